//! `hash`, `init`, `info` and `export`.

use std::io::{Read, Write};

use flate2::write::GzEncoder;

use crate::reference;
use crate::sandbox::{Sandbox, clustered, csv, text};

#[test]
fn tags_and_values_are_the_reference_s_in_row_order_at_any_thread_count() {
    let (sandbox, mut rows) = (Sandbox::new(), clustered(9000, 20, 0));
    // Some chunks are bytes and some are floats.
    rows[5000][3] = -0.375;
    sandbox.write("rows.csv", csv(&rows));
    let wiring = reference::wiring(7, 20, 100, 5);
    let line = |row: &Vec<f32>| {
        let (sums, wide) = (
            reference::sums(&wiring, row),
            row.iter().map(|&x| x.into()).collect::<Vec<f64>>(),
        );
        let pair = |&cell: &u32| {
            format!(
                "{cell}:{}",
                reference::value(sums[cell as usize], &wide, 5, 1, Some(0.5))
            )
        };
        reference::winners(&sums, 4)
            .iter()
            .map(pair)
            .collect::<Vec<_>>()
            .join(" ")
            + "\n"
    };
    let expected: String = rows.iter().map(line).collect();
    for threads in [1, 3] {
        let flags = "--expansion 5 --fan-in 25% -k 4% --seed 7 --normalize center --bin-width 0.5";
        assert!(sandbox.run(&format!("hash rows.csv {flags} --threads {threads}")) == expected);
    }
}

#[test]
fn large_integers_at_a_large_fan_in_are_summed_exactly_as_on_a_device() {
    let sandbox = Sandbox::new();
    let rows: Vec<Vec<f64>> = clustered(20, 1200, 0)
        .iter()
        .map(|row| row.iter().map(|&x| 32_760.0 + f64::from(x) % 4.0).collect())
        .collect();
    sandbox.write("rows.csv", csv(&rows));
    let wiring = reference::wiring(0, 1200, 50, 1100);
    let expected: Vec<_> = rows
        .iter()
        .map(|row| reference::winners(&reference::sums(&wiring, row), 9))
        .collect();
    assert_eq!(
        sandbox.run("hash rows.csv --cells 50 --fan-in 1100 -k 9"),
        csv(&expected).replace(',', " ")
    );
}

#[test]
fn a_model_file_gives_the_tags_of_its_flags_with_or_without_its_table() {
    let sandbox = Sandbox::new();
    sandbox.run("init --dim 64 --cells-per-winner 20 -k 5 --seed 3 -o model.fly");
    sandbox.run("export model.fly --tableless -o small.fly");
    assert_eq!(sandbox.read("small.fly").len(), 44);
    let expected = sandbox.run("hash digits.csv --cells 100 -k 5 --seed 3");
    assert!(
        sandbox.run("hash digits.csv -m model.fly") == expected
            && sandbox.run("hash digits.csv -m small.fly") == expected
    );
    let info = sandbox.run("info model.fly");
    assert!(
        info.contains("cells:       100\n")
            && info.contains("seed 3")
            && info.contains(flyhash::Backend::fastest().name())
    );
    sandbox.run("export model.fly -o wiring.npy");
    assert_eq!(
        sandbox.read("wiring.npy")[128..],
        *bytemuck::cast_slice::<_, u8>(&reference::wiring(3, 64, 100, 6).concat())
    );
}

#[test]
fn zero_rows_get_the_first_cells_and_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("rows.csv", "0,0,0\n1,7,2\n0,-0.0,0\n");
    let (tags, notes) = sandbox.both("hash rows.csv -k 2 --values");
    assert!(tags.starts_with("0:0 1:0\n") && tags.ends_with("\n0:0 1:0\n"));
    assert!(notes.lines().count() == 1 && notes.contains("2 rows of all zeros"));
}

#[test]
fn wrong_usage_is_status_2_and_bad_data_is_status_1() {
    let sandbox = Sandbox::new();
    sandbox.run("init --dim 8 -o model.fly");
    sandbox.refuses(2, "hash digits.csv --cells 10", &["-k 32", "10 cells"]);
    sandbox.refuses(2, "hash digits.csv --fan-in 65", &["from 1 to 64"]);
    sandbox.refuses(
        2,
        "hash digits.csv -m model.fly -k 3",
        &["cannot be used with"],
    );
    sandbox.refuses(2, "hash digits.csv --bin-width 0", &["above 0"]);
    sandbox.refuses(2, "hash digits.csv --values -o tags.npy", &[".npz"]);
    sandbox.refuses(2, "init --dim 65537 -o big.fly", &["65536"]);
    sandbox.refuses(
        2,
        "init --dim 9 --cells 99999999999 -o big.fly",
        &["67108864"],
    );
    sandbox.refuses(
        1,
        "hash digits.csv -m model.fly",
        &["digits.csv", "64 numbers", "model.fly takes 8"],
    );
    sandbox.refuses(1, "hash missing.csv", &["missing.csv"]);
    sandbox.refuses(1, "hash digits.csv -m digits.csv", &["not a model"]);
    sandbox.write("cut.fly", &sandbox.read("model.fly")[..100]);
    sandbox.refuses(1, "info cut.fly", &["cut.fly", "damaged"]);
    sandbox.write("huge.csv", "1,5,2,7\n\n3e38,3e38,3e38,1\n");
    sandbox.refuses(
        1,
        "hash huge.csv -o tags.txt",
        &["huge.csv: line 3", "too large"],
    );
}

#[test]
fn standard_input_may_be_gzip_and_a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("hash").spawn().unwrap();
    let mut packer = GzEncoder::new(child.stdin.take().unwrap(), flate2::Compression::default());
    let rows = sandbox.read("digits.csv");
    let feeder = std::thread::spawn(move || {
        packer
            .write_all(&rows)
            .and_then(|()| packer.finish())
            .map(drop)
    });
    assert!(text(child.wait_with_output().unwrap().stdout) == sandbox.run("hash digits.csv"));
    feeder.join().unwrap().unwrap();

    let mut child = sandbox.command("hash digits.csv -k 300").spawn().unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), text(output.stderr)),
        (Some(0), String::new())
    );
}
