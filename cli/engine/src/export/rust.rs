//! Models and learnt states as Rust source.

use std::fmt::Write;

use flyhash::{Model, Offsets};

use super::source::{Size, items, sizes};
use crate::rows::Strings;
use crate::spelling::to_unicode;

/// Rust items, among them a `MODEL` that the compiler checks, so that the firmware need not.
pub fn model(model: &Model) -> String {
    let mut out = String::from("// A flyhash model, written by `flycli export`.\n\n");
    for (name, size) in sizes(model) {
        let _ = writeln!(out, "pub const {name}: usize = {size};");
    }
    let wiring = match (model.wiring().table(), model.wiring().bands()) {
        (Some(table), _) => {
            let fan_in = model.shape().fan_in();
            let lines = items(table, fan_in * (18 / fan_in).max(1), u16::to_string);
            let _ = write!(
                out,
                "\n#[rustfmt::skip]\nstatic TABLE: [u16; CELLS * FAN_IN] = [\n{lines}];\n"
            );
            "new(shape, &TABLE)".to_owned()
        }
        (None, Some(bands)) => {
            let len = bands.len();
            let lines = items(bands, 18, u16::to_string);
            let _ = write!(
                out,
                "\n#[rustfmt::skip]\nstatic BANDS: [u16; {len}] = [\n{lines}];\n"
            );
            "banded(shape, &BANDS)".to_owned()
        }
        (None, None) => format!("tableless(shape, {})", model.wiring().seed().unwrap_or(0)),
    };
    let offsets = match model.offsets() {
        Offsets::Integer(offsets) => Some(("Integer", "i16", items(offsets, 16, i16::to_string))),
        Offsets::Float(offsets) => Some((
            "Float",
            "f32",
            items(offsets, 8, |offset| format!("{offset:?}")),
        )),
        _ => None,
    };
    let offsets = offsets.map_or("None".to_owned(), |(kind, number, lines)| {
        let _ = write!(
            out,
            "\n#[rustfmt::skip]\nstatic OFFSETS: [{number}; INPUTS] = [\n{lines}];\n"
        );
        format!("{kind}(&OFFSETS)")
    });
    let readout = model.readout().map_or("", |words| {
        let len = words.len();
        let lines = items(words, 8, |word| format!("{word:#010x}"));
        let _ = write!(
            out,
            "\n#[rustfmt::skip]\nstatic READOUT: [u32; {len}] = [\n{lines}];\n"
        );
        ".with_readout(&READOUT)"
    });
    let normalization = model.normalization();
    let _ = write!(
        out,
        r#"
#[allow(long_running_const_eval)]
pub static MODEL: flyhash::Model<'static> = {{
    let Ok(shape) = flyhash::Shape::new(INPUTS, CELLS, FAN_IN) else {{ panic!("bad sizes") }};
    let Ok(wiring) = flyhash::Wiring::{wiring} else {{ panic!("bad wiring") }};
    let Ok(model) = flyhash::Model::new(wiring, WINNERS) else {{ panic!("bad number of winners") }};
    let Ok(model) = model.with_offsets(flyhash::Offsets::{offsets}) else {{ panic!("bad offsets") }};
    model.with_normalization(flyhash::Normalization::{normalization:?}){readout}
}};
"#
    );
    out
}

/// Rust items for a memory's state and labels.
pub fn state(state: &[u8], about: &str, labels: &Strings) -> String {
    let len = state.len();
    let lines = items(state, 24, u8::to_string);
    format!(
        "\n/// {about}\n#[rustfmt::skip]\npub static STATE: [u8; {len}] = [\n{lines}];\n{}",
        self::labels(labels)
    )
}

/// A constant for each of these `sizes`.
pub fn constants(sizes: &[Size]) -> String {
    let constant = |(name, size, about): &Size| {
        format!("\n/// {about}\n#[allow(dead_code)]\npub const {name}: usize = {size};\n")
    };
    sizes.iter().map(constant).collect()
}

/// A Rust item for the labels of classes.
pub fn labels(labels: &Strings) -> String {
    strings("The label of each class.", "LABELS", labels)
}

/// A Rust array of `strings` under this `name`.
pub fn strings(about: &str, name: &str, strings: &Strings) -> String {
    let strings: Vec<String> = strings.iter().map(to_unicode).collect();
    let lines = items(&strings, 1, |string| {
        format!("\"{}\"", string.escape_default())
    });
    format!(
        "\n/// {about}\n#[rustfmt::skip]\n#[allow(dead_code)]\npub static {name}: [&str; {}] = [\n{lines}];\n",
        strings.len()
    )
}
