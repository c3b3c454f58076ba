//! The sizes that keep a motion sensor's window quick.

use flyhash::fitting::Header;

use crate::learn::plan::SPARE_IMPRINTS;

/// A motion sensor's window, of up to 128 × 3, is promised in 150,000 instructions of a Cortex-M0 and 100,000 of an M4, for
/// six classes. Sizes are chosen within this many of the M0's, which keeps both.
const INSTRUCTIONS: usize = 144_000;

/// Whether that promise covers such windows.
pub fn is_promised(channels: usize, window: usize) -> bool {
    channels <= 3 && (2..=128).contains(&window)
}

/// The imprints, besides the spare ones, that the features and the cells leave time for.
pub fn affordable_imprints(header: &Header) -> usize {
    let front_end = header.front_end;
    let (channels, window, features) = (front_end.channels(), front_end.window(), front_end.features());
    if !is_promised(channels, window) {
        return usize::MAX;
    }
    let of_sample =
        if front_end.bands() > 0 { 200 } else { 107 } + if front_end.pairs() { 28 * (channels - 1) } else { 0 };
    let fixed = of_sample * channels * window + 700 * features + 35 * header.cells;
    (INSTRUCTIONS.saturating_sub(fixed) / (12 * features + 60)).saturating_sub(SPARE_IMPRINTS)
}

/// Whether there is time for two imprints a class.
pub fn is_quick(header: &Header) -> bool {
    affordable_imprints(header) >= 2 * header.taught.min(6)
}
