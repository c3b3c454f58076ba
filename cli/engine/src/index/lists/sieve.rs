//! A list's codes at four bits a coordinate, for a query that comes alone.
//!
//! Such a query waits for memory, as no other shares its pass over a list, and these are half the
//! bytes. They are made in memory from the byte codes, once lone queries keep coming to the list.
//!
//! Cauchy-Schwarz would bound what they lose too loosely to rule much out. So a fixed random
//! *dither* is added to each byte before it is cut, and taken off again in the sum. Whatever the
//! data, the losses of the coordinates are then uniform and independent, and their sum has a known
//! spread. The bounds allow four such spreads beside the bytes' own margin, which is itself about
//! two more.
//!
//! Sieves are for codes of 10 MiB or more. True distances choose the lists, so the answers are
//! those of a batch, but for that chance. An exact search never uses them.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::{cast, cast_slice};
use rand::RngExt;

use super::codes::{ENDS, ZERO};
use crate::index::store::Line;
use crate::math::random::generator;
use crate::widest;

/// Making a sieve takes as long as some passes over the bytes.
const VISITS_BEFORE_MAKING: u8 = 4;
/// The bytes that a step of four bits stands for.
pub const STEP: f32 = 256.0 / 15.0;
/// How far a product may be off, for a query of length 1. A uniform loss has a spread of its step
/// over √12.
pub const DOUBT: f32 = 4.0 * STEP / 3.464;

#[derive(Default)]
struct Slot {
    visits: AtomicU8,
    lines: OnceLock<Vec<Line>>,
}

/// Those of all lists. A block has a line for each two lines of bytes, and ends as a block of bytes
/// does.
pub struct Sieves {
    /// For each coordinate, in 256ths of a step.
    dither: Vec<u8>,
    slots: Vec<Slot>,
}

widest! {
    fn sieve_of(codes: &[Line], dither: &[u8]) -> Vec<Line> {
        let words = dither.len() / 4;
        let dither = dither.as_chunks::<4>().0;
        let mut lines = Vec::with_capacity(codes.len() / (words + ENDS) * (words.div_ceil(2) + ENDS));
        for block in codes.chunks(words + ENDS) {
            for (pair, dither) in cast_slice::<_, [u8; 64]>(&block[..words]).chunks(2).zip(dither.chunks(2)) {
                let mut line = [0; 64];
                for (half, (bytes, &dither)) in pair.iter().zip(dither).enumerate() {
                    let dither: [u8; 64] = cast([dither; 16]);
                    for at in 0..64 {
                        line[at] |= (((15 * u16::from(bytes[at]) + u16::from(dither[at])) >> 8) as u8) << (4 * half);
                    }
                }
                lines.push(cast(line));
            }
            lines.extend(&block[words..]);
        }
        lines
    }
}

widest! {
    fn dot(query: &[i8], dither: &[u8]) -> i32 {
        query.iter().zip(dither).map(|(&a, &b)| i32::from(i16::from(a) * i16::from(b))).sum()
    }
}

impl Sieves {
    pub fn new(lists: usize, block_lines: usize) -> Self {
        let dither = generator(0, 6)
            .random_iter()
            .take(4 * (block_lines - ENDS))
            .collect();
        Self {
            dither,
            slots: (0..lists).map(|_| Slot::default()).collect(),
        }
    }

    pub fn made(&self, list: usize) -> Option<&[Line]> {
        self.slots[list].lines.get().map(Vec::as_slice)
    }

    /// Counts a visit to the `list` of these `codes`, and gives its sieve if that is due.
    pub fn visited(&self, list: usize, codes: &[Line]) -> Option<&[Line]> {
        let Slot { visits, lines } = &self.slots[list];
        let make = || {
            lines
                .get_or_init(|| sieve_of(codes, &self.dither))
                .as_slice()
        };
        self.made(list)
            .or_else(|| (visits.fetch_add(1, Relaxed) >= VISITS_BEFORE_MAKING).then(make))
    }

    /// What to add to [`STEP`] times a sum of products with a `query`, whose bytes have this
    /// `total`.
    pub fn offset(&self, query: &[i8], total: i32) -> f32 {
        let dithered = f64::from(dot(query, &self.dither));
        let total = f64::from(total);
        ((127.5 * total - dithered) / 15.0 - f64::from(ZERO) * total) as f32
    }
}
