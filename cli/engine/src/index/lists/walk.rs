//! Takes many queries through their lists at once, so that a list is read once for all that want
//! it.
//!
//! Say a query's lists are sorted by the distance d of their centres, and its neighbours so far lie
//! within r. Every row is in the list of its nearest centre, so list j holds none that is nearer if
//! its gap (dⱼ - d₀) / r is above 2. In many dimensions far smaller gaps are enough, and the more
//! so the more lists come before. So the list's *need* is its gap times √j, and it is walked if
//! that is within the *slack*. No scale enters, and a query that is far from all rows or close to a
//! border walks more lists by itself.

use bytemuck::cast_slice;

use super::least::{Bound, Count, Select};
use super::scanner::{Found, GROUP, Scanner, Seat};
use super::space::Placed;
use super::{Lists, Reach, Slack};
use crate::index::distance::prefetch;
use crate::index::store::Line;
use crate::{Result, Rows};

/// So many nearest lists need no slack. They are cheap, and hold what no sample may show.
pub const SURE_LISTS: usize = 3;
/// Lists from this rank on wait for a last round, when r has all but settled.
const LATE_RANK: usize = 24;
/// So many rows are handed over at once, in any order.
const FEW: usize = 32;

/// The need of the list of this `rank`, whose centre is `further` than the nearest, with neighbours
/// `within` r.
pub fn need(rank: usize, further: f32, within: f32) -> f32 {
    if further <= 0.0 {
        0.0
    } else {
        further * (rank as f32).sqrt() / within
    }
}

/// What the queries are after. They count from 0.
pub trait Finder {
    /// The squared distance beyond which a query wants no row. It never grows.
    fn bar(&self, query: usize) -> f32;
    /// Takes some rows whose lower bounds are within the bar.
    fn take(&mut self, query: usize, found: &[Found]) -> Result<()>;
    /// A round has ended. Says whether the bars, as they now are, must alone choose the lists of
    /// the next.
    fn settle(&mut self) -> Result<bool> {
        Ok(false)
    }
}

/// A query's claim to a list.
#[derive(Clone, Copy, Default)]
struct Visit {
    list: u32,
    query: u32,
    /// It lapses once the query's bar is below this.
    least_bar: f32,
}

/// One thread's working memory. What a query finds does not depend on the others.
#[derive(Default)]
pub struct Walker {
    pub(super) scanner: Scanner,
    /// Whether a lone query may pass over sieves in place of the codes.
    pub(super) sifts: bool,
    pub placed: Vec<Placed>,
    points: Vec<Line>,
    /// From each query to each centre.
    distances: Vec<Line>,
    /// For each query, how many lists its first round took, and the first of them.
    taken: Vec<usize>,
    homes: Vec<u32>,
    /// A query's nearest lists, each after its distance.
    ranked: Vec<u64>,
    positions: Vec<u32>,
    visits: Vec<Visit>,
    sorted: Vec<Visit>,
    buffer: Vec<Line>,
    found: Vec<Found>,
}

impl Lists {
    /// The most queries that are worth walking together, where each wants `count` rows.
    pub fn batch(&self, count: usize) -> usize {
        ((24 << 20) / (4 * self.len() + 64 * self.centres.space.lines() + 64 * count))
            .clamp(1, 4096)
    }

    /// Whether sieves would spare a lone query a wait for memory. Few codes stay in a cache, and
    /// short ones hardly shrink.
    pub(super) fn are_worth_sieves(&self) -> bool {
        self.codes.len::<u8>() >= 10 << 20 && self.centres.space.width() >= 48
    }

    /// Asks for what a lone query's visit to a list starts with.
    fn prefetch(&self, list: usize) {
        prefetch(self.centres.point(list));
        prefetch(self.sieves.made(list).unwrap_or_default());
    }
}

