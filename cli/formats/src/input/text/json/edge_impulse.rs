//! Edge Impulse's data acquisition format: a row for each moment under `payload.values`, and their
//! names under `sensors`.

use anyhow::{Context, Result, anyhow, bail};

use super::flat;
use super::scanner::Scanner;
use crate::FileRows;
use crate::input::options::Decimal;
use crate::input::record::{Decode, Fault, Opened, checked_dim};
use crate::input::source::MOST_RECORD_BYTES;
use crate::input::text::list;
use crate::input::text::number::{self, Style};
use crate::input::{Options, projection};

pub fn is_edge_impulse(head: &[u8]) -> bool {
    let has = |key: &[u8]| memchr::memmem::find(head, key).is_some();
    head.trim_ascii_start().starts_with(b"{")
        && has(b"\"payload\"")
        && has(b"\"sensors\"")
        && (has(b"\"interval_ms\"") || has(b"\"values\""))
}

/// The values of one moment: a list, or a bare number where there is one sensor.
struct Moment(usize);

impl Decode for Moment {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        if self.0 > 1 || record.starts_with(b"[") {
            return list::read(record, self.0, rows).map_err(|(_, cause)| Fault::new(1, cause));
        }
        let value = number::value(
            record.trim_ascii(),
            Style::Plain(Decimal::Point),
            rows.has_gaps,
        );
        value
            .map(|value| rows.floats.push(value))
            .map_err(|cause| Fault::new(1, cause))
    }
}

/// Leaves `scanner` inside the list of values, and gives the sensors' names. It sets the `interval`
/// if it passes that.
fn enter_values(scanner: &mut Scanner, interval: &mut Option<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
    let mut names = Vec::new();
    scanner.next_byte()?;
    scanner.push(b'{')?;
    loop {
        match (
            scanner.key()?.as_str(),
            scanner.open.len(),
            scanner.next_byte()?.with_context(|| scanner.cut())?,
        ) {
            ("payload", 1, b'{') => {
                scanner.push(b'{')?;
                continue;
            }
            ("values", 2, b'[') if !names.is_empty() => {
                scanner.rows_key = Some("values".to_owned());
                return scanner.push(b'[').map(|()| names);
            }
            ("values", 2, _) => bail!(
                "line {}: the values must be a list, and come after the sensors",
                scanner.line
            ),
            ("sensors", 2, _) => {
                let sensors =
                    serde_json::from_slice::<Vec<serde_json::Value>>(&scanner.take_value()?);
                let sensors = sensors
                    .map_err(|_| anyhow!("line {}: the sensors are not a list", scanner.line))?;
                names = sensors
                    .iter()
                    .map(|sensor| sensor["name"].as_str().unwrap_or_default().into())
                    .collect();
            }
            ("interval_ms", 2, _) => *interval = Some(scanner.take_value()?),
            _ => drop(scanner.take_value()?),
        }
        scanner.expect(b',').context("the payload has no values")?;
    }
}

pub fn open(mut scanner: Scanner, options: &Options) -> Result<Opened> {
    scanner.enter = true;
    let mut interval = None;
    let names = enter_values(&mut scanner, &mut interval)?;
    if interval.is_none() && !scanner.source.live {
        interval = flat::cells(scanner.source.peek(MOST_RECORD_BYTES)?, "interval_ms").pop();
    }
    let interval = interval.and_then(|ms| number::parse(&flat::text(ms.trim_ascii())));
    let dim = checked_dim(names.len() as u64, "the sensors")?;
    projection::of_sensors(
        Opened::new("Edge Impulse's JSON", dim, scanner, Moment(dim)),
        names,
        interval,
        options,
    )
}
