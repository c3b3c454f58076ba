//! Drives the core on one thread.

use std::borrow::Cow;

use flyhash::{Batch, Model, Offsets, Sample, Scratch};

use super::{Tags, Values};
use crate::error::require;
use crate::{Error, Result, Rows, Samples};

/// A model whose batches would need more scratch than 32 MiB a thread is hashed row by row.
const MOST_SCRATCH: usize = (32 << 20) / size_of::<Scratch>();

/// Up to this fan-in, `f32` adds any `i16` samples less `i16` offsets exactly.
const EXACT_FLOAT_FAN_IN: usize = 256;

/// [`hash`](crate::hash()) for rows that come a few at a time: it runs on the calling thread and
/// keeps its working memory.
#[derive(Debug)]
pub struct Hasher<'m> {
    model: Model<'m>,
    scratch: Vec<Scratch>,
}

/// Room for [`Tags`].
struct Slots<'s> {
    cells: &'s mut [u32],
    values: &'s mut [f32],
}

impl<'m> Hasher<'m> {
    /// A hasher for `model`.
    pub fn new(model: Model<'m>) -> Self {
        Self {
            model,
            scratch: Vec::new(),
        }
    }

    /// Replaces `tags` by those of `rows`, in the memory that they have.
    pub fn hash(&mut self, rows: &Rows, values: Values, tags: &mut Tags) -> Result<()> {
        let len = rows.len() * self.model.winners();
        tags.cells.resize(len, 0);
        tags.values
            .resize(if values == Values::None { 0 } else { len }, 0.0);
        self.fill(
            rows,
            values,
            &mut Slots {
                cells: &mut tags.cells,
                values: &mut tags.values,
            },
        )
    }

    /// Writes the winners of each of `rows` to `cells`, end to end. It must have just that length.
    pub fn hash_into(&mut self, rows: &Rows, cells: &mut [u32]) -> Result<()> {
        let expected = rows.len() * self.model.winners();
        let found = cells.len();
        require(
            expected == found,
            flyhash::Error::Length { expected, found },
        )?;
        self.fill(
            rows,
            Values::None,
            &mut Slots {
                cells,
                values: &mut [],
            },
        )
    }

    fn fill(&mut self, rows: &Rows, values: Values, tags: &mut Slots) -> Result<()> {
        rows.check_dim(self.model.shape().inputs())?;
        let whole_offsets = !matches!(self.model.offsets(), Offsets::Float(_));
        let floats: Cow<[f32]> = match rows.samples() {
            Samples::Bytes(bytes) if whole_offsets => {
                return self.hash_from(0, bytes, values, tags);
            }
            samples => samples.floats(),
        };
        self.hash_from(0, &floats, values, tags)?;
        if whole_offsets && self.model.shape().fan_in() > EXACT_FLOAT_FAN_IN {
            // A device would hold such a row as `i16` and add it exactly, so the same is done here.
            for (row, floats) in floats.chunks(rows.dim()).enumerate() {
                if floats.iter().all(|&value| f32::from(value as i16) == value) {
                    self.hash_from(
                        row,
                        &floats.iter().map(|&value| value as i16).collect::<Vec<_>>(),
                        values,
                        tags,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn hash_from<S: Sample>(
        &mut self,
        first: usize,
        samples: &[S],
        values: Values,
        all: &mut Slots,
    ) -> Result<()> {
        let model = self.model;
        let dim = self.model.shape().inputs();
        let k = self.model.winners();
        let tags = &mut all.cells[first * k..][..samples.len() / dim * k];
        let rows = (first..).zip(samples.chunks(dim));
        if samples.len() > dim && Batch::scratch_len(&model) <= MOST_SCRATCH {
            self.scratch
                .resize(Batch::scratch_len(&model), Scratch::ZERO);
            let mut batch = Batch::new(model, &mut self.scratch)?;
            batch.hash(samples, tags).map_err(|failure| Error::Row {
                row: first + failure.row,
                cause: failure.error,
            })?;
        } else {
            for ((row, samples), tag) in rows.clone().zip(tags.chunks_mut(k)) {
                model
                    .hash_into(samples, tag)
                    .map_err(|cause| Error::Row { row, cause })?;
            }
        }
        if let Values::Binned(width) = values {
            for ((row, samples), tag) in rows.zip(tags.chunks(k)) {
                model
                    .values(samples, tag, width, &mut all.values[row * k..][..k])
                    .map_err(|cause| Error::Row { row, cause })?;
            }
        }
        Ok(())
    }
}
