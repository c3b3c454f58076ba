//! Near-copies: examples that are far nearer to one another than to others of their class, as a clip
//! is to itself with faint noise. One that is held out while the other is learnt flatters the
//! accuracy.

use super::dataset::{Dataset, Segment};
use crate::math::{Matrix, mean_and_std, quantile};
use crate::parallel::Parallel;

/// A near-copy is nearer than this share of the distance to a usual neighbour.
const NEAR: f32 = 0.25;
/// That neighbour is the one of this rank, so an example may have nearly as many copies.
const RANK_OF_USUAL: usize = 24;
/// With fewer numbers, a neighbour is often that near by chance.
const FEWEST_NUMBERS: usize = 8;
/// A recording is compared by so many of its numbers.
const SKETCH: usize = 128;
/// The rows whose copies are sought, and the share of them that is worth a warning.
const PROBED_ROWS: usize = 64;
const MANY_COPIES: f64 = 1.0 / 3.0;

/// Those of the rows of `points` that are near-copies of the one `at`, and that one.
fn near(points: &Matrix, at: usize) -> impl Iterator<Item = usize> {
    let squared_distance = |other: &[f32]| -> f32 {
        let gaps = other.iter().zip(points.row(at)).map(|(a, b)| a - b);
        gaps.map(|gap| gap * gap).sum()
    };
    let distances: Vec<f32> = points.rows().map(squared_distance).collect();
    let share = (RANK_OF_USUAL as f64 / distances.len() as f64).min(0.75);
    let usual = quantile(distances.iter().map(|&distance| distance.into()), share) as f32;
    (0..distances.len()).filter(move |&other| distances[other] <= NEAR * NEAR * usual)
}

/// `points` with each column in units of the spread of all that are of its channel, out of so many.
fn evened(mut points: Matrix, channels: usize) -> Matrix {
    for channel in 0..channels {
        let values = points.values.iter().skip(channel).step_by(channels);
        let spread = mean_and_std(&values.map(|&value| value.into()).collect::<Vec<_>>()).1 as f32;
        let values = points.values.iter_mut().skip(channel).step_by(channels);
        values
            .filter(|_| spread.is_normal())
            .for_each(|value| *value /= spread);
    }
    points
}

/// For each of these `segments` of `data`, the first among them that is of its class and a near-copy
/// of it, which may be itself.
pub fn originals(data: &Dataset, segments: &[usize]) -> Vec<usize> {
    if segments.is_empty() {
        return Vec::new();
    }
    let channels = data.rows.dim();
    let samples = SKETCH.div_ceil(channels);
    let sketch = |&segment: &usize| {
        let Segment { rows, .. } = &data.segments[segment];
        let each = (0..samples)
            .map(move |sample| rows.start + (2 * sample + 1) * rows.len() / (2 * samples));
        each.flat_map(|row| data.rows.row(row).floats().into_owned())
    };
    let points = evened(
        Matrix::new(
            samples * channels,
            segments.iter().flat_map(sketch).collect(),
        ),
        channels,
    );
    let mut originals = segments.to_vec();
    let mut places: Vec<usize> = (0..segments.len()).collect();
    places.sort_by_key(|&at| data.segments[segments[at]].class);
    let class_of = |at: usize| data.segments[segments[at]].class;
    for of_class in places.chunk_by(|&a, &b| class_of(a) == class_of(b)) {
        let own = points.select(of_class);
        let len = |at: usize| data.segments[segments[of_class[at]]].rows.len();
        let first = |at: usize| {
            near(&own, at)
                .find(|&other| len(other) == len(at))
                .unwrap_or(at)
        };
        for (&at, first) in of_class.iter().zip((0..of_class.len()).par_map(first)) {
            originals[at] = originals[of_class[first]];
        }
    }
    originals
}

/// Whether many of the rows of `data` have a near-copy that `is_apart` from them: one that may
/// be learnt while they are held out.
pub fn are_many(data: &Dataset, is_apart: impl Fn(usize, usize) -> bool + Sync) -> bool {
    /// More rows are not searched.
    const MOST_NUMBERS: usize = 1 << 25;
    let rows = data.rows;
    if rows.dim() < FEWEST_NUMBERS || rows.len() * rows.dim() > MOST_NUMBERS {
        return false;
    }
    let points = evened(Matrix::from(rows), rows.dim());
    let classes = data.classes();
    let has_copy = |row: usize| {
        let of_class: Vec<usize> = (0..rows.len())
            .filter(|&other| classes[other] == classes[row])
            .collect();
        let own = points.select(&of_class);
        let mut copies = near(&own, of_class.partition_point(|&other| other < row));
        copies.any(|at| of_class[at] != row && is_apart(row, of_class[at]))
    };
    let found = (0..rows.len())
        .step_by(rows.len().div_ceil(PROBED_ROWS))
        .par_map(has_copy);
    found.iter().filter(|&&has_copy| has_copy).count() as f64 > MANY_COPIES * found.len() as f64
}
