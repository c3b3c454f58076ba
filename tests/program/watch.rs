//! `flycli watch`.

use std::io::{BufRead, BufReader, Write};

use flyhash_engine::internal::random::generator;
use rand::RngExt;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, wav};

/// With a standard deviation of 1.
fn noise(rows: usize, seed: u64) -> Vec<f64> {
    let rng = &mut generator(seed, 0);
    let one = |_| (0..3).map(|_| rng.random_range(-1.0..1.0)).sum();
    (0..rows).map(one).collect()
}

/// A table of `heat` and `flow`, whose heat is what `fault` makes of its row and its noise.
fn table(rows: usize, seed: u64, fault: impl Fn(usize, f64) -> f64) -> String {
    let pairs = noise(rows, seed).into_iter().zip(noise(rows, seed + 100));
    let line = |(row, (heat, flow)): (usize, (f64, f64))| {
        format!("{:.3},{:.5}\n", 60.0 + fault(row, heat), 0.01 * flow)
    };
    format!(
        "heat,flow\n{}",
        pairs.enumerate().map(line).collect::<String>()
    )
}

fn with_memory() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("well.csv", table(2000, 0, |_, noise| noise));
    sandbox.run("learn well.csv --sensor -o m");
    sandbox
}

fn with_pump() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/pump", "pump");
    sandbox
}

/// Some `fields` of each line, joined by spaces.
fn fields(lines: &str, fields: &[usize]) -> Vec<String> {
    let of_line = |line: &str| {
        let all: Vec<&str> = line.split('\t').collect();
        fields
            .iter()
            .map(|&at| all[at])
            .collect::<Vec<_>>()
            .join(" ")
    };
    lines.lines().map(of_line).collect()
}

fn incidents(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    serde_json::from_str(&sandbox.run(&format!("watch {arguments} --json"))).unwrap()
}

#[test]
fn a_memory_finds_a_slight_fault_that_novelty_misses_and_one_stray_row_is_a_warning() {
    let sandbox = with_memory();
    let fault = |row, noise| match row {
        100 => -9999.0,
        500..800 => noise + 1.5,
        _ => noise,
    };
    sandbox.write("log.csv", table(1200, 1, fault));
    assert!(sandbox.run("novelty m log.csv --alarms").lines().count() < 10);
    assert_eq!(
        fields(&sandbox.run("watch log.csv -m m"), &[2, 5]),
        [
            "warning heat low",
            "clear ",
            "warning heat high",
            "alarm heat high",
            "clear "
        ]
    );
    let slight = &incidents(&sandbox, "log.csv -m m")[1];
    let row = |name: &str| slight[name]["row"].as_u64().unwrap();
    assert!(
        (500..540).contains(&row("start")) && (800..870).contains(&row("end")),
        "{slight}"
    );
    assert!(incidents(&sandbox, "log.csv -m m --sensitivity 30").len() < 2);
}

#[test]
fn a_sensor_that_is_stuck_from_the_first_row_is_an_alarm_and_a_switch_is_none() {
    let sandbox = with_memory();
    sandbox.write("log.csv", table(100, 1, |_, _| 0.25));
    assert_eq!(
        fields(&sandbox.run("watch log.csv -m m"), &[2, 5]),
        ["warning heat stuck", "alarm heat stuck"]
    );
    sandbox.write(
        "switch.csv",
        table(2000, 0, |row, _| (row / 300 % 2) as f64),
    );
    sandbox.run("learn switch.csv --sensor -o n");
    sandbox.write("on.csv", table(5000, 1, |_, _| 1.0));
    assert_eq!(sandbox.run("watch on.csv -m n --json"), "[]\n");
}

#[test]
fn a_level_that_wanders_and_then_falls_for_good_is_an_alarm() {
    let sandbox = Sandbox::new();
    let wander = |row: usize| 9.0 * (row as f64 / 95.0).sin() + 8.0 * (row as f64 / 161.0).cos();
    sandbox.write("well.csv", table(2000, 0, |row, noise| wander(row) + noise));
    sandbox.run("learn well.csv --sensor -o m");
    sandbox.write(
        "log.csv",
        table(1100, 1, |row, noise| {
            noise
                + if row < 1000 {
                    wander(2000 + row)
                } else {
                    -54.0
                }
        }),
    );
    assert_eq!(
        fields(&sandbox.run("watch log.csv -m m"), &[2, 5]),
        ["warning heat low", "alarm heat low"]
    );
}

