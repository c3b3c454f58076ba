//! Tags in each output form.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use flyhash_engine::{Strings, Tags};

use super::column::Column;
use super::npz::Csr;
use super::table::TableWriter;
use super::{Output, extension, npy, write_json_string, write_name, write_text};
use crate::{FileRows, usage};

/// A form of output for tags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A line a row: its name and a tab, then the winners.
    Text,
    /// uint32, rows × winners (.npy).
    Npy,
    /// A CSR matrix for scipy.sparse.load_npz (.npz).
    Npz,
    /// For scikit-learn; cells count from 1, and names are comments (.svm, .svmlight, .libsvm).
    Svmlight,
    /// The same without names, as Spark and LIBSVM need it.
    Spark,
    /// id, indices and any values (.parquet).
    Parquet,
    /// id, indices and values, for vector databases (.jsonl, .ndjson).
    Jsonl,
    /// A bit a cell, lowest first, for FAISS's binary indexes (.bits, .bin).
    Bits,
}

impl Form {
    /// The form that the extension of `path` asks for.
    pub fn of(path: Option<&Path>) -> Result<Self> {
        Ok(match extension(path).as_str() {
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "svm" | "svmlight" | "libsvm" => Self::Svmlight,
            "jsonl" | "ndjson" => Self::Jsonl,
            "bits" | "bin" => Self::Bits,
            "parquet" => Self::Parquet,
            other @ ("gz" | "json" | "h5" | "hdf5" | "fvecs" | "ivecs" | "bvecs") => {
                usage!(
                    "tags are not written as .{other}; use .txt, .npy, .npz, .svm, .jsonl, .parquet or .bits, or --output-format"
                )
            }
            _ => Self::Text,
        })
    }

    /// Whether it has room for the rows' names.
    pub fn has_names(self) -> bool {
        !self.is_bare() && self != Self::Spark
    }

    /// Whether it has room for cells alone, and none for names or values.
    pub fn is_bare(self) -> bool {
        matches!(self, Self::Npy | Self::Bits)
    }
}

/// A chunk of tags as bytes, made on a worker thread.
#[derive(Default)]
pub struct Encoded {
    bytes: Vec<u8>,
    /// In place of the bytes, for a form that holds the tags as they are.
    tags: Vec<u32>,
    /// The values of a CSR matrix.
    data: Vec<u8>,
    /// In place of all those, for Parquet.
    columns: Vec<Column>,
}

/// Turns tags into bytes.
pub struct TagFormat {
    form: Form,
    cells: usize,
    winners: usize,
    /// The digits of the first cells, and their number in the last byte. Copying them beats working
    /// them out.
    digits: Vec<[u8; 8]>,
}

