//! Pieces of messages, and the error that blames a flag.

use std::fmt::{self, Display};

/// Wrong flags, as opposed to bad data: exit status 2.
#[derive(Debug)]
pub struct Usage(pub String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Returns a [`Usage`] error.
#[macro_export]
macro_rules! usage {
    ($($text:tt)*) => { return Err($crate::message::Usage(format!($($text)*)).into()) };
}

/// `1 row` or `2 rows`.
pub fn count(number: impl TryInto<u64> + Display + Copy, noun: &str) -> String {
    format!(
        "{number} {noun}{}",
        if number.try_into().ok() == Some(1) {
            ""
        } else {
            "s"
        }
    )
}

/// A user's text in quotes for a message: shortened, and with control characters escaped.
pub fn quoted(text: &[u8]) -> String {
    format!(
        "{:?}{}",
        String::from_utf8_lossy(&text[..text.len().min(40)]),
        if text.len() > 40 { "…" } else { "" }
    )
}
