//! Background that is appended to a memory with a detector teaches it its false events, as a device
//! is taught them.

use flyhash::Event;
use flyhash::fitting::detector::{FALSE_EVENTS, MAX_GAP, PARTS};
use flyhash::fitting::{Fitting, Outcome};

use super::Memory;
use crate::learn::data::dataset::Dataset;
use crate::observer::go_on;
use crate::{Note, Observer, Result};

/// What is an event at this sensitivity is taught, since its score moves with what comes before it.
const SENSITIVITY: u16 = 150;
/// A recording no longer than so many of the longest events was cut out as a false one.
const SHORT: usize = 3;

impl Memory {
    /// Teaches the clearest events in the background of `data`, if the stream was learnt.
    pub(in crate::learn) fn reject_events(
        &mut self,
        data: &Dataset,
        observer: &dyn Observer,
    ) -> Result<()> {
        let Some(sizes) = self.sensor().and_then(|sensor| sensor.detector_sizes()) else {
            return Ok(());
        };
        let short = SHORT * PARTS * MAX_GAP * sizes.block_samples() as usize;
        let background = self.background();
        let is_background = |class: usize| {
            background
                .iter()
                .any(|label| self.labels.get(class) == Some(label))
        };
        let segments: Vec<_> = data
            .segments
            .iter()
            .filter(|segment| data.has_labels && is_background(segment.class))
            .collect();
        if segments.is_empty() {
            return Ok(());
        }
        let mut found: Vec<(Event, Vec<i8>)> = Vec::new();
        let mut spotter = self.spotter(SENSITIVITY)?;
        for segment in segments {
            go_on(observer)?;
            let before = found.len();
            let mut nearest: Option<(Event, Vec<i8>)> = None;
            let mut is_known = false;
            let visit = &mut |event: Event, outcome, signature: &[i8]| match outcome {
                Outcome::Event => found.push((event, signature.to_vec())),
                Outcome::Faint
                    if nearest
                        .as_ref()
                        .is_none_or(|nearest| event.score < nearest.0.score) =>
                {
                    nearest = Some((event, signature.to_vec()));
                }
                Outcome::Rejected => is_known = true,
                Outcome::Faint | Outcome::Repeat | Outcome::Background => {}
            };
            spotter.hear(Some(&data.rows.part(segment.rows.clone())), visit)?;
            spotter.hear(None, visit)?;
            if found.len() == before && !is_known && segment.rows.len() <= short {
                found.extend(nearest);
            }
        }
        found.sort_by_key(|(event, _)| event.score);
        let text = match found.len() {
            0 => "that background has no false event to teach".to_owned(),
            1 => "taught 1 false event".to_owned(),
            count @ ..=FALSE_EVENTS => format!("taught {count} false events"),
            count => format!(
                "warning: taught the clearest {FALSE_EVENTS} of {count} false events, as there is room for no more; learn anew with all background"
            ),
        };
        observer.note(&Note::Text(text));
        found.truncate(FALSE_EVENTS);
        self.adjust(|sensor| {
            if let Ok(mut taught) = sensor.false_events_mut() {
                // The oldest are the first to be replaced.
                found
                    .iter()
                    .rev()
                    .for_each(|(event, signature)| taught.add(event.class, signature));
            }
        })
    }
}
