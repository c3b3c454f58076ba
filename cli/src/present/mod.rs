//! Results → phrases, tables, plots and pages.

mod confusion;
mod facts;
mod gallery;
mod page;
mod phrases;
pub mod plot;
mod reports;
pub mod table;
mod timeline;
mod trace;

pub use confusion::ConfusionTable;
pub use facts::{Facts, fact_lines, held_out_facts, sensor_facts, threshold_fact};
pub use gallery::Gallery;
pub use phrases::{Score, example_unit, search_method, shown};
pub use reports::{Findings, eval_report, memory_report, spot_report};
pub use timeline::Timeline;
pub use trace::Trace;
