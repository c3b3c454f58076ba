//! Searches a tag index by the core's own code, for many queries at once.

use flyhash::indexing::{
    CELLS, Effort, Image, Journal, LANES, Line, Placed, Room, Task, expand_lanes, place,
};

use super::readings;
use crate::index::Hit;
use crate::{Error, Result, Rows, Samples};

/// Fewer queries than this are quicker to expand one by one.
const LEAST_LANES: usize = 3;
/// A search within a distance first gathers so many rows, and then more for as long as the last is
/// within it.
const FIRST_WITHIN: usize = 100;

/// What is asked of each query.
#[derive(Clone, Copy)]
pub struct Request<'r> {
    pub count: usize,
    pub effort: Effort,
    pub within: Option<f32>,
    /// Whether the row of a number may be found.
    pub allows: &'r dyn Fn(u32) -> bool,
}

/// One thread's working memory.
pub struct TagIndexSearcher<'i> {
    pub image: Image<'i>,
    ram: Vec<u32>,
    points: Vec<i16>,
    lines: Vec<Line>,
    products: Vec<u32>,
}

impl<'i> TagIndexSearcher<'i> {
    pub fn new(image: Image<'i>) -> Self {
        Self {
            image,
            ram: Vec::new(),
            points: Vec::new(),
            lines: Vec::new(),
            products: Vec::new(),
        }
    }

    /// The nearest `count` rows of one query that it `allows`.
    pub fn one(
        &mut self,
        query: Samples,
        count: usize,
        effort: &Effort,
        allows: &dyn Fn(u32) -> bool,
    ) -> Result<Vec<Hit>> {
        let request = Request {
            count,
            effort: *effort,
            within: None,
            allows,
        };
        Ok(self
            .search(
                &Rows::of(self.image.header().inputs as usize, query),
                request,
            )?
            .remove(0))
    }

    pub fn search(&mut self, queries: &Rows, request: Request) -> Result<Vec<Vec<Hit>>> {
        let header = self.image.header();
        let width = header.width();
        let table_words = CELLS * header.tag_bytes as usize;
        let mut found = Vec::with_capacity(queries.len());
        for first in (0..queries.len()).step_by(LANES) {
            let lanes = LANES.min(queries.len() - first);
            let mut placed = [Placed::default(); LANES];
            self.points.resize(lanes * width, 0);
            for ((row, point), placed) in (first..)
                .zip(self.points.chunks_mut(width))
                .zip(&mut placed)
            {
                let readings = readings!(header, queries.row(row))
                    .map_err(|cause| Error::Row { row, cause })?;
                *placed = place(&self.image, readings, point);
            }
            self.products.resize(
                if lanes < LEAST_LANES {
                    0
                } else {
                    lanes * table_words
                },
                0,
            );
            if !self.products.is_empty() {
                self.lines.resize(2 * width + 1, Line::default());
                expand_lanes(
                    &self.image,
                    &self.points,
                    &mut self.lines,
                    &mut self.products,
                );
            }
            for (lane, &placed) in placed[..lanes].iter().enumerate() {
                found.push(self.of_lane(lane, placed, request)?);
            }
        }
        Ok(found)
    }

    fn of_lane(&mut self, lane: usize, placed: Placed, request: Request) -> Result<Vec<Hit>> {
        let Request {
            count: most,
            effort,
            within,
            allows,
        } = request;
        let header = self.image.header();
        let point = &self.points[lane * header.width()..][..header.width()];
        let products = self
            .products
            .chunks(CELLS * header.tag_bytes as usize)
            .nth(lane);
        let mut count = if within.is_some() {
            most.min(FIRST_WITHIN)
        } else {
            most
        };
        loop {
            let finalists = effort.finalists_for(count).min(header.rows as usize);
            self.ram
                .resize(self.ram.len().max(header.ram_words(finalists)), 0);
            let mut room = Room::new(&self.image, &mut self.ram, finalists)?;
            room.point().0.copy_from_slice(point);
            let found = room.search(
                &Journal::none(header),
                placed,
                Task {
                    finalists,
                    effort: &effort,
                    allows,
                },
                products,
            );
            let near = found
                .take(count)
                .take_while(|hit| within.is_none_or(|within| hit.distance <= within));
            let mut hits = Vec::with_capacity(count.min(finalists));
            hits.extend(near.map(|hit| Hit {
                row: hit.number,
                distance: hit.distance.into(),
            }));
            if hits.len() < count || count == most {
                return Ok(hits);
            }
            count = most.min(count.saturating_mul(4));
        }
    }
}

impl crate::Index {
    /// The core's effort for a search of `image` at `effort`. One that `is_narrowed` to some rows
    /// reads every tag, as the nearest of those may lie in any list.
    pub(in crate::index) fn tag_effort(
        &self,
        image: &Image,
        effort: crate::Effort,
        is_narrowed: bool,
    ) -> Result<Effort> {
        let own = image.header().effort;
        let keeps_rows = image.header().planes > 0;
        let refusal = match effort {
            crate::Effort {
                candidates: Some(_),
                ..
            } => Some("has no candidates to set; set its probes"),
            crate::Effort {
                finalists: Some(_), ..
            } if !keeps_rows => Some("has finalists only if it keeps its rows"),
            crate::Effort { recall, .. } if recall > self.wanted && recall < 1.0 => Some(
                "gets its recall when it is built; for more in one search, set its probes or make the search exact",
            ),
            _ => None,
        };
        refusal.map_or(Ok(()), |reason| Err(Error::TagIndex(reason)))?;
        let is_exact = effort.recall >= 1.0;
        let mut chosen = if is_exact || is_narrowed {
            Effort {
                finalists: own.finalists,
                ..Effort::FULL
            }
        } else {
            own
        };
        if let Some(probes) = effort.probes {
            chosen = Effort {
                lists: probes.min(u32::MAX as usize) as u32,
                slack: u32::MAX,
                ..chosen
            };
        }
        if let Some(finalists) = effort
            .finalists
            .or((is_exact && keeps_rows).then_some(usize::MAX))
        {
            chosen.finalists = finalists.clamp(Effort::NEIGHBOURS, u32::MAX as usize) as u32;
        }
        Ok(chosen)
    }
}
