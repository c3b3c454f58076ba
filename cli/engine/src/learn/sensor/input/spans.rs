//! Where the examples of some recordings lie. A row is a span of one, and a clip takes all of its
//! segment.

use std::ops::Range;

use crate::learn::data::dataset::{Dataset, Segment};
use crate::learn::recipe::Input;

/// The rows of one example.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Its first row.
    pub start: usize,
    /// Its samples.
    pub len: usize,
    /// Its place among the segments.
    pub segment: usize,
    /// Its class, or 0 without labels.
    pub class: usize,
    /// How much it counts, about 1.
    pub weight: f32,
}

/// The examples to learn from, in order.
pub struct Spans {
    pub all: Vec<Span>,
    /// The examples that the segments have, of which `all` may be a sample.
    pub total: usize,
    /// The number of classes, or 1 without labels.
    pub classes: usize,
}

/// The first row and the length of each example in `rows`. Without a `window` there is one.
fn spans(
    rows: &Range<usize>,
    window: Option<usize>,
    hop: usize,
) -> impl ExactSizeIterator<Item = (usize, usize)> + use<> {
    let len = window.unwrap_or(rows.len());
    (rows.start..(rows.end + 1).saturating_sub(len))
        .step_by(hop)
        .map(move |start| (start, len))
}

impl Spans {
    /// More examples than `most` add time and no accuracy, so large classes are thinned evenly.
    pub fn cut(segments: &[Segment], window: Option<usize>, hop: usize, most: usize) -> Self {
        let classes = segments
            .iter()
            .map(|segment| segment.class + 1)
            .max()
            .unwrap_or(1);
        let mut sizes = vec![0; classes];
        segments
            .iter()
            .for_each(|segment| sizes[segment.class] += spans(&segment.rows, window, hop).len());
        let total: usize = sizes.iter().sum();
        let share = if total > most {
            (most / classes).max(1)
        } else {
            total
        };
        let mut all = Vec::new();
        let mut owed = vec![0; classes];
        for (
            segment,
            &Segment {
                ref rows, class, ..
            },
        ) in segments.iter().enumerate()
        {
            for (start, len) in spans(rows, window, hop) {
                owed[class] += share.min(sizes[class]);
                if owed[class] >= sizes[class] {
                    owed[class] -= sizes[class];
                    all.push(Span {
                        start,
                        len,
                        segment,
                        class,
                        weight: 1.0,
                    });
                }
            }
        }
        Self {
            all,
            total,
            classes,
        }
    }
}

impl Span {
    /// Its last row among those of `data`.
    pub fn last_row(self, data: &Dataset, input: Input) -> usize {
        match input {
            Input::Rows { .. } | Input::Windows { .. } => self.start + self.len - 1,
            // The span of a sound lies among the mel bands.
            Input::Clips(_) => data.segments[self.segment].rows.end - 1,
        }
    }

    /// Its part of `samples`, which are all rows, end to end.
    pub fn of(self, samples: &[i16], channels: usize) -> &[i16] {
        &samples[self.start * channels..][..self.len * channels]
    }
}
