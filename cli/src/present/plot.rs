//! Line plots with error bars, as SVG.

use anyhow::Result;
use plotters::prelude::*;

/// Colours that stay apart under the common kinds of colour blindness (Okabe and Ito).
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const PANEL: (u32, u32) = (330, 270);
const LEGEND_LINE: u32 = 22;

/// A line: x, y and the half-length of the error bar at each point.
#[derive(Clone)]
pub struct Series {
    pub label: String,
    pub points: Vec<(f64, f64, f64)>,
}

/// One plot. Its x axis is logarithmic and its y axis starts at 0.
pub struct Panel {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub series: Vec<Series>,
}

fn short(number: f64) -> String {
    match number {
        1e6.. => format!("{:.0}M", number / 1e6),
        1e4.. => format!("{:.0}k", number / 1e3),
        _ => format!("{number:.0}"),
    }
}

/// The panels in a grid `columns` wide, over one legend. Series of one label share a colour.
pub fn svg(panels: &[Panel], columns: usize) -> Result<String> {
    let mut labels: Vec<&str> = Vec::new();
    for series in panels.iter().flat_map(|panel| &panel.series) {
        if !labels.contains(&series.label.as_str()) {
            labels.push(&series.label);
        }
    }
    let colour = |label: &str| {
        COLOURS[labels.iter().position(|&known| known == label).unwrap_or(0) % COLOURS.len()]
    };
    let rows = panels.len().div_ceil(columns);
    let width = PANEL.0 * columns as u32;
    let entry_width = 60
        + 7 * labels
            .iter()
            .map(|label| label.chars().count())
            .max()
            .unwrap_or(0) as u32;
    let per_line = ((width - 50) / entry_width).max(1);
    let height = PANEL.1 * rows as u32 + LEGEND_LINE * (labels.len() as u32).div_ceil(per_line) + 8;

    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
    root.fill(&WHITE)?;
    let (grid, legend) = root.split_vertically(PANEL.1 * rows as u32);
    for (panel, area) in panels.iter().zip(grid.split_evenly((rows, columns))) {
        let points = || panel.series.iter().flat_map(|series| &series.points);
        let (low, high) = points().fold((f64::MAX, f64::MIN), |(low, high), point| {
            (low.min(point.0.log2()), high.max(point.0.log2()))
        });
        let top = points().map(|point| point.1 + point.2).fold(0.0, f64::max);
        let top = if top > 0.0 { top.max(1e-3) } else { 1.0 };
        let margin = 0.06 * (high - low).max(4.0);
        let mut chart = ChartBuilder::on(&area)
            .caption(&panel.title, ("sans-serif", 18))
            .margin(10)
            .x_label_area_size(36)
            .y_label_area_size(48)
            .build_cartesian_2d(low - margin..high + margin, 0.0..1.08 * top)?;
        // A label at the very end of the axis would be cut off.
        let power_of_two = |x: &f64| {
            if (x - x.round()).abs() < 1e-6 && *x < high + margin / 2.0 {
                short(x.exp2())
            } else {
                String::new()
            }
        };
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(7)
            .y_labels(6)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .label_style(("sans-serif", 14));
        mesh.x_desc(panel.x_label)
            .y_desc(panel.y_label)
            .x_label_formatter(&power_of_two)
            .draw()?;
        for series in &panel.series {
            let colour = colour(&series.label);
            let mut points = series.points.clone();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            chart.draw_series(LineSeries::new(
                points.iter().map(|&(x, y, _)| (x.log2(), y)),
                colour.stroke_width(2),
            ))?;
            let bar = |&(x, y, error): &(f64, f64, f64)| {
                ErrorBar::new_vertical(
                    x.log2(),
                    (y - error).max(0.0),
                    y,
                    y + error,
                    colour.filled(),
                    6,
                )
            };
            chart.draw_series(points.iter().map(bar))?;
        }
    }
    for (n, label) in (0..).zip(&labels) {
        let x = (50 + n % per_line * entry_width) as i32;
        let y = (n / per_line * LEGEND_LINE + 10) as i32;
        legend.draw(&PathElement::new(
            [(x, y), (x + 24, y)],
            colour(label).stroke_width(3),
        ))?;
        legend.draw(&Text::new(*label, (x + 30, y - 5), ("sans-serif", 15)))?;
    }
    root.present()?;
    drop((root, grid, legend));
    Ok(svg)
}

/// One of the colours, for a page.
pub fn css_colour(number: usize) -> String {
    let colour = COLOURS[number];
    format!("rgb({},{},{})", colour.0, colour.1, colour.2)
}
