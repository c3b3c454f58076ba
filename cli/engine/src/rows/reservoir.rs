//! A random sample of any number of rows, in memory for the sample alone.

use rand::RngExt;

use crate::math::random::{Generator, generator, shuffled};
use crate::{Result, Rows};

/// A random sample of all the rows that were added. Training and evaluation take their rows from
/// one, so that neither the order of the rows nor their number matters to them.
#[derive(Clone, Debug)]
pub struct Reservoir {
    dim: usize,
    most: usize,
    kept: Vec<Rows<'static>>,
    seen: u64,
    rng: Generator,
}

impl Reservoir {
    /// The rows that `flycli train` keeps by default.
    pub const DEFAULT_ROWS: usize = 5000;

    /// Will keep at most `most` rows of `dim` numbers, chosen by `seed`.
    pub fn new(dim: usize, most: usize, seed: u64) -> Result<Self> {
        flyhash::Shape::for_inputs(dim)?;
        Ok(Self {
            dim,
            most,
            kept: Vec::new(),
            seen: 0,
            rng: generator(seed, u64::MAX),
        })
    }

    /// The sample of `rows` that `flycli train` takes by default.
    pub fn of(rows: &Rows) -> Result<Self> {
        let mut reservoir = Self::new(rows.dim(), Self::DEFAULT_ROWS, 0)?;
        reservoir.add(rows).map(|()| reservoir)
    }

    /// Gives each of `rows` its chance.
    pub fn add(&mut self, rows: &Rows) -> Result<()> {
        rows.check_dim(self.dim)?;
        rows.check_finite()?;
        for row in 0..rows.len() {
            self.seen += 1;
            if self.kept.len() < self.most {
                self.kept.push(rows.select(&[row]));
            } else if let Some(slot) = self
                .kept
                .get_mut(self.rng.random_range(0..self.seen) as usize)
            {
                *slot = rows.select(&[row]);
            }
        }
        Ok(())
    }

    /// The number of rows that were added.
    pub fn seen(&self) -> u64 {
        self.seen
    }

    /// The rows that were kept, in random order.
    pub fn rows(&self) -> Rows<'static> {
        let mut rows = Rows::empty(self.dim);
        shuffled(self.kept.len(), &mut self.rng.clone())
            .into_iter()
            .for_each(|row| rows.extend(self.kept[row].samples()));
        rows
    }
}
