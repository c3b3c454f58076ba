//! The rows of a segment as codes, in lists about learnt centres.
//!
//! A query walks the lists that are likely to hold its neighbours. That choice is the step that can
//! lose one, as the codes bound each distance, and every row that they cannot rule out gets its
//! true distance.

mod backend;
mod calibrate;
mod centres;
mod codes;
mod lanes;
mod least;
mod partition;
mod rounding;
mod runs;
mod scanner;
mod shortlist;
mod sieve;
mod slack;
mod space;
#[cfg(test)]
mod tests;
mod trial;
mod walk;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use bytemuck::cast_slice;
use flyhash::Error::Damaged;

use super::Metric;
use super::store::{LINE, Line, Section, Spool};
use super::vectors::Vectors;
use crate::Result;
use crate::error::require;
use crate::observer::Meter;
use centres::Centres;
use codes::{BLOCK_ROWS, Encoder, Extent, block_lines};
pub use partition::Partition;
pub use scanner::Found;
pub use shortlist::{ListSearcher, Task};
use sieve::Sieves;
pub use slack::Reach;
pub use slack::Slack;
use slack::{Slacks, Surroundings};
use space::{Placed, Space};
pub use trial::{Holdout, Trial};
pub use walk::{Finder, Walker};

#[derive(Clone, Debug)]
struct List {
    /// Its lines among the codes.
    lines: Range<usize>,
    rows: usize,
    extent: Extent,
    surroundings: Surroundings,
}

#[derive(Clone)]
pub struct Lists {
    centres: Centres,
    lists: Vec<List>,
    codes: Section,
    pub slacks: Slacks,
    sieves: Arc<Sieves>,
}

/// Lists of these sizes, end to end.
fn laid_out(sizes: impl Iterator<Item = usize>, space: &Space) -> Vec<List> {
    let mut end = 0;
    let list = |rows: usize| {
        let start = end;
        end += rows.div_ceil(BLOCK_ROWS) * block_lines(space);
        List {
            lines: start..end,
            rows,
            extent: Extent::default(),
            surroundings: Surroundings::default(),
        }
    };
    sizes.map(list).collect()
}

impl Lists {
    pub const SECTIONS: usize = 5;

    /// Codes `vectors`, which every query then walks in full. The codes go to a scratch file in
    /// `folder`, if given.
    pub fn new(vectors: &Vectors, partition: &Partition, folder: Option<&Path>) -> Result<Self> {
        let Partition {
            centres,
            homes,
            sizes,
            ..
        } = partition;
        let space = centres.space;
        let block_lines = block_lines(&centres.space);
        let mut lists = laid_out(sizes.iter().copied(), &space);
        let mut filled = vec![0; sizes.len()];
        // Only the last block of each list is in memory.
        let mut blocks = vec![Line::ZERO; sizes.len() * block_lines];
        let mut codes = Spool::new(folder);
        let mut encoder = Encoder::default();
        let mut point = vec![Line::ZERO; space.lines()];
        vectors.for_each(|row, values| {
            let home = homes[row] as usize;
            let list = &mut lists[home];
            let slot = filled[home];
            let block = &mut blocks[home * block_lines..][..block_lines];
            space.place_row(values, &mut point);
            encoder.put(
                [&point, centres.point(home)],
                row as u32,
                block,
                slot % BLOCK_ROWS,
                &mut list.extent,
            );
            filled[home] += 1;
            if filled[home] % BLOCK_ROWS == 0 || filled[home] == list.rows {
                codes.put(
                    (list.lines.start + slot / BLOCK_ROWS * block_lines) * LINE,
                    cast_slice(block),
                )?;
                block.fill(Line::ZERO);
            }
            Ok(())
        })?;
        Ok(Self::of(
            centres.clone(),
            lists,
            codes.finish(),
            Slacks::default(),
        ))
    }

    fn of(centres: Centres, lists: Vec<List>, codes: Section, slacks: Slacks) -> Self {
        Self {
            sieves: Sieves::new(lists.len(), block_lines(&centres.space)).into(),
            centres,
            lists,
            codes,
            slacks,
        }
    }

    /// The same, and learns how far queries must walk.
    pub fn calibrated(
        vectors: &Vectors,
        metric: Metric,
        folder: Option<&Path>,
        meter: &Meter,
    ) -> Result<Self> {
        let partition = Partition::new(vectors, metric, meter)?;
        let mut lists = Self::new(vectors, &partition, folder)?;
        lists.calibrate(vectors, &partition, meter).map(|()| lists)
    }

    pub fn len(&self) -> usize {
        self.lists.len()
    }

    /// The squared distance of points that stands for a `measure` from a query that was `placed`
    /// so.
    pub fn bar(&self, placed: Placed, measure: f64) -> f32 {
        self.centres.space.bar(placed, measure)
    }

    pub fn sections(&self) -> [Section; Self::SECTIONS] {
        let Space {
            exponent, has_axis, ..
        } = self.centres.space;
        let entry = |List {
                         rows,
                         extent,
                         surroundings: Surroundings { needs, usual },
                         ..
                     }: &List| {
            let mut entry =
                [0.0, extent.radius, extent.loss, needs[0], needs[1], *usual].map(f32::to_bits);
            entry[0] = *rows as u32;
            entry
        };
        [
            Section::of(&[exponent, has_axis.into()]),
            Section::of(&self.lists.iter().map(entry).collect::<Vec<_>>()),
            Section::of(&self.slacks.0),
            self.centres.points.clone(),
            self.codes.clone(),
        ]
    }

    pub fn from_sections(
        sections: [Section; Self::SECTIONS],
        metric: Metric,
        vectors: &Vectors,
    ) -> Result<Self> {
        let [space, entries, slacks, points, codes] = sections;
        let [exponent, has_axis]: [i32; 2] = space.item(0)?;
        let space = Space {
            metric,
            dim: vectors.dim,
            exponent,
            has_axis: has_axis != 0,
        };
        let entries: &[[u32; 6]] = entries.all()?;
        let mut lists = laid_out(entries.iter().map(|entry| entry[0] as usize), &space);
        for (list, entry) in lists.iter_mut().zip(entries) {
            let [_, radius, loss, few, many, usual] = entry.map(f32::from_bits);
            list.extent = Extent { radius, loss };
            list.surroundings = Surroundings {
                needs: [few, many],
                usual,
            };
        }
        let is_valid = (-500..500).contains(&exponent)
            && lists
                .last()
                .is_some_and(|last| codes.holds::<Line>(last.lines.end))
            && lists.iter().map(|list| list.rows).sum::<usize>() == vectors.len()
            && points.holds::<Line>((lists.len() + 1) * space.lines());
        require(is_valid, Damaged)?;
        points.check()?;
        Ok(Self::of(
            Centres::with_median(space, points),
            lists,
            codes,
            Slacks::read(&slacks)?,
        ))
    }
}
