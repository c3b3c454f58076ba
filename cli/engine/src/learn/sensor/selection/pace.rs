//! The sizes that keep a motion sensor's window quick.

use flyhash::fitting::Header;

use crate::learn::sensor::plan::SPARE_IMPRINTS;

/// A motion sensor's window, of up to 128 × 3, is promised in 150,000 instructions of a Cortex-M0
/// and 100,000 of an M4, for six classes. Sizes are chosen within this many of the M0's, which
/// keeps both.
const INSTRUCTIONS: usize = 144_000;
const PROMISED_WINDOW: usize = 128;
const PROMISED_CHANNELS: usize = 3;
const PROMISED_CLASSES: usize = 6;
// What each part of the work takes of a Cortex-M0, in instructions. The firmware's checks hold the
// total to the promise.
const A_SAMPLE: usize = 107;
const A_SAMPLE_WITH_SPECTRUM: usize = 200;
const A_SAMPLE_OF_A_PAIR: usize = 28;
const A_FEATURE: usize = 700;
const A_CELL: usize = 35;
const AN_IMPRINT: usize = 60;
const A_FEATURE_OF_AN_IMPRINT: usize = 12;

/// Whether that promise covers such windows.
pub fn is_promised(channels: usize, window: usize) -> bool {
    channels <= PROMISED_CHANNELS && (2..=PROMISED_WINDOW).contains(&window)
}

/// The imprints, besides the spare ones, that the features and the cells leave time for.
pub fn affordable_imprints(header: &Header) -> usize {
    let front_end = header.front_end;
    let channels = front_end.channels();
    let window = front_end.window();
    let features = front_end.features();
    if !is_promised(channels, window) {
        return usize::MAX;
    }
    let of_own = if front_end.bins() > 0 {
        A_SAMPLE_WITH_SPECTRUM
    } else {
        A_SAMPLE
    };
    let of_pairs = if front_end.pairs() {
        A_SAMPLE_OF_A_PAIR * (channels - 1)
    } else {
        0
    };
    let fixed =
        (of_own + of_pairs) * channels * window + A_FEATURE * features + A_CELL * header.cells;
    let of_imprint = AN_IMPRINT + A_FEATURE_OF_AN_IMPRINT * features;
    (INSTRUCTIONS.saturating_sub(fixed) / of_imprint).saturating_sub(SPARE_IMPRINTS)
}

/// Whether there is time for two imprints a class.
pub fn is_quick(header: &Header) -> bool {
    affordable_imprints(header) >= 2 * header.taught.min(PROMISED_CLASSES)
}
