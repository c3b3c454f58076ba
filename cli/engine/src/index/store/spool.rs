//! A large section while it is being written.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::OnceLock;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::{LINE, Line, Section, Store};
use crate::Result;

/// Up to this size, a spool stays in memory wherever it was told to go.
const ALWAYS_IN_MEMORY: usize = 1 << 19;

#[derive(Default)]
pub struct Spool {
    folder: Option<Box<Path>>,
    lines: Vec<Line>,
    file: Option<File>,
    len: usize,
}

impl Spool {
    /// In a file with no name in `folder`, or in memory.
    pub fn new(folder: Option<&Path>) -> Self {
        Self {
            folder: folder.map(Box::from),
            ..Self::default()
        }
    }

    pub fn push<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.put(self.len, cast_slice(items))
    }

    /// Writes `bytes` from the byte `at`. Any gap before them is zeros.
    pub fn put(&mut self, at: usize, bytes: &[u8]) -> Result<()> {
        self.len = self.len.max(at + bytes.len());
        if let Some(folder) = self.folder.take_if(|_| self.len > ALWAYS_IN_MEMORY) {
            let file = tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?;
            self.file
                .insert(file)
                .write_all(cast_slice(&std::mem::take(&mut self.lines)))?;
        }
        if let Some(file) = &mut self.file {
            file.seek(SeekFrom::Start(at as u64))?;
            return Ok(file.write_all(bytes)?);
        }
        self.lines.resize(self.len.div_ceil(LINE), Line::ZERO);
        cast_slice_mut(&mut self.lines)[at..at + bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    pub fn finish(self) -> Section {
        let store = self.file.map_or(Store::Memory(self.lines), |file| {
            Store::Scratch(file.into(), OnceLock::new())
        });
        Section {
            store: store.into(),
            range: 0..self.len,
            guard: None,
        }
    }
}
