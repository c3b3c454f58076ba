//! The stored form of a learner, which is also its working memory.
//!
//! It is the same on desktop and device, at any alignment. `flycli export -o X.state` writes it.
//!
//! By the first byte of each part:
//!
//! - 0: `FLYSTATE`.
//! - 8: `u32` version, kind (0 novelty, 1 perceptron, 2 counts), the model's fingerprint, cells,
//!   winners, bytes of weights.
//! - 32: Five `u32`. Novelty: rate, gain of a recovering cell, cells a step in 2⁻¹⁶, next cell,
//!   fraction owed. Classes: their number, the margin; a slope and the least score that is
//!   recognised, or zeros if they are not calibrated; 0.
//! - 52: Novelty: a `u8` a cell. Each class: a `u32` of examples, then an `i8` (perceptron) or `u8`
//!   (counts) a cell.
//! - Then: The checksum of all before it.

use crate::envelope::{self, Crc, HEAD, TAIL};
use crate::error::check_length;
use crate::tag::check_tag;
use crate::{Error, Model};

const MAGIC: &envelope::Head = b"FLYSTATE\x01\0\0\0";
const WORDS: usize = 10;
const BODY: usize = HEAD + 4 * WORDS;

/// The bytes of a state besides its weights.
pub(super) const OVERHEAD: usize = BODY + TAIL;

#[derive(Clone, Debug)]
pub(super) struct State<B> {
    bytes: B,
    pub kind: u32,
    fingerprint: u32,
    pub cells: usize,
    pub winners: usize,
    /// The bytes of weights.
    len: usize,
    /// The learner's own numbers.
    pub fields: [u32; 5],
}

impl<B: AsRef<[u8]>> State<B> {
    /// Checks the state at the start of `bytes`, which may be longer.
    pub fn open(model: &Model, bytes: B) -> Result<Self, Error> {
        let all = bytes.as_ref();
        let (words, _) = envelope::words::<WORDS>(envelope::after_head(MAGIC, all)?)?;
        let [kind, fingerprint, cells, winners, len, fields @ ..] = words;
        let cells = cells as usize;
        let winners = winners as usize;
        let len = len as usize;
        envelope::open(
            MAGIC,
            all.get(..len.saturating_add(OVERHEAD))
                .ok_or(Error::Damaged)?,
        )?;
        if (fingerprint, cells, winners)
            != (model.fingerprint(), model.shape().cells(), model.winners())
        {
            return Err(Error::OtherModel);
        }
        Ok(Self {
            bytes,
            kind,
            fingerprint,
            cells,
            winners,
            len,
            fields,
        })
    }

    pub fn weights(&self) -> &[u8] {
        self.bytes
            .as_ref()
            .get(BODY..BODY + self.len)
            .unwrap_or_default()
    }

    pub fn check(&self, tag: &[u32]) -> Result<(), Error> {
        check_length(self.winners, tag.len())?;
        check_tag(tag, self.cells)
    }
}

impl<B: AsRef<[u8]> + AsMut<[u8]>> State<B> {
    /// A state with no weights yet.
    pub fn new(model: &Model, kind: u32, fields: [u32; 5], bytes: B) -> Result<Self, Error> {
        let fingerprint = model.fingerprint();
        let cells = model.shape().cells();
        let winners = model.winners();
        let mut state = Self {
            bytes,
            kind,
            fingerprint,
            cells,
            winners,
            len: 0,
            fields,
        };
        state.grow(0, 0)?;
        Ok(state)
    }

    /// Adds `more` bytes of weights, all equal to `fill`.
    pub fn grow(&mut self, more: usize, fill: u8) -> Result<(), Error> {
        let expected = (OVERHEAD + self.len).saturating_add(more);
        let found = self.bytes.as_ref().len();
        let fits = expected <= found && u32::try_from(expected).is_ok();
        let added = self
            .bytes
            .as_mut()
            .get_mut(BODY + self.len..expected - TAIL)
            .filter(|_| fits);
        added.ok_or(Error::Length { expected, found })?.fill(fill);
        self.len += more;
        Ok(())
    }

    pub fn weights_mut(&mut self) -> &mut [u8] {
        self.bytes
            .as_mut()
            .get_mut(BODY..BODY + self.len)
            .unwrap_or_default()
    }

    /// Brings the header and the checksum up to date, and returns the bytes in use.
    pub fn seal(&mut self) -> &[u8] {
        let [a, b, c, d, e] = self.fields;
        let words = [
            self.kind,
            self.fingerprint,
            self.cells as u32,
            self.winners as u32,
            self.len as u32,
            a,
            b,
            c,
            d,
            e,
        ];
        let used = self
            .bytes
            .as_mut()
            .get_mut(..OVERHEAD + self.len)
            .unwrap_or_default();
        if let Some((front, checksum)) = used.split_last_chunk_mut::<TAIL>() {
            let header = MAGIC
                .iter()
                .copied()
                .chain(words.into_iter().flat_map(u32::to_le_bytes));
            front
                .iter_mut()
                .zip(header)
                .for_each(|(slot, byte)| *slot = byte);
            *checksum = Crc::START.update(front).finish().to_le_bytes();
        }
        used
    }
}
