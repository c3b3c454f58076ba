//! Parquet, a row group at a time: a column of lists, or a column for each input.

mod arrow;
mod column;
mod pages;
mod records;
mod schema;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use crate::input::Options;
use crate::input::caught::caught;
use crate::input::columns::Role;
use crate::input::record::{EMPTY, Opened, Piece, Split, checked_dim};
use crate::input::source::Source;
use crate::input::text::list;
use crate::input::typed::{self, Kind};
use crate::message::quoted;
use column::Column;
use records::{Gives, Records};

struct Table {
    file: Arc<File>,
    metadata: ParquetMetaData,
}

impl Table {
    fn open(file: File) -> Result<Self> {
        let metadata = caught(|| Ok(ParquetMetaDataReader::new().parse_and_finish(&file)?));
        Ok(Self {
            metadata: metadata.context("the footer is cut short or damaged")?,
            file: file.into(),
        })
    }

    /// Calls `visit` with each of the first `rows` of a column, as far as the first row group that
    /// has any goes.
    fn peek(&self, at: usize, rows: usize, mut visit: impl FnMut(&mut Column)) -> Result<()> {
        let group = self
            .metadata
            .row_groups()
            .iter()
            .find(|group| group.num_rows() > 0)
            .context(EMPTY)?;
        let rows = rows.min(group.num_rows() as usize);
        caught(|| {
            let mut column = Column::new(&self.file, group, at)?;
            column
                .advance(rows)
                .map(|()| (0..rows).for_each(|_| visit(&mut column)))
        })
    }
}

/// Whether `path` is a shard with no rows, as Spark leaves for an empty partition.
pub fn is_empty_shard(path: &Path) -> bool {
    let open = || Table::open(File::open(path).ok()?).ok();
    path.extension().is_some_and(|ending| ending == "parquet")
        && open().is_some_and(|table| table.metadata.file_metadata().num_rows() == 0)
}

struct Groups {
    table: Table,
    /// The columns that are read, each with its position and name.
    wanted: Vec<(usize, Gives, Vec<u8>)>,
    columns: Vec<Column>,
    next_group: usize,
    /// The rows that are left in the open group, and those so far.
    left: usize,
    row: u64,
}

impl Groups {
    fn read(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        let at = |row: u64, name: &[u8]| format!("column {}, from row {row}", quoted(name));
        while self.left == 0 {
            let Some(group) = self.table.metadata.row_groups().get(self.next_group) else {
                return Ok(());
            };
            (self.next_group, self.left) =
                (self.next_group + 1, usize::try_from(group.num_rows())?);
            let open = |(position, _, name): &(usize, Gives, Vec<u8>)| {
                caught(|| Column::new(&self.table.file, group, *position))
                    .with_context(|| at(self.row, name))
            };
            self.columns = self
                .wanted
                .iter()
                .filter(|_| self.left > 0)
                .map(open)
                .collect::<Result<_>>()?;
        }
        let rows = self.left.min(most_rows);
        for (column, (_, _, name)) in self.columns.iter_mut().zip(&self.wanted) {
            caught(|| column.advance(rows)).with_context(|| at(self.row, name))?;
        }
        let mut record = Vec::new();
        for row in self.row..self.row + rows as u64 {
            let columns = self
                .columns
                .iter_mut()
                .zip(self.wanted.iter().map(|wanted| wanted.1));
            records::assemble(columns, &mut record).with_context(|| format!("row {row}"))?;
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

/// The length of the first vector that has any numbers. A sparse one states it in the column
/// `sizes`.
fn vector_len(table: &Table, at: usize, is_text: bool, sizes: Option<usize>) -> Result<usize> {
    let mut lens = Vec::new();
    if let Some(sizes) = sizes {
        table.peek(sizes, 1, |column| {
            column.next_row(|size| lens.push(size.number() as usize))
        })?;
    }
    table.peek(at, 64, |column| {
        let mut len = 0;
        column.next_row(|item| {
            len += if is_text {
                list::items(&item.text()).count()
            } else {
                1
            }
        });
        lens.push(len);
    })?;
    Ok(lens.into_iter().find(|&len| len > 0).unwrap_or(0))
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let table = Table::open(source.into_file()?.0)?;
    let columns = schema::columns(table.metadata.file_metadata());
    let first_cells = |at: usize| {
        let mut cells = Vec::new();
        // A column that cannot be read says so if it is wanted.
        _ = table.peek(at, 256, |column| {
            column.next_row(|item| cells.push(item.text()))
        });
        cells
    };
    let plan = typed::plan(&columns, options, first_cells)?;
    let list = plan.roles.iter().position(|&role| role == Role::List);
    let is_text = list.is_some_and(|at| columns[at].kind == Kind::Text);
    let sizes = list
        .and_then(|at| schema::mllib_start(&columns, at))
        .map(|start| start + 1);
    let dim = match list {
        Some(at) => vector_len(&table, at, is_text, sizes)
            .with_context(|| format!("column {}", quoted(&columns[at].name)))?,
        None => plan.inputs(),
    };
    let dim = checked_dim(dim as u64, "row 0")?;
    let gives = |role: &Role| match role {
        Role::Name => Some(Gives::Name),
        Role::Label => Some(Gives::Label),
        Role::Key => Some(Gives::Key),
        Role::Value | Role::List => Some(if is_text { Gives::Text } else { Gives::Numbers }),
        Role::Skip => None,
    };
    let wanted = plan
        .roles
        .iter()
        .enumerate()
        .filter_map(|(at, role)| Some((at, gives(role)?)));
    let wanted = wanted.chain(
        plan.clock
            .iter()
            .flat_map(|clock| clock.each())
            .map(|at| (at, Gives::Time)),
    );
    let wanted = wanted.chain(
        sizes
            .into_iter()
            .flat_map(|at| [(at, Gives::Size), (at + 1, Gives::Indices)]),
    );
    let wanted = wanted
        .map(|(at, gives)| (at, gives, columns[at].name.clone()))
        .collect();
    let [named, labelled] = [Role::Name, Role::Label].map(|role| plan.roles.contains(&role));
    let records = Records {
        dim,
        is_text,
        named,
        labelled,
        timed: plan.clock.is_some(),
    };
    let groups = Groups {
        table,
        wanted,
        columns: Vec::new(),
        next_group: 0,
        left: 0,
        row: 0,
    };
    Ok(plan.describe(Opened::new("Parquet", dim, groups, records)))
}
