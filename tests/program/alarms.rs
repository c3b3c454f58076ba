//! Alarms that fire: after glitches, with several states, at the right rate, and with their
//! reasons.

use std::io::{BufRead, BufReader};

use flyhash_engine::internal::Matrix;
use flyhash_engine::internal::random::generator;

use crate::sandbox::{Sandbox, csv, text};
use crate::sensors::fact;

type Table = Vec<Vec<f32>>;

/// Each column has a centre and a spread.
pub fn normal(count: usize, columns: &[(f32, f32)], seed: u64) -> Table {
    let noise = Matrix::gaussian(count, columns.len(), &mut generator(seed, 0));
    noise
        .rows()
        .map(|row| {
            row.iter()
                .zip(columns)
                .map(|(noise, (centre, spread))| centre + spread * noise)
                .collect()
        })
        .collect()
}

/// Three axes that hum at each of `levels` for 1,280 samples.
fn machine(levels: &[f32], seed: u64) -> Table {
    let noise = normal(1280 * levels.len(), &[(0.0, 1.0); 3], seed);
    let sample = |(at, noise): (usize, Vec<f32>)| {
        let level = levels[at / 1280];
        (0..3)
            .map(|axis| {
                level * (0.7 * at as f32 + axis as f32).sin() + (0.2 * level + 0.01) * noise[axis]
            })
            .collect()
    };
    noise.into_iter().enumerate().map(sample).collect()
}

/// The share of `rows` that alarm in the memory `m`.
fn alarms(sandbox: &Sandbox, rows: &Table) -> f64 {
    sandbox.write("later.csv", csv(rows));
    sandbox.run("novelty m later.csv --alarms").lines().count() as f64
        / sandbox.run("novelty m later.csv").lines().count() as f64
}

/// Learns `rows`, after which every fault must alarm and nearly nothing that is normal. Gives what
/// `learn` printed.
fn check(rows: &Table, flags: &str, later: &Table, faults: &Table) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", csv(rows));
    let facts = sandbox.run(&format!("learn train.csv {flags} -o m"));
    assert!(
        alarms(&sandbox, later) <= 0.01 && alarms(&sandbox, faults) == 1.0,
        "{facts}"
    );
    facts
}

const ROOM: [(f32, f32); 3] = [(21.0, 0.3), (45.0, 1.0), (1013.0, 0.5)];
const HOT: [(f32, f32); 3] = [(25.0, 0.3), ROOM[1], ROOM[2]];

#[test]
fn error_codes_of_any_size_are_set_aside_and_blind_no_channel() {
    for code in [-127.0, 85.0, -9999.0, 3e38] {
        let mut rows = normal(1000, &ROOM, 0);
        [70, 300, 301, 900]
            .into_iter()
            .for_each(|row| rows[row][0] = code);
        let facts = check(
            &rows,
            "--sensor",
            &normal(500, &ROOM, 1),
            &normal(200, &HOT, 2),
        );
        assert!(
            facts.contains("set aside:   4 rows far from all others: train.csv at 70, "),
            "{facts}"
        );
    }
}

#[test]
fn a_column_that_seldom_changes_is_not_blinded_either() {
    let whole = |rows: Table| {
        rows.into_iter()
            .map(|row| vec![(row[0] / 2.0 + 10.5).round(), row[1]])
            .collect::<Table>()
    };
    let mut rows = whole(normal(2000, &[(21.0, 0.4), ROOM[1]], 0));
    rows[..4].iter_mut().for_each(|row| row[0] = -127.0);
    check(
        &rows,
        "--sensor",
        &whole(normal(500, &ROOM, 1)),
        &whole(normal(100, &[(33.0, 0.3), ROOM[1]], 2)),
    );
}

#[test]
fn a_few_faults_among_the_rows_do_not_become_normal() {
    let mut rows = normal(2000, &ROOM, 0);
    assert!(
        !check(
            &rows,
            "--sensor",
            &normal(500, &ROOM, 1),
            &normal(200, &HOT, 2)
        )
        .contains("set aside")
    );
    rows.splice(700..700, normal(30, &HOT, 3));
    assert_eq!(
        fact(
            &check(
                &rows,
                "--sensor",
                &normal(500, &ROOM, 1),
                &normal(200, &HOT, 2)
            ),
            "set aside:"
        ),
        30.0
    );
}

