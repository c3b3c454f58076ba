//! What each column is for, in a file that states their names and types.

use anyhow::{Result, bail, ensure};
use flyhash_engine::Strings;

use super::columns::{Role, listed, stated_roles, target_places};
use super::matching::{positions, telling};
use super::meaning::{Meaning, VECTOR_WORDS, counts_up, is_among, tells_time, time_unit};
use super::record::Opened;
use super::text::number::{self, Style};
use super::{Options, clock};
use crate::message::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number,
    /// Of numbers.
    List,
    Text,
    /// A point in time, with the seconds in its unit.
    Moment(f64),
    /// The same in text.
    Date,
    /// A length of time or a period, which is stored as a number but is no input unless it is asked
    /// for.
    Duration(Option<f64>),
    /// Numbers in a form that is not read, and what that is.
    Unread(&'static str),
    /// It is read with another column.
    Part,
    /// One of a few words, a day, or anything else that neither measures nor names.
    Other,
}

pub struct Column {
    pub name: Vec<u8>,
    pub kind: Kind,
    /// Whether the file says that it names the rows, as pandas does.
    pub is_index: bool,
}

impl Column {
    /// Its name without the path to it and the levels of a list.
    fn is_called_vector(&self) -> bool {
        self.name
            .split(|&byte| byte == b'.')
            .any(|part| is_among(part, &VECTOR_WORDS))
    }

    fn is_called_id(&self) -> bool {
        Meaning::of(&self.name) == Meaning::Name && !is_among(&self.name, &["time", "timestamp"])
    }
}

/// The roles of some columns, with what was guessed.
pub struct Plan {
    pub roles: Vec<Role>,
    /// The column whose times are read.
    pub clock: Option<usize>,
    time_unit: Option<f64>,
    /// Of the columns that are inputs.
    names: Strings,
    target_places: Vec<usize>,
    notes: Vec<String>,
}

impl Plan {
    /// The number of columns that are inputs or hold them.
    pub fn inputs(&self) -> usize {
        self.roles
            .iter()
            .filter(|role| matches!(role, Role::Value | Role::List))
            .count()
    }

    /// `file`, with all that this says about it.
    pub fn describe(self, file: Opened) -> Opened {
        let Self {
            roles,
            time_unit,
            names,
            target_places,
            notes,
            ..
        } = self;
        Opened {
            named: roles.contains(&Role::Name),
            notes,
            columns: names,
            target_places,
            time_unit,
            ..file
        }
    }
}

/// The column that holds the whole vector, if any.
fn vector_column(columns: &[Column], stated: &[Option<Role>]) -> Result<Option<usize>> {
    let is_list = |&at: &usize| match (columns[at].kind, stated[at]) {
        (Kind::List, None | Some(Role::Value)) | (Kind::Text, Some(Role::Value)) => true,
        (kind, stated) => kind == Kind::Text && stated.is_none() && columns[at].is_called_vector(),
    };
    let lists: Vec<usize> = (0..columns.len()).filter(is_list).collect();
    let usual: Vec<usize> = lists
        .iter()
        .copied()
        .filter(|&at| columns[at].is_called_vector())
        .collect();
    let is_in_the_way = |at: usize| stated[at].map_or(lists.is_empty(), |role| role == Role::Value);
    for (at, column) in columns.iter().enumerate() {
        if let (Kind::Unread(what), true) = (column.kind, is_in_the_way(at)) {
            bail!(
                "column {} is {what}, which is not read; save it as a list of floats, or name others with --columns",
                quoted(&column.name)
            );
        }
    }
    let is_indices = |&at: &usize| stated[at].is_none() && columns[at].name.ends_with(b"indices");
    ensure!(
        !lists.iter().any(is_indices),
        "the rows look like sparse vectors, which are not read; --columns names a dense column"
    );
    match (&lists[..], &usual[..]) {
        ([], _) => Ok(None),
        (&[only], _) | (_, &[only]) => {
            let is_joined =
                (0..columns.len()).any(|at| at != only && stated[at] == Some(Role::Value));
            ensure!(
                !is_joined,
                "--columns: {} is no number, so it cannot be joined with others",
                quoted(&columns[only].name)
            );
            Ok(Some(only))
        }
        _ => bail!(
            "choose the vector with --columns: {}",
            listed(lists.iter().map(|&at| quoted(&columns[at].name)))
        ),
    }
}

