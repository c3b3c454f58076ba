//! A sensor that starts from nothing: it keeps an even sample of its first windows as imprints of raw features, and
//! takes its scales and its threshold from them when it is sealed.

use super::header::Header;
use super::imprints::{Imprint, Imprints, NORMAL};
use super::parts::Parts;
use super::receptors::{STRETCHES, level, scale, spread};
use super::threshold::threshold;
use super::usual::{Usual, most_strays, sort};
use crate::arithmetic::{rounded, scrambled};

/// Fewer windows say too little of what is normal.
pub const FEWEST_WINDOWS: usize = 8;

/// More imprints than this gain a sensor that starts from nothing little, and its first seal takes their square in time.
pub const MOST_FIRST_IMPRINTS: usize = 128;

/// Keeps one window of every 2^`thinning`, in order. When there is no more room, half of them go.
/// Which ones is left to chance, so that a machine's cycle cannot fall in step with it.
pub fn keep(header: &mut Header, parts: &mut Parts) {
    let (lesson, imprints) = (header.lessons, &mut parts.imprints);
    if (lesson ^ scrambled(lesson >> header.thinning)) & ((1 << header.thinning) - 1) != 0 {
        return;
    }
    if imprints.is_full() {
        imprints.len /= 2;
        for at in 0..imprints.len {
            imprints.blend(at, 2 * at + (scrambled(lesson.wrapping_add(at as u32)) & 1) as usize, &|_, kept| kept);
        }
        header.thinning = (header.thinning + 1).min(16);
    }
    imprints.push(Imprint { owner: NORMAL, windows: 1, point: parts.features });
}

/// The mean of a feature over some of the kept windows, in 16ths.
fn mean(imprints: &Imprints, feature: usize, from: usize, to: usize) -> i32 {
    let total: i32 = (from..to).map(|at| value(imprints, at, feature)).sum();
    rounded(total.into(), (to - from) as u64) as i32
}

/// A feature of a kept window, in 16ths.
fn value(imprints: &Imprints, at: usize, feature: usize) -> i32 {
    imprints.get(at).point.get(feature).map_or(0, |&value| 16 * i32::from(value))
}

/// The mean of a feature over all of them.
fn centre_of(imprints: &Imprints, feature: usize) -> i16 {
    ((mean(imprints, feature, 0, imprints.len) + 8) >> 4) as i16
}

/// What a feature usually is among them, and its least spread.
#[inline(never)]
fn usual(header: &Header, imprints: &Imprints, feature: usize) -> (Usual, u32) {
    let mut keys = [0; MOST_FIRST_IMPRINTS];
    let keys = &mut keys[..imprints.len.min(MOST_FIRST_IMPRINTS)];
    keys.iter_mut().enumerate().for_each(|(at, key)| *key = Usual::key((value(imprints, at, feature) >> 4) as i16));
    sort(keys);
    (Usual::of(keys), header.front_end.least_spread(feature, |feature| centre_of(imprints, feature)))
}

/// Drops the few windows that lie far from all others. Meanwhile the count of each, which is 1, holds how far.
fn drop_strays(header: &Header, imprints: &mut Imprints) {
    for feature in 0..header.front_end.features() {
        let (usual, least) = usual(header, imprints, feature);
        for at in 0..imprints.len {
            let excess = usual.excess((value(imprints, at, feature) >> 4) as i16, least).min(30_000) as i16;
            if let [_, count, ..] = imprints.slot(at) {
                *count = (*count).max(1 + excess);
            }
        }
    }
    for _ in 0..most_strays(imprints.len) {
        let furthest = (0..imprints.len).max_by_key(|&at| imprints.get(at).windows);
        furthest.filter(|&at| imprints.get(at).windows > 1).inspect(|&at| imprints.remove(at));
    }
    (0..imprints.len).for_each(|at| imprints.slot(at).iter_mut().skip(1).take(1).for_each(|count| *count = 1));
}

/// Sets the scales and the threshold, and turns the kept features into points.
pub fn settle(header: &mut Header, parts: &mut Parts) {
    drop_strays(header, &mut parts.imprints);
    header.imprints = parts.imprints.len;
    let (imprints, count) = (&mut parts.imprints, header.imprints);
    let square = |gap: i32| u64::from(gap.unsigned_abs()).pow(2);
    for (feature, slot) in parts.scales.to_change().iter_mut().enumerate() {
        let centre = mean(imprints, feature, 0, count);
        let squares: u64 = (0..count).map(|at| square(value(imprints, at, feature) - centre)).sum();
        let of_stretch =
            |n: usize| square(mean(imprints, feature, n * count / STRETCHES, (n + 1) * count / STRETCHES) - centre);
        let wandering = (0..STRETCHES).map(of_stretch).sum::<u64>() / STRETCHES as u64;
        let spread = spread(squares / count.max(1) as u64, wandering, count as u32);
        let (usual, least) = usual(header, imprints, feature);
        *slot = scale(centre_of(imprints, feature), usual.spread_of_a_state().unwrap_or(spread).max(least));
    }
    for at in 0..count {
        imprints.point_mut(at).iter_mut().zip(&*parts.scales).for_each(|(value, &scale)| *value = level(*value, scale));
    }
    // Neighbours overlap, so a window is never compared with the next ones.
    let (held_out, familiar) = (reach(imprints, count / STRETCHES), reach(imprints, 1));
    header.threshold = threshold(header.front_end, parts, held_out, familiar, 1);
}

/// The score that 95% of the imprints stay within, against those that came more than `gap` before or after them.
fn reach(imprints: &Imprints, gap: usize) -> u16 {
    let mut highest = [0; MOST_FIRST_IMPRINTS / 20 + 1];
    for own in 0..imprints.len {
        let nearest = imprints.nearest(imprints.get(own).point, &|at, _| at.abs_diff(own) > gap);
        let mut score = nearest.map_or(0, |nearest| imprints.score(imprints.get(own).point, nearest));
        highest.iter_mut().for_each(|held| (*held, score) = (score.max(*held), score.min(*held)));
    }
    highest[(imprints.len / 20).min(highest.len() - 1)]
}
