//! `learn --clips` on audio, and `spot`.

use std::io::{BufRead, BufReader, Write};

use flyhash_engine::internal::random::generator;
use rand::RngExt;

use crate::sandbox::{Sandbox, repository, text, wav};
use crate::sensors::fact;

const LEARN: &str = "learn words/train --clips --label-by-folder";
const HEARD: &str = "yes down up no";

fn with_memory() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/words", "words");
    sandbox.run(&format!("{LEARN} --background other -o m"));
    sandbox
}

/// It says yes, window, down, up, stop and no.
fn stream() -> Vec<i16> {
    bytemuck::pod_collect_to_vec(
        &std::fs::read(repository().join("samples/words/stream.wav")).unwrap()[44..],
    )
}

fn sound(channels: u16, rate: u32, samples: impl IntoIterator<Item = i16>) -> Vec<u8> {
    wav(
        1,
        channels,
        rate,
        2,
        bytemuck::cast_slice(&samples.into_iter().collect::<Vec<_>>()),
    )
}

fn field(lines: &str, at: usize) -> Vec<&str> {
    lines
        .lines()
        .map(|line| line.split('\t').nth(at).unwrap())
        .collect()
}

fn labels(events: &str) -> String {
    field(events, 3).join(" ")
}

#[test]
fn words_are_spotted_whatever_the_loudness_offset_rate_and_channels() {
    let (sandbox, stream) = (with_memory(), stream());
    let starts = |events: &str| {
        field(events, 1)
            .iter()
            .map(|start| start.parse().unwrap())
            .collect::<Vec<i64>>()
    };
    let plain = sandbox.run("spot m words/stream.wav");
    assert_eq!(labels(&plain), HEARD);
    let each = || stream.iter().copied();
    let forms = [
        (sound(1, 16_000, each().map(|sample| sample / 10)), 1, ""),
        (
            sound(1, 16_000, each().map(|sample| sample / 2 + 9000)),
            1,
            "",
        ),
        (
            sound(1, 16_000, each().map(|sample| sample.saturating_mul(4))),
            1,
            "",
        ),
        (
            sound(2, 16_000, each().flat_map(|sample| [0, sample])),
            1,
            "mixed its two channels",
        ),
        (
            sound(1, 48_000, each().flat_map(|sample| [sample; 3])),
            3,
            "resampled it to 16000 Hz",
        ),
    ];
    for (bytes, pace, note) in forms {
        sandbox.write("other.wav", bytes);
        let (events, notes) = sandbox.both("spot m other.wav");
        assert!(
            labels(&events) == HEARD && notes.contains(note),
            "{events}{notes}"
        );
        assert!(
            starts(&events)
                .iter()
                .zip(starts(&plain))
                .all(|(found, plain)| (found / pace - plain).abs() < 1000)
        );
    }
    for samples in [vec![0; 50_000], vec![-3000; 50_000], vec![7]] {
        sandbox.write("silent.wav", sound(1, 16_000, samples));
        assert_eq!(sandbox.run("spot m silent.wav"), "");
        assert_eq!(sandbox.run("classify m silent.wav").lines().count(), 1);
    }
}

