//! `--banded` in each command that takes it.

use crate::reference;
use crate::sandbox::{Sandbox, text};

#[test]
fn a_banded_model_hashes_as_its_flags_and_its_exported_table_do() {
    let sandbox = Sandbox::new();
    sandbox.run("init --dim 64 --banded --seed 3 -o banded.fly");
    let tags = sandbox.run("hash digits.csv -m banded.fly");
    assert_eq!(tags, sandbox.run("hash digits.csv --banded --seed 3"));
    assert_ne!(tags, sandbox.run("hash digits.csv --seed 3"));
    assert!(sandbox.run("info banded.fly").contains("368 bytes"));

    sandbox.run("export banded.fly -o wiring.npy");
    let table: Vec<u16> = bytemuck::pod_collect_to_vec(&sandbox.read("wiring.npy")[128..]);
    assert_eq!(table, reference::banded_wiring(3, 64, 640, 6).concat());
    let wiring = flyhash::Wiring::new(flyhash::Shape::new(64, 640, 6).unwrap(), &table).unwrap();
    let row: Vec<u8> = sandbox.lines("digits.csv")[0]
        .trim()
        .split(',')
        .map(|count| count.parse().unwrap())
        .collect();
    let tag: [u32; 32] = flyhash::Model::new(wiring, 32).unwrap().hash(&row).unwrap();
    assert_eq!(
        tags.lines().next().unwrap(),
        tag.map(|cell| cell.to_string()).join(" ")
    );

    sandbox.run("export banded.fly --tableless -o banded.h");
    assert!(text(sandbox.read("banded.h")).contains("flyhash_model_open_banded"));
    sandbox.refuses(
        2,
        "init --dim 300 --fan-in 129 --banded -o wide.fly",
        &["128"],
    );
}

#[test]
fn memories_indexes_and_offsets_keep_their_bands() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("train digits.csv --banded -o trained.fly")
            .contains("only the offsets")
    );
    sandbox.refuses(
        2,
        "train digits.csv --banded --method osl -o learnt.fly",
        &["--banded"],
    );
    sandbox.refuses(2, "eval digits.csv --banded --method osl", &["--banded"]);
    sandbox.run("learn digits.csv --banded --cells 2000 -o seen.mem");
    sandbox.run("index digits.csv --banded -o digits.idx");
    for file in ["trained.fly", "seen.mem", "digits.idx"] {
        assert!(
            sandbox.run(&format!("info {file}")).contains("bands:"),
            "{file}"
        );
    }
    assert_eq!(
        sandbox.run("novelty seen.mem digits.csv").lines().count(),
        1797
    );
    assert_eq!(
        sandbox.run("search digits.idx --row 7 -n 1"),
        sandbox.run("search digits.idx --row 7 -n 1 --exact")
    );
}
