//! Rows within a distance of a query: it walks the lists that may hold such a row.

use std::collections::HashSet;

use crate::index::distance::{Query, measure};
use crate::index::lists::{Finder, Found, Lists, Partition, Reach, Slack, Walker};
use crate::index::vectors::Vectors;
use crate::index::{Metric, RowSpool, Storage};
use crate::math::random::{generator, sample};
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Result, Rows, Samples};

/// The rows whose pairs are also found in all lists, to tell what share the others find.
const CHECKED_ROWS: usize = 1000;
/// The slack to start from, for each factor of e in the share of pairs that may be lost. It makes 8
/// at a recall of 0.95, so that the 16 nearest lists are walked wherever they can hold a pair at
/// all.
const SLACK: f64 = 2.7;

/// Rows, and the distance that makes a pair.
#[derive(Clone, Copy)]
pub struct Field<'f> {
    pub rows: &'f Rows<'f>,
    pub metric: Metric,
    pub within: f64,
    pub recall: f64,
    pub meter: &'f Meter<'f>,
}

impl<'f> Field<'f> {
    /// What gives the distance of any row from this one.
    pub fn distances_from(self, row: usize) -> impl Fn(usize) -> f64 + 'f {
        self.distances_to(self.rows.row(row))
    }

    /// What gives the distance of any row from these `values`.
    pub fn distances_to(self, values: Samples<'f>) -> impl Fn(usize) -> f64 + 'f {
        let storage = if matches!(self.rows.samples(), Samples::Bytes(_)) {
            Storage::Bytes
        } else {
            Storage::Floats
        };
        let query = Query::new(values, self.metric, storage);
        move |other| {
            self.metric
                .distance(measure(&query, self.rows.row(other), f64::INFINITY))
        }
    }

    /// A `distance` as the length of a straight line, for which the triangle inequality holds.
    pub fn length(self, distance: f64) -> f64 {
        if self.metric == Metric::Cosine {
            (2.0 * distance).sqrt()
        } else {
            distance
        }
    }
}

/// Some rows in search of their pairs.
#[derive(Clone, Copy)]
pub struct Queries<'q> {
    /// They are those of the field unless these are given.
    pub from: Option<&'q Rows<'q>>,
    pub rows: &'q [usize],
    /// Whether each wants only pairs that are as close as those that it has.
    pub want_nearest: bool,
}

impl<'q> Queries<'q> {
    pub fn of(rows: &'q [usize]) -> Self {
        Self {
            from: None,
            rows,
            want_nearest: false,
        }
    }
}

/// How far rows must walk for the recall, and what a sample showed.
#[derive(Clone, Copy)]
pub struct Check {
    pub reach: Reach,
    pub rows: usize,
    pub true_pairs: usize,
    pub found_pairs: usize,
}

impl Check {
    pub const NONE: Self = Self {
        reach: Reach::All,
        rows: 0,
        true_pairs: 0,
        found_pairs: 0,
    };
}

/// Some rows of a field, in lists.
pub struct Pairing<'p> {
    field: Field<'p>,
    /// Ascending.
    listed: &'p [usize],
    homes: Vec<u32>,
    vectors: Vectors,
    lists: Lists,
}

struct Batch<'b, W, P> {
    pairing: &'b Pairing<'b>,
    asked: Queries<'b>,
    queries: Vec<Query<'b>>,
    bars: Vec<f32>,
    /// The bar of a query for a measure.
    bar_for: &'b dyn Fn(usize, f64) -> f32,
    is_wanted: W,
    on_pair: P,
}

impl<W: Fn(usize, usize) -> bool, P: FnMut(usize, usize, f64)> Finder for Batch<'_, W, P> {
    fn bar(&self, query: usize) -> f32 {
        self.bars[query]
    }

    fn take(&mut self, query: usize, found: &[Found]) -> Result<()> {
        let row = self.asked.rows[query];
        let Pairing {
            field,
            listed,
            vectors,
            ..
        } = self.pairing;
        field.meter.check()?;
        for found in found {
            let other = listed[found.row as usize];
            let is_itself = row == other && self.asked.from.is_none();
            if found.lower > self.bars[query] || is_itself || !(self.is_wanted)(row, other) {
                continue;
            }
            let measure = measure(
                &self.queries[query],
                vectors.row(found.row as usize)?,
                f64::INFINITY,
            );
            if field.metric.distance(measure) <= field.within {
                (self.on_pair)(row, other, field.metric.distance(measure));
                if self.asked.want_nearest {
                    self.bars[query] = self.bars[query].min((self.bar_for)(query, measure));
                }
            }
        }
        Ok(())
    }
}

