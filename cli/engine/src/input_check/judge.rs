//! Whether one example is far from all that was learnt, for each kind of memory and for an index.

use flyhash::fitting::{Example, Fitting, Kind, SPREAD, Scale, USUAL_SENSITIVITY, z_score};
use flyhash::{Cause, Offsets};

use super::cause::{Causes, OTHER_SIZE, Readings, Usual};
use crate::learn::envelope::{mean_squares, sizes};
use crate::math::{Matrix, mean_and_std};
use crate::{Answerer, Gain, Index, Listener, Memory, Metric, Result, Rows, SensorMemory, Strings};

/// An example is far at so many times a sensor's threshold. New people and loads stay below that.
const FAR: f32 = 1.5;
/// A row is on another scale if it is so many times larger or smaller than the usual ones.
const OTHER_SCALE: f64 = 4.0;
/// The cosine from which a row lies along the mean row, so that it shows its scale.
const ALONG_THE_MEAN: f64 = 0.4;
/// The rows of an index that stand for all.
const SAMPLED_ROWS: usize = 64;
/// A stream shows its size once it is as long as so many clips.
const CLIPS_OF_A_STREAM: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Usual,
    /// Above the threshold, but not by far.
    Alarm,
    /// With the channel that it is furthest in, if one can be told.
    Far(Option<usize>),
}

enum Way<'s> {
    Sensor {
        listener: Box<Listener<'s>>,
        memory: &'s SensorMemory,
        threshold: f32,
    },
    /// Tags are blind to a row's scale, but the `mean` that is first taken off is not.
    Tags {
        mean: Vec<f64>,
        /// For embeddings: what scores their novelty, and its threshold.
        novelty: Option<(Box<Answerer<'s>>, u16)>,
    },
    Index {
        index: &'s Index,
        /// Of the sampled rows: the furthest from their mean, and the shortest.
        radius: f64,
        least_length: f64,
    },
    /// Nothing is known to judge by.
    Blind,
}

pub struct Judge<'s> {
    way: Way<'s>,
    /// What each channel's readings usually are, if that is known.
    usual: Vec<Usual>,
}

