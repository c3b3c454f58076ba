//! A [`Sensor`]: how one is made, opened and sealed.

use bytemuck::try_cast_slice;

use super::format;
use super::front_end::FrontEnd;
use super::header::{Header, USUAL_SENSITIVITY};
use super::input::orientation::{self, Align};
use super::kind::Encoding;
use super::layout::Misfit;
use super::novelty::cold_start;
use super::parts::{self, Parts};
use super::storage::Storage;
use crate::{Error, Model};

/// Learns what is normal for a sensor, and its classes, from samples as they arrive. Unlike a bare
/// tag, it sees a signal's level and strength, and weighs channels alike whatever their units.
///
/// Push samples until a window is complete; then classify, score or learn that window. A sensor
/// that `flycli learn --clips` taught has no windows: push a clip's samples, and call
/// [`Sensor::end_clip`]; or let [`Sensor::spot`] find the clips in a stream.
///
/// Everything lies in `R`, one buffer of words. A call takes at most 2.3 KB of stack besides, or 3
/// KB where time is hashed, as it is for clips.
///
/// ```
/// # use flyhash::Sensor;
/// let hum = |at: i16, strength: i16| [at % 7 * strength, 1000 + at % 5];
/// let mut sensor = Sensor::new(2, 32, 16, [0; 1024])?; // channels, window, hop and RAM
/// for at in 0..2000 {
///     if sensor.push(&hum(at, 10))? {
///         sensor.learn_normal()?;
///     }
/// }
/// let to_store: &[u8] = sensor.seal(); // this sets the scales and the threshold
/// for (strength, is_new) in [(10, false), (50, true)] {
///     sensor.restart();
///     (0..32).try_for_each(|at| sensor.push(&hum(at, strength)).map(drop))?;
///     assert_eq!(sensor.score()? > sensor.threshold(), is_new);
/// }
/// # Ok::<(), flyhash::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sensor<'m, R> {
    pub(super) header: Header,
    pub(super) model: Option<Model<'m>>,
    pub(super) ram: R,
    pub(super) intake: Intake,
    /// Once an example is complete: a bit for each channel, modulo 32, that is saturated in it.
    pub(super) last: Option<u32>,
    pub(super) align: Option<Align>,
}

/// What a sensor is doing with the samples that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intake {
    /// The next example has so many. Below zero they are those to pass over first, where the hop is
    /// longer than a window.
    Filling(isize),
    /// They are a stream, in which events are being sought.
    Spotting,
}

impl Intake {
    /// The samples that the next example has been given.
    pub fn count(self) -> isize {
        match self {
            Self::Filling(count) => count,
            Self::Spotting => 0,
        }
    }
}

impl<'m, R: AsMut<[u32]>> Sensor<'m, R> {
    /// A sensor that starts from nothing, with a window of so many samples every `hop` samples. A
    /// window of 1 takes each sample for itself. More `ram` remembers more of what is normal; an
    /// error says how much is the least.
    pub fn new(channels: usize, window: usize, hop: usize, mut ram: R) -> Result<Self, Error> {
        let mut header = Header::new(FrontEnd::usual(channels, window, hop)?);
        let capacity =
            ram.as_mut().len().saturating_sub(header.ram_words()) / header.imprint_words().max(1);
        header.capacity = capacity.clamp(cold_start::LEAST_CAPACITY, cold_start::MOST_CAPACITY);
        Self::blank(header, None, ram, None)
    }

    /// A sensor that goes on from the state at the start of `state`, which `flycli export` or
    /// [`Sensor::seal`] gave. The state is copied to `ram`. The export has the `model` and the
    /// length of `ram`; a sensor that started from nothing has no model.
    // Inline, so that firmware whose state is known not to turn its examples does not link the code
    // that does.
    #[inline(always)]
    pub fn open(model: Option<Model<'m>>, state: &[u8], ram: R) -> Result<Self, Error> {
        let align = format::takes_any_orientation(state).then_some(orientation::align as Align);
        Self::open_with(model, state, ram, align)
    }

