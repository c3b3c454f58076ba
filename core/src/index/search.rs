//! A search from end to end: place the query, walk the nearest lists into the heap, and take true
//! distances where rows are kept.

use super::byte_rows::{Ruler, add_row, nearest_list};
use super::cells::Signed;
use super::format::{CELLS, Effort, Header, Image, view};
use super::heap::{ENTRY_WORDS, Entry, Heap};
use super::journal::Journal;
use super::point::{Placed, place};
use super::products::dot;
use super::scan::Probe;
use super::table::{self, Gauge};
use crate::Error;
use crate::arithmetic::root;
use crate::sample::Samples;

impl Header {
    /// The words of RAM to add a row, and to gather so many `finalists`.
    pub const fn ram_words(&self, finalists: usize) -> usize {
        let to_search =
            (CELLS * self.tag_bytes as usize).saturating_add(finalists.saturating_mul(ENTRY_WORDS));
        let most = if to_search > self.slot_words() {
            to_search
        } else {
            self.slot_words()
        };
        (self.width() + 1 + self.lists()).saturating_add(most)
    }
}

/// The caller's RAM, cut up for one image.
pub struct Room<'r> {
    pub(super) image: &'r Image<'r>,
    pub(super) signed: Signed<'r>,
    /// The squared distance of each list's centre.
    pub(super) distances: &'r mut [u32],
    /// For the table and the heap, or for a record.
    pub(super) rest: &'r mut [u32],
}

impl core::fmt::Debug for Room<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Room").finish_non_exhaustive()
    }
}

/// What a search is for.
#[derive(Clone, Copy)]
pub struct Task<'t> {
    /// The rows to gather.
    pub finalists: usize,
    /// How hard to try. Its own finalists are not looked at.
    pub effort: &'t Effort,
    /// Whether the row of a number may be found.
    pub allows: &'t dyn Fn(u32) -> bool,
}

impl core::fmt::Debug for Task<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Task").finish_non_exhaustive()
    }
}

/// The rows that a search found, nearest first.
#[derive(Clone, Copy, Debug)]
pub struct Found<'f> {
    header: &'f Header,
    placed: Placed,
    pub(super) entries: &'f [Entry],
}

/// One of those rows.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// Its number.
    pub number: u32,
    /// Its distance, in the units of the readings.
    pub distance: f32,
    /// Its position, or the number of stored rows plus its slot in the journal.
    pub place: usize,
}

impl Iterator for Found<'_> {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        let &[key, number, place] = self.entries.split_off_first()?;
        // The keys of estimates are half squares, and may be below zero.
        let squared = ((key as i32).max(0) as u32) << u32::from(self.header.planes == 0);
        Some(Hit {
            number,
            distance: self.placed.distance(self.header, squared),
            place: place as usize,
        })
    }
}

impl<'r> Room<'r> {
    /// Cuts `ram` for gathering so many `finalists`.
    pub fn new(
        image: &'r Image<'r>,
        mut ram: &'r mut [u32],
        finalists: usize,
    ) -> Result<Self, Error> {
        let expected = image.header().ram_words(finalists);
        let found = ram.len();
        match (
            Signed::take(image, &mut ram),
            ram.split_off_mut(..image.header().lists()),
        ) {
            (Some(signed), Some(distances)) if found >= expected => Ok(Self {
                image,
                signed,
                distances,
                rest: ram,
            }),
            _ => Err(Error::Length { expected, found }),
        }
    }

    /// Makes its point that of [`checked`](super::point::checked) `readings`.
    pub fn place(&mut self, readings: Samples) -> Placed {
        place(self.image, readings, self.signed.halves().0)
    }

    /// Finds the rows nearest to its point, which was `placed` so. The `products` of the cells with
    /// that point are worked out unless they are given.
    #[inline(never)]
    pub fn search(
        self,
        journal: &Journal,
        placed: Placed,
        task: Task,
        mut products: Option<&[u32]>,
    ) -> Found<'r> {
        let Self {
            image,
            mut signed,
            distances,
            rest,
        } = self;
        let header = image.header();
        let (table, entries) = rest
            .split_at_mut_checked(CELLS * header.tag_bytes as usize)
            .unwrap_or_default();
        let entries = entries
            .as_chunks_mut()
            .0
            .get_mut(..task.finalists)
            .unwrap_or_default();
        let mut walk = Walk {
            image,
            journal,
            heap: Heap::new(entries),
            allows: task.allows,
        };

