//! Numbers from gas sensors, spectra and engines.

use std::collections::BTreeMap;

use flyhash_formats::input::{Options, Reader};

use crate::{figure, folder, run};

/// Learns a set, whose interval must hold what it promises of the held-out examples. Gives what
/// `estimate` says of its test rows, whose lines are in `@answers`.
fn estimate(set: &str, reading: &str, learning: &str, scratch: &tempfile::TempDir) -> String {
    let facts = run(
        &format!("learn amounts/{set}-train.csv.gz {reading}{learning} -o @memory"),
        scratch,
    );
    let held = figure(&facts.replace('%', ""), "holds");
    assert!((85.0..=95.0).contains(&held), "{facts}");
    run(
        &format!("estimate @memory amounts/{set}-test.csv.gz {reading} -o @answers"),
        scratch,
    )
}

#[test]
#[ignore = "needs FLY_DATA"]
fn a_gas_and_a_grain_s_protein_are_estimated_within_their_limits() {
    let scratch = tempfile::tempdir().unwrap();
    for (set, most) in [("air", 0.61), ("wheat", 0.65)] {
        let error = figure(
            &estimate(set, "--targets target", "", &scratch),
            "\"target\"",
        );
        assert!(error < most, "{set}: {error}");
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn an_engine_s_remaining_life_is_estimated_from_its_last_window() {
    let scratch = tempfile::tempdir().unwrap();
    estimate(
        "engines",
        "--targets target --id-column engine",
        " --window 30 --hop 1",
        &scratch,
    );
    let answers = std::fs::read_to_string(scratch.path().join("answers")).unwrap();
    let last = |line: &str| {
        let fields: Vec<f32> = line
            .split('\t')
            .skip(2)
            .map(|field| field.parse().unwrap())
            .collect();
        (fields[0] as u32, fields[1])
    };
    let estimates: BTreeMap<u32, f32> = answers.lines().map(last).collect();
    let options = Options {
        columns: Some("engine,target".to_owned()),
        ..Options::default()
    };
    let rows = Reader::open(&folder().join("amounts/engines-test.csv.gz"), &options, &())
        .unwrap()
        .read_all()
        .unwrap();
    let truth: BTreeMap<u32, f32> = rows
        .samples()
        .floats()
        .chunks(2)
        .map(|row| (row[0] as u32, row[1]))
        .collect();
    let squares: f32 = truth
        .iter()
        .map(|(engine, truth)| (estimates[engine] - truth).powi(2))
        .sum();
    assert!(
        truth.len() == 100 && (squares / 100.0).sqrt() < 13.3,
        "{squares}"
    );
}
