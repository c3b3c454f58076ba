//! numpy's .npz: a zip archive of .npy files.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use anyhow::{Context, Result, ensure};
use zip::ZipArchive;

use super::axes;
use super::npy::{self, Header};
use crate::input::record::Opened;
use crate::input::source::Source;
use crate::input::{Options, refusals};
use crate::message::quoted;

fn header(archive: &mut ZipArchive<File>, member: usize) -> Result<Header> {
    let mut head = Vec::new();
    archive
        .by_index(member)?
        .take(1 << 17)
        .read_to_end(&mut head)?;
    Header::read(&mut Source::new(Cursor::new(head)))
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let mut archive = ZipArchive::new(source.into_file()?.0)
        .context("the zip directory is cut short or damaged")?;
    let mut members = Vec::new();
    let mut names = Vec::new();
    for member in 0..archive.len() {
        let name = String::from_utf8_lossy(archive.by_index_raw(member)?.name_raw()).into_owned();
        ensure!(!name.ends_with("/data.pkl"), refusals::PYTORCH);
        ensure!(
            !["xl/workbook.xml", "content.xml"].contains(&&*name),
            refusals::WORKBOOK
        );
        if let Some(name) = name.strip_suffix(".npy") {
            members.push(member);
            names.push(name.to_owned());
        }
    }
    ensure!(
        !names.is_empty(),
        "a zip archive with no .npy file in it; unpack it, and name the file or the folder"
    );
    ensure!(
        options.array.is_some()
            || !["format", "data"]
                .iter()
                .all(|part| names.iter().any(|name| name == part)),
        "a scipy sparse matrix is not read; convert it: python -c \"import numpy, scipy.sparse as s; numpy.save('rows.npy', s.load_npz('FILE').toarray())\""
    );
    let is_matrix =
        |at: usize| header(&mut archive, members[at]).is_ok_and(|header| header.shape.len() > 1);
    let (at, note) = axes::choose(&names, is_matrix, options)?;
    let member = members[at];
    let place = format!("array {}", quoted(names[at].as_bytes()));
    let mut unpack = || {
        axes::sizes(&header(&mut archive, member)?.shape, options)?;
        let mut unpacked = tempfile::tempfile()?;
        io::copy(&mut archive.by_index(member)?, &mut unpacked).context("cannot be unpacked")?;
        unpacked.rewind()?;
        npy::open(Source::new(unpacked), options)
    };
    let mut file = unpack().context(place)?;
    file.kind = file.kind.replacen(".npy", ".npz", 1);
    file.notes.extend(note);
    Ok(file)
}
