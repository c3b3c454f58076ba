//! Rows → the parts of an index.

use anyhow::{Result, ensure};
use flyhash::{Error, Model};
use rayon::prelude::*;

use super::sketch::{self, Sketch};
use super::{Effort, Index, Metric, SEGMENT, Settings};
use crate::hasher::{BadRow, Hasher, Values};
use crate::math::Matrix;
use crate::model::OwnedModel;
use crate::offsets::Means;
use crate::postings::Postings;
use crate::random::{generator, sample};
use crate::rows::{Rows, Samples, Strings};

/// The rows that offsets, the common length and the projection are taken from.
const SAMPLE_ROWS: usize = 4000;
const CHUNK_ROWS: usize = 256;

/// More cells make shorter lists. This gives about one for every four rows, where a hash costs less than its lists.
pub fn default_cells(rows: usize) -> usize {
    (rows / 4).clamp(1024, 32_768)
}

fn sample_of(rows: &Rows) -> Rows {
    rows.select(&sample(rows.len(), SAMPLE_ROWS, &mut generator(0, 0)))
}

/// Under the cosine, `rows` at the index's common length. Under l2 they need no change.
pub(super) fn scaled(rows: Samples, dim: usize, settings: &Settings) -> Option<Matrix> {
    let scale = || Matrix::new(dim, rows.floats().into_owned()).with_lengths(|_| f64::from(settings.length).powi(2));
    (settings.metric == Metric::Cosine).then(scale)
}

impl Settings {
    /// For a first index of `rows`, which scans until it is calibrated.
    pub fn new(rows: &Rows, metric: Metric) -> Self {
        let mut lengths = Matrix::from(&sample_of(rows)).squared_lengths();
        lengths.sort_by(f64::total_cmp);
        let length = Some(lengths[lengths.len() / 2].sqrt() as f32)
            .filter(|length| (1e-15..1e15).contains(length))
            .unwrap_or(1.0);
        Self { metric, rows: rows.len(), length, effort: Effort::EXACT, wanted_recall: 1.0, recall: 1.0 }
    }
}

/// `model` with each input centred, which makes the cells about equally busy and so the lists short.
pub fn fit_model(model: &Model, rows: &Rows, settings: &Settings) -> Result<OwnedModel> {
    let sample = sample_of(rows);
    let scaled =
        scaled(sample.samples(), rows.dim(), settings).map(|scaled| Rows::from_floats(rows.dim(), scaled.values));
    OwnedModel::new(&model.with_offsets(Means::of(&scaled.unwrap_or(sample)).offsets())?)
}

/// An index in memory.
pub struct Parts {
    /// Its numbers.
    pub settings: Settings,
    model: OwnedModel,
    rows: Rows,
    starts: Vec<u64>,
    postings: Vec<u16>,
    projection: Vec<f32>,
    sketches: Vec<Sketch>,
    name_ends: Vec<u64>,
    names: Vec<u8>,
}

impl Parts {
    /// Hashes and sketches `rows`. Their names are taken if they have any.
    pub fn new(model: OwnedModel, rows: Rows, settings: Settings) -> Result<Self> {
        Self::after(Vec::new(), model, rows, settings)
    }

    /// An index of the rows of `earlier` and then `rows`. Where only one side has names, the other gets its numbers.
    pub fn appended(earlier: &Index, rows: Rows) -> Result<Self> {
        let (count, mut all) = (earlier.settings.rows, Rows::new(rows.dim()));
        let tags = if earlier.has_vectors() { Vec::new() } else { all_tags(earlier)? };
        if earlier.has_vectors() {
            all.extend(earlier.vectors(0..count)?);
        }
        all.extend(rows.samples());
        if !(earlier.name_ends.is_empty() && rows.names.is_empty()) {
            for row in 0..count + rows.len() {
                let name = if row < count { earlier.name(row)? } else { rows.names.get(row - count) };
                all.names.push(name.unwrap_or(row.to_string().as_bytes()));
            }
        }
        let first_new = all.len() - rows.len();
        drop(rows);
        Self::after(tags, OwnedModel::new(&earlier.model)?, all, earlier.settings).map_err(|error| {
            match error.downcast() {
                Ok(BadRow(row, cause)) => BadRow(row.saturating_sub(first_new), cause).into(),
                Err(error) => error,
            }
        })
    }

