//! `learn`, `classify` and `novelty` for sensors.

use std::io::{BufRead, BufReader, Write};

use flyhash_engine::internal::random::generator;
use rand::RngExt;

use crate::sandbox::{Sandbox, csv, text, wav};

pub fn fact(facts: &str, name: &str) -> f64 {
    let line = facts
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap_or_else(|| panic!("no {name} in {facts}"));
    line.split([' ', ','])
        .find_map(|word| word.parse().ok())
        .unwrap()
}

/// With the sample's recordings, and `exercises.mem` learnt from them. Gives what `learn` printed.
fn exercises() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/exercises", ".");
    let facts = sandbox.run("learn train --label-by-folder --window 128 -o exercises.mem");
    (sandbox, facts)
}

/// Rows of uniform noise: each column has a centre and a reach.
fn noise(count: usize, columns: &[(f32, f32)], seed: u64) -> Vec<Vec<f32>> {
    let rng = &mut generator(seed, 0);
    (0..count)
        .map(|_| {
            columns
                .iter()
                .map(|&(centre, reach)| centre + reach * rng.random_range(-1.0..1.0))
                .collect()
        })
        .collect()
}

fn labelled(rows: &[Vec<f32>], label: &str) -> String {
    csv(rows).replace('\n', &format!(",{label}\n"))
}

fn tone(len: usize, strength: f32, pace: f32) -> Vec<u8> {
    let samples = noise(len, &[(0.0, 0.2)], len as u64).into_iter().zip(0..);
    samples
        .flat_map(|(noise, n)| {
            ((strength * (noise[0] + (n as f32 * pace).sin())) as i16).to_le_bytes()
        })
        .collect()
}