#[test]
fn a_fault_is_seen_beside_several_normal_states() {
    check(
        &machine(&[0.0, 1.0].repeat(6), 0),
        "--window 64",
        &machine(&[0.0, 1.0, 0.0, 1.0], 1),
        &machine(&[2.0], 2),
    );
    let at = |speed: f32, seed| normal(300, &[(speed, 5.0), (speed / 100.0, 0.1)], seed);
    let states = |seed| [at(0.0, seed), at(1500.0, seed + 1), at(3000.0, seed + 2)].concat();
    check(&states(0), "--sensor", &states(3), &at(1600.0, 6));
}

#[test]
fn one_faulty_column_among_many_is_seen() {
    for width in [50, 200] {
        let columns = vec![(10.0, 1.0); width];
        let mut faults = normal(100, &columns, 2);
        faults.iter_mut().for_each(|row| row[17] = 18.0);
        check(
            &normal(1000, &columns, 0),
            "--sensor --ram 64KB",
            &normal(300, &columns, 1),
            &faults,
        );
    }
}

#[test]
fn many_recordings_narrow_the_allowance_for_drift_and_copies_do_not() {
    let sandbox = Sandbox::new();
    for take in 10..22 {
        sandbox.write(&format!("many/{take}.csv"), csv(&machine(&[1.0], take)));
        sandbox.write(&format!("copies/{take}.csv"), csv(&machine(&[1.0], 0)));
    }
    assert!(
        sandbox
            .run("learn copies --window 64 -o m")
            .contains("wide allowance")
    );
    assert_eq!(alarms(&sandbox, &machine(&[1.45], 9)), 0.0);
    assert!(
        sandbox
            .run("learn many --window 64 -o m")
            .contains("12 held-out recordings")
    );
    assert_eq!(
        [1.0, 1.45].map(|level| alarms(&sandbox, &machine(&[level], 9))),
        [0.0, 1.0]
    );
}

#[test]
fn a_wanted_rate_or_known_faults_set_the_threshold() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", csv(&normal(2000, &ROOM, 0)));
    sandbox.run("learn train.csv --sensor --false-alarms 5% -o m");
    assert!((0.03..0.06).contains(&alarms(&sandbox, &normal(5000, &ROOM, 1))));
    sandbox.refuses(
        1,
        "learn train.csv --sensor --false-alarms 0.01% -o n",
        &["--false-alarms", "9999", "2000"],
    );
    sandbox.refuses(2, "learn train.csv --sensor --false-alarms 5 -o n", &["1%"]);

    sandbox.write("hum.csv", csv(&machine(&[1.0; 4], 0)));
    sandbox.write("worn.csv", csv(&machine(&[1.4], 1)));
    assert!(
        sandbox
            .run("learn hum.csv --window 64 --faults worn.csv -o m")
            .contains("39 of 39 alarm")
    );
    assert_eq!(
        [1.0, 1.4].map(|level| alarms(&sandbox, &machine(&[level], 2))),
        [0.0, 1.0]
    );
}

#[test]
fn an_alarm_names_its_column_and_its_way_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "train.csv",
        "<b>°C,damp,hPa\n".to_owned() + &csv(&normal(500, &ROOM, 0)),
    );
    sandbox.write("later.csv", "21,45,1013\n27,45,1013\n21,25,1013\n");
    sandbox.run("learn train.csv --sensor -o m");
    let lines = sandbox.run("novelty m later.csv --why --report page.html");
    let reasons: Vec<&str> = lines
        .lines()
        .map(|line| line.rsplit('\t').next().unwrap())
        .collect();
    assert!(
        reasons[0].is_empty()
            && reasons[1].starts_with("<b>°C +1")
            && reasons[2].starts_with("damp -1"),
        "{lines}"
    );
    assert!(text(sandbox.read("page.html")).contains("<th>&lt;b&gt;°C</th><td>1</td>"));

    sandbox.write("hum.csv", csv(&machine(&[1.0; 2], 0)));
    sandbox.write(
        "loose.csv",
        csv(&machine(&[1.0], 1)
            .into_iter()
            .map(|row| vec![row[0], row[1], row[2] / 9.0])
            .collect::<Table>()),
    );
    sandbox.run("learn hum.csv --window 64 -o m");
    assert!(
        sandbox
            .run("novelty m loose.csv --why")
            .lines()
            .all(|line| line.contains("\tchannel 3 ") && !line.contains('+'))
    );
}

