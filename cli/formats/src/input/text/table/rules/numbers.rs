//! The rules that look at the numbers themselves.

use anyhow::Result;

use crate::input::columns::{Role, listed};
use crate::input::meaning::is_among;
use crate::input::options::Decimal;
use crate::input::text::number::{Style, is_outage};
use crate::input::text::table::cell::{Look, any_number, guess_style};
use crate::input::text::table::classify::is_summary;
use crate::input::text::table::draft::{Cells, Draft, commonest};
use crate::input::text::table::fields::Separator;
use crate::input::text::table::unit;
use crate::message::quoted;

/// The cells of each column of the rows so far.
fn by_column(rows: &mut [Cells]) -> Vec<Vec<(&mut Vec<u8>, &mut Look)>> {
    let mut columns: Vec<Vec<_>> = Vec::new();
    for row in rows {
        columns.resize_with(columns.len().max(row.texts.len()), Vec::new);
        let cells = row.texts.iter_mut().zip(&mut row.looks);
        columns
            .iter_mut()
            .zip(cells)
            .for_each(|(column, cell)| column.push(cell));
    }
    columns
}

/// A column in which most cells are a number with a unit is one of numbers. A header such as
/// `400 nm` over bare numbers stays text.
pub fn with_a_unit(draft: &mut Draft) -> Result<()> {
    if draft.separator() == Separator::Spaces {
        return Ok(());
    }
    for column in by_column(&mut draft.rows) {
        let has_unit = |text: &[u8], look: Look| look == Look::Text || text.ends_with(b"%");
        let split: Vec<_> = column
            .iter()
            .map(|(text, look)| has_unit(text, **look).then(|| unit::split(text))?)
            .collect();
        // The first cell may be a header, and 0 is the same in any unit.
        let cells = || column.iter().zip(&split).skip(usize::from(split.len() > 1));
        let is_neutral = |text: &[u8], look| {
            look == Look::Missing || is_outage(text) || any_number(text) == Some(0.0)
        };
        let others =
            cells().filter(|((text, look), split)| split.is_none() && !is_neutral(text, **look));
        let is_measured = cells().filter(|(_, split)| split.is_some()).count() > others.count();
        let usual = commonest(split.iter().flatten().map(|(_, unit)| unit));
        draft.units.push(usual.filter(|_| is_measured).cloned());
        for ((text, look), split) in column.into_iter().zip(split).filter(|_| is_measured) {
            if let Some((number, _)) = split {
                *text = number;
                *look = Look::Number;
            }
        }
    }
    Ok(())
}

/// Among numbers, a word such as `unavailable` is a gap and no text.
pub fn words_for_a_gap(draft: &mut Draft) -> Result<()> {
    let header = draft
        .rows
        .iter()
        .take(1)
        .filter(|row| row.numbers() == 0)
        .count();
    let rows = &mut draft.rows[header..];
    if !rows.iter().any(|row| row.looks.contains(&Look::Text)) {
        return Ok(());
    }
    for column in by_column(rows) {
        let has_numbers = column.iter().any(|(_, look)| **look == Look::Number);
        for (text, look) in column.into_iter().filter(|(_, look)| **look == Look::Text) {
            if (has_numbers && is_outage(text)) || *text == b"unavailable" {
                *look = Look::Missing;
            }
        }
    }
    Ok(())
}

/// Only inputs lose their units.
pub fn columns_with_a_unit(draft: &mut Draft) -> Result<()> {
    draft.units.resize(draft.roles.len(), None);
    let shown = |at: usize| {
        Some(format!(
            "{} in {}",
            draft.column(at).shown(),
            quoted(draft.units[at].as_ref()?)
        ))
    };
    let columns = listed(draft.having(Role::Value).into_iter().filter_map(shown));
    draft
        .notes
        .extend((!columns.is_empty()).then(|| format!("took the numbers of column {columns}")));
    Ok(())
}

/// For each number of `last`, whether it is the sum or the mean of its column in `rows`, but for
/// rounding.
fn sums_up<'r>(
    last: &'r Cells,
    rows: &'r [Cells],
    share: f64,
) -> impl Iterator<Item = [bool; 2]> + 'r {
    let number = |row: &Cells, at: usize| {
        row.texts
            .get(at)
            .and_then(|text| any_number(text))
            .filter(|value| value.is_finite())
    };
    (0..last.texts.len())
        .filter_map(move |at| Some((at, number(last, at)?)))
        .map(move |(at, stated)| {
            let sum: f64 = rows.iter().filter_map(|row| number(row, at)).sum();
            [sum, sum / rows.len() as f64]
                .map(|found| stated != 0.0 && (found - stated).abs() <= share * stated.abs())
        })
}

