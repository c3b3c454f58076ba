//! An index that lives: appending, replacing and removing, beside other writers, readers and kills.

use std::io::{BufRead, BufReader, Write};

use crate::sandbox::{Sandbox, clustered, csv, repository};

fn rows_in(sandbox: &Sandbox, index: &str) -> usize {
    let facts = sandbox.run(&format!("info {index}"));
    facts
        .lines()
        .find_map(|line| line.strip_prefix("rows:"))
        .unwrap()
        .trim()
        .parse()
        .unwrap()
}

#[test]
fn rows_are_removed_and_replaced_by_name_and_the_others_keep_their_numbers() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "words.csv",
        "ant,0,0\nbee,1,0\n\"c,d\",2,0\ndog,3,0\nelk,4,0\nfox,5,0\ngnu,6,0\nhen,7,0\n",
    );
    sandbox.write("names.txt", "dog\r\nelk\r\n");
    sandbox.write("new.csv", "bee,9,0\nowl,20,0\nowl,10,0\n");
    sandbox.run("index words.csv -o w.idx");
    sandbox.refuses(1, "index --remove ant,cow -o w.idx", &["w.idx", "\"cow\""]);
    sandbox.refuses(
        1,
        "index --remove nmaes.txt -o w.idx",
        &["nmaes.txt", "no file"],
    );
    sandbox.refuses(2, "index new.csv --remove ant -o w.idx", &["--append"]);
    assert!(
        sandbox
            .both("index --remove c,d --remove names.txt --remove fox,gnu -o w.idx")
            .1
            .contains("removing 5 rows")
    );
    sandbox.run("search w.idx --name ant -o hits.jsonl");
    assert!(
        sandbox.lines("hits.jsonl")[0].ends_with(
            "\"row\":1,\"distance\":1.0},{\"id\":\"hen\",\"row\":7,\"distance\":7.0}]}\n"
        )
    );
    sandbox.refuses(1, "search w.idx --row 3", &["row 3 was removed"]);
    sandbox.refuses(1, "index --remove ant,bee,hen -o w.idx", &["every row"]);

    sandbox.write("twice.idx", sandbox.read("w.idx"));
    let note = sandbox.both("index new.csv --append -o twice.idx").1;
    assert!(
        note.contains("\"bee\"")
            && note.contains("--replace")
            && rows_in(&sandbox, "twice.idx") == 6,
        "{note}"
    );
    sandbox.run("index new.csv --replace -o w.idx");
    assert_eq!(
        sandbox.run("search w.idx --name ant"),
        "ant\then\t7\nant\tbee\t9\nant\towl\t10\n"
    );
    sandbox.write("plain.csv", "0.5,1\n");
    sandbox.refuses(2, "index plain.csv --replace -o w.idx", &["no names"]);
}

#[test]
fn tags_alone_lose_a_removed_row_even_where_nothing_is_shared() {
    let sandbox = Sandbox::new();
    sandbox.run("index digits.csv -k 2 --tags-only -o tags.idx");
    let all = sandbox.run("search tags.idx --row 9 -n 1796");
    sandbox.run("index --remove 0,1,2 -o tags.idx");
    let is_left = |line: &&str| !["0", "1", "2"].contains(&line.split('\t').nth(1).unwrap());
    assert!(
        sandbox
            .run("search tags.idx --row 9 -n 900")
            .lines()
            .eq(all.lines().filter(is_left).take(900))
    );
}

