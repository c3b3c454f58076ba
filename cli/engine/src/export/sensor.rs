//! What a device must know of a sensor's memory, besides its state and labels.

use flyhash::fitting::{Header, Kind};

use super::source::items;
use crate::{Gain, SensorMemory};

pub const ABOUT_STATE: &str = "What was learnt. Opening it copies it to the sensor's RAM.";

const ABOUT_WATCH: &str = "The state to open a watch with, which then follows the sensor.";
const ABOUT_WATCH_WORDS: &str = "The words of RAM of a watch.";

/// The words of a new watch's state, and its bytes as items; unless the sensor is of clips.
fn watch(sensor: &SensorMemory) -> Option<(usize, String)> {
    let mut watch = sensor.watch().ok().filter(|_| !sensor.has_clips())?;
    let state = watch.seal();
    Some((state.len() / 4, items(state, 24, u8::to_string)))
}

fn sizes(sensor: &SensorMemory) -> Vec<(&'static str, usize, &'static str)> {
    let (about_window, about_hop) = match sensor.kind() {
        Kind::Row | Kind::Window | Kind::PooledWindow => (
            "The samples in a window.",
            "The samples from one window to the next.",
        ),
        Kind::Clip => (
            "The samples of a clip that are held. A longer one is averaged down.",
            "Clips have no hop.",
        ),
        Kind::Sound => (
            "The steps of mel bands that are kept of a sound: its loudest stretch.",
            "Clips have no hop.",
        ),
    };
    let mut sizes = vec![
        ("CHANNELS", sensor.gains().len(), "The numbers in a sample."),
        ("WINDOW", sensor.window(), about_window),
        ("HOP", sensor.hop(), about_hop),
        ("FEATURES", sensor.features(), "The features of a window."),
        (
            "RAM_WORDS",
            sensor.header.ram_words(),
            "The 32-bit words of RAM to open the sensor with.",
        ),
        (
            "MOST_STATE_BYTES",
            4 * Header {
                imprints: sensor.header.capacity,
                ..sensor.header
            }
            .state_words(),
            "The most bytes that a seal gives.",
        ),
    ];
    let targets = sensor.header.targets.into();
    sizes.extend((targets > 0).then_some(("TARGETS", targets, "The numbers that are estimated.")));
    sizes.extend(sensor.can_spot().then(|| {
        (
            "SPOT_RAM_WORDS",
            sensor.spot_ram_words(),
            "The words of RAM, if it is to spot.",
        )
    }));
    sizes.extend(sensor.rate().map(|rate| {
        (
            "RATE",
            rate as usize,
            "The samples a second of the recordings.",
        )
    }));
    sizes
}

/// What to say above the offsets and gains, and their items with `suffix` after each.
fn gains(sensor: &SensorMemory, to_sample: &str, suffix: &str) -> (String, [String; 2]) {
    let about = if sensor.gains().iter().all(|&gain| gain == Gain::NONE) {
        "The recordings were 16-bit integers, so push readings as they are.".to_owned()
    } else {
        format!(
            "A reading in the recordings' units becomes a sample by `{to_sample}(reading, offset, gain)`."
        )
    };
    let list = |number: fn(&Gain) -> f32| {
        items(sensor.gains(), 8, |gain| {
            format!("{:?}{suffix}", number(gain))
        })
    };
    (about, [list(|gain| gain.offset), list(|gain| gain.gain)])
}

/// `model` has the items of its wiring, if it has any.
pub fn rust(sensor: &SensorMemory, model: Option<String>) -> String {
    let mut out = String::from(
        "// A flyhash sensor, written by `flycli export`. Open it with `flyhash::Sensor::open(MODEL, &STATE, ram)`.\n",
    );
    for (name, size, about) in sizes(sensor) {
        out += &format!("\n/// {about}\npub const {name}: usize = {size};\n");
    }
    let (about, lists) = gains(sensor, "flyhash::to_sample", "");
    out += &format!("\n// {about}\n");
    for (name, lines) in ["OFFSETS", "GAINS"].into_iter().zip(lists) {
        out += &format!(
            "#[rustfmt::skip]\n#[allow(clippy::approx_constant)]\npub static {name}: [f32; CHANNELS] = [\n{lines}];\n"
        );
    }
    if let Some((words, lines)) = watch(sensor) {
        out += &format!(
            "\n/// {ABOUT_WATCH_WORDS}\n#[allow(dead_code)]\npub const WATCH_WORDS: usize = {words};\n\n\
            /// {ABOUT_WATCH}\n#[rustfmt::skip]\n#[allow(dead_code)]\npub static WATCH_START: [u8; 4 * WATCH_WORDS] = [\n{lines}];\n"
        );
    }
    let value = if model.is_some() {
        "Some(wiring::MODEL)"
    } else {
        "None"
    };
    out += &format!(
        "\n/// The wiring of the taught classes.\npub static MODEL: Option<flyhash::Model<'static>> = {value};\n"
    );
    out + &model
        .map(|model| format!("\n#[rustfmt::skip]\nmod wiring {{\n{model}}}\n"))
        .unwrap_or_default()
}

/// `model` has the definitions of its wiring, if it has any.
pub fn c(sensor: &SensorMemory, model: Option<String>, name: &str) -> String {
    let upper = name.to_uppercase();
    let mut out = format!(
        "/* flyhash_sensor_open(&sensor, {upper}_MODEL, {upper}_MODEL_BYTES, {name}_state, sizeof {name}_state, ram, {upper}_RAM_WORDS) */\n\n"
    );
    for (size, value, about) in sizes(sensor) {
        out += &format!("#define {upper}_{size} {value} /* {about} */\n");
    }
    let (about, [offsets, gains]) = gains(sensor, "flyhash_to_sample", "f");
    out += &format!("\n/* {about} */\nstatic const float {name}_offsets[] = {{\n{offsets}}};\n");
    out += &format!("static const float {name}_gains[] = {{\n{gains}}};\n\n");
    if let Some((words, lines)) = watch(sensor) {
        out += &format!(
            "#define {upper}_WATCH_WORDS {words} /* {ABOUT_WATCH_WORDS} */\n\
            /* {ABOUT_WATCH} */\nstatic const uint8_t {name}_watch_start[] = {{\n{lines}}};\n\n"
        );
    }
    out + &match model {
        Some(model) => {
            format!(
                "{model}#define {upper}_MODEL {name}_bytes\n#define {upper}_MODEL_BYTES (sizeof {name}_bytes)\n"
            )
        }
        None => format!("#define {upper}_MODEL 0\n#define {upper}_MODEL_BYTES 0\n"),
    }
}
