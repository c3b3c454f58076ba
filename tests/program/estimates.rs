//! `learn --targets`, and `estimate` by a memory.

use flyhash_engine::internal::random::generator;
use rand::RngExt;

use crate::sandbox::{Sandbox, csv, text};

/// Rows of so many numbers from -1 to 1.
fn noise(rows: usize, dim: usize, seed: u64) -> Vec<Vec<f32>> {
    let mut rng = generator(seed, 0);
    (0..rows)
        .map(|_| (0..dim).map(|_| rng.random_range(-1.0..1.0)).collect())
        .collect()
}

/// A table with the `header`, whose rows `row` makes from four such numbers.
fn table(header: &str, rows: usize, seed: u64, row: impl Fn(&[f32]) -> Vec<f32>) -> String {
    format!(
        "{header}\n{}",
        csv(&Vec::from_iter(
            noise(rows, 4, seed).iter().map(|own| row(own))
        ))
    )
}

/// The number after `name`.
fn figure(output: &str, name: &str) -> f64 {
    let rest = output
        .split_once(name)
        .unwrap_or_else(|| panic!("{name} in {output}"))
        .1;
    rest.split_whitespace()
        .next()
        .unwrap()
        .trim_end_matches([',', '%'])
        .parse()
        .unwrap()
}

/// Learns `y` from one table of `row`. Gives what that said, and what the estimates of another did.
fn try_rows(header: &str, row: impl Fn(&[f32]) -> Vec<f32>) -> (Sandbox, String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", table(header, 400, 1, &row));
    sandbox.write("b.csv", table(header, 400, 2, &row));
    let (facts, notes) = sandbox.both("learn a.csv --targets y -o m.mem");
    let later = sandbox.run("estimate m.mem b.csv --targets y --interval -o out.txt");
    (sandbox, facts + &notes, later)
}

fn straight(own: &[f32]) -> Vec<f32> {
    vec![own[0], own[1], 5.0 + 3.0 * own[0] - own[1] + 0.1 * own[2]]
}

