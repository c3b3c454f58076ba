//! Neighbour lists and their scores.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::scores::scores;
use super::{Codes, Search};
use crate::math::{Matrix, smallest};

#[test]
fn the_three_scores_of_small_cases() {
    // Hits at ranks 1 and 4 have the precisions 1 and 2/4.
    assert_eq!(
        scores(&[1, 2, 3, 4], &[3, 8, 9, 1]),
        [1.5 / 2.0, 1.5 / 4.0, 0.5]
    );
    // A lone hit at the top is perfect by the authors' measure.
    assert_eq!(scores(&[1, 2, 3, 4], &[4, 7, 8, 9]), [1.0, 0.25, 0.25]);
    assert_eq!(scores(&[1, 2], &[2, 1]), [1.0; 3]);
    assert_eq!(scores(&[1, 2], &[3, 4]), [0.0; 3]);
}

#[test]
fn a_list_leaves_out_the_query_and_its_copies_and_breaks_ties_by_the_given_order() {
    let rows = Matrix::new(1, vec![0.0, 1.0, -0.0, -1.0, 3.0]);
    let nearest = |order| {
        Search {
            count: 4,
            copies: &rows.first_copies(),
            order,
        }
        .nearest(&Codes::Dense(rows.clone()), &[0])
    };
    assert_eq!(nearest(&[0, 1, 2, 3, 4]), [[1, 3, 4]]);
    assert_eq!(nearest(&[4, 3, 2, 1, 0]), [[3, 1, 4]]);
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn smallest_is_the_front_of_a_sort(numbers in prop::collection::vec(0..500u16, 0..3000), count in 0..60usize, stride in 1..40usize) {
        // Small values that crowd into a few columns leave the bound far too high.
        let value = |(at, number): (usize, u16)| f32::from(number) + if at % stride == 0 { -500.0 } else { 0.0 };
        let values: Vec<f32> = numbers.into_iter().enumerate().map(value).collect();
        let mut sorted: Vec<u32> = (0..values.len() as u32).rev().collect();
        sorted.sort_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
        sorted.truncate(count);
        prop_assert_eq!(smallest(&values, count, |at| !at), sorted.iter().map(|at| !at).collect::<Vec<_>>());
    }

    #[test]
    fn tags_rank_rows_as_their_dense_form_does(
        rows in prop::collection::vec((prop::sample::subsequence(Vec::from_iter(0..8u32), 3), [-4..5i8, -4..5i8, -4..5i8]), 20), valued: bool,
    ) {
        let mut dense = Matrix::zeros(20, 8);
        let order = Vec::from_iter((0..20).rev());
        for (row, (tag, values)) in rows.iter().enumerate() {
            tag.iter().zip(values).for_each(|(&cell, &value)| dense.row_mut(row)[cell as usize] = if valued { value.into() } else { 1.0 });
        }
        let tags = rows.iter().flat_map(|row| row.0.clone()).collect();
        let values = rows.iter().filter(|_| valued).flat_map(|row| row.1.map(f32::from)).collect();
        let search = Search { count: 7, copies: &Vec::from_iter(0..20), order: &order };
        prop_assert_eq!(search.nearest(&Codes::Tags { tags, values, k: 3, cells: 8 }, &order), search.nearest(&Codes::Dense(dense), &order));
    }
}
