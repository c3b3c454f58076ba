//! The engine's verbs give typed errors for bad rows, and report through their observer.

use std::sync::Mutex;

use flyhash_engine::eval::{Dataset, Effort, Method, Point, evaluate};
use flyhash_engine::*;

fn waves(rows: usize) -> Vec<f32> {
    (0..rows * 8).map(|n| (n as f32).powi(2).sin()).collect()
}

fn index(rows: Rows) -> Result<Index> {
    Index::build(
        RowSpool::of(&rows, &Strings::default())?,
        &IndexOptions::default(),
        &(),
    )
}

/// The error of each verb for `rows`, after it was set up with good rows of 8.
fn errors(rows: &Rows) -> Vec<Option<Error>> {
    let good = Rows::from_floats(8, waves(60)).unwrap();
    let (model, built) = (
        WiringOptions::default().draw(8).unwrap(),
        index(good.clone()).unwrap(),
    );
    let memory = learn(&Examples::new(&good), &LearnOptions::default(), &())
        .unwrap()
        .memory;
    vec![
        hash(&model, rows, Values::None).err(),
        Reservoir::of(&good).unwrap().add(rows).err(),
        memory
            .append(&Examples::new(rows), &LearnOptions::default(), &())
            .err(),
        memory.novelty(rows).err(),
        built.search(rows, 3).err(),
        RowSpool::of(rows, &Strings::default())
            .and_then(|rows| built.append(rows, &AppendOptions::default(), &()))
            .err(),
    ]
}

#[test]
fn every_verb_names_the_row_and_input_that_is_not_finite() {
    let mut values = waves(700);
    values[600 * 8 + 5] = f32::NAN;
    let rows = Rows::from_floats(8, values).unwrap();
    let first_uses = [
        learn(&Examples::new(&rows), &LearnOptions::default(), &()).err(),
        dedup(&rows, 0.0, &DedupOptions::default(), &()).err(),
        index(rows.clone()).err(),
    ];
    for error in errors(&rows).into_iter().chain(first_uses) {
        let cause = flyhash::Error::NonFiniteValue { input: 5 };
        assert!(
            matches!(error, Some(Error::Row { row: 600, cause: found }) if found == cause),
            "{error:?}"
        );
    }
}

#[test]
fn rows_of_another_length_and_wrong_counts_are_refused() {
    for error in errors(&Rows::from_floats(4, waves(5)).unwrap()) {
        assert!(
            matches!(
                error,
                Some(Error::Dimension {
                    expected: 8,
                    found: 4
                })
            ),
            "{error:?}"
        );
    }
    assert!(matches!(
        Rows::from_bytes(2, &[1, 2, 3]),
        Err(Error::Ragged { values: 3, dim: 2 })
    ));
    assert!(Rows::from_bytes(0, &[]).is_err());
    let (rows, three) = (
        Rows::from_floats(8, waves(2)).unwrap(),
        Strings::from_iter(["a", "b", "c"]),
    );
    assert!(matches!(
        learn(
            &Examples::new(&rows).with_labels(&three),
            &LearnOptions::default(),
            &()
        ),
        Err(Error::Count { rows: 2, found: 3 })
    ));
    assert!(matches!(
        RowSpool::of(&rows, &three),
        Err(Error::Count { .. })
    ));
    assert!(matches!(
        index(rows).unwrap().name(2),
        Err(Error::NoSuchRow { row: 2, rows: 2 })
    ));
}

#[test]
fn no_rows_are_too_few_to_build_on() {
    let none = Rows::from_bytes(8, &[]).unwrap();
    let sample = Reservoir::of(&none).unwrap();
    for error in [
        learn(&Examples::new(&none), &LearnOptions::default(), &()).err(),
        dedup(&none, 0.0, &DedupOptions::default(), &()).err(),
        train(&sample, &TrainOptions::default(), &()).err(),
        Dataset::fly(&sample).err(),
        Dataset::lifting(&sample, None).err(),
        index(none.clone()).err(),
    ] {
        assert!(
            matches!(error, Some(Error::TooFewRows { found: 0, .. })),
            "{error:?}"
        );
    }
    let index = index(Rows::from_floats(8, waves(60)).unwrap()).unwrap();
    assert!(index.search(&none, 3).unwrap().is_empty());
    assert_eq!(
        index
            .search(&Rows::from_floats(8, waves(1)).unwrap(), 0)
            .unwrap(),
        [[]]
    );
}

