//! Binary rows of a fixed size: the body of .npy, IDX and .fvecs files.

use anyhow::{Result, bail, ensure};
use flyhash_engine::widest;

use crate::FileRows;
use crate::input::record::{Decode, Fault, Opened, Piece, Record, Split};
use crate::input::source::Source;

/// A binary number type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scalar {
    /// As numpy has it: `f` float, `i` signed, `u` unsigned. Besides, `b` is bfloat16.
    kind: u8,
    pub size: usize,
    big_endian: bool,
}

impl Scalar {
    pub const BYTE: Self = Self {
        kind: b'u',
        size: 1,
        big_endian: false,
    };
    pub const SIGNED_BYTE: Self = Self {
        kind: b'i',
        size: 1,
        big_endian: false,
    };
    pub const HALF: Self = Self {
        kind: b'f',
        size: 2,
        big_endian: false,
    };
    pub const BRAIN_FLOAT: Self = Self {
        kind: b'b',
        size: 2,
        big_endian: false,
    };
    pub const FLOAT: Self = Self {
        kind: b'f',
        size: 4,
        big_endian: false,
    };
    pub const SHORT: Self = Self {
        kind: b'i',
        size: 2,
        big_endian: false,
    };
    pub const INT: Self = Self {
        kind: b'i',
        size: 4,
        big_endian: false,
    };

    pub fn new(kind: u8, size: usize, big_endian: bool) -> Option<Self> {
        let known = matches!(
            (kind, size),
            (b'f', 2 | 4 | 8 | 16) | (b'i' | b'u', 1 | 2 | 4 | 8)
        );
        known.then_some(Self {
            kind,
            size,
            big_endian: big_endian && size > 1,
        })
    }

    pub fn name(self) -> String {
        let kind = if self.kind == b'b' {
            "bf".to_owned()
        } else {
            char::from(self.kind).to_string()
        };
        format!(
            "{}{kind}{}",
            if self.big_endian { "big-endian " } else { "" },
            8 * self.size
        )
    }

    /// Adds the numbers in `bytes` to `rows`.
    pub fn decode(self, bytes: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let start = rows.floats.len();
        macro_rules! convert {
            ($type:ty, $to_float:expr) => {{
                let items = bytes.as_chunks().0.iter();
                match self.big_endian {
                    true => rows
                        .floats
                        .extend(items.map(|&item| $to_float(<$type>::from_be_bytes(item)))),
                    false => rows
                        .floats
                        .extend(items.map(|&item| $to_float(<$type>::from_le_bytes(item)))),
                }
            }};
            // Through f64, as text is, so that a large integer rounds alike in both.
            ($type:ty) => {
                convert!($type, |value: $type| value as f64 as f32)
            };
        }
        match (self.kind, self.size) {
            (b'u', 1) => rows.bytes.extend_from_slice(bytes),
            (b'u', 2) => convert!(u16),
            (b'u', 4) => convert!(u32),
            (b'u', _) => convert!(u64),
            (b'i', 1) => convert!(i8),
            (b'i', 2) => convert!(i16),
            (b'i', 4) => convert!(i32),
            (b'i', _) => convert!(i64),
            (b'b', _) => convert!(half::bf16, f32::from),
            (_, 2) => convert!(half::f16, f32::from),
            (_, 4) if !self.big_endian && add_finite_floats(bytes, &mut rows.floats) => {
                return Ok(());
            }
            (_, 4) => convert!(f32, std::convert::identity),
            (_, 8) => convert!(f64),
            _ => convert!(u128, long_double),
        }
        Fault::unless_finite(rows, start)
    }
}

widest! {
    /// The usual type, copied and checked in one pass. Adds nothing unless all are finite.
    fn add_finite_floats(bytes: &[u8], floats: &mut Vec<f32>) -> bool {
        let start = floats.len();
        let items = bytes.as_chunks().0;
        let mut largest = 0;
        floats.reserve(items.len());
        for (float, &item) in floats.spare_capacity_mut().iter_mut().zip(items) {
            largest = float.write(f32::from_le_bytes(item)).abs().to_bits().max(largest);
        }
        let are_finite = largest < f32::INFINITY.to_bits();
        if are_finite {
            // SAFETY: room for every item was reserved, and each was written.
            unsafe { floats.set_len(start + items.len()) };
        }
        are_finite
    }
}

