//! The nearest rows of a segment: the codes make a shortlist, and true distances decide.

use std::collections::BinaryHeap;

use super::lanes::{Backend, Job, Lanes};
use super::least::inserted;
use super::space::Placed;
use super::{Finder, Found, Lists, Reach, Walker};
use crate::index::distance::Query;
use crate::index::nearest::Nearest;
use crate::index::segment::Segment;
use crate::index::store::Line;
use crate::{Result, Rows};

/// The least upper bounds so far, one for each neighbour that is wanted.
#[derive(Default)]
struct Uppers {
    /// For up to 16 neighbours, ascending.
    few: Line,
    /// For more, their bits. None is negative, so they sort as the bounds do.
    many: BinaryHeap<u32>,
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
    fn clear(&mut self) {
        self.few = Line::splat(f32::INFINITY);
        self.many.clear();
    }

    /// Takes in `found`, and gives the bound that `count` rows are now sure to be within.
    #[inline]
    fn add(&mut self, found: &[Found], count: usize, backend: Backend) -> f32 {
        if count <= 16 {
            backend.run(Insert(&mut self.few, found));
            return self.few.as_array()[count - 1];
        }
        for upper in found.iter().map(|found| found.upper.to_bits()) {
            if self.many.len() < count {
                self.many.push(upper);
            } else if let Some(mut furthest) = self.many.peek_mut().filter(|furthest| upper < **furthest) {
                *furthest = upper;
            }
        }
        self.many.peek().filter(|_| self.many.len() == count).map_or(f32::INFINITY, |&bits| f32::from_bits(bits))
    }
}

/// The rows that may be among a query's nearest.
#[derive(Default)]
struct Shortlist {
    found: Vec<Found>,
    uppers: Uppers,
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

/// Some queries at work in one segment.
struct Batch<'b> {
    segment: &'b Segment,
    lists: &'b Lists,
    queries: &'b [Query<'b>],
    placed: Vec<Placed>,
    nearest: &'b mut [Nearest],
    shortlists: &'b mut [Shortlist],
    bars: Vec<f32>,
    count: usize,
    finalists: usize,
    backend: Backend,
}

impl Finder for Batch<'_> {
    #[inline]
    fn bar(&self, query: usize) -> f32 {
        self.bars[query]
    }

    #[inline]
    fn take(&mut self, query: usize, found: &[Found]) -> Result<()> {
        let Shortlist { found: all, uppers } = &mut self.shortlists[query];
        let earlier = all.len();
        if self.segment.removed.is_empty() {
            all.extend_from_slice(found);
        } else {
            all.extend(found.iter().filter(|found| !self.segment.is_removed(found.row)));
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
}

impl Batch<'_> {
    /// Keeps the finalists, in the order of their lower bounds.
    fn trim(&mut self, query: usize) {
        let found = &mut self.shortlists[query].found;
        keep_within(found, 0, self.bars[query]);
        if found.len() > self.finalists {
            found.sort_by(|a, b| (a.lower + a.upper).total_cmp(&(b.lower + b.upper)));
            found.truncate(self.finalists);
        }
        found.sort_unstable_by_key(|found| crate::math::ordered(found.lower, 0));
    }

    /// Takes true distances until no further finalist can be among the nearest.
    fn decide(&mut self, query: usize) -> Result<()> {
        let nearest = &mut self.nearest[query];
        for found in self.shortlists[query].found.drain(..) {
            if found.lower > self.bars[query] {
                break;
            }
            self.segment.offer(&self.queries[query], found.row, nearest)?;
            self.bars[query] = self.bars[query].min(self.lists.bar(self.placed[query], nearest.bound()));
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
    /// Offers the rows of `segment` that are in `reach` to the `nearest` of each query. At most `finalists` of them
    /// get their true distance, unless the codes cannot tell some hundreds apart.
    pub fn search(
        &mut self,
        (segment, lists): (&Segment, &Lists),
        rows: &Rows,
        queries: &[Query],
        reach: Reach,
        finalists: usize,
        nearest: &mut [Nearest],
    ) -> Result<()> {
        let count = nearest[0].count();
        lists.codes.map()?;
        self.walker.start(lists, rows);
        self.shortlists.resize_with(self.shortlists.len().max(rows.len()), Shortlist::default);
        for shortlist in &mut self.shortlists[..rows.len()] {
            shortlist.found.clear();
            shortlist.uppers.clear();
        }
        let placed = self.walker.placed.clone();
        let bars = placed.iter().zip(&*nearest).map(|(placed, nearest)| lists.bar(*placed, nearest.bound())).collect();
        let mut batch = Batch {
            segment,
            lists,
            queries,
            placed,
            nearest,
            shortlists: &mut self.shortlists,
            bars,
            count,
            finalists,
            backend: self.walker.scanner.backend,
        };
        self.walker.walk(lists, reach, count, &mut batch)?;

        let fetch = |batch: &mut Batch, query: usize| {
            batch.trim(query);
            batch.shortlists[query].found.iter().take(32).for_each(|found| segment.vectors.prefetch(found.row));
        };
        fetch(&mut batch, 0);
        for query in 0..rows.len() {
            if query + 1 < rows.len() {
                fetch(&mut batch, query + 1);
            }
            batch.decide(query)?;
            let (query, nearest, placed) =
                (&queries[query..=query], &mut batch.nearest[query..=query], batch.placed[query]);
            match placed {
                Placed::At { .. } => {}
                Placed::Level => segment.scan(query, count + segment.removed().len(), nearest)?,
                Placed::Beyond => segment.scan(query, segment.rows, nearest)?,
            }
        }
        Ok(())
    }
}
