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

/// The text that [`write_text`] writes as `written`, if there is one.
pub fn read_text(mut written: &[u8]) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    while let Some(&byte) = written.split_off_first() {
        text.push(match (byte == b'\\').then(|| written.split_off_first()) {
            None => byte,
            Some(Some(b'\\')) => b'\\',
            Some(Some(b't')) => b'\t',
            Some(Some(b'n')) => b'\n',
            Some(Some(b'r')) => b'\r',
            Some(Some(b'x')) => {
                u8::from_str_radix(str::from_utf8(written.split_off(..2)?).ok()?, 16).ok()?
            }
            Some(_) => return None,
        });
    }
    Some(text)
}

/// Whether a spreadsheet would run `text` as a formula, once any apostrophes before it are gone. In
/// CSV such a cell gets one more, which is taken off as it is read.
pub fn is_formula(text: &[u8]) -> bool {
    let first = text.iter().find(|&&byte| byte != b'\'');
    let is_number = || fast_float2::parse::<f64, _>(text).is_ok_and(f64::is_finite);
    first.is_some_and(|first| b"=+-@\t\r".contains(first)) && !is_number()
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
