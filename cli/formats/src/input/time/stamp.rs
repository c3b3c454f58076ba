//! A cell → a point in time.

use bytemuck::{Pod, Zeroable};

use crate::input::text::number::{self, Style};

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

/// A time in the unit of its column, which for a stamp is the second. A date such as 01/02/2024 has
/// two readings: with its day first, and with its month first. One that cannot be is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Time([f64; 2]);

/// The days to a date from the start of 1970, or NaN.
fn days(year: u32, month: u32, day: u32) -> f64 {
    if !(1..=12).contains(&month) || !(1..=31).contains(&day) || year == 0 {
        return f64::NAN;
    }
    // Years that start in March end with their leap day.
    let year = year - u32::from(month < 3);
    let month = (month + 9) % 12;
    let leap_days = year / 4 - year / 100 + year / 400;
    f64::from(365 * year + leap_days + (153 * month + 2) / 5 + day) - 719_469.0
}

/// The date that `text` starts with.
fn date(text: &str) -> Option<Time> {
    let mark = text.chars().find(|letter| !letter.is_ascii_digit())?;
    let is_part = |letter: char| letter.is_ascii_digit() || letter == mark;
    let word = text.split(|letter| !is_part(letter)).next()?;
    let mut parts = word.split(mark);
    let [first, second, third] = [parts.next()?, parts.next()?, parts.next()?];
    if !"-/.".contains(mark) || parts.next().is_some() {
        return None;
    }
    let (a, b, c) = (
        first.parse().ok()?,
        second.parse().ok()?,
        third.parse().ok()?,
    );
    let readings = match (first.len(), second.len(), third.len()) {
        (4, ..=2, ..=2) => [days(a, b, c); 2],
        (..=2, ..=2, digits @ (2 | 4)) => {
            let year = if digits == 2 { 2000 + c } else { c };
            [days(year, b, a), days(year, a, b)]
        }
        _ => return None,
    };
    Some(Time(readings.map(|days| DAY * days))).filter(|date| date.is_known())
}

/// The seconds of `12:30`, `12:30:05.25` or `12:30:05:250`.
fn seconds(word: &str) -> Option<f64> {
    word.replace(',', ".")
        .split(':')
        .zip([HOUR, 60.0, 1.0, 1e-3])
        .map(|(part, unit)| Some(part.parse::<f64>().ok()? * unit))
        .sum()
}

/// How far a time is ahead of UTC, by a `zone` such as `+01:00` or `-0530`.
fn ahead_of_utc(zone: &str) -> Option<f64> {
    let digits: i32 = zone.replace(':', "").parse().ok()?;
    let is_zone = zone.starts_with(['+', '-']) && zone.len() >= 5;
    is_zone.then(|| f64::from(digits / 100) * HOUR + f64::from(digits % 100) * 60.0)
}

/// The seconds since midnight of the time of day in `text`.
fn time_of_day(text: &str) -> Option<f64> {
    let is_part = |letter: char| letter.is_ascii_digit() || ":.,".contains(letter);
    let word = text
        .split(|letter| !is_part(letter))
        .find(|word| word.contains(':'))?;
    let seconds = seconds(word)?;
    let after = text.split_once(word)?.1.trim();
    Some(match after.get(..2) {
        Some("AM" | "am") => seconds % (DAY / 2.0),
        Some("PM" | "pm") => seconds % (DAY / 2.0) + DAY / 2.0,
        _ => seconds - ahead_of_utc(after).unwrap_or(0.0),
    })
}

/// What a cell that tells the time has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Number,
    Date,
    TimeOfDay,
    /// Both a date and a time of day.
    Stamp,
}

impl Time {
    pub const UNKNOWN: Self = Self::of_number(f64::NAN);

    pub const fn of_number(number: f64) -> Self {
        Self([number; 2])
    }

