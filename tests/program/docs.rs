//! What the manual and the help pages show is true: commands run and print what is shown, and links
//! lead somewhere.

use std::path::{Path, PathBuf};

use crate::sandbox::{Sandbox, repository};

fn with_samples() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy("samples", "samples");
    sandbox
}

fn pages() -> Vec<PathBuf> {
    let folders = ["", "docs", "docs/figures", "samples"]
        .map(|folder| repository().join(folder).read_dir().unwrap());
    let files = folders
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|file| file.extension().is_some_and(|ending| ending == "md"))
        .collect()
}

fn read(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap()
}

#[cfg(unix)]
mod examples {
    use super::*;
    use crate::sandbox::text;

    const FIRST_COMMAND: &str = "cargo run --profile quick --no-default-features --";

    /// Fitted figures may differ a little on another processor, as matrix products round
    /// differently there.
    fn is_shown(shown: &str, printed: &str, is_fitted: bool) -> bool {
        let number = |word: &str| {
            word.trim_matches(['(', ')', ','])
                .parse::<f64>()
                .ok()
                .filter(|_| is_fitted)
        };
        let is_close = |(a, b)| {
            a == b
                || number(a)
                    .zip(number(b))
                    .is_some_and(|(a, b)| (a - b).abs() <= 0.02 * a.abs())
        };
        let [shown, printed] =
            [shown, printed].map(|line| line.split_whitespace().collect::<Vec<_>>());
        shown.len() == printed.len() && shown.into_iter().zip(printed).all(is_close)
    }

    /// Runs the blocks of `page` that call `flycli`, in one folder. Gives the number of outputs
    /// that it checked.
    fn check(page: &Path) -> usize {
        let (sandbox, page_text, mut checked) = (with_samples(), read(page), 0);
        for block in page_text.split("```sh\n").skip(1) {
            let (script, after) = block.split_once("```\n").unwrap();
            let script = script
                .replace(FIRST_COMMAND, "flycli")
                .replace("cargo test\n", "");
            // These need the papers' data, the prebuilt C library or Spark, and have tests of their
            // own.
            if !script.contains("flycli ")
                || ["flycli paper ", ".zip", "spark-submit"]
                    .iter()
                    .any(|word| script.contains(word))
            {
                assert!(
                    !after.starts_with("```text"),
                    "{page:?} shows an output that is not checked: {script}"
                );
                continue;
            }
            let output = sandbox.shell(&format!("set -e; exec 2>&1\n{script}"));
            let printed = text(output.stdout);
            assert!(output.status.success(), "{page:?}: {script}{printed}");
            let Some(shown) = after.strip_prefix("```text\n") else {
                continue;
            };
            let is_fitted = !script.contains("flycli search")
                && !script.contains("flycli dedup")
                && !script.starts_with("flycli hash");
            let mut rest = printed.lines();
            for shown in shown.lines().take_while(|&line| line != "```") {
                // Notes go to standard error, and may overtake results.
                let is_found = match shown.starts_with("flycli: ") {
                    true => printed
                        .lines()
                        .any(|printed| is_shown(shown, printed, is_fitted)),
                    false => rest.any(|printed| is_shown(shown, printed, is_fitted)),
                };
                assert!(
                    is_found,
                    "{page:?}: {script}did not print\n{shown}\nin order, but\n{printed:.4000}"
                );
            }
            checked += 1;
        }
        checked
    }

    #[test]
    fn the_readme_s_commands_print_what_it_shows() {
        assert!(check(&repository().join("README.md")) >= 4);
    }

    #[test]
    #[ignore = "slow"]
    fn the_manual_s_commands_print_what_it_shows() {
        let checked: usize = pages().iter().map(|page| check(page)).sum();
        assert_eq!(
            checked,
            pages()
                .iter()
                .map(|page| read(page).matches("```text").count())
                .sum::<usize>()
        );
        assert!(checked >= 30, "{checked}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let anchor = |heading: &str| -> String {
        let kept = heading
            .trim()
            .chars()
            .filter(|&letter| letter.is_alphanumeric() || " -_".contains(letter));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut links = 0;
    for page in pages() {
        let text = read(&page);
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            assert!(file.exists(), "{page:?}: {link}");
            let is_heading = |line: &str| {
                line.starts_with('#') && anchor(line.trim_start_matches('#')) == heading
            };
            assert!(
                heading.is_empty() || read(&file).lines().any(is_heading),
                "{page:?}: {link}"
            );
            links += 1;
        }
    }
    assert!(links > 100, "{links}");
}

/// The core's first page has the README's example, and runs it as a test.
#[test]
fn the_readme_s_rust_example_is_the_core_s() {
    let [readme, core] = ["README.md", "core/README.md"]
        .map(|page| std::fs::read_to_string(repository().join(page)).unwrap());
    let example = readme
        .split("```rust\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    assert!(core.contains(example));
}

#[test]
#[ignore = "slow"]
fn every_command_s_help_has_examples_that_run() {
    let sandbox = with_samples();
    // In an order in which each finds the files of the earlier ones. `paper` needs the papers'
    // data.
    let commands = [
        "hash",
        "init",
        "train",
        "eval",
        "index",
        "search",
        "estimate",
        "dedup",
        "learn",
        "spot",
        "watch",
        "classify",
        "novelty",
        "export",
        "import",
        "info",
        "completions",
    ];
    let listed = sandbox
        .run("--help")
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty())
        .count();
    assert_eq!(listed, commands.len() + ["paper", "help"].len());
    for command in commands {
        let help = sandbox.run(&format!("{command} --help"));
        let examples = help
            .lines()
            .filter_map(|line| line.strip_prefix("  flycli "));
        assert!(
            examples.inspect(|example| _ = sandbox.run(example)).count() > 0,
            "{command}"
        );
    }
    assert!(sandbox.run("paper --help").contains("\n  flycli paper "));
}
