//! The flags that choose columns, resolved against a file.

use anyhow::Result;
use flyhash_engine::internal::folded;

use super::Options;
use crate::message::quoted;
use crate::usage;

/// What a column is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Value,
    /// A whole vector in one cell, as in "[0.1, 0.2]".
    List,
    Name,
    Label,
    /// It says which sensor a row of a long table is of.
    Key,
    Skip,
}

/// The roles that the flags give to `width` columns. `headers` holds the rows of column names.
pub fn stated_roles(
    options: &Options,
    width: usize,
    headers: &[Vec<Vec<u8>>],
) -> Result<Vec<Option<Role>>> {
    let mut roles = vec![options.columns.as_ref().map(|_| Role::Skip); width];
    for (flag, list, role) in [
        ("--columns", &options.columns, Role::Value),
        ("--skip-columns", &options.skip_columns, Role::Skip),
        ("--targets", &options.target_columns, Role::Value),
        ("--id-column", &options.id_column, Role::Name),
        ("--pivot", &options.pivot, Role::Key),
        ("--labels", &options.label_column, Role::Label),
    ] {
        let Some(list) = list else { continue };
        let chosen = resolve(flag, list, width, headers)?;
        if flag == "--columns" && !chosen.is_sorted_by(|a, b| a < b) {
            usage!(
                "--columns {list}: list each column once and in the file's order, which is the order that they keep"
            );
        }
        if role == Role::Label && chosen.len() != 1 {
            usage!("--labels {list}: name one column");
        }
        chosen
            .into_iter()
            .for_each(|column| roles[column] = Some(role));
    }
    Ok(roles)
}

/// Where each of the targets that `options` name is among the columns that have the role of a
/// value. There are none beside a list.
pub fn target_places(
    options: &Options,
    roles: &[Role],
    headers: &[Vec<Vec<u8>>],
) -> Result<Vec<usize>> {
    let Some(list) = options
        .target_columns
        .as_ref()
        .filter(|_| !roles.contains(&Role::List))
    else {
        return Ok(Vec::new());
    };
    let chosen = resolve("--targets", list, roles.len(), headers)?;
    if chosen
        .iter()
        .enumerate()
        .any(|(at, column)| roles[*column] != Role::Value || chosen[..at].contains(column))
    {
        usage!("--targets {list}: list each column once, and none that names or labels the rows");
    }
    Ok(chosen
        .into_iter()
        .map(|column| {
            roles[..column]
                .iter()
                .filter(|&&role| role == Role::Value)
                .count()
        })
        .collect())
}

/// The column called `wanted`, or else the only one that is so called in another case or Unicode
/// form.
fn position(wanted: &[u8], width: usize, headers: &[Vec<Vec<u8>>]) -> Option<usize> {
    let all = || {
        headers
            .iter()
            .flat_map(|header| header.iter().take(width).enumerate())
    };
    let loosely = || {
        let wanted = folded(wanted);
        let mut alike = all()
            .filter(|(_, name)| folded(name) == wanted)
            .map(|(at, _)| at);
        alike.next().filter(|&first| alike.all(|at| at == first))
    };
    all()
        .find(|(_, name)| *name == wanted)
        .map(|(at, _)| at)
        .or_else(loosely)
}

/// A number is always a position, even where the header is numbers too.
fn resolve(flag: &str, list: &str, width: usize, headers: &[Vec<Vec<u8>>]) -> Result<Vec<usize>> {
    let single = |item: &str| match item.trim().parse::<usize>() {
        Ok(number) => number.checked_sub(1).filter(|&column| column < width),
        Err(_) => position(item.trim().as_bytes(), width, headers),
    };
    let end = |item: &str, open: usize| {
        if item.is_empty() {
            Some(open)
        } else {
            single(item)
        }
    };
    if let Some(column) = single(list) {
        return Ok(vec![column]);
    }
    let mut columns = Vec::new();
    for item in list.split(',') {
        let ranges = ["-", "..", ":"]
            .into_iter()
            .flat_map(|mark| item.match_indices(mark));
        let mut ranges = ranges.filter_map(|(at, mark)| {
            Some(end(&item[..at], 0)?..=end(&item[at + mark.len()..], width - 1)?)
        });
        match single(item)
            .map(|column| column..=column)
            .or_else(|| ranges.next())
        {
            Some(range) if !range.is_empty() => columns.extend(range),
            _ if headers.is_empty() => {
                usage!(
                    "{flag}: no column {}; they count from 1 to {width}, and have no names",
                    quoted(item.as_bytes())
                )
            }
            _ => usage!(
                "{flag}: no column {} in the header; by number they count from 1 to {width}",
                quoted(item.as_bytes())
            ),
        }
    }
    Ok(columns)
}

/// The first few of `items`, between commas.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let first = items.by_ref().take(8).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}
