//! A memory of clips at work on a stream.

use flyhash::Event;
use flyhash::fitting::{Example, Fitting, Kind};

use super::{Listener, Memory};
use crate::hash::PART_ROWS;
use crate::learn::data::labels::classes_of;
use crate::learn::sensor::budget::SPOTTING_CODE_BYTES;
use crate::{Error, Result, Rows, SensorMemory, Strings};

/// Finds the events in readings as they arrive, just as a device would.
#[derive(Debug)]
pub struct Spotter<'m> {
    listener: Listener<'m>,
    sensitivity: u16,
}

impl Spotter<'_> {
    /// Takes the next `rows` of a stream, and gives the events that have ended.
    pub fn push(&mut self, rows: &Rows) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        for first in (0..rows.len()).step_by(PART_ROWS) {
            let part = rows.part(first..rows.len().min(first + PART_ROWS));
            self.listener
                .convert(&part)
                .map_err(|error| error.renumbered(|row| first + row))?;
            let mut samples = &self.listener.samples[..];
            while let Some(event) = self.listener.sensor.spot(&mut samples, self.sensitivity)? {
                events.push(event);
            }
        }
        Ok(events)
    }

    /// Ends the stream, and gives the events that were pending. The next rows are of a new stream.
    pub fn end(&mut self) -> Result<Vec<Event>> {
        let next = || {
            self.listener
                .sensor
                .end_stream(self.sensitivity)
                .transpose()
        };
        Ok(std::iter::from_fn(next).collect::<Result<_, _>>()?)
    }
}

impl SensorMemory {
    /// Whether the memory can [spot](Memory::spot): it is of clips, and has classes.
    pub fn can_spot(&self) -> bool {
        self.kind().example() == Example::Clip && self.header.taught > 0
    }

    /// The words that spotting takes besides the sensor's own RAM.
    fn spotting_words(&self) -> usize {
        if self.kind() != Kind::Clip {
            return 0;
        }
        let longest = self
            .open()
            .and_then(|mut sensor| Ok(sensor.event_parts_mut()?.limits.long));
        self.header.spotting_words(longest.unwrap_or(0))
    }

    /// The words of RAM to open the sensor with for spotting.
    pub(crate) fn spot_ram_words(&self) -> usize {
        self.header.ram_words() + self.spotting_words()
    }

    /// The bytes of RAM and of flash that spotting takes on a Cortex-M besides [the memory's
    /// own](Self::ram_bytes). For sound there are none.
    pub fn spotting_bytes(&self) -> (usize, usize) {
        (
            4 * self.spotting_words(),
            if self.kind() == Kind::Sound {
                0
            } else {
                SPOTTING_CODE_BYTES
            },
        )
    }
}

impl Memory {
    fn for_spotting(&self) -> Result<&SensorMemory> {
        self.sensor()
            .filter(|sensor| sensor.can_spot())
            .ok_or(Error::NotForSpotting)
    }

    /// A spotter for a stream that comes a few rows at a time. The `sensitivity` is as
    /// [`flyhash::Sensor::spot`] takes it.
    pub fn spotter(&self, sensitivity: u16) -> Result<Spotter<'_>> {
        let sensor = self.for_spotting()?;
        Ok(Spotter {
            listener: sensor.listener_in(sensor.spot_ram_words())?,
            sensitivity,
        })
    }

    /// The events in a whole recording: the stretches that are like the clips of a class which is
    /// not background.
    pub fn spot(&self, rows: &Rows, sensitivity: u16) -> Result<Vec<Event>> {
        let mut spotter = self.spotter(sensitivity)?;
        Ok([spotter.push(rows)?, spotter.end()?].concat())
    }

    /// The labels of the classes that [spotting](Memory::spot) passes over.
    pub fn background(&self) -> Strings {
        let Ok(mut sensor) = self.for_spotting().and_then(SensorMemory::open) else {
            return Strings::default();
        };
        let Ok(parts) = sensor.event_parts_mut() else {
            return Strings::default();
        };
        self.labels
            .iter()
            .enumerate()
            .filter(|&(class, _)| parts.is_background(class))
            .map(|(_, label)| label)
            .collect()
    }

    /// Makes the classes with these `labels` the background, which [spotting](Memory::spot) passes
    /// over, and no others.
    pub fn set_background(&mut self, labels: &Strings) -> Result<()> {
        self.for_spotting()?;
        let classes = classes_of(labels, &self.labels)?;
        self.adjust(|sensor| {
            sensor
                .event_parts_mut()
                .into_iter()
                .for_each(|mut parts| parts.set_background(&classes))
        })
    }
}