/// The last rows are no vectors if they sum up the others. With no name to say so, that must be
/// beyond chance.
pub fn totals(draft: &mut Draft) -> Result<()> {
    if draft.separator() == Separator::Spaces || draft.is_words {
        return Ok(());
    }
    draft.classifier.trusts_summaries = !draft.is_all;
    let is_named = |row: &&Cells| {
        let name = row
            .texts
            .iter()
            .zip(&row.looks)
            .find(|(_, look)| **look == Look::Text);
        name.is_some_and(|(name, _)| {
            is_summary(name)
                || is_among(
                    name,
                    &[
                        "sum", "mean", "avg", "min", "max", "median", "std", "stdev", "sd", "count",
                    ],
                )
        })
    };
    let named = draft.rows.iter().rev().take_while(is_named).count();
    let (rows, last) = draft.rows.split_at(draft.rows.len() - named.max(1));
    let is_summed = match named {
        0 => {
            let digits = last[0]
                .texts
                .iter()
                .flatten()
                .filter(|byte| (b'1'..=b'9').contains(byte))
                .count();
            let is_bare = last[0].having(Look::Text) + last[0].having(Look::List) == 0;
            is_bare
                && rows.len() >= 3
                && digits >= 7
                && last[0].numbers() >= 2
                && sums_up(&last[0], rows, 1e-7).all(|[is_sum, _]| is_sum)
        }
        _ => last.iter().any(|row| {
            2 * sums_up(row, rows, 0.01)
                .filter(|is| is.contains(&true))
                .count()
                >= row.numbers().max(1)
        }),
    };
    if draft.is_all && rows.len() >= 2 && is_summed {
        draft.summary_line = Some(last[0].line);
        draft.rows.truncate(rows.len());
    }
    Ok(())
}

pub fn decimal_mark(draft: &mut Draft) -> Result<()> {
    let values = draft.having(Role::Value);
    let cells = draft.rows.iter().flat_map(|row| {
        values
            .iter()
            .filter_map(|&at| Some((row.line, at + 1, &row.texts.get(at)?[..])))
    });
    draft.style = draft.options.decimal.map_or_else(
        || guess_style(cells, draft.separator()),
        |mark| Ok(Style::Grouped(mark)),
    )?;
    if draft.options.decimal.is_none()
        && matches!(
            draft.style,
            Style::Plain(Decimal::Comma) | Style::Grouped(Decimal::Comma)
        )
    {
        draft.notes.push("took commas as decimal marks".to_owned());
    }
    Ok(())
}

/// Whether rounding to `f32` takes away much of what tells `numbers` apart.
fn loses_digits(numbers: &[f64]) -> bool {
    let lost = numbers
        .iter()
        .map(|&value| (f64::from(value as f32) - value).abs())
        .fold(0.0, f64::max);
    let [low, high] =
        [f64::min, f64::max].map(|pick| numbers.iter().copied().reduce(pick).unwrap_or(0.0));
    let mut sorted = numbers.to_vec();
    let merges = |pair: &[f64]| pair[1] - pair[0] >= 0.005 && pair[0] as f32 == pair[1] as f32;
    low < high
        && lost.is_finite()
        && (lost > 1e-4 * (high - low)
            || (lost > 0.001 && {
                sorted.sort_by(f64::total_cmp);
                sorted.windows(2).any(merges)
            }))
}

/// Notes on columns that are read as they are, but may not be what they seem.
pub fn doubtful_columns(draft: &mut Draft) -> Result<()> {
    let values = draft.having(Role::Value);
    let mut rising = Vec::new();
    let mut blurred = Vec::new();
    for &at in &values {
        let numbers = draft.column(at).numbers();
        let rises = numbers.windows(2).filter(|pair| pair[0] < pair[1]).count();
        let only_rises = rises >= 9 && 2 * rises >= numbers.len() && numbers.is_sorted();
        rising.extend((only_rises && draft.stated[at].is_none()).then(|| draft.column(at).shown()));
        blurred.extend(loses_digits(&numbers).then(|| draft.column(at).shown()));
    }
    // A made-up table may rise in all its columns, and so tells nothing.
    let is_lone = values.len() == 1;
    if !rising.is_empty()
        && (rising.len() < values.len() || is_lone)
        && draft.options.pivot.is_none()
    {
        let remedy = if is_lone {
            "or a meter does (learn the steps from row to row instead)"
        } else {
            "does (--skip-columns leaves it out)"
        };
        draft.notes.push(format!(
            "warning: column {} only rises, as a clock {remedy}",
            listed(rising)
        ));
    }
    if !blurred.is_empty() {
        draft.notes.push(format!(
            "warning: f32 loses digits that tell rows apart in column {} (subtract an offset first)",
            listed(blurred)
        ));
    }
    Ok(())
}
