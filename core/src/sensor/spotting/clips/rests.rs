//! Where a motion begins and where it comes to rest.
//!
//! A gesture may hold a pause, so rest is what is calmer or lasts longer than the pauses of the clips.
//! There are three depths of calm, and the deeper it is, the sooner it is rest. A *bout* is the motion
//! between two rests.

use bytemuck::{Pod, Zeroable};

use super::limits::EventLimits;
use super::ring::{Stretch, bend};
use crate::sensor::features::scale::Scale;

/// The depths of calm.
pub const DEPTHS: usize = 3;
/// A gesture may have begun where any depth lost its rest, or a usual lead before the last did.
pub const STARTS: usize = DEPTHS + 1;
/// Each depth allows so many times less bend than the one before.
const DEEPER: u32 = 3;
/// The steps over which the bend is measured. Two end gestures early, and four are late for no gain.
pub const BEND_STEPS: u32 = 3;
/// The points of a step that the bend is measured at, if it has the samples for them.
const POINTS_A_STEP: u32 = 4;
/// So many steps of rest may yet belong to a gesture, as clips often end in some.
const PATIENCE: u32 = 10;
/// A depth whose rest ended more steps before a bout began was broken by noise.
const EARLIEST_START: u32 = 12;

/// What a desktop finds of the rests and pauses of the clips. A state has them in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct RestLimits {
    /// The samples of the shortest gesture.
    pub shortest: u32,
    /// The samples of the longest gesture.
    pub longest: u32,
    /// The least that the greatest bend of a gesture is.
    pub peak: u32,
    /// The most bend of the first depth of calm.
    pub calm: u32,
    /// The samples from one look at the stream to the next.
    pub step: u32,
    /// For each depth, the most steps that a gesture pauses for.
    pub pauses: [u8; DEPTHS],
    /// The steps of rest that a usual clip begins with.
    pub lead: u8,
}

impl RestLimits {
    /// The longest step, at which the total of a block of samples still fits a word.
    pub const MAX_STEP: u32 = 1 << 12;

    /// The most bend of each depth.
    pub fn bounds(&self) -> [u32; DEPTHS] {
        [self.calm, self.calm / DEEPER, self.calm / DEEPER / DEEPER]
    }

    /// The samples of so many `steps`.
    pub fn samples(&self, steps: u32) -> u32 {
        steps.saturating_mul(self.step)
    }

    /// The bend of a `stretch` of [`BEND_STEPS`].
    pub fn bend(&self, stretch: Stretch, scales: &[Scale]) -> u32 {
        let block = (self.step / POINTS_A_STEP).max(1);
        bend(stretch, self.samples(BEND_STEPS) / block, block, scales)
    }

    /// The samples from the start of the longest gesture until its rest is known.
    pub fn reach(&self) -> u32 {
        let pause = self.pauses.into_iter().fold(0, u8::max);
        let wait = self.samples(u32::from(pause) + BEND_STEPS);
        self.longest.saturating_add(wait).min(EventLimits::MAX_LEN)
    }
}

/// How a stream stands at one depth of calm, in steps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Depth {
    /// How long it has been so calm.
    calm: u32,
    /// How long ago it last was at rest. While a bout is open, that is before the bout.
    age: u32,
}

/// What is kept track of between steps.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rests {
    depths: [Depth; DEPTHS],
    /// The greatest bend of the open bout, or 0 if none is open.
    pub peak: u32,
    /// The steps that the open bout has been at rest for.
    waited: u32,
    /// The steps that its rest had lasted when it was known.
    lag: u32,
}

impl Rests {
    /// A stream begins at rest.
    pub const START: Self = Self {
        depths: [Depth {
            calm: u32::MAX,
            age: 0,
        }; DEPTHS],
        peak: 0,
        waited: 0,
        lag: 0,
    };

    pub fn is_open(&self) -> bool {
        self.peak > 0
    }

    /// Ends the open bout.
    pub fn close(&mut self) {
        self.peak = 0;
        self.depths
            .iter_mut()
            .for_each(|depth| depth.age = u32::MAX);
    }

    /// Takes the `bend` of the next step. If the open bout is at rest, it gives the steps since the
    /// gesture may have ended. That end moves on with the stream, to take in more and more rest.
    pub fn observe(&mut self, bend: u32, limits: &RestLimits) -> Option<u32> {
        if self.is_open() && self.waited >= PATIENCE {
            self.close();
        }
        let was_open = self.is_open();
        let mut rest = None;
        let rules = limits.bounds().into_iter().zip(limits.pauses);
        for (depth, (bound, pause)) in self.depths.iter_mut().zip(rules) {
            let was_at_rest = !was_open && depth.calm > pause.into();
            depth.age = if was_at_rest { 0 } else { depth.age }.saturating_add(1);
            depth.calm = if bend <= bound {
                depth.calm.saturating_add(1)
            } else {
                0
            };
            if depth.calm > pause.into() {
                rest = Some(depth.calm);
            }
        }
        let Some(calm) = rest else {
            for depth in &mut self.depths {
                if !was_open && depth.age > EARLIEST_START {
                    depth.age = 1;
                }
            }
            self.peak = self.peak.max(bend);
            self.waited = 0;
            return None;
        };
        if !was_open {
            return None;
        }
        if self.waited == 0 {
            self.lag = calm.saturating_add(BEND_STEPS - 1);
        }
        self.waited += 1;
        Some(self.lag)
    }

    /// The steps since the open bout began, by the last depth to lose its rest.
    pub fn age(&self) -> u32 {
        let ages = self.depths.iter().map(|depth| depth.age);
        ages.fold(u32::MAX, u32::min)
    }

    /// The samples that the open bout's gesture has from each moment at which it may have begun, if it
    /// ended `lag` steps ago and then went on for `more`. One that cannot be, or that stands twice, is 0.
    pub fn lens(&self, limits: &RestLimits, lag: u32, more: u32) -> [u32; STARTS] {
        let [first, second, third] = &self.depths;
        let with_lead = self.age().saturating_add(limits.lead.into());
        let mut lens = [0; STARTS];
        for (at, start) in [first.age, second.age, third.age, with_lead]
            .iter()
            .enumerate()
        {
            let len = limits
                .samples(start.saturating_sub(lag))
                .saturating_add(more);
            if (limits.shortest..=limits.longest).contains(&len) && !lens.contains(&len) {
                lens[at] = len;
            }
        }
        lens
    }
}
