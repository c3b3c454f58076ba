//! The journal: the rows that were added and removed on a device, as records in flash that is
//! written once.
//!
//! Every record takes a *slot* of the same size and has its own checksum. So a write that is cut
//! off spoils its own slot alone, and the next record goes to the next one.

use super::encode::Code;
use super::format::{Header, nth, view, view_mut};
use crate::Error;
use crate::envelope::Crc;

/// A slot is a multiple of so many words, which is the largest unit that common flash is programmed
/// in: 32 bytes.
const SLOT_STEP: usize = 8;
/// The words before a record's targets: the checksum of its index, its row's number, its scale and
/// bias, its list and label.
const FIELDS: usize = 4;
/// In place of a list, in the record of a removal.
pub(super) const REMOVAL: u16 = 0xfffe;

impl Header {
    /// The words of a slot.
    #[inline(never)]
    pub const fn slot_words(&self) -> usize {
        let tag_and_name = (self.tag_bytes + self.name_room).div_ceil(4) as usize;
        (FIELDS + self.targets as usize + self.byte_row_words(self.planes) + tag_and_name + 1)
            .next_multiple_of(SLOT_STEP)
    }

    /// The bytes that a record has for a name.
    pub const fn longest_name(&self) -> usize {
        4 * (self.slot_words()
            - FIELDS
            - self.targets as usize
            - self.byte_row_words(self.planes)
            - 1)
            - self.tag_bytes as usize
    }
}

fn checksum(words: &[u32]) -> u32 {
    Crc::START.update(view(words)).finish()
}

/// What a slot holds, whole or not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record<'r> {
    /// The number of the row that it adds or removes.
    pub number: u32,
    /// The list of an added row.
    pub code: Code,
    /// The label of an added row, or [`NO_LABEL`](super::format::NO_LABEL).
    pub label: u16,
    /// The targets of an added row.
    pub targets: &'r [f32],
    /// The byte row that is kept of it, if any is.
    pub kept: &'r [u32],
    /// Its tag.
    pub tag: &'r [u8],
    /// Its name, and zeros to the end of the room.
    padded_name: &'r [u8],
}

impl<'r> Record<'r> {
    /// Whether it removes a row.
    pub fn is_removal(&self) -> bool {
        self.code.list == REMOVAL
    }

    /// The name of an added row.
    pub fn name(&self) -> &'r [u8] {
        self.padded_name
            .split(|&byte| byte == 0)
            .next()
            .unwrap_or_default()
    }
}

/// The parts of a slot that is being written.
pub(super) struct Draft<'d> {
    pub targets: &'d mut [f32],
    pub kept: &'d mut [u32],
    pub tag: &'d mut [u8],
    pub name: &'d mut [u8],
}

impl<'d> Draft<'d> {
    /// Clears `slot`.
    pub(super) fn new(header: &Header, slot: &'d mut [u32]) -> Option<Self> {
        slot.fill(0);
        let mut rest = slot.split_last_mut()?.1.get_mut(FIELDS..)?;
        let targets = view_mut(rest.split_off_mut(..header.targets as usize)?);
        let kept = rest.split_off_mut(..header.byte_row_words(header.planes))?;
        let (tag, name) = view_mut(rest).split_at_mut_checked(header.tag_bytes as usize)?;
        Some(Self {
            targets,
            kept,
            tag,
            name,
        })
    }
}

/// Writes the fields and the checksum of a `slot`, for the index with this `fingerprint`.
#[inline(never)]
pub(super) fn seal(slot: &mut [u32], fingerprint: u32, number: u32, code: Code, label: u16) {
    let pair = |low: u16, high: u16| u32::from(high) << 16 | u32::from(low);
    if let Some((last, rest)) = slot.split_last_mut()
        && let Some(fields) = rest.first_chunk_mut::<FIELDS>()
    {
        *fields = [
            fingerprint,
            number,
            pair(code.scale as u16, code.bias as u16),
            pair(code.list, label),
        ];
        *last = checksum(rest);
    }
}

/// What is known of a journal once it has been read through.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// The slots up to the last that is not blank.
    pub slots: usize,
    /// The whole records that add a row.
    pub added: usize,
    /// The whole records that remove one.
    pub removed: usize,
    /// The number of the next row.
    pub entered: u32,
}

impl Tally {
    /// The slots that hold no whole record.
    pub fn torn(&self) -> usize {
        self.slots - self.added - self.removed
    }

