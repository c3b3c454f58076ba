//! Tags as the CSR matrix that `scipy.sparse.load_npz` opens. Its arrays are collected in temporary
//! files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::Result;
use flyhash_engine::Strings;
use flyhash_engine::internal::to_unicode;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::npy;

pub struct Csr {
    indices: File,
    data: File,
    /// A JSON string on each line.
    names: BufWriter<File>,
    /// In characters, if there are names.
    longest_name: Option<usize>,
}

impl Csr {
    pub fn new() -> io::Result<Self> {
        let names = BufWriter::new(tempfile::tempfile()?);
        Ok(Self {
            indices: tempfile::tempfile()?,
            data: tempfile::tempfile()?,
            names,
            longest_name: None,
        })
    }

    pub fn add(&mut self, indices: &[u8], data: &[u8], names: &Strings) -> io::Result<()> {
        for name in names.iter().map(to_unicode) {
            self.longest_name = self.longest_name.max(Some(name.chars().count().max(1)));
            writeln!(self.names, "{}", serde_json::Value::String(name))?;
        }
        self.indices
            .write_all(indices)
            .and(self.data.write_all(data))
    }

    pub fn write(mut self, file: &mut File, rows: u64, cells: u64, winners: u64) -> Result<()> {
        let mut zip = ZipWriter::new(BufWriter::new(file));
        let mut array = |name: &str,
                         descr: &str,
                         shape: &[u64],
                         body: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>|
         -> Result<()> {
            let options = SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .large_file(true);
            zip.start_file(format!("{name}.npy"), options)?;
            let mut out = BufWriter::new(&mut zip);
            out.write_all(&npy::header(descr, shape))?;
            Ok(body(&mut out).and_then(|()| out.flush())?)
        };
        for (name, descr, spool) in [
            ("indices", "<i4", &mut self.indices),
            ("data", "<f4", &mut self.data),
        ] {
            array(name, descr, &[rows * winners], &mut |out| {
                spool.rewind().and_then(|()| io::copy(spool, out)).map(drop)
            })?;
        }
        array("indptr", "<i8", &[rows + 1], &mut |out| {
            (0..=rows).try_for_each(|row| out.write_all(&(row * winners).to_le_bytes()))
        })?;
        array("shape", "<i8", &[2], &mut |out| {
            out.write_all(bytemuck::cast_slice(&[rows, cells]))
        })?;
        array("format", "|S3", &[], &mut |out| out.write_all(b"csr"))?;
        if let Some(longest) = self.longest_name {
            array("names", &format!("<U{longest}"), &[rows], &mut |out| {
                self.names.rewind()?;
                BufReader::new(self.names.get_ref())
                    .lines()
                    .try_for_each(|line| {
                        let name: String = serde_json::from_str(&line?)?;
                        let mut padded = name
                            .chars()
                            .map(u32::from)
                            .chain(std::iter::repeat(0))
                            .take(longest);
                        padded.try_for_each(|code| out.write_all(&code.to_le_bytes()))
                    })
            })?;
        }
        Ok(zip.finish()?.flush()?)
    }
}
