//! The real `flycli` from outside.

mod alarms;
mod arduino;
mod banded;
mod changes;
mod classes;
mod clips;
mod docs;
mod estimates;
mod eval;
mod figures;
mod fixtures;
mod folders;
mod hash;
mod inputs;
mod learn;
mod logs;
mod long_tables;
mod mismatches;
mod outputs;
mod paper;
mod paths;
mod recordings;
#[path = "../library/reference.rs"]
mod reference;
mod sandbox;
mod search;
mod sensors;
mod sound;
mod stages;
mod streams;
mod tag_index;
mod train;
mod watch;
