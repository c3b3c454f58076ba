//! Learning the stream, `spot --truth` and `--why`, and `--split`.

use std::sync::LazyLock;

use crate::sandbox::{Sandbox, repository, wav};
use crate::sensors::fact;

const LEARN: &str = "learn wake/train --clips --label-by-folder --background talk";

fn with_samples() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/wake", "wake");
    sandbox
}

/// The sample's memory, and what `learn` printed.
static LEARNT: LazyLock<(Vec<u8>, String)> = LazyLock::new(|| {
    let sandbox = with_samples();
    let facts = sandbox.run(&format!("{LEARN} -o m"));
    (sandbox.read("m"), facts)
});

fn with_memory() -> Sandbox {
    let sandbox = with_samples();
    sandbox.write("m", &LEARNT.0);
    sandbox
}

fn samples(path: &str) -> Vec<i16> {
    bytemuck::pod_collect_to_vec(&std::fs::read(repository().join(path)).unwrap()[44..])
}

fn sound(samples: &[i16]) -> Vec<u8> {
    wav(1, 1, 16_000, 2, bytemuck::cast_slice(samples))
}

#[test]
fn a_minute_of_background_is_said_to_be_too_little_and_is_not_learnt_by_its_length() {
    let facts = &LEARNT.1;
    assert!(
        facts.contains("too little to tell of 1 an hour; that takes 30 minutes"),
        "{facts}"
    );
    assert!(
        fact(facts, "held out:") > 20.0 && fact(facts, "in a stream:") > 0.6,
        "{facts}"
    );
    assert!(
        fact(facts, "RAM:") <= 32_768.0 && fact(facts, "flash:") < 90_000.0,
        "{facts}"
    );
}

#[test]
fn true_events_are_read_in_every_form_and_scored() {
    let sandbox = with_memory();
    let (events, said) =
        sandbox.both("spot m wake/stream.wav --truth wake/stream.txt --report r.html");
    assert!(
        said.contains("1.0000 (3 of 3)") && said.contains("0.00 an hour (0 in"),
        "{said}"
    );
    assert!(fact(&said, "flycli: delay:") <= 0.4, "{said}");
    assert!(
        sandbox
            .lines("r.html")
            .concat()
            .contains("<tr><th>400</th><td>1.000</td>")
    );
    let forms = [
        (&events[..], "3 of 3", "(0 in"),
        (
            "\u{feff}label,start_s,end_s\r\n\"robot\",1.9,2.7\r\n\r\nrobot,3.4,3.6\r\n",
            "1 of 2",
            "(2 in",
        ),
        (
            "1,9\t2,7\t\n\\\t100,0\t900,0\n5,0\t5,0\trobot\n9,0\t9,1\tcough\n",
            "2 of 2",
            "(1 in",
        ),
        ("# by ear\n30000 43000 robot;\n", "1 of 1", "(2 in"),
    ];
    for (table, found, false_events) in forms {
        sandbox.write("truth", table);
        let said = sandbox.both("spot m wake/stream.wav --truth truth").1;
        assert!(
            said.contains(found) && said.contains(false_events),
            "{table}: {said}"
        );
    }
    let refused = [
        (
            "1.0\t2.0\trobot\n1.0\tsoon\trobot\n",
            "line 2: \"soon\" is no number",
        ),
        ("3.0\t2.0\trobot\n", "line 1: it ends before it starts"),
        ("1.0\t2.0\tjarvis\n", "\"jarvis\" is no event of the memory"),
        ("100.0\t101.0\trobot\n", "100 seconds lie beyond the end"),
        ("2\t3\trobot\n", "write seconds with a decimal point"),
        (
            "other.wav\t1.0\t2.0\trobot\n",
            "no stream is of \"other.wav\"",
        ),
        ("#VALUE!\t2.0\trobot\n", "is no number"),
        ("when,what\n", "names no start and end"),
    ];
    for (table, cause) in refused {
        sandbox.write("truth", table);
        sandbox.refuses(
            1,
            "spot m wake/stream.wav --truth truth -o events",
            &["truth", cause],
        );
    }
}

#[test]
fn the_sensitivity_that_a_miss_is_said_to_need_finds_it() {
    let sandbox = with_memory();
    let stream = samples("samples/wake/stream.wav");
    // Only the first half of the phrase.
    sandbox.write(
        "half.wav",
        sound(&[&stream[..38_000], &stream[48_000..70_000]].concat()),
    );
    let (events, said) = sandbox.both("spot m half.wav --sensitivity 30");
    assert!(
        events.is_empty() && said.contains("the closest was half.wav from"),
        "{said}"
    );
    let needed = fact(said.split_once("--sensitivity").unwrap().1, "") as u16;
    assert_eq!(
        sandbox
            .run(&format!("spot m half.wav --sensitivity {needed}"))
            .lines()
            .count(),
        1
    );
    let (events, said) = sandbox.both(&format!(
        "spot m half.wav --why --sensitivity {}",
        needed * 9 / 10
    ));
    assert!(
        events.is_empty() && said.contains("no event in half.wav from"),
        "{said}"
    );
}

#[test]
fn a_memory_with_no_detector_says_what_it_took_a_miss_for() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/words", "words");
    sandbox.run("learn words/train --clips --label-by-folder --background other -o m");
    let (events, said) = sandbox.both("spot m words/stream.wav --why");
    assert_eq!(events, sandbox.run("spot m words/stream.wav"));
    assert_eq!(said.matches("no event in").count(), 2, "{said}");
    assert!(said.contains("\"other\", which is background"), "{said}");
}