#[test]
fn writers_that_append_at_once_lose_no_row() {
    let sandbox = Sandbox::new();
    sandbox.run("index digits.csv -o digits.idx");
    sandbox.write(
        "named.csv",
        format!(
            "half,{}",
            sandbox.lines("digits.csv")[0].replacen('0', "0.5", 1)
        ),
    );
    let writers = ["digits", "named", "digits"].map(|name| {
        sandbox
            .command(&format!("index {name}.csv --append -o digits.idx"))
            .spawn()
            .unwrap()
    });
    assert!(writers.map(|writer| writer.wait_with_output().unwrap().status.success()) == [true; 3]);
    assert!(
        sandbox
            .run("info digits.idx")
            .contains("rows:        5392\n")
    );
    assert_eq!(
        sandbox.run("search digits.idx --name half -n 1 --exact"),
        "half\t0\t0.5\n"
    );
    let before = sandbox.read("digits.idx");
    let mut killed = sandbox
        .command("index - --append -o digits.idx")
        .spawn()
        .unwrap();
    killed
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&sandbox.read("digits.csv").repeat(4))
        .unwrap();
    killed.kill().and_then(|()| killed.wait()).unwrap();
    assert!(sandbox.read("digits.idx") == before);
    sandbox.run("index named.csv --append -o digits.idx");
}

#[test]
fn a_writer_holds_up_other_writers_and_no_reader_and_leaves_no_lock() {
    let sandbox = Sandbox::new();
    sandbox.run("index digits.csv -o digits.idx");
    let (files, rows) = (sandbox.files(), sandbox.read("digits.csv").repeat(4));
    let mut first = sandbox
        .command("index - --append -o digits.idx")
        .spawn()
        .unwrap();
    // A pipe holds less than this, so the writer has its lock once it is written.
    first.stdin.as_mut().unwrap().write_all(&rows).unwrap();
    // A lock on the data would shut out readers on Windows and SMB.
    std::fs::File::open(sandbox.path("digits.idx"))
        .unwrap()
        .try_lock()
        .unwrap();
    assert_eq!(rows_in(&sandbox, "digits.idx"), 1797);
    let mut second = sandbox
        .command("index digits.csv --append -o ./digits.idx")
        .spawn()
        .unwrap();
    let mut notes = BufReader::new(second.stderr.take().unwrap()).lines();
    assert!(
        notes
            .next()
            .unwrap()
            .unwrap()
            .contains("waiting for another writer")
    );
    assert!(first.wait_with_output().unwrap().status.success() && second.wait().unwrap().success());
    assert_eq!(
        (rows_in(&sandbox, "digits.idx"), sandbox.files()),
        (6 * 1797, files)
    );
}

#[test]
fn an_append_adds_to_the_end_and_every_moment_of_it_leaves_the_old_or_the_new_index() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", csv(&clustered(8000, 24, 0)));
    sandbox.write("more.csv", csv(&clustered(100, 24, 1)));
    sandbox.run("index rows.csv -o rows.idx");
    let (old, answers) = (
        sandbox.read("rows.idx"),
        sandbox.run("search rows.idx more.csv"),
    );
    std::fs::hard_link(sandbox.path("rows.idx"), sandbox.path("linked.idx")).unwrap();
    sandbox.run("index more.csv --append -o linked.idx");
    assert!(sandbox.read("rows.idx") == old);
    sandbox.run("index more.csv --append -o rows.idx");
    let new = sandbox.read("rows.idx");
    assert!(new[64..old.len()] == old[64..] && new.len() - old.len() < old.len() / 20);
    for written in [1, 64, 4000, new.len() - old.len()] {
        sandbox.write(
            "killed.idx",
            [&old[..], &new[old.len()..][..written]].concat(),
        );
        assert_eq!(sandbox.run("search killed.idx more.csv"), answers);
        sandbox.run("index more.csv --append -o killed.idx");
        assert!(sandbox.read("killed.idx") == new);
    }
}

#[test]
fn writers_that_are_killed_at_any_time_leave_a_whole_index_and_no_other_file() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", csv(&clustered(8000, 24, 0)));
    sandbox.write("more.csv", csv(&clustered(600, 24, 1)));
    sandbox.run("index rows.csv -o rows.idx");
    let (mut rows, mut wait, files) =
        (8000, std::time::Duration::from_micros(500), sandbox.files());
    // The waits grow until appends get through, the fourth of which is a rebuild.
    while rows < 8000 + 5 * 600 {
        let mut writer = sandbox
            .command("index more.csv --append -o rows.idx")
            .spawn()
            .unwrap();
        std::thread::sleep(wait);
        writer.kill().and_then(|()| writer.wait()).unwrap();
        let found = rows_in(&sandbox, "rows.idx");
        assert!([rows, rows + 600].contains(&found), "{found} after {rows}");
        wait = if found == rows {
            wait * 5 / 4
        } else {
            wait / 2
        };
        rows = found;
    }
    // Only between the two calls that name a whole new file and put it in place can one stay
    // behind.
    assert!(!cfg!(target_os = "linux") || sandbox.files() <= files + 1);
}

