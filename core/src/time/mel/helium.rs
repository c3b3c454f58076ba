//! The steps of `plain.rs` with Helium, bit for bit. A vector holds two points, each with its real part
//! first.

use core::ops::Range;

use super::{ANGLES, FFT_LEN, FftPoints, POINTS};
use crate::helium::mve;

/// Turns the points in `q0` to `q3` into their transform, in `q3`, `q4`, `q2` and `q1`.
macro_rules! butterfly {
    () => {
        "vadd.i32 q4, q0, q2
         vsub.i32 q0, q0, q2
         vadd.i32 q5, q1, q3
         vsub.i32 q3, q1, q3
         vcadd.i32 q2, q0, q3, #270
         vcadd.i32 q1, q0, q3, #90
         vadd.i32 q3, q4, q5
         vsub.i32 q4, q4, q5"
    };
}

/// Halves the points in `$points`, and rotates them by the angles whose numbers are in `$numbers`. The high
/// half of a product with a factor that is shifted up is `times`. It uses `q0` and `q3`.
#[rustfmt::skip]
macro_rules! rotate {
    ($points:literal, $numbers:literal) => {
        concat!(
            "vldrw.u32 q3, [{angles}, ", $numbers, ", uxtw #2]\n",
            "vshllb.s16 q0, q3, #16\n",
            "vshllt.s16 q3, q3, #16\n",
            "vmulh.s32 q0, q0, ", $points, "\n",
            "vmulh.s32 q3, q3, ", $points, "\n",
            "vcadd.i32 ", $points, ", q0, q3, #270",
        )
    };
}

/// Lays the steps that end at all but the first of `samples`. The taper's angle is `first` for the first,
/// and moves by `stride`.
#[inline(never)]
fn lay_half(samples: &[i16], first: i32, stride: i32, steps: &mut [i32]) {
    let offsets = [0, 1, 2, 3].map(|lane| 4 * (first + lane * stride));
    // SAFETY: it reads one more sample than it writes steps, and the angles of half a turn.
    unsafe {
        mve!(
            [
                "vldrw.u32 q3, [{offsets}]",
                "vmov.i32 q2, #0x7fff",
                "wlstp.32 lr, r12, 3f",
                "2:",
                "vldrh.s32 q0, [r0, #2]",
                "vldrh.s32 q1, [r0], #8",
                "vsub.i32 q0, q0, q1",
                "vldrh.s32 q1, [{angles}, q3]",
                "vadd.i32 q3, q3, {stride}",
                "vsub.i32 q1, q2, q1",
                "vshr.s32 q1, q1, #2",
                "vmul.i32 q0, q0, q1",
                "vshr.s32 q0, q0, #6",
                "vstrw.32 q0, [{steps}], #16",
                "letp lr, 2b",
                "3:",
            ]
            in("r12") steps.len().min(samples.len().saturating_sub(1)), inout("r0") samples.as_ptr() => _,
            steps = inout(reg) steps.as_mut_ptr() => _, offsets = in(reg) &offsets, stride = in(reg) 16 * stride,
            angles = in(reg) &ANGLES,
        );
    }
}

pub fn lay<const LEN: usize>(frame: &[i16; LEN], points: &mut FftPoints) {
    let steps = points.as_flattened_mut();
    steps[LEN..].fill(0);
    steps[0] = 0;
    let stride = (FFT_LEN / LEN) as i32;
    lay_half(frame, stride, stride, &mut steps[1..LEN / 2]);
    lay_half(
        &frame[LEN / 2 - 1..],
        FFT_LEN as i32 / 2,
        -stride,
        &mut steps[LEN / 2..LEN],
    );
}

