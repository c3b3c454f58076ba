//! Finds the least effort that keeps a tag index's recall, by searching for some of its own rows.

use std::path::Path;

use flyhash::indexing::{CHECKPOINTS, Effort};

use super::words::{Head, Tagged};
use super::{TagIndexSearcher, TagStore};
use crate::Result;
use crate::index::STATED_NEIGHBOURS;
use crate::index::trials::Trials;
use crate::observer::Meter;

/// What leaving out far lists may cost of the recall that all tags give, and what each checkpoint
/// may cost.
const LOST_TO_LISTS: f64 = 0.007;
const LOST_AT_A_CHECKPOINT: f64 = 0.002;
/// The effort is chosen on the same sample that measures it, so it aims this much above the recall
/// that is wanted.
const MARGIN: f64 = 0.015;
/// In 256ths. With less, one query in a few would walk just one list even where the sample saw no
/// need for more.
const LEAST_SLACK: u32 = 32;
const MOST_SLACK: u32 = 1 << 16;

/// The least of `low..=high` for which `suffices` holds, to within a 16th, or else `high`. The
/// first tries are low, and so quick.
fn least(mut low: u32, high: u32, mut suffices: impl FnMut(u32) -> Result<bool>) -> Result<u32> {
    let mut enough = low;
    while enough < high && !suffices(enough)? {
        low = enough + 1;
        enough = high.min(low.saturating_mul(2));
    }
    while enough - low.min(enough) > enough / 16 {
        let middle = low.midpoint(enough);
        if suffices(middle)? {
            enough = middle
        } else {
            low = middle + 1
        }
    }
    Ok(enough)
}

/// Sets the effort of `store`, whose finalists are so far the most that it may take. Gives the
/// recall then.
pub fn calibrate(
    store: &mut TagStore,
    trials: &Trials,
    wanted: f64,
    folder: Option<&Path>,
    meter: &Meter,
) -> Result<f32> {
    let image = store.image()?;
    let recall = |effort: Effort| {
        meter.check()?;
        let search = |searcher: &mut TagIndexSearcher,
                      query: crate::Samples,
                      allows: &dyn Fn(u32) -> bool| {
            searcher.one(query, STATED_NEIGHBOURS, &effort, allows)
        };
        trials.recall(|| TagIndexSearcher::new(image), search)
    };
    let mut effort = Effort {
        finalists: image.header().effort.finalists,
        ..Effort::FULL
    };
    let mut ceiling = recall(effort)?;
    let losses = LOST_TO_LISTS + CHECKPOINTS as f64 * LOST_AT_A_CHECKPOINT;
    let aim = (wanted + MARGIN)
        .min(wanted.midpoint(1.0))
        .min(ceiling - losses);
    if effort.finalists > Effort::FULL.finalists && trials.are_enough() {
        // Finalists and lists share what may be lost.
        let share = aim.midpoint(ceiling).max(aim + losses).min(ceiling);
        let suffices = |finalists| {
            Ok(recall(Effort {
                finalists,
                ..effort
            })? >= share)
        };
        effort.finalists = least(Effort::FULL.finalists, effort.finalists, suffices)?;
        ceiling = recall(effort)?;
    }
    // A row can be dropped only by the rows of earlier lists.
    if trials.are_enough() && image.header().centres > 1 {
        let mut floor = (aim + CHECKPOINTS as f64 * LOST_AT_A_CHECKPOINT).min(ceiling);
        effort.slack = least(LEAST_SLACK, MOST_SLACK, |slack| {
            Ok(recall(Effort { slack, ..effort })? >= floor)
        })?;
        floor = recall(effort)?;
        for checkpoint in (0..CHECKPOINTS).rev() {
            floor -= LOST_AT_A_CHECKPOINT;
            let with = |hope: u32| Effort {
                hopes: std::array::from_fn(|at| {
                    if at == checkpoint {
                        hope
                    } else {
                        effort.hopes[at]
                    }
                }),
                ..effort
            };
            effort = with(least(16, Effort::FULL_HOPE, |hope| {
                Ok(recall(with(hope))? >= floor)
            })?);
        }
    }
    let reached = recall(effort)? as f32;
    let mut head = Head::of(&image);
    head.header.effort = effort;
    store.words = head.write(Tagged::of(&image, |_| true, folder)?, None, folder)?;
    Ok(reached)
}
