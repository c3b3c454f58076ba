//! A number with its unit in one cell, as dashboards and meters write it: `21.3 °C`, `45%`.

use super::cell::any_number;
use super::fields::as_unicode;
use crate::message::quoted;

const PREFIXES: &str = "k K M G T m c d h u µ μ n Ki Mi Gi";
const SYMBOLS: &str = "V A W Wh Ah VA var Hz Pa bar psi g m s N Nm J l L lx lux lm T Ω ohm B b bps";
const OTHER_UNITS: &str =
    "% ‰ C F K deg rad dps rpm RPM dB dBm dBA ppm ppb mph kph ft lb min inHg mmHg";

fn is_unit(text: &str) -> bool {
    let is_in = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    let has_prefix = |word: &str| {
        let mut bare = PREFIXES
            .split(' ')
            .filter_map(|prefix| word.strip_prefix(prefix));
        bare.any(|symbol| is_in(SYMBOLS, symbol))
    };
    // What a unit is per, and its power, may be anything.
    let word = text.split(['/', '²', '³', '^']).next().unwrap_or_default();
    text.starts_with(['°', 'º', '℃', '℉', '%'])
        || is_in(SYMBOLS, word)
        || is_in(OTHER_UNITS, word)
        || has_prefix(word)
}

/// The number and the unit of a cell, if it is just those. Names such as `1.jpg` and `3rd` have no
/// known unit, and a lone letter must stand apart, as names such as `12B` do not.
pub fn split(text: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    const LONGEST: usize = 40;
    let may_be =
        text.len() <= LONGEST && matches!(text, [b'0'..=b'9' | b'-' | b'+' | b'.' | 0xe2, ..]);
    let text = String::from_utf8(as_unicode(Some(text).filter(|_| may_be)?).into_owned()).ok()?;
    let is_of_number = |letter: char| {
        letter.is_ascii_digit() || letter.is_whitespace() || "+-−.,'".contains(letter)
    };
    let (spaced, unit) = text.split_at(text.find(|letter| !is_of_number(letter))?);
    let number = spaced.trim_end();
    let is_lone_letter = unit.len() == 1 && unit != "%";
    let may_be_name = is_lone_letter && number == spaced && !number.contains(['.', ',']);
    let is_number = number.ends_with(|letter: char| letter.is_ascii_digit())
        && any_number(number.as_bytes()).is_some();
    (is_number && is_unit(unit) && !may_be_name).then(|| (number.into(), unit.into()))
}

/// The number in a cell of a column that has this `unit`. A cell that has another, or a bare number
/// other than 0, may be on another scale.
pub fn taken_off(text: &[u8], unit: &[u8]) -> Result<Vec<u8>, String> {
    let text = as_unicode(text);
    let bare = text
        .strip_suffix(unit)
        .and_then(|bare| Some(str::from_utf8(bare).ok()?.trim_end()));
    match bare {
        Some(bare) if bare.ends_with(|letter: char| letter.is_ascii_digit()) => Ok(bare.into()),
        _ if split(&text).is_some() || any_number(&text).is_some_and(f64::is_normal) => {
            Err(format!(
                "{} lacks the unit {} that its column has",
                quoted(&text),
                quoted(unit)
            ))
        }
        _ => Ok(text.into_owned()),
    }
}
