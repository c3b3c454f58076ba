//! Search and `dedup` keep their promises on clumps, mixtures and scales, and through any changes.

use std::collections::BTreeMap;

use flyhash_engine::internal::random::{Generator, generator, shuffled};
use flyhash_engine::*;
use proptest::prelude::*;
use proptest::sample::select;
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::seeded;

pub const DIM: usize = 32;

/// Noise in the first `used` inputs, about one of a few centres.
#[derive(Clone, Debug)]
pub struct Kind {
    used: usize,
    centres: usize,
    pub scale: f32,
    offset: f32,
}

pub fn kind() -> impl Strategy<Value = Kind> {
    (
        select(vec![3, 8, 16, DIM]),
        select(vec![1, 30]),
        select(vec![1e-3, 1.0, 1e3]),
        select(vec![0.0, 20.0]),
    )
        .prop_map(|(used, centres, scale, offset)| Kind {
            used,
            centres,
            scale,
            offset,
        })
}

pub fn noise(rng: &mut Generator) -> f32 {
    rng.sample(StandardNormal)
}

impl Kind {
    pub fn rows(&self, count: usize, rng: &mut Generator) -> Vec<Vec<f32>> {
        let mut row = || {
            let mut centre = generator(rng.random_range(0..self.centres) as u64, 9);
            let mut value = |at| {
                if at < self.used {
                    2.0 * noise(&mut centre) + noise(rng)
                } else {
                    0.0
                }
            };
            (0..DIM)
                .map(|at| (value(at) + self.offset) * self.scale)
                .collect()
        };
        (0..count).map(|_| row()).collect()
    }
}

/// Each row so many times, each moved by about `blur` in every input.
pub fn clumped(rows: &[Vec<f32>], copies: usize, blur: f32, rng: &mut Generator) -> Vec<Vec<f32>> {
    let all = rows.iter().flat_map(|row| std::iter::repeat_n(row, copies));
    all.map(|row| row.iter().map(|value| value + blur * noise(rng)).collect())
        .collect()
}

pub fn mixed(rows: &[Vec<f32>], rng: &mut Generator) -> Vec<Vec<f32>> {
    shuffled(rows.len(), rng)
        .into_iter()
        .map(|row| rows[row].clone())
        .collect()
}

pub fn rows_of(rows: &[Vec<f32>]) -> Rows<'static> {
    Rows::from_floats(DIM, rows.concat()).unwrap()
}

pub fn spool(rows: &[Vec<f32>]) -> RowSpool {
    RowSpool::of(&rows_of(rows), &Strings::default()).unwrap()
}

pub fn build(rows: RowSpool, metric: Metric, tags_only: bool) -> Index {
    let mut options = IndexOptions::default();
    (options.metric, options.tags_only) = (metric, tags_only);
    Index::build(rows, &options, &()).unwrap()
}

pub fn plain_distance(a: &[f32], b: &[f32], metric: Metric) -> f64 {
    let sum = |term: fn(f64, f64) -> f64| {
        a.iter()
            .zip(b)
            .map(|(&a, &b)| term(a.into(), b.into()))
            .sum::<f64>()
    };
    match metric {
        Metric::L2 => sum(|a, b| (a - b).powi(2)).sqrt(),
        Metric::Dot => -sum(|a, b| a * b),
        _ => 1.0 - sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt(),
    }
}

/// The share of the true `count` neighbours that `queries` get. Of equally far rows any will do.
fn recall(index: &Index, queries: &[Vec<f32>], count: usize) -> f32 {
    let queries = rows_of(queries);
    let truth = index
        .searcher()
        .search(&queries, count, Effort::EXACT)
        .unwrap();
    let found = index.search(&queries, count).unwrap();
    let right = |(found, truth): (&Vec<Hit>, &Vec<Hit>)| {
        found
            .iter()
            .filter(|hit| hit.distance <= truth[count - 1].distance)
            .count()
    };
    found.iter().zip(&truth).map(right).sum::<usize>() as f32 / (queries.len() * count) as f32
}

