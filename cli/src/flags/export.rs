//! Inputs that are an export of Edge Impulse: a folder with `training` and `testing`, and the
//! labels in `info.labels`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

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

const PARTS: [&str; 3] = ["training", "validation", "testing"];

impl Part {
    /// The parts that serve for this one, the best first.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Training => &["training"],
            Self::Testing => &["testing", "validation"],
        }
    }
}

/// A file, and what an export says of it.
type File = (PathBuf, Option<Listed>);

/// The part that a `file` of the `export` is in, by its listing or else by its folder.
fn part_of(export: &Path, (path, listed): &File) -> Option<&'static str> {
    let is_listed = |part: &&str| listed.iter().any(|listed| listed.category() == *part);
    let is_within = |part: &&str| path.starts_with(export.join(part));
    PARTS
        .into_iter()
        .find(is_listed)
        .or(PARTS.into_iter().find(is_within))
}

/// Keeps those of the `files` of a whole `export` that are in the `wanted` part, and says so.
fn narrow(export: &Path, files: &mut Vec<File>, wanted: Part) {
    let present: BTreeSet<&str> = files
        .iter()
        .filter_map(|file| part_of(export, file))
        .collect();
    let Some(&first) = present.first() else {
        return;
    };
    let name = export.display();
    match wanted.names().iter().find(|part| present.contains(*part)) {
        _ if present.len() == 1 && export.ends_with(first) => {}
        Some(&part) => {
            // Beside folders for the parts, other files are no data.
            let has_folders = export.join(part).is_dir();
            files.retain(|file| part_of(export, file).map_or(!has_folders, |own| own == part));
            note(format_args!(
                "{name}: took the part \"{part}\" of this export of Edge Impulse"
            ));
        }
        None => {
            let risk = match wanted {
                Part::Training => "its tests are learnt",
                Part::Testing => "answers for what was learnt are too good",
            };
            note(format_args!(
                "warning: {name}: this export of Edge Impulse has no part \"{}\", so this takes \"{first}\", and {risk}",
                wanted.names()[0]
            ));
        }
    }
}

/// The files of inputs among which is an export.
pub struct Export(Vec<File>, Part);

impl Export {
    /// Narrows `inputs` to the `part` of each whole export, and to the files that are in use.
    pub fn of(inputs: &mut Vec<PathBuf>, part: Part, options: &Options) -> Result<Option<Self>> {
        if !inputs.iter().any(|input| Listings::cover(input)) {
            return Ok(None);
        }
        let mut export = Self(Vec::new(), part);
        let mut narrowed = Vec::new();
        for input in inputs.iter() {
            let listed = |path: PathBuf| Ok((path.clone(), options.listings.of(&path)?));
            let paths = Files::of([input])?.paths;
            let mut files: Vec<File> = paths.into_iter().map(listed).collect::<Result<_>>()?;
            if input.is_dir() && Listings::cover(input) {
                narrow(input, &mut files, part);
            }
            // A folder that has just these files stands for them in messages.
            let paths = || files.iter().map(|(path, _)| path.clone());
            let has_just_these =
                |folder: &PathBuf| Files::of([folder]).is_ok_and(|all| paths().eq(all.paths));
            let mut folders = PARTS
                .iter()
                .map(|part| input.join(part))
                .filter(|folder| folder.is_dir())
                .chain([input.clone()]);
            narrowed.extend(
                folders
                    .find(has_just_these)
                    .map_or_else(|| paths().collect(), |folder| vec![folder]),
            );
            export.0.extend(files);
        }
        *inputs = narrowed;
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
