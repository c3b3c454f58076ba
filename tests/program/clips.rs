//! `learn --clips`, and the answers of its memories.

use flyhash_engine::internal::random::generator;
use rand::RngExt;

use crate::sandbox::{Sandbox, csv, text};
use crate::sensors::fact;

/// A row for each sample.
pub type Clip = Vec<Vec<i32>>;

/// Triangles that come before squares for class 0, and after them for class 1. No statistic of a
/// clip tells them apart.
pub fn clip(class: usize, len: usize, channels: usize, seed: usize) -> Clip {
    let rng = &mut generator(seed as u64, 0);
    let mut value = |at: usize, channel: usize| {
        let part = (at + seed + 3 * channel) as i32 % 12;
        rng.random_range(-40..40)
            + if (2 * at < len) == (class == 0) {
                100 * (part - 6).abs()
            } else {
                part / 6 * 300 + 150
            }
    };
    (0..len)
        .map(|at| (0..channels).map(|channel| value(at, channel)).collect())
        .collect()
}

fn clips(count: usize, len: impl Fn(usize) -> usize) -> Vec<Clip> {
    (0..count)
        .map(|n| clip(2 * n / count, len(n), 2, n))
        .collect()
}

fn label(n: usize, count: usize) -> &'static str {
    ["early", "late"][2 * n / count]
}

fn channel(clip: &Clip, at: usize) -> Vec<i32> {
    clip.iter().map(|sample| sample[at]).collect()
}

fn ts(clips: &[Clip]) -> String {
    let case = |(n, clip)| {
        csv(&[channel(clip, 0), channel(clip, 1)]).replace('\n', ":") + label(n, clips.len()) + "\n"
    };
    "@problemName t\n@classLabel true early late\n@data\n".to_owned()
        + &clips.iter().enumerate().map(case).collect::<String>()
}

fn npy(shape: &[usize], values: impl Iterator<Item = f32>) -> Vec<u8> {
    let shape: String = shape.iter().map(|axis| format!("{axis},")).collect();
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape})}}")
    );
    [
        b"\x93NUMPY\x01\0\x76\0",
        header.as_bytes(),
        &values.flat_map(f32::to_le_bytes).collect::<Vec<u8>>(),
    ]
    .concat()
}

fn floats(values: Vec<i32>) -> impl Iterator<Item = f32> {
    values.into_iter().map(|value| value as f32)
}

pub fn answers(lines: &str) -> Vec<&str> {
    lines
        .lines()
        .map(|line| line.rsplit('\t').next().unwrap())
        .collect()
}

/// With the sample's strokes, and `m` learnt from them. Gives what `learn` printed.
fn strokes() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/strokes", ".");
    let facts = sandbox.run("learn train --clips --label-by-name -o m --report held-out.html");
    (sandbox, facts)
}

#[test]
fn the_sample_s_strokes_are_known_and_a_shape_is_added_as_on_a_device() {
    let (sandbox, facts) = strokes();
    assert!(
        fact(&facts, "accuracy:") > 0.9
            && fact(&facts, "RAM:") < 16_384.0
            && !facts.contains("budget"),
        "{facts}"
    );
    assert!(
        fact(
            &sandbox.run("classify m test --label-by-name -o answers.txt"),
            "accuracy"
        ) >= 0.95
    );
    assert_eq!(
        (
            sandbox.lines("answers.txt").len(),
            &sandbox.lines("answers.txt")[19][..]
        ),
        (20, "test/zed.4.csv\t0\tzed\n")
    );
    let mean = |input: &str| {
        let scores = sandbox.run(&format!("novelty m {input}"));
        answers(&scores)
            .iter()
            .map(|score| score.parse::<f64>().unwrap())
            .sum::<f64>()
            / scores.lines().count() as f64
    };
    assert!(mean("new/test") > 1.3 * mean("test"));
    sandbox.run("learn train --clips --label-by-name --threads 1 -o more");
    assert!(sandbox.read("more") == sandbox.read("m"));

    sandbox.run("learn new/train --label-by-name --append -o more");
    assert!(
        fact(
            &sandbox.run("classify more test new/test --label-by-name -o answers.txt"),
            "accuracy"
        ) >= 0.9
    );
    assert_eq!(
        answers(&sandbox.run("classify more new/test")),
        ["eight"; 4]
    );
    sandbox.run("export more -o device.state");
    sandbox.run("import m device.state -o back");
    assert_eq!(answers(&sandbox.run("classify back new/test")), ["5"; 4]);
    sandbox.refuses(
        2,
        "learn new/train --label-by-name --append --window 9 -o more",
        &["more", "--clips"],
    );
}

