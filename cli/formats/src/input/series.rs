//! The `.ts` format of sktime and aeon: a header, then a line for each series, with colons between its channels and
//! before its label.

use anyhow::{Context, Result, ensure};

use super::arff::after;
use super::line_split::{Class, LineSplit, classify_plain};
use super::lines::Lines;
use super::number::{self, Style};
use super::options::Decimal;
use super::record::{Decode, EMPTY, Fault, Opened, checked_dim};
use super::source::Source;
use super::table::as_unicode;
use super::{Options, projection};
use crate::FileRows;

struct Series {
    channels: usize,
    len: usize,
    has_label: bool,
    gives_label: bool,
}

impl Decode for Series {
    fn decode(&self, line: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut parts: Vec<&[u8]> = line.split(|&byte| byte == b':').collect();
        let expected = self.channels + usize::from(self.has_label);
        if parts.len() != expected {
            return Err(Fault::new(
                1,
                format!("the row has {} parts between colons where {expected} are expected", parts.len()),
            ));
        }
        if let Some(label) = parts.pop_if(|_| self.has_label).filter(|_| self.gives_label) {
            rows.labels.push(&as_unicode(label.trim_ascii()));
        }
        for (first, channel) in (1..).step_by(self.len).zip(parts) {
            let items = || channel.split(|&byte| byte == b',');
            if items().count() != self.len {
                return Err(Fault::new(
                    first,
                    format!("the series has {} values where {} are expected", items().count(), self.len),
                ));
            }
            for (column, item) in (first..).zip(items()) {
                let value = number::value(item.trim_ascii(), Style::Plain(Decimal::Point), rows.has_gaps);
                rows.floats.push(value.map_err(|cause| Fault::new(column, cause))?);
            }
        }
        Ok(())
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    let (mut lines, mut has_label, mut is_data) = (Lines::new(source, options.skip_lines)?, false, false);
    let first = loop {
        let line = lines.next_line()?.context(EMPTY)?;
        if is_data && classify_plain(&line.text) == Class::Row {
            break line;
        }
        let is_set = |keyword| after(&line.text, keyword).is_some_and(|rest| after(rest, "true").is_some());
        ensure!(
            !is_set("@timestamps"),
            "line {}: series with time stamps are not read; save them without",
            line.number
        );
        has_label |= is_set("@classlabel") || is_set("@targetlabel");
        is_data |= after(&line.text, "@data").is_some();
    };
    let parts = || first.text.split(|&byte| byte == b':');
    let channels = parts().count() - usize::from(has_label);
    let len = parts().next().map_or(0, |channel| channel.split(|&byte| byte == b',').count());
    let dim = checked_dim(channels as u64 * len as u64, &format!("line {}", first.number))?;
    let gives_label = has_label && matches!(options.label_column.as_deref(), Some("label" | "class" | "target"));
    lines.put_back([first].into_iter());
    let mut file = Opened::new(
        ".ts",
        dim,
        LineSplit::new(lines, classify_plain),
        Series { channels, len, has_label, gives_label },
    );
    file.notes.extend((channels > 1).then(|| format!("took {channels} channels of {len} values, one after another")));
    file.notes.extend((has_label && !gives_label).then(|| "skipped the labels (--labels label takes them)".to_owned()));
    projection::apply(
        file,
        &Options { label_column: options.label_column.clone().filter(|_| !gives_label), ..options.clone() },
    )
}
