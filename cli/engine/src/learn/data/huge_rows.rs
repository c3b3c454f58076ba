//! Rows that are on another scale than the others. One would be enough to move their mean.

use crate::Rows;
use crate::math::quantile;

/// A row is huge at so many times the median length.
const HUGE: f64 = 30.0;

/// The huge ones among `rows`, ascending.
pub fn find(rows: &Rows) -> Vec<usize> {
    let length = |row: usize| {
        let squares = rows
            .row(row)
            .floats()
            .iter()
            .map(|&value| f64::from(value).powi(2))
            .sum();
        f64::sqrt(squares)
    };
    let lengths: Vec<f64> = (0..rows.len()).map(length).collect();
    let usual = quantile(lengths.iter().copied().filter(|&length| length > 0.0), 0.5);
    (0..rows.len())
        .filter(|&row| lengths[row] > HUGE * usual)
        .collect()
}

/// `rows` less the huge ones.
pub fn without<'r>(rows: &'r Rows) -> Rows<'r> {
    let huge = find(rows);
    if huge.is_empty() {
        return rows.part(0..rows.len());
    }
    let others = (0..rows.len()).filter(|row| huge.binary_search(row).is_err());
    rows.select(&others.collect::<Vec<_>>())
}
