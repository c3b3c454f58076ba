//! Search and deduplication.

use crate::{GLOVE, MNIST, SIFT, rows, run, save};

#[test]
#[ignore = "needs FLY_DATA"]
fn search_meets_its_recall_on_unseen_queries() {
    let scratch = tempfile::tempdir().unwrap();
    let found = |arguments: &str| -> Vec<usize> {
        run(arguments, &scratch)
            .lines()
            .map(|line| line.split('\t').nth(1).unwrap().parse().unwrap())
            .collect()
    };
    let recall = |found: &[usize], truth: &[usize]| {
        let hits = found
            .chunks(10)
            .zip(truth.chunks(10))
            .flat_map(|(found, truth)| found.iter().filter(|row| truth.contains(row)));
        hits.count() as f64 / truth.len() as f64
    };
    let ground_truth = rows("sift-groundtruth.ivecs");
    let truth: Vec<usize> = (0..100)
        .flat_map(|query| ground_truth.row(query).floats()[..10].to_vec())
        .map(|row| row as usize)
        .collect();
    run(&format!("index {SIFT} -o @index"), &scratch);
    assert!(recall(&found("search @index sift-queries.fvecs"), &truth) >= 0.93);
    assert!(recall(&found("search @index sift-queries.fvecs --exact"), &truth) > 0.997);
    for (name, metric) in [(GLOVE, "cosine"), (GLOVE, "l2"), (MNIST, "l2")] {
        let rows = rows(name);
        save(
            &scratch,
            "stored.fvecs",
            &rows,
            (0..rows.len()).filter(|row| row % 10 != 0),
        );
        save(
            &scratch,
            "queries.fvecs",
            &rows,
            (0..rows.len()).step_by(10),
        );
        for wanted in [0.8, 0.95] {
            run(
                &format!("index @stored.fvecs --metric {metric} --recall {wanted} -o @index"),
                &scratch,
            );
            let reached = recall(
                &found("search @index @queries.fvecs"),
                &found("search @index @queries.fvecs --exact"),
            );
            assert!(
                reached >= wanted - 0.02,
                "{name}, {metric}: {reached} for {wanted}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn search_and_dedup_hold_on_copies_of_real_rows_and_on_a_minority() {
    use flyhash_engine::internal::Matrix;
    use flyhash_engine::internal::random::{generator, shuffled};
    let (scratch, sift, rng) = (
        tempfile::tempdir().unwrap(),
        Matrix::from(&rows(SIFT)),
        &mut generator(0, 0),
    );
    let firsts = sift.first_copies();
    let order: Vec<usize> = shuffled(sift.height(), rng)
        .into_iter()
        .filter(|&row| firsts[row] == row)
        .collect();
    let (stored, unseen) = order.split_at(order.len() - 300);
    let mut write = |name: &str, rows: &[usize], copies: usize, [kept, noise]: [f32; 2]| {
        let mut rows = sift.select(
            &rows
                .iter()
                .flat_map(|&row| vec![row; copies])
                .collect::<Vec<_>>(),
        );
        let moves = Matrix::gaussian(rows.height(), 128, rng).values;
        rows.values
            .iter_mut()
            .zip(moves)
            .for_each(|(value, by)| *value = kept * *value + noise * by);
        save(&scratch, name, &rows.as_rows(), 0..rows.height());
    };
    write("unseen.fvecs", unseen, 1, [1.0, 0.0]);
    write("near.fvecs", &stored[..2000], 12, [1.0, 0.5]);
    write("same.fvecs", &stored[..1000], 25, [1.0, 0.0]);
    write("most.fvecs", &stored[..9500], 1, [1.0, 0.0]);
    write("few.fvecs", &stored[..500], 1, [0.0, 0.4]);
    write("like-few.fvecs", unseen, 1, [0.0, 0.4]);
    write("groups.fvecs", &stored[..500], 12, [1.0, 0.5]);
    let recall = |queries: &str| {
        let [found, truth] =
            ["", " --exact"].map(|flag| run(&format!("search @index @{queries}{flag}"), &scratch));
        let truth: std::collections::HashSet<&str> = truth.lines().collect();
        found.lines().filter(|line| truth.contains(line)).count() as f64 / 3000.0
    };
    for rows in ["near", "same", "most"] {
        run(&format!("index @{rows}.fvecs -o @index"), &scratch);
        let stated = flyhash_engine::Index::open(&scratch.path().join("index"))
            .unwrap()
            .recall();
        assert!(
            stated >= 0.95 && recall("unseen.fvecs") >= f64::from(stated) - 0.02,
            "{rows}"
        );
    }
    run("index @few.fvecs --append -o @index", &scratch);
    assert!(recall("like-few.fvecs") >= 0.9);
    let groups = run("dedup @groups.fvecs --within 12", &scratch);
    assert_eq!(
        groups
            .lines()
            .map(|group| group.split('\t').count())
            .collect::<Vec<_>>(),
        [12; 500]
    );
}

/// The first 300 of the shuffled rows are the queries.
#[test]
#[ignore = "needs FLY_DATA"]
fn tags_of_32_bytes_find_most_neighbours_of_unseen_queries() {
    use flyhash_engine::internal::random::{generator, shuffled};

    let scratch = tempfile::tempdir().unwrap();
    for (name, least, least_if_empty) in [
        (SIFT, 0.8, 0.64),
        ("intents/train.npy", 0.85, 0.76),
        (MNIST, 0.8, 0.63),
    ] {
        let all = rows(name);
        let order = shuffled(all.len(), &mut generator(0, 0));
        save(
            &scratch,
            "queries.fvecs",
            &all,
            order[..300].iter().copied(),
        );
        save(&scratch, "rows.fvecs", &all, order[300..].iter().copied());
        let pairs = |flags: &str| -> std::collections::HashSet<String> {
            run(&format!("index @rows.fvecs {flags} -o @index"), &scratch);
            run("search @index @queries.fvecs", &scratch)
                .lines()
                .map(|line| line.rsplit_once('\t').unwrap().0.to_owned())
                .collect()
        };
        let truth = pairs("--recall 1");
        run(
            "index @rows.fvecs --empty --tag-bytes 32 -o @index",
            &scratch,
        );
        for (flags, least) in [
            ("--append", least_if_empty),
            ("--tag-bytes 32", least),
            ("--tag-bytes 32 --keep-rows", 0.95),
        ] {
            let recall = pairs(flags).intersection(&truth).count() as f64 / 3000.0;
            assert!(recall >= least, "{name} {flags}: {recall}");
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn places_are_found_within_a_budget_about_as_well_as_by_all_floats() {
    let scratch = tempfile::tempdir().unwrap();
    for (name, flash) in [("uji1", "1MB"), ("tut3", "128KB"), ("dsi1", "96KB")] {
        let [floats, ours] = ["--recall 1", &format!("--flash {flash}")].map(|flags| {
            let reading = "--targets x,y --skip-columns floor";
            run(
                &format!("index places/{name}-references.csv.gz {reading} {flags} -o @index"),
                &scratch,
            );
            let said = run(
                &format!("estimate @index places/{name}-queries.csv.gz {reading} -o @found"),
                &scratch,
            );
            said.split(' ').nth(2).unwrap().parse::<f64>().unwrap()
        });
        assert!(ours <= 1.05 * floats, "{name}: {ours} and {floats}");
    }
}
