//! Results → phrases, tables, plots and pages.

mod causes;
mod confusion;
mod estimates;
mod facts;
mod gallery;
mod incidents;
mod index_facts;
mod page;
mod phrases;
pub mod plot;
mod reports;
mod spans;
mod streams;
pub mod table;
mod timeline;
mod trace;

pub use causes::Causes;
pub use confusion::ConfusionTable;
pub use estimates::{Pairs, errors, estimate_plots, target_facts};
pub use facts::{
    Facts, calibration_error, fact_lines, held_out_facts, listed, sensor_facts, set_aside,
    threshold_fact,
};
pub use gallery::Gallery;
pub use incidents::{Moment, Record, level_name};
pub use index_facts::{answer_facts, recall_sample, tag_facts};
pub use phrases::{Score, figure, search_method, shown};
pub use reports::{Chart, Findings, eval_report, memory_report, spot_report, watch_report};
pub use streams::{Tally, stream_facts, why_not};
pub use timeline::Timeline;
pub use trace::Trace;
