//! Estimates against the truth: their errors in words, and their plot.

use anyhow::Result;
use flyhash_engine::internal::quantile;
use flyhash_engine::{HeldOutTarget, Strings};
use flyhash_formats::message::{count, quoted};
use plotters::prelude::*;

use super::page::escaped;
use super::plot::COLOURS;
use super::{figure, shown};

/// A plot has an even sample of so many points, and the one that is furthest off.
const MOST_POINTS: usize = 2000;
/// The axes are logs where the large truths are so many times the small ones.
const ORDERS_OF_MAGNITUDE: f64 = 100.0;

/// The truth and the estimate of each example, for one target.
pub type Pairs = Vec<[f64; 2]>;

fn squared_error(&[truth, estimate]: &[f64; 2]) -> f64 {
    (estimate - truth).powi(2)
}

/// The mean distance of the estimates of some `examples` from the truth, and each target's root mean
/// square error.
pub fn errors(names: &Strings, targets: &[Pairs], examples: &str) -> String {
    let total = targets.first().map_or(0, Vec::len);
    let distance = |at: usize| {
        targets
            .iter()
            .map(|pairs| squared_error(&pairs[at]))
            .sum::<f64>()
            .sqrt()
    };
    let of_target = |(name, pairs): (&[u8], &Pairs)| {
        let squares: f64 = pairs.iter().map(squared_error).sum();
        format!(
            "{} {}",
            quoted(name),
            figure((squares / total as f64).sqrt())
        )
    };
    let each: Vec<String> = names.iter().zip(targets).map(of_target).collect();
    format!(
        "mean error {} on {}; root mean square: {}\n",
        figure((0..total).map(distance).sum::<f64>() / total as f64),
        count(total, examples),
        each.join(", ")
    )
}

/// How each target did on held-out examples.
pub fn target_facts(names: &Strings, targets: &[HeldOutTarget]) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    for (name, found) in names.iter().zip(targets) {
        let name = quoted(name);
        let log = if found.is_log {
            ", learnt as its log"
        } else {
            ""
        };
        let [error, of_mean, linear] =
            [found.error, found.error_of_mean, found.linear_error].map(figure);
        facts.push((
            "error",
            format!("{error} in {name}{log} (root mean square); {of_mean} by its mean, {linear} with no cells"),
        ));
        facts.push((
            "interval",
            format!(
                "that of 90% holds {:.1}% of those in {name}",
                100.0 * found.coverage
            ),
        ));
    }
    facts
}

fn scatter(pairs: &Pairs) -> Result<String> {
    let [small, large] =
        [0.05, 0.95].map(|share| quantile(pairs.iter().map(|pair| pair[0]), share));
    let is_log =
        large > ORDERS_OF_MAGNITUDE * small && pairs.iter().flatten().all(|&value| value > 0.0);
    let place = |value: f64| if is_log { value.log10() } else { value };
    let worst = pairs
        .iter()
        .max_by(|a, b| squared_error(a).total_cmp(&squared_error(b)));
    let sample = pairs
        .iter()
        .step_by(pairs.len().div_ceil(MOST_POINTS).max(1));
    let points: Vec<[f64; 2]> = sample.chain(worst).map(|pair| pair.map(place)).collect();
    let [low, high] = [0.0, 1.0].map(|share| quantile(points.iter().flatten().copied(), share));
    let margin = if high > low {
        0.04 * (high - low)
    } else {
        1.0 + high.abs()
    };
    let range = low - margin..high + margin;
    let label = |&at: &f64| {
        if is_log {
            figure(10f64.powf(at))
        } else {
            (at as f32).to_string()
        }
    };

    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (520, 480)).into_drawing_area();
    let mut chart = ChartBuilder::on(&root)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(76)
        .build_cartesian_2d(range.clone(), range.clone())?;
    chart
        .configure_mesh()
        .x_labels(7)
        .y_labels(7)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16))
        .x_desc("Truth")
        .y_desc("Estimate")
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .draw()?;
    chart.draw_series(LineSeries::new(
        [range.start, range.end].map(|at| (at, at)),
        BLACK,
    ))?;
    let dot = |&[truth, estimate]: &[f64; 2]| {
        Circle::new((truth, estimate), 2, COLOURS[0].mix(0.4).filled())
    };
    chart.draw_series(points.iter().map(dot))?;
    root.present()?;
    drop((chart, root));
    Ok(svg)
}

/// A plot for each target, as HTML.
pub fn estimate_plots<'p>(
    names: &Strings,
    targets: impl Iterator<Item = &'p Pairs>,
) -> Result<String> {
    let of_target = |(name, pairs)| {
        Ok(format!(
            "<div><h3>{}</h3>\n{}</div>\n",
            escaped(&shown(name)),
            scatter(pairs)?
        ))
    };
    names.iter().zip(targets).map(of_target).collect()
}
