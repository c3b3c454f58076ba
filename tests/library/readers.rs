//! The same numbers come out of every format, and no mutation of a file causes a panic.

use std::io::{Cursor, Read, Write};

use flyhash_formats::FileRows;
use flyhash_formats::input::{Options, Reader};
use proptest::prelude::*;

use crate::seeded;

/// A stream that gives a few bytes at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        let len = bytes.len().min(self.1);
        self.0.read(&mut bytes[..len])
    }
}

fn read(name: &str, bytes: &[u8], at_once: usize) -> anyhow::Result<FileRows> {
    Reader::from_stream(
        name,
        Trickle(Cursor::new(bytes.to_vec()), at_once),
        &Options::default(),
        &(),
    )?
    .read_all()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The rows in each format: the file's name, its bytes, and whether it has the names.
fn files(rows: &[Vec<f32>], names: &[String]) -> Vec<(&'static str, Vec<u8>, bool)> {
    let (n, d) = (rows.len(), rows[0].len());
    let join = |row: &[f32], between: &str| {
        row.iter()
            .map(|value| format!("{value:e}"))
            .collect::<Vec<_>>()
            .join(between)
    };
    let lines = |line: &dyn Fn(&str, &[f32]) -> String| {
        names
            .iter()
            .zip(rows)
            .map(|(name, row)| line(name, row))
            .collect::<String>()
    };
    let quote = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let npy = |descr: &str, order: &str, body: Vec<u8>| {
        let header =
            format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({n}, {d}), }}\n");
        [
            b"\x93NUMPY\x01\0",
            &(header.len() as u16).to_le_bytes()[..],
            header.as_bytes(),
            &body,
        ]
        .concat()
    };
    let (flat, json) = (rows.concat(), |name: &str| serde_json::Value::from(name));
    let header = (0..d)
        .map(|column| format!(";x{column}"))
        .collect::<String>();
    let excel = format!(
        "\u{feff}name{header}\r\n{}",
        lines(&|name, row| format!("{};{};\r\n", quote(name), join(row, ";").replace('.', ",")))
    );
    let items = lines(&|name, row| {
        format!(
            ",\n {{\"id\": {},\n  \"embedding\": [{}]}}",
            json(name),
            join(row, ",\n")
        )
    });
    let pairs = |row: &[f32]| {
        (1..)
            .zip(row)
            .map(|(index, value)| format!(" {index}:{value}"))
            .collect::<String>()
    };
    vec![
        (
            "a.csv",
            lines(&|_, row| join(row, ",") + "\n").into(),
            false,
        ),
        (
            "a.txt",
            lines(&|_, row| format!("  {}\r", join(row, "   "))).into(),
            false,
        ),
        (
            "a.tsv",
            lines(&|name, row| format!("{}\t{}\n", quote(name), join(row, "\t"))).into(),
            true,
        ),
        (
            "utf16.csv",
            excel.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            true,
        ),
        ("excel.csv", excel.into(), true),
        (
            "lists.csv",
            lines(&|name, row| format!("{},\"[{}]\"\n", quote(name), join(row, ", "))).into(),
            true,
        ),
        (
            "lines",
            lines(&|name, row| {
                format!(
                    "{{\"vector\":[{}],\"id\":{}}}\n",
                    join(row, ","),
                    json(name)
                )
            })
            .into(),
            true,
        ),
        (
            "response",
            format!(
                "{{\"object\":\"list\",\"data\":[{}],\"usage\":{{\"n\":[1]}}}}",
                &items[1..]
            )
            .into(),
            true,
        ),
        ("array", serde_json::to_vec_pretty(rows).unwrap(), false),
        (
            "sparse",
            lines(&|_, row| format!("+1{}\n", pairs(row))).into(),
            false,
        ),
        (
            "c.npy",
            npy("<f4", "False", bytemuck::cast_slice(&flat).to_vec()),
            false,
        ),
        (
            "f.npy",
            npy(
                ">f8",
                "True",
                (0..n * d)
                    .flat_map(|at| f64::from(rows[at % n][at / n]).to_be_bytes())
                    .collect(),
            ),
            false,
        ),
        (
            "a.fvecs",
            rows.iter()
                .flat_map(|row| [&(d as u32).to_le_bytes(), bytemuck::cast_slice(row)].concat())
                .collect(),
            false,
        ),
        (
            "idx",
            [0x0d02, n as u32, d as u32]
                .into_iter()
                .chain(flat.iter().map(|value| value.to_bits()))
                .flat_map(u32::to_be_bytes)
                .collect(),
            false,
        ),
        (
            "w2v",
            rows.iter()
                .fold(format!("{n} {d}\n").into(), |file: Vec<u8>, row| {
                    [&file, &b"w "[..], bytemuck::cast_slice(row)].concat()
                }),
            false,
        ),
    ]
}

fn table() -> impl Strategy<Value = (Vec<Vec<f32>>, Vec<String>)> {
    let value = prop_oneof![
        prop::num::f32::NORMAL | prop::num::f32::SUBNORMAL,
        -100f32..100.0
    ];
    (1..12usize, 3..20usize).prop_flat_map(move |(n, d)| {
        (
            prop::collection::vec(prop::collection::vec(value.clone(), d), n),
            prop::collection::vec("[g-m]{2}[a-z,;\"\n é日\\\\#]{0,6}z", n),
        )
    })
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_format_gives_back_the_rows_and_names((rows, names) in table(), at_once in prop_oneof![1..9usize, Just(usize::MAX)], packed: bool) {
        for (file, bytes, is_named) in files(&rows, &names) {
            let found = read(file, &if packed { gzip(&bytes) } else { bytes }, at_once).unwrap_or_else(|error| panic!("{error:#}"));
            prop_assert_eq!(&found.samples().floats()[..], rows.concat(), "{}", file);
            prop_assert!(!is_named || found.names.iter().eq(names.iter().map(String::as_bytes)), "{}", file);
        }
    }

    #[test]
    fn a_cut_file_with_a_stated_size_is_refused((rows, names) in table(), cut: prop::sample::Index) {
        for (file, bytes, _) in files(&rows, &names) {
            let packed = gzip(&bytes);
            prop_assert!(read(file, &packed[..3 + cut.index(packed.len() - 3)], usize::MAX).is_err(), "{}.gz", file);
            if ["response", "array", "c.npy", "f.npy", "idx"].contains(&file) {
                prop_assert!(read(file, &bytes[..cut.index(bytes.len())], usize::MAX).is_err(), "{}", file);
            }
        }
    }

    #[test]
    fn a_mutated_file_gives_finite_rows_or_an_error_that_names_it(
        (rows, names) in table(), changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        for (file, mut bytes, _) in files(&rows, &names) {
            changes.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
            match read(file, &bytes, usize::MAX) {
                Ok(found) => prop_assert!(found.samples().floats().iter().all(|value| value.is_finite())),
                Err(error) => prop_assert!(error.to_string().starts_with(file)),
            }
        }
    }
}
