//! Files as people save them: each is read as the plain table is, or refused with its cause.

use crate::sandbox::Sandbox;

pub const ROWS: [&str; 4] = [
    "1.5,-2,30,4.25",
    "7,1200.5,0,-3",
    "2,9,11.75,5",
    "-6,3,8,0.5",
];

/// The rows, each put through `line` with its number.
pub fn rows(line: impl Fn(usize, &str) -> String) -> String {
    ROWS.iter()
        .enumerate()
        .map(|(n, row)| line(n, row))
        .collect()
}

/// `file` must give the plain table's tags under these names, and one line that says `said`.
pub fn assert_read(file: impl AsRef<[u8]>, flags: &str, names: &[&str], said: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("plain.csv", ROWS.join("\n"));
    sandbox.write("file", &file);
    let named = |(n, tag)| {
        names
            .get(n)
            .map_or(format!("{tag}\n"), |name| format!("{name}\t{tag}\n"))
    };
    let expected: String = sandbox
        .run("hash plain.csv --values -k 3")
        .lines()
        .enumerate()
        .map(named)
        .collect();
    let (tags, notes) = sandbox.both(&format!("hash file --values -k 3 {flags}"));
    let shown = String::from_utf8_lossy(file.as_ref());
    assert_eq!(tags, expected, "{shown}");
    assert!(
        notes.lines().count() == usize::from(!said.is_empty()) && notes.contains(said),
        "{shown}: {notes}"
    );
}

pub fn assert_refused(file: impl AsRef<[u8]>, words: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write("file", file);
    sandbox.refuses(
        1,
        "hash file -o tags.npy",
        &[&["flycli: file: "], words].concat(),
    );
}

pub const NAMES: [&str; 4] = ["r0", "r1", "r2", "r3"];

#[test]
fn separators_line_ends_and_number_styles() {
    for (separator, end) in [
        (", ", "\r\n"),
        (";", "\r"),
        ("\t", "\n"),
        ("  ", " \n"),
        ("|", "\n"),
    ] {
        assert_read(
            rows(|_, row| row.replace(',', separator) + end),
            "",
            &[],
            "",
        );
    }
    assert_read(
        rows(|_, row| format!("\"{}\"\n", row.replace(',', "\",\""))),
        "",
        &[],
        "",
    );
    assert_read(
        rows(|_, row| {
            row.replace('-', "\u{2212}")
                .replace("1200.5", "\"1,200.5\"")
                + "\n"
        }),
        "",
        &[],
        "",
    );
    assert_read(
        rows(|_, row| format!("{row},,\n")),
        "",
        &[],
        "empty columns at the end",
    );
    for separator in [";", "\t", " "] {
        assert_read(
            rows(|_, row| {
                row.replace(',', separator)
                    .replace('.', ",")
                    .replace("1200", "1.200")
                    + "\n"
            }),
            "",
            &[],
            "commas as decimal",
        );
    }
    assert_read(
        format!("sep=;\n{}", rows(|_, row| row.replace(',', ";") + "\n")),
        "",
        &[],
        "",
    );
}

#[test]
fn titles_comments_and_headers() {
    let body = rows(|_, row| format!("{row}\n"));
    assert_read(
        format!("Bench, run 4\n\n# volts\na,b,c,d\n{body},,,\n# end\n"),
        "",
        &[],
        "skipped 1 title line; took line 4 as the header",
    );
    assert_read(format!("0,1,2,3\n{body}"), "", &[], "line 1 as the header");
    assert_read(
        format!("400,410,425,430\n{body}"),
        "--header",
        &[],
        "line 1 as the header",
    );
    assert_read(format!("2024 3 1\n{body}"), "--skip-lines 1", &[], "");
    assert_read(
        format!(",0,1,2,3\n{}", rows(|n, row| format!("{n},{row}\n"))),
        "",
        &[],
        "skipped column 1",
    );
    assert_read(
        format!(",a,b,c,d\n{}", rows(|n, row| format!("{},{row}\n", 5 * n))),
        "",
        &["0", "5", "10", "15"],
        "names from column 1",
    );
    assert_read(
        format!(
            "a b c d\n{}",
            rows(|n, row| format!("\"r{n}\" {}\n", row.replace(',', " ")))
        ),
        "",
        &NAMES,
        "names from column 1",
    );
    let two_headers = format!(
        "odor,A,,C,D,cas\nodor,2a,7a,9a,10a,\n{}",
        rows(|n, row| format!("r{n},{row},{}\n", if n < 3 { "110-60-1" } else { "" }))
    );
    assert_read(two_headers, "", &NAMES, "skipped column 6 (\"cas\")");
}