    /// `tags` are those of earlier rows whose values were not kept. If there are any, none of `rows` are kept either.
    fn after(mut tags: Vec<u32>, model: OwnedModel, mut rows: Rows, mut settings: Settings) -> Result<Self> {
        let (dim, k, cells) = (rows.dim(), model.get().winners(), model.get().shape().cells());
        settings.rows = tags.len() / k + rows.len();
        ensure!(settings.rows < 1 << 31, "an index holds fewer than 2^31 rows");
        let matrix = |rows: Samples| {
            scaled(rows, dim, &settings).unwrap_or_else(|| Matrix::new(dim, rows.floats().into_owned()))
        };
        let projection = tags.is_empty().then(|| sketch::fit(matrix(sample_of(&rows).samples())));

        let (first_tag, mut sketches) = (tags.len(), vec![Sketch([0; 64]); rows.len()]);
        tags.resize(settings.rows * k, 0);
        let chunks =
            tags[first_tag..].par_chunks_mut(CHUNK_ROWS * k).zip(sketches.par_chunks_mut(CHUNK_ROWS)).enumerate();
        let encode = |hasher: &mut Hasher, (n, (tags, sketches)): (usize, (&mut [u32], &mut [Sketch]))| {
            let raw = rows.samples().slice(n * CHUNK_ROWS * dim..(n * CHUNK_ROWS + sketches.len()) * dim);
            let floats = matrix(raw);
            let hashed = hasher.hash(if settings.metric == Metric::L2 { raw } else { floats.samples() }, Values::None);
            hashed.map_err(|BadRow(row, error)| BadRow(n * CHUNK_ROWS + row, error))?;
            tags.copy_from_slice(&hasher.tags);
            if let Some(projection) = &projection {
                sketches.copy_from_slice(&sketch::sketches(projection, floats, false));
            }
            Ok(())
        };
        chunks
            .map_init(|| Hasher::new(model.get()), encode)
            .collect::<Vec<Result<(), BadRow>>>()
            .into_iter()
            .collect::<Result<(), _>>()?;

        let (mut starts, mut postings) = (Vec::new(), Vec::with_capacity(tags.len()));
        for segment in tags.chunks(SEGMENT * k) {
            let lists = Postings::new(segment, k, cells);
            starts.extend(lists.starts[..cells].iter().map(|start| (postings.len() + start) as u64));
            postings.extend(lists.rows.iter().map(|&row| row as u16));
        }
        starts.push(postings.len() as u64);
        let (name_ends, names) = flatten(&std::mem::take(&mut rows.names));
        let projection = projection.unwrap_or_default();
        let mut parts = Self { settings, model, rows, starts, postings, projection, sketches, name_ends, names };
        if first_tag > 0 {
            parts.drop_vectors();
        }
        Ok(parts)
    }

    /// Keeps the tags and names alone.
    pub fn drop_vectors(&mut self) {
        (self.rows, self.projection, self.sketches) = (Rows::new(self.rows.dim()), Vec::new(), Vec::new());
    }

    /// For searching or writing.
    pub fn index(&self) -> Index<'_> {
        let Self { starts, postings, projection, sketches, name_ends, names, .. } = self;
        let (model, vectors) = (self.model.get(), self.rows.samples());
        Index {
            settings: self.settings,
            model,
            starts,
            postings,
            vectors,
            projection,
            sketches,
            name_ends,
            names,
            guard: None,
        }
    }
}

fn flatten(names: &Strings) -> (Vec<u64>, Vec<u8>) {
    let mut bytes = Vec::new();
    let end = |name| {
        bytes.extend_from_slice(name);
        bytes.len() as u64
    };
    (names.iter().map(end).collect(), bytes)
}

/// The lists turned back into tags.
fn all_tags(index: &Index) -> Result<Vec<u32>> {
    let (rows, k) = (index.settings.rows, index.model.winners());
    let (mut tags, mut filled) = (vec![0; rows * k], vec![0; rows]);
    for segment in 0..index.segments() {
        for cell in 0..index.model.shape().cells() as u32 {
            for row in index.list(segment, cell)?.iter().map(|&row| segment * SEGMENT + usize::from(row)) {
                let filled = filled.get_mut(row).filter(|filled| **filled < k).ok_or(Error::Damaged)?;
                tags[row * k + *filled] = cell;
                *filled += 1;
            }
        }
    }
    Ok(tags)
}
