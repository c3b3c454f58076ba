//! Tag indexes, and the labels and targets of an index's rows.

use crate::sandbox::{Sandbox, clustered, csv, text};

const ROOMS: &str = "rooms/references.csv --targets x,y --labels room";

fn with_rooms() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/rooms", "rooms");
    sandbox
}

/// The first number after `words`.
fn figure(output: &str, words: &str) -> f64 {
    let rest = output
        .split_once(words)
        .unwrap_or_else(|| panic!("no {words:?} in {output}"))
        .1;
    rest.split([' ', ':', ';', '\n'])
        .find_map(|word| word.trim_end_matches("KB").parse().ok())
        .unwrap()
}

fn column(output: &str, at: usize) -> Vec<&str> {
    output
        .lines()
        .map(|line| line.split('\t').nth(at).unwrap())
        .collect()
}

#[test]
#[ignore = "slow"]
fn budgets_choose_the_sizes_and_more_flash_gives_what_was_said() {
    let sandbox = with_rooms();
    let (facts, note) = sandbox.both(&format!(
        "index {ROOMS} --flash 56KB --ram 4KB -o small.idx"
    ));
    assert!(
        figure(&facts, "flash:") <= 56.0 * 1024.0
            && figure(&facts, "RAM:") <= 4096.0
            && !facts.contains("the rows at")
    );
    sandbox.run("export small.idx -o small.bin");
    assert!(sandbox.read("small.bin").len() as f64 + 12_000.0 < figure(&facts, "flash:"));
    let (flash, promised) = (figure(&facts, "--flash"), figure(&facts, "recall@10 of"));
    let (larger, larger_note) = sandbox.both(&format!(
        "index {ROOMS} --flash {flash}KB --ram 4KB -o large.idx"
    ));
    assert!(
        larger.contains("the rows at 1 byte a number") && promised > figure(&note, "recall@10")
    );
    assert_eq!(figure(&larger_note, "recall@10"), promised);
    sandbox.refuses(
        2,
        &format!("index {ROOMS} --flash 20KB -o none.idx"),
        &["takes 4", "raise --flash"],
    );
    sandbox.refuses(
        2,
        &format!("index {ROOMS} --tag-bytes 64 --ram 2KB -o none.idx"),
        &["bytes of RAM", "raise --ram"],
    );
}

#[test]
#[ignore = "slow"]
fn every_kind_of_index_answers_by_its_labels_and_targets_about_as_well_as_it_says() {
    let sandbox = with_rooms();
    for (kind, most) in [
        ("", 2.5),
        ("--tag-bytes 16", 2.5),
        ("--keep-rows --metric cosine", 2.5),
        ("--tags-only", 4.0),
    ] {
        let facts = sandbox.run(&format!("index {ROOMS} {kind} -o rooms.idx"));
        let error = figure(
            &sandbox.run("estimate rooms.idx rooms/scans.csv --targets y,x -o places.txt"),
            "mean error",
        );
        let accuracy = figure(
            &sandbox.run("classify rooms.idx rooms/scans.csv --labels room -o rooms.txt"),
            "accuracy",
        );
        assert!(
            error < most && (error / figure(&facts, "error:") - 1.0).abs() < 0.25,
            "{kind}: {error} {facts}"
        );
        assert!(
            accuracy > 0.85 && (accuracy - figure(&facts, "accuracy:")).abs() < 0.08,
            "{kind}: {accuracy} {facts}"
        );
        assert!(
            sandbox
                .lines("places.txt")
                .iter()
                .all(|line| line.split('\t').count() == 3)
        );
    }
}

#[test]
fn the_nearest_rows_vote_and_are_averaged_and_a_stranger_is_rejected() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "rows.csv",
        "a,target,b,kind\n0,10,0,low\n1,20,0,low\n3,60,0,high\n9,90,9,high\n",
    );
    sandbox.write("queries.csv", "b,a\n0,2.9\n500,500\n");
    sandbox.run("index rows.csv --targets target --labels kind --keep-rows -o rows.idx");
    assert_eq!(
        sandbox.run("estimate rows.idx queries.csv -n 2"),
        "40\n75\n"
    );
    assert_eq!(
        sandbox.run("classify rows.idx queries.csv --margins"),
        "low\t1\nhigh\t1\n"
    );
    let (labels, note) = sandbox.both("classify rows.idx queries.csv -n 2 --reject");
    assert!(
        labels == "high\nnone of these\n" && note.contains("1 of its 2 rows have no neighbour"),
        "{labels}{note}"
    );

    sandbox.write("plain.csv", "0,0\n1,0\n3,0\n9,9\n");
    sandbox.write("few.csv", "1,2\n3,4\n");
    sandbox.write("targets.csv", "target\n10\n20\n60\n90\n");
    sandbox.run("index plain.csv --no-header --columns 1- --targets targets.csv -o plain.idx");
    assert_eq!(
        sandbox.run("estimate plain.idx plain.csv --columns 1- -n 1"),
        "10\n20\n60\n90\n"
    );
    sandbox.refuses(
        1,
        "index plain.csv --targets few.csv -o none.idx",
        &["2 rows of targets", "has 4 rows"],
    );
    sandbox.refuses(
        1,
        "classify plain.idx plain.csv",
        &["no labels", "--labels"],
    );
    sandbox.refuses(
        2,
        "index plain.csv --columns 1- --append -o plain.idx",
        &["0 targets each", "--targets"],
    );
    sandbox.refuses(
        1,
        "index plain.csv --columns 1- --append -o rows.idx",
        &["labelled too"],
    );
    sandbox.refuses(
        2,
        "index rows.csv --targets z -o none.idx",
        &["--targets: no column \"z\""],
    );
    sandbox.refuses(
        2,
        "classify rows.idx queries.csv --probabilities",
        &["take a memory"],
    );
    sandbox.write("gap.csv", "a,target\n5,1\n6,\n");
    sandbox.refuses(
        1,
        "index gap.csv --targets target --fill-gaps -o none.idx",
        &["line 3", "a target is missing"],
    );
}