fn last_fields(output: &str) -> Vec<f64> {
    output
        .lines()
        .map(|line| line.rsplit('\t').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn the_printed_error_and_interval_hold_on_new_rows_and_cells_find_a_product() {
    let (sandbox, facts, later) = try_rows("a,b,c,y", |own| {
        vec![own[0], 1e4 * own[1], own[2], own[0] * own[1] + 0.1 * own[3]]
    });
    let error = figure(&facts, "error:");
    assert!(
        (figure(&later, "\"y\"") / error - 1.0).abs() < 0.2,
        "{facts}{later}"
    );
    assert!(error < 0.4 * figure(&facts, "by its mean,"), "{facts}");
    assert!((figure(&facts, "square);") - 0.338).abs() < 0.03, "{facts}");
    assert!((85.0..=95.0).contains(&figure(&later, "holds")), "{later}");
    assert_eq!(sandbox.lines("out.txt")[0].split('\t').count(), 5);
    assert_eq!(
        sandbox.run("estimate m.mem b.csv"),
        sandbox.run("estimate m.mem b.csv --targets y")
    );
}

#[test]
fn the_curve_of_one_input_is_followed() {
    let (_, _, later) = try_rows("x,y", |own| vec![own[0], (3.0 * own[0]).sin()]);
    assert!(figure(&later, "\"y\"") < 0.02, "{later}");
}

#[test]
fn a_spectrum_gives_up_a_faint_band_beneath_its_baseline() {
    let header = (0..200).map(|at| format!("w{at},")).collect::<String>() + "y";
    let (_, _, later) = try_rows(&header, |own| {
        let band = |at: f32| (-((at - 0.4) / 0.1).powi(2)).exp();
        let spectrum = (0..200)
            .map(|at| at as f32 / 200.0)
            .map(|at| 3.0 + 0.4 * own[0] + 0.1 * own[1] * at + 1e-4 * own[2] * band(at));
        spectrum.chain([own[2]]).collect()
    });
    assert!(figure(&later, "\"y\"") < 0.05, "{later}");
}

#[test]
fn a_target_that_spans_orders_of_magnitude_is_right_at_both_ends() {
    let (sandbox, facts, _) = try_rows("a,y", |own| vec![own[0], 10f32.powf(3.0 * own[0])]);
    sandbox.write("ends.csv", "a\n-0.9\n0.9\n");
    let found = last_fields(&sandbox.run("estimate m.mem ends.csv"));
    assert!(facts.contains("as its log"), "{facts}");
    assert!(
        found
            .iter()
            .zip([-2.7, 2.7])
            .all(|(found, log)| (found.log10() - log).abs() < 0.01),
        "{found:?}"
    );
}

#[test]
fn awkward_targets_get_a_sensible_result_or_a_clear_error() {
    let (sandbox, facts, _) = try_rows("a,y", |own| vec![own[0], 3.3]);
    assert!(
        facts.contains("always 3.3") && sandbox.lines("out.txt")[0].ends_with("\t3.3\t3.3\t3.3\n"),
        "{facts}"
    );
    let (_, facts, _) = try_rows("a,y", |own| own[..2].to_vec());
    assert!(facts.contains("hardly better"), "{facts}");

    sandbox.write("b.csv", table("a,b,y", 200, 2, straight));
    for glitch in ["0.1,0.1,99999\n", "-9999,0.1,5\n"] {
        sandbox.write("a.csv", table("a,b,y", 200, 1, straight) + glitch);
        assert!(
            sandbox
                .run("learn a.csv --targets y -o m.mem")
                .contains("a.csv at 200")
        );
        assert!(
            figure(
                &sandbox.run("estimate m.mem b.csv --targets y -o out.txt"),
                "\"y\""
            ) < 0.07
        );
    }
    sandbox.write("a.csv", table("a,b,y", 200, 1, straight) + "0.1,0.1,\n");
    sandbox.refuses(1, "learn a.csv --targets y -o new.mem", &["a.csv", "202"]);
    sandbox.write("a.csv", table("a,b,y", 5, 1, straight));
    assert!(
        text(
            sandbox
                .command("learn a.csv --targets y -o new.mem")
                .output()
                .unwrap()
                .stderr
        )
        .contains("at least 8")
    );
}

#[test]
fn input_that_is_far_from_all_is_warned_of_and_may_be_rejected() {
    let (sandbox, ..) = try_rows("a,b,y", straight);
    sandbox.write("far.csv", "a,b\n0,0\n40,0\n");
    let (lines, notes) = sandbox.both("estimate m.mem far.csv --reject");
    assert!(
        notes.contains("1 of 2 rows lie far") && notes.contains("far.csv at 1"),
        "{notes}"
    );
    assert!(
        matches!(last_fields(&lines)[..], [near, far] if (near - 5.0).abs() < 0.02 && far.is_nan())
    );
    assert!(!sandbox.both("estimate m.mem b.csv").1.contains("warning"));
}

#[test]
fn several_targets_go_by_their_names_and_are_plotted_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.csv",
        table("a,b,<x>,y", 100, 1, |own| {
            vec![own[0], own[1], 1e3 * own[0], own[1] / 1e3]
        }),
    );
    sandbox.run("learn a.csv --targets <x>,y -o m.mem --report learnt.html");
    let errors = sandbox.run("estimate m.mem a.csv --targets y,<x> -o out.txt --report later.html");
    assert!(
        figure(&errors, "\"<x>\"") < 1.0 && figure(&errors, "\"y\"") < 1e-6,
        "{errors}"
    );
    for page in ["learnt.html", "later.html"].map(|page| text(sandbox.read(page))) {
        assert!(
            page.contains("&lt;x&gt;")
                && !page.contains("<x>")
                && page.matches("<circle").count() >= 200
        );
    }
    sandbox.refuses(
        2,
        "learn a.csv --targets y --labels a -o new.mem",
        &["--targets", "--labels"],
    );
    sandbox.refuses(1, "classify m.mem a.csv", &["flycli estimate"]);
}

#[test]
fn a_window_has_the_target_of_its_last_sample() {
    let sandbox = Sandbox::new();
    for (name, seed) in [("a.csv", 1), ("b.csv", 2)] {
        let ramps = noise(40, 2, seed)
            .into_iter()
            .enumerate()
            .flat_map(|(id, own)| {
                (0..40)
                    .map(move |at| [id as f32, own[0] + own[1] * at as f32])
                    .map(|[id, x]| vec![id, x, 2.0 * x])
            });
        sandbox.write(name, format!("unit,x,y\n{}", csv(&Vec::from_iter(ramps))));
    }
    sandbox.run("learn a.csv --id-column unit --targets y --window 16 -o m.mem");
    let later = sandbox.run("estimate m.mem b.csv --id-column unit --targets y -o out.txt");
    assert!(
        later.contains("160 windows") && figure(&later, "\"y\"") < 0.05,
        "{later}"
    );
}

