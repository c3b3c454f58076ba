//! The centres of the lists, and a point's distance from each.

use bytemuck::{cast_slice, cast_slice_mut};

use super::codes::{BLOCK_ROWS, Encoder, Extent, block_lines};
use super::lanes::{Job, Lanes};
use super::least::Select;
use super::scanner::{Aim, GROUP, Scanner, Seat};
use super::space::Space;
use crate::index::store::{Line, Section};

/// The centres are coded as a list of their own, about their median.
#[derive(Clone)]
pub struct Centres {
    pub space: Space,
    /// Each centre, and then the median.
    pub points: Section,
    blocks: Vec<Line>,
    /// Each centre's distance from the median.
    lengths: Vec<Line>,
    extent: Extent,
    len: usize,
}

/// The squared distance of two points.
struct Apart<'a>(&'a [Line], &'a [Line]);

impl Job for Apart<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f32 {
        let mut squares = V::splat(0.0);
        for (&a, &b) in self.0.iter().zip(self.1) {
            let gap = V::load(a).sub(V::load(b));
            squares = squares.add(gap.mul(gap));
        }
        squares.total()
    }
}

/// Gives the least upper bound, and writes the estimated distances if there is room for them.
struct Estimate<'a> {
    lowers: &'a [Line],
    lengths: &'a [Line],
    aim: Aim,
    distances: &'a mut [Line],
}

impl Job for Estimate<'_> {
    type Output = f32;

    #[inline(always)]
    fn run<V: Lanes>(self) -> f32 {
        let mut least = V::splat(f32::INFINITY);
        for (n, (&lowers, &lengths)) in self.lowers.iter().zip(self.lengths).enumerate() {
            let margins = self.aim.margins(V::load(lengths));
            let estimates = V::load(lowers).add(margins);
            least = least.min(estimates.add(margins));
            if let Some(distances) = self.distances.get_mut(n) {
                *distances = estimates.abs().sqrt().store();
            }
        }
        least.reduce(wide::f32x4::fast_min)
    }
}

impl Centres {
    /// Of `points`, laid end to end.
    pub fn new(space: Space, mut points: Vec<Line>) -> Self {
        let mut median = vec![Line::ZERO; space.lines()];
        for (at, slot) in cast_slice_mut::<_, f32>(&mut median).iter_mut().enumerate() {
            let column = cast_slice::<_, f32>(&points)[at..]
                .iter()
                .step_by(16 * space.lines());
            let mut column: Vec<f32> = column.copied().collect();
            let middle = column.len() / 2;
            *slot = *column.select_nth_unstable_by(middle, f32::total_cmp).1;
        }
        points.extend(median);
        Self::with_median(space, Section::of(&points))
    }

    /// Of `points` that end in their median, and have been checked.
    pub fn with_median(space: Space, points: Section) -> Self {
        let count = points.len::<Line>() / space.lines() - 1;
        let block_lines = block_lines(&space);
        let mut centres = Self {
            space,
            points,
            blocks: Vec::new(),
            lengths: Vec::new(),
            extent: Extent::default(),
            len: count,
        };
        let mut blocks = vec![Line::ZERO; count.div_ceil(BLOCK_ROWS) * block_lines];
        let mut encoder = Encoder::default();
        let mut extent = Extent::default();
        for list in 0..count {
            let block = &mut blocks[list / BLOCK_ROWS * block_lines..][..block_lines];
            encoder.put(
                [centres.point(list), centres.point(count)],
                0,
                block,
                list % BLOCK_ROWS,
                &mut extent,
            );
        }
        centres.lengths = blocks
            .chunks(block_lines)
            .map(|block| block[block_lines - 2])
            .collect();
        Self {
            blocks,
            extent,
            ..centres
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The lines that hold a number for each centre.
    pub fn lines(&self) -> usize {
        self.lengths.len()
    }

    #[inline]
    pub fn point(&self, list: usize) -> &[Line] {
        &self.points.trusted()[list * self.space.lines()..][..self.space.lines()]
    }

    /// Bounds the distances from a `group` of points to all centres.
    fn scan(&self, group: &[Line], scanner: &mut Scanner) {
        let mut seats = [Seat::default(); GROUP];
        seats
            .iter_mut()
            .zip(group.chunks(self.space.lines()))
            .for_each(|(seat, point)| seat.point = point);
        let seats = &seats[..group.len() / self.space.lines()];
        scanner.aim(seats, self.point(self.len), self.extent, &self.space);
        scanner.scan(&self.blocks);
        (0..seats.len())
            .for_each(|seat| cast_slice_mut(scanner.lowers(seat))[self.len..].fill(f32::INFINITY));
    }

    /// Finds the `doubtful` centres for the point in a `seat`: all that may be the nearest, or that
    /// the codes blur.
    fn estimate(
        &self,
        scanner: &mut Scanner,
        seat: usize,
        distances: &mut [Line],
        doubtful: &mut Vec<u32>,
    ) {
        let backend = scanner.backend;
        let aim = scanner.aims[seat];
        let lowers = &*scanner.lowers(seat);
        let least_upper = backend.run(Estimate {
            lowers,
            lengths: &self.lengths,
            aim,
            distances,
        });
        let bar = least_upper.max(2.0 * aim.margin(aim.length)).min(f32::MAX);
        backend.run(Select {
            lines: lowers,
            bar,
            positions: doubtful,
        });
    }

    /// Writes the distance of each of a `group` of points from every centre, and infinity in the
    /// rest of its lines. It is exact for doubtful centres, and otherwise estimated.
    pub fn distances(
        &self,
        group: &[Line],
        scanner: &mut Scanner,
        distances: &mut [Line],
        doubtful: &mut Vec<u32>,
    ) {
        self.scan(group, scanner);
        for (seat, (point, distances)) in group
            .chunks(self.space.lines())
            .zip(distances.chunks_mut(self.lines()))
            .enumerate()
        {
            self.estimate(scanner, seat, distances, doubtful);
            for list in doubtful.iter().map(|&list| list as usize) {
                cast_slice_mut(distances)[list] =
                    scanner.backend.run(Apart(point, self.point(list))).sqrt();
            }
        }
    }

    /// Writes the nearest centre of each point: of equals, the first.
    pub fn nearest(&self, points: &[Line], scanner: &mut Scanner, homes: &mut [u32]) {
        let lines = self.space.lines();
        let mut doubtful = Vec::new();
        for (group, homes) in points.chunks(GROUP * lines).zip(homes.chunks_mut(GROUP)) {
            self.scan(group, scanner);
            for (seat, (point, home)) in group.chunks(lines).zip(homes).enumerate() {
                self.estimate(scanner, seat, &mut [], &mut doubtful);
                let apart = |&list: &u32| {
                    scanner
                        .backend
                        .run(Apart(point, self.point(list as usize)))
                        .to_bits()
                };
                *home = doubtful.iter().copied().min_by_key(apart).unwrap_or(0);
            }
        }
    }
}