    // Out of line, so that its stack is free again before the first example.
    #[inline(never)]
    fn open_with(
        model: Option<Model<'m>>,
        state: &[u8],
        ram: R,
        align: Option<Align>,
    ) -> Result<Self, Error> {
        let header = Header::read(state)?;
        if !is_model_of(&header, model.as_ref()) {
            return Err(Error::OtherModel);
        }
        let mut sensor = Self::blank(header, model, ram, align)?;
        for (word, bytes) in parts::state(&header, sensor.ram.as_mut())?
            .iter_mut()
            .zip(state.as_chunks().0)
        {
            *word = u32::from_le_bytes(*bytes);
        }
        Ok(sensor)
    }

    fn blank(
        header: Header,
        model: Option<Model<'m>>,
        mut ram: R,
        align: Option<Align>,
    ) -> Result<Self, Error> {
        let expected = header.ram_words();
        let found = ram.as_mut().len();
        ram.as_mut()
            .get_mut(..expected)
            .ok_or(Error::Length { expected, found })?
            .fill(0);
        Ok(Self {
            header,
            model,
            ram,
            intake: Intake::Filling(0),
            last: None,
            align,
        })
    }

    /// Drops the samples so far, so that no window spans a gap.
    pub fn restart(&mut self) {
        self.intake = Intake::Filling(0);
        self.last = None;
    }

    /// The state as bytes to store or send, with a fresh checksum. Learning can go on afterwards.
    ///
    /// The first seal after 8 or more normal windows sets the scales and the threshold of a sensor
    /// that started from nothing. Let it learn a few hundred first, through all that its machine
    /// normally does.
    pub fn seal(&mut self) -> &[u8] {
        if !self.header.has_scales()
            && self.header.imprints >= cold_start::FEWEST_EXAMPLES
            && let Ok(parts) = &mut cut(&self.header, &self.model, self.ram.as_mut())
        {
            cold_start::fit(&mut self.header, parts);
        }
        // Opening found that the RAM holds the largest state.
        let state = parts::state(&self.header, self.ram.as_mut()).unwrap_or_default();
        self.header.seal(state);
        try_cast_slice(state).unwrap_or_default()
    }

    /// Fails unless there is an example, and scales to put its features on.
    pub(super) fn check_ready(&self) -> Result<(), Error> {
        self.last.ok_or(Error::NoWindow)?;
        if self.header.has_scales() {
            Ok(())
        } else {
            Err(Error::NoScales)
        }
    }
}

/// The parts of a sensor. It takes the fields apart, so that the header can still be used beside
/// them.
pub fn cut<'r>(
    header: &Header,
    model: &Option<Model<'r>>,
    ram: &'r mut [u32],
) -> Result<Parts<'r>, Misfit> {
    Parts::new(
        header,
        ram,
        Storage::Flash(model.as_ref().and_then(Model::readout).unwrap_or_default()),
    )
}

/// Whether the state that has `header` was learnt with `model`.
fn is_model_of(header: &Header, model: Option<&Model>) -> bool {
    let Some(model) = model else {
        return header.cells == 0 && header.fingerprint == 0 && header.winners == 0;
    };
    let checksum = match (model.readout, header.kind().encoding()) {
        (None, Encoding::Tag) => Some(0),
        (Some(readout), Encoding::Pools) => (readout.code.checksum)(model, header),
        (None, Encoding::Pools) | (Some(_), Encoding::Tag) => None,
    };
    checksum
        .zip(model.stored_fingerprint())
        .is_some_and(|(checksum, own)| checksum ^ own == header.fingerprint)
        && model.shape().cells() == header.cells
        && model.winners() == header.winners
}

impl<R> Sensor<'_, R> {
    /// The [score](Sensor::score) above which a window or clip is an alarm, at the present
    /// sensitivity. It is 0 while there are no scales.
    pub fn threshold(&self) -> u16 {
        let scaled = u32::from(USUAL_SENSITIVITY) * self.header.threshold
            / u32::from(self.header.sensitivity).max(1);
        // The score of a saturated channel must stay above it.
        scaled.min(u32::from(u16::MAX - 1)) as u16
    }

    /// Sets the sensitivity of alarms, in percent: 200 halves the [threshold](Sensor::threshold),
    /// and 50 doubles it. It starts at 100, is sealed with the state, and 0 counts as 1.
    pub fn set_sensitivity(&mut self, percent: u16) {
        self.header.sensitivity = percent.max(1);
    }

    /// The number of classes that the sensor knows: those that a desktop taught it, and those that
    /// it has added.
    pub fn classes(&self) -> usize {
        self.header.classes
    }
}
