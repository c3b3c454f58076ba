//! Classes that can be trusted: after drift, with probabilities, however a sensor is turned, and of
//! embeddings.

use flyhash_engine::internal::Matrix;
use flyhash_engine::internal::random::generator;

use crate::alarms::normal;
use crate::sandbox::{Sandbox, csv};
use crate::sensors::fact;

fn standard(count: usize, width: usize, seed: u64) -> Vec<Vec<f32>> {
    normal(count, &vec![(0.0, 1.0); width], seed)
}

/// Writes `NAME.csv` and `NAME.txt`. Row n is of class n modulo `classes`. Gives the arguments that
/// read them.
fn write(sandbox: &Sandbox, name: &str, rows: &[Vec<f32>], classes: usize) -> String {
    sandbox.write(&format!("{name}.csv"), csv(rows));
    sandbox.write(
        &format!("{name}.txt"),
        (0..rows.len())
            .map(|row| format!("{}\n", row % classes))
            .collect::<String>(),
    );
    format!("{name}.csv --labels {name}.txt")
}

fn accuracy(sandbox: &Sandbox, input: &str) -> f64 {
    fact(
        &sandbox.run(&format!("classify m {input} -o answers")),
        "accuracy",
    )
}

/// Four kinds of sensor tell six gases apart roughly. Their features do so exactly, but only until
/// each has aged in its own way.
#[test]
fn correlated_sensors_are_understood_after_they_have_aged() {
    let (sandbox, coarse, fine, ageing) = (
        Sandbox::new(),
        standard(6, 4, 0),
        standard(6, 128, 1),
        standard(1, 128, 2),
    );
    let batch = |age: f32, seed| {
        let row = |(row, noise): (usize, Vec<f32>)| {
            let of_kind = |kind: usize| {
                0.5 * coarse[row % 6][kind] + 0.15 * noise[128 + kind] + 0.3 * noise[132]
            };
            (0..128)
                .map(|at| {
                    of_kind(at / 32)
                        + 0.03 * fine[row % 6][at]
                        + 0.01 * noise[at]
                        + age * ageing[0][at]
                })
                .collect()
        };
        standard(360, 133, seed)
            .into_iter()
            .enumerate()
            .map(row)
            .collect::<Vec<_>>()
    };
    sandbox.run(&format!(
        "learn {} --sensor -o m",
        write(&sandbox, "train", &batch(0.0, 3), 6)
    ));
    assert!(accuracy(&sandbox, &write(&sandbox, "test", &batch(0.25, 4), 6)) > 0.85);
}

#[test]
fn columns_that_span_orders_of_magnitude_get_logs() {
    let (sandbox, centres) = (Sandbox::new(), standard(4, 10, 0));
    let batch = |seed| {
        let row = |(row, noise): (usize, Vec<f32>)| {
            (0..10)
                .map(|at| (3.0 * (centres[row % 4][at] + 0.7 * noise[at])).exp())
                .collect()
        };
        standard(400, 10, seed)
            .into_iter()
            .enumerate()
            .map(row)
            .collect::<Vec<_>>()
    };
    assert!(
        sandbox
            .run(&format!(
                "learn {} --sensor -o m",
                write(&sandbox, "train", &batch(1), 4)
            ))
            .contains("log(1 + x")
    );
    assert!(accuracy(&sandbox, &write(&sandbox, "test", &batch(2), 4)) > 0.95);
}

#[test]
#[ignore = "slow"]
fn the_printed_accuracy_on_noise_is_chance() {
    let sandbox = Sandbox::new();
    let of_set = |set: u64, (takes, len, flags): (u64, usize, &str)| {
        (0..takes).for_each(|take| {
            sandbox.write(
                &format!("{len}/{}/{take}.csv", take % 2),
                csv(&standard(len, 3, takes * set + take)),
            )
        });
        fact(
            &sandbox.run(&format!("learn {len} --label-by-folder {flags} -o m")),
            "accuracy:",
        )
    };
    for (sizes, slack) in [
        ((6, 640, "--window 64"), 0.025),
        ((24, 30, "--clips"), 0.04),
    ] {
        let mean = (0..40).map(|set| of_set(set, sizes)).sum::<f64>() / 40.0;
        assert!((mean - 0.5).abs() < slack, "{sizes:?}: {mean}");
    }
}

