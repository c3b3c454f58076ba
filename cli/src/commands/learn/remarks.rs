//! What `flycli learn` tells of its input and of what it held out.

use std::collections::HashSet;

use flyhash_engine::{Confusion, HeldOut, Memory, Note, Observer, Progress};
use flyhash_formats::input::{Reader, Recordings};
use flyhash_formats::message::{count, quoted};

use crate::present::{Findings, Gallery, Trace, example_unit};
use crate::terminal::{Terminal, note};

/// The terminal, with the names of the recordings.
pub struct Naming<'n>(pub &'n [String]);

impl Observer for Naming<'_> {
    fn progress(&self, progress: &Progress) {
        Terminal.progress(progress);
    }

    fn finished(&self) {
        Terminal.finished();
    }

    fn note(&self, said: &Note) {
        match said {
            Note::ShortRecordings { first, .. } => note(format_args!("{said}; the first is in {}", self.0[*first])),
            _ => Terminal.note(said),
        }
    }
}

/// What the memory made of the held-out windows of `all`, whose files and recordings have these names.
pub fn findings(memory: &Memory, held_out: &HeldOut, all: &Recordings, [files, names]: [&[String]; 2]) -> Findings {
    let (mut confusion, mut trace, mut gallery) =
        (Confusion::default(), Trace::default(), Gallery::new(all.rows.dim()));
    let (has_clips, readings) = (example_unit(memory) == "clip", all.rows.samples().floats());
    for window in &held_out.windows {
        trace.push(&files[all.places[window.recording].file], window.score);
        let (name, clip) =
            (&names[window.recording], &readings[window.row * all.rows.dim()..][..window.len * all.rows.dim()]);
        match memory.labels().get(window.classes.0).zip(memory.labels().get(window.classes.1)) {
            Some((truth, answer)) => {
                confusion.add(truth, answer);
                has_clips.then(|| gallery.add_classified(truth, answer, name, clip));
            }
            None if has_clips => gallery.add_scored(memory, window.score, name, clip),
            None => {}
        }
    }
    let has_windows = !held_out.windows.is_empty();
    Findings {
        confusion: (confusion.total() > 0).then_some(confusion),
        trace: has_windows.then_some(trace),
        gallery: (has_windows && has_clips).then_some(gallery),
        ..Findings::default()
    }
}

/// Tells of input that may not be read as it is meant.
pub fn note_doubtful_clips(all: &Recordings, input: &str) {
    let mut seen = HashSet::new();
    let again = all.ids.iter().zip(&all.places).find(|(id, place)| !id.is_empty() && !seen.insert((place.file, *id)));
    if let Some((id, _)) = again {
        note(format_args!(
            "warning: {input}: the id {} comes again, and each run is a clip; sort the rows by id",
            quoted(id)
        ));
    }
    let (channels, samples) = (all.rows.dim(), all.rows.len() / all.starts.len());
    if channels > samples.max(8) {
        note(format_args!(
            "warning: {input}: a clip has {channels} channels and about {}; if a row is no sample, see --channel-axis",
            count(samples, "sample")
        ));
    }
}

/// Tells of sound that a device must take otherwise than it was recorded.
pub fn note_conversion(memory: &Memory, reader: &Reader) {
    if memory.dim() < reader.dim() {
        note(format_args!("{}: mixed the two channels, as mel bands are of one", reader.name()));
    }
    if let Some((own, rate)) =
        reader.rate().zip(memory.sensor().and_then(|sensor| sensor.rate())).filter(|(own, rate)| own > rate)
    {
        note(format_args!("{}: resampled from {own} to {rate} Hz, the most that mel bands take", reader.name()));
    }
}
