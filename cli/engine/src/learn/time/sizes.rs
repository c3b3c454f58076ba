//! The largest sizes for hashing time that a budget allows. Held-out clips are too few to tell sizes apart, so none are tried.

use flyhash::fitting::{FrontEnd, GROUP, Header, MAX_DILATIONS, TAPS, Time};

use crate::error::require;
use crate::learn::choice::{Choice, MOST_IMPRINTS};
use crate::{Error, Result};

/// Twice as many gain nothing, and half lose 0.008 of accuracy. Most counts of banks divide their groups.
const MOST_CELLS: usize = 960;
/// A patch of mel bands has far more to tell, and a word has few patches.
const MOST_CELLS_OF_SOUND: usize = 1536;
/// With more channels, their statistics would take much RAM and outnumber the folded pools.
const MOST_CHANNELS_WITH_STATISTICS: usize = 24;
/// Besides the spare ones, there is room for so many imprints of classes that a device adds or corrects.
const IMPRINTS_TO_COME: usize = 6;
const DIRECTIONS: usize = 8;
/// What is given up as RAM runs short, before clips are halved: the blocks of folded pools, and room for longer clips.
const SAVINGS: [(u8, bool); 5] = [(8, true), (4, true), (4, false), (2, false), (1, false)];

/// All dilations at which a patch is shorter than `len`, or the first.
pub fn dilations(len: usize) -> u8 {
    (1..MAX_DILATIONS).take_while(|octave| (TAPS - 1) << octave < len).count() as u8 + 1
}

/// With as many cells as the flash has room for.
fn with_cells(choice: &Choice, front_end: FrontEnd) -> Result<Header> {
    let (taught, banks) = (if choice.has_labels { choice.windows.classes } else { 0 }, front_end.banks());
    let with_groups = |groups_a_bank: usize| {
        let (winners, directions) = (banks * groups_a_bank, if taught > 0 { DIRECTIONS } else { 0 });
        let header =
            Header { cells: GROUP * winners, winners, taught, classes: taught, directions, ..Header::new(front_end) };
        match taught {
            0 => choice.budget.with_room(header, 2, MOST_IMPRINTS.min(choice.windows.all.len())),
            _ => choice.budget.with_room(header, taught, taught + IMPRINTS_TO_COME),
        }
    };
    let most = if front_end.is_sound() { MOST_CELLS_OF_SOUND } else { MOST_CELLS } / GROUP / banks;
    (2..=most).rev().find_map(|groups_a_bank| with_groups(groups_a_bank).ok()).map_or_else(|| with_groups(1), Ok)
}

/// The first that fits, or the error of the last.
pub fn first_that_fits(choice: &Choice, front_ends: impl Iterator<Item = Result<FrontEnd>>) -> Result<Header> {
    let mut outcome = Err(flyhash::Error::FrontEnd.into());
    for front_end in front_ends {
        outcome = front_end.and_then(|front_end| with_cells(choice, front_end));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Pools beside the `statistics` of a window.
pub fn for_windows(choice: &Choice, statistics: FrontEnd) -> Result<Header> {
    let time = |folds| Time { dilations: dilations(statistics.window()), folds, ..Time::default() };
    first_that_fits(choice, [8, 4, 2, 1].into_iter().map(|folds| Ok(statistics.with_time(time(folds))?)))
}

/// Clips are halved as they come only where they would not fit otherwise, and never to less than a patch.
pub fn for_clips(choice: &Choice) -> Result<Header> {
    let (channels, most) = (choice.sizes[0], FrontEnd::MAX_FEATURES);
    require(channels <= most, Error::TooManyChannels { channels, most })?;
    let mut lengths: Vec<usize> = choice.windows.all.iter().map(|clip| clip.len).collect();
    lengths.sort_unstable();
    let median = lengths[lengths.len() / 2];
    // A stray long clip gets no room of its own.
    let longest = lengths[lengths.len() - 1].min(2 * lengths[9 * lengths.len() / 10]);
    let front_end = |halvings: u8, (folds, is_roomy): (u8, bool)| {
        let room = if is_roomy { longest.max(median * 7 / 5) } else { longest };
        let room = room.div_ceil(1 << halvings).max(TAPS).next_multiple_of(2);
        let is_alone = channels > MOST_CHANNELS_WITH_STATISTICS;
        let time = Time { dilations: dilations(median >> halvings), folds, clips: true, halvings, is_alone, frame: 0 };
        let front_end = match is_alone {
            true => FrontEnd::over_time(channels, room, 1, time)?,
            false => FrontEnd::usual(channels, room, 1)?.with_time(time)?,
        };
        Ok(front_end.turning(choice.turns)?)
    };
    let halvings = (0..).take_while(|&halvings| halvings == 0 || longest >> halvings >= TAPS);
    first_that_fits(choice, halvings.flat_map(|halvings| SAVINGS.map(|saving| front_end(halvings, saving))))
}
