//! What `learn` prints is true with a rare class, near-copies and heavy tails, and an append loses
//! nothing.

use flyhash_engine::internal::random::generator;
use rand::RngExt;

use crate::alarms::normal;
use crate::sandbox::{Sandbox, clustered, csv, text};
use crate::sensors::fact;

type Table = Vec<Vec<f32>>;

fn noise(count: usize, len: usize, seed: u64) -> Table {
    normal(count, &vec![(0.0, 1.0); len], seed)
}

/// Student's t with three degrees of freedom, at a variance of 1.
fn heavy(count: usize, len: usize, seed: u64) -> Table {
    let rng = &mut generator(seed, 5);
    let law = rand_distr::StudentT::new(3.0).unwrap();
    let row = |_| {
        (0..len)
            .map(|_| rng.sample::<f32, _>(law) / 3f32.sqrt())
            .collect()
    };
    (0..count).map(row).collect()
}

fn last_fields(lines: &str) -> impl Iterator<Item = &str> {
    lines.lines().map(|line| line.rsplit('\t').next().unwrap())
}

const CLIPS: &str = "--clips --channel-axis none";

#[test]
fn a_rare_class_is_found_and_the_worst_class_is_printed() {
    let sandbox = Sandbox::new();
    let bumps = |count: usize, height: f32, seed: u64| {
        let mut clips = noise(count, 64, seed);
        for (number, clip) in clips.iter_mut().enumerate() {
            let bump = |at: usize| {
                height * (-((at as f32 - 20.0 - (number * 7 % 24) as f32) / 4.0).powi(2)).exp()
            };
            clip.iter_mut()
                .enumerate()
                .for_each(|(at, value)| *value += bump(at));
        }
        csv(&clips)
    };
    sandbox.write("train.csv", bumps(300, 2.2, 0) + &bumps(5, -2.2, 1));
    sandbox.write("train.txt", "usual\n".repeat(300) + &"rare\n".repeat(5));
    sandbox.run(&format!("learn train.csv --labels train.txt {CLIPS} -o m"));
    for (label, height) in [("usual", 2.2), ("rare", -2.2)] {
        sandbox.write("test.csv", bumps(100, height, 2));
        let answers = sandbox.run("classify m test.csv --channel-axis none");
        let found = last_fields(&answers)
            .filter(|answer| *answer == label)
            .count();
        assert!(found >= 75, "{label}: {found}");
    }
    sandbox.write("train.csv", csv(&noise(305, 4, 0)));
    let facts = sandbox.run("learn train.csv --labels train.txt --sensor -o m");
    assert!(
        facts.contains("worst class: \"rare\", with 0.") && facts.contains("of its 5"),
        "{facts}"
    );
}

#[test]
fn near_copies_of_clips_are_held_out_together_and_those_of_rows_are_warned_of() {
    let sandbox = Sandbox::new();
    let copy = |seed: u64| {
        let pairs = noise(60, 48, 0).into_iter().zip(noise(60, 48, seed));
        let near = pairs.map(|(row, faint)| {
            row.iter()
                .zip(faint)
                .map(|(value, faint)| value + 0.02 * faint)
                .collect()
        });
        csv::<f32>(&near.collect::<Table>())
    };
    sandbox.write("thrice.csv", [1, 2, 3].map(copy).concat());
    sandbox.write("thrice.txt", "a\nb\n".repeat(90));
    let facts = sandbox.run(&format!(
        "learn thrice.csv --labels thrice.txt {CLIPS} -o m"
    ));
    assert!(fact(&facts, "accuracy") < 0.7, "{facts}");
    sandbox.write("once.csv", csv(&noise(180, 48, 0)));
    for flags in ["--sensor", "--embeddings --cells 400"] {
        let notes = |file| {
            sandbox
                .both(&format!(
                    "learn {file}.csv --labels thrice.txt {flags} -o m"
                ))
                .1
        };
        assert!(
            notes("thrice").contains("near-copies") && !notes("once").contains("near-copies"),
            "{flags}"
        );
    }
}

#[test]
fn a_wanted_rate_of_false_alarms_holds_with_heavy_tails() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", csv(&heavy(4000, 6, 0)));
    sandbox.write("later.csv", csv(&heavy(20_000, 6, 1)));
    let facts = sandbox.run("learn train.csv --sensor --false-alarms 1% -o m");
    let alarms = sandbox.run("novelty m later.csv --alarms").lines().count();
    assert!(
        (130..=270).contains(&alarms) && facts.contains("1.0% of those"),
        "{alarms} {facts}"
    );

    let mut glitchy = noise(1000, 3, 0);
    glitchy
        .iter_mut()
        .step_by(60)
        .for_each(|row| row[0] = -9999.0);
    sandbox.write("train.csv", csv(&glitchy));
    let notes = sandbox
        .both("learn train.csv --sensor --false-alarms 1% -o m")
        .1;
    assert!(notes.contains("if those are glitches"), "{notes}");
}

