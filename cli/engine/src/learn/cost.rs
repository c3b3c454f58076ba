//! What a sensor costs a device. The project's firmware is measured against these figures on each processor.

use flyhash::fitting::Header;

use super::fit::SPARE_IMPRINTS;

/// The most stack of any call, the sensor's handle included.
const STACK_BYTES: usize = 2304;
/// The most code of firmware that makes all calls, with the float routines of `to_sample`.
pub const CODE_BYTES: usize = 27 << 10;

/// A motion sensor's window, of up to 128 × 3, is promised in 150,000 instructions of a Cortex-M0 and 100,000 of an M4, for
/// six classes. Sizes are chosen within this many of the M0's, which keeps both.
const INSTRUCTIONS: usize = 144_000;

/// The bytes of RAM that a device needs.
pub fn ram_bytes(header: &Header) -> usize {
    4 * header.ram_words() + STACK_BYTES
}

/// The imprints, besides the spare ones, that the features and the cells leave time for.
pub fn affordable_imprints(header: &Header) -> usize {
    let front_end = header.front_end;
    let (channels, window, features) = (front_end.channels(), front_end.window(), front_end.features());
    if channels > 3 || window > 128 || window == 1 {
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