#[test]
fn a_state_that_is_appended_is_no_more_an_incident() {
    let sandbox = with_memory();
    sandbox.write("warm.csv", table(1000, 1, |_, noise| noise + 3.0));
    sandbox.write("later.csv", table(1000, 2, |_, noise| noise + 3.0));
    assert_eq!(incidents(&sandbox, "later.csv -m m")[0]["level"], "alarm");
    sandbox.run("learn warm.csv --append -o m");
    assert_eq!(
        incidents(&sandbox, "later.csv well.csv -m m"),
        [] as [Value; 0]
    );
}

#[test]
fn a_worse_fault_has_a_higher_score_far_beyond_the_range_of_a_sample() {
    let sandbox = with_memory();
    for flags in ["", " -m m"] {
        let score = |fault: f64| {
            sandbox.write(
                "log.csv",
                table(500, 1, |row, noise| {
                    noise + if row < 400 { 0.0 } else { fault }
                }),
            );
            incidents(&sandbox, &format!("log.csv{flags}"))
                .pop()
                .unwrap()["score"]
                .as_u64()
                .unwrap()
        };
        let scores = [5.0, 10.0, 20.0, 100.0, 1e3, 1e4, 1e6].map(score);
        assert!(scores.is_sorted_by(|a, b| a < b), "{flags}: {scores:?}");
    }
}

#[test]
fn units_and_a_glitch_in_the_warm_up_do_not_matter() {
    let sandbox = Sandbox::new();
    for (gain, first) in [(1e-9, 0.0), (1.0, 9.9e37), (1e12, 0.0)] {
        let reading = |(row, noise): (usize, f64)| {
            format!("{:e}\n", gain * (noise + if row < 900 { 0.0 } else { 3.0 }))
        };
        let readings: String = noise(1000, 3)
            .into_iter()
            .enumerate()
            .map(reading)
            .collect();
        sandbox.write("log.csv", format!("{first:e}\n{readings}"));
        let last = incidents(&sandbox, "log.csv").pop().unwrap();
        assert!(
            (900..915).contains(&last["start"]["row"].as_u64().unwrap()),
            "{gain}: {last}"
        );
        assert_eq!(last["level"], "alarm");
    }
}

#[test]
fn a_daily_cycle_is_learnt_by_any_form_of_time_which_is_given_as_it_stands() {
    let sandbox = Sandbox::new();
    let us = |hour: usize| {
        format!(
            "3/{}/2026 {}:00 {}",
            1 + hour / 24,
            (hour + 11) % 12 + 1,
            ["AM", "PM"][hour / 12 % 2]
        )
    };
    let unix = |hour: usize| (1_772_323_200_000 + 3_600_000 * hour as u64).to_string();
    let forms: [(&dyn Fn(usize) -> String, _); 2] = [(&us, "3/26/2026 "), (&unix, "2026-03-26T")];
    for (time, day) in forms {
        // The machine stays off on one day, at a reading that is usual at night.
        let is_on = |hour: usize| (8..18).contains(&(hour % 24)) && hour / 24 != 25;
        let line = |(hour, noise): (usize, f64)| {
            format!(
                "{},{:.2}\n",
                time(hour),
                noise + 30.0 * f64::from(is_on(hour))
            )
        };
        let lines: String = noise(24 * 30, 0)
            .into_iter()
            .enumerate()
            .map(line)
            .collect();
        sandbox.write("log.csv", format!("time,load\n{lines}"));
        let [only] = &incidents(&sandbox, "log.csv")[..] else {
            panic!("{}", sandbox.run("watch log.csv"))
        };
        assert!(
            only["start"]["time"].as_str().unwrap().starts_with(day),
            "{only}"
        );
        assert_eq!(only["causes"], json!(["load low for the hour"]));
    }
}

