//! What the rules have made of a table's first lines so far.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::cell::{self, Look, MOST_FIELDS, SEPARATORS, any_number, is_comment, look};
use super::classify::Classifier;
use super::fields::{Separator, as_unicode, unquoted};
use crate::input::columns::Role;
use crate::input::long::columns::Log;
use crate::input::meaning::{Meaning, is_among};
use crate::input::text::lines::{Line, Lines};
use crate::input::text::list;
use crate::input::text::number::Style;
use crate::input::{Format, Options};
use crate::message::quoted;

/// The layout is guessed from this many lines, or from fewer if they are long.
const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 18;
const ENOUGH_LIVE_ROWS: usize = 3;

/// A line split into unquoted cells, without empty ones at its end.
pub struct Cells {
    pub line: u64,
    pub texts: Vec<Vec<u8>>,
    pub looks: Vec<Look>,
}

impl Cells {
    pub fn new(text: &[u8], line: u64, separator: Separator) -> Result<Self> {
        let fields = separator.fields(text).take(MOST_FIELDS);
        let mut texts: Vec<_> = fields
            .map(|field| unquoted(field.text).trim_ascii().to_vec())
            .collect();
        ensure!(
            texts.len() < MOST_FIELDS,
            "line {line}: more columns than the limit; a row may have 65536 numbers"
        );
        while texts.pop_if(|text| text.is_empty()).is_some() {}
        Ok(Self {
            line,
            looks: texts.iter().map(|text| look(text)).collect(),
            texts,
        })
    }

    pub fn having(&self, look: Look) -> usize {
        self.looks.iter().filter(|&&has| has == look).count()
    }

    /// Its numbers and lists.
    pub fn numbers(&self) -> usize {
        self.having(Look::Number) + self.having(Look::List)
    }

    /// Takes lists for text, unless they are plain numbers in square brackets.
    pub fn overlook_lists(&mut self) {
        let is_plain = |text: &[u8]| {
            list::plain_items(text).is_some() && !text.contains(&b'(') && !text.starts_with(b"[[")
        };
        let lists = self
            .looks
            .iter_mut()
            .zip(&self.texts)
            .filter(|(look, text)| **look == Look::List && !is_plain(text));
        lists.for_each(|(look, _)| *look = Look::Text);
    }
}

/// The commonest of `values`, and of equally common ones the first.
pub fn commonest<T: Ord>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut seen = BTreeMap::new();
    for (at, value) in values.enumerate() {
        seen.entry(value).or_insert((0, usize::MAX - at)).0 += 1;
    }
    seen.into_iter()
        .max_by_key(|&(_, rank)| rank)
        .map(|(value, _)| value)
}

pub struct Draft<'o> {
    pub options: &'o Options,
    pub format: Format,
    /// Whether columns are to be taken as release 1 took them.
    pub is_legacy: bool,
    /// What follows the sample.
    pub lines: Lines,
    /// The first lines, and whether they are all.
    pub sample: Vec<Line>,
    pub is_all: bool,
    pub classifier: Classifier,
    /// Those lines that may be rows, and the number of the last line above them that is none.
    pub rows: Vec<Cells>,
    pub start: u64,
    /// The usual cells in a row, the numbers among them, and the words.
    pub width: usize,
    pub usual_numbers: usize,
    pub usual_words: usize,
    /// Whether the text came from a serial port, so that its first and last line may be cut.
    pub is_capture: bool,
    /// The rows that the first line of a word2vec or fastText file claims.
    pub claimed: Option<u64>,
    /// Whether the first column is words, whatever they look like.
    pub is_words: bool,
    /// The rows of column names, and their lines.
    pub headers: Vec<Vec<Vec<u8>>>,
    pub header_lines: Vec<u64>,
    /// The line from which on the rows only sum up the others.
    pub summary_line: Option<u64>,
    /// For each column, its role by the flags, and its role so far.
    pub stated: Vec<Option<Role>>,
    pub roles: Vec<Role>,
    /// For each column, the unit that follows its numbers, if it has one.
    pub units: Vec<Option<Vec<u8>>>,
    pub log: Log,
    pub style: Style,
    pub notes: Vec<String>,
}

impl<'o> Draft<'o> {
    pub fn new(
        lines: Lines,
        format: Format,
        options: &'o Options,
        is_legacy: bool,
    ) -> Result<Self> {
        let mut draft = Self {
            options,
            format,
            is_legacy,
            lines,
            sample: Vec::new(),
            is_all: false,
            classifier: Classifier::new(Separator::Spaces),
            rows: Vec::new(),
            start: 0,
            width: 0,
            usual_numbers: 1,
            usual_words: 0,
            is_capture: false,
            claimed: None,
            is_words: format == Format::Words,
            headers: Vec::new(),
            header_lines: Vec::new(),
            summary_line: None,
            stated: Vec::new(),
            roles: Vec::new(),
            units: Vec::new(),
            log: Log::default(),
            style: Style::Unknown,
            notes: Vec::new(),
        };
        draft.resample(Lines::next_line).map(|()| draft)
    }

