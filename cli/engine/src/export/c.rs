//! Models and learnt states as a C header.

use std::fmt::Write;

use flyhash::Model;

use super::source::{Size, items, sizes};
use crate::rows::Strings;

/// An identifier like `name`, so that two models can live in one program.
pub fn identifier(name: &str) -> String {
    let name = name
        .to_lowercase()
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name
    } else {
        format!("fly_{name}")
    }
}

/// The [`identifier`] of a sensor. With a few, one of its names would be one of `flyhash.h`.
pub fn sensor_identifier(name: &str) -> String {
    match identifier(name).as_str() {
        taken @ ("flyhash_no" | "flyhash_other" | "flyhash_model_set") => format!("fly_{taken}"),
        name => name.to_owned(),
    }
}

/// C definitions of the sizes, and the model's file as words, which gives it the alignment that it
/// needs.
pub fn model(model: &Model, words: &[u32], name: &str) -> String {
    let upper = name.to_uppercase();
    let mut out: String = sizes(model)
        .iter()
        .map(|(size, value)| format!("#define {upper}_{size} {value}\n"))
        .collect();
    let lines = items(words, 8, |word| format!("{word:#010x}"));
    let open = model.wiring().bands().map_or("open", |_| "open_banded");
    let about = match model.readout() {
        Some(_) => "The wiring and the weights. They stay in flash.".to_owned(),
        None => format!("flyhash_model_{open}(&handle, {name}_bytes, sizeof {name}_bytes)"),
    };
    let _ = write!(
        out,
        "\n/* {about} */\nstatic const uint32_t {name}_bytes[] = {{\n{lines}}};\n"
    );
    out
}

/// Wraps C definitions as a header.
pub fn header(definitions: &str, name: &str) -> String {
    let guard = format!("FLYHASH_EXPORT_{}_H", name.to_uppercase());
    format!(
        "/* Written by `flycli export`. */\n#ifndef {guard}\n#define {guard}\n\n#include <stdint.h>\n\n{definitions}\n#endif\n"
    )
}

/// `bytes` as they stand in a C string. Octal escapes end after three digits, and leave no quote,
/// trigraph or comment.
pub fn text(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| {
        if byte.is_ascii_alphanumeric() || b" -_.".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("\\{byte:03o}")
        }
    };
    bytes.iter().map(escape).collect()
}

/// C definitions for a memory's state and labels.
pub fn state(state: &[u8], about: &str, labels: &Strings, name: &str) -> String {
    let lines = items(state, 24, u8::to_string);
    format!(
        "\n/* {about} */\nstatic const uint8_t {name}_state[] = {{\n{lines}}};\n{}",
        self::labels(labels, name)
    )
}

/// A macro for the initialiser of a `list` of names, if there are any.
pub fn names(list: &str, strings: &Strings, name: &str) -> String {
    if strings.is_empty() {
        return String::new();
    }
    let quoted = |string: &&[u8]| format!("\"{}\"", text(string));
    let lines = items(&Vec::from_iter(strings.iter()), 8, quoted).replace('\n', " \\\n");
    format!(
        "\n#define {}_{list} {{ \\\n{lines}}}\n",
        name.to_uppercase()
    )
}

/// A macro for each of these `sizes`.
pub fn defines(sizes: &[Size], name: &str) -> String {
    let upper = name.to_uppercase();
    let define =
        |(size, value, about): &Size| format!("#define {upper}_{size} {value} /* {about} */\n");
    sizes.iter().map(define).collect()
}

/// C definitions for the labels of classes, if there are any.
pub fn labels(labels: &Strings, name: &str) -> String {
    let (labels, mut out): (Vec<String>, _) = (labels.iter().map(text).collect(), String::new());
    if !labels.is_empty() {
        let upper = name.to_uppercase();
        let lines = items(&labels, 1, |label| format!("\"{label}\""));
        let _ = write!(
            out,
            "\n#define {upper}_CLASSES {}\nstatic const char *const {name}_labels[] = {{\n{lines}}};\n",
            labels.len()
        );
    }
    out
}
