//! A frame of sound → the log of its power in each *mel band*. Those are narrow at low pitches and
//! wide at high ones, as an ear's are. `tests/library/mel_reference.rs` says the same in plain
//! arithmetic.
//!
//! The steps from sample to sample are taken, which removes any offset and lifts the faint upper
//! formants. Under Hann's taper they go through a Fourier transform in fixed point, the even ones
//! as real parts and the odd ones as imaginary.

#[cfg(helium)]
mod helium;
#[cfg(not(helium))]
#[cfg_attr(dsp, expect(dead_code, reason = "`thumb` has most of its steps"))]
mod plain;
#[cfg(dsp)]
mod thumb;

use crate::arithmetic::{log, root};
#[cfg(helium)]
use helium::{finish, lay, powers, quarter, unpair};
#[cfg(not(helium))]
use plain::{finish, powers};
#[cfg(not(any(dsp, helium)))]
use plain::{lay, quarter, unpair};
#[cfg(dsp)]
use thumb::{lay, quarter, unpair};

/// The bands of a frame.
pub const MELS: usize = 24;
/// The samples of a transform. A shorter frame is followed by zeros.
pub const FFT_LEN: usize = 512;
const POINTS: usize = FFT_LEN / 2;

/// The length of the frames that sound is cut into, which is 32 ms at the rate that each is meant
/// for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// 256 samples, for 8 kHz.
    Short,
    /// 512 samples, for 16 kHz.
    Long,
}

/// The samples from one frame of `len` to the next: 20 ms of 32.
pub(super) const fn hop_of(len: usize) -> usize {
    len * 5 / 8
}

impl Frame {
    /// The samples of a frame.
    pub const fn samples(self) -> usize {
        match self {
            Self::Short => FFT_LEN / 2,
            Self::Long => FFT_LEN,
        }
    }

    /// The samples from the start of one frame to that of the next.
    pub const fn hop(self) -> usize {
        hop_of(self.samples())
    }
}

/// The bin at which each band peaks, between one where the first starts and one where the last
/// ends. They are evenly spaced in mels from 60 Hz up: at 8 kHz, for frames of 256 samples; and at
/// 16 kHz, for frames of 512.
static PEAKS: [[u16; MELS + 2]; 2] = [
    [
        4, 8, 11, 16, 20, 25, 31, 36, 42, 49, 56, 64, 72, 81, 90, 100, 111, 123, 136, 149, 164,
        180, 197, 215, 235, 256,
    ],
    [
        2, 4, 7, 10, 14, 17, 21, 26, 31, 36, 42, 49, 56, 64, 73, 83, 93, 105, 118, 133, 149, 166,
        185, 207, 230, 256,
    ],
];

/// The cosine and the sine of three quarters of a turn, in units of 1 / 32,767.
static ANGLES: [[i16; 2]; 3 * FFT_LEN / 4] = {
    const fn cosine(step: usize) -> i16 {
        let angle = core::f64::consts::TAU * step as f64 / FFT_LEN as f64;
        let mut sum = 0.0;
        let mut term = 32_767.0;
        let mut power = 0.0;
        while power < 60.0 {
            (sum, term, power) = (
                sum + term,
                -term * angle * angle / ((power + 1.0) * (power + 2.0)),
                power + 2.0,
            );
        }
        (sum + 0.5f64.copysign(sum)) as i16
    }
    let mut angles = [[0; 2]; 3 * FFT_LEN / 4];
    let mut step = 0;
    while step < angles.len() {
        angles[step] = [cosine(step), cosine(step.abs_diff(FFT_LEN / 4))];
        step += 1;
    }
    angles
};

type Complex = [i32; 2];

/// The points of a transform.
pub type FftPoints = [Complex; POINTS];

fn long_log(value: u64) -> i32 {
    let excess = 32 - ((value >> 32) as u32).leading_zeros();
    log((value >> excess) as u32) + 256 * excess as i32
}

/// Fills `bands` with 256 log₂ of their power, or 0 for none, and gives the root of the whole
/// power. `frame` has 256 or 512 samples.
pub fn mel_bands(frame: &[i16], points: &mut FftPoints, bands: &mut [i16; MELS]) -> u32 {
    match (
        frame.first_chunk::<FFT_LEN>(),
        frame.first_chunk::<{ FFT_LEN / 2 }>(),
    ) {
        (Some(frame), _) => lay(frame, points),
        (_, Some(frame)) => lay(frame, points),
        _ => return 0,
    }
    quarter::<POINTS>(points);
    quarter::<{ POINTS / 4 }>(points);
    quarter::<{ POINTS / 16 }>(points);
    finish(points);
    unpair(points);

    // A band is a triangle. Each side is its width times too large, so each is multiplied by the
    // other's too.
    let peaks = &PEAKS[usize::from(frame.len() >= FFT_LEN)];
    let mut whole = 0;
    let mut rising = 0;
    let mut last_width = 0;
    let mut bands = bands.iter_mut();
    for (&from, &to) in peaks.iter().zip(&peaks[1..]) {
        let (total, falling) = powers(points, from.into()..to.into());
        let width = u32::from(to - from);
        if last_width > 0
            && let Some(band) = bands.next()
        {
            let power = (rising >> 4) * u64::from(width) + (falling >> 4) * u64::from(last_width);
            *band = (long_log(power) - log(width * last_width)).max(0) as i16;
        }
        (whole, rising, last_width) = (whole + total, total * u64::from(width) - falling, width);
    }
    root(whole)
}
