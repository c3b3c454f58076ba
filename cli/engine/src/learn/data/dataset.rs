//! Examples that have been checked, with their classes numbered.

use std::collections::HashSet;
use std::ops::Range;

use super::targets::Targets;
use super::weights::Weights;
use crate::learn::BackgroundBands;
use crate::{Note, Observer, Rows, Strings};

/// Consecutive rows of one recording and one class.
#[derive(Clone, Debug)]
pub struct Segment {
    pub rows: Range<usize>,
    pub recording: usize,
    /// 0 without labels, or for a new label that never fills a window.
    pub class: usize,
}

/// Examples that have been checked.
pub struct Dataset<'l> {
    pub rows: &'l Rows<'l>,
    pub segments: Vec<Segment>,
    /// The label of each class, known or new.
    pub labels: Strings,
    pub has_labels: bool,
    pub targets: Option<Targets<'l>>,
    pub rate: Option<f32>,
    /// Whether the rows are known to be sound.
    pub is_sound: bool,
    pub weights: Weights,
    /// The group of each segment, from 0; or none.
    pub groups: Vec<usize>,
    /// The classes that are no events.
    pub background: Vec<usize>,
    /// The rows of each long recording of background, in order, once those are cut into pieces.
    pub long_background: Vec<Range<usize>>,
    /// Background that is not among the rows.
    pub more_background: Option<&'l BackgroundBands>,
}

impl Dataset<'_> {
    /// The numbers that are to be estimated for each example.
    pub fn target_count(&self) -> u8 {
        self.targets.map_or(0, Targets::count)
    }

    /// Tells of the segments that are too short to learn from.
    pub fn note_shorter_than(&self, window: usize, observer: &dyn Observer) {
        let mut short = self
            .segments
            .iter()
            .filter(|segment| segment.rows.len() < window);
        if let Some(first) = short.next() {
            observer.note(&Note::ShortRecordings {
                count: 1 + short.count(),
                first: first.recording,
            });
        }
    }

    /// How many of the first `classes` have no rows.
    pub fn absent_classes(&self, classes: usize) -> usize {
        let present: HashSet<usize> = self.segments.iter().map(|segment| segment.class).collect();
        (0..classes)
            .filter(|class| !present.contains(class))
            .count()
    }

    /// The class of each row.
    pub fn classes(&self) -> Vec<usize> {
        self.segments
            .iter()
            .flat_map(|segment| segment.rows.clone().map(|_| segment.class))
            .collect()
    }
}
