//! The choice of instruction set.

use super::lanes::Job;
use crate::index::store::Line;

/// An instruction set that this processor can run.
#[derive(Clone, Copy, Debug)]
pub struct Backend(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Vnni,
}

impl Default for Backend {
    /// The fastest.
    fn default() -> Self {
        Self::available().last().unwrap_or(Self(Kind::Portable))
    }
}

impl Backend {
    /// Slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        use std::arch::is_x86_feature_detected as has;
        #[cfg(target_arch = "x86_64")]
        let has_avx2 = has!("avx2") && has!("popcnt") && has!("bmi1");
        let kinds = [
            Some(Kind::Portable),
            #[cfg(target_arch = "x86_64")]
            has_avx2.then_some(Kind::Avx2),
            #[cfg(target_arch = "x86_64")]
            (has_avx2
                && crate::internal::allows_avx512()
                && has!("avx512f")
                && has!("avx512bw")
                && has!("avx512vnni"))
            .then_some(Kind::Vnni),
        ];
        kinds.into_iter().flatten().map(Self)
    }

    #[inline]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Kind::Portable => run_portable(job),
            // SAFETY: only `available` makes this kind, after finding the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { super::x86::run_avx2(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Vnni => unsafe { super::x86::run_vnni(job) },
        }
    }
}

#[inline(never)]
fn run_portable<J: Job>(job: J) -> J::Output {
    job.run::<Line>()
}
