//! A [`Watch`]: how one is made, fed and sealed.

use super::gauge::forgotten;
use super::incident::Level;
use super::signs::{Finding, Signs, WARNING};
use super::state::{self, Parts};
use super::track::{Moment, UNMEASURED};
use crate::arithmetic::log;
use crate::error::check_length;
use crate::{Error, Sensor};

/// A shorter warm-up would show no range.
const SHORTEST_WARM_UP: u32 = 16;
/// What a track has seen is normal after one to two lapses. Each is this share of its age, within these
/// rows.
const LAPSES_AN_AGE: u32 = 16;
const SHORTEST_LAPSE: u32 = 16;
const LONGEST_LAPSE: u32 = 1 << 12;
/// Each doubling of the channels widens the margins by so many 256ths, as each has its false warnings.
const CAUTION_A_DOUBLING: u32 = 77;

/// Turns a machine's readings into a few incidents, each with a level and a cause.
///
/// One that is [new](Watch::new) learns what is normal as it goes. One that is [opened](Watch::open) from
/// the export of a memory [follows](Watch::follow) that memory's [`Sensor`], and learns nothing.
/// Everything lies in `R`, one buffer of words.
///
/// ```
/// # use flyhash::{Level, Symptom, Watch};
/// let mut watch = Watch::new(1, 200, [0; Watch::ram_words(1)])?; // channels, warm-up and RAM
/// let heat = |row: i32| 600 + row * row % 17 + (row - 1000).max(0) / 10;
/// let first = (0..2000).find_map(|row| watch.push(&[heat(row)]).ok()?.cause.zip(Some(row)));
/// assert!(matches!(first, Some((cause, 1000..1100)) if cause.symptom == Symptom::High));
/// let to_store: &[u8] = watch.seal();
/// # Ok::<(), flyhash::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Watch<R> {
    pub(super) ram: R,
}

/// How a machine stands after a row or a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The level now.
    pub level: Level,
    /// Whether this row changed the level.
    pub has_changed: bool,
    /// Whether it ended an incident whose fault has settled, and now counts as normal.
    pub is_new_normal: bool,
    /// How unusual the latest rows are, where 100 raises a warning.
    pub score: u32,
    /// The strongest finding, unless all is back to normal.
    pub cause: Option<Finding>,
}

impl Watch<()> {
    /// The usual warm-up, in rows.
    pub const WARM_UP: u32 = 200;

    /// The words of RAM for a [new](Watch::new) watch of so many `channels`.
    pub const fn ram_words(channels: usize) -> usize {
        state::words(channels, 0)
    }
}

impl Parts<'_> {
    /// The signs of each channel in turn.
    fn signs(&self) -> impl Iterator<Item = &Signs> {
        let of_tracks = self.tracks.iter().map(|track| &track.signs);
        of_tracks.chain(self.guards.iter().map(|guard| &guard.signs))
    }

    /// Takes a row of `readings`, and any `novelty` in percent of its threshold.
    fn advance(&mut self, readings: &mut dyn Iterator<Item = i32>, novelty: Option<u32>) -> Status {
        // 1. Each channel, and the sensor, gives its signs.
        let header = &mut *self.header;
        header.age = header.age.saturating_add(1);
        let of_channels = 256 + CAUTION_A_DOUBLING * log(header.tracks) as u32 / 256;
        let moment = Moment {
            age: header.age,
            incident_rows: header.incident.rows(),
            warm_up: header.warm_up,
            hour: (header.age > UNMEASURED)
                .then(|| header.day.next_row())
                .flatten(),
            known_rows: header.day.known_rows,
            is_day_learnt: header.day.is_learnt(),
            caution: of_channels * WARNING / header.sensitivity.max(1),
        };
        for (track, reading) in self.tracks.iter_mut().zip(&mut *readings) {
            track.push(reading, &moment);
        }
        for (guard, reading) in self.guards.iter_mut().zip(readings) {
            guard.push(reading, header.sensitivity);
        }
        if let Some(novelty) = novelty {
            header
                .novelty
                .push(novelty.saturating_mul(header.sensitivity) / WARNING);
        }

        // 2. The strongest of all move the level.
        let of_sensor = header.novelty.signs;
        let mut all = of_sensor;
        let mut cause = of_sensor.finding(0);
        for (channel, signs) in self.signs().enumerate() {
            all.score = all.score.max(signs.score);
            all.lasting = all.lasting.max(signs.lasting);
            all.drift |= signs.drift;
            all.tripped |= signs.tripped;
            if cause.is_none_or(|cause| signs.score > cause.score) {
                cause = signs.finding(channel).or(cause);
            }
        }
        let header = &mut *self.header;
        let before = header.incident.level();
        // Only tracks can learn, and not that a sensor is stuck or that a memory is wrong.
        let may_settle = !self.tracks.is_empty() && of_sensor.tripped == 0 && !all.is_stuck();
        header.incident.push(all, may_settle);
        let level = header.incident.level();

        // 3. With no incident, the tracks learn.
        let has_ended = level == Level::Clear && before != Level::Clear;
        header.unlearnt = header
            .unlearnt
            .saturating_add((level == Level::Clear).into());
        let lapse = (header.age / LAPSES_AN_AGE).clamp(SHORTEST_LAPSE, LONGEST_LAPSE);
        if has_ended {
            self.tracks
                .iter_mut()
                .for_each(|track| track.end_incident());
        } else if header.unlearnt >= lapse {
            header.unlearnt = 0;
            let forgotten = forgotten(lapse, header.age);
            self.tracks
                .iter_mut()
                .for_each(|track| track.lapse(forgotten));
        }
        Status {
            level,
            has_changed: level != before,
            is_new_normal: has_ended && all.tripped != 0,
            score: all.score,
            cause,
        }
    }
}

