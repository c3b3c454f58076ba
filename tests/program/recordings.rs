//! Windows of recordings: ids, votes, and pools where they gain.

use crate::clips::{answers, clip};
use crate::sandbox::{Sandbox, csv};
use crate::sensors::fact;

/// Recordings of two strengths in one table, with their ids and labels.
fn long_table(lengths: &[usize]) -> String {
    let recording = |(n, &len): (usize, &usize)| {
        let rows: Vec<Vec<i32>> = clip(0, len, 1, n)
            .iter()
            .map(|sample| vec![(sample[0] - 300) * [1, 9][n % 2]])
            .collect();
        csv(&rows).replace('\n', &format!(",r{n},{}\n", ["soft", "loud"][n % 2]))
    };
    "x,id,kind\n".to_owned()
        + &lengths
            .iter()
            .enumerate()
            .map(recording)
            .collect::<String>()
}

#[test]
fn no_window_spans_two_ids_and_a_vote_answers_for_each() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", long_table(&[50; 12]));
    sandbox.write("test.csv", long_table(&[50, 20, 70, 1, 33]));
    assert!(
        sandbox
            .both("learn train.csv --window 32 --id-column id --skip-columns kind -o m")
            .1
            .contains("learnt 24 windows")
    );
    sandbox.run("learn train.csv --window 32 --id-column id --labels kind -o m");
    let places = |lines: &str| {
        lines
            .lines()
            .map(|line| line.split('\t').nth(1).unwrap().parse().unwrap())
            .collect::<Vec<usize>>()
    };
    assert_eq!(
        places(&sandbox.run("classify m test.csv --id-column id")),
        [0, 16, 70, 86, 102, 141]
    );
    let votes = sandbox.run("classify m test.csv --id-column id --vote --margins");
    assert_eq!(places(&votes), [0, 50, 70, 140, 141]);
    assert!(
        votes.starts_with(
            "test.csv\t0\tr0\tsoft\t2\ntest.csv\t50\tr1\tloud\t1\ntest.csv\t70\tr2\tsoft\t3\n"
        ),
        "{votes}"
    );
    assert!(
        sandbox
            .both("classify m train.csv --id-column id --labels kind --vote")
            .1
            .contains("accuracy 1.0000 (12 of 12)")
    );
}

#[test]
fn ids_that_name_each_row_or_tell_the_time_divide_nothing() {
    let sandbox = Sandbox::new();
    for stamp in [
        |at: usize| format!("{at}"),
        |at: usize| format!("10:{:02}", at / 10),
    ] {
        let line = |(at, sample): (usize, &Vec<i32>)| format!("{},{}\n", stamp(at), sample[0]);
        sandbox.write(
            "log.csv",
            clip(0, 320, 1, 0)
                .iter()
                .enumerate()
                .map(line)
                .collect::<String>(),
        );
        assert!(
            sandbox
                .both("learn log.csv --window 32 --id-column 1 -o m")
                .1
                .contains("learnt 19 windows")
        );
        assert_eq!(
            sandbox
                .run("novelty m log.csv --id-column 1")
                .lines()
                .count(),
            19
        );
    }
}

#[test]
fn a_plain_memory_votes_over_the_rows_of_each_file() {
    let (sandbox, wanted) = (Sandbox::new(), ["3\n", "8\n"]);
    sandbox.run("learn digits.csv --labels labels.txt -o m");
    for label in wanted {
        let rows = sandbox
            .lines("digits.csv")
            .into_iter()
            .zip(sandbox.lines("labels.txt"))
            .filter(|(_, own)| own == label);
        sandbox.write(
            &format!("{}.csv", label.trim()),
            rows.map(|(row, _)| row).collect::<String>(),
        );
    }
    assert_eq!(
        sandbox.run("classify m 3.csv 8.csv --vote"),
        "3.csv\t0\t3\n8.csv\t0\t8\n"
    );
}

#[test]
fn windows_get_pools_where_only_order_tells_their_classes_apart() {
    let sandbox = Sandbox::new();
    for (part, seeds) in [("train", 0..8), ("test", 8..12)] {
        for seed in seeds {
            let windows = (0..10).flat_map(|window| clip(seed % 2, 48, 1, 10 * seed + window));
            sandbox.write(
                &format!("{part}/{}.{seed}.csv", seed % 2),
                csv(&windows.collect::<Vec<_>>()),
            );
        }
    }
    let facts = sandbox.run("learn train --label-by-name --window 48 --hop 48 -o m");
    assert!(
        facts.contains("dilations:") && fact(&facts, "RAM:") <= 12_288.0,
        "{facts}"
    );
    assert_eq!(
        fact(
            &sandbox.run("classify m test --label-by-name -o out.txt"),
            "accuracy"
        ),
        1.0
    );
    assert_eq!(
        answers(&sandbox.run("classify m test --vote")),
        ["0", "0", "1", "1"]
    );

    assert!(
        !sandbox
            .run("learn train --label-by-name --window 48 --hop 48 --no-pools -o m")
            .contains("dilations:")
    );
    let tight = sandbox.run("learn train --label-by-name --window 48 --hop 48 --ram 3900 -o m");
    assert!(
        !tight.contains("dilations:") && tight.contains("of that accuracy; --ram "),
        "{tight}"
    );
}
