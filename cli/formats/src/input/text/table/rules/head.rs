//! The rules for what stands above the rows.

use anyhow::{Context, Result, ensure};

use crate::input::arrays::word2vec;
use crate::input::meaning::{NAME_WORDS, is_among};
use crate::input::record::EMPTY;
use crate::input::text::table::cell::{Look, SEPARATORS, any_number};
use crate::input::text::table::draft::{Cells, Draft, commonest};
use crate::input::text::table::fields::Separator;
use crate::message::count;

impl Draft<'_> {
    /// Whether titles and headers are still to be looked for.
    fn may_have_head(&self) -> bool {
        !self.options.no_header && self.claimed.is_none() && self.lines.wrapping.labels.is_empty()
    }

    fn is_full(&self, row: &Cells) -> bool {
        row.texts.len() + 1 >= self.width && (row.texts.len() > 1 || self.width == 1)
    }

    /// A row with one bad cell must stay a row, so that it is reported: most numbers must have
    /// become words.
    fn is_worded(&self, row: &Cells) -> bool {
        let more_words = row.having(Look::Text).saturating_sub(self.usual_words);
        let mut missing = row
            .texts
            .iter()
            .zip(&row.looks)
            .filter(|(_, look)| **look == Look::Missing);
        let has_gaps = missing.any(|(text, _)| text.iter().any(u8::is_ascii_alphabetic));
        2 * more_words > self.usual_numbers || (row.numbers() == 0 && more_words > 0 && !has_gaps)
    }

    fn is_title(&self, row: &Cells) -> bool {
        let has_few_numbers = row.numbers() == 0 || (row.numbers() == 1 && self.usual_numbers > 2);
        !self.is_full(row) && row.having(Look::Text) > 0 && (has_few_numbers || self.is_worded(row))
    }

    fn take_header(&mut self) {
        let cells = self.take_first();
        self.add_header(&cells);
    }
}

pub fn sizes(draft: &mut Draft) -> Result<()> {
    let is_spaced = draft.separator() == Separator::Spaces && !draft.options.no_header;
    let Some((rows, dim)) = draft
        .content()
        .next()
        .and_then(|line| word2vec::sizes(&line.text))
        .filter(|_| is_spaced)
    else {
        return Ok(());
    };
    let fits = |row: &Cells| {
        row.texts.len() > 2 && (dim..=dim.saturating_add(1)).contains(&(row.texts.len() as u64))
    };
    if let Some(row) = draft.rows.iter().skip(1).take(3).find(|row| fits(row)) {
        draft.is_words |= dim < row.texts.len() as u64;
        draft.claimed = Some(rows);
        draft.take_first();
    }
    Ok(())
}

pub fn width(draft: &mut Draft) -> Result<()> {
    let numbered = || draft.rows.iter().filter(|row| row.numbers() > 0);
    let width = commonest(numbered().map(|row| row.texts.len())).context(EMPTY)?;
    let numbers = commonest(numbered().map(Cells::numbers)).unwrap_or(1);
    let words = commonest(
        numbered()
            .filter(|row| row.numbers() == numbers)
            .map(|row| row.having(Look::Text)),
    );
    (draft.width, draft.usual_numbers, draft.usual_words) = (width, numbers, words.unwrap_or(0));
    draft.width = draft.width.max(draft.lines.wrapping.labels.len());
    Ok(())
}

pub fn titles(draft: &mut Draft) -> Result<()> {
    let head = draft
        .rows
        .iter()
        .take_while(|row| draft.is_title(row) || draft.is_worded(row))
        .count();
    let Some(last) = draft.rows[..head]
        .iter()
        .rposition(|row| draft.is_title(row))
        .filter(|_| draft.may_have_head())
    else {
        return Ok(());
    };
    // Among start-up text, a line may have a separator by chance. Only one of just the right width
    // is a header.
    let is_header = |row: &Cells| {
        draft.separator() != Separator::Spaces
            && row.texts.len() == draft.width
            && row.numbers() == 0
    };
    let titles: Vec<u64> = draft.rows[..=last]
        .iter()
        .filter(|row| draft.is_title(row) || !is_header(row))
        .map(|row| row.line)
        .collect();
    draft.start = draft.rows[last].line;
    draft
        .rows
        .retain(|row| titles.binary_search(&row.line).is_err());
    draft
        .notes
        .push(format!("skipped {}", count(titles.len(), "title line")));
    draft.is_capture |= !draft.rows.first().is_some_and(|row| draft.is_worded(row));
    Ok(())
}

