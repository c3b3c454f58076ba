//! The code that a sensor's firmware links, and its size with its tables. Each size is a little above
//! the largest on any Cortex-M, and `core/examples/cortex-m/sizes` holds firmware to their sums.

use flyhash::Spotter;
use flyhash::fitting::{Encoding, Header, Kind};

/// Opening, taking samples, scoring and classifying, whatever the stages; and 2 KB for the start-up
/// code and the program that calls them.
const BASE_BYTES: usize = 16 << 10;
/// All other calls but those that spot: learning, sealing, probabilities and causes, and `to_sample`
/// with its float routines.
pub const LEARNING_BYTES: usize = 13 << 10;

/// Estimating numbers, and correcting them.
const TARGETS_BYTES: usize = 2816;

/// One of [`flyhash::Stages`].
#[derive(Clone, Copy)]
pub struct Stage {
    /// What follows `with_` in Rust, and `flyhash_stage_` in C.
    pub name: &'static str,
    /// Its code and tables.
    bytes: usize,
}

/// The stages of the sensor with this `header`.
pub fn stages(header: &Header) -> impl Iterator<Item = Stage> {
    let front_end = &header.front_end;
    let kind = header.kind();
    let has_pools = kind.encoding() == Encoding::Pools;
    [
        (kind == Kind::Clip, "clips", 896),
        (kind == Kind::Sound, "sound", 6656),
        (front_end.takes_any_orientation(), "orientation", 1024),
        (front_end.has_statistics(), "statistics", 768),
        (front_end.bins() > 0, "spectrum", 1152),
        (front_end.pairs(), "pairs", 1024),
        (front_end.has_trends(), "trends", 384),
        (has_pools, "pools", 4864),
        (!has_pools && header.cells > 0, "receptors", 3584),
    ]
    .into_iter()
    .filter_map(|(is_needed, name, bytes)| is_needed.then_some(Stage { name, bytes }))
}

/// The code of firmware that classifies or estimates, and scores, with the sensor of this `header`.
pub fn answering_bytes(header: &Header) -> usize {
    BASE_BYTES
        + usize::from(header.targets > 0) * TARGETS_BYTES
        + stages(header).map(|stage| stage.bytes).sum::<usize>()
}

/// The code that `spotter` adds to that, for a sensor of this `kind`.
pub fn spotting_bytes(spotter: Spotter, kind: Kind) -> usize {
    // A detector can take sound, so it brings the mel bands where no stage has.
    let mel_bands = if kind == Kind::Sound { 0 } else { 4608 };
    match spotter {
        Spotter::Motion => 6400,
        Spotter::Sound => 2816,
        Spotter::Detector => 9472 + mel_bands,
        _ => 16_896 + mel_bands,
    }
}
