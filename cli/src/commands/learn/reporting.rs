//! What `flycli learn` tells of the memory, and of what it held out.

use std::path::Path;

use anyhow::Result;
use flyhash_engine::internal::{Example, Threshold};
use flyhash_engine::{Confusion, HeldOut, Learnt};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, print};

use super::reading::Input;
use crate::present::{
    Findings, Gallery, Score, Trace, calibration_error, estimate_plots, fact_lines, held_out_facts,
    memory_report, sensor_facts, set_aside, stream_facts,
};
use crate::terminal::note;

/// What was learnt from `input`, and saved at `output`.
pub struct Report<'r> {
    pub output: &'r Path,
    pub input: &'r Input,
    pub learnt: &'r Learnt,
    pub threshold: Threshold,
}

impl Report<'_> {
    /// How a flag set the threshold, if one did.
    fn basis(&self) -> Option<String> {
        match self.threshold {
            Threshold::Usual => None,
            Threshold::FalseAlarms(share) => Some(format!(
                "is set for {}% of false alarms, and allows for no drift but that of the held-out examples",
                (100.0 * share) as f32
            )),
            Threshold::Faults { alarms, examples } => Some(format!(
                "is set by the known faults, of which {alarms} of {examples} alarm"
            )),
        }
    }

    /// The line that every run ends with.
    fn summary(&self) -> String {
        let memory = &self.learnt.memory;
        let basis = self
            .basis()
            .or_else(|| memory.sensor().map(|_| "allows for drift".to_owned()));
        let threshold = memory.threshold().map(|score| Score::new(memory, score));
        let outcome = match (threshold, basis, self.learnt.threshold_rows) {
            _ if self.input.labels.are_given() => format!("classes: {}", memory.labels().len()),
            _ if self.input.truth.is_some() && self.learnt.held_out.is_none() => {
                "they correct it, in place of any earlier references".to_owned()
            }
            _ if self.input.truth.is_some() => format!("targets: {}", memory.targets().len()),
            (Some(threshold), Some(basis), _) => {
                format!("suggested alarm threshold {threshold}, which {basis}")
            }
            (Some(threshold), None, held_out @ 1..) => {
                format!(
                    "suggested alarm threshold {threshold}, which 99% of {held_out} held-out rows stay within"
                )
            }
            (Some(threshold), None, 0) => format!("the alarm threshold stays {threshold}"),
            _ => "too few to suggest an alarm threshold, which takes 50".to_owned(),
        };
        format!(
            "{}: learnt {}; {outcome}",
            self.output.display(),
            count(self.learnt.windows, memory.example().noun())
        )
    }

    /// Glitches count towards a wanted rate of false alarms, and may so lift the threshold above
    /// every fault.
    fn warn_of_blunt_threshold(&self) {
        /// The tails of what is normal begin just above the other examples.
        const FAR_ABOVE: u16 = 4;
        let windows = self
            .learnt
            .held_out
            .iter()
            .flat_map(|held_out| &held_out.windows);
        let highest = windows
            .filter(|window| !window.is_set_aside)
            .map(|window| window.score)
            .max();
        let threshold = self.learnt.memory.threshold().unwrap_or(0);
        if matches!(self.threshold, Threshold::FalseAlarms(_))
            && highest.is_some_and(|highest| threshold / FAR_ABOVE > highest)
        {
            note(
                "warning: more was set aside than --false-alarms allows, which lifts the threshold far above all else; if those are glitches, remove them or allow more",
            );
        }
    }

    /// What the memory made of the examples that were held out.
    fn findings(&self, held_out: &HeldOut) -> Findings {
        let memory = &self.learnt.memory;
        let recordings = &self.input.recordings;
        let locator = self.input.reader.locator();
        let dim = recordings.rows.dim();
        let readings = recordings.rows.samples().floats();
        let mut confusion = Confusion::default();
        let mut trace = Trace::default();
        let mut gallery = (memory.example() == Example::Clip).then(|| Gallery::new(dim));
        for window in &held_out.windows {
            trace.push(
                &locator.names()[recordings.places[window.recording].file],
                window.score,
            );
            let labels = memory
                .labels()
                .get(window.classes.0)
                .zip(memory.labels().get(window.classes.1));
            if let Some((truth, answer)) = labels {
                confusion.add(truth, answer);
            }
            if let Some(gallery) = &mut gallery {
                let name = &self.input.names[window.recording];
                let clip = &readings[window.row * dim..][..window.len * dim];
                match labels {
                    Some((truth, answer)) => gallery.add_classified(truth, answer, name, clip),
                    None => gallery.add_scored(memory, window.score, name, clip),
                }
            }
        }
        let has_examples = !held_out.windows.is_empty();
        Findings {
            confusion: (confusion.total() > 0).then_some(confusion),
            trace: has_examples.then_some(trace),
            gallery: gallery.filter(|_| has_examples),
            ..Findings::default()
        }
    }

    /// Writes the notes, the facts of a new memory for a sensor, and any `page`.
    pub fn write(&self, page: Option<Output>) -> Result<()> {
        let Learnt {
            memory,
            held_out,
            calibration,
            ..
        } = self.learnt;
        self.input.note_conversion(memory);
        note(self.summary());
        self.warn_of_blunt_threshold();
        if let Some(found) = calibration.filter(|_| memory.has_embeddings()) {
            let rows = count(found.examples, "row");
            note(format_args!(
                "{:.4} of {rows} are right if each is left out; {}",
                found.accuracy,
                calibration_error(&found)
            ));
        }

        let Some((sensor, held_out)) = memory.sensor().zip(held_out.as_ref()) else {
            return Ok(());
        };
        let mut facts = sensor_facts(memory, sensor);
        let aside = set_aside(memory, held_out, &self.input.recordings, &self.input.names);
        facts.extend(aside.map(|what| ("set aside", what)));
        facts.extend(held_out_facts(
            memory,
            held_out,
            calibration.as_ref(),
            self.basis(),
        ));
        facts.extend(
            held_out
                .stream
                .iter()
                .flat_map(|stream| stream_facts(sensor, stream)),
        );
        if let Some(mut page) = page {
            let title = format!(
                "{}, learnt from {}",
                self.output.display(),
                self.input.reader.title()
            );
            let what = format!("held-out {}s", memory.example().noun());
            let estimates = held_out.targets.iter().map(|target| &target.estimates);
            let findings = Findings {
                estimates: estimate_plots(memory.targets(), estimates)?,
                ..self.findings(held_out)
            };
            page.put(memory_report(&title, memory, &facts, &what, &findings).as_bytes())?;
            page.finish()?;
        }
        // Standard output may be carrying the memory, and a plain `learn` leaves it empty.
        if self.output == Path::new("-") || sensor.is_automatic() {
            fact_lines(&facts).lines().for_each(note);
            return Ok(());
        }
        print(fact_lines(&facts))
    }
}