        let (point, spare) = signed.halves();
        Ruler::new(image, point, spare).to_centres(distances);
        let mut nearest = None;
        let mut gauge = Gauge::default();
        let mut has_shared_table = false;
        for walked in 0..task.effort.lists.min(distances.len() as u32) {
            let (list, distance) = nearest_list(distances);
            if !is_worth_walking(
                task.effort,
                walked,
                distance - *nearest.get_or_insert(distance),
                walk.heap.bar(),
            ) {
                break;
            }
            distances
                .get_mut(list)
                .into_iter()
                .for_each(|distance| *distance = u32::MAX);
            let (_, has_own_table) = image.list(list);
            if has_own_table || !has_shared_table {
                let origin = if has_own_table {
                    image.centre(list)
                } else {
                    &[]
                };
                add_row(image, origin, -1, signed.halves().0);
                let (point, _) = signed.halves();
                let fine_bits = table::fine_bits(dot(point, point) as u32);
                match products.take_if(|given| !has_own_table && given.len() == table.len()) {
                    Some(given) => table
                        .iter_mut()
                        .zip(given)
                        .for_each(|(slot, &word)| *slot = word),
                    None => table::expand(image, &mut signed, fine_bits, table),
                }
                add_row(image, origin, 1, signed.halves().0);
                gauge = table::finish(fine_bits, task.effort, table);
                has_shared_table = !has_own_table;
            }
            walk.list(
                list,
                (distance / 2) as i32,
                Probe {
                    columns: view(table),
                    gauge: &gauge,
                    limit: 0,
                },
            );
        }

        if header.planes > 0 {
            let (point, spare) = signed.halves();
            let ruler = Ruler::new(image, point, spare);
            walk.heap
                .rekey(&|place| match place.checked_sub(header.rows) {
                    None => ruler.to(image.kept(place as usize)),
                    Some(slot) => ruler.to(journal.record(slot as usize).kept),
                });
        }
        Found {
            header,
            placed,
            entries: walk.heap.into_sorted(),
        }
    }
}

/// Whether to go on to a list after so many have been `walked`. The squared distance of its centre
/// is by a `gap` above that of the nearest, and the furthest row so far is at half a square of
/// `bar`. Without the root, the same recall would take a quarter more rows.
fn is_worth_walking(effort: &Effort, walked: u32, gap: u32, bar: i32) -> bool {
    let weighted = u64::from(gap) * u64::from(root(u64::from(walked + 1) << 14));
    effort.slack == u32::MAX
        || bar == i32::MAX
        || weighted <= u64::from(bar.max(0) as u32) * u64::from(effort.slack)
}

/// The rows so far, and where more come from.
struct Walk<'w, 'h> {
    image: &'w Image<'w>,
    journal: &'w Journal<'w>,
    heap: Heap<'h>,
    allows: &'w dyn Fn(u32) -> bool,
}

impl Walk<'_, '_> {
    /// Offers the stored and the added rows of a `list`, whose centre is at half a squared distance
    /// of `base`.
    #[inline(never)]
    fn list(&mut self, list: usize, base: i32, probe: Probe) {
        let Self {
            image,
            journal,
            heap,
            allows,
        } = self;
        let probe = Probe {
            limit: heap.bar().saturating_sub(base),
            ..probe
        };
        let mut offer = |number: u32, place: usize, estimate: i32| {
            let key = base.saturating_add(estimate);
            if key <= heap.bar() && allows(number) && !journal.removes(number) {
                heap.offer([key as u32, number, place as u32]);
            }
            heap.bar().saturating_sub(base)
        };
        probe.list(image, image.list(list).0, &mut |position, estimate| {
            offer(image.number(position), position, estimate)
        });
        let mut next = 0;
        while let Some(slot) = journal.find(next, list as u16, None) {
            let record = journal.record(slot);
            if let Some(estimate) = probe.row(record.tag, record.code.scale, record.code.bias)
                && journal.holds(slot)
            {
                offer(record.number, image.header().rows as usize + slot, estimate);
            }
            next = slot + 1;
        }
    }
}
