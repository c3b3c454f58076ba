use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;

use super::backend::Backend;
use super::*;
use crate::index::distance::{Query, measure};
use crate::index::{RowSpool, Storage};
use crate::math::Matrix;
use crate::math::random::generator;
use crate::observer::Meter;
use crate::{Rows, Strings};

/// Takes all that comes.
struct All(Vec<Vec<Found>>);

impl Finder for All {
    fn bar(&self, _: usize) -> f32 {
        f32::MAX
    }

    fn take(&mut self, query: usize, found: &[Found]) -> Result<()> {
        self.0[query].extend(found);
        Ok(())
    }
}

/// Noise with offsets, copies, zeros and spikes, and with scales that differ by `spread` decades.
fn awkward(count: usize, dim: usize, scale: f32, spread: f32, seed: u64) -> Vec<f32> {
    let mut rng = generator(seed, 0);
    let mut rows = Matrix::gaussian(count, dim, &mut rng);
    let offset = [0.0, 0.0, 1e4][seed as usize % 3];
    for row in 0..count {
        let factor = scale * 10f32.powf(spread * rng.random_range(-1.0..0.0));
        rows.row_mut(row)
            .iter_mut()
            .for_each(|value| *value = (*value + offset) * factor);
        let earlier = rows.row(rng.random_range(0..=row)).to_vec();
        match rng.random_range(0..12) {
            0 => rows.row_mut(row).fill(0.0),
            1 | 2 => rows.row_mut(row).copy_from_slice(&earlier),
            3 => rows.row_mut(row)[0] *= 1000.0,
            _ => {}
        }
    }
    rows.values
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn all_back_ends_give_the_same_bounds_and_they_hold(
        (count, dim, asked) in (1usize..700, prop_oneof![1usize..40, 290usize..330], 1usize..8),
        scale in prop::sample::select(vec![1e-30f32, 1.0, 1e28]),
        spread in prop::sample::select(vec![0.0f32, 3.0, 30.0]),
        metric in prop::sample::select(Metric::ALL.to_vec()),
        seed: u64,
        sifts: bool,
    ) {
        let values = awkward(count + asked, dim, scale, spread, seed);
        let (rows, queries) = values.split_at(count * dim);
        let rows = Rows::from_floats(dim, rows)?;
        let queries = Rows::from_floats(dim, queries)?;
        let vectors = RowSpool::of(&rows, &Strings::default())?.take_vectors();
        let lists = Lists::new(&vectors, &Partition::new(&vectors, metric, &Meter::silent())?, None)?;
        // Sieves are made once their lists have had some visits.
        let asked = if sifts { 1 } else { asked };
        let queries = queries.part(0..asked);
        let mut results = Vec::new();
        for backend in std::iter::repeat_n(Backend::default(), if sifts { 4 } else { 0 }).chain(Backend::available()) {
            let mut walker = Walker::default();
            let mut all = All(vec![Vec::new(); asked]);
            (walker.scanner.backend, walker.sifts) = (backend, sifts);
            walker.start(&lists, &queries);
            walker.walk(&lists, Reach::All, 1, &mut all)?;
            results.push((all.0, walker.distances_of(&lists, 0).to_vec(), walker.placed));
        }
        if sifts {
            let bytes = results.drain(..4).next().map(|result| result.0);
            let is_placed = matches!(results[0].2[0], Placed::At { .. });
            prop_assert!(bytes.as_ref() != Some(&results[0].0) || !is_placed || count < 9 || dim < 9);
        }
        prop_assert!(results.iter().all(|result| *result == results[0]));
        let (found, _, placed) = &results[0];
        for (query, (found, &placed)) in found.iter().zip(placed).enumerate() {
            let Placed::At { offset, factor } = placed else { continue };
            prop_assert_eq!(found.len(), count);
            let query = Query::new(queries.row(query), metric, Storage::Floats);
            for &Found { row, lower, upper } in found {
                let measure = measure(&query, rows.row(row as usize), f64::INFINITY);
                let doubt = f64::from(lists.bar(placed, measure)) - (offset + factor * measure);
                prop_assert!(lower <= lists.bar(placed, measure), "row {row}: {lower} for {measure}");
                prop_assert!(f64::from(upper) >= offset + factor * measure - doubt, "row {row}: {upper} for {measure}");
            }
        }
    }
}

#[test]
fn bounds_on_plain_noise_are_within_a_few_hundredths() {
    let rows = Matrix::gaussian(301, 100, &mut generator(0, 0));
    let vectors = RowSpool::of(&rows.as_rows().part(1..301), &Strings::default())
        .unwrap()
        .take_vectors();
    let lists = Lists::new(
        &vectors,
        &Partition::new(&vectors, Metric::L2, &Meter::silent()).unwrap(),
        None,
    )
    .unwrap();
    let mut walker = Walker::default();
    let mut all = All(vec![Vec::new()]);
    walker.start(&lists, &rows.as_rows().part(0..1));
    walker.walk(&lists, Reach::All, 1, &mut all).unwrap();
    assert!(
        all.0[0].len() == 300
            && all.0[0]
                .iter()
                .all(|found| found.upper < 1.08 * found.lower)
    );
}
