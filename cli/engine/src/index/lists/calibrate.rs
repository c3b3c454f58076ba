//! Learns the slacks, from the needs of the lists in which true neighbours lie. Nothing is timed.
//!
//! Each row of a sample is tried twice. As a *regular* it is held out alone, like a query that
//! repeats what is stored. As a *stranger* it loses its list and its copies too, like a query that
//! is new. Both kinds must reach the recall.

use super::backend::Backend;
use super::least::{Count, first_least};
use super::slack::{COUNTS, KNOTS, Knot, Slack, Slacks, Surroundings, missed_at};
use super::walk::{SURE_LISTS, need};
use super::{Holdout, Lists, Partition, Trial};
use crate::Result;
use crate::index::Metric;
use crate::index::store::Line;
use crate::index::vectors::Vectors;
use crate::math::random::{generator, sample};
use crate::observer::Meter;

/// Every list puts up queries, so that a minority has its own.
const QUERIES_A_LIST: usize = 8;
const LEAST_QUERIES: usize = 2000;
/// Of more neighbours, so many stand for all.
const KEPT: usize = 10;

/// What one query showed.
struct Needs {
    /// The list whose surroundings it tells of, and the one that is nearest to it, at a `distance`.
    list: usize,
    home: usize,
    distance: f32,
    /// The rows that it stands for.
    weight: f32,
    /// For each count, the needs of some of the neighbours; 0 in a list that is sure.
    needs: [[f32; KEPT]; COUNTS.len()],
    /// The mean square need of ten neighbours, and of a hundred.
    squares: [f32; 2],
}

impl Needs {
    /// Of `neighbours`, each as its list and its distance, for a query at these distances from the
    /// centres.
    fn new(neighbours: &[(usize, f32)], lines: &[Line], list: usize) -> Option<Self> {
        let (distances, backend) = (bytemuck::cast_slice::<_, f32>(lines), Backend::default());
        let home = first_least(distances);
        let last = neighbours.len().checked_sub(1)?;
        let rank =
            |&(list, _): &(usize, f32)| backend.run(Count(lines, distances[list].next_down()));
        let ranks: Vec<usize> = neighbours.iter().map(rank).collect();
        let need = |at: usize, count: usize| {
            let within = neighbours[last.min(count - 1)].1.max(f32::MIN_POSITIVE);
            need(
                ranks[at],
                distances[neighbours[at].0] - distances[home],
                within,
            )
            .min(1e3)
        };
        let some_needs = |count: usize| {
            let at =
                |n: usize| ((2 * n + 1) * count.min(last + 1) / (2 * count.min(KEPT))).min(last);
            std::array::from_fn(|n| {
                if ranks[at(n)] < SURE_LISTS {
                    0.0
                } else {
                    need(at(n), count)
                }
            })
        };
        let square = |count: usize| {
            (0..count)
                .map(|at| need(at.min(last), count).powi(2))
                .sum::<f32>()
                / count as f32
        };
        let distance = distances[home];
        Some(Self {
            list,
            home,
            distance,
            weight: 0.0,
            needs: COUNTS.map(some_needs),
            squares: [10, 100].map(square),
        })
    }
}

/// The sums over the queries of one kind that tell of one list.
#[derive(Clone, Copy, Default)]
struct Sums {
    squares: [f32; 2],
    distances: f32,
    count: f32,
}

impl Sums {
    fn add(&mut self, query: &Needs, times: f32) {
        self.squares = [0, 1].map(|n| (self.squares[n] + times * query.squares[n]).max(0.0));
        self.distances += times * query.distance;
        self.count += times;
    }
}

fn surroundings(kinds: [Sums; 2]) -> Surroundings {
    let mean = |sum: fn(&Sums) -> f32| {
        kinds
            .iter()
            .map(|sums| sum(sums) / sums.count.max(1.0))
            .fold(0.0, f32::max)
    };
    let needs = [mean(|sums| sums.squares[0]), mean(|sums| sums.squares[1])].map(f32::sqrt);
    Surroundings {
        needs,
        usual: mean(|sums| sums.distances),
    }
}

/// Weights, summed by their values in bins of about 1%.
struct Histogram([f32; Self::BINS]);

impl Histogram {
    const SHIFT: u32 = 17;
    /// The first bin ends near 10⁻⁹, and the last beyond any need.
    const FIRST: u32 = 1e-9f32.to_bits() >> Self::SHIFT;
    const BINS: usize = ((2e3f32.to_bits() >> Self::SHIFT) - Self::FIRST) as usize;

    fn bin(value: f32) -> usize {
        ((value.to_bits() >> Self::SHIFT).saturating_sub(Self::FIRST) as usize).min(Self::BINS - 1)
    }

    /// The share of all weight up to the end of each bin.
    fn shares(&self) -> impl Iterator<Item = f64> {
        let total: f64 = self.0.iter().copied().map(f64::from).sum();
        self.0.iter().scan(0.0, move |sum, &weight| {
            *sum += f64::from(weight);
            Some(if total > 0.0 { *sum / total } else { 1.0 })
        })
    }

    fn end_of(bin: usize) -> f32 {
        f32::from_bits((bin as u32 + Self::FIRST + 1) << Self::SHIFT)
    }
}

