//! Rows → the core → tags.

mod hasher;
mod postings;
mod tags;

use flyhash::Model;

use crate::observer::go_on;
use crate::{Observer, OwnedModel, Result, Rows};
pub use hasher::Hasher;
pub use postings::Postings;
pub use tags::{Tags, Values};

/// The rows that a thread takes at a time.
pub const PART_ROWS: usize = 512;

/// The tag of each row.
///
/// ```
/// use flyhash_engine::{Rows, Values, WiringOptions, hash};
///
/// let model = WiringOptions::default().draw(4)?;
/// let tags = hash(&model, &Rows::from_bytes(4, &[1, 5, 2, 0, 2, 10, 4, 0])?, Values::None)?;
/// assert_eq!(tags.cells[..32], tags.cells[32..]); // a row's strength does not change its tag
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn hash(model: &OwnedModel, rows: &Rows, values: Values) -> Result<Tags> {
    hash_rows(model.get(), rows, values, &())
}

/// As [`hash`], by a borrowed model, until `observer` cancels.
pub fn hash_rows(
    model: Model,
    rows: &Rows,
    values: Values,
    observer: &dyn Observer,
) -> Result<Tags> {
    rows.check_dim(model.shape().inputs())?;
    let hash_part = |hasher: &mut Hasher, _, part: &Rows| {
        go_on(observer)?;
        let mut tags = Tags::default();
        hasher.hash(part, values, &mut tags).map(|()| tags)
    };
    let mut all = Tags::default();
    all.cells
        .try_reserve_exact(rows.len() * model.winners())
        .map_err(std::io::Error::from)?;
    for part in rows.in_parts(PART_ROWS, || Hasher::new(model), hash_part)? {
        all.cells.extend(part.cells);
        all.values.extend(part.values);
    }
    Ok(all)
}
