//! Iterative quantisation (Gong and Lazebnik, 2011): the leading principal components, turned so
//! that their signs lose the least.

use crate::math::random::Generator;
use crate::math::{Matrix, leading_eigenvectors};

const ROUNDS: usize = 50;
/// Each step makes a small singular value half as large again, so these bring any above 10⁻⁶ to 1.
const POLAR_STEPS: usize = 40;

/// The orthogonal matrix that is nearest to a `square` one, by the iteration of Newton and Schulz.
fn nearest_orthogonal(mut square: Matrix) -> Matrix {
    let norm = square.squared_norm().sqrt().max(f64::MIN_POSITIVE);
    square
        .values
        .iter_mut()
        .for_each(|value| *value = (f64::from(*value) / norm) as f32);
    for _ in 0..POLAR_STEPS {
        let gram = Matrix::parallel_product(square.view(), square.view().transpose());
        let cubed = Matrix::parallel_product(gram.view(), square.view());
        square
            .values
            .iter_mut()
            .zip(cubed.values)
            .for_each(|(value, cubed)| *value = 1.5 * *value - 0.5 * cubed);
    }
    square
}

/// A direction for each of `bits`, as rows. There can be no more than the centred `rows` have
/// inputs.
pub fn train(rows: &Matrix, bits: usize, rng: &mut Generator) -> Matrix {
    let rows = rows.clone().standardised();
    let (_, components) = leading_eigenvectors(
        &Matrix::parallel_product(rows.view().transpose(), rows.view()),
        bits,
    );
    let reduced = Matrix::parallel_product(rows.view(), components.view().transpose());
    let mut rotation = nearest_orthogonal(Matrix::gaussian(bits, bits, rng));
    for _ in 0..ROUNDS {
        let mut signs = Matrix::parallel_product(reduced.view(), rotation.view());
        signs
            .values
            .iter_mut()
            .for_each(|value| *value = value.signum());
        rotation = nearest_orthogonal(Matrix::parallel_product(
            reduced.view().transpose(),
            signs.view(),
        ));
    }
    Matrix::product(rotation.view().transpose(), components.view())
}
