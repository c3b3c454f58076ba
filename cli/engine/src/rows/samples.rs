//! Values in the type that they are held in.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

/// Rows laid end to end, in the type that they are held in.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// Whole numbers from 0 to 255.
    Bytes(&'a [u8]),
    /// Any numbers, as floats.
    Floats(&'a [f32]),
}

impl<'a> Samples<'a> {
    /// The number of values.
    pub fn count(self) -> usize {
        match self {
            Self::Bytes(values) => values.len(),
            Self::Floats(values) => values.len(),
        }
    }

    /// The values in `range`.
    #[doc(hidden)]
    pub fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Bytes(values) => Self::Bytes(&values[range]),
            Self::Floats(values) => Self::Floats(&values[range]),
        }
    }

    /// Whether every value is zero.
    #[doc(hidden)]
    pub fn is_zero(self) -> bool {
        match self {
            Self::Bytes(values) => values
                .chunks(64)
                .all(|part| part.iter().fold(0, |any, &value| any | value) == 0),
            Self::Floats(values) => values.iter().all(|&value| value == 0.0),
        }
    }

    /// Bytes that are equal just where values of one type are, so -0.0 counts as 0.0.
    pub(crate) fn identity(self) -> Cow<'a, [u8]> {
        match self {
            Self::Bytes(values) => values.into(),
            Self::Floats(values)
                if values
                    .iter()
                    .any(|value| value.to_bits() == (-0.0f32).to_bits()) =>
            {
                values
                    .iter()
                    .flat_map(|value| (value + 0.0).to_ne_bytes())
                    .collect()
            }
            Self::Floats(values) => bytemuck::cast_slice::<_, u8>(values).into(),
        }
    }

    /// For each row of `dim` values, the first row with the same values.
    pub(crate) fn first_copies(self, dim: usize) -> Vec<usize> {
        let mut first = HashMap::new();
        (0..self.count() / dim)
            .map(|row| {
                *first
                    .entry(self.slice(row * dim..(row + 1) * dim).identity())
                    .or_insert(row)
            })
            .collect()
    }

    /// The values as bytes, if they all are.
    pub fn bytes(self) -> Option<Cow<'a, [u8]>> {
        // Adding 2²³ leaves a whole number in the low bits, and vectorises where a cast does not.
        let byte = |value: f32| (value + 8_388_608.0).to_bits() as u8;
        let all_bytes = |values: &[f32]| {
            values
                .iter()
                .fold(true, |all, &value| all & (f32::from(byte(value)) == value))
        };
        match self {
            Self::Bytes(values) => Some(values.into()),
            Self::Floats(values) => values
                .chunks(256)
                .all(all_bytes)
                .then(|| values.iter().copied().map(byte).collect()),
        }
    }

    /// The values as floats.
    pub fn floats(self) -> Cow<'a, [f32]> {
        match self {
            Self::Bytes(values) => values.iter().map(|&byte| f32::from(byte)).collect(),
            Self::Floats(values) => values.into(),
        }
    }
}
