//! Columns of targets. A format decodes them among the inputs, and here they are taken out again.

use anyhow::Result;

use super::Options;
use super::record::{Decode, Fault, Opened, checked_dim};
use crate::{FileRows, usage};

struct Targets {
    inner: Box<dyn Decode>,
    /// Where each target is among the decoded numbers.
    places: Vec<usize>,
    /// Whether each of those numbers is an input.
    are_inputs: Vec<bool>,
}

impl Decode for Targets {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let mut whole = FileRows::new(self.are_inputs.len());
        whole.has_gaps = rows.has_gaps;
        self.inner.decode(record, &mut whole)?;
        let values = whole.samples().floats();
        if let Some(place) = self.places.iter().find(|&&place| values[place].is_nan()) {
            return Err(Fault::new(
                place + 1,
                "a target is missing, and is not filled in as an input is",
            ));
        }
        rows.floats.extend(
            values
                .iter()
                .zip(&self.are_inputs)
                .filter(|(_, is_input)| **is_input)
                .map(|(value, _)| value),
        );
        let targets = self.places.iter().map(|&place| values[place]).collect();
        whole.targets_each = self.places.len();
        whole.targets = targets;
        rows.add_all_but_values(&whole);
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.inner.notes()
    }
}

/// `file` with the targets that `options` name apart from its inputs.
pub fn apply(mut file: Opened, options: &Options) -> Result<Opened> {
    let Some(list) = &options.target_columns else {
        return Ok(file);
    };
    let places = std::mem::take(&mut file.target_places);
    if places.is_empty() {
        usage!(
            "--targets {list}: its vector is one list or array, with no columns beside it; give a file of targets"
        );
    }
    let are_inputs: Vec<bool> = (0..file.dim)
        .map(|place| !places.contains(&place))
        .collect();
    let dim = checked_dim(
        file.dim.saturating_sub(places.len()) as u64,
        "the columns besides the targets",
    )?;
    let target_names = places
        .iter()
        .filter_map(|&place| file.columns.get(place))
        .collect();
    let columns = file
        .columns
        .iter()
        .zip(&are_inputs)
        .filter(|(_, is_input)| **is_input)
        .map(|(name, _)| name)
        .collect();
    Ok(Opened {
        decode: Box::new(Targets {
            inner: file.decode,
            places,
            are_inputs,
        }),
        dim,
        columns,
        target_names,
        ..file
    })
}
