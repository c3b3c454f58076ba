//! Rows prepared as each paper has them, and their true neighbours.

use std::collections::HashSet;
use std::sync::OnceLock;

use crate::error::require;
use crate::math::Matrix;
use crate::neighbours::{Codes, Search};
use crate::rows::{Rows, Samples};
use crate::{Error, Reservoir, Result};

/// The fewest rows of which 2% are two.
const FEWEST_FLY_ROWS: usize = 100;
const LIFTING_NEIGHBOURS: usize = 100;
/// The lists of all rows are kept only up to this many entries, so that memory never grows as
/// rows².
const MOST_KEPT_NEIGHBOURS: usize = 1 << 23;

/// Whose experiment to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// The FlyHash paper: rows scaled to mean 100, the nearest 2%, valued tags.
    Fly,
    /// The lifting paper: centred inputs, the nearest 100 among held-out rows, binary tags.
    Lifting,
}

/// Rows to score on, in random order.
pub struct Dataset {
    /// How they were prepared.
    pub(super) protocol: Protocol,
    /// The rows as they were read, for a model that brings its own offsets.
    pub(super) raw: Rows<'static>,
    /// The rows as the protocol has them.
    pub(super) prepared: Matrix,
    /// Rows to train on, prepared alike. There are none under the protocol `fly`.
    pub(super) training: Matrix,
    /// The length of a list of neighbours.
    pub(super) neighbours: usize,
    pub(super) copies: Vec<usize>,
    /// The prepared rows about their mean and at a safe scale, which keeps their distances' order.
    space: Codes,
    all_truth: OnceLock<Vec<Vec<u32>>>,
}

impl Dataset {
    fn new(
        protocol: Protocol,
        raw: Rows<'static>,
        prepared: Matrix,
        training: Matrix,
        neighbours: usize,
    ) -> Result<Self> {
        require(
            prepared
                .values
                .iter()
                .chain(&training.values)
                .all(|value| value.is_finite()),
            Error::Overflow,
        )?;
        let copies = prepared.first_copies();
        require(copies.iter().any(|&first| first > 0), Error::NoNeighbours)?;
        let space = Codes::Dense(
            prepared
                .clone()
                .less(&prepared.column_means())
                .standardised(),
        );
        Ok(Self {
            protocol,
            raw,
            prepared,
            training,
            neighbours,
            copies,
            space,
            all_truth: OnceLock::new(),
        })
    }

    /// Shifts each column that has negative values up to zero, then scales each row to mean 100.
    pub fn fly(sample: &Reservoir) -> Result<Self> {
        let raw = sample.rows();
        let rows = raw.len();
        require(
            rows >= FEWEST_FLY_ROWS,
            Error::TooFewRows {
                needed: FEWEST_FLY_ROWS,
                found: rows,
            },
        )?;
        let mut prepared = Matrix::from(&raw);
        let mut lowest = vec![0.0f32; raw.dim()];
        prepared.rows().for_each(|row| {
            lowest
                .iter_mut()
                .zip(row)
                .for_each(|(lowest, &value)| *lowest = lowest.min(value))
        });
        for row in prepared.rows_mut() {
            let shifted: Vec<f64> = row
                .iter()
                .zip(&lowest)
                .map(|(&value, &lowest)| f64::from(value) - f64::from(lowest))
                .collect();
            let total = shifted.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            row.iter_mut().zip(&shifted).for_each(|(value, shifted)| {
                *value = (shifted / total * 100.0 * raw.dim() as f64) as f32
            });
        }
        let training = Matrix::zeros(0, raw.dim());
        Self::new(Protocol::Fly, raw, prepared, training, rows / 50)
    }

    /// Centres on the training mean. Without `training`, the first half of `sample` is that, up to
    /// 5,000. A row that equals a training row is not scored.
    pub fn lifting(sample: &Reservoir, training: Option<&Reservoir>) -> Result<Self> {
        let (rows, training) = (sample.rows(), training.map(Reservoir::rows));
        training
            .iter()
            .try_for_each(|training| training.check_dim(rows.dim()))?;
        let first = if training.is_some() {
            0
        } else {
            (rows.len() / 2).min(Reservoir::DEFAULT_ROWS)
        };
        let training =
            Matrix::from(&training.unwrap_or_else(|| rows.select(&(0..first).collect::<Vec<_>>())));
        let seen: HashSet<_> = training
            .rows()
            .map(|row| Samples::Floats(row).identity())
            .collect();
        let unseen: Vec<usize> = (first..rows.len())
            .filter(|&row| !seen.contains(&*Samples::Floats(&rows.row(row).floats()).identity()))
            .collect();
        let found = unseen.len();
        let needed = 2 * LIFTING_NEIGHBOURS;
        require(found >= needed, Error::TooFewRows { needed, found })?;
        require(
            training.height() > 0,
            Error::TooFewRows {
                needed: 1,
                found: 0,
            },
        )?;
        let raw = rows.select(&unseen);
        let means = training.column_means();
        let prepared = Matrix::from(&raw).less(&means);
        Self::new(
            Protocol::Lifting,
            raw,
            prepared,
            training.less(&means),
            LIFTING_NEIGHBOURS,
        )
    }

    /// The number of rows to score on.
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.raw.len()
    }

    /// The length of a row.
    pub fn dim(&self) -> usize {
        self.raw.dim()
    }

    /// The number of rows to train on.
    pub fn training_rows(&self) -> usize {
        self.training.height()
    }

    /// The length of a list of neighbours.
    pub fn neighbours(&self) -> usize {
        self.neighbours
    }

    /// The true neighbours of each query. With `many` queries to come, those of all rows are found
    /// once.
    pub(super) fn truth(&self, queries: &[usize], many: bool) -> Vec<Vec<u32>> {
        let order: Vec<usize> = (0..self.len()).collect();
        let search = Search {
            count: self.neighbours,
            copies: &self.copies,
            order: &order,
        };
        if !many || self.len() * self.neighbours > MOST_KEPT_NEIGHBOURS {
            return search.nearest(&self.space, queries);
        }
        let all = self
            .all_truth
            .get_or_init(|| search.nearest(&self.space, &order));
        queries.iter().map(|&query| all[query].clone()).collect()
    }
}
