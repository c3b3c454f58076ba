//! The names of a segment's rows, and finding rows by them.

use flyhash::Error::Damaged;

use super::store::Section;
use crate::error::require;
use crate::{Result, Strings};

/// All are empty where rows have no names.
#[derive(Clone, Default)]
pub struct Names {
    /// Where each row's name ends in `bytes`, as `u64`.
    ends: Section,
    bytes: Section,
    /// The rows as `u32`, sorted by name and then by row. Format version 1 has none.
    order: Section,
}

impl Names {
    pub const SECTIONS: usize = 3;

    pub fn new(names: Strings) -> Result<Self> {
        let (bytes, ends) = names.into_parts();
        let ends = Section::of(&ends.into_iter().map(|end| end as u64).collect::<Vec<_>>());
        Self {
            ends,
            bytes: Section::of(&bytes),
            order: Section::default(),
        }
        .sorted()
    }

    /// The same, ready for [`Names::find`] to be quick.
    pub fn sorted(self) -> Result<Self> {
        if self.is_sorted() {
            return Ok(self);
        }
        let mut order: Vec<u32> = (0..self.ends.len::<u64>() as u32).collect();
        order
            .iter()
            .try_for_each(|&row| self.get(row as usize).map(drop))?;
        let (ends, bytes): (&[u64], &[u8]) = (self.ends.all()?, self.bytes.all()?);
        let name = |row: usize| {
            &bytes[row.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[row] as usize]
        };
        order.sort_unstable_by_key(|&row| (name(row as usize), row));
        Ok(Self {
            order: Section::of(&order),
            ..self
        })
    }

    pub fn is_sorted(&self) -> bool {
        self.is_empty() || !self.order.is_empty()
    }

    pub fn sections(&self) -> [Section; Self::SECTIONS] {
        [&self.ends, &self.bytes, &self.order].map(Section::clone)
    }

    pub fn from_sections(
        [ends, bytes, order]: [Section; Self::SECTIONS],
        rows: usize,
    ) -> Result<Self> {
        require(
            (ends.is_empty() || ends.holds::<u64>(rows))
                && (order.is_empty() || order.holds::<u32>(rows)),
            Damaged,
        )?;
        Ok(Self { ends, bytes, order })
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn get(&self, row: usize) -> Result<&[u8]> {
        let ends: &[u64] = self.ends.get(row.saturating_sub(1)..row + 1)?;
        let start = if row == 0 { 0 } else { ends[0] };
        self.bytes
            .get(start as usize..ends[ends.len() - 1] as usize)
    }

    /// The rows of this name, ascending.
    pub fn find(&self, name: &[u8]) -> Result<Vec<usize>> {
        let len = self.ends.len::<u64>();
        let is_sorted = !self.order.is_empty();
        let row_at = |at: usize| {
            if is_sorted {
                self.order.item::<u32>(at).map(|row| row as usize)
            } else {
                Ok(at)
            }
        };
        let mut low = 0;
        let mut high = len;
        let mut rows = Vec::new();
        while is_sorted && low < high {
            let middle = low.midpoint(high);
            if self.get(row_at(middle)?)? < name {
                low = middle + 1
            } else {
                high = middle
            }
        }
        for row in (low..len).map(row_at) {
            match row? {
                row if self.get(row)? == name => rows.push(row),
                _ if is_sorted => break,
                _ => {}
            }
        }
        Ok(rows)
    }
}
