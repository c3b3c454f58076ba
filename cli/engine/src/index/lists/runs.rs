//! The products of a full group of queries with a block, by [`Run`]s. Four words that are too large
//! for a run are left out of it, and taken the usual way.

use super::codes::ZERO;
use super::lanes::{Lanes, Run};
use super::scanner::GROUP;
use crate::index::store::Line;

/// Runs do not pay once more than one in so many is too large.
const FEWEST_FOR_EACH_WIDE: usize = 8;

/// A group of queries as runs.
#[derive(Default)]
pub struct Runs {
    /// One query after another.
    runs: Vec<Run>,
    /// The seat, the place and the words of each that is left out.
    wide: Vec<(usize, usize, [i32; 4])>,
    /// For each seat, what takes the rows' 128 off its products with those words.
    offsets: [i32; GROUP],
}

impl Runs {
    /// Takes the `bytes` of one query after another, and says whether runs are the quicker way.
    #[inline(always)]
    pub fn take<V: Lanes>(&mut self, bytes: &[[i32; 4]]) -> bool {
        let len = bytes.len() / GROUP;
        self.runs.resize(bytes.len(), Run::default());
        self.wide.clear();
        self.offsets = [0; GROUP];
        for (at, (slot, &words)) in self.runs.iter_mut().zip(bytes).enumerate() {
            *slot = V::run_of(words).unwrap_or_else(|| {
                let total: i32 = bytemuck::cast::<_, [i8; 16]>(words)
                    .map(i32::from)
                    .iter()
                    .sum();
                self.offsets[at / len] -= i32::from(ZERO) * total;
                self.wide.push((at / len, at % len, words));
                Run::default()
            });
        }
        self.wide.len() * FEWEST_FOR_EACH_WIDE <= self.runs.len()
    }

    /// The products of each query with the rows of `block`. A query is 0 beyond the coordinates, so
    /// its last run may reach into the block's ends.
    #[inline(always)]
    pub fn products<V: Lanes>(&self, block: &[Line]) -> [V::Sums; GROUP] {
        let len = self.runs.len() / GROUP;
        let lines = &block.as_chunks::<4>().0[..len];
        let mut sums = [V::sums(0); GROUP];
        for (sums, offset) in sums.iter_mut().zip(self.offsets) {
            *sums = V::sums(offset);
        }
        for &(seat, at, words) in &self.wide {
            for (&line, word) in lines[at].iter().zip(words) {
                sums[seat] = V::add_products(sums[seat], line, word);
            }
        }
        // The registers hold the sums of two queries.
        for (sums, runs) in sums
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(self.runs.chunks(2 * len))
        {
            V::add_runs(sums, lines, runs.split_at(len).into());
        }
        sums
    }
}
