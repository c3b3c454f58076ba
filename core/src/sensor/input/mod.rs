//! The first stage: samples as they arrive → the samples of one example, one channel after another.

pub mod clip;
pub mod orientation;
pub mod reading;
pub mod sound;
pub mod window;

use super::front_end::FrontEnd;

/// How long a complete example is.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// The samples of each channel that lie in RAM.
    pub len: usize,
    /// The samples that those stand for, which are more where a clip was halved.
    pub pushed: usize,
}

impl Extent {
    /// The extent of a whole window, or of the kept steps of a sound.
    pub fn whole(front_end: &FrontEnd) -> Self {
        Self {
            len: front_end.window(),
            pushed: front_end.window(),
        }
    }
}
