//! What a channel's readings show of why they are unlike those that were learnt.

use crate::learn::envelope::sizes;
use crate::{Rows, SensorMemory, Strings};

/// Readings that are so many times larger or smaller than any that were learnt are likely in other
/// units. New people, and a sensor that is mounted a little askew, stay within this.
pub const OTHER_SIZE: f32 = 2.5;
/// A stream whose peak is so many times less than the least clip's size holds none.
const SMALLER_STILL: f32 = 1.5;
/// A channel saturates if one reading in so many is at one of its ends.
const READINGS_AT_AN_END: usize = 20;
/// Sound is clipped if one sample in so many is at full scale.
const SAMPLES_A_CLIPPED_ONE: usize = 200;
const UNITS: &str = "is it in other units?";
const OTHER_STATE: &str =
    "is that a fault, another unit or mounting, or a state that was not learnt?";
/// Fewer readings rise, or stay, by chance.
const FEWEST_READINGS: usize = 12;

/// The mean of a column of rows as they were learnt, and its standard deviation.
#[derive(Clone, Copy)]
pub struct Usual {
    pub level: f64,
    pub swing: f64,
}

/// The readings of one channel.
#[derive(Clone, Copy)]
struct Channel {
    total: f64,
    squares: f64,
    /// The lowest and the highest, each with how often it came.
    low: (f32, usize),
    high: (f32, usize),
    last: f32,
    rises: usize,
    falls: usize,
}

impl Channel {
    fn new(first: f32) -> Self {
        Self {
            total: 0.0,
            squares: 0.0,
            low: (first, 0),
            high: (first, 0),
            last: first,
            rises: 0,
            falls: 0,
        }
    }

    fn add(&mut self, reading: f32) {
        self.total += f64::from(reading);
        self.squares += f64::from(reading).powi(2);
        if reading <= self.low.0 {
            self.low = (
                reading,
                if reading < self.low.0 {
                    1
                } else {
                    self.low.1 + 1
                },
            );
        }
        if reading >= self.high.0 {
            self.high = (
                reading,
                if reading > self.high.0 {
                    1
                } else {
                    self.high.1 + 1
                },
            );
        }
        self.rises += usize::from(reading > self.last);
        self.falls += usize::from(reading < self.last);
        self.last = reading;
    }
}

/// The readings of one recording, or some of them, in order.
#[derive(Default)]
pub struct Readings {
    count: usize,
    channels: Vec<Channel>,
}

impl Readings {
    /// That of each channel.
    pub fn mean_squares(&self) -> Vec<f64> {
        self.channels
            .iter()
            .map(|channel| channel.squares / self.count as f64)
            .collect()
    }

    pub fn add(&mut self, rows: &Rows) {
        for row in rows.samples().floats().chunks(rows.dim()) {
            if self.count == 0 {
                self.channels = row.iter().copied().map(Channel::new).collect();
            }
            self.channels
                .iter_mut()
                .zip(row)
                .for_each(|(channel, &reading)| channel.add(reading));
            self.count += 1;
        }
    }
}

/// A number to three digits.
fn short(number: f64) -> f64 {
    format!("{number:.2e}").parse().unwrap_or(number)
}

/// Some readings beside the usual ones.
pub struct Causes<'c> {
    pub readings: &'c Readings,
    /// One for each column of rows, or none.
    pub usual: &'c [Usual],
    pub sensor: Option<&'c SensorMemory>,
    pub names: &'c Strings,
}

