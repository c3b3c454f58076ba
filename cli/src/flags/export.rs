//! Inputs that are an export of Edge Impulse: a folder with `training` and `testing`, and the
//! labels in `info.labels`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use flyhash_formats::Files;
use flyhash_formats::input::{Listed, Listings, Options};
use flyhash_formats::message::count;

use super::Labels;
use crate::terminal::note;

/// The part of a whole export that a command takes, so that no test is learnt.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Training,
    Testing,
}

/// The files of inputs among which is an export, each with what that says of it.
pub struct Export(Vec<(PathBuf, Option<Listed>)>, Part);

impl Export {
    /// Narrows `inputs` to the `part` of each whole export, and to the files that are in use.
    pub fn of(inputs: &mut Vec<PathBuf>, part: Part) -> Result<Option<Self>> {
        if !inputs.iter().any(|input| Listings::cover(input)) {
            return Ok(None);
        }
        let name = if part == Part::Training {
            "training"
        } else {
            "testing"
        };
        for input in inputs
            .iter_mut()
            .filter(|input| Listings::cover(input) && input.join("training").is_dir())
        {
            if Files::of([input.join(name)]).is_ok_and(|files| files.paths[0].is_file()) {
                note(format_args!(
                    "{}: took the part \"{name}\" of this export of Edge Impulse",
                    input.display()
                ));
                input.push(name);
            }
        }
        let mut listings = Listings::default();
        let listed = |path: PathBuf| Ok((path.clone(), listings.of(&path)?.cloned()));
        let mut export = Self(
            Files::of(&*inputs)?
                .paths
                .into_iter()
                .map(listed)
                .collect::<Result<_>>()?,
            part,
        );
        export.leave_out(inputs, "disabled", |listed| {
            listed.is_some_and(|listed| !listed.is_enabled())
        })?;
        Ok(Some(export))
    }

    fn leave_out(
        &mut self,
        inputs: &mut Vec<PathBuf>,
        reason: &str,
        is_out: fn(Option<&Listed>) -> bool,
    ) -> Result<()> {
        let out: Vec<_> = self
            .0
            .extract_if(.., |(_, listed)| is_out(listed.as_ref()))
            .collect();
        let Some((first, _)) = out.first() else {
            return Ok(());
        };
        ensure!(
            !self.0.is_empty(),
            "{}: it and all other files are {reason} in info.labels",
            first.display()
        );
        note(format_args!(
            "left out {} as {reason} in info.labels, such as {}",
            count(out.len(), "file"),
            first.display()
        ));
        *inputs = self.0.iter().map(|(path, _)| path.clone()).collect();
        Ok(())
    }

    /// Its labels, if it has any. Unlabelled files are answered, but are not learnt beside labelled
    /// ones.
    pub fn labels(mut self, inputs: &mut Vec<PathBuf>, options: &mut Options) -> Result<Labels> {
        let is_unlabelled =
            |listed: Option<&Listed>| listed.is_none_or(|listed| !listed.is_labelled());
        if self
            .0
            .iter()
            .all(|(_, listed)| is_unlabelled(listed.as_ref()))
        {
            return Ok(Labels::None);
        }
        let changes = |listed: &Listed| listed.is_labelled() && listed.label().is_none();
        let has_changes = self
            .0
            .iter()
            .any(|(_, listed)| listed.as_ref().is_some_and(changes));
        if self.1 == Part::Training || has_changes {
            self.leave_out(inputs, "unlabelled", is_unlabelled)?;
        }
        if has_changes {
            options.label_column = Some("label".to_owned());
            return Ok(Labels::Column);
        }
        Ok(Labels::OfFiles(
            self.0
                .iter()
                .map(|(_, listed)| listed.as_ref().and_then(Listed::label).unwrap_or_default())
                .collect(),
        ))
    }
}