pub fn header_of_words(draft: &mut Draft) -> Result<()> {
    let is_header = |draft: &Draft, row: &Cells| {
        draft.is_worded(row) || (draft.options.header && draft.headers.is_empty())
    };
    while draft.may_have_head() && draft.rows.first().is_some_and(|row| is_header(draft, row)) {
        draft.take_header();
    }
    Ok(())
}

/// The cells between the words at either end of a row, such as the headers of names and labels.
fn between_words(row: &Cells, from: usize) -> &[Vec<u8>] {
    row.texts
        .get(
            from..row
                .looks
                .iter()
                .rposition(|&look| look != Look::Text)
                .map_or(0, |last| last + 1),
        )
        .unwrap_or_default()
}

/// The first number and the step, if `cells` rise or fall evenly.
fn progression(cells: &[Vec<u8>]) -> Option<(f64, f64)> {
    let numbers: Vec<f64> = cells
        .iter()
        .map(|text| any_number(text))
        .collect::<Option<_>>()?;
    let step = numbers.get(1)? - numbers[0];
    let is_even = numbers
        .windows(2)
        .all(|pair| (pair[1] - pair[0] - step).abs() <= 1e-9 * step.abs());
    (step != 0.0 && is_even).then(|| (numbers[0], step))
}

/// Column numbers, as pandas writes them, or the like.
pub fn header_of_numbers(draft: &mut Draft) -> Result<()> {
    let Some(first) = draft
        .rows
        .first()
        .filter(|row| draft.may_have_head() && draft.headers.is_empty() && !row.texts.is_empty())
    else {
        return Ok(());
    };
    let second = draft.rows.get(1);
    let from = first
        .looks
        .iter()
        .take_while(|&&look| look != Look::Number)
        .count();
    let second_is = |look: Look| second.is_some_and(|row| row.looks.first() == Some(&look));
    let corner = &first.texts[0];
    let cells = between_words(first, from);
    // Rows that are all even tell nothing, and any two numbers are.
    let stands_out = |even: &(f64, f64)| {
        (cells.len() == 2 && *even == (0.0, 1.0))
            || second.is_none_or(|row| progression(between_words(row, from)).is_none())
    };
    let even = progression(cells).filter(stands_out);
    let is_whole = |text: &Vec<u8>| text.iter().all(u8::is_ascii_digit);
    let counts_from_zero = even == Some((0.0, 1.0)) && cells.iter().all(is_whole);
    let has_corner = from > 0 && (is_among(corner, &NAME_WORDS) || second_is(Look::Number));
    let is_over_fractions = || {
        !draft.rows[1..]
            .iter()
            .any(|row| between_words(row, from).iter().all(is_whole))
    };
    let is_header = match even {
        _ if corner.is_empty() && progression(between_words(first, 1)) == Some((0.0, 1.0)) => true,
        Some(_) => {
            (has_corner && !second_is(Look::Missing))
                || (counts_from_zero && cells.len() >= 4 && second.is_some())
        }
        None => false,
    };
    let is_doubtful = match even {
        Some(_) => {
            second.is_some()
                && (cells.len() >= 5
                    || (counts_from_zero && (cells.len() >= 3 || is_over_fractions())))
        }
        None => {
            has_corner
                && from == 1
                && draft.separator() != Separator::Spaces
                && second_is(Look::Text)
        }
    };
    ensure!(
        is_header || !is_doubtful,
        "line {}: it may be a header of numbers or the first row; say which with --header or --no-header",
        first.line
    );
    if is_header {
        draft.take_header();
    }
    Ok(())
}

/// Under a header, a line with words over numbers, and no number or name of its own.
pub fn units(draft: &mut Draft) -> Result<()> {
    while let [row, next, ..] = &draft.rows[..]
        && draft.may_have_head()
        && !draft.headers.is_empty()
    {
        let over = |below: Look| {
            row.texts
                .iter()
                .zip(&row.looks)
                .zip(&next.looks)
                .filter(move |(_, look)| **look == below)
        };
        let has_unit = over(Look::Number).any(|((_, &look), _)| look == Look::Text);
        let has_name = over(Look::Text).any(|((text, &look), _)| {
            look == Look::Text && !is_among(text, &["unit", "units", "[-]", "()"])
        });
        // Dashes alone may be a row's gaps, but not where they stand for its name too.
        let has_unit = has_unit
            || (over(Look::Text).count() > 0
                && row.texts.iter().all(|text| matches!(&text[..], b"" | b"-")));
        if !(draft.is_worded(row) || (row.numbers() == 0 && has_unit && !has_name)) {
            break;
        }
        draft.take_header();
    }
    Ok(())
}

