//! A [`Sensor`]: how one is made, opened and sealed.

use bytemuck::try_cast_slice;

use super::front_end::FrontEnd;
use super::header::{Header, USUAL_SENSITIVITY};
use super::layout::Misfit;
use super::model::SensorModel;
use super::novelty::cold_start;
use super::parts::{self, Parts};
use super::stages::Stages;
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
    pub(super) model: Option<SensorModel<'m>>,
    pub(super) ram: R,
    pub(super) intake: Intake,
    /// Once an example is complete: a bit for each channel, modulo 32, that is saturated in it.
    pub(super) last: Option<u32>,
    pub(super) stages: Stages,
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
        clear(&header, ram.as_mut())?;
        Ok(Self::of_parts(Stages::OF_WINDOWS, header, None, ram))
    }

    /// A sensor that goes on from the state at the start of `state`, which `flycli export` or
    /// [`Sensor::seal`] gave. The state is copied to `ram`. The export has the `model` and the
    /// length of `ram`; a sensor that started from nothing has no model.
    // Inline, so that the compiler can leave out the stages that this model and state do not need.
    #[inline(always)]
    pub fn open(model: Option<Model<'m>>, state: &[u8], ram: R) -> Result<Self, Error> {
        let stages = Stages::enough_for(model.as_ref(), state);
        Self::open_with(stages, model, state, ram)
    }

    /// [`Sensor::open`] with only these `stages`, such as an export's `STAGES`. The firmware is then
    /// no larger than `flycli learn` said.
    // Inline, so that the `model` itself is not linked, with all that it could do.
    #[inline(always)]
    pub fn open_with(
        stages: Stages,
        model: Option<Model<'m>>,
        state: &[u8],
        ram: R,
    ) -> Result<Self, Error> {
        let model = match &model {
            Some(model) => Some(SensorModel::of(model)?),
            None => None,
        };
        Self::open_parts(stages, model, state, ram)
    }

    /// [`Sensor::open_with`] for the C interface, which has the model's file.
    // Out of line, so that its stack is free again before the first example.
    #[doc(hidden)]
    #[inline(never)]
    pub fn open_parts(
        stages: Stages,
        model: Option<SensorModel<'m>>,
        state: &[u8],
        mut ram: R,
    ) -> Result<Self, Error> {
        let header = Header::read(state)?;
        let is_own_model = match &model {
            Some(model) => model.belongs_to(&header),
            None => header.cells == 0 && header.fingerprint == 0 && header.winners == 0,
        };
        if !is_own_model {
            return Err(Error::OtherModel);
        }
        clear(&header, ram.as_mut())?;
        let words = parts::state(&header, ram.as_mut())?;
        for (word, bytes) in words.iter_mut().zip(state.as_chunks().0) {
            *word = u32::from_le_bytes(*bytes);
        }
        Ok(Self::of_parts(stages, header, model, ram))
    }

    /// A sensor that awaits its first sample, with the arrays that `ram` has.
    #[inline(always)]
    pub(super) fn of_parts(
        stages: Stages,
        header: Header,
        model: Option<SensorModel<'m>>,
        ram: R,
    ) -> Self {
        Self {
            header,
            model,
            ram,
            intake: Intake::Filling(0),
            last: None,
            stages,
        }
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

/// Clears as much of `ram` as a sensor with this `header` needs, and fails if that is more than all.
fn clear(header: &Header, ram: &mut [u32]) -> Result<(), Error> {
    let expected = header.ram_words();
    let found = ram.len();
    let own = ram.get_mut(..expected);
    own.ok_or(Error::Length { expected, found })?.fill(0);
    Ok(())
}

/// The parts of a sensor. It takes the fields apart, so that the header can still be used beside
/// them.
pub fn cut<'r>(
    header: &Header,
    model: &Option<SensorModel<'r>>,
    ram: &'r mut [u32],
) -> Result<Parts<'r>, Misfit> {
    Parts::new(
        header,
        ram,
        Storage::Flash(model.map_or(&[], |model| model.readout)),
    )
}

impl<'m, R> Sensor<'m, R> {
    /// The words of the model's readout. There are none unless time is hashed.
    pub(super) fn readout(&self) -> &'m [u32] {
        self.model.map_or(&[], |model| model.readout)
    }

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
