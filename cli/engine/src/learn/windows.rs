//! Where the windows of some recordings lie, and their features.

use std::ops::Range;

use flyhash::fitting::{FrontEnd, extract};
use rayon::prelude::*;

use super::examples::Stretch;

/// One window.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Its first row.
    pub start: usize,
    /// Its place among the stretches.
    pub stretch: usize,
    /// Its class, or 0 without labels.
    pub class: usize,
}

/// The windows to learn from, in order.
pub struct Windows {
    pub all: Vec<Window>,
    /// The samples in each.
    pub len: usize,
    /// The windows that the stretches have, of which `all` may be a sample.
    pub total: usize,
    /// The number of classes, or 1 without labels.
    pub classes: usize,
}

/// The first row of each window in `rows`.
fn starts(rows: &Range<usize>, len: usize, hop: usize) -> impl ExactSizeIterator<Item = usize> + use<> {
    (rows.start..(rows.end + 1).saturating_sub(len)).step_by(hop)
}

impl Windows {
    /// More windows than `most` add time and no accuracy, so large classes are thinned evenly.
    pub fn cut(stretches: &[Stretch], len: usize, hop: usize, most: usize) -> Self {
        let classes = stretches.iter().map(|stretch| stretch.class + 1).max().unwrap_or(1);
        let mut sizes = vec![0; classes];
        stretches.iter().for_each(|stretch| sizes[stretch.class] += starts(&stretch.rows, len, hop).len());
        let total: usize = sizes.iter().sum();
        let share = if total > most { (most / classes).max(1) } else { total };
        let (mut all, mut owed) = (Vec::new(), vec![0; classes]);
        for (stretch, &Stretch { ref rows, class, .. }) in stretches.iter().enumerate() {
            for start in starts(rows, len, hop) {
                owed[class] += share.min(sizes[class]);
                if owed[class] >= sizes[class] {
                    owed[class] -= sizes[class];
                    all.push(Window { start, stretch, class });
                }
            }
        }
        Self { all, len, total, classes }
    }
}

/// The features of each window.
pub struct Features {
    pub front_end: FrontEnd,
    values: Vec<i16>,
    /// The channels that clip in any window.
    pub clipping: u32,
}

impl Features {
    /// `samples` are all rows, end to end.
    pub fn of(windows: &Windows, samples: &[i16], front_end: FrontEnd) -> Self {
        let (channels, mut values) = (front_end.channels(), vec![0; windows.all.len() * front_end.features()]);
        let fill = |by_channel: &mut Vec<i16>, (features, window): (&mut [i16], &Window)| {
            let rows = &samples[window.start * channels..][..windows.len * channels];
            by_channel.clear();
            by_channel.extend((0..channels).flat_map(|channel| rows[channel..].iter().step_by(channels)));
            extract(front_end, by_channel, features)
        };
        let each = values.par_chunks_mut(front_end.features()).zip(&windows.all).map_init(Vec::new, fill);
        let clipping = each.reduce(|| 0, |a, b| a | b);
        Self { front_end, values, clipping }
    }

    pub fn row(&self, window: usize) -> &[i16] {
        let count = self.front_end.features();
        &self.values[window * count..][..count]
    }
}
