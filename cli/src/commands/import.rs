//! `flycli import`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::{FileKind, Index, Memory};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, lock, refuse_overwrite, save};

use crate::terminal::{Terminal, note};

/// Make a memory of the state that a device has gone on learning, or an index with the rows that it
/// has added and removed
#[derive(Args)]
#[command(after_help = "Example:\n  flycli import digits.mem digits.state -o updated.mem")]
pub struct Import {
    /// The memory or the index that was exported to the device; or the words of an index that the
    /// device started itself
    memory: PathBuf,
    /// The bytes that `seal` gave on the device; or for an index, those of its journal
    state: PathBuf,
    /// The memory or the index to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

impl Import {
    fn import_journal(&self, index: &Index) -> Result<()> {
        let named = || self.state.display().to_string();
        let _lock = lock(&self.output, &Terminal)?;
        let changed = index
            .import(&fs::read(&self.state).with_context(named)?, &Terminal)
            .with_context(named)?;
        let mut output = Output::create(Some(&self.output))?;
        output.put_with(|writer| changed.write(writer).map_err(Into::into))?;
        output.finish_durably()?;
        note(format_args!(
            "{}: {}, where there were {}",
            self.output.display(),
            count(changed.len(), "row"),
            index.len()
        ));
        Ok(())
    }

    pub fn run(self) -> Result<()> {
        refuse_overwrite(Some(&self.output), [self.memory.as_path(), &self.state])?;
        match FileKind::of(&self.memory) {
            Some(FileKind::Index) => self.import_journal(&Index::open(&self.memory)?),
            Some(FileKind::DeviceIndex) => {
                let started = fs::read(&self.memory)
                    .map_err(Into::into)
                    .and_then(|bytes| Index::from_device(&bytes));
                self.import_journal(&started.with_context(|| self.memory.display().to_string())?)
            }
            _ => {
                let mut memory = Memory::load(&self.memory)?;
                memory.import_file(&self.state)?;
                save(&self.output, &memory.to_bytes())
            }
        }
    }
}
