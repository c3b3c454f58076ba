//! A memory of clips at work on a stream.

use flyhash::Event;
use flyhash::fitting::{Example, Fitting, Kind, PeakVisitor};

use super::misses::Misses;
use super::{Listener, Memory, Miss};
use crate::hash::PART_ROWS;
use crate::learn::data::labels::classes_of;
use crate::learn::sensor::firmware;
use crate::{Error, Result, Rows, SensorMemory, Strings};

/// Finds the events in readings as they arrive, just as a device would.
#[derive(Debug)]
pub struct Spotter<'m> {
    pub(super) listener: Listener<'m>,
    sensitivity: u16,
    /// What came near to being an event, if that is wanted.
    misses: Option<Misses<'m>>,
    /// The samples of the stream so far, and those at which each of the last events was given.
    heard: u64,
    moments: Vec<u64>,
}

impl Spotter<'_> {
    /// The events that the next `rows` of a stream end, or with none those that its end does. It
    /// shows `visit` every peak of a detector.
    pub(super) fn hear(&mut self, rows: Option<&Rows>, visit: PeakVisitor) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        self.moments.clear();
        let Some(rows) = rows else {
            while let Some(event) =
                self.listener
                    .sensor
                    .spot_peaks(None, self.sensitivity, visit)?
            {
                events.push(event);
                self.moments.push(self.heard);
            }
            self.heard = 0;
            self.listener.sensor.restart();
            return Ok(events);
        };
        for first in (0..rows.len()).step_by(PART_ROWS) {
            let part = rows.part(first..rows.len().min(first + PART_ROWS));
            self.listener
                .convert(&part)
                .map_err(|error| error.renumbered(|row| first + row))?;
            let Listener {
                sensor, samples, ..
            } = &mut self.listener;
            let samples = &mut &samples[..];
            self.heard += part.len() as u64;
            while let Some(event) = sensor.spot_peaks(Some(samples), self.sensitivity, visit)? {
                events.push(event);
                self.moments
                    .push(self.heard - (samples.len() / rows.dim()) as u64);
            }
        }
        Ok(events)
    }

    fn hear_with_misses(&mut self, rows: Option<&Rows>) -> Result<Vec<Event>> {
        let Some(mut misses) = self.misses.take() else {
            return self.hear(rows, &mut |_, _, _| {});
        };
        let events = self.hear(rows, &mut |event, outcome, _| {
            misses.see_peak(event, outcome)
        })?;
        misses.follow(rows, &events)?;
        self.misses = Some(misses);
        Ok(events)
    }

    /// Takes the next `rows` of a stream, and gives the events that have ended.
    pub fn push(&mut self, rows: &Rows) -> Result<Vec<Event>> {
        self.hear_with_misses(Some(rows))
    }

    /// Ends the stream, and gives the events that were pending. The next rows are of a new stream.
    pub fn end(&mut self) -> Result<Vec<Event>> {
        self.hear_with_misses(None)
    }

    /// For each event of the last call, the samples of its stream that had come when it was given.
    #[doc(hidden)]
    pub fn moments(&self) -> &[u64] {
        &self.moments
    }

    /// The near misses that have been settled since the last call, if they are sought.
    #[doc(hidden)]
    pub fn take_misses(&mut self) -> Vec<Miss> {
        self.misses.as_mut().map(Misses::take).unwrap_or_default()
    }

    /// Seeks near misses no more.
    #[doc(hidden)]
    pub fn forget_misses(&mut self) {
        self.misses = None;
    }
}

impl SensorMemory {
    /// Whether the memory can [spot](Memory::spot): it is of clips, and has classes.
    pub fn can_spot(&self) -> bool {
        self.kind().example() == Example::Clip && self.header.taught > 0
    }

    /// The words that spotting takes besides the sensor's own RAM.
    fn spotting_words(&self) -> usize {
        if !self.has_clips() {
            return 0;
        }
        let ring_len = self
            .open()
            .and_then(|mut sensor| Ok(sensor.event_parts_mut()?.ring_len()));
        let detector = self
            .detector_sizes()
            .map(|sizes| self.header.detector_words(&sizes));
        self.header.spotting_words(ring_len.unwrap_or(0)) + detector.unwrap_or(0)
    }

    /// The words of RAM to open the sensor with for spotting.
    pub(crate) fn spot_ram_words(&self) -> usize {
        self.header.ram_words() + self.spotting_words()
    }

    /// The bytes of RAM and of flash that spotting takes on a Cortex-M besides [the memory's
    /// own](Self::ram_bytes). For sound there is no more RAM.
    pub fn spotting_bytes(&self) -> (usize, usize) {
        let ram = match self.kind() {
            Kind::Sound => 0,
            _ => 4 * self.spotting_words(),
        };
        (
            ram,
            firmware::spotting_bytes(self.device_spotter(), self.kind()),
        )
    }

    /// The least code that finds all of the memory's events.
    pub(crate) fn device_spotter(&self) -> flyhash::Spotter {
        let Some(detector) = self.detector() else {
            return match self.kind() {
                Kind::Sound => flyhash::Spotter::Sound,
                _ => flyhash::Spotter::Motion,
            };
        };
        let is_detected = |class| {
            detector
                .classes
                .iter()
                .any(|own| own.number as usize == class)
        };
        let detects_all = self.open().and_then(|mut sensor| {
            let events = sensor.event_parts_mut()?;
            Ok((0..self.header.classes)
                .all(|class| events.is_background(class) || is_detected(class)))
        });
        match detects_all {
            Ok(true) => flyhash::Spotter::Detector,
            _ => flyhash::Spotter::Any,
        }
    }
}

impl Memory {
    pub(super) fn for_spotting(&self) -> Result<&SensorMemory> {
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
            misses: None,
            heard: 0,
            moments: Vec::new(),
        })
    }

    /// The same, which also keeps [what came near](Spotter::take_misses) to being an event.
    #[doc(hidden)]
    pub fn spotter_of_misses(&self, sensitivity: u16) -> Result<Spotter<'_>> {
        Ok(Spotter {
            misses: Some(Misses::new(self, sensitivity)?),
            ..self.spotter(sensitivity)?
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