#[test]
fn labels_and_targets_follow_their_rows_through_appends_and_removals() {
    let sandbox = Sandbox::new();
    let table = |rows: std::ops::Range<usize>| {
        format!(
            "id,v,w,t,l\n{}",
            String::from_iter(rows.map(|n| format!(
                "r{n},{},{},{n}.5,c{}\n",
                n * 3 % 7 * 9,
                n / 7 * 10,
                n % 5
            )))
        )
    };
    for kind in ["", "--keep-rows", "--tag-bytes 16"] {
        for (at, rows) in [0..30, 30..33, 33..34, 34..41].into_iter().enumerate() {
            sandbox.write("part.csv", table(rows));
            sandbox.run(&format!(
                "index part.csv --targets t --labels l {} -o rows.idx",
                if at == 0 { kind } else { "--append" }
            ));
        }
        sandbox.run("index --remove r0,r31 -o rows.idx");
        sandbox.write("all.csv", table(32..41));
        let expected = String::from_iter((32..41).map(|n| format!("r{n}\t{n}.5\n")));
        assert_eq!(
            sandbox.run("estimate rows.idx all.csv -n 1"),
            expected,
            "{kind}"
        );
        assert!(
            sandbox
                .run("classify rows.idx all.csv -n 1 --labels l -o found.txt")
                .starts_with("accuracy 1.0000")
        );
        let all = sandbox.run("search rows.idx --name r1 -n 99");
        assert!(
            all.lines().count() == 38 && !column(&all, 1).contains(&"r31"),
            "{kind}: {all}"
        );
    }
}

#[test]
#[ignore = "slow"]
fn a_search_keeps_to_some_rows_or_to_a_distance_or_says_why_not() {
    let (sandbox, rows) = (Sandbox::new(), clustered(1520, 24, 1));
    sandbox.write("rows.csv", csv(&rows[..1500]));
    sandbox.write("queries.csv", csv(&rows[1500..]));
    sandbox.write(
        "some.txt",
        String::from_iter((0..1500).step_by(50).map(|row| format!("{row}\n"))),
    );
    sandbox.run("index rows.csv -o plain.idx");
    sandbox.run("index rows.csv --keep-rows -o kept.idx");
    sandbox.run("index rows.csv --tag-bytes 16 -o tags.idx");
    let far = sandbox
        .run("search plain.idx queries.csv -n 300")
        .lines()
        .nth(299)
        .unwrap()
        .split('\t')
        .nth(2)
        .unwrap()
        .to_owned();
    for flags in [
        "--among some.txt -n 3".to_owned(),
        format!("--within {far}"),
        "--probes 999".to_owned(),
    ] {
        let truth = sandbox.run(&format!("search plain.idx queries.csv {flags}"));
        let pair = |line: &str| line.rsplit_once('\t').unwrap().0.to_owned();
        let truth: std::collections::HashSet<String> = truth.lines().map(pair).collect();
        for (index, least) in [("kept", 0.97), ("tags", 0.7)] {
            let found = sandbox.run(&format!("search {index}.idx queries.csv {flags}"));
            let right = found
                .lines()
                .filter(|line| truth.contains(&pair(line)))
                .count() as f64;
            assert!(
                right >= least * truth.len().max(found.lines().count()) as f64,
                "{index} {flags}: {right} of {}",
                truth.len()
            );
        }
    }
    sandbox.refuses(
        2,
        "search tags.idx queries.csv --recall 0.99",
        &["gets its recall when it is built"],
    );
    sandbox.refuses(
        2,
        "search tags.idx queries.csv --finalists 50",
        &["only if it keeps its rows"],
    );
    sandbox.refuses(
        2,
        "search kept.idx queries.csv --candidates 50",
        &["set its probes"],
    );
    sandbox.refuses(1, "export tags.idx --vectors 3 -o -", &["no vectors"]);
    sandbox.refuses(
        2,
        "index rows.csv --tag-bytes 8 --metric dot -o none.idx",
        &["l2 or the cosine"],
    );
    sandbox.refuses(
        2,
        "index rows.csv --tag-bytes 8 -k 4 -o none.idx",
        &["only --seed"],
    );
    sandbox.write("wide.csv", "1,".repeat(8192) + "1\n");
    sandbox.refuses(
        1,
        "index wide.csv --tag-bytes 8 -o none.idx",
        &["at most 8192 numbers"],
    );
}