/// As `numpy.savetxt` writes it: a comment above the rows with a word for each column.
pub fn commented_header(draft: &mut Draft) -> Result<()> {
    const PROSE: &str = "the of in by from for with and on at is are this my some data file created generated recorded test";
    if !draft.may_have_head() || !draft.headers.is_empty() {
        return Ok(());
    }
    let as_header = |text: &[u8], number: u64| {
        let text = &text[text
            .iter()
            .take_while(|byte| b"#%/ \t".contains(byte))
            .count()..];
        let is_prose = |word: &Vec<u8>| {
            PROSE.split(' ').any(|prose| is_among(word, &[prose]))
                || word.ends_with(b":")
                || word.ends_with(b".")
        };
        let fits = |(separator, cells): &(Separator, Cells)| {
            let is_words =
                cells.having(Look::Text) == draft.width && cells.texts.len() == draft.width;
            is_words
                && (*separator != Separator::Spaces && draft.width > 1
                    || !cells.texts.iter().any(is_prose)
                        && (draft.width > 1 || !text.contains(&b' ')))
        };
        let splits = SEPARATORS
            .into_iter()
            .filter_map(|separator| Some((separator, Cells::new(text, number, separator).ok()?)));
        splits.into_iter().find(fits).map(|(_, cells)| cells)
    };
    let above = draft
        .sample
        .iter()
        .filter(|line| line.number < draft.first_line() && draft.classifier.is_comment(&line.text));
    let comments = above
        .rev()
        .filter(|line| line.text.iter().any(u8::is_ascii_alphanumeric));
    let headers: Vec<Cells> = comments
        .take(2)
        .map_while(|line| as_header(&line.text, line.number))
        .collect();
    for header in headers.iter().rev() {
        draft.start = draft.start.max(header.line);
        draft.add_header(header);
    }
    Ok(())
}

/// R leaves out the header of its row names.
pub fn short_header(draft: &mut Draft) -> Result<()> {
    ensure!(!draft.rows.is_empty(), EMPTY);
    // Where rows start with a number and end in text, it is the last name that is missing.
    let ends_in_text = draft
        .rows
        .last()
        .is_some_and(|row| matches!(row.looks[..], [Look::Number, .., Look::Text]));
    if let Some(names) = draft
        .headers
        .first_mut()
        .filter(|names| names.len() + 1 == draft.width && !ends_in_text)
        && names.first().is_some_and(|name| !name.is_empty())
    {
        let names_row = |(row, n): (&Cells, u32)| {
            row.looks.first() != Some(&Look::Number) || any_number(&row.texts[0]) == Some(n.into())
        };
        ensure!(
            draft.options.id_column.is_some()
                || draft.options.columns.is_some()
                || draft.rows.iter().zip(1..).all(names_row),
            "line {}: the header has {} names over {} columns; say what the first is with --id-column 1 or --columns 1-",
            draft.header_lines.first().unwrap_or(&1),
            names.len(),
            draft.width
        );
        names.insert(0, Vec::new());
    }
    // With spaces, a header's names may have spaces in them, so its width says nothing.
    if let Some(header) = draft
        .headers
        .last()
        .filter(|_| draft.separator() != Separator::Spaces)
    {
        draft.width = draft.width.max(header.len());
    }
    if !draft.header_lines.is_empty() {
        let lines: Vec<String> = draft.header_lines.iter().map(u64::to_string).collect();
        draft.notes.push(format!(
            "took line{} {} as the header",
            if lines.len() == 1 { "" } else { "s" },
            lines.join(" and ")
        ));
    }
    Ok(())
}

/// A capture starts in the middle of a line. The last line is for the splitter to judge.
pub fn cut_lines(draft: &mut Draft) -> Result<()> {
    if let [first, second, ..] = &draft.rows[..]
        && draft.is_capture
        && draft.headers.is_empty()
        && first.numbers() < draft.usual_numbers
        && (first.texts.len() < draft.width
            || first.looks[0] != Look::Number && first.numbers() + 1 == draft.usual_numbers)
        && second.texts.len() == draft.width
    {
        let line = draft.take_first().line;
        draft
            .notes
            .push(format!("skipped line {line}, which is cut"));
    }
    Ok(())
}
