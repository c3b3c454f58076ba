//! The page of `flycli watch`: each machine's channels and score over time, with its incidents.

use std::fmt::Write;

use flyhash_engine::Strings;

use crate::present::page::{escaped, page};
use crate::present::spans::{Spans, both};
use crate::present::{Record, figure, shown};

const MOST_SPANS: usize = 1800;
/// So many channels are drawn: those that were causes, and then the first.
const MOST_DRAWN: usize = 8;
const LEFT: f64 = 80.0;
const WIDTH: f64 = 900.0;
/// A panel's height, and the room for its title above it.
const HEIGHT: f64 = 80.0;
const TITLE: f64 = 30.0;
const TICKS: usize = 5;
/// Lower scores are drawn as this.
const LEAST_SCORE: f32 = 10.0;
const WARNING: f32 = 100.0;
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#e69f00";
const RED: &str = "#d55e00";

/// Some rows.
#[derive(Clone)]
struct Span {
    /// The time of the first in seconds, or NaN; and its name.
    seconds: f64,
    name: String,
    /// The least and the greatest of each channel, and last of the score.
    ranges: Vec<(f32, f32)>,
}

/// All that is drawn of one machine.
#[derive(Clone)]
pub struct Chart {
    pub name: String,
    spans: Spans<Span>,
    pub records: Vec<Record>,
}

impl Chart {
    pub fn new(name: String) -> Self {
        let join = |span: &mut Span, later: &Span| {
            let pairs = span.ranges.iter_mut().zip(&later.ranges);
            pairs.for_each(|(range, &other)| *range = both(*range, other));
        };
        Self {
            name,
            spans: Spans::new(MOST_SPANS, join),
            records: Vec::new(),
        }
    }

    /// Takes a row: its `readings`, any `score`, and its time.
    pub fn push(
        &mut self,
        readings: &[f32],
        score: Option<u32>,
        seconds: f64,
        name: impl FnOnce() -> String,
    ) {
        let score = score.map(|score| (score as f32).max(LEAST_SCORE).log10());
        let score = score.map_or((f32::MAX, f32::MIN), |score| (score, score));
        let ranges = readings.iter().map(|&reading| (reading, reading));
        let begins_span = self.spans.len.is_multiple_of(self.spans.items(1));
        self.spans.push(Span {
            seconds,
            name: begins_span.then(name).unwrap_or_default(),
            ranges: ranges.chain([score]).collect(),
        });
    }

    /// Where each span begins: by the clock if that runs forwards, and else by its rows.
    fn places(&self) -> Vec<f64> {
        let spans = &self.spans.all;
        let mut places: Vec<f64> = spans.iter().map(|span| span.seconds).collect();
        if !(places.is_sorted() && places.first() < places.last()) {
            places = (0..spans.len()).map(|at| at as f64).collect();
        }
        let first = places[0];
        let length = (places[places.len() - 1] - first).max(f64::MIN_POSITIVE);
        places
            .iter()
            .map(|place| LEFT + WIDTH * (place - first) / length)
            .collect()
    }

    /// One of the ranges of each span, in the panel whose top is at `top`.
    fn panel(&self, svg: &mut String, places: &[f64], series: usize, title: &str, top: f64) {
        let ranges = self.spans.all.iter().map(|span| span.ranges[series]);
        let is_score = series + 1 == self.spans.all[0].ranges.len();
        let least = match is_score {
            true => (LEAST_SCORE.log10(), (2.0 * WARNING).log10()),
            false => (f32::MAX, f32::MIN),
        };
        let (low, high) = ranges.clone().fold(least, both);
        let y = |value: f32| {
            let share = (f64::from(high) - f64::from(value)) / (f64::from(high) - f64::from(low));
            top + HEIGHT * if high > low { share } else { 0.5 }
        };
        let mut label = |value: f32| {
            let text = if is_score {
                10f64.powf(value.into()).round()
            } else {
                value.into()
            };
            let text = if text.abs() < 1e8 {
                figure(text)
            } else {
                format!("{text:.2e}")
            };
            let _ = writeln!(
                svg,
                "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\" fill=\"#555\">{text}</text>",
                LEFT - 6.0,
                y(value) + 4.0
            );
        };
        label(low);
        label(high);
        let _ = writeln!(
            svg,
            "<text x=\"{LEFT}\" y=\"{}\">{}</text>",
            top - 6.0,
            escaped(title)
        );
        let _ = writeln!(
            svg,
            "<rect x=\"{LEFT}\" y=\"{top}\" width=\"{WIDTH}\" height=\"{HEIGHT}\" fill=\"none\" stroke=\"#ddd\"/>"
        );
        for record in &self.records {
            let place =
                |row: u64| places[((row / self.spans.items(1)) as usize).min(places.len() - 1)];
            let incident = &record.incident;
            let end = incident.end.map_or(LEFT + WIDTH, place);
            let alarm = incident.alarm.map(place);
            let warning = (place(incident.start), alarm.unwrap_or(end), ORANGE);
            for (from, to, colour) in [warning]
                .into_iter()
                .chain(alarm.map(|alarm| (alarm, end, RED)))
            {
                let _ = writeln!(
                    svg,
                    "<rect x=\"{from:.1}\" y=\"{top}\" width=\"{:.1}\" height=\"{HEIGHT}\" fill=\"{colour}\" fill-opacity=\"0.3\"><title>{}</title></rect>",
                    (to - from).max(2.0),
                    escaped(&record.sentence())
                );
            }
        }
        let mut path = String::new();
        for (x, (least, greatest)) in places
            .iter()
            .zip(ranges)
            .filter(|(_, range)| range.0 <= range.1)
        {
            let _ = write!(path, "{x:.1},{:.1} {x:.1},{:.1} ", y(least), y(greatest));
        }
        let _ = writeln!(
            svg,
            "<polyline fill=\"none\" stroke=\"{BLUE}\" points=\"{path}\"/>"
        );
        if is_score {
            let y = y(WARNING.log10());
            let _ = writeln!(
                svg,
                "<path d=\"M{LEFT} {y:.1}h{WIDTH}\" stroke=\"{RED}\" stroke-dasharray=\"6 4\"/>"
            );
        }
    }

