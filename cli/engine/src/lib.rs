#![doc = include_str!("../README.md")]

mod disk;
mod error;
pub mod eval;
mod export;
mod file_kind;
mod hash;
mod index;
mod input_check;
mod learn;
mod math;
mod model;
mod neighbours;
mod observer;
mod parallel;
mod rows;
mod spelling;
mod train;
mod watch;

pub use flyhash;

pub use error::{Error, Result};
pub use export::{Export, IndexExport};
pub use file_kind::FileKind;
pub use hash::{Hasher, Tags, Values, hash};
pub use index::{
    AppendOptions, DedupOptions, Duplicates, Effort, Hit, Index, IndexOptions, IndexScores, Metric,
    RowSpool, Searcher, Storage, TagOptions, TagSizes, dedup, dedup_against,
};
pub use learn::{
    Answerer, BudgetCost, Calibration, Confusion, Examples, Gain, HeldOut, HeldOutStream,
    HeldOutTarget, HeldOutWindow, LearnOptions, Learnt, Listener, Memory, Reason, SensorMemory,
    SensorOptions, SensorUse, Spotter, in_units, learn,
};
pub use model::{Amount, Cells, ModelSource, OwnedModel, WiringOptions};
pub use observer::{Blindness, Note, Observer, Progress};
pub use rows::{Reservoir, Rows, Samples, Strings};
pub use train::{TrainMethod, TrainOptions, Trained, train};
pub use watch::{Incident, Step, Watcher};

/// What `flycli`, its formats and its benchmarks share with the engine. Not a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use flyhash::fitting::{Example, Kind};

    pub use crate::disk::{flush_to_disk, real_path};
    pub use crate::eval::encode::project;
    pub use crate::export::{c_identifier, c_text};
    pub use crate::input_check::{InputCheck, Mismatch, Purpose};
    pub use crate::learn::{
        BackgroundBands, Besides, Classes, Conflict, LEAST_SOUND_RATE, LongSound, Miss, Preference,
        Settings, Shortfall, Threshold, between, causes, judged_estimates, probabilities,
        recording_of,
    };
    pub use crate::math::{Matrix, mean_and_std, quantile, random, simd::allows_avx512};
    pub use crate::observer::Meter;
    pub use crate::rows::audio::{Conversion, Converter, Levelling};
    pub use crate::spelling::{composed, folded, to_unicode};
    pub use crate::train::frank_wolfe::{Schedule, solve};
    pub use crate::train::lifting::Lifting;
    pub use crate::train::sparse::{Sparse, corner};
}
