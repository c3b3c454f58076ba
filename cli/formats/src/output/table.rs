//! Results as Parquet.

use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, FloatType, Int32Type, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::Output;
use super::column::Column;

/// A row group ends once it has about so many values.
const GROUP_VALUES: usize = 1 << 21;

impl Column {
    /// Adds the values of another of its kind, and gives their number.
    fn extend(&mut self, other: &Self) -> usize {
        fn add<T: Clone>(all: &mut Vec<T>, more: &[T]) -> usize {
            all.extend_from_slice(more);
            more.len()
        }
        match (self, other) {
            (Self::Texts(all), Self::Texts(more)) => 8 * add(all, more),
            (Self::Longs(all), Self::Longs(more)) => add(all, more),
            (Self::Doubles(all), Self::Doubles(more)) => add(all, more),
            (Self::IntLists(all, _), Self::IntLists(more, _)) => add(all, more),
            (Self::FloatLists(all, _), Self::FloatLists(more, _)) => add(all, more),
            _ => unreachable!("every chunk has the columns that the table began with"),
        }
    }

    fn declaration(&self, name: &str) -> String {
        let list = |item: &str| {
            format!(
                "required group {name} (LIST) {{ repeated group list {{ required {item} element; }} }}"
            )
        };
        match self {
            Self::Texts(_) => format!("required binary {name} (STRING);"),
            Self::Longs(_) => format!("required int64 {name};"),
            Self::Doubles(_) => format!("required double {name};"),
            Self::IntLists(..) => list("int32"),
            Self::FloatLists(..) => list("float"),
        }
    }

    fn drain_into(
        &mut self,
        writer: &mut SerializedColumnWriter,
    ) -> parquet::errors::Result<usize> {
        use std::mem::take;
        let levels = |values: usize, len: usize| {
            (
                vec![1; values],
                (0..values)
                    .map(|at| i16::from(at % len > 0))
                    .collect::<Vec<_>>(),
            )
        };
        match self {
            Self::Texts(values) => {
                let texts: Vec<ByteArray> = values
                    .drain(..)
                    .map(|text| text.into_bytes().into())
                    .collect();
                writer
                    .typed::<ByteArrayType>()
                    .write_batch(&texts, None, None)
            }
            Self::Longs(values) => {
                writer
                    .typed::<Int64Type>()
                    .write_batch(&take(values), None, None)
            }
            Self::Doubles(values) => {
                writer
                    .typed::<DoubleType>()
                    .write_batch(&take(values), None, None)
            }
            Self::IntLists(values, len) => {
                let (depths, repeats) = levels(values.len(), *len);
                writer.typed::<Int32Type>().write_batch(
                    &take(values),
                    Some(&depths),
                    Some(&repeats),
                )
            }
            Self::FloatLists(values, len) => {
                let (depths, repeats) = levels(values.len(), *len);
                writer.typed::<FloatType>().write_batch(
                    &take(values),
                    Some(&depths),
                    Some(&repeats),
                )
            }
        }
    }
}

/// Writes chunks of columns in order.
pub struct TableWriter {
    /// It writes to memory, which is emptied into the output after each row group.
    writer: SerializedFileWriter<Vec<u8>>,
    columns: Vec<Column>,
    values: usize,
}

impl TableWriter {
    /// Begins with these `columns`, which take the first of `names`.
    fn new(names: &[&str], columns: Vec<Column>) -> Result<Self> {
        let fields: String = columns
            .iter()
            .zip(names)
            .map(|(column, name)| column.declaration(name))
            .collect();
        let schema = Arc::new(parse_message_type(&format!(
            "message schema {{ {fields} }}"
        ))?);
        let properties = Arc::new(
            WriterProperties::builder()
                .set_compression(Compression::SNAPPY)
                .build(),
        );
        Ok(Self {
            writer: SerializedFileWriter::new(Vec::new(), schema, properties)?,
            columns,
            values: 1,
        })
    }

    /// Adds a `chunk` to the `table`, which the first chunk begins.
    pub fn add(
        table: &mut Option<Self>,
        names: &[&str],
        chunk: &[Column],
        output: &mut Output,
    ) -> Result<()> {
        let Some(table) = table else {
            return Self::new(names, chunk.to_vec()).map(|begun| *table = Some(begun));
        };
        table.values += table
            .columns
            .iter_mut()
            .zip(chunk)
            .map(|(all, more)| all.extend(more))
            .sum::<usize>();
        if table.values >= GROUP_VALUES {
            table.end_group(output)
        } else {
            Ok(())
        }
    }

    fn end_group(&mut self, output: &mut Output) -> Result<()> {
        let mut group = self.writer.next_row_group()?;
        for column in &mut self.columns {
            let mut writer = group.next_column()?.context("the schema lacks a column")?;
            column.drain_into(&mut writer)?;
            writer.close()?;
        }
        group.close()?;
        self.values = 0;
        output.put(&std::mem::take(self.writer.inner_mut()))
    }

    pub fn finish(mut self, output: &mut Output) -> Result<()> {
        if self.values > 0 {
            self.end_group(output)?;
        }
        output.put(&self.writer.into_inner()?)
    }
}