#[test]
fn every_form_of_the_same_clips_gives_the_same_memory_and_answers() {
    let (sandbox, all) = (Sandbox::new(), clips(12, |n| 40 + 3 * n));
    let labels: Vec<&str> = (0..12).map(|n| label(n, 12)).collect();
    let mut long = String::new();
    for (n, clip) in all.iter().enumerate() {
        sandbox.write(&format!("folders/{}/{n}.csv", labels[n]), csv(clip));
        sandbox.write(&format!("names/{}_{n:02}.csv", labels[n]), csv(clip));
        sandbox.write(
            &format!("turned/{}.{n}.npy", labels[n]),
            npy(
                &[2, clip.len()],
                floats([0, 1].map(|at| channel(clip, at)).concat()),
            ),
        );
        long += &csv(clip).replace('\n', &format!(",{n},{}\n", labels[n]));
    }
    let padded =
        |values: Vec<i32>, len: usize| floats(values).chain(std::iter::repeat(f32::NAN)).take(len);
    sandbox.write(
        "first.npy",
        npy(
            &[12, 2, 80],
            all.iter()
                .flat_map(|clip| [0, 1].map(|at| padded(channel(clip, at), 80)))
                .flatten(),
        ),
    );
    sandbox.write(
        "last.npy",
        npy(
            &[12, 80, 2],
            all.iter().flat_map(|clip| padded(clip.concat(), 160)),
        ),
    );
    sandbox.write("cases.ts", ts(&all));
    sandbox.write("long.csv", long);
    sandbox.write("classes.txt", labels.join("\n"));

    sandbox.run("learn cases.ts --clips -o expected");
    for form in [
        "folders --label-by-folder",
        "names --label-by-name",
        "names --labels classes.txt",
        "turned --label-by-name --channel-axis first",
        "first.npy --labels classes.txt",
        "last.npy --labels classes.txt",
        "cases.ts --labels label",
        "long.csv --id-column 3 --labels 4",
        "long.csv --id-column 3 --skip-columns 4 --labels classes.txt",
    ] {
        sandbox.run(&format!("learn {form} --clips -o m"));
        assert!(sandbox.read("m") == sandbox.read("expected"), "{form}");
        let (lines, table) = sandbox.both(&format!("classify m {form}"));
        assert!(
            answers(&lines) == labels && table.contains("accuracy 1.0000 (12 of 12)"),
            "{form}: {lines}"
        );
    }
    assert!(
        sandbox
            .run("classify m last.npy")
            .ends_with("last.npy\t11\tlate\n")
    );
    assert!(
        sandbox
            .run("classify m long.csv --id-column 3 --skip-columns 4")
            .contains("long.csv\t40\t1\tearly\n")
    );
    sandbox.write("twice.csv", sandbox.read("long.csv").repeat(2));
    assert!(
        sandbox
            .both("learn twice.csv --clips --id-column 3 --labels 4 -o m")
            .1
            .contains("the id \"0\" comes again")
    );
    sandbox.refuses(
        1,
        "learn names --clips --labels labels.txt -o new",
        &["labels.txt", "12 clips"],
    );
}

