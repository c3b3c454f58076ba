//! Searches within a distance, among some rows, and of one query at a time.

use flyhash_engine::internal::random::generator;
use flyhash_engine::*;
use proptest::prelude::*;
use rand::RngExt;

use crate::search::{DIM, build, kind, metric, noise, plain_distance, rows_of, spool};
use crate::seeded;

fn share(found: &[Vec<Hit>], truth: &[Vec<Hit>]) -> f64 {
    let right = found
        .iter()
        .zip(truth)
        .map(|(found, truth)| truth.iter().filter(|hit| found.contains(hit)).count());
    right.sum::<usize>() as f64 / truth.iter().map(Vec::len).sum::<usize>() as f64
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    #[ignore = "slow"]
    fn a_radius_finds_its_rows_however_many_they_are(kind in kind(), metric in metric(), seed: u64) {
        let rng = &mut generator(seed, 0);
        let (rows, queries) = (kind.rows(12_000, rng), kind.rows(100, rng));
        let (index, asked) = (build(spool(&rows), metric, false), rows_of(&queries));
        for count in [3, 150, 3000] {
            let nearest = index.searcher().search(&asked, count, Effort::EXACT)?;
            let radius = nearest[0][count - 1].distance;
            let mut searcher = index.searcher().within(radius)?;
            let truth = searcher.search(&asked, usize::MAX, Effort::EXACT)?;
            for (truth, nearest) in truth.iter().zip(&nearest) {
                let within: Vec<Hit> = nearest.iter().copied().filter(|hit| hit.distance <= radius).collect();
                prop_assert_eq!(&truth[..truth.len().min(count)], &within[..]);
            }
            let found = searcher.search(&asked, usize::MAX, index.effort())?;
            prop_assert!(share(&found, &truth) >= 0.95, "{count}: {}", share(&found, &truth));
            prop_assert_eq!(&searcher.search(&rows_of(&queries[..1]), usize::MAX, index.effort())?[0], &found[0]);
        }
    }

    #[test]
    #[ignore = "slow"]
    fn a_filter_keeps_the_recall_though_it_is_narrow_or_far_from_the_query(kind in kind(), metric in metric(), seed: u64) {
        let rng = &mut generator(seed, 0);
        let (rows, queries) = (kind.rows(12_000, rng), kind.rows(200, rng));
        let (index, asked) = (build(spool(&rows), metric, false), rows_of(&queries));
        let mut by_place: Vec<usize> = (0..rows.len()).collect();
        by_place.sort_by(|&a, &b| rows[a][0].total_cmp(&rows[b][0]));
        for len in [3, 100, 700, 2000, 9000] {
            for chosen in [&by_place[..len], &Vec::from_iter(0..len)] {
                let mut searcher = index.searcher().among(chosen)?;
                let truth = searcher.search(&asked, 10, Effort::EXACT)?;
                let nearest = chosen.iter().map(|&row| plain_distance(&queries[0], &rows[row], metric)).fold(f64::MAX, f64::min);
                prop_assert!((truth[0][0].distance - nearest).abs() <= 1e-4 * nearest.abs().max(1e-2));
                let found = searcher.search(&asked, 10, index.effort())?;
                prop_assert!(found.iter().all(|hits| hits.len() == len.min(10) && chosen.contains(&(hits[0].row as usize))));
                prop_assert!(share(&found, &truth) >= 0.94, "{len}: {}", share(&found, &truth));
            }
        }
    }
}

