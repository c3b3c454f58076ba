//! Fills the gaps of a file, which its decoder has left as NaN.

use crate::FileRows;

#[derive(Default)]
pub struct Gaps {
    /// Each column's latest value, or NaN.
    latest: Vec<f32>,
    pub filled: u64,
}

impl Gaps {
    /// Gives each gap in the next `rows` the value above it, as a device would keep it, or else the
    /// first below. Fails with a column, from 0, that has had no value at all.
    pub fn fill(&mut self, rows: &mut FileRows) -> Result<(), usize> {
        let dim = rows.dim();
        if self.latest.is_empty() && !rows.floats.is_empty() {
            let first = |column: usize| {
                rows.floats[column..]
                    .iter()
                    .step_by(dim)
                    .copied()
                    .find(|value| !value.is_nan())
            };
            self.latest = (0..dim)
                .map(|column| first(column).ok_or(column))
                .collect::<Result<_, _>>()?;
        }
        for row in rows.floats.chunks_mut(dim) {
            for (value, latest) in row.iter_mut().zip(&mut self.latest) {
                self.filled += u64::from(value.is_nan());
                *latest = if value.is_nan() { *latest } else { *value };
                *value = *latest;
            }
        }
        Ok(())
    }
}
