//! From a sensor's samples to classes, numbers and novelty, in integers. Start at `pipeline.rs`,
//! whose `run` calls the stages in order.
//!
//! ```text
//! samples → input → features → z-scores → receptors → hash → readout → class, or numbers
//!                                       ↘ whitening → nearest imprint → novelty, and classes added later
//! ```
//!
//! The kinds that hash time have no receptors. Their pools go to the readout, and a projection of
//! them is among the features.
//!
//! ```text
//! window or clip → patches → hash → pools
//! sound → mel bands ↗
//! ```
//!
//! Each stage has a folder. `kind.rs`, `front_end.rs` and `header.rs` say what a sensor is,
//! `format.rs` how that is stored, and `layout.rs` where its arrays lie. `stages.rs` lets firmware
//! leave stages out. `docs/glossary.md` and `CONTRIBUTING.md` explain this project's own terms.

mod answers;
mod estimating;
mod features;
pub mod fitting;
mod format;
mod front_end;
mod handle;
mod header;
mod input;
mod kernels;
mod kind;
mod layout;
mod learning;
mod model;
mod novelty;
mod parts;
mod pipeline;
mod readout;
mod spotting;
mod stages;
mod storage;

pub use answers::Cause;
pub use estimating::Estimate;
pub use handle::Sensor;
pub use input::reading::to_sample;
pub use model::SensorModel;
pub use spotting::Spotter;
pub use spotting::stream::Event;
pub use stages::Stages;