#[test]
fn columns_that_are_no_part_of_the_vector() {
    let file = format!(
        "id,a,b,c,d,label\n{}",
        rows(|n, row| format!("{},{row},{}\n", 70 - n, n % 2))
    );
    assert_read(
        &file,
        "",
        &["70", "69", "68", "67"],
        "skipped column 6 (\"label\")",
    );
    assert_read(
        &file,
        "--columns a-d --id-column label",
        &["0", "1", "0", "1"],
        "header",
    );
    assert_read(&file, "--skip-columns 1,6-", &[], "header");
    assert_read(
        format!("0,1,2,3,kind\n{}", rows(|n, row| format!("{row},r{n}\n"))),
        "",
        &NAMES,
        "line 1 as the header",
    );
    let counted = rows(|n, row| format!("{},{row}\n", n + 1));
    assert_refused(&counted, &["column 1", "--id-column 1"]);
    assert_read(&counted, "--id-column 1", &["1", "2", "3", "4"], "");
    assert_read(
        format!(
            "text,tokens,embedding\n{}",
            rows(|n, row| format!("r{n},{},\"[{row}]\"\n", 9 * n))
        ),
        "",
        &NAMES,
        "lists in column 3",
    );
    let sandbox = Sandbox::new();
    sandbox.write("file.csv", file);
    sandbox.refuses(2, "hash file.csv --columns a,zz", &["--columns", "\"zz\""]);
    sandbox.refuses(2, "hash file.csv --columns b,a", &["file's order"]);
}

#[test]
fn names_come_through_whole() {
    let named = |names: [&str; 4], separator: &str| {
        rows(|n, row| format!("{}{separator}{}\n", names[n], row.replace(',', separator)))
    };
    let words = ["the", ". . .", "#", "\""];
    assert_read(named(words, " "), "", &words, "names");
    assert_read(
        named(["a", "1990", "nan", ","], " "),
        "",
        &["a", "1990", "nan", ","],
        "names",
    );
    assert_read(
        named(["\"", "b", "\"", "d"], "\t"),
        "",
        &["\"", "b", "\"", "d"],
        "names",
    );
    assert_read(
        format!("4 4\n{}", named(["1", "2", "3", "5"], " ")),
        "",
        &["1", "2", "3", "5"],
        "",
    );
    assert_read(
        named(["\"a,\"\"b\"\"\"", "\"two\nlines\"", "c\\d", "e\tf"], ","),
        "",
        &["a,\"b\"", "two\\nlines", "c\\\\d", "e\\tf"],
        "names",
    );
    let with_byte = |file: String| {
        file.bytes()
            .map(|byte| if byte == b'@' { 0xe9 } else { byte })
            .collect::<Vec<_>>()
    };
    assert_read(
        with_byte(named(["caf@", "b", "c", "d"], ",")),
        "",
        &["café", "b", "c", "d"],
        "windows-1252",
    );
    assert_read(
        with_byte(named(["@", "b", "c", "d"], ",")),
        "--encoding windows-1251",
        &["й", "b", "c", "d"],
        "names",
    );
    assert_read(
        with_byte(format!("4 4\n{}", named(["cut@", "b", "c", "d"], " "))),
        "",
        &["cut\\xe9", "b", "c", "d"],
        "",
    );
    assert_read(
        named(NAMES, "\t")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect::<Vec<_>>(),
        "",
        &NAMES,
        "UTF-16BE",
    );
}

#[test]
fn json_as_services_write_it() {
    let list = |item: &dyn Fn(usize, &str) -> String| {
        rows(|n, row| format!("{}{}", if n == 0 { "" } else { "," }, item(n, row)))
    };
    assert_read(rows(|_, row| format!("[{row}]\n")), "", &[], "");
    assert_read(
        format!(
            "{{\"model\":\"m\",\"embeddings\":[{}]}}",
            list(&|_, row| format!("[{row}]"))
        ),
        "",
        &[],
        "\"embeddings\"",
    );
    assert_read(
        format!(
            "{{\"embeddings\":{{\"float\":[{}]}}}}",
            list(&|_, row| format!("[{row}]"))
        ),
        "",
        &[],
        "\"float\"",
    );
    assert_read(
        rows(|n, row| format!("{{\"data\":[{{\"index\":{n},\"embedding\":[{row}]}}]}}\n")),
        "",
        &[],
        "\"embedding\"",
    );
    assert_read(
        rows(|n, row| {
            format!(
                "{{\"custom_id\":\"r{n}\",\"response\":{{\"body\":{{\"data\":[{{\"embedding\":[{row}]}}]}}}}}}\n"
            )
        }),
        "",
        &NAMES,
        "custom_id",
    );
    let two_lists = rows(|n, row| format!("{{\"a\":[{row}],\"b\":[1,2],\"w\":\"r{n}\"}}\n"));
    assert_refused(&two_lists, &["--columns", "\"a\", \"b\""]);
    assert_read(&two_lists, "--columns a --id-column w", &NAMES, "");
    assert_refused(
        "{\"vector\":[1,2]}\n{\"vector\":[1,NaN]}\n",
        &["line 2, column 14", "NaN"],
    );
    assert_refused("[[1,2],\n [3,4,5]]", &["line 2", "3 numbers where 2"]);
    assert_refused("{\"indices\":[1,5],\"values\":[1,1]}", &["sparse"]);
}