#[test]
fn an_event_that_is_appended_as_background_is_found_no_more_and_the_others_still_are() {
    let sandbox = with_memory();
    let before = sandbox.run("spot m wake/stream.wav");
    sandbox.write(
        "new/talk/false.wav",
        sound(&samples("samples/wake/stream.wav")[66_000..92_000]),
    );
    let said = sandbox.both("learn new --label-by-folder --append -o m").1;
    assert!(said.contains("taught 1 false event"), "{said}");
    let (after, said) = sandbox.both("spot m wake/stream.wav --why");
    let [first, _, last] = before.lines().collect::<Vec<_>>()[..] else {
        panic!("{before}")
    };
    assert_eq!(after, format!("{first}\n{last}\n"));
    assert!(
        said.contains("like a false event that was taught"),
        "{said}"
    );
}

#[test]
fn where_the_stream_cannot_be_learnt_that_is_said() {
    let sandbox = with_samples();
    let (facts, said) = sandbox.both(&format!("{LEARN} --ram 15KB -o m"));
    assert!(
        said.contains("the stream is not learnt, as the RAM") && !facts.contains("detector"),
        "{said}"
    );
    assert!(
        !sandbox
            .run(&format!("{LEARN} --no-stream -o m"))
            .contains("detector")
    );
    sandbox.refuses(
        2,
        &format!("{LEARN} --no-stream --false-events 2 -o n"),
        &["--false-events", "--no-stream"],
    );
    sandbox.copy("samples/strokes/train", "strokes");
    let output = sandbox
        .command("learn strokes --clips --label-by-name --false-events 2 -o n")
        .output()
        .unwrap();
    assert!(
        !output.status.success()
            && crate::sandbox::text(output.stderr).contains("long recordings of background")
    );
}

/// Each class of the sample's strokes as one file, whose takes `join` puts together.
fn joined_strokes(join: impl Fn(Vec<String>) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/strokes", "strokes");
    for label in ["anticlockwise", "clockwise", "tick", "triangle", "zed"] {
        let takes = (1..=12).map(|take| {
            join(sandbox.lines(&format!("strokes/train/{label}.{take}.csv"))[1..].to_vec())
        });
        sandbox.write(
            &format!("all/{label}.csv"),
            format!("x,y,z\n{}", takes.collect::<String>()),
        );
    }
    sandbox
}

#[test]
fn files_of_many_takes_are_noticed_and_split() {
    let by_lines = joined_strokes(|rows| rows.concat() + "\n");
    let by_rest = joined_strokes(|rows| rows[0].repeat(90) + &rows.concat());
    let by_length = joined_strokes(|rows| {
        rows.concat() + &rows[rows.len() - 1].repeat(119 - rows.len()) + "\n"
    });
    for (sandbox, split, hint) in [
        (by_lines, "blank", "blank"),
        (by_rest, "activity", "activity"),
        (by_length, "119", "blank"),
    ] {
        let learn = "learn all --clips --label-by-name --no-stream -o m";
        let said = sandbox.both(learn).1;
        assert!(
            said.contains("looks like 12 takes") && said.contains(&format!("--split {hint}")),
            "{said}"
        );
        let said = sandbox.both(&format!("{learn} --split {split}")).1;
        assert!(
            said.contains("split 5 recordings into 60 takes") && !said.contains("warning"),
            "{said}"
        );
        let said = sandbox.both("classify m strokes/test --label-by-name").1;
        assert!(
            fact(said.split_once("accuracy").unwrap().1, "") >= 0.85,
            "{split}: {said}"
        );
    }
}

#[test]
fn a_recording_of_several_words_is_split_by_its_pauses_and_a_split_that_finds_nothing_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/words", "words");
    sandbox.copy("samples/strokes/train", "strokes");
    let said = sandbox
        .both("learn words/stream.wav words/stream.wav --clips --split activity -o m")
        .1;
    assert!(said.contains("split 2 recordings into 12 takes"), "{said}");
    sandbox.refuses(
        2,
        "learn strokes --window 8 --split 8 -o n",
        &["--split", "--clips"],
    );
    for (split, cause) in [
        ("blank", "finds no blank line"),
        ("500", "--split asks for 500"),
    ] {
        let output = sandbox
            .command(&format!(
                "learn strokes --clips --label-by-name --split {split} -o n"
            ))
            .output()
            .unwrap();
        assert!(!output.status.success() && crate::sandbox::text(output.stderr).contains(cause));
    }
}

#[test]
fn a_click_at_the_start_of_a_clip_is_not_taken_for_its_softer_word() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/words", "words");
    sandbox.run("learn words/train --clips --label-by-folder -o m");
    let stream = samples("samples/words/stream.wav");
    let click = (0..320).map(|at| ((at * at * 7919 % 40_001 - 20_000) * (320 - at) / 320) as i16);
    let yes = stream[..19_000].iter().map(|sample| sample / 8);
    sandbox.write(
        "clicked.wav",
        sound(&click.chain([0; 4000]).chain(yes).collect::<Vec<_>>()),
    );
    assert_eq!(
        sandbox.run("classify m clicked.wav"),
        "clicked.wav\t0\tyes\n"
    );
}