/// A log of the machine, whose clock gives each row's cell.
fn log(header: &str, clock: impl Fn(usize) -> String) -> String {
    let rows = csv(&machine(&[1.0], 0));
    format!("{header},x,y,z\n")
        + &rows
            .lines()
            .enumerate()
            .map(|(at, row)| format!("{},{row}\n", clock(at)))
            .collect::<String>()
}

#[test]
fn a_memory_keeps_the_rate_of_any_clock_and_refuses_another() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "train.csv",
        log("time", |at| (at as f64 / 100.0).to_string()),
    );
    assert!(
        sandbox
            .run("learn train.csv --window 64 -o m")
            .contains("3 at 100 Hz")
    );
    let alike = [
        log("Time (ms)", |at| (10 * at + at * at % 7).to_string()),
        log("timestamp", |at| {
            (1_700_000_000_000_000_000 + 10_000_000 * at).to_string()
        }),
        log("t", |at| (10_300 * at).to_string()),
        log("datetime", |at| {
            format!("2024-02-29T12:00:{:02}.{:02}Z", at / 100, at % 100)
        }),
        log("time", |at| format!("12:00:{:02}", at / 100)),
        log("millis", |at| (at / 20 * 200 + at % 20).to_string()),
    ];
    for log in alike {
        sandbox.write("later.csv", &log);
        assert_eq!(
            sandbox.run("novelty m later.csv").lines().count(),
            39,
            "{}",
            &log[..80]
        );
    }
    sandbox.write("slow.csv", log("time", |at| (at as f64 / 50.0).to_string()));
    sandbox.refuses(
        1,
        "novelty m slow.csv -o scores",
        &["slow.csv", "50 Hz", "100 Hz"],
    );
    sandbox.refuses(
        1,
        "learn train.csv slow.csv --window 64 -o n",
        &["slow.csv", "50 Hz", "train.csv"],
    );
    sandbox.run("novelty m slow.csv --skip-columns time");
    let values = vec!["[1,2,3]"; 70].join(",");
    let sensors = r#"[{"name":"x"},{"name":"y"},{"name":"z"}]"#;
    sandbox.write(
        "slow.json",
        format!(r#"{{"payload":{{"interval_ms":16,"sensors":{sensors},"values":[{values}]}}}}"#),
    );
    sandbox.refuses(
        1,
        "novelty m slow.json",
        &["slow.json", "62.5 Hz", "100 Hz"],
    );

    sandbox.write("rare.csv", log("time [s]", |at| (20 * at).to_string()));
    sandbox.run("learn rare.csv --window 64 -o m");
    sandbox.refuses(1, "novelty m slow.csv", &["50 Hz", "0.05 Hz"]);
}

#[test]
fn no_window_spans_a_gap_in_time() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "log.csv",
        log("time_ms", |at| {
            (10 * at + if at < 650 { 0 } else { 60_000 }).to_string()
        }),
    );
    let (facts, notes) = sandbox.both("learn log.csv --window 64 -o m");
    assert!(
        facts.contains("at 100 Hz")
            && notes.contains("1 gap")
            && notes.contains("learnt 37 windows"),
        "{notes}"
    );
    let lines = sandbox.run("novelty m log.csv");
    let starts: Vec<&str> = lines
        .lines()
        .map(|line| line.split('\t').nth(1).unwrap())
        .collect();
    assert_eq!((starts.len(), starts[18], starts[19]), (37, "576", "650"));
}

#[test]
fn a_report_is_whole_although_the_reader_of_the_lines_has_gone() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", csv(&normal(20_000, &ROOM, 0)));
    sandbox.write("few.csv", csv(&normal(200, &ROOM, 1)));
    sandbox.run("learn few.csv --sensor -o m");
    let mut child = sandbox
        .command("novelty m rows.csv --report page.html")
        .spawn()
        .unwrap();
    BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert!(
        child.wait().unwrap().success() && text(sandbox.read("page.html")).contains(" of 20000<")
    );
}
