//! Streams with their events, as SVG. It takes streams of any length in flat memory.

use std::fmt::Write;

use flyhash::Event;
use flyhash_engine::Memory;

use super::page::escaped;
use super::plot::{COLOURS, css_colour};
use super::shown;
use super::spans::{Spans, both};

const MOST_SPANS: usize = 16_000;
const MOST_STREAMS: usize = 20;
const MOST_EVENTS: usize = 5000;
const MOST_CHANNELS: usize = 3;
/// A stream is drawn in lines: of so many events on average, as far as there is room.
const EVENTS_A_LINE: usize = 12;
const MOST_LINES: usize = 16;
const WIDTH: f64 = 1000.0;
const TOP: f64 = 20.0;
const HEIGHT: f64 = 70.0;

struct Stream {
    name: String,
    /// The least and the greatest of some samples each, for each channel that is drawn.
    spans: Spans<[(f32, f32); MOST_CHANNELS]>,
    events: Vec<Event>,
}

/// The streams so far.
pub struct Timeline {
    channels: usize,
    streams: Vec<Stream>,
    /// Whether the present stream is not drawn; and whether anything is not.
    is_full: bool,
    is_cut: bool,
    /// The events of each class.
    pub counts: Vec<usize>,
}

impl Stream {
    fn new(name: String) -> Self {
        Self {
            name,
            spans: Spans::new(MOST_SPANS, |span, later| {
                *span = std::array::from_fn(|at| both(span[at], later[at]))
            }),
            events: Vec::new(),
        }
    }

    fn push(&mut self, sample: &[f32]) {
        let range = |at: usize| sample.get(at).map_or((0.0, 0.0), |&value| (value, value));
        self.spans.push(std::array::from_fn(range));
    }

    /// One channel of some spans, scaled as on every other line.
    fn path(
        &self,
        spans: std::ops::Range<usize>,
        channel: usize,
        x: impl Fn(u64) -> f64,
    ) -> String {
        let (low, high) = self
            .spans
            .all
            .iter()
            .map(|span| span[channel])
            .fold((f32::MAX, f32::MIN), both);
        let y = |value: f32| {
            TOP + HEIGHT
                * if high > low {
                    (f64::from(high) - f64::from(value)) / (f64::from(high) - f64::from(low))
                } else {
                    0.5
                }
        };
        let mut path = format!(
            "<path stroke=\"{}\" fill=\"none\" d=\"M",
            css_colour(channel)
        );
        let each = spans.len().div_ceil(WIDTH as usize).max(1);
        for (at, part) in spans
            .clone()
            .step_by(each)
            .zip(self.spans.all[spans].chunks(each))
        {
            let (least, greatest) = part
                .iter()
                .map(|span| span[channel])
                .fold(part[0][channel], both);
            let x = x(self.spans.items(at));
            let _ = write!(path, "{x:.1} {:.1} {x:.1} {:.1} ", y(least), y(greatest));
        }
        path + "\"/>\n"
    }

    fn svg(&self, memory: &Memory) -> String {
        let rate = memory.sensor().and_then(|sensor| sensor.rate());
        let time = |sample: u64| {
            rate.map_or(format!("sample {sample}"), |rate| {
                format!("{:.1} s", sample as f64 / f64::from(rate))
            })
        };
        let spans_a_line = self
            .spans
            .all
            .len()
            .div_ceil(
                self.events
                    .len()
                    .div_ceil(EVENTS_A_LINE)
                    .clamp(1, MOST_LINES),
            )
            .max(1);
        let mut svg = String::new();
        for first in (0..self.spans.all.len()).step_by(spans_a_line) {
            let start = self.spans.items(first);
            let len = self.spans.items(spans_a_line);
            let x =
                |sample: u64| WIDTH * (sample.saturating_sub(start) as f64 / len as f64).min(1.0);
            let _ = writeln!(
                svg,
                "<svg viewBox=\"0 0 {WIDTH} 112\" font-size=\"13\" role=\"img\" aria-label=\"A stream and its events\">"
            );
            let mut free = 0.0;
            for event in self
                .events
                .iter()
                .filter(|event| event.end > start && event.start < start + len)
            {
                let label = shown(memory.labels().get(event.class).unwrap_or_default());
                let left = x(event.start);
                let text = escaped(&label);
                let width = (x(event.end) - left).max(1.0);
                let colour = css_colour((1 + event.class) % COLOURS.len());
                let _ = writeln!(
                    svg,
                    "<rect x=\"{left:.1}\" y=\"{TOP}\" width=\"{width:.1}\" height=\"{HEIGHT}\" fill=\"{colour}\" fill-opacity=\"0.25\"><title>{text}, from {} to {}</title></rect>",
                    time(event.start),
                    time(event.end)
                );
                let room = 8.0 * (label.chars().count() + 1) as f64;
                let left = left.min(WIDTH - room);
                if left >= free {
                    let _ = writeln!(svg, "<text x=\"{left:.1}\" y=\"14\">{text}</text>");
                    free = left + room;
                }
            }
            let spans = first..self.spans.all.len().min(first + spans_a_line);
            svg.extend(
                (0..memory.dim().min(MOST_CHANNELS))
                    .map(|channel| self.path(spans.clone(), channel, x)),
            );
            let end = self.spans.len.min(start + len);
            let _ = writeln!(svg, "<text y=\"106\" fill=\"#555\">{}</text>", time(start));
            let _ = writeln!(
                svg,
                "<text x=\"{:.1}\" y=\"106\" fill=\"#555\" text-anchor=\"end\">{}</text></svg>",
                x(end),
                time(end)
            );
        }
        svg
    }
}

impl Timeline {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            streams: Vec::new(),
            is_full: false,
            is_cut: false,
            counts: Vec::new(),
        }
    }

    pub fn begin(&mut self, name: String) {
        self.is_full = self.streams.len() == MOST_STREAMS;
        self.is_cut |= self.is_full;
        self.streams
            .extend((!self.is_full).then(|| Stream::new(name)));
    }

    pub fn add_readings(&mut self, readings: &[f32]) {
        if let Some(stream) = self.streams.last_mut().filter(|_| !self.is_full) {
            readings
                .chunks(self.channels)
                .for_each(|sample| stream.push(sample));
        }
    }

    pub fn add_event(&mut self, event: &Event) {
        self.counts
            .resize(self.counts.len().max(event.class + 1), 0);
        self.counts[event.class] += 1;
        match self
            .streams
            .last_mut()
            .filter(|stream| !self.is_full && stream.events.len() < MOST_EVENTS)
        {
            Some(stream) => stream.events.push(*event),
            None => self.is_cut = true,
        }
    }

    pub fn html(&self, memory: &Memory) -> String {
        let mut html = String::new();
        if self.is_cut {
            html += &format!(
                "<p>The first {MOST_STREAMS} streams are drawn, each with its first {MOST_EVENTS} events.</p>\n"
            );
        }
        if self.channels > MOST_CHANNELS {
            html += &format!("<p>The first {MOST_CHANNELS} channels are drawn.</p>\n");
        }
        html.extend(
            self.streams.iter().map(|stream| {
                format!("<h3>{}</h3>\n{}", escaped(&stream.name), stream.svg(memory))
            }),
        );
        html
    }
}
