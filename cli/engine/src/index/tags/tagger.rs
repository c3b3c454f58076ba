//! The tags of an index's rows and queries.

use flyhash::Model;

use crate::error::require;
use crate::hash::{Hasher, Tags, Values};
use crate::index::store::Spool;
use crate::index::vectors::Vectors;
use crate::index::{MAX_WINNERS, Metric};
use crate::math::Matrix;
use crate::math::random::{generator, sample};
use crate::model::Means;
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Error, ModelSource, OwnedModel, Result, Rows};

/// The rows that the offsets and the common length are taken from.
const SAMPLE_ROWS: usize = 4000;

/// More cells make shorter lists. This gives about one for every four rows, where a hash costs less
/// than its lists.
fn default_cells(rows: usize) -> usize {
    (rows / 4).clamp(1024, 32_768)
}

#[derive(Clone)]
pub struct Tagger {
    pub model: OwnedModel,
    /// Under the cosine, rows are scaled to this length before they are hashed.
    pub length: Option<f32>,
}

fn scaled(rows: &Rows, length: f32) -> Matrix {
    Matrix::from(rows).with_lengths(|_| f64::from(length).powi(2))
}

/// The median length.
fn common_length(sample: &Rows) -> f32 {
    let mut lengths: Vec<f64> = (0..sample.len())
        .map(|row| Matrix::from(&sample.part(row..row + 1)).squared_norm())
        .collect();
    lengths.sort_by(f64::total_cmp);
    Some(lengths[lengths.len() / 2].sqrt() as f32)
        .filter(|length| (1e-15..1e15).contains(length))
        .unwrap_or(1.0)
}

/// `model` with each input centred, which makes the cells about equally busy and so the lists
/// short.
fn centred(model: &Model, sample: &Rows, length: Option<f32>) -> Result<OwnedModel> {
    let means = length.map_or_else(
        || Means::of(sample),
        |length| Means::of(&scaled(sample, length).as_rows()),
    );
    OwnedModel::new(&model.with_offsets(means.offsets())?)
}

impl Tagger {
    pub fn new(vectors: &Vectors, source: &ModelSource, metric: Metric) -> Result<Self> {
        let sample = vectors.select(&sample(vectors.len(), SAMPLE_ROWS, &mut generator(0, 0)))?;
        let length = (metric == Metric::Cosine).then(|| common_length(&sample));
        let model = match source {
            ModelSource::Given(model) => sample
                .check_dim(model.get().shape().inputs())
                .map(|()| model.clone())?,
            ModelSource::Drawn(wiring) => centred(
                &wiring
                    .or_cells(default_cells(vectors.len()))
                    .draw(vectors.dim)?
                    .get(),
                &sample,
                length,
            )?,
        };
        let winners = model.get().winners();
        require(winners <= MAX_WINNERS, Error::IndexWinners { winners })
            .map(|()| Self { model, length })
    }

    /// `rows` as they are hashed.
    pub fn prepared(&self, rows: &Rows) -> Matrix {
        self.length
            .map_or_else(|| Matrix::from(rows), |length| scaled(rows, length))
    }

    /// The winners of each of `rows`, by a `hasher` of this model.
    pub fn hash(&self, hasher: &mut Hasher, rows: &Rows) -> Result<Vec<u32>> {
        let mut tags = Tags::default();
        match self.length {
            None => hasher.hash(rows, Values::None, &mut tags)?,
            Some(length) => {
                hasher.hash(&scaled(rows, length).as_rows(), Values::None, &mut tags)?
            }
        }
        Ok(tags.cells)
    }

    /// Adds the tag of each of `vectors` to `tags`.
    pub fn hash_all(&self, vectors: &Vectors, tags: &mut Spool, meter: &Meter) -> Result<()> {
        const PART_ROWS: usize = 256;
        // A hasher's working memory is large, so each is made once.
        let mut hashers: Vec<Hasher> = (0..rayon::current_num_threads())
            .map(|_| Hasher::new(self.model.get()))
            .collect();
        vectors.in_pieces(PART_ROWS * hashers.len() * vectors.dim, |first, rows| {
            meter.check()?;
            let hash_part = |(hasher, start): (&mut Hasher, usize)| {
                let part = rows.part(start..rows.len().min(start + PART_ROWS));
                self.hash(hasher, &part)
                    .map_err(|error| error.renumbered(|row| first + start + row))
            };
            let starts = (0..rows.len()).step_by(PART_ROWS);
            let parts = hashers.iter_mut().zip(starts).try_par_map(hash_part)?;
            parts.iter().try_for_each(|part| tags.push(part))
        })
    }
}
