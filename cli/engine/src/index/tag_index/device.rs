//! A tag index on its way to a device, and what a device has changed on its way back.

use std::collections::HashSet;

use flyhash::Error::Damaged;
use flyhash::indexing::{Image, Journal, NO_LABEL, Record};

use super::TagStore;
use super::words::{Head, Tagged};
use crate::error::require;
use crate::index::details::Details;
use crate::index::names::Names;
use crate::index::segment::Segment;
use crate::index::store::Section;
use crate::index::vectors::Vectors;
use crate::index::{Index, IndexOptions, Metric};
use crate::observer::Meter;
use crate::{Error, Note, Observer, Result, Strings};

/// The sizes of a tag index, and what it takes on a device.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TagSizes {
    /// The bytes of a row's tag.
    pub tag_bytes: usize,
    /// The bytes that are kept of each number of a row: 0, 1 or 2.
    pub kept_bytes: usize,
    /// The lists that the index's rows are divided into.
    pub lists: usize,
    /// The most bytes of flash on a Cortex-M, code included.
    pub flash: usize,
    /// The most bytes of RAM for ten neighbours, stack included.
    pub ram: usize,
    /// The bytes of flash that adding or removing a row on the device takes.
    pub record_bytes: usize,
    /// The rows among which the index's recall was measured. They are fewer than all after smaller
    /// additions.
    pub measured_rows: usize,
    /// The flash of a larger index of the same rows and its recall, just after a build that
    /// [tried](crate::TagOptions::tries_more_flash) one.
    pub more_flash: Option<(usize, f32)>,
}

impl Index {
    /// The index's sizes, if it is a tag index.
    pub fn tag_sizes(&self) -> Result<Option<TagSizes>> {
        let Some(store) = &self.tags else {
            return Ok(None);
        };
        let load = self.load()?;
        let header = load.put(*store.image()?.header());
        Ok(Some(TagSizes {
            tag_bytes: header.tag_bytes as usize,
            kept_bytes: header.planes as usize,
            lists: header.lists(),
            flash: load.flash_bytes(&header),
            ram: load.ram_bytes(&header),
            record_bytes: 4 * header.slot_words(),
            measured_rows: store.measured_rows as usize,
            more_flash: self.fitted.more_flash,
        }))
    }

    /// The words that a device opens.
    pub(crate) fn device_words(&self) -> Result<Vec<u32>> {
        let image = self.tags.as_ref().ok_or(Error::NotATagIndex)?.image()?;
        let mut head = Head::of(&image);
        head.header.near = self.near.to_bits();
        Ok(head
            .write(Tagged::of(&image, |_| true, None)?, Some(self), None)?
            .all()?
            .to_vec())
    }

    /// The index that a device started by [`flyhash::EmptyIndex`], from the `bytes` that that
    /// wrote.
    pub fn from_device(bytes: &[u8]) -> Result<Self> {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(bytes);
        let header = *Image::new(&words)?.header();
        require(
            crc32fast::hash(&bytes[..bytes.len() - 4]).to_le_bytes() == bytes[bytes.len() - 4..],
            Damaged,
        )?;
        require(
            header.entered == 0,
            Error::TagIndex("that was exported is imported by its file on the desktop"),
        )?;
        let metric = if header.is_cosine() {
            Metric::Cosine
        } else {
            Metric::L2
        };
        let mut index = Self::with_no_rows(
            header.inputs as usize,
            &IndexOptions {
                metric,
                ..IndexOptions::default()
            },
            true,
        )?;
        index.target_names = (1..=header.targets)
            .map(|target| target.to_string())
            .collect();
        index.tags = Some(TagStore {
            words: Section::of(&words),
            fitted_rows: 1,
            measured_rows: 0,
            keeps_exactly: false,
        });
        Ok(index)
    }

    /// This index with the rows that a device has added to its export and removed from it. The
    /// `journal` is the bytes of [`flyhash::TagIndex::journal`], or all of its flash. Rows keep the
    /// numbers and the tags that the device gave them.
    pub fn import(&self, journal: &[u8], observer: &dyn Observer) -> Result<Self> {
        let (exported, words) = (
            self.device_words()?,
            bytemuck::pod_collect_to_vec::<_, u32>(journal),
        );
        let image = Image::new(&exported)?;
        let slot_bytes = 4 * image.header().slot_words();
        let rest = &journal[journal.len() / slot_bytes * slot_bytes..];
        let journal = Journal::open(image.header(), exported[exported.len() - 1], &words)?;
        let is_cut = !rest.iter().all(|&byte| byte == 0xff) && !rest.iter().all(|&byte| byte == 0);
        let torn = journal.tally.torn() + usize::from(is_cut);
        if torn > 0 {
            observer.note(&Note::TornRecords(torn));
        }
        let records = (0..journal.tally.slots)
            .filter(|&slot| journal.holds(slot))
            .map(|slot| journal.record(slot));
        let (removals, mut added): (Vec<Record>, Vec<Record>) =
            records.partition(Record::is_removal);
        let removed: HashSet<u32> = removals.iter().map(|record| record.number).collect();
        added.retain(|record| !removed.contains(&record.number));
        let is_valid = |record: &Record| {
            usize::from(record.code.list) < image.header().lists()
                && (self.entered..1 << 31).contains(&(record.number as usize))
        };
        require(
            added.iter().all(is_valid) && added.is_sorted_by(|a, b| a.number < b.number),
            Damaged,
        )?;

        let mut index = self.clone();
        index.mark_removed(
            &removed
                .iter()
                .map(|&number| number as usize)
                .collect::<Vec<_>>(),
        );
        index.entered = (journal.tally.entered as usize).min((1 << 31) - 1);
        let folder = self.folder.as_deref();
        let mut tagged = Tagged::of(&image, |number| !removed.contains(&number), folder)?;
        added.iter().try_for_each(|record| {
            tagged.push(record.number, record.code, record.tag, record.kept)
        })?;
        let words = Head::of(&image).write(tagged, None, folder)?;
        index.tags = self.tags.clone().map(|store| TagStore {
            words,
            fitted_rows: store.fitted_rows.max(1),
            ..store
        });
        let new = (!added.is_empty())
            .then(|| index.segment_of_records(&added))
            .transpose()?;
        index.settled(new, &Meter::new(observer, "indexing", None))
    }

    /// A class that the device has added is labelled by its number.
    fn segment_of_records(&mut self, records: &[Record]) -> Result<Segment<()>> {
        let classes: Vec<u16> = records.iter().map(|record| record.label).collect();
        let count = classes
            .iter()
            .filter(|&&class| class != NO_LABEL)
            .max()
            .map_or(0, |&last| usize::from(last) + 1);
        (self.labels.len()..count).for_each(|class| self.labels.push(class.to_string().as_bytes()));
        let name = |record: &Record| match record.name() {
            [] => record.number.to_string().into_bytes(),
            name => name.to_vec(),
        };
        let has_names = records.iter().any(|record| !record.name().is_empty());
        let targets: Vec<f32> = records
            .iter()
            .flat_map(|record| record.targets)
            .copied()
            .collect();
        let numbers: Vec<u32> = records.iter().map(|record| record.number).collect();
        Ok(Segment {
            names: Names::new(
                records
                    .iter()
                    .filter(|_| has_names)
                    .map(name)
                    .collect::<Strings>(),
            )?,
            details: Details::new(&classes, &targets),
            ..Segment::numbered(&numbers, Vectors::none(self.dim()))
        })
    }
}
