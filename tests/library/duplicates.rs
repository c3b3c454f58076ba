//! `dedup` beside a comparison of all pairs: with clumps, without chains, and across two sets.

use flyhash_engine::internal::Matrix;
use flyhash_engine::internal::random::generator;
use flyhash_engine::*;
use proptest::prelude::*;
use proptest::sample::select;

use crate::search::{DIM, clumped, mixed, noise, plain_distance, rows_of};
use crate::seeded;

fn exact(metric: Metric, pairs: bool, chains: bool) -> DedupOptions {
    let mut options = DedupOptions::default();
    (
        options.metric,
        options.recall,
        options.pairs,
        options.chains,
    ) = (metric, 1.0, pairs, chains);
    options
}

/// Clumps of some `blur` so far apart along a line, a chain that leads away from the first, and
/// strays. A pair is within 1.
fn landscape(blur: f32, apart: f32, seed: u64) -> Vec<Vec<f32>> {
    let rng = &mut generator(seed, 0);
    let at = |x: f32, y: f32| [vec![x, y, 100.0], vec![0.0; DIM - 3]].concat();
    let clumps = clumped(
        &[at(0.0, 0.0), at(apart, 0.0), at(0.0, -9.0)],
        700,
        blur / 8.0,
        rng,
    );
    let chain = clumped(
        &Vec::from_iter((1..300).map(|n| at(0.0, 0.7 * n as f32))),
        1,
        0.01,
        rng,
    );
    let strays: Vec<Vec<f32>> = (0..200)
        .map(|_| at(3.0 * noise(rng), 3.0 * noise(rng)))
        .collect();
    mixed(
        &[clumps, chain, strays[..20].to_vec(), strays].concat(),
        rng,
    )
}

/// The distance by a metric that is about 1 in a straight line, for rows of length 100.
fn unit(metric: Metric) -> f64 {
    if metric == Metric::L2 { 1.0 } else { 5e-5 }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    #[ignore = "slow"]
    fn clumps_are_joined_as_all_their_pairs_would_join_them(
        (blur, apart) in (select(vec![0.05, 0.5, 1.0, 1.2]), select(vec![0.9, 1.05, 1.4, 5.0])),
        metric in select(vec![Metric::L2, Metric::Cosine]),
        seed: u64,
    ) {
        let rows = rows_of(&landscape(blur, apart, seed));
        let [quick, full] = [false, true].map(|pairs| dedup(&rows, unit(metric), &exact(metric, pairs, true), &()).unwrap());
        prop_assert_eq!(quick.groups, full.groups);
    }

    #[test]
    fn without_chains_each_row_joins_the_first_kept_row_that_it_pairs_with(blur in select(vec![0.05, 1.0]), seed: u64) {
        let rows = landscape(blur, 1.05, seed);
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (row, values) in rows.iter().enumerate() {
            match groups.iter_mut().find(|group| plain_distance(&rows[group[0]], values, Metric::L2) <= 1.0) {
                Some(group) => group.push(row),
                None => groups.push(vec![row]),
            }
        }
        groups.retain(|group| group.len() > 1);
        let found = dedup(&rows_of(&rows), 1.0, &exact(Metric::L2, false, false), &())?;
        prop_assert!(found.groups == groups && found.wide_groups.is_empty());
        prop_assert!(dedup(&rows_of(&rows), 1.0, &exact(Metric::L2, false, true), &())?.wide_groups[0].1 > 100.0);
    }

    #[test]
    #[ignore = "slow"]
    fn against_others_each_row_gets_its_nearest_or_all(metric in select(vec![Metric::L2, Metric::Cosine]), seed: u64) {
        let (all, within) = (landscape(1.2, 1.4, seed), unit(metric));
        let (rows, others) = (rows_of(&all[..200]), rows_of(&all[200..]));
        let truth = dedup(&rows_of(&all), within, &exact(metric, true, true), &())?.pairs;
        let [nearest, pairs] = [false, true].map(|pairs| dedup_against(&rows, &others, within, &exact(metric, pairs, true), &()).unwrap().pairs);
        prop_assert!(truth.iter().filter(|pair| pair.0 < 200 && pair.1 >= 200).all(|&(a, b, far)| pairs.binary_search_by_key(&(a, b - 200), |pair| (pair.0, pair.1)).is_ok_and(|at| pairs[at].2 == far)));
        prop_assert!(pairs.iter().all(|&(a, b, _)| plain_distance(&all[a], &all[200 + b], metric) <= within * 1.001));
        let least = pairs.chunk_by(|a, b| a.0 == b.0).filter_map(|pairs| pairs.iter().copied().min_by(|a, b| a.2.total_cmp(&b.2)));
        prop_assert_eq!(nearest, least.collect::<Vec<_>>());
    }
}

#[test]
fn a_lone_clump_seeks_no_pairs_and_a_row_too_long_for_the_lists_finds_its_own() {
    let rows = clumped(&[vec![1.0; DIM]], 5000, 0.01, &mut generator(0, 0));
    let found = dedup(&rows_of(&rows), 0.5, &DedupOptions::default(), &()).unwrap();
    assert_eq!(
        (
            found.groups.len(),
            found.groups[0].len(),
            found.checked_rows
        ),
        (1, 5000, 0)
    );
    let [long, short] = [1e20, 1.0].map(|value| Rows::from_floats(1, vec![value]).unwrap());
    assert_eq!(
        dedup_against(&long, &short, 2e20, &DedupOptions::default(), &())
            .unwrap()
            .pairs
            .len(),
        1
    );
}

#[test]
fn rows_that_pair_with_a_large_clump_all_get_a_near_one_and_a_copy_its_original() {
    let noise = |count: usize, spread: f32, seed: u64| {
        let values = Matrix::gaussian(count, 16, &mut generator(seed, 0)).values;
        Vec::from_iter(values.into_iter().map(|value| spread * value))
    };
    let others = [noise(3000, 0.1, 0), noise(300, 1.0, 1)].concat();
    let rows = [
        &others[..160],
        &others[3000 * 16..][..160],
        &noise(300, 0.15, 2),
        &noise(300, 0.25, 3),
    ]
    .concat();
    let [rows, others] = [rows, others].map(|values| Rows::from_floats(16, values).unwrap());
    let mut options = DedupOptions::default();
    let found = dedup_against(&rows, &others, 0.7, &options, &())
        .unwrap()
        .pairs;
    options.recall = 1.0;
    let exact = dedup_against(&rows, &others, 0.7, &options, &())
        .unwrap()
        .pairs;
    assert!(
        (300..600).contains(&exact.len()) && found[..20] == exact[..20],
        "{}",
        exact.len()
    );
    assert!(
        found
            .iter()
            .map(|pair| pair.0)
            .eq(exact.iter().map(|pair| pair.0))
    );
    assert!(
        found
            .iter()
            .zip(&exact)
            .all(|(found, exact)| (exact.2..=0.7).contains(&found.2))
    );
}
