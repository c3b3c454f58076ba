//! The `.ts` format of sktime and aeon: a header, then a line for each series, with colons between
//! its channels and before its label.

use anyhow::{Context, Result, ensure};

use super::arff::after;
use super::line_split::{Class, LineSplit, classify_plain};
use super::lines::Lines;
use super::number::{self, Style};
use super::table::as_unicode;
use crate::FileRows;
use crate::input::options::Decimal;
use crate::input::record::{Cases, Decode, EMPTY, Fault, Opened, checked_dim};
use crate::input::source::Source;
use crate::input::{Options, cases, projection};

struct Series {
    channels: usize,
    /// That of every series. Clips need none.
    len: Option<usize>,
    has_label: bool,
    gives_label: bool,
}

fn values_in(channel: &[u8]) -> usize {
    1 + memchr::memchr_iter(b',', channel).count()
}

/// The channels of a line, and any label. Without labels, sktime and aeon still end a line with a
/// colon.
fn parts(line: &[u8], has_label: bool) -> Vec<&[u8]> {
    let line = line.trim_ascii_end();
    line.strip_suffix(b":")
        .filter(|_| !has_label)
        .unwrap_or(line)
        .split(|&byte| byte == b':')
        .collect()
}

impl Decode for Series {
    fn decode(&self, line: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut parts = parts(line, self.has_label);
        let expected = self.channels + usize::from(self.has_label);
        if parts.len() != expected {
            return Err(Fault::new(
                1,
                format!(
                    "the row has {} parts between colons where {expected} are expected",
                    parts.len()
                ),
            ));
        }
        match parts
            .pop_if(|_| self.has_label)
            .filter(|_| self.gives_label)
            .map(<[u8]>::trim_ascii)
        {
            Some([]) => return Err(Fault::new(1, "the label is empty")),
            Some(label) => rows.labels.push(&as_unicode(label)),
            None => {}
        }
        let len = self
            .len
            .unwrap_or_else(|| parts.first().map_or(1, |channel| values_in(channel)));
        for (first, channel) in (1..).step_by(len).zip(parts) {
            let found = values_in(channel);
            if found != len {
                let hint = if self.len.is_some() {
                    " (`learn --clips` takes any length)"
                } else {
                    ", as in its first channel"
                };
                return Err(Fault::new(
                    first,
                    format!("the series has {found} values where {len} are expected{hint}"),
                ));
            }
            for (column, item) in (first..).zip(channel.split(|&byte| byte == b',')) {
                let value = number::value(
                    item.trim_ascii(),
                    Style::Plain(Decimal::Point),
                    rows.has_gaps,
                );
                rows.floats
                    .push(value.map_err(|cause| Fault::new(column, cause))?);
            }
        }
        Ok(())
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let mut lines = Lines::new(source, options.skip_lines)?;
    let mut has_label = false;
    let mut is_data = false;
    let mut has_classes = false;
    let mut stated_channels = None;
    let first = loop {
        let line = lines.next_line()?.context(EMPTY)?;
        if is_data && classify_plain(&line.text) == Class::Row {
            break line;
        }
        let is_set =
            |keyword| after(&line.text, keyword).is_some_and(|rest| after(rest, "true").is_some());
        ensure!(
            !is_set("@timestamps"),
            "line {}: series with time stamps are not read; save them without",
            line.number
        );
        has_classes |= is_set("@classlabel");
        has_label |= has_classes || is_set("@targetlabel");
        let dimensions = ["@dimensions", "@dimension"]
            .iter()
            .find_map(|word| number::parse(after(&line.text, word)?));
        stated_channels = dimensions
            .or(stated_channels)
            .or(is_set("@univariate").then_some(1.0));
        is_data |= after(&line.text, "@data").is_some();
    };
    let parts = parts(&first.text, has_label);
    let channels = parts.len() - usize::from(has_label);
    let len = values_in(parts[0]);
    let place = format!("line {}", first.number);
    let dim = if options.clips {
        channels * len
    } else {
        checked_dim(channels as u64 * len as u64, &place)?
    };
    let is_asked = has_label
        && matches!(
            options.label_column.as_deref(),
            Some("label" | "class" | "target")
        );
    let gives_label = is_asked || (has_classes && options.takes_classes);
    lines.put_back([first].into_iter());
    let series = Series {
        channels,
        len: (!options.clips).then_some(len),
        has_label,
        gives_label,
    };
    let mut file = Opened::new(".ts", dim, LineSplit::new(lines, classify_plain), series);
    let belied = stated_channels.filter(|&stated| stated != channels as f64);
    file.notes.extend(belied.map(|stated| {
        format!("warning: its header says {stated} for its channels, and a line has {channels}")
    }));
    let is_joined = channels > 1 && !options.clips;
    file.notes.extend(
        is_joined.then(|| format!("took {channels} channels of {len} values, one after another")),
    );
    file.notes.extend(
        (has_label && !gives_label)
            .then(|| "skipped the labels (--labels label takes them)".to_owned()),
    );
    let options = &Options {
        label_column: options.label_column.clone().filter(|_| !is_asked),
        ..options.clone()
    };
    if options.clips {
        return cases::as_samples(file, channels, true, options);
    }
    projection::apply(
        Opened {
            cases: Cases::Flattened,
            ..file
        },
        options,
    )
}
