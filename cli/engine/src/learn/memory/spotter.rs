//! A memory of clips at work on a stream.

use flyhash::Event;
use flyhash::fitting::{Fitting, spotting_words};

use super::{Listener, Memory, SensorMemory};
use crate::hash::PART_ROWS;
use crate::learn::cost::SPOTTING_CODE_BYTES;
use crate::learn::examples::classes_of;
use crate::{Error, Result, Rows, Strings};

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
            self.listener.convert(&part).map_err(|error| error.renumbered(|row| first + row))?;
            let mut samples = &self.listener.samples[..];
            while let Some(event) = self.listener.sensor.spot(&mut samples, self.sensitivity)? {
                events.push(event);
            }
        }
        Ok(events)
    }

    /// Gives the events that were pending. The next rows are of a new stream.
    pub fn end(&mut self) -> Result<Vec<Event>> {
        let next = || self.listener.sensor.end_stream(self.sensitivity).transpose();
        Ok(std::iter::from_fn(next).collect::<Result<_, _>>()?)
    }
}

/// Makes `bits` those of `classes`.
pub fn set_background(bits: &mut [u32], classes: &[usize]) {
    bits.fill(0);
    classes.iter().for_each(|class| bits[class / 32] |= 1 << (class % 32));
}

impl SensorMemory {
    /// Whether it can spot: it is of clips, and has classes.
    pub fn can_spot(&self) -> bool {
        self.has_clips() && self.header.taught > 0
    }

    /// The words of RAM to open it with for spotting.
    pub(crate) fn spot_ram_words(&self) -> usize {
        let longest = self.open().ok().and_then(|mut sensor| Some(sensor.bars_mut()?.0.lengths[2]));
        self.header.ram_words() + spotting_words(&self.header, longest.unwrap_or(0))
    }

    /// The bytes of RAM and of flash that spotting takes on a Cortex-M besides [its own](Self::ram_bytes). For sound there are none.
    pub fn spotting_bytes(&self) -> (usize, usize) {
        (
            4 * (self.spot_ram_words() - self.header.ram_words()),
            if self.mel_bands() > 0 { 0 } else { SPOTTING_CODE_BYTES },
        )
    }
}

impl Memory {
    fn for_spotting(&self) -> Result<&SensorMemory> {
        self.sensor().filter(|sensor| sensor.can_spot()).ok_or(Error::NotForSpotting)
    }

    /// For a stream that comes a few rows at a time. The `sensitivity` is as [`flyhash::Sensor::spot`] takes it.
    pub fn spotter(&self, sensitivity: u16) -> Result<Spotter<'_>> {
        let sensor = self.for_spotting()?;
        Ok(Spotter { listener: sensor.listener_in(sensor.spot_ram_words())?, sensitivity })
    }

    /// The events in a whole recording: the stretches that are like the clips of a class which is not background.
    pub fn spot(&self, rows: &Rows, sensitivity: u16) -> Result<Vec<Event>> {
        let mut spotter = self.spotter(sensitivity)?;
        Ok([spotter.push(rows)?, spotter.end()?].concat())
    }

    /// The labels of the classes that are no events.
    pub fn background(&self) -> Strings {
        let sensor = self.for_spotting().and_then(SensorMemory::open).ok();
        let bits = sensor.and_then(|mut sensor| Some(sensor.bars_mut()?.1.to_vec())).unwrap_or_default();
        let is_background = |class: usize| bits.get(class / 32).is_some_and(|bits| bits >> (class % 32) & 1 == 1);
        self.labels.iter().enumerate().filter(|&(class, _)| is_background(class)).map(|(_, label)| label).collect()
    }

    /// Sets those.
    pub fn set_background(&mut self, labels: &Strings) -> Result<()> {
        self.for_spotting()?;
        let classes = classes_of(labels, &self.labels)?;
        self.adjust(|sensor| sensor.bars_mut().into_iter().for_each(|(_, bits)| set_background(bits, &classes)))
    }
}
