//! Checks on real data. Run them with `FLY_DATA=FOLDER cargo test --release --test real_data --
//! --ignored`. The manual's page on speed lists the files.

use std::path::PathBuf;
use std::process::Command;

use flyhash_engine::Rows;
use flyhash_formats::input::{Options, Reader};
use serde_json::Value;

#[allow(dead_code)]
#[path = "library/reference.rs"]
mod reference;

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

fn scores(arguments: &str, score: &str) -> Vec<f64> {
    let outcomes: Vec<Value> = serde_json::from_str(&run(
        &format!("eval {arguments} --json"),
        &tempfile::tempdir().unwrap(),
    ))
    .unwrap();
    outcomes
        .iter()
        .map(|outcome| outcome[score].as_f64().unwrap())
        .collect()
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

#[test]
#[ignore = "needs FLY_DATA"]
fn real_files_hash_as_the_reference_does() {
    for (name, count, dim) in [
        (SIFT, 10_000, 128),
        (MNIST, 10_000, 784),
        (GLOVE, 9910, 300),
        ("odors.csv", 111, 24),
    ] {
        let (rows, tags) = (
            rows(name),
            run(&format!("hash {name}"), &tempfile::tempdir().unwrap()),
        );
        assert_eq!(
            (rows.len(), rows.dim(), tags.lines().count()),
            (count, dim, count)
        );
        let wiring = reference::wiring(0, dim, (10 * dim).max(640), 6);
        for (row, line) in tags.lines().enumerate().step_by(23) {
            let tag = line
                .rsplit('\t')
                .next()
                .unwrap()
                .split(' ')
                .map(|cell| cell.parse::<u32>().unwrap());
            assert!(
                tag.eq(reference::winners(
                    &reference::sums(&wiring, &rows.row(row).floats()),
                    32
                )),
                "{name}, row {row}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn the_four_published_figures_are_met() {
    let sift = scores(
        &format!(
            "{SIFT} --method fly-random,fly -k 4 --cells-per-winner 20 --fan-in 10% --trials 50"
        ),
        "map_hits",
    );
    let mnist = scores(
        &format!("{MNIST} --method lsh,fly -k 4 --expansion 10 --fan-in 10% --trials 50"),
        "map_hits",
    );
    for (measured, published) in [
        (sift[0], 0.177),
        (sift[1], 0.324),
        (mnist[0], 0.160),
        (mnist[1], 0.448),
    ] {
        assert!(
            (measured - published).abs() <= 0.03,
            "{measured} against {published}"
        );
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn learnt_wiring_beats_random_wiring() {
    for (data, gain) in [
        (format!("{MNIST} --train {MNIST_TRAIN}"), 1.1),
        (GLOVE.into(), 1.35),
        (SIFT.into(), 1.02),
    ] {
        let recalls = scores(
            &format!(
                "{data} --protocol lifting --method fly,osl,auto -k 16 --cells 320 --trials 1 --queries 5000"
            ),
            "recall",
        );
        let [random, osl, auto] = recalls[..] else {
            panic!()
        };
        assert!(
            auto >= gain * random && auto >= osl && (osl > random || data == SIFT),
            "{data}: {recalls:?}"
        );
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn search_meets_its_recall_on_unseen_queries() {
    let scratch = tempfile::tempdir().unwrap();
    let found = |arguments: &str| -> Vec<usize> {
        run(arguments, &scratch)
            .lines()
            .map(|line| line.split('\t').nth(1).unwrap().parse().unwrap())
            .collect()
    };
    let recall = |found: &[usize], truth: &[usize]| {
        let hits = found
            .chunks(10)
            .zip(truth.chunks(10))
            .flat_map(|(found, truth)| found.iter().filter(|row| truth.contains(row)));
        hits.count() as f64 / truth.len() as f64
    };
    let ground_truth = rows("sift-groundtruth.ivecs");
    let truth: Vec<usize> = (0..100)
        .flat_map(|query| ground_truth.row(query).floats()[..10].to_vec())
        .map(|row| row as usize)
        .collect();
    run(&format!("index {SIFT} -o @index"), &scratch);
    assert!(recall(&found("search @index sift-queries.fvecs"), &truth) >= 0.93);
    assert!(recall(&found("search @index sift-queries.fvecs --exact"), &truth) > 0.997);
    for (name, metric) in [(GLOVE, "cosine"), (GLOVE, "l2"), (MNIST, "l2")] {
        let rows = rows(name);
        save(
            &scratch,
            "stored.fvecs",
            &rows,
            (0..rows.len()).filter(|row| row % 10 != 0),
        );
        save(
            &scratch,
            "queries.fvecs",
            &rows,
            (0..rows.len()).step_by(10),
        );
        for wanted in [0.8, 0.95] {
            run(
                &format!("index @stored.fvecs --metric {metric} --recall {wanted} -o @index"),
                &scratch,
            );
            let reached = recall(
                &found("search @index @queries.fvecs"),
                &found("search @index @queries.fvecs --exact"),
            );
            assert!(
                reached >= wanted - 0.02,
                "{name}, {metric}: {reached} for {wanted}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn mnist_is_learnt_with_labels_from_idx_files() {
    let scratch = tempfile::tempdir().unwrap();
    run(
        &format!(
            "learn {MNIST_TRAIN} --labels mnist-train5k-labels-idx1-ubyte.gz --cells 2000 -k 100 -o @memory"
        ),
        &scratch,
    );
    let report = run(
        &format!("classify @memory {MNIST} --labels mnist-t10k-labels-idx1-ubyte.gz -o @guesses"),
        &scratch,
    );
    assert!(
        report.split(' ').nth(1).unwrap().parse::<f64>().unwrap() > 0.9,
        "{report}"
    );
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

#[test]
#[ignore = "needs FLY_DATA"]
fn sensors_tell_classes_of_other_people_and_loads() {
    let scratch = tempfile::tempdir().unwrap();
    for (name, window, least) in [
        ("hapt", 128, 0.97),
        ("watch", 128, 0.855),
        ("cwru", 1024, 0.999),
    ] {
        run(
            &format!("learn sensors/{name}/train --label-by-folder --window {window} -o @memory"),
            &scratch,
        );
        let report = run(
            &format!("classify @memory sensors/{name}/test --label-by-folder -o @answers"),
            &scratch,
        );
        assert!(figure(&report, "accuracy") >= least, "{name}: {report}");
    }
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

#[test]
#[ignore = "needs FLY_DATA"]
fn noises_are_told_apart() {
    let scratch = tempfile::tempdir().unwrap();
    learn_clips("noises/train --label-by-folder", &scratch);
    assert!(accuracy_on_folders("noises/test", &scratch) >= 0.78);
}

#[test]
#[ignore = "needs FLY_DATA"]
fn strangers_words_are_known_as_clips_and_in_a_stream_and_silence_is_none() {
    use rand::RngExt;
    let (scratch, rng) = (
        tempfile::tempdir().unwrap(),
        &mut flyhash_engine::internal::random::generator(0, 0),
    );
    learn_clips(
        "words/train --label-by-folder --group-by-name -3 --background silence,unknown",
        &scratch,
    );
    assert!(accuracy_on_folders("words/test", &scratch) >= 0.83);
    let spot = |samples: &[i16]| {
        std::fs::write(
            scratch.path().join("stream.raw"),
            bytemuck::cast_slice(samples),
        )
        .unwrap();
        run("spot @memory @stream.raw", &scratch)
    };
    let samples = |name: &String| {
        rows(name)
            .samples()
            .floats()
            .iter()
            .map(|&sample| sample as i16)
            .collect::<Vec<_>>()
    };
    assert!(
        spot(
            &entries("words/test/silence")
                .iter()
                .flat_map(samples)
                .collect::<Vec<_>>()
        )
        .lines()
        .count()
            <= 1
    );

    let mut words = entries("words/test");
    words.retain(|word| !word.ends_with("silence") && !word.ends_with("unknown"));
    let (mut stream, mut spans) = (Vec::new(), Vec::new());
    for clip in words.iter().flat_map(|word| entries(word)) {
        let start = stream.len() + rng.random_range(4800..16_000);
        stream.resize(start, 0);
        stream.extend(samples(&clip));
        spans.push((
            start,
            stream.len(),
            clip.split('/').nth(2).unwrap().to_owned(),
        ));
    }
    stream
        .iter_mut()
        .for_each(|sample| *sample = sample.saturating_add(rng.random_range(-17..=17)));
    let lines = spot(&stream);
    let events: Vec<Vec<&str>> = lines
        .lines()
        .map(|line| line.split('\t').collect())
        .collect();
    let is_found = |(start, end, word): &&(usize, usize, String)| {
        let overlaps = |event: &&Vec<&str>| {
            *end > event[1].parse().unwrap() && *start < event[2].parse().unwrap()
        };
        events
            .iter()
            .filter(overlaps)
            .map(|event| event[3])
            .eq([word.as_str()])
    };
    let found = spans.iter().filter(is_found).count() as f64 / spans.len() as f64;
    assert!(
        found >= accuracy_on_folders(&words.join(" "), &scratch) - 0.08,
        "{found}"
    );
}

#[test]
#[ignore = "needs FLY_DATA"]
fn clips_are_known_by_their_shapes_within_the_default_budget() {
    let scratch = tempfile::tempdir().unwrap();
    let accuracy = |train: &String| {
        learn_clips(train, &scratch);
        figure(
            &run(
                &format!(
                    "classify @memory {} --labels label -o @answers",
                    train.replace("TRAIN", "TEST")
                ),
                &scratch,
            ),
            "accuracy",
        )
    };
    let each: Vec<f64> = entries("series")
        .iter()
        .filter(|name| name.contains("_TRAIN"))
        .map(accuracy)
        .collect();
    assert!(
        each.len() == 16 && each.iter().sum::<f64>() >= 16.0 * 0.90,
        "{each:?}"
    );
}

#[test]
#[ignore = "needs FLY_DATA"]
fn most_faults_alarm_and_few_later_normal_recordings_do() {
    let scratch = tempfile::tempdir().unwrap();
    for (name, window, least) in [
        ("hapt", 128, 0.80),
        ("watch", 128, 0.75),
        ("cwru", 1024, 0.87),
    ] {
        let of_class = |normal: &String| {
            run(
                &format!("learn {normal} --window {window} -o @memory"),
                &scratch,
            );
            let own = normal.replace("train", "test");
            let others: Vec<String> = entries(&format!("sensors/{name}/test"))
                .into_iter()
                .filter(|other| *other != own)
                .collect();
            [own, others.join(" ")].map(|input| alarms(&input, &scratch))
        };
        let each: Vec<[f64; 2]> = entries(&format!("sensors/{name}/train"))
            .iter()
            .map(of_class)
            .collect();
        let [false_alarms, found] =
            [0, 1].map(|at| each.iter().map(|shares| shares[at]).sum::<f64>() / each.len() as f64);
        assert!(false_alarms <= 0.03 && found >= least, "{name}: {each:?}");
        assert!(
            name != "cwru" || each.iter().all(|shares| shares[0] <= 0.05),
            "{each:?}"
        );
    }
}

/// The share of `input` that alarms.
fn alarms(input: &str, scratch: &tempfile::TempDir) -> f64 {
    let lines = |flags: &str| {
        run(&format!("novelty @memory {input}{flags}"), scratch)
            .lines()
            .count() as f64
    };
    lines(" --alarms") / lines("")
}

#[test]
#[ignore = "needs FLY_DATA"]
fn exercises_are_known_in_any_orientation_and_intents_by_their_embeddings() {
    let scratch = tempfile::tempdir().unwrap();
    let accuracy = |learnt: &str, test: &str| {
        run(&format!("learn {learnt} -o @memory"), &scratch);
        figure(
            &run(&format!("classify @memory {test} -o @answers"), &scratch),
            "accuracy",
        )
    };
    let watch = "sensors/watch/train --label-by-folder --window 128 --any-orientation";
    assert!(accuracy(watch, "sensors/watch/test --label-by-folder") >= 0.80);
    let intents = "intents/train.npy --labels intents/train-labels.txt --embeddings";
    assert!(accuracy(intents, "intents/test.npy --labels intents/test-labels.txt") >= 0.92);
}

/// Learns `normal`, and gives the ROC area of `scored`, whose last number is 1 for a fault.
fn roc_area(normal: &Rows, scored: &Rows, scratch: &tempfile::TempDir) -> f64 {
    save(scratch, "normal.fvecs", normal, 0..normal.len());
    save(scratch, "scored.fvecs", scored, 0..scored.len());
    let columns = format!("--columns 1-{}", scored.dim() - 1);
    run(
        &format!("learn @normal.fvecs {columns} --sensor -o @memory"),
        scratch,
    );
    let scores = last_fields(&run(
        &format!("novelty @memory @scored.fvecs {columns}"),
        scratch,
    ));
    let of = |label: f32| {
        (0..scored.len()).filter(move |&row| scored.row(row).floats().last() == Some(&label))
    };
    let normal: Vec<f64> = of(0.0).map(|row| scores[row]).collect();
    let wins = of(1.0).flat_map(|fault| {
        normal
            .iter()
            .map(|&score| (scores[fault] - score).clamp(-1.0, 1.0) / 2.0 + 0.5)
            .collect::<Vec<_>>()
    });
    wins.sum::<f64>() / (normal.len() * of(1.0).count()) as f64
}

#[test]
#[ignore = "needs FLY_DATA"]
fn novelty_finds_outliers_in_tables_and_a_pump_s_faults() {
    let scratch = tempfile::tempdir().unwrap();
    let read = |name: &str, columns: &str| {
        let options = Options {
            columns: Some(columns.to_owned()),
            ..Options::default()
        };
        Reader::open(&folder().join(name), &options, &())
            .unwrap()
            .read_all()
            .unwrap()
            .take_values()
    };
    let of_table = |name: &String| {
        roc_area(
            &read(name, "1-"),
            &read(&name.replace("normal", "test"), "1-"),
            &scratch,
        )
    };
    let odds: Vec<f64> = entries("sensors/odds")
        .iter()
        .filter(|name| name.contains("normal"))
        .map(of_table)
        .collect();
    let of_pump = |name: &String| {
        let values = read(name, "2-10").samples().floats().into_owned();
        let (normal, later) = values.split_at(400 * 9);
        roc_area(
            &Rows::from_floats(9, normal).unwrap(),
            &Rows::from_floats(9, later).unwrap(),
            &scratch,
        )
    };
    let skab: Vec<f64> = entries("sensors/skab")
        .iter()
        .flat_map(|valve| entries(valve))
        .map(|name| of_pump(&name))
        .collect();
    assert!(
        odds.iter().sum::<f64>() / 9.0 >= 0.88 && skab.iter().sum::<f64>() / 20.0 >= 0.77,
        "{odds:?} {skab:?}"
    );
}

#[test]
#[ignore = "needs FLY_DATA"]
fn an_added_exercise_takes_few_windows_of_the_taught_ones() {
    let (scratch, classes) = (tempfile::tempdir().unwrap(), entries("sensors/watch/train"));
    let accuracy = |folders: &str| {
        let inputs = folders.replace("train", "test");
        figure(
            &run(
                &format!("classify @memory {inputs} --label-by-folder -o @answers"),
                &scratch,
            ),
            "accuracy",
        )
    };
    let mut of_added = 0.0;
    for added in &classes {
        let taught = classes
            .iter()
            .filter(|&class| class != added)
            .cloned()
            .collect::<Vec<_>>()
            .join(" ");
        run(
            &format!("learn {taught} --label-by-folder --window 128 -o @memory"),
            &scratch,
        );
        let before = accuracy(&taught);
        let name = added.rsplit('/').next().unwrap();
        std::fs::create_dir(scratch.path().join(name)).unwrap();
        let recordings = entries(added);
        for (window, recording) in recordings.iter().cycle().take(20).enumerate() {
            let start = 128 * (2 + window / recordings.len());
            save(
                &scratch,
                &format!("{name}/{window}.fvecs"),
                &rows(recording),
                start..start + 128,
            );
        }
        run(
            &format!("learn @{name} --label-by-folder --append -o @memory"),
            &scratch,
        );
        assert!(before - accuracy(&taught) <= 0.03, "{added}");
        of_added += accuracy(added) / classes.len() as f64;
    }
    assert!(of_added > 0.4, "{of_added}");
}

#[test]
#[ignore = "needs FLY_DATA"]
fn banded_wiring_keeps_neighbours_as_a_table_does() {
    for name in [SIFT, GLOVE, MNIST] {
        let recall = |flag| {
            scores(
                &format!("{name} --protocol lifting --method fly -k 32 --trials 5{flag}"),
                "recall",
            )[0]
        };
        assert!((recall("") - recall(" --banded")).abs() <= 0.01, "{name}");
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn search_and_dedup_hold_on_copies_of_real_rows_and_on_a_minority() {
    use flyhash_engine::internal::Matrix;
    use flyhash_engine::internal::random::{generator, shuffled};
    let (scratch, sift, rng) = (
        tempfile::tempdir().unwrap(),
        Matrix::from(&rows(SIFT)),
        &mut generator(0, 0),
    );
    let firsts = sift.first_copies();
    let order: Vec<usize> = shuffled(sift.height(), rng)
        .into_iter()
        .filter(|&row| firsts[row] == row)
        .collect();
    let (stored, unseen) = order.split_at(order.len() - 300);
    let mut write = |name: &str, rows: &[usize], copies: usize, [kept, noise]: [f32; 2]| {
        let mut rows = sift.select(
            &rows
                .iter()
                .flat_map(|&row| vec![row; copies])
                .collect::<Vec<_>>(),
        );
        let moves = Matrix::gaussian(rows.height(), 128, rng).values;
        rows.values
            .iter_mut()
            .zip(moves)
            .for_each(|(value, by)| *value = kept * *value + noise * by);
        save(&scratch, name, &rows.as_rows(), 0..rows.height());
    };
    write("unseen.fvecs", unseen, 1, [1.0, 0.0]);
    write("near.fvecs", &stored[..2000], 12, [1.0, 0.5]);
    write("same.fvecs", &stored[..1000], 25, [1.0, 0.0]);
    write("most.fvecs", &stored[..9500], 1, [1.0, 0.0]);
    write("few.fvecs", &stored[..500], 1, [0.0, 0.4]);
    write("like-few.fvecs", unseen, 1, [0.0, 0.4]);
    write("groups.fvecs", &stored[..500], 12, [1.0, 0.5]);
    let recall = |queries: &str| {
        let [found, truth] =
            ["", " --exact"].map(|flag| run(&format!("search @index @{queries}{flag}"), &scratch));
        let truth: std::collections::HashSet<&str> = truth.lines().collect();
        found.lines().filter(|line| truth.contains(line)).count() as f64 / 3000.0
    };
    for rows in ["near", "same", "most"] {
        run(&format!("index @{rows}.fvecs -o @index"), &scratch);
        let stated = flyhash_engine::Index::open(&scratch.path().join("index"))
            .unwrap()
            .recall();
        assert!(
            stated >= 0.95 && recall("unseen.fvecs") >= f64::from(stated) - 0.02,
            "{rows}"
        );
    }
    run("index @few.fvecs --append -o @index", &scratch);
    assert!(recall("like-few.fvecs") >= 0.9);
    let groups = run("dedup @groups.fvecs --within 12", &scratch);
    assert_eq!(
        groups
            .lines()
            .map(|group| group.split('\t').count())
            .collect::<Vec<_>>(),
        [12; 500]
    );
}

/// The first 300 of the shuffled rows are the queries.
#[test]
#[ignore = "needs FLY_DATA"]
fn tags_of_32_bytes_find_most_neighbours_of_unseen_queries() {
    use flyhash_engine::internal::random::{generator, shuffled};

    let scratch = tempfile::tempdir().unwrap();
    for (name, least, least_if_empty) in [
        (SIFT, 0.8, 0.64),
        ("intents/train.npy", 0.85, 0.76),
        (MNIST, 0.8, 0.63),
    ] {
        let all = rows(name);
        let order = shuffled(all.len(), &mut generator(0, 0));
        save(
            &scratch,
            "queries.fvecs",
            &all,
            order[..300].iter().copied(),
        );
        save(&scratch, "rows.fvecs", &all, order[300..].iter().copied());
        let pairs = |flags: &str| -> std::collections::HashSet<String> {
            run(&format!("index @rows.fvecs {flags} -o @index"), &scratch);
            run("search @index @queries.fvecs", &scratch)
                .lines()
                .map(|line| line.rsplit_once('\t').unwrap().0.to_owned())
                .collect()
        };
        let truth = pairs("--recall 1");
        run(
            "index @rows.fvecs --empty --tag-bytes 32 -o @index",
            &scratch,
        );
        for (flags, least) in [
            ("--append", least_if_empty),
            ("--tag-bytes 32", least),
            ("--tag-bytes 32 --keep-rows", 0.95),
        ] {
            let recall = pairs(flags).intersection(&truth).count() as f64 / 3000.0;
            assert!(recall >= least, "{name} {flags}: {recall}");
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn places_are_found_within_a_budget_about_as_well_as_by_all_floats() {
    let scratch = tempfile::tempdir().unwrap();
    for (name, flash) in [("uji1", "1MB"), ("tut3", "128KB"), ("dsi1", "96KB")] {
        let [floats, ours] = ["--recall 1", &format!("--flash {flash}")].map(|flags| {
            let reading = "--targets x,y --skip-columns floor";
            run(
                &format!("index places/{name}-references.csv.gz {reading} {flags} -o @index"),
                &scratch,
            );
            let said = run(
                &format!("estimate @index places/{name}-queries.csv.gz {reading} -o @found"),
                &scratch,
            );
            said.split(' ').nth(2).unwrap().parse::<f64>().unwrap()
        });
        assert!(ours <= 1.05 * floats, "{name}: {ours} and {floats}");
    }
}

/// A recording whose louder half has a twentieth of full scale.
fn levelled(name: &str) -> Vec<i16> {
    let samples = rows(name).samples().floats().into_owned();
    let power = |frame: &[f32]| frame.iter().map(|sample| sample * sample).sum::<f32>() / 320.0;
    let mut powers: Vec<f32> = samples.chunks_exact(320).map(power).collect();
    powers.sort_by(f32::total_cmp);
    let louder = &powers[powers.len() / 2..];
    let gain = 1638.0 / (louder.iter().sum::<f32>() / louder.len() as f32).sqrt();
    samples
        .iter()
        .map(|sample| (gain * sample) as i16)
        .collect()
}

/// The share of the `spans` that just one event meets, with their label; and the events that meet none.
fn found_once(events: &str, spans: &[(usize, usize, &str)]) -> (f64, usize) {
    let mut hits = vec![Vec::new(); spans.len()];
    let mut false_events = 0;
    for line in events.lines() {
        let fields: Vec<&str> = line.split('\t').collect();
        let [start, end] = [1, 2].map(|at| fields[at].parse::<usize>().unwrap());
        match spans.iter().position(|span| start < span.1 && end > span.0) {
            Some(at) => hits[at].push(fields[3]),
            None => false_events += 1,
        }
    }
    let found = hits
        .iter()
        .zip(spans)
        .filter(|(hits, span)| **hits == [span.2]);
    (found.count() as f64 / spans.len() as f64, false_events)
}

#[test]
#[ignore = "needs FLY_DATA"]
fn a_wake_word_is_found_in_running_speech_and_in_a_kitchen_with_few_false_events() {
    let scratch = tempfile::tempdir().unwrap();
    let speech: Vec<i16> = entries("wake/test/speech")
        .iter()
        .flat_map(|name| levelled(name))
        .collect();
    let takes = entries("wake/test/jarvis");
    let mut stream = Vec::new();
    let mut spans = Vec::new();
    for (take, talk) in takes.iter().zip(speech.chunks(speech.len() / takes.len())) {
        let word = levelled(take);
        stream.extend(talk);
        spans.push((stream.len(), stream.len() + word.len() - 1600, "jarvis"));
        stream.extend(&word[..word.len() - 1600]);
    }
    let kitchen = rows("wake/kitchen.ogg").samples().floats().into_owned();
    let power = kitchen
        .iter()
        .map(|&sample| f64::from(sample).powi(2))
        .sum::<f64>()
        / kitchen.len() as f64;
    let gain = (1638.0 / (10.0 * power).sqrt()) as f32;
    let noisy = stream.iter().zip(kitchen.iter().cycle());
    let noisy: Vec<i16> = noisy
        .map(|(&sample, noise): (&i16, _)| (f32::from(sample) + gain * noise) as i16)
        .collect();
    let hours = stream.len() as f64 / 16_000.0 / 3600.0;

    let all = "wake/train/jarvis".to_owned();
    let ten = entries("wake/train/jarvis")[..10].join(" ");
    for (takes, streams) in [
        (all, vec![(&stream, 0.88), (&noisy, 0.6)]),
        (ten, vec![(&stream, 0.62)]),
    ] {
        learn_clips(
            &format!("{takes} wake/train/speech --label-by-folder --background speech"),
            &scratch,
        );
        for (samples, least) in streams {
            std::fs::write(
                scratch.path().join("stream.raw"),
                bytemuck::cast_slice(samples),
            )
            .unwrap();
            let (found, false_events) =
                found_once(&run("spot @memory @stream.raw", &scratch), &spans);
            assert!(
                found >= least && false_events as f64 <= 2.0 * hours,
                "{found} with {false_events} false, for {least}"
            );
        }
    }
}

#[test]
#[ignore = "needs FLY_DATA"]
fn the_spells_of_another_wand_are_found_among_other_motion() {
    let scratch = tempfile::tempdir().unwrap();
    learn_clips(
        "spells/train --label-by-folder --background negative",
        &scratch,
    );
    let lines = |name: &String| -> Vec<String> {
        let line =
            |row: &[f32]| row.iter().map(f32::to_string).collect::<Vec<_>>().join(",") + "\n";
        rows(name).samples().floats().chunks(6).map(line).collect()
    };
    let other: Vec<String> = entries("spells/test/negative")
        .iter()
        .flat_map(lines)
        .collect();
    let takes = ["flippendo", "wingardium"].into_iter().flat_map(|label| {
        entries(&format!("spells/test/{label}"))
            .into_iter()
            .map(move |name| (label, name))
    });
    let mut stream = Vec::new();
    let mut spans = Vec::new();
    for ((label, name), before) in takes.zip(other.chunks(300)) {
        stream.extend_from_slice(before);
        let start = stream.len();
        stream.extend(lines(&name));
        spans.push((start, stream.len(), label));
    }
    std::fs::write(scratch.path().join("stream.csv"), stream.concat()).unwrap();
    let (found, false_events) = found_once(&run("spot @memory @stream.csv", &scratch), &spans);
    assert!(
        found >= 0.88 && false_events <= 2,
        "{found} with {false_events} false"
    );
}
