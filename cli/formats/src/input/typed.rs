//! What each column is for, in a file that states their names and types.

use anyhow::{Result, bail, ensure};
use flyhash_engine::Strings;

use super::Options;
use super::columns::{Role, listed, stated_roles};
use super::matching::{positions, telling};
use super::meaning::{Meaning, VECTOR_WORDS, is_among};
use crate::message::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number,
    /// Of numbers.
    List,
    Text,
    /// One of a few words, a date, or anything else that neither measures nor names.
    Other,
}

pub struct Column {
    pub name: Vec<u8>,
    pub kind: Kind,
}

impl Column {
    /// Its name without the path to it and the levels of a list.
    fn is_called_vector(&self) -> bool {
        self.name.split(|&byte| byte == b'.').any(|part| is_among(part, &VECTOR_WORDS))
    }

    fn is_called_id(&self) -> bool {
        Meaning::of(&self.name) == Meaning::Name && !is_among(&self.name, &["time", "timestamp"])
    }
}

/// The roles of some columns, with what was guessed.
pub struct Plan {
    pub roles: Vec<Role>,
    /// Of the columns that are inputs.
    pub names: Strings,
    pub notes: Vec<String>,
}

/// The column that holds the whole vector, if any.
fn vector_column(columns: &[Column], stated: &[Option<Role>]) -> Result<Option<usize>> {
    let is_list = |&at: &usize| match (columns[at].kind, stated[at]) {
        (Kind::List, None | Some(Role::Value)) | (Kind::Text, Some(Role::Value)) => true,
        (kind, stated) => kind == Kind::Text && stated.is_none() && columns[at].is_called_vector(),
    };
    let lists: Vec<usize> = (0..columns.len()).filter(is_list).collect();
    let usual: Vec<usize> = lists.iter().copied().filter(|&at| columns[at].is_called_vector()).collect();
    let is_indices = |&at: &usize| stated[at].is_none() && columns[at].name.ends_with(b"indices");
    ensure!(
        !lists.iter().any(is_indices),
        "the rows look like sparse vectors, which are not read; --columns names a dense column"
    );
    match (&lists[..], &usual[..]) {
        ([], _) => Ok(None),
        (&[only], _) | (_, &[only]) => {
            let is_joined = (0..columns.len()).any(|at| at != only && stated[at] == Some(Role::Value));
            ensure!(
                !is_joined,
                "--columns: {} is no number, so it cannot be joined with others",
                quoted(&columns[only].name)
            );
            Ok(Some(only))
        }
        _ => bail!("choose the vector with --columns: {}", listed(lists.iter().map(|&at| quoted(&columns[at].name)))),
    }
}

/// `counts_up` tells whether the first numbers of a column rise as a counter's do.
pub fn plan(columns: &[Column], options: &Options, mut counts_up: impl FnMut(usize) -> bool) -> Result<Plan> {
    let header: Vec<Vec<u8>> = columns.iter().map(|column| column.name.clone()).collect();
    let stated = stated_roles(options, columns.len(), std::slice::from_ref(&header))?;
    let (vector, mut notes) = (vector_column(columns, &stated)?, Vec::new());
    let known = options
        .expected
        .iter()
        .flat_map(|expected| positions(&expected.columns, &header.iter().map(Vec::as_slice).collect::<Vec<_>>()));
    let known: std::collections::HashSet<usize> = known.flatten().collect();
    let mut is_input = |at: usize| match Meaning::of(&columns[at].name) {
        _ if !known.is_empty() => known.contains(&at),
        _ if columns[at].name.starts_with(b"__index_level_") => false,
        Meaning::Counter => !counts_up(at),
        meaning => meaning == Meaning::Other,
    };
    let role = |at: usize| match stated[at] {
        _ if vector == Some(at) => Role::List,
        Some(role) => role,
        None if vector.is_none() && columns[at].kind == Kind::Number && is_input(at) => Role::Value,
        None => Role::Skip,
    };
    let mut roles: Vec<Role> = (0..columns.len()).map(role).collect();
    ensure!(
        roles.iter().any(|role| matches!(role, Role::Value | Role::List)),
        "it has no column of numbers, or of lists of them"
    );
    notes.extend(vector.map(|at| format!("took the vector from {}", quoted(&columns[at].name))));

    let is_free =
        |at: usize| stated[at].is_none() || (stated[at] == Some(Role::Skip) && options.skip_columns.is_none());
    let free = || (0..columns.len()).filter(|&at| roles[at] == Role::Skip && is_free(at));
    let by_word =
        free().find(|&at| columns[at].is_called_id() && matches!(columns[at].kind, Kind::Number | Kind::Text));
    let by_type =
        || free().find(|&at| columns[at].kind == Kind::Text && Meaning::of(&columns[at].name) != Meaning::Label);
    let by_pandas = || free().find(|&at| columns[at].name == b"__index_level_0__");
    if let Some(at) = by_word.or_else(by_pandas).or_else(by_type).filter(|_| options.id_column.is_none()) {
        notes.push(format!("took names from {}", quoted(&columns[at].name)));
        roles[at] = Role::Name;
    }
    let having = |role: Role| (0..columns.len()).filter(|&at| roles[at] == role).collect::<Vec<_>>();
    let skipped: Vec<_> = having(Role::Skip).into_iter().filter(|&at| stated[at].is_none()).collect();
    if !skipped.is_empty() {
        notes.push(format!("skipped column {}", listed(skipped.iter().map(|&at| quoted(&columns[at].name)))));
    }
    Ok(Plan { names: telling(having(Role::Value).into_iter().map(|at| &columns[at].name)), roles, notes })
}