impl Causes<'_> {
    fn name(&self, channel: usize) -> String {
        match self.names.get(channel) {
            Some(name) => format!("{:?}", String::from_utf8_lossy(name)),
            None => format!("channel {}", channel + 1),
        }
    }

    /// The size of each channel, as an envelope has it.
    fn sizes(&self) -> Vec<f32> {
        let of_sensor =
            |sensor: &SensorMemory| sizes(sensor.header.front_end, self.readings.mean_squares());
        self.sensor.map(of_sensor).unwrap_or_default()
    }

    fn of_size(&self, channel: usize, size: f32, [low, high]: [f32; 2]) -> String {
        let [size, low, high] = [size, low, high].map(|size| short(size.into()));
        let name = self.name(channel);
        format!(
            "{name} has a root mean square of {size}, where {low} to {high} was learnt; {UNITS}"
        )
    }

    fn of_column(&self, column: usize, usual: Usual) -> String {
        let own = self.readings.channels[column];
        let count = self.readings.count as f64;
        let level = own.total / count;
        let swing = (own.squares / count - level * level).max(0.0).sqrt();
        let times = (level.hypot(swing) / usual.level.hypot(usual.swing)) as f32;
        let question = if times.max(1.0 / times) > OTHER_SIZE {
            UNITS
        } else {
            OTHER_STATE
        };
        let [level, swing, usual_level, usual_swing] =
            [level, swing, usual.level, usual.swing].map(short);
        let name = self.name(column);
        format!(
            "{name} is {level} ± {swing}, where about {usual_level} ± {usual_swing} was learnt; {question}"
        )
    }

    fn as_counter(&self, channel: usize) -> Option<String> {
        let own = self.readings.channels[channel];
        (own.falls == 0 && own.rises >= FEWEST_READINGS.max(self.readings.count / 2)).then(|| {
            let name = self.name(channel);
            format!("{name} only rises, and has left what was learnt; is it a counter or a clock?")
        })
    }

    /// Tells of the first channel that only rises.
    pub fn counter(&self) -> Option<String> {
        (0..self.usual.len().min(self.readings.channels.len()))
            .find_map(|channel| self.as_counter(channel))
    }

    /// The likely cause for which this `channel` is far from what was learnt.
    pub fn of_channel(&self, channel: usize) -> String {
        let name = self.name(channel);
        let count = self.readings.count;
        let own = self.readings.channels[channel];
        let (end, at_end) = if own.low.1 > own.high.1 {
            own.low
        } else {
            own.high
        };
        let has_others = own.low.1 + own.high.1 < count;
        let sizes = self.sizes();
        let excess = self
            .sensor
            .and_then(|sensor| sensor.envelope.excess(&sizes));
        if count >= FEWEST_READINGS && at_end == count {
            format!("{name} stays at {end}; is its sensor stuck, saturated or missing?")
        } else if let Some(counter) = self.as_counter(channel) {
            counter
        } else if let Some(excess) = excess.filter(|excess| excess.times > OTHER_SIZE) {
            self.of_size(excess.channel, sizes[excess.channel], excess.range)
        } else if has_others
            && at_end >= FEWEST_READINGS.max(count / READINGS_AT_AN_END)
            && end != 0.0
        {
            format!("{name} is often just {end}, and never beyond; does its sensor saturate?")
        } else if let Some(&usual) = self.usual.get(channel) {
            self.of_column(channel, usual)
        } else {
            format!("it is furthest in {name}; {OTHER_STATE}")
        }
    }

    /// Tells of a channel of a stream that is far larger than in any clip; or once the stream
    /// `has_ended`, that was never as large as in the least. Until then it may be at rest.
    pub fn of_stream(&self, has_ended: bool) -> Option<String> {
        let sizes = self.sizes();
        let cause = |(channel, &size): (usize, &f32)| {
            let range = self.sensor?.envelope.of_channel(channel, sizes.len())?;
            let Channel { low, high, .. } = self.readings.channels[channel];
            let is_small = has_ended && high.0.max(-low.0).max(size) < range[0] / SMALLER_STILL;
            (is_small || size > OTHER_SIZE * range[1]).then(|| self.of_size(channel, size, range))
        };
        let cause = sizes.iter().enumerate().find_map(cause)?;
        Some(format!("it is unlike the clips that were learnt: {cause}"))
    }

    pub fn of_sound(&self) -> Option<String> {
        let count = self.readings.count;
        let Channel { low, high, .. } = *self.readings.channels.first()?;
        let at_full_scale = |(end, samples): (f32, usize)| {
            if end.abs() >= f32::from(i16::MAX) {
                samples
            } else {
                0
            }
        };
        let clipped = at_full_scale(low) + at_full_scale(high);
        if low.0 == high.0 && count >= FEWEST_READINGS {
            Some(format!(
                "all its samples are {}; is the microphone muted?",
                low.0
            ))
        } else {
            (SAMPLES_A_CLIPPED_ONE * clipped > count).then(|| {
                let percent = short(100.0 * clipped as f64 / count as f64);
                format!("{percent}% of its samples saturate; is the microphone's gain too high?")
            })
        }
    }
}
