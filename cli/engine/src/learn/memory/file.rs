//! The memory format. The manual's page on formats gives the layout.

use std::path::Path;

use flyhash::Error;
use flyhash::fitting::Header;

use super::{Kind, Memory};
use crate::error::require;
use crate::learn::plain::{MOST_STATE_BYTES, Plain};
use crate::model::{FileKind, stored};
use crate::{Gain, OwnedModel, Result, SensorMemory, Strings};

const MAGIC: &[u8] = FileKind::Memory.magic();
/// A plain memory needs nothing that the first version lacks.
const PLAIN_VERSION: u32 = 1;
const SENSOR_VERSION: u32 = 2;
/// Either version is so much higher if the names of the inputs come before the labels.
const WITH_NAMES: u32 = 2;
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

fn read_sensor(rest: &mut &[u8]) -> Result<SensorMemory> {
    let (is_automatic, rate) = (word(rest)? != 0, Some(word(rest)?).filter(|&rate| rate > 0));
    let model = Some(part(rest)?).filter(|bytes| !bytes.is_empty()).map(OwnedModel::from_bytes).transpose()?;
    let state = part(rest)?.to_vec();
    let header = Header::read(&state)?;
    let gain = |bytes: &[u8; 8]| {
        let [offset, gain]: [f32; 2] = bytemuck::cast(*bytes);
        (offset.is_finite() && gain.is_normal()).then_some(Gain { offset, gain }).ok_or(Error::Damaged)
    };
    let gains: Vec<Gain> = part(rest)?.as_chunks().0.iter().map(gain).collect::<Result<_, _>>()?;
    require(gains.len() == header.front_end.inputs() && header.threshold > 0, Error::Damaged)?;
    let memory = SensorMemory { model, state, header, gains, rate, is_automatic };
    memory.open()?;
    Ok(memory)
}

impl Memory {
    /// The bytes of its file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut words = match &self.kind {
            Kind::Plain(plain) => vec![PLAIN_VERSION, plain.threshold.map_or(NO_THRESHOLD, u32::from)],
            Kind::Sensor(sensor) => vec![SENSOR_VERSION, sensor.is_automatic.into(), sensor.rate.unwrap_or(0)],
        };
        words[0] += if self.columns.is_empty() { 0 } else { WITH_NAMES };
        let gains =
            self.sensor().map(|sensor| sensor.gains.iter().map(|gain| [gain.offset, gain.gain]).collect::<Vec<_>>());
        let (state, mut bytes) = (self.state(), [MAGIC, bytemuck::cast_slice(&words)].concat());
        let parts = [self.model().map_or(&[][..], OwnedModel::bytes), &state].into_iter();
        for part in
            parts.chain(gains.as_deref().map(bytemuck::cast_slice)).chain(self.columns.iter()).chain(self.labels.iter())
        {
            bytes.extend((part.len() as u32).to_le_bytes());
            bytes.extend(part);
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Checks and copies the bytes of a memory file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        require(bytes.starts_with(MAGIC), crate::Error::NotA(FileKind::Memory))?;
        let (checked, checksum) = bytes.split_last_chunk().ok_or(Error::Damaged)?;
        let rest = &mut checked.get(MAGIC.len()..).ok_or(Error::Damaged)?;
        let found = word(rest)?;
        require((PLAIN_VERSION..=SENSOR_VERSION + WITH_NAMES).contains(&found), Error::Version { found })?;
        require(crc32fast::hash(checked) == u32::from_le_bytes(*checksum), Error::Damaged)?;
        let has_names = found > SENSOR_VERSION;
        let kind = if [PLAIN_VERSION, PLAIN_VERSION + WITH_NAMES].contains(&found) {
            Kind::Plain(read_plain(rest)?)
        } else {
            Kind::Sensor(read_sensor(rest)?)
        };
        let mut memory = Self { kind, labels: Strings::default(), columns: Strings::default() };
        memory.columns = Strings::load(rest, if has_names { memory.dim() } else { 0 }).ok_or(Error::Damaged)?;
        while !rest.is_empty() {
            memory.labels.push(part(rest)?);
        }
        require(memory.classes() == memory.labels.len(), Error::Damaged).map(|()| memory)
    }

    /// Reads a memory file.
    pub fn load(path: &Path) -> Result<Self> {
        stored::load(path, MAGIC, 2 * MOST_STATE_BYTES, |bytes| Self::from_bytes(&bytes))
    }

    /// Takes the state in a file that a device wrote.
    pub fn import_file(&mut self, path: &Path) -> Result<()> {
        let magic = if self.sensor().is_some() { b"FLYSENSE" } else { b"FLYSTATE" };
        stored::load(path, magic, MOST_STATE_BYTES, |state| self.import(&state))
    }
}
