//! A sensor that starts from nothing: it keeps an even sample of its first examples as imprints of
//! raw features, and takes its scales and its threshold from them when it is sealed.

use super::imprints::{Imprint, Imprints, NORMAL};
use super::range::{UsualRange, most_outliers, sort};
use super::threshold::{NormalScores, threshold};
use crate::arithmetic::{divided, rounded, scrambled};
use crate::sensor::features::scale::{QUARTERS, SIXTEENTHS, Scale, scale, spread, z_score};
use crate::sensor::header::{Header, MAX_THINNING};
use crate::sensor::parts::Parts;

/// Fewer examples say too little of what is normal.
pub const FEWEST_EXAMPLES: usize = 8;
/// Thinning must leave that many.
pub const LEAST_CAPACITY: usize = 2 * FEWEST_EXAMPLES;
/// More imprints than this gain little, and the first seal takes their square in time.
pub const MOST_CAPACITY: usize = 128;
/// One score in so many may lie above the bound of the normal ones.
const ONE_ABOVE_IN: usize = 20;

/// Keeps one example of every 2^`thinning`, in order. When the imprints are full, half of them go.
/// Which ones is left to chance, so that a machine's cycle cannot fall in step with it.
pub fn keep(header: &mut Header, parts: &mut Parts) {
    let number = header.examples;
    if (number ^ scrambled(number >> header.thinning)) & ((1 << header.thinning) - 1) != 0 {
        return;
    }
    let imprints = &mut parts.imprints;
    if imprints.is_full() {
        imprints.len /= 2;
        for at in 0..imprints.len {
            let coin = (scrambled(number.wrapping_add(at as u32)) & 1) as usize;
            imprints.blend(at, 2 * at + coin, &|_, kept| kept);
        }
        header.thinning = (header.thinning + 1).min(MAX_THINNING);
    }
    imprints.push(Imprint {
        owner: NORMAL,
        examples: 1,
        point: parts.features,
    });
}

/// A feature of a kept example.
fn value(imprints: &Imprints, at: usize, feature: usize) -> i16 {
    imprints.get(at).point.get(feature).copied().unwrap_or(0)
}

fn sixteenths(imprints: &Imprints, at: usize, feature: usize) -> i32 {
    SIXTEENTHS as i32 * i32::from(value(imprints, at, feature))
}

/// The mean of a feature over some of the kept examples, in 16ths.
fn mean(imprints: &Imprints, feature: usize, from: usize, to: usize) -> i32 {
    let total: i32 = (from..to).map(|at| sixteenths(imprints, at, feature)).sum();
    rounded(total.into(), (to - from) as u64) as i32
}

/// The mean of a feature over all kept examples, rounded.
fn centre_of(imprints: &Imprints, feature: usize) -> i16 {
    ((mean(imprints, feature, 0, imprints.len) + SIXTEENTHS as i32 / 2) >> SIXTEENTHS.ilog2())
        as i16
}

/// What a feature usually is among the kept examples, and its least spread.
// Out of line, so that its keys are on the stack only while it runs.
#[inline(never)]
fn usual_range(header: &Header, imprints: &Imprints, feature: usize) -> (UsualRange, u32) {
    let mut keys = [0; MOST_CAPACITY];
    let keys = &mut keys[..imprints.len.min(MOST_CAPACITY)];
    keys.iter_mut()
        .enumerate()
        .for_each(|(at, key)| *key = UsualRange::key(value(imprints, at, feature)));
    sort(keys);
    (
        UsualRange::of(keys),
        header
            .front_end
            .least_spread(feature, |feature| centre_of(imprints, feature)),
    )
}

/// Drops the few examples that lie far from all others. Meanwhile the count of each, which is 1,
/// holds how far.
fn drop_outliers(header: &Header, imprints: &mut Imprints) {
    /// That count is an `i16`.
    const MOST_EXCESS: u32 = 30_000;
    for feature in 0..header.front_end.features() {
        let (usual, least) = usual_range(header, imprints, feature);
        for at in 0..imprints.len {
            let excess = usual
                .excess(value(imprints, at, feature), least)
                .min(MOST_EXCESS) as i16;
            imprints.set_examples(at, imprints.get(at).examples.max(1 + excess));
        }
    }
    for _ in 0..most_outliers(imprints.len) {
        let furthest = (0..imprints.len).max_by_key(|&at| imprints.get(at).examples);
        if let Some(at) = furthest.filter(|&at| imprints.get(at).examples > 1) {
            imprints.remove(at);
        }
    }
    (0..imprints.len).for_each(|at| imprints.set_examples(at, 1));
}

/// Sets the scales and the threshold, and turns the kept features into points.
pub fn fit(header: &mut Header, parts: &mut Parts) {
    let imprints = &mut parts.imprints;
    drop_outliers(header, imprints);
    let count = imprints.len;
    header.imprints = count;
    for (feature, slot) in parts.scales.writable().iter_mut().enumerate() {
        let centre = mean(imprints, feature, 0, count);
        let square = |value: i32| u64::from((value - centre).unsigned_abs()).pow(2);
        let squares: u64 = (0..count)
            .map(|at| square(sixteenths(imprints, at, feature)))
            .sum();
        let of_quarter = |n: usize| {
            square(mean(
                imprints,
                feature,
                n * count / QUARTERS,
                (n + 1) * count / QUARTERS,
            ))
        };
        let among_quarters = (0..QUARTERS).map(of_quarter).sum::<u64>() / QUARTERS as u64;
        let spread = spread(divided(squares, count as u64), among_quarters, count as u32);
        let (usual, least) = usual_range(header, imprints, feature);
        *slot = scale(
            centre_of(imprints, feature),
            usual.spread_of_a_state().unwrap_or(spread).max(least),
        );
    }
    for at in 0..count {
        for (value, &scale) in imprints.point_mut(at).iter_mut().zip(&*parts.scales) {
            *value = z_score(*value, scale);
        }
    }
    // Neighbouring windows overlap, so an example is never compared with the next ones.
    let normal = NormalScores {
        held_out: bound(imprints, &parts.scales, count / QUARTERS),
        learnt: bound(imprints, &parts.scales, 1),
        recordings: 1,
    };
    header.threshold = threshold(&header.front_end, parts, normal);
}

/// The score that 95% of the imprints stay within, against those that came more than `gap` before
/// or after them.
fn bound(imprints: &Imprints, scales: &[Scale], gap: usize) -> u16 {
    let mut highest = [0; MOST_CAPACITY / ONE_ABOVE_IN + 1];
    for own in 0..imprints.len {
        let point = imprints.get(own).point;
        let nearest = imprints.nearest(point, &|at, _| at.abs_diff(own) > gap);
        let mut score = nearest.map_or(0, |nearest| imprints.novelty(point, nearest, scales).score);
        for slot in &mut highest {
            if score > *slot {
                core::mem::swap(slot, &mut score);
            }
        }
    }
    highest[(imprints.len / ONE_ABOVE_IN).min(highest.len() - 1)]
}
