//! One column of a row group, some rows at a time.

use std::fs::File;
use std::sync::Arc;

use anyhow::{Result, ensure};
use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::ColumnDescPtr;

use super::pages::Pages;

/// The values of some rows, without their nulls.
enum Values {
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    Whole(Vec<i128>),
    Texts(Vec<Vec<u8>>),
}

/// A value, or a null.
#[derive(Clone, Copy)]
pub struct Item<'c>(&'c Values, Option<usize>);

impl Item<'_> {
    /// NaN for a null or text.
    pub fn number(self) -> f32 {
        match self {
            Self(Values::Floats(values), Some(at)) => values[at],
            Self(Values::Doubles(values), Some(at)) => values[at] as f32,
            Self(Values::Whole(values), Some(at)) => values[at] as f64 as f32,
            _ => f32::NAN,
        }
    }

    /// Nothing for a null.
    pub fn text(self) -> Vec<u8> {
        match self {
            Self(Values::Texts(values), Some(at)) => values[at].clone(),
            Self(Values::Floats(values), Some(at)) => values[at].to_string().into_bytes(),
            Self(Values::Doubles(values), Some(at)) => values[at].to_string().into_bytes(),
            Self(Values::Whole(values), Some(at)) => values[at].to_string().into_bytes(),
            Self(_, None) => Vec::new(),
        }
    }
}

pub struct Column {
    column: ColumnDescPtr,
    reader: ColumnReader,
    values: Values,
    /// For each value or null, how much of its path is there, and which list it goes on.
    depths: Vec<i16>,
    repeats: Vec<i16>,
    /// Where the next row starts among the levels, and among the values.
    level: usize,
    value: usize,
}

/// The next `rows` of `reader`, each value through `convert`.
fn read<T: DataType, V>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    [depths, repeats]: [&mut Vec<i16>; 2],
    convert: impl FnMut(T::T) -> V,
) -> Result<Vec<V>> {
    let mut values = Vec::new();
    let (found, ..) = reader.read_records(rows, Some(depths), Some(repeats), &mut values)?;
    ensure!(found == rows, "it has fewer rows than its row group claims");
    Ok(values.into_iter().map(convert).collect())
}

fn from_big_endian(bytes: &[u8]) -> f64 {
    let sign = bytes.first().map_or(0.0, |&first| -f64::from(first >> 7));
    bytes
        .iter()
        .fold(sign, |number, &byte| 256.0 * number + f64::from(byte))
}

fn uuid(bytes: &[u8]) -> Vec<u8> {
    let digits = |(at, byte): (usize, &u8)| {
        format!(
            "{}{byte:02x}",
            if [4, 6, 8, 10].contains(&at) { "-" } else { "" }
        )
    };
    bytes
        .iter()
        .enumerate()
        .map(digits)
        .collect::<String>()
        .into_bytes()
}

impl Column {
    pub fn new(file: &Arc<File>, group: &RowGroupMetaData, at: usize) -> Result<Self> {
        let column = group.column(at).column_descr_ptr();
        let pages = Pages::new(file, group.column(at), group.num_rows() as usize)?;
        let reader = get_column_reader(column.clone(), Box::new(pages));
        let values = Values::Floats(Vec::new());
        Ok(Self {
            column,
            reader,
            values,
            depths: Vec::new(),
            repeats: Vec::new(),
            level: 0,
            value: 0,
        })
    }

    /// Reads the next `rows`, for [`Column::next_row`].
    pub fn advance(&mut self, rows: usize) -> Result<()> {
        use ConvertedType::{DECIMAL, UINT_32, UINT_64};
        self.depths.clear();
        self.repeats.clear();
        (self.level, self.value) = (0, 0);
        let levels = [&mut self.depths, &mut self.repeats];
        let logical = self.column.logical_type_ref();
        let unit = 10f64.powi(self.column.type_scale());
        self.values = match (&mut self.reader, self.column.converted_type()) {
            (ColumnReader::FloatColumnReader(reader), _) => {
                Values::Floats(read(reader, rows, levels, |value| value)?)
            }
            (ColumnReader::DoubleColumnReader(reader), _) => {
                Values::Doubles(read(reader, rows, levels, |value| value)?)
            }
            (ColumnReader::BoolColumnReader(reader), _) => {
                Values::Whole(read(reader, rows, levels, i128::from)?)
            }
            (ColumnReader::Int96ColumnReader(reader), _) => {
                Values::Whole(read(reader, rows, levels, |time| time.to_nanos().into())?)
            }
            (ColumnReader::Int32ColumnReader(reader), kind) => {
                match (kind, read(reader, rows, levels, i128::from)?) {
                    (DECIMAL, whole) => Values::Doubles(
                        whole.into_iter().map(|value| value as f64 / unit).collect(),
                    ),
                    (UINT_32, whole) => Values::Whole(
                        whole
                            .into_iter()
                            .map(|value| (value as u32).into())
                            .collect(),
                    ),
                    (_, whole) => Values::Whole(whole),
                }
            }
            (ColumnReader::Int64ColumnReader(reader), kind) => {
                match (kind, read(reader, rows, levels, i128::from)?) {
                    (DECIMAL, whole) => Values::Doubles(
                        whole.into_iter().map(|value| value as f64 / unit).collect(),
                    ),
                    (UINT_64, whole) => Values::Whole(
                        whole
                            .into_iter()
                            .map(|value| (value as u64).into())
                            .collect(),
                    ),
                    (_, whole) => Values::Whole(whole),
                }
            }
            (ColumnReader::ByteArrayColumnReader(reader), DECIMAL) => {
                Values::Doubles(read(reader, rows, levels, |bytes| {
                    from_big_endian(bytes.data()) / unit
                })?)
            }
            (ColumnReader::ByteArrayColumnReader(reader), _) => {
                Values::Texts(read(reader, rows, levels, |bytes| bytes.data().to_vec())?)
            }
            (ColumnReader::FixedLenByteArrayColumnReader(reader), kind) => {
                let all = read(reader, rows, levels, |bytes| bytes)?;
                let all = all.iter().map(|bytes| bytes.data());
                match (kind, logical) {
                    (DECIMAL, _) => {
                        Values::Doubles(all.map(|bytes| from_big_endian(bytes) / unit).collect())
                    }
                    (_, Some(LogicalType::Float16)) => Values::Floats(
                        all.map(|bytes| half::f16::from_le_bytes([bytes[0], bytes[1]]).into())
                            .collect(),
                    ),
                    (_, Some(LogicalType::Uuid)) => Values::Texts(all.map(uuid).collect()),
                    _ => Values::Texts(all.map(<[u8]>::to_vec).collect()),
                }
            }
        };
        Ok(())
    }

    /// Calls `visit` with the next row's value, or with each item of its list.
    #[inline]
    pub fn next_row(&mut self, mut visit: impl FnMut(Item)) {
        let full = self.column.max_def_level();
        let listed = self.column.repeated_ancestor_def_level();
        loop {
            let depth = self.depths.get(self.level).copied().unwrap_or(full);
            if depth >= listed {
                visit(Item(&self.values, (depth == full).then_some(self.value)));
            }
            self.value += usize::from(depth == full);
            self.level += 1;
            if self
                .repeats
                .get(self.level)
                .is_none_or(|&repeat| repeat == 0)
            {
                return;
            }
        }
    }
}