/// The seconds in a unit of a column that tells the time, as far as that is known.
fn as_clock(column: &Column, first_cells: impl FnOnce() -> Vec<Vec<u8>>) -> Option<Option<f64>> {
    match column.kind {
        Kind::Moment(unit) => Some(Some(unit)),
        Kind::Date => clock::stamp(first_cells().first()?).map(|_| Some(1.0)),
        Kind::Duration(unit) => unit
            .filter(|_| column.is_index || tells_time(&column.name))
            .map(Some),
        Kind::Number | Kind::Text
            if tells_time(&column.name) || column.is_index && column.kind == Kind::Text =>
        {
            let first = first_cells()
                .into_iter()
                .next()
                .filter(|first| clock::time(first, Style::Unknown).is_finite())?;
            let unit = clock::stamp(&first).map(|_| 1.0);
            (unit.is_some() || tells_time(&column.name)).then(|| unit.or(time_unit(&column.name)))
        }
        _ => None,
    }
}

/// `first_cells` gives those of a column, as text.
pub fn plan(
    columns: &[Column],
    options: &Options,
    first_cells: impl Fn(usize) -> Vec<Vec<u8>>,
) -> Result<Plan> {
    let header: Vec<Vec<u8>> = columns.iter().map(|column| column.name.clone()).collect();
    // A vector of MLlib goes by its own name too.
    let whole = |at: usize| {
        header[at]
            .strip_suffix(b".values")
            .filter(|_| at > 0 && columns[at - 1].kind == Kind::Part)
    };
    let wholes = (0..columns.len())
        .map(|at| whole(at).unwrap_or(&header[at]).to_vec())
        .collect();
    let stated = stated_roles(options, columns.len(), &[header.clone(), wholes])?;
    let vector = vector_column(columns, &stated)?;
    let mut notes = Vec::new();
    let known = options.expected.iter().flat_map(|expected| {
        positions(
            &expected.columns,
            &header.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        )
    });
    let known: std::collections::HashSet<usize> = known.flatten().collect();
    let is_input = |at: usize| match (columns[at].kind, Meaning::of(&columns[at].name)) {
        (Kind::Number | Kind::Duration(_), _) if !known.is_empty() => known.contains(&at),
        (kind, _) if kind != Kind::Number || columns[at].is_index => false,
        (_, Meaning::Counter) => !counts_up(
            &first_cells(at)
                .iter()
                .filter_map(|cell| number::parse(cell))
                .collect::<Vec<_>>(),
        ),
        (_, meaning) => meaning == Meaning::Other,
    };
    let role = |at: usize| match stated[at] {
        _ if vector == Some(at) => Role::List,
        Some(role) => role,
        None if vector.is_none() && is_input(at) => Role::Value,
        None => Role::Skip,
    };
    let mut roles: Vec<Role> = (0..columns.len()).map(role).collect();
    ensure!(
        roles
            .iter()
            .any(|role| matches!(role, Role::Value | Role::List)),
        "it has no column of numbers, or of lists of them"
    );
    notes.extend(vector.map(|at| format!("took the vector from {}", quoted(&columns[at].name))));

    let is_free = |at: usize| {
        stated[at].is_none() || (stated[at] == Some(Role::Skip) && options.skip_columns.is_none())
    };
    let free = || (0..columns.len()).filter(|&at| roles[at] == Role::Skip && is_free(at));
    let by_word = free().find(|&at| {
        columns[at].is_called_id() && matches!(columns[at].kind, Kind::Number | Kind::Text)
    });
    let by_type = || {
        free().find(|&at| {
            columns[at].kind == Kind::Text && Meaning::of(&columns[at].name) != Meaning::Label
        })
    };
    let by_pandas = || free().find(|&at| columns[at].is_index);
    if let Some(at) = by_word
        .or_else(by_pandas)
        .or_else(by_type)
        .filter(|_| options.id_column.is_none())
    {
        notes.push(format!("took names from {}", quoted(&columns[at].name)));
        roles[at] = Role::Name;
    }
    let having = |role: Role| {
        (0..columns.len())
            .filter(|&at| roles[at] == role)
            .collect::<Vec<_>>()
    };
    let skipped: Vec<_> = having(Role::Skip)
        .into_iter()
        .filter(|&at| stated[at].is_none() && columns[at].kind != Kind::Part)
        .collect();
    if !skipped.is_empty() {
        notes.push(format!(
            "skipped column {}",
            listed(skipped.iter().map(|&at| quoted(&columns[at].name)))
        ));
    }
    let apart = (0..columns.len())
        .filter(|&at| roles[at] == Role::Name || (roles[at] == Role::Skip && is_free(at)));
    let clock = apart
        .filter(|_| options.is_timed())
        .find_map(|at| Some((at, as_clock(&columns[at], || first_cells(at))?)));
    let names = telling(having(Role::Value).into_iter().map(|at| &columns[at].name));
    let target_places = target_places(options, &roles, &[header])?;
    Ok(Plan {
        target_places,
        clock: clock.map(|(at, _)| at),
        time_unit: clock.and_then(|(_, unit)| unit),
        names,
        roles,
        notes,
    })
}
