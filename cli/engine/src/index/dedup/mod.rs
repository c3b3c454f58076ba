//! Rows within a distance of each other.

mod chains;
mod clumps;
mod groups;
mod halving;
mod pairing;

use super::lists::Walker;
use super::{IndexOptions, Metric, check_recall};
use crate::error::require;
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::{Error, Note, Observer, Result, Rows};
use clumps::{Clumps, Rest};
use groups::Groups;
use pairing::{Check, Field, Pairing, Queries};

const CHUNK: usize = 512;
/// A group is wide if a row is so many times the distance from its first, in a straight line.
const WIDE: f64 = 3.0;

type Pair = (usize, usize, f64);

/// How to [`dedup`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DedupOptions {
    /// How far apart rows are: not [`Metric::Dot`].
    pub metric: Metric,
    /// The least share of the pairs to find, by default 0.95. Those that are lost lie near the
    /// distance. At 1 none is.
    pub recall: f64,
    /// Whether to list each pair too.
    pub pairs: bool,
    /// Whether any chain of pairs joins a group, as by default. Otherwise each row in turn is kept
    /// unless it pairs with a kept one, whose group it then joins.
    pub chains: bool,
}

impl Default for DedupOptions {
    fn default() -> Self {
        let IndexOptions { metric, recall, .. } = IndexOptions::default();
        Self {
            metric,
            recall,
            pairs: false,
            chains: true,
        }
    }
}

/// What [`dedup`] found. Rows are numbered as in the input.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Duplicates {
    /// The groups of two or more rows that pairs join up, ascending.
    pub groups: Vec<Vec<usize>>,
    /// Each pair and its distance, ascending, if they were asked for. A copy is paired only with
    /// its first.
    pub pairs: Vec<(usize, usize, f64)>,
    /// The number of sampled rows that were also compared with all rows.
    pub checked_rows: usize,
    /// The number of pairs that the sampled rows truly have.
    pub true_pairs: usize,
    /// How many of the sampled rows' true pairs were found.
    pub found_pairs: usize,
    /// The groups that chains have made more than three times as wide as the distance: each as its
    /// first row, and how far from that its furthest is. The widest comes first.
    pub wide_groups: Vec<(usize, f64)>,
}

impl Duplicates {
    fn new(groups: Vec<Vec<usize>>, mut pairs: Vec<Pair>, check: Check) -> Self {
        pairs.sort_unstable_by_key(|&(a, b, _)| (a, b));
        pairs.dedup_by_key(|&mut (a, b, _)| (a, b));
        let Check {
            rows: checked_rows,
            true_pairs,
            found_pairs,
            ..
        } = check;
        Self {
            groups,
            pairs,
            checked_rows,
            true_pairs,
            found_pairs,
            wide_groups: Vec::new(),
        }
    }
}

impl DedupOptions {
    fn field<'f>(&self, rows: &'f Rows, within: f64, meter: &'f Meter) -> Result<Field<'f>> {
        rows.check_usable()?;
        require(
            within >= 0.0,
            Error::Option {
                option: "the distance",
                wanted: "at least 0",
            },
        )?;
        require(
            self.metric != Metric::Dot,
            Error::NoDot("by it, a row is not the nearest to itself"),
        )?;
        check_recall(self.recall)?;
        require(rows.len() < 1 << 31, Error::TooManyRows)?;
        Ok(Field {
            rows,
            metric: self.metric,
            within,
            recall: self.recall,
            meter,
        })
    }
}

/// Room for the pairs of so many `rows`, so that those which can never fit in memory are refused
/// before they fill it.
fn room_for_pairs(check: Check, rows: usize) -> Result<Vec<Pair>> {
    let mut pairs = Vec::new();
    pairs
        .try_reserve(check.found_pairs.saturating_mul(rows) / check.rows.max(1))
        .map_err(std::io::Error::from)?;
    Ok(pairs)
}

