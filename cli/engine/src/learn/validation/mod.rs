//! What all learners make of examples that they held out: probabilities, bounds of novelty, and
//! figures to report.

pub mod bounds;
pub mod calibration;
pub mod confusion;
pub mod held_out;
