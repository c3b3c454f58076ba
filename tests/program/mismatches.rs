//! Input that is unlike all that was learnt gets a warning from every command that answers.

use crate::alarms::normal;
use crate::sandbox::{Sandbox, clustered, csv};

type Table = Vec<Vec<f32>>;

/// An accelerometer in g, at a pace and a swing.
fn motion(pace: f32, swing: f32, len: usize, seed: u64) -> Table {
    let mut rows = normal(len, &[(0.0, 0.05), (0.0, 0.05), (1.0, 0.05)], seed);
    for (at, row) in rows.iter_mut().enumerate() {
        let wave = |axis: usize| swing * (pace * at as f32 + axis as f32 + seed as f32).sin();
        row.iter_mut()
            .enumerate()
            .for_each(|(axis, value)| *value += wave(axis));
    }
    rows
}

fn changed(mut rows: Table, change: impl Fn(usize, f32) -> f32) -> Table {
    for row in &mut rows {
        row.iter_mut()
            .enumerate()
            .for_each(|(column, value)| *value = change(column, *value));
    }
    rows
}

fn warning(sandbox: &Sandbox, arguments: &str) -> String {
    let notes = sandbox.both(arguments).1;
    notes
        .lines()
        .filter(|line| line.starts_with("flycli: warning"))
        .collect()
}

#[test]
fn recordings_in_other_units_or_from_a_stuck_sensor_name_their_file_channel_and_cause() {
    let sandbox = Sandbox::new();
    let write = |name: &str, rows: &Table| sandbox.write(name, format!("ax,ay,az\n{}", csv(rows)));
    for take in 0..6 {
        write(
            &format!("train/rest/{take}.csv"),
            &motion(0.1, 0.01, 128, take),
        );
        write(
            &format!("train/run/{take}.csv"),
            &motion(0.3, 0.7, 128, take),
        );
    }
    let later = |len| motion(0.3, 0.7, len, 9);
    for (flags, len) in [("--window 32", 640), ("--clips", 128)] {
        sandbox.run(&format!("learn train --label-by-folder {flags} -o m"));
        write("same.csv", &later(len));
        write("large.csv", &changed(later(len), |_, value| 9.81 * value));
        write("small.csv", &changed(later(len), |_, value| value / 9.81));
        write(
            "stuck.csv",
            &changed(
                later(len),
                |column, value| if column == 1 { 4.0 } else { value },
            ),
        );
        assert_eq!(
            warning(&sandbox, "classify m same.csv train"),
            "",
            "{flags}"
        );
        for (file, cause) in [
            ("large", "other units"),
            ("small", "other units"),
            ("stuck", "\"ay\" stays at 4"),
        ] {
            let said = warning(
                &sandbox,
                &format!("classify m same.csv {file}.csv --probabilities"),
            );
            assert!(
                said.contains(&format!("{file}.csv: all of it")) && said.contains(cause),
                "{flags}: {said}"
            );
        }
        let eight = "large.csv ".repeat(8);
        assert!(warning(&sandbox, &format!("novelty m {eight}")).contains("Likewise 7 more"));
    }
    assert_eq!(warning(&sandbox, "spot m same.csv"), "");
    for file in ["large", "small"] {
        assert!(
            warning(&sandbox, &format!("spot m {file}.csv")).contains("other units"),
            "{file}"
        );
    }
    // What is appended is no longer strange.
    sandbox.write("large/1.csv", sandbox.read("large.csv"));
    sandbox.run("learn large --label-by-folder --append -o m");
    assert!(!warning(&sandbox, "classify m large.csv").contains("root mean square"));
}

#[test]
fn rows_tell_of_units_saturation_and_a_counter_and_not_of_a_passing_fault() {
    let sandbox = Sandbox::new();
    let room = |seed| normal(300, &[(21.0, 0.5), (45.0, 2.0)], seed);
    let said = |rows: &Table| {
        sandbox.write("later.csv", csv(rows));
        warning(&sandbox, "novelty m later.csv")
    };
    sandbox.write("room.csv", csv(&room(0)));
    sandbox.run("learn room.csv --sensor -o m");
    let mut fault = room(1);
    fault[100..130].iter_mut().for_each(|row| row[0] = 45.0);
    assert_eq!(said(&fault), "");
    let fahrenheit = said(&changed(room(1), |column, value| {
        if column == 0 {
            32.0 + 1.8 * value
        } else {
            value
        }
    }));
    assert!(
        fahrenheit.contains("channel 1 is 69.") && fahrenheit.contains("other units"),
        "{fahrenheit}"
    );
    let clipped = said(&changed(room(1), |column, value| {
        if column == 1 {
            (value + 55.0).min(100.0)
        } else {
            value
        }
    }));
    assert!(
        clipped.contains("channel 2 is often just 100") && clipped.contains("saturate"),
        "{clipped}"
    );

    let meter = |hours: std::ops::Range<usize>| {
        Vec::from_iter(hours.map(|hour| vec![5000.0 + 0.3 * hour as f32]))
    };
    sandbox.write("week.csv", csv(&meter(0..168)));
    assert!(
        sandbox
            .both("learn week.csv --sensor -o m")
            .1
            .contains("only rises")
    );
    assert!(said(&meter(168..840)).contains("counter"));
}

#[test]
fn plain_memories_and_indexes_tell_of_rows_on_another_scale() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", csv(&clustered(400, 16, 0)));
    sandbox.write("classes.txt", "a\nb\n".repeat(200));
    sandbox.write("same.csv", csv(&clustered(50, 16, 1)));
    sandbox.run("learn rows.csv --labels classes.txt --no-sensor -o m");
    sandbox.run("index rows.csv --labels classes.txt -o i.idx");
    for command in ["classify m", "classify i.idx", "search i.idx"] {
        assert_eq!(warning(&sandbox, &format!("{command} same.csv")), "");
        for times in [255.0, 1.0 / 255.0] {
            sandbox.write(
                "other.csv",
                csv(&changed(clustered(50, 16, 1), |_, value| times * value)),
            );
            let said = warning(&sandbox, &format!("{command} other.csv"));
            assert!(said.contains("other units"), "{command} {times}: {said}");
        }
    }
}