#[test]
fn a_pipe_gets_each_change_at_once_and_the_same_as_files_that_follow_on() {
    let sandbox = with_pump();
    let log = sandbox.lines("pump/log.csv");
    let mut child = sandbox.command("watch -").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    input.write_all(log[..702].concat().as_bytes()).unwrap();
    let mut changes = lines.next().unwrap().unwrap();
    input.write_all(log[702..].concat().as_bytes()).unwrap();
    drop(input);
    lines.for_each(|line| changes += &format!("\n{}", line.unwrap()));
    assert!(child.wait().unwrap().success());
    let whole = fields(&changes, &[2, 3, 4, 5]);
    assert_eq!(whole.len(), 4);
    for (part, rows) in log[1..].chunks(150).enumerate() {
        sandbox.write(
            &format!("parts/{part:02}.csv"),
            log[0].clone() + &rows.concat(),
        );
    }
    assert_eq!(fields(&sandbox.run("watch parts"), &[2, 3, 4, 5]), whole);
    let (twice, said) = sandbox.both("watch pump/log.csv pump/log.csv");
    assert_eq!(fields(&twice, &[2, 3, 4, 5]), [&whole[..], &whole].concat());
    assert!(said.contains("so it is watched anew"), "{said}");
}

#[test]
fn machines_that_take_turns_in_a_table_are_each_watched_alone() {
    let sandbox = with_pump();
    let log = sandbox.lines("pump/log.csv");
    let both = |line: &String| format!("<a>,{line}b,{},1,2,3\n", &line[..16]);
    sandbox.write(
        "two.csv",
        format!(
            "unit,{}{}",
            log[0],
            log[1..].iter().map(both).collect::<String>()
        ),
    );
    let changes = sandbox.run("watch two.csv --id-column unit --report r.html");
    assert_eq!(
        fields(&changes, &[2, 3, 4, 5]),
        fields(&sandbox.run("watch pump/log.csv"), &[2, 3, 4, 5])
    );
    assert_eq!(fields(&changes, &[6]), ["<a>"; 4]);
    let page = sandbox.lines("r.html").concat();
    assert!(page.contains("<h2>&lt;a&gt;</h2>") && !page.contains("<a>") && !page.contains("NaN"));
    assert!(page.contains(">2026-03-02 00:00</text>") && page.contains("<td>not yet</td>"));
}

#[test]
fn a_tone_that_grows_over_many_recordings_is_one_incident_with_its_pitch() {
    let sandbox = Sandbox::new();
    for file in 0..60usize {
        let tone = |at: usize| {
            60.0 * file.saturating_sub(20) as f64 * (std::f64::consts::TAU * at as f64 / 8.0).sin()
        };
        let samples = noise(8192, file as u64).into_iter().enumerate();
        let samples: Vec<i16> = samples
            .map(|(at, noise)| (500.0 * noise + tone(at)) as i16)
            .collect();
        let folder = if file < 8 { "well" } else { "later" };
        sandbox.write(
            &format!("{folder}/{file:02}.wav"),
            wav(1, 1, 2000, 2, bytemuck::cast_slice(&samples)),
        );
    }
    sandbox.run("learn well --window 1024 -o m");
    let [only] = &incidents(&sandbox, "later -m m")[..] else {
        panic!("{}", sandbox.run("watch later -m m"))
    };
    assert_eq!(
        (&only["level"], &only["causes"][0]),
        (&json!("alarm"), &json!("channel 1 at 250 Hz high"))
    );
    let mut command = sandbox.command("novelty ../m . --report ../r.html");
    assert!(
        command
            .current_dir(sandbox.path("later"))
            .output()
            .unwrap()
            .status
            .success()
    );
    let page = sandbox.lines("r.html").concat();
    assert!(page.contains("<h1>later by") && page.contains("channel 1 at 250 Hz"));
}

#[test]
fn what_cannot_be_watched_is_refused() {
    let sandbox = with_memory();
    sandbox.write("short.wav", wav(1, 1, 100, 2, &[7; 300]));
    sandbox.write(
        "long.wav",
        wav(
            1,
            1,
            100,
            2,
            &(0..9000)
                .map(|at| (at * at % 251) as u8)
                .collect::<Vec<_>>(),
        ),
    );
    sandbox.refuses(
        1,
        "watch short.wav -o out",
        &["short.wav", "150 rows", "--warm-up"],
    );
    sandbox.refuses(2, "watch well.csv -m m --warm-up 50", &["--warm-up"]);
    sandbox.run("learn well.csv --no-sensor -o plain");
    sandbox.refuses(
        1,
        "watch well.csv -m plain",
        &["plain", "--sensor or --window"],
    );
    sandbox.run("learn long.wav --window 160 -o windows");
    sandbox.refuses(
        1,
        "watch short.wav -m windows -o out",
        &["short.wav", "window of 160"],
    );
}
