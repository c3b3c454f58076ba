//! How a memory for a sensor did on windows that it had not seen.

use super::calibration::Calibration;

/// The answers for a window of a memory that was fitted without it and its neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldOutWindow {
    /// The window's recording, counted from 0.
    pub recording: usize,
    /// The window's first row, among all rows.
    pub row: usize,
    /// The number of rows in the window.
    pub len: usize,
    /// The window's class, and the one that it was taken for. Both are 0 without labels.
    pub classes: (usize, usize),
    /// The window's score of novelty.
    pub score: u16,
    /// Whether the window is an outlier: one of the few that lie so far from all others of their
    /// class that they do not count as normal.
    pub is_set_aside: bool,
}

/// How a memory for a sensor did on windows that it had not seen.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HeldOut {
    /// The held-out windows, rows or clips, in the order of their rows. There are none if the
    /// recordings were too few and short.
    pub windows: Vec<HeldOutWindow>,
    /// Whether a class had one recording, so that parts of it were held out. Another recording will
    /// do worse.
    pub divides_recordings: bool,
    /// The [groups](crate::Examples::with_groups) that the windows are of, or 0 if none were named.
    pub groups: usize,
    /// Whether a class lay in too few groups to be held out, so that it was learnt even from those
    /// that were.
    pub shares_groups: bool,
    /// The recordings of each class, at least, that were held out whole; or 0 if they were too few
    /// to show how far the next will drift, so that the threshold has a wide allowance for that.
    pub drift_recordings: usize,
    pub(crate) calibration: Option<Calibration>,
    /// What the device's budget cost, if classes were learnt and it kept the memory from hashing
    /// time as it would have.
    pub budget_cost: Option<BudgetCost>,
    /// How the memory did in a stream, if it has learnt that.
    pub stream: Option<HeldOutStream>,
    /// How each target did, on the examples that were not set aside.
    pub targets: Vec<HeldOutTarget>,
}

/// How the estimates of one target did on examples that had not been learnt. Each error is a root mean
/// square, in the target's units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOutTarget {
    /// The error of the memory.
    pub error: f64,
    /// The error of the features alone, with no cells.
    pub linear_error: f64,
    /// The error of always answering the mean.
    pub error_of_mean: f64,
    /// The share of the examples that a 90% interval held, when it was found from the others.
    pub coverage: f64,
    /// Whether the target spans orders of magnitude, so that its log is learnt.
    pub is_log: bool,
    /// The truth and the estimate of each example.
    pub estimates: Vec<[f64; 2]>,
}

/// What takes and background that had not been learnt gave in a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOutStream {
    /// The takes, each of which was set in background or between rests.
    pub takes: usize,
    /// The share of them that just one event met, and that with their class.
    pub found: f64,
    /// The samples from the end of a usual take to its event.
    pub delay: usize,
    /// The samples of the long recordings of background.
    pub background_samples: u64,
    /// The same in hours, if their rate is known.
    pub background_hours: Option<f64>,
    /// The events in that background.
    pub false_events: usize,
    /// The false events an hour that the threshold was set for.
    pub wanted_false_events: f64,
    /// Whether gestures are learnt with the sensor rolled about any of its axes too.
    pub takes_any_grip: bool,
}

impl HeldOutStream {
    /// Background that the wanted rate allows fewer false events in cannot show that rate.
    pub(crate) const FEWEST_ALLOWED: f64 = 0.5;

    /// The hours of background that it takes to tell whether the wanted rate of false events holds.
    pub fn hours_to_tell(&self) -> f64 {
        Self::FEWEST_ALLOWED / self.wanted_false_events
    }
}

impl HeldOut {
    /// The share of the windows that were taken for their own class.
    pub fn accuracy(&self) -> f64 {
        self.windows
            .iter()
            .filter(|window| window.classes.0 == window.classes.1)
            .count() as f64
            / self.windows.len() as f64
    }
}

/// What a device's budget cost a memory that hashes time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BudgetCost {
    /// The held-out accuracy of the memory that no budget limits. It may be no higher.
    pub accuracy: f64,
    /// The bytes of RAM that the memory with no budget needs, if they are more than were allowed.
    pub ram: Option<usize>,
    /// The bytes of flash that the memory with no budget needs, if they are more than were allowed.
    pub flash: Option<usize>,
}
