//! Imprints: prototypes that each hold the mean point of some like examples. An example is as new
//! as its nearest is far.

use crate::Prediction;
use crate::arithmetic::{divided, root, scrambled};
use crate::sensor::features::scale::Scale;
use crate::sensor::header::{Header, MAX_IMPRINTS, Scoring};
use crate::sensor::kernels::products::squared_distance;
use crate::sensor::kernels::widest_gap;
use crate::sensor::kind::Kind;

/// The owner of an imprint that is normal and of no class.
pub const NORMAL: i16 = -1;

/// Added to the owner of an imprint whose examples the readout took for another class. Weights in
/// flash cannot be corrected, so such an imprint answers as that of an added class does.
pub const CORRECTED: i16 = MAX_IMPRINTS as i16;

/// An imprint counts its examples up to here. From then on it slowly follows them.
pub const MOST_EXAMPLES: i16 = 256;

/// The numbers of an imprint before its point: its owner and its count.
const BEFORE_POINT: usize = 2;

/// The root of the mean square: 128 where an example is one spread away in every feature.
// Out of line, as it has a division of 64 bits.
#[inline(never)]
pub fn root_mean_square(squared_distance: u64, features: usize) -> u16 {
    root(divided(squared_distance, features as u64)).min(u32::from(u16::MAX - 1)) as u16
}

/// What a score takes of the widest gap in any feature, in 256ths.
pub fn share_of_widest_gap(header: &Header) -> u32 {
    match (header.scoring, header.kind()) {
        (Scoring::Distance, _) => 0,
        // 3.5 spreads in one column count as one in all.
        (_, Kind::Row) => 73,
        // Here it takes 4, as a machine under another load moves one bin further than chance moves
        // a column.
        (_, Kind::Window) => 64,
        // The projection of the pools has many features, and none means anything by itself.
        (_, Kind::PooledWindow | Kind::Clip | Kind::Sound) => 0,
    }
}

/// One imprint.
#[derive(Debug)]
pub struct Imprint<'r> {
    /// Its class, or [`NORMAL`].
    pub owner: i16,
    /// The examples that it is the mean of.
    pub examples: i16,
    /// Where it lies.
    pub point: &'r [i16],
}

/// The imprint that is nearest to a point.
#[derive(Clone, Copy, Debug)]
pub struct Nearest {
    pub squared_distance: u64,
    /// Its place among the imprints.
    pub at: usize,
}

/// How new an example is.
#[derive(Clone, Copy, Debug)]
pub struct Novelty {
    /// The root mean square of its gaps from the nearest imprint.
    pub distance: u16,
    /// What is held against the threshold, which is no less than the distance.
    pub score: u16,
}

impl Novelty {
    /// The novelty of an example that is near to nothing.
    pub const UTMOST: Self = Self {
        distance: u16::MAX,
        score: u16::MAX,
    };
}

/// The imprints, and the free slots for more. Each is its owner, its count of examples and its
/// point.
#[derive(Debug)]
pub struct Imprints<'r> {
    slots: &'r mut [i16],
    stride: usize,
    features: usize,
    share_of_widest_gap: u32,
    /// The imprints in use, which the header must be told of.
    pub len: usize,
}

impl<'r> Imprints<'r> {
    pub(crate) fn new(slots: &'r mut [i16], header: &Header) -> Self {
        Self {
            slots,
            stride: 2 * header.imprint_words(),
            features: header.front_end.features(),
            share_of_widest_gap: share_of_widest_gap(header),
            len: header.imprints,
        }
    }

    /// The point of the imprint that is nearest to `point`.
    pub fn nearest_point(&self, point: &[i16]) -> Option<&[i16]> {
        Some(self.get(self.nearest(point, &|_, _| true)?.at).point)
    }

