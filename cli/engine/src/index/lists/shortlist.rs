//! The nearest rows of a segment: the codes make a shortlist, and true distances decide.

use super::backend::Backend;
use super::lanes::{Job, Lanes};
use super::least::inserted;
use super::space::Placed;
use super::{Finder, Found, Lists, Reach, Walker};
use crate::index::distance::Query;
use crate::index::nearest::Nearest;
use crate::index::segment::{Chosen, Segment};
use crate::index::store::Line;
use crate::{Result, Rows};

/// The finalists that are asked of memory ahead of their turn.
const FETCHED: usize = 16;
/// Of the rows that a filter turns away, no more are counted.
const MOST_OTHERS: usize = 8192;

/// The least upper bounds so far, one for each neighbour that is wanted.
#[derive(Default)]
struct Uppers {
    /// For up to 16 neighbours, ascending.
    few: Line,
    many: Nearest,
}

struct Insert<'a>(&'a mut Line, &'a [Found]);

impl Job for Insert<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let mut least = V::load(*self.0);
        for found in self.1 {
            least = inserted(least, found.upper);
        }
        *self.0 = least.store();
    }
}

impl Uppers {
    fn new(count: usize) -> Self {
        Self {
            few: Line::splat(f32::INFINITY),
            many: Nearest::new(count),
        }
    }

    /// Takes in `found`, and gives the bound that `count` rows are now sure to be within.
    #[inline]
    fn add(&mut self, found: &[Found], count: usize, backend: Backend) -> f32 {
        if count <= 16 {
            backend.run(Insert(&mut self.few, found));
            return self.few.as_array()[count - 1];
        }
        found
            .iter()
            .for_each(|found| self.many.offer(found.upper.into(), 0));
        self.many.bound() as f32
    }
}

/// The rows that may be among a query's nearest.
#[derive(Default)]
struct Shortlist {
    found: Vec<Found>,
    uppers: Uppers,
    /// The estimates of the first rows that were within the bar, but not among the chosen.
    others: Vec<f32>,
}

/// Drops the rows from `first` on that are beyond `bar`.
#[inline]
fn keep_within(found: &mut Vec<Found>, first: usize, bar: f32) {
    let mut kept = first;
    for at in first..found.len() {
        found[kept] = found[at];
        kept += usize::from(found[kept].lower <= bar);
    }
    found.truncate(kept);
}

/// Where to search, and how hard.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    pub segment: &'t Segment,
    pub lists: &'t Lists,
    /// The only rows that may be found.
    pub chosen: Option<&'t Chosen>,
    pub reach: Reach,
    /// The rows that the first lists must hold.
    pub least_rows: usize,
    /// The most rows that get their true distance, unless the codes cannot tell some hundreds
    /// apart.
    pub finalists: usize,
}

impl Task<'_> {
    /// Only where true distances decide all, and some loss is allowed for.
    fn may_sift(&self) -> bool {
        let is_usual = matches!(self.reach, Reach::Slack(_))
            && self.finalists == usize::MAX
            && self.chosen.is_none();
        is_usual && self.lists.are_worth_sieves()
    }
}

/// Some queries at work in one segment.
struct Batch<'b> {
    task: Task<'b>,
    queries: &'b [Query<'b>],
    placed: Vec<Placed>,
    nearest: &'b mut [Nearest],
    shortlists: &'b mut [Shortlist],
    bars: Vec<f32>,
    count: usize,
    backend: Backend,
}

impl Finder for Batch<'_> {
    #[inline]
    fn bar(&self, query: usize) -> f32 {
        self.bars[query]
    }

    #[inline]
    fn take(&mut self, query: usize, found: &[Found]) -> Result<()> {
        let Shortlist {
            found: all,
            uppers,
            others,
        } = &mut self.shortlists[query];
        let earlier = all.len();
        let segment = self.task.segment;
        match self.task.chosen {
            None if segment.removed.is_empty() => all.extend_from_slice(found),
            None => all.extend(found.iter().filter(|found| !segment.is_removed(found.row))),
            Some(chosen) => {
                all.extend(found.iter().filter(|found| chosen.has(found.row)));
                let turned_away = found
                    .iter()
                    .filter(|found| !chosen.has(found.row))
                    .take(MOST_OTHERS - others.len());
                others.extend(turned_away.map(|found| found.lower.midpoint(found.upper)));
            }
        }
        let bar = self.bars[query].min(uppers.add(&all[earlier..], self.count, self.backend));
        self.bars[query] = bar;
        keep_within(all, earlier, bar);
        // Copies, which no bound tells apart, must not fill the memory.
        if all.len() >= 8 * self.count + 256 {
            self.trim(query);
            if self.shortlists[query].found.len() >= 4 * self.count + 128 {
                self.decide(query)?;
            }
        }
        Ok(())
    }

    /// Where a lone query would sift, true distances choose the lists, so that it gets just what it
    /// gets in a batch.
    fn settle(&mut self) -> Result<bool> {
        if self.task.may_sift() {
            self.decide_all().map(|()| true)
        } else {
            Ok(false)
        }
    }
}

