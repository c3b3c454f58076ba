//! What each column of a Parquet file holds, by its own types and by what Arrow, pandas and Spark
//! add to them.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::arrow;
use crate::input::typed::{Column, Kind};

/// The columns of a vector of Spark's MLlib. A sparse one has a size and indices.
const MLLIB: [&str; 4] = ["type", "size", "indices", "values"];

/// Its path, without the levels that lists add.
fn name(column: &ColumnDescriptor) -> String {
    let is_level =
        |part: &&str| ["list", "element", "item", "array", "bag", "array_element"].contains(part);
    let mut parts: Vec<&str> = column.path().parts().iter().map(String::as_str).collect();
    while column.max_rep_level() > 0
        && parts.len() > 1
        && parts.pop_if(|part| is_level(&&**part)).is_some()
    {}
    parts.join(".")
}

/// That of one value, though the column may hold lists.
fn kind(column: &ColumnDescriptor, stated: Option<arrow::Type>) -> Kind {
    use ConvertedType::{
        BSON, DATE, DECIMAL, INTERVAL, TIME_MICROS, TIME_MILLIS, TIMESTAMP_MICROS, TIMESTAMP_MILLIS,
    };
    let seconds = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => 1e-3,
        TimeUnit::MICROS => 1e-6,
        TimeUnit::NANOS => 1e-9,
    };
    match (
        stated,
        column.logical_type_ref(),
        column.converted_type(),
        column.physical_type(),
    ) {
        (Some(arrow::Type::Duration(unit)), ..) => Kind::Duration(Some(unit)),
        (Some(arrow::Type::Span), ..) => Kind::Duration(None),
        (Some(arrow::Type::Unread(what)), ..) => Kind::Unread(what),
        (_, Some(LogicalType::Float16), ..) | (_, _, DECIMAL, _) => Kind::Number,
        (_, Some(LogicalType::Timestamp(stamp)), ..) => Kind::Moment(seconds(&stamp.unit)),
        (_, Some(LogicalType::Time(time)), ..) => Kind::Duration(Some(seconds(&time.unit))),
        (_, _, TIMESTAMP_MILLIS, _) => Kind::Moment(1e-3),
        (_, _, TIMESTAMP_MICROS, _) => Kind::Moment(1e-6),
        (_, _, TIME_MILLIS, _) => Kind::Duration(Some(1e-3)),
        (_, _, TIME_MICROS, _) => Kind::Duration(Some(1e-6)),
        (.., Type::INT96) => Kind::Moment(1e-9),
        (
            _,
            Some(LogicalType::Unknown | LogicalType::Geometry(_) | LogicalType::Geography(_)),
            ..,
        )
        | (_, _, DATE | INTERVAL | BSON, _) => Kind::Other,
        (.., Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Kind::Text,
        _ => Kind::Number,
    }
}

/// The position of the first column of the MLlib vector whose values are at `at`.
pub fn mllib_start(columns: &[Column], at: usize) -> Option<usize> {
    let start = at.checked_sub(3)?;
    let path = columns[at].name.strip_suffix(b"values")?;
    let is_part =
        |(column, part): (&Column, &str)| column.name.strip_prefix(path) == Some(part.as_bytes());
    (columns[at].kind == Kind::List && columns[start..].iter().zip(MLLIB).all(is_part))
        .then_some(start)
}

pub fn columns(file: &FileMetaData) -> Vec<Column> {
    let leaves = file.schema_descr().columns();
    let said = |key: &str| {
        file.key_value_metadata()?
            .iter()
            .find(|pair| pair.key == key)?
            .value
            .as_deref()
    };
    let stated = said("ARROW:schema").and_then(|schema| arrow::types(schema, leaves.len()));
    let pandas: serde_json::Value = said("pandas")
        .and_then(|text| serde_json::from_str(text).ok())
        .unwrap_or_default();
    let indices = pandas["index_columns"]
        .as_array()
        .map_or(&[][..], Vec::as_slice);
    let describe = |(at, leaf): (usize, &ColumnDescriptor)| {
        let mut name = name(leaf);
        let kind = kind(leaf, stated.as_ref().and_then(|types| types[at]));
        // Polars writes a map as a list of keys and values.
        let is_entry = leaves[..at]
            .last()
            .is_some_and(|key| key.max_rep_level() > 0 && self::name(key).ends_with(".key"));
        let kind = match kind {
            _ if leaf.max_rep_level() == 0 => kind,
            Kind::Number if is_entry && name.contains(".value") => {
                name.clone_from(&leaf.path().parts()[0]);
                Kind::Unread("a map")
            }
            Kind::Number if !name.ends_with(".key") => Kind::List,
            Kind::Unread(_) => kind,
            _ => Kind::Other,
        };
        let is_index = indices
            .iter()
            .any(|index| *index == *leaf.path().parts()[0]);
        Column {
            is_index: is_index || name.starts_with("__index_level_"),
            name: name.into_bytes(),
            kind,
        }
    };
    let mut columns: Vec<Column> = leaves
        .iter()
        .map(|leaf| &**leaf)
        .enumerate()
        .map(describe)
        .collect();
    for at in 0..columns.len() {
        if let Some(start) = mllib_start(&columns, at) {
            columns[start..at]
                .iter_mut()
                .for_each(|column| column.kind = Kind::Part);
        }
    }
    columns
}
