//! The test vectors, and batches against single rows, for a processor that the test suite cannot be
//! built for.

use flyhash::{Batch, Model, Sample, Scratch, Wiring};

#[path = "../vectors/mod.rs"]
mod vectors;

fn check_batch<S: Sample>(model: Model, sample: impl Fn(i16) -> S) {
    let (inputs, winners) = (model.shape().inputs(), model.winners());
    let rows: Vec<S> = (0..37 * inputs)
        .map(|at| sample((at * at % 1009 % 251) as i16))
        .collect();
    let (mut scratch, mut tags) = (
        vec![Scratch::ZERO; Batch::scratch_len(&model)],
        vec![0; 37 * winners],
    );
    Batch::new(model, &mut scratch)
        .unwrap()
        .hash(&rows, &mut tags)
        .unwrap();
    for (row, tag) in rows.chunks(inputs).zip(tags.chunks(winners)) {
        let mut alone = vec![0; winners];
        model.hash_into(row, &mut alone).unwrap();
        assert_eq!(tag, alone);
    }
}

fn main() {
    let all = vectors::cases()
        .map(|case| (case, false))
        .chain(vectors::banded_cases().map(|case| (case, true)));
    for (case, is_banded) in all {
        let (mut table, mut numbers) = (
            vec![0; case.shape.synapses()],
            vec![0; Wiring::banded_len(case.shape)],
        );
        let wiring = if is_banded {
            Wiring::draw_banded(case.shape, case.seed, &mut numbers).unwrap()
        } else {
            Wiring::draw(case.shape, case.seed, &mut table).unwrap()
        };
        assert_eq!(case.holds_with(wiring), Ok(true));
        let model = Model::new(wiring, case.shape.cells().div_ceil(20)).unwrap();
        check_batch(model, |x| f32::from(x - 125) / 7.0);
        check_batch(model, |x| 200 * (x - 125));
        check_batch(model, |x| x as u8);
    }
    println!(
        "{}, NEON {}: every vector holds",
        std::env::consts::ARCH,
        cfg!(target_feature = "neon")
    );
}
