//! The example sketches, cut to fit a memory. In a template, lines between `//if FACT`, `//else`
//! and `//end` stay or go, and each `@WORD@` is replaced.
//!
//! No name of a sketch's own has an underscore. All of an export's have one, so they never collide.

use flyhash_engine::internal::{Example, Kind, c_text, to_unicode};
use flyhash_engine::{Gain, Index, Memory, SensorMemory};

/// A sketch's name, its template, and what holds for it alone.
const SKETCHES: [(&str, &str, &[&str]); 4] = [
    ("Record", include_str!("Record.ino"), &[]),
    ("Classify", include_str!("Classify.ino"), &["answers"]),
    ("Spot", include_str!("Spot.ino"), &["answers", "spots"]),
    ("Watch", include_str!("Watch.ino"), &["answers", "watches"]),
];

/// The templates that a line of another stands for.
const PARTS: [(&str, &str); 4] = [
    ("@SENSING@", include_str!("sensing.ino")),
    ("@MICROPHONE@", include_str!("microphone.ino")),
    ("@SERIAL@", include_str!("serial.ino")),
    ("@CHECK@", include_str!("check.ino")),
];

/// The lines of `template` whose facts hold.
fn chosen(template: &str, holds: &dyn Fn(&str) -> bool) -> String {
    let mut text = String::new();
    let mut open = Vec::new();
    for line in template.lines() {
        match (line.strip_prefix("//if "), line) {
            (Some(fact), _) => open.push(holds(fact)),
            (_, "//else") => open
                .last_mut()
                .into_iter()
                .for_each(|holds| *holds = !*holds),
            (_, "//end") => _ = open.pop(),
            _ if open.contains(&false) => {}
            _ => match PARTS.iter().find(|(word, _)| *word == line) {
                Some((_, part)) => text += &chosen(part, holds),
                None => text.extend([line, "\n"]),
            },
        }
    }
    text
}

/// The header of a table with the memory's columns, as it stands in a C string.
fn columns(memory: &Memory) -> String {
    let cell = |name: String| {
        let is_plain = name
            .chars()
            .all(|letter| letter.is_alphanumeric() || letter == '_');
        if is_plain {
            name
        } else {
            format!("\"{}\"", name.replace('"', "\"\""))
        }
    };
    let mut names: Vec<String> = memory.columns().iter().map(to_unicode).map(cell).collect();
    if names.is_empty() {
        names = (1..=memory.dim())
            .map(|number| format!("channel{number}"))
            .collect();
    }
    names
        .iter()
        .map(|name| c_text(name.as_bytes()))
        .collect::<Vec<_>>()
        .join(",")
}

/// The decimals of a reading that its sample can tell apart, and one more. There are some for other
/// sensors too.
fn decimals(sensor: Option<&SensorMemory>) -> u8 {
    const MOST: u8 = 7;
    let needed = |gain: &Gain| {
        if gain.gain == 0.0 {
            MOST
        } else {
            (gain.gain.log10().ceil() + 1.0) as u8
        }
    };
    sensor
        .and_then(|sensor| sensor.gains().iter().map(needed).max())
        .unwrap_or(4)
        .clamp(3, MOST)
}

/// The name and the text of each sketch that suits `memory`, whose header's names start with
/// `name`.
pub fn sketches(memory: &Memory, name: &str) -> Vec<(&'static str, String)> {
    let sensor = memory.sensor();
    let is = |fact: fn(&SensorMemory) -> bool| sensor.is_some_and(fact);
    let example = memory.example();
    let is_sound = is(|sensor| sensor.kind() == Kind::Sound);
    let is_whole = is(|sensor| sensor.gains().iter().all(|&gain| gain == Gain::NONE));
    let hertz = sensor.and_then(SensorMemory::hertz).unwrap_or(0.0);
    let is_banded = memory
        .model()
        .is_some_and(|model| model.get().wiring().bands().is_some());
    let words = [
        ("@name@", name.to_owned()),
        ("@NAME@", name.to_uppercase()),
        ("@CHANNELS@", memory.dim().to_string()),
        (
            "@WINDOW@",
            sensor.map_or(1, SensorMemory::window).to_string(),
        ),
        ("@RATE@", format!("{hertz:.0}")),
        ("@PERIOD@", ((1e6 / hertz).round() as u32).to_string()),
        ("@DECIMALS@", decimals(sensor).to_string()),
        (
            "@OPEN@",
            if is_banded {
                "flyhash_model_open_banded"
            } else {
                "flyhash_model_open"
            }
            .to_owned(),
        ),
        ("@COLUMNS@", columns(memory)),
    ];
    let sketch = |(title, template, own): (&'static str, &str, &[&str])| {
        let holds = |fact: &str| match fact {
            "sensor" => sensor.is_some(),
            "classes" => !memory.labels().is_empty(),
            "numbers" => !memory.targets().is_empty(),
            "clips" => example == Example::Clip,
            "button" => example == Example::Clip && !own.contains(&"spots"),
            "windows" => example == Example::Window,
            "sound" => is_sound,
            "stamps" => example != Example::Row && !is_sound,
            "timed" => hertz > 0.0,
            // What is recorded next may not be whole.
            "whole" => is_whole && own.contains(&"answers"),
            _ => own.contains(&fact),
        };
        (
            title,
            words
                .iter()
                .fold(chosen(template, &holds), |text, (word, value)| {
                    text.replace(word, value)
                }),
        )
    };
    SKETCHES
        .into_iter()
        .filter(|(.., own)| !own.contains(&"spots") || is(SensorMemory::can_spot))
        .filter(|(.., own)| !own.contains(&"watches") || is(|sensor| !sensor.has_clips()))
        .map(sketch)
        .collect()
}

/// The name and the text of the sketch for a tag `index`, whose header's names start with `name`.
pub fn of_index(index: &Index, name: &str) -> (&'static str, String) {
    let holds = |fact: &str| {
        if fact == "classes" {
            !index.labels().is_empty()
        } else {
            !index.target_names().is_empty()
        }
    };
    let text = chosen(include_str!("Search.ino"), &holds);
    (
        "Search",
        text.replace("@name@", name)
            .replace("@NAME@", &name.to_uppercase()),
    )
}