/// Joins the pairs of the `rest` in `groups`, and gives them if they are `wanted`.
fn join(field: Field, rest: Rest, groups: &Groups, wanted: bool) -> Result<(Vec<Pair>, Check)> {
    let Rest {
        mut seeking,
        listed,
    } = rest;
    field
        .meter
        .advance((field.rows.len() - seeking.len()) as u64)?;
    if seeking.is_empty() || listed.is_empty() {
        return Ok((Vec::new(), Check::NONE));
    }
    let pairing = Pairing::new(field, &listed)?;
    let check = pairing.check(Queries::of(&seeking))?;
    let mut pairs = room_for_pairs(check, if wanted { seeking.len() / 2 } else { 0 })?;
    let part = |walker: &mut Walker, rows: &[usize]| -> Result<_> {
        let mut pairs = Vec::new();
        // Within a group that is joined already, a further pair changes nothing.
        let is_wanted = |a, b| wanted || groups.first(a) != groups.first(b);
        let on_pair = |a: usize, b: usize, distance| {
            groups.join(a, b);
            pairs.extend(wanted.then_some((a.min(b), a.max(b), distance)));
        };
        pairing.walk(walker, Queries::of(rows), check.reach, is_wanted, on_pair)?;
        field.meter.advance(rows.len() as u64).map(|()| pairs)
    };
    pairing.sort(&mut seeking);
    pairs.extend(
        seeking
            .chunks(CHUNK)
            .try_par_map_with(Walker::default, part)?
            .into_iter()
            .flatten(),
    );
    Ok((pairs, check))
}

fn wide_groups(field: Field, groups: &[Vec<usize>]) -> Vec<(usize, f64)> {
    let width = |group: &Vec<usize>| {
        (
            group[0],
            group
                .iter()
                .copied()
                .map(field.distances_from(group[0]))
                .fold(0.0, f64::max),
        )
    };
    let mut wide = groups
        .iter()
        .filter(|group| group.len() > WIDE as usize)
        .collect::<Vec<_>>()
        .into_iter()
        .par_map(width);
    wide.retain(|&(_, width)| {
        field.length(width) > WIDE * field.length(field.within) && field.within > 0.0
    });
    wide.sort_by_key(|&(_, width)| std::cmp::Reverse(width.to_bits()));
    wide
}

/// Finds the rows within `distance` of each other. At 0 those are the exact copies.
///
/// ```
/// use flyhash_engine::{DedupOptions, Rows, dedup};
///
/// let rows = Rows::from_floats(2, &[0.0, 1.0, 7.0, 7.0, 0.1, 1.0])?;
/// assert_eq!(dedup(&rows, 0.5, &DedupOptions::default(), &())?.groups, [[0, 2]]);
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn dedup(
    rows: &Rows,
    distance: f64,
    options: &DedupOptions,
    observer: &dyn Observer,
) -> Result<Duplicates> {
    let meter = Meter::new(observer, "comparing", Some(rows.len() as u64));
    let field = options.field(rows, distance, &meter)?;
    // Copies are joined at once, so that many of them cost nothing.
    let copy_of = rows.samples().first_copies(rows.dim());
    let (distinct, copies): (Vec<usize>, Vec<usize>) =
        (0..rows.len()).partition(|&row| copy_of[row] == row);
    let groups = Groups::new(&copy_of);
    let rest = match options.pairs {
        true => Rest {
            seeking: distinct.clone(),
            listed: distinct,
        },
        false => clumps::join(field, distinct, &groups)?,
    };
    let (mut pairs, check) = join(field, rest, &groups, options.pairs)?;
    pairs.extend(
        copies
            .into_iter()
            .filter(|_| options.pairs)
            .map(|row| (copy_of[row], row, 0.0)),
    );
    let groups = groups.members();
    if options.chains {
        return Ok(Duplicates {
            wide_groups: wide_groups(field, &groups),
            ..Duplicates::new(groups, pairs, check)
        });
    }
    let broken = groups
        .iter()
        .try_par_map(|group| chains::broken(field, group))?;
    let mut groups: Vec<Vec<usize>> = broken
        .into_iter()
        .flatten()
        .filter(|group| group.len() > 1)
        .collect();
    groups.sort_by_key(|group| group[0]);
    Ok(Duplicates::new(groups, pairs, check))
}

