//! How work tells its caller what it is doing.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use crate::error::require;
use crate::{Error, Result};

/// Hears of progress and notes, from any thread. `()` ignores both.
pub trait Observer: Sync {
    /// A task has begun or come further.
    fn progress(&self, _progress: &Progress) {}

    /// The task has ended, well or badly.
    fn finished(&self) {}

    /// Something that a user should know, and that does not stop the work.
    fn note(&self, _note: &Note) {}

    /// Whether to give up, which is asked between the steps of a task. If the answer is true, the
    /// task fails with [`Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// Fails if `observer` has cancelled the work.
pub fn go_on(observer: &dyn Observer) -> Result<()> {
    require(!observer.is_cancelled(), Error::Cancelled)
}

/// For a trial within other work: the observer can cancel it, and hears nothing of it.
pub struct Unheard<'o>(pub &'o dyn Observer);

impl Observer for Unheard<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// How far a task has come.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// A word for the task, such as `training`.
    pub task: &'static str,
    /// What the task is at now, or nothing.
    pub detail: String,
    /// The steps so far.
    pub done: u64,
    /// All steps, if they are known. It may grow.
    pub total: Option<u64>,
}

/// What a user should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// The rows lack this many known classes, which the perceptron may forget.
    AbsentClasses(usize),
    /// A plain memory would be blind to the rows, so one for a sensor was learnt.
    TookSensor(Blindness),
    /// The plain memory that was learnt is blind to the rows.
    Blind(Blindness),
    /// Some rows lie beyond what a tag index can hold, and were moved to its edge.
    BeyondReach {
        /// The number of such rows.
        count: usize,
        /// The number of the first such row.
        first: usize,
    },
    /// So many records of a device's journal were cut off or damaged, and were left out.
    TornRecords(usize),
    /// A plain memory of novelty does not see a row's level or strength.
    IgnoresStrength,
    /// Some recordings, or runs of one label, are shorter than a window and were left out.
    ShortRecordings {
        /// The number of such recordings or runs.
        count: usize,
        /// The recording that has the first, counted from 0.
        first: usize,
    },
    /// The label changes within so many recordings, and each run of one label was taken as a clip.
    DividedClips(usize),
    /// These channels, counted from 0, never change.
    ConstantChannels(Vec<usize>),
    /// Clips of sound have so many channels, and so were learnt without mel bands.
    ManyMicrophones(usize),
    /// Many rows have near-copies, which were learnt while they were held out.
    NearCopies,
    /// Some rows are many times as long as the others, and were left out of the mean that is taken
    /// off each row.
    HugeRows {
        /// The number of such rows.
        count: usize,
        /// The first such row, counted from 0.
        first: usize,
    },
    /// The rows are like embeddings, and were not learnt as such.
    LikeEmbeddings,
    /// The labels of each of these sets are classes apart, though they differ only by case, a final
    /// stop or the like.
    LikeLabels(Vec<crate::Strings>),
    /// All examples have one label.
    OneClass,
    /// Rows were appended to an index under names that it had.
    KnownNames {
        /// The number of such rows.
        count: usize,
        /// The name of the first such row.
        first: Vec<u8>,
        /// Whether the earlier rows were removed.
        replaced: bool,
    },
    /// Anything that needs only to be shown.
    Text(String),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AbsentClasses(absent) => {
                write!(
                    f,
                    "warning: these rows lack {absent} of the known classes, which the perceptron may forget"
                )
            }
            Self::TookSensor(blindness) => {
                write!(f, "{blindness}, so the memory is one for a sensor")
            }
            Self::Blind(blindness) => write!(f, "warning: {blindness}"),
            Self::LikeLabels(sets) => {
                let quoted = |label: &[u8]| format!("{:?}", String::from_utf8_lossy(label));
                let named =
                    |set: &crate::Strings| set.iter().map(quoted).collect::<Vec<_>>().join(" and ");
                let shown: Vec<String> = sets.iter().take(8).map(named).collect();
                let more = if sets.len() > shown.len() {
                    "; …"
                } else {
                    ""
                };
                write!(
                    f,
                    "warning: labels that differ only by case, a final stop or the like are different classes: {}{more}",
                    shown.join("; ")
                )
            }
            Self::ManyMicrophones(channels) => write!(
                f,
                "warning: mel bands take one or two channels, so these {channels} are learnt as a vibration; for words or sounds, take one"
            ),
            Self::NearCopies => f.write_str(
                "warning: many rows have near-copies, which were learnt while they were held out, so the accuracy and the probabilities are too high for new rows",
            ),
            Self::HugeRows { count, first } => write!(
                f,
                "warning: {count} of the rows, such as row {first} (from 0), are many times as long as the others, and were left out of the mean row"
            ),
            Self::LikeEmbeddings => f.write_str("these rows look like embeddings"),
            Self::IgnoresStrength => f.write_str("a row's level and strength are ignored"),
            Self::ShortRecordings { count, .. } => {
                write!(
                    f,
                    "left out {count} of the recordings, or runs of one label, as shorter than a window"
                )
            }
            Self::DividedClips(count) => {
                write!(
                    f,
                    "the label changes within {count} of the recordings; each run of one label is a clip"
                )
            }
            Self::ConstantChannels(channels) => {
                let shown: Vec<String> = channels
                    .iter()
                    .take(8)
                    .map(|channel| (channel + 1).to_string())
                    .collect();
                let more = if channels.len() > shown.len() {
                    ", …"
                } else {
                    ""
                };
                write!(
                    f,
                    "constant channels, in which any change will count as new: {}{more} (from 1)",
                    shown.join(", ")
                )
            }
            Self::OneClass => {
                f.write_str("warning: there is one class, so every window will get its label")
            }
            Self::BeyondReach { count, first } => write!(
                f,
                "{count} of the rows, such as row {first}, lie far beyond those that set the index's scale; they are held at its edge, so their distances are too small"
            ),
            Self::TornRecords(count) => {
                write!(
                    f,
                    "{count} of the journal's records were cut off or damaged, and are left out"
                )
            }
            Self::KnownNames {
                count,
                first,
                replaced,
            } => {
                let first = crate::spelling::to_unicode(first);
                let fate = if *replaced { "were replaced" } else { "stay" };
                write!(
                    f,
                    "the index had the names of {count} of the new rows, such as {first:?}; the earlier rows {fate}"
                )
            }
            Self::Text(text) => f.write_str(text),
        }
    }
}

