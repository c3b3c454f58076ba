//! Files of every released format version still open and give the answers that they gave.
//!
//! Each line of a version's `expected.txt` that starts with `$` is a command, and the lines after
//! it are its output.

use crate::sandbox::{Sandbox, repository, text};

fn check(version: &str, commands: usize) {
    let sandbox = Sandbox::new();
    for file in repository()
        .join("tests/fixtures")
        .join(version)
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
    {
        std::fs::copy(
            file.path(),
            sandbox.path(file.file_name().to_str().unwrap()),
        )
        .unwrap();
    }
    let transcript = text(sandbox.read("expected.txt"));
    let cases: Vec<_> = transcript
        .split("$ flycli ")
        .skip(1)
        .map(|case| case.split_once('\n').unwrap())
        .collect();
    assert_eq!(cases.len(), commands);
    for (arguments, expected) in cases {
        assert_eq!(sandbox.run(arguments), expected, "{arguments}");
    }
}

#[test]
fn version_1_files_give_their_answers() {
    check("v1", 13);
}

#[test]
fn version_2_files_give_their_answers() {
    check("v2", 9);
}

#[test]
fn files_that_name_their_inputs_give_their_answers() {
    check("named", 4);
}

#[test]
fn files_that_hash_time_give_their_answers() {
    check("pooled", 6);
}

#[test]
fn files_of_embeddings_logs_and_slow_rates_give_their_answers() {
    check("extended", 8);
}

#[test]
fn tag_indexes_and_their_journals_give_their_answers() {
    check("tagged", 7);
}

#[test]
fn an_empty_index_takes_rows() {
    check("empty", 3);
}

#[test]
fn memories_with_a_detector_or_with_limits_of_rest_give_their_events() {
    check("detector", 3);
}

#[test]
fn a_memory_with_the_bounds_of_a_watch_gives_its_changes() {
    check("guarded", 1);
}

#[test]
fn memories_of_numbers_give_their_estimates() {
    check("numbers", 2);
}

#[test]
fn files_with_envelopes_and_discounts_give_their_answers() {
    check("enveloped", 4);
}
