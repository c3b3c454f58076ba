//! An index as the sections of a file, and back.
//!
//! An index is *sections*, each an array, and a directory of them. A change adds sections and a new
//! directory at the end, flushes them, and then writes the header. Bytes past the end that the
//! header names are a killed writer's, and are ignored.
//!
//! By the first byte of each part:
//!
//! - 0: `FLYINDEX`; `u32` version and the number of sections; the end as `u64`; zeros; at 60 a
//!   checksum of all that.
//! - 64: Sections. Each is padded to 64 bytes, and followed by a checksum for each 16 KiB, padded
//!   alike.
//! - Last, the directory: for each section, as `u64`, its first byte, its length and a checksum of
//!   its checksums; zeros; its own checksum, which ends at a multiple of 64.
//!
//! Sections, in the directory's order:
//!
//! - Facts: `u32` metric (0 l2, 1 cosine, 2 dot) and rows ever entered; `f64` recall asked for;
//!   `f32` recall of the tags, and the length at which rows are hashed under the cosine.
//! - Model: A model's file.
//! - *Then for each segment:* facts: `u32` rows, the first row's number, storage (0 tags only, 1
//!   `u8`, 2 `f32`).
//! - Numbers, removed: `u32`, ascending: each row's number, or none if they count on; the positions
//!   of removed rows.
//! - Vectors: The rows.
//! - Name ends, names, order: `u64` ends, the bytes, and `u32` positions sorted by name; empty
//!   without names.
//! - *With vectors:* space: `i32`: the power of two that rows are scaled by, and whether points
//!   have one more axis (`lists/space.rs`).
//! - Lists: For each: `u32` rows; `f32` radius, greatest share lost to rounding, two needs, and the
//!   usual distance of a query.
//! - Slacks: `f32` slack and recall, for 17 recalls at each of 1, 3, 10, 30 and 100 neighbours; or
//!   none.
//! - Centres: `f32`, each padded to 16 numbers; then their median.
//! - Codes: List by list, blocks of 16 rows: for each four coordinates 4 bytes a row, where 128 is
//!   zero; then `f32` steps, `f32` lengths and `u32` positions.
//! - *With tags only:* starts: `u64`: for each stretch of 65,536 rows and each cell, where its list
//!   starts; then where the last ends.
//! - Postings: `u16` rows within their stretch, ascending in each list.
//!
//! The version is 2, or 3 for an empty index, which has no segment. An index of up to 64 MiB is
//! checked in full when it is opened. In a larger one each block is checked when it is first used,
//! so that one query starts at once; `flycli info` checks all of it.
//!
//! # Version 4
//!
//! It is for a tag index, and for an index with labels or targets. A tag index's segments have
//! storage 0, and no sections of a first stage.
//!
//! More sections:
//!
//! - *After the model:* facts: `u32` classes and targets; `f32` the distance that is near; `u32`
//!   the rows that the tags were fitted to and measured on, and 1 if rows must be kept exactly.
//! - Strings: The classes' labels and then the targets' names, each after its length as a `u32`.
//! - Tags: A device's index of the rows that are left, with no names, labels or targets; or none.
//! - *After each segment's names:* classes, targets: A `u16` a row, or none; `f32` for each row.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use flyhash::Error::Damaged;

use super::details::Details;
use super::lists::Lists;
use super::names::Names;
use super::segment::{Segment, Stage};
use super::store::Section;
use super::store::file::{self, EXTENDED, Snapshot};
use super::tag_index::TagStore;
use super::tags::{Postings, Tagger};
use super::vectors::Vectors;
use super::{Index, MAX_WINNERS, Metric, Storage};
use crate::disk::real_path;
use crate::error::require;
use crate::{Error, OwnedModel, Result, Strings};

/// In the order of their numbers.
const STORAGES: [Storage; 3] = [Storage::Tags, Storage::Bytes, Storage::Floats];

fn number_of<T: PartialEq>(all: [T; 3], one: T) -> u32 {
    all.iter().position(|other| *other == one).unwrap_or(0) as u32
}

fn numbered<T: Copy>(all: [T; 3], number: u32) -> Result<T> {
    Ok(*all.get(number as usize).ok_or(Damaged)?)
}

fn take<const N: usize>(sections: &mut &[Section]) -> Result<[Section; N]> {
    let (taken, rest) = sections.split_first_chunk().ok_or(Damaged)?;
    *sections = rest;
    Ok(taken.clone())
}

pub fn tagger(model: &Section, metric: Metric, length: f32) -> Result<Tagger> {
    let model = OwnedModel::from_bytes(model.all()?)?;
    require(
        length.is_normal() && model.get().winners() <= MAX_WINNERS,
        Damaged,
    )?;
    Ok(Tagger {
        model,
        length: (metric == Metric::Cosine).then_some(length),
    })
}

