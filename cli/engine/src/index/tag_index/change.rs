//! A tag index that starts empty, or whose rows come and go. Its mean, lists and wiring stay, so
//! that the tags that it has stay valid; only one that keeps its rows can be fitted anew.

use std::collections::HashMap;

use flyhash::indexing::{Header, Region, Room, add_row};

use super::calibrate::calibrate;
use super::fit::add_tags;
use super::frame::Frame;
use super::plan::Load;
use super::words::{Head, Tagged};
use super::{TagOptions, TagStore};
use crate::error::require;
use crate::index::lists::Partition;
use crate::index::segment::Segment;
use crate::index::store::Section;
use crate::index::trials::Trials;
use crate::index::vectors::Vectors;
use crate::index::{Index, RowSpool};
use crate::observer::Meter;
use crate::{Error, Observer, Result, Rows, Samples};

/// An index that keeps its rows is fitted anew once it has so many times the rows that it was
/// fitted to.
const GROWTH: usize = 2;

impl TagStore {
    /// One with no rows and drawn wiring, which takes its mean and scale from the rows that it is
    /// `like`, if any.
    pub fn empty(index: &Index, like: Option<&Vectors>, options: &TagOptions) -> Result<Self> {
        require(
            options.flash.is_none(),
            Error::TagIndex("that starts empty has no rows to fit a flash to"),
        )?;
        let blank = options.blank_header(index.dim(), index.metric)?;
        let mut head = like
            .map_or(Ok(Frame::of_bytes(blank)), |like| Frame::of(blank, like))?
            .head;
        head.header = options.sizes(head.header, &index.load()?, 2)?;
        // No sample says how many are enough. With drawn wiring, so many find 0.95 or more on our
        // sets.
        head.header.effort.finalists = head.header.effort.finalists.min(50);
        let fitted_rows = like.map_or(0, |like| like.len() as u32);
        Ok(Self {
            words: Section::of(&head.words()?),
            fitted_rows,
            measured_rows: 0,
            keeps_exactly: options.keep_rows,
        })
    }

    /// The rows of these `numbers` as far as it knows them: as they were kept, or else as their
    /// tags describe them.
    pub fn rows(&self, numbers: &[usize]) -> Result<Rows<'static>> {
        let image = self.image()?;
        let header = image.header();
        let mut places: HashMap<u32, Option<(usize, usize)>> = numbers
            .iter()
            .map(|&number| (number as u32, None))
            .collect();
        for list in 0..header.lists() {
            for position in image.list(list).0 {
                places
                    .entry(image.number(position))
                    .and_modify(|place| *place = Some((list, position)));
            }
        }
        let mut ram = vec![0; header.ram_words(0)];
        let mut tag = vec![0; header.tag_bytes as usize];
        let mut room = Room::new(&image, &mut ram, 0)?;
        let mut values = Vec::new();
        let unit = if header.is_cosine() {
            -(flyhash::indexing::SPHERE_BITS as i32)
        } else {
            -header.exponent
        };
        for &number in numbers {
            let (list, position) = places[&(number as u32)].ok_or(flyhash::Error::Damaged)?;
            if header.planes == 0 {
                let code = image.read(list, position, &mut tag);
                room.decode(&tag, code);
            } else {
                room.point().0.fill(0);
                add_row(&image, image.kept(position), 1, room.point().0);
            }
            let scaled = room.point().0.iter().zip(image.region::<i32>(Region::Mean));
            values.extend(scaled.map(|(&value, &mean)| {
                ((f64::from(value) + f64::from(mean)) * 2f64.powi(unit)) as f32
            }));
        }
        Rows::from_floats(header.inputs as usize, values)
    }

    /// The options that give its sizes again.
    fn options(&self, header: &Header) -> TagOptions {
        let tag_bytes = Some(header.tag_bytes as usize);
        TagOptions {
            tag_bytes,
            keep_rows: self.keeps_exactly,
            seed: bytemuck::cast(header.seed),
            ..TagOptions::default()
        }
    }
}

