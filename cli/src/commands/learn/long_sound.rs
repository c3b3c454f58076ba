//! Hours of background are not held as samples. After its first minutes it goes straight to the
//! detector's mel bands.

use std::collections::HashMap;

use anyhow::Result;
use flyhash_engine::Strings;
use flyhash_engine::internal::{BackgroundBands, LongSound};
use flyhash_formats::FileRows;
use flyhash_formats::input::Fate;

/// In seconds: the most that is held of one recording, and of all of a label. The clips' pieces of
/// background come from those.
const HELD_OF_ONE: usize = 30;
const HELD_OF_ALL: usize = 240;
/// A recording that says it has fewer seconds may be a clip, and is always held.
const SHORTEST: u64 = 5;

/// Takes chunks of background that are not to be held.
pub struct Overflow<'o> {
    /// The label of each file.
    labels: &'o Strings,
    background: &'o Strings,
    rate: usize,
    sound: LongSound,
    /// The present file, and the rows that are held of it, unless it has overflowed.
    present: Option<(usize, Option<usize>)>,
    held: HashMap<&'o [u8], usize>,
}

impl<'o> Overflow<'o> {
    pub fn new(labels: &'o Strings, background: &'o Strings, rate: u32) -> Self {
        Self {
            labels,
            background,
            rate: rate as usize,
            sound: LongSound::new(rate),
            present: None,
            held: HashMap::new(),
        }
    }

    /// Takes `rows` unless they are to be held.
    pub fn fate(&mut self, rows: &FileRows) -> Result<Fate> {
        let file = rows.places[0].file;
        let label = self.labels.get(file).unwrap_or_default();
        if self.background.iter().all(|background| background != label) {
            return Ok(Fate::Held);
        }
        let of_all = self.held.entry(label).or_default();
        let of_one = match self.present.filter(|present| present.0 == file) {
            Some((_, of_one)) => of_one,
            None => {
                self.sound.end_recording();
                Some(0)
            }
        };
        let own_rate = rows.own_rate.map_or(self.rate as u64, u64::from);
        let least = match rows.stated_rows {
            Some(stated) if stated >= SHORTEST * own_rate => 0,
            _ => SHORTEST as usize * self.rate,
        };
        let has_room = |&of_one: &usize| {
            of_one < least
                || (of_one < HELD_OF_ONE * self.rate && *of_all < HELD_OF_ALL * self.rate)
        };
        let held = of_one.filter(has_room).map(|of_one| of_one + rows.len());
        self.present = Some((file, held));
        match held {
            Some(_) => *of_all += rows.len(),
            None => self.sound.push(&rows.values())?,
        }
        Ok(held.map_or(Fate::Taken, |_| Fate::HeldInPart))
    }

    pub fn finish(self) -> BackgroundBands {
        self.sound.finish()
    }
}
