//! Checks on real data. Run them with `FLY_DATA=FOLDER cargo test --release --test real_data --
//! --ignored`. The manual's page on speed lists the files.

use std::path::PathBuf;
use std::process::Command;

use flyhash_engine::Rows;
use flyhash_formats::input::{Options, Reader};

mod estimates;
mod hashing;
#[allow(dead_code)]
#[path = "../library/reference.rs"]
mod reference;
mod search;
mod sensors;
mod streams;
mod watch;

const SIFT: &str = "sift10k.csv";
const GLOVE: &str = "glove10k.txt.gz";
const MNIST: &str = "mnist-t10k-images-idx3-ubyte.gz";
const MNIST_TRAIN: &str = "mnist-train5k-images-idx3-ubyte.gz";

fn folder() -> PathBuf {
    std::env::var_os("FLY_DATA")
        .expect("FLY_DATA must name the folder of real data")
        .into()
}

fn rows(name: &str) -> Rows<'static> {
    Reader::open(&folder().join(name), &Options::default(), &())
        .unwrap()
        .read_all()
        .unwrap()
        .take_values()
}

/// Runs in the data folder. `@name` is a file in `scratch`.
fn run(arguments: &str, scratch: &tempfile::TempDir) -> String {
    let words = arguments.split(' ').map(|word| {
        word.strip_prefix('@')
            .map_or(word.into(), |name| scratch.path().join(name))
    });
    let output = Command::new(env!("CARGO_BIN_EXE_flycli"))
        .args(words)
        .current_dir(folder())
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn save(scratch: &tempfile::TempDir, name: &str, rows: &Rows, chosen: impl Iterator<Item = usize>) {
    let record = |row| {
        [
            &(rows.dim() as u32).to_le_bytes(),
            bytemuck::cast_slice(&rows.row(row).floats()),
        ]
        .concat()
    };
    std::fs::write(
        scratch.path().join(name),
        chosen.flat_map(record).collect::<Vec<_>>(),
    )
    .unwrap();
}

/// The number after `name` in what a run printed.
fn figure(output: &str, name: &str) -> f64 {
    output
        .split_once(name)
        .unwrap()
        .1
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

fn last_fields(output: &str) -> Vec<f64> {
    output
        .lines()
        .map(|line| line.rsplit('\t').next().unwrap().parse().unwrap())
        .collect()
}

/// The entries of a folder within the data, as paths from there.
fn entries(within: &str) -> Vec<String> {
    let names = folder()
        .join(within)
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut paths: Vec<String> = names.map(|name| format!("{within}/{name}")).collect();
    paths.sort();
    paths
}

/// Into `@memory`, which must keep to the default budget.
fn learn_clips(arguments: &str, scratch: &tempfile::TempDir) {
    let facts = run(&format!("learn {arguments} --clips -o @memory"), scratch);
    let bytes = |name: &str| {
        facts
            .split(name)
            .nth(1)
            .unwrap()
            .split_whitespace()
            .nth(2)
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };
    assert!(
        bytes("RAM:") <= 32 << 10 && bytes("flash:") <= 128 << 10,
        "{facts}"
    );
}

fn accuracy_on_folders(folders: &str, scratch: &tempfile::TempDir) -> f64 {
    figure(
        &run(
            &format!("classify @memory {folders} --label-by-folder -o @answers"),
            scratch,
        ),
        "accuracy",
    )
}
