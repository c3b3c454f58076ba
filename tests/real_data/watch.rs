//! Incidents in logs and recordings.

use std::ops::Range;

use flyhash_engine::Rows;
use flyhash_formats::input::{Options, Reader};

use crate::{entries, folder, run, save};

fn columns(name: &str, columns: &str) -> Rows<'static> {
    let options = Options {
        columns: Some(columns.to_owned()),
        ..Options::default()
    };
    let mut reader = Reader::open(&folder().join(name), &options, &()).unwrap();
    reader.read_all().unwrap().take_values()
}

fn anomalies(name: &str) -> Vec<bool> {
    let labels = columns(name, "anomaly");
    labels
        .samples()
        .floats()
        .iter()
        .map(|&label| label > 0.0)
        .collect()
}

/// The rows of each incident among so many `rows` of one file.
fn incidents(changes: &str, rows: usize) -> Vec<Range<usize>> {
    let mut all: Vec<Range<usize>> = Vec::new();
    for fields in changes
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>())
    {
        let row = fields[1].parse().unwrap();
        match fields[2] {
            "warning" => all.push(row..rows),
            "clear" => all.last_mut().unwrap().end = row,
            _ => {}
        }
    }
    all
}

#[test]
#[ignore = "needs FLY_DATA"]
fn most_of_a_pump_s_faulty_rows_lie_in_an_incident_and_few_normal_ones() {
    let scratch = tempfile::tempdir().unwrap();
    let names = [
        entries("sensors/skab/valve1"),
        entries("sensors/skab/valve2"),
    ]
    .concat();
    let mut shares = [0.0; 2];
    for name in &names {
        let rows = columns(name, "2-9");
        save(&scratch, "normal.fvecs", &rows, 0..400);
        save(&scratch, "later.fvecs", &rows, 400..rows.len());
        run("learn @normal.fvecs --sensor -o @memory", &scratch);
        let incidents = incidents(
            &run("watch @later.fvecs -m @memory", &scratch),
            rows.len() - 400,
        );
        let is_fault = &anomalies(name)[400..];
        for row in incidents.into_iter().flatten() {
            let alike = is_fault
                .iter()
                .filter(|&&other| other == is_fault[row])
                .count();
            shares[usize::from(is_fault[row])] += 1.0 / (alike * names.len()) as f64;
        }
    }
    assert!(shares[0] <= 0.03 && shares[1] >= 0.62, "{shares:?}");
}

/// This asks more than the benchmark does, which lets a false incident soon after an anomaly cost less.
#[test]
#[ignore = "needs FLY_DATA"]
fn logs_reach_a_standard_score_of_65_with_no_memory() {
    let scratch = tempfile::tempdir().unwrap();
    let worth = |before_the_end: f64| 2.0 / (1.0 + (-5.0 * before_the_end).exp()) - 1.0;
    let mut total = 0.0;
    let mut windows = 0.0;
    for name in entries("logs") {
        let is_anomaly = anomalies(&name);
        let changes = run(&format!("watch {name} --skip-columns anomaly"), &scratch);
        let starts: Vec<usize> = incidents(&changes, 0)
            .iter()
            .map(|rows| rows.start)
            .collect();
        let first = (is_anomaly.len() * 15 / 100).min(750);
        let mut end = 0;
        for run in is_anomaly.chunk_by(|a, b| a == b) {
            let rows = first.max(end)..end + run.len();
            end = rows.end;
            let mut within = starts.iter().filter(|start| rows.contains(start));
            if run[0] && !rows.is_empty() {
                let early =
                    |start: &usize| worth((end - start) as f64 / run.len() as f64) / worth(1.0);
                total += within.next().map_or(-1.0, early);
                windows += 1.0;
            } else {
                total -= 0.11 * within.count() as f64;
            }
        }
    }
    let score = 50.0 * (total + windows) / windows;
    assert!(score >= 65.0, "{score}");
}

#[test]
#[ignore = "needs FLY_DATA"]
fn later_normal_recordings_raise_no_alarm() {
    let scratch = tempfile::tempdir().unwrap();
    for (set, window) in [("hapt", 128), ("watch", 128), ("cwru", 1024)] {
        for normal in entries(&format!("sensors/{set}/train")) {
            run(
                &format!("learn {normal} --window {window} -o @memory"),
                &scratch,
            );
            let changes = run(
                &format!("watch {} -m @memory", normal.replace("/train/", "/test/")),
                &scratch,
            );
            assert!(!changes.contains("\talarm\t"), "{normal}: {changes}");
        }
    }
}
