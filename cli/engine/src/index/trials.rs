//! How well an index answers: some of its own rows are held out in turn, and searched for among the
//! others.

use std::collections::HashMap;

use super::distance::{Query, measure};
use super::lists::{Lists, Partition};
use super::segment::{Segment, Stage};
use super::{Effort, Hit, Index, Metric, STATED_NEIGHBOURS};
use crate::math::quantile;
use crate::math::random::{generator, sample};
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Result, Rows, Samples};

/// Enough for a standard error of about 0.005 in a recall, and 0.01 in an accuracy.
const QUERIES: usize = 1000;
/// Fewer cannot show what a lower effort would lose.
const LEAST_QUERIES: usize = 200;
/// The true neighbours that are listed for each.
const LISTED: usize = 100;
/// A *near-copy* of a row is at most this share as far from it as the last of those, or of a tenth
/// of all rows.
const NEAR_COPY: f64 = 0.25;
/// Rows with the same targets, such as the scans at one place, are held out together unless they
/// are more than this share of all. Then the targets are ratings or the like, and do not name an
/// occasion.
const OCCASION: f64 = 0.02;
/// The share of the held-out rows that have a neighbour within [`Index::near`].
const NEAR_SHARE: f64 = 0.99;
/// The queries that a thread takes at a time.
const PART: usize = 50;

/// How the nearest [`Index::VOTERS`] answered for rows that were held out of an index.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct IndexScores {
    /// The rows that were tried.
    pub rows: usize,
    /// The share that got their own label, if they have labels.
    pub accuracy: Option<f64>,
    /// The mean Euclidean distance of their estimates from their targets, if they have targets.
    pub error: Option<f64>,
}

/// A stored row as a query.
struct Trial {
    number: u32,
    /// The true nearest of the other rows.
    nearest: Vec<Hit>,
    /// The first so many of those are its exact copies; and so many are near-copies or exact ones.
    copies: usize,
    near_copies: usize,
}

/// Some rows of an index, and their true neighbours.
pub struct Trials {
    /// Of the rows that count, with their vectors.
    exact: Index,
    queries: Rows<'static>,
    trials: Vec<Trial>,
}

impl Trials {
    /// For an index that has its rows in one segment.
    pub fn new(exact: Index, meter: &Meter) -> Result<Self> {
        let segment = &exact.segments[0];
        let live: Vec<u32> = segment.live_rows().collect();
        let rows: Vec<usize> = sample(live.len(), QUERIES, &mut generator(0, 1))
            .into_iter()
            .map(|at| live[at] as usize)
            .collect();
        let queries = segment.vectors.select(&rows)?;
        let search = |searcher: &mut super::Searcher, _, part: &Rows| {
            meter.check()?;
            searcher.search(part, LISTED + 1, Effort::EXACT)
        };
        let found = queries
            .in_parts(4 * PART, || exact.searcher(), search)?
            .into_iter()
            .flatten();
        let trial = |(&row, mut nearest): (&usize, Vec<Hit>)| {
            let number = segment.number(row as u32);
            nearest.retain(|hit| hit.row != number);
            // A distance by the cosine is a square, and a product says nothing of copies.
            let within = |share: f64| {
                let share = if exact.metric == Metric::Cosine {
                    share * share
                } else {
                    share
                };
                let limit = nearest
                    .iter()
                    .take(live.len() / 10)
                    .next_back()
                    .map_or(0.0, |last| share * last.distance);
                nearest
                    .iter()
                    .take_while(|hit| exact.metric != Metric::Dot && hit.distance <= limit)
                    .count()
            };
            let copies = within(0.0);
            let near_copies = within(NEAR_COPY);
            Trial {
                number,
                nearest,
                copies,
                near_copies,
            }
        };
        let trials = rows.iter().zip(found).map(trial).collect();
        Ok(Self {
            exact,
            queries,
            trials,
        })
    }

    /// Whether they can show what a lower effort would lose.
    pub fn are_enough(&self) -> bool {
        self.trials.len() >= LEAST_QUERIES
    }

    /// The share of the true ten that `search` finds, among the rows that it is allowed. A row that
    /// is just as near as the tenth counts. It is the worse of two figures: with a query's
    /// near-copies in the index, and without.
    pub fn recall<S>(
        &self,
        start: impl Fn() -> S + Sync,
        search: impl Fn(&mut S, Samples, &dyn Fn(u32) -> bool) -> Result<Vec<Hit>> + Sync,
    ) -> Result<f64> {
        let segment = &self.exact.segments[0];
        let count = |state: &mut S, at: usize, held_out: usize| -> Result<[usize; 2]> {
            let Trial {
                number, nearest, ..
            } = &self.trials[at];
            let query = self.queries.row(at);
            let (held_out, rest) = nearest.split_at(held_out);
            let wanted = rest.len().min(STATED_NEIGHBOURS);
            let Some(last) = rest[..wanted].last() else {
                return Ok([0, 0]);
            };
            let allows = |row: u32| {
                row != *number
                    && segment.row(row).is_some()
                    && held_out.iter().all(|hit| hit.row != row)
            };
            let mut right = 0;
            for found in search(state, query, &allows)?.iter().take(wanted) {
                let distance = match (
                    rest.iter().find(|hit| hit.row == found.row),
                    segment.row(found.row),
                ) {
                    (Some(listed), _) => listed.distance,
                    (None, Some(row)) if rest[rest.len() - 1].distance == last.distance => {
                        let query = Query::new(query, self.exact.metric, segment.vectors.storage);
                        self.exact.metric.distance(measure(
                            &query,
                            segment.vectors.row(row)?,
                            f64::INFINITY,
                        ))
                    }
                    _ => f64::INFINITY,
                };
                right += usize::from(distance <= last.distance);
            }
            Ok([right, wanted])
        };
        let both = |state: &mut S, at: usize| -> Result<[[usize; 2]; 2]> {
            let with = count(state, at, 0)?;
            Ok([
                with,
                if self.trials[at].near_copies > 0 {
                    count(state, at, self.trials[at].near_copies)?
                } else {
                    with
                },
            ])
        };
        let counts = (0..self.trials.len()).try_par_map_with(start, both)?;
        let share = |way: usize| match [0, 1]
            .map(|part| counts.iter().map(|counts| counts[way][part]).sum::<usize>())
        {
            [_, 0] => 1.0,
            [right, wanted] => right as f64 / wanted as f64,
        };
        Ok(share(0).min(share(1)))
    }
}