/// Counts the steps of one task for an observer. The task ends when this is dropped.
pub struct Meter<'o> {
    observer: &'o dyn Observer,
    progress: Mutex<Progress>,
}

impl<'o> Meter<'o> {
    /// Begins `task`.
    pub fn new(observer: &'o dyn Observer, task: &'static str, total: Option<u64>) -> Self {
        let progress = Progress {
            task,
            detail: String::new(),
            done: 0,
            total,
        };
        observer.progress(&progress);
        Self {
            observer,
            progress: progress.into(),
        }
    }

    /// For work within a task that has a meter of its own.
    pub fn silent() -> Self {
        Self::new(&(), "", None)
    }

    /// Changes the progress and reports it.
    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut progress);
        self.observer.progress(&progress);
    }

    /// Fails if the task is cancelled.
    pub fn check(&self) -> Result<()> {
        go_on(self.observer)
    }

    /// So many more steps are done. Fails if the task is cancelled.
    pub fn advance(&self, steps: u64) -> Result<()> {
        self.update(|progress| progress.done += steps);
        self.check()
    }

    /// So many more steps are to come.
    pub fn extend(&self, steps: u64) {
        self.update(|progress| *progress.total.get_or_insert(0) += steps);
    }

    /// Says what the task is at.
    pub fn describe(&self, detail: &str) {
        self.update(|progress| detail.clone_into(&mut progress.detail));
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.observer.finished();
    }
}

/// Why a plain memory does not suit some rows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Blindness {
    /// The tags of a sample of distinct `rows` have only so many `cells` among them.
    AlikeTags { rows: usize, cells: usize },
    /// On held-out rows, a `plain` memory has this accuracy, and one for a `sensor` that.
    Loses { plain: f64, sensor: f64 },
}

impl fmt::Display for Blindness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AlikeTags { rows, cells } => {
                write!(
                    f,
                    "plain tags cannot tell these rows apart: {rows} different ones win in the same {cells} cells"
                )
            }
            Self::Loses { plain, sensor } => {
                write!(
                    f,
                    "plain tags get {plain:.3} of held-out rows right, where receptors get {sensor:.3}"
                )
            }
        }
    }
}
