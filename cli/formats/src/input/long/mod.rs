//! Long tables, in which a column says which sensor each row is of. `--pivot` makes a channel of
//! each sensor.
//!
//! ```text
//! the file's rows → readings → order (of time) → alignment (into rows of all channels)
//! ```

mod alignment;
pub mod columns;
mod order;
mod readings;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use flyhash_engine::Strings;

use super::Options;
use super::columns::listed;
use super::matching::positions;
use super::record::{EMPTY, Opened, Piece, Split, checked_dim};
use super::source::Source;
use crate::message::{count, quoted};
use crate::usage;
use alignment::{Alignment, Records};
use order::{Disorder, Order};
use readings::Readings;

/// What a sensor's column of values is called as a channel.
fn channel_name(sensor: &[u8], column: usize, file: &Opened) -> Vec<u8> {
    match file.columns.get(column) {
        _ if file.dim == 1 => sensor.to_vec(),
        Some(name) => [sensor, name].join(&b'.'),
        None => [sensor, (column + 1).to_string().as_bytes()].join(&b'.'),
    }
}

/// What a first pass over a file shows.
struct Survey {
    /// Those that have a number, in the order of their sensors' names.
    channels: Strings,
    /// The sensors that have none.
    mute: Vec<Vec<u8>>,
    disorder: Disorder,
}

impl Survey {
    fn of(mut readings: Readings) -> Result<Self> {
        let mut disorder = Disorder::default();
        let mut have_numbers = Vec::new();
        while let Some(reading) = readings.next()? {
            disorder.see(&reading);
            have_numbers.resize(readings.sensors.len(), vec![false; reading.values.len()]);
            let each = have_numbers[reading.sensor].iter_mut().zip(&reading.values);
            each.for_each(|(has_number, value)| *has_number |= !value.is_nan());
        }
        let mut channels = Strings::default();
        let mut mute = Vec::new();
        for (sensor, columns) in BTreeMap::from_iter(readings.sensors.iter().zip(have_numbers)) {
            (0..columns.len())
                .filter(|&column| columns[column])
                .for_each(|column| channels.push(&channel_name(sensor, column, &readings.file)));
            mute.extend((!columns.contains(&true)).then(|| sensor.clone()));
        }
        ensure!(!channels.is_empty(), EMPTY);
        Ok(Self {
            channels,
            mute,
            disorder,
        })
    }
}

struct Pivot {
    readings: Readings,
    order: Order,
    alignment: Alignment,
    channels: Strings,
    /// For each sensor so far, the channel of each of its values.
    slots: Vec<Vec<Option<usize>>>,
    /// The channels that have had no reading yet. Until all have, a live pipe has not shown how far
    /// out of order it is.
    unseen: Vec<usize>,
    is_live: bool,
    has_ended: bool,
}

impl Pivot {
    /// Takes the next reading, and aligns all that are due.
    fn advance(&mut self) -> Result<()> {
        match self.readings.next()? {
            Some(reading) => {
                for sensor in &self.readings.sensors[self.slots.len()..] {
                    let file = &self.readings.file;
                    let names = (0..file.dim).map(|column| channel_name(sensor, column, file));
                    let channels: Vec<&[u8]> = self.channels.iter().collect();
                    self.slots.push(positions(&names.collect(), &channels));
                }
                let slots = &self.slots[reading.sensor];
                self.unseen
                    .retain(|channel| !slots.contains(&Some(*channel)));
                if slots.iter().any(Option::is_some) {
                    self.order.push(reading)?;
                }
            }
            None => self.has_ended = true,
        }
        while let Some(reading) = self.next_due() {
            let slots = &self.slots[reading.sensor];
            self.alignment.add(reading, slots)?;
        }
        if self.has_ended {
            self.alignment.end_recording()?;
        }
        Ok(())
    }

    fn next_due(&mut self) -> Option<readings::Reading> {
        match self.has_ended {
            true => self.order.pop(),
            false if self.unseen.is_empty() => self.order.pop_if_due(),
            false => None,
        }
    }
}

impl Split for Pivot {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        let most_rows = if self.is_live { 1 } else { most_rows };
        while piece.has_room(most_rows) {
            match self.alignment.next_record() {
                Some((record, place)) => piece.push(&record, place),
                None if self.has_ended => break,
                None => self.advance()?,
            }
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        [
            self.readings.notes(),
            self.order.notes(),
            self.alignment.notes(),
        ]
        .concat()
    }
}

/// The long table in `source`, with a channel for each value of the column that `options` pivot on.
/// `open` reads its rows as they stand.
pub fn pivoted(
    source: Source,
    options: &Options,
    open: impl Fn(Source, &Options) -> Result<Opened>,
) -> Result<Opened> {
    if options.target_columns.is_some() {
        usage!("--pivot takes no column of --targets; give a file of targets");
    }
    let as_it_stands = Options {
        expected: None,
        ..options.clone()
    };
    let open = |source| Readings::new(open(source, &as_it_stands)?, options);
    let expected = options.expected.as_ref();
    let expected = expected.filter(|expected| !expected.columns.is_empty());
    let (survey, source) = match expected {
        // A live pipe cannot be read twice, and need not be where the channels are known.
        Some(expected) if source.live => {
            let survey = Survey {
                channels: expected.columns.clone(),
                mute: Vec::new(),
                disorder: Disorder::default(),
            };
            (survey, source)
        }
        _ => source.after_a_first_pass(|source| Survey::of(open(source)?))?,
    };
    let is_live = source.live;
    let mut readings = open(source)?;
    let mut notes = std::mem::take(&mut readings.file.notes);
    let found: Vec<&[u8]> = survey.channels.iter().collect();
    let channels = expected.map_or(&survey.channels, |expected| &expected.columns);
    let mut left_out = vec![true; found.len()];
    for (channel, at) in channels.iter().zip(positions(channels, &found)) {
        let owner = expected.map_or("", |expected| &expected.owner);
        let missing = || {
            format!(
                "it has no reading of {}, which {owner} takes",
                quoted(channel)
            )
        };
        left_out[at.with_context(missing)?] = false;
    }
    let dim = checked_dim(channels.len() as u64, "--pivot")?;
    let names = listed(channels.iter().map(quoted));
    notes.push(format!(
        "lined up {} by time: {names}",
        count(dim, "channel")
    ));
    let others = found.iter().zip(left_out).filter(|(_, is_out)| *is_out);
    let others = listed(others.map(|(name, _)| quoted(name)));
    notes.extend((!others.is_empty()).then(|| format!("left out {others}")));
    let mute = listed(survey.mute.iter().map(|sensor| quoted(sensor)));
    notes.extend((!mute.is_empty()).then(|| format!("found no number of {mute}")));

    let Opened {
        unit, time_unit, ..
    } = readings.file;
    let kind = readings.file.kind.clone();
    let rate = readings.file.rate;
    let records = Records {
        dim,
        is_labelled: options.label_column.is_some(),
        is_timed: options.is_timed(),
        has_stamps: options.keeps_time && options.id_column.is_none(),
    };
    let pivot = Pivot {
        readings,
        order: Order::new(survey.disorder),
        alignment: Alignment::new(channels.clone()),
        channels: channels.clone(),
        slots: Vec::new(),
        unseen: (0..dim).filter(|_| is_live).collect(),
        is_live,
        has_ended: false,
    };
    Ok(Opened {
        unit,
        time_unit,
        rate,
        notes,
        named: true,
        columns: channels.clone(),
        ..Opened::new(kind, dim, pivot, records)
    })
}
