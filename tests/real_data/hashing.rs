//! Tags, the papers' figures and plain memories.

use serde_json::Value;

use crate::{GLOVE, MNIST, MNIST_TRAIN, SIFT, reference, rows, run};

fn scores(arguments: &str, score: &str) -> Vec<f64> {
    let outcomes: Vec<Value> = serde_json::from_str(&run(
        &format!("eval {arguments} --json"),
        &tempfile::tempdir().unwrap(),
    ))
    .unwrap();
    outcomes
        .iter()
        .map(|outcome| outcome[score].as_f64().unwrap())
        .collect()
}

#[test]
#[ignore = "needs FLY_DATA"]
fn real_files_hash_as_the_reference_does() {
    for (name, count, dim) in [
        (SIFT, 10_000, 128),
        (MNIST, 10_000, 784),
        (GLOVE, 9910, 300),
        ("odors.csv", 111, 24),
    ] {
        let (rows, tags) = (
            rows(name),
            run(&format!("hash {name}"), &tempfile::tempdir().unwrap()),
        );
        assert_eq!(
            (rows.len(), rows.dim(), tags.lines().count()),
            (count, dim, count)
        );
        let wiring = reference::wiring(0, dim, (10 * dim).max(640), 6);
        for (row, line) in tags.lines().enumerate().step_by(23) {
            let tag = line
                .rsplit('\t')
                .next()
                .unwrap()
                .split(' ')
                .map(|cell| cell.parse::<u32>().unwrap());
            assert!(
                tag.eq(reference::winners(
                    &reference::sums(&wiring, &rows.row(row).floats()),
                    32
                )),
                "{name}, row {row}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn the_four_published_figures_are_met() {
    let sift = scores(
        &format!(
            "{SIFT} --method fly-random,fly -k 4 --cells-per-winner 20 --fan-in 10% --trials 50"
        ),
        "map_hits",
    );
    let mnist = scores(
        &format!("{MNIST} --method lsh,fly -k 4 --expansion 10 --fan-in 10% --trials 50"),
        "map_hits",
    );
    for (measured, published) in [
        (sift[0], 0.177),
        (sift[1], 0.324),
        (mnist[0], 0.160),
        (mnist[1], 0.448),
    ] {
        assert!(
            (measured - published).abs() <= 0.03,
            "{measured} against {published}"
        );
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn learnt_wiring_beats_random_wiring() {
    for (data, gain) in [
        (format!("{MNIST} --train {MNIST_TRAIN}"), 1.1),
        (GLOVE.into(), 1.35),
        (SIFT.into(), 1.02),
    ] {
        let recalls = scores(
            &format!(
                "{data} --protocol lifting --method fly,osl,auto -k 16 --cells 320 --trials 1 --queries 5000"
            ),
            "recall",
        );
        let [random, osl, auto] = recalls[..] else {
            panic!()
        };
        assert!(
            auto >= gain * random && auto >= osl && (osl > random || data == SIFT),
            "{data}: {recalls:?}"
        );
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn mnist_is_learnt_with_labels_from_idx_files() {
    let scratch = tempfile::tempdir().unwrap();
    run(
        &format!(
            "learn {MNIST_TRAIN} --labels mnist-train5k-labels-idx1-ubyte.gz --cells 2000 -k 100 -o @memory"
        ),
        &scratch,
    );
    let report = run(
        &format!("classify @memory {MNIST} --labels mnist-t10k-labels-idx1-ubyte.gz -o @guesses"),
        &scratch,
    );
    assert!(
        report.split(' ').nth(1).unwrap().parse::<f64>().unwrap() > 0.9,
        "{report}"
    );
}

#[test]
#[ignore = "needs FLY_DATA"]
fn banded_wiring_keeps_neighbours_as_a_table_does() {
    for name in [SIFT, GLOVE, MNIST] {
        let recall = |flag| {
            scores(
                &format!("{name} --protocol lifting --method fly -k 32 --trials 5{flag}"),
                "recall",
            )[0]
        };
        assert!((recall("") - recall(" --banded")).abs() <= 0.01, "{name}");
    }
}