#[test]
fn svmlight_says_what_it_had_to_assume() {
    let sparse = |base| {
        rows(|_, row| {
            (base..)
                .zip(row.split(','))
                .filter(|pair| pair.1 != "0")
                .fold("1 qid:2".into(), |line, (at, value)| {
                    format!("{line} {at}:{value}")
                })
                + "\n"
        })
    };
    assert_read(sparse(1), "", &[], "count from 1");
    assert_read(sparse(0), "--dim 4", &[], "");
    assert_refused("1 1:5 3:2\n1 3:1 2:1\n", &["line 2, column 3", "ascend"]);
    assert_refused("1 1:5\n1 99999999999:1\n", &["line 2", "65536"]);
}

#[test]
fn a_fault_names_its_line_and_column_even_in_the_first_row() {
    for (bad, cause) in [
        ("NaN", "NaN"),
        ("-inf", "infinite"),
        ("1e60", "too large"),
        ("", "empty"),
        ("oops", "not a number"),
        ("5%", "not a number"),
    ] {
        for line in [1, 3] {
            let file = rows(|n, row| {
                if n + 1 == line {
                    format!("1,{bad},3,4\n")
                } else {
                    format!("{row}\n")
                }
            });
            assert_refused(file, &[&format!("line {line}, column 2"), cause]);
        }
    }
    assert_refused(
        format!("1,2,9\n{}", ROWS.join("\n")),
        &["line 1, column 4", "3 columns where 4"],
    );
    assert_refused(
        "a 1 7 3\nb 4 5 9\nc 1 2 3 4\n",
        &["line 3", "5 columns where 4"],
    );
    assert_refused("5 3\na 1 7 3\nb 4 5 9\n", &["2 rows", "claims 5"]);
    assert_refused("a,1,7\n\"b,4,x\nc,2,2\n", &["line 2", "quote"]);
    for empty in ["", "\n\n", "# nothing\n", "[]"] {
        assert_refused(empty, &["empty"]);
    }
}

#[test]
fn what_is_ambiguous_names_the_flag() {
    assert_refused(
        "1,234\t5\t17\n2\t3,500\t9\n",
        &["line 1, column 1", "--decimal"],
    );
    assert_refused(
        "1,2,3,4,5,6\n9,2,7,4,4,1\n3,8,1,1,0,2\n",
        &["line 1", "--no-header"],
    );
    assert_refused("1 2:x 3:5 4:1\n", &["most columns", "--format"]);
    assert_refused(
        "1,red,3\n4,blue,9\n7,red,2\n",
        &["column 2", "--skip-columns 2"],
    );
    assert_refused("a,b,c\n9,2,7,4\n3,8,1,1\n", &["line 1", "3 names over 4"]);
}

#[test]
fn other_formats_are_refused_with_a_way_to_convert() {
    assert_refused(b"ARROW1\0\0\xff\xff", &["Arrow", "pyarrow"]);
    assert_refused(b"BZh11AY&SY", &["bzip2 -dc"]);
    assert_refused(
        "%%MatrixMarket matrix coordinate real general\n3 4 1\n1 2 0.5\n",
        &["Matrix Market", "scipy"],
    );
    assert_refused([0xfe, 0x81, 0, 7, 0, 0, 3, 9, 1], &["--format"]);
}