impl Batch<'_> {
    /// Keeps the finalists, in the order of their lower bounds.
    fn trim(&mut self, query: usize) {
        let found = &mut self.shortlists[query].found;
        keep_within(found, 0, self.bars[query]);
        if found.len() > self.task.finalists {
            found.sort_by(|a, b| (a.lower + a.upper).total_cmp(&(b.lower + b.upper)));
            found.truncate(self.task.finalists);
        }
        found.sort_unstable_by_key(|found| crate::math::ordered(found.lower, 0));
    }

    /// Takes true distances until no further finalist can be among the nearest.
    fn decide(&mut self, query: usize) -> Result<()> {
        let nearest = &mut self.nearest[query];
        let Task { segment, lists, .. } = self.task;
        let finalists = &mut self.shortlists[query].found;
        for (at, found) in finalists.iter().enumerate() {
            if found.lower > self.bars[query] {
                break;
            }
            finalists
                .get(at + FETCHED)
                .filter(|later| later.lower <= self.bars[query])
                .inspect(|later| segment.vectors.prefetch(later.row));
            segment.offer(&self.queries[query], found.row, nearest)?;
            self.bars[query] = self.bars[query].min(lists.bar(self.placed[query], nearest.bound()));
        }
        finalists.clear();
        Ok(())
    }

    fn decide_all(&mut self) -> Result<()> {
        let fetch = |batch: &mut Self, query: usize| {
            batch.trim(query);
            let first = batch.shortlists[query].found.iter().take(FETCHED);
            first.for_each(|found| batch.task.segment.vectors.prefetch(found.row));
        };
        fetch(self, 0);
        for query in 0..self.queries.len() {
            if query + 1 < self.queries.len() {
                fetch(self, query + 1);
            }
            self.decide(query)?;
            self.bars[query] = self
                .task
                .lists
                .bar(self.placed[query], self.nearest[query].bound());
        }
        Ok(())
    }
}

/// One thread's working memory.
#[derive(Default)]
pub struct ListSearcher {
    pub(super) walker: Walker,
    shortlists: Vec<Shortlist>,
}

impl ListSearcher {
    /// Offers the rows of a `task` to the `nearest` of each query. Adds to its `crowds` how many
    /// rows that were not chosen lie as near.
    pub fn search(
        &mut self,
        task: Task,
        rows: &Rows,
        queries: &[Query],
        nearest: &mut [Nearest],
        crowds: &mut [usize],
    ) -> Result<()> {
        let count = nearest[0].count();
        let Task {
            segment,
            lists,
            chosen,
            ..
        } = task;
        lists.codes.map()?;
        self.walker.start(lists, rows);
        self.walker.sifts = rows.len() == 1 && task.may_sift();
        self.shortlists
            .resize_with(self.shortlists.len().max(rows.len()), Shortlist::default);
        for shortlist in &mut self.shortlists[..rows.len()] {
            shortlist.found.clear();
            shortlist.others.clear();
            shortlist.uppers = Uppers::new(count);
        }
        let placed = self.walker.placed.clone();
        let bars = placed
            .iter()
            .zip(&*nearest)
            .map(|(placed, nearest)| lists.bar(*placed, nearest.bound()))
            .collect();
        let backend = self.walker.scanner.backend;
        let mut batch = Batch {
            task,
            queries,
            placed,
            nearest,
            shortlists: &mut self.shortlists,
            bars,
            count,
            backend,
        };
        self.walker
            .walk(lists, task.reach, task.least_rows, &mut batch)?;
        batch.decide_all()?;

        for (query, crowd) in crowds.iter_mut().enumerate() {
            let others = &batch.shortlists[query].others;
            *crowd += others
                .iter()
                .filter(|&&other| other <= batch.bars[query] || others.len() == MOST_OTHERS)
                .count();
            let most = match batch.placed[query] {
                Placed::At { .. } => continue,
                Placed::Level => count,
                Placed::Beyond => segment.rows,
            };
            segment.scan(
                &queries[query..=query],
                chosen,
                most,
                &mut batch.nearest[query..=query],
            )?;
        }
        Ok(())
    }
}
