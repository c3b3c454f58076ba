//! The bounds that a watch holds each column's running mean to, from rows that are normal.

use flyhash::guarding::{Bounds, MEAN_ROWS};

use super::input::gains::{Gain, convert};
use crate::learn::data::dataset::Dataset;
use crate::math::quantile;

/// The share of the readings at either end that may be glitches.
const GLITCHES: f64 = 0.01;
/// In standard deviations: the margin of pure noise, and what is added for a column whose next reading
/// is its last. Such a one wanders, and will wander further.
const MARGIN: f64 = 2.0;
const MARGIN_OF_WANDER: f64 = 16.0;
/// More rows show more of the drift, so the margin shrinks in proportion, up to the second number.
const FEW_ROWS: f64 = 400.0;
const MANY_ROWS: f64 = 3200.0;
/// In standard deviations. A narrower margin begins within the range of the means, and ends where it would
/// have. Otherwise the noise of the mean would carry a slow rise through all of it, again and again.
const NARROWEST_MARGIN: f64 = 1.0;
/// In percent of the margin as it would have been: where the mean is back to normal.
const RELEASE: f64 = 40.0;
/// In samples: less is no change.
const LEAST_MARGIN: f64 = 0.5;

/// The bounds of a column that has these `recordings`, but for its repeats.
fn of_recordings(recordings: &[Vec<f64>]) -> Bounds {
    let all = || recordings.iter().flatten();
    let rows = all().count() as f64;
    let mean = all().sum::<f64>() / rows;
    let variance = all().map(|value| (value - mean).powi(2)).sum::<f64>() / rows;
    let steps = recordings.iter().flat_map(|values| values.windows(2));
    let of_steps = steps.map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / rows;
    // The correlation of each reading with the next. The greater of two numbers is never NaN.
    let wander = (1.0 - of_steps / 2.0 / variance).max(0.0);
    let doubt = FEW_ROWS / rows.clamp(FEW_ROWS, MANY_ROWS);
    let deviation = variance.sqrt();
    let margin = (deviation * doubt * (MARGIN + MARGIN_OF_WANDER * wander)).max(LEAST_MARGIN);
    let means = recordings.iter().flat_map(|values| running_means(values));
    let (low, high) = means.fold((f64::MAX, f64::MIN), |(low, high), mean| {
        (mean.min(low), mean.max(high))
    });
    let within = (NARROWEST_MARGIN * deviation - margin).clamp(0.0, (high - low) / 2.0);
    let in_units = |samples: f64| (Bounds::UNIT as f64 * samples).round();
    Bounds {
        low: in_units(low + within) as i32,
        high: in_units(high - within) as i32,
        margin: in_units(margin + within) as u32,
        release: (RELEASE * margin / (margin + within)) as u32,
        ..Bounds::default()
    }
}

fn running_means(values: &[f64]) -> impl Iterator<Item = f64> {
    let first = &values[..values.len().min(MEAN_ROWS as usize)];
    let mut mean = first.iter().sum::<f64>() / first.len() as f64;
    values.iter().map(move |value| {
        mean += (value - mean) / MEAN_ROWS as f64;
        mean
    })
}

/// The bounds of each column of `data`. Any `earlier` ones are widened, and keep their margins.
pub fn fit(data: &Dataset, gains: &[Gain], earlier: &[Bounds]) -> Vec<Bounds> {
    let mut samples = Vec::new();
    convert(data.rows, gains, &mut samples);
    let of_column = |column: usize| {
        let of_rows =
            |rows: std::ops::Range<usize>| rows.map(|row| samples[row * gains.len() + column]);
        let all = of_rows(0..data.rows.len()).map(f64::from);
        let [low, high] = [GLITCHES, 1.0 - GLITCHES].map(|share| quantile(all.clone(), share));
        let reach = (high - low) / 2.0;
        let tamed = |sample: i16| f64::from(sample).clamp(low - reach, high + reach);
        let segments = data
            .segments
            .iter()
            .map(|segment| of_rows(segment.rows.clone()));
        let recordings: Vec<Vec<f64>> = segments
            .clone()
            .map(|each| each.map(tamed).collect())
            .collect();

        let own = of_recordings(&recordings);
        let mut bounds = earlier.get(column).map_or(own, |&earlier| Bounds {
            low: earlier.low.min(own.low),
            high: earlier.high.max(own.high),
            ..earlier
        });
        for recording in segments {
            recording.for_each(|sample| bounds.repeats.learn(sample.into()));
            bounds.repeats.end_recording();
        }
        bounds
    };
    (0..gains.len()).map(of_column).collect()
}
