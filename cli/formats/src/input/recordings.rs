//! Where one recording ends and the next begins: at a new file, a new case, or a new id.

use std::ops::Range;

use anyhow::{Result, ensure};
use flyhash_engine::Strings;
use flyhash_engine::internal::Example;

use crate::{FileRows, Place};

/// Learning takes about 12 bytes for each.
const MOST_SAMPLES: u64 = 1 << 28;

/// What the values of an id column mean.
#[derive(Clone, Copy, PartialEq)]
enum Ids {
    Rows,
    Recordings,
    /// Recordings, but for those that name single rows or tell the time, as the ids of a log do.
    Either,
}

/// Is shown each row in turn.
pub struct Divider {
    example: Example,
    ids: Ids,
    last: Option<Place>,
    id: Vec<u8>,
    /// The rows that had the last id, and the one before.
    runs: [usize; 2],
}

fn is_clock_time(id: &[u8]) -> bool {
    id.windows(4)
        .any(|part| part[1] == b':' && [0, 2, 3].iter().all(|&at| part[at].is_ascii_digit()))
}

impl Divider {
    /// For recordings that are cut into this kind of `example`, and that have ids or not.
    pub fn new(example: Example, has_ids: bool) -> Self {
        let ids = match example {
            Example::Clip if has_ids => Ids::Recordings,
            Example::Window if has_ids => Ids::Either,
            Example::Row | Example::Window | Example::Clip => Ids::Rows,
        };
        Self {
            example,
            ids,
            last: None,
            id: Vec::new(),
            runs: [0; 2],
        }
    }

    /// Whether one of `rows` begins a recording.
    #[inline]
    pub fn begins(&mut self, rows: &FileRows, row: usize) -> bool {
        let place = rows.places[row];
        let is_new = self.last.replace(place).is_none_or(|last| {
            last.file != place.file || (rows.has_cases && last.row != place.row)
        });
        let Some(id) = rows.names.get(row).filter(|_| self.ids != Ids::Rows) else {
            return is_new;
        };
        if id == self.id && !is_new {
            self.runs[0] += 1;
            return false;
        }
        let divides = self.ids == Ids::Recordings
            || (self.runs.iter().any(|&rows| rows > 1) && !is_clock_time(id));
        self.runs = [1, if is_new { 0 } else { self.runs[0] }];
        id.clone_into(&mut self.id);
        is_new || divides
    }

    /// Those of the next `rows` that begin a recording.
    pub fn beginnings(&mut self, rows: &FileRows) -> Vec<usize> {
        // No chunk spans two files, so without ids and cases only its first row can.
        let may_begin = if self.has_ids() || rows.has_cases {
            rows.len()
        } else {
            rows.len().min(1)
        };
        (0..may_begin)
            .filter(|&row| self.begins(rows, row))
            .collect()
    }

    /// Whether an id names a whole recording.
    pub fn has_ids(&self) -> bool {
        self.ids != Ids::Rows
    }
}

/// What becomes of a chunk of rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// It is held, as all of its recording is.
    Held,
    /// It is held, and a later part of its recording may not be.
    HeldInPart,
    /// It is not held.
    Taken,
}

/// All rows of some recordings, end to end.
pub struct Recordings {
    /// They have their places only if those were asked for.
    pub rows: FileRows,
    /// The first row of each recording.
    pub starts: Vec<usize>,
    /// The place of that row.
    pub places: Vec<Place>,
    /// The id of each, or an empty one.
    pub ids: Strings,
    /// For clips: the rows that follow a blank line or a comment in their file.
    pub after_blanks: Vec<usize>,
    /// The place of the last row.
    last: Option<Place>,
}

impl Recordings {
    pub(super) fn new(dim: usize) -> Self {
        Self {
            rows: FileRows::new(dim),
            starts: Vec::new(),
            places: Vec::new(),
            ids: Strings::default(),
            after_blanks: Vec::new(),
            last: None,
        }
    }

    /// The values of these `parts`, as a recording each. A part is some rows of the recording with
    /// that number.
    pub fn parts(&self, parts: &[(usize, Range<usize>)]) -> Self {
        let mut all = Self::new(self.rows.dim());
        for (recording, rows) in parts {
            all.starts.push(all.rows.len());
            all.places.push(self.places[*recording]);
            all.ids.push(self.ids.get(*recording).unwrap_or_default());
            all.rows.append_values(&self.rows, rows.clone());
        }
        all
    }

    fn find_blanks(&mut self, rows: &FileRows) {
        let lines = rows
            .places
            .iter()
            .map_while(|place| Some((place, place.line?.get())));
        for (row, (place, line)) in lines.enumerate() {
            let skips = |last: Place| {
                last.file == place.file
                    && last.row + 1 == place.row
                    && last.line.is_some_and(|last| last.get() + 1 < line)
            };
            if self.last.replace(*place).is_some_and(skips) {
                self.after_blanks.push(self.rows.len() + row);
            }
        }
    }

    /// `is_whole` says that the rest of the recording will be added too.
    pub(super) fn add(
        &mut self,
        rows: &FileRows,
        divider: &mut Divider,
        is_whole: bool,
    ) -> Result<()> {
        let so_far = self.rows.len() - self.starts.last().unwrap_or(&0);
        let len = rows
            .stated_rows
            .filter(|_| is_whole)
            .unwrap_or(0)
            .max(so_far as u64);
        ensure!(
            len <= MOST_SAMPLES || divider.example != Example::Clip,
            "a clip that is learnt is held in memory, and may have {MOST_SAMPLES} samples, which is 4.6 hours at 16 kHz; take a part of it"
        );
        for row in divider.beginnings(rows) {
            self.starts.push(self.rows.len() + row);
            self.places.push(rows.places[row]);
            self.ids.push(
                rows.names
                    .get(row)
                    .filter(|_| divider.has_ids())
                    .unwrap_or_default(),
            );
        }
        if divider.example == Example::Clip {
            self.find_blanks(rows);
        }
        self.rows.append(rows)
    }
}
