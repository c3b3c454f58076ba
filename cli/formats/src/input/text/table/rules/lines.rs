//! The rules that make cells of lines.

use anyhow::{Context, Result};

use crate::input::Format;
use crate::input::arrays::word2vec;
use crate::input::record::EMPTY;
use crate::input::text::capture::{caption, has_stamp, pairs};
use crate::input::text::line_split::{Class, close_quotes};
use crate::input::text::lines::{Line, Lines};
use crate::input::text::table::cell::{SEPARATORS, guess_separator, is_comment, is_rowlike};
use crate::input::text::table::draft::{Cells, Draft, commonest};
use crate::input::text::table::fields::{Separator, unquoted};
use crate::message::{count, quoted};

/// Whether `is_so` holds for most of the lines that end in a number, as start-up text seldom does.
fn mostly(draft: &Draft, is_so: impl Fn(&[u8]) -> bool) -> bool {
    let has_number = |line: &&Line| line.text.iter().rev().take(12).any(u8::is_ascii_digit);
    let last: Vec<bool> = draft
        .content()
        .filter(has_number)
        .take(200)
        .map(|line| is_so(&line.text))
        .collect();
    !draft.is_words && 2 * last.iter().filter(|&&is_so| is_so).count() > last.len()
}

pub fn time_stamps(draft: &mut Draft) -> Result<()> {
    if !mostly(draft, has_stamp) {
        return Ok(());
    }
    (draft.lines.wrapping.has_stamps, draft.is_capture) = (true, true);
    draft.notes.push("skipped the time stamps".to_owned());
    draft.resample(Lines::next_line)
}

pub fn captions(draft: &mut Draft) -> Result<()> {
    let usual =
        commonest(draft.content().filter_map(|line| caption(&line.text))).map(<[u8]>::to_vec);
    let Some(usual) = usual.filter(|usual| mostly(draft, |line| caption(line) == Some(usual)))
    else {
        return Ok(());
    };
    draft
        .notes
        .push(format!("skipped {} before the rows", quoted(&usual)));
    (draft.lines.wrapping.caption, draft.is_capture) = (usual, true);
    draft.resample(Lines::next_line)
}

pub fn labelled_cells(draft: &mut Draft) -> Result<()> {
    let labels = |line: &Line| {
        Some(
            pairs(&line.text)?
                .iter()
                .map(|pair| pair.0.to_vec())
                .collect::<Vec<_>>(),
        )
    };
    let Some(usual) = mostly(draft, |line| pairs(line).is_some())
        .then(|| commonest(draft.content().filter_map(labels)))
        .flatten()
    else {
        return Ok(());
    };
    let is_usual = |line: &Line| {
        labels(line).is_some_and(|labels| usual.iter().all(|label| labels.contains(label)))
    };
    let above = draft
        .sample
        .iter()
        .take_while(|line| !is_usual(line))
        .count();
    let skipped = draft
        .sample
        .drain(..above)
        .filter(|line| !line.text.is_empty())
        .count();
    draft
        .notes
        .push("took the columns' names from the cells".to_owned());
    draft.notes.extend((skipped > 0).then(|| {
        format!(
            "skipped {} above the first whole row",
            count(skipped, "line")
        )
    }));
    (draft.format, draft.is_capture) = (Format::Csv, true);
    draft.headers.push(usual.clone());
    draft.lines.wrapping.labels = usual;
    draft.resample(Lines::next_line)
}

pub fn trailing_semicolons(draft: &mut Draft) -> Result<()> {
    let ends_row = |line: &[u8]| {
        let Some(row) = line
            .trim_ascii_end()
            .strip_suffix(b";")
            .filter(|row| !row.contains(&b';'))
        else {
            return false;
        };
        // `1,5;` is one number with a decimal comma.
        row.iter().filter(|byte| b",. \t".contains(byte)).count() >= 2 || row.contains(&b' ')
    };
    if draft.format == Format::Semicolon || !mostly(draft, ends_row) {
        return Ok(());
    }
    draft.lines.wrapping.has_semicolons = true;
    draft
        .notes
        .push("skipped the semicolons that end the lines".to_owned());
    draft.resample(Lines::next_line)
}

/// Where only the first line is not marked as a comment, lines such as `#ff0000,255,0,0` must be
/// the rows.
pub fn marked_names(draft: &mut Draft) -> Result<()> {
    let is_row = |line: &&Line| {
        SEPARATORS
            .iter()
            .any(|&separator| is_rowlike(&line.text, separator))
    };
    let is_sizes_or_header = |line: &Line| {
        word2vec::sizes(&line.text).is_some()
            || !line.text[0].is_ascii_digit() && line.text[0] != b'-'
    };
    let has_rows = draft.content().skip(1).any(|line| is_row(&line))
        || !draft.content().take(1).all(is_sizes_or_header);
    let is_named = |line: &&Line| {
        is_comment(&line.text)
            && line
                .text
                .get(1)
                .is_some_and(|next| !b" \t#%/".contains(next))
    };
    draft.classifier.has_marked_names = !has_rows
        && draft
            .sample
            .iter()
            .filter(is_named)
            .any(|line| is_row(&line));
    if draft.classifier.has_marked_names {
        draft.resample(Lines::next_line)
    } else {
        Ok(())
    }
}

pub fn separator(draft: &mut Draft) -> Result<()> {
    // Excel's `sep=;`.
    let hint = draft
        .sample
        .first()
        .and_then(|line| unquoted(&line.text).strip_prefix(b"sep=")?.first().copied());
    let hinted = SEPARATORS
        .into_iter()
        .find(|separator| hint.is_some_and(|byte| separator.matches(byte)));
    draft.sample.drain(..usize::from(hinted.is_some()));
    let guessed = || guess_separator(&draft.sample, |line| draft.classifier.is_comment(line));
    draft.classifier.separator = match draft.format {
        Format::Csv => Separator::Byte(b','),
        Format::Semicolon => Separator::Byte(b';'),
        Format::Tsv => Separator::Byte(b'\t'),
        Format::Text | Format::Words => Separator::Spaces,
        _ => hinted
            .or_else(guessed)
            .with_context(|| match draft.content().last() {
                Some(last) => format!(
                    "line {}: no row of numbers up to here; see --format and --skip-lines",
                    last.number
                ),
                None => EMPTY.to_owned(),
            })?,
    };
    Ok(())
}

pub fn cells(draft: &mut Draft) -> Result<()> {
    let classifier = draft.classifier.clone();
    draft.resample(|lines| {
        let Some(mut line) = lines.next_line()? else {
            return Ok(None);
        };
        if classifier.classify(&line.text) == Class::Open {
            close_quotes(lines, &mut line.text, line.number, |text| {
                classifier.classify(text) == Class::Open
            })?;
        }
        Ok(Some(line))
    })?;
    let rows = draft
        .sample
        .iter()
        .filter(|line| classifier.classify(&line.text) == Class::Row);
    draft.rows = rows
        .map(|line| Cells::new(&line.text, line.number, classifier.separator))
        .collect::<Result<_>>()?;
    if draft.is_legacy {
        draft.rows.iter_mut().for_each(Cells::overlook_lists);
    }
    Ok(())
}
