//! A detector's weights in floats: the paths that they give, and their form for a device.

use flyhash::fitting::detector::{Class, DOUBLING, MAX_GAP, PARTS, Sizes, TILE_CELLS, UNIT_BITS};

use super::wiring::Wiring;
use crate::math::Matrix;
use crate::{Result, widest};

/// The margin for log-odds of 1. So twice the sensitivity makes up for odds of 1 to 4.5.
pub const MARGIN_OF_ODDS: f32 = DOUBLING as f32 / 1.5;

/// The block of each part, and what that scores.
#[derive(Clone, Copy)]
pub struct Path {
    pub class: usize,
    pub blocks: [usize; PARTS],
    pub score: f32,
}

/// Scores are log-odds, and pools count from their means.
#[derive(Clone)]
pub struct Weights {
    /// For each class, and within it each part, the weight of each cell.
    pub values: Matrix,
    pub biases: Vec<f32>,
    pub gaps: Vec<[[f32; MAX_GAP]; PARTS - 1]>,
}

/// Weights as integers, for quick sums.
pub struct Rounded {
    cells: usize,
    values: Vec<i16>,
    /// The score of a weight of 1 and a pool of 1.
    unit: f32,
    /// For each class, the bias of pools that count from 0.
    biases: Vec<f32>,
    gaps: Vec<[[f32; MAX_GAP]; PARTS - 1]>,
}

widest! {
    /// For each block of `pools`, its share for each part of one class.
    fn shares(pools: &[u8], weights: &[i16]) -> Vec<[i32; PARTS]> {
        let cells = weights.len() / PARTS;
        let mut wide = vec![0i16; cells];
        let mut found = Vec::new();
        for block in pools.chunks_exact(cells) {
            for cell in 0..cells {
                wide[cell] = block[cell].into();
            }
            let mut sums = [0i32; PARTS];
            for (sum, weights) in sums.iter_mut().zip(weights.chunks_exact(cells)) {
                for cell in 0..cells {
                    *sum = sum.wrapping_add(i32::from(wide[cell]) * i32::from(weights[cell]));
                }
            }
            found.push(sums);
        }
        found
    }
}

widest! {
    /// Rounds the weights of one part, and gives what those integers make of the `means`.
    fn round(weights: &[f32], per_unit: f32, means: &[f32], rounded: &mut [i16]) -> f32 {
        /// A float that is added to this has its nearest integer in its low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        let mut sums = [0.0; 16];
        let runs = weights.as_chunks::<16>().0.iter().zip(means.as_chunks::<16>().0);
        for ((weights, means), rounded) in runs.zip(rounded.as_chunks_mut::<16>().0) {
            for at in 0..16 {
                rounded[at] = (weights[at] * per_unit + ROUNDER).to_bits() as i16;
                sums[at] += f32::from(rounded[at]) * means[at];
            }
        }
        sums.iter().sum()
    }
}

impl Weights {
    pub fn zeros(classes: usize, cells: usize) -> Self {
        Self {
            values: Matrix::zeros(classes * PARTS, cells),
            biases: vec![0.0; classes],
            gaps: vec![Default::default(); classes],
        }
    }

    /// The mean of `all`.
    pub fn mean(all: &[Self]) -> Self {
        let mut mean = all[0].clone();
        for (count, other) in (2..).zip(&all[1..]) {
            let approach = |own: &mut [f32], other: &[f32]| {
                let pairs = own.iter_mut().zip(other);
                pairs.for_each(|(own, other)| *own += (other - *own) / count as f32);
            };
            approach(&mut mean.values.values, &other.values.values);
            approach(&mut mean.biases, &other.biases);
            approach(
                bytemuck::cast_slice_mut(&mut mean.gaps),
                bytemuck::cast_slice(&other.gaps),
            );
        }
        mean
    }

    /// These weights as integers up to `most`, for pools with these `means`.
    pub fn rounded(&self, most: i16, means: &[f32]) -> Rounded {
        // The bits of floats without a sign sort as they do, and far faster.
        let sizes = self.values.values.iter().map(|value| value.abs().to_bits());
        let largest = f32::from_bits(sizes.fold(0, u32::max));
        let unit = largest.max(1e-6) / f32::from(most);
        let cells = self.values.width();
        let mut values = vec![0; self.values.values.len()];
        let mut biases = self.biases.clone();
        for (at, (weights, rounded)) in self.values.rows().zip(values.chunks_mut(cells)).enumerate()
        {
            biases[at / PARTS] -= unit * round(weights, 1.0 / unit, means, rounded);
        }
        Rounded {
            cells,
            values,
            unit,
            biases,
            gaps: self.gaps.clone(),
        }
    }

    /// The words of the detector with these weights, for pools with these `means`. Its classes have
    /// these `numbers` among the sensor's, and these usual `signatures`.
    pub fn words(
        &self,
        wiring: &Wiring,
        means: &[f32],
        numbers: &[usize],
        signatures: &[i8],
    ) -> Result<Vec<u32>> {
        let Rounded {
            cells,
            values,
            unit,
            biases,
            gaps,
        } = self.rounded(i8::MAX.into(), means);
        let sizes = Sizes {
            classes: numbers.len() as u16,
            unit: (unit * MARGIN_OF_ODDS * (1 << UNIT_BITS) as f32).round() as u32,
            ..wiring.sizes
        };
        wiring.words(sizes, |tables| {
            for (class, own) in values.chunks(PARTS * cells).enumerate() {
                tables.classes.writable()[class] = Class {
                    number: numbers[class] as u32,
                    bias: (biases[class] / unit) as i32,
                    gaps: gaps[class].map(|gains| gains.map(|gain| (gain / unit) as i32)),
                };
                for (at, &weight) in own.iter().enumerate() {
                    let cell = at % cells;
                    let tile =
                        &mut tables.weights.writable()[cell / TILE_CELLS * numbers.len() + class];
                    tile[at / cells][cell % TILE_CELLS] = weight as i8;
                }
            }
            let slots = tables.signatures.writable().iter_mut().zip(signatures);
            slots.for_each(|(slot, &value)| *slot = value);
        })
    }
}

impl Rounded {
    /// For each block of `pools`, the best path of `class` that ends there, if one can.
    pub fn paths(&self, class: usize, pools: &[u8]) -> Vec<Option<Path>> {
        let shares = shares(
            pools,
            &self.values[class * PARTS * self.cells..][..PARTS * self.cells],
        );
        let share = |block: usize, part: usize| shares[block][part] as f32 * self.unit;
        // For each block and part: the best score so far, and the gap that led to it.
        let mut table = vec![[(f32::MIN, 0); PARTS]; shares.len()];
        for block in 0..shares.len() {
            table[block][0].0 = self.biases[class] + share(block, 0);
            for part in 1..PARTS.min(block + 1) {
                for gap in 1..=MAX_GAP.min(block + 1 - part) {
                    let gain = self.gaps[class][part - 1][gap - 1] + share(block, part);
                    let score = table[block - gap][part - 1].0 + gain;
                    if score > table[block][part].0 {
                        table[block][part] = (score, gap);
                    }
                }
            }
        }
        let path = |last: usize| {
            let mut blocks = [last; PARTS];
            for part in (1..PARTS).rev() {
                blocks[part - 1] = blocks[part] - table[blocks[part]][part].1;
            }
            let score = table[last][PARTS - 1].0;
            (score > f32::MIN).then_some(Path {
                class,
                blocks,
                score,
            })
        };
        (0..shares.len()).map(path).collect()
    }
}