fn length(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

/// The reading that gives a `sample`.
fn reading(gain: Gain, sample: f64) -> f64 {
    /// As [`flyhash::to_sample`] has it.
    const SAMPLES_AN_OCTAVE: f64 = 512.0;
    match f64::from(gain.gain) {
        0.0 => {
            sample.signum() * ((sample.abs() / SAMPLES_AN_OCTAVE).exp2() - 1.0)
                / f64::from(gain.offset)
        }
        factor => sample / factor + f64::from(gain.offset),
    }
}

/// What the scales of a sensor of rows say of each column.
fn usual_of_rows(listener: &mut Listener, gains: &[Gain]) -> Result<Vec<Usual>> {
    const SHORT_STEP: i16 = 64;
    const LONG_STEP: i16 = 4096;
    let of_column = |(&[centre, factor], &gain): (&Scale, &Gain)| {
        let spread = |step: i16| {
            f64::from(step) * f64::from(SPREAD) / f64::from(z_score(step, [0, factor]).max(1))
        };
        // A short step may vanish, and a long one saturate.
        let spread = spread(if z_score(LONG_STEP, [0, factor]) < i16::MAX {
            LONG_STEP
        } else {
            SHORT_STEP
        });
        let level = reading(gain, centre.into());
        let swing = reading(gain, f64::from(centre) + spread) - level;
        Usual { level, swing }
    };
    let parts = listener.sensor.parts_mut()?;
    Ok(parts.scales.iter().zip(gains).map(of_column).collect())
}

impl<'s> Judge<'s> {
    const BLIND: Self = Self {
        way: Way::Blind,
        usual: Vec::new(),
    };

    pub fn of_memory(memory: &'s Memory) -> Result<Self> {
        if let Some(sensor) = memory.sensor() {
            let mut listener = sensor.listener()?;
            listener.sensor.set_sensitivity(USUAL_SENSITIVITY);
            let usual = match sensor.kind() {
                Kind::Row => usual_of_rows(&mut listener, sensor.gains())?,
                _ => Vec::new(),
            };
            let way = Way::Sensor {
                // A threshold that was set for many alarms says nothing of what is far.
                threshold: f32::from(listener.sensor.threshold().max(SPREAD as u16)),
                listener: Box::new(listener),
                memory: sensor,
            };
            return Ok(Self { way, usual });
        }
        let mean = match memory.model().map(|model| model.get().offsets()) {
            Some(Offsets::Integer(means)) => means.iter().map(|&mean| mean.into()).collect(),
            Some(Offsets::Float(means)) => means.iter().map(|&mean| mean.into()).collect(),
            _ => Vec::new(),
        };
        let novelty = memory.answerer().map(Box::new).zip(memory.threshold());
        let novelty = novelty.filter(|_| memory.has_embeddings());
        Ok(Self {
            way: Way::Tags { mean, novelty },
            usual: Vec::new(),
        })
    }

    /// Only the Euclidean distance heeds a query's scale.
    pub fn of_index(index: &'s Index) -> Self {
        let sample = (index.metric() == Metric::L2).then(|| index.some_vectors(SAMPLED_ROWS));
        let Some(sample) = sample.flatten().map(|rows| Matrix::from(&rows)) else {
            return Self::BLIND;
        };
        let of_column = |column: usize| {
            let values: Vec<f64> = sample.rows().map(|row| row[column].into()).collect();
            let (level, swing) = mean_and_std(&values);
            Usual { level, swing }
        };
        let usual: Vec<Usual> = (0..index.dim()).map(of_column).collect();
        let least_length = sample
            .squared_lengths()
            .into_iter()
            .fold(f64::MAX, f64::min)
            .sqrt();
        let radius = sample
            .rows()
            .map(|row| length(gaps(row, &usual)))
            .fold(0.0, f64::max);
        if radius == 0.0 {
            return Self::BLIND;
        }
        let way = Way::Index {
            index,
            radius,
            least_length,
        };
        Self { way, usual }
    }

    fn sensor(&self) -> Option<&'s SensorMemory> {
        match self.way {
            Way::Sensor { memory, .. } => Some(memory),
            Way::Tags { .. } | Way::Index { .. } | Way::Blind => None,
        }
    }

    /// The rows of an example, unless it is a whole recording.
    pub fn example_len(&self) -> Option<usize> {
        match self.sensor() {
            Some(sensor) if sensor.kind().example() == Example::Clip => None,
            sensor => Some(sensor.map_or(1, SensorMemory::window)),
        }
    }

    /// The rows that show the size of a stream's readings.
    pub fn enough_of_a_stream(&self) -> usize {
        let clip = self
            .sensor()
            .map(|sensor| sensor.window() * sensor.averaging());
        CLIPS_OF_A_STREAM * clip.unwrap_or(1)
    }

    /// Other sounds than those that were learnt are no mishap, so sound is judged only by its
    /// samples.
    pub fn is_of_sound(&self) -> bool {
        self.sensor()
            .is_some_and(|sensor| sensor.kind() == Kind::Sound)
    }

    pub fn causes<'c>(&'c self, readings: &'c Readings, names: &'c Strings) -> Causes<'c> {
        Causes {
            readings,
            usual: &self.usual,
            sensor: self.sensor(),
            names,
        }
    }

    /// The likely cause where no channel is to blame.
    pub fn cause_of_all(&self) -> &'static str {
        match self.way {
            Way::Tags {
                novelty: Some(_), ..
            } => "are these embeddings of the same network, and on the same scale?",
            Way::Tags { .. } => "its numbers are on another scale; are they in other units?",
            Way::Sensor { .. } | Way::Index { .. } | Way::Blind => {
                "is it in other units, or of a kind that was not learnt?"
            }
        }
    }

    pub fn add_to_clip(&mut self, rows: &Rows) -> Result<()> {
        match &mut self.way {
            Way::Sensor {
                listener, memory, ..
            } if memory.kind() == Kind::Clip => listener.push_all(rows, 0..rows.len(), |_| Ok(())),
            _ => Ok(()),
        }
    }

    /// Ends the clip, which has these `readings`.
    pub fn of_clip(&mut self, readings: &Readings) -> Result<Verdict> {
        match &mut self.way {
            Way::Sensor {
                listener,
                threshold,
                memory,
            } if memory.kind() == Kind::Clip => {
                listener.sensor.end_clip()?;
                let verdict = by_novelty(&mut listener.sensor, *threshold)?;
                listener.sensor.restart();
                Ok(by_size(memory, readings.mean_squares()).unwrap_or(verdict))
            }
            _ => Ok(Verdict::Usual),
        }
    }

    /// Of a row or a window.
    pub fn of_example(&mut self, rows: &Rows) -> Result<Verdict> {
        let row = rows.row(0).floats();
        let values = || row.iter().map(|&value| f64::from(value));
        let far_if = |is_far: bool, channel| {
            if is_far {
                Verdict::Far(channel)
            } else {
                Verdict::Usual
            }
        };
        Ok(match &mut self.way {
            Way::Sensor {
                listener,
                threshold,
                memory,
            } => match by_size(memory, mean_squares(rows)) {
                Some(verdict) => verdict,
                None => {
                    let verdicts = listener.each(rows, |sensor| by_novelty(sensor, *threshold))?;
                    verdicts.first().copied().unwrap_or(Verdict::Usual)
                }
            },
            Way::Tags { mean, novelty } => {
                let of_mean = length(mean.iter().copied());
                let along = values()
                    .zip(&*mean)
                    .map(|(own, mean)| own * mean)
                    .sum::<f64>()
                    / of_mean;
                let is_scaled = along > ALONG_THE_MEAN * length(values())
                    && !(1.0 / OTHER_SCALE..OTHER_SCALE).contains(&(along / of_mean));
                let is_new = match novelty {
                    Some((answerer, threshold)) => answerer.novelty(rows)?[0] > *threshold,
                    None => false,
                };
                far_if(is_scaled || is_new, None)
            }
            Way::Index {
                index,
                radius,
                least_length,
            } => {
                let own_length = length(values());
                let bar = match length(gaps(&row, &self.usual)) {
                    distance if distance > OTHER_SCALE * *radius => *radius,
                    _ if OTHER_SCALE * own_length < *least_length => own_length,
                    _ => return Ok(Verdict::Usual),
                };
                // It may be like some rows that were not sampled.
                let nearest = index.searcher().search(rows, 1, index.effort())?;
                let is_far = nearest.iter().flatten().all(|hit| hit.distance > bar);
                let gaps = gaps(&row, &self.usual).map(f64::abs).enumerate();
                far_if(
                    is_far,
                    gaps.max_by(|a, b| a.1.total_cmp(&b.1))
                        .map(|(column, _)| column),
                )
            }
            Way::Blind => Verdict::Usual,
        })
    }
}

