//! Edge Impulse's data acquisition format in CBOR, as its devices write it. A file is one short
//! recording, and is read whole.

use std::io::{Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use minicbor::Decoder;
use minicbor::data::Type;

use super::dense::{Fixed, Scalar};
use crate::input::record::{Opened, checked_dim};
use crate::input::source::Source;
use crate::input::{Options, projection};

const MOST_BYTES: u64 = 256 << 20;
/// The tag that says only that CBOR follows.
const MARK: &[u8] = b"\xd9\xd9\xf7";

/// A small map whose first key is one of the format's.
pub fn is_cbor(head: &[u8]) -> bool {
    let is_first = |key: &&[u8]| {
        matches!(head.first(), Some(0xa1..=0xb7 | 0xbf)) && head[1..].starts_with(key)
    };
    head.starts_with(MARK)
        || [&b"\x69protected"[..], b"\x69signature", b"\x67payload"]
            .iter()
            .any(is_first)
}

/// Calls `visit` for each item of an array or each pair of a map, whose `len` is unstated if a mark
/// ends it.
fn each(
    cbor: &mut Decoder,
    len: Option<u64>,
    mut visit: impl FnMut(&mut Decoder) -> Result<()>,
) -> Result<()> {
    for _ in 0..len.unwrap_or(u64::MAX) {
        if len.is_none() && cbor.datatype()? == Type::Break {
            cbor.set_position(cbor.position() + 1);
            break;
        }
        visit(cbor)?;
    }
    Ok(())
}

fn items(cbor: &mut Decoder, visit: impl FnMut(&mut Decoder) -> Result<()>) -> Result<()> {
    let len = cbor.array()?;
    each(cbor, len, visit)
}

/// `visit` takes the value of the key that it is given.
fn members(
    cbor: &mut Decoder,
    mut visit: impl FnMut(&str, &mut Decoder) -> Result<()>,
) -> Result<()> {
    let len = cbor.map()?;
    each(cbor, len, |cbor| visit(&text(cbor)?, cbor))
}

fn text(cbor: &mut Decoder) -> Result<String> {
    Ok(cbor.str_iter()?.collect::<Result<_, _>>()?)
}

fn number(cbor: &mut Decoder) -> Result<f64> {
    Ok(match cbor.datatype()? {
        Type::F16 | Type::F32 | Type::F64 => cbor.f64()?,
        Type::Null | Type::Undefined => cbor.skip().map(|()| f64::NAN)?,
        Type::String => {
            bail!("values that refer to an attachment are not read; export the recording as WAV")
        }
        _ => i128::from(cbor.int()?) as f64,
    })
}

#[derive(Default)]
struct Payload {
    interval_ms: Option<f64>,
    names: Vec<Vec<u8>>,
    /// As `f32`.
    values: Vec<u8>,
    /// The numbers of the first moment.
    width: Option<usize>,
}

impl Payload {
    /// A list, or a bare number where there is one sensor.
    fn add_moment(&mut self, cbor: &mut Decoder) -> Result<()> {
        let start = self.values.len();
        let is_list = matches!(cbor.datatype()?, Type::Array | Type::ArrayIndef);
        let mut add = |cbor: &mut Decoder| {
            number(cbor).map(|value| self.values.extend((value as f32).to_le_bytes()))
        };
        if is_list { items(cbor, add) } else { add(cbor) }?;
        let found = (self.values.len() - start) / 4;
        let width = *self.width.get_or_insert(found);
        ensure!(
            found == width,
            "a moment has {found} numbers where {width} are expected"
        );
        Ok(())
    }

    fn add_sensor(&mut self, cbor: &mut Decoder) -> Result<()> {
        let mut name = String::new();
        members(cbor, |key, cbor| {
            if key == "name" {
                text(cbor).map(|text| name = text)
            } else {
                Ok(cbor.skip()?)
            }
        })?;
        self.names.push(name.into_bytes());
        Ok(())
    }

    fn read(&mut self, cbor: &mut Decoder) -> Result<()> {
        members(cbor, |key, cbor| match key {
            "interval_ms" => number(cbor).map(|ms| self.interval_ms = Some(ms)),
            "sensors" => items(cbor, |cbor| self.add_sensor(cbor)),
            "values" => items(cbor, |cbor| self.add_moment(cbor)),
            _ => Ok(cbor.skip()?),
        })
    }
}

pub fn open(source: Source, options: &Options) -> Result<Opened> {
    const OTHER: &str =
        "CBOR is read only in Edge Impulse's format, with sensors and values under a payload";
    let mut bytes = Vec::new();
    source
        .take(MOST_BYTES)
        .read_to_end(&mut bytes)
        .context("the file is cut short or damaged")?;
    ensure!(
        (bytes.len() as u64) < MOST_BYTES,
        "it is larger than the limit of 256 MiB for CBOR"
    );
    let mut cbor = Decoder::new(&bytes);
    let mut payload = Payload::default();
    cbor.set_position(if bytes.starts_with(MARK) {
        MARK.len()
    } else {
        0
    });
    ensure!(
        matches!(cbor.datatype(), Ok(Type::Map | Type::MapIndef)),
        OTHER
    );
    let read = members(&mut cbor, |key, cbor| {
        if key == "payload" {
            payload.read(cbor)
        } else {
            Ok(cbor.skip()?)
        }
    });
    read.with_context(|| format!("byte {} of its CBOR", cbor.position()))?;
    ensure!(!payload.names.is_empty(), OTHER);
    // A device pads its file to whole words of flash.
    let end = cbor.position();
    ensure!(
        bytes[end..].iter().all(|byte| [0, 0xff].contains(byte)),
        "byte {end}: more data follows the recording"
    );
    let dim = checked_dim(payload.names.len() as u64, "the sensors")?;
    let width = payload.width.unwrap_or(dim);
    ensure!(
        width == dim,
        "row 0: it has {width} numbers for {dim} sensors"
    );
    let split = Fixed::new(Source::new(Cursor::new(payload.values)), 4 * dim, None);
    let file = Opened::new("Edge Impulse's CBOR", dim, split, Scalar::FLOAT);
    projection::of_sensors(file, payload.names, payload.interval_ms, options)
}
