//! The memory format.
//!
//! `FLYLEARN` and a `u32` version; the numbers below; the parts below, each target's name and each
//! class's label, each after its length as a `u32`; and the checksum of all before it.
//!
//! - Version 1 is plain. Its number is the alarm threshold, or 2³² − 1. Its parts are the model and
//!   the state.
//! - 2 is for a sensor. Its numbers are 1 if `learn` took `--sensor` by itself; and the rate in Hz,
//!   or 0. Its parts are the model, which is empty without cells; the state; and an `f32` offset
//!   and gain a channel.
//! - 5 is for embeddings. After the parts of 1 come the imprints, as `f32`; and counts in LEB128:
//!   for each cell with itself and each before it, and then for each class with each cell.
//! - 6 is as 2, but the rate is an `f32`, and a gain of 0 stands for a log.
//! - 3, 4, 7 and 8 are as 1, 2, 5 and 6, with the name of each input after their parts.
//! - 10, 12, 14 and 16 are as 2, 4, 6 and 8, with the *envelope* after the gains: for each class
//!   and each channel, the least and greatest root mean square of an example, as `f32`. Rows have
//!   each column's bounds for a watch there.

use std::path::Path;

use flyhash::Error;
use flyhash::fitting::detector::{Class, Tables};
use flyhash::fitting::{Header, Kind};
use flyhash::guarding::Bounds;

use super::{Learner, Memory};
use crate::FileKind;
use crate::error::require;
use crate::learn::embeddings::{Embeddings, Imprints, MOST_CELLS, Sums};
use crate::learn::plain::{MOST_STATE_BYTES, Plain};
use crate::learn::sensor::envelope::Envelope;
use crate::math::Matrix;
use crate::model::stored;
use crate::{Gain, OwnedModel, Result, SensorMemory, Strings};

const MAGIC: &[u8] = FileKind::Memory.magic();
// A version is 1 more than the sum of those of these that hold. So a memory takes the lowest that
// has room for it.
const FOR_A_SENSOR: u32 = 1;
/// The names of the inputs come before the labels.
const WITH_NAMES: u32 = 2;
/// A plain memory is for embeddings. A sensor's rate is a float, and its gains may be logs.
const EXTENDED: u32 = 4;
/// A sensor has an envelope after its gains, or for rows the bounds of a watch.
const WITH_ENVELOPE: u32 = 8;
const NO_THRESHOLD: u32 = u32::MAX;

fn word(bytes: &mut &[u8]) -> Result<u32, Error> {
    let (word, rest) = bytes.split_first_chunk().ok_or(Error::Damaged)?;
    *bytes = rest;
    Ok(u32::from_le_bytes(*word))
}

/// A length, and that many bytes.
fn part<'b>(bytes: &mut &'b [u8]) -> Result<&'b [u8], Error> {
    let len = word(bytes)?;
    bytes.split_off(..len as usize).ok_or(Error::Damaged)
}

fn read_plain(rest: &mut &[u8]) -> Result<Plain> {
    let threshold = u16::try_from(word(rest)?).ok();
    Plain::open(OwnedModel::from_bytes(part(rest)?)?, part(rest)?, threshold)
}

fn read_embeddings(rest: &mut &[u8]) -> Result<Embeddings> {
    let plain = read_plain(rest)?;
    let shape = plain.model.get().shape();
    let values = bytemuck::pod_collect_to_vec::<_, f32>(part(rest)?);
    let are_whole = !values.is_empty() && values.len().is_multiple_of(shape.inputs());
    require(
        are_whole && values.iter().all(|value| value.is_finite()) && shape.cells() <= MOST_CELLS,
        Error::Damaged,
    )?;
    let imprints = Imprints(Matrix::new(shape.inputs(), values));
    Ok(Embeddings {
        plain,
        imprints,
        sums: Sums(part(rest)?.to_vec()),
    })
}

fn read_sensor(rest: &mut &[u8], is_extended: bool, has_envelope: bool) -> Result<SensorMemory> {
    let is_automatic = word(rest)? != 0;
    let rate = word(rest)?;
    let rate = Some(if is_extended {
        f32::from_bits(rate)
    } else {
        rate as f32
    })
    .filter(|&rate| rate.is_normal() && rate > 0.0);
    let model = Some(part(rest)?)
        .filter(|bytes| !bytes.is_empty())
        .map(OwnedModel::from_bytes)
        .transpose()?;
    let state = part(rest)?.to_vec();
    let header = Header::read(&state)?;
    let gain = |bytes: &[u8; 8]| {
        let [offset, gain]: [f32; 2] = bytemuck::cast(*bytes);
        (offset.is_finite() && (gain.is_normal() || (is_extended && gain.to_bits() == 0)))
            .then_some(Gain { offset, gain })
            .ok_or(Error::Damaged)
    };
    let gains: Vec<Gain> = part(rest)?
        .as_chunks()
        .0
        .iter()
        .map(gain)
        .collect::<Result<_, _>>()?;
    require(
        gains.len() == header.front_end.inputs() && header.has_scales(),
        Error::Damaged,
    )?;
    let part = if has_envelope { part(rest)? } else { &[] };
    let (envelope, bounds) = match header.kind() {
        Kind::Row => (&[][..], part),
        _ => (part, &[][..]),
    };
    require(
        envelope
            .len()
            .is_multiple_of(size_of::<[f32; 2]>() * gains.len())
            && [0, size_of::<Bounds>() * gains.len()].contains(&bounds.len()),
        Error::Damaged,
    )?;
    let memory = SensorMemory {
        envelope: Envelope(bytemuck::pod_collect_to_vec(envelope)),
        bounds: bytemuck::pod_collect_to_vec(bounds),
        model,
        state,
        header,
        gains,
        rate,
        is_automatic,
    };
    memory.open()?;
    let is_whole = |tables: Tables| {
        let is_taught = |class: &Class| (class.number as usize) < header.taught;
        tables.sizes.channels() == header.front_end.channels()
            && tables.classes.iter().all(is_taught)
    };
    require(
        memory.detector().is_some_and(is_whole) == header.front_end.has_detector(),
        Error::Damaged,
    )?;
    Ok(memory)
}

