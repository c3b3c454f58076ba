//! Hashing time: the fly looks at a short stretch of the signal, a *patch*, at every step, and its
//! tags are pooled. `tests/library/time_reference.rs` says the same in plain arithmetic.
//!
//! A *bank* is the cells of one view, which is the signal or its steps, at one dilation. A *group*
//! is eight cells of a bank, of which one wins each patch.
//!
//! A lane is a step in time, so a cell's sums are six shifted loads and nothing is transposed. Each
//! word pairs a sample of the first half of a clip with the same of the second, so every load is
//! aligned on a device, and the halves are counted apart for free. A cell's rank in the low bits of
//! its sum makes one maximum find the winner. With SIMD the winners are then counted with a lane
//! for each cell (`time.rs`); AVX-512 machines run the AVX2 code, as wider loads from unaligned
//! places are no faster. With Helium each lane counts in records of its own, by gathers and
//! scatters.

mod contest;
#[cfg(helium)]
mod helium;
mod mel;
mod patches;
mod pools;
mod projection;
mod sizes;
mod spectrogram;
#[cfg(all(dsp, not(helium)))]
mod thumb;
#[cfg(not(helium))]
mod word_kernel;

use crate::Backend;
use crate::banded::Bands;
use crate::row::HAS_SIMD;
pub use contest::Group;
#[cfg(helium)]
use helium::Kernel;
pub use mel::{FFT_LEN, FftPoints, Frame, MELS, mel_bands};
use patches::Patches;
pub use patches::{halve, scratch_words};
pub use pools::{Measure, POOLS, Pooled, ROOTS};
pub use projection::project;
pub use sizes::{FAN_IN, GROUP, MAX_DILATIONS, TAPS, VIEWS};
pub use spectrogram::{DEPTH, Spectrogram, SpectrogramState, next_frame};
#[cfg(not(helium))]
use word_kernel::Kernel;

/// How a clip is hashed.
#[derive(Clone, Copy, Debug)]
pub struct Banks<'b> {
    /// They have [`TAPS`] inputs a channel, [`FAN_IN`], and as many whole groups for each bank.
    pub bands: Bands<'b>,
    /// They are 1, 2, 4 and so on.
    pub dilations: usize,
    /// Without one, two steps share a word, as on a device.
    pub backend: Option<Backend>,
}

impl Banks<'_> {
    /// Calls `visit` with the bank and the pools of each group, in the order of the cells. `signal`
    /// has `full_len` samples of one channel after another, and is used up. `scratch` must have
    /// [`scratch_words`].
    #[inline(always)]
    pub fn pool(
        self,
        signal: &mut [i16],
        full_len: usize,
        scratch: &mut [u32],
        visit: &mut dyn FnMut(usize, &mut Pooled),
    ) -> Option<()> {
        let shape = self.bands.shape();
        let (order, starts) = self.bands.split();
        let groups_a_bank = shape.cells() / (GROUP * VIEWS * self.dilations).max(1);
        let mut bands = starts.as_chunks::<FAN_IN>().0.iter();
        let mut band = bands.next();
        let mut turn = 0;
        let mut bank = 0;
        let mut len = full_len;
        let mut kernel = Kernel::default();
        let mut pooled = Pooled::default();
        // Dilations 1 and 2 take the signal as it is. Each later one takes every other sample of
        // one that is half as long.
        for octave in 0..self.dilations.max(2) - 1 {
            if octave > 0 {
                signal
                    .chunks_mut(full_len.max(1))
                    .for_each(|channel| halve(channel, len));
                len = len.div_ceil(2);
            }
            for view in 0..VIEWS {
                let mut patches =
                    Patches::lay(signal, full_len, len, view == 1, order.len(), scratch)?;
                for step in 1 + octave.min(1)..1 + self.dilations.min(2) {
                    patches.wire(order, step);
                    for _ in 0..groups_a_bank {
                        if turn == crate::banded::width(shape) {
                            (band, turn) = (bands.next(), 0);
                        }
                        let group = patches.group(band?, turn)?;
                        match self.backend.filter(|_| HAS_SIMD) {
                            Some(backend) => backend.pool(&group, patches.measure(), &mut pooled),
                            None => kernel.pool(&group, patches.measure(), &mut pooled),
                        }
                        visit(bank, &mut pooled);
                        turn += GROUP;
                    }
                    bank += 1;
                }
            }
        }
        Some(())
    }
}
