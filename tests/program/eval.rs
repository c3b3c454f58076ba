//! `eval`.

use serde_json::Value;

use crate::sandbox::{Sandbox, clustered, csv, text};

fn outcomes(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    serde_json::from_str(&sandbox.run(&format!("eval {arguments} --json"))).unwrap()
}

fn recall(outcome: &Value) -> f64 {
    outcome["recall"].as_f64().unwrap()
}

#[test]
fn lists_sweep_and_results_do_not_depend_on_threads() {
    let sandbox = Sandbox::new();
    let arguments = "digits.csv --method fly,lsh,sparse-lsh,fly-binary,fly-random,simhash -k 2,16 --fan-in 6,25% --trials 2 --queries 200";
    let all = outcomes(&sandbox, &format!("{arguments} --threads 1"));
    assert_eq!(all, outcomes(&sandbox, &format!("{arguments} --threads 3")));
    assert_ne!(all, outcomes(&sandbox, &format!("{arguments} --seed 1")));
    assert_eq!(all.len(), 4 * 4 + 2 * 2);
    let sizes = |at: usize| {
        ["winners", "cells", "fan_in", "ops", "bits"].map(|key| all[at][key].as_u64().unwrap())
    };
    assert_eq!(
        [sizes(3), sizes(4)],
        [[16, 640, 16, 10_240, 16 * 42], [2, 2, 64, 256, 64]]
    );
    // For every method the longer code keeps more.
    assert!(
        all.chunks(2)
            .all(|pair| recall(&pair[1]) > recall(&pair[0]) + 0.1)
    );
    assert!(all.iter().all(|outcome| {
        ["map_hits_std", "map_std", "recall_std"]
            .iter()
            .all(|key| outcome[key].as_f64().unwrap() > 0.0)
    }));
}

#[test]
fn a_hash_that_says_nothing_scores_by_chance_on_a_sorted_file() {
    let (sandbox, mut rows) = (Sandbox::new(), clustered(1000, 30, 0));
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    sandbox.write("sorted.csv", csv(&rows));
    let outcome = &outcomes(&sandbox, "sorted.csv --method fly-binary --cells 4 -k 4")[0];
    assert!((recall(outcome) - 0.02).abs() < 0.004, "{outcome}");
}

#[test]
fn with_no_flags_it_gives_advice_and_the_report_keeps_a_name_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("a&b.csv", sandbox.read("digits.csv"));
    let table = sandbox.run("eval a&b.csv --report report.html");
    assert!(
        table.contains("5 trials of 1000 queries") && table.contains("Take -k"),
        "{table}"
    );
    let page = text(sandbox.read("report.html"));
    assert!(
        page.contains("a&amp;b.csv")
            && !page.contains("a&b")
            && page.matches("<svg").count() == 3
            && !page.contains("src=")
    );
}

#[test]
fn too_few_rows_and_training_rows_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("few.csv", sandbox.lines("digits.csv")[..60].concat());
    sandbox.refuses(1, "eval few.csv", &["few.csv", "60 rows", "needs 100"]);
    sandbox.refuses(
        1,
        "eval digits.csv --protocol lifting --train digits.csv",
        &["0 rows that are not training rows"],
    );
    sandbox.refuses(
        2,
        "eval digits.csv --protocol fly --method osl",
        &["--protocol lifting"],
    );
}

#[test]
fn a_model_scores_as_the_method_with_its_wiring() {
    let sandbox = Sandbox::new();
    sandbox.run("init --dim 64 -k 8 -o model.fly");
    let both = outcomes(&sandbox, "digits.csv -m model.fly --method fly --trials 1");
    assert_eq!(
        (both[0]["method"].as_str(), &both[1]["winners"]),
        (Some("model"), &Value::from(8))
    );
    assert!((recall(&both[0]) - recall(&both[1])).abs() < 0.005);
}

#[test]
#[ignore = "slow"]
fn trained_methods_beat_random_wiring_on_held_out_rows() {
    let all = outcomes(
        &Sandbox::new(),
        "digits.csv --protocol lifting --method fly,osl,auto,lsh,autoencoder -k 4,16 --cells 80 --trials 1",
    );
    for (n, k) in [4, 16].into_iter().enumerate() {
        let [fly, osl, auto, lsh, autoencoder] =
            [0, 1, 2, 3, 4].map(|method| recall(&all[2 * method + n]));
        assert!(osl > 1.1 * fly && autoencoder > lsh, "{all:?}");
        // With so few winners swaps may gain too little to be kept, and `auto` is then `osl`.
        assert!(auto > osl || (k == 4 && auto == osl), "{all:?}");
    }
}

#[test]
#[ignore = "slow"]
fn later_hashes_beat_their_random_forebears_and_state_their_cost() {
    let sandbox = Sandbox::new();
    let all = outcomes(
        &sandbox,
        "digits.csv --method fly,densefly,biohash,simhash,itq -k 16 --cells 320 --trials 1",
    );
    let [fly, densefly, biohash, simhash, itq] = [0, 1, 2, 3, 4].map(|method| recall(&all[method]));
    assert!(
        densefly > fly && biohash > fly && itq > 1.1 * simhash,
        "{all:?}"
    );
    let cost = |outcome: &Value| {
        ["ops", "bits", "least_bits"].map(|key| outcome[key].as_f64().unwrap().round())
    };
    let costs = [
        [1920, 144, 88],
        [1920, 320, 320],
        [40_960, 144, 88],
        [2048, 16, 16],
        [2048, 16, 16],
    ];
    assert_eq!(
        all.iter().map(cost).collect::<Vec<_>>(),
        costs.map(|cost| cost.map(f64::from))
    );
    // 10 choose 2 is 45.
    assert!(
        sandbox
            .run("eval digits.csv --method fly-binary -k 2 --cells 10")
            .contains("5.5 of its 8.")
    );
    sandbox.refuses(
        2,
        "eval digits.csv --method itq -k 65",
        &["-k 65", "64 inputs"],
    );
}

/// The digits have three columns that never change, so the last components are nothing.
#[test]
fn itq_takes_as_many_bits_as_there_are_inputs() {
    let all = outcomes(
        &Sandbox::new(),
        "digits.csv --method itq -k 32,64 --trials 1",
    );
    assert!(
        recall(&all[1]) > recall(&all[0]) && recall(&all[0]) > 0.6,
        "{all:?}"
    );
}
