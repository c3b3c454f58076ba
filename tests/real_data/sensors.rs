//! Classes and novelty of rows, windows and clips.

use flyhash_engine::Rows;
use flyhash_formats::input::{Options, Reader};

use crate::{
    accuracy_on_folders, entries, figure, folder, last_fields, learn_clips, rows, run, save,
};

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

#[test]
#[ignore = "needs FLY_DATA"]
fn noises_are_told_apart() {
    let scratch = tempfile::tempdir().unwrap();
    learn_clips("noises/train --label-by-folder", &scratch);
    assert!(accuracy_on_folders("noises/test", &scratch) >= 0.78);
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
