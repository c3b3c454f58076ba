//! Seeded choices that are the same on every machine and at any thread count.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
pub use rand_xoshiro::Xoshiro256PlusPlus as Generator;

/// A generator for one `purpose`, such as a trial's number, independent of those for other
/// purposes.
pub fn generator(seed: u64, purpose: u64) -> Generator {
    Generator::seed_from_u64(Generator::seed_from_u64(seed).next_u64() ^ purpose)
}

/// The numbers below `len` in random order.
pub fn shuffled(len: usize, rng: &mut Generator) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    order.shuffle(rng);
    order
}

/// At most `count` distinct numbers below `len`, in random order.
pub fn sample(len: usize, count: usize, rng: &mut Generator) -> Vec<usize> {
    rand::seq::index::sample(rng, len, count.min(len)).into_vec()
}
