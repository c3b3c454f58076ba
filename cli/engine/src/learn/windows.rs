//! Where the windows of some recordings lie. A clip is a window that takes all of its stretch.

use std::ops::Range;

use super::examples::Stretch;

/// One window.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Its first row.
    pub start: usize,
    /// Its samples.
    pub len: usize,
    /// Its place among the stretches.
    pub stretch: usize,
    /// Its class, or 0 without labels.
    pub class: usize,
    /// How much it counts, about 1.
    pub weight: f32,
}

/// The windows to learn from, in order.
pub struct Windows {
    pub all: Vec<Window>,
    /// The windows that the stretches have, of which `all` may be a sample.
    pub total: usize,
    /// The number of classes, or 1 without labels.
    pub classes: usize,
}

/// The rows of each window in `rows`. Without a `window` there is one.
fn spans(
    rows: &Range<usize>,
    window: Option<usize>,
    hop: usize,
) -> impl ExactSizeIterator<Item = (usize, usize)> + use<> {
    let len = window.unwrap_or(rows.len());
    (rows.start..(rows.end + 1).saturating_sub(len)).step_by(hop).map(move |start| (start, len))
}

impl Windows {
    /// More windows than `most` add time and no accuracy, so large classes are thinned evenly.
    pub fn cut(stretches: &[Stretch], window: Option<usize>, hop: usize, most: usize) -> Self {
        let classes = stretches.iter().map(|stretch| stretch.class + 1).max().unwrap_or(1);
        let mut sizes = vec![0; classes];
        stretches.iter().for_each(|stretch| sizes[stretch.class] += spans(&stretch.rows, window, hop).len());
        let total: usize = sizes.iter().sum();
        let share = if total > most { (most / classes).max(1) } else { total };
        let (mut all, mut owed) = (Vec::new(), vec![0; classes]);
        for (stretch, &Stretch { ref rows, class, .. }) in stretches.iter().enumerate() {
            for (start, len) in spans(rows, window, hop) {
                owed[class] += share.min(sizes[class]);
                if owed[class] >= sizes[class] {
                    owed[class] -= sizes[class];
                    all.push(Window { start, len, stretch, class, weight: 1.0 });
                }
            }
        }
        Self { all, total, classes }
    }
}

impl Window {
    /// Its part of `samples`, which are all rows, end to end.
    pub fn of(self, samples: &[i16], channels: usize) -> &[i16] {
        &samples[self.start * channels..][..self.len * channels]
    }
}
