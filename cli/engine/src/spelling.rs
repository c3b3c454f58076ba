//! Text that differs only in how it is written.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// `text` in Unicode's form NFC, where `é` is one character. macOS names its files with two. Broken
/// UTF-8 stays as it is.
pub fn composed(text: &[u8]) -> Cow<'_, [u8]> {
    match str::from_utf8(text) {
        Ok(unicode) if !text.is_ascii() => unicode.nfc().collect::<String>().into_bytes().into(),
        _ => text.into(),
    }
}

/// The same in lower case.
pub fn folded(text: &[u8]) -> Vec<u8> {
    let text = composed(text);
    str::from_utf8(&text).map_or_else(
        |_| text.to_ascii_lowercase(),
        |text| text.to_lowercase().into_bytes(),
    )
}

/// `text` as Unicode, with `\xNN` for each byte of broken UTF-8.
pub fn to_unicode(text: &[u8]) -> String {
    text.utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii()))
        .collect()
}
