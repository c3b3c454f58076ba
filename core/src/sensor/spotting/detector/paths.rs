//! Pools → a class's score. A *path* gives each part a block, in order, and scores what those
//! blocks are worth to their parts. So an event may hurry or linger in any of them. The best path
//! is found as in Viterbi's algorithm, and a block is forgotten once it has its shares.

use bytemuck::{Pod, Zeroable};

use super::loops;
use super::sizes::{MAX_GAP, PARTS, TILE_CELLS};
use super::tables::{Class, Weights};

/// The best path that has some part in some block.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Path {
    pub score: i32,
    /// The blocks from its first part to its latest. After the first part, 0 means that there is no
    /// such path.
    pub blocks: u32,
}

/// What is kept of one class.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Paths {
    /// What the present block is worth to each part, so far.
    shares: [i32; PARTS],
    /// For each part but the last, the best paths that had it 1, 2 and so on blocks ago.
    earlier: [[Path; MAX_GAP]; PARTS - 1],
    /// The blocks so far, up to [`MAX_GAP`].
    seen: u32,
}

impl Paths {
    // Out of line, so that its loop keeps all in registers.
    #[inline(never)]
    pub fn add_shares(&mut self, pooled: &[i16; TILE_CELLS], weights: &Weights) {
        for (share, weights) in self.shares.iter_mut().zip(weights) {
            *share = share.wrapping_add(loops::share(pooled, weights));
        }
    }

    /// Gives the best path whose last part is in the block that ends. Of equal ones, the shortest
    /// last gap wins.
    pub fn end_block(&mut self, class: &Class) -> Path {
        let [first, later @ ..] = core::mem::take(&mut self.shares);
        let mut path = Path {
            score: first.saturating_add(class.bias),
            blocks: 0,
        };
        let steps = self.earlier.iter_mut().zip(&class.gaps).zip(later);
        for (part, ((earlier, gains), share)) in steps.enumerate() {
            let mut best = Path::default();
            for (gap, (before, &gain)) in (1..=self.seen).zip(earlier.iter().zip(gains)) {
                let score = before.score.saturating_add(gain).saturating_add(share);
                let exists = part == 0 || before.blocks > 0;
                if exists && (best.blocks == 0 || score > best.score) {
                    best.score = score;
                    best.blocks = before.blocks + gap;
                }
            }
            for slot in earlier {
                core::mem::swap(slot, &mut path);
            }
            path = best;
        }
        self.seen = (self.seen + 1).min(MAX_GAP as u32);
        path
    }
}
