//! The choice of instruction set.

use super::kernel::{self, Block};
use super::one_row::{self, OneRow};

#[cfg(target_arch = "x86_64")]
use super::x86;
use crate::time::{Group, Measure, Pooled};
use crate::{Model, Sample};

/// An instruction set that this processor can run. All give the same tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

#[cfg(all(target_arch = "x86_64", feature = "std"))]
macro_rules! has {
    ($($feature:tt),*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
}

#[cfg(all(target_arch = "x86_64", not(feature = "std")))]
macro_rules! has {
    ($($feature:tt),*) => { cfg!(all($(target_feature = $feature),*)) };
}

impl Backend {
    /// The back ends of this processor, slowest first. Without the feature `std`, those that the
    /// build targets.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            Some(Kind::Portable),
            #[cfg(target_arch = "x86_64")]
            has!("avx2", "bmi1", "popcnt").then_some(Kind::Avx2),
            #[cfg(target_arch = "x86_64")]
            has!(
                "avx512f",
                "avx512bw",
                "avx512vl",
                "avx512vbmi2",
                "bmi1",
                "popcnt"
            )
            .then_some(Kind::Avx512),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// The back end that [`Batch`](crate::Batch) takes by default.
    pub fn fastest() -> Self {
        Self::available().last().unwrap_or(Self(Kind::Portable))
    }

    /// The back end's name: `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
        }
    }

    /// The tag of one row. `None` leaves the row, and any fault of it, to the heap.
    pub(crate) fn hash_row<S: Sample>(
        self,
        model: &Model,
        row: &[S],
        tag: &mut [u32],
    ) -> Option<()> {
        if (row.len(), tag.len()) != (model.shape().inputs(), model.winners()) {
            return None;
        }
        let one = OneRow {
            model,
            row: S::reveal(row),
            tag,
        };
        match self.0 {
            Kind::Portable => run_portable_row(one),
            // SAFETY: only `available` makes this kind, after finding the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::run_avx2_row(one) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::run_avx512_row(one) },
        }
    }

    /// The pools of one group.
    pub(crate) fn pool(self, group: &Group, measure: Measure, pooled: &mut Pooled) {
        match self.0 {
            Kind::Portable => super::time::pool::<wide::i16x32>(group, measure, pooled),
            // SAFETY: only `available` makes these kinds, after finding the features. AVX-512
            // includes AVX2.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 | Kind::Avx512 => unsafe { x86::pool_avx2(group, measure, pooled) },
        }
    }

    pub(super) fn run(self, block: Block) -> Option<()> {
        match self.0 {
            Kind::Portable => kernel::run::<wide::i32x16, wide::i16x32>(block),
            // SAFETY: only `available` makes this kind, after finding the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::run_avx2(block) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::run_avx512(block) },
        }
    }
}

// Out of line, so that the other back ends do not pay for its stack too.
#[inline(never)]
fn run_portable_row(one: OneRow) -> Option<()> {
    one_row::run::<wide::i32x16, wide::i16x32>(one)
}