/// So many times: the butterflies at `first` and at the point after it, in a transform of `LEN`. Then it
/// moves on by `STRIDE` bytes, and by so many `turns` of the angles, which start as `numbers`.
///
/// # Safety
///
/// All those points and angles exist.
#[inline(never)]
unsafe fn butterflies<const LEN: usize, const STRIDE: usize>(
    first: *mut [i32; 2],
    numbers: &[usize; 4],
    turns: usize,
    times: usize,
) {
    // SAFETY: by the caller's promise. It restores the higher vectors.
    unsafe {
        mve!(
            [
                "vpush {{d8-d15}}",
                "vldrw.u32 q7, [{numbers}]",
                "dls lr, r12",
                "2:",
                "vldrw.u32 q0, [{a}]",
                "vldrw.u32 q1, [{b}]",
                "vldrw.u32 q2, [{c}]",
                "vldrw.u32 q3, [{d}]",
                butterfly!(),
                "vshr.s32 q3, q3, #1",
                "vstrw.32 q3, [{a}], #{stride}",
                rotate!("q2", "q7"),
                "vstrw.32 q2, [{c}], #{stride}",
                "vadd.i32 q5, q7, q7",
                rotate!("q4", "q5"),
                "vstrw.32 q4, [{b}], #{stride}",
                "vadd.i32 q5, q5, q7",
                rotate!("q1", "q5"),
                "vstrw.32 q1, [{d}], #{stride}",
                "vadd.i32 q7, q7, {turns}",
                "le lr, 2b",
                "vpop {{d8-d15}}",
            ]
            in("r12") times, a = inout(reg) first => _, b = inout(reg) first.add(LEN / 4) => _,
            c = inout(reg) first.add(LEN / 2) => _, d = inout(reg) first.add(3 * LEN / 4) => _,
            numbers = in(reg) numbers, turns = in(reg) turns, angles = in(reg) &ANGLES, stride = const STRIDE,
        );
    }
}

pub fn quarter<const LEN: usize>(points: &mut FftPoints) {
    let turn = FFT_LEN / LEN;
    let numbers = |at: usize| [at, at, at + 1, at + 1].map(|at| at * turn);
    let first = points.as_mut_ptr();
    // The loop in assembly is the longer one: along a block, or across the blocks.
    if LEN / 8 >= POINTS / LEN {
        for block in 0..POINTS / LEN {
            // SAFETY: it takes the first quarter of a block, with the points that follow from those.
            unsafe {
                butterflies::<LEN, 16>(first.add(block * LEN), &numbers(0), 2 * turn, LEN / 8)
            };
        }
    } else {
        for at in (0..LEN / 4).step_by(2) {
            // SAFETY: it takes two such points of each block, which is of 16 points here.
            unsafe { butterflies::<LEN, { 16 * 8 }>(first.add(at), &numbers(at), 0, POINTS / 16) };
        }
    }
}

#[inline(never)]
pub fn finish(points: &mut FftPoints) {
    let first = points.as_mut_ptr().expose_provenance();
    let addresses = [0, 4, 32, 36].map(|offset| first + offset);
    // SAFETY: each turn takes two fours of points. It restores the higher vectors.
    unsafe {
        mve!(
            [
                "vpush {{d8-d15}}",
                "vldrw.u32 q7, [{addresses}]",
                "dls lr, r12",
                "2:",
                "vldrw.u32 q0, [q7]",
                "vldrw.u32 q1, [q7, #8]",
                "vldrw.u32 q2, [q7, #16]",
                "vldrw.u32 q3, [q7, #24]",
                butterfly!(),
                "vstrw.32 q3, [q7]",
                "vstrw.32 q4, [q7, #8]",
                "vstrw.32 q2, [q7, #16]",
                "vstrw.32 q1, [q7, #24]",
                "vadd.i32 q7, q7, {stride}",
                "le lr, 2b",
                "vpop {{d8-d15}}",
            ]
            in("r12") POINTS / 8, addresses = in(reg) &addresses, stride = in(reg) 64,
        );
    }
}

// The word of a bin's real part is its number with nine bits reversed. That of its imaginary part is the
// same of 256 more.
const PLACE_BITS: u32 = 9;

