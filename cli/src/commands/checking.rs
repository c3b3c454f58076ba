//! Warns of input that is unlike all that was learnt.

use anyhow::Result;
use flyhash_engine::internal::{Example, InputCheck, Mismatch};
use flyhash_formats::input::{Divider, Locator, Reader};
use flyhash_formats::{FileRows, Place, Places};

use crate::terminal::note;

/// Is shown all rows of a reader in order, and says one warning at most.
pub struct Checking<'c> {
    /// It is gone once it has warned.
    check: Option<InputCheck<'c>>,
    divider: Divider,
    locator: Locator,
    /// Where each recording starts.
    starts: Places,
    is_live: bool,
}

impl<'c> Checking<'c> {
    /// For the rows of `reader`, whose recordings are cut into this kind of `example`.
    pub fn new(check: InputCheck<'c>, reader: &Reader, example: Example) -> Self {
        Self {
            check: Some(check),
            divider: Divider::new(example, reader.has_ids()),
            locator: reader.locator(),
            starts: Places::default(),
            is_live: reader.is_live(),
        }
    }

    fn warn(&self, mismatch: &Mismatch) {
        let name = |start: Place| self.locator.recording(start, &[]);
        let name = self
            .starts
            .get(mismatch.recording)
            .map(name)
            .unwrap_or_default();
        note(format_args!("warning: {name}: {}", mismatch.text));
    }

    pub fn see(&mut self, rows: &FileRows) -> Result<()> {
        let Some(check) = &mut self.check else {
            return Ok(());
        };
        let values = rows.values();
        let mut first = 0;
        for row in self.divider.beginnings(rows) {
            check.see(&values, first..row)?;
            check.end_recording()?;
            self.starts.extend(&rows.places[row..=row]);
            first = row;
        }
        check.see(&values, first..rows.len())?;
        if let Some(mismatch) = self.is_live.then(|| check.so_far()).flatten() {
            self.warn(&mismatch);
            self.check = None;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        let mismatch = self.check.take().map(InputCheck::finish).transpose()?;
        mismatch.flatten().inspect(|mismatch| self.warn(mismatch));
        Ok(())
    }
}
