//! What a device must know of a sensor's memory, besides its state and labels.

use flyhash::Spotter;
use flyhash::fitting::{Header, Kind};

use super::source::{Size, items, stack};
use super::{c, rust};
use crate::learn::{stack_bytes, stages};
use crate::{Gain, SensorMemory};

pub const ABOUT_STATE: &str = "What was learnt. Opening it copies it to the sensor's RAM.";

const ABOUT_STAGES: &str = "Only the code that this sensor needs.";
const ABOUT_SPOTTER: &str = "Only the code that finds its events.";
const ABOUT_WATCH: &str = "The state to open a watch with, which then follows the sensor.";
const ABOUT_WATCH_WORDS: &str = "The words of RAM of a watch.";

/// The words of a new watch's state, and its bytes as items; unless the sensor is of clips.
fn watch(sensor: &SensorMemory) -> Option<(usize, String)> {
    let mut watch = sensor.watch().ok().filter(|_| !sensor.has_clips())?;
    let state = watch.seal();
    Some((state.len() / 4, items(state, 24, u8::to_string)))
}

fn sizes(sensor: &SensorMemory) -> Vec<Size> {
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
        stack(stack_bytes(&sensor.header)),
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

/// The constants that name the code which the sensor needs.
fn rust_code(sensor: &SensorMemory) -> String {
    let calls: String = stages(&sensor.header)
        .map(|stage| format!(".with_{}()", stage.name))
        .collect();
    let mut out = format!(
        "\n/// {ABOUT_STAGES}\n#[rustfmt::skip]\n#[allow(dead_code)]\npub const STAGES: flyhash::Stages = flyhash::Stages::NONE{calls};\n"
    );
    if sensor.can_spot() {
        let spotter = sensor.device_spotter();
        out += &format!(
            "\n/// {ABOUT_SPOTTER}\n#[allow(dead_code)]\npub const SPOTTER: flyhash::Spotter = flyhash::Spotter::{spotter:?};\n"
        );
    }
    out
}

/// The macros that open the sensor, and spot, with only the code that it needs.
fn c_code(sensor: &SensorMemory, upper: &str) -> String {
    /// The stages that `flyhash_sensor_open_with` takes.
    const SLOTS: usize = 6;
    let open = |call: &str, mut stages: Vec<String>| {
        stages.resize(SLOTS.max(stages.len()), "0".to_owned());
        format!(
            "#define {upper}_{call}(sensor, state, len, ram, words) \\\n    \
            flyhash_sensor_open_with(sensor, {upper}_MODEL, {upper}_MODEL_BYTES, state, len, ram, words, \\\n        {})\n",
            stages.join(", ")
        )
    };
    let mut stages: Vec<String> = stages(&sensor.header)
        .map(|stage| format!("&flyhash_stage_{}", stage.name))
        .collect();
    let mut out = format!(
        "\n/* {ABOUT_STAGES} */\n{}",
        open("OPEN_SENSOR", stages.clone())
    );
    if sensor.can_spot() {
        let spotter = sensor.device_spotter();
        if spotter == Spotter::Detector {
            stages.clear();
        }
        let spotter = format!("&flyhash_spotter_{spotter:?}").to_lowercase();
        out += &format!(
            "/* {ABOUT_SPOTTER} Firmware that only spots may open the sensor by the first of these. */\n{}\
            #define {upper}_SPOT_EVENT(...) flyhash_sensor_spot_by({spotter}, __VA_ARGS__)\n\
            #define {upper}_END_STREAM(...) flyhash_sensor_end_stream_by({spotter}, __VA_ARGS__)\n",
            open("OPEN_TO_SPOT", stages)
        );
    }
    out
}

/// `model` has the items of its wiring, if it has any.
pub fn rust(sensor: &SensorMemory, model: Option<String>) -> String {
    let mut out = String::from(
        "// A flyhash sensor, written by `flycli export`. Open it with `flyhash::Sensor::open_with(STAGES, MODEL, &STATE, ram)`.\n",
    );
    out += &rust::constants(&sizes(sensor));
    out += &rust_code(sensor);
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
        "/* {upper}_OPEN_SENSOR(&sensor, {name}_state, sizeof {name}_state, ram, {upper}_RAM_WORDS) */\n\n"
    );
    out += &c::defines(&sizes(sensor), name);
    out += &c_code(sensor, &upper);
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