#[test]
fn a_running_search_keeps_its_index_through_appends_removals_and_a_rebuild() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", csv(&clustered(8000, 24, 0)));
    sandbox.write("more.csv", csv(&clustered(600, 24, 1)));
    sandbox.run("index rows.csv -o rows.idx");
    let queries = [sandbox.read("more.csv"), sandbox.read("rows.csv")].concat();
    sandbox.write("queries.csv", queries.repeat(4));
    let expected = sandbox.run("search rows.idx queries.csv -n 1");
    let mut search = sandbox
        .command("search rows.idx - -n 1 -o found.txt")
        .spawn()
        .unwrap();
    let mut input = search.stdin.take().unwrap();
    // A pipe holds less than this, so the search is under way once it is written.
    input.write_all(&queries).unwrap();
    for change in ["--remove 7", "more.csv --append", "rows.csv --append"] {
        sandbox.run(&format!("index {change} -o rows.idx"));
        input.write_all(&queries).unwrap();
    }
    drop(input);
    assert!(search.wait().unwrap().success() && sandbox.read("found.txt") == expected.as_bytes());
    assert!(
        sandbox
            .run("search rows.idx more.csv -n 1")
            .starts_with("0\t8000\t0\n")
    );
    // What Windows had to keep for the search goes with the next whole file.
    sandbox.run("index rows.csv -o rows.idx");
    assert!(
        sandbox.path("").read_dir().unwrap().all(|file| file
            .unwrap()
            .file_name()
            .as_encoded_bytes()[0]
            != b'.')
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_build_takes_less_memory_than_half_of_its_file() {
    let sandbox = Sandbox::new();
    let row = |row: Vec<f32>| {
        [128]
            .into_iter()
            .chain(row.into_iter().map(|value| (value + 0.5).to_bits()))
    };
    let file: Vec<u8> = clustered(100_000, 128, 0)
        .into_iter()
        .flat_map(row)
        .flat_map(u32::to_le_bytes)
        .collect();
    sandbox.write("rows.fvecs", &file);
    let output = sandbox.shell(&format!(
        "ulimit -d {}; flycli index rows.fvecs --threads 1 -o rows.idx",
        file.len() / 2 / 1024
    ));
    assert!(
        output.status.success() && rows_in(&sandbox, "rows.idx") == 100_000,
        "{output:?}"
    );
}

#[test]
fn an_index_of_release_1_keeps_its_rows_and_model_through_a_change() {
    let sandbox = Sandbox::new();
    for name in ["bytes.idx", "floats.idx", "tags.idx", "queries.csv"] {
        sandbox.write(
            name,
            std::fs::read(repository().join("tests/fixtures/v1").join(name)).unwrap(),
        );
    }
    for index in ["bytes.idx", "floats.idx", "tags.idx"] {
        let search =
            |flags: &str| sandbox.run(&format!("search {index} queries.csv -n 60 {flags}"));
        let model = || {
            [
                sandbox
                    .run(&format!("export {index} -o model.fly"))
                    .into_bytes(),
                sandbox.read("model.fly"),
            ]
        };
        let (before, earlier_model) = (search("--exact"), model());
        assert!(index == "tags.idx" || search("--recall 0.99") == before);
        sandbox.run(&format!("index --remove d45 -o {index}"));
        assert!(
            search("")
                .lines()
                .eq(before.lines().filter(|line| !line.contains("\td45\t")))
        );
        assert!(sandbox.read(index)[8] == 2 && model() == earlier_model);
    }
}
