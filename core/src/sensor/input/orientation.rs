//! Axes that a window has of its own, so that it is the same however its sensor is mounted.
//!
//! Channels are taken in threes, as the x, y and z of an accelerometer and then of a gyroscope. The
//! first three set the axes of all: their mean, which is gravity; their widest swing across it; and
//! the axis at right angles to both.

use crate::arithmetic::{root, rounded, saturated};
use crate::sensor::kernels::sum;

/// The channels of an accelerometer or a gyroscope: x, y and z.
pub const AXES: usize = 3;

type Vector = [i32; AXES];

/// The bits of a unit vector's parts.
const BITS: u32 = 14;

/// The vector of length 1 in the direction of `vector`.
// Out of line, as it has a root and three divisions.
#[inline(never)]
fn unit(vector: Vector) -> Vector {
    let length = root(
        vector
            .iter()
            .map(|part| u64::from(part.unsigned_abs()).pow(2))
            .sum(),
    );
    vector.map(|part| {
        rounded(i64::from(part) << BITS, length.into()).clamp(-1 << BITS, 1 << BITS) as i32
    })
}

/// A product with a unit vector, rounded back to the scale of its other factor.
fn shortened(product: i32) -> i32 {
    (product + (1 << (BITS - 1))) >> BITS
}

/// The cross product with a unit vector.
// Out of line, as it has three callers.
#[inline(never)]
fn cross([a, b, c]: Vector, [x, y, z]: Vector) -> Vector {
    [b * z - c * y, c * x - a * z, a * y - b * x].map(shortened)
}

/// Turns `samples`, which hold `len` of one channel after another. Channels after the last three
/// stay as they are.
pub fn align(samples: &mut [i16], len: usize) -> Option<()> {
    let (x, rest) = samples.split_at_checked(len)?;
    let (y, rest) = rest.split_at_checked(len)?;
    let z = rest.get(..len)?;
    let down = unit([x, y, z].map(sum));
    let mut widest = [0; 3];
    let mut most = 0;
    for ((&x, &y), &z) in x.iter().zip(y).zip(z) {
        let across = cross(down, [x, y, z].map(i32::from));
        let size = across.iter().fold(0u32, |size, part| {
            size.saturating_add(part.wrapping_pow(2) as u32)
        });
        if size > most {
            (widest, most) = (across, size);
        }
    }
    // The rounding of a faint swing would tilt it, and let gravity in.
    let forward = unit(cross(unit(widest.map(|part| part << 8)), down));
    let axes = [down, forward, cross(down, forward)];
    let mut rest = samples;
    while let [Some(x), Some(y), Some(z)] =
        [(); 3].map(|()| rest.split_off_mut(..len).filter(|_| len > 0))
    {
        for ((x, y), z) in x.iter_mut().zip(y).zip(z) {
            let sample = [*x, *y, *z].map(i32::from);
            for (slot, [a, b, c]) in [x, y, z].into_iter().zip(axes) {
                *slot = saturated(shortened(a * sample[0] + b * sample[1] + c * sample[2]));
            }
        }
    }
    Some(())
}

/// [`align`] is reached through a pointer, so Rust firmware whose state is known not to turn does
/// not link it.
pub type Align = fn(&mut [i16], usize) -> Option<()>;
