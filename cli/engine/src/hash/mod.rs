//! Rows → the core → tags.

mod hasher;
mod postings;

use flyhash::Model;

use crate::observer::go_on;
use crate::{Observer, OwnedModel, Result, Rows};
pub use hasher::Hasher;
pub use postings::Postings;

/// The rows that a thread takes at a time.
pub const PART_ROWS: usize = 512;

/// Whether tags carry values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Binary tags.
    None,
    /// Each winner's normalised sum, or with a width the number of its bin.
    Binned(Option<f32>),
}

/// The tags of some rows.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tags {
    /// Each row's winners in ascending order, end to end.
    pub cells: Vec<u32>,
    /// A value for each winner, or none.
    pub values: Vec<f32>,
}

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
    hash_all(model.get(), rows, values)
}

pub fn hash_all(model: Model, rows: &Rows, values: Values) -> Result<Tags> {
    hash_unless_cancelled(model, rows, values, &())
}

pub fn hash_unless_cancelled(model: Model, rows: &Rows, values: Values, observer: &dyn Observer) -> Result<Tags> {
    rows.check_dim(model.shape().inputs())?;
    let hash_part = |hasher: &mut Hasher, _, part: &Rows| {
        go_on(observer)?;
        let mut tags = Tags::default();
        hasher.hash(part, values, &mut tags).map(|()| tags)
    };
    let mut all = Tags::default();
    all.cells.try_reserve_exact(rows.len() * model.winners()).map_err(std::io::Error::from)?;
    for part in rows.in_parts(PART_ROWS, || Hasher::new(model), hash_part)? {
        all.cells.extend(part.cells);
        all.values.extend(part.values);
    }
    Ok(all)
}
