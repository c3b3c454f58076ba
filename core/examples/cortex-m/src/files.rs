//! Files of the host's, in place of a microphone and of flash that outlasts a restart.

use flyhash::Error;

use crate::processor::semihosting::{nr, syscall};
use crate::require;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/generated/microphone.raw\0");

/// Gives 16-bit samples, a buffer at a time.
pub struct Microphone {
    file: usize,
}

/// Reads as much of the host's file at `path` as fits `buffer`, and says whether there is one.
pub fn read_file(path: &core::ffi::CStr, buffer: &mut [u32]) -> bool {
    // SAFETY: the path is live and ends in a zero, and the host writes no more than the buffer's
    // bytes.
    unsafe {
        let file = syscall!(OPEN, path.as_ptr(), nr::open::R_BINARY, path.count_bytes());
        file != usize::MAX
            && syscall!(READ, file, buffer.as_mut_ptr(), size_of_val(buffer)) <= size_of_val(buffer)
    }
}

impl Microphone {
    /// At the start of the file.
    pub fn open() -> Self {
        // SAFETY: the path is live, and ends in a zero.
        Self {
            file: unsafe { syscall!(OPEN, PATH.as_ptr(), nr::open::R_BINARY, PATH.len() - 1) },
        }
    }

    /// Hands the next so many `samples` to `take`.
    pub fn listen(
        &mut self,
        samples: usize,
        take: &mut dyn FnMut(&[i16]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut room = [0; 128];
        for first in (0..samples).step_by(room.len()) {
            let buffer = &mut room[..(samples - first).min(128)];
            // SAFETY: the host writes no more than the buffer's bytes.
            let unread =
                unsafe { syscall!(READ, self.file, buffer.as_mut_ptr(), size_of_val(buffer)) };
            require(unread == 0, "the microphone's file");
            take(buffer)?;
        }
        Ok(())
    }
}