#[test]
#[ignore = "slow"]
fn an_empty_one_is_fitted_to_its_first_rows_or_to_a_sample_and_tells_of_rows_beyond_it() {
    let (sandbox, rows) = (Sandbox::new(), clustered(1200, 24, 1));
    sandbox.write("rows.csv", csv(&rows));
    sandbox.write("sample.csv", csv(&rows[..50]));
    sandbox.write(
        "far.csv",
        csv(&[rows[0].iter().map(|value| 1000.0 * value).collect()]),
    );
    let built = sandbox.both("index rows.csv --tag-bytes 8 -o built.idx").1;
    sandbox.run("index --empty --dim 24 --tag-bytes 8 -o bare.idx");
    sandbox.run("index sample.csv --empty --tag-bytes 8 --seed 3 -o like.idx");
    sandbox.run("export like.idx -o like.h");
    assert_eq!(sandbox.run("search like.idx sample.csv"), "");
    let [bare, like] = ["bare", "like"].map(|name| {
        figure(
            &sandbox
                .both(&format!("index rows.csv --append -o {name}.idx"))
                .1,
            "recall@10",
        )
    });
    assert!(
        bare == figure(&built, "recall@10") && (0.25..bare).contains(&like),
        "{bare} {like}"
    );
    let note = sandbox.both("index far.csv --append -o like.idx").1;
    assert!(
        note.contains("such as row 1200, lie far beyond")
            && note.contains("1200 rows that came together"),
        "{note}"
    );
    sandbox.refuses(
        2,
        "index sample.csv --empty -o none.idx",
        &["only with --tag-bytes"],
    );
    sandbox.refuses(2, "index --empty --tag-bytes 8 -o none.idx", &["--dim"]);
}

#[test]
fn an_export_keeps_text_as_text_and_that_of_another_index_says_what_it_lacks() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "rows.csv",
        "\"a*/\",\"b\"\"\",t\\,label\n1,2,3,\"x\"\"*/\"\n4,5,6,y\n",
    );
    sandbox.run("index rows.csv --targets 3 --labels label --tag-bytes 4 -o rows.idx");
    let [c, rust] = ["h", "rs"].map(|form| {
        sandbox.run(&format!("export rows.idx -o rows.{form}"));
        text(sandbox.read(&format!("rows.{form}")))
    });
    assert!(
        [
            r#""a\052\057", "b\042""#,
            r#""t\134""#,
            r#""x\042\052\057""#
        ]
        .iter()
        .all(|text| c.contains(text)),
        "{c}"
    );
    assert!(
        [r#""b\"""#, r#""t\\""#, r#""x\"*/""#]
            .iter()
            .all(|text| rust.contains(text)),
        "{rust}"
    );
    sandbox.refuses(2, "export rows.idx -o rows.fly", &[".rs, .h, .zip or .bin"]);
    sandbox.write("journal.bin", [0x55; 64]);
    sandbox.refuses(
        1,
        "import rows.idx journal.bin -o new.idx",
        &["journal.bin", "another index"],
    );
    let mut damaged = sandbox.read("rows.idx");
    let at = damaged
        .windows(8)
        .position(|bytes| bytes == b"FLYTAGIX")
        .unwrap();
    damaged[at + 120] ^= 1;
    sandbox.write("damaged.idx", damaged);
    sandbox.refuses(1, "search damaged.idx --row 0", &["damaged"]);

    sandbox.run("index rows.csv -o plain.idx");
    assert!(
        sandbox
            .both("export plain.idx -o plain.h")
            .1
            .contains("its wiring, without its rows")
    );
    sandbox.refuses(
        2,
        "import plain.idx journal.bin -o new.idx",
        &["--tag-bytes"],
    );
}

#[test]
fn eval_sets_it_beside_codes_whose_query_keeps_its_values() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples", "samples");
    let recalls = |flags: &str| -> Vec<f64> {
        let table = sandbox.run(&format!(
            "eval samples/digits.csv {flags} --trials 1 --queries 100"
        ));
        table
            .lines()
            .skip(3)
            .map_while(|line| line.split_whitespace().last()?.parse().ok())
            .collect()
    };
    let [simhash, real_simhash, itq, real_itq, ours] =
        recalls("--method simhash,simhash-real,itq,itq-real,tag-index -k 64")[..]
    else {
        panic!()
    };
    assert!(
        real_simhash > simhash && real_itq > itq && ours > real_simhash,
        "{simhash} {real_simhash} {itq} {real_itq} {ours}"
    );
    let [biohash, real_biohash] = recalls("--method biohash,biohash-real -k 4 --cells 64")[..]
    else {
        panic!()
    };
    assert!(real_biohash > biohash, "{biohash} {real_biohash}");
    sandbox.refuses(
        2,
        "eval samples/digits.csv --method tag-index",
        &["a multiple of 8 from 40"],
    );
}
