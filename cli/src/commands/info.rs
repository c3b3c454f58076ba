//! `flycli info`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use flyhash::{Backend, Model, Offsets, Rule};
use flyhash_engine::{FileKind, Index, Memory, OwnedModel, Samples, Storage, Strings};
use flyhash_formats::FileRows;
use flyhash_formats::input::{Options, Reader};
use flyhash_formats::message::quoted;
use flyhash_formats::output::print;

use crate::flags::ReadingFlags;
use crate::present::{
    Facts, answer_facts, fact_lines, listed, recall_sample, search_method, sensor_facts, tag_facts,
    threshold_fact,
};
use crate::terminal::Terminal;

/// Check a file and say what it holds and how it is read
#[derive(Args)]
#[command(after_help = "Example:\n  flycli info samples/digits.csv")]
pub struct Info {
    /// Vectors, a model, an index or a memory [default: just name the SIMD path in use]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// The names of the inputs, if they have any.
fn column_facts(columns: &Strings) -> Facts {
    let names: Vec<String> = columns
        .iter()
        .take(16)
        .map(quoted)
        .chain((columns.len() > 16).then(|| "…".to_owned()))
        .collect();
    Vec::from_iter((!names.is_empty()).then(|| ("columns", names.join(" "))))
}

fn memory_facts(memory: &Memory) -> Facts {
    if let Some(sensor) = memory.sensor() {
        return [
            vec![("kind", "memory for a sensor".to_owned())],
            sensor_facts(memory, sensor),
        ]
        .concat();
    }
    let classes = || ("classes", listed(memory.labels()));
    let mut facts = match memory.rule() {
        rule if memory.has_embeddings() => [("kind", "memory for embeddings".to_owned())]
            .into_iter()
            .chain(rule.map(|_| classes()))
            .collect(),
        None => vec![("kind", "memory of novelty".to_owned())],
        Some(rule) => vec![
            ("kind", "memory of classes".to_owned()),
            (
                "rule",
                if let Rule::Perceptron { margin } = rule {
                    format!("perceptron, margin {margin}")
                } else {
                    "counts".to_owned()
                },
            ),
            classes(),
        ],
    };
    facts.extend(threshold_fact(memory));
    facts.push(("state", format!("{} bytes", memory.state().len())));
    facts.extend(
        memory
            .model()
            .into_iter()
            .flat_map(|model| model_facts(&model.get())),
    );
    facts
}

fn index_facts(path: &Path) -> Result<Facts> {
    let index = Index::open(path)?;
    index.check().with_context(|| path.display().to_string())?;
    let storage = match index.storage() {
        Storage::Tags => "tags only",
        Storage::TagIndex => "a tag index",
        Storage::Bytes => "bytes",
        _ => "floats",
    };
    let facts = vec![
        ("kind", "index".to_owned()),
        ("rows", index.len().to_string()),
        ("stored as", storage.to_owned()),
        (
            "names",
            if index.has_names() { "yes" } else { "no" }.to_owned(),
        ),
        ("metric", format!("{:?}", index.metric()).to_lowercase()),
        ("search", search_method(&index, index.effort())),
        (
            "recall@10",
            format!("{:.3} on {}", index.recall(), recall_sample(&index)?),
        ),
    ];
    let sizes = match index.storage() {
        Storage::TagIndex => [
            vec![("inputs", index.dim().to_string())],
            tag_facts(&index)?,
        ]
        .concat(),
        _ => model_facts(&index.model().get()),
    };
    Ok([
        facts,
        sizes,
        answer_facts(&index),
        column_facts(index.columns()),
    ]
    .concat())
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
        (
            "normalize",
            format!("{:?}", model.normalization()).to_lowercase(),
        ),
        ("offsets", offsets.to_owned()),
        (
            "wiring",
            model
                .wiring()
                .seed()
                .map_or("learnt".to_owned(), |seed| format!("seed {seed}")),
        ),
        match model.wiring().bands() {
            Some(bands) => ("bands", format!("{} bytes", 2 * bands.len())),
            None => ("table", format!("{} bytes", 2 * shape.synapses())),
        },
        ("fingerprint", format!("{:08x}", model.fingerprint())),
    ]
}

fn vector_facts(path: &Path, options: &Options) -> Result<Facts> {
    let mut reader = Reader::open(path, options, &Terminal)?;
    let mut count = 0;
    let mut all_bytes = true;
    let mut low = f32::MAX;
    let mut high = f32::MIN;
    let mut first = None;
    let look = |(): &(), rows: &FileRows| {
        count += rows.len();
        all_bytes &= matches!(rows.samples(), Samples::Bytes(_));
        rows.samples()
            .floats()
            .iter()
            .for_each(|&value| (low, high) = (low.min(value), high.max(value)));
        first.get_or_insert_with(|| {
            let values: Vec<String> = rows
                .values()
                .row(0)
                .floats()
                .iter()
                .take(8)
                .map(f32::to_string)
                .collect();
            let name = rows
                .names
                .get(0)
                .map(|name| quoted(name) + " ")
                .unwrap_or_default();
            format!(
                "{name}{}{}",
                values.join(" "),
                if rows.dim() > 8 { " …" } else { "" }
            )
        });
        Ok(())
    };
    reader.stream_quietly(|| (), |(), _, ()| Ok(()), look)?;
    let mut facts = vec![
        ("kind", reader.kind().to_owned()),
        ("rows", count.to_string()),
        ("dimension", reader.dim().to_string()),
        (
            "values",
            format!(
                "{} from {low} to {high}",
                if all_bytes { "bytes" } else { "floats" }
            ),
        ),
        ("first row", first.unwrap_or_default()),
    ];
    facts.extend(column_facts(&reader.columns()));
    facts.extend(reader.notes().into_iter().map(|note| ("reading", note)));
    Ok(facts)
}

impl Info {
    pub fn run(self) -> Result<()> {
        let kind = |kind: &str| vec![("kind", kind.to_owned())];
        let mut facts = match &self.file {
            None => Vec::new(),
            Some(path) => match FileKind::of(path) {
                Some(FileKind::Model) => {
                    let model = OwnedModel::load(path)?;
                    [
                        kind("model"),
                        model_facts(&model.get()),
                        column_facts(model.columns()),
                    ]
                    .concat()
                }
                Some(FileKind::Index) => index_facts(path)?,
                Some(FileKind::Memory) => Memory::load(path).map(|memory| {
                    [memory_facts(&memory), column_facts(memory.columns())].concat()
                })?,
                Some(FileKind::DeviceIndex) => kind("a tag index as a device has it"),
                _ => vector_facts(path, &self.reading.options())?,
            },
        };
        facts.push(("simd", Backend::fastest().name().to_owned()));
        print(fact_lines(&facts))
    }
}