pub fn metric() -> impl Strategy<Value = Metric> {
    select(vec![Metric::L2, Metric::Cosine, Metric::Dot])
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    #[ignore = "slow"]
    fn unseen_queries_get_the_stated_recall_whatever_the_clumps(
        kind in kind(), metric in metric(), copies in select(vec![1, 12, 25, 150]), blur in select(vec![0.0, 0.01, 0.3]),
        is_mixed: bool, seed: u64,
    ) {
        let rng = &mut generator(seed, 0);
        let rows = clumped(&kind.rows(15_000 / copies, rng), copies, blur * kind.scale, rng);
        let index = build(spool(&if is_mixed { mixed(&rows, rng) } else { rows }), metric, false);
        prop_assert!(index.recall() >= 0.95 && index.lists() > 6);
        let queries = clumped(&kind.rows(1500, rng), 1, blur * kind.scale, rng);
        for count in [1, 10, 100] {
            let (found, stated) = (recall(&index, &queries, count), index.recall());
            prop_assert!(found >= stated - 0.02, "{found} of {count} neighbours, for {stated}");
        }
    }

    #[test]
    #[ignore = "slow"]
    fn a_minority_gets_its_neighbours_too(most in kind(), few in kind(), metric in metric(), is_appended: bool, seed: u64) {
        let rng = &mut generator(seed, 0);
        let (majority, minority) = (most.rows(19_000, rng), few.rows(1000, rng));
        let index = match is_appended {
            true => build(spool(&majority), metric, false).append(spool(&minority), &AppendOptions::default(), &())?,
            false => build(spool(&mixed(&[majority, minority].concat(), rng)), metric, false),
        };
        for count in [1, 10, 100] {
            let found = recall(&index, &few.rows(800, rng), count);
            prop_assert!(found >= 0.9, "{found} of {count} neighbours");
        }
    }

    #[test]
    #[ignore = "slow"]
    fn dedup_loses_no_pair_that_is_clearly_within_the_distance(
        most in kind(), few in kind(), copies in select(vec![2, 12, 60]), blur in select(vec![1e-3, 0.02, 0.1]),
        metric in select(vec![Metric::L2, Metric::Cosine]), seed: u64,
    ) {
        let rng = &mut generator(seed, 0);
        let clumps = clumped(&few.rows(2400 / copies, rng), copies, blur * few.scale, rng);
        let within = 2.0 * plain_distance(&clumps[0], &clumps[1], metric);
        let rows = mixed(&[most.rows(1200, rng), clumps].concat(), rng);
        let mut options = DedupOptions::default();
        options.metric = metric;
        let groups = dedup(&rows_of(&rows), within, &options, &())?.groups;
        let mut first: Vec<usize> = (0..rows.len()).collect();
        groups.iter().for_each(|group| group.iter().for_each(|&row| first[row] = group[0]));
        let mut is_paired = vec![false; rows.len()];
        for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let distance = plain_distance(&rows[a], &rows[b], metric);
            prop_assert!(distance > 0.8 * within || first[a] == first[b], "rows {a} and {b} at {distance}");
            [a, b].iter().for_each(|&row| is_paired[row] |= distance <= 1.001 * within);
        }
        prop_assert!(groups.concat().iter().all(|&row| is_paired[row]));
    }

    #[test]
    fn exact_search_matches_a_plain_sort_after_any_changes(
        kinds in prop::collection::vec((kind(), select(vec![1usize, 40, 700, 3500]), 0..4usize), 1..7),
        metric in metric(), seed: u64,
    ) {
        let (rng, folder) = (&mut generator(seed, 0), tempfile::tempdir()?);
        let (path, mut stored, mut entered) = (folder.path().join("index"), BTreeMap::new(), 0);
        for (kind, count, change) in kinds {
            let rows = kind.rows(count, rng);
            let names: Vec<String> = (0..count).map(|_| format!("n{}", rng.random_range(0..9000))).collect();
            let mut spool = RowSpool::new(DIM, Some(folder.path()))?;
            spool.add(&rows_of(&rows), &names.iter().collect())?;
            let mut options = AppendOptions::default();
            options.replace = change == 1 && entered > 0;
            let mut index = if entered == 0 { build(spool, metric, false) } else { Index::open(&path)?.append(spool, &options, &())? };
            for (name, row) in names.into_iter().zip(rows) {
                if options.replace {
                    stored.retain(|_, (known, _)| *known != name);
                }
                stored.insert(entered, (name, row));
                entered += 1;
            }
            let kept = stored.values().next_back().unwrap().0.clone();
            let share = [0.0, 0.0, 0.05, 0.6][change];
            let gone: std::collections::BTreeSet<_> =
                stored.values().map(|(name, _)| name.clone()).filter(|name| *name != kept && rng.random_bool(share)).collect();
            stored.retain(|_, (name, _)| !gone.contains(name));
            index = index.remove(&gone.iter().collect(), &())?;
            if !index.save_in_place(&path)? {
                index.write(std::fs::File::create(folder.path().join("next"))?)?;
                std::fs::rename(folder.path().join("next"), &path)?;
            }

            let (index, queries) = (Index::open(&path)?, kind.rows(5, rng));
            prop_assert_eq!(index.len(), stored.len());
            for (query, hits) in queries.iter().zip(index.searcher().search(&rows_of(&queries), 20, Effort::EXACT)?) {
                let mut truth: Vec<f64> = stored.values().map(|(_, row)| plain_distance(query, row, metric)).collect();
                truth.sort_by(f64::total_cmp);
                let rounding = 1e-5 * truth[0].abs().max(truth[hits.len() - 1].abs()) + if metric == Metric::Cosine { 1e-6 } else { 0.0 };
                prop_assert_eq!(hits.len(), stored.len().min(20));
                for (hit, truth) in hits.iter().zip(truth) {
                    let (name, row) = &stored[&(hit.row as usize)];
                    prop_assert!((plain_distance(query, row, metric) - truth).abs() <= rounding && (hit.distance - truth).abs() <= rounding);
                    prop_assert_eq!(index.name(hit.row as usize)?, Some(name.as_bytes().into()));
                    prop_assert!(index.find(name.as_bytes())?.contains(&(hit.row as usize)));
                }
            }
        }
    }
}

