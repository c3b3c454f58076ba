//! The rules for what each column is.

use anyhow::{Result, bail, ensure};

use crate::input::columns::{Role, listed, stated_roles};
use crate::input::long::columns::Columns;
use crate::input::matching::positions;
use crate::input::meaning::{Meaning, NAME_WORDS, counts_up};
use crate::input::text::table::cell::Look;
use crate::input::text::table::draft::{Column, Draft};
use crate::input::time::Candidate;

/// `is_first` says that only empty columns come before it.
fn guess(column: &Column, is_first: bool) -> Role {
    let is_blank = column.cells().all(|(text, _)| text.is_empty())
        && column.header().is_none_or(<[u8]>::is_empty);
    let text = column.having(Look::Text);
    let meaning = column.meaning();
    if 4 * column.having(Look::List) > text + column.having(Look::Number) {
        Role::List
    } else if text > column.having(Look::Number)
        || meaning == Meaning::Name
        || (is_first && !is_blank && column.is_headed(&[""]))
    {
        Role::Name
    } else if meaning == Meaning::Label || (is_blank && is_first) {
        Role::Skip
    } else {
        Role::Value
    }
}

pub fn by_look_and_header(draft: &mut Draft) -> Result<()> {
    draft.stated = stated_roles(draft.options, draft.width, &draft.headers)?;
    let mut is_first = true;
    for at in 0..draft.width {
        let role = if draft.is_words && at == 0 {
            Role::Name
        } else {
            guess(&draft.column(at), is_first)
        };
        is_first &= draft.column(at).cells().all(|(text, _)| text.is_empty());
        draft.roles.push(role);
    }
    Ok(())
}

pub fn clocks_and_counters(draft: &mut Draft) -> Result<()> {
    let is_clock = |&at: &usize| match draft.column(at).meaning() {
        Meaning::Counter => counts_up(&draft.column(at).numbers()),
        meaning => meaning == Meaning::Clock,
    };
    let (clocks, others): (Vec<usize>, Vec<usize>) =
        draft.having(Role::Value).into_iter().partition(is_clock);
    clocks
        .into_iter()
        .filter(|_| !others.is_empty())
        .for_each(|at| draft.roles[at] = Role::Skip);
    Ok(())
}

/// Those that a model or an earlier file has names for are the inputs, whatever the rules above
/// made of them.
pub fn known_columns(draft: &mut Draft) -> Result<()> {
    let Some(expected) = &draft.options.expected else {
        return Ok(());
    };
    let found = |header: &Vec<Vec<u8>>| {
        positions(
            &expected.columns,
            &header.iter().map(Vec::as_slice).collect::<Vec<_>>(),
        )
    };
    let known = draft
        .headers
        .iter()
        .map(|header| Vec::from_iter(found(header).into_iter().flatten()))
        .max_by_key(Vec::len);
    if let Some(known) = known.filter(|known| !known.is_empty()) {
        [Role::Value, Role::List]
            .iter()
            .flat_map(|&role| draft.having(role))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|at| draft.roles[at] = Role::Skip);
        known
            .into_iter()
            .filter(|&at| at < draft.width)
            .for_each(|at| draft.roles[at] = Role::Value);
    }
    Ok(())
}

pub fn flags(draft: &mut Draft) -> Result<()> {
    for (role, stated) in draft.roles.iter_mut().zip(&draft.stated) {
        *role = match (*role, *stated) {
            (Role::List, Some(Role::Value)) => Role::List,
            // `--columns` alone says nothing against the names.
            (Role::Name, Some(Role::Skip)) if draft.options.skip_columns.is_none() => Role::Name,
            (role, stated) => stated.unwrap_or(role),
        };
    }
    Ok(())
}

/// Finds the columns of the time, and whether the table is a long one.
pub fn logs(draft: &mut Draft) -> Result<()> {
    let mut roles = draft.roles.clone();
    let candidate = |at: usize| Candidate {
        at,
        names: draft.column(at).headers().map(<[u8]>::to_vec).collect(),
        first_cells: draft
            .column(at)
            .cells()
            .map(|(text, _)| text.to_vec())
            .collect(),
        unit: None,
    };
    let name = |at: usize| draft.column(at).header().unwrap_or_default().to_vec();
    let columns = Columns {
        roles: &mut roles,
        stated: &draft.stated,
        names: (0..draft.width).map(name).collect(),
        candidate: &candidate,
        is_all: draft.is_all,
    };
    draft.log = columns.examine(draft.options)?;
    draft.roles = roles;
    Ok(())
}

