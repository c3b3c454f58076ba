//! The type of a number in HDF5, which may place each of its fields at any bit. The parser that we
//! use drops those places, so the type's own bytes are read here.

use crate::input::arrays::dense::Scalar;

/// Some bits of an element.
#[derive(Clone, Copy, PartialEq)]
struct Field {
    first: u32,
    len: u32,
}

impl Field {
    fn of(self, bits: u128) -> u128 {
        bits >> self.first & u128::MAX >> (128 - self.len)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Whole {
        digits: Field,
        is_signed: bool,
    },
    Real {
        sign: u32,
        exponent: Field,
        mantissa: Field,
        bias: u32,
        hides_a_bit: bool,
    },
}

impl Form {
    const HALF: Self = Self::packed(5, 10);
    const SINGLE: Self = Self::packed(8, 23);
    const DOUBLE: Self = Self::packed(11, 52);

    /// As IEEE 754 lays a float out.
    const fn packed(exponent: u32, mantissa: u32) -> Self {
        Self::Real {
            sign: exponent + mantissa,
            exponent: Field {
                first: mantissa,
                len: exponent,
            },
            mantissa: Field {
                first: 0,
                len: mantissa,
            },
            bias: (1 << (exponent - 1)) - 1,
            hides_a_bit: true,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Element {
    pub size: usize,
    big_endian: bool,
    form: Form,
}

const UNKNOWN: &str = "values of an unknown type";

impl Element {
    /// The numbers of a datatype message, and the axes that it adds if it is an array of them; or
    /// what else it holds.
    pub fn parse(message: &[u8]) -> Result<(Self, Vec<u64>), &'static str> {
        let number = |at: usize, len: usize| -> Result<u32, &str> {
            let bytes = message.get(at..at + len).ok_or(UNKNOWN)?;
            Ok(bytes
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | u32::from(byte)))
        };
        let class = number(0, 1)? & 15;
        let version = number(0, 1)? >> 4;
        let flags = number(1, 3)?;
        let size = number(4, 4)?;
        let field = |at: usize, len: usize| {
            let field = Field {
                first: number(at, len)?,
                len: number(at + len, len)?,
            };
            if size <= 16 && field.len > 0 && field.first + field.len <= 8 * size {
                Ok(field)
            } else {
                Err(UNKNOWN)
            }
        };
        let form = match class {
            // PyTables has its booleans as bit fields, and h5py as an enumeration.
            0 | 4 => Form::Whole {
                digits: field(8, 2)?,
                is_signed: class == 0 && flags & 8 != 0,
            },
            8 => return Self::parse(&message[8..]),
            1 if flags & 0x40 != 0 => return Err("floats in the byte order of a VAX"),
            1 if flags >> 8 & 0xff >= size.saturating_mul(8) || field(12, 1)?.len > 30 => {
                return Err(UNKNOWN);
            }
            1 => Form::Real {
                sign: flags >> 8 & 0xff,
                exponent: field(12, 1)?,
                mantissa: field(14, 1)?,
                bias: number(16, 4)?,
                hides_a_bit: flags >> 4 & 3 == 2,
            },
            10 => {
                let rank = number(8, 1)? as usize;
                let (sizes, base) = if version < 3 {
                    (12, 12 + 8 * rank)
                } else {
                    (9, 9 + 4 * rank)
                };
                let axes = (0..rank).map(|axis| number(sizes + 4 * axis, 4).map(u64::from));
                let (element, inner) = Self::parse(message.get(base..).ok_or(UNKNOWN)?)?;
                return Ok((
                    element,
                    axes.chain(inner.into_iter().map(Ok))
                        .collect::<Result<_, _>>()?,
                ));
            }
            2 => return Err("times"),
            3 => return Err("text"),
            5 => return Err("opaque values"),
            6 => return Err("a compound type, such as records or complex numbers"),
            7 => return Err("references"),
            9 => return Err("text or lists of variable length"),
            _ => return Err(UNKNOWN),
        };
        Ok((
            Self {
                size: size as usize,
                big_endian: flags & 1 != 0,
                form,
            },
            Vec::new(),
        ))
    }

    /// The same type as other formats have it, if they do.
    pub fn scalar(self) -> Option<Scalar> {
        let kind = match (self.form, self.size) {
            (Form::Whole { digits, is_signed }, size) if digits.len as usize == 8 * size => {
                b"ui"[usize::from(is_signed)]
            }
            (Form::HALF, 2) | (Form::SINGLE, 4) | (Form::DOUBLE, 8) => b'f',
            _ => return None,
        };
        Scalar::new(kind, self.size, self.big_endian)
    }

    pub fn name(self) -> String {
        self.scalar()
            .map(Scalar::name)
            .unwrap_or_else(|| match self.form {
                Form::Whole { digits, is_signed } => {
                    format!("{}{}", if is_signed { 'i' } else { 'u' }, digits.len)
                }
                form if form == Form::packed(8, 7) => "bf16".to_owned(),
                Form::Real {
                    exponent, mantissa, ..
                } => format!("f{}", 1 + exponent.len + mantissa.len),
            })
    }

    pub fn is_whole(self) -> bool {
        matches!(self.form, Form::Whole { .. })
    }

    pub fn is_single(self) -> bool {
        self.form == Form::SINGLE
    }

    /// The same bits without a sign, if they are a whole number.
    pub fn unsigned(self) -> Self {
        match self.form {
            Form::Whole { digits, .. } => Self {
                form: Form::Whole {
                    digits,
                    is_signed: false,
                },
                ..self
            },
            Form::Real { .. } => self,
        }
    }

    /// The number in `bytes`, which are one element.
    #[inline]
    pub fn value(&self, bytes: &[u8]) -> f64 {
        let bits = match *bytes {
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            _ => bytes
                .iter()
                .rev()
                .fold(0, |bits, &byte| bits << 8 | u128::from(byte)),
        };
        let bits = if self.big_endian {
            bits.swap_bytes() >> (128 - 8 * self.size)
        } else {
            bits
        };
        match self.form {
            Form::Whole { digits, is_signed } => {
                let number = digits.of(bits);
                let unused = 128 - digits.len;
                let number = if is_signed {
                    ((number << unused) as i128) >> unused
                } else {
                    number as i128
                };
                match i64::try_from(number) {
                    Ok(small) => small as f64,
                    Err(_) if is_signed => number as f64,
                    Err(_) => number as u128 as f64,
                }
            }
            Form::SINGLE => f32::from_bits(bits as u32).into(),
            Form::DOUBLE => f64::from_bits(bits as u64),
            Form::Real {
                sign,
                exponent,
                mantissa,
                bias,
                hides_a_bit,
            } => {
                let power = exponent.of(bits) as i64;
                let fraction = mantissa.of(bits);
                let places = mantissa.len - u32::from(!hides_a_bit);
                let magnitude = if power == (1 << exponent.len) - 1 {
                    if fraction.trailing_zeros() >= places {
                        f64::INFINITY
                    } else {
                        f64::NAN
                    }
                } else {
                    let hidden = f64::from(hides_a_bit && power > 0);
                    let power = (power.max(1) - i64::from(bias)).clamp(-1000, 1000) as i32;
                    (hidden + fraction as f64 / (1u128 << places.min(127)) as f64)
                        * 2f64.powi(power)
                };
                if bits >> sign & 1 == 1 {
                    -magnitude
                } else {
                    magnitude
                }
            }
        }
    }
}
