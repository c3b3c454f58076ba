//! What each column is for, in a file that states their names and types.

use anyhow::{Result, bail, ensure};
use flyhash_engine::Strings;

use super::Options;
use super::columns::{Role, listed, stated_roles, target_places};
use super::long::columns::Columns;
use super::matching::{positions, telling};
use super::meaning::{Meaning, VECTOR_WORDS, counts_up, is_among, tells_time};
use super::record::Opened;
use super::text::number;
use super::time::{Candidate, TimeColumns};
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
    /// The columns whose times are read.
    pub clock: Option<TimeColumns>,
    advice: Option<String>,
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
            clock,
            advice,
            names,
            target_places,
            notes,
        } = self;
        Opened {
            named: roles.contains(&Role::Name),
            notes,
            columns: names,
            target_places,
            time_unit: clock.and_then(|clock| clock.unit),
            has_keys: roles.contains(&Role::Key) && clock.is_some(),
            advice,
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

impl Column {
    /// The seconds in its unit, if its type says that it tells the time.
    fn time_unit(&self) -> Option<f64> {
        match self.kind {
            Kind::Moment(unit) => Some(unit),
            Kind::Duration(unit) => unit.filter(|_| self.is_index || tells_time(&self.name)),
            _ => None,
        }
    }

    /// Whether its cells may tell a time or name a sensor.
    fn has_plain_cells(&self) -> bool {
        !matches!(
            self.kind,
            Kind::List | Kind::Unread(_) | Kind::Part | Kind::Duration(None)
        )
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
    let candidate = |at: usize| Candidate {
        at,
        names: vec![header[at].clone()],
        first_cells: Vec::from_iter(columns[at].has_plain_cells().then(|| first_cells(at)))
            .concat(),
        unit: columns[at].time_unit(),
    };
    let log = Columns {
        roles: &mut roles,
        stated: &stated,
        names: header.clone(),
        candidate: &candidate,
        is_all: false,
    }
    .examine(options)?;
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
        .filter(|_| options.id_column.is_none() && options.pivot.is_none())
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
    let names = telling(having(Role::Value).into_iter().map(|at| &columns[at].name));
    let target_places = target_places(options, &roles, &[header])?;
    Ok(Plan {
        target_places,
        clock: log.time,
        advice: log.advice,
        names,
        roles,
        notes,
    })
}