#[inline(never)]
pub fn unpair(points: &mut FftPoints) {
    /// For `q4` to `q7`: what conjugates; the first two angles; their mirror images; and the first two bins.
    static START: [[i32; 4]; 4] = [
        [1, -1, 1, -1],
        [1, 1, 2, 2],
        [255, 511, 254, 510],
        [1, 257, 2, 258],
    ];
    // SAFETY: nine bits name a word of the points, and the angles go up to a quarter of a turn. It restores
    // the higher vectors.
    unsafe {
        mve!(
            [
                "vpush {{d8-d15}}",
                "vldm {start}, {{d8-d15}}",
                "dls lr, r12",
                "2:",
                "vbrsr.32 q0, q7, {bits}",
                "vldrw.u32 q1, [{points}, q0, uxtw #2]",
                "vbrsr.32 q0, q6, {bits}",
                "vldrw.u32 q2, [{points}, q0, uxtw #2]",
                "vmul.i32 q2, q2, q4",
                "vsub.i32 q3, q1, q2",
                "vhadd.s32 q1, q1, q2", // `even`
                "vmov.i32 q0, #0",
                "vcadd.i32 q2, q0, q3, #270",
                rotate!("q2", "q5"), // `odd`
                "vsub.i32 q3, q1, q2",
                "vmul.i32 q3, q3, q4",
                "vbrsr.32 q0, q6, {bits}",
                "vstrw.32 q3, [{points}, q0, uxtw #2]",
                "vadd.i32 q1, q1, q2",
                "vbrsr.32 q0, q7, {bits}",
                "vstrw.32 q1, [{points}, q0, uxtw #2]",
                "vadd.i32 q5, q5, {two}",
                "vsub.i32 q6, q6, {two}",
                "vadd.i32 q7, q7, {two}",
                "le lr, 2b",
                "vpop {{d8-d15}}",
            ]
            in("r12") POINTS / 4, points = in(reg) points, start = in(reg) &START, angles = in(reg) &ANGLES,
            bits = in(reg) PLACE_BITS, two = in(reg) 2,
        );
    }
}

/// It adds up the total after each two bins. Twice that counts the second of each two once too often, and
/// so too all of an odd number.
#[inline(never)]
pub fn powers(points: &FftPoints, bins: Range<usize>) -> (u64, u64) {
    /// For `q2` and `q3`: what keeps the second bin, and the first two bins.
    static START: [[i32; 4]; 2] = [[0, 0, -1, -1], [0, 256, 1, 257]];
    let [mut total, mut seconds, mut totals] = [[0u32; 2]; 3];
    // SAFETY: nine bits name a word of the points.
    unsafe {
        mve!(
            [
                "vldm {other}, {{d4-d7}}",
                "vadd.i32 q3, q3, {bits}",
                "movs {bits}, #{place_bits}",
                "movs {other}, #2",
                "wlstp.32 lr, r12, 3f",
                "2:",
                "vbrsr.32 q0, q3, {bits}",
                "vldrw.u32 q1, [{points}, q0, uxtw #2]",
                "vmlaldava.s32 r0, r1, q1, q1",
                "vand q1, q1, q2",
                "vmlaldava.s32 r2, r3, q1, q1",
                "vadd.i32 q3, q3, {other}",
                "adds r4, r0",
                "adcs r5, r1",
                "letp lr, 2b",
                "3:",
            ]
            in("r12") 2 * bins.len(), points = in(reg) points, other = inout(reg) &START => _,
            bits = inout(reg) bins.start => _, place_bits = const PLACE_BITS,
            inout("r0") total[0], inout("r1") total[1], inout("r2") seconds[0], inout("r3") seconds[1],
            inout("r4") totals[0], inout("r5") totals[1],
        );
    }
    let [total, seconds, totals] = [total, seconds, totals].map(bytemuck::must_cast::<_, u64>);
    let of_odd = if bins.len() % 2 == 1 { total } else { 0 };
    (total, totals.wrapping_mul(2).wrapping_sub(seconds + of_odd))
}
