//! Sensor logs and exports: no row is dropped or invented, and no wrong column is taken.

use crate::inputs::{NAMES, ROWS, assert_read, assert_refused, rows};
use crate::sandbox::{Sandbox, clustered, csv};

fn body() -> String {
    rows(|_, row| format!("{row}\n"))
}

fn named_body() -> String {
    rows(|n, row| format!("r{n},{row}\n"))
}

/// What `info` says of `file`.
fn info(file: impl AsRef<[u8]>, flags: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("file", file);
    sandbox
        .run(&format!("info file {flags}"))
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_name_may_start_as_a_comment_does() {
    let names = ["a", "#b", "%c", "//d"];
    assert_read(
        format!(
            "id,p,q,r,s,lang\n{}# end,\n",
            rows(|n, row| format!("{},{row},en\n", names[n]))
        ),
        "",
        &names,
        "1 comment",
    );
    let names = ["#a", "#b", "#ff0000", "#4"];
    for (head, separator, said) in [
        ("4 4\n", " ", ""),
        ("# tags\nid,p,q,r,s\n", ",", "header"),
        ("", "\t", "names"),
    ] {
        let file = rows(|n, row| format!("{},{row}\n", names[n]).replace(',', separator));
        assert_read(format!("{head}{file}"), "", &names, said);
    }
    assert_read(format!("#9,9,9,9\n{}", body()), "", &[], "1 comment");
}

#[test]
fn empty_cells_between_rows_are_gaps_and_one_flag_fills_gaps() {
    assert_refused(
        "a,b,c\n1.5,2,7\n,,\n4,1.25,3\n",
        &["line 3, column 1", "--fill-gaps"],
    );
    assert_refused("1.5\t2\n\t\n\t\n4\t1\n", &["line 2, column 1"]);
    assert_refused("x\n1.5\n\"\"\n4\n", &["line 3"]);
    let sandbox = Sandbox::new();
    sandbox.write("whole.csv", "1,5,3\n1,5,3\n2,5,3\n2,7,9\n");
    let expected = sandbox.run("hash whole.csv --values -k 3");
    let floats = |values: [f32; 12]| {
        values
            .chunks(3)
            .flat_map(|row| [&3u32.to_le_bytes(), bytemuck::cast_slice(row)].concat())
            .collect()
    };
    let nan = f32::NAN;
    for (name, file) in [
        ("a.csv", b"a,b,c\n1,,3\n,,\n2,5,NaN\nNA,7,9\n,,\n".to_vec()),
        ("a.jsonl", b"[1,null,3]\n[null,null,null]\n[2,5,null]\n[null,7,9]\n".to_vec()),
        ("a.txt", b"x:1,y:,z:3\nx:nan\nx:2,y:5,z:\nz:9,y:7,x:?\n".to_vec()),
        ("a.arff", b"@relation r\n@attribute a real\n@attribute b real\n@attribute c real\n@data\n1,?,3\n?,?,?\n2,5,?\n?,7,9\n".to_vec()),
        ("a.fvecs", floats([1.0, nan, 3.0, nan, nan, nan, 2.0, 5.0, nan, nan, 7.0, 9.0])),
    ] {
        sandbox.write(name, file);
        let (tags, notes) = sandbox.both(&format!("hash {name} --values -k 3 --fill-gaps"));
        assert!(tags == expected && notes.contains("filled 6 gaps"), "{name}: {notes}");
    }
    sandbox.write("a.csv", "a,b,c\n1,,3\n2,,4\n");
    sandbox.refuses(1, "hash a.csv --fill-gaps", &["input 2 has no value"]);
    sandbox.write(
        "long.csv",
        format!("1,2,3\n{}4,5,7\n", "1,,3\n".repeat(20_000)),
    );
    let tags = sandbox.run("hash long.csv --fill-gaps --values --threads 3");
    assert_eq!(
        tags.lines().filter(|tag| tags.starts_with(tag)).count(),
        20_001
    );
}

#[test]
fn headers_units_and_totals_are_no_vectors() {
    assert_read(
        format!("# a,b,c,d,label\n{}", rows(|n, row| format!("{row},{n}\n"))),
        "",
        &[],
        "skipped column 5 (\"label\")",
    );
    assert_read(
        format!(
            "# made today\n# time ax ay az g\n{}",
            rows(|n, row| format!("{n} {}\n", row.replace(',', " ")))
        ),
        "",
        &["0", "1", "2", "3"],
        "line 2 as the header",
    );
    assert_read(
        format!("# some sample data here\n{}", body().replace(',', " ")),
        "",
        &[],
        "1 comment",
    );
    assert_read(
        format!(
            "title,part,0,1,2,3\n{}",
            rows(|n, row| format!("r{n},text,{row}\n"))
        ),
        "",
        &NAMES,
        "line 1 as the header",
    );
    assert_refused("0,1\n0.25,0.75\n1.5,0.125\n", &["line 1", "--header"]);
    assert_read(
        format!("name,a,b,c,d\n-,-,m/s2,-,\n{}", named_body()),
        "",
        &NAMES,
        "lines 1 and 2 as the header",
    );
    assert_read(
        format!("name,a,b,c,d\n,-,-,-,-\n{}", named_body()),
        "",
        &NAMES,
        "lines 1 and 2 as the header",
    );
    assert_refused(
        format!("name,a,b,c,d\nr,NA,oops,NA,NA\n{}", named_body()),
        &["line 2"],
    );
    assert_read(
        format!(
            "0,1,2,3\n{}\n0,1,2,3\n{}",
            ROWS[..2].join("\n"),
            ROWS[2..].join("\n")
        ),
        "",
        &[],
        "1 repeated header",
    );

    let sums = "4.5,1210.5,49.75,6.75";
    assert_read(
        format!(
            "name,a,b,c,d\n{},,,,\nTotal,{sums}\nMax,7,1200.5,30,5\n",
            named_body()
        ),
        "",
        &NAMES,
        "2 summary rows",
    );
    assert_read(
        format!("a,b,c,d\n{}{sums}\n", body()),
        "",
        &[],
        "1 summary row",
    );
    assert!(info(format!("{}total,9,8,7,1\n", named_body()), "").contains("rows: 5"));
    assert!(info("1,0\n0,1\n0,0\n1,1\n", "--no-header").contains("rows: 4"));
    let long: String = (0..3000)
        .map(|n| {
            format!(
                "{},{},{}\n",
                if n == 2000 { "Total" } else { "r" },
                n % 7,
                n % 5
            )
        })
        .collect();
    assert!(info(format!("{long}Total,1,2\n"), "").contains("rows: 3000"));
}

#[test]
fn a_list_in_any_spelling_is_the_vector_or_a_fault() {
    let each = |wrap: &str, row: &str| {
        row.split(',')
            .map(|number| wrap.replace('@', number))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let spellings: [&dyn Fn(&str) -> String; 11] = [
        &|row| format!("\"[{}]\"", each("np.float32(@)", row)),
        &|row| format!("\"[{}]\"", each("tensor(@)", row)),
        &|row| format!("\"tensor([{row}], device='cuda:0', grad_fn=<SelectBackward0>)\""),
        &|row| format!("\"array([[{}]],\n dtype=float32)\"", each("@", row)),
        &|row| format!("\"{{{row}}}\""),
        &|row| format!("\"({})\"", each("@", row)),
        &|row| format!("\"c({row})\""),
        &|row| format!("[ {}]", row.replace(',', "  ")),
        &|row| format!("[{row}]"),
        &|row| format!("\"[{}]\"", each("'@'", row)),
        &|row| format!("\"{row}\""),
    ];
    for spelling in spellings {
        let file = rows(|n, row| format!("r{n},{},{},{}\n", 30 - n, n * n, spelling(row)));
        assert_read(
            format!("text,tokens,score,embedding\n{file}"),
            "",
            &NAMES,
            "lists in column 4",
        );
    }
    let beside_counts =
        |list: &str| format!("text,tokens,score,embedding\nr,30,5,\"{list}\"\ns,41,4,\"{list}\"\n");
    assert_refused(
        beside_counts("[0.1 0.2 0.3 ... 0.7 0.8 0.9]"),
        &["line 2, column 4", ".tolist()"],
    );
    assert_refused(
        beside_counts("[0.1, 0.2, 0.3, 0."),
        &["line 2, column 4", "cut short"],
    );
    assert_refused(beside_counts("{1:0.5,3:2}/5"), &["line 2, column 4"]);
}

#[test]
fn clocks_and_counters_are_left_out_and_other_rising_columns_get_a_note() {
    for header in [
        "Time (s)",
        "TIMESTAMP_MS",
        "seconds_elapsed",
        "t",
        "Sample No.",
        "packetCounter",
    ] {
        let file = format!(
            "a,{header},b,c,d\n{}",
            rows(|n, row| row.replacen(',', &format!(",{}.5,", 3 * n), 1) + "\n")
        );
        assert_read(file, "", &[], "skipped column 2");
    }
    assert_read(
        format!("t,reaction_time,frame,x\n{}", body()),
        "",
        &[],
        "header",
    );
    let log = |header: &str| {
        format!(
            "{header}{}",
            (0..40)
                .map(|n| format!("{},{},{}\n", 20 * n, n % 7, n % 3))
                .collect::<String>()
        )
    };
    assert!(
        info(log(""), "").contains("column 1 only rises")
            && !info(log(""), "--columns 1-").contains("rises")
    );
    assert!(info(log("Elapsed,a,b\nms,g,g\n"), "").contains("columns: \"a\" \"b\""));
    assert!(
        info(
            "x,y\n691234.51,5334567.12\n691234.52,5334567.21\n691240,5334570\n",
            ""
        )
        .contains("f32 loses digits")
    );
    assert!(!info("x,y\n0.123456789012,5.1\n0.98765432101,7.25\n", "").contains("f32"));
}

#[test]
fn serial_captures() {
    for stamp in [
        "10:15:0@.120 -> ",
        "[10:15:0@.120] ",
        "[2026-01-02 10:15:0@.120] ",
        "10:15:0@.120 > ",
        "10:15:0@ ",
    ] {
        assert_read(
            rows(|n, row| format!("{}{row}\r\n", stamp.replace('@', &n.to_string()))),
            "",
            &[],
            "time stamps",
        );
    }
    assert_read(
        rows(|n, row| format!("10:15:0{n},{row}\n")),
        "",
        &["10:15:00", "10:15:01", "10:15:02", "10:15:03"],
        "names",
    );
    for (cell, between) in [
        ("#:@", ","),
        ("#: @", "\t"),
        ("# = @ m/s2", ", "),
        ("Accel #:@", " | "),
    ] {
        let cells = |row: &str| {
            row.split(',')
                .zip(["w", "x", "y", "z"])
                .map(|(value, label)| cell.replace('#', label).replace('@', value))
                .collect::<Vec<_>>()
        };
        let file = format!(
            "sensor ready\n5,z:1\n{}w:1,x",
            rows(|_, row| cells(row).join(between) + "\n")
        );
        assert_read(file, "", &[], "line 7, which is cut");
    }
    assert!(
        info("10:15:00.1 -> ax:1,ay:2\n10:15:00.2 -> ay:4,ax:3\n", "")
            .contains("columns: \"ax\" \"ay\"")
    );
    assert_read(
        rows(|_, row| format!("Accel data: {}\n", row.replace(',', ", "))),
        "",
        &[],
        "Accel data: ",
    );
    assert!(
        info(
            rows(|n, row| format!("2026-01-02 10:15:0{n} -0500,{row}\n")),
            ""
        )
        .contains("dimension: 4")
    );
    assert_refused("ax:1,ay:2\nax:3,ay:1\nax:1,az:2\n", &["line 3"]);
    let boot = b"\xff\0\xfe\nrst:0x1 (POWERON_RESET),boot:0x13,x\nsensor ready\n87,1002\n";
    assert_read(
        [boot, body().as_bytes(), b"13,-3"].concat(),
        "",
        &[],
        "line 4, which is cut",
    );
    assert_refused(
        format!("87,1002\n{}", body()),
        &["line 1", "--skip-bad-rows"],
    );
    assert_refused(format!("ready\n{}13,-3\n{}", body(), body()), &["line 6"]);
    assert_read(rows(|_, row| format!("{row};\n")), "", &[], "semicolons");
    assert_read(
        rows(|n, row| format!("7,Walking,5100{n},{row};\n")),
        "--skip-columns 1-3",
        &[],
        "semicolons",
    );
}

#[test]
fn edge_impulse_arff_and_ts() {
    let sensors = ["w", "x", "y", "z"]
        .map(|name| format!("{{\"name\": \"{name}\", \"units\": \"g\"}}"))
        .join(",");
    let values = ROWS.map(|row| format!("[{row}]")).join(",\n");
    let payload = format!(
        "{{\"protected\": {{\"ver\": \"v1\"}}, \"payload\": {{\"interval_ms\": 10, \"sensors\": [{sensors}], \"values\": [{values}]}}, \"signature\": \"0\"}}"
    );
    assert_read(&payload, "", &[], "");
    assert!(info(&payload, "--columns x-z").contains("columns: \"x\" \"y\" \"z\""));
    assert_refused(&payload[..payload.len() - 30], &["cut short"]);
    let one_axis = "{\"payload\":{\"interval_ms\":1,\"sensors\":[{\"name\":\"audio\"}],\"values\":[1,-2.5,3]}}";
    assert!(info(one_axis, "").contains("rows: 3 dimension: 1"));

    let attributes = "% iris\n@RELATION r\n@ATTRIBUTE 'the name' STRING\n@attribute a REAL\n@attribute b numeric\n@attribute c integer\n@attribute d real\n@attribute class {0,1}\n@DATA\n";
    let names = ["a,b", "it's", "c", "d"];
    let dense = rows(|n, row| format!("'{}', {row},{}\n", names[n].replace('\'', "\\'"), n % 2));
    assert_read(
        format!("{attributes}{dense}%\n"),
        "",
        &names,
        "skipped column \"class\"",
    );
    let pairs = |row: &str| {
        (1..)
            .zip(row.split(','))
            .filter(|pair| pair.1 != "0")
            .map(|(at, value)| format!(", {at} {value}"))
            .collect::<String>()
    };
    assert_read(
        format!(
            "{attributes}{}",
            rows(|n, row| format!("{{0 r{n}{}}}\n", pairs(row)))
        ),
        "",
        &NAMES,
        "names",
    );
    assert_refused(
        format!("{attributes}r,1,2,3\n"),
        &["line 10", "4 values where 6"],
    );

    let series = |body: String| {
        format!(
            "# about\n@problemName Demo\n@timeStamps false\n@classLabel true 1 2\n@data\n{body}"
        )
    };
    let halves = |row: &str| {
        row.split(',')
            .collect::<Vec<_>>()
            .chunks(2)
            .map(|half| half.join(","))
            .collect::<Vec<_>>()
            .join(":")
    };
    assert_read(
        series(rows(|n, row| format!("{}:{}\n", halves(row), 1 + n % 2))),
        "",
        &[],
        "2 channels of 2",
    );
    assert_refused(
        series("1,2,3:1\n1,2:2\n".to_owned()),
        &["line 7", "2 values where 3"],
    );
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.ts",
        series(rows(|n, row| format!("{row}:{}\n", 1 + n % 2))),
    );
    sandbox.write(
        "a.dat",
        rows(|n, row| {
            format!(
                "{};{n}0.0 1:{}\n",
                1 + n % 2,
                row.replacen(',', " 2:", 1)
                    .replacen(',', " 3:", 1)
                    .replace(',', " 4:")
            )
        }),
    );
    for file in ["a.ts", "a.dat"] {
        let labels = sandbox.run(&format!(
            "hash {file} --labels label --output-format svmlight"
        ));
        assert!(
            labels
                .lines()
                .map(|line| line.split(' ').next().unwrap())
                .eq(["1", "2", "1", "2"]),
            "{labels}"
        );
    }
}

#[test]
fn json_has_the_user_s_ids_and_vectors_in_base64_or_in_text() {
    assert_read(
        rows(|n, row| {
            format!("{{\"id\":\"batch_{n}\",\"custom_id\":\"r{n}\",\"embedding\":[{row}]}}\n")
        }),
        "",
        &NAMES,
        "custom_id",
    );
    assert_read(
        rows(|_, row| format!("{{\"embedding\":\"[{row}]\"}}\n")),
        "",
        &[],
        "embedding",
    );
    let encoded = [
        "AADAPwAAAMAAAPBBAACIQA==",
        "AADgQAAQlkQAAAAAAABAwA==",
        "AAAAQAAAEEEAADxBAACgQA==",
        "AADAwAAAQEAAAABBAAAAPw==",
    ];
    let items = encoded
        .map(|text| format!("{{\"embedding\":\"{text}\"}}"))
        .join(",");
    assert_read(format!("{{\"data\":[{items}]}}"), "", &[], "base64");
    assert_refused(
        "{\"embedding\":\"AADAPwAAAMA=\"}\n{\"embedding\":\"AADAPw==\"}\n",
        &["line 2", "1 numbers where 2"],
    );
    assert_refused("{\"embedding\":\"not base64!\"}\n", &["line 1", "base64"]);
}

#[test]
fn models_memories_and_indexes_match_later_files_by_their_columns_names() {
    let (sandbox, values) = (Sandbox::new(), clustered(60, 4, 0));
    let write = |name: &str, header: &str, order: &[usize]| {
        let rows: Vec<Vec<f32>> = values
            .iter()
            .map(|row| order.iter().map(|&at| row[at]).collect())
            .collect();
        sandbox.write(name, format!("{header}{}", csv(&rows)));
    };
    write("first.csv", "a,b,c,d\n", &[0, 1, 2, 3]);
    write("mixed.csv", "D,extra,b,a,c\n", &[3, 0, 1, 0, 2]);
    write("bare.csv", "", &[0, 1, 2, 3]);
    write("other.csv", "a,b,x,d\n", &[0, 1, 2, 3]);
    for (making, using) in [
        ("train first.csv --method random -o kept", "hash @ -m kept"),
        ("index first.csv -o kept", "search kept @ -n 2"),
        ("learn first.csv --no-sensor -o kept", "novelty kept @"),
        ("learn first.csv --sensor -o kept", "novelty kept @"),
    ] {
        sandbox.run(making);
        if !making.starts_with("train") {
            sandbox.run(&format!("{} mixed.csv --append -o kept", &making[..5]));
        }
        let answers = |file: &str| {
            sandbox
                .run(&using.replace('@', file))
                .replace(file.split(' ').next().unwrap(), "")
        };
        assert!(
            ["mixed.csv", "bare.csv", "other.csv --columns 1-"]
                .iter()
                .all(|file| answers(file) == answers("first.csv")),
            "{making}"
        );
        sandbox.refuses(
            1,
            &using.replace('@', "other.csv"),
            &["other.csv", "\"c\"", "kept"],
        );
        assert!(sandbox.run("info kept").contains("\"a\" \"b\" \"c\" \"d\""));
    }
    write("folder/1.csv", "a,b,c,d\n", &[0, 1, 2, 3]);
    write("folder/2.csv", "d,c,b,a\n", &[3, 2, 1, 0]);
    assert_eq!(
        sandbox.run("hash folder"),
        sandbox.run("hash first.csv").repeat(2)
    );

    for (file, model) in [("first.csv", "named.fly"), ("bare.csv", "bare.fly")] {
        sandbox.run(&format!("train {file} --method random -o {model}"));
    }
    sandbox.run("export named.fly -o device.fly");
    assert!(
        sandbox.read("device.fly") == sandbox.read("bare.fly")
            && sandbox.read("device.fly")[8] == 1
    );
    let [named, bare] = ["named.fly", "bare.fly"]
        .map(|name| bytemuck::pod_collect_to_vec::<u8, u32>(&sandbox.read(name)));
    let fingerprint = |words: &[u32]| {
        flyhash::Model::from_bytes(bytemuck::cast_slice(words))
            .unwrap()
            .fingerprint()
    };
    assert_eq!(fingerprint(&named), fingerprint(&bare));
}

#[test]
fn a_model_that_fits_only_release_1_s_columns_keeps_them_with_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.run("init --dim 4 -o four.fly");
    sandbox.write("plain.csv", body());
    for header in ["Time (s),a,b,c\n", "# a,b,c,label\n"] {
        sandbox.write("log.csv", format!("{header}{}", body()));
        let (tags, notes) = sandbox.both("hash log.csv -m four.fly");
        assert!(
            tags == sandbox.run("hash plain.csv -m four.fly")
                && notes.contains("warning: four.fly"),
            "{notes}"
        );
        assert!(sandbox.run("info log.csv").contains("dimension:   3"));
    }
}

