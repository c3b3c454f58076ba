//! In format version 1, a row in one cache line: its 63 leading principal components and the length
//! of the rest, in bytes.

use crate::index::Effort;
use crate::index::bytes::squared_distance;
use crate::index::distance::prefetch;
use crate::index::store::Section;
use crate::math::{Matrix, View};
use crate::widest;

const COMPONENTS: usize = 63;

/// Near rows share some of what the components leave out, so a query's rest counts at this share of
/// its length.
const SHARED_REST: f32 = 0.4;

/// 128 stands for 0.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Sketch(pub [u8; COMPONENTS + 1]);

/// The floats of a projection for rows of `dim` numbers: the size of one step of a byte, the mean
/// row, the components.
pub fn projection_len(dim: usize) -> usize {
    1 + (1 + COMPONENTS) * dim
}

/// The coordinates of each row, and the length of its rest.
fn coordinates(
    centred: &Matrix,
    components: View,
) -> impl Iterator<Item = [f32; COMPONENTS + 1]> + use<> {
    let along = Matrix::product(centred.view(), components.transpose());
    centred
        .squared_lengths()
        .into_iter()
        .enumerate()
        .map(move |(row, squared)| {
            let along = along.row(row);
            let rest = (squared
                - along
                    .iter()
                    .map(|&value| f64::from(value).powi(2))
                    .sum::<f64>())
            .max(0.0)
            .sqrt();
            std::array::from_fn(|n| along.get(n).copied().unwrap_or(rest as f32))
        })
}

/// The sketch of each query.
pub fn sketches(projection: &[f32], rows: Matrix) -> Vec<Sketch> {
    let per_step = projection[0].recip();
    let (mean, components) = projection[1..].split_at(rows.width());
    let components = View::new(components, rows.width());
    let sketch = |mut row: [f32; COMPONENTS + 1]| {
        row[COMPONENTS] *= SHARED_REST;
        Sketch(row.map(|value| (value * per_step + 128.5) as u8))
    };
    coordinates(&rows.less(mean), components)
        .map(sketch)
        .collect()
}

widest! {
    /// Replaces `distances` by the square of that from `query` to the sketch of each of `rows`,
    /// which is exact in `f32`.
    pub fn rank(query: &Sketch, sketches: &[Sketch], rows: &[u32], distances: &mut Vec<f32>) {
        const AHEAD: usize = 24;
        distances.resize(rows.len(), 0.0);
        for (n, (distance, &row)) in distances.iter_mut().zip(rows).enumerate() {
            if let Some(&later) = rows.get(n + AHEAD) {
                prefetch(&sketches[later as usize].0);
            }
            *distance = squared_distance(&query.0, &sketches[row as usize].0) as f32;
        }
    }
}

/// The second stage, and the effort that was stored with it.
#[derive(Clone)]
pub struct Sketches {
    pub projection: Section,
    pub sketches: Section,
    pub effort: Effort,
}