impl Index {
    /// What it holds besides tags.
    pub(in crate::index) fn load(&self) -> Result<Load> {
        let mut load = Load {
            rows: self.len(),
            entered: self.entered,
            targets: self.target_names.len(),
            has_labels: self
                .segments
                .iter()
                .any(|segment| segment.details.has_labels()),
            // Each has a pointer and a length, or a final zero.
            label_bytes: self.labels.iter().map(|label| label.len() + 8).sum(),
            ..Load::default()
        };
        for segment in self
            .segments
            .iter()
            .filter(|segment| !segment.names.is_empty())
        {
            for row in segment.live_rows() {
                let len = super::words::device_name(self, segment.number(row))?.len();
                load.name_bytes += len;
                load.longest_name = load.longest_name.max(len);
            }
        }
        Ok(load)
    }

    /// Brings its tags in line with its segments: those of removed rows go, and those of the `new`
    /// rows come.
    pub(in crate::index) fn retag(
        &mut self,
        new: Option<&Segment<()>>,
        observer: &dyn Observer,
    ) -> Result<()> {
        let Some(mut store) = self.tags.clone() else {
            return Ok(());
        };
        let meter = Meter::new(observer, "indexing", None);
        let folder = self.folder.clone();
        let image = store.image()?;
        let head = Head::of(&image);
        let folder = folder.as_deref();
        let mut tagged = Tagged::of(
            &image,
            |number| self.locate(number as usize).is_ok(),
            folder,
        )?;
        let Some(new) = new else {
            self.tags = Some(TagStore {
                words: head.write(tagged, None, folder)?,
                ..store
            });
            return Ok(());
        };
        let earlier = tagged.numbers.clone();
        let beyond = if store.fitted_rows > 0 {
            add_tags(&head, new, &mut tagged, &meter)?
        } else {
            Default::default()
        };
        let is_outgrown = beyond.count > 0 || self.len() >= GROWTH * store.fitted_rows as usize;
        if store.fitted_rows == 0 && earlier.is_empty() || head.header.planes > 0 && is_outgrown {
            let planes = (!store.keeps_exactly).then_some(head.header.planes);
            let rows = self.with_earlier_rows(&store, earlier, new)?;
            return self.fit_tags(&rows, &store.options(&head.header), planes, observer);
        }
        beyond.tell(observer);
        store.words = head.write(tagged, None, folder)?;
        // The rows of a larger addition say more about the recall than those that it was measured
        // on.
        if new.live() <= store.measured_rows as usize {
            self.tags = Some(store);
            return Ok(());
        }
        let partition = Partition::new(&new.vectors, self.metric, &meter)?;
        let trials = Trials::new(self.exact_index(new, &partition)?, &meter)?;
        self.measured = calibrate(&mut store, &trials, self.wanted, folder, &meter)?;
        self.tags = Some(TagStore {
            measured_rows: new.live() as u32,
            ..store
        });
        self.try_out(&trials)
    }

    /// The rows of these `numbers` as `store` has kept them, and then the `new` rows.
    fn with_earlier_rows(
        &self,
        store: &TagStore,
        mut numbers: Vec<u32>,
        new: &Segment<()>,
    ) -> Result<Segment<()>> {
        numbers.sort_unstable();
        let mut spool = RowSpool::new(self.dim(), self.folder.as_deref())?;
        spool.push(
            store
                .rows(
                    &numbers
                        .iter()
                        .map(|&number| number as usize)
                        .collect::<Vec<_>>(),
                )?
                .samples(),
        )?;
        new.vectors.for_each(|row, values: Samples| {
            if new.is_removed(row as u32) {
                Ok(())
            } else {
                spool.push(values)
            }
        })?;
        numbers.extend(new.live_rows().map(|row| new.number(row)));
        Ok(Segment::numbered(&numbers, spool.take_vectors()))
    }
}
