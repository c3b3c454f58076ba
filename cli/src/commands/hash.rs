//! `flycli hash`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use flyhash::Offsets;
use flyhash_engine::{Hasher, ModelSource, Tags, Values};
use flyhash_formats::input::Options;
use flyhash_formats::message::count;
use flyhash_formats::output::{
    Encoded, Form, Output, TagFormat, TagWriter, refuse_overwrites, write_name_or_number,
};
use flyhash_formats::{FileRows, usage};

use crate::flags::{ModelFlags, ReadingFlags, choices, positive};
use crate::terminal::note;

/// Hash each row of a file to a tag
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli hash samples/digits.csv -k 8\n  flycli hash samples/digits.csv --values -o tags.npz"
)]
pub struct Hash {
    /// A file or folder of vectors, or - for standard input
    #[arg(default_value = "-")]
    input: PathBuf,
    /// The output file, whose extension picks its form [default: text on standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The form of the output, whatever its extension
    #[arg(long, value_name = "FORM", value_parser = choices::form())]
    output_format: Option<Form>,
    /// Give each winner's normalised sum too
    #[arg(long)]
    values: bool,
    /// Give each value as the number of its bin of this width; implies --values
    #[arg(long, value_name = "W", value_parser = positive)]
    bin_width: Option<f64>,
    /// Write each tag's row name, or else its row number, to this file, one a line
    #[arg(long, value_name = "FILE")]
    names: Option<PathBuf>,
    /// The column of numeric labels for svmlight output
    #[arg(long, value_name = "COLUMN")]
    labels: Option<String>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    reading: ReadingFlags,
}

fn name_lines(rows: &FileRows) -> Vec<u8> {
    let mut lines = Vec::new();
    for row in 0..rows.len() {
        write_name_or_number(&mut lines, rows.names.get(row), rows.first_row + row as u64);
        lines.push(b'\n');
    }
    lines
}

impl Hash {
    fn check_flags(&self, form: Form, values: Values, options: &Options) -> Result<()> {
        if form.is_bare() && values != Values::None {
            usage!(".npy and packed bits hold no values; write .npz, .jsonl, .svm or text");
        }
        if !form.has_names() && options.skip_bad_rows && self.names.is_none() {
            usage!(
                "this form of output cannot show which rows --skip-bad-rows kept; add --names FILE, or write .npz"
            );
        }
        if self.labels.is_some() && !matches!(form, Form::Svmlight | Form::Spark) {
            usage!("only svmlight output holds labels; --skip-columns leaves a column out");
        }
        if self.input == Path::new("-") && std::io::stdin().is_terminal() {
            usage!("name a file of vectors, or pipe one in");
        }
        let inputs = [&self.input]
            .into_iter()
            .chain(&self.model.model)
            .map(PathBuf::as_path);
        refuse_overwrites(
            self.output.as_deref(),
            ("--names", self.names.as_deref()),
            inputs,
        )
    }

    pub fn run(self) -> Result<()> {
        let form = self
            .output_format
            .map_or_else(|| Form::of(self.output.as_deref()), Ok)?;
        let width = self.bin_width.map(|width| width as f32);
        let values = if self.values || width.is_some() {
            Values::Binned(width)
        } else {
            Values::None
        };
        let options = Options {
            label_column: self.labels.clone(),
            ..self.reading.options()
        };
        self.check_flags(form, values, &options)?;
        let (mut reader, model) = self.model.open(&[&self.input], &options)?;
        let model = if let ModelSource::Given(model) = model {
            model
        } else {
            self.model.wiring.options().draw(reader.dim())?
        };
        let model = model.get();

        let format = TagFormat::new(form, model.shape().cells(), model.winners());
        let mut writer = TagWriter::new(&format, Output::create(self.output.as_deref())?)?;
        let mut names = self
            .names
            .as_deref()
            .map(|path| Output::create(Some(path)))
            .transpose()?;
        let locator = reader.locator();
        let mut zero_rows = 0;
        reader.reserve_per_row(format.row_bytes());
        reader.stream(
            || (Hasher::new(model), Tags::default()),
            |(hasher, tags), rows, (encoded, zeros): &mut (Encoded, usize)| {
                let is_number = |label: &[u8]| {
                    String::from_utf8_lossy(label)
                        .parse()
                        .is_ok_and(f64::is_finite)
                };
                if let Some(row) = rows.labels.iter().position(|label| !is_number(label)) {
                    return Err(locator.at(rows.places[row], "svmlight needs a number for a label"));
                }
                let numbers = rows.values();
                hasher
                    .hash(&numbers, values, tags)
                    .map_err(|error| locator.locate(&rows.places, error))?;
                format.encode(rows, tags, encoded);
                *zeros = (0..rows.len())
                    .filter(|&row| numbers.row(row).is_zero())
                    .count();
                Ok(())
            },
            |(encoded, zeros), rows| {
                zero_rows += zeros;
                names
                    .as_mut()
                    .map(|names| names.put(&name_lines(rows)))
                    .transpose()?;
                writer.add(encoded, rows.len(), &rows.names)
            },
        )?;
        writer.finish()?;
        names.map(Output::finish).transpose()?;

        if zero_rows > 0 {
            let tag = if model.offsets() == Offsets::None {
                "the first cells as its tag"
            } else {
                "the same tag"
            };
            note(format_args!(
                "{}: warning: {} of all zeros; each has {tag}",
                reader.name(),
                count(zero_rows, "row")
            ));
        }
        if !form.has_names() && reader.is_named() && self.names.is_none() {
            note("this form of output holds no row names; --names FILE writes them beside it");
        }
        Ok(())
    }
}
