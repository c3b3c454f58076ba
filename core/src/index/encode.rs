//! A point → its list, its tag, and the scale and bias that go with the tag.
//!
//! What is tagged is the point's *residual*, its difference from its list's centre, at unit length.
//! The winners times their steps add up to a *direction* that is close to it.

use super::byte_rows::{Ruler, add_row, nearest_list};
use super::cells::{Cell, Group, Signed, UNIT_BITS, for_each_group};
use super::format::Image;
use super::point::{squared_length, stretch};
use super::products::dot;
use crate::arithmetic::{quotient, root, saturated};

/// Every group competes once, and then twice more with the other winners in place. Those passes add
/// 0.01 to 0.03 to the recall.
const PASSES: usize = 3;
/// A direction is stretched to at most 1.25 times the residual's length. A row that its winners
/// explain badly would else look near to queries that are far from it.
const MOST_STRETCH: u32 = 5 << (UNIT_BITS - 2);
/// The bit of a winner that says that its sum was negative.
const NEGATIVE: u8 = 8;

/// What is stored of a row besides its tag. Half its squared distance from a query is about half
/// that of its list's centre, plus `scale` × (`bias` − the query's product with the direction).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Code {
    /// Its list.
    pub list: u16,
    /// What the direction is multiplied by to stand for the residual.
    pub scale: i16,
    /// The part of the distance that no query changes.
    pub bias: i16,
}

/// The winner of a `group` in a `tag`.
pub(super) fn winner(tag: &[u8], group: usize) -> u8 {
    tag.get(group / 2)
        .map_or(0, |byte| byte >> (4 * (group % 2)) & 15)
}

/// The cell of a `winner`, and its step with the winner's sign.
fn chosen(mut cells: Group, winner: u8) -> Option<(Cell, i32)> {
    let cell = cells.nth(usize::from(winner % NEGATIVE))?;
    Some((
        cell,
        if winner < NEGATIVE {
            cell.step
        } else {
            -cell.step
        },
    ))
}

/// The cell that leaves the least of the point's square, and its sign. Of equals, the first wins.
#[inline(never)]
fn compete(left: &Signed, cells: Group) -> u8 {
    let mut best = 0;
    let mut most = i32::MIN;
    for (number, cell) in (0..).zip(cells) {
        let sum = left.sum(cell);
        let gain = cell
            .step
            .wrapping_mul((2 * sum.abs()).wrapping_sub(cell.step.wrapping_mul(cell.size)));
        if gain > most {
            (best, most) = (if sum < 0 { number + NEGATIVE } else { number }, gain);
        }
    }
    best
}

#[inline(never)]
pub(super) fn add_winner(point: &mut Signed, cells: Group, winner: u8, sign: i32) {
    if let Some((cell, step)) = chosen(cells, winner) {
        point.add_along(cell, (sign * step) as i16);
    }
}

/// The product of a `point` with the direction of a `tag`, in units of 2^−`UNIT_BITS`.
#[inline(never)]
fn along(image: &Image, point: &Signed, tag: &[u8]) -> i32 {
    let mut product = 0i32;
    for_each_group(image, &mut |group, cells| {
        if let Some((cell, step)) = chosen(cells, winner(tag, group)) {
            product = product.wrapping_add(step.wrapping_mul(point.sum(cell)));
        }
    });
    product
}

/// Writes the `tag` of the point in `signed`, which it overwrites, as it does `distances`, a word
/// for each list.
pub(super) fn encode(
    image: &Image,
    signed: &mut Signed,
    distances: &mut [u32],
    tag: &mut [u8],
) -> Code {
    let (point, spare) = signed.halves();
    Ruler::new(image, point, spare).to_centres(distances);
    let (list, _) = nearest_list(distances);
    add_row(image, image.centre(list), -1, point);
    let squared = squared_length(point);
    stretch(point, squared, 1 << UNIT_BITS);
    let unit_squared = dot(point, point);
    signed.mirror();

    tag.fill(0);
    for pass in 0..PASSES {
        for_each_group(image, &mut |group, cells| {
            let earlier = winner(tag, group);
            if pass > 0 {
                add_winner(signed, cells, earlier, 1);
            }
            let best = compete(signed, cells);
            add_winner(signed, cells, best, -1);
            tag.get_mut(group / 2)
                .into_iter()
                .for_each(|byte| *byte ^= (earlier ^ best) << (4 * (group % 2)));
        });
    }

    // The unit residual is the direction plus what is left, which gives both products without a
    // copy of it.
    let with_left = along(image, signed, tag);
    let (point, _) = signed.halves();
    let with_residual = unit_squared
        .wrapping_sub(with_left)
        .wrapping_sub(dot(point, point));
    let direction = root(with_residual.wrapping_sub(with_left).max(0) as u64);
    let (scale, bias) = scale_and_bias(squared as u32, direction, with_residual.max(0) as u32);
    point.fill(0);
    if let (_, false) = image.list(list) {
        add_row(image, image.centre(list), 1, point);
    }
    signed.mirror();
    let from_centre = along(image, signed, tag).wrapping_add(1 << (UNIT_BITS - 1)) >> UNIT_BITS;
    Code {
        list: list as u16,
        scale,
        bias: saturated(bias + from_centre),
    }
}

/// For a residual of this `squared` length, and a `direction` of this length that has this
/// `product` with the unit residual.
fn scale_and_bias(squared: u32, direction: u32, product: u32) -> (i16, i32) {
    const ONE: u32 = 1 << UNIT_BITS;
    let cosine = quotient(product.into(), direction).min(ONE);
    // At the residual's own length the direction has the least error, and at that over the cosine
    // it has no bias. Their geometric mean ranks best.
    let stretch =
        root(u64::from(quotient(u64::from(ONE).pow(2), cosine)) << UNIT_BITS).min(MOST_STRETCH);
    let length = root(u64::from(squared) << 8);
    let scale =
        quotient(u64::from(length) * u64::from(stretch), direction << 4).min(i16::MAX as u32);
    // The first share of the square makes the estimate exact halfway from the centre to the row,
    // where its neighbours lie. By that, a row that its winners hardly explain would lie at the
    // centre, so it keeps more of its square.
    let share = ((cosine * stretch) >> UNIT_BITS).max(ONE.saturating_sub(3 * cosine / 2));
    let bias = quotient(
        u64::from(squared) * u64::from(share),
        scale << (UNIT_BITS + 1),
    );
    (scale as i16, bias.min(ONE * ONE) as i32)
}
