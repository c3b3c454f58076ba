//! The normalised sums of a valued tag.

use crate::error::check_length;
use crate::row::Row;
use crate::tag::check_tag;
use crate::{Error, Model, Normalization, Sample};

impl Model<'_> {
    /// Fills `values` with the normalised sum y of each cell in `tag`, or with ⌊y / w⌋ for a bin
    /// width w.
    ///
    /// `tag` may be any ascending cells; it is usually the row's own tag. Values are worked out in
    /// `f64` and rounded once, so they are the same for every sample type and processor, and this
    /// call links float routines.
    pub fn values<S: Sample>(
        &self,
        row: &[S],
        tag: &[u32],
        bin_width: Option<f32>,
        values: &mut [f32],
    ) -> Result<(), Error> {
        check_length(tag.len(), values.len())?;
        check_tag(tag, self.shape().cells())?;
        if bin_width.is_some_and(|width| !(width > 0.0 && width.is_finite())) {
            return Err(Error::BinWidth);
        }
        let row = Row::new(self, row)?;
        let inputs = f64::from(self.shape().inputs() as u32);
        let fan_in = f64::from(self.shape().fan_in() as u32);
        let mut total = 0.0;
        match self.normalization() {
            Normalization::Divisive => row.for_each_input(|input| total += input.into().abs()),
            Normalization::Center => row.for_each_input(|input| total += input.into()),
            Normalization::None => {}
        }
        let mut slots = values.iter_mut();
        row.for_each_sum(tag, |sum| {
            let sum: f64 = sum.into();
            let value = match self.normalization() {
                _ if !total.is_finite() => f64::INFINITY,
                Normalization::Divisive if total > 0.0 => sum * (100.0 * inputs) / total,
                Normalization::Center => sum - fan_in * total / inputs,
                _ => sum,
            };
            if let Some(slot) = slots.next() {
                // Adding zero turns -0.0 into 0.0.
                *slot =
                    bin_width.map_or(value, |width| floor(value / f64::from(width))) as f32 + 0.0;
            }
        });
        match tag.iter().zip(values).find(|(_, value)| !value.is_finite()) {
            Some((&cell, _)) => Err(Error::NonFiniteSum {
                cell: cell as usize,
            }),
            None => Ok(()),
        }
    }
}

/// `core` has no floor.
fn floor(value: f64) -> f64 {
    const ALL_WHOLE_FROM: f64 = (1u64 << 52) as f64;
    if value.abs() >= ALL_WHOLE_FROM {
        return value;
    }
    let toward_zero = value as i64 as f64;
    if toward_zero > value {
        toward_zero - 1.0
    } else {
        toward_zero
    }
}
