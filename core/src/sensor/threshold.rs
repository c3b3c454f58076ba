//! The score above which a window is an alarm. Normal drifts, so it leaves room above all that was seen.

use super::front_end::FrontEnd;
use super::imprints::score_of;
use super::parts::Parts;
use super::receptors::{SPREAD, level};
use crate::arithmetic::root;

/// So many recordings show how far the next one will drift.
pub const ENOUGH_RECORDINGS: usize = 5;
/// How far every feature may drift at once, beyond what those show: this, and twice as much over their number.
const LEAST_DRIFT: u16 = 3 * SPREAD as u16 / 4;
/// The same where there are fewer: for a window, and for a row, whose scales allow for its wandering.
const WINDOW_DRIFT: u16 = 5 * SPREAD as u16 / 4;
const ROW_DRIFT: u16 = SPREAD as u16;
/// How far every strength may, in 256ths of an octave, if that is more: by over a half. A steady machine under another load
/// changes as much, and a recording of one load does not show it.
const STRENGTH_DRIFT: i16 = 167;

/// How far every feature of a clip may. Held-out clips are recordings of their own, so their scores hold most drift already.
const CLIP_DRIFT: u16 = SPREAD as u16 / 2;

/// The score of a window whose strengths have all drifted.
fn strength_drift(front_end: FrontEnd, parts: &Parts) -> u16 {
    let mut squares = 0;
    for (feature, &[_, gain]) in parts.scales.iter().enumerate().filter(|&(feature, _)| front_end.is_strength(feature))
    {
        let stretch = parts.inhibition.get(feature).map_or(16, |&stretch| u32::from(stretch as u8));
        squares += u64::from(u32::from(level(STRENGTH_DRIFT, [0, gain]).unsigned_abs()) * stretch / 16).pow(2);
    }
    score_of(squares, parts.scales.len())
}

/// The threshold, given the score that nearly all normal windows stay within when their stretch is `held_out`, and when it
/// is `familiar`. They are of so many `recordings`. Drift has a direction of its own, so it adds as the sides of a right angle do.
pub fn threshold(front_end: FrontEnd, parts: &Parts, held_out: u16, familiar: u16, recordings: usize) -> u32 {
    let (reach, drift) = if front_end.time().clips {
        // Each is a recording of its own. With none held out, a few make imprints that they alone are near.
        (if held_out == u16::MAX { familiar.max(SPREAD as u16).saturating_mul(2) } else { held_out }, CLIP_DRIFT)
    } else if recordings >= ENOUGH_RECORDINGS {
        (held_out, LEAST_DRIFT + (2 * usize::from(LEAST_DRIFT) / recordings) as u16)
    } else {
        let wide = if front_end.window() == 1 { ROW_DRIFT } else { strength_drift(front_end, parts).max(WINDOW_DRIFT) };
        // A stretch far from all others is another state of the machine, and says nothing of chance.
        (held_out.min(familiar.saturating_mul(2)), (if recordings > 2 { wide - wide / 4 } else { wide }).max(ROW_DRIFT))
    };
    let (reach, drift) = (u64::from(reach), u64::from(drift));
    root(reach * reach + drift * drift).min(u32::from(u16::MAX - 1))
}