impl Walker {
    /// Makes `queries` those of the next walk.
    pub fn start(&mut self, lists: &Lists, queries: &Rows) {
        let space = lists.centres.space;
        self.points
            .resize(queries.len() * space.lines(), Line::ZERO);
        self.distances
            .resize(queries.len() * lists.centres.lines(), Line::ZERO);
        self.placed.clear();
        let groups = self
            .points
            .chunks_mut(GROUP * space.lines())
            .zip(self.distances.chunks_mut(GROUP * lists.centres.lines()));
        for (points, distances) in groups {
            for point in points.chunks_mut(space.lines()) {
                self.placed
                    .push(space.place_query(queries.row(self.placed.len()), point));
            }
            lists
                .centres
                .distances(points, &mut self.scanner, distances, &mut self.positions);
        }
    }

    /// Gives `finder` the rows within its bars from the lists in `reach`, which hold at least
    /// `rows`.
    pub fn walk(
        &mut self,
        lists: &Lists,
        reach: Reach,
        rows: usize,
        finder: &mut impl Finder,
    ) -> Result<()> {
        let [least_lists, least_rows] = match reach {
            Reach::Nearest { lists, rows: asked } => [lists, rows.max(asked)],
            Reach::Slack(_) | Reach::All => [SURE_LISTS, rows],
        };
        self.visits.clear();
        self.taken.clear();
        self.homes.clear();
        self.found.resize(FEW + 64, Found::default());
        (0..self.placed.len())
            .for_each(|query| self.plan_nearest(lists, query, least_lists, least_rows));
        self.visit_planned(lists, finder)?;
        match reach {
            // Where rows were removed, a query may still want more.
            Reach::Nearest { .. } => self.visit_the_rest(lists, f32::INFINITY, finder),
            Reach::All => self.visit_the_rest(lists, f32::NEG_INFINITY, finder),
            Reach::Slack(slack) => {
                let mut late = Vec::new();
                let is_settled = finder.settle()?;
                (0..self.placed.len()).for_each(|query| {
                    self.plan_needed(lists, query, slack, finder.bar(query), &mut late)
                });
                if is_settled {
                    self.confirm_planned(finder);
                }
                self.visit_planned(lists, finder)?;
                self.visits.append(&mut late);
                if !self.visits.is_empty() && finder.settle()? {
                    self.confirm_planned(finder);
                }
                self.visit_planned(lists, finder)
            }
        }
    }

    pub(super) fn distances_of(&self, lists: &Lists, query: usize) -> &[Line] {
        &self.distances[query * lists.centres.lines()..][..lists.centres.lines()]
    }

    /// Ranks the lists that are `within` a distance of a query.
    fn rank(&mut self, lists: &Lists, query: usize, within: f32) {
        let lines = &self.distances[query * lists.centres.lines()..][..lists.centres.lines()];
        self.scanner.backend.run(Select {
            lines,
            bar: within,
            positions: &mut self.positions,
        });
        // Distances are not negative, so their bits sort as they do.
        let key = |&list: &u32| {
            u64::from(cast_slice::<_, u32>(lines)[list as usize]) << 32 | u64::from(list)
        };
        self.ranked.clear();
        self.ranked.extend(self.positions.iter().map(key));
        self.ranked.sort_unstable();
    }

    fn plan_nearest(&mut self, lists: &Lists, query: usize, least_lists: usize, least_rows: usize) {
        let mut taken = 0;
        let mut rows = 0;
        let mut count = least_lists.max(1);
        let is_enough = |taken: usize, rows: usize| taken >= least_lists && rows >= least_rows;
        while matches!(self.placed[query], Placed::At { .. }) && !is_enough(taken, rows) {
            let bound = Bound {
                lines: self.distances_of(lists, query),
                count,
            };
            let within = if count <= 16 {
                self.scanner.backend.run(bound)
            } else {
                f32::MAX
            };
            self.rank(lists, query, within);
            while let Some(&key) = self.ranked.get(taken).filter(|_| !is_enough(taken, rows)) {
                self.visits.push(Visit {
                    list: key as u32,
                    query: query as u32,
                    least_bar: f32::NEG_INFINITY,
                });
                taken += 1;
                rows += lists.lists[key as u32 as usize].rows;
            }
            if within == f32::MAX {
                break;
            }
            count *= 4;
        }
        self.taken.push(taken);
        self.homes
            .push(self.ranked.first().map_or(0, |&key| key as u32));
    }

