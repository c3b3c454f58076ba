//! The sizes that each class's windows or clips had in each channel. Novelty does not show readings
//! that are too small, since they look like a sensor at rest; this does. A device has no use for it.

use flyhash::fitting::{AXES, FrontEnd, Kind};

use super::input::spans::Span;
use crate::Rows;

/// For each class and then each channel: the least and the greatest root mean square of an
/// example's readings. It is empty for rows and for sound, and in a memory of an earlier release.
#[derive(Clone, Debug, Default)]
pub struct Envelope(pub Vec<[f32; 2]>);

/// Where an example lies furthest outside the class that suits it best.
#[derive(Clone, Copy, Debug)]
pub struct Excess {
    pub channel: usize,
    /// How many times too large or too small it is there, or at most 1.
    pub times: f32,
    /// The least and the greatest size of the class in that channel.
    pub range: [f32; 2],
}

/// The size of each channel of an example, from the `mean_squares` of its readings. Axes that may
/// be turned share one.
pub fn sizes(front_end: FrontEnd, mut mean_squares: Vec<f64>) -> Vec<f32> {
    if front_end.takes_any_orientation() {
        for axes in mean_squares.as_chunks_mut::<AXES>().0 {
            *axes = [axes.iter().sum::<f64>() / AXES as f64; AXES];
        }
    }
    mean_squares
        .into_iter()
        .map(|square| square.sqrt() as f32)
        .collect()
}

/// That of each channel of `rows`.
pub fn mean_squares(rows: &Rows) -> Vec<f64> {
    let mut totals = vec![0.0; rows.dim()];
    for row in rows.samples().floats().chunks(rows.dim()) {
        let each = totals.iter_mut().zip(row);
        each.for_each(|(total, &reading)| *total += f64::from(reading).powi(2));
    }
    totals
        .into_iter()
        .map(|total| total / rows.len() as f64)
        .collect()
}

impl Envelope {
    /// The range of a class that has had no example.
    const NOTHING: [f32; 2] = [f32::MAX, 0.0];

    /// Takes in the examples that lie at these `spans` of `rows`.
    pub fn widen(&mut self, front_end: FrontEnd, rows: &Rows, spans: &[Span]) {
        if matches!(front_end.kind(), Kind::Row | Kind::Sound) {
            return;
        }
        let channels = rows.dim();
        for span in spans {
            let example = rows.part(span.start..span.start + span.len);
            let len = self.0.len().max((span.class + 1) * channels);
            self.0.resize(len, Self::NOTHING);
            let of_class = &mut self.0[span.class * channels..];
            for ([low, high], size) in of_class
                .iter_mut()
                .zip(sizes(front_end, mean_squares(&example)))
            {
                *low = low.min(size);
                *high = high.max(size);
            }
        }
    }

    /// How far an example with these `sizes` lies outside, unless this is empty.
    pub fn excess(&self, sizes: &[f32]) -> Option<Excess> {
        let by_times = |a: &Excess, b: &Excess| a.times.total_cmp(&b.times);
        let of_channel = |(channel, (&size, &range)): (usize, (&f32, &[f32; 2]))| {
            // The greater of two numbers is never NaN, which two sizes of 0 give.
            let times = (range[0] / size).max(size / range[1]).max(0.0);
            Excess {
                channel,
                times,
                range,
            }
        };
        let of_class = |ranges: &[[f32; 2]]| {
            sizes
                .iter()
                .zip(ranges)
                .enumerate()
                .map(of_channel)
                .max_by(by_times)
        };
        self.0
            .chunks(sizes.len())
            .filter_map(of_class)
            .min_by(by_times)
    }

    /// The range of one of so many `channels` over all classes, unless this is empty.
    pub fn of_channel(&self, channel: usize, channels: usize) -> Option<[f32; 2]> {
        let each = self.0.iter().copied().skip(channel).step_by(channels);
        each.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }
}
