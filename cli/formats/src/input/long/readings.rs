//! The rows of a long table as they stand, each with its sensor, recording and time.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use crate::FileRows;
use crate::input::Options;
use crate::input::record::{Opened, Piece};
use crate::input::time::Timeline;
use crate::message::count;
use crate::usage;

/// More are most likely no sensors, but the values of some other column.
const MOST_SENSORS: usize = 4096;
const ROWS_AT_A_TIME: usize = 1024;

/// One row of a long table.
pub struct Reading {
    /// Recordings and sensors are numbered as they first come.
    pub recording: usize,
    pub sensor: usize,
    pub time: f64,
    /// Its line or row.
    pub place: u64,
    /// A gap is NaN.
    pub values: Box<[f32]>,
    /// Its id, or else the text of its time.
    pub name: Box<[u8]>,
    pub label: Box<[u8]>,
}

/// Numbers texts as they first come.
#[derive(Default)]
struct Numbering(HashMap<Vec<u8>, usize>);

impl Numbering {
    fn of(&mut self, text: &[u8]) -> usize {
        let next = self.0.len();
        let known = self.0.get(text).copied();
        known.unwrap_or_else(|| *self.0.entry(text.to_vec()).or_insert(next))
    }
}

pub struct Readings {
    pub file: Opened,
    /// The name of each sensor so far.
    pub sensors: Vec<Vec<u8>>,
    sensor_numbers: Numbering,
    /// Present if rows have ids.
    recordings: Option<Numbering>,
    timeline: Timeline,
    piece: Piece,
    /// The records of the piece that have been read.
    taken: usize,
    row: FileRows,
    /// Present if bad rows are skipped: the fault of the first, and their number.
    skipped: Option<(String, usize)>,
}

impl Readings {
    pub fn new(file: Opened, options: &Options) -> Result<Self> {
        if !file.has_keys {
            usage!("--pivot takes a table with a column of time and columns of numbers");
        }
        let mut row = FileRows::new(file.dim);
        row.has_gaps = true;
        Ok(Self {
            timeline: Timeline::new(file.time_unit),
            file,
            sensors: Vec::new(),
            sensor_numbers: Numbering::default(),
            recordings: options.id_column.as_ref().map(|_| Numbering::default()),
            piece: Piece::default(),
            taken: 0,
            row,
            skipped: options.skip_bad_rows.then(Default::default),
        })
    }

    /// Decodes the next record into `self.row`, and gives its time and place, or its fault.
    fn decode(&mut self) -> Result<(f64, u64), String> {
        let record = &self.piece.records[self.taken];
        let unit = self.file.unit;
        let place = record.place;
        self.taken += 1;
        self.row.truncate(0);
        let bytes = &self.piece.bytes[record.span.clone()];
        let decoded = self.file.decode.decode(bytes, &mut self.row);
        decoded.map_err(|fault| fault.at(unit, place))?;
        if self.row.keys.get(0).is_none_or(<[u8]>::is_empty) {
            return Err(format!("{unit} {place}: its cell of --pivot is empty"));
        }
        let time = self.row.times.first();
        time.and_then(|&time| Some((self.timeline.place(time)?, place)))
            .ok_or_else(|| format!("{unit} {place}: its time is missing, or is no time"))
    }

    pub fn next(&mut self) -> Result<Option<Reading>> {
        let (time, place) = loop {
            if self.taken == self.piece.records.len() {
                self.piece.records.clear();
                self.taken = 0;
                self.file.split.split(&mut self.piece, ROWS_AT_A_TIME)?;
                if self.piece.records.is_empty() {
                    return Ok(None);
                }
            }
            match (self.decode(), &mut self.skipped) {
                (Ok(found), _) => break found,
                (Err(fault), None) => bail!("{fault}; --skip-bad-rows leaves such rows out"),
                (Err(fault), Some(skipped @ (_, 0))) => *skipped = (fault, 1),
                (Err(_), Some((_, count))) => *count += 1,
            }
        };
        let key = self.row.keys.get(0).context("the row has no sensor")?;
        let sensor = self.sensor_numbers.of(key);
        ensure!(
            sensor < MOST_SENSORS,
            "{} {place}: --pivot finds more sensors than the limit of {MOST_SENSORS}; is that their column?",
            self.file.unit
        );
        self.sensors
            .extend((sensor == self.sensors.len()).then(|| key.to_vec()));
        let name = self.row.names.get(0).unwrap_or_default();
        Ok(Some(Reading {
            recording: self.recordings.as_mut().map_or(0, |ids| ids.of(name)),
            sensor,
            time,
            place,
            values: self.row.samples().floats().into(),
            name: name.into(),
            label: self.row.labels.get(0).unwrap_or_default().into(),
        }))
    }

    pub fn notes(&self) -> Vec<String> {
        let skipped = self.skipped.iter().filter(|(_, rows)| *rows > 0);
        let skipped = skipped.map(|(first, rows)| {
            format!("skipped {}, the first at {first}", count(*rows, "bad row"))
        });
        let of_file = [self.file.split.notes(), self.file.decode.notes()];
        of_file.concat().into_iter().chain(skipped).collect()
    }
}
