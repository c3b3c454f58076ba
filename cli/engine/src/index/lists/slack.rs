//! The slack of a query: the most of what the whole segment, the query's surroundings and its
//! strangeness ask for.

use flyhash::Error::Damaged;

use crate::Result;
use crate::error::require;
use crate::index::store::Section;

/// The numbers of neighbours that are tried.
pub const COUNTS: [usize; 5] = [1, 3, 10, 30, 100];
/// The shares of neighbours that are missed run from a half to 0.002, in two steps to each halving.
pub const KNOTS: usize = 17;
/// A search aims to miss this share of what it may, for the chance in a sample.
const CAUTION: f64 = 0.9;
/// The root mean square need of ten neighbours in the hardest data that was tried: uniform noise in
/// 16 dimensions.
const HARDEST: f32 = 1.5;

pub fn missed_at(knot: usize) -> f64 {
    0.5f64.powf(1.0 + knot as f64 / 2.0)
}

/// What the queries that a list put up have shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings {
    /// The root mean square need of ten neighbours, and of a hundred.
    pub needs: [f32; 2],
    /// Their mean distance from the nearest other centre.
    pub usual: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slack {
    /// For every query.
    pub(super) least: f32,
    /// Of the needs in a query's surroundings.
    weights: [f32; 2],
    /// For a query that is unlike any that was tried.
    strange: f32,
}

impl Slack {
    /// The same for every query.
    pub fn fixed(least: f32) -> Self {
        Self {
            least,
            weights: [0.0; 2],
            strange: 0.0,
        }
    }

    /// With which any part of the data misses little more than this share of `count` neighbours.
    pub fn local(count: usize, missed: f64) -> Self {
        // Needs fall off as in a Weibull distribution, between the exponential and Rayleigh's, and
        // grow with the count.
        let tail = 0.85 * (-missed.ln()).powf(0.75) as f32;
        let decades = (count as f32 / 10.0).log10();
        let weights = match decades {
            ..0.0 => [1.0 + 0.1 * decades, 0.0],
            ..1.0 => [1.0 - decades, decades],
            _ => [0.0, 1.6f32.powf(decades - 1.0)],
        };
        Self {
            least: 0.0,
            weights: weights.map(|weight| weight * tail),
            strange: HARDEST * tail * 1.5f32.powf(decades),
        }
    }

    /// For a query at `distance` from the nearest centre, whose list has these `surroundings`.
    pub fn of(&self, surroundings: &Surroundings, distance: f32) -> f32 {
        let local =
            self.weights[0] * surroundings.needs[0] + self.weights[1] * surroundings.needs[1];
        let strangeness =
            (distance / surroundings.usual.max(f32::MIN_POSITIVE) - 1.15).clamp(0.0, 1.0);
        self.least
            .max(local)
            .max(self.strange * strangeness)
            .max(f32::MIN_POSITIVE)
    }
}

/// The least slack for every query, and the recall that a sample reached with it.
pub type Knot = [f32; 2];

/// For one count after another, a knot for each share missed. None where all lists are walked.
#[derive(Clone, Default)]
pub struct Slacks(pub(super) Vec<Knot>);

impl Slacks {
    pub(super) fn read(section: &Section) -> Result<Self> {
        require(
            section.is_empty() || section.holds::<Knot>(COUNTS.len() * KNOTS),
            Damaged,
        )?;
        Ok(Self(section.all()?.to_vec()))
    }

    /// For the count at `at` in [`COUNTS`]. A sample cannot vouch for the highest recalls.
    fn knot(&self, at: usize, recall: f64) -> Option<Knot> {
        let place = (-((1.0 - recall) * CAUTION).log2() - 1.0).max(0.0) * 2.0;
        let &[low, high] = self
            .0
            .chunks(KNOTS)
            .nth(at)?
            .get(place as usize..)?
            .first_chunk()?;
        Some([0, 1].map(|n| low[n] + (high[n] - low[n]) * place.fract() as f32))
    }

    /// What finds this share of `count` neighbours.
    pub fn reach(&self, count: usize, recall: f64) -> Reach {
        let above = COUNTS
            .iter()
            .position(|&tried| tried >= count)
            .unwrap_or(COUNTS.len() - 1);
        let below = COUNTS
            .iter()
            .rposition(|&tried| tried <= count)
            .unwrap_or(0);
        // Few neighbours make a small sample, and more than were tried need more.
        let beyond = if count < 10 {
            1.1
        } else {
            (count as f32 / COUNTS[above] as f32).max(1.0).sqrt().sqrt()
        };
        let Some(([below, _], [above, _])) = self.knot(below, recall).zip(self.knot(above, recall))
        else {
            return Reach::All;
        };
        let local = Slack::local(count, ((1.0 - recall) * CAUTION).min(missed_at(0)));
        Reach::Slack(Slack {
            least: below.max(above) * beyond,
            ..local
        })
    }

    /// The least recall that the sample reached for any count, unless all lists are walked.
    pub fn reached(&self, recall: f64) -> Option<f32> {
        (0..COUNTS.len())
            .filter_map(|at| self.knot(at, recall))
            .map(|[_, reached]| reached)
            .reduce(f32::min)
    }
}

/// Which lists a query walks. They always hold as many rows as it wants.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// Those whose need is within the query's slack.
    Slack(Slack),
    /// The nearest ones, until they are so many and hold so many rows.
    Nearest {
        lists: usize,
        rows: usize,
    },
    All,
}
