//! Answers from an index: each row's nearest neighbours answer for it, by their labels or their
//! targets.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flyhash_engine::internal::{Example, InputCheck};
use flyhash_engine::{Error, Hit, Index};
use flyhash_formats::FileRows;
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::output::{Output, refuse_overwrite};

use super::line::{Answer, Finish, Writer, Written};
use crate::commands::checking::Checking;
use crate::flags::Labels;
use crate::terminal::{Terminal, note};

/// Of rows like the stored ones, one in a hundred has no near neighbour. More than this share get a
/// warning.
const MOST_STRANGERS: f64 = 0.1;

/// A question to an index.
pub struct Asking<'a> {
    pub index: &'a Index,
    pub path: &'a Path,
    pub inputs: &'a [PathBuf],
    pub output: Option<&'a Path>,
    /// The true labels, and any other file that is read.
    pub labels: &'a Labels,
    pub other_file: Option<&'a Path>,
    pub neighbours: Option<usize>,
}

/// Whether the nearest of a row's `neighbours` is as near as those of the stored rows are.
pub fn has_near(index: &Index, neighbours: &[Hit]) -> bool {
    neighbours
        .first()
        .is_some_and(|hit| hit.distance as f32 <= index.near())
}

impl Asking<'_> {
    /// Writes a line for each row, which `finish` ends from its neighbours. `see` gets each chunk
    /// of rows first. It gives the reader and the number of rows, and the output, which is not yet
    /// in place.
    pub fn write(
        self,
        options: Options,
        see: &mut (dyn FnMut(&FileRows) + Send),
        finish: Finish<Vec<Hit>>,
    ) -> Result<(Reader<'static>, usize, Output)> {
        let Self {
            index,
            path,
            inputs,
            labels,
            ..
        } = self;
        let read = inputs
            .iter()
            .map(PathBuf::as_path)
            .chain([path])
            .chain(labels.path())
            .chain(self.other_file);
        refuse_overwrite(self.output, read)?;
        let expecting = options.expecting(index.dim(), index.columns(), path.display());
        let mut reader = Reader::open_all(
            inputs,
            &Options {
                live: true,
                mixes_names: true,
                ..expecting
            },
            &Terminal,
        )?;
        let mut output = Output::create(self.output)?;
        let locator = reader.locator();
        let has_places = inputs.len() > 1 || inputs != reader.paths();
        let mut writer = Writer {
            locator: reader.locator(),
            has_places,
            has_features: false,
            finish,
            vote: None,
            state: Written::default(),
        };
        let count = self.neighbours.unwrap_or(Index::VOTERS);
        let mut strangers = 0;
        let mut checking = Checking::new(InputCheck::of_index(index), &reader, Example::Row);
        reader.reserve_per_row(32 * count.min(index.len()));
        reader.stream(
            || index.searcher(),
            |searcher, rows, found: &mut Vec<Vec<Hit>>| {
                *found = match searcher.search(&rows.values(), count, index.effort()) {
                    Err(error @ Error::Row { .. }) => {
                        return Err(locator.locate(&rows.places, error));
                    }
                    found => found.with_context(|| path.display().to_string())?,
                };
                Ok(())
            },
            |found, rows| {
                see(rows);
                for (row, value) in found.iter().cloned().enumerate() {
                    strangers += usize::from(!has_near(index, &value));
                    writer.add(Answer::of_row(value, labels.of(rows, row, None), rows, row))?;
                }
                checking.see(rows)?;
                output.put(&std::mem::take(&mut writer.state.text))
            },
        )?;
        let rows = writer.state.answers;
        labels.check_count(rows, "row", reader.name())?;
        checking.finish()?;
        if strangers as f64 > MOST_STRANGERS * rows as f64 {
            note(format_args!(
                "{}: {strangers} of its {rows} rows have no neighbour within {}, as 99% of the index's own rows have",
                reader.name(),
                index.near()
            ));
        }
        Ok((reader, rows, output))
    }
}