    /// The time in a cell, and its form.
    pub fn parse(text: &[u8], style: Style) -> Option<(Self, Form)> {
        // To find that a stamp is no number takes long.
        let may_be_number = !text.contains(&b':');
        if let Some(Some(number)) = may_be_number.then(|| number::parse_styled(text, style)) {
            return number
                .is_finite()
                .then_some((Self::of_number(number), Form::Number));
        }
        let text = str::from_utf8(text).ok()?;
        match (date(text), time_of_day(text).map(Self::of_number)) {
            (Some(date), Some(time)) => Some((date.plus(time), Form::Stamp)),
            (Some(date), None) => Some((date, Form::Date)),
            (None, time) => Some((time?, Form::TimeOfDay)),
        }
    }

    /// The time in a cell, which may be unknown.
    pub fn of_cell(text: &[u8], style: Style) -> Self {
        Self::parse(text, style).map_or(Self::UNKNOWN, |(time, _)| time)
    }

    pub fn plus(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }

    fn is_known(self) -> bool {
        self.0.iter().any(|reading| reading.is_finite())
    }
}

/// Puts the times of one file's rows on one line. It reads dates in the way that makes their first
/// step the shorter, and counts the midnights between times that have no date.
#[derive(Default)]
pub struct Timeline {
    is_in_seconds: bool,
    first: Option<Time>,
    /// Which of a date's readings holds, once that is known.
    reading: Option<usize>,
    last: f64,
    midnights: f64,
}

impl Timeline {
    /// For times with so many seconds in their `unit`, if that is known.
    pub fn new(unit: Option<f64>) -> Self {
        Self {
            is_in_seconds: unit == Some(1.0),
            ..Self::default()
        }
    }

    /// Where the time of the next row lies, unless it is unknown.
    pub fn place(&mut self, time: Time) -> Option<f64> {
        if !time.is_known() {
            return None;
        }
        let first = self.first.get_or_insert(time).0;
        let way = [0, 1].map(|reading| (time.0[reading] - first[reading]).abs());
        if way[0].is_nan() || way[1].is_nan() {
            self.reading = Some(usize::from(way[0].is_nan()));
        } else if (way[0] - way[1]).abs() > HOUR {
            self.reading.get_or_insert(usize::from(way[1] < way[0]));
        }
        // Both readings of the first time lie at one place.
        let place = match self.reading {
            Some(1) if first[0].is_finite() => time.0[1] + (first[0] - first[1]),
            reading => time.0[reading.unwrap_or(0)],
        };
        let is_next_day = (DAY - HOUR..DAY).contains(&self.last) && (0.0..HOUR).contains(&place);
        self.midnights += f64::from(self.is_in_seconds && is_next_day);
        self.last = place;
        Some(place + DAY * self.midnights).filter(|place| place.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds from each of `cells` to the next.
    fn steps(cells: &str) -> Vec<f64> {
        let mut timeline = Timeline::new(Some(1.0));
        let place = |cell: &str| timeline.place(Time::of_cell(cell.as_bytes(), Style::Unknown));
        let places: Vec<f64> = cells.split('|').filter_map(place).collect();
        places.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    #[test]
    fn stamps_are_read_across_midnights_noons_and_zones() {
        for cells in [
            "2024-02-29T23:59:59Z|2024-03-01T00:00:00Z|2024-03-01 00:00:01",
            "23:59:59|00:00:00|00:00:01",
            "1/2/2024 11:59:59 PM|1/3/2024 12:00:00 AM|1/3/2024 12:00:01 AM",
            "01/02/2024 23:59:59|02/02/2024 00:00:00|02/02/2024 00:00:01",
            "31.12.24 23:59:59,5|01.01.25 00:00:00,5|01.01.25 00:00:01,5",
            "11:59:59 am|12:00:00 pm|none|12:00:01 pm",
            "2024-10-27T02:59:59+02:00|2024-10-27T02:00:00+01:00|2024-10-26T19:30:01-0530",
        ] {
            assert_eq!(steps(cells), [1.0, 1.0], "{cells}");
        }
        assert_eq!(steps("12/11/2024|12/12/2024|12/13/2024"), [DAY, DAY]);
        assert_eq!(steps("13/01/2024|12/01/2024|11/01/2024"), [-DAY, -DAY]);
        assert!(steps("1.2.3|10.0.0.1|2024-13-01|7|a-b-c").is_empty());
    }
}
