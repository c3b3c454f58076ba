//! Users' names, written so that they stay one field of one line.

use std::io::Write;

use flyhash_engine::internal::to_unicode;

/// Writes `text` with a backslash before a backslash, and escapes for control bytes and broken
/// UTF-8.
pub fn write_text(out: &mut Vec<u8>, text: &[u8]) {
    for chunk in text.utf8_chunks() {
        for &byte in chunk.valid().as_bytes() {
            if byte == b'\\' || byte.is_ascii_control() {
                out.extend(byte.escape_ascii());
            } else {
                out.push(byte);
            }
        }
        out.extend(chunk.invalid().escape_ascii());
    }
}

/// Starts a line of text output: the row's name and a tab, if it has one.
pub fn write_name(out: &mut Vec<u8>, name: Option<&[u8]>) {
    if let Some(name) = name {
        write_text(out, name);
        out.push(b'\t');
    }
}

/// Writes a row's name, or its number if it has none.
pub fn write_name_or_number(out: &mut Vec<u8>, name: Option<&[u8]>, number: u64) {
    write_text(
        out,
        name.unwrap_or(itoa::Buffer::new().format(number).as_bytes()),
    );
}

/// Writes `text` as a JSON string.
pub fn write_json_string(out: &mut Vec<u8>, text: &[u8]) {
    let _ = write!(out, "{}", serde_json::Value::String(to_unicode(text)));
}