#[test]
fn cases_without_the_flag_stay_rows_with_a_note_and_rows_can_be_clips() {
    let (sandbox, all) = (Sandbox::new(), clips(12, |_| 30));
    sandbox.write("cases.ts", ts(&all));
    sandbox.write(
        "cases.npy",
        npy(&[12, 30, 2], floats(all.concat().concat())),
    );
    for input in ["cases.ts", "cases.npy"] {
        let (_, notes) = sandbox.both(&format!("learn {input} -o m"));
        assert!(
            notes.contains("--clips") && notes.contains("learnt 12 rows"),
            "{notes}"
        );
    }
    sandbox.refuses(
        2,
        "novelty m cases.npy --channel-axis last",
        &["--channel-axis", "--clips"],
    );

    let row = |(n, clip)| csv(&[channel(clip, 0)]).replace('\n', &format!(",{}\n", label(n, 12)));
    sandbox.write(
        "rows.csv",
        all.iter().enumerate().map(row).collect::<String>(),
    );
    assert!(
        sandbox
            .both("learn rows.csv --clips --labels 31 -o m")
            .1
            .contains("see --channel-axis")
    );
    let facts = sandbox.run("learn rows.csv --clips --labels 31 --channel-axis none -o m");
    assert!(
        fact(&facts, "channels:") == 1.0
            && fact(&facts, "held out:") == 12.0
            && fact(&facts, "accuracy:") == 1.0,
        "{facts}"
    );
}

#[test]
fn awkward_clips_get_an_answer_or_a_clear_error() {
    let sandbox = Sandbox::new();
    for n in 0..4 {
        let with_constant: Clip = clip(n / 2, 60, 1, n)
            .iter()
            .map(|sample| vec![sample[0], 7])
            .collect();
        sandbox.write(&format!("few/{}.{n}.csv", label(n, 4)), csv(&with_constant));
        sandbox.write(
            &format!("tiny/{}.{n}.csv", label(n, 4)),
            csv(&vec![vec![100 * (n / 2) + n]; 1 + n % 2]),
        );
    }
    let (facts, notes) = sandbox.both("learn few --clips --label-by-name -o m");
    assert!(
        notes.contains("constant channels") && fact(&facts, "held out:") == 4.0,
        "{notes}"
    );
    assert_eq!(
        answers(&sandbox.run("classify m few")),
        ["early", "early", "late", "late"]
    );
    sandbox.run("learn tiny --clips --label-by-name -o tiny.mem");
    assert_eq!(
        answers(&sandbox.run("classify tiny.mem tiny")),
        ["early", "early", "late", "late"]
    );
    assert!(
        sandbox
            .run("learn few/early.0.csv few/late.2.csv --clips --label-by-name -o two")
            .contains("accuracy is unknown")
    );
    sandbox.write(
        "seven.npy",
        npy(&[7, 1, 20], floats(clip(0, 140, 1, 0).concat())),
    );
    let refusal = sandbox
        .command("learn seven.npy --clips -o normal")
        .output()
        .unwrap();
    assert!(!refusal.status.success() && text(refusal.stderr).contains("at least 8"));

    // A clip that is played 2¹⁴ times as slowly is the clip again once it is averaged down.
    let slow: Vec<i32> = clip(1, 62, 1, 9)
        .iter()
        .flat_map(|sample| [sample[0], 7].repeat(1 << 14))
        .collect();
    sandbox.write("million.npy", npy(&[1, slow.len() / 2, 2], floats(slow)));
    sandbox.write("one.csv", "5,7\n");
    assert_eq!(
        answers(&sandbox.run("classify m million.npy one.csv"))[..1],
        ["late"]
    );
    assert_eq!(
        sandbox.run("novelty m million.npy one.csv").lines().count(),
        2
    );
    let facts = sandbox.run("learn few million.npy --clips --label-by-name -o long");
    assert!(
        fact(&facts, "RAM:") <= 32_768.0 && facts.contains("samples are averaged"),
        "{facts}"
    );

    sandbox.write("empty.csv", "x,y\n");
    sandbox.write("three.csv", csv(&clip(0, 60, 3, 0)));
    sandbox.write("hollow.ts", ts(&clips(2, |_| 20)) + "NaN:NaN:late\n");
    sandbox.write("uneven.ts", ts(&clips(2, |_| 20)) + "1,2,3:1,2:late\n");
    sandbox.refuses(1, "classify m empty.csv", &["empty.csv", "empty"]);
    sandbox.refuses(
        1,
        "classify m three.csv",
        &["three.csv", "3 channels", "takes 2"],
    );
    sandbox.refuses(
        1,
        "learn few three.csv --clips --label-by-name -o new",
        &["three.csv", "3 channels", "early.0.csv"],
    );
    sandbox.refuses(
        1,
        "learn hollow.ts --clips -o new",
        &["hollow.ts", "line 6", "no sample"],
    );
    sandbox.refuses(
        1,
        "learn uneven.ts --clips -o new",
        &["uneven.ts", "line 6", "2 values where 3"],
    );
}

