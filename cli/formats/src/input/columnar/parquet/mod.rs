//! Parquet, a row group at a time: a column of lists, or a column for each input.

mod column;
mod pages;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use crate::FileRows;
use crate::input::Options;
use crate::input::arrays::dense::Scalar;
use crate::input::caught::caught;
use crate::input::columns::Role;
use crate::input::meaning::counts_up;
use crate::input::record::{Decode, EMPTY, Fault, Opened, Piece, Split, checked_dim};
use crate::input::source::Source;
use crate::input::text::list;
use crate::input::typed::{self, Kind};
use crate::message::quoted;
use column::Column;

struct Table {
    file: Arc<File>,
    metadata: ParquetMetaData,
}

impl Table {
    fn open(file: File) -> Result<Self> {
        let metadata = caught(|| Ok(ParquetMetaDataReader::new().parse_and_finish(&file)?));
        Ok(Self { metadata: metadata.context("the footer is cut short or damaged")?, file: file.into() })
    }

    /// Calls `visit` with each of the first `rows` of a column, as far as the first row group that has any goes.
    fn peek(&self, at: usize, rows: usize, mut visit: impl FnMut(&mut Column)) -> Result<()> {
        let group = self.metadata.row_groups().iter().find(|group| group.num_rows() > 0).context(EMPTY)?;
        let rows = rows.min(group.num_rows() as usize);
        caught(|| {
            let mut column = Column::new(&self.file, group, at)?;
            column.advance(rows).map(|()| (0..rows).for_each(|_| visit(&mut column)))
        })
    }
}

/// Whether `path` is a shard with no rows, as Spark leaves for an empty partition.
pub fn is_empty_shard(path: &Path) -> bool {
    let open = || Table::open(File::open(path).ok()?).ok();
    path.extension().is_some_and(|ending| ending == "parquet")
        && open().is_some_and(|table| table.metadata.file_metadata().num_rows() == 0)
}

/// Makes a record of each row: the lengths of its vector and its name as `u32`, then those two and its label.
struct Groups {
    table: Table,
    /// The columns that are read, each with its position and name.
    wanted: Vec<(usize, Role, typed::Column)>,
    columns: Vec<Column>,
    next_group: usize,
    /// The rows that are left in the open group, and those so far.
    left: usize,
    row: u64,
}

impl Groups {
    fn read(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        let at = |row: u64, column: &typed::Column| format!("column {}, from row {row}", quoted(&column.name));
        while self.left == 0 {
            let Some(group) = self.table.metadata.row_groups().get(self.next_group) else { return Ok(()) };
            (self.next_group, self.left) = (self.next_group + 1, usize::try_from(group.num_rows())?);
            let open = |(position, _, column): &(usize, Role, _)| {
                caught(|| Column::new(&self.table.file, group, *position)).with_context(|| at(self.row, column))
            };
            self.columns = self.wanted.iter().filter(|_| self.left > 0).map(open).collect::<Result<_>>()?;
        }
        let rows = self.left.min(most_rows);
        for (column, (_, _, described)) in self.columns.iter_mut().zip(&self.wanted) {
            caught(|| column.advance(rows)).with_context(|| at(self.row, described))?;
        }
        let mut record = Vec::new();
        for row in self.row..self.row + rows as u64 {
            let (mut name, mut label) = (Vec::new(), Vec::new());
            record.clear();
            record.resize(8, 0);
            for (column, (_, role, described)) in self.columns.iter_mut().zip(&self.wanted) {
                match role {
                    Role::Name => column.next_row(|item| name.push(item.text())),
                    Role::Label => column.next_row(|item| label = item.text()),
                    _ if described.kind == Kind::Text => column.next_row(|item| record.extend(item.text())),
                    _ => column.next_row(|item| record.extend_from_slice(&item.number().to_le_bytes())),
                }
            }
            let name = name.join(&b' ');
            let lengths = [record.len() as u32 - 8, name.len() as u32];
            record[..8].copy_from_slice(bytemuck::cast_slice(&lengths));
            record.extend(name.into_iter().chain(label));
            piece.push(&record, row);
        }
        (self.left, self.row) = (self.left - rows, self.row + rows as u64);
        Ok(())
    }
}

impl Split for Groups {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        caught(|| self.read(piece, most_rows))
    }
}

struct Records {
    dim: usize,
    /// Whether the vector is a list in text.
    is_text: bool,
    named: bool,
    labelled: bool,
}

impl Decode for Records {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let [vector, name]: [u32; 2] = bytemuck::pod_read_unaligned(&record[..8]);
        let (vector, rest) = record[8..].split_at(vector as usize);
        let (name, label) = rest.split_at(name as usize);
        match vector.len() {
            0 if rows.has_gaps => rows.floats.extend(std::iter::repeat_n(f32::NAN, self.dim)),
            0 => return Err(Fault::new(1, "the list is null or empty")),
            _ if self.is_text => list::read(vector, self.dim, rows).map_err(|(_, cause)| Fault::new(1, cause))?,
            len if len != 4 * self.dim => return Err(Fault::ragged(len / 4, self.dim, "numbers")),
            _ => Scalar::FLOAT
                .decode(vector, rows)
                .map_err(|fault| Fault { cause: fault.cause.replace("NaN", "null or NaN"), ..fault })?,
        }
        if self.named {
            rows.names.push(name);
        }
        match label {
            [] if self.labelled => return Err(Fault::new(1, "the label is null or empty")),
            [] => {}
            _ => rows.labels.push(label),
        }
        Ok(())
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let table = Table::open(source.into_file()?.0)?;
    let columns: Vec<_> =
        table.metadata.file_metadata().schema_descr().columns().iter().map(|column| column::describe(column)).collect();
    let rises = |at: usize| {
        let mut numbers = Vec::new();
        let add = |column: &mut Column| {
            column.next_row(|item| numbers.extend(crate::input::text::number::parse(&item.text())))
        };
        table.peek(at, 256, add).is_ok() && counts_up(&numbers)
    };
    let typed::Plan { roles, names, notes } = typed::plan(&columns, options, rises)?;
    let list = roles.iter().position(|&role| role == Role::List);
    let is_text = list.is_some_and(|at| columns[at].kind == Kind::Text);
    let mut dim = roles.iter().filter(|&&role| role == Role::Value).count();
    if let Some(at) = list {
        let measure = |column: &mut Column| {
            let mut len = 0;
            column.next_row(|item| len += if is_text { list::items(&item.text()).count() } else { 1 });
            dim = if dim == 0 { len } else { dim };
        };
        table.peek(at, 64, measure).map_err(|error| anyhow!("column {}: {error:#}", quoted(&columns[at].name)))?;
    }
    let dim = checked_dim(dim as u64, "row 0")?;
    let records = Records { dim, is_text, named: roles.contains(&Role::Name), labelled: roles.contains(&Role::Label) };
    let wanted = (0..).zip(roles).zip(columns).map(|((at, role), column)| (at, role, column));
    let wanted = wanted.filter(|(_, role, _)| *role != Role::Skip).collect();
    let groups = Groups { table, wanted, columns: Vec::new(), next_group: 0, left: 0, row: 0 };
    Ok(Opened { named: records.named, notes, columns: names, ..Opened::new("Parquet", dim, groups, records) })
}
