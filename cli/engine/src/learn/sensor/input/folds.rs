//! Examples divided into some to learn from and some to judge by, several times over.
//!
//! Neighbouring windows are near-copies, so whole recordings are held out. Files that stand
//! together, as one person's do, mostly stay together. A class with one recording gives up a part
//! at a time, with a gap to either side. Where the user names groups, whole groups are held out
//! instead.

use std::collections::{HashMap, HashSet};

use super::spans::{Span, Spans};

/// Each fit then learns four fifths of the examples, and so does nearly as well as the last.
const FOLDS: usize = 5;

/// One division. Both lists are places among the examples, ascending.
#[derive(Clone)]
pub struct Fold {
    pub training: Vec<usize>,
    pub held_out: Vec<usize>,
}

/// No example is held out twice, and every class has some to learn from in each fold.
#[derive(Clone)]
pub struct Folds {
    pub each: Vec<Fold>,
    /// Whether any recording had to be divided.
    pub divides_recordings: bool,
    /// Whether a class lies wholly in the groups of one fold, so that it was learnt there all the
    /// same.
    pub shares_groups: bool,
}

/// The fold of each group. The largest go first, each to the fold that has least.
fn homes_of_groups(spans: &Spans, groups: &[usize]) -> Vec<usize> {
    let mut sizes = vec![0; groups.iter().max().map_or(0, |last| last + 1)];
    spans
        .all
        .iter()
        .filter_map(|span| groups.get(span.segment))
        .for_each(|&group| sizes[group] += 1);
    let (mut order, mut homes, mut totals): (Vec<usize>, _, _) =
        ((0..sizes.len()).collect(), vec![0; sizes.len()], [0; FOLDS]);
    order.sort_by_key(|&group| std::cmp::Reverse(sizes[group]));
    for group in order {
        homes[group] = (0..FOLDS).min_by_key(|&fold| totals[fold]).unwrap_or(0);
        totals[homes[group]] += sizes[group];
    }
    homes
}

impl Folds {
    /// `original` gives the first segment that is a copy of one, which must not be learnt while
    /// that is held out. `groups` has that of each segment, or is empty.
    pub fn new(spans: &Spans, original: impl Fn(usize) -> usize, groups: &[usize]) -> Self {
        let of_groups = homes_of_groups(spans, groups);
        let mut of_class = vec![Vec::new(); spans.classes];
        spans
            .all
            .iter()
            .enumerate()
            .for_each(|(at, span)| of_class[span.class].push(at));
        let mut each: Vec<Fold> = (0..FOLDS)
            .map(|_| Fold {
                training: Vec::new(),
                held_out: Vec::new(),
            })
            .collect();
        let mut divides_recordings = false;
        let mut shares_groups = false;
        for places in of_class {
            let members: Vec<Span> = places.iter().map(|&at| spans.all[at]).collect();
            let (homes, is_divided) = match groups {
                [] => homes(&members, &original),
                _ => (
                    members
                        .iter()
                        .map(|span| of_groups[groups[original(span.segment)]])
                        .collect(),
                    false,
                ),
            };
            divides_recordings |= is_divided;
            for (number, fold) in each.iter_mut().enumerate() {
                let is_near = near_held_out(&members, &homes, number);
                let training: Vec<usize> = (0..places.len())
                    .filter(|&n| !is_near[n])
                    .map(|n| places[n])
                    .collect();
                if training.is_empty() {
                    shares_groups |= !groups.is_empty();
                    fold.training.extend(&places);
                } else {
                    fold.training.extend(training);
                    fold.held_out.extend(
                        (0..places.len())
                            .filter(|&n| homes[n] == number)
                            .map(|n| places[n]),
                    );
                }
            }
        }
        each.retain(|fold| !fold.held_out.is_empty());
        for fold in &mut each {
            fold.training.sort_unstable();
            fold.held_out.sort_unstable();
        }
        Self {
            each,
            divides_recordings,
            shares_groups,
        }
    }

    /// Folds that take turns at stretches of examples. Those stand in `runs` of these lengths, and none
    /// of them is divided.
    pub fn dealt(runs: &[usize]) -> Self {
        let stretches = runs.len().min(FOLDS * FOLDS);
        let home = |(at, &len): (usize, &usize)| {
            std::iter::repeat_n(at * stretches / runs.len() % FOLDS, len)
        };
        let homes: Vec<usize> = runs.iter().enumerate().flat_map(home).collect();
        let fold = |number: usize| {
            let (held_out, training) = (0..homes.len()).partition(|&at| homes[at] == number);
            Fold { training, held_out }
        };
        Self {
            each: (0..stretches.min(FOLDS)).map(fold).collect(),
            divides_recordings: false,
            shares_groups: false,
        }
    }

