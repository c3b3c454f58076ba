//! The numbers that flags take.

use clap::builder::RangedU64ValueParser;
use flyhash_engine::Amount;
use flyhash_formats::input::Split;

/// Parses a count within `range`.
pub fn from(range: impl std::ops::RangeBounds<u64>) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(range)
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&number: &f64| (number as f32).is_normal() && number > 0.0)
        .ok_or("give a number above 0")
}

pub fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("give a number above 0 and at most 1")
}

/// A count, or a percentage of another count.
pub fn amount(text: &str) -> Result<Amount, &'static str> {
    match text.strip_suffix('%') {
        Some(share) => share
            .parse()
            .ok()
            .filter(|&share| share > 0.0 && share <= 100.0)
            .map(Amount::Percent),
        None => text
            .parse()
            .ok()
            .filter(|&count| count > 0)
            .map(Amount::Count),
    }
    .ok_or("give a whole number from 1, or a percentage such as 10%")
}

/// A number of bytes, or of kilobytes of 1,024.
pub fn bytes(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(
        text.find(|c: char| c.is_ascii_alphabetic())
            .unwrap_or(text.len()),
    );
    let unit = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => 1.0,
        "k" | "kb" | "kib" => 1024.0,
        "m" | "mb" | "mib" => 1024.0 * 1024.0,
        _ => f64::NAN,
    };
    let bytes = number
        .trim()
        .parse()
        .ok()
        .map(|number: f64| number * unit)
        .filter(|&bytes| bytes >= 1.0);
    bytes
        .map(|bytes| bytes as usize)
        .ok_or("give a number of bytes, such as 8000 or 12KB")
}

/// How a recording of many takes is cut.
pub fn split(text: &str) -> Result<Split, &'static str> {
    match text {
        "blank" => Ok(Split::Blank),
        "activity" => Ok(Split::Activity),
        _ => text
            .parse()
            .ok()
            .filter(|&len| len > 0)
            .map(Split::Length)
            .ok_or("give the samples of a take, blank or activity"),
    }
}

/// A sensitivity in percent.
pub fn percent(text: &str) -> Result<u16, &'static str> {
    let percent = text
        .strip_suffix('%')
        .unwrap_or(text)
        .parse()
        .ok()
        .filter(|percent| (10..=1000).contains(percent));
    percent.ok_or("give a whole percentage from 10 to 1000, where 100 is the default and 200 halves the threshold")
}
