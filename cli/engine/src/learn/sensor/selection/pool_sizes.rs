//! The largest sizes for hashing time that a budget allows. Held-out clips are too few to tell
//! sizes apart, so none are tried.

use flyhash::fitting::{FrontEnd, GROUP, Header, Kind, MAX_DILATIONS, Pooling, Statistics, TAPS};

use super::statistics::MOST_DIRECTIONS;
use super::task::{MOST_IMPRINTS, Task};
use crate::error::require;
use crate::{Error, Result};

/// Twice as many gain nothing, and half lose 0.008 of accuracy. Most counts of banks divide their
/// groups.
const MOST_CELLS: usize = 960;
/// A patch of mel bands has far more to tell, and a word has few patches.
const MOST_CELLS_OF_SOUND: usize = 1536;
/// With more channels, their statistics would take much RAM and outnumber the projection of the
/// pools.
const MOST_CHANNELS_WITH_STATISTICS: usize = 24;
/// Besides the spare ones, there is room for so many imprints of classes that a device adds or
/// corrects.
const IMPRINTS_TO_COME: usize = 6;
/// The blocks that pools are projected to, as RAM runs short.
pub const PROJECTION_BLOCKS: [u8; 4] = [8, 4, 2, 1];
/// What is given up as RAM runs short, before clips are halved: the blocks of the projection, and
/// room for longer clips.
const SAVINGS: [(u8, bool); 5] = [(8, true), (4, true), (4, false), (2, false), (1, false)];

/// All dilations at which a patch is shorter than `len`, or the first.
pub fn dilations(len: usize) -> u8 {
    (1..MAX_DILATIONS)
        .take_while(|octave| (TAPS - 1) << octave < len)
        .count() as u8
        + 1
}

/// The header with as many cells as the flash has room for.
fn with_cells(task: &Task, front_end: FrontEnd) -> Result<Header> {
    let taught = if task.data.has_labels {
        task.spans.classes
    } else {
        0
    };
    let banks = front_end.banks();
    let with_groups = |groups_a_bank: usize| {
        let winners = banks * groups_a_bank;
        let directions = if taught > 0 { MOST_DIRECTIONS } else { 0 };
        let header = Header {
            cells: GROUP * winners,
            winners,
            taught,
            classes: taught,
            targets: task.data.target_count(),
            directions,
            ..Header::new(front_end)
        };
        match taught {
            0 => task
                .budget
                .with_capacity(header, 2, MOST_IMPRINTS.min(task.spans.all.len())),
            _ => task
                .budget
                .with_capacity(header, taught, taught + IMPRINTS_TO_COME),
        }
    };
    let most = if front_end.kind() == Kind::Sound {
        MOST_CELLS_OF_SOUND
    } else {
        MOST_CELLS
    } / GROUP
        / banks;
    (2..=most)
        .rev()
        .find_map(|groups_a_bank| with_groups(groups_a_bank).ok())
        .map_or_else(|| with_groups(1), Ok)
}

/// The header of the first of `front_ends` that fits, or the error of the last.
pub fn first_that_fits(
    task: &Task,
    front_ends: impl Iterator<Item = Result<FrontEnd>>,
) -> Result<Header> {
    let mut outcome = Err(flyhash::Error::FrontEnd.into());
    for front_end in front_ends {
        outcome = front_end.and_then(|front_end| with_cells(task, task.recipe.apply(front_end)?));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Pools beside the `statistics` of a window.
pub fn for_windows(task: &Task, statistics: FrontEnd) -> Result<Header> {
    let dilations = dilations(statistics.window());
    let front_end = |projection_blocks| {
        Ok(statistics.with_pools(Pooling {
            dilations,
            projection_blocks,
            halvings: 0,
        })?)
    };
    first_that_fits(task, PROJECTION_BLOCKS.into_iter().map(front_end))
}

/// Clips are halved as they come only where they would not fit otherwise, and never to less than a
/// patch.
pub fn for_clips(task: &Task) -> Result<Header> {
    let channels = task.data.rows.dim();
    let most = FrontEnd::MAX_FEATURES;
    require(channels <= most, Error::TooManyChannels { channels, most })?;
    let mut lengths: Vec<usize> = task.spans.all.iter().map(|clip| clip.len).collect();
    lengths.sort_unstable();
    let median = lengths[lengths.len() / 2];
    // One clip of more than twice the length that nine in ten keep to gets no room of its own.
    let longest = lengths[lengths.len() - 1].min(2 * lengths[9 * lengths.len() / 10]);
    let front_end = |halvings: u8, (projection_blocks, is_roomy): (u8, bool)| {
        // A later clip may be slower than any of these, by two fifths of a usual one.
        let capacity = if is_roomy {
            longest.max(median * 7 / 5)
        } else {
            longest
        };
        let capacity = capacity
            .div_ceil(1 << halvings)
            .max(TAPS)
            .next_multiple_of(2);
        let statistics = (channels <= MOST_CHANNELS_WITH_STATISTICS)
            .then(|| Statistics::usual(channels, capacity));
        let pooling = Pooling {
            dilations: dilations(median >> halvings),
            projection_blocks,
            halvings,
        };
        let front_end = FrontEnd::of_clips(channels, capacity, statistics, pooling)?;
        Ok(front_end.with_rests(task.data.has_labels)?)
    };
    let halvings = (0..).take_while(|&halvings| halvings == 0 || longest >> halvings >= TAPS);
    first_that_fits(
        task,
        halvings.flat_map(|halvings| SAVINGS.map(|saving| front_end(halvings, saving))),
    )
}
