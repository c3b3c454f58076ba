//! Lessons → the windows to learn from, and their folds.

use std::collections::HashMap;

use flyhash::fitting::FrontEnd;

use super::examples::Lessons;
use super::folds::Folds;
use super::statistics::MANY_FEATURES;
use super::windows::Windows;
use crate::{Result, SensorOptions};

/// More windows are sampled; and fewer where a row is long, as the work grows with its square. Clips have long rows.
const MOST_WINDOWS: usize = 40_000;
const MOST_LONG_ROWS: usize = 6000;

impl SensorOptions {
    /// The windows to learn from, and their folds.
    pub(crate) fn divide(&self, lessons: &Lessons) -> Result<(Windows, Folds)> {
        let is_long = self.clips
            || FrontEnd::new(lessons.rows.dim(), self.window, self.hop(), 0, false)?.features() > MANY_FEATURES;
        let (windows, mut folds) = self.divide_into(lessons, if is_long { MOST_LONG_ROWS } else { MOST_WINDOWS });
        if is_long && folds.each.first().is_some_and(|fold| fold.held_out.len() >= 500) {
            folds.each.truncate(1);
        }
        Ok((windows, folds))
    }

    pub(crate) fn divide_into(&self, lessons: &Lessons, most: usize) -> (Windows, Folds) {
        let (rows, stretches) = (lessons.rows, &lessons.stretches);
        let mut windows = Windows::cut(stretches, (!self.clips).then_some(self.window), self.hop(), most);
        windows
            .all
            .iter_mut()
            .for_each(|window| window.weight = lessons.weights.of(window.start..window.start + window.len));
        // Single rows may well repeat, but a recording does so only as a copy.
        let mut first = HashMap::new();
        let mut original = |at: usize| {
            let span = &stretches[at].rows;
            let values = rows.samples().slice(span.start * rows.dim()..span.end * rows.dim());
            if span.len() < 8 { at } else { *first.entry(values.identity()).or_insert(at) }
        };
        let mut originals: Vec<usize> = (0..stretches.len()).collect();
        for windows in windows.all.chunk_by(|a, b| a.stretch == b.stretch) {
            originals[windows[0].stretch] = original(windows[0].stretch);
        }
        let folds = Folds::new(&windows, |stretch| originals[stretch], &lessons.groups);
        (windows, folds)
    }
}
