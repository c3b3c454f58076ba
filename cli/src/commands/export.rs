//! `flycli export`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::{Error, FileKind, Index, Memory, OwnedModel};
use flyhash_formats::message::Usage;
use flyhash_formats::output::{extension, npy, refuse_overwrite, save};
use flyhash_formats::usage;

/// Write a model or a memory as Rust, as C or as a numpy array
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli export model.fly -o model.h\n  flycli export model.fly --tableless -o model.rs\n  flycli export digits.mem -o digits.state"
)]
pub struct Export {
    /// A model, a memory, or an index for its model
    model: PathBuf,
    /// The file to write: .rs, .h, .npy for the wiring alone, .fly for the model, or .state for a memory's weights
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Keep the seed and no table, for a part that is short of flash. Hashing is then slower
    #[arg(long)]
    tableless: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        refuse_overwrite(Some(&self.output), [self.model.as_path()])?;
        let kind = FileKind::of(&self.model);
        let memory = (kind == Some(FileKind::Memory)).then(|| Memory::load(&self.model)).transpose()?;
        let model = match &memory {
            Some(memory) => memory.model().cloned(),
            None if kind == Some(FileKind::Index) => Some(Index::open(&self.model)?.model().clone()),
            None => Some(OwnedModel::load(&self.model)?),
        };
        let named = || self.model.display().to_string();
        let wiring = || model.as_ref().ok_or(Error::NoModel).with_context(named);
        let mut export = match &memory {
            Some(memory) => flyhash_engine::Export::of_memory(memory).checked().with_context(named)?,
            None => flyhash_engine::Export::of_model(wiring()?),
        };
        if self.tableless {
            export = export.tableless().with_context(named)?;
        }
        let bytes = match extension(Some(&self.output)).as_str() {
            "rs" => export.rust_module().into_bytes(),
            "h" => export.c_header(&self.output.file_stem().unwrap_or_default().to_string_lossy())?.into_bytes(),
            "state" => memory.as_ref().ok_or_else(|| Usage("only a memory has a .state".to_owned()))?.state(),
            "fly" => export.model_file().with_context(named)?,
            "npy" if self.tableless => usage!(".npy is the table, so it cannot be --tableless"),
            "npy" => {
                let model = wiring()?.get();
                let (shape, mut table) = (model.shape(), vec![0; model.shape().synapses()]);
                model.wiring().to_table(&mut table)?;
                [&npy::header("<u2", &[shape.cells() as u64, shape.fan_in() as u64]), bytemuck::cast_slice(&table)]
                    .concat()
            }
            _ => usage!("{}: the output must end in .rs, .h, .npy, .fly or .state", self.output.display()),
        };
        save(&self.output, &bytes)
    }
}