fn write_integer(out: &mut Vec<u8>, number: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

impl TagFormat {
    /// For tags of `winners` out of `cells`.
    pub fn new(form: Form, cells: usize, winners: usize) -> Self {
        let digits = (0..=cells.min(1 << 16)).map(|cell| {
            let mut digits = [0; 8];
            digits[7] = (&mut digits[..])
                .write(itoa::Buffer::new().format(cell).as_bytes())
                .unwrap_or(0) as u8;
            digits
        });
        Self {
            form,
            cells,
            winners,
            digits: digits.collect(),
        }
    }

    /// About the most bytes that a row takes on its way out.
    pub fn row_bytes(&self) -> usize {
        16 * self.winners
            + if self.form == Form::Bits {
                self.cells / 8
            } else {
                0
            }
    }

    fn write_cell(&self, out: &mut Vec<u8>, cell: u32) {
        let Some(digits) = self.digits.get(cell as usize) else {
            return write_integer(out, cell);
        };
        let len = out.len() + usize::from(digits[7]);
        out.extend_from_slice(digits);
        out.truncate(len);
    }

    /// Replaces `encoded` by the tags of `rows`. `tags` may be exchanged for others.
    pub fn encode(&self, rows: &FileRows, tags: &mut Tags, encoded: &mut Encoded) {
        let Tags {
            cells: tags,
            values,
            ..
        } = tags;
        let Encoded {
            bytes: out,
            tags: whole,
            data,
            columns,
        } = encoded;
        out.clear();
        data.clear();
        match self.form {
            Form::Npy => std::mem::swap(tags, whole),
            Form::Npz => {
                data.extend(
                    (0..tags.len()).flat_map(|at| values.get(at).unwrap_or(&1.0).to_le_bytes()),
                );
                std::mem::swap(tags, whole);
            }
            Form::Bits => {
                out.resize(rows.len() * self.cells.div_ceil(8), 0);
                for (bits, tag) in out
                    .chunks_mut(self.cells.div_ceil(8))
                    .zip(tags.chunks(self.winners))
                {
                    tag.iter()
                        .for_each(|&cell| bits[cell as usize / 8] |= 1 << (cell % 8));
                }
            }
            Form::Parquet => {
                let mut ids = Column::of_ids(!rows.names.is_empty());
                (0..rows.len())
                    .for_each(|row| ids.push_id(rows.names.get(row), rows.first_row + row as u64));
                *columns = vec![
                    ids,
                    Column::IntLists(tags.iter().map(|&cell| cell as i32).collect(), self.winners),
                ];
                columns.extend(
                    (!values.is_empty()).then(|| Column::FloatLists(values.clone(), self.winners)),
                );
            }
            Form::Text | Form::Svmlight | Form::Spark | Form::Jsonl => {
                for (row, tag) in tags.chunks(self.winners).enumerate() {
                    let values = values.get(row * self.winners..).unwrap_or_default();
                    self.write_line(out, rows, row, tag, values);
                    out.push(b'\n');
                }
            }
        }
    }

    fn write_line(
        &self,
        out: &mut Vec<u8>,
        rows: &FileRows,
        row: usize,
        tag: &[u32],
        values: &[f32],
    ) {
        let name = rows.names.get(row);
        let write_value =
            |out: &mut Vec<u8>, at: usize| _ = write!(out, "{}", values.get(at).unwrap_or(&1.0));
        let write_cells = |out: &mut Vec<u8>, base: u32, valued: bool, separator: u8| {
            for (at, &cell) in tag.iter().enumerate() {
                self.write_cell(out, cell + base);
                if valued {
                    out.push(b':');
                    write_value(out, at);
                }
                out.push(separator);
            }
            out.pop();
        };
        match self.form {
            Form::Svmlight | Form::Spark => {
                out.extend_from_slice(rows.labels.get(row).unwrap_or(b"0"));
                out.push(b' ');
                write_cells(out, 1, true, b' ');
                if let Some(name) = name.filter(|_| self.form.has_names()) {
                    out.extend_from_slice(b" # ");
                    write_text(out, name);
                }
            }
            Form::Jsonl => {
                out.extend_from_slice(b"{\"id\":");
                match name {
                    Some(name) => write_json_string(out, name),
                    None => write_integer(out, rows.first_row + row as u64),
                }
                out.extend_from_slice(b",\"indices\":[");
                write_cells(out, 0, false, b',');
                out.extend_from_slice(b"],\"values\":[");
                for at in 0..tag.len() {
                    // Always with a fraction or an exponent, because typed clients refuse integers
                    // here.
                    let _ = write!(out, "{:?},", values.get(at).unwrap_or(&1.0));
                }
                out.pop();
                out.extend_from_slice(b"]}");
            }
            _ => {
                write_name(out, name);
                write_cells(out, 0, !values.is_empty(), b' ');
            }
        }
    }
}

/// Writes chunks of encoded tags in order.
pub struct TagWriter<'f> {
    format: &'f TagFormat,
    output: Output,
    csr: Option<Csr>,
    /// Begun by the first chunk of Parquet.
    table: Option<TableWriter>,
    rows: u64,
}

impl<'f> TagWriter<'f> {
    /// Begins `output`.
    pub fn new(format: &'f TagFormat, mut output: Output) -> Result<Self> {
        if format.form == Form::Npy {
            npy::begin(&mut output)?;
        }
        let csr = (format.form == Form::Npz)
            .then(Csr::new)
            .transpose()
            .context("the temporary folder")?;
        Ok(Self {
            format,
            output,
            csr,
            table: None,
            rows: 0,
        })
    }

    /// Writes the tags of so many `rows`.
    pub fn add(&mut self, encoded: &Encoded, rows: usize, names: &Strings) -> Result<()> {
        self.rows += rows as u64;
        if self.format.form == Form::Parquet {
            return TableWriter::add(
                &mut self.table,
                &["id", "indices", "values"],
                &encoded.columns,
                &mut self.output,
            );
        }
        let tags = bytemuck::cast_slice(&encoded.tags);
        match &mut self.csr {
            None if self.format.form == Form::Npy => self.output.put(tags),
            Some(csr) => csr
                .add(tags, &encoded.data, names)
                .context("the temporary folder"),
            None => self.output.put(&encoded.bytes),
        }
    }

    /// Puts the file in place.
    pub fn finish(mut self) -> Result<()> {
        let cells = self.format.cells as u64;
        let winners = self.format.winners as u64;
        if let Some(table) = self.table {
            table.finish(&mut self.output)?;
        } else if let Some(csr) = self.csr {
            self.output
                .with_file(|file| csr.write(file, self.rows, cells, winners))?;
        } else if self.format.form == Form::Npy {
            npy::end(&mut self.output, "<u4", [self.rows, winners])?;
        }
        self.output.finish()
    }
}
