//! One hash of each kind on numbers that count what is done with them. Shared by the benchmark and
//! its test.

use flyhash::measure::Counted;
use flyhash::{Model, Shape, Wiring};
use flyhash_engine::internal::project;
use flyhash_engine::internal::random::generator;
use rand::RngExt;

fn numbers(len: usize, seed: u64) -> Vec<i16> {
    let mut rng = generator(seed, 0);
    (0..len).map(|_| rng.random_range(-100..100)).collect()
}

/// A call hashes the next of some rows with the core's own single-row kernel.
pub fn fly<S: flyhash::Sample + From<i16>>([d, m, c, k]: [usize; 4]) -> impl FnMut() {
    let table = Vec::leak(vec![0; m * c]);
    let model = Model::new(
        Wiring::draw(Shape::new(d, m, c).unwrap(), 0, table).unwrap(),
        k,
    )
    .unwrap();
    let (rows, mut tag): (Vec<S>, _) = (
        numbers(61 * d, 1).into_iter().map(S::from).collect(),
        vec![0; k],
    );
    let mut starts = (0..rows.len()).step_by(d).cycle();
    move || {
        model
            .hash_into(
                &rows[starts.next().unwrap()..][..d],
                std::hint::black_box(&mut tag),
            )
            .unwrap()
    }
}

/// A call projects a row `k` times.
pub fn lsh<T>(d: usize, k: usize) -> impl FnMut()
where
    T: Copy + From<i16> + std::ops::Add<Output = T> + std::ops::Mul<Output = T>,
{
    let [matrix, row, mut projections] =
        [k * d, d, k].map(|len| numbers(len, 2).into_iter().map(T::from).collect::<Vec<_>>());
    move || project(&matrix, &row, std::hint::black_box(&mut projections))
}

/// The type whose operations are counted.
pub type Number = Counted;