    /// Counts a whole `record`.
    #[inline(never)]
    pub(super) fn count(&mut self, record: &Record) {
        if record.is_removal() {
            self.removed += 1;
        } else {
            self.added += 1;
            self.entered = self.entered.max(record.number.saturating_add(1));
        }
    }
}

/// The words of a journal, and what they hold.
#[derive(Clone, Copy, Debug)]
pub struct Journal<'j> {
    pub(super) header: &'j Header,
    pub(super) words: &'j [u32],
    /// What it holds.
    pub tally: Tally,
}

impl<'j> Journal<'j> {
    /// One with no room.
    pub fn none(header: &'j Header) -> Self {
        Self {
            header,
            words: &[],
            tally: Tally {
                entered: header.entered,
                ..Tally::default()
            },
        }
    }

    /// Reads through `words`, which belong to the index with this `fingerprint`.
    pub fn open(header: &'j Header, fingerprint: u32, words: &'j [u32]) -> Result<Self, Error> {
        let mut journal = Self {
            words,
            ..Self::none(header)
        };
        let mut slot = 0;
        let mut looks_foreign = false;
        while let words @ &[owner, ..] = journal.slot(slot) {
            if is_whole(words) {
                if owner != fingerprint {
                    return Err(Error::OtherIndex);
                }
                journal.tally.count(&journal.record(slot));
            }
            if !is_blank(words) {
                // A write that is cut off leaves bits as they were erased. Another index may have
                // slots of another size.
                let is_part = |erased: u32| (owner ^ erased) & !(fingerprint ^ erased) == 0;
                looks_foreign |= slot == 0 && !is_part(0) && !is_part(!0);
                journal.tally.slots = slot + 1;
            }
            slot += 1;
        }
        let is_foreign = looks_foreign && journal.tally.torn() == journal.tally.slots;
        if is_foreign {
            Err(Error::OtherIndex)
        } else {
            Ok(journal)
        }
    }

    /// The words of a slot, or nothing past the end.
    #[inline(never)]
    pub(super) fn slot(&self, slot: usize) -> &'j [u32] {
        nth(self.words, self.header.slot_words(), slot)
    }

    /// What a slot holds.
    #[inline(never)]
    pub fn record(&self, slot: usize) -> Record<'j> {
        let read = || {
            let (&[_, number, numbers, classes], rest) =
                self.slot(slot).split_first_chunk::<FIELDS>()?;
            let mut rest = rest.split_last()?.1;
            let targets = view(rest.split_off(..self.header.targets as usize)?);
            let kept = rest.split_off(..self.header.byte_row_words(self.header.planes))?;
            let (tag, padded_name) = view(rest).split_at_checked(self.header.tag_bytes as usize)?;
            let code = Code {
                list: classes as u16,
                scale: numbers as i16,
                bias: (numbers >> 16) as i16,
            };
            Some(Record {
                number,
                code,
                label: (classes >> 16) as u16,
                targets,
                kept,
                tag,
                padded_name,
            })
        };
        read().unwrap_or_default()
    }

    /// Whether a slot holds a whole record. Its checksum is taken again only where some slot does
    /// not.
    pub fn holds(&self, slot: usize) -> bool {
        self.tally.torn() == 0 || is_whole(self.slot(slot))
    }

    /// The first slot from `slot` on that claims to be of this `list`, and where a `number` is
    /// given, of that row.
    #[inline(never)]
    pub(super) fn find(&self, mut slot: usize, list: u16, number: Option<u32>) -> Option<usize> {
        let slot_words = self.header.slot_words();
        let mut rest = self
            .words
            .get(slot * slot_words..self.tally.slots * slot_words)?;
        loop {
            let &[_, own_number, _, classes] =
                rest.split_off(..slot_words)?.first_chunk::<FIELDS>()?;
            if classes as u16 == list
                && number.is_none_or(|number| number == own_number && self.holds(slot))
            {
                return Some(slot);
            }
            slot += 1;
        }
    }

    /// Whether it removes the row of this `number`.
    #[inline(always)]
    pub(super) fn removes(&self, number: u32) -> bool {
        self.tally.removed > 0 && self.find(0, REMOVAL, Some(number)).is_some()
    }
}

/// Most flash is erased to ones, and some to zeros.
#[inline(never)]
pub(super) fn is_blank(slot: &[u32]) -> bool {
    slot.first()
        .is_some_and(|&first| (first == 0 || first == !0) && slot.iter().all(|&word| word == first))
}

fn is_whole(slot: &[u32]) -> bool {
    !is_blank(slot)
        && slot
            .split_last()
            .is_some_and(|(&last, rest)| checksum(rest) == last)
}
