//! A random projection of the pools, which keeps the distances between them all in a few numbers.

use super::GROUP;
use super::pools::{POOLS, Pooled};
use crate::arithmetic::scrambled;

/// Adds a quarter of each of a group's pools to one feature of `projection`, with a sign that looks
/// random. Distances among the sums are much like those among all pools, which are too many for an
/// imprint.
// Out of line, so that its loop keeps all in registers.
#[inline(never)]
pub fn project(group: usize, pooled: &Pooled, projection: &mut [i16]) {
    let blocks = projection.as_chunks_mut::<{ POOLS * GROUP }>().0;
    let Some(block) = group
        .checked_rem(blocks.len())
        .and_then(|at| blocks.get_mut(at))
    else {
        return;
    };
    let signs = scrambled(2 * group as u32 + 1) << 16 | scrambled(2 * group as u32 + 2);
    #[cfg(helium)]
    super::helium::add_quarters(pooled, signs, block);
    #[cfg(not(helium))]
    for (at, (sum, &pool)) in block.iter_mut().zip(pooled.as_flattened()).enumerate() {
        let quarter = i32::from(pool) >> 2;
        *sum = crate::arithmetic::saturated(
            i32::from(*sum)
                + if signs >> at & 1 == 0 {
                    quarter
                } else {
                    -quarter
                },
        );
    }
}