/// The mean probability of the answers, and the share of them that are right.
fn claimed_and_right(lines: &str, classes: usize) -> [f64; 2] {
    let of_line = |(row, line): (usize, &str)| {
        let each: Vec<(&str, f64)> = line
            .split('\t')
            .filter_map(|field| field.split_once('='))
            .map(|(label, share)| (label, share.parse().unwrap()))
            .collect();
        assert!(
            each.len() == classes
                && (each.iter().map(|one| one.1).sum::<f64>() - 1.0).abs() < 0.002,
            "{line}"
        );
        assert!(line.contains(&format!("{0}\t{0}=", each[0].0)), "{line}");
        [
            each[0].1,
            f64::from(each[0].0 == (row % classes).to_string()),
        ]
    };
    let each: Vec<[f64; 2]> = lines.lines().enumerate().map(of_line).collect();
    [0, 1].map(|at| each.iter().map(|one| one[at]).sum::<f64>() / each.len() as f64)
}

/// Rows of length 1 about one of 12 directions, of which `classes` take turns.
fn embeddings(
    count: usize,
    classes: std::ops::Range<usize>,
    noise: f32,
    seed: u64,
) -> Vec<Vec<f32>> {
    let (centres, mut rows) = (
        standard(12, 96, 0),
        Matrix::gaussian(count, 96, &mut generator(seed, 0)),
    );
    for (row, class) in rows.rows_mut().zip(classes.cycle()) {
        row.iter_mut()
            .zip(&centres[class])
            .for_each(|(value, centre)| *value = noise * *value + centre);
    }
    rows.with_lengths(|_| 1.0)
        .rows()
        .map(<[f32]>::to_vec)
        .collect()
}

#[test]
#[ignore = "slow"]
fn probabilities_say_how_often_answers_are_right() {
    let sandbox = Sandbox::new();
    let train = write(&sandbox, "train", &embeddings(900, 0..3, 6.0, 1), 3);
    write(&sandbox, "test", &embeddings(3000, 0..3, 6.0, 2), 3);
    for flags in ["--sensor", "--no-sensor", "--embeddings --cells 1000"] {
        sandbox.run(&format!("learn {train} {flags} -o m"));
        let [claimed, right] =
            claimed_and_right(&sandbox.run("classify m test.csv --probabilities"), 3);
        assert!(
            (0.5..0.9).contains(&right) && (claimed - right).abs() < 0.05,
            "{flags}: {claimed} {right}"
        );
    }
    sandbox.copy("tests/fixtures/v2", "old");
    sandbox.refuses(
        1,
        "classify old/classes.mem old/recording.csv --probabilities",
        &["classes.mem", "anew"],
    );
}

#[test]
#[ignore = "slow"]
fn what_is_of_no_class_is_none_of_these() {
    let sandbox = Sandbox::new();
    let train = write(&sandbox, "train", &embeddings(600, 0..6, 0.4, 1), 6);
    write(&sandbox, "known", &embeddings(300, 0..6, 0.4, 2), 6);
    write(&sandbox, "other", &embeddings(300, 6..12, 0.4, 3), 6);
    for flags in ["--sensor", "--no-sensor", "--embeddings --cells 1000"] {
        sandbox.run(&format!("learn {train} {flags} -o m"));
        let [known, other] = ["known", "other"].map(|name| {
            sandbox
                .run(&format!("classify m {name}.csv --reject"))
                .matches("none of these")
                .count()
        });
        assert!(known < 12 && other > 240, "{flags}: {known} {other}");
    }
    assert_eq!(
        sandbox.run("classify m other.csv --reject --vote"),
        "other.csv\t0\tnone of these\n"
    );
}