/// A column of lists is the vector, and numbers beside it are not.
pub fn one_list(draft: &mut Draft) -> Result<()> {
    let line = draft.first_line();
    let values = draft.having(Role::Value);
    match draft.having(Role::List)[..] {
        [] => ensure!(
            !values.is_empty(),
            "line {line}: no column of numbers is left"
        ),
        [list] => {
            ensure!(
                draft.options.target_columns.is_none(),
                "--targets: beside a column of lists, give a file of targets"
            );
            ensure!(
                values == draft.guessed(Role::Value),
                "--columns: a list cannot be joined with other columns"
            );
            values
                .into_iter()
                .for_each(|at| draft.roles[at] = Role::Skip);
            draft.notes.push(format!(
                "took the vector from the lists in column {}",
                draft.column(list).shown()
            ));
        }
        [first, second, ..] => {
            let [first, second] = [first, second].map(|at| draft.column(at).shown());
            bail!(
                "line {line}: columns {first} and {second} both hold lists; choose one with --columns"
            )
        }
    }
    Ok(())
}

/// Text that may be bad numbers must not be skipped.
pub fn stray_text(draft: &mut Draft) -> Result<()> {
    let line = draft.first_line();
    let values = draft.having(Role::Value);
    // A pivot names rows by their time, and tells of each cell that is none.
    let mut names = draft.guessed(Role::Name);
    names.retain(|_| draft.options.pivot.is_none());
    let (Some(&first), Some(&last)) = (values.first(), values.last()) else {
        return Ok(());
    };
    for &at in names.iter().filter(|&&at| at > 0) {
        let column = draft.column(at);
        let is_apart =
            column.header().is_some_and(|name| !name.is_empty()) || at < first || at > last;
        ensure!(
            column.having(Look::Text) == 0 || (column.having(Look::Number) == 0 && is_apart),
            "line {line}, column {}: text stands among the numbers; leave it out with --skip-columns {n}, or name rows by it with --id-column {n}",
            column.shown(),
            n = at + 1
        );
    }
    ensure!(
        !draft.headers.is_empty() || names.len() <= values.len(),
        "line {line}: most columns are not numbers; name the vector's with --columns, or the kind of file with --format"
    );
    Ok(())
}

pub fn row_numbers(draft: &mut Draft) -> Result<()> {
    let [first, _, ..] = draft.having(Role::Value)[..] else {
        return Ok(());
    };
    let column = draft.column(first);
    let is_vouched_for = draft.stated[first].is_some()
        || column
            .header()
            .is_some_and(|name| name.iter().any(u8::is_ascii_digit))
        || draft
            .options
            .expected
            .as_ref()
            .is_some_and(|expected| !expected.columns.is_empty() && !draft.headers.is_empty())
        || draft.roles.contains(&Role::Name);
    ensure!(
        is_vouched_for
            || draft.rows.len() < 4
            || column.counts_from().is_none()
            || draft.column(first + 1).counts_from().is_some(),
        "line {}, column {}: it counts up as row numbers do; take it as names with --id-column {n}, or as data with --columns {n}-",
        draft.first_line(),
        column.shown(),
        n = first + 1
    );
    Ok(())
}

/// Of the columns that could name rows, the first does. pandas' default index only repeats the
/// row's number.
pub fn one_name(draft: &mut Draft) -> Result<()> {
    let mut is_named = draft.options.id_column.is_some();
    for at in draft
        .having(Role::Name)
        .into_iter()
        .filter(|&at| draft.stated[at] != Some(Role::Name))
        .collect::<Vec<_>>()
    {
        let is_index = draft.column(at).is_headed(&NAME_WORDS[..2])
            && draft.column(at).counts_from() == Some(0.0);
        if draft.options.pivot.is_some() {
            continue;
        } else if is_named || is_index {
            draft.roles[at] = Role::Skip;
        } else if !draft.is_words {
            draft.notes.push(format!(
                "took names from column {}",
                draft.column(at).shown()
            ));
        }
        is_named |= !is_index;
    }
    let skipped = draft.guessed(Role::Skip);
    if !skipped.is_empty() {
        draft.notes.push(format!(
            "skipped column {}",
            listed(skipped.iter().map(|&at| draft.column(at).shown()))
        ));
    }
    Ok(())
}
