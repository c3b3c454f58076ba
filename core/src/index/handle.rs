//! A tag index as firmware holds it.

use core::fmt;

use super::byte_rows::write_row;
use super::encode::{Code, encode};
use super::format::{Image, MAGIC, NO_LABEL, Region, nth, view};
use super::journal::{Draft, Journal, REMOVAL, Tally, is_blank, seal};
use super::point::checked;
use super::search::{Found, Room, Task};
use crate::error::check_length;
use crate::sample::Samples;
use crate::{Error, Sample, envelope};

/// The memory that holds the *journal* of a [`TagIndex`]: the rows that were added and removed on
/// the device. It must start erased, to all ones or all zeros. No byte of it is written twice.
///
/// `()` is no memory at all, and a slice of words is RAM.
pub trait Flash {
    /// All of the journal's flash, as it now reads.
    fn words(&self) -> &[u32];

    /// Programs `bytes` from the byte `offset` on. Both are multiples of 32. The index reads them
    /// back, so a failure needs no report.
    fn write(&mut self, offset: usize, bytes: &[u8]);
}

impl Flash for () {
    fn words(&self) -> &[u32] {
        &[]
    }

    fn write(&mut self, _: usize, _: &[u8]) {}
}

impl Flash for &mut [u32] {
    fn words(&self) -> &[u32] {
        self
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) {
        super::format::view_mut::<u8>(self)
            .iter_mut()
            .skip(offset)
            .zip(bytes)
            .for_each(|(slot, &byte)| *slot = byte);
    }
}

/// What goes with a row of a [`TagIndex`] besides its numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Details<'d> {
    /// The row's name, or nothing.
    pub name: &'d [u8],
    /// The number of the row's class, below 65,535. An export lists the labels of the classes that
    /// it has.
    pub label: Option<u16>,
    /// The numbers that go with the row, such as a position: as many as the index has for each row.
    pub targets: &'d [f32],
}

impl<'d> Details<'d> {
    /// A row's details, where an empty `name` is none.
    pub const fn new(name: &'d [u8], label: Option<u16>, targets: &'d [f32]) -> Self {
        Self {
            name,
            label,
            targets,
        }
    }
}

/// A row that a search of a [`TagIndex`] found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour<'n> {
    /// The row's number. Rows count from 0 as they enter, and the number of a removed one is not
    /// used again.
    pub row: u32,
    /// The row's distance from the query, as `flycli search` prints it. Unless rows are kept, it is
    /// an estimate.
    pub distance: f32,
    /// The row's name, label and targets.
    pub details: Details<'n>,
}

/// The rows that a search of a [`TagIndex`] found: nearest first, and equals in the order of their
/// numbers.
#[derive(Clone, Debug)]
pub struct Neighbours<'n> {
    image: &'n Image<'n>,
    journal: Journal<'n>,
    found: Found<'n>,
    /// The bits of the greatest distance. Those of floats that are not negative rank as the floats
    /// do.
    within: u32,
}

impl Neighbours<'_> {
    /// Only the neighbours within this `distance`, so that there are none where nothing is near.
    /// See [`TagIndex::near`].
    pub fn within(mut self, distance: f32) -> Self {
        // The bits of floats without a sign sort as they do, and comparing them links no float
        // routine.
        let is_negative = distance.to_bits() > (-0.0f32).to_bits();
        if is_negative {
            self.found.entries = &[];
        }
        self.within = self.within.min(distance.abs().to_bits());
        self
    }
}

impl<'n> Iterator for Neighbours<'n> {
    type Item = Neighbour<'n>;

    #[inline(never)]
    fn next(&mut self) -> Option<Neighbour<'n>> {
        let hit = self
            .found
            .next()
            .filter(|hit| hit.distance.to_bits() <= self.within)?;
        let image = self.image;
        let place = hit.place;
        let (name, label, targets) = match place.checked_sub(image.header().rows as usize) {
            Some(slot) => {
                let record = self.journal.record(slot);
                (record.name(), record.label, record.targets)
            }
            None => {
                let end = |place: usize| {
                    image
                        .region::<u32>(Region::NameEnds)
                        .get(place)
                        .map_or(0, |&end| end as usize)
                };
                (
                    image
                        .region(Region::Names)
                        .get(end(place.wrapping_sub(1))..end(place))
                        .unwrap_or_default(),
                    image
                        .region(Region::Labels)
                        .get(place)
                        .copied()
                        .unwrap_or(NO_LABEL),
                    nth(
                        image.region(Region::Targets),
                        image.header().targets as usize,
                        place,
                    ),
                )
            }
        };
        let details = Details {
            name,
            label: (label != NO_LABEL).then_some(label),
            targets,
        };
        Some(Neighbour {
            row: hit.number,
            distance: hit.distance,
            details,
        })
    }
}

