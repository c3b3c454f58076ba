//! What a front end makes of each example, before anything is fitted to the classes.

use flyhash::Sensor;
use flyhash::fitting::{
    Encoding, Fitting, FrontEnd, Header, Kind, POOLS, PoolParts, SIXTEENTHS, Scale, Storage, scale,
};

use super::outliers;
use super::spans::{Span, Spans};
use crate::Result;
use crate::learn::sensor::plan::Plan;
use crate::math::quantile;
use crate::parallel::Parallel;

/// The scale that leaves a number as it is.
const AS_IT_IS: Scale = [0, 1];
/// The examples that a thread takes at a time.
const PART: usize = 16;
/// A channel's root mean square becomes so many spreads. That is fine enough for the hash, and
/// leaves room for an example that is 30 times as strong.
const SPREADS_A_DEVIATION: f64 = 4.0;
/// No example counts for more than so many times the variance that nine in ten stay within.
const MOST_OF_USUAL_VARIANCE: f64 = 16.0;

/// The features and the pools of each example.
#[derive(Clone)]
pub struct Features {
    pub front_end: FrontEnd,
    /// The projection of the pools is among them, and means nothing until the pools have scales.
    pub values: Vec<i16>,
    pub pools: Vec<i16>,
    /// What makes each channel as strong as the others, if there are pools.
    pub channels: Vec<Scale>,
    /// For each example, the channels that are saturated.
    pub saturated: Vec<u32>,
    /// For each, whether it is set aside from what is normal.
    pub is_outlier: Vec<bool>,
}

/// The scales that make the channels alike in their root mean square about each example's own mean.
/// Mel bands are alike already, and one that is always faint must stay so.
fn channel_scales(spans: &Spans, samples: &[i16], front_end: FrontEnd) -> Vec<Scale> {
    let channels = front_end.channels();
    if front_end.kind() == Kind::Sound {
        return vec![AS_IT_IS; channels];
    }
    let of_channel = |channel: usize| {
        let variance = |span: &Span| {
            let values = span.of(samples, channels)[channel..]
                .iter()
                .step_by(channels)
                .map(|&value| i64::from(value));
            let (total, squares) = values.fold((0, 0), |(total, squares), value| {
                (total + value, squares + value * value)
            });
            (squares as f64 / span.len as f64 - (total as f64 / span.len as f64).powi(2)).max(0.0)
        };
        let variances: Vec<f64> = spans.all.iter().map(variance).collect();
        // A glitch must not make all other examples faint.
        let most = Some(MOST_OF_USUAL_VARIANCE * quantile(variances.iter().copied(), 0.9))
            .filter(|&most| most > 0.0)
            .unwrap_or(f64::MAX);
        variances
            .iter()
            .map(|variance| variance.min(most))
            .sum::<f64>()
            / variances.len() as f64
    };
    let mut variances: Vec<f64> = (0..channels).map(of_channel).collect();
    if front_end.takes_any_orientation() {
        variances
            .as_chunks_mut::<3>()
            .0
            .iter_mut()
            .for_each(|axes| *axes = [axes.iter().sum::<f64>() / 3.0; 3]);
    }
    variances
        .into_iter()
        .map(|variance| {
            scale(
                0,
                (f64::from(SIXTEENTHS) * variance.sqrt() / SPREADS_A_DEVIATION) as u32,
            )
        })
        .collect()
}

impl Features {
    /// `samples` are all rows, end to end. A sensor works them out, so they are a device's.
    pub fn of(spans: &Spans, samples: &[i16], plan: &Plan) -> Result<Self> {
        let header = Header {
            taught: 0,
            classes: 0,
            targets: 0,
            ..plan.header
        };
        let front_end = header.front_end;
        let mut readout = vec![0; header.readout_words()];
        let mut channels = Vec::new();
        if header.kind().encoding() == Encoding::Pools {
            channels = channel_scales(spans, samples, front_end);
            let mut pools = PoolParts::new(&header, Storage::Ram(&mut readout))?;
            pools.channels.writable().copy_from_slice(&channels);
            pools.scales.writable().fill([AS_IT_IS; POOLS]);
        }
        let of_part = |part: &[Span]| -> Result<_> {
            let mut sensor = Sensor::with_header(
                header,
                plan.model_with(&readout),
                vec![0; header.ram_words()],
            );
            let mut values = Vec::new();
            let mut pools = Vec::new();
            let mut saturated = Vec::new();
            for span in part {
                saturated.push(
                    sensor.present_samples(span.of(samples, front_end.channels()), &mut pools)?,
                );
                values.extend_from_slice(sensor.features()?);
            }
            Ok((values, pools, saturated))
        };
        let mut all = Self {
            front_end,
            values: Vec::new(),
            pools: Vec::new(),
            channels,
            saturated: Vec::new(),
            is_outlier: Vec::new(),
        };
        for (values, pools, saturated) in spans.all.chunks(PART).try_par_map(of_part)? {
            all.values.extend(values);
            all.pools.extend(pools);
            all.saturated.extend(saturated);
        }
        all.is_outlier = match header.kind().encoding() {
            // Classes of shapes are told by their pools, which no glitch can blind.
            Encoding::Pools if plan.header.taught > 0 => vec![false; spans.all.len()],
            Encoding::Pools | Encoding::Tag => outliers::find(spans, &all.values, front_end),
        };
        Ok(all)
    }

    pub fn row(&self, span: usize) -> &[i16] {
        let count = self.front_end.features();
        &self.values[span * count..][..count]
    }

    pub fn pools_of(&self, span: usize) -> &[i16] {
        let count = self.pools.len() / (self.values.len() / self.front_end.features());
        &self.pools[span * count..][..count]
    }
}
