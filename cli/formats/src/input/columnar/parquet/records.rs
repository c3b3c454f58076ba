//! The columns that are read → a record for each row → a row.

use anyhow::{Context, Result, ensure};
use flyhash_engine::Rows;

use super::column::Column;
use crate::FileRows;
use crate::input::arrays::dense::Scalar;
use crate::input::record::{Decode, Fault};
use crate::input::text::list;
use crate::input::text::number::Style;
use crate::input::time::Time;

/// What a column gives to a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Gives {
    Numbers,
    /// A list in text.
    Text,
    Name,
    Label,
    Key,
    /// The time, or its date.
    Time,
    /// These two come before the numbers of a sparse vector, and are null for a dense one.
    Size,
    Indices,
}

/// The lengths of a record's vector, name and key as `u32`, and its time. Those three and its label
/// follow.
const HEAD: usize = LENGTHS + size_of::<Time>();
const LENGTHS: usize = 3 * size_of::<u32>();

/// `values` at their `indices` among so many zeros.
fn dense(values: &[u8], indices: &[f32], size: f32) -> Result<Vec<u8>> {
    ensure!(
        (0.0..=Rows::MAX_DIM as f32).contains(&size),
        "a sparse vector has {size} numbers, and the limit is 65536"
    );
    ensure!(
        values.len() == 4 * indices.len(),
        "a sparse vector has not as many values as indices"
    );
    let mut all = vec![[0; 4]; size as usize];
    for (&index, value) in indices.iter().zip(values.as_chunks().0) {
        let place = all.get_mut(index as usize).filter(|_| index >= 0.0);
        *place.with_context(|| {
            format!("a sparse vector of {size} numbers has the index {index}")
        })? = *value;
    }
    Ok(all.into_flattened())
}

/// Makes `record` of the next row of `columns`.
pub fn assemble<'c>(
    columns: impl Iterator<Item = (&'c mut Column, Gives)>,
    record: &mut Vec<u8>,
) -> Result<()> {
    let mut name = Vec::new();
    let mut label = Vec::new();
    let mut key = Vec::new();
    let mut time = Time::of_number(0.0);
    let mut size = f32::NAN;
    let mut indices = Vec::new();
    record.clear();
    record.resize(HEAD, 0);
    for (column, gives) in columns {
        match gives {
            Gives::Numbers => {
                column.next_row(|item| record.extend_from_slice(&item.number().to_le_bytes()))
            }
            Gives::Text => column.next_row(|item| record.extend(item.text())),
            Gives::Name => column.next_row(|item| name.push(item.text())),
            Gives::Label => column.next_row(|item| label = item.text()),
            Gives::Key => column.next_row(|item| key.push(item.text())),
            Gives::Time => column
                .next_row(|item| time = time.plus(Time::of_cell(&item.text(), Style::Unknown))),
            Gives::Size => column.next_row(|item| size = item.number()),
            Gives::Indices => column.next_row(|item| indices.push(item.number())),
        }
    }
    if !size.is_nan() {
        let vector = dense(&record[HEAD..], &indices, size)?;
        record.splice(HEAD.., vector);
    }
    let name = name.join(&b' ');
    let key = key.join(&b' ');
    let lengths = [record.len() - HEAD, name.len(), key.len()].map(|len| len as u32);
    record[..LENGTHS].copy_from_slice(bytemuck::cast_slice(&lengths));
    record[LENGTHS..HEAD].copy_from_slice(bytemuck::bytes_of(&time));
    record.extend(name.into_iter().chain(key).chain(label));
    Ok(())
}

pub struct Records {
    pub dim: usize,
    pub is_text: bool,
    pub named: bool,
    pub labelled: bool,
    pub timed: bool,
}

impl Decode for Records {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let [vector, name, key]: [u32; 3] = bytemuck::pod_read_unaligned(&record[..LENGTHS]);
        let (vector, rest) = record[HEAD..].split_at(vector as usize);
        let (name, rest) = rest.split_at(name as usize);
        let (key, label) = rest.split_at(key as usize);
        match vector.len() {
            0 if rows.has_gaps => rows.floats.extend(std::iter::repeat_n(f32::NAN, self.dim)),
            0 => return Err(Fault::new(1, "the list is null or empty")),
            _ if self.is_text => {
                list::read(vector, self.dim, rows).map_err(|(_, cause)| Fault::new(1, cause))?
            }
            len if len != 4 * self.dim => return Err(Fault::ragged(len / 4, self.dim, "numbers")),
            _ => Scalar::FLOAT.decode(vector, rows).map_err(|fault| Fault {
                cause: fault.cause.replace("NaN", "null or NaN"),
                ..fault
            })?,
        }
        if self.named {
            rows.names.push(name);
        }
        if !key.is_empty() {
            rows.keys.push(key);
        }
        rows.times.extend(
            self.timed
                .then(|| bytemuck::pod_read_unaligned::<Time>(&record[LENGTHS..HEAD])),
        );
        match label {
            [] if self.labelled => return Err(Fault::new(1, "the label is null or empty")),
            [] => {}
            _ => rows.labels.push(label),
        }
        Ok(())
    }
}
