//! The checksums of a stretch of a file, which are checked a block at a time as the blocks are
//! first used.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::error::require;
use crate::{Error, Result};

pub const BLOCK: usize = 1 << 14;

pub struct Guard {
    /// The bytes that the checksums cover.
    pub body: Range<usize>,
    checksums: Vec<u32>,
    checked: Vec<AtomicBool>,
    unchecked: AtomicUsize,
}

impl Guard {
    /// There is a checksum for each block of `body`.
    pub fn new(body: Range<usize>, checksums: Vec<u32>) -> Self {
        let checked = checksums.iter().map(|_| AtomicBool::new(false)).collect();
        Self {
            body,
            unchecked: checksums.len().into(),
            checksums,
            checked,
        }
    }

    /// Checks `file[place]`, which lies within the body.
    #[inline]
    pub fn check(&self, file: &[u8], place: Range<usize>) -> Result<()> {
        if place.is_empty() || self.unchecked.load(Relaxed) == 0 {
            return Ok(());
        }
        ((place.start - self.body.start) / BLOCK..(place.end - self.body.start).div_ceil(BLOCK))
            .filter(|&block| !self.checked[block].load(Relaxed))
            .try_for_each(|block| self.check_block(file, block))
    }

    #[cold]
    fn check_block(&self, file: &[u8], block: usize) -> Result<()> {
        let start = self.body.start + block * BLOCK;
        let bytes = &file[start..self.body.end.min(start + BLOCK)];
        require(
            crc32fast::hash(bytes) == self.checksums[block],
            Error::Checksum { byte: start },
        )?;
        if !self.checked[block].swap(true, Relaxed) {
            self.unchecked.fetch_sub(1, Relaxed);
        }
        Ok(())
    }
}
