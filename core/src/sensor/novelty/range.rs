//! What a feature usually is, whatever a few glitches or faults among its values are, and however
//! many states it has.

use crate::sensor::features::scale::SIXTEENTHS;

/// The usual values are cut at so many quantiles. A state needs at least one of the steps between
/// them.
const STEPS: usize = 32;
/// A step that is so many times the median one leads from a state to another. The widest of a bell
/// curve is 6 times.
const JUMP: u16 = 12;
/// More jumps are the wide steps of a loud state beside a quiet one.
const MOST_JUMPS: usize = 7;
/// Fewer values have gaps by chance.
const FEWEST_FOR_STATES: usize = 48;
/// A value is an outlier if it lies beyond the usual ones by so many 16ths of their reach to that
/// side: at 5 σ of a bell curve.
const FENCE: u32 = 24;
/// The usual values of a state span about so many spreads, and reach to either side by no fewer
/// least ones than this.
const SPREADS_OF_USUAL_VALUES: u32 = 3;
const LEAST_SPREADS_OF_REACH: u32 = 2;
/// One example in so many may be an outlier. More that are alike are a state of the machine.
const EXAMPLES_AN_OUTLIER: usize = 50;
/// So that a few examples can have some too, each so many allow one more, up to the most.
const EXAMPLES_AN_EARLY_OUTLIER: usize = 24;
const EARLY_OUTLIERS: usize = 2;

/// The most outliers among `count` examples.
pub fn most_outliers(count: usize) -> usize {
    count / EXAMPLES_AN_OUTLIER + (count / EXAMPLES_AN_EARLY_OUTLIER).min(EARLY_OUTLIERS)
}

/// An insertion sort, which is small in flash, and quick enough for the few values that a device
/// has.
// Out of line, as it has two callers.
#[inline(never)]
pub fn sort(values: &mut [u16]) {
    for end in 1..values.len() {
        for at in (0..end).rev() {
            match values.get_mut(at..) {
                Some([earlier, later, ..]) if *earlier > *later => core::mem::swap(earlier, later),
                _ => break,
            }
        }
    }
}

/// The range of a feature's values, less the highest and lowest few.
#[derive(Clone, Copy, Debug)]
pub struct UsualRange {
    low: u16,
    middle: u16,
    high: u16,
    /// The width of its widest state.
    width: u16,
    /// Where all usual values are one, the way to the nearest other. So a flag that is seldom set
    /// is no outlier.
    least_step: u16,
}

impl UsualRange {
    /// A feature as a number that sorts alike, and has no sign.
    pub fn key(feature: i16) -> u16 {
        feature as u16 ^ 0x8000
    }

    /// The range of the `keys` of a feature's values, which ascend.
    // Out of line, so that its steps are on the stack only while it runs.
    #[inline(never)]
    pub fn of(keys: &[u16]) -> Self {
        let tail = most_outliers(keys.len());
        let span = keys.len().saturating_sub(1 + 2 * tail);
        let quantile = |at: usize| keys.get(tail + at * span / STEPS).copied().unwrap_or(0);
        let step = |at: usize| quantile(at + 1).wrapping_sub(quantile(at));
        let mut steps: [u16; STEPS] = core::array::from_fn(step);
        sort(&mut steps);
        let least_jump = steps[STEPS / 2].saturating_mul(JUMP);
        let mut widest = 0;
        let mut width = None::<u16>;
        let mut states = 0;
        let mut jumps = 0;
        for step in (0..STEPS).map(step) {
            states += usize::from(step <= least_jump && width.is_none());
            jumps += usize::from(step > least_jump);
            width = (step <= least_jump).then(|| width.unwrap_or(0).wrapping_add(step));
            widest = widest.max(width.unwrap_or(0));
        }
        let low = quantile(0);
        let high = quantile(STEPS);
        let whole = high.wrapping_sub(low);
        let has_states = states > 1 && jumps <= MOST_JUMPS && keys.len() >= FEWEST_FOR_STATES;
        let width = if has_states && (1..whole / 4).contains(&widest) {
            widest
        } else {
            whole
        };
        let least_step = keys
            .iter()
            .map(|key| key.abs_diff(low))
            .filter(|&way| way > 0 && whole == 0)
            .min()
            .unwrap_or(0);
        Self {
            low,
            middle: quantile(STEPS / 2),
            high,
            width,
            least_step,
        }
    }

    /// The spread within a state, in 16ths, if there are several. Among them, a fault would be
    /// lost.
    pub fn spread_of_a_state(self) -> Option<u32> {
        (self.width < self.high.wrapping_sub(self.low))
            .then_some(SIXTEENTHS * u32::from(self.width) / SPREADS_OF_USUAL_VALUES)
    }

    /// How far `feature` lies beyond the fence, or 0, given its `least_spread` in 16ths.
    pub fn excess(self, feature: i16, least_spread: u32) -> u32 {
        let key = Self::key(feature);
        let nearest = key.max(self.low).min(self.high);
        let reach = nearest
            .abs_diff(self.middle)
            .max(self.width / 2)
            .min(self.width)
            .max(self.least_step.saturating_mul(2));
        let reaches = SIXTEENTHS * u32::from(key.abs_diff(nearest))
            / u32::from(reach)
                .max(LEAST_SPREADS_OF_REACH * least_spread / SIXTEENTHS)
                .max(1);
        reaches.saturating_sub(FENCE)
    }
}