#[test]
fn a_budget_is_kept_and_the_flags_that_it_names_restore_what_it_costs() {
    let (sandbox, roomy) = strokes();
    let tight = sandbox.run("learn train --clips --label-by-name --ram 7KB --flash 47KB -o small");
    assert!(
        fact(&tight, "RAM:") <= 7168.0 && fact(&tight, "flash:") <= 48_128.0,
        "{tight}"
    );
    let (flags, promised) = tight
        .split_once("; --")
        .unwrap()
        .1
        .trim_end()
        .split_once(" would give ")
        .unwrap();
    let restored = sandbox.run(&format!(
        "learn train --clips --label-by-name --{flags} -o large"
    ));
    assert_eq!(
        [fact(&restored, "accuracy:"), fact(&roomy, "accuracy:")],
        [promised.parse::<f64>().unwrap(); 2]
    );
    for flag in ["--ram", "--flash"] {
        let refusal = sandbox
            .command(&format!(
                "learn train --clips --label-by-name {flag} 3KB -o none"
            ))
            .output()
            .unwrap();
        let message = text(refusal.stderr);
        assert!(
            refusal.status.code() == Some(2) && message.contains(&format!("raise {flag}")),
            "{message}"
        );
        let needed = message
            .split_once("memory takes ")
            .unwrap()
            .1
            .split(' ')
            .next()
            .unwrap();
        sandbox.run(&format!(
            "learn train --clips --label-by-name {flag} {needed} -o least"
        ));
    }
}

#[test]
fn a_report_draws_each_class_and_the_confused_clips_with_names_as_text() {
    let (sandbox, facts) = strokes();
    let page = text(sandbox.read("held-out.html"));
    let mistakes = (60.0 * (1.0 - fact(&facts, "accuracy:"))).round() as usize;
    assert_eq!(
        (
            page.matches("<figure").count(),
            page.matches(" taken for ").count()
        ),
        (25 + mistakes, mistakes)
    );
    sandbox.write("odd/a&b.1.csv", sandbox.read("test/zed.1.csv"));
    sandbox.run("classify m test odd --label-by-name --report test.html");
    let page = text(sandbox.read("test.html"));
    assert!(page.contains("<b>a&amp;b taken for zed</b>") && !page.contains("a&b"));
    sandbox.run("learn train --clips -o normal --report normal.html");
    sandbox.run("novelty normal test --sensitivity 1000 --report alarms.html");
    assert!(text(sandbox.read("normal.html")).contains("<figure"));
    assert_eq!(
        text(sandbox.read("alarms.html"))
            .matches("<b>score ")
            .count(),
        20
    );
}

#[test]
fn a_name_gives_its_label_without_its_number() {
    let sandbox = Sandbox::new();
    let names = [
        "7.csv",
        "a.3.csv",
        "b_03.csv",
        "c-1.csv",
        "d (2).csv",
        "e12.csv",
        "f_1.2.csv",
        "g_h.csv",
        "i.5abc.s1.csv",
    ];
    names
        .iter()
        .for_each(|name| sandbox.write(&format!("in/{name}"), csv(&clip(0, 20, 1, name.len()))));
    let facts = sandbox.run("learn in --clips --label-by-name -o m");
    assert!(
        facts.contains(r#""7" "a" "b" "c" "d" "e" "f_1" "g_h" "i""#),
        "{facts}"
    );
}

#[test]
fn an_error_code_in_one_clip_does_not_blind_its_channel() {
    let (sandbox, mut all) = (Sandbox::new(), clips(24, |_| 60));
    all[0][5] = vec![99_999_999; 2];
    sandbox.write("cases.ts", ts(&all));
    assert!(fact(&sandbox.run("learn cases.ts --clips -o m"), "accuracy:") > 0.95);
}
