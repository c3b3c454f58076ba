//! `train`.

use crate::sandbox::{Sandbox, clustered, csv};

#[test]
fn training_is_seeded_and_gives_an_ordinary_model() {
    let sandbox = Sandbox::new();
    for (method, says) in [("auto", "kept the learnt wiring"), ("osl", "deviation")] {
        let train = |flags: &str| {
            let (report, notes) = sandbox.both(&format!(
                "train digits.csv --method {method} -k 4 --cells 70 --rows 600 -o model.fly {flags}"
            ));
            assert!(
                report.contains(says) && notes.contains("sample of 600 of its 1797 rows"),
                "{report}{notes}"
            );
            sandbox.read("model.fly")
        };
        assert!(train("--threads 1") == train("--threads 3"));
        let other_seed = train("--seed 1");
        assert!(train("") != other_seed);
        assert_eq!(
            sandbox.run("hash digits.csv -m model.fly").lines().count(),
            1797
        );
        sandbox.refuses(1, "export model.fly --tableless -o model.h", &["learnt"]);
    }
}

#[test]
#[ignore = "slow"]
fn auto_takes_swaps_where_they_clearly_gain_and_else_gives_the_model_of_osl() {
    let sandbox = Sandbox::new();
    for (sizes, says, is_same) in [
        ("-k 4 --cells 70", "lifted again", true),
        ("-k 32 --cells 200", "wiring, after swaps", false),
    ] {
        let report = sandbox.run(&format!("train digits.csv {sizes} --rows 600 -o auto.fly"));
        sandbox.run(&format!(
            "train digits.csv {sizes} --rows 600 --method osl -o osl.fly"
        ));
        assert!(
            report.contains(says)
                && (sandbox.read("auto.fly") == sandbox.read("osl.fly")) == is_same,
            "{report}"
        );
    }
}

#[test]
fn random_wiring_learns_only_offsets_which_are_whole_for_whole_rows() {
    let sandbox = Sandbox::new();
    sandbox.write("whole.csv", "1,20,-7,0\n4,30,-9,0\n2,10,-1,0\n");
    sandbox.write("centred.csv", "-1,0,-1,0\n2,10,-3,0\n0,-10,5,0\n");
    sandbox.run("train whole.csv --method random --seed 5 -o model.fly");
    assert_eq!(
        sandbox.run("hash whole.csv -m model.fly --values"),
        sandbox.run("hash centred.csv --seed 5 --values")
    );
    sandbox.write("floats.csv", "1.5,20,-7\n4,30,-9\n");
    sandbox.run("train floats.csv --method random -o model.fly");
    assert!(sandbox.run("info model.fly").contains("floats"));
}

#[test]
fn constant_columns_copies_and_fewer_rows_than_cells_still_give_a_model() {
    let sandbox = Sandbox::new();
    let mut rows = clustered(60, 9, 0);
    rows.iter_mut().for_each(|row| row[2] = 7.0);
    let huge: Vec<Vec<f32>> = rows
        .iter()
        .map(|row| row.iter().map(|value| value * 1e30).collect())
        .collect();
    let narrow: Vec<Vec<f32>> = rows.iter().map(|row| vec![row[0]]).collect();
    for file in [
        csv(&rows).repeat(3),
        csv(&rows[..1]),
        csv(&rows[..1]).repeat(80),
        csv(&rows[..3]),
        csv(&huge),
        csv(&narrow),
    ] {
        sandbox.write("rows.csv", &file);
        for method in ["auto", "osl"] {
            assert!(
                !sandbox
                    .run(&format!(
                        "train rows.csv --method {method} --cells 100 -k 5 -o model.fly"
                    ))
                    .contains("NaN")
            );
            assert_eq!(
                sandbox.run("hash rows.csv -m model.fly").lines().count(),
                file.lines().count()
            );
        }
    }
}