impl<'p> Pairing<'p> {
    /// There is at least one `listed` row.
    pub fn new(field: Field<'p>, listed: &'p [usize]) -> Result<Self> {
        let mut spool = RowSpool::new(field.rows.dim(), None)?;
        listed
            .iter()
            .try_for_each(|&row| spool.push(field.rows.row(row)))?;
        let vectors = spool.take_vectors();
        let partition = Partition::new(&vectors, field.metric, field.meter)?;
        let lists = Lists::new(&vectors, &partition, None)?;
        Ok(Self {
            field,
            listed,
            homes: partition.homes,
            vectors,
            lists,
        })
    }

    /// Puts `rows` in the order of their lists, as those of one list walk much the same lists.
    pub fn sort(&self, rows: &mut [usize]) {
        rows.sort_by_cached_key(|row| {
            self.listed
                .binary_search(row)
                .map_or(0, |at| self.homes[at])
        });
    }

    /// Calls `on_pair` for each query with each row in `reach` that it pairs with, if that pair
    /// `is_wanted`.
    pub fn walk(
        &self,
        walker: &mut Walker,
        asked: Queries,
        reach: Reach,
        is_wanted: impl Fn(usize, usize) -> bool,
        on_pair: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let Field {
            rows,
            metric,
            within,
            meter,
            ..
        } = self.field;
        meter.check()?;
        let values = asked.from.unwrap_or(rows).select(asked.rows);
        walker.start(&self.lists, &values);
        let placed = walker.placed.clone();
        let bar_for = &|query: usize, measure: f64| self.lists.bar(placed[query], measure);
        let bars = (0..placed.len())
            .map(|query| bar_for(query, metric.measure(within)))
            .collect();
        let queries = (0..values.len())
            .map(|row| Query::new(values.row(row), metric, self.vectors.storage))
            .collect();
        let mut batch = Batch {
            pairing: self,
            asked,
            queries,
            bars,
            bar_for,
            is_wanted,
            on_pair,
        };
        walker.walk(&self.lists, reach, 1, &mut batch)?;
        // A query of other rows may have no place among the lists.
        for query in (0..placed.len()).filter(|&query| bar_for(query, 0.0) == f32::NEG_INFINITY) {
            let anywhere = |row| Found {
                row,
                lower: f32::NEG_INFINITY,
                upper: f32::INFINITY,
            };
            (0..self.listed.len() as u32)
                .try_for_each(|row| batch.take(query, &[anywhere(row)]))?;
        }
        Ok(())
    }

    /// The pairs that the queries find in `reach`, and how many of them find any.
    fn count(&self, asked: Queries, reach: Reach) -> Result<[usize; 2]> {
        let part = |rows: &[usize]| {
            let mut pairs = 0;
            let mut paired = HashSet::new();
            let on_pair = |row, _, _| {
                pairs += 1;
                paired.insert(row);
            };
            self.walk(
                &mut Walker::default(),
                Queries { rows, ..asked },
                reach,
                |_, _| true,
                on_pair,
            )?;
            Ok([
                if asked.want_nearest {
                    paired.len()
                } else {
                    pairs
                },
                paired.len(),
            ])
        };
        let counts: Result<Vec<[usize; 2]>> = asked.rows.chunks(128).try_par_map(part);
        Ok(counts?
            .iter()
            .fold([0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]))
    }

    /// Tries a sample of the queries.
    pub fn check(&self, asked: Queries) -> Result<Check> {
        let chosen = sample(asked.rows.len(), CHECKED_ROWS, &mut generator(0, 2));
        let rows: Vec<usize> = chosen.into_iter().map(|at| asked.rows[at]).collect();
        let asked = Queries {
            rows: &rows,
            ..asked
        };
        let recall = self.field.recall;
        let all = self.count(asked, Reach::All)?;
        let check = Check {
            reach: Reach::All,
            rows: rows.len(),
            true_pairs: all[0],
            found_pairs: all[0],
        };
        let slacks = [1.0, 2.0, 4.0].map(|times| (times * -SLACK * (1.0 - recall).ln()) as f32);
        for reach in slacks
            .into_iter()
            .filter(|slack| slack.is_finite())
            .map(Slack::fixed)
            .map(Reach::Slack)
        {
            let counts = self.count(asked, reach)?;
            if counts
                .iter()
                .zip(all)
                .all(|(&found, all)| found as f64 >= recall * all as f64)
            {
                return Ok(Check {
                    reach,
                    found_pairs: counts[0],
                    ..check
                });
            }
        }
        Ok(check)
    }
}