    pub(crate) fn get(&self, at: usize) -> Imprint<'_> {
        match self
            .slots
            .get(at * self.stride..)
            .and_then(|slot| slot.get(..BEFORE_POINT + self.features))
        {
            Some([owner, examples, point @ ..]) => Imprint {
                owner: *owner,
                examples: *examples,
                point,
            },
            _ => Imprint {
                owner: NORMAL,
                examples: 0,
                point: &[],
            },
        }
    }

    fn slot(&mut self, at: usize) -> &mut [i16] {
        self.slots
            .get_mut(at * self.stride..)
            .and_then(|slot| slot.get_mut(..self.stride))
            .unwrap_or_default()
    }

    pub(super) fn point_mut(&mut self, at: usize) -> &mut [i16] {
        let point = BEFORE_POINT..BEFORE_POINT + self.features;
        self.slot(at).get_mut(point).unwrap_or_default()
    }

    pub(super) fn set_examples(&mut self, at: usize, count: i16) {
        if let [_, examples, ..] = self.slot(at) {
            *examples = count;
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len * self.stride >= self.slots.len()
    }

    /// Adds `imprint`, if a slot is free.
    pub fn push(&mut self, imprint: Imprint) {
        if let [owner, examples, point @ ..] = self.slot(self.len) {
            *owner = imprint.owner;
            *examples = imprint.examples;
            let mut values = imprint.point.iter();
            point
                .iter_mut()
                .for_each(|slot| *slot = *values.next().unwrap_or(&0));
            self.len += 1;
        }
    }

    /// Replaces the imprint at `to` by what `blend` makes of each of its numbers and that of the
    /// later one at `from`.
    pub(super) fn blend(&mut self, to: usize, from: usize, blend: &dyn Fn(i16, i16) -> i16) {
        if let Some((front, back)) = self.slots.split_at_mut_checked(from * self.stride) {
            let slot = front.iter_mut().skip(to * self.stride).take(self.stride);
            slot.zip(back)
                .for_each(|(own, other)| *own = blend(*own, *other));
        }
    }

    /// The nearest of the imprints that are `wanted`, by their place and their owner.
    // Out of line, so that firmware has one search for all its uses.
    #[inline(never)]
    pub(crate) fn nearest(
        &self,
        point: &[i16],
        wanted: &dyn Fn(usize, i16) -> bool,
    ) -> Option<Nearest> {
        let mut nearest: Option<Nearest> = None;
        for at in 0..self.len {
            let imprint = self.get(at);
            if wanted(at, imprint.owner) {
                let squared_distance = squared_distance(point, imprint.point);
                if nearest.is_none_or(|nearest| squared_distance < nearest.squared_distance) {
                    nearest = Some(Nearest {
                        squared_distance,
                        at,
                    });
                }
            }
        }
        nearest
    }

    /// The novelty of `point`, given its `nearest` imprint.
    // Out of line, so that scoring, learning and the first seal share it.
    #[inline(never)]
    pub(crate) fn novelty(&self, point: &[i16], nearest: Nearest, scales: &[Scale]) -> Novelty {
        let distance = root_mean_square(nearest.squared_distance, self.features);
        let of_widest =
            (widest_gap(point, self.get(nearest.at).point, scales) * self.share_of_widest_gap) >> 8;
        Novelty {
            distance,
            score: distance.max(of_widest as u16),
        }
    }

    /// Removes the imprint at `at`, and keeps the others in order.
    pub(super) fn remove(&mut self, at: usize) {
        self.len -= 1;
        (at..self.len).for_each(|at| self.blend(at, at + 1, &|_, next| next));
    }

    /// The class of the nearest imprint, if it is none of the taught ones. The border with a taught
    /// imprint lies no nearer to that imprint than its territory, so that a class like an old one
    /// cannot take its examples.
    pub(super) fn added_class(&self, point: &[i16], header: &Header) -> Option<Prediction> {
        // The border lies halfway, or so many times 3/32 of the way nearer to the taught imprint.
        let lean = match header.kind() {
            Kind::Row | Kind::Window => 0,
            // The features were fitted to keep the taught classes tight, and not this one.
            Kind::PooledWindow | Kind::Clip => 1,
            // Strangers say a word less alike still.
            Kind::Sound => 2,
        };
        let taught = header.taught as i16;
        let nearest = self.nearest(point, &|_, owner| owner >= taught)?;
        let added = self.get(nearest.at);
        let class = added.owner & !CORRECTED;
        let keeps = |old: Imprint| {
            let own = squared_distance(point, old.point);
            let apart = squared_distance(added.point, old.point);
            // By the law of cosines, both compare how far the point lies along the line between the
            // two.
            own + lean * (apart / 8 + apart / 16) <= nearest.squared_distance
                || own + apart
                    <= nearest.squared_distance
                        + 2 * u64::from(root(apart)) * u64::from(header.territory)
        };
        let is_other = |old: &Imprint| (0..taught).contains(&old.owner) && old.owner != class;
        if (0..self.len)
            .map(|at| self.get(at))
            .filter(is_other)
            .any(keeps)
        {
            return None;
        }
        let distance =
            |to: Nearest| u32::from(root_mean_square(to.squared_distance, self.features));
        let rival = self.nearest(point, &|_, owner| {
            owner != NORMAL && owner & !CORRECTED != class
        });
        let margin = rival.map_or(0, |rival| distance(rival).saturating_sub(distance(nearest)));
        Some(Prediction {
            class: class as usize,
            margin,
        })
    }

    /// Takes `point` into the mean at `at`. Steps are rounded up or down by `chance`, or small ones
    /// would all be lost.
    pub(crate) fn absorb(&mut self, at: usize, point: &[i16], chance: u32) {
        if let [_, examples, mean @ ..] = self.slot(at) {
            *examples = (*examples).clamp(0, MOST_EXAMPLES - 1) + 1;
            let count = (*examples as u32).max(1);
            let rounding = scrambled(chance) % count;
            for (mean, &value) in mean.iter_mut().zip(point) {
                let step = ((u32::from(value.abs_diff(*mean)) + rounding) / count) as i16;
                *mean = if value < *mean {
                    mean.wrapping_sub(step)
                } else {
                    mean.wrapping_add(step)
                };
            }
        }
    }

    /// Frees a slot by joining the nearest two imprints of one owner, and says whether there were
    /// two.
    pub(crate) fn join_nearest(&mut self) -> bool {
        let mut closest: Option<(usize, Nearest)> = None;
        for first in 0..self.len {
            let Imprint { owner, point, .. } = self.get(first);
            if let Some(next) = self.nearest(point, &|at, other| at > first && other == owner)
                && closest
                    .is_none_or(|(_, closest)| next.squared_distance < closest.squared_distance)
            {
                closest = Some((first, next));
            }
        }
        let Some((first, Nearest { at: second, .. })) = closest else {
            return false;
        };
        let weight = |at: usize| i32::from(self.get(at).examples.clamp(1, MOST_EXAMPLES));
        let own = weight(first);
        let other = weight(second);
        self.blend(first, second, &|a, b| {
            ((own * i32::from(a) + other * i32::from(b)) / (own + other).max(1)) as i16
        });
        self.set_examples(first, (own + other).min(MOST_EXAMPLES.into()) as i16);
        self.len -= 1;
        self.blend(second, self.len, &|_, last| last);
        true
    }
}