    fn svg(&self, names: &[String]) -> String {
        let is_cause = |name: &String| {
            let mut causes = self
                .records
                .iter()
                .flat_map(|record| &record.incident.causes);
            causes.any(|cause| {
                cause
                    .strip_prefix(name)
                    .is_some_and(|rest| rest.starts_with(' '))
            })
        };
        let mut drawn: Vec<usize> = (0..names.len()).collect();
        drawn.sort_by_key(|&channel| !is_cause(&names[channel]));
        drawn.truncate(MOST_DRAWN);
        drawn.sort_unstable();
        let bottom = (drawn.len() + 1) as f64 * (TITLE + HEIGHT);
        let mut svg = format!(
            "<svg viewBox=\"0 0 1000 {}\" font-size=\"13\" role=\"img\" aria-label=\"Channels and score over time\">\n",
            bottom + TITLE
        );
        let places = self.places();
        let score = (
            names.len(),
            "Score, on a log scale. The dashed line is 100, which raises a warning",
        );
        let panels = drawn.iter().map(|&channel| (channel, &names[channel][..]));
        for ((series, title), at) in panels.chain([score]).zip(0..) {
            self.panel(
                &mut svg,
                &places,
                series,
                title,
                TITLE + f64::from(at) * (TITLE + HEIGHT),
            );
        }
        // A tick stands at a row whose name is known, so one that would fall into a gap is left out.
        let room = WIDTH / (TICKS - 1) as f64;
        for tick in 0..TICKS {
            let wanted = LEFT + room * tick as f64;
            let at = places
                .partition_point(|&place| place < wanted)
                .min(places.len() - 1);
            let x = places[at];
            let anchor = if tick == 0 {
                "start"
            } else if tick + 1 == TICKS {
                "end"
            } else {
                "middle"
            };
            if (x - wanted).abs() < room / 16.0 {
                let name = escaped(&self.spans.all[at].name);
                let _ = writeln!(svg, "<path d=\"M{x:.1} {bottom}v5\" stroke=\"#555\"/>");
                let _ = writeln!(
                    svg,
                    "<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"{anchor}\" font-size=\"12\">{name}</text>",
                    bottom + 20.0
                );
            }
        }
        svg + "</svg>\n"
    }
}

/// The page of some machines' `charts`, whose `channels` may have `columns` as their names. The `summary`
/// is text.
pub fn watch_report(
    title: &str,
    summary: &str,
    channels: usize,
    columns: &Strings,
    charts: &[Chart],
) -> String {
    let name = |at: usize| columns.get(at).map_or(format!("channel {}", at + 1), shown);
    let names: Vec<String> = (0..channels).map(name).collect();
    let mut body = format!(
        "<p>{}. Warnings are shaded orange, and alarms red.</p>\n",
        escaped(summary)
    );
    if channels > MOST_DRAWN {
        body += &format!(
            "<p>{MOST_DRAWN} of the {channels} channels are drawn, with causes first.</p>\n"
        );
    }
    for chart in charts {
        if charts.len() > 1 {
            body += &format!("<h2>{}</h2>\n", escaped(&chart.name));
        }
        body += &chart.svg(&names);
        if !chart.records.is_empty() {
            body += &Record::table(&chart.records);
        }
    }
    page(title, &body)
}