#[derive(Default)]
struct Log(Mutex<Vec<String>>);

impl Observer for Log {
    fn progress(&self, progress: &Progress) {
        self.0.lock().unwrap().push(format!(
            "{} {} of {:?}",
            progress.task, progress.done, progress.total
        ));
    }

    fn finished(&self) {
        self.0.lock().unwrap().push("finished".to_owned());
    }

    fn note(&self, note: &Note) {
        self.0.lock().unwrap().push(format!("{note:?}"));
    }
}

#[test]
fn an_observer_hears_each_step_and_note() {
    let (log, rows) = (Log::default(), Rows::from_floats(8, waves(100)).unwrap());
    let point = Point::new(Method::Fly, flyhash::Shape::for_inputs(8).unwrap(), 4);
    evaluate(
        &Dataset::fly(&Reservoir::of(&rows).unwrap()).unwrap(),
        &[point],
        Effort::new(2, 10),
        &log,
    )
    .unwrap();
    let labels = |label: &str| Strings::from_iter([label; 100]);
    let memory = learn(
        &Examples::new(&rows).with_labels(&labels("a")),
        &LearnOptions::default(),
        &(),
    )
    .unwrap()
    .memory;
    memory
        .append(
            &Examples::new(&rows).with_labels(&labels("b")),
            &LearnOptions::default(),
            &log,
        )
        .unwrap();
    let steps = [
        "scoring 0 of Some(2)",
        "scoring 1 of Some(2)",
        "scoring 2 of Some(2)",
        "finished",
    ];
    assert_eq!(
        log.0.into_inner().unwrap(),
        [&steps[..], &["AbsentClasses(1)"]].concat()
    );
}

struct Cancelling;

impl Observer for Cancelling {
    fn is_cancelled(&self) -> bool {
        true
    }
}

#[test]
fn an_observer_can_cancel_all_long_work() {
    let rows = Rows::from_floats(8, waves(20_000)).unwrap();
    let spool = || RowSpool::of(&rows, &Strings::default()).unwrap();
    let (mut sensor, mut tags_only) = (LearnOptions::default(), IndexOptions::default());
    sensor.sensor = SensorUse::Always(SensorOptions::default());
    tags_only.tags_only = true;
    let of_sensor = learn(&Examples::new(&rows), &sensor, &()).unwrap().memory;
    let small = index(Rows::from_floats(8, waves(60)).unwrap()).unwrap();
    for error in [
        train(
            &Reservoir::of(&rows).unwrap(),
            &TrainOptions::default(),
            &Cancelling,
        )
        .err(),
        learn(&Examples::new(&rows), &sensor, &Cancelling).err(),
        learn(&Examples::new(&rows), &LearnOptions::default(), &Cancelling).err(),
        of_sensor
            .append(&Examples::new(&rows), &sensor, &Cancelling)
            .err(),
        Index::build(spool(), &IndexOptions::default(), &Cancelling).err(),
        Index::build(spool(), &tags_only, &Cancelling).err(),
        small
            .append(spool(), &AppendOptions::default(), &Cancelling)
            .err(),
        dedup(&rows, 0.1, &DedupOptions::default(), &Cancelling).err(),
    ] {
        assert!(matches!(error, Some(Error::Cancelled)), "{error:?}");
    }
}

#[test]
fn an_index_comes_back_from_its_bytes_and_not_from_damaged_ones() {
    let rows = Rows::from_floats(8, waves(60)).unwrap();
    let (built, mut bytes) = (index(rows.clone()).unwrap(), Vec::new());
    built.write(&mut bytes).unwrap();
    assert_eq!(
        Index::from_bytes(&bytes).unwrap().search(&rows, 3).unwrap(),
        built.search(&rows, 3).unwrap()
    );
    for at in (0..bytes.len()).step_by(61) {
        assert!(Index::from_bytes(&bytes[..at]).is_err());
        bytes[at] ^= 1;
        assert!(Index::from_bytes(&bytes).is_err(), "byte {at}");
        bytes[at] ^= 1;
    }
}
