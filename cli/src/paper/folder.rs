//! Finds the papers' data sets in a folder by their names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use flyhash_engine::Reservoir;
use flyhash_formats::input::{Options, Reader};

use crate::terminal::Terminal;

/// The files of a folder, sorted.
pub struct Folder {
    path: PathBuf,
    files: Vec<PathBuf>,
}

impl Folder {
    /// Lists `path`.
    pub fn open(path: &Path) -> Result<Self> {
        let list = || {
            std::fs::read_dir(path)?
                .map(|entry| Ok(entry?.path()))
                .collect::<std::io::Result<Vec<_>>>()
        };
        let mut files = list().with_context(|| path.display().to_string())?;
        files.retain(|file| file.is_file());
        files.sort();
        Ok(Self {
            path: path.to_owned(),
            files,
        })
    }

    /// The first file with all of `words` in its name.
    pub fn file(&self, words: &[&str]) -> Option<&PathBuf> {
        self.files.iter().find(|file| {
            let name = file
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            words.iter().all(|word| name.contains(word))
                && !["quer", "groundtruth", "label"]
                    .iter()
                    .any(|word| name.contains(word))
        })
    }

    /// A sample of `rows` from that file, if there is one.
    pub fn find(&self, words: &[&str], rows: usize) -> Result<Option<Reservoir>> {
        self.file(words)
            .map(|file| Reader::open(file, &Options::default(), &Terminal)?.read_sample(rows, 0))
            .transpose()
    }

    /// The same for a file that must be there.
    pub fn require(&self, words: &[&str], rows: usize) -> Result<Reservoir> {
        self.find(words, rows)?
            .with_context(|| self.lacks(&words.join(" and ")))
    }

    /// Says that no file is named by `words`.
    pub fn lacks(&self, words: &str) -> String {
        format!("{}: no file has {words} in its name", self.path.display())
    }
}