#[test]
fn words_are_spotted_in_what_recorders_write_against_the_rules() {
    let (sandbox, stream) = (with_memory(), stream());
    let each = || stream.iter().map(|&sample| i32::from(sample));
    let words =
        |code: u16, samples: Vec<i32>| wav(code, 1, 16_000, 4, bytemuck::cast_slice(&samples));
    let floats = |times: f32| {
        words(
            3,
            each()
                .map(|sample| (times * sample as f32).to_bits() as i32)
                .collect(),
        )
    };
    let mut low_24 = words(1, each().map(|sample| (sample * 255) & 0xff_ffff).collect());
    let bits = low_24.windows(4).position(|name| name == b"fmt ").unwrap() + 22;
    low_24[bits] = 24;
    let plain = sandbox.read("words/stream.wav");
    let mut counts_header = plain.clone();
    counts_header[40..44].copy_from_slice(&(plain.len() as u32).to_le_bytes());
    let forms = [
        (
            sound(
                2,
                16_000,
                stream
                    .iter()
                    .flat_map(|&sample| [sample, sample.saturating_neg()]),
            ),
            "inverted",
        ),
        (low_24, "low end"),
        (
            words(1, each().map(|sample| 2 * sample - 90_000_000).collect()),
            "very faint",
        ),
        (floats(1e-12), "very faint"),
        (floats(1.0), "beyond full scale"),
        (counts_header, "count its header"),
        (
            [&b"ID3\x03\0\0\0\0\x01\0"[..], &[0; 128], &plain].concat(),
            "",
        ),
    ];
    for (bytes, note) in forms {
        sandbox.write("other.wav", bytes);
        let (events, notes) = sandbox.both("spot m other.wav");
        assert!(
            labels(&events) == HEARD && notes.contains(note),
            "{note}: {events}{notes}"
        );
    }
    sandbox.write(
        "loud.wav",
        sound(
            1,
            16_000,
            stream.iter().map(|sample| sample.saturating_mul(30)),
        ),
    );
    assert!(sandbox.both("spot m loud.wav").1.contains("saturate"));
    assert!(
        !sandbox
            .both("spot m words/stream.wav")
            .1
            .contains("warning")
    );

    sandbox.write(
        "array/a/1.wav",
        sound(6, 16_000, stream[..4800].iter().copied()),
    );
    sandbox.refuses(1, "spot m array/a/1.wav", &["6 channels", "--columns 1"]);
    assert!(
        sandbox
            .both("learn array --clips --label-by-folder -o n")
            .1
            .contains("--columns 1")
    );

    // Eight hours, of which the start is enough to tell.
    let mut long = plain;
    long[40..44].copy_from_slice(&(2 * 8 * 3600 * 16_000u32).to_le_bytes());
    sandbox.write("night/a/1.wav", long);
    sandbox.refuses(
        1,
        "learn night --clips --label-by-folder -o n",
        &["1.wav", "4.6 hours"],
    );
}

#[test]
fn a_pipe_of_raw_samples_gets_each_event_before_it_ends() {
    let (sandbox, stream) = (with_memory(), stream());
    let mut child = sandbox.command("spot m -").spawn().unwrap();
    let (mut input, mut lines) = (
        child.stdin.take().unwrap(),
        BufReader::new(child.stdout.take().unwrap()).lines(),
    );
    let (first, rest) = bytemuck::cast_slice(&stream).split_at(60_001);
    input.write_all(first).unwrap();
    let mut events = lines.next().unwrap().unwrap();
    input.write_all(rest).unwrap();
    drop(input);
    lines.for_each(|line| events += &format!("\n{}", line.unwrap()));
    assert!(child.wait().unwrap().success());
    let of_file = sandbox.run("spot m words/stream.wav");
    (1..4).for_each(|at| assert_eq!(field(&events, at), field(&of_file, at)));
}

#[test]
fn background_is_the_memory_s_unless_a_flag_names_another() {
    let sandbox = with_memory();
    assert!(sandbox.run("info m").contains("background:  \"other\"\n"));
    assert_eq!(
        labels(&sandbox.run("spot m words/stream.wav --background other,up,no")),
        "yes down"
    );
    assert!(
        labels(&sandbox.run("spot m words/stream.wav --background= --sensitivity 300"))
            .contains("other")
    );
    sandbox.refuses(
        2,
        "spot m words/stream.wav --background hush",
        &["--background", "hush"],
    );
    sandbox.refuses(2, &format!("{LEARN} --background hush -o n"), &["hush"]);
    sandbox.run("learn digits.csv --labels labels.txt -o digits.mem");
    sandbox.refuses(
        1,
        "spot digits.mem words/stream.wav",
        &["digits.mem", "--clips"],
    );

    sandbox.run("learn words/new --label-by-folder --append -o m");
    assert_eq!(
        labels(&sandbox.run("spot m words/stream.wav")),
        "yes down up stop no"
    );
}

#[test]
#[cfg_attr(windows, ignore = "no name of a file can hold these signs")]
fn the_report_draws_each_event_and_keeps_labels_as_text() {
    let sandbox = with_memory();
    sandbox.copy("samples/words/new/stop", "new/<i>&");
    sandbox.run("learn new --label-by-folder --append -o m");
    sandbox.run("spot m words/stream.wav --report page.html");
    let page = text(sandbox.read("page.html"));
    assert!(
        HEARD
            .split(' ')
            .all(|label| page.contains(&format!(">{label}<")))
    );
    assert!(page.contains("&lt;i&gt;&amp;") && !page.contains("<i>&"));
}

