//! Paths as each system spells them.

use crate::sandbox::Sandbox;

#[test]
fn paths_may_have_spaces_and_any_letters_and_be_long() {
    let sandbox = Sandbox::new();
    let expected = sandbox.run("hash digits.csv -k 4");
    let folder = format!("Meßdaten (2) 信号/{0}/{0}", "long".repeat(40));
    sandbox.write(
        &format!("{folder}/rows [a].csv"),
        sandbox.read("digits.csv"),
    );
    let index = sandbox.path(&format!("{folder}/{}.idx", "é".repeat(124)));
    let run = |words: &str, paths: &[&std::path::Path]| {
        let output = sandbox.command(words).args(paths).output().unwrap();
        assert!(output.status.success(), "{words}: {output:?}");
        output.stdout
    };
    assert_eq!(
        run("hash -k 4", &[&sandbox.path(&folder)]),
        expected.as_bytes()
    );
    run("index digits.csv -o", &[&index]);
    run("index digits.csv --append -o", &[&index]);
    assert_eq!(run("search --row 0 -n 1", &[&index]), b"0\t1797\t0\n");
}

#[test]
fn two_outputs_are_never_one_file_however_it_is_spelt() {
    let sandbox = Sandbox::new();
    sandbox.write("inner/empty", "");
    for spelling in ["out", "./out", "inner/../out"] {
        for (command, flag) in [
            ("hash digits.csv", "--names"),
            ("learn digits.csv", "--report"),
        ] {
            sandbox.refuses(
                2,
                &format!("{command} -o out {flag} {spelling}"),
                &[flag, "different files"],
            );
        }
    }
    sandbox.run("hash digits.csv -k 4 -o out --names inner/out");
    assert_ne!(sandbox.read("out"), sandbox.read("inner/out"));
}

#[cfg(unix)]
#[test]
fn nor_are_they_one_file_through_a_redirection_or_a_hard_link() {
    let sandbox = Sandbox::new();
    for line in [
        "flycli hash digits.csv -o out --names - >out",
        "ln out link; flycli hash digits.csv -o out --names link",
    ] {
        let output = sandbox.shell(line);
        assert_eq!(output.status.code(), Some(2), "{line}");
        assert!(
            String::from_utf8_lossy(&output.stderr).contains("different files"),
            "{line}"
        );
    }
}

#[test]
fn a_device_is_written_to_and_not_replaced() {
    let (sandbox, nothing) = (
        Sandbox::new(),
        if cfg!(windows) { "NUL" } else { "/dev/null" },
    );
    for command in ["hash", "hash --output-format npy", "index"] {
        assert_eq!(
            sandbox.run(&format!("{command} digits.csv -o {nothing}")),
            ""
        );
    }
    assert_eq!(sandbox.files(), 2);
}

#[test]
fn a_file_that_another_program_reads_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("tags.txt", "earlier");
    let reader = std::fs::File::open(sandbox.path("tags.txt")).unwrap();
    sandbox.run("hash digits.csv -o tags.txt");
    assert_eq!(std::io::read_to_string(reader).unwrap(), "earlier");
    assert_eq!(
        (sandbox.lines("tags.txt").len(), sandbox.files()),
        (1797, 3)
    );
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_keeps_to_itself_stays_as_it_was() {
    use std::os::windows::fs::OpenOptionsExt;
    let sandbox = Sandbox::new();
    sandbox.write("tags.txt", "earlier");
    let spreadsheet = std::fs::File::options()
        .read(true)
        .share_mode(1)
        .open(sandbox.path("tags.txt"))
        .unwrap();
    sandbox.refuses(1, "hash digits.csv -o tags.txt", &["tags.txt"]);
    drop(spreadsheet);
    assert_eq!(sandbox.read("tags.txt"), b"earlier");
}

#[cfg(windows)]
#[test]
fn patterns_are_expanded_and_names_have_no_case() {
    let sandbox = Sandbox::new();
    sandbox.write("runs [1]/a.CSV", "1,5,2,9\n");
    sandbox.write("runs [1]/b.csv", "7,0,3,3\n");
    sandbox.write("runs [1]/c.txt", "not data\n");
    sandbox.write("both.csv", "1,5,2,9\n7,0,3,3\n");
    let matched = sandbox
        .command("hash -k 2")
        .arg(r"runs [1]\*.csv")
        .output()
        .unwrap();
    assert_eq!(matched.stdout, sandbox.run("hash -k 2 both.csv").as_bytes());
    sandbox.refuses(1, "hash *.npy", &["*.npy"]);
    sandbox.refuses(
        2,
        r"hash digits.csv -o .\DIGITS.CSV",
        &["replace this input"],
    );
}
