//! Records that are whole clips, as in .ts files and 3-D arrays → a row for each sample.

use anyhow::{Result, ensure};
use flyhash_engine::Strings;

use super::Options;
use super::columns::{Role, stated_roles};
use super::record::{Cases, Decode, Fault, Opened, checked_dim};
use crate::{FileRows, usage};

/// The most values in a case, which is decoded whole.
pub const MOST_VALUES: u64 = 1 << 24;

struct Samples {
    /// It gives a whole case as one row, of any length.
    inner: Box<dyn Decode>,
    /// Whether each channel is taken.
    taken: Vec<bool>,
    channels_first: bool,
}

impl Decode for Samples {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut case = FileRows::new(1);
        case.has_gaps = true;
        self.inner.decode(record, &mut case)?;
        let values = case.samples().floats();
        let channels = self.taken.len();
        let strides = if self.channels_first {
            (1, values.len() / channels)
        } else {
            (channels, 1)
        };
        let places = |sample: usize| {
            (0..channels)
                .filter(|&channel| self.taken[channel])
                .map(move |channel| sample * strides.0 + channel * strides.1)
        };
        // Clips of unequal lengths are often padded with NaN.
        let last = (0..values.len() / channels)
            .rfind(|&sample| places(sample).any(|at| !values[at].is_nan()));
        let len = 1 + last.ok_or_else(|| Fault::new(1, "the clip has no sample"))?;
        for sample in 0..len {
            for at in places(sample) {
                if values[at].is_nan() && !rows.has_gaps {
                    return Err(Fault::new(
                        at + 1,
                        "a value within the clip is missing or NaN",
                    ));
                }
                rows.floats.push(values[at]);
            }
            case.names.get(0).inspect(|name| rows.names.push(name));
            case.labels.get(0).inspect(|label| rows.labels.push(label));
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes()
    }
}

/// `file`, whose rows are cases of so many `channels`, as samples. The column flags choose among
/// the channels.
pub fn as_samples(
    file: Opened,
    channels: usize,
    channels_first: bool,
    options: &Options,
) -> Result<Opened> {
    if options.id_column.is_some() || options.label_column.is_some() {
        usage!(
            "its cases have no column of ids or labels; a file of labels has a line for each case"
        );
    }
    let roles = stated_roles(options, checked_dim(channels as u64, "the channels")?, &[])?;
    let taken: Vec<bool> = roles
        .iter()
        .map(|role| role.is_none_or(|role| role == Role::Value))
        .collect();
    let dim = taken.iter().filter(|&&is_taken| is_taken).count();
    ensure!(dim > 0, "no channel is left");
    let decode = Box::new(Samples {
        inner: file.decode,
        taken,
        channels_first,
    });
    Ok(Opened {
        decode,
        dim,
        cases: Cases::Of(file.dim),
        columns: Strings::default(),
        ..file
    })
}
