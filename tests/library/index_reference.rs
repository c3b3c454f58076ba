//! A tag index in plain arithmetic: how a row is tagged, and how a query finds rows. The core gives
//! just these tags and neighbours. Rows and queries are *points* here: scaled, and less the index's
//! mean.

use flyhash::indexing::Effort;

/// A cell: 1, -1 or 0 for each input, and what it takes off each of its inputs when it wins.
pub struct Cell {
    pub weights: Vec<i64>,
    pub step: i64,
}

pub struct Row {
    pub number: u32,
    /// For each group, its winning cell and the sign of that cell's sum.
    pub tag: Vec<(usize, i64)>,
    pub scale: i64,
    pub bias: i64,
}

pub struct List {
    pub centre: Vec<i64>,
    /// Whether its table is of the query less its centre, and not of the query.
    pub has_own_table: bool,
    pub rows: Vec<Row>,
}

fn dot(a: &[i64], b: &[i64]) -> i64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn less(a: &[i64], b: &[i64]) -> Vec<i64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The tag of a row's `residual` from its centre. In each group the cell wins that leaves the least
/// of the residual, and it then inhibits its own inputs. All groups compete three times, each time
/// with the other winners in place.
pub fn tag(groups: &[Vec<Cell>], residual: &[i64]) -> Vec<(usize, i64)> {
    let length = (dot(residual, residual) << 16).isqrt().max(1);
    let factor = ((1 << 38) + length / 2) / length;
    let mut left: Vec<i64> = residual
        .iter()
        .map(|value| (value * factor + (1 << 15)) >> 16)
        .collect();
    let inhibited = |left: &[i64], cell: &Cell, sign: i64| -> Vec<i64> {
        left.iter()
            .zip(&cell.weights)
            .map(|(value, weight)| value - sign * cell.step * weight)
            .collect()
    };
    let mut tag = vec![(0, 0); groups.len()];
    for _ in 0..3 {
        for (cells, winner) in groups.iter().zip(&mut tag) {
            left = inhibited(&left, &cells[winner.0], -winner.1);
            let choices = (0..cells.len()).flat_map(|cell| [(cell, 1), (cell, -1)]);
            let square_after = |&(cell, sign): &(usize, i64)| {
                let after = inhibited(&left, &cells[cell], sign);
                (
                    dot(&after, &after),
                    cell,
                    sign * dot(&left, &cells[cell].weights) < 0,
                )
            };
            *winner = choices.min_by_key(square_after).unwrap();
            left = inhibited(&left, &cells[winner.0], winner.1);
        }
    }
    tag
}

/// The query's product with each cell, from -127 to 127; and what 1 of those counts, as a factor
/// and a shift.
fn table(groups: &[Vec<Cell>], query: &[i64]) -> (Vec<Vec<i64>>, i64, u32) {
    let fine = ((dot(query, query) as u32).leading_zeros().saturating_sub(2) / 2).min(14);
    let product = |cell: &Cell| (dot(query, &cell.weights) * cell.step) >> (14 - fine);
    let largest = groups
        .iter()
        .flatten()
        .map(|cell| product(cell).abs())
        .fold(1, i64::max);
    let entry = |cell: &Cell| (product(cell) * ((127 << 16) / largest) + (1 << 15)) >> 16;
    (
        groups
            .iter()
            .map(|cells| cells.iter().map(entry).collect())
            .collect(),
        (largest * 128 + 63) / 127,
        7 + fine,
    )
}

/// Half the estimated squared distance and the number of the nearest rows, of which there are
/// `effort.finalists`.
pub fn search(
    groups: &[Vec<Cell>],
    lists: &[List],
    query: &[i64],
    effort: Effort,
) -> Vec<(i64, u32)> {
    let square = |list: &List| dot(&less(query, &list.centre), &less(query, &list.centre));
    let mut order: Vec<&List> = lists.iter().collect();
    order.sort_by_key(|list| square(list));
    let mut nearest: Vec<(i64, u32)> = Vec::new();
    for (walked, list) in (1i64..).zip(&order) {
        let bar = nearest
            .get(effort.finalists as usize - 1)
            .map(|&(half_square, _)| half_square);
        if bar.is_some_and(|bar| {
            (square(list) - square(order[0])) * (walked << 14).isqrt()
                > bar.max(0) * i64::from(effort.slack)
        }) {
            break;
        }
        let (entries, unit, shift) = table(
            groups,
            &if list.has_own_table {
                less(query, &list.centre)
            } else {
                query.to_vec()
            },
        );
        // The estimate from the first groups of a tag, if the rest adds a share of all that its
        // cells have.
        let estimate = |row: &Row, end: usize, hope: u32| {
            let sum: i64 = entries
                .iter()
                .zip(&row.tag)
                .take(end)
                .map(|(entries, &(cell, sign))| sign * entries[cell])
                .sum();
            let strength: i64 = entries[end..]
                .iter()
                .flatten()
                .map(|entry| entry.abs())
                .sum();
            let hoped = (strength * i64::from(hope) / 1024).min(127 * (groups.len() - end) as i64);
            square(list) / 2
                + row.scale * (row.bias - (((sum + hoped) * unit) >> shift)).clamp(-32768, 32767)
        };
        let checkpoints = [
            (groups.len() / 16 * 4, effort.hopes[0]),
            (groups.len() / 8 * 4, effort.hopes[1]),
        ];
        let survives = |row: &&Row| {
            bar.is_none_or(|bar| {
                checkpoints
                    .iter()
                    .all(|&(end, hope)| estimate(row, end, hope) <= bar)
            })
        };
        nearest.extend(
            list.rows
                .iter()
                .filter(survives)
                .map(|row| (estimate(row, groups.len(), 0), row.number)),
        );
        nearest.sort_unstable();
        nearest.truncate(effort.finalists as usize);
    }
    nearest
}
