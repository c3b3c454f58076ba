//! Scores over time against a threshold, as SVG. It takes any number of them in flat memory.

use std::fmt::Write;

use flyhash_engine::Memory;

use super::Score;
use super::page::escaped;
use super::spans::Spans;

const MOST_SPANS: usize = 1600;
/// More recordings would fill the plot with their borders.
const MOST_BORDERS: usize = 60;

const LEFT: f64 = 70.0;
/// The threshold's label stands to the right of the plot.
const WIDTH: f64 = 860.0;
const TOP: f64 = 24.0;
const HEIGHT: f64 = 280.0;
const BLUE: &str = "#0072b2";
const RED: &str = "#d55e00";

/// The scores so far.
pub struct Trace {
    /// The least and the greatest of some scores each.
    spans: Spans<(u16, u16)>,
    /// The first score and the name of each recording.
    recordings: Vec<(usize, String)>,
}

impl Default for Trace {
    fn default() -> Self {
        Self {
            spans: Spans::new(MOST_SPANS, |span, later| {
                *span = (span.0.min(later.0), span.1.max(later.1))
            }),
            recordings: Vec::new(),
        }
    }
}

impl Trace {
    pub fn push(&mut self, recording: &str, score: u16) {
        if self.recordings.len() <= MOST_BORDERS
            && self
                .recordings
                .last()
                .is_none_or(|last| last.1 != recording)
        {
            self.recordings
                .push((self.spans.len as usize, recording.to_owned()));
        }
        self.spans.push((score, score));
    }

    /// Faults may score a hundred times as much as normal windows, so the scale of scores is
    /// logarithmic.
    pub fn svg(&self, memory: &Memory) -> String {
        let len = self.spans.len as usize;
        let octave = |score: u16| f64::from(score.max(1)).log2();
        let octaves = || {
            self.spans
                .all
                .iter()
                .flat_map(|span| [span.0, span.1])
                .chain(memory.threshold())
                .map(octave)
        };
        let low = octaves().fold(15.0, f64::min).floor();
        let high = (octaves().fold(0.0, f64::max) + 0.1)
            .ceil()
            .min(u16::BITS.into());
        let y = |octave: f64| TOP + HEIGHT * (high - octave) / (high - low).max(1.0);
        let x = |at: f64| LEFT + WIDTH * at / len.max(1) as f64;
        let right = LEFT + WIDTH;
        let bottom = TOP + HEIGHT;
        let mut svg = String::from(
            "<svg viewBox=\"0 0 1000 350\" font-size=\"13\" role=\"img\" aria-label=\"Scores over time\">\n",
        );
        for octave in (low as u32..=high as u32).step_by(if high - low > 9.0 { 2 } else { 1 }) {
            let y = y(octave.into());
            let label = Score::new(memory, 2u16.saturating_pow(octave));
            let _ = writeln!(
                svg,
                "<path d=\"M{LEFT} {y:.1}H{right}\" stroke=\"#e4e4e4\"/>"
            );
            let _ = writeln!(
                svg,
                "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>",
                LEFT - 6.0,
                y + 4.0
            );
        }
        let step = [1, 2, 5]
            .iter()
            .cycle()
            .zip(0..)
            .map(|(digit, n)| digit * 10usize.pow(n / 3))
            .find(|step| 8 * step >= len);
        for at in (0..len).step_by(step.unwrap_or(1)) {
            let _ = writeln!(
                svg,
                "<text x=\"{:.1}\" y=\"{}\" text-anchor=\"middle\">{at}</text>",
                x(at as f64),
                bottom + 18.0
            );
        }
        let _ = writeln!(
            svg,
            "<text x=\"500\" y=\"{}\" text-anchor=\"middle\">{}s, in order</text>",
            bottom + 40.0,
            memory.example().noun()
        );
        for (n, (first, name)) in self
            .recordings
            .iter()
            .enumerate()
            .filter(|_| self.recordings.len() <= MOST_BORDERS)
        {
            let from = x(*first as f64);
            let to = x(self.recordings.get(n + 1).map_or(len, |next| next.0) as f64);
            let width = to - from;
            let shade = n % 2 * 5;
            let whole = escaped(name);
            let _ = writeln!(
                svg,
                "<rect x=\"{from:.1}\" y=\"{TOP}\" width=\"{width:.1}\" height=\"{HEIGHT}\" fill-opacity=\"0.0{shade}\"><title>{whole}</title></rect>"
            );
            // As much of the end of its path as there is room for.
            let mut ends = std::iter::once(&name[..])
                .chain(name.match_indices('/').map(|(at, _)| &name[at + 1..]));
            if let Some(end) = ends.find(|end| 7.0 * end.chars().count() as f64 <= width) {
                let _ = writeln!(
                    svg,
                    "<text x=\"{:.1}\" y=\"{}\" fill=\"#555\">{}</text>",
                    from + 2.0,
                    TOP - 8.0,
                    escaped(end)
                );
            }
        }
        let size = (WIDTH / self.spans.all.len() as f64).clamp(1.5, 4.0);
        for (colour, is_alarm) in [(BLUE, false), (RED, true)] {
            let _ = write!(
                svg,
                "<path stroke=\"{colour}\" stroke-width=\"{size:.1}\" stroke-linecap=\"round\" d=\""
            );
            for (n, &(least, greatest)) in self.spans.all.iter().enumerate() {
                let threshold = memory.threshold().unwrap_or(u16::MAX);
                let (from, to) = if is_alarm {
                    (least.max(threshold), greatest)
                } else {
                    (least, greatest.min(threshold))
                };
                if from <= to && (!is_alarm || greatest > threshold) {
                    let middle = ((n as f64 + 0.5) * self.spans.items(1) as f64).min(len as f64);
                    let _ = write!(
                        svg,
                        "M{:.1} {:.1}V{:.1}",
                        x(middle),
                        y(octave(from)),
                        y(octave(to))
                    );
                }
            }
            svg += "\"/>\n";
        }
        if let Some(threshold) = memory.threshold() {
            let y = y(octave(threshold));
            let label = Score::new(memory, threshold);
            let _ = writeln!(
                svg,
                "<path d=\"M{LEFT} {y:.1}H{right}\" stroke=\"{RED}\" stroke-dasharray=\"6 4\"/>"
            );
            let _ = writeln!(
                svg,
                "<text x=\"{}\" y=\"{:.1}\" fill=\"{RED}\">threshold<tspan x=\"{0}\" dy=\"15\">{label}</tspan></text>",
                right + 6.0,
                y - 2.0
            );
        }
        svg + "</svg>\n"
    }
}
