//! `learn`, `classify`, `novelty`, `import`, and `export` of a memory.

use std::io::{BufRead, BufReader, Write};

use crate::sandbox::{Sandbox, text};

/// With `train.csv`, sorted by class and with a column of labels, and `test.csv` with `test.txt`.
fn split() -> Sandbox {
    let sandbox = Sandbox::new();
    let (rows, labels) = (sandbox.lines("digits.csv"), sandbox.lines("labels.txt"));
    let mut labelled: Vec<String> = (0..1200)
        .map(|row| format!("{},{}", labels[row].trim(), rows[row]))
        .collect();
    labelled.sort_by_key(|line| line.as_bytes()[0]);
    sandbox.write("train.csv", labelled.concat());
    sandbox.write("test.csv", rows[1200..].concat());
    sandbox.write("test.txt", labels[1200..].concat());
    sandbox
}

fn accuracy(sandbox: &Sandbox) -> f64 {
    let report = sandbox.run("classify digits.mem test.csv --labels test.txt -o guesses.txt");
    let right = sandbox
        .lines("guesses.txt")
        .iter()
        .zip(sandbox.lines("test.txt"))
        .filter(|(guess, truth)| *guess == truth)
        .count();
    assert!(
        report.contains(&format!("({right} of 597)")) && report.lines().count() == 13,
        "{report}"
    );
    right as f64 / 597.0
}

#[test]
fn a_file_sorted_by_class_learns_well_because_it_is_shuffled() {
    let sandbox = split();
    sandbox.run("learn train.csv --labels 1 -o digits.mem");
    assert!(accuracy(&sandbox) > 0.88);
    sandbox.run("learn train.csv --labels 1 --in-order -o digits.mem");
    assert!(accuracy(&sandbox) < 0.85);
}

#[test]
fn counts_keep_classes_that_come_one_after_another() {
    let sandbox = split();
    sandbox.run("train train.csv --skip-columns 1 --method random -o model.fly");
    for (n, pair) in ["01", "23", "45", "67", "89"].iter().enumerate() {
        sandbox.write(
            "pair.csv",
            sandbox
                .lines("train.csv")
                .into_iter()
                .filter(|line| pair.contains(&line[..1]))
                .collect::<String>(),
        );
        sandbox.run(&format!(
            "learn pair.csv --labels 1 -o digits.mem {}",
            if n == 0 {
                "--rule counts -m model.fly"
            } else {
                "--append"
            }
        ));
    }
    assert!(accuracy(&sandbox) > 0.86);
}

#[test]
fn a_wrong_count_of_labels_or_kind_of_memory_is_refused() {
    let sandbox = split();
    sandbox.refuses(
        1,
        "learn digits.csv --labels test.txt -o digits.mem",
        &["test.txt", "597 labels", "1797 rows"],
    );
    sandbox.run("learn digits.csv --labels labels.txt -o digits.mem");
    sandbox.refuses(
        1,
        "classify digits.mem test.csv --labels labels.txt -o out.txt",
        &["1797 labels", "597 rows"],
    );
    sandbox.refuses(1, "novelty digits.mem test.csv", &["holds classes"]);
    sandbox.refuses(2, "learn test.csv --append -o digits.mem", &["--labels"]);
    let mut damaged = sandbox.read("digits.mem");
    damaged[9000] ^= 1;
    sandbox.write("digits.mem", damaged);
    sandbox.refuses(
        1,
        "classify digits.mem test.csv",
        &["digits.mem", "damaged"],
    );
}

#[test]
fn most_rows_of_unseen_classes_pass_the_suggested_threshold_and_few_others() {
    let sandbox = split();
    sandbox.write("zeros.csv", sandbox.lines("train.csv")[..115].concat());
    let notes = sandbox
        .both("learn zeros.csv --skip-columns 1 -o seen.mem")
        .1;
    let threshold: f64 = notes.split_once("threshold ").unwrap().1[..8]
        .parse()
        .unwrap();
    let alarms = |zero: bool| {
        let scores = sandbox.run("novelty seen.mem test.csv");
        let scores: Vec<f64> = scores
            .lines()
            .zip(sandbox.lines("test.txt"))
            .filter(|(_, label)| (label == "0\n") == zero)
            .map(|(score, _)| score.parse().unwrap())
            .collect();
        scores.iter().filter(|&&score| score > threshold).count() as f64 / scores.len() as f64
    };
    assert!(
        alarms(true) < 0.05 && alarms(false) > 0.5,
        "{} {}",
        alarms(true),
        alarms(false)
    );
}

#[test]
fn novelty_answers_each_line_of_a_pipe_as_it_comes() {
    let sandbox = split();
    sandbox.run("learn digits.csv -o seen.mem");
    let header = (0..64)
        .map(|pixel| format!("p{pixel},"))
        .collect::<String>()
        + "\r\n";
    let as_json: fn(&str) -> String = |row| format!("{{\"vector\":[{}]}}\n", row.trim());
    for (header, form) in [
        ("", str::to_owned as fn(&str) -> String),
        (&header, |row| row.replace('\n', "\r\n")),
        ("", as_json),
    ] {
        let mut child = sandbox.command("novelty seen.mem -").spawn().unwrap();
        let (mut input, output) = (
            child.stdin.take().unwrap(),
            BufReader::new(child.stdout.take().unwrap()),
        );
        let (sender, answers) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            output
                .lines()
                .try_for_each(|line| sender.send(line.unwrap()))
        });
        input.write_all(header.as_bytes()).unwrap();
        for (row, expected) in sandbox
            .lines("test.csv")
            .iter()
            .zip(sandbox.run("novelty seen.mem test.csv").lines())
            .take(3)
        {
            input.write_all(form(row).as_bytes()).unwrap();
            // The limit only turns a hang into a failure.
            assert_eq!(
                answers
                    .recv_timeout(std::time::Duration::from_secs(60))
                    .as_deref(),
                Ok(expected)
            );
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn labels_stay_text_in_exported_source_and_a_state_comes_back() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "1,9,2,0\n8,0,3,7\n");
    sandbox.write("odd.txt", "a\"*/\\\n??/é\n");
    sandbox.run("learn rows.csv --labels odd.txt -o odd.mem");
    assert_eq!(
        sandbox.run("classify odd.mem rows.csv"),
        "a\"*/\\\\\n??/é\n"
    );
    for (file, labels) in [
        ("1-odd.h", r#""a\042\052\057\134""#),
        ("odd.rs", r#""a\"*/\\""#),
    ] {
        sandbox.run(&format!("export odd.mem -o {file}"));
        assert!(text(sandbox.read(file)).contains(labels));
    }
    assert!(text(sandbox.read("1-odd.h")).contains("fly_1_odd_state[]"));
    sandbox.write("earlier.mem", sandbox.read("odd.mem"));
    sandbox.run("learn rows.csv --labels odd.txt --append -o odd.mem");
    sandbox.run("export odd.mem -o odd.state");
    sandbox.run("import earlier.mem odd.state -o back.mem");
    assert!(
        sandbox.read("back.mem") == sandbox.read("odd.mem")
            && sandbox.read("back.mem") != sandbox.read("earlier.mem")
    );
    sandbox.run("learn rows.csv --labels odd.txt --seed 1 -o other.mem");
    sandbox.refuses(
        1,
        "import other.mem odd.state -o mixed.mem",
        &["odd.state", "another model"],
    );
}
