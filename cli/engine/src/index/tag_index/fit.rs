//! Builds a tag index from rows: its lists, its wiring, and each row's tag.

use flyhash::indexing::{Code, Header, Image, Room, add_row, place, write_row};

use super::calibrate::calibrate;
use super::frame::{Frame, for_each_point};
use super::words::{Head, Tagged};
use super::{TagOptions, TagStore, readings, wiring};
use crate::index::Index;
use crate::index::lists::Partition;
use crate::index::segment::Segment;
use crate::index::trials::Trials;
use crate::index::vectors::Vectors;
use crate::math::Matrix;
use crate::math::random::{generator, sample};
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Note, Observer, Result};

/// The wiring is learnt from at most so many rows, and so many numbers.
const TRAINING_ROWS: usize = 1 << 14;
const TRAINING_VALUES: usize = 1 << 23;
/// A list gets its own table where its centre is so many times as far from the mean as its rows are
/// from it. The bytes of a shared table would be too coarse for it.
const TIGHT: f64 = 4.0;
/// More rows are for no device, and are not built a second time to see what more flash would give.
const MOST_ROWS_TO_TRY_MORE: usize = 100_000;

/// The centres of `partition` for `head`, as the means of its rows' points.
fn add_centres(head: &mut Head, vectors: &Vectors, partition: &Partition) -> Result<()> {
    let width = head.header.width();
    let lists = partition.sizes.len();
    let mut totals = vec![0i64; lists * width];
    let mut squares = vec![0i64; lists];
    // A plane makes the words hold the middle.
    let words = Head {
        header: Header {
            planes: 1,
            ..head.header
        },
        ..head.clone()
    }
    .words()?;
    let image = Image::new(&words)?;
    for_each_point(&image, vectors, |row, point, _| {
        let home = partition.homes[row] as usize;
        totals[home * width..]
            .iter_mut()
            .zip(point)
            .for_each(|(total, &value)| *total += i64::from(value));
        squares[home] += point
            .iter()
            .map(|&value| i64::from(value).pow(2))
            .sum::<i64>();
    })?;
    let mut row = vec![0; head.header.byte_row_words(1)];
    let mut centre = vec![0; width];
    for ((totals, &size), squares) in totals.chunks(width).zip(&partition.sizes).zip(squares) {
        let mean: Vec<i16> = totals
            .iter()
            .map(|&total| (total as f64 / size as f64).round() as i16)
            .collect();
        write_row(&image, &mean, &mut row, &mut centre);
        let product: i64 = totals
            .iter()
            .zip(&centre)
            .map(|(total, &value)| total * i64::from(value))
            .sum();
        let spread = (squares - 2 * product) as f64 / size as f64 + f64::from(row[0]);
        head.own_tables
            .push(size > 1 && f64::from(row[0]) > TIGHT * TIGHT * spread);
        head.centres.extend(&row);
    }
    head.header.centres = lists as u32;
    Ok(())
}

/// Some rows less their centres, at unit length. A row that is its centre is left out.
fn residuals(head: &Head, vectors: &Vectors, homes: &[u32]) -> Result<Matrix> {
    let words = head.words()?;
    let image = Image::new(&words)?;
    let width = head.header.width();
    let chosen = sample(
        vectors.len(),
        TRAINING_ROWS.min(TRAINING_VALUES / width),
        &mut generator(0, 5),
    );
    let rows = vectors.select(&chosen)?;
    let mut point = vec![0; width];
    let mut values = Vec::new();
    for (at, &row) in chosen.iter().enumerate() {
        place(&image, readings!(&head.header, rows.row(at))?, &mut point);
        add_row(&image, image.centre(homes[row] as usize), -1, &mut point);
        if point.iter().any(|&value| value != 0) {
            values.extend(point.iter().map(|&value| f32::from(value)));
        }
    }
    Ok(Matrix::new(width, values).with_lengths(|_| 1.0))
}

/// The rows that an index does not reach: how many, and the number of the first.
#[derive(Clone, Copy, Default)]
pub struct Beyond {
    pub count: usize,
    first: u32,
}

impl Beyond {
    pub fn tell(self, observer: &dyn Observer) {
        if self.count > 0 {
            observer.note(&Note::BeyondReach {
                count: self.count,
                first: self.first as usize,
            });
        }
    }
}

