//! The way from a sample to its class. [`Sensor::run`] is all of it, and each public call runs a
//! part.
//!
//! - Features: Statistics of each channel: mean, strength, trough, crest, share of rises, and the
//!   strength of each octave of a Haar wavelet transform. Where held-out recordings gain by it: 8
//!   to 32 bands of a spectrum, and each pair's correlation and lead. Strengths are logs.
//! - Z-scores: Standardised features: each one's distance from its centre, in units of its usual
//!   variation, or *spread*. A feature that hardly varies gets a floor for its spread, or its noise
//!   would count as much as a signal.
//! - Receptors: Tuning curves. Each z-score feeds four inputs of the hash, which answer most to
//!   four different sizes, since the hash alone would not see size. The wiring is banded, and an
//!   eighth of 64 to 1,024 cells win.
//! - Readout: A linear classifier on the z-scores and the winning cells, from a linear
//!   discriminant, or for rows from logistic regression on the z-scores. A discriminant allows for
//!   the noise in the mean of a class with few examples, which would otherwise never win. A device
//!   corrects the cells' weights by the perceptron's rule.
//! - Imprints: Prototypes: means of like windows. Novelty is the distance to the nearest.
//! - An added class: Wins where its imprint is the nearest, except close to an imprint of an old
//!   class. That protected zone is wider where the old classes overlap.

use super::features::pools::PoolVisitor;
use super::features::statistics;
use super::handle::{Intake, Sensor, cut};
use super::input::{Extent, clip, window};
use super::kind::{Encoding, Kind};
use super::layout::Misfit;
use super::parts::{self, FeatureParts};
use crate::error::check_length;
use crate::{Error, Prediction};

/// Where the next example comes from.
enum Source<'s, 'b> {
    /// From the front of a buffer, as soon as its samples complete a window.
    Buffer(&'s mut &'b [i16]),
    /// From all samples so far.
    EndOfClip,
}

/// Where a run stops.
#[derive(PartialEq)]
enum Goal {
    Features,
    Class,
}

/// How far a run came.
#[derive(PartialEq)]
enum Reached {
    /// The example needs more samples.
    Nothing,
    Features,
    Class(Prediction),
}