/// Finds the `rows` that lie within `distance` of any of the `others`, as test rows do that leaked
/// into training data.
///
/// There are no groups. Each pair is one of the rows and the nearest of the others; or with
/// [`pairs`](DedupOptions::pairs), any of the others within the distance. In a clump of thousands
/// that all pair with one of them, it is a near one and may not be the nearest, unless the
/// [`recall`](DedupOptions::recall) is 1.
///
/// ```
/// use flyhash_engine::{DedupOptions, Rows, dedup_against};
///
/// let (test, training) = (Rows::from_bytes(2, &[0, 0, 9, 9])?, Rows::from_bytes(2, &[9, 8, 5, 5])?);
/// assert_eq!(dedup_against(&test, &training, 1.0, &DedupOptions::default(), &())?.pairs, [(1, 0, 1.0)]);
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
pub fn dedup_against(
    rows: &Rows,
    others: &Rows,
    distance: f64,
    options: &DedupOptions,
    observer: &dyn Observer,
) -> Result<Duplicates> {
    let meter = Meter::new(observer, "comparing", Some(rows.len() as u64));
    rows.check_usable()?;
    rows.check_dim(others.dim())?;
    let field = options.field(others, distance, &meter)?;
    let copy_of = others.samples().first_copies(others.dim());
    let listed: Vec<usize> = (0..others.len())
        .filter(|&row| options.pairs || copy_of[row] == row)
        .collect();
    let all = Vec::from_iter(0..rows.len());
    if options.pairs || options.recall >= 1.0 {
        let (pairs, check) = pair_with(field, &listed, rows, &all, !options.pairs)?;
        return Ok(Duplicates::new(Vec::new(), pairs, check));
    }

    let clumps = Clumps::among(field, listed)?;
    let members = clumps.in_reach(rows, &all);
    let queries = if members.is_empty() {
        Vec::new()
    } else {
        all.clone()
    };
    let mut pairs = halving::pairs(field, members, rows, queries)?;
    pairs.sort_unstable_by_key(|&(row, ..)| row);
    let is_paired = |row: &usize| pairs.binary_search_by_key(row, |pair| pair.0).is_ok();
    let (paired, unpaired): (Vec<usize>, Vec<usize>) = all.into_iter().partition(is_paired);
    if !paired.is_empty() {
        observer.note(&Note::Text(format!(
            "{} of the rows pair with a clump of thousands, and get a near one of those; a recall of 1 finds the nearest",
            paired.len()
        )));
    }
    // A row outside the clumps may be nearer still.
    pairs.extend(pair_with(field, &clumps.others, rows, &paired, true)?.0);
    let mut listed = [clumps.in_reach(rows, &unpaired), clumps.others].concat();
    listed.sort_unstable();
    let (more, check) = pair_with(field, &listed, rows, &unpaired, true)?;
    pairs.extend(more);
    keep_nearest(&mut pairs);
    Ok(Duplicates::new(Vec::new(), pairs, check))
}

fn keep_nearest(pairs: &mut Vec<Pair>) {
    pairs.sort_by_key(|&(row, other, distance)| (row, distance.to_bits(), other));
    pairs.dedup_by_key(|&mut (row, ..)| row);
}

/// The pairs of the `queries` among `rows` with the `listed` rows of the field.
fn pair_with(
    field: Field,
    listed: &[usize],
    rows: &Rows,
    queries: &[usize],
    want_nearest: bool,
) -> Result<(Vec<Pair>, Check)> {
    if listed.is_empty() || queries.is_empty() {
        field.meter.advance(queries.len() as u64)?;
        return Ok((Vec::new(), Check::NONE));
    }
    let pairing = Pairing::new(field, listed)?;
    let asked = Queries {
        from: Some(rows),
        rows: queries,
        want_nearest,
    };
    let check = pairing.check(asked)?;
    let mut pairs = room_for_pairs(check, queries.len())?;
    let part = |walker: &mut Walker, rows: &[usize]| -> Result<_> {
        let mut pairs: Vec<Pair> = Vec::new();
        pairing.walk(
            walker,
            Queries { rows, ..asked },
            check.reach,
            |_, _| true,
            |a, b, far| pairs.push((a, b, far)),
        )?;
        if want_nearest {
            keep_nearest(&mut pairs);
        }
        field.meter.advance(rows.len() as u64).map(|()| pairs)
    };
    let parts = queries
        .chunks(4 * CHUNK)
        .try_par_map_with(Walker::default, part)?;
    pairs.extend(parts.into_iter().flatten());
    Ok((pairs, check))
}
