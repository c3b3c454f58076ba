//! The flags that set the threshold of novelty.

use std::path::PathBuf;

use clap::Args;
use flyhash_engine::internal::Settings;

#[derive(Args)]
#[command(next_help_heading = "Alarms", about = None, long_about = None)]
pub struct AlarmFlags {
    /// Set the threshold so that this share of held-out examples alarm, as in 1% or 0.01
    #[arg(long, value_name = "RATE", value_parser = rate)]
    false_alarms: Option<f64>,
    /// Lower the threshold as far as these known faults need. They are not learnt. It may be given
    /// several times
    #[arg(long, value_name = "INPUT")]
    pub faults: Vec<PathBuf>,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text
        .strip_suffix('%')
        .map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.parse().ok().map(|number: f64| number / whole);
    share
        .filter(|&share| share > 0.0 && share <= 0.5)
        .ok_or("give a share above 0 and up to a half, as in 1% or 0.01")
}

impl AlarmFlags {
    pub fn put_in(&self, settings: &mut Settings) {
        settings.false_alarms = self.false_alarms;
        settings.besides.faults = !self.faults.is_empty();
    }
}
