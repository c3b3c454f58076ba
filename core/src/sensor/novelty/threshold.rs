//! The score above which an example is an alarm. Normal drifts, so it leaves room above all that
//! was seen.

use super::imprints::root_mean_square;
use super::whitening::FACTOR_UNIT;
use crate::arithmetic::root;
use crate::sensor::features::scale::{SPREAD, z_score};
use crate::sensor::front_end::FrontEnd;
use crate::sensor::kind::Example;
use crate::sensor::parts::Parts;

/// So many recordings show how far the next one will drift.
pub const ENOUGH_RECORDINGS: usize = 5;
/// So many show a quarter of it.
const SOME_RECORDINGS: usize = 3;
/// How far every feature may drift at once, beyond what enough recordings show: this, and twice as
/// much over their number.
const LEAST_DRIFT: u16 = 3 * SPREAD as u16 / 4;
/// How far every feature of a window may drift where there are fewer recordings.
const WINDOW_DRIFT: u16 = 5 * SPREAD as u16 / 4;
/// How far every number of a row may drift then. Their scales allow for some of it.
const ROW_DRIFT: u16 = SPREAD as u16;
/// How far every strength may drift, in 256ths of an octave, if that is more: by over a half. A
/// steady machine under another load changes as much, and a recording of one load does not show it.
const STRENGTH_DRIFT: i16 = 167;
/// How far every feature of a clip may drift. Held-out clips are recordings of their own, so their
/// scores hold most of it.
const CLIP_DRIFT: u16 = SPREAD as u16 / 2;

/// The scores that nearly all normal examples stay within.
#[derive(Clone, Copy, Debug)]
pub struct NormalScores {
    /// Their bound when their part of a recording is held out, or `u16::MAX` if none could be.
    pub held_out: u16,
    /// Their bound when they were learnt.
    pub learnt: u16,
    /// The recordings that they are of.
    pub recordings: usize,
}

/// The score of a window whose strengths have all drifted.
fn strength_drift(front_end: &FrontEnd, parts: &Parts) -> u16 {
    const UNIT: u32 = FACTOR_UNIT as u32;
    let mut squares = 0;
    for (feature, &[_, gain]) in parts.scales.iter().enumerate() {
        if front_end.is_strength(feature) {
            let factor = parts
                .whitening
                .get(feature)
                .map_or(UNIT, |&factor| u32::from(factor as u8));
            let gap = u32::from(z_score(STRENGTH_DRIFT, [0, gain]).unsigned_abs()) * factor / UNIT;
            squares += u64::from(gap).pow(2);
        }
    }
    root_mean_square(squares, parts.scales.len())
}

/// The threshold above the `normal` scores. Drift has a direction of its own, so it adds as the
/// sides of a right angle do.
pub fn threshold(front_end: &FrontEnd, parts: &Parts, normal: NormalScores) -> u32 {
    let NormalScores {
        held_out,
        learnt,
        recordings,
    } = normal;
    // A part of a recording that lies far from all others is another state of the machine, and says
    // nothing of chance.
    let by_chance = held_out.min(learnt.saturating_mul(2));
    let (seen, drift) = match front_end.kind().example() {
        // With none held out, a few clips make imprints that they alone are near.
        Example::Clip if held_out == u16::MAX => {
            (learnt.max(SPREAD as u16).saturating_mul(2), CLIP_DRIFT)
        }
        Example::Clip => (held_out, CLIP_DRIFT),
        Example::Row | Example::Window if recordings >= ENOUGH_RECORDINGS => (
            held_out,
            LEAST_DRIFT + (2 * usize::from(LEAST_DRIFT) / recordings) as u16,
        ),
        Example::Row => (by_chance, ROW_DRIFT),
        Example::Window => {
            let wide = strength_drift(front_end, parts).max(WINDOW_DRIFT);
            let shown = if recordings >= SOME_RECORDINGS {
                wide / 4
            } else {
                0
            };
            (by_chance, (wide - shown).max(ROW_DRIFT))
        }
    };
    root(u64::from(seen).pow(2) + u64::from(drift).pow(2)).min(u32::from(u16::MAX - 1))
}