fn gaps<'g>(row: &'g [f32], usual: &'g [Usual]) -> impl Iterator<Item = f64> + 'g {
    row.iter()
        .zip(usual)
        .map(|(&own, usual)| f64::from(own) - usual.level)
}

/// The verdict on an example whose readings have these `mean_squares`, if no class had any of about
/// that size.
fn by_size(memory: &SensorMemory, mean_squares: Vec<f64>) -> Option<Verdict> {
    let excess = memory
        .envelope
        .excess(&sizes(memory.header.front_end, mean_squares))?;
    (excess.times > OTHER_SIZE).then_some(Verdict::Far(Some(excess.channel)))
}

/// The verdict on the last example of `sensor`.
fn by_novelty(
    sensor: &mut flyhash::Sensor<Vec<u32>>,
    threshold: f32,
) -> Result<Verdict, flyhash::Error> {
    /// Enough to get past the features that are of no one channel.
    const CAUSES: usize = 8;
    let score = f32::from(sensor.score()?);
    if score <= FAR * threshold {
        return Ok(if score > threshold {
            Verdict::Alarm
        } else {
            Verdict::Usual
        });
    }
    let mut causes = [Cause::default(); CAUSES];
    sensor.causes(&mut causes)?;
    let of_a_channel = causes
        .iter()
        .find(|cause| cause.channel != Cause::NO_CHANNEL && cause.gap != 0);
    Ok(Verdict::Far(of_a_channel.map(|cause| cause.channel.into())))
}
