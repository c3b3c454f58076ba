//! Glitches and faults among the examples to learn from. A few would set the scales, and become
//! normal.

use flyhash::fitting::{FrontEnd, UsualRange, most_outliers};

use super::spans::Spans;
use crate::parallel::Parallel;

/// What each of the first `count` features usually is among `rows`.
pub fn usual_ranges(rows: &[&[i16]], count: usize) -> Vec<UsualRange> {
    let of_feature = |feature: usize| {
        let mut keys: Vec<u16> = rows
            .iter()
            .map(|row| UsualRange::key(row[feature]))
            .collect();
        keys.sort_unstable();
        UsualRange::of(&keys)
    };
    (0..count).par_map(of_feature)
}

/// For each example, whether it is among the few of its class whose statistics lie far from all
/// others'.
pub fn find(spans: &Spans, features: &[i16], front_end: FrontEnd) -> Vec<bool> {
    let mut of_class = vec![Vec::new(); spans.classes];
    spans
        .all
        .iter()
        .enumerate()
        .for_each(|(at, window)| of_class[window.class].push(at));
    let mut is_outlier = vec![false; spans.all.len()];
    for places in of_class
        .iter()
        .filter(|places| most_outliers(places.len()) > 0)
    {
        let rows: Vec<&[i16]> = places
            .iter()
            .map(|at| &features[at * front_end.features()..])
            .collect();
        let mean = |feature: usize| {
            (rows.iter().map(|row| i64::from(row[feature])).sum::<i64>() / rows.len() as i64) as i16
        };
        let least = (0..).map(|feature| front_end.least_spread(feature, mean));
        let fences: Vec<(UsualRange, u32)> = usual_ranges(&rows, front_end.statistics())
            .into_iter()
            .zip(least)
            .collect();
        let excess = |row: &[i16]| {
            fences
                .iter()
                .zip(row)
                .map(|((usual, least), &own)| usual.excess(own, *least))
                .max()
        };
        let mut outliers: Vec<(u32, usize)> = rows
            .iter()
            .zip(places)
            .filter_map(|(row, &at)| Some((excess(row).filter(|&far| far > 0)?, at)))
            .collect();
        outliers.sort_unstable();
        outliers
            .iter()
            .rev()
            .take(most_outliers(places.len()))
            .for_each(|&(_, at)| is_outlier[at] = true);
    }
    is_outlier
}
