//! `flycli export`.

use std::borrow::Cow;
use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use flyhash_engine::{Error, FileKind, Index, IndexExport, Memory, OwnedModel, Storage};
use flyhash_formats::message::Usage;
use flyhash_formats::output::{arduino, extension, npy, refuse_overwrite, save, stored_vectors};
use flyhash_formats::usage;

use crate::flags::names_in;
use crate::terminal::note;

/// Write a model, a memory or a tag index as Rust, as C, as an Arduino library or as a numpy array;
/// or rows of an index
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli export model.fly -o model.h\n  flycli export model.fly --tableless -o model.rs\n  flycli export digits.mem -o digits.state\n  flycli export digits.idx --vectors 7,44 -o -"
)]
pub struct Export {
    /// A model, a memory, a tag index, or another index for its model
    model: PathBuf,
    /// The file to write: .rs, .h, .zip for Arduino and PlatformIO, .npy for the wiring alone, .fly
    /// for the model, .state for a memory's weights, or .bin for a tag index
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// In place of an index's model, these of its rows: a name, names between commas, or a file
    /// with a name a line. They go to .npy, or else to CSV with their names. May be repeated
    #[arg(long, value_name = "NAMES", conflicts_with_all = ["tableless", "archives"])]
    vectors: Vec<String>,
    /// Keep the seed and no table, for a part that is short of flash. Hashing is then slower
    #[arg(long)]
    tableless: bool,
    /// For a .zip, the folder of prebuilt C archives [default: $FLYHASH_ARCHIVES, or flyhash-c here
    /// or beside flycli]
    #[arg(long, value_name = "FOLDER")]
    archives: Option<PathBuf>,
}

const ARCHIVES: &str = "flyhash-c";

impl Export {
    fn name(&self) -> Cow<'_, str> {
        self.output
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
    }

    fn archives(&self) -> Result<PathBuf> {
        let given = self
            .archives
            .clone()
            .or_else(|| env::var_os("FLYHASH_ARCHIVES").map(PathBuf::from));
        let beside = env::current_exe()
            .ok()
            .map(|program| program.with_file_name(ARCHIVES));
        given.or_else(|| [Some(ARCHIVES.into()), beside].into_iter().flatten().find(|folder| folder.is_dir())).context(
            "a .zip holds the prebuilt C library, and there is no folder flyhash-c; make it in a clone with \
            `core/ffi/prebuild flyhash-c`, or name one with --archives",
        )
    }

    fn library(&self, contents: arduino::Contents) -> Result<Vec<u8>> {
        let library = arduino::library(contents, &self.name(), &self.archives()?)?;
        if !library.lacks.is_empty() {
            note(format_args!(
                "{}: it has no archive for {}",
                self.output.display(),
                library.lacks.join(", ")
            ));
        }
        Ok(library.bytes)
    }

    fn tag_index(&self, index: &Index) -> Result<Vec<u8>> {
        let export = IndexExport::of(index).with_context(|| self.model.display().to_string())?;
        Ok(match extension(Some(&self.output)).as_str() {
            _ if self.tableless => {
                usage!("--tableless is for a model; the wiring of a tag index is part of it")
            }
            "rs" => export.rust_module().into_bytes(),
            "h" => export.c_header(&self.name()).into_bytes(),
            "zip" => self.library(arduino::Contents::Index(&export, index))?,
            "bin" => bytemuck::cast_slice(export.words()).to_vec(),
            _ => usage!(
                "{}: for a tag index, the output must end in .rs, .h, .zip or .bin",
                self.output.display()
            ),
        })
    }

    fn vectors(&self, index: &Index) -> Result<Vec<u8>> {
        let numbers = index.find_all(&names_in(&self.vectors, index)?)?;
        stored_vectors(index, &numbers, extension(Some(&self.output)) == "npy")
    }

    pub fn run(self) -> Result<()> {
        let lists = self
            .vectors
            .iter()
            .map(Path::new)
            .filter(|path| path.is_file());
        refuse_overwrite(Some(&self.output), lists.chain([self.model.as_path()]))?;
        if !self.vectors.is_empty() {
            if self.output != Path::new("-")
                && !["npy", "csv"].contains(&&*extension(Some(&self.output)))
            {
                usage!(
                    "{}: --vectors go to .npy, .csv, or - for standard output",
                    self.output.display()
                );
            }
            let bytes = self
                .vectors(&Index::open(&self.model)?)
                .with_context(|| self.model.display().to_string())?;
            return save(&self.output, &bytes);
        }
        let kind = FileKind::of(&self.model);
        let memory = (kind == Some(FileKind::Memory))
            .then(|| Memory::load(&self.model))
            .transpose()?;
        let index = (kind == Some(FileKind::Index))
            .then(|| Index::open(&self.model))
            .transpose()?;
        let model = match (&memory, &index) {
            (Some(memory), _) => memory.model().cloned(),
            (_, Some(index)) if index.storage() == Storage::TagIndex => {
                return save(&self.output, &self.tag_index(index)?);
            }
            (_, Some(index)) => Some(index.model().clone()),
            _ => Some(OwnedModel::load(&self.model)?),
        };
        let named = || self.model.display().to_string();
        let wiring = || model.as_ref().ok_or(Error::NoModel).with_context(named);
        let mut export = match &memory {
            Some(memory) => flyhash_engine::Export::of_memory(memory)
                .checked()
                .with_context(named)?,
            None => flyhash_engine::Export::of_model(wiring()?),
        };
        if self.tableless {
            export = export.tableless().with_context(named)?;
        }
        let bytes = match extension(Some(&self.output)).as_str() {
            "rs" => export.rust_module().into_bytes(),
            "h" => export.c_header(&self.name())?.into_bytes(),
            "zip" => match &memory {
                Some(memory) => self.library(arduino::Contents::Memory(&export, memory))?,
                None => usage!("only a memory makes a library, or a tag index"),
            },
            "state" => memory
                .as_ref()
                .ok_or_else(|| Usage("only a memory has a .state".to_owned()))?
                .state(),
            "fly" => export.model_file().with_context(named)?,
            "npy" if self.tableless => usage!(".npy is the table, so it cannot be --tableless"),
            "npy" => {
                let model = wiring()?.get();
                let shape = model.shape();
                let mut table = vec![0; model.shape().synapses()];
                model.wiring().to_table(&mut table)?;
                [
                    &npy::header("<u2", &[shape.cells() as u64, shape.fan_in() as u64]),
                    bytemuck::cast_slice(&table),
                ]
                .concat()
            }
            _ => usage!(
                "{}: the output must end in .rs, .h, .zip, .npy, .fly or .state",
                self.output.display()
            ),
        };
        if index.is_some() {
            note(format_args!(
                "{}: this is its wiring, without its rows; a device searches an index that is built with --tag-bytes or --flash",
                named()
            ));
        }
        save(&self.output, &bytes)
    }
}