#[test]
fn a_cut_or_damaged_file_is_named_and_nothing_is_written() {
    let sandbox = with_memory();
    let mut flac = sandbox.read("words/train/yes/f1_yes.flac");
    sandbox.write("cut.flac", &flac[..flac.len() / 2]);
    sandbox.write("head.flac", &flac[..20]);
    let middle = flac.len() / 2;
    flac[middle] ^= 4;
    sandbox.write("damaged.flac", flac);
    sandbox.write("cut.wav", &sandbox.read("words/stream.wav")[..30_000]);
    for (name, cause) in [
        ("cut.flac", "cut short"),
        ("head.flac", "cut short"),
        ("damaged.flac", "damaged"),
        ("cut.wav", "cut short"),
    ] {
        sandbox.refuses(1, &format!("spot m {name} -o events"), &[name, cause]);
    }
}

/// Each speaker has a tune of their own for each label, so only a speaker who was learnt can be
/// understood.
#[test]
#[ignore = "slow"]
fn whole_groups_are_held_out_and_the_figure_says_so() {
    let (sandbox, rng) = (Sandbox::new(), &mut generator(0, 0));
    let groups: String = (0..60).map(|clip| format!("{}\n", clip % 6)).collect();
    for (label, speaker) in (0..2).flat_map(|label| (0..6).map(move |speaker| (label, speaker))) {
        let notes = [(); 4].map(|()| rng.random_range(0.2..2.5));
        for take in 0..5 {
            // Takes in one phase would be near-copies, which are held out together.
            let phase = f64::from(take);
            let sample = |at: usize| {
                (5000.0 * (notes[at / 500] * at as f64 + phase).sin()) as i16
                    + rng.random_range(-50..50)
            };
            sandbox.write(
                &format!("clips/{label}/{take}-{speaker}-w.wav"),
                sound(1, 8000, (0..2000).map(sample)),
            );
        }
    }
    sandbox.write("groups.txt", groups);
    let learn = |flags: &str| {
        sandbox.run(&format!(
            "learn clips --clips --label-by-folder --mel {flags} -o m"
        ))
    };
    let (alike, strangers) = (learn(""), learn("--group-by-name 2"));
    assert!(
        fact(&alike, "accuracy") > 0.9 && alike.contains("--group-by-name"),
        "{alike}"
    );
    assert!(
        fact(&strangers, "accuracy") < 0.7 && strangers.contains("6 whole groups"),
        "{strangers}"
    );
    assert_eq!(
        [learn("--group-by-name -2"), learn("--groups groups.txt")],
        [strangers.clone(), strangers]
    );
    sandbox.refuses(
        1,
        "learn clips --clips --label-by-folder --group-by-name 4 -o n",
        &["part 4"],
    );
    sandbox.refuses(
        1,
        "learn clips --clips --label-by-folder --groups labels.txt -o n",
        &["labels.txt", "60 recordings"],
    );
}

/// Mel bands are blind to strength.
#[test]
fn a_vibration_that_differs_by_its_strength_stays_as_it_is() {
    let (sandbox, rng) = (Sandbox::new(), &mut generator(1, 0));
    for (label, take) in (1..3).flat_map(|label| (0..15).map(move |take| (label, take))) {
        let samples = (0..3000).map(|_| label * rng.random_range(-900..900));
        sandbox.write(
            &format!("clips/{label}/{take}.wav"),
            sound(1, 12_000, samples),
        );
    }
    let facts = sandbox.run("learn clips --clips --label-by-folder -o m");
    assert!(
        !facts.contains("mel bands") && fact(&facts, "accuracy") == 1.0,
        "{facts}"
    );
    assert!(
        sandbox
            .run("learn clips --clips --label-by-folder --mel -o m")
            .contains("mel bands")
    );
}

#[test]
fn gestures_are_spotted_in_each_stream_of_a_table_and_a_still_sensor_is_none() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/strokes", "strokes");
    sandbox.run("learn strokes/train --clips --label-by-name -o m");
    let mut table = String::from("who,x,y,z\n");
    for (who, shapes) in [("a", &["zed", "tick"][..]), ("b", &["triangle"])] {
        for rows in shapes
            .iter()
            .map(|shape| sandbox.lines(&format!("strokes/test/{shape}.1.csv")))
        {
            table.extend(
                [&rows[1]; 300]
                    .into_iter()
                    .chain(&rows[1..])
                    .map(|row| format!("{who},{row}")),
            );
        }
    }
    sandbox.write("log.csv", table);
    let events = sandbox.run("spot m log.csv --id-column who");
    assert_eq!(
        [field(&events, 1), field(&events, 4)],
        [["a", "a", "b"], ["zed", "tick", "triangle"]]
    );
}
