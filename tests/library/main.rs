//! The libraries through their public interfaces.

mod detector;
mod detector_reference;
mod duplicates;
mod engine;
mod errors;
mod estimates;
mod index_reference;
mod journal;
mod layout;
mod learners;
mod lemmas;
mod mel_reference;
mod model_bytes;
mod narrowed;
mod operations;
mod paths;
mod readers;
mod reference;
mod rests;
mod search;
mod sensor;
mod sensor_reference;
mod sound;
mod tag_index;
mod time;
mod time_reference;
#[path = "../vectors/mod.rs"]
mod vectors;
mod watch;
mod watch_reference;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
