//! Search results in each output form.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use flyhash_engine::{Hit, Index};

use super::column::Column;
use super::table::TableWriter;
use super::{Output, extension, npy, write_json_string, write_name_or_number};

/// A form of output for search results.
#[derive(Clone, Copy, PartialEq)]
pub enum HitForm {
    /// A line for each neighbour.
    Text,
    /// Row numbers as `int64`.
    Npy,
    /// A line for each query.
    Jsonl,
    /// A row for each neighbour.
    Parquet,
}

/// The results of some queries on their way out.
#[derive(Default)]
pub struct EncodedHits {
    bytes: Vec<u8>,
    /// In place of the bytes, for Parquet.
    columns: Vec<Column>,
}

impl EncodedHits {
    /// Drops all, and keeps the memory.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.columns.clear();
    }
}

impl HitForm {
    /// Whether it has no room for the queries' names.
    pub fn is_bare(self) -> bool {
        self == Self::Npy
    }

    /// Makes up for so many `missing` neighbours of the last query, with -1 where every query has
    /// as many.
    pub fn pad(self, missing: usize, encoded: &mut EncodedHits) {
        if self == Self::Npy {
            encoded
                .bytes
                .resize(encoded.bytes.len() + 8 * missing, 0xff);
        }
    }

    /// Appends the results of the query with this name and number.
    pub fn encode(
        self,
        index: &Index,
        name: Option<&[u8]>,
        number: u64,
        hits: &[Hit],
        encoded: &mut EncodedHits,
    ) -> Result<()> {
        let EncodedHits {
            bytes: out,
            columns,
        } = encoded;
        let write_id = |out: &mut Vec<u8>, name: Option<&[u8]>, number: u64| match name {
            Some(name) => write_json_string(out, name),
            None => write_name_or_number(out, None, number),
        };
        match self {
            Self::Npy => out.extend(hits.iter().flat_map(|hit| i64::from(hit.row).to_le_bytes())),
            Self::Parquet => {
                if columns.is_empty() {
                    let ids = [name.is_some(), index.has_names(), false].map(Column::of_ids);
                    columns.extend(ids.into_iter().chain([Column::Doubles(Vec::new())]));
                }
                let [queries, neighbours, rows, Column::Doubles(distances)] = &mut columns[..]
                else {
                    return Ok(());
                };
                for hit in hits {
                    queries.push_id(name, number);
                    neighbours.push_id(index.name(hit.row as usize)?.as_deref(), hit.row.into());
                    rows.push_id(None, hit.row.into());
                    distances.push(hit.distance);
                }
            }
            Self::Text => {
                for hit in hits {
                    write_name_or_number(out, name, number);
                    out.push(b'\t');
                    write_name_or_number(
                        out,
                        index.name(hit.row as usize)?.as_deref(),
                        hit.row.into(),
                    );
                    // A product of large rows may be beyond what an `f32` holds.
                    match hit.distance as f32 {
                        short if short.is_finite() => writeln!(out, "\t{short}")?,
                        _ => writeln!(out, "\t{}", hit.distance)?,
                    }
                }
            }
            Self::Jsonl => {
                out.extend(b"{\"id\":");
                write_id(out, name, number);
                out.extend(b",\"neighbours\":[");
                for (n, hit) in hits.iter().enumerate() {
                    out.extend(if n == 0 {
                        &b"{\"id\":"[..]
                    } else {
                        b",{\"id\":"
                    });
                    write_id(
                        out,
                        index.name(hit.row as usize)?.as_deref(),
                        hit.row.into(),
                    );
                    write!(
                        out,
                        ",\"row\":{},\"distance\":{}}}",
                        hit.row,
                        serde_json::json!(hit.distance)
                    )?;
                }
                out.extend(b"]}\n");
            }
        }
        Ok(())
    }
}

/// Writes encoded results in order.
pub struct HitWriter {
    form: HitForm,
    output: Output,
    shape: [u64; 2],
    table: Option<TableWriter>,
}

impl HitWriter {
    /// For `count` neighbours a query, in the form that the extension of `path` asks for.
    pub fn new(path: Option<&Path>, count: usize) -> Result<Self> {
        let form = match extension(path).as_str() {
            "npy" => HitForm::Npy,
            "jsonl" | "ndjson" => HitForm::Jsonl,
            "parquet" => HitForm::Parquet,
            _ => HitForm::Text,
        };
        let mut output = Output::create(path)?;
        if form == HitForm::Npy {
            npy::begin(&mut output)?;
        }
        Ok(Self {
            form,
            output,
            shape: [0, count as u64],
            table: None,
        })
    }

    /// The form.
    pub fn form(&self) -> HitForm {
        self.form
    }

    /// Writes the results of so many queries.
    pub fn add(&mut self, encoded: &EncodedHits, queries: usize) -> Result<()> {
        self.shape[0] += queries as u64;
        match self.form {
            HitForm::Parquet => TableWriter::add(
                &mut self.table,
                &["query", "neighbour", "row", "distance"],
                &encoded.columns,
                &mut self.output,
            ),
            _ => self.output.put(&encoded.bytes),
        }
    }

    /// Puts the file in place.
    pub fn finish(mut self) -> Result<()> {
        if self.form == HitForm::Npy {
            npy::end(&mut self.output, "<i8", self.shape)?;
        }
        self.table
            .map(|table| table.finish(&mut self.output))
            .transpose()?;
        self.output.finish()
    }
}
