//! Events in sound. The spectrogram keeps the stretch around each peak of loudness, as it does that
//! of a clip, so a word is hashed once.

use crate::sensor::front_end::FrontEnd;
use crate::sensor::input::Extent;
use crate::sensor::layout::Misfit;
use crate::sensor::parts::{EventParts, SoundParts};
use crate::sensor::spotting::stream::{Event, Stream};
use crate::time::Spectrogram;
use crate::{Error, Sensor};

/// A peak is taken once no higher one has followed for a stretch's steps over this.
const PATIENCE: u32 = 4;
/// A gap of up to a stretch's steps over this, as within "stop", does not end a sound. Beyond a
/// longer one lies a neighbour.
const LONGEST_GAP: usize = 6;

/// The first and the last step of the sound in the middle of the normalised stretch, at which a
/// band rises a quarter of the way from the quietest step's loudest to the loudest of all.
// Out of line, so that its locals are off the stack before the stretch is hashed.
#[inline(never)]
fn loud_steps(spectrogram: &Spectrogram) -> [u32; 2] {
    let len = spectrogram.loudness.len().max(1);
    let loudest_band = |step: usize| {
        spectrogram
            .kept
            .chunks(len)
            .filter_map(|band| band.get(step))
            .fold(i16::MIN, |top, &band| top.max(band))
    };
    let least_loud = (0..len).fold(0, |least, step| loudest_band(step).min(least)) / 4 * 3;
    [-1, 1].map(|way| {
        let mut step = len / 2;
        let mut last = step;
        while step < len && step.abs_diff(last) <= len / LONGEST_GAP {
            if loudest_band(step) >= least_loud {
                last = step;
            }
            step = step.wrapping_add_signed(way);
        }
        last as u32
    })
}

/// The samples of one step of the spectrogram.
fn step_samples(front_end: &FrontEnd) -> u32 {
    (front_end.frame.hop() as u32) << front_end.pooling().halvings
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    pub(super) fn search_sound(
        &mut self,
        mut buffer: Option<&mut &[i16]>,
        mut is_new: bool,
        sensitivity: u16,
    ) -> Result<Option<Event>, Error> {
        while self.find_peak(buffer.as_deref_mut(), core::mem::take(&mut is_new))? {
            if let Some(event) = self.try_peak(sensitivity)? {
                return Ok(Some(event));
            }
        }
        Ok(None)
    }

    /// Takes steps of the stream until a peak of loudness has passed, and says whether one has.
    fn find_peak(&mut self, mut buffer: Option<&mut &[i16]>, is_new: bool) -> Result<bool, Misfit> {
        let front_end = &self.header.front_end;
        let steps = front_end.window() as u32;
        let SoundParts {
            spectrogram,
            stream,
            fft,
        } = &mut SoundParts::new(&self.header, self.ram.as_mut())?;
        if is_new {
            spectrogram.clear();
            **stream = Stream::default();
        }
        loop {
            if let Some(buffer) = &mut buffer {
                if !spectrogram.take_step(buffer, fft) {
                    return Ok(false);
                }
                stream.advance(step_samples(front_end));
            } else if stream.padding < steps {
                spectrogram.pad();
                stream.padding += 1;
            } else {
                return Ok(false);
            }
            if spectrogram.state.kept > 0 && spectrogram.state.age >= steps / PATIENCE {
                return Ok(true);
            }
        }
    }

    /// The stretch around the last peak as an event, if it is one.
    fn try_peak(&mut self, sensitivity: u16) -> Result<Option<Event>, Error> {
        let front_end = &self.header.front_end;
        let limits = *EventParts::new(&self.header, self.ram.as_mut())?.limits;
        let SoundParts {
            spectrogram,
            stream,
            ..
        } = &mut SoundParts::new(&self.header, self.ram.as_mut())?;
        if !limits.takes_activity(spectrogram.state.contrast(), sensitivity) {
            spectrogram.state.kept = 0;
            return Ok(None);
        }
        spectrogram.normalise();
        let steps = front_end.window() as u32;
        let samples_since = |step: u32| {
            (steps / PATIENCE + steps - step)
                .saturating_sub(stream.padding)
                .saturating_mul(step_samples(front_end))
        };
        let [first, last] = loud_steps(spectrogram);
        let since_start = samples_since(first);
        let since_end = samples_since(last + 1);
        // What is mostly the last event is no new one.
        if since_start / 2 + since_end / 2 >= stream.since_event {
            return Ok(None);
        }
        stream.len = since_start - since_end;
        stream.age = since_end;
        self.extract_features(Extent::whole(&self.header.front_end), &mut |_| {})?;
        let Some(verdict) = self.verdict(sensitivity)? else {
            return Ok(None);
        };
        let stream = SoundParts::new(&self.header, self.ram.as_mut())?.stream;
        stream.verdict = verdict;
        Ok(Some(stream.take_event()))
    }
}
