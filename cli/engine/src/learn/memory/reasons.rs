//! Why a window is new, in words.

use std::fmt;

use flyhash::fitting::{Example, FrontEnd, Kind, SPREAD};
use flyhash::{Cause, Sensor};

use super::Memory;

/// The most reasons that are given.
const REASONS: usize = 3;
/// The names of a channel's statistics, in the order of its features.
const STATISTICS: [&str; 5] = ["mean", "strength", "trough", "crest", "rises"];
const OWN_AXES: [&str; 3] = ["down", "forward", "side"];

/// A way in which a window is unlike what is normal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reason {
    /// The name of the column, or else `channel` and its number from 1. Two are joined by `&`. It
    /// is empty for a whole clip.
    pub channel: String,
    /// The name of the feature, such as `strength`. It is empty where a row's numbers are its
    /// features.
    pub feature: String,
    /// How far the feature lies above normal, or if negative below, in standard deviations.
    pub spreads: f32,
    /// For an octave or a band, if the sample rate is known: the frequency in its middle.
    pub hertz: Option<f32>,
}

impl Reason {
    /// The reason's channel and feature, as one text.
    pub fn name(&self) -> String {
        format!("{} {}", self.channel, self.feature)
            .trim()
            .to_owned()
    }

    /// The [name](Self::name), with any frequency in place of its feature.
    pub fn name_in_hertz(&self) -> String {
        self.hertz.map_or(self.name(), |hertz| {
            let rounded = format!("{hertz:.2e}").parse().unwrap_or(hertz);
            format!("{} at {rounded} Hz", self.channel)
        })
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:+.1}", self.name(), self.spreads)
    }
}

/// Enough of [`Sensor::causes`] for [`Memory::reasons`].
pub fn causes(sensor: &mut Sensor<Vec<u32>>) -> Result<Vec<Cause>, flyhash::Error> {
    let mut causes = vec![Cause::default(); 4 * REASONS];
    sensor.causes(&mut causes).map(|()| causes)
}

/// The name of a channel's feature `at`. Octaves and bins count from 1: the quickest octave, and
/// the lowest bin.
fn statistic_name(front_end: FrontEnd, at: usize) -> String {
    match at.checked_sub(STATISTICS.len()) {
        _ if front_end.kind() == Kind::Row => String::new(),
        None => STATISTICS[at].to_owned(),
        Some(octave) if octave < front_end.octaves() => format!("octave {}", octave + 1),
        Some(later) => format!("band {}", later - front_end.octaves() + 1),
    }
}

/// The cycles a sample in the middle of a channel's feature `at`, if that is an octave or a band.
fn pitch(front_end: FrontEnd, at: usize) -> Option<f32> {
    let octave = at.checked_sub(STATISTICS.len())?;
    Some(match octave.checked_sub(front_end.octaves()) {
        // The quickest octave runs from a quarter of the rate to half of it.
        None => 0.375 / (1 << octave) as f32,
        Some(band) => (band + 1) as f32 / (2 * front_end.bins()) as f32,
    })
}

impl Memory {
    fn channel_name(&self, front_end: FrontEnd, channel: usize) -> String {
        let own = |at: usize| {
            self.columns
                .get(at)
                .map(|name| String::from_utf8_lossy(name).into_owned())
        };
        let own = |at: usize| own(at).unwrap_or_else(|| format!("channel {}", at + 1));
        match channel / 3 * 3 {
            _ if front_end.kind() == Kind::Sound => format!("mel band {}", channel + 1),
            first if front_end.takes_any_orientation() && first + 3 <= self.dim() => {
                format!(
                    "{} ({} to {})",
                    OWN_AXES[channel % 3],
                    own(first),
                    own(first + 2)
                )
            }
            _ => own(channel),
        }
    }

    fn reason(&self, front_end: FrontEnd, cause: &Cause) -> Reason {
        let feature = usize::from(cause.feature);
        let each = front_end.channel_features();
        let channels = front_end.channels();
        let name = |channel| self.channel_name(front_end, channel);
        let mut gap = f32::from(cause.gap);
        let of_trend = front_end.place_in_trends(feature);
        let (channel, feature) = if let Some(place) = of_trend {
            (
                name(cause.channel.into()),
                ["level", "trend"][place % 2].to_owned(),
            )
        } else if cause.channel != Cause::NO_CHANNEL {
            (
                name(cause.channel.into()),
                statistic_name(front_end, feature % each),
            )
        } else if feature < front_end.statistics() {
            let mut pairs = (0..channels)
                .flat_map(|first| (first + 1..channels).map(move |second| (first, second)));
            let at = feature.saturating_sub(channels * each);
            let (first, second) = pairs.nth(at / 2).unwrap_or_default();
            (
                format!("{} & {}", name(first), name(second)),
                ["correlation", "lead"][at % 2].to_owned(),
            )
        } else if feature < front_end.linear_features() {
            (String::new(), "length".to_owned())
        } else {
            // A shape is no more or less than another.
            gap = gap.abs();
            (String::new(), "shape".to_owned())
        };
        // The samples of a clip may have been averaged, and those of sound are mel bands.
        let is_of_window =
            front_end.kind().example() == Example::Window && cause.channel != Cause::NO_CHANNEL;
        let rate = self
            .sensor()
            .and_then(|sensor| sensor.rate)
            .filter(|_| is_of_window && of_trend.is_none());
        Reason {
            hertz: rate
                .and_then(|rate| Some(rate * pitch(front_end, usize::from(cause.feature) % each)?)),
            channel,
            feature,
            spreads: gap / SPREAD as f32,
        }
    }

    /// Up to three reasons for the `causes` that [`flyhash::Sensor::causes`] gave, the furthest
    /// first. Those that lie less than a third as far are left out. A plain memory has none.
    pub fn reasons(&self, causes: &[Cause]) -> Vec<Reason> {
        let (Some(sensor), Some(furthest)) = (self.sensor(), causes.first()) else {
            return Vec::new();
        };
        let mut reasons: Vec<Reason> = Vec::new();
        for cause in causes
            .iter()
            .filter(|cause| cause.gap.unsigned_abs() > furthest.gap.unsigned_abs() / 3)
        {
            let reason = self.reason(sensor.header.front_end, cause);
            if reasons.len() < REASONS
                && reasons
                    .iter()
                    .all(|earlier| earlier.name() != reason.name())
            {
                reasons.push(reason);
            }
        }
        reasons
    }
}
