//! What Arrow's writers say of their columns beyond Parquet's own types. To Parquet, a duration is
//! a plain integer.
//!
//! It is a flatbuffer of Arrow's schema, in base64. A few of its fields are read here, as Arrow's
//! crates would lengthen every build.

use base64::Engine;

/// A table of a flatbuffer, and where it starts.
#[derive(Clone, Copy)]
struct Table<'b>(&'b [u8], usize);

impl<'b> Table<'b> {
    fn bytes<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    /// Where the offset at `at` leads.
    fn follow(self, at: usize) -> Option<usize> {
        at.checked_add(u32::from_le_bytes(self.bytes(at)?) as usize)
    }

    /// Where a field is, unless it has its default.
    fn field(self, number: usize) -> Option<usize> {
        let fields = self.1.checked_add_signed(
            (i32::from_le_bytes(self.bytes(self.1)?) as isize).checked_neg()?,
        )?;
        let entry = |at: usize| {
            self.bytes(fields + at)
                .map(|bytes| usize::from(u16::from_le_bytes(bytes)))
        };
        let at = 4 + 2 * number;
        (at < entry(0)?)
            .then(|| entry(at))?
            .filter(|&offset| offset > 0)
            .map(|offset| self.1 + offset)
    }

    fn scalar<const N: usize>(self, number: usize) -> Option<[u8; N]> {
        self.bytes(self.field(number)?)
    }

    fn table(self, number: usize) -> Option<Self> {
        Some(Self(self.0, self.follow(self.field(number)?)?))
    }

    /// Where the items of a vector start, and their number.
    fn vector(self, number: usize) -> Option<(usize, usize)> {
        let at = self.follow(self.field(number)?)?;
        self.bytes(at)
            .map(|len| (at + 4, u32::from_le_bytes(len) as usize))
    }

    fn text(self, number: usize) -> Option<&'b [u8]> {
        self.vector(number)
            .and_then(|(start, len)| self.0.get(start..)?.get(..len))
    }

    fn tables(self, number: usize) -> impl Iterator<Item = Self> {
        let (start, len) = self.vector(number).unwrap_or_default();
        (0..len).map_while(move |item| Some(Self(self.0, self.follow(start + 4 * item)?)))
    }
}

/// The type of a column, where Parquet's would mislead.
#[derive(Clone, Copy)]
pub enum Type {
    /// With the seconds in its unit.
    Duration(f64),
    /// A period or an interval, which is stored as its number or its ends.
    Span,
    Unread(&'static str),
}

/// The numbers of fields in Arrow's `Field`, and of types in its `Type`.
const TYPE_TAG: usize = 2;
const TYPE: usize = 3;
const CHILDREN: usize = 5;
const METADATA: usize = 6;
const INT: u8 = 2;
const INTERVAL: u8 = 11;
const DURATION: u8 = 18;

fn is_permuted(tensor: &[u8]) -> bool {
    let tensor: serde_json::Value = serde_json::from_slice(tensor).unwrap_or_default();
    tensor["permutation"]
        .as_array()
        .is_some_and(|axes| axes.iter().zip(0u64..).any(|(axis, plain)| *axis != plain))
}

fn type_of(field: Table) -> Option<Type> {
    let said = |key: &[u8]| {
        field
            .tables(METADATA)
            .take(64)
            .find(|pair| pair.text(0) == Some(key))?
            .text(1)
    };
    match (
        said(b"ARROW:extension:name").unwrap_or_default(),
        field.scalar(TYPE_TAG)?,
    ) {
        (b"pandas.period" | b"pandas.interval", _) | (_, [INTERVAL]) => Some(Type::Span),
        (b"arrow.fixed_shape_tensor", _) => is_permuted(said(b"ARROW:extension:metadata")?)
            .then_some(Type::Unread("a tensor with permuted axes")),
        (_, [DURATION]) => {
            let unit = field.table(TYPE)?.scalar(0).map_or(1, i16::from_le_bytes);
            Some(Type::Duration(1e-3f64.powi(unit.into())))
        }
        (_, [INT]) => (i32::from_le_bytes(field.table(TYPE)?.scalar(0)?) > 64)
            .then_some(Type::Unread("of 128 bits")),
        _ => None,
    }
}

/// The type of each of the file's `leaves`, as Parquet calls the columns that hold values.
pub fn types(schema: &str, leaves: usize) -> Option<Vec<Option<Type>>> {
    let bytes = base64::prelude::BASE64_STANDARD.decode(schema).ok()?;
    // The message follows its length, and in newer files a mark before that.
    let start = Table(
        bytes.get(if bytes.starts_with(&[0xff; 4]) { 8 } else { 4 }..)?,
        0,
    );
    let schema = Table(start.0, start.follow(0)?).table(2)?;
    let mut open = vec![(schema.tables(1), None)];
    let mut types = Vec::new();
    // The bounds hold a schema that leads back to itself.
    while let Some((fields, outer)) = open.last_mut().filter(|_| types.len() <= leaves) {
        let Some(field) = fields.next() else {
            open.pop();
            continue;
        };
        let own = outer.or(type_of(field));
        match field.tables(CHILDREN).next() {
            Some(_) if open.len() < 64 => open.push((field.tables(CHILDREN), own)),
            _ => types.push(own),
        }
    }
    (types.len() == leaves).then_some(types)
}
