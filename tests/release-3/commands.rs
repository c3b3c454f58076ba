//! Release 3's flags are offered, and its commands give their output.
//!
//! A line of `flags.txt` is a command, a flag and its values. The cases of `transcript.txt` run in order, in a copy of
//! `inputs` and of release 3's fixtures:
//!
//! | A case starts with | The lines after it are |
//! |---|---|
//! | `$` | Its output |
//! | `~` | Lines of its output, in order, with any numbers. For figures that may improve and lists that may grow |
//! | `!` and a status | Words of its message |

use std::path::Path;
use std::process::{Command, Output};

/// `FLYCLI_UNDER_TEST` names another program, such as release 3 itself, which must pass too.
fn flycli(arguments: &str, folder: &Path) -> Output {
    let program = std::env::var_os("FLYCLI_UNDER_TEST").unwrap_or_else(|| env!("CARGO_BIN_EXE_flycli").into());
    Command::new(program).args(arguments.split(' ')).current_dir(folder).output().unwrap()
}

#[test]
fn help_lists_each_flag_with_its_values() {
    for line in include_str!("flags.txt").lines() {
        let [command, flag, values] = line.split('|').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let help = String::from_utf8(flycli(&format!("{command} --help"), Path::new(".")).stdout).unwrap();
        let help = help.replace("\n  -o, --", "\n      --");
        let entry = help.split("\n      --").find(|entry| entry.split_whitespace().next() == Some(&flag[2..]));
        assert!(values.split_whitespace().all(|value| entry.unwrap().contains(&format!("- {value}:"))), "{line}");
        assert!(entry.is_some(), "{line}");
    }
}

fn copy(from: &Path, to: &Path) {
    std::fs::create_dir_all(to).unwrap();
    for entry in from.read_dir().unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() { copy(&from, &to) } else { _ = std::fs::copy(from, to).unwrap() }
    }
}

/// What is left of a line without its numbers.
fn words(line: &str) -> Vec<&str> {
    line.split(|c: char| c.is_ascii_digit() || " .-".contains(c)).filter(|word| !word.is_empty()).collect()
}

#[test]
fn each_command_gives_its_output() {
    let (folder, root) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")));
    for source in ["tests/release-3/inputs", "tests/fixtures/pooled", "tests/fixtures/extended", "samples"] {
        copy(&root.join(source), folder.path());
    }
    let cases: Vec<&str> = include_str!("transcript.txt").split("\n\n").collect();
    assert_eq!(cases.len(), 31);
    for case in cases {
        let mut expected = case.lines();
        let (mark, arguments) = expected.next().unwrap().split_once(" flycli ").unwrap();
        let output = flycli(arguments, folder.path());
        let [printed, message] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let status = mark.strip_prefix("! ").map_or(0, |status| status.parse().unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {message}");
        let mut lines = printed.lines();
        let holds = match mark {
            "$" => lines.eq(expected),
            "~" => expected.all(|line| lines.any(|found| words(found) == words(line))),
            _ => expected.all(|words| message.contains(words)),
        };
        assert!(holds, "{case}\ngave\n{printed}{message}");
    }
}