impl<R: AsMut<[u32]>> Sensor<'_, R> {
    /// Runs the stages in order, from `source` to `goal`. With no source it goes on from the last
    /// example's features.
    // Inline, so that each caller keeps only its own stages, and firmware links no others.
    #[inline(always)]
    fn run(&mut self, source: Option<Source>, goal: Goal) -> Result<Reached, Error> {
        // 1. Input: samples become a window, a clip or a spectrogram.
        // 2. Features: that becomes statistics, and where time is hashed, pools and their votes.
        match source {
            Some(Source::Buffer(buffer)) => {
                let Some(window) = self.take_samples(buffer)? else {
                    return Ok(Reached::Nothing);
                };
                self.extract_features(window, &mut |_| {})?;
                self.slide_window()?;
            }
            Some(Source::EndOfClip) => {
                self.end_sound()?;
                let clip = self.close_example()?;
                self.extract_features(clip, &mut |_| {})?;
            }
            None => {}
        }
        if goal == Goal::Features {
            return Ok(Reached::Features);
        }

        // 3. Scaling: the features become z-scores.
        self.check_ready()?;
        let parts = &mut cut(&self.header, &self.model, self.ram.as_mut())?;
        parts.standardise();

        // 4. Imprints: what a device has learnt since it was taught answers first.
        if let Some(added) = parts.added_class(&self.header) {
            return Ok(Reached::Class(added));
        }

        // 5. The hash: the z-scores drive receptors, whose tag is found.
        parts.encode(&self.header, &self.model, &self.stages)?;

        // 6. The readout: each class weighs the z-scores, and the tag or the pools.
        Ok(Reached::Class(
            parts.readout.best(parts.z_scores, parts.tag),
        ))
    }

    /// Takes one sample, a number for each channel, and says whether it completes a window. No
    /// sample completes a clip.
    pub fn push(&mut self, mut sample: &[i16]) -> Result<bool, Error> {
        check_length(self.header.front_end.inputs(), sample.len())?;
        self.push_buffer(&mut sample)
    }

    /// Takes samples off the front of `buffer` until a window is complete, and says whether one is.
    /// So `while sensor.push_buffer(&mut buffer)? { … }` visits each window of a buffer of whole
    /// samples.
    pub fn push_buffer(&mut self, buffer: &mut &[i16]) -> Result<bool, Error> {
        Ok(self.run(Some(Source::Buffer(buffer)), Goal::Features)? == Reached::Features)
    }

    /// Ends a clip: all samples since the last end or restart. Then classify, score or learn it, as
    /// a window. Its length is free; one that outgrows the export's `WINDOW` is averaged down by
    /// halves, as if it had been quicker. Of a sound, the loudest stretch is taken. With no sample
    /// it gives [`Error::NoWindow`].
    ///
    /// A sensor of windows takes what it has of its next one, and so answers for a recording that
    /// is too short.
    pub fn end_clip(&mut self) -> Result<(), Error> {
        self.run(Some(Source::EndOfClip), Goal::Features).map(drop)
    }

    /// The class of the last window or clip. Its margin is in the units of the taught classes'
    /// weights, or for an added class in those of a score.
    pub fn classify(&mut self) -> Result<Prediction, Error> {
        match self.run(None, Goal::Class)? {
            Reached::Class(prediction) => Ok(prediction),
            Reached::Nothing | Reached::Features => Err(Error::NoWindow),
        }
    }

    /// Takes whole samples off the front of `buffer`, until they complete a window.
    pub(super) fn take_samples(&mut self, buffer: &mut &[i16]) -> Result<Option<Extent>, Error> {
        let front_end = &self.header.front_end;
        let count = self.intake.count();
        let count = match front_end.kind() {
            Kind::Row | Kind::Window | Kind::PooledWindow => {
                let count = window::fill(
                    front_end,
                    parts::samples(&self.header, self.ram.as_mut())?,
                    count,
                    buffer,
                );
                if count == front_end.window() as isize {
                    return Ok(Some(Extent::whole(front_end)));
                }
                count
            }
            kind @ (Kind::Clip | Kind::Sound) => {
                let fill_clip = match kind {
                    Kind::Sound => self.stages.sound.map(|sound| sound.fill),
                    _ => self.stages.fill_clip,
                };
                let fill_clip = fill_clip.ok_or(Error::NoStage)?;
                fill_clip(&self.header, self.ram.as_mut(), count as usize, buffer)? as isize
            }
        };
        self.intake = Intake::Filling(count);
        if !buffer.is_empty() {
            check_length(self.header.front_end.channels(), buffer.len())?;
        }
        Ok(None)
    }

    /// Keeps what the next window shares with the last.
    fn slide_window(&mut self) -> Result<(), Misfit> {
        let samples = parts::samples(&self.header, self.ram.as_mut())?;
        self.intake = Intake::Filling(window::slide(&self.header.front_end, samples));
        Ok(())
    }

    /// Leaves the mel bands of a sound's loudest stretch in the place of a clip's samples.
    fn end_sound(&mut self) -> Result<(), Error> {
        if self.header.kind() == Kind::Sound && self.intake.count() > 0 {
            let sound = self.stages.sound.ok_or(Error::NoStage)?;
            (sound.end)(&self.header, self.ram.as_mut())?;
            self.intake = Intake::Filling(self.header.front_end.window() as isize);
        }
        Ok(())
    }

    /// Makes an example of the samples so far, however many they are.
    pub(super) fn close_example(&mut self) -> Result<Extent, Error> {
        let pushed = self.intake.count().max(0) as usize;
        self.restart();
        if pushed == 0 {
            return Err(Error::NoWindow);
        }
        let front_end = &self.header.front_end;
        let len = clip::stored_len(front_end, pushed);
        window::pack(
            parts::samples(&self.header, self.ram.as_mut())?,
            front_end.window(),
            len,
        );
        Ok(Extent { len, pushed })
    }

    /// Finds the features of the example whose samples lie in RAM, and shows `visit` the pools of
    /// each group.
    // Out of line, so that windows, clips and spotting share it.
    #[inline(never)]
    pub(super) fn extract_features(
        &mut self,
        extent: Extent,
        visit: PoolVisitor,
    ) -> Result<(), Error> {
        let front_end = &self.header.front_end;
        let parts = &mut FeatureParts::new(&self.header, self.ram.as_mut())?;
        if !parts.copy.is_empty() {
            parts
                .copy
                .iter_mut()
                .zip(&*parts.samples)
                .for_each(|(slot, &sample)| *slot = sample);
            core::mem::swap(&mut parts.samples, &mut parts.copy);
        }
        parts.samples = parts
            .samples
            .split_off_mut(..front_end.channels() * extent.len)
            .ok_or(Misfit)?;
        let stages = &self.stages;
        if front_end.takes_any_orientation() {
            stages.align.ok_or(Error::NoStage)?(parts.samples, extent.len);
        }
        let saturated = statistics::extract(
            &stages.statistics,
            front_end,
            parts.samples,
            extent.len,
            parts.features,
        )?;
        if let (Encoding::Pools, Some(model)) = (front_end.kind().encoding(), &self.model) {
            stages.hash_time.ok_or(Error::NoStage)?(model, &self.header, parts, extent, visit)?;
        }
        self.last = Some(saturated);
        Ok(())
    }
}
