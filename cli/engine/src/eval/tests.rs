//! The protocols and the baselines.

use super::{Dataset, autoencoder};
use crate::math::Matrix;
use crate::math::random::generator;
use crate::{Reservoir, Rows};

#[test]
fn the_fly_protocol_shifts_negative_columns_and_scales_rows_to_mean_100() {
    let values = [[-2.0, 1.0], [1.0, 1.0]].repeat(50).concat();
    let dataset =
        Dataset::fly(&Reservoir::of(&Rows::from_floats(2, values).unwrap()).unwrap()).unwrap();
    let count = |wanted: [f32; 2]| dataset.prepared.rows().filter(|&row| row == wanted).count();
    assert_eq!(
        (
            count([0.0, 200.0]),
            count([150.0, 50.0]),
            dataset.neighbours
        ),
        (50, 50, 2)
    );
}

#[test]
fn the_autoencoder_learns_rows_that_lie_in_a_plane() {
    let rng = &mut generator(0, 0);
    let rows = Matrix::product(
        Matrix::gaussian(600, 2, rng).view(),
        Matrix::gaussian(2, 20, rng).view(),
    );
    let training = rows.select(&Vec::from_iter(0..400));
    let unseen = rows.select(&Vec::from_iter(400..600));
    assert!(autoencoder::train(&training, 2, rng).loss(&unseen) < 0.02);
    assert!(autoencoder::train(&training, 1, rng).loss(&unseen) > 0.1);
}
