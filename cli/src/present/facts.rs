//! What a memory is and how it did, a named fact a line.

use flyhash_engine::internal::{Example, Kind};
use flyhash_engine::{BudgetCost, Calibration, Gain, HeldOut, Memory, SensorMemory, Strings};
use flyhash_formats::input::Recordings;
use flyhash_formats::message::{count, quoted};

use super::{Score, target_facts};

pub type Facts = Vec<(&'static str, String)>;

pub fn fact_lines(facts: &Facts) -> String {
    facts
        .iter()
        .map(|(name, value)| format!("{:<12} {value}\n", format!("{name}:")))
        .collect()
}

pub fn threshold_fact(memory: &Memory) -> Option<(&'static str, String)> {
    let threshold = memory.threshold()?;
    let shown = Score::new(memory, threshold);
    Some((
        "threshold",
        if shown.is_whole() {
            shown.to_string()
        } else {
            format!("{shown}, which is {threshold} on a device")
        },
    ))
}

fn gains(gains: &[Gain]) -> String {
    if gains.iter().all(|&gain| gain == Gain::NONE) {
        return "none; readings are taken as 16-bit integers".to_owned();
    }
    let formula = |gain: &Gain| match gain.offset {
        factor if gain.gain == 0.0 => format!("log(1 + x × {factor})"),
        0.0 => format!("x × {}", gain.gain),
        offset => format!(
            "(x {} {}) × {}",
            if offset < 0.0 { '+' } else { '-' },
            offset.abs(),
            gain.gain
        ),
    };
    gains
        .iter()
        .take(8)
        .map(formula)
        .collect::<Vec<_>>()
        .join(", ")
        + if gains.len() > 8 { ", …" } else { "" }
}

pub fn listed(labels: &Strings) -> String {
    labels.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// How recordings are cut into examples, unless each row is one.
fn examples_fact(sensor: &SensorMemory) -> Option<(&'static str, String)> {
    let each = sensor.averaging();
    let samples = each * sensor.window();
    let of_clips = match sensor.kind() {
        Kind::Row => return None,
        Kind::Window | Kind::PooledWindow => {
            return Some((
                "window",
                format!("{samples} samples, every {}", sensor.hop()),
            ));
        }
        Kind::Clip if each == 1 => format!("above {samples} samples they are averaged down"),
        Kind::Clip => format!("each {each} samples are averaged, and more above {samples}"),
        Kind::Sound => {
            let seconds = samples as f64 / f64::from(sensor.rate().unwrap_or(1));
            format!(
                "the loudest {seconds:.1} s count, as {} mel bands",
                sensor.mel_bands()
            )
        }
    };
    Some(("clips", format!("of any length; {of_clips}")))
}

pub fn sensor_facts(memory: &Memory, sensor: &SensorMemory) -> Facts {
    let rate = sensor
        .hertz()
        .map(|rate| format!(" at {rate} Hz"))
        .unwrap_or_default();
    let mut facts = vec![
        ("channels", format!("{}{rate}", memory.dim())),
        ("gains", gains(sensor.gains())),
    ];
    facts.extend(
        sensor
            .takes_any_orientation()
            .then(|| ("orientation", "any".to_owned())),
    );
    if let Some(examples) = examples_fact(sensor) {
        facts.push(examples);
        let extras = match (sensor.bands(), sensor.has_pairs()) {
            (0, false) => String::new(),
            (0, true) => ", with pairs of channels".to_owned(),
            (bands, false) => format!(", with {bands} bands"),
            (bands, true) => format!(", with {bands} bands and pairs of channels"),
        };
        facts.push(("features", format!("{}{extras}", sensor.features())));
    }
    if !memory.targets().is_empty() {
        facts.push(("targets", listed(memory.targets())));
    }
    if !memory.labels().is_empty() {
        facts.push(("classes", listed(memory.labels())));
    }
    facts.extend(
        Some(memory.background())
            .filter(|labels| !labels.is_empty())
            .map(|labels| ("background", listed(&labels))),
    );
    let model = memory.model().map(|model| model.get());
    facts.extend(model.map(|model| {
        (
            "cells",
            format!(
                "{}, of which {} win",
                model.shape().cells(),
                model.winners()
            ),
        )
    }));
    if sensor.dilations() > 0 {
        let dilations: Vec<String> = (0..sensor.dilations())
            .map(|octave| (1 << octave).to_string())
            .collect();
        facts.push(("dilations", dilations.join(" ")));
    }
    facts.extend(sensor.detector_sizes().map(|sizes| {
        let samples = sizes.block_samples();
        (
            "detector",
            format!(
                "{} cells, in blocks of {}",
                sizes.cells(),
                count(samples, "sample")
            ),
        )
    }));
    facts.push((
        "imprints",
        format!(
            "{}, with room for {}",
            sensor.imprints().0,
            sensor.imprints().1
        ),
    ));
    facts.extend(threshold_fact(memory));
    facts.push(("sensitivity", format!("{}%", sensor.sensitivity())));
    facts.push((
        "flash",
        format!("at most {} bytes, code included", sensor.flash_bytes()),
    ));
    facts.push((
        "RAM",
        format!("at most {} bytes, stack included", sensor.ram_bytes()),
    ));
    facts.push((
        "to learn",
        format!(
            "{} bytes of that flash, which firmware saves if it only classifies and scores",
            sensor.learning_bytes()
        ),
    ));
    let to_spot = match sensor.spotting_bytes() {
        (0, flash) => format!("at most {flash} bytes more of flash"),
        (ram, flash) => format!("{ram} bytes more of RAM, and at most {flash} of flash"),
    };
    facts.extend(sensor.can_spot().then_some(("to spot", to_spot)));
    facts
}

/// `basis` says how a flag set the threshold.
pub fn held_out_facts(
    memory: &Memory,
    held_out: &HeldOut,
    calibration: Option<&Calibration>,
    basis: Option<String>,
) -> Facts {
    if held_out.windows.is_empty() {
        return vec![(
            "held out",
            "nothing, as the recordings are too few and short; the accuracy is unknown".to_owned(),
        )];
    }
    let windows = held_out.windows.len();
    let what = match memory.example() {
        example if held_out.groups > 0 => {
            let caveat = if held_out.shares_groups {
                "; but a class of too few groups was learnt from them too"
            } else {
                ""
            };
            format!(
                "{}, as {}{caveat}",
                count(windows, example.noun()),
                count(held_out.groups, "whole group")
            )
        }
        Example::Clip if !memory.targets().is_empty() => count(windows, "clip"),
        Example::Clip => format!(
            "{}, maybe of people who were learnt too; for strangers, see --group-by-name",
            count(windows, "clip")
        ),
        Example::Row => count(windows, "row"),
        Example::Window if held_out.divides_recordings => {
            format!(
                "{}, some from the recordings that were learnt; expect others to do worse",
                count(windows, "window")
            )
        }
        Example::Window => format!("{}, as whole recordings", count(windows, "window")),
    };
    let alarms = held_out
        .windows
        .iter()
        .filter(|window| Some(window.score) > memory.threshold());
    let besides = match alarms.clone().filter(|window| window.is_set_aside).count() {
        0 => String::new(),
        aside => format!(", with {aside} that were set aside"),
    };
    let alarms = alarms.count();
    let mut facts = vec![("held out", what)];
    facts.extend(
        (!memory.labels().is_empty())
            .then(|| ("accuracy", format!("{:.4} on those", held_out.accuracy()))),
    );
    facts.extend(target_facts(memory.targets(), &held_out.targets));
    facts.extend(worst_class(memory, held_out).map(|worst| ("worst class", worst)));
    facts.push((
        "alarms",
        format!(
            "{:.1}% of those{besides}",
            100.0 * alarms as f64 / windows as f64
        ),
    ));
    facts.extend(calibration.map(|found| ("calibration", calibration_error(found))));
    facts.push((
        "drift",
        format!(
            "the threshold {}",
            basis.unwrap_or_else(|| allowance(memory, held_out))
        ),
    ));
    facts.extend(
        held_out
            .budget_cost
            .map(|cost| ("budget", budget_cost(cost, held_out.accuracy()))),
    );
    facts
}

/// The class of which least was found, as the accuracy of all hides a rare one. There is none if all
/// were found.
fn worst_class(memory: &Memory, held_out: &HeldOut) -> Option<String> {
    let mut tallies = vec![(0usize, 0usize); memory.labels().len()];
    for window in &held_out.windows {
        let (truth, answer) = window.classes;
        let (found, all) = tallies.get_mut(truth)?;
        *found += usize::from(answer == truth);
        *all += 1;
    }
    let each = || memory.labels().iter().zip(&tallies);
    let untried = each().find(|(_, (_, all))| *all == 0);
    let untried = untried.map(|(label, _)| {
        format!(
            "unknown, as {} has too few examples to hold any out",
            quoted(label)
        )
    });
    let share = |(found, all): &(usize, usize)| *found as f64 / *all as f64;
    let worst = each()
        .filter(|(_, (found, all))| found < all)
        .min_by(|a, b| share(a.1).total_cmp(&share(b.1)));
    untried.or(worst.map(|(label, tally)| {
        format!(
            "{}, with {:.4} of its {}",
            quoted(label),
            share(tally),
            tally.1
        )
    }))
}

pub fn calibration_error(found: &Calibration) -> String {
    format!(
        "the probability of an answer is off by {:.3} on those",
        found.error
    )
}

/// How the usual threshold allows for drift.
fn allowance(memory: &Memory, held_out: &HeldOut) -> String {
    match held_out.drift_recordings {
        0 => "has a wide allowance, as it takes 5 recordings to show how far the next will drift"
            .to_owned(),
        _ if memory.example() == Example::Clip => "follows the held-out clips".to_owned(),
        _ if memory.labels().is_empty() => {
            format!(
                "follows the usual one of {} held-out recordings",
                held_out.drift_recordings
            )
        }
        _ => "follows the usual one of the held-out recordings".to_owned(),
    }
}

/// The examples of `all` that do not count as normal, if there are any. Its recordings have these
/// `names`.
pub fn set_aside(
    memory: &Memory,
    held_out: &HeldOut,
    all: &Recordings,
    names: &[String],
) -> Option<String> {
    const SHOWN: usize = 3;
    let outliers: Vec<_> = held_out
        .windows
        .iter()
        .filter(|window| window.is_set_aside)
        .collect();
    let places = outliers
        .iter()
        .take(SHOWN)
        .map(|outlier| match memory.example() {
            Example::Clip => names[outlier.recording].clone(),
            Example::Row | Example::Window => {
                format!(
                    "{} at {}",
                    names[outlier.recording],
                    outlier.row - all.starts[outlier.recording]
                )
            }
        });
    let places = places.collect::<Vec<_>>().join(", ");
    let more = if outliers.len() > SHOWN { ", …" } else { "" };
    let unit = memory.example().noun();
    (!outliers.is_empty()).then(|| {
        format!(
            "{} far from all others: {places}{more}",
            count(outliers.len(), unit)
        )
    })
}

fn budget_cost(cost: BudgetCost, accuracy: f64) -> String {
    let flag = |name: &str, bytes: Option<usize>| {
        bytes.map(|bytes| format!("--{name} {}KB", bytes.div_ceil(1024)))
    };
    let flags = flag("ram", cost.ram)
        .into_iter()
        .chain(flag("flash", cost.flash))
        .collect::<Vec<_>>()
        .join(" ");
    if cost.accuracy > accuracy {
        format!(
            "costs {:.4} of that accuracy; {flags} would give {:.4}",
            cost.accuracy - accuracy,
            cost.accuracy
        )
    } else {
        format!("costs no accuracy; {flags} would give {:.4}", cost.accuracy)
    }
}