#[test]
fn a_sensor_may_be_mounted_at_any_angle() {
    let sandbox = Sandbox::new();
    let turn = |v: &[f32]| {
        [
            -v[0] + 2.0 * v[1] + 2.0 * v[2],
            2.0 * v[0] - v[1] + 2.0 * v[2],
            2.0 * v[0] + 2.0 * v[1] - v[2],
        ]
        .map(|x| x / 3.0)
    };
    // Eight clips tell less than their forty windows do.
    for (sample, flags, least) in [
        ("windows", "--label-by-folder --window 128", 0.75),
        ("clips", "--label-by-folder --clips", 0.5),
    ] {
        sandbox.copy("samples/exercises", sample);
        let input = format!("{sample}/test --label-by-folder");
        sandbox.run(&format!("learn {sample}/train {flags} -o upright"));
        assert!(
            sandbox
                .run(&format!(
                    "learn {sample}/train {flags} --any-orientation -o m"
                ))
                .contains("orientation: any")
        );
        let before = accuracy(&sandbox, &input);
        let files: std::collections::BTreeSet<String> = sandbox
            .lines("answers")
            .iter()
            .map(|line| line.split('\t').next().unwrap().to_owned())
            .collect();
        for file in files {
            let lines = sandbox.lines(&file);
            let row = |line: &String| {
                line.trim()
                    .split(',')
                    .map(|cell| cell.parse().unwrap())
                    .collect::<Vec<f32>>()
                    .chunks(3)
                    .flat_map(turn)
                    .collect()
            };
            sandbox.write(
                &file,
                lines[0].clone() + &csv(&lines[1..].iter().map(row).collect::<Vec<Vec<f32>>>()),
            );
        }
        let (after, upright) = (
            accuracy(&sandbox, &input),
            fact(
                &sandbox.run(&format!("classify upright {input} -o answers")),
                "accuracy",
            ),
        );
        assert!(
            (after - before).abs() < 0.03 && after > least && after > upright + 0.1,
            "{sample}: {before} {after} {upright}"
        );
    }
    sandbox.refuses(
        1,
        "learn digits.csv --any-orientation -o n",
        &["windows or clips"],
    );
}

#[test]
#[ignore = "slow"]
fn embeddings_are_named_and_their_classes_may_come_one_after_another() {
    let sandbox = Sandbox::new();
    let (rows, test) = (
        embeddings(600, 0..6, 3.0, 1),
        write(&sandbox, "test", &embeddings(600, 0..6, 3.0, 2), 6),
    );
    let train = write(&sandbox, "train", &rows, 6);
    assert!(
        sandbox
            .both(&format!("learn {train} -o m"))
            .1
            .contains("--embeddings")
    );
    assert!(
        !sandbox
            .both("learn digits.csv --labels labels.txt -o m")
            .1
            .contains("--embeddings")
    );
    sandbox.run("init --dim 96 --cells 1000 -k 150 -o wiring.fly");
    sandbox.run(&format!("learn {train} --embeddings -m wiring.fly -o m"));
    assert!(accuracy(&sandbox, &test) > 0.8);
    for class in 0..6 {
        sandbox.write(
            &format!("steps/{class}/rows.csv"),
            csv(&rows
                .iter()
                .skip(class)
                .step_by(6)
                .cloned()
                .collect::<Vec<_>>()),
        );
        let flags = if class == 0 {
            "--embeddings -m wiring.fly"
        } else {
            "--append"
        };
        assert!(
            !sandbox
                .both(&format!(
                    "learn steps/{class} --label-by-folder {flags} -o steps.mem"
                ))
                .1
                .contains("forget")
        );
    }
    assert!(
        sandbox.run("classify m test.csv --margins")
            == sandbox.run("classify steps.mem test.csv --margins")
    );
    sandbox.run("export m -o classes.h");
    sandbox.run("learn train.csv --embeddings -o m");
    sandbox.refuses(1, "export m -o seen.h", &["novelty"]);
    sandbox.refuses(
        1,
        "learn train.csv --embeddings --cells 20000 -o n",
        &["10,000"],
    );
}
