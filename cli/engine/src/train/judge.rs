//! Compares tables by recall.

use super::task::{Task, list_lengths};
use crate::Result;
use crate::math::Matrix;
use crate::math::random::{generator, shuffled};
use crate::neighbours::{Codes, Search, mean_scores, shortened};

/// Scores wiring by how many true neighbours some rows find among all rows.
pub struct Judge<'j> {
    task: &'j Task,
    rows: &'j Matrix,
    queries: Vec<usize>,
    copies: Vec<usize>,
    order: Vec<usize>,
    /// The lengths of list whose recalls are averaged, the longer first.
    pub lengths: [usize; 2],
    truth: Vec<Vec<u32>>,
}

impl<'j> Judge<'j> {
    /// The rows from `first` on are the queries.
    pub fn new(task: &'j Task, rows: &'j Matrix, first: usize) -> Self {
        let copies = rows.first_copies();
        let lengths = list_lengths(rows.height());
        let (queries, order): (Vec<usize>, Vec<usize>) = (
            (first..rows.height()).collect(),
            (0..rows.height()).collect(),
        );
        let truth = Search {
            count: lengths[0],
            copies: &copies,
            order: &order,
        }
        .nearest(&Codes::Dense(rows.clone()), &queries);
        Self {
            task,
            rows,
            queries,
            copies,
            order: shuffled(rows.height(), &mut generator(task.seed, 1)),
            lengths,
            truth,
        }
    }

    pub fn recall(&self, table: &[u16]) -> Result<f64> {
        let tags = self.task.tags(table, self.rows)?;
        let codes = Codes::Tags {
            tags,
            values: Vec::new(),
            k: self.task.winners,
            cells: self.task.shape.cells(),
        };
        let found = Search {
            count: self.lengths[0],
            copies: &self.copies,
            order: &self.order,
        }
        .nearest(&codes, &self.queries);
        let recall =
            |length| mean_scores(&shortened(&self.truth, length), &shortened(&found, length))[2];
        Ok(self.lengths.map(recall).iter().sum::<f64>() / 2.0)
    }
}
