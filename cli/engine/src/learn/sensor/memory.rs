//! A memory for a sensor: fitted here, and run by the core's [`Sensor`] both here and on a device.

use flyhash::fitting::detector::{Sizes, Tables};
use flyhash::fitting::{Example, Fitting, Header, Kind, Storage};
use flyhash::guarding::{Bounds, guarded_words, with_guards};
use flyhash::{Sensor, Watch};

use super::budget::{flash_bytes, of_detector, ram_bytes};
use super::envelope::Envelope;
use super::firmware::LEARNING_BYTES;
use super::input::gains::Gain;
use crate::{Error, OwnedModel, Result};

/// The part of a [`Memory`](crate::Memory) for sensors that a device is given.
#[derive(Clone, Debug)]
pub struct SensorMemory {
    pub(crate) model: Option<OwnedModel>,
    pub(crate) state: Vec<u8>,
    pub(crate) header: Header,
    pub(crate) gains: Vec<Gain>,
    pub(crate) rate: Option<f32>,
    pub(crate) is_automatic: bool,
    pub(crate) envelope: Envelope,
    /// For a watch: those of each column of rows that have no classes, or none.
    pub(crate) bounds: Vec<Bounds>,
}

impl SensorMemory {
    pub(crate) fn open(&self) -> Result<Sensor<'_, Vec<u32>>> {
        self.open_in(self.header.ram_words())
    }

    /// Its sensor, with so many `words` of RAM.
    pub(crate) fn open_in(&self, words: usize) -> Result<Sensor<'_, Vec<u32>>> {
        Ok(Sensor::open(
            self.model.as_ref().map(OwnedModel::get),
            &self.state,
            vec![0; words],
        )?)
    }

    /// A watch for its sensor that has seen nothing.
    pub(crate) fn watch(&self) -> Result<Watch<Vec<u32>>> {
        Ok(with_guards(
            &self.bounds,
            vec![0; guarded_words(self.bounds.len())],
        )?)
    }

    /// Whether a watch would find more if the memory were learnt anew.
    #[doc(hidden)]
    pub fn lacks_bounds(&self) -> bool {
        self.kind() == Kind::Row && self.header.taught == 0 && self.bounds.is_empty()
    }

    /// This memory, with what `sensor` has learnt.
    pub(crate) fn with_state_of(&self, sensor: &mut Sensor<Vec<u32>>) -> Self {
        Self {
            state: sensor.seal().to_vec(),
            header: *sensor.header_mut(),
            ..self.clone()
        }
    }

    /// This memory, with the `words` of a detector after its readout.
    pub(crate) fn with_detector(self, words: &[u32]) -> Result<Self> {
        let model = self.model.as_ref().ok_or(Error::NoModel)?.get();
        let readout = [model.readout().unwrap_or_default(), words].concat();
        Ok(Self {
            model: Some(OwnedModel::new(&model.with_readout(&readout))?),
            ..self
        })
    }

    /// The tables of its detector, if it has a whole one.
    pub(crate) fn detector(&self) -> Option<Tables<'_>> {
        let readout = self.model.as_ref()?.get().readout()?;
        Tables::new(Storage::Flash(readout.get(self.header.readout_words()..)?)).ok()
    }

    /// The sizes of its detector, if it has learnt the stream.
    #[doc(hidden)]
    pub fn detector_sizes(&self) -> Option<Sizes> {
        self.detector().map(|tables| tables.sizes)
    }

    /// The kind of sensor that this memory is for.
    #[doc(hidden)]
    pub fn kind(&self) -> Kind {
        self.header.kind()
    }

    /// Whether the memory answers for whole clips, and not for windows or rows.
    pub fn has_clips(&self) -> bool {
        self.kind().example() == Example::Clip
    }

    /// The mel bands that the memory turns sound into, or 0 if it takes samples as they are.
    pub fn mel_bands(&self) -> usize {
        if self.kind() == Kind::Sound {
            self.header.front_end.channels()
        } else {
            0
        }
    }

    /// The samples that give an answer.
    pub(crate) fn fewest_samples(&self) -> usize {
        match self.kind().example() {
            Example::Row | Example::Clip => 1,
            Example::Window => self.window(),
        }
    }

    /// The number of dilations at which the memory hashes time, or 0 if it does not.
    pub fn dilations(&self) -> usize {
        self.header.front_end.pooling().dilations.into()
    }

    /// How many samples of a clip become one as they come: because a device could not hold them
    /// all, or as a step of mel bands.
    pub fn averaging(&self) -> usize {
        let front_end = self.header.front_end;
        front_end.frame().map_or(1, |frame| frame.hop()) << front_end.pooling().halvings
    }

    /// The samples in a window. At 1, each row is taken for itself. For clips, the most samples
    /// that are stored, or the steps of mel bands.
    pub fn window(&self) -> usize {
        self.header.front_end.window()
    }

    /// The samples from the start of one window to that of the next.
    pub fn hop(&self) -> usize {
        self.header.front_end.hop()
    }

    /// The number of features of a row, window or clip.
    pub fn features(&self) -> usize {
        self.header.front_end.features()
    }

    /// The bins of each channel's spectrum that are among the features.
    #[doc(hidden)]
    pub fn bands(&self) -> usize {
        self.header.front_end.bins()
    }

    /// Whether each pair of channels has features.
    #[doc(hidden)]
    pub fn has_pairs(&self) -> bool {
        self.header.front_end.pairs()
    }

    /// The imprints that it has, and those that a device has room for.
    #[doc(hidden)]
    pub fn imprints(&self) -> (usize, usize) {
        (self.header.imprints, self.header.capacity)
    }

    /// The sensitivity of alarms in percent, as [`Sensor::set_sensitivity`] takes it.
    pub fn sensitivity(&self) -> u16 {
        self.header.sensitivity
    }

    /// How each channel's readings become samples.
    pub fn gains(&self) -> &[Gain] {
        &self.gains
    }

    /// The samples a second of the recordings that were learnt, if they said, to the nearest whole
    /// number above 0.
    pub fn rate(&self) -> Option<u32> {
        self.rate
            .map(|hertz| hertz.round() as u32)
            .filter(|&rate| rate > 0)
    }

    /// The samples a second of the recordings that were learnt, if they said, not rounded.
    pub fn hertz(&self) -> Option<f32> {
        self.rate
    }

    /// Whether the memory answers alike however its sensor is mounted.
    pub fn takes_any_orientation(&self) -> bool {
        self.header.front_end.takes_any_orientation()
    }

    /// Whether [`SensorUse::WhereNeeded`](crate::SensorUse::WhereNeeded) made it, in place of a
    /// plain memory.
    #[doc(hidden)]
    pub fn is_automatic(&self) -> bool {
        self.is_automatic
    }

    /// The most bytes of RAM that the memory takes on a Cortex-M, stack included.
    pub fn ram_bytes(&self) -> usize {
        // That of motion counts among what spotting adds.
        let sizes = self.detector_sizes().filter(|_| self.kind() == Kind::Sound);
        let detector = sizes.map(|sizes| of_detector(&self.header, &sizes));
        ram_bytes(&self.header) + detector.map_or(0, |needed| needed.ram)
    }

    /// The bytes of [that flash](Self::flash_bytes) which firmware saves if it only classifies and
    /// scores.
    pub fn learning_bytes(&self) -> usize {
        LEARNING_BYTES
    }

    /// The most bytes of flash that the memory takes on a Cortex-M: its state and wiring, and code
    /// built for size.
    pub fn flash_bytes(&self) -> usize {
        flash_bytes(&self.header) + self.model.as_ref().map_or(0, |model| model.bytes().len())
    }
}
