//! A data set → the examples to learn from, and their folds.

use std::collections::HashMap;

use flyhash::fitting::{FrontEnd, Statistics};

use super::folds::Folds;
use super::spans::{Span, Spans};
use crate::Result;
use crate::learn::data::copies;
use crate::learn::data::dataset::Dataset;
use crate::learn::recipe::Input;

/// Above this many features, a fit takes seconds.
pub const MANY_FEATURES: usize = 256;
/// More examples are sampled; and fewer where they have many features, as the work grows with their
/// square.
const MOST_EXAMPLES: usize = 40_000;
const MOST_WITH_MANY_FEATURES: usize = 6000;
/// With many features, one fold that holds out so many examples is enough.
const ENOUGH_IN_ONE_FOLD: usize = 500;
/// Fewer rows may well repeat, but a recording does so only as a copy.
const SHORTEST_COPY: usize = 8;

/// The examples to learn from, and how they are held out.
pub struct Split {
    pub spans: Spans,
    pub folds: Folds,
}

/// The rows from one example to the next. Each window of a recording has a target of its own, so for
/// numbers more are learnt than a device will answer for.
fn hop(data: &Dataset, input: Input) -> usize {
    const ENOUGH_WINDOWS: usize = 6000;
    /// Windows that are closer than this share of their length hardly differ.
    const DENSEST: usize = 16;
    match input {
        Input::Windows { len, hop, .. } if data.targets.is_some() => (data.rows.len()
            / ENOUGH_WINDOWS)
            .max(len.div_ceil(DENSEST))
            .min(hop),
        _ => input.hop(),
    }
}

/// The folds of examples that are sorted by a target, as the standards of a calibration often are. A
/// stretch of those would lie outside all that is learnt.
fn dealt(data: &Dataset, input: Input, spans: &Spans) -> Option<Folds> {
    let targets = data.targets.filter(|_| data.groups.is_empty())?;
    let of_target = |target: usize| {
        let truth = |span: &Span| targets.get(span.last_row(data, input), target);
        let runs: Vec<&[Span]> = spans.all.chunk_by(|a, b| truth(a) == truth(b)).collect();
        let levels = || runs.iter().map(|run| truth(&run[0]));
        // Windows of one recording overlap, so they must stay together.
        let overlap = |pair: &[&[Span]]| {
            pair[0][0].len > 1 && pair[0][pair[0].len() - 1].segment == pair[1][0].segment
        };
        let is_sorted = levels().is_sorted() || levels().rev().is_sorted();
        (is_sorted && runs.len() > 2 && !runs.windows(2).any(overlap))
            .then(|| Folds::dealt(&Vec::from_iter(runs.iter().map(|run| run.len()))))
    };
    (0..targets.count().into()).find_map(of_target)
}

impl Split {
    /// The split of as many examples as are worth their time.
    pub fn new(data: &Dataset, input: Input) -> Result<Self> {
        let has_many_features = match input {
            Input::Rows { .. } | Input::Windows { .. } => {
                FrontEnd::new(
                    data.rows.dim(),
                    input.window(),
                    input.hop(),
                    Statistics::default(),
                )?
                .features()
                    > MANY_FEATURES
            }
            Input::Clips(_) => true,
        };
        if !has_many_features {
            return Ok(Self::of_at_most(MOST_EXAMPLES, data, input));
        }
        let mut split = Self::of_at_most(MOST_WITH_MANY_FEATURES, data, input);
        if split
            .folds
            .each
            .first()
            .is_some_and(|fold| fold.held_out.len() >= ENOUGH_IN_ONE_FOLD)
        {
            split.folds.each.truncate(1);
        }
        Ok(split)
    }

    /// The split of an even sample of `most` examples, or of all if they are fewer.
    pub fn of_at_most(most: usize, data: &Dataset, input: Input) -> Self {
        let window = match input {
            Input::Rows { .. } | Input::Windows { .. } => Some(input.window()),
            Input::Clips(_) => None,
        };
        let mut spans = Spans::cut(&data.segments, window, hop(data, input), most);
        for span in &mut spans.all {
            span.weight = data.weights.of(span.start..span.start + span.len);
        }
        let dim = data.rows.dim();
        let mut firsts = HashMap::new();
        let mut originals: Vec<usize> = (0..data.segments.len()).collect();
        for of_segment in spans.all.chunk_by(|a, b| a.segment == b.segment) {
            let at = of_segment[0].segment;
            let rows = &data.segments[at].rows;
            if rows.len() >= SHORTEST_COPY {
                let values = data.rows.samples().slice(rows.start * dim..rows.end * dim);
                originals[at] = *firsts.entry(values.identity()).or_insert(at);
            }
        }
        if window != Some(1) {
            let mut distinct: Vec<usize> = spans.all.iter().map(|span| span.segment).collect();
            distinct.dedup();
            distinct
                .retain(|&at| originals[at] == at && data.segments[at].rows.len() >= SHORTEST_COPY);
            distinct.truncate(MOST_WITH_MANY_FEATURES);
            let near: HashMap<usize, usize> = distinct
                .iter()
                .copied()
                .zip(copies::originals(data, &distinct))
                .collect();
            originals
                .iter_mut()
                .for_each(|original| *original = *near.get(original).unwrap_or(original));
        }
        let folds = dealt(data, input, &spans)
            .unwrap_or_else(|| Folds::new(&spans, |segment| originals[segment], &data.groups));
        Self { spans, folds }
    }
}