    fn plan_needed(
        &mut self,
        lists: &Lists,
        query: usize,
        slack: Slack,
        bar: f32,
        late: &mut Vec<Visit>,
    ) {
        let distances = self.distances_of(lists, query);
        let taken = self.taken[query];
        let home = self.homes[query] as usize;
        if taken == 0 {
            return;
        }
        let nearest = cast_slice::<_, f32>(distances)[home];
        let slack = slack.of(&lists.lists[home].surroundings, nearest);
        let furthest = |rank: usize| {
            (nearest + bar.max(0.0).sqrt() * (slack / (rank as f32).sqrt()).min(2.0)).min(f32::MAX)
        };
        let count = |rank: usize| self.scanner.backend.run(Count(distances, furthest(rank)));
        // The list of rank `low` is needed, and that of `high` is not. Narrowing those spares a
        // long sort.
        let mut low = taken;
        let mut within = count(taken);
        let mut high = within;
        if within <= taken {
            return;
        }
        while within > 2 * low + 8 && high > low + low / 4 + 1 {
            let middle = (low * high).isqrt().max(low + 1);
            match count(middle) {
                found if found > middle => (low, within) = (middle, found),
                _ => high = middle,
            }
        }
        self.rank(lists, query, furthest(low));
        for (rank, &key) in self.ranked.iter().enumerate().skip(taken) {
            let further = f32::from_bits((key >> 32) as u32) - nearest;
            let least_bar = need(rank, further, slack).max(further / 2.0).powi(2);
            if least_bar > bar {
                break;
            }
            let round = if rank < LATE_RANK {
                &mut self.visits
            } else {
                &mut *late
            };
            round.push(Visit {
                list: key as u32,
                query: query as u32,
                least_bar,
            });
        }
    }

    /// Drops the planned visits that have lapsed, and lets no other lapse.
    fn confirm_planned(&mut self, finder: &impl Finder) {
        self.visits
            .retain(|visit| visit.least_bar <= finder.bar(visit.query as usize));
        self.visits
            .iter_mut()
            .for_each(|visit| visit.least_bar = f32::NEG_INFINITY);
    }

    /// Makes the planned visits, list by list.
    fn visit_planned(&mut self, lists: &Lists, finder: &mut impl Finder) -> Result<()> {
        let mut sorted = std::mem::take(&mut self.sorted);
        sort_by_list(&self.visits, lists.len(), &mut sorted);
        self.visits.clear();
        let mut each = sorted.chunk_by(|a, b| a.list == b.list).peekable();
        while let Some(visits) = each.next() {
            each.peek()
                .filter(|_| self.sifts)
                .inspect(|next| lists.prefetch(next[0].list as usize));
            self.visit(lists, visits, finder)?;
        }
        self.sorted = sorted;
        Ok(())
    }

    /// Visits all lists but those of the last round, for as long as a query's bar is at least
    /// `least_bar`.
    fn visit_the_rest(
        &mut self,
        lists: &Lists,
        least_bar: f32,
        finder: &mut impl Finder,
    ) -> Result<()> {
        let wants = |&query: &usize| self.taken[query] > 0 && finder.bar(query) >= least_bar;
        let queries: Vec<usize> = (0..self.placed.len()).filter(wants).collect();
        if queries.is_empty() {
            return Ok(());
        }
        // Visits are made in the order of their lists, so those that were made pass by in step.
        let made = std::mem::take(&mut self.sorted);
        let mut made = made.iter().peekable();
        let mut is_made = vec![false; self.taken.len()];
        let mut visits = Vec::new();
        for list in 0..lists.len() as u32 {
            is_made.fill(false);
            while let Some(visit) = made.next_if(|visit| visit.list == list) {
                is_made[visit.query as usize] = true;
            }
            let open = queries.iter().filter(|&&query| !is_made[query]);
            visits.clear();
            visits.extend(open.map(|&query| Visit {
                list,
                query: query as u32,
                least_bar,
            }));
            self.visit(lists, &visits, finder)?;
        }
        Ok(())
    }

