//! What a column's name says about it, in any case and with any units.

/// Over a column that names rows.
pub const NAME_WORDS: [&str; 13] = [
    "",
    "unnamed: 0",
    "id",
    "_id",
    "index",
    "idx",
    "name",
    "key",
    "row",
    "sample",
    "word",
    "time",
    "timestamp",
];
/// Over classes, which are no part of a vector.
const LABEL_WORDS: [&str; 5] = ["label", "labels", "class", "target", "category"];
/// Over a whole vector.
pub const VECTOR_WORDS: [&str; 6] = [
    "embedding",
    "embeddings",
    "vector",
    "values",
    "features",
    "emb",
];

/// These are a clock's whatever the numbers do.
const CLOCKS: &str = "time timestamp timestamps datetime date millis micros unixtime uptime timecode zeit zeitstempel";
/// These may also be measured, so they are a clock's or a counter's only where the numbers rise.
const COUNTERS: &str = "t ts epoch elapsed clock tick ticks counter cnt seq sequence frame packet sample samples index idx \
    step row n seconds sec secs ms msec us usec ns milliseconds microseconds nanoseconds millisecond second";
/// These may stand beside either.
const QUALIFIERS: &str = "stamp s µs min minutes h in unix utc gmt local host device sensor system sys rel relative abs \
    absolute since start boot no nr num number id count";

const UNITS: [(&str, f64); 5] = [
    ("ms msec millis millisecond milliseconds", 1e-3),
    ("us µs usec micros microseconds", 1e-6),
    ("ns nanoseconds", 1e-9),
    ("s sec secs second seconds", 1.0),
    ("min minutes", 60.0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Name,
    Label,
    Clock,
    Counter,
    Other,
}

pub fn is_among(name: &[u8], words: &[&str]) -> bool {
    words
        .iter()
        .any(|word| name.eq_ignore_ascii_case(word.as_bytes()))
}

/// The words in lower case. `hostTime_ms` has three.
fn words(name: &[u8]) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for letter in String::from_utf8_lossy(name).chars() {
        spaced.extend((after_lower && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase().map(|letter| {
            if letter.is_alphanumeric() {
                letter
            } else {
                ' '
            }
        }));
        after_lower = letter.is_lowercase();
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

impl Meaning {
    pub fn of(name: &[u8]) -> Self {
        if is_among(name, &NAME_WORDS[1..]) || name.to_ascii_lowercase().ends_with(b"_id") {
            return Self::Name;
        } else if is_among(name, &LABEL_WORDS) {
            return Self::Label;
        }
        let words = words(
            name.split(|byte| b"([{".contains(byte))
                .next()
                .unwrap_or_default(),
        );
        let is_in = |word: &String, list: &str| list.split_whitespace().any(|known| known == word);
        let has = |list: &str| words.iter().any(|word| is_in(word, list));
        match words.iter().all(|word| {
            [CLOCKS, COUNTERS, QUALIFIERS]
                .iter()
                .any(|list| is_in(word, list))
        }) {
            true if has(CLOCKS) => Self::Clock,
            true if has(COUNTERS) => Self::Counter,
            _ => Self::Other,
        }
    }
}

/// The seconds in a unit that a column's name states.
pub fn time_unit(name: &[u8]) -> Option<f64> {
    let words = words(name);
    UNITS
        .iter()
        .find(|(names, _)| {
            words
                .iter()
                .any(|word| names.split(' ').any(|name| name == word))
        })
        .map(|unit| unit.1)
}

/// Whether a column that is no input tells the time.
pub fn tells_time(name: &[u8]) -> bool {
    match Meaning::of(name) {
        Meaning::Counter => {
            time_unit(name).is_some() || is_among(name, &["t", "ts", "epoch", "elapsed"])
        }
        meaning => meaning == Meaning::Clock || is_among(name, &["time", "timestamp"]),
    }
}

/// Whether a column may say in which order readings came, as `sensorTimestamp` or `frame` may.
pub fn may_order(name: &[u8]) -> bool {
    let is_clock = |word: &String| word == "nanos" || CLOCKS.split(' ').any(|clock| clock == word);
    Meaning::of(name) == Meaning::Counter || words(name).iter().any(is_clock)
}

/// Whether `numbers` rise as a clock or a counter does, which may stall or start again now and
/// then.
pub fn counts_up(numbers: &[f64]) -> bool {
    let steps = |is: fn(&f64, &f64) -> bool| {
        numbers
            .windows(2)
            .filter(|pair| is(&pair[0], &pair[1]))
            .count()
    };
    let rises = steps(f64::lt);
    let falls = steps(f64::gt);
    rises >= 2 && rises > 20 * falls
}

#[cfg(test)]
mod tests {
    use super::Meaning::{self, *};

    #[test]
    fn clocks_are_known_in_any_case_and_with_units_and_measurements_are_not() {
        let cases = [
            (
                Clock,
                "Time (s)|TIME_MS|timeStampMs|time [µs]|Unix Time|host_timestamp_ns|time/s|Date|millis()",
            ),
            (
                Counter,
                "t|T (s)|seconds_elapsed|Sample No.|frame#|PacketCounter|seq",
            ),
            (
                Other,
                "reaction_time|time_to_failure|t1|temp|count|s|frame_rate|x|",
            ),
            (Name, "ID|user_id|time"),
        ];
        for (meaning, names) in cases {
            names
                .split('|')
                .for_each(|name| assert_eq!(Meaning::of(name.as_bytes()), meaning, "{name}"));
        }
    }
}