pub fn vectors(section: Section, storage: u32, rows: usize, tagger: &Tagger) -> Result<Vectors> {
    let vectors = Vectors {
        dim: tagger.model.get().shape().inputs(),
        storage: numbered(STORAGES, storage)?,
        section,
    };
    let stored = if vectors.storage == Storage::Tags {
        0
    } else {
        rows
    };
    require(
        (1..1 << 31).contains(&rows) && vectors.section.holds::<u8>(stored * vectors.row_bytes()),
        Damaged,
    )?;
    Ok(vectors)
}

impl Segment {
    fn add_sections(&self, version: u32, sections: &mut Vec<Section>) {
        let facts = Section::of(&[
            self.rows as u32,
            self.first,
            number_of(STORAGES, self.vectors.storage),
        ]);
        sections.extend([
            facts,
            self.numbers.clone(),
            self.removed.clone(),
            self.vectors.section.clone(),
        ]);
        sections.extend(self.names.sections());
        if version == EXTENDED {
            sections.extend(self.details.sections());
        }
        match &self.stage {
            Stage::TagIndex => {}
            Stage::Lists(lists) => sections.extend(lists.sections()),
            Stage::Tags(postings) | Stage::Sketches(postings, _) => {
                sections.extend(postings.sections())
            }
        }
    }

    /// The next of `sections`. Its numbers lie from `least` on, which then moves past them.
    fn take(
        sections: &mut &[Section],
        version: u32,
        index: &Index,
        least: &mut usize,
    ) -> Result<Self> {
        let Index {
            metric, ref tagger, ..
        } = *index;
        let [facts, numbers, removed, values] = take(sections)?;
        let [rows, first, storage]: [u32; 3] = facts.item(0)?;
        let vectors = vectors(values, storage, rows as usize, tagger)?;
        let names = Names::from_sections(take(sections)?, rows as usize)?;
        let details = match version {
            EXTENDED => {
                Details::from_sections(take(sections)?, rows as usize, index.target_names.len())?
            }
            _ => Details::default(),
        };
        let stage = match vectors.storage {
            _ if index.tags.is_some() => Stage::TagIndex,
            Storage::Tags => Stage::Tags(Postings::from_sections(
                take(sections)?,
                rows as usize,
                &tagger.model.get(),
            )?),
            _ => Stage::Lists(Lists::from_sections(take(sections)?, metric, &vectors)?),
        };
        let (listed, gone): (&[u32], &[u32]) = (numbers.all()?, removed.all()?);
        let is_valid = [listed, gone]
            .iter()
            .all(|rows| rows.is_sorted_by(|a, b| a < b))
            && (numbers.is_empty() || (numbers.holds::<u32>(rows as usize) && listed[0] == first))
            && gone.len() < rows as usize
            && gone.last().is_none_or(|&last| last < rows)
            && first as usize >= *least;
        require(is_valid, Damaged)?;
        *least = listed
            .last()
            .map_or(first as usize + rows as usize, |&last| last as usize + 1);
        Ok(Self {
            rows: rows as usize,
            first,
            numbers,
            removed,
            names,
            details,
            vectors,
            stage,
        })
    }
}