/// Finds the rows nearest to a query by their tags, where the index lies in flash. `flycli index
/// --tag-bytes` builds one and `flycli export` writes it as source; or a device starts one by
/// [`EmptyIndex`](crate::EmptyIndex).
///
/// Rows and queries are in the units of the table that was indexed, as `u8`, `i16` or `f32`. No
/// call uses an FPU or a float routine, and the answers are those of the desktop, bit for bit.
///
/// ```
/// use flyhash::{Details, EmptyIndex, TagIndex};
///
/// let mut words = [0; EmptyIndex::words(4)];
/// EmptyIndex::new(4, 8, 500).write(&mut words)?; // 4 inputs, tags of 8 bytes, and no row further than 500 from zero
/// let (mut journal, mut ram) = ([0; 256], [0; EmptyIndex::ram_words(4, 8, 0)]);
/// let mut index = TagIndex::open(&words, &mut journal[..], &mut ram)?;
/// index.add(&[200u8, 10, 10, 90], Details::new(b"copper", None, &[]))?;
/// index.add(&[10u8, 180, 40, 0], Details::new(b"zinc", None, &[]))?;
///
/// let nearest = index.search(&[20u8, 170, 40, 5], 1)?.next();
/// assert_eq!(nearest.map(|found| found.details.name), Some(&b"zinc"[..]));
/// assert_eq!(index.search(&[0u8, 0, 250, 250], 1)?.within(100.0).count(), 0);
/// # Ok::<(), flyhash::Error>(())
/// ```
pub struct TagIndex<'i, F = ()> {
    image: Image<'i>,
    /// The checksum of the image, which each record repeats.
    fingerprint: u32,
    flash: F,
    tally: Tally,
    ram: &'i mut [u32],
}

impl<'i, F: Flash> TagIndex<'i, F> {
    /// Checks the `words` of an index, and reads through the journal in `flash`. The index works in
    /// `ram`, of which an export states the words; too few give [`Error::Length`] with the number
    /// that is needed.
    ///
    /// A journal that was written for another index gives [`Error::OtherIndex`].
    pub fn open(words: &'i [u32], flash: F, ram: &'i mut [u32]) -> Result<Self, Error> {
        envelope::open(&MAGIC, view(words))?;
        let image = Image::new(words)?;
        let fingerprint = words.last().copied().unwrap_or(0);
        Room::new(&image, ram, image.header().effort.finalists_for(0))?;
        let tally = Journal::open(image.header(), fingerprint, flash.words())?.tally;
        Ok(Self {
            image,
            fingerprint,
            flash,
            tally,
            ram,
        })
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        (self.image.header().rows as usize + self.tally.added).saturating_sub(self.tally.removed)
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The records that the journal still has room for. Adding a row takes one, and so does
    /// removing one.
    pub fn room(&self) -> usize {
        let slots = self
            .flash
            .words()
            .len()
            .checked_div(self.image.header().slot_words());
        slots.unwrap_or(0).saturating_sub(self.tally.slots)
    }

    /// The distance within which 99 of 100 held-out rows had a neighbour when the index was built.
    /// A query with none [`within`](Neighbours::within) it is unlike the rows. It is infinite for
    /// an index that started empty.
    pub fn near(&self) -> f32 {
        f32::from_bits(self.image.header().near)
    }

    /// The `count` rows that are nearest to `query`, or all rows if there are fewer.
    pub fn search<S: Sample>(
        &mut self,
        query: &[S],
        count: usize,
    ) -> Result<Neighbours<'_>, Error> {
        self.search_checked(checked(self.image.header(), query)?, count)
    }