#[test]
fn packing_stray_bytes_and_nameless_binary_files() {
    let gzip = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut encoder, text.as_bytes())
            .and_then(|()| encoder.finish())
            .unwrap()
    };
    let (whole, zeros) = (body(), vec![0; 700]);
    assert_read(
        [gzip(&whole[..20]), zeros.clone(), gzip(&whole[20..]), zeros].concat(),
        "",
        &[],
        "",
    );
    assert_refused(
        [gzip(&whole), b"junk at the end".to_vec()].concat(),
        &["damaged"],
    );
    let stray = rows(|n, row| format!("{},{row}\n", ["é", "é@", "c", "ü"][n]));
    assert_read(
        stray
            .bytes()
            .map(|byte| if byte == b'@' { 0x92 } else { byte })
            .collect::<Vec<_>>(),
        "",
        &["é", "é’", "c", "ü"],
        "1252",
    );

    let row = |value: f32| [3, value.to_bits(), 0, 0].map(u32::to_le_bytes).concat();
    assert!(info([row(0.0).repeat(500), row(0.5)].concat(), "").contains("from 0 to 0.5"));
    let values: Vec<f32> = ROWS
        .iter()
        .flat_map(|row| row.split(','))
        .map(|value| value.parse().unwrap())
        .collect();
    assert_read(
        [
            bytemuck::cast_slice::<u32, u8>(&[4, 4]),
            bytemuck::cast_slice(&values),
        ]
        .concat(),
        "--format fbin",
        &[],
        "",
    );
}