impl Index {
    /// Maps an index file. While it is open, nothing but [`Index::save_in_place`] may write into
    /// that file. In one above 64 MiB, each block is checked when it is first used.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            require(
                std::fs::metadata(path)?.is_file(),
                io::Error::other("an index must be a regular file"),
            )?;
            let file = File::open(path)?;
            let index = if file::version(&file)? == 1 {
                Self::of_version_1(&file)
            } else {
                Self::of(Snapshot::open(&file)?)
            };
            Ok(Self {
                folder: real_path(path).parent().map(Path::to_owned),
                ..index?
            })
        };
        open().map_err(|error: Error| error.in_file(path))
    }

    /// Checks and copies the bytes that [`Index::write`] gave.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::of(Snapshot::of_bytes(bytes)?)
    }

    /// Checks every block of the index's file.
    pub fn check(&self) -> Result<()> {
        self.sections().iter().try_for_each(Section::check)
    }

    /// Writes the index's file. An [outdated](Index::is_outdated) index is built anew first.
    pub fn write(&self, output: impl Write) -> Result<()> {
        self.written(output).map(drop)
    }

    /// As [`Index::write`], and gives an index that can be saved in place in that file.
    #[doc(hidden)]
    pub fn written(&self, output: impl Write) -> Result<Self> {
        if self.is_outdated() {
            return self.rebuild(&())?.written(output);
        }
        Ok(Self {
            origin: Some(file::write(self.version(), &self.sections(), output)?),
            ..self.clone()
        })
    }

    /// For an index that was made from the one at `path`: adds what is new to the end of that file.
    /// A kill leaves the old or the new index, and readers are not disturbed; but writers must take
    /// turns.
    ///
    /// It returns false and does nothing where the file is better replaced by a whole new one, from
    /// [`Index::write`].
    pub fn save_in_place(&self, path: &Path) -> Result<bool> {
        self.saved_in_place(path).map(|saved| saved.is_some())
    }

    /// As [`Index::save_in_place`], and gives an index that can be so saved again.
    #[doc(hidden)]
    pub fn saved_in_place(&self, path: &Path) -> Result<Option<Self>> {
        let saved = self.origin.as_ref().map_or(Ok(None), |origin| {
            origin.extend(path, self.version(), &self.sections())
        });
        Ok(saved
            .map_err(|error| error.in_file(path))?
            .map(|saved| Self {
                origin: Some(saved),
                ..self.clone()
            }))
    }

    fn sections(&self) -> Vec<Section> {
        let [low, high]: [u32; 2] = bytemuck::cast(self.wanted);
        let length = self.tagger.length.unwrap_or(1.0).to_bits();
        let measured = self.measured.to_bits();
        let facts = [
            number_of(Metric::ALL, self.metric),
            self.entered as u32,
            low,
            high,
            measured,
            length,
        ];
        let mut sections = vec![Section::of(&facts), self.stored_model.clone()];
        if self.version() == EXTENDED {
            sections.extend(self.extension());
        }
        self.segments
            .iter()
            .for_each(|segment| segment.add_sections(self.version(), &mut sections));
        sections
    }

    /// The lowest format version that holds it.
    fn version(&self) -> u32 {
        match self {
            Self { tags: None, .. } if self.labels.is_empty() && self.target_names.is_empty() => {
                if self.is_empty() {
                    file::EMPTY
                } else {
                    file::PLAIN
                }
            }
            _ => EXTENDED,
        }
    }

    /// The sections that version 4 has after the model.
    fn extension(&self) -> [Section; 3] {
        let of_tags = |number: fn(&TagStore) -> u32| self.tags.as_ref().map_or(0, number);
        let facts = [
            self.labels.len() as u32,
            self.target_names.len() as u32,
            self.near.to_bits(),
            of_tags(|store| store.fitted_rows),
            of_tags(|store| store.measured_rows),
            of_tags(|store| store.keeps_exactly.into()),
        ];
        let mut strings = Vec::new();
        self.labels.store(&mut strings);
        self.target_names.store(&mut strings);
        [
            Section::of(&facts),
            Section::of(&strings),
            self.tags
                .as_ref()
                .map(|store| store.words.clone())
                .unwrap_or_default(),
        ]
    }

    fn extend(&mut self, [facts, strings, words]: [Section; 3]) -> Result<()> {
        let [
            classes,
            targets,
            near,
            fitted_rows,
            measured_rows,
            keeps_exactly,
        ]: [u32; 6] = facts.item(0)?;
        let mut strings: &[u8] = strings.all()?;
        require(classes < 1 << 16 && targets < 1 << 8, Damaged)?;
        self.labels = Strings::load(&mut strings, classes as usize).ok_or(Damaged)?;
        self.target_names = Strings::load(&mut strings, targets as usize).ok_or(Damaged)?;
        self.near = f32::from_bits(near);
        self.tags = (!words.is_empty()).then_some(TagStore {
            words,
            fitted_rows,
            measured_rows,
            keeps_exactly: keeps_exactly != 0,
        });
        Ok(())
    }

    fn of(origin: Snapshot) -> Result<Self> {
        let mut sections = &origin.sections[..];
        let [facts, stored_model] = take(&mut sections)?;
        let [metric, entered, low, high, measured, length]: [u32; 6] = facts.item(0)?;
        let metric = numbered(Metric::ALL, metric)?;
        let entered = entered as usize;
        let wanted = bytemuck::cast([low, high]);
        let tagger = tagger(&stored_model, metric, f32::from_bits(length))?;
        let mut index = Self {
            measured: f32::from_bits(measured),
            entered,
            ..Self::new(metric, tagger, stored_model, wanted)
        };
        if origin.version == EXTENDED {
            index.extend(take(&mut sections)?)?;
        }
        let mut least = 0;
        while !sections.is_empty() {
            index.segments.push(Segment::take(
                &mut sections,
                origin.version,
                &index,
                &mut least,
            )?);
        }
        let of_tags = index
            .segments
            .iter()
            .filter(|segment| segment.vectors.storage == Storage::Tags)
            .count();
        require(
            [0, index.segments.len()].contains(&of_tags) && (least..1 << 31).contains(&entered),
            Damaged,
        )?;
        if let Some(store) = &index.tags {
            let image = store.image()?;
            let header = image.header();
            let ends = (0..image.header().lists()).map(|list| image.list(list).0.end);
            let is_valid = (header.inputs as usize, header.rows as usize)
                == (index.dim(), index.len())
                && ends.chain([index.len()]).is_sorted();
            require(is_valid, Damaged)?;
        }
        Ok(Self {
            origin: Some(origin),
            ..index
        })
    }
}
