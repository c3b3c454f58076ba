//! A file of labels: a line for each row, or a flat .npy or IDX array of numbers.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use flyhash_engine::Strings;

use super::Options;
use super::arrays::idx;
use super::arrays::npy::{self, Header};
use super::record::Piece;
use super::source::Source;
use super::text::encoding::as_utf8;
use super::text::lines::Lines;
use super::text::table;
use crate::FileRows;

/// Reads the labels in `path`, as text.
pub fn read_labels(path: &Path) -> Result<Strings> {
    read(path).with_context(|| path.display().to_string())
}

fn read(path: &Path) -> Result<Strings> {
    let (mut source, _) = Source::open(path, false)?.0.unpacked()?;
    let head = source.peek(4096)?;
    let mut labels = Strings::default();
    let mut file = if head.starts_with(npy::MAGIC) {
        let mut header = Header::read(&mut source)?;
        header.shape.push(1);
        npy::open_body(source, &header, &Options::default())?
    } else if idx::is_idx(head) {
        idx::open(source)?
    } else {
        let mut lines = Lines::new(as_utf8(source, None, &mut Vec::new())?, 0)?;
        let mut first_empty = None;
        while let Some(line) = lines.next_line()? {
            let label = table::unquoted(line.text.trim_ascii());
            if label.is_empty() {
                first_empty.get_or_insert(line.number);
            } else {
                ensure!(
                    first_empty.is_none(),
                    "line {}: the label is empty",
                    first_empty.unwrap_or(0)
                );
                labels.push(&table::as_unicode(&label));
            }
        }
        return Ok(labels);
    };
    ensure!(
        file.dim == 1,
        "it has {} numbers a row, and a label is one",
        file.dim
    );
    let mut piece = Piece::default();
    loop {
        piece.records.clear();
        file.split.split(&mut piece, 4096)?;
        if piece.records.is_empty() {
            return Ok(labels);
        }
        for record in &piece.records {
            let mut row = FileRows::new(1);
            file.decode
                .decode(&piece.bytes[record.span.clone()], &mut row)
                .map_err(|fault| anyhow::anyhow!(fault.at("row", record.place)))?;
            let label = row.samples().floats()[0];
            ensure!(
                label.abs() < (1 << f32::MANTISSA_DIGITS) as f32,
                "row {}: the label is too large to keep exactly; save labels as text",
                record.place
            );
            labels.push(label.to_string().as_bytes());
        }
    }
}
