//! The model format, read in place. The manual's page on formats gives the layout.
//!
//! The core reads it in place from bytes that start at a multiple of 4.
//!
//! By the first byte of each part:
//!
//! - 0: `FLYMODEL`.
//! - 8: `u32` version, inputs, cells, fan-in, winners.
//! - 28: `u8` normalisation: 0 divisive, 1 center, 2 none.
//! - 29: `u8` offsets: 0 none, 1 `i16`, 2 `f32`.
//! - 30: `u8` wiring: 1 a table or, in version 2, 4 bands; and 2 more with a seed; then a zero.
//! - 32: `u64` seed.
//! - 40: The offsets, then the `u16` table, each padded to 4 bytes; then the checksum of all before
//!   it.
//!
//! In place of the table, bands have the input at each place of the ring, and then each band's
//! ascending starts.
//!
//! Versions 3 and 4 are 1 and 2 with the inputs' names before the checksum: each after its length
//! as a `u32`, and all padded to 4 bytes. The core passes over them, and `export` leaves them out.
//!
//! Version 5 is version 2 with a *readout* before the checksum: all that was fitted for a sensor
//! that hashes time. Its sizes follow from the sensor's state. A scale is an `i16` centre, a `u8`
//! factor and a `u8` shift.
//!
//! The readout, in order:
//!
//! - Its checksum: `u32`, of the rest of it.
//! - Scales: One for each channel; then for each bank of cells, one for each of the four pools.
//! - Weights: For each group of eight cells and each taught class or target: an `i8` for each pool
//!   of each cell.
//! - The rest: As in a sensor's state, from byte 88 to the imprints. A class has no weights for
//!   cells or for the projection of the pools.
//!
//! A model's *fingerprint* is the CRC-32 of the four sizes, the offsets and the wiring. It is that
//! of the table, however the wiring is stored.

use bytemuck::{Pod, cast_slice, try_cast_slice};

use crate::banded::Bands;
use crate::envelope::{self, Crc, Head, VERSION_AT};
use crate::error::check_length;
use crate::{Error, Model, Normalization, Offsets, Shape, Wiring};

/// The second of each is for a file that ends in the names of the inputs, which a device has no use
/// for.
const PLAIN: &[Head; 2] = &[*b"FLYMODEL\x01\0\0\0", *b"FLYMODEL\x03\0\0\0"];
const BANDED: &[Head; 2] = &[*b"FLYMODEL\x02\0\0\0", *b"FLYMODEL\x04\0\0\0"];
/// Banded wiring and then a readout, for a sensor that hashes time. It never has names.
const POOLED: &Head = b"FLYMODEL\x05\0\0\0";
const HAS_TABLE: u8 = 1;
const HAS_SEED: u8 = 2;
const HAS_BANDS: u8 = 4;

/// [`include_bytes!`] at the alignment that [`Model::from_bytes`] needs.
#[macro_export]
macro_rules! include_aligned {
    ($path:expr) => {{
        #[repr(C, align(4))]
        struct Aligned<T: ?Sized>(T);
        const ALIGNED: &Aligned<[u8]> = &Aligned(*include_bytes!($path));
        &ALIGNED.0
    }};
}

/// Splits `count` items, and their padding to a multiple of 4 bytes, off the front of `bytes`.
fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [T], Error> {
    let (padded, rest) = bytes
        .split_at_checked((count * size_of::<T>() + 3) & !3)
        .ok_or(Error::Damaged)?;
    *bytes = rest;
    try_cast_slice(padded)
        .map_err(|_| Error::Misaligned)?
        .get(..count)
        .ok_or(Error::Damaged)
}

/// Gets the kind of wiring, the shape, the seed and the bytes that are left.
type ReadWiring<'a> = fn(u8, Shape, u64, &mut &'a [u8]) -> Result<Wiring<'a>, Error>;

fn bands<'a>(kind: u8, shape: Shape, _: u64, rest: &mut &'a [u8]) -> Result<Wiring<'a>, Error> {
    match kind & !HAS_SEED {
        HAS_BANDS => Wiring::banded(shape, take(rest, Wiring::banded_len(shape))?),
        _ => Err(Error::Damaged),
    }
}

/// The sizes as a file and a fingerprint have them.
fn sizes(shape: Shape, winners: usize) -> [u32; 4] {
    [shape.inputs(), shape.cells(), shape.fan_in(), winners].map(|size| size as u32)
}