/// Adds the rows of `segment` that have not been removed to `tagged`, by the core's own code.
pub fn add_tags(
    head: &Head,
    segment: &Segment<()>,
    tagged: &mut Tagged,
    meter: &Meter,
) -> Result<Beyond> {
    const PART_ROWS: usize = 128;
    let words = head.words()?;
    let header = &head.header;
    let image = Image::new(&words)?;
    let mut beyond = Beyond::default();
    let tag_bytes = header.tag_bytes as usize;
    let kept_words = header.byte_row_words(header.planes);
    segment.vectors.in_pieces(
        32 * PART_ROWS * segment.vectors.dim.min(256),
        |first, rows| {
            meter.check()?;
            let of_row = |room: &mut Room, row: usize| -> Result<(Code, Vec<u8>, Vec<u32>, bool)> {
                let mut tag = vec![0; tag_bytes];
                let mut kept = vec![0; kept_words];
                let placed = room.place(readings!(header, rows.row(row))?);
                let (point, spare) = room.point();
                let is_reached = write_row(&image, point, &mut kept, spare) && placed.excess == 0;
                Ok((room.encode(&mut tag), tag, kept, is_reached))
            };
            let of_part = |start: usize| -> Result<Vec<_>> {
                let mut ram = vec![0; image.header().ram_words(0)];
                let mut room = Room::new(&image, &mut ram, 0)?;
                (start..rows.len().min(start + PART_ROWS))
                    .map(|row| of_row(&mut room, row))
                    .collect()
            };
            let encoded = (0..rows.len()).step_by(PART_ROWS).try_par_map(of_part)?;
            for (row, (code, tag, kept, is_reached)) in
                (first as u32..).zip(encoded.into_iter().flatten())
            {
                if segment.is_removed(row) {
                    continue;
                }
                tagged.push(segment.number(row), code, &tag, &kept)?;
                if !is_reached {
                    beyond = Beyond {
                        count: beyond.count + 1,
                        first: if beyond.count == 0 {
                            segment.number(row)
                        } else {
                            beyond.first
                        },
                    };
                }
            }
            Ok(())
        },
    )?;
    Ok(beyond)
}

/// What a build found out, which is not stored.
#[derive(Clone, Copy, Default)]
pub struct Fitted {
    /// The bytes of flash of a larger index, and its recall.
    pub more_flash: Option<(usize, f32)>,
}

impl Index {
    /// Gives it the tags of all `rows`, whose names, labels and targets it has, and measures it.
    /// Where `planes` are given, the rows are kept in so many.
    pub(in crate::index) fn fit_tags(
        &mut self,
        rows: &Segment<()>,
        options: &TagOptions,
        planes: Option<u32>,
        observer: &dyn Observer,
    ) -> Result<()> {
        let meter = Meter::new(observer, "indexing", None);
        let load = self.load()?;
        let frame = Frame::of(
            options.blank_header(self.dim(), self.metric)?,
            &rows.vectors,
        )?;
        let keeping = TagOptions {
            keep_rows: options.keep_rows || planes > Some(0),
            ..*options
        };
        let sizes = keeping.sizes(
            frame.head.header,
            &load,
            planes.unwrap_or(frame.exact_planes),
        )?;
        let partition = Partition::with_lists(sizes.lists(), &rows.vectors, self.metric, &meter)?;
        let trials = Trials::new(self.exact_index(rows, &partition)?, &meter)?;
        let (store, recall, beyond) =
            self.tags_of(rows, &frame, sizes, &partition, &trials, &meter)?;
        beyond.tell(observer);

        let mut fitted = Fitted::default();
        if options.tries_more_flash
            && f64::from(recall) < self.wanted
            && sizes.planes == 0
            && rows.rows <= MOST_ROWS_TO_TRY_MORE
        {
            let larger = TagOptions {
                flash: Some(2 * load.flash_bytes(&sizes)),
                ram: options.ram,
                ..TagOptions::default()
            };
            let larger = larger.sizes(frame.head.header, &load, frame.exact_planes)?;
            if (larger.planes, larger.tag_bytes) > (sizes.planes, sizes.tag_bytes) {
                let partition =
                    Partition::with_lists(larger.lists(), &rows.vectors, self.metric, &meter)?;
                let (_, recall, _) =
                    self.tags_of(rows, &frame, larger, &partition, &trials, &meter)?;
                fitted.more_flash = Some((load.flash_bytes(&larger), recall));
            }
        }
        self.tags = Some(TagStore {
            keeps_exactly: options.keep_rows,
            ..store
        });
        (self.measured, self.fitted) = (recall, fitted);
        self.try_out(&trials)
    }

    /// An index of `rows` with these `sizes`, and its recall.
    fn tags_of(
        &self,
        rows: &Segment<()>,
        frame: &Frame,
        sizes: Header,
        partition: &Partition,
        trials: &Trials,
        meter: &Meter,
    ) -> Result<(TagStore, f32, Beyond)> {
        let mut head = Head {
            header: Header {
                centres: 0,
                fan_in: 0,
                ..sizes
            },
            ..frame.head.clone()
        };
        if sizes.centres > 0 {
            add_centres(&mut head, &rows.vectors, partition)?;
        }
        if sizes.fan_in > 0 {
            let residuals = residuals(&head, &rows.vectors, &partition.homes)?;
            if residuals.height() > 0 {
                head.header.fan_in = sizes.fan_in;
                head.cells = wiring::learn(&head.header, residuals, meter)?;
            }
        }
        let mut tagged = Tagged::new(self.folder.as_deref());
        let beyond = add_tags(&head, rows, &mut tagged, meter)?;
        let words = head.write(tagged, None, self.folder.as_deref())?;
        let count = rows.live() as u32;
        let mut store = TagStore {
            words,
            fitted_rows: count,
            measured_rows: count,
            keeps_exactly: false,
        };
        let recall = calibrate(
            &mut store,
            trials,
            self.wanted,
            self.folder.as_deref(),
            meter,
        )?;
        Ok((store, recall, beyond))
    }
}