const NOISE: Kind = Kind {
    used: 16,
    centres: 1,
    scale: 1.0,
    offset: 0.0,
};

#[test]
fn a_query_gets_the_same_rows_alone_and_among_others() {
    let rng = &mut generator(0, 0);
    let (index, queries) = (
        build(spool(&NOISE.rows(20_000, rng)), Metric::L2, false),
        NOISE.rows(300, rng),
    );
    let mut searcher = index.searcher();
    let alone: Vec<_> = queries
        .chunks(1)
        .flat_map(|query| {
            searcher
                .search(&rows_of(query), 10, index.effort())
                .unwrap()
        })
        .collect();
    assert_eq!(index.search(&rows_of(&queries), 10).unwrap(), alone);
    assert!((0.9..0.99).contains(&recall(&index, &queries, 10)));
}

#[test]
fn a_fixed_effort_gives_all_the_rows_asked_for_though_the_nearest_were_removed() {
    let rows = NOISE.rows(8000, &mut generator(0, 0));
    let (index, query) = (build(spool(&rows), Metric::L2, false), rows_of(&rows[..1]));
    let nearest = index
        .searcher()
        .search(&query, 1500, Effort::EXACT)
        .unwrap()
        .remove(0);
    let index = index
        .remove(
            &nearest.iter().map(|hit| hit.row.to_string()).collect(),
            &(),
        )
        .unwrap();
    let mut effort = index.effort();
    (effort.probes, effort.finalists) = (Some(1), Some(1));
    let hits = index
        .searcher()
        .search(&query, 60, effort)
        .unwrap()
        .remove(0);
    assert!(hits.len() == 60 && hits[0].distance >= nearest[1499].distance);
}

#[test]
fn queries_of_zeros_and_of_any_length_get_the_true_rows() {
    let rows = NOISE.rows(8000, &mut generator(0, 0));
    let first = |metric, query: f32| {
        let hits = build(spool(&rows), metric, false)
            .search(&rows_of(&[vec![query; DIM]]), 2)
            .unwrap()
            .remove(0);
        hits.iter()
            .map(|hit| (hit.row, hit.distance))
            .collect::<Vec<_>>()
    };
    assert_eq!(first(Metric::Cosine, 0.0), [(0, 1.0), (1, 1.0)]);
    assert_eq!(first(Metric::Dot, 0.0), [(0, 0.0), (1, 0.0)]);
    assert_eq!(
        first(Metric::L2, 1e30)
            .iter()
            .map(|hit| (hit.1 / 1e30).powi(2).round())
            .collect::<Vec<_>>(),
        [32.0; 2]
    );
}

#[test]
fn the_recall_of_tags_alone_is_not_flattered_by_copies() {
    let rng = &mut generator(0, 0);
    let (rows, queries) = (
        clumped(&NOISE.rows(1000, rng), 12, 0.001, rng),
        rows_of(&NOISE.rows(1000, rng)),
    );
    let rows = mixed(&rows, rng);
    let (tags, whole) = (
        build(spool(&rows), Metric::Cosine, true),
        build(spool(&rows), Metric::Cosine, false),
    );
    let (found, truth) = (
        tags.search(&queries, 10).unwrap(),
        whole
            .searcher()
            .search(&queries, 10, Effort::EXACT)
            .unwrap(),
    );
    let shared = |(found, truth): (&Vec<Hit>, &Vec<Hit>)| {
        found
            .iter()
            .filter(|hit| truth.iter().any(|other| other.row == hit.row))
            .count()
    };
    let recall = found.iter().zip(&truth).map(shared).sum::<usize>() as f32 / 10_000.0;
    assert!(
        (recall - tags.recall()).abs() < 0.05,
        "{recall} for {}",
        tags.recall()
    );
}