/// What a model's file says before its arrays.
struct Front {
    shape: Shape,
    winners: usize,
    /// The kinds of normalisation, offsets and wiring.
    kinds: [u8; 3],
    seed: u64,
}

impl Front {
    /// Checks the whole of `bytes`, and gives their front and what follows it.
    #[inline(always)]
    fn read<'a>(head: &Head, bytes: &'a [u8]) -> Result<(Self, &'a [u8]), Error> {
        let body = envelope::open(head, bytes).map_err(|error| match error {
            Error::Version { found: 1..=5 } => Error::OtherWiring,
            error => error,
        })?;
        if bytes.as_ptr().addr() & 3 != 0 {
            return Err(Error::Misaligned);
        }
        let ([inputs, cells, fan_in, winners, kinds, seed_low, seed_high], rest) =
            envelope::words(body)?;
        let shape = Shape::new(inputs as usize, cells as usize, fan_in as usize)?;
        let [kinds @ .., 0] = kinds.to_le_bytes() else {
            return Err(Error::Damaged);
        };
        let front = Self {
            shape,
            winners: winners as usize,
            kinds,
            seed: u64::from(seed_high) << 32 | u64::from(seed_low),
        };
        Ok((front, rest))
    }
}

/// The bands, the winners and any readout in the file of a sensor's model, with a third of the code
/// that reads any model.
#[inline(always)]
pub(crate) fn read_for_sensor(bytes: &[u8]) -> Result<(Bands<'_>, usize, &[u32]), Error> {
    let head = match bytes.get(VERSION_AT) {
        Some(4) => &BANDED[1],
        Some(5) => POOLED,
        _ => &BANDED[0],
    };
    let (front, mut rest) = Front::read(head, bytes)?;
    let [_, offsets, kind] = front.kinds;
    if offsets != 0 || kind & !HAS_SEED != HAS_BANDS {
        return Err(Error::OtherModel);
    }
    let numbers = take(&mut rest, Wiring::banded_len(front.shape))?;
    let readout = match head[VERSION_AT] {
        5 => try_cast_slice(rest).map_err(|_| Error::Damaged)?,
        _ => &[],
    };
    Ok((Bands::new(front.shape, numbers)?, front.winners, readout))
}

/// The [fingerprint](Model::fingerprint) of a model with these `bands` and no offsets.
// Out of line, so that its buffer is not on the stack of all that opens a sensor.
#[inline(never)]
pub(crate) fn banded_fingerprint(bands: Bands, winners: usize) -> u32 {
    let shape = bands.shape();
    let mut crc = Crc::START.update(cast_slice(&sizes(shape, winners)));
    let mut buffer = [0; Wiring::MAX_BANDED_FAN_IN];
    let inputs = buffer.get_mut(..shape.fan_in()).unwrap_or_default();
    for cell in 0..shape.cells() as u32 {
        bands.wire_cell(cell, inputs);
        crc = crc.update(cast_slice(inputs));
    }
    crc.finish()
}