/// numpy's `longdouble`, whose header does not say which of two types it is. It is read as this
/// processor's C compiler has it: 80 bits on x86, and IEEE quadruple precision elsewhere.
fn long_double(bits: u128) -> f32 {
    let (top, significand) = if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
        ((bits >> 64) as u16, bits as u64)
    } else {
        ((bits >> 112) as u16, 1 << 63 | (bits >> 49) as u64)
    };
    let exponent = i32::from(top & 0x7fff);
    if exponent == 0x7fff || (exponent != 0 && significand >> 63 == 0) {
        return f32::NAN;
    }
    let magnitude = significand as f64 * 2f64.powi((exponent - 16383 - 63).clamp(-1000, 900));
    (if top >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }) as f32
}

impl Decode for Scalar {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        Scalar::decode(*self, record, rows)
    }

    fn decode_all(&self, piece: &Piece, rows: &mut FileRows) -> bool {
        let Some(last) = piece.records.last() else {
            return false;
        };
        let is_one_run = piece
            .records
            .iter()
            .map(|record| record.span.len())
            .sum::<usize>()
            == last.span.end;
        is_one_run && Scalar::decode(*self, &piece.bytes[..last.span.end], rows).is_ok()
    }
}

/// Cuts records of one size.
pub struct Fixed {
    source: Source,
    record_bytes: usize,
    /// The rows that the header claims. They are compared with what is there, and never allocated.
    claimed: Option<u64>,
    /// The rows that there are if the size that is claimed counts the header too, and whether it did.
    pub less_header: [Option<u64>; 2],
    counts_header: bool,
    row: u64,
    /// Whether what follows the rows that are claimed, which had so many bytes, is right for the
    /// format.
    pub may_follow: fn(&mut Source, u64) -> Result<bool>,
    /// What to say if something did follow, and whether that was so.
    pub sequel: Option<&'static str>,
    is_followed: bool,
}

impl Fixed {
    pub fn new(source: Source, record_bytes: usize, claimed: Option<u64>) -> Self {
        Self {
            source,
            record_bytes,
            claimed,
            less_header: [None; 2],
            counts_header: false,
            row: 0,
            may_follow: |_, _| Ok(false),
            sequel: None,
            is_followed: false,
        }
    }
}

impl Split for Fixed {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        let size = self.record_bytes;
        // The rows of a live pipe are passed on as they come.
        let most_rows = if self.source.live {
            most_rows.min(self.source.peek(size)?.len() / size).max(1)
        } else {
            most_rows
        };
        let wanted = self
            .claimed
            .map_or(u64::MAX, |claimed| claimed - self.row)
            .min(most_rows as u64) as usize;
        piece.bytes.resize(wanted * size, 0);
        let filled = self.source.fill(&mut piece.bytes)?;
        let records = (self.row..).zip(0..filled / size).map(|(place, n)| Record {
            span: n * size..(n + 1) * size,
            place,
        });
        piece.records.extend(records);
        self.row += (filled / size) as u64;
        let row = self.row;
        let offset = self.source.offset;
        match self.claimed {
            Some(_) if filled < wanted * size && self.less_header.contains(&Some(row)) => {
                self.counts_header = true;
            }
            Some(claimed) if filled < wanted * size => {
                bail!(
                    "row {row} (byte {offset}): the file is cut short; its header claims {claimed} rows"
                )
            }
            Some(claimed) if row == claimed && !self.source.peek(1)?.is_empty() => {
                self.is_followed = (self.may_follow)(&mut self.source, claimed * size as u64)?;
                ensure!(
                    self.is_followed,
                    "byte {offset}: more data follows the {claimed} rows that the header claims"
                );
            }
            _ => ensure!(
                filled % size == 0,
                "row {row} (byte {offset}): the file is cut short inside the row"
            ),
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let header = self
            .counts_header
            .then_some("took the size that it states to count its header too");
        let sequel = self.sequel.filter(|_| self.is_followed);
        header
            .into_iter()
            .chain(sequel)
            .map(str::to_owned)
            .collect()
    }
}

/// `claimed` rows of `dim` numbers and nothing else.
pub fn open(format: &str, source: Source, scalar: Scalar, dim: usize, claimed: u64) -> Opened {
    Opened::new(
        format!("{format} of {}", scalar.name()),
        dim,
        Fixed::new(source, dim * scalar.size, Some(claimed)),
        scalar,
    )
}
