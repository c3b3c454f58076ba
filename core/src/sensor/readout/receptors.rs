//! Z-scores → receptors, which are what the hash adds.

/// The receptors of a feature.
pub const RECEPTORS: usize = 4;

/// A receptor sees a z-score in 32nds of a spread, so that its response fits a byte.
const COARSER_BITS: u32 = 2;
/// A receptor responds up to four spreads to either side of the z-score that it is tuned to.
const REACH: i32 = 128;
/// Each receptor's tuning, at ∓2 and ∓⅔ spreads; and its raise, which gives the outer two what they
/// lack on average.
static TUNINGS_AND_RAISES: [[i8; 2]; RECEPTORS] = [[-64, 33], [-21, 0], [21, 0], [64, 33]];

/// The response of a feature's `receptor`, which is a tent. So a feature's size picks which
/// receptors respond, and a tag sees it.
pub fn respond(z_score: i16, receptor: usize) -> i32 {
    let [tuning, raise] = TUNINGS_AND_RAISES[receptor % RECEPTORS];
    (REACH - (i32::from(z_score >> COARSER_BITS) - i32::from(tuning)).abs()).max(0)
        + i32::from(raise)
}
