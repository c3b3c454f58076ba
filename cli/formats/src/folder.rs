//! The files that a folder holds.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use flyhash_engine::FileKind;
use flyhash_engine::internal::real_path;

/// What lies beside data without being any.
const OTHER_ENDINGS: [&str; 13] = [
    "labels", "md", "html", "pdf", "png", "jpg", "py", "ipynb", "rs", "h", "state", "ini", "db",
];
const OTHER_STEMS: [&str; 6] = [
    "readme",
    "license",
    "licence",
    "_success",
    "_metadata",
    "_common_metadata",
];
/// The labels of an export of Edge Impulse.
pub(crate) const LISTING: &str = "info.labels";
const UNLISTED: [&str; 3] = ["__MACOSX", "_temporary", LISTING];

/// Some inputs, with each folder replaced by its files.
#[derive(Debug, Default)]
pub struct Files {
    /// Those of a folder are sorted by name, with numbers in their order, and include those of the
    /// folders in it.
    pub paths: Vec<PathBuf>,
    /// Notes, pictures, empty shards and the project's own files, which were left out of a folder.
    /// Hidden files are not listed.
    pub others: Vec<PathBuf>,
}

/// Sorts `2.csv` before `10.csv`.
fn natural_key(name: &OsStr) -> Vec<(usize, Vec<u8>)> {
    let runs = name
        .as_encoded_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| {
        let number = &run[run.iter().take_while(|&&byte| byte == b'0').count()..];
        if run[0].is_ascii_digit() {
            (number.len(), number.to_vec())
        } else {
            (usize::MAX, run.to_vec())
        }
    };
    runs.map(key).collect()
}

fn is_other(path: &Path) -> bool {
    let is_among = |part: Option<&OsStr>, words: &[&str]| {
        words
            .iter()
            .any(|word| part.is_some_and(|part| part.eq_ignore_ascii_case(word)))
    };
    #[cfg(feature = "all-formats")]
    if crate::input::is_empty_shard(path) {
        return true;
    }
    is_among(path.extension(), &OTHER_ENDINGS)
        || is_among(path.file_stem(), &OTHER_STEMS)
        || ["_started_", "_committed_"].iter().any(|mark| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(mark.as_bytes()))
        })
        || FileKind::of(path).is_some()
}

/// What a pattern such as `*.csv` stands for, if anything. On Windows that is left to each program.
#[cfg(windows)]
fn matches(input: &Path) -> Option<Vec<PathBuf>> {
    let pattern = input
        .to_str()
        .filter(|text| text.contains(['*', '?']) && !input.exists())?;
    // Brackets are common in names, and mean nothing to Windows.
    let options = glob::MatchOptions {
        case_sensitive: false,
        require_literal_leading_dot: true,
        ..Default::default()
    };
    let paths: Vec<PathBuf> = glob::glob_with(&pattern.replace('[', "[[]"), options)
        .ok()?
        .flatten()
        .collect();
    (!paths.is_empty()).then_some(paths)
}

/// Lets output name a file on Windows as it does elsewhere, with no backslashes to escape.
fn use_slashes(path: &mut PathBuf) {
    // After a start such as `\\?\`, a slash would be a letter.
    if let Some(text) = path.to_str().filter(|text| !text.starts_with(r"\\")) {
        *path = text.replace('\\', "/").into();
    }
}

impl Files {
    /// Lists `inputs`. A folder must have a file.
    pub fn of<P: AsRef<Path>>(inputs: impl IntoIterator<Item = P>) -> Result<Self> {
        let mut files = Self::default();
        for input in inputs {
            let input = input.as_ref();
            let before = files.paths.len();
            #[cfg(windows)]
            if let Some(matches) = matches(input) {
                let matched = Self::of(matches)?;
                files.paths.extend(matched.paths);
                files.others.extend(matched.others);
                continue;
            }
            if input.is_dir() {
                files.add_folder(input, &mut Vec::new())?;
                ensure!(
                    files.paths.len() > before,
                    "{}: the folder has no files of data",
                    input.display()
                );
            } else if input.file_name().is_none_or(|name| name != LISTING) {
                files.paths.push(input.to_owned());
            }
        }
        if cfg!(windows) {
            files
                .paths
                .iter_mut()
                .chain(&mut files.others)
                .for_each(use_slashes);
        }
        Ok(files)
    }

    /// `within` are the folders on the way here, to which a link must not lead back.
    fn add_folder(&mut self, folder: &Path, within: &mut Vec<PathBuf>) -> Result<()> {
        let named = || folder.display().to_string();
        let real = real_path(folder);
        ensure!(
            !within.contains(&real),
            "{}: this link leads back to a folder that it is in",
            named()
        );
        within.push(real);
        let list = || {
            folder
                .read_dir()?
                .map(|entry| Ok(entry?.file_name()))
                .collect::<std::io::Result<Vec<_>>>()
        };
        let mut names = list().with_context(named)?;
        ensure!(
            !names
                .iter()
                .any(|name| name == "_delta_log" || name == ".hoodie"),
            "{}: a table of Delta Lake or Hudi is not read, as its files may hold rows that were deleted; save it as plain Parquet",
            named()
        );
        names.retain(|name| {
            !name.as_encoded_bytes().starts_with(b".")
                && !UNLISTED.iter().any(|other| name == other)
        });
        let mut names: Vec<_> = names
            .into_iter()
            .map(|name| (natural_key(&name), name))
            .collect();
        names.sort();
        for path in names.into_iter().map(|(_, name)| folder.join(name)) {
            if path.is_dir() {
                self.add_folder(&path, within)?;
            } else if is_other(&path) {
                self.others.push(path);
            } else {
                self.paths.push(path);
            }
        }
        within.pop();
        Ok(())
    }
}
