//! Flags that several commands share, and how their values are read.

mod advice;
mod alarms;
pub mod choices;
mod export;
mod groups;
mod labels;
mod learning;
mod names;
mod numbers;
mod reading;
mod targets;
mod wiring;

pub use advice::{advised, in_flags};
pub use alarms::AlarmFlags;
pub use export::{Export, Part};
pub use groups::GroupFlags;
pub use labels::{LabelFlags, Labels};
pub use learning::{PlainFlags, SensorFlags};
pub use names::{known_name, names_in};
pub use numbers::{amount, bytes, from, percent, positive, share, split};
pub use reading::{ClipFlags, ReadingFlags, reading_for};
pub use targets::{TargetFlags, Targets, Truth};
pub use wiring::{ModelFlags, WiringFlags};
