//! A piece's records → rows, stopping at a bad one or skipping it.

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail};

use super::gaps::Gaps;
use super::record::{Decode, Piece, Record, Spans};
use crate::{FileRows, Place};

pub struct Decoder<'d> {
    pub decode: &'d dyn Decode,
    /// What places count.
    pub unit: &'static str,
    /// Whether the file names its rows. If not, skipping names them by number.
    pub named: bool,
    pub skip: bool,
    /// Those that are stated outside the file.
    pub labels: Option<&'d Spans>,
    /// Present if gaps are filled, and then pieces come in order.
    pub gaps: Option<&'d Mutex<Gaps>>,
    /// The number of the file, and the rows of the files before it.
    pub file: usize,
    pub earlier_rows: u64,
}

impl Decoder<'_> {
    fn place(&self, row: u64, record: &Record) -> Place {
        let line = NonZero::new(record.place).filter(|_| self.unit == "line");
        Place {
            file: self.file,
            row: row - self.earlier_rows,
            line,
        }
    }

    /// Fills `rows`, which are empty, and adds to `skipped` the faults of the records that it
    /// passed over.
    pub fn decode(
        &self,
        piece: &Piece,
        rows: &mut FileRows,
        skipped: &mut Vec<String>,
    ) -> Result<()> {
        rows.has_gaps = self.gaps.is_some();
        if !self.skip && self.decode.decode_all(piece, rows) {
            rows.places.extend(
                (rows.first_row..)
                    .zip(&piece.records)
                    .map(|(row, record)| self.place(row, record)),
            );
        } else {
            rows.truncate(0);
            self.decode_each(piece, rows, skipped)?;
        }
        if let Some(Err(column)) = self.gaps.map(|gaps| {
            gaps.lock()
                .unwrap_or_else(PoisonError::into_inner)
                .fill(rows)
        }) {
            bail!(
                "{} {}: input {} has no value to fill its gaps with",
                self.unit,
                piece.records[0].place,
                column + 1
            );
        }
        if let Some(spans) = self.labels {
            rows.labels.truncate(0);
            for Place { row, .. } in &rows.places {
                let span = spans.get(spans.partition_point(|(end, _)| end <= row));
                rows.labels.push(
                    &span
                        .with_context(|| format!("row {row}: info.labels gives it no label"))?
                        .1,
                );
            }
        }
        rows.narrow();
        Ok(())
    }

    /// The flags that get past a bad `record`.
    fn remedy(&self, record: &[u8], dim: usize) -> &'static str {
        let mut trial = FileRows::new(dim);
        trial.has_gaps = true;
        match self.decode.decode(record, &mut trial) {
            Ok(()) => "--fill-gaps fills such gaps, and --skip-bad-rows leaves their rows out",
            Err(_) => "--skip-bad-rows leaves such rows out",
        }
    }

    fn decode_each(
        &self,
        piece: &Piece,
        rows: &mut FileRows,
        skipped: &mut Vec<String>,
    ) -> Result<()> {
        for (row, record) in (rows.first_row..).zip(&piece.records) {
            match self.decode.decode(&piece.bytes[record.span.clone()], rows) {
                Ok(()) => {
                    // A case gives many rows.
                    let len = if rows.has_cases {
                        rows.len()
                    } else {
                        rows.places.len() + 1
                    };
                    rows.places.resize(len, self.place(row, record));
                    if self.skip && !self.named && !rows.has_cases {
                        rows.names.push(itoa::Buffer::new().format(row).as_bytes());
                    }
                }
                Err(fault) if self.skip => {
                    rows.truncate(rows.places.len());
                    skipped.push(fault.at(self.unit, record.place));
                }
                Err(fault) => bail!(
                    "{}; {}",
                    fault.at(self.unit, record.place),
                    self.remedy(&piece.bytes[record.span.clone()], rows.dim())
                ),
            }
        }
        Ok(())
    }
}