    fn search_checked(&mut self, query: Samples, count: usize) -> Result<Neighbours<'_>, Error> {
        let image = &self.image;
        let header = self.image.header();
        let finalists = header.effort.finalists_for(count).min(self.len());
        let journal = Journal {
            header,
            words: self.flash.words(),
            tally: self.tally,
        };
        let mut room = Room::new(image, self.ram, finalists)?;
        let placed = room.place(query);
        let mut found = room.search(
            &journal,
            placed,
            Task {
                finalists,
                effort: &header.effort,
                allows: &|_| true,
            },
            None,
        );
        found.entries = found.entries.get(..count).unwrap_or(found.entries);
        Ok(Neighbours {
            image,
            journal,
            found,
            within: u32::MAX,
        })
    }

    /// Adds a row to the journal, and gives its number. A name may be 12 bytes long, or as long as
    /// the export states, and has no zero byte.
    pub fn add<S: Sample>(&mut self, row: &[S], details: Details) -> Result<u32, Error> {
        self.add_checked(checked(self.image.header(), row)?, details)
    }

    fn add_checked(&mut self, row: Samples, details: Details) -> Result<u32, Error> {
        let image = self.image;
        let number = self.tally.entered;
        let header = image.header();
        check_length(header.targets as usize, details.targets.len())?;
        // `contains` would link a routine of its own.
        if details.name.len() > header.longest_name() || !details.name.iter().all(|&byte| byte > 0)
        {
            return Err(Error::Name {
                max: header.longest_name(),
            });
        }
        if details.label == Some(NO_LABEL) {
            return Err(Error::Class);
        }
        let mut room = Room::new(&image, self.ram, 0)?;
        room.place(row);
        let Room {
            mut signed,
            distances,
            rest,
            ..
        } = room;
        let slot = rest.get_mut(..header.slot_words()).ok_or(Error::Damaged)?;
        let draft = Draft::new(header, slot).ok_or(Error::Damaged)?;
        draft
            .name
            .iter_mut()
            .zip(details.name)
            .for_each(|(slot, &byte)| *slot = byte);
        draft
            .targets
            .iter_mut()
            .zip(details.targets)
            .for_each(|(slot, &target)| *slot = target);
        let (point, spare) = signed.halves();
        write_row(&image, point, draft.kept, spare);
        let code = encode(&image, &mut signed, distances, draft.tag);
        seal(
            slot,
            self.fingerprint,
            number,
            code,
            details.label.unwrap_or(NO_LABEL),
        );
        append(&image, &mut self.flash, &mut self.tally, slot).map(|()| number)
    }

    /// Removes the row of this number, be it a stored or an added one.
    pub fn remove(&mut self, row: u32) -> Result<(), Error> {
        let image = &self.image;
        let header = self.image.header();
        let journal = Journal {
            header,
            words: self.flash.words(),
            tally: self.tally,
        };
        let is_stored = (0..header.rows as usize).any(|position| image.number(position) == row);
        let is_added = (0..self.tally.slots)
            .any(|slot| journal.record(slot).number == row && journal.holds(slot));
        if !(is_stored || is_added) || journal.removes(row) {
            return Err(Error::NoSuchRow);
        }
        let slot = self
            .ram
            .get_mut(..header.slot_words())
            .ok_or(Error::Damaged)?;
        slot.fill(0);
        seal(
            slot,
            self.fingerprint,
            row,
            Code {
                list: REMOVAL,
                ..Code::default()
            },
            NO_LABEL,
        );
        append(image, &mut self.flash, &mut self.tally, slot)
    }

    /// The part of the journal that is in use, for `flycli import`.
    pub fn journal(&self) -> &[u8] {
        view(nth(
            self.flash.words(),
            self.tally.slots * self.image.header().slot_words(),
            0,
        ))
    }
}

/// Writes a `record` to the next slot, and reads it back. A slot that went wrong is not written
/// again, unless it is still blank.
#[inline(never)]
fn append(
    image: &Image,
    flash: &mut dyn Flash,
    tally: &mut Tally,
    record: &[u32],
) -> Result<(), Error> {
    let slot = tally.slots;
    if nth(flash.words(), record.len(), slot).is_empty() || tally.entered >= 1 << 31 {
        return Err(Error::JournalFull);
    }
    flash.write(4 * slot * record.len(), view(record));
    let journal = Journal {
        header: image.header(),
        words: flash.words(),
        tally: *tally,
    };
    tally.slots += usize::from(!is_blank(journal.slot(slot)));
    if !journal.slot(slot).iter().eq(record) {
        return Err(Error::NotWritten);
    }
    tally.count(&journal.record(slot));
    Ok(())
}

impl<F> fmt::Debug for TagIndex<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TagIndex")
            .field("header", self.image.header())
            .field("journal", &self.tally)
            .finish_non_exhaustive()
    }
}