    /// Takes the first lines anew. On a live pipe it stops at the first that could be a row.
    pub fn resample(
        &mut self,
        mut next: impl FnMut(&mut Lines) -> Result<Option<Line>>,
    ) -> Result<()> {
        let is_row = |line: &Line| {
            let is_header = |separator: Separator| {
                separator
                    .fields(&line.text)
                    .filter(|field| look(field.text) == Look::Text)
                    .count()
                    > 1
            };
            let is_plain = SEPARATORS
                .iter()
                .any(|&separator| cell::is_rowlike(&line.text, separator) && !is_header(separator));
            let is_labelled = || {
                crate::input::text::capture::pairs(&line.text).is_some_and(|pairs| pairs.len() > 1)
            };
            !is_comment(&line.text)
                && !line.text.starts_with(b",0,")
                && (is_plain || is_labelled() || crate::input::text::capture::has_stamp(&line.text))
        };
        // Rows with several words look like a header, but no header has so many lines with numbers.
        let has_rows = |lines: &[Line]| {
            let has_numbers = |line: &&Line| {
                !is_comment(&line.text)
                    && SEPARATORS
                        .iter()
                        .filter(|&&separator| separator != Separator::Spaces)
                        .any(|&separator| cell::is_rowlike(&line.text, separator))
            };
            lines.iter().any(is_row)
                || lines
                    .iter()
                    .filter(has_numbers)
                    .nth(ENOUGH_LIVE_ROWS)
                    .is_some()
        };
        self.lines
            .put_back(std::mem::take(&mut self.sample).into_iter());
        let mut bytes = 0;
        let mut rows = 0;
        self.is_all = false;
        while (rows < SAMPLE_LINES && bytes < SAMPLE_BYTES)
            || (rows < 8 && bytes < 16 * SAMPLE_BYTES)
        {
            if self.lines.would_wait() && has_rows(&self.sample) {
                break;
            }
            let Some(line) = next(&mut self.lines)? else {
                self.is_all = true;
                break;
            };
            bytes += line.text.len() + 16;
            rows += usize::from(!line.text.is_empty() && !self.classifier.is_comment(&line.text));
            self.sample.push(line);
        }
        Ok(())
    }

    pub fn separator(&self) -> Separator {
        self.classifier.separator
    }

    /// The sampled lines that are neither blank nor comments.
    pub fn content(&self) -> impl Iterator<Item = &Line> {
        self.sample.iter().filter(|line| {
            !line.text.trim_ascii().is_empty() && !self.classifier.is_comment(&line.text)
        })
    }

    /// Takes away the first row, as it is none.
    pub fn take_first(&mut self) -> Cells {
        self.start = self.start.max(self.rows[0].line);
        self.rows.remove(0)
    }

    pub fn add_header(&mut self, cells: &Cells) {
        self.headers.push(
            cells
                .texts
                .iter()
                .map(|text| as_unicode(text).into_owned())
                .collect(),
        );
        self.header_lines.push(cells.line);
    }

    /// The line of the first row.
    pub fn first_line(&self) -> u64 {
        self.rows.first().map_or(self.start, |row| row.line)
    }

    pub fn column(&self, at: usize) -> Column<'_> {
        Column { draft: self, at }
    }

    /// The columns that have this role.
    pub fn having(&self, role: Role) -> Vec<usize> {
        (0..self.roles.len())
            .filter(|&at| self.roles[at] == role)
            .collect()
    }

    /// Those of them of which no flag speaks.
    pub fn guessed(&self, role: Role) -> Vec<usize> {
        self.having(role)
            .into_iter()
            .filter(|&at| self.stated[at].is_none())
            .collect()
    }
}

pub struct Column<'d> {
    draft: &'d Draft<'d>,
    at: usize,
}

impl Column<'_> {
    /// Its cells in the rows of the usual width.
    pub fn cells(&self) -> impl Iterator<Item = (&[u8], Look)> {
        let usual = self
            .draft
            .rows
            .iter()
            .filter(|row| row.texts.len() <= self.draft.width);
        usual.filter_map(|row| Some((&row.texts.get(self.at)?[..], row.looks[self.at])))
    }

    pub fn having(&self, look: Look) -> usize {
        self.cells().filter(|&(_, has)| has == look).count()
    }

    pub fn numbers(&self) -> Vec<f64> {
        self.cells()
            .filter(|&(_, look)| look == Look::Number)
            .filter_map(|(text, _)| any_number(text))
            .collect()
    }

    pub fn headers(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        self.draft
            .headers
            .iter()
            .map(|header| header.get(self.at).map_or(&[][..], Vec::as_slice))
    }

    /// The lowest header that is not empty.
    pub fn header(&self) -> Option<&[u8]> {
        self.headers()
            .rev()
            .reduce(|name, above| if name.is_empty() { above } else { name })
    }

    pub fn is_headed(&self, words: &[&str]) -> bool {
        self.header().is_some_and(|name| is_among(name, words))
    }

    /// By its lowest header; or by its highest, as units may stand between.
    pub fn meaning(&self) -> Meaning {
        let highest = self.headers().next().filter(|_| !self.draft.is_legacy);
        highest
            .into_iter()
            .chain(self.header())
            .map(Meaning::of)
            .find(|&meaning| meaning != Meaning::Other)
            .unwrap_or(Meaning::Other)
    }

    /// The first number, if the cells count up by one.
    pub fn counts_from(&self) -> Option<f64> {
        let numbers: Vec<f64> = self
            .cells()
            .map(|(text, _)| any_number(text))
            .collect::<Option<_>>()?;
        numbers
            .first()
            .copied()
            .filter(|_| numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0))
    }

    pub fn shown(&self) -> String {
        match self.headers().find(|name| !name.is_empty()) {
            Some(name) => format!("{} ({})", self.at + 1, quoted(name)),
            None => (self.at + 1).to_string(),
        }
    }
}
