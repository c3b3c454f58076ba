//! A segment's tags turned inside out: for each cell, the rows in which it wins.

use std::path::Path;

use flyhash::Error::Damaged;
use flyhash::Model;

use crate::Result;
use crate::error::require;
use crate::index::store::{Section, Spool};

/// Postings number rows within a stretch of this many, which halves their size and keeps its
/// counters in cache.
pub const STRETCH: usize = 1 << 16;

#[derive(Clone)]
pub struct Postings {
    pub rows: usize,
    cells: usize,
    winners: usize,
    /// As `u64` for each stretch and cell, where its list starts in `lists`; and where the last
    /// list ends.
    starts: Section,
    lists: Section,
}

impl Postings {
    pub const SECTIONS: usize = 2;

    /// From the `tags` of `model` as `u32`, end to end.
    pub fn new(tags: &Section, model: &Model, folder: Option<&Path>) -> Result<Self> {
        let cells = model.shape().cells();
        let winners = model.winners();
        let rows = tags.len::<u32>() / winners;
        let mut starts = Spool::new(folder);
        let mut lists = Spool::new(folder);
        for first in (0..rows).step_by(STRETCH) {
            let len = STRETCH.min(rows - first);
            let each_winner = |visit: &mut dyn FnMut(usize, usize)| -> Result<()> {
                let mut buffer = Vec::new();
                for start in (0..len).step_by(1024) {
                    let piece = tags.fetch::<u32>(
                        (first + start) * winners..(first + len.min(start + 1024)) * winners,
                        &mut buffer,
                    )?;
                    for (row, tag) in (start..).zip(piece.chunks(winners)) {
                        tag.iter().for_each(|&cell| visit(row, cell as usize));
                    }
                }
                Ok(())
            };
            let mut next = vec![0; cells + 1];
            let mut stretch = vec![0u16; len * winners];
            each_winner(&mut |_, cell| next[cell + 1] += 1)?;
            (1..cells).for_each(|cell| next[cell] += next[cell - 1]);
            starts.push(
                &next[..cells]
                    .iter()
                    .map(|start| (first * winners + start) as u64)
                    .collect::<Vec<_>>(),
            )?;
            each_winner(&mut |row, cell| {
                stretch[next[cell]] = row as u16;
                next[cell] += 1;
            })?;
            lists.push(&stretch)?;
        }
        starts.push(&[(rows * winners) as u64])?;
        Self::from_sections([starts.finish(), lists.finish()], rows, model)
    }

    pub fn sections(&self) -> [Section; Self::SECTIONS] {
        [self.starts.clone(), self.lists.clone()]
    }

    pub fn from_sections(
        [starts, lists]: [Section; Self::SECTIONS],
        rows: usize,
        model: &Model,
    ) -> Result<Self> {
        let cells = model.shape().cells();
        let winners = model.winners();
        require(
            starts.holds::<u64>(rows.div_ceil(STRETCH) * cells + 1)
                && lists.holds::<u16>(rows * winners),
            Damaged,
        )?;
        Ok(Self {
            rows,
            cells,
            winners,
            starts,
            lists,
        })
    }

    pub fn stretches(&self) -> usize {
        self.rows.div_ceil(STRETCH)
    }

    /// The rows of `stretch` in which `cell` wins.
    pub fn list(&self, stretch: usize, cell: u32) -> Result<&[u16]> {
        let at = stretch * self.cells + cell as usize;
        let span: &[u64] = self.starts.get(at..at + 2)?;
        self.lists.get(span[0] as usize..span[1] as usize)
    }

    /// The tag of a row, found in the lists.
    pub fn tag(&self, row: usize) -> Result<Vec<u32>> {
        let mut tag = Vec::new();
        for cell in 0..self.cells as u32 {
            if self
                .list(row / STRETCH, cell)?
                .binary_search(&((row % STRETCH) as u16))
                .is_ok()
            {
                tag.push(cell);
            }
        }
        require(tag.len() == self.winners, Damaged).map(|()| tag)
    }

    /// Adds the tags of the rows that are `kept` to `tags`.
    pub fn copy_tags(&self, kept: impl Fn(u32) -> bool, tags: &mut Spool) -> Result<()> {
        for stretch in 0..self.stretches() {
            let len = STRETCH.min(self.rows - stretch * STRETCH);
            let mut all = vec![0; len * self.winners];
            let mut filled = vec![0; len];
            for cell in 0..self.cells as u32 {
                for row in self
                    .list(stretch, cell)?
                    .iter()
                    .map(|&row| usize::from(row))
                {
                    let filled = filled
                        .get_mut(row)
                        .filter(|filled| **filled < self.winners)
                        .ok_or(Damaged)?;
                    all[row * self.winners + *filled] = cell;
                    *filled += 1;
                }
            }
            let rows = all.chunks(self.winners).zip((stretch * STRETCH) as u32..);
            tags.push(
                &rows
                    .filter(|&(_, row)| kept(row))
                    .flat_map(|(tag, _)| tag)
                    .copied()
                    .collect::<Vec<u32>>(),
            )?;
        }
        Ok(())
    }
}