#[test]
fn heavy_tails_in_many_columns_drown_neither_a_slight_fault_in_all_nor_a_large_one_in_one() {
    let sandbox = Sandbox::new();
    let table = |count: usize, seed: u64, fault: &dyn Fn(usize, f32) -> f32| {
        let rows = noise(count, 100, seed)
            .into_iter()
            .zip(heavy(count, 100, seed));
        let faulty = |row: Vec<f32>| {
            row.into_iter()
                .enumerate()
                .map(|(at, value)| fault(at, value))
                .collect()
        };
        csv::<f32>(
            &rows
                .map(|(steady, heavy)| faulty([steady, heavy].concat()))
                .collect::<Table>(),
        )
    };
    let scores = |rows: String| {
        sandbox.write("later.csv", rows);
        let lines = sandbox.run("novelty m later.csv");
        Vec::from_iter(last_fields(&lines).map(|score| score.parse::<u16>().unwrap()))
    };
    sandbox.write("train.csv", table(800, 0, &|_, value| value));
    sandbox.run("learn train.csv --sensor --ram 32KB -o m");
    let well = scores(table(200, 1, &|_, value| value));
    let roc_area = |faults: Vec<u16>| {
        let above = faults
            .iter()
            .map(|fault| well.iter().filter(|&well| well < fault).count());
        above.sum::<usize>() as f64 / (faults.len() * well.len()) as f64
    };
    let in_all = roc_area(scores(table(200, 2, &|_, value| value + 0.6)));
    let in_one = roc_area(scores(table(200, 3, &|at, value| {
        if at == 17 { 8.0 } else { value }
    })));
    assert!(in_all > 0.8 && in_one > 0.95, "{in_all} {in_one}");
}

/// The mean probability of the answers for `test.csv`, and their accuracy.
fn sureness(sandbox: &Sandbox) -> (f64, f64) {
    let (lines, notes) = sandbox.both("classify m test.csv --labels test.txt --probabilities");
    let top = |line: &str| {
        line.split(['\t', '='])
            .nth(2)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    (
        lines.lines().map(top).sum::<f64>() / lines.lines().count() as f64,
        fact(&notes, "accuracy"),
    )
}

#[test]
fn probabilities_withstand_a_wrong_label_copies_and_a_huge_row() {
    let sandbox = Sandbox::new();
    let rows = sandbox.lines("digits.csv");
    let labels = sandbox.lines("labels.txt");
    for (name, span) in [("train", 0..600), ("test", 600..900), ("few", 0..10)] {
        sandbox.write(&format!("{name}.csv"), rows[span.clone()].concat());
        sandbox.write(&format!("{name}.txt"), labels[span].concat());
    }
    sandbox.write("wrong.txt", labels[1..11].concat());
    sandbox.write("twice.csv", rows[..600].concat().repeat(2));
    sandbox.write("twice.txt", labels[..600].concat().repeat(2));
    sandbox.write(
        "huge.csv",
        rows[..600].concat() + &rows[0].replace(',', "e6,"),
    );
    sandbox.write("huge.txt", labels[..600].concat() + &labels[0]);
    for flags in ["--embeddings --cells 600", "--no-sensor"] {
        let learn = |name: &str| {
            sandbox
                .both(&format!(
                    "learn {name}.csv --labels {name}.txt {flags} -o m"
                ))
                .1
        };
        learn("train");
        let once = sureness(&sandbox);
        let is_alike = |(sure, right): (f64, f64)| {
            (sure - once.0).abs() < 0.04 && (right - once.1).abs() < 0.04
        };
        sandbox.run("learn few.csv --labels wrong.txt --append -o m");
        assert!(
            is_alike(sureness(&sandbox)),
            "{flags}: {once:?} {:?}",
            sureness(&sandbox)
        );
        learn("twice");
        assert!(
            is_alike(sureness(&sandbox)),
            "{flags}: {once:?} {:?}",
            sureness(&sandbox)
        );
        assert!(learn("huge").contains("row 600"));
        assert!(
            is_alike(sureness(&sandbox)),
            "{flags}: {once:?} {:?}",
            sureness(&sandbox)
        );
    }
}

#[test]
fn an_append_keeps_the_threshold() {
    let sandbox = Sandbox::new();
    sandbox.write("first.csv", csv(&clustered(300, 32, 0)));
    sandbox.write("more.csv", csv(&clustered(300, 32, 1)));
    for flags in ["--embeddings --cells 200", "--no-sensor", "--sensor"] {
        sandbox.run(&format!("learn first.csv {flags} --false-alarms 20% -o m"));
        let before = fact(&sandbox.run("info m"), "threshold");
        sandbox.run("learn more.csv --append -o m");
        assert_eq!(fact(&sandbox.run("info m"), "threshold"), before, "{flags}");
    }
}

#[test]
fn many_classes_are_named_with_a_budget_that_holds_them() {
    let sandbox = Sandbox::new();
    sandbox.write("clips.csv", csv(&noise(250, 20, 0)));
    sandbox.write(
        "clips.txt",
        String::from_iter((0..250).map(|class| format!("{class}\n"))),
    );
    let learn = format!("learn clips.csv --labels clips.txt {CLIPS} -o m");
    let small = format!("{learn} --ram 8KB --flash 50KB");
    sandbox.refuses(2, &small, &["250 classes", "--ram", "--flash"]);
    let message = text(sandbox.command(&small).output().unwrap().stderr);
    sandbox.run(&format!(
        "{learn} {}",
        message.split_once("at least").unwrap().1
    ));
}