#[test]
fn skipped_rows_are_reported_and_the_others_keep_their_numbers() {
    let sandbox = Sandbox::new();
    let mut lines = sandbox.lines("digits.csv");
    (lines[1], lines[1500]) = ("1,2\n".into(), lines[1500].replacen('0', "nan", 1));
    sandbox.write("bad.csv", lines.concat());
    let (tags, notes) = sandbox.both("hash bad.csv --skip-bad-rows");
    let all = sandbox.run("hash digits.csv");
    assert!(
        tags == all
            .lines()
            .enumerate()
            .filter(|(row, _)| ![1, 1500].contains(row))
            .map(|(row, tag)| format!("{row}\t{tag}\n"))
            .collect::<String>()
    );
    assert!(
        [
            "skipped line 2, column 3",
            "skipped line 1501, column 1",
            "2 bad rows"
        ]
        .iter()
        .all(|part| notes.contains(part))
    );
    sandbox.refuses(2, "hash bad.csv --skip-bad-rows -o tags.npy", &["--names"]);
    sandbox.run("hash bad.csv --skip-bad-rows -o tags.npy --names kept.txt");
    assert_eq!(sandbox.lines("kept.txt")[..2], ["0\n", "2\n"]);
}

#[test]
#[cfg(target_os = "linux")]
fn claimed_and_real_excess_is_refused_within_500_mb() {
    let npy = |header: &str| {
        [
            b"\x93NUMPY\x01\0",
            &(header.len() as u16).to_le_bytes()[..],
            header.as_bytes(),
            &[0; 64],
        ]
        .concat()
    };
    let sandbox = Sandbox::new();
    for (name, file, cause) in [
        (
            "a.npy",
            npy("{'descr':'<f4','fortran_order':False,'shape':(99999999999,16)}"),
            "cut short",
        ),
        (
            "a.npy",
            npy("{'descr':'<f4','fortran_order':True,'shape':(18446744073709551615,16)}"),
            "cut short",
        ),
        (
            "a.npy",
            npy("{'descr':'<f4','fortran_order':False,'shape':(1,4294967296,4294967296)}"),
            "65536",
        ),
        (
            "a.npy",
            b"\x93NUMPY\x02\0\xff\xff\xff\xff".to_vec(),
            "limit",
        ),
        ("a.fvecs", [0xff; 12].to_vec(), "65536"),
        (
            "a.fbin",
            [0xff, 0xff, 0xff, 0xff, 9, 0, 0, 0, 1, 2].to_vec(),
            "cut short",
        ),
        ("a.safetensors", [0xff; 12].to_vec(), "limit"),
        (
            "a.parquet",
            b"PAR1\x15\xff\xff\xff\x7fPAR1".to_vec(),
            "footer",
        ),
        (
            "a.h5",
            [&b"\x89HDF\r\n\x1a\n"[..], &[0xff; 99]].concat(),
            "header",
        ),
        ("a.idx", [&[0, 0, 8, 3][..], &[0xff; 12]].concat(), "65536"),
        ("a.bin", b"9 99999999999\nw \0\0\0\0".to_vec(), "65536"),
        ("a.csv", b"1,".repeat(9 << 20), "16 MiB"),
        ("a.csv", b"1,".repeat(7 << 20), "65536"),
        ("a.json", b"[".repeat(1 << 20), "nested"),
        (
            "a.jsonl",
            [&b"{\"vector\":["[..], &b"1,".repeat(7 << 20), b"1]}"].concat(),
            "65536",
        ),
    ] {
        sandbox.write(name, file);
        let output = sandbox.shell(&format!("ulimit -v 500000; flycli hash {name} --threads 2"));
        let message = crate::sandbox::text(output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains(name) && message.contains(cause),
            "{name}: {message}"
        );
    }
}

#[test]
fn a_safetensors_header_must_agree_with_itself() {
    let sandbox = Sandbox::new();
    let write = |header: &str| {
        let rows = [1, 5, 2, 9, 7, 0, 3, 3];
        sandbox.write(
            "a.safetensors",
            [
                &(header.len() as u64).to_le_bytes(),
                header.as_bytes(),
                &rows,
            ]
            .concat(),
        );
    };
    let sound =
        r#"{"__metadata__":{"by":"x"},"w":{"dtype":"U8","shape":[2,4],"data_offsets":[0,8]}}"#;
    write(sound);
    sandbox.write("a.csv", "1,5,2,9\n7,0,3,3\n");
    assert_eq!(
        sandbox.run("hash a.safetensors -k 2"),
        sandbox.run("hash a.csv -k 2")
    );
    for (right, wrong, cause) in [
        ("U8", "U16", "do not fit"),
        ("U8", "F8_E4M3", "F8_E4M3 is not read"),
        ("[0,8]", "[1,9]", "leave a gap"),
        ("[0,8]", "[0]", "lacks"),
        ("[2,4]", "[-2,4]", "lacks"),
        ("[2,4]", "[4611686018427387906,4]", "a.safetensors"),
    ] {
        write(&sound.replace(right, wrong));
        sandbox.refuses(1, "hash a.safetensors -k 2 -o tags.txt", &[cause]);
    }
}
