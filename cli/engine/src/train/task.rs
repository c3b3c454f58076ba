//! One wiring to learn, and what every method gives for it.

use flyhash::{Model, Shape, Wiring};

use crate::Result;
use crate::hash::{Values, hash_rows};
use crate::math::Matrix;

/// What is wanted.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// The sizes of the wiring.
    pub shape: Shape,
    /// The length of a tag.
    pub winners: usize,
    /// The seed of the random wiring and of every choice.
    pub seed: u64,
}

/// What was found.
pub struct Found {
    /// The table, or `None` for the seed's own.
    pub table: Option<Vec<u16>>,
    /// What to tell the user, a line each.
    pub report: Vec<String>,
}

/// The neighbours that wiring should keep among so many rows: the lifting paper's 100, but from 2%
/// to 12% of the rows. And half as many, because wiring that is fitted to one length of list alone
/// loses at others.
pub fn list_lengths(rows: usize) -> [usize; 2] {
    let long = (rows / 8).clamp(5, 100).max(rows / 50).min(400);
    [long, long.div_ceil(2)]
}

impl Task {
    /// The seed's table.
    pub fn random_table(&self) -> Result<Vec<u16>> {
        let mut table = vec![0; self.shape.synapses()];
        Wiring::draw(self.shape, self.seed, &mut table)?;
        Ok(table)
    }

    /// A model of `table`.
    pub fn model<'t>(&self, table: &'t [u16]) -> Result<Model<'t>> {
        Ok(Model::new(Wiring::new(self.shape, table)?, self.winners)?)
    }

    pub fn tags(&self, table: &[u16], rows: &Matrix) -> Result<Vec<u32>> {
        Ok(hash_rows(self.model(table)?, &rows.as_rows(), Values::None, &())?.cells)
    }
}
