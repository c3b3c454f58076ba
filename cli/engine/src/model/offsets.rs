//! Offsets learnt from rows: the mean of each input.

use flyhash::Offsets;

use crate::math::Matrix;
use crate::rows::{Rows, Samples};

/// Offsets that own their numbers.
#[derive(Clone, Debug)]
pub enum Means {
    /// Rounded, because the rows were integers, whose sums must stay exact.
    Integer(Vec<i16>),
    /// As they are.
    Float(Vec<f32>),
}

impl Means {
    /// The mean of each column of `rows`.
    pub fn of(rows: &Rows) -> Self {
        let mut totals = vec![0.0; rows.dim()];
        let mut whole = true;
        for row in 0..rows.len() {
            let values = rows.row(row).floats();
            totals
                .iter_mut()
                .zip(&*values)
                .for_each(|(total, &value)| *total += f64::from(value));
            whole = whole
                && (matches!(rows.samples(), Samples::Bytes(_))
                    || values.iter().all(|&value| f32::from(value as i16) == value));
        }
        let means = totals
            .into_iter()
            .map(|total| total / rows.len().max(1) as f64);
        if whole {
            Self::Integer(means.map(|mean| mean.round() as i16).collect())
        } else {
            Self::Float(means.map(|mean| mean as f32).collect())
        }
    }

    /// For a model.
    pub fn offsets(&self) -> Offsets<'_> {
        match self {
            Self::Integer(means) => Offsets::Integer(means),
            Self::Float(means) => Offsets::Float(means),
        }
    }

    /// `rows` less these offsets.
    pub fn subtract_from(&self, rows: &Rows) -> Matrix {
        match self {
            Self::Integer(means) => {
                Matrix::from(rows).less(&means.iter().map(|&mean| mean.into()).collect::<Vec<_>>())
            }
            Self::Float(means) => Matrix::from(rows).less(means),
        }
    }
}
