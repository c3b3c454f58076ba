//! `flycli info`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use flyhash::{Backend, Model, Offsets, Rule};

use crate::index::{self, IndexFile};
use crate::input::{Options, Reader};
use crate::memory::{self, Learner, Memory};
use crate::model::{self, OwnedModel};
use crate::output::print;
use crate::report::quoted;
use crate::rows::{Rows, Samples};
use crate::stored::magic;

/// Check a file and say what it holds and how it is read
#[derive(Args)]
#[command(after_help = "Example:\n  flycli info samples/digits.csv")]
pub struct Info {
    /// Vectors, a model, an index or a memory [default: just name the SIMD path in use]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: Options,
}

type Facts = Vec<(&'static str, String)>;

fn memory_facts(memory: &Memory) -> Facts {
    let mut facts = match &memory.learner {
        Learner::Novelty(_) => vec![("kind", "memory of novelty".to_owned())],
        Learner::Classes(classifier) => vec![
            ("kind", "memory of classes".to_owned()),
            (
                "rule",
                if let Rule::Perceptron { margin } = classifier.rule() {
                    format!("perceptron, margin {margin}")
                } else {
                    "counts".to_owned()
                },
            ),
            ("classes", memory.labels.iter().map(quoted).collect::<Vec<_>>().join(" ")),
        ],
    };
    facts.extend(
        memory
            .threshold
            .map(|score| ("threshold", format!("{:.6}, which is {score} on a device", memory::fraction(score)))),
    );
    facts.push(("state", format!("{} bytes", memory.state().len())));
    [facts, model_facts(&memory.model.get())].concat()
}

fn index_facts(path: &Path) -> Result<Facts> {
    let file = IndexFile::open(path)?;
    file.check().with_context(|| path.display().to_string())?;
    let index = file.index()?;
    let facts = vec![
        ("kind", "index".to_owned()),
        ("rows", index.settings.rows.to_string()),
        ("stored as", index.storage().to_owned()),
        ("names", if index.name(0)?.is_some() { "yes" } else { "no" }.to_owned()),
        ("metric", format!("{:?}", index.settings.metric).to_lowercase()),
        ("search", index.to_string()),
        ("recall@10", format!("{:.3} on a sample", index.settings.recall)),
    ];
    Ok([facts, model_facts(&index.model)].concat())
}

fn model_facts(model: &Model) -> Facts {
    let shape = model.shape();
    let offsets = match model.offsets() {
        Offsets::Integer(_) => "integers",
        Offsets::Float(_) => "floats, so samples must be f32",
        _ => "none",
    };
    vec![
        ("inputs", shape.inputs().to_string()),
        ("cells", shape.cells().to_string()),
        ("fan-in", shape.fan_in().to_string()),
        ("winners", model.winners().to_string()),
        ("normalize", format!("{:?}", model.normalization()).to_lowercase()),
        ("offsets", offsets.to_owned()),
        ("wiring", model.wiring().seed().map_or("learnt".to_owned(), |seed| format!("seed {seed}"))),
        ("table", format!("{} bytes", 2 * shape.synapses())),
        ("fingerprint", format!("{:08x}", model.fingerprint())),
    ]
}

fn vector_facts(path: &Path, options: &Options) -> Result<Facts> {
    let mut reader = Reader::open(path, options)?;
    let (mut count, mut all_bytes, mut low, mut high, mut first) = (0, true, f32::MAX, f32::MIN, None);
    let look = |(): &(), rows: &Rows| {
        count += rows.len();
        all_bytes &= matches!(rows.samples(), Samples::Bytes(_));
        rows.samples().floats().iter().for_each(|&value| (low, high) = (low.min(value), high.max(value)));
        first.get_or_insert_with(|| {
            let values: Vec<String> = rows.row(0).floats().iter().take(8).map(f32::to_string).collect();
            let name = rows.names.get(0).map(|name| quoted(name) + " ").unwrap_or_default();
            format!("{name}{}{}", values.join(" "), if rows.dim() > 8 { " …" } else { "" })
        });
        Ok(())
    };
    reader.stream_quietly(|| (), |(), _, ()| Ok(()), look)?;
    let mut facts = vec![
        ("kind", reader.kind().to_owned()),
        ("rows", count.to_string()),
        ("dimension", reader.dim().to_string()),
        ("values", format!("{} from {low} to {high}", if all_bytes { "bytes" } else { "floats" })),
        ("first row", first.unwrap_or_default()),
    ];
    facts.extend(reader.notes().into_iter().map(|note| ("reading", note)));
    Ok(facts)
}

impl Info {
    pub fn run(self) -> Result<()> {
        let kind = |kind: &str| vec![("kind", kind.to_owned())];
        let mut facts = match &self.file {
            None => Vec::new(),
            Some(path) => match &magic(path)[..] {
                model::MAGIC => [kind("model"), model_facts(&OwnedModel::load(path)?.get())].concat(),
                index::MAGIC => index_facts(path)?,
                memory::MAGIC => memory_facts(&Memory::load(path)?),
                _ => vector_facts(path, &self.reading)?,
            },
        };
        facts.push(("simd", Backend::fastest().name().to_owned()));
        print(facts.iter().map(|(name, value)| format!("{:<13}{value}\n", format!("{name}:"))).collect::<String>())
    }
}