impl Index {
    /// An index of `rows` alone that is searched exactly, by the lists of a `partition`.
    pub(super) fn exact_index(&self, rows: &Segment<()>, partition: &Partition) -> Result<Self> {
        let lists = Lists::new(&rows.vectors, partition, self.folder.as_deref())?;
        Ok(Self {
            segments: vec![rows.clone().with_stage(Stage::Lists(lists))],
            tags: None,
            ..self.clone()
        })
    }

    /// For each set of targets that names an occasion, the rows that have it.
    fn occasions(&self) -> Result<HashMap<&[u32], Vec<u32>>> {
        let mut occasions: HashMap<&[u32], Vec<u32>> = HashMap::new();
        for segment in self
            .segments
            .iter()
            .filter(|_| !self.target_names.is_empty())
        {
            for row in segment.live_rows() {
                let targets = segment
                    .details
                    .targets(row as usize, self.target_names.len())?;
                occasions
                    .entry(bytemuck::cast_slice(targets))
                    .or_default()
                    .push(segment.number(row));
            }
        }
        occasions.retain(|_, rows| {
            rows.len() as f64 <= OCCASION * self.len() as f64 && rows.len() <= 10 * LISTED
        });
        Ok(occasions)
    }

    /// The nearest voters of each of `trials`, once so many of its nearest rows and the rest of its
    /// occasion are held out.
    fn voters(&self, trials: &Trials, held_out: fn(&Trial) -> usize) -> Result<Vec<Vec<Hit>>> {
        let occasions = self.occasions()?;
        let of_trial = |searcher: &mut super::Searcher, (at, trial): (usize, &Trial)| {
            let mut excluded = vec![trial.number];
            excluded.extend(trial.nearest[..held_out(trial)].iter().map(|hit| hit.row));
            excluded.extend(
                occasions
                    .get(bytemuck::cast_slice(self.targets(trial.number as usize)?))
                    .into_iter()
                    .flatten(),
            );
            searcher.search_without(&trials.queries.part(at..at + 1), Self::VOTERS, &excluded)
        };
        trials
            .trials
            .iter()
            .enumerate()
            .try_par_map_with(|| self.searcher(), of_trial)
    }

    fn scores_of(&self, trials: &Trials, voters: &[Vec<Hit>]) -> Result<IndexScores> {
        let mut rows = 0;
        let mut right = 0;
        let mut errors = 0.0;
        for (trial, voters) in trials
            .trials
            .iter()
            .zip(voters)
            .filter(|(_, voters)| !voters.is_empty())
        {
            let numbers = || voters.iter().map(|hit| hit.row);
            rows += 1;
            right += usize::from(
                self.vote(numbers())?.map(|(class, _)| class)
                    == self.class(trial.number as usize)?,
            );
            let each = self
                .mean_targets(numbers())?
                .into_iter()
                .zip(self.targets(trial.number as usize)?);
            errors += each
                .map(|(estimate, &target)| (f64::from(estimate) - f64::from(target)).powi(2))
                .sum::<f64>()
                .sqrt();
        }
        let mean = |total: f64, of: &crate::Strings| {
            (rows > 0 && !of.is_empty()).then(|| total / rows as f64)
        };
        Ok(IndexScores {
            rows,
            accuracy: mean(right as f64, &self.labels),
            error: mean(errors, &self.target_names),
        })
    }

    /// Measures how near is near, and how well its labels and targets answer.
    pub(super) fn try_out(&mut self, trials: &Trials) -> Result<()> {
        let voters = self.voters(trials, |trial| trial.copies)?;
        let distances: Vec<f64> = voters
            .iter()
            .filter_map(|voters| voters.first())
            .map(|hit| hit.distance)
            .collect();
        self.near = if distances.is_empty() {
            f32::INFINITY
        } else {
            quantile(distances.into_iter(), NEAR_SHARE) as f32
        };
        if !self.labels.is_empty() || !self.target_names.is_empty() {
            let strict = self.voters(trials, |trial| trial.near_copies)?;
            self.scores = Some([
                self.scores_of(trials, &voters)?,
                self.scores_of(trials, &strict)?,
            ]);
        }
        Ok(())
    }

    /// The distance within which 99 of 100 held-out rows had a neighbour. A query with none within
    /// it is unlike the rows. It is measured for a tag index, and for one with labels or targets;
    /// otherwise it is infinite.
    pub fn near(&self) -> f32 {
        self.near
    }

    /// How its labels and targets answered for held-out rows, just after a build. A row is held out
    /// with its exact copies, and with the few others that have just its targets. The second scores
    /// are with its near-copies held out as well.
    pub fn scores(&self) -> Option<[IndexScores; 2]> {
        self.scores
    }
}
