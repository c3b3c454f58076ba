//! Divides rows among lists by k-means, in passes that hold few of them at a time.

use rand::RngExt;

use super::centres::Centres;
use super::scanner::Scanner;
use super::space::{Space, length};
use crate::Result;
use crate::index::Metric;
use crate::index::store::Line;
use crate::index::vectors::Vectors;
use crate::math::random::{generator, sample};
use crate::observer::Meter;
use crate::parallel::Parallel;

const ROUNDS: u64 = 8;
/// The rows for each list that a round draws.
const DRAWN: usize = 48;
/// The points that are held at once take about this many lines.
const HELD_LINES: usize = 1 << 13;

/// More lists aim better, and take longer to choose among. A few rows are quickest in one.
fn list_count(rows: usize, dim: usize) -> usize {
    if rows < 400 || rows * (dim + 32) < 200_000 {
        1
    } else {
        (1.4 * (rows as f64).sqrt()) as usize
    }
}

/// Lists, none of them empty, and the rows' places in them.
pub struct Partition {
    pub centres: Centres,
    /// For each row, the list whose centre is nearest.
    pub homes: Vec<u32>,
    pub sizes: Vec<usize>,
    /// Whether all rows are about as long, as embeddings often are.
    pub has_even_lengths: bool,
}

/// Calls `visit` with each chosen row's point and nearest centre, in order.
fn assign(
    vectors: &Vectors,
    centres: &Centres,
    meter: &Meter,
    mut is_chosen: impl FnMut() -> bool,
    mut visit: impl FnMut(&[Line], usize),
) -> Result<()> {
    const PART: usize = 32;
    let lines = centres.space.lines();
    let mut points = Vec::new();
    let mut flush = |points: &mut Vec<Line>| {
        let mut homes = vec![0; points.len() / lines];
        let parts = points.chunks(PART * lines).zip(homes.chunks_mut(PART));
        parts.par_map_with(Scanner::default, |scanner, (points, homes)| {
            centres.nearest(points, scanner, homes)
        });
        points
            .chunks(lines)
            .zip(homes)
            .for_each(|(point, home)| visit(point, home as usize));
        points.clear();
    };
    vectors.for_each(|_, row| {
        if is_chosen() {
            let start = points.len();
            points.resize(start + lines, Line::ZERO);
            centres.space.place_row(row, &mut points[start..]);
        }
        if points.len() >= HELD_LINES.max(lines * 4 * rayon::current_num_threads()) {
            meter.check()?;
            flush(&mut points);
        }
        Ok(())
    })?;
    flush(&mut points);
    Ok(())
}

/// Moves each centre to the mean of its share of some rows.
fn improved(vectors: &Vectors, centres: &Centres, round: u64, meter: &Meter) -> Result<Centres> {
    let lines = centres.space.lines();
    let mut rng = generator(round, 3);
    let share = ((DRAWN * centres.len()) as f64 / vectors.len() as f64).min(1.0);
    // Summed from the old centre, so that a tight list far from the origin keeps its digits.
    let mut moves = vec![Line::ZERO; centres.len() * lines];
    let mut sizes = vec![0u32; centres.len()];
    let add = |point: &[Line], home: usize| {
        let totals = moves[home * lines..]
            .iter_mut()
            .zip(point)
            .zip(centres.point(home));
        totals.for_each(|((total, &point), &centre)| *total += point - centre);
        sizes[home] += 1;
    };
    assign(vectors, centres, meter, || rng.random_bool(share), add)?;
    for (list, moved) in moves.chunks_mut(lines).enumerate() {
        let size = Line::splat(sizes[list].max(1) as f32);
        moved
            .iter_mut()
            .zip(centres.point(list))
            .for_each(|(moved, &centre)| *moved = centre + *moved / size);
    }
    Ok(Centres::new(centres.space, moves))
}

impl Partition {
    /// Into as many lists as suit a search by codes.
    pub fn new(vectors: &Vectors, metric: Metric, meter: &Meter) -> Result<Self> {
        Self::with_lists(
            list_count(vectors.len(), vectors.dim),
            vectors,
            metric,
            meter,
        )
    }

    /// Into at most so many `lists`.
    pub fn with_lists(
        lists: usize,
        vectors: &Vectors,
        metric: Metric,
        meter: &Meter,
    ) -> Result<Self> {
        let [mut shortest, mut longest] = [f64::INFINITY, 0.0];
        vectors.for_each(|_, row| {
            let length = length(row);
            [shortest, longest] = [shortest.min(length), longest.max(length)];
            Ok(())
        })?;
        let space = Space::new(metric, vectors.dim, [shortest, longest]);
        let seeds = vectors.select(&sample(vectors.len(), lists, &mut generator(0, 4)))?;
        let mut points = vec![Line::ZERO; seeds.len() * space.lines()];
        points
            .chunks_mut(space.lines())
            .enumerate()
            .for_each(|(row, point)| space.place_row(seeds.row(row), point));
        let mut centres = Centres::new(space, points);
        for round in 0..if centres.len() == 1 { 1 } else { ROUNDS } {
            centres = improved(vectors, &centres, round, meter)?;
        }
        let mut homes = Vec::with_capacity(vectors.len());
        let mut sizes = vec![0; centres.len()];
        let settle = |_: &[Line], home: usize| {
            homes.push(home as u32);
            sizes[home] += 1;
        };
        assign(vectors, &centres, meter, || true, settle)?;
        Ok(Self {
            centres,
            homes,
            sizes,
            has_even_lengths: shortest >= 0.9 * longest,
        }
        .without_empty_lists())
    }

    fn without_empty_lists(mut self) -> Self {
        let mut points = Vec::new();
        let mut numbers = Vec::new();
        for (list, &size) in self.sizes.iter().enumerate() {
            numbers.push((points.len() / self.centres.space.lines()) as u32);
            points.extend(self.centres.point(list).iter().filter(|_| size > 0));
        }
        self.homes
            .iter_mut()
            .for_each(|home| *home = numbers[*home as usize]);
        self.sizes.retain(|&size| size > 0);
        Self {
            centres: Centres::new(self.centres.space, points),
            ..self
        }
    }
}