    /// The other folds, as they would be if only what `outer` learns had been given.
    pub fn within(&self, outer: &Fold, spans: &Spans) -> Self {
        let kept = |places: &[usize]| {
            places
                .iter()
                .copied()
                .filter(|at| outer.training.binary_search(at).is_ok())
                .collect()
        };
        let classes = |fold: &Fold| {
            fold.training
                .iter()
                .map(|&at| spans.all[at].class)
                .collect::<HashSet<_>>()
                .len()
        };
        let each = self.each.iter().map(|fold| Fold {
            training: kept(&fold.training),
            held_out: kept(&fold.held_out),
        });
        Self {
            each: each
                .filter(|fold| !fold.held_out.is_empty() && classes(fold) == spans.classes)
                .collect(),
            ..*self
        }
    }
}

/// The fold of each example of one class, and whether recordings were divided. Copies of a
/// recording follow their original.
fn homes(members: &[Span], original: impl Fn(usize) -> usize) -> (Vec<usize>, bool) {
    let segments = || members.chunk_by(|a, b| a.segment == b.segment);
    let mut places = HashMap::new();
    let mut total = 0;
    for segment in segments() {
        places
            .entry(original(segment[0].segment))
            .or_insert_with(|| {
                total += segment.len();
                total - segment.len()..total
            });
    }
    // Without one that has most of the examples, too little would be left to learn from.
    let is_divided = places
        .values()
        .any(|place| 4 * place.len() > 3 * total && place.len() > 1);
    let of_stretch = |segment: &[Span]| {
        let place = places[&original(segment[0].segment)].clone();
        let position = move |n: usize| {
            if is_divided {
                (place.start + n).min(place.end - 1)
            } else {
                (place.start + place.end - 1) / 2
            }
        };
        (0..segment.len()).map(move |n| position(n) * FOLDS / total)
    };
    (segments().flat_map(of_stretch).collect(), is_divided)
}

/// For each example, whether it is held out in `fold`, or overlaps or touches one that is.
fn near_held_out(members: &[Span], homes: &[usize], fold: usize) -> Vec<bool> {
    let mut is_near = vec![false; members.len()];
    let mut sweep = |order: &mut dyn Iterator<Item = usize>| {
        let mut last: Option<Span> = None;
        for n in order {
            let span = members[n];
            let reach = if span.len == 1 { 0 } else { span.len };
            last = if homes[n] == fold { Some(span) } else { last };
            is_near[n] |= last.is_some_and(|last| {
                last.segment == span.segment && last.start.abs_diff(span.start) <= reach
            });
        }
    };
    sweep(&mut (0..members.len()));
    sweep(&mut (0..members.len()).rev());
    is_near
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::data::dataset::Segment;

    #[test]
    fn no_window_is_learnt_beside_a_held_out_neighbour_or_copy() {
        // Class 0 has one recording, class 1 has three and a copy of the first, and class 2 has a
        // single span.
        let sizes = [(900, 0), (200, 1), (300, 1), (250, 1), (200, 1), (40, 2)];
        let segment = |(n, &(len, class)): (usize, &(usize, usize))| Segment {
            rows: 1000 * n..1000 * n + len,
            class,
            recording: n,
        };
        let spans = Spans::cut(
            &sizes.iter().enumerate().map(segment).collect::<Vec<_>>(),
            Some(32),
            16,
            usize::MAX,
        );
        let original = |segment| if segment == 4 { 1 } else { segment };
        let folds = Folds::new(&spans, original, &[]);
        for fold in &folds.each {
            for (held, training) in fold
                .held_out
                .iter()
                .flat_map(|&a| fold.training.iter().map(move |&b| (a, b)))
            {
                let held = spans.all[held];
                let training = spans.all[training];
                let is_apart = held.class == 0 && held.start.abs_diff(training.start) > 32;
                assert!(
                    original(held.segment) != original(training.segment) || is_apart,
                    "{held:?} {training:?}"
                );
            }
            assert!(
                (0..3).all(|class| fold.training.iter().any(|&at| spans.all[at].class == class))
            );
        }
        let mut held_out: Vec<usize> = folds
            .each
            .iter()
            .flat_map(|fold| fold.held_out.clone())
            .collect();
        held_out.sort_unstable();
        assert!(held_out.into_iter().eq(0..spans.all.len() - 1) && folds.divides_recordings);
    }
}