#[test]
fn a_folder_of_recordings_gives_a_memory_that_knows_other_people() {
    let (sandbox, facts) = exercises();
    assert!(
        fact(&facts, "accuracy:") > 0.85
            && fact(&facts, "RAM:") <= 12_288.0
            && facts.contains("whole recordings")
    );
    assert!(
        fact(
            &sandbox.run("classify exercises.mem test --label-by-folder -o answers.txt"),
            "accuracy"
        ) > 0.85
    );
    let lines = sandbox.lines("answers.txt");
    assert_eq!(
        (lines.len(), &lines[39][..]),
        (40, "test/rotation/subject7.csv\t256\trotation\n")
    );
    assert_eq!(sandbox.run("novelty exercises.mem test --alarms"), "");

    let smaller = sandbox.run("learn train --label-by-folder --window 128 --ram 8KB -o small.mem");
    assert!(
        fact(&smaller, "RAM:") <= 8192.0 && fact(&smaller, "accuracy:") > 0.8,
        "{smaller}"
    );
    sandbox.run("learn train --label-by-folder --window 128 --threads 1 -o again.mem");
    assert!(sandbox.read("again.mem") == sandbox.read("exercises.mem"));
    let least = sandbox
        .command("learn train --label-by-folder --window 128 --ram 2000 -o least.mem")
        .output()
        .unwrap();
    assert_eq!(least.status.code(), Some(2));
    let needed = text(least.stderr)
        .split_once("memory takes ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap()
        .to_owned();
    sandbox.run(&format!(
        "learn train --label-by-folder --window 128 --ram {needed} -o least.mem"
    ));
}

#[test]
fn a_class_is_added_as_on_a_device_and_its_state_comes_back() {
    let (sandbox, _) = exercises();
    let before = sandbox.run("classify exercises.mem test");
    sandbox.write("more.mem", sandbox.read("exercises.mem"));
    sandbox.run("learn new/train --label-by-folder --append -o more.mem");
    assert!(
        fact(
            &sandbox.run("classify more.mem new/test --label-by-folder -o answers.txt"),
            "accuracy"
        ) >= 0.8
    );
    let changed = sandbox
        .run("classify more.mem test")
        .lines()
        .zip(before.lines())
        .filter(|(a, b)| a != b)
        .count();
    assert!(changed <= 1, "{changed}");
    sandbox.run("export more.mem -o device.state");
    sandbox.run("import exercises.mem device.state -o back.mem");
    assert_eq!(
        sandbox.run("classify back.mem new/test"),
        sandbox
            .run("classify more.mem new/test")
            .replace("\trow\n", "\t4\n")
    );
    sandbox.refuses(
        2,
        "learn train --window 64 --append -o more.mem",
        &["--window 128"],
    );
    sandbox.run("learn train --label-by-folder --window 128 --seed 1 -o other.mem");
    sandbox.refuses(
        1,
        "import other.mem device.state -o mixed.mem",
        &["device.state", "another model"],
    );
}

#[test]
fn no_window_spans_two_labels_and_a_line_names_its_first_sample() {
    let sandbox = Sandbox::new();
    let runs = [
        (100, 1.0, "calm"),
        (70, 9.0, "wild"),
        (20, 1.0, "calm"),
        (64, 9.0, "wild"),
        (90, 1.0, "calm"),
    ];
    let rows = runs
        .map(|(count, reach, label)| labelled(&noise(count, &[(0.0, reach)], count as u64), label))
        .concat();
    let stamped: String = rows
        .lines()
        .enumerate()
        .map(|(n, line)| format!("t{n},{line}\n"))
        .collect();
    sandbox.write("log.csv", format!("time,x,state\n{stamped}"));
    let notes = sandbox
        .both("learn log.csv --labels state --window 32 --hop 32 -o log.mem")
        .1;
    assert!(
        notes.contains("learnt 9 windows") && notes.contains("left out 1 of the recordings"),
        "{notes}"
    );
    let starts = [
        (0, "calm"),
        (32, "calm"),
        (64, "calm"),
        (100, "wild"),
        (132, "wild"),
        (190, "wild"),
        (222, "wild"),
        (254, "calm"),
        (286, "calm"),
    ];
    let expected = starts
        .map(|(start, label)| format!("log.csv\t{start}\tt{start}\t{label}\n"))
        .concat();
    assert_eq!(
        sandbox.run("classify log.mem log.csv --labels state"),
        expected
    );
}

#[test]
fn sound_is_learnt_from_one_recording_a_class_and_its_rate_is_kept() {
    let sandbox = Sandbox::new();
    let kinds = [
        ("hum", 3000.0, 0.3),
        ("loud", 9000.0, 0.3),
        ("whine", 3000.0, 2.0),
    ];
    for (part, len, drift) in [("train", 20_000, 1.0), ("test", 5000, 1.1)] {
        for (name, strength, pace) in kinds {
            sandbox.write(
                &format!("{part}/{name}/a.wav"),
                wav(1, 1, 8000, 2, &tone(len, strength * drift, pace * drift)),
            );
        }
    }
    let facts = sandbox.run("learn train --label-by-folder --window 500 -o sound.mem");
    assert!(
        facts.contains("expect others to do worse") && facts.contains("8000 Hz"),
        "{facts}"
    );
    assert_eq!(
        fact(
            &sandbox.run("classify sound.mem test --label-by-folder -o answers.txt"),
            "accuracy"
        ),
        1.0
    );
    sandbox.run("learn train/hum --window 500 -o hum.mem");
    let alarms = |name: &str| {
        sandbox
            .run(&format!("novelty hum.mem test/{name} --alarms"))
            .lines()
            .count()
    };
    assert_eq!(kinds.map(|kind| alarms(kind.0)), [0, 19, 19]);
    sandbox.write("fast.wav", wav(1, 1, 16_000, 2, &tone(5000, 3000.0, 0.3)));
    sandbox.refuses(
        1,
        "novelty hum.mem fast.wav",
        &["fast.wav", "16000", "hum.mem has 8000"],
    );
    sandbox.refuses(
        1,
        "learn train/hum fast.wav --window 500 -o mixed.mem",
        &["fast.wav", "16000"],
    );
}

#[test]
fn a_pipe_is_answered_window_by_window() {
    let sandbox = Sandbox::new();
    let sound = tone(4000, 3000.0, 0.3);
    let lines: Vec<Vec<u8>> = sound
        .as_chunks()
        .0
        .iter()
        .map(|&sample| format!("{}\n", i16::from_le_bytes(sample)).into())
        .collect();
    sandbox.write("hum.wav", wav(1, 1, 8000, 2, &sound));
    sandbox.run("learn hum.wav --window 64 --hop 64 -o hum.mem");
    let (expected, file) = (
        sandbox
            .run("novelty hum.mem hum.wav")
            .replace("hum.wav", "standard input"),
        sandbox.read("hum.wav"),
    );
    let header = file[..file.len() - sound.len() - 10].to_vec();
    for (header, samples) in [
        (b"x\n".to_vec(), lines),
        (header, sound.chunks(2).map(<[u8]>::to_vec).collect()),
    ] {
        let mut child = sandbox.command("novelty hum.mem -").spawn().unwrap();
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
        input.write_all(&header).unwrap();
        for (window, expected) in samples.chunks(64).zip(expected.lines()).take(3) {
            input.write_all(&window.concat()).unwrap();
            // The limit only turns a hang into a failure.
            assert_eq!(
                answers
                    .recv_timeout(std::time::Duration::from_secs(60))
                    .as_deref(),
                Ok(expected)
            );
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

const PUMP: [(f32, f32); 4] = [(0.2, 0.01), (2.0, 0.3), (101_325.0, 5.0), (230.0, 10.0)];

#[test]
fn the_smallest_and_the_steadiest_channels_count_and_readings_out_of_range_are_new() {
    let sandbox = Sandbox::new();
    sandbox.write("normal.csv", csv(&noise(400, &PUMP, 0)));
    sandbox.write("later.csv", csv(&noise(400, &PUMP, 1)));
    sandbox.write(
        "faults.csv",
        "0.25,2,101325,230\n0.2,2,101350,230\n0.2,2,101325,1e9\n",
    );
    let threshold = fact(
        &sandbox.run("learn normal.csv --sensor -o pump.mem"),
        "threshold:",
    );
    assert_eq!(sandbox.run("novelty pump.mem later.csv --alarms"), "");
    let alarms = sandbox.run("novelty pump.mem faults.csv --alarms");
    assert!(
        alarms.lines().count() == 3 && alarms.ends_with("faults.csv\t2\t65535\n"),
        "{alarms}"
    );
    let keen = sandbox.run("learn normal.csv --sensitivity 400 -o keen.mem");
    assert_eq!(fact(&keen, "threshold:"), (threshold / 4.0).floor());
    let alarms = sandbox.run("novelty keen.mem later.csv --alarms");
    assert!(
        alarms.lines().count() > 40
            && alarms == sandbox.run("novelty pump.mem later.csv --alarms --sensitivity 400")
    );
    sandbox.run("export pump.mem -o pump.h");
    let header = text(sandbox.read("pump.h"));
    assert!(
        header.contains("0.0f, 101325.") && header.contains("#define PUMP_MODEL 0"),
        "{header}"
    );
    sandbox.refuses(1, "export pump.mem -o pump.fly", &["pump.mem", "wiring"]);
}

#[test]
fn a_channel_that_wandered_may_go_on_wandering() {
    let sandbox = Sandbox::new();
    let mut rows = noise(1000, &PUMP, 0);
    rows.iter_mut()
        .zip(0..)
        .for_each(|(row, n)| row[3] += 0.3 * n as f32);
    sandbox.write("normal.csv", csv(&rows[..400]));
    sandbox.write("later.csv", csv(&rows[400..]));
    sandbox.run("learn normal.csv --sensor -o pump.mem");
    assert_eq!(sandbox.run("novelty pump.mem later.csv --alarms"), "");
    rows.iter_mut().for_each(|row| row[0] += 0.05);
    sandbox.write("later.csv", csv(&rows[400..]));
    assert_eq!(
        sandbox
            .run("novelty pump.mem later.csv --alarms")
            .lines()
            .count(),
        600
    );
}

#[test]
fn plain_learning_takes_the_sensor_where_it_would_be_blind_and_keeps_its_form_of_output() {
    let sandbox = Sandbox::new();
    let sizes = [("small", 1.0), ("mid", 2.0), ("large", 3.0)];
    let rows = |seed| {
        sizes.map(|(label, size)| {
            labelled(
                &noise(
                    60,
                    &[(size, 0.2), (2.0 * size, 0.2), (5.0 * size, 0.2)],
                    seed,
                ),
                label,
            )
        })
    };
    sandbox.write("train.csv", rows(0).concat());
    sandbox.write("test.csv", rows(1).concat());
    let (output, notes) = sandbox.both("learn train.csv --labels 4 -o sizes.mem");
    assert!(
        output.is_empty() && notes.contains("takes --sensor"),
        "{notes}"
    );
    assert_eq!(
        sandbox.run("classify sizes.mem test.csv --labels 4"),
        sizes
            .map(|size| format!("{}\n", size.0).repeat(60))
            .concat()
    );

    sandbox.write("normal.csv", csv(&noise(400, &PUMP, 0)));
    sandbox.write("fault.csv", "0.4,4,101325,230\n");
    let notes = sandbox.both("learn normal.csv -o pump.mem").1;
    let threshold: f64 = notes.split_once("threshold ").unwrap().1[..8]
        .parse()
        .unwrap();
    let score: f64 = sandbox
        .run("novelty pump.mem fault.csv")
        .trim()
        .parse()
        .unwrap();
    assert!(
        notes.contains("takes --sensor") && threshold < score && score <= 1.0,
        "{notes}"
    );

    for (flags, warns) in [("--seed 0", true), ("-k 8", true), ("--no-sensor", false)] {
        for input in ["train.csv --labels 4", "normal.csv"] {
            let notes = sandbox
                .both(&format!("learn {input} {flags} -o plain.mem"))
                .1;
            assert!(
                notes.contains("warning: plain tags") == warns
                    && !sandbox.run("info plain.mem").contains("sensor"),
                "{notes}"
            );
        }
    }
    let notes = sandbox.both("learn digits.csv -o seen.mem").1;
    assert_eq!(
        notes
            .matches("level and strength are ignored without --sensor")
            .count(),
        1
    );
    assert!(
        !sandbox
            .both("learn digits.csv --labels labels.txt -o digits.mem")
            .1
            .contains("sensor")
    );
}

#[test]
fn awkward_recordings_get_a_sensible_result_or_a_clear_error() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "all/calm/a.csv",
        csv(&noise(400, &[(0.0, 1.0), (5.0, 0.0)], 0)),
    );
    sandbox.write(
        "all/calm/short.csv",
        csv(&noise(10, &[(0.0, 1.0), (5.0, 0.0)], 1)),
    );
    let notes = sandbox
        .both("learn all --label-by-folder --window 32 -o one.mem")
        .1;
    for words in [
        "constant channels, in which any change will count as new: 2 ",
        "calm/short.csv",
        "one class",
    ] {
        assert!(notes.contains(words), "{notes}");
    }
    let (answers, notes) = sandbox.both("classify one.mem all");
    assert!(
        answers.matches("\tcalm\n").count() == 24 && notes.contains("1 file got no answer"),
        "{notes}"
    );
    sandbox.write("moved.csv", csv(&noise(32, &[(0.0, 1.0), (5.5, 0.0)], 2)));
    assert_eq!(
        sandbox
            .run("novelty one.mem moved.csv --alarms")
            .lines()
            .count(),
        1
    );
    sandbox.refuses(
        1,
        "novelty one.mem all/calm/short.csv",
        &["short.csv", "window of 32"],
    );
    sandbox.refuses(
        1,
        "learn all --window 500 -o never.mem",
        &["500", "longest has 400", "--window"],
    );
    sandbox.write(
        "all/wild/a.csv",
        csv(&noise(20, &[(0.0, 9.0), (5.0, 0.0)], 3)),
    );
    sandbox.refuses(
        1,
        "learn all --label-by-folder --window 32 -o never.mem",
        &["\"wild\"", "longest has 20"],
    );

    sandbox.write("few.csv", "1,5,a\n9,2,b\n");
    assert!(
        sandbox
            .run("learn few.csv --labels 3 --sensor -o few.mem")
            .contains("accuracy is unknown")
    );
    assert_eq!(
        sandbox.run("classify few.mem few.csv --labels 3"),
        "few.csv\t0\ta\nfew.csv\t1\tb\n"
    );
    sandbox.refuses(
        1,
        "learn all/calm/short.csv --window 4 -o never.mem",
        &["short.csv", "at least 8"],
    );
    sandbox.write("flat.csv", "0,0\n".repeat(50));
    sandbox.run("learn flat.csv --sensor -o flat.mem");
    assert_eq!(sandbox.run("novelty flat.mem flat.csv --alarms"), "");
    sandbox.refuses(
        2,
        "learn flat.csv --sensor -k 8 -o never.mem",
        &["--winners"],
    );
}

#[test]
#[cfg_attr(windows, ignore = "no name of a file can hold these signs")]
#[cfg_attr(not(windows), ignore = "slow")]
fn reports_show_the_confusion_and_the_threshold_and_keep_names_as_text() {
    let sandbox = Sandbox::new();
    for (label, reach) in [("<b>&", 1.0), ("wild", 9.0)] {
        sandbox.write(
            &format!("all/{label}/<i>.csv"),
            csv(&noise(4000, &[(0.0, reach)], 0)),
        );
    }
    sandbox.run("learn all --label-by-folder --window 8 --hop 2 -o all.mem --report learn.html");
    sandbox.run("classify all.mem all --label-by-folder --report classify.html");
    sandbox.run("novelty all.mem all --report novelty.html");
    for (page, has_table, has_scores) in [
        ("learn", true, true),
        ("classify", true, false),
        ("novelty", false, true),
    ] {
        let page = text(sandbox.read(&format!("{page}.html")));
        assert!(
            page.contains("&lt;b&gt;&amp;")
                && !page.contains("<b>")
                && !page.contains("<i>")
                && !page.contains("NaN")
        );
        assert_eq!(
            (
                page.contains("Accuracy "),
                page.contains(">threshold<tspan ") && page.contains("<svg")
            ),
            (has_table, has_scores)
        );
    }
}
