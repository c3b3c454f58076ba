//! A sample type that counts the operations which the real kernel performs on it.

use core::cell::Cell;
use core::cmp::Ordering;
use core::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable, cast_slice};

use crate::sample::{Sample, Samples, Sum, Widen};

/// The operations on [`Counted`] numbers that this thread has performed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Reads of a sample into a sum. The papers count each as an addition, the first of a sum too.
    pub terms: u64,
    /// Additions and subtractions that were executed: one fewer than the terms of each sum.
    pub additions: u64,
    /// Multiplications.
    pub multiplications: u64,
    /// Comparisons of sums, in front of the heap and inside it.
    pub comparisons: u64,
}

std::thread_local!(static COUNTS: Cell<Counts> = Cell::default());

/// This thread's running totals.
pub fn counts() -> Counts {
    COUNTS.get()
}

fn count(field: fn(&mut Counts) -> &mut u64) {
    let mut counts = COUNTS.get();
    *field(&mut counts) += 1;
    COUNTS.set(counts);
}

/// An integer that counts what is done with it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Counted(pub i32);

macro_rules! counted_operator {
    ($($operator:ident, $method:ident, $field:ident;)*) => {$(
        impl $operator for Counted {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                count(|counts| &mut counts.$field);
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

counted_operator! {
    Add, add, additions;
    Sub, sub, additions;
    Mul, mul, multiplications;
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Self::note_comparison();
        self.0.partial_cmp(&other.0)
    }
}

impl From<i16> for Counted {
    fn from(value: i16) -> Self {
        Self(value.into())
    }
}

impl From<Counted> for f64 {
    fn from(value: Counted) -> Self {
        value.0.into()
    }
}

impl Sample for Counted {}

impl Widen for Counted {
    type Sum = Self;

    fn widen(self) -> Self {
        count(|counts| &mut counts.terms);
        self
    }

    fn reveal(samples: &[Self]) -> Samples<'_> {
        Samples::Counted(cast_slice(samples))
    }

    fn conceal(samples: Samples<'_>) -> &[Self] {
        if let Samples::Counted(samples) = samples {
            cast_slice(samples)
        } else {
            &[]
        }
    }
}

impl Sum for Counted {
    const IS_FLOAT: bool = false;
    const LOWEST: Self = Self(i32::MIN);

    fn from_offset(offset: f32) -> Self {
        Self(offset as i32)
    }

    fn key(self) -> i32 {
        self.0
    }

    fn from_key(key: i32) -> Self {
        Self(key)
    }

    fn note_comparison() {
        count(|counts| &mut counts.comparisons);
    }
}