impl<'a> Model<'a> {
    /// Checks the bytes of a model file and borrows its tables from them. They must start at a
    /// multiple of 4.
    ///
    /// A banded model gives [`Error::OtherWiring`], so that firmware with none links no code for
    /// it.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::read_with_names(PLAIN, bytes, |kind, shape, seed, rest| match kind {
            HAS_SEED => Wiring::tableless(shape, seed),
            _ if kind & !HAS_SEED == HAS_TABLE => Wiring::new(shape, take(rest, shape.synapses())?),
            _ => Err(Error::Damaged),
        })
    }

    /// [`Model::from_bytes`] for a model with banded wiring, such as every sensor's, and for no
    /// other.
    pub fn from_banded_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        if !bytes.starts_with(POOLED) {
            return Self::from_bare_banded_bytes(bytes);
        }
        let (model, mut rest) = Self::read(POOLED, bytes, bands)?;
        let words = rest.len() / 4;
        let readout = take(&mut rest, words)?;
        if rest.is_empty() {
            Ok(model.with_readout(readout))
        } else {
            Err(Error::Damaged)
        }
    }

    /// The same for one without a readout. It serves the C interface.
    #[doc(hidden)]
    pub fn from_bare_banded_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        Self::read_with_names(BANDED, bytes, bands)
    }

    fn read_with_names(
        heads: &[Head; 2],
        bytes: &'a [u8],
        wiring: ReadWiring<'a>,
    ) -> Result<Self, Error> {
        let has_names = bytes.get(VERSION_AT) == Some(&heads[1][VERSION_AT]);
        let (model, rest) = Self::read(&heads[usize::from(has_names)], bytes, wiring)?;
        if rest.is_empty() == has_names {
            Err(Error::Damaged)
        } else {
            Ok(model)
        }
    }

    /// The model, and the bytes after its wiring.
    fn read(
        head: &Head,
        bytes: &'a [u8],
        wiring: ReadWiring<'a>,
    ) -> Result<(Self, &'a [u8]), Error> {
        let (front, mut rest) = Front::read(head, bytes)?;
        let Front {
            shape,
            winners,
            kinds: [normalization, offsets, kind],
            seed,
        } = front;
        let normalization = match normalization {
            0 => Normalization::Divisive,
            1 => Normalization::Center,
            2 => Normalization::None,
            _ => return Err(Error::Damaged),
        };
        let offsets = match offsets {
            0 => Offsets::None,
            1 => Offsets::Integer(take(&mut rest, shape.inputs())?),
            2 => Offsets::Float(take(&mut rest, shape.inputs())?),
            _ => return Err(Error::Damaged),
        };
        let wiring = wiring(kind, shape, seed, &mut rest)?;
        let wiring = if kind & HAS_SEED == 0 {
            wiring
        } else {
            wiring.drawn_from(seed)
        };
        Ok((
            Self::new(wiring, winners)?
                .with_normalization(normalization)
                .with_offsets(offsets)?,
            rest,
        ))
    }

    /// The length of the model's file.
    pub fn byte_len(&self) -> usize {
        let mut len = envelope::TAIL;
        self.for_each_part(|part| len += part.len());
        len
    }

    /// Writes the model's file into `bytes`, which must have [`Model::byte_len`] bytes.
    pub fn write_bytes(&self, mut bytes: &mut [u8]) -> Result<(), Error> {
        check_length(self.byte_len(), bytes.len())?;
        let mut put = |part: &[u8]| {
            if let Some(front) = bytes.split_off_mut(..part.len()) {
                front.copy_from_slice(part);
            }
        };
        let mut crc = Crc::START;
        self.for_each_part(|part| {
            crc = crc.update(part);
            put(part);
        });
        put(&crc.finish().to_le_bytes());
        Ok(())
    }

    /// A CRC-32 of what decides the winners: sizes, offsets and wiring, however the wiring is held.
    pub fn fingerprint(&self) -> u32 {
        let mut crc = Crc::START
            .update(cast_slice(&sizes(self.shape(), self.winners())))
            .update(self.stored_offsets().1);
        self.wiring()
            .for_each_cell(|_, inputs| crc = crc.update(cast_slice(inputs)));
        crc.finish()
    }

    fn stored_offsets(&self) -> (u8, &[u8]) {
        match self.offsets() {
            Offsets::None => (0, &[]),
            Offsets::Integer(offsets) => (1, cast_slice(offsets)),
            Offsets::Float(offsets) => (2, cast_slice(offsets)),
        }
    }

    fn for_each_part(&self, mut visit: impl FnMut(&[u8])) {
        let table = self.wiring().table();
        let bands = self.wiring().bands();
        let seed = self.wiring().seed();
        let normalization = match self.normalization() {
            Normalization::Divisive => 0,
            Normalization::Center => 1,
            Normalization::None => 2,
        };
        let (offsets_kind, offsets) = self.stored_offsets();
        let wiring_kind = table.map_or(0, |_| HAS_TABLE)
            | bands.map_or(0, |_| HAS_BANDS)
            | seed.map_or(0, |_| HAS_SEED);
        visit(
            self.readout()
                .map_or(&bands.map_or(PLAIN, |_| BANDED)[0], |_| POOLED),
        );
        visit(cast_slice(&sizes(self.shape(), self.winners())));
        visit(&[normalization, offsets_kind, wiring_kind, 0]);
        visit(&seed.unwrap_or(0).to_le_bytes());
        for part in [
            offsets,
            cast_slice(table.or(bands).unwrap_or(&[])),
            cast_slice(self.readout().unwrap_or(&[])),
        ] {
            visit(part);
            visit(&[0; 3][..part.len().wrapping_neg() % 4]);
        }
    }
}