/// The least slack at which both `kinds` of queries miss at most a share of the count at `at`, and
/// what they reach.
fn knot(kinds: &[Vec<(Needs, Surroundings)>; 2], at: usize, missed: f64) -> Knot {
    let local = Slack::local(COUNTS[at], missed);
    let histograms = kinds.each_ref().map(|queries| {
        let mut histogram = Histogram([0.0; Histogram::BINS]);
        for (query, surroundings) in queries {
            let slack = local.of(surroundings, query.distance);
            for &need in query.needs[at].iter().take(COUNTS[at]) {
                histogram.0[if need <= slack {
                    0
                } else {
                    Histogram::bin(need)
                }] += query.weight;
            }
        }
        histogram
    });
    let shares = histograms[0]
        .shares()
        .zip(histograms[1].shares())
        .map(|(a, b)| a.min(b));
    let (bin, reached) = shares
        .enumerate()
        .find(|&(_, share)| share >= 1.0 - missed)
        .unwrap_or((Histogram::BINS, 1.0));
    [Histogram::end_of(bin), reached as f32]
}

impl Lists {
    /// Some rows of each list, and more of long ones, list by list. Each comes with the rows that
    /// it stands for.
    fn draw(&self, homes: &[u32]) -> Vec<(usize, f32)> {
        let each = QUERIES_A_LIST.max(LEAST_QUERIES.div_ceil(self.len()));
        let mut rng = generator(0, 5);
        let mut draw_slots = |rows: usize| {
            let mut slots = sample(
                rows,
                each.max(each * self.len() * rows / homes.len() / 2),
                &mut rng,
            );
            slots.sort_unstable_by(|a, b| b.cmp(a));
            (rows as f32 / slots.len() as f32, slots, 0)
        };
        let mut wanted: Vec<_> = self
            .lists
            .iter()
            .map(|list| draw_slots(list.rows))
            .collect();
        let mut drawn = Vec::new();
        for (row, &home) in homes.iter().enumerate() {
            let (weight, slots, seen) = &mut wanted[home as usize];
            drawn.extend(slots.pop_if(|slot| slot == seen).map(|_| (row, *weight)));
            *seen += 1;
        }
        drawn.sort_by_key(|&(row, _)| homes[row]);
        drawn
    }

    /// The needs of a row as a regular and as a stranger.
    fn judge(&self, trial: &Trial, distances: &[Line], homes: &[u32]) -> [Option<Needs>; 2] {
        let own = homes[trial.row] as usize;
        let listed = |rows: &[(u32, f32)]| -> Vec<_> {
            rows.iter()
                .map(|&(row, far)| (homes[row as usize] as usize, far))
                .collect()
        };
        let mut all = [listed(&trial.held_out), listed(&trial.neighbours)].concat();
        all.sort_by(|a, b| a.1.total_cmp(&b.1));
        all.truncate(COUNTS[COUNTS.len() - 1]);
        let mut without_own = distances.to_vec();
        bytemuck::cast_slice_mut(&mut without_own)[own] = f32::INFINITY;
        [
            Needs::new(&all, distances, own),
            Needs::new(&listed(&trial.neighbours), &without_own, own),
        ]
    }

    pub(super) fn calibrate(
        &mut self,
        vectors: &Vectors,
        partition: &Partition,
        meter: &Meter,
    ) -> Result<()> {
        let homes = &partition.homes[..];
        if self.len() <= 2 * SURE_LISTS {
            return Ok(());
        }
        let (rows, weights): (Vec<usize>, Vec<f32>) = self.draw(homes).into_iter().unzip();
        let judge = |trial: Trial, distances: &[Line]| {
            meter.check().map(|()| self.judge(&trial, distances, homes))
        };
        let tried = self.try_rows(
            (vectors, homes),
            &rows,
            COUNTS[COUNTS.len() - 1],
            Holdout::List,
            judge,
        )?;
        let mut sums = vec![[Sums::default(); 2]; self.len()];
        for (kind, query) in tried.iter().flat_map(|kinds| kinds.iter().enumerate()) {
            query
                .iter()
                .for_each(|query| sums[query.list][kind].add(query, 1.0));
        }
        self.lists
            .iter_mut()
            .zip(&sums)
            .for_each(|(list, &sums)| list.surroundings = surroundings(sums));
        // A dot product favours long rows from anywhere, so a query's surroundings say little: all
        // get the hardest.
        let hardest = |n: usize| {
            self.lists
                .iter()
                .map(|list| list.surroundings.needs[n])
                .fold(0.0, f32::max)
        };
        let is_lopsided = self.centres.space.metric == Metric::Dot && !partition.has_even_lengths;
        let shared = is_lopsided.then(|| Surroundings {
            needs: [0, 1].map(hardest),
            usual: f32::MAX,
        });
        self.lists
            .iter_mut()
            .for_each(|list| list.surroundings = shared.unwrap_or(list.surroundings));

        let mut kinds = [(); 2].map(|()| Vec::with_capacity(rows.len()));
        for (both, weight) in tried.into_iter().zip(weights) {
            // No query may profit from what it has shown itself.
            let surroundings_of = |query: &Needs| {
                let mut others = sums[query.home];
                let own = others
                    .iter_mut()
                    .zip(&both)
                    .filter_map(|(sums, own)| Some((sums, own.as_ref()?)));
                own.filter(|(_, own)| own.list == query.home)
                    .for_each(|(sums, own)| sums.add(own, -1.0));
                shared.unwrap_or(surroundings(others))
            };
            let found = both
                .each_ref()
                .map(|query| query.as_ref().map(surroundings_of));
            for ((queries, query), surroundings) in kinds.iter_mut().zip(both).zip(found) {
                queries.extend(
                    query
                        .map(|query| Needs { weight, ..query })
                        .zip(surroundings),
                );
            }
        }
        let places =
            (0..COUNTS.len()).flat_map(|at| (0..KNOTS).map(move |knot| (at, missed_at(knot))));
        self.slacks = Slacks(
            places
                .map(|(at, missed)| knot(&kinds, at, missed))
                .collect(),
        );
        Ok(())
    }
}