    /// Makes some visits to one list.
    fn visit(&mut self, lists: &Lists, visits: &[Visit], finder: &mut impl Finder) -> Result<()> {
        let Some(first) = visits.first() else {
            return Ok(());
        };
        let list = &lists.lists[first.list as usize];
        let centre = lists.centres.point(first.list as usize);
        let space = &lists.centres.space;
        let mut visits = visits.iter();
        // The next queries that still want the list. Those that it turns out to be too far from are
        // passed over.
        let mut next_group = |scanner: &mut Scanner, finder: &_| loop {
            let mut seats = [Seat::default(); GROUP];
            let mut queries = [0; GROUP];
            let mut len = 0;
            while len < GROUP
                && let Some(&Visit {
                    query, least_bar, ..
                }) = visits.next()
            {
                let (query, bar) = (query as usize, Finder::bar(finder, query as usize));
                (seats[len], queries[len]) = (
                    Seat {
                        point: &self.points[query * space.lines()..][..space.lines()],
                        bar,
                    },
                    query,
                );
                len += usize::from(least_bar <= bar);
            }
            if len == 0 || scanner.aim(&seats[..len], centre, list.extent, space) {
                break (len > 0).then_some((queries, len));
            }
        };
        let mut group = next_group(&mut self.scanner, &*finder);
        let codes: &[Line] = if group.is_some() {
            lists.codes.fetch(list.lines.clone(), &mut self.buffer)?
        } else {
            &[]
        };
        let sieve = group
            .filter(|_| self.sifts)
            .and_then(|_| lists.sieves.visited(first.list as usize, codes));
        let codes = sieve.unwrap_or(codes);
        while let Some((queries, len)) = group {
            if sieve.is_some() {
                self.scanner.sift(codes, &lists.sieves)
            } else {
                self.scanner.scan(codes)
            }
            for (seat, &query) in queries[..len].iter().enumerate() {
                hand_over(
                    &mut self.scanner,
                    (seat, query),
                    (codes, list.rows),
                    &mut self.found,
                    finder,
                )?;
            }
            group = next_group(&mut self.scanner, &*finder);
        }
        Ok(())
    }
}

/// Gives `finder` the rows that a scan has marked for the query in a seat. The best go first, and
/// lower the bar for the rest.
#[inline]
fn hand_over(
    scanner: &mut Scanner,
    (seat, query): (usize, usize),
    (codes, rows): (&[Line], usize),
    found: &mut [Found],
    finder: &mut impl Finder,
) -> Result<()> {
    let marked = scanner.marked(seat, rows);
    let mut give = |scanner: &Scanner| -> Result<f32> {
        let mut len = 0;
        for first in (0..rows).step_by(64) {
            let marks = scanner.marks(seat, first, rows);
            if marks != 0 {
                len += scanner.found(
                    seat,
                    (first, marks),
                    finder.bar(query),
                    codes,
                    &mut found[len..],
                );
            }
            if len >= FEW || (len > 0 && first + 64 >= rows) {
                finder.take(query, &found[..std::mem::take(&mut len)])?;
            }
        }
        Ok(finder.bar(query))
    };
    if marked as usize > FEW {
        let best = scanner.bar_for_best(seat, rows);
        scanner.mark(seat, [f32::NAN, best]);
        let bar = give(scanner)?;
        scanner.mark(seat, [best, bar]);
    }
    if marked > 0 {
        give(scanner).map(drop)
    } else {
        Ok(())
    }
}

fn sort_by_list(visits: &[Visit], lists: usize, sorted: &mut Vec<Visit>) {
    sorted.clear();
    sorted.extend_from_slice(visits);
    if visits.len() < lists / 4 {
        return sorted.sort_unstable_by_key(|visit| visit.list);
    }
    let mut next = vec![0; lists + 1];
    visits
        .iter()
        .for_each(|visit| next[visit.list as usize + 1] += 1);
    (1..lists).for_each(|list| next[list] += next[list - 1]);
    for &visit in visits {
        sorted[next[visit.list as usize]] = visit;
        next[visit.list as usize] += 1;
    }
}
