//! Neighbour lists and their scores.

use flycli::eval::{Dataset, autoencoder};
use flycli::math::{Matrix, smallest};
use flycli::neighbours::{Codes, Search, scores};
use flycli::random::generator;
use flycli::rows::Rows;
use proptest::prelude::*;

use crate::seeded;

#[test]
fn the_three_scores_of_small_cases() {
    // Hits at ranks 1 and 4 have the precisions 1 and 2/4.
    assert_eq!(scores(&[1, 2, 3, 4], &[3, 8, 9, 1]), [1.5 / 2.0, 1.5 / 4.0, 0.5]);
    // A lone hit at the top is perfect by the authors' measure.
    assert_eq!(scores(&[1, 2, 3, 4], &[4, 7, 8, 9]), [1.0, 0.25, 0.25]);
    assert_eq!(scores(&[1, 2], &[2, 1]), [1.0; 3]);
    assert_eq!(scores(&[1, 2], &[3, 4]), [0.0; 3]);
}

#[test]
fn a_list_leaves_out_the_query_and_its_copies_and_breaks_ties_by_the_given_order() {
    let rows = Matrix::new(1, vec![0.0, 1.0, -0.0, -1.0, 3.0]);
    let nearest =
        |order| Search { count: 4, copies: &rows.first_copies(), order }.nearest(&Codes::Dense(rows.clone()), &[0]);
    assert_eq!(nearest(&[0, 1, 2, 3, 4]), [[1, 3, 4]]);
    assert_eq!(nearest(&[4, 3, 2, 1, 0]), [[3, 1, 4]]);
}

#[test]
fn the_fly_protocol_shifts_negative_columns_and_scales_rows_to_mean_100() {
    let values = [[-2.0, 1.0], [1.0, 1.0]].repeat(50).concat();
    let dataset = Dataset::fly(Rows::from_floats(2, values)).unwrap();
    assert_eq!((&dataset.prepared.values[..4], dataset.neighbours), (&[0.0, 200.0, 150.0, 50.0][..], 2));
}

#[test]
fn the_autoencoder_learns_rows_that_lie_in_a_plane() {
    let rng = &mut generator(0, 0);
    let rows = Matrix::product(Matrix::gaussian(600, 2, rng).view(), Matrix::gaussian(2, 20, rng).view());
    let (training, unseen) = (rows.select(&Vec::from_iter(0..400)), rows.select(&Vec::from_iter(400..600)));
    assert!(autoencoder::train(&training, 2, rng).loss(&unseen) < 0.02);
    assert!(autoencoder::train(&training, 1, rng).loss(&unseen) > 0.1);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn smallest_is_the_front_of_a_sort(mut keys in prop::collection::vec(0..500u64, 0..3000), count in 0..60usize, stride in 1..20usize) {
        // Small keys just where the sample looks make its bound too low.
        keys.iter_mut().enumerate().filter(|(at, _)| at % stride != 0).for_each(|(_, key)| *key += 500);
        let mut sorted = keys.clone();
        sorted.sort();
        sorted.truncate(count);
        smallest(&mut keys, count);
        prop_assert_eq!(keys, sorted);
    }

    #[test]
    fn tags_rank_rows_as_their_dense_form_does(
        rows in prop::collection::vec((prop::sample::subsequence(Vec::from_iter(0..8u32), 3), [-4..5i8, -4..5i8, -4..5i8]), 20), valued: bool,
    ) {
        let (mut dense, order) = (Matrix::zeros(20, 8), Vec::from_iter((0..20).rev()));
        for (row, (tag, values)) in rows.iter().enumerate() {
            tag.iter().zip(values).for_each(|(&cell, &value)| dense.row_mut(row)[cell as usize] = if valued { value.into() } else { 1.0 });
        }
        let tags = rows.iter().flat_map(|row| row.0.clone()).collect();
        let values = rows.iter().filter(|_| valued).flat_map(|row| row.1.map(f32::from)).collect();
        let search = Search { count: 7, copies: &Vec::from_iter(0..20), order: &order };
        prop_assert_eq!(search.nearest(&Codes::Tags { tags, values, k: 3, cells: 8 }, &order), search.nearest(&Codes::Dense(dense), &order));
    }
}
