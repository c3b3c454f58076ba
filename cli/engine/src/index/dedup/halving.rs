//! A near row in a clump, in a time that grows only with its logarithm. To find the very nearest
//! among so many that are alike would take a look at most of them.

use super::Pair;
use super::pairing::Field;
use crate::parallel::Parallel;
use crate::{Metric, Result, Rows};

/// A query is compared with up to so many members.
const MOST_MEMBERS: usize = 128;

/// Some members of clumps, and the queries that lie among them.
struct Part {
    members: Vec<usize>,
    queries: Vec<usize>,
}

impl Part {
    /// Its halves along the line between two of its members. A copy goes with its original.
    fn halves(self, field: Field, rows: &Rows) -> [Self; 2] {
        let ends = [0, self.members.len() / 2].map(|at| field.rows.row(self.members[at]).floats());
        let line: Vec<f32> = ends[0].iter().zip(&*ends[1]).map(|(a, b)| a - b).collect();
        let along = |rows: &Rows, row: usize| {
            let values = rows.row(row).floats();
            let product = |other: &[f32]| {
                values
                    .iter()
                    .zip(other)
                    .map(|(&a, &b)| f64::from(a) * f64::from(b))
                    .sum::<f64>()
            };
            let length = if field.metric == Metric::Cosine {
                product(&values).sqrt()
            } else {
                1.0
            };
            product(&line) / length
        };
        let mut members: Vec<(f64, usize)> = self
            .members
            .iter()
            .map(|&row| (along(field.rows, row), row))
            .collect();
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (low, high) = members.split_at(members.len() / 2);
        let (below, above) = self
            .queries
            .iter()
            .partition(|&&query| along(rows, query) < high[0].0);
        [(low, below), (high, above)].map(|(members, queries)| {
            let mut members: Vec<usize> = members.iter().map(|&(_, row)| row).collect();
            members.sort_unstable();
            Self { members, queries }
        })
    }
}

/// For each of the `queries` among `rows` that pairs with one of the `members` of the field that lie
/// nearest along some lines: the nearest of those.
pub fn pairs(
    field: Field,
    members: Vec<usize>,
    rows: &Rows,
    queries: Vec<usize>,
) -> Result<Vec<Pair>> {
    let mut parts = vec![Part { members, queries }];
    loop {
        parts.retain(|part| !part.queries.is_empty());
        if parts.iter().all(|part| part.members.len() <= MOST_MEMBERS) {
            break;
        }
        field.meter.check()?;
        parts = parts
            .into_iter()
            .par_map(|part| part.halves(field, rows))
            .into_flattened();
    }
    let of_part = |part: &Part| -> Result<Vec<Pair>> {
        let nearest = |&query: &usize| {
            let distance = field.distances_to(rows.row(query));
            let each = part
                .members
                .iter()
                .map(|&member| (query, member, distance(member)));
            each.min_by(|a, b| a.2.total_cmp(&b.2))
                .filter(|pair| pair.2 <= field.within)
        };
        field.meter.check()?;
        Ok(part.queries.iter().filter_map(nearest).collect())
    };
    Ok(parts.iter().try_par_map(of_part)?.concat())
}
