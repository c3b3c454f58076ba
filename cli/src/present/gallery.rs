//! Some clips of each class, and those that got a wrong answer, as small plots. It takes any number
//! in flat memory.

use std::collections::BTreeMap;
use std::fmt::Write;

use flyhash_engine::{Memory, Strings};
use flyhash_formats::message::count;

use super::page::escaped;
use super::plot::{COLOURS, css_colour};
use super::shown;

const CLIPS_A_CLASS: usize = 5;
const MOST_CLASSES: usize = 40;
const MOST_MISTAKES: usize = 60;
/// A longer clip is drawn by the extremes of its stretches.
const MOST_POINTS: usize = 180;
const WIDTH: usize = 180;
const HEIGHT: f32 = 80.0;

/// The clips so far.
#[derive(Default)]
pub struct Gallery {
    channels: usize,
    /// The figures of each class.
    classes: BTreeMap<Vec<u8>, Vec<String>>,
    mistakes: Vec<String>,
    all_mistakes: usize,
}

/// The least and the greatest of `values`.
fn extremes<'v>(values: impl Iterator<Item = &'v f32>) -> (f32, f32) {
    values.fold((f32::MAX, f32::MIN), |(low, high), &value| {
        (low.min(value), high.max(value))
    })
}

/// Each channel fills the height, as their units may differ.
fn figure(readings: &[f32], channels: usize, name: &str, verdict: Option<&str>) -> String {
    let len = readings.len() / channels;
    let mut paths = String::new();
    for channel in 0..channels.min(COLOURS.len()) {
        let values: Vec<f32> = readings[channel..]
            .iter()
            .step_by(channels)
            .copied()
            .collect();
        let (low, high) = extremes(values.iter());
        let y = |value: f32| {
            2.0 + (HEIGHT - 4.0)
                * if high > low {
                    (high / 2.0 - value / 2.0) / (high / 2.0 - low / 2.0)
                } else {
                    0.5
                }
        };
        let stretches = values.chunks(len.div_ceil(MOST_POINTS));
        let last = (stretches.len() - 1).max(1);
        let _ = write!(paths, "<path stroke=\"{}\" d=\"M", css_colour(channel));
        for (at, (least, greatest)) in stretches
            .map(|stretch| extremes(stretch.iter()))
            .enumerate()
        {
            let x = (WIDTH * at) as f32 / last as f32;
            let _ = write!(paths, "{x:.1} {:.1} ", y(least));
            if greatest > least {
                let _ = write!(paths, "{x:.1} {:.1} ", y(greatest));
            }
        }
        paths += "\"/>";
    }
    let verdict = verdict
        .map(|verdict| format!("<b>{}</b><br>", escaped(verdict)))
        .unwrap_or_default();
    let whole = escaped(name);
    let short = escaped(name.rsplit(['/', '\\']).next().unwrap_or(name));
    format!(
        "<figure title=\"{whole}\"><svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" fill=\"none\" role=\"img\">{paths}</svg>\
         <figcaption>{verdict}{short}<br>{}</figcaption></figure>\n",
        count(len, "sample")
    )
}

impl Gallery {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            ..Self::default()
        }
    }

    /// Adds a clip of one class, whose `readings` lie sample by sample. `mistake` says what was
    /// wrong with its answer.
    fn add(&mut self, class: &[u8], mistake: Option<String>, name: &str, readings: &[f32]) {
        let figure = || figure(readings, self.channels, name, mistake.as_deref());
        if mistake.is_some() {
            self.all_mistakes += 1;
            self.mistakes
                .extend((self.mistakes.len() < MOST_MISTAKES).then(figure));
        } else if self.classes.len() < MOST_CLASSES || self.classes.contains_key(class) {
            let figures = self.classes.entry(class.to_vec()).or_default();
            figures.extend((figures.len() < CLIPS_A_CLASS).then(figure));
        }
    }

    /// The same for a clip whose class was `truth`, and that was taken for `answer`.
    pub fn add_classified(&mut self, truth: &[u8], answer: &[u8], name: &str, readings: &[f32]) {
        self.add(
            truth,
            (truth != answer).then(|| format!("{} taken for {}", shown(truth), shown(answer))),
            name,
            readings,
        );
    }

    /// The same for a clip of no class, to which `memory` gave this `score` of novelty.
    pub fn add_scored(&mut self, memory: &Memory, score: u16, name: &str, readings: &[f32]) {
        self.add(
            b"",
            (Some(score) > memory.threshold()).then(|| format!("score {score}")),
            name,
            readings,
        );
    }

    /// `columns` name the channels, if they have names. The mistakes get this `heading`.
    pub fn html(&self, columns: &Strings, heading: &str) -> String {
        let key = |channel: usize| {
            let name = columns
                .get(channel)
                .map_or_else(|| format!("channel {}", channel + 1), shown);
            format!(
                " <span style=\"color:{}\">━</span>&nbsp;{}",
                css_colour(channel),
                escaped(&name)
            )
        };
        let keys: String = (0..self.channels.min(COLOURS.len())).map(key).collect();
        let more = if self.channels > COLOURS.len() {
            " The others are not drawn."
        } else {
            ""
        };
        let mut html = format!(
            "<h2>Some clips</h2>\n<p>Each channel is scaled to the height of its plot:{keys}.{more}</p>\n"
        );
        for (class, figures) in &self.classes {
            html.extend(
                (!class.is_empty()).then(|| format!("<h3>{}</h3>\n", escaped(&shown(class)))),
            );
            html += &format!("<section>\n{}</section>\n", figures.concat());
        }
        let total = match self.all_mistakes {
            0 => "There are none.".to_owned(),
            all if all > MOST_MISTAKES => format!("The first {MOST_MISTAKES} of {all}."),
            all => format!("{}.", count(all, "clip")),
        };
        html + &format!(
            "<h2>{heading}</h2>\n<p>{total}</p>\n<section>\n{}</section>\n",
            self.mistakes.concat()
        )
    }
}