#[test]
fn tags_and_later_segments_heed_a_filter_and_a_radius() {
    let rng = &mut generator(0, 0);
    let rows: Vec<Vec<f32>> = (0..900)
        .map(|_| (0..DIM).map(|_| noise(rng)).collect())
        .collect();
    for tags_only in [false, true] {
        let index = build(spool(&rows[..800]), Metric::L2, tags_only);
        let index = index
            .append(spool(&rows[800..]), &AppendOptions::default(), &())
            .unwrap();
        let index = index.remove(&["6"].into_iter().collect(), &()).unwrap();
        let (chosen, query) = (Vec::from_iter((1..900).step_by(7)), rows_of(&rows[..1]));
        let mut all = index.search(&query, 900).unwrap().remove(0);
        all.retain(|hit| chosen.contains(&(hit.row as usize)));
        let radius = all[20].distance;
        all.retain(|hit| hit.distance <= radius);
        let mut searcher = index
            .searcher()
            .among(&chosen)
            .unwrap()
            .within(radius)
            .unwrap();
        assert_eq!(
            searcher.search(&query, usize::MAX, Effort::EXACT).unwrap(),
            [all]
        );
        assert!(matches!(
            index.searcher().among(&[6]),
            Err(Error::RemovedRow { row: 6 })
        ));
    }
}

/// These are large enough for codes of four bits. Rounding would err alike in all coordinates of
/// the latter three.
#[test]
#[ignore = "slow"]
fn lone_queries_get_what_a_batch_gets_on_rows_of_any_texture() {
    const WIDTH: usize = 780;
    let textures: [fn(f32, usize) -> f32; 4] = [
        |value, _| value,
        |value, _| f32::from(value > 0.0),
        |value, _| if value > 2.0 { value } else { 0.0 },
        |value, at| if at == 0 { 40.0 * value } else { value },
    ];
    for (texture, metric) in
        textures
            .into_iter()
            .zip([Metric::Cosine, Metric::L2, Metric::Dot, Metric::L2])
    {
        let rng = &mut generator(0, 0);
        let mut row = |_| {
            let mut centre = generator(rng.random_range(0..40), 9);
            (0..WIDTH)
                .map(|at| texture(noise(&mut centre) + noise(rng), at))
                .collect::<Vec<_>>()
        };
        let values: Vec<f32> = (0..14_300).flat_map(&mut row).collect();
        let part = |first: usize, end: usize| {
            Rows::from_floats(WIDTH, &values[first * WIDTH..end * WIDTH]).unwrap()
        };
        let index = build(
            RowSpool::of(&part(300, 14_300), &Strings::default()).unwrap(),
            metric,
            false,
        );
        for count in [10, 40] {
            let (together, mut searcher) = (
                index.search(&part(0, 300), count).unwrap(),
                index.searcher(),
            );
            for (query, hits) in together.into_iter().enumerate() {
                assert_eq!(
                    searcher
                        .search(&part(query, query + 1), count, index.effort())
                        .unwrap(),
                    [hits]
                );
            }
        }
    }
}

#[test]
fn an_empty_index_becomes_the_one_that_its_first_rows_would_build() {
    let rows = Rows::from_floats(2, &[0.5, 1.0, 3.0, -4.25]).unwrap();
    let (names, mut options) = (["a", "b"].into_iter().collect(), IndexOptions::default());
    options.metric = Metric::Cosine;
    let bytes_of = |index: &Index| {
        let mut bytes = Vec::new();
        index.write(&mut bytes).map(|()| bytes).unwrap()
    };
    let empty = Index::from_bytes(&bytes_of(
        &Index::empty(2, &options).unwrap().rebuild(&()).unwrap(),
    ))
    .unwrap();
    assert!(empty.is_empty() && empty.search(&rows, 3).unwrap() == [[], []]);
    let grown = empty
        .append(
            RowSpool::of(&rows, &names).unwrap(),
            &AppendOptions::default(),
            &(),
        )
        .unwrap();
    assert_eq!(
        bytes_of(&grown),
        bytes_of(&Index::build(RowSpool::of(&rows, &names).unwrap(), &options, &()).unwrap())
    );
    assert_eq!(
        grown.vectors(&[1, 0]).unwrap().samples().floats()[..],
        [3.0, -4.25, 0.5, 1.0]
    );
}