#[test]
#[ignore = "slow"]
fn recordings_with_one_target_each_are_learnt_as_windows_or_as_clips() {
    let sandbox = Sandbox::new();
    for (part, seed) in [("a", 1), ("b", 2)] {
        let speeds = noise(80, 1, seed);
        for (number, (speed, jitter)) in speeds.iter().zip(noise(80, 128, seed + 2)).enumerate() {
            let wave = |(at, jitter): (usize, &f32)| {
                vec![(at as f32 * (0.5 + 0.3 * speed[0])).sin() + 0.05 * jitter]
            };
            sandbox.write(
                &format!("{part}/{number:02}.csv"),
                csv(&Vec::from_iter(jitter.iter().enumerate().map(wave))),
            );
        }
        sandbox.write(&format!("{part}.txt"), csv(&speeds));
    }
    for way in ["--window 64", "--clips"] {
        let facts = sandbox.run(&format!("learn a --targets a.txt {way} -o m.mem"));
        let later = figure(
            &sandbox.run("estimate m.mem b --targets b.txt -o out.txt"),
            "\"1\"",
        );
        assert!(
            later < 0.06 && later < 2.0 * figure(&facts, "error:"),
            "{facts}{later}"
        );
    }
}

#[test]
fn the_pools_of_a_clip_tell_what_its_statistics_cannot() {
    let sandbox = Sandbox::new();
    for (part, seed) in [("a", 1), ("b", 2)] {
        let places = noise(100, 1, seed);
        for (number, place) in places.iter().enumerate() {
            let bump =
                |at: usize| vec![(-((at as f32 - 32.0 - 18.0 * place[0]) / 5.0).powi(2)).exp()];
            sandbox.write(
                &format!("{part}/{number:02}.csv"),
                csv(&Vec::from_iter((0..64).map(bump))),
            );
        }
        sandbox.write(&format!("{part}.txt"), csv(&places));
    }
    let facts = sandbox.run("learn a --targets a.txt --clips -o m.mem");
    let later = figure(
        &sandbox.run("estimate m.mem b --targets b.txt -o out.txt"),
        "\"1\"",
    );
    assert!(
        later < 0.25 * figure(&facts, "by its mean,"),
        "{facts}{later}"
    );
}

#[test]
fn groups_are_held_out_whole_and_a_sorted_table_is_not_held_out_by_its_ends() {
    let sandbox = Sandbox::new();
    let batches = noise(20, 3, 1);
    let rows = noise(400, 2, 2)
        .into_iter()
        .zip(batches.iter().enumerate().cycle());
    let rows = rows.map(|(own, (batch, of))| {
        vec![
            batch as f32,
            of[0] + 0.01 * own[0],
            of[1] + 0.01 * own[1],
            of[2],
        ]
    });
    sandbox.write(
        "a.csv",
        format!("batch,a,b,y\n{}", csv(&Vec::from_iter(rows))),
    );
    let error = |flags: &str| {
        figure(
            &sandbox.run(&format!("learn a.csv --targets y {flags} -o m.mem")),
            "error:",
        )
    };
    assert!(error("--skip-columns batch") < 0.2 && error("--groups batch") > 0.4);

    let curve = (0..200).map(|at| at as f32 / 100.0).map(|x| vec![x, x * x]);
    sandbox.write("a.csv", format!("x,y\n{}", csv(&Vec::from_iter(curve))));
    assert!(error("--columns x,y") < 0.02);
}

#[test]
fn references_correct_a_gain_and_come_back_from_a_device() {
    let sandbox = Sandbox::new();
    sandbox.copy("samples/gas", ".");
    sandbox.run("learn bench.csv --targets ppm -o m.mem");
    sandbox.write("first.mem", sandbox.read("m.mem"));
    let error = |memory: &str| {
        figure(
            &sandbox.run(&format!(
                "estimate {memory} aged.csv --targets ppm -o out.txt"
            )),
            "\"ppm\"",
        )
    };
    let before = error("m.mem");
    sandbox.run("learn references.csv --targets ppm --append -o m.mem");
    assert!(error("m.mem") < before / 4.0);
    sandbox.run("export m.mem -o m.state");
    sandbox.run("import first.mem m.state -o back.mem");
    assert_eq!(sandbox.read("back.mem"), sandbox.read("m.mem"));

    let output = sandbox
        .command("learn aged.csv --targets ppm --append -o m.mem")
        .output()
        .unwrap();
    assert!(!output.status.success() && text(output.stderr).contains("at most 16 reference"));
    assert_eq!(sandbox.read("back.mem"), sandbox.read("m.mem"));
}

#[test]
fn labels_that_look_like_measurements_get_a_warning_that_names_the_flag() {
    let sandbox = Sandbox::new();
    let warns = |label: fn(f32) -> f32| {
        sandbox.write(
            "a.csv",
            table("a,b,y", 300, 1, |own| vec![own[0], own[1], label(own[0])]),
        );
        sandbox
            .both("learn a.csv --labels y --no-sensor -o m.mem")
            .1
            .contains("--targets")
    };
    assert!(warns(|x| (10.0 * x).round() / 10.0) && warns(|x| 50.0 * (20.0 * x).round()));
    assert!(!warns(|x| (15.0 * x + 15.0).floor()) && !warns(|x| (2.0 * x).round() / 2.0));
}
