//! Logs as loggers write them: long tables, stamps in two columns, units and gaps.

use std::io::{BufRead, BufReader, Write};

use crate::alarms::normal;
use crate::sandbox::{Sandbox, csv, text};

/// Sums that show every value of every row, without the rows' names.
fn values(sandbox: &Sandbox, input: &str) -> Vec<String> {
    let tags = sandbox.run(&format!(
        "hash {input} --values --normalize none --cells 40 -k 39 --fan-in 1"
    ));
    let values = tags.lines().map(|line| line.rsplit('\t').next().unwrap());
    values.map(str::to_owned).collect()
}

/// `file`, read with these `flags`, has the values of the table `wide`. Gives the notes on it.
fn reads_as(file: &str, flags: &str, wide: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("log", file);
    sandbox.write("wide.csv", wide);
    assert_eq!(
        values(&sandbox, &format!("log {flags}")),
        values(&sandbox, "wide.csv --no-header"),
        "{file}"
    );
    sandbox.both(&format!("hash log {flags}")).1
}

fn stamp(minute: usize) -> String {
    format!(
        "2025-03-{:02}T{:02}:{:02}:00Z",
        1 + minute / 1440,
        minute / 60 % 24,
        minute % 60
    )
}

/// A room's humidity and temperature, a line for each reading; and the same as a wide table.
fn room(count: usize, line: impl Fn(&str, f32, String) -> String) -> ([Vec<String>; 2], String) {
    let rows = normal(count, &[(45.0, 2.0), (21.0, 0.5)], 0);
    let of_sensor = |(column, name): (usize, &str)| {
        let each = rows.iter().enumerate();
        Vec::from_iter(each.map(|(at, row)| line(name, row[column], stamp(15 * at))))
    };
    ([(0, "damp"), (1, "heat")].map(of_sensor), csv(&rows))
}

fn in_turns([first, second]: &[Vec<String>; 2]) -> String {
    first
        .iter()
        .zip(second)
        .map(|(first, second)| format!("{second}{first}"))
        .collect()
}