impl Memory {
    /// The bytes of the memory's file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let names = if self.columns.is_empty() {
            0
        } else {
            WITH_NAMES
        };
        let gains = self
            .sensor()
            .iter()
            .flat_map(|sensor| &sensor.gains)
            .map(|gain| [gain.offset, gain.gain])
            .collect::<Vec<_>>();
        let threshold = |plain: &Plain| plain.threshold.map_or(NO_THRESHOLD, u32::from);
        let (words, own): (Vec<u32>, Vec<&[u8]>) = match &self.learner {
            Learner::Plain(plain) => (vec![1 + names, threshold(plain)], Vec::new()),
            Learner::Embeddings(Embeddings {
                plain,
                imprints,
                sums,
            }) => (
                vec![1 + names + EXTENDED, threshold(plain)],
                vec![bytemuck::cast_slice(&imprints.0.values), &sums.0],
            ),
            Learner::Sensor(sensor) => {
                let rate = sensor.rate.unwrap_or(0.0);
                let is_extended = rate.fract() > 0.0 || gains.iter().any(|&[_, gain]| gain == 0.0);
                let (extended, rate) = if is_extended {
                    (EXTENDED, rate.to_bits())
                } else {
                    (0, rate as u32)
                };
                let envelope = [
                    bytemuck::cast_slice(&sensor.envelope.0),
                    bytemuck::cast_slice(&sensor.bounds),
                ]
                .into_iter()
                .find(|bytes| !bytes.is_empty());
                (
                    vec![
                        1 + FOR_A_SENSOR + names + extended + envelope.map_or(0, |_| WITH_ENVELOPE),
                        sensor.is_automatic.into(),
                        rate,
                    ],
                    [bytemuck::cast_slice(&gains)]
                        .into_iter()
                        .chain(envelope)
                        .collect(),
                )
            }
        };
        let state = self.state();
        let mut bytes = [MAGIC, bytemuck::cast_slice(&words)].concat();
        let parts = [self.model().map_or(&[][..], OwnedModel::bytes), &state].into_iter();
        for part in parts
            .chain(own)
            .chain(self.columns.iter())
            .chain(self.targets.iter())
            .chain(self.labels.iter())
        {
            bytes.extend((part.len() as u32).to_le_bytes());
            bytes.extend(part);
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Checks and copies the bytes of a memory file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        require(
            bytes.starts_with(MAGIC),
            crate::Error::NotA(FileKind::Memory),
        )?;
        let (checked, checksum) = bytes.split_last_chunk().ok_or(Error::Damaged)?;
        let rest = &mut checked.get(MAGIC.len()..).ok_or(Error::Damaged)?;
        let found = word(rest)?;
        let has = |bit: u32| found.wrapping_sub(1) & bit != 0;
        require(
            (1..=1 + FOR_A_SENSOR + WITH_NAMES + EXTENDED + WITH_ENVELOPE).contains(&found)
                && (has(FOR_A_SENSOR) || !has(WITH_ENVELOPE)),
            Error::Version { found },
        )?;
        require(
            crc32fast::hash(checked) == u32::from_le_bytes(*checksum),
            Error::Damaged,
        )?;
        let [is_sensor, has_names, is_extended] = [FOR_A_SENSOR, WITH_NAMES, EXTENDED].map(has);
        let learner = match (is_sensor, is_extended) {
            (false, false) => Learner::Plain(read_plain(rest)?),
            (false, true) => Learner::Embeddings(read_embeddings(rest)?),
            (true, _) => Learner::Sensor(read_sensor(rest, is_extended, has(WITH_ENVELOPE))?),
        };
        let mut memory = Self {
            learner,
            labels: Strings::default(),
            targets: Strings::default(),
            columns: Strings::default(),
        };
        memory.columns =
            Strings::load(rest, if has_names { memory.dim() } else { 0 }).ok_or(Error::Damaged)?;
        let targets = memory.sensor().map_or(0, |sensor| sensor.header.targets);
        memory.targets = Strings::load(rest, targets.into()).ok_or(Error::Damaged)?;
        while !rest.is_empty() {
            memory.labels.push(part(rest)?);
        }
        require(memory.classes() == memory.labels.len(), Error::Damaged).map(|()| memory)
    }

    /// Reads a memory file.
    pub fn load(path: &Path) -> Result<Self> {
        stored::load(path, MAGIC, 2 * MOST_STATE_BYTES, |bytes| {
            Self::from_bytes(&bytes)
        })
    }

    /// Takes the state in a file that a device wrote.
    pub fn import_file(&mut self, path: &Path) -> Result<()> {
        let magic = if self.sensor().is_some() {
            b"FLYSENSE"
        } else {
            b"FLYSTATE"
        };
        stored::load(path, magic, MOST_STATE_BYTES, |state| self.import(&state))
    }
}
