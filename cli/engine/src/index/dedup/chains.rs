//! A group that chains have joined → groups whose rows all pair with their first.

use super::pairing::{Field, Pairing, Queries};
use crate::Result;
use crate::index::lists::Walker;

/// So many first rows are compared with all that are left. After that, lists are worth building.
const PLAIN_ROUNDS: usize = 64;

/// Each of `rows` in turn is kept, unless it pairs with one that was. Gives each kept row with
/// those that it stands for.
pub fn broken(field: Field, rows: &[usize]) -> Result<Vec<Vec<usize>>> {
    let mut left = rows.to_vec();
    let mut groups = Vec::new();
    while let Some(&first) = left.first().filter(|_| groups.len() < PLAIN_ROUNDS) {
        field.meter.check()?;
        let distance = field.distances_from(first);
        groups.push(
            left.extract_if(.., |&mut row| row == first || distance(row) <= field.within)
                .collect(),
        );
    }
    if left.is_empty() {
        return Ok(groups);
    }
    let pairing = Pairing::new(field, &left)?;
    let mut walker = Walker::default();
    let reach = pairing.check(Queries::of(&left))?.reach;
    let mut homes = vec![None; left.len()];
    let place = |row: usize| left.partition_point(|&other| other < row);
    for (at, row) in left.iter().enumerate() {
        if homes[at].is_none() {
            let is_free_or_kept =
                |_, other| homes[place(other)].is_none_or(|home: usize| groups[home][0] == other);
            let mut found = Vec::new();
            pairing.walk(
                &mut walker,
                Queries::of(&[*row]),
                reach,
                is_free_or_kept,
                |_, other, _| found.push(place(other)),
            )?;
            // A kept row may have missed this pair on its own walk.
            homes[at] = found.iter().filter_map(|&other| homes[other]).min();
            if homes[at].is_none() {
                found
                    .iter()
                    .chain([&at])
                    .for_each(|&other| homes[other] = Some(groups.len()));
                groups.push(Vec::new());
            }
        }
        homes[at].inspect(|&home| groups[home].push(*row));
    }
    Ok(groups)
}
