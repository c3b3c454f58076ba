#![doc = include_str!("../README.md")]
#![no_std]
#![deny(missing_debug_implementations)]

#[cfg(feature = "std")]
extern crate std;

#[cfg(target_endian = "big")]
compile_error!("flyhash reads little-endian models in place, so it needs a little-endian target");

mod arithmetic;
mod banded;
mod batch;
mod draw;
mod envelope;
mod error;
mod hash;
mod heap;
#[cfg(helium)]
mod helium;
mod index;
mod learn;
#[cfg(feature = "unstable-measure")]
#[doc(hidden)]
pub mod measure;
mod model;
mod model_bytes;
mod row;
mod sample;
mod sensor;
mod shape;
mod tag;
mod time;
mod values;
mod watch;
mod winners;
mod wiring;

pub use rand_core;

pub use batch::{Backend, Batch, Scratch};
pub use error::{BatchError, Error};
#[cfg(feature = "std")]
#[doc(hidden)]
pub use index::indexing;
pub use index::{Details, EmptyIndex, Flash, Neighbour, Neighbours, TagIndex};
pub use learn::{Classifier, Novelty, Prediction, Rule};
pub use model::{Model, Normalization, Offsets};
pub use sample::Sample;

pub use sensor::{Cause, Estimate, Event, Sensor, Spotter, Stages, to_sample};
#[doc(hidden)]
pub use sensor::{SensorModel, fitting};
pub use shape::Shape;
pub use tag::{euclidean, hamming, overlap};
#[doc(hidden)]
pub use watch::guarding;
pub use watch::{Finding, Level, Status, Symptom, Watch};
pub use wiring::Wiring;