impl<R: AsMut<[u32]>> Watch<R> {
    /// A watch of up to 1,024 `channels` that starts from nothing. It takes the first `warm_up` rows, and
    /// at least 16, as normal. With no channels it can only [follow](Watch::follow) a sensor's novelty.
    pub fn new(channels: usize, warm_up: u32, mut ram: R) -> Result<Self, Error> {
        state::blank(ram.as_mut(), channels, 0, warm_up.max(SHORTEST_WARM_UP))?;
        Ok(Self { ram })
    }

    /// A watch that goes on from the state at the start of `state`, which `flycli export` or
    /// [`Watch::seal`] gave. The state is copied to `ram`, which must be as long.
    pub fn open(state: &[u8], mut ram: R) -> Result<Self, Error> {
        state::open(state, ram.as_mut())?;
        Ok(Self { ram })
    }

    /// The state as bytes to store, with a fresh checksum. It holds all that was learnt, and any open
    /// incident.
    pub fn seal(&mut self) -> &[u8] {
        state::seal(self.ram.as_mut()).unwrap_or_default()
    }

    /// Sets the time of the next rows, in seconds from any midnight, such as a Unix time. After two days
    /// of that, a watch that learns also knows what is usual for each hour.
    pub fn set_clock(&mut self, seconds: u32) {
        if let Ok(parts) = Parts::new(self.ram.as_mut()) {
            parts.header.day.set_clock(seconds);
        }
    }

    /// Sets the sensitivity in percent: 200 halves every margin, and 50 doubles it. It starts at 100, is
    /// sealed with the state, and 0 counts as 1.
    pub fn set_sensitivity(&mut self, percent: u16) {
        if let Ok(parts) = Parts::new(self.ram.as_mut()) {
            parts.header.sensitivity = percent.max(1).into();
        }
    }

    /// Takes a row, with a reading for each channel. Their units are free, if one step is small beside what
    /// matters.
    pub fn push(&mut self, readings: &[i32]) -> Result<Status, Error> {
        let mut parts = Parts::new(self.ram.as_mut())?;
        check_length(parts.tracks.len() + parts.guards.len(), readings.len())?;
        Ok(parts.advance(&mut readings.iter().copied(), None))
    }

    /// Takes the row or window that `sensor` has just completed: its novelty, and if this watch has
    /// channels, its features as their readings.
    pub fn follow<S: AsMut<[u32]>>(&mut self, sensor: &mut Sensor<S>) -> Result<Status, Error> {
        let mut parts = Parts::new(self.ram.as_mut())?;
        let novelty = sensor.percent_of_threshold()?;
        let features = sensor.features()?;
        match parts.tracks.len() + parts.guards.len() {
            0 => {}
            channels => check_length(channels, features.len())?,
        }
        Ok(parts.advance(
            &mut features.iter().map(|&feature| feature.into()),
            Some(novelty),
        ))
    }

    /// What is wrong with one `channel` after the latest row, if anything.
    pub fn finding(&mut self, channel: usize) -> Option<Finding> {
        let parts = Parts::new(self.ram.as_mut()).ok()?;
        parts.signs().nth(channel)?.finding(channel)
    }
}
