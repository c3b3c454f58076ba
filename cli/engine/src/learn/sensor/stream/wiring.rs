//! All of a detector that is drawn or measured, and not fitted.

use flyhash::fitting::detector::{HISTORY, NO_TAP, Sizes, Starts, TILE_GROUPS, Tables};
use flyhash::fitting::{Scale, Storage};
use rand::RngExt;

use crate::Result;
use crate::math::random::Generator;

/// The cells take their inputs from two banks of taps: every other tile from one that reaches back
/// all the history, and the rest from one that reaches back half of it. Keeping a cell to
/// neighbouring channels gains nothing.
const BANK_TAPS: usize = 192;
const REACHES: [usize; 2] = [HISTORY, HISTORY / 2];
/// The share of the taps that are always 0.
const EMPTY_TAPS: f64 = 0.12;

/// A detector that knows no class yet.
pub struct Wiring {
    pub sizes: Sizes,
    scales: Vec<Scale>,
    taps: Vec<u16>,
    starts: Vec<Starts>,
}

impl Wiring {
    /// A wiring of these `sizes`, but for the taps, which it sets.
    pub fn draw(sizes: Sizes, scales: Vec<Scale>, rng: &mut Generator) -> Self {
        let sizes = Sizes {
            taps: (REACHES.len() * BANK_TAPS) as u16,
            ..sizes
        };
        let tap = |at: usize| match rng.random_bool(EMPTY_TAPS) {
            true => NO_TAP,
            false => rng.random_range(0..REACHES[at / BANK_TAPS] * sizes.channels()) as u16,
        };
        let taps = (0..sizes.taps.into()).map(tap).collect();
        let starts = |tile: usize| -> Starts {
            let first = tile % REACHES.len() * BANK_TAPS / 2;
            let pairs = first..=first + (BANK_TAPS - TILE_GROUPS) / 2;
            std::array::from_fn(|_| std::array::from_fn(|_| rng.random_range(pairs.clone()) as u16))
        };
        Self {
            sizes,
            scales,
            taps,
            starts: (0..sizes.tiles.into()).map(starts).collect(),
        }
    }

    /// Drops all but the first `tiles`.
    pub fn keep_tiles(&mut self, tiles: u16) {
        self.sizes.tiles = tiles;
        self.starts.truncate(tiles.into());
    }

    /// The words of a detector of this wiring, whose `sizes` name its classes. `fill` gives it
    /// those.
    pub fn words(&self, sizes: Sizes, fill: impl FnOnce(&mut Tables)) -> Result<Vec<u32>> {
        let mut words = vec![0; sizes.table_words()];
        let head: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&sizes));
        words[..head.len()].copy_from_slice(head);
        let tables = &mut Tables::new(Storage::Ram(&mut words))?;
        tables.scales.writable().copy_from_slice(&self.scales);
        tables.taps.writable().copy_from_slice(&self.taps);
        tables.starts.writable().copy_from_slice(&self.starts);
        fill(tables);
        Ok(words)
    }
}