#[test]
fn a_long_table_in_any_order_and_form_is_its_wide_one_and_names_the_flag() {
    let (lines, wide) = room(1200, |name, value, time| format!("{name},{value},{time}\n"));
    let newest_first: String = lines.concat().into_iter().rev().collect();
    for body in [lines.concat().concat(), in_turns(&lines), newest_first] {
        let file = format!("entity_id,state,last_changed\n{body}");
        let notes = reads_as(&file, "--pivot entity_id", &wide);
        assert!(
            notes.contains(r#""damp", "heat""#) && !notes.contains("warning"),
            "{notes}"
        );
        let sandbox = Sandbox::new();
        sandbox.write("log", file);
        assert!(
            sandbox
                .both("learn log --sensor -o m")
                .1
                .contains("--pivot entity_id")
        );
    }

    let (lines, wide) = room(30, |name, value, time| {
        format!(",,{},{},{time},{value},{name},room\n", name.len(), stamp(0))
    });
    let head = "#group,false,false,true,false,false,true,true\n#default,_result,,,,,,\n,result,table,_start,_time,_value,_field,_measurement\n";
    let influx = format!("{head}{}\n{head}{}", lines[0].concat(), lines[1].concat());
    reads_as(&influx, "--pivot _field", &wide);
    let sandbox = Sandbox::new();
    sandbox.write("one", format!("{head}{}", lines[0].concat()));
    sandbox.refuses(1, "learn one --sensor -o m", &["--pivot _field"]);
    sandbox.write("log", influx);
    sandbox.run("learn log --sensor --pivot _measurement,_field -o m");
    sandbox.refuses(
        1,
        "novelty m log --pivot _field",
        &["no reading of \"damp room\"", "m takes"],
    );
    sandbox.refuses(1, "hash digits.csv --pivot 1", &["no column tells it"]);

    let (lines, wide) = room(30, |name, value, time| {
        format!("{{\"at\":\"{time}\",\"topic\":\"{name}\",\"value\":{value}}}\n")
    });
    reads_as(&in_turns(&lines), "--pivot topic", &wide);
}

#[test]
fn a_row_has_each_sensor_s_last_value_and_no_reading_is_lost() {
    let file = "sensor,eventTimeMs,x,y\nacc,0,1,2\nlux,7,50\nacc,20,3,4\nacc,40,5,6\nlux,47,60\nacc,60,7,8\nlux,61,70\nlux,62,80\n";
    reads_as(
        file,
        "--pivot sensor",
        "1,2,50\n3,4,50\n5,6,60\n7,8,70\n7,8,80\n",
    );

    let file = "entity_id,state,time\ndoor,off,3\ndoor,on,4\nmode,heat,1\nmode,cool,2\nt,unavailable,1\nt,20,2\nt,unknown,3\nt,22,4\n";
    let notes = reads_as(file, "--pivot entity_id", "0,20\n0,20\n0,20\n1,22\n");
    assert!(
        notes.contains("no number of \"mode\"") && notes.contains("2 gaps"),
        "{notes}"
    );

    // No value is held from one recording to the next.
    let file = "take,kind,time,value\n1,a,0,1\n2,a,0,5\n2,a,1,6\n1,b,0,2\n2,b,1,7\n";
    reads_as(file, "--pivot kind --id-column take", "1,2\n5,7\n6,7\n");

    let twice = "host,kind,time,value\np,a,0,1\nq,a,0,2\n";
    assert!(reads_as(twice, "--pivot kind", "1\n2\n").contains("add it to --pivot"));
    let sandbox = Sandbox::new();
    sandbox.write("log", "kind,time,value\na,0,1\nb,0,2x\na,soon,3\nb,1,4\n");
    sandbox.refuses(1, "hash log --pivot kind", &["line 3", "\"2x\""]);
    assert!(
        sandbox
            .both("hash log --pivot kind --skip-bad-rows")
            .1
            .contains("2 bad rows")
    );
}

#[test]
fn a_pipe_is_answered_as_its_sensors_take_turns_and_gives_the_answers_of_a_file() {
    let sandbox = Sandbox::new();
    let (lines, _) = room(100, |name, value, time| format!("{time},{name},{value}\n"));
    let head = "time,metric,value\n";
    sandbox.write("log", format!("{head}{}", in_turns(&lines)));
    sandbox.run("learn log --sensor --pivot metric -o m");
    let expected = sandbox
        .run("novelty m log --pivot metric")
        .replace("log", "standard input");
    for (body, is_in_turns) in [(in_turns(&lines), true), (lines.concat().concat(), false)] {
        let mut child = sandbox
            .command("novelty m - --pivot metric")
            .spawn()
            .unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap());
        input.write_all(format!("{head}{body}").as_bytes()).unwrap();
        let mut found = String::new();
        if is_in_turns {
            answers.read_line(&mut found).unwrap();
        }
        drop(input);
        found.extend(answers.lines().map(|line| line.unwrap() + "\n"));
        assert!(child.wait().unwrap().success());
        assert_eq!(found, expected);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_is_flat_where_the_sensors_take_turns() {
    let sandbox = Sandbox::new();
    let line = |at: usize| format!("{},{},{}\n", ["a", "b"][at % 2], at + 3 * (at % 2), at % 7);
    sandbox.write(
        "log",
        format!(
            "sensor,time,value\n{}",
            String::from_iter((0..400_000).map(line))
        ),
    );
    let output = sandbox.shell("ulimit -d 30000; flycli info log --pivot sensor --threads 1");
    assert!(
        text(output.stdout).contains("20000"),
        "{}",
        text(output.stderr)
    );
}

#[test]
fn a_table_with_a_column_of_words_is_not_called_long() {
    let sandbox = Sandbox::new();
    let line = |at: usize| {
        format!(
            "{},{},{},{}\n",
            stamp(at),
            ["rain", "sun", "fog"][at / 3 % 3],
            at % 5,
            at % 7
        )
    };
    sandbox.write(
        "log",
        format!(
            "time,sky,wind,heat\n{}",
            String::from_iter((0..200).map(line))
        ),
    );
    assert!(
        !sandbox
            .both("learn log --sensor -o m")
            .1
            .contains("--pivot")
    );
}

#[test]
fn stamps_give_the_rate_whatever_their_columns_are_called_and_must_not_run_backwards() {
    let sandbox = Sandbox::new();
    let log = |head: &str, cells: &dyn Fn(usize) -> String, step: usize| {
        let rows = normal(400, &[(0.0, 1.0)], 0)
            .into_iter()
            .enumerate()
            .step_by(step);
        let lines = rows.map(|(at, row)| format!("{},{}\n", cells(at), row[0]));
        [format!("{head},x\n")]
            .into_iter()
            .chain(lines)
            .collect::<Vec<_>>()
    };
    // Midnight comes after 100 rows.
    let clock = |at: usize| format!("{:02}:{:02}:00", (1340 + at) / 60 % 24, (1340 + at) % 60);
    let date = |at: usize| format!("0{}/03/2025", 1 + (1340 + at) / 1440);
    let forms: [(&str, &dyn Fn(usize) -> String); 4] = [
        ("rtcDate,rtcTime", &|at| {
            format!("{},{}", date(at), clock(at))
        }),
        ("Date,Time", &|at| format!("{},{}", date(at), clock(at))),
        ("when", &clock),
        ("created_at", &stamp),
    ];
    for (head, cells) in forms {
        let mut lines = log(head, cells, 1);
        sandbox.write("log", lines.concat());
        let (facts, notes) = sandbox.both("learn log --window 16 -o m");
        assert!(
            facts.contains("at 0.0167 Hz") && !notes.contains("gap"),
            "{head}: {facts}{notes}"
        );
        sandbox.write("half", log(head, cells, 2).concat());
        sandbox.refuses(1, "novelty m half", &["0.00833 Hz"]);
        lines[1..].reverse();
        sandbox.write("back", lines.concat());
        sandbox.refuses(1, "novelty m back", &["back", "runs backwards"]);
    }
    let days = |at: usize| format!("{}-{:02}-01", 2060 - at / 12, 12 - at % 12);
    sandbox.write("back", log("day", &days, 1).concat());
    sandbox.refuses(1, "learn back --window 16 -o n", &["runs backwards"]);
    sandbox.write(
        "mixed",
        log("time", &|at| (at * 157 % 400).to_string(), 1).concat(),
    );
    assert!(
        sandbox
            .both("learn mixed --window 16 -o n")
            .1
            .contains("falls nearly as often")
    );
}

#[test]
fn a_unit_after_each_number_is_taken_off_and_another_is_refused() {
    let wide = "21.5,45\n-3,0\n1200.25,7\n";
    let notes = reads_as(
        "Time,Heat,Damp\n12:00:00,21.5 °C,45%\n12:00:01,-3 °C,0\n12:00:02,1200.25°C,7 %\n",
        "",
        wide,
    );
    assert!(notes.contains("\"Heat\") in \"°C\""), "{notes}");
    reads_as(
        "21,5 kWh;45 µg/m³\n-3 kWh;0 µg/m³\n1200,25 kWh;7 µg/m³\n",
        "",
        wide,
    );
    reads_as(
        "file,400 nm,410 nm\n1.jpg,21.5,45\n2.jpg,-3,0\n3.jpg,1200.25,7\n",
        "",
        wide,
    );
    reads_as("12B,21.5,45\n13B,-3,0\n14B,1200.25,7\n", "", wide);
    let sandbox = Sandbox::new();
    sandbox.write("log", "power,load\n950 W,1\n990 W,2\n1.2 kW,3\n");
    sandbox.refuses(1, "hash log", &["line 4", "\"1.2 kW\"", "\"W\""]);
}

#[test]
fn a_logger_s_word_for_an_outage_is_a_gap_however_often_it_comes() {
    let file = "heat,damp\nunavailable,1\nunknown,2\nunavailable,3\n21 °C,4\nOffline,5\n22 °C,6\n";
    let notes = reads_as(file, "--fill-gaps", "21,1\n21,2\n21,3\n21,4\n21,5\n22,6\n");
    assert!(notes.contains("filled 4 gaps"), "{notes}");
    let sandbox = Sandbox::new();
    sandbox.write("log", file);
    sandbox.refuses(1, "hash log", &["line 2", "unavailable", "--fill-gaps"]);
    reads_as("who,a,b\nunknown,1,2\nunknown,3,4\n", "", "1,2\n3,4\n");
    let json = "{\"a\":\"unavailable\",\"b\":1}\n{\"a\":2,\"b\":3}\n{\"a\":\"unknown\",\"b\":4}\n";
    reads_as(json, "--fill-gaps", "2,1\n2,3\n2,4\n");
}

#[test]
fn packed_bits_are_unpacked_and_sparse_ones_are_noticed() {
    reads_as(
        "128,3\n-1,0\n",
        "--bits",
        "1,0,0,0,0,0,0,0,0,0,0,0,0,0,1,1\n1,1,1,1,1,1,1,1,0,0,0,0,0,0,0,0\n",
    );
    let sandbox = Sandbox::new();
    let byte = |at: usize| {
        if at.is_multiple_of(5) {
            1 << (at / 5 % 8)
        } else {
            0
        }
    };
    let rows: Vec<Vec<u8>> = (0..100)
        .map(|row| (0..31).map(|at| byte(31 * row + at)).collect())
        .collect();
    sandbox.write("packed.csv", csv(&rows));
    assert!(
        sandbox
            .both("index packed.csv -o bytes.idx")
            .1
            .contains("--bits")
    );
    assert!(
        !sandbox
            .both("index packed.csv --bits -o bits.idx")
            .1
            .contains("warning")
    );
    assert!(!sandbox.both("hash digits.csv").1.contains("--bits"));
    sandbox.refuses(1, "search bits.idx packed.csv", &["--bits"]);
    sandbox.write("wide.csv", "1,256\n");
    sandbox.refuses(1, "hash wide.csv --bits", &["column 2", "256 is no byte"]);
}
