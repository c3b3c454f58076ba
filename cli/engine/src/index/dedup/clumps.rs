//! Clumps: very many rows within the distance of one of them, their *leader*. Their pairs are too
//! many to look at.
//!
//! A row that pairs with a leader is joined to it at once. Such a *member* need not seek pairs
//! within its group, and other rows will find theirs with it. By the triangle inequality, most
//! members are too far from all other rows even for that.

use super::groups::Groups;
use super::pairing::Field;
use crate::math::random::{generator, sample};
use crate::parallel::Parallel;
use crate::{Result, Rows};

/// Leaders are sought in a sample of one row in so many, up to a most.
const ROWS_A_SAMPLED: usize = 32;
const MOST_SAMPLED: usize = 1024;
/// A leader pairs with so many sampled rows that have none yet.
const FEWEST_FOLLOWERS: usize = 8;
const MOST_LEADERS: usize = 64;
/// Distances are rounded, so the inequality is given room.
const ROOM: f64 = 1.01;
const CHUNK: usize = 4096;

/// What is left to do. Both are ascending.
pub struct Rest {
    /// The rows that must seek their pairs, and those that they may find.
    pub seeking: Vec<usize>,
    pub listed: Vec<usize>,
}

fn leaders(field: Field, rows: &[usize]) -> Vec<usize> {
    let sampled = sample(
        rows.len(),
        MOST_SAMPLED.min(rows.len() / ROWS_A_SAMPLED),
        &mut generator(0, 7),
    );
    let mut left = sampled.into_iter().map(|at| rows[at]).collect::<Vec<_>>();
    let mut leaders = Vec::new();
    while let Some(row) = left.pop().filter(|_| leaders.len() < MOST_LEADERS) {
        let distance = field.distances_from(row);
        let others: Vec<usize> = left
            .iter()
            .copied()
            .filter(|&other| distance(other) > field.within)
            .collect();
        if left.len() - others.len() >= FEWEST_FOLLOWERS {
            leaders.push(row);
            left = others;
        }
    }
    leaders
}

/// The large clumps among some rows, as rows of another file meet them.
pub struct Clumps<'f> {
    field: Field<'f>,
    /// Each leader, and its members with their lengths from it.
    each: Vec<(usize, Vec<(usize, f64)>)>,
    /// The rows that are in none.
    pub others: Vec<usize>,
}

impl<'f> Clumps<'f> {
    pub fn among(field: Field<'f>, mut rows: Vec<usize>) -> Result<Self> {
        /// Among fewer, the nearest is soon found.
        const FEWEST_MEMBERS: usize = 2048;
        let mut each = Vec::new();
        for leader in leaders(field, &rows) {
            field.meter.check()?;
            let distances = rows.chunks(CHUNK).par_map(|rows| {
                Vec::from_iter(rows.iter().copied().map(field.distances_from(leader)))
            });
            let (members, others): (Vec<_>, Vec<_>) = rows
                .iter()
                .copied()
                .zip(distances.concat())
                .partition(|&(_, distance)| distance <= field.within);
            if members.len() >= FEWEST_MEMBERS {
                rows = others.into_iter().map(|(row, _)| row).collect();
                each.push((
                    leader,
                    members
                        .into_iter()
                        .map(|(row, distance)| (row, field.length(distance)))
                        .collect(),
                ));
            }
        }
        Ok(Self {
            field,
            each,
            others: rows,
        })
    }

    /// The members that any of the `queries` among `rows` may pair with, ascending.
    pub fn in_reach(&self, rows: &Rows, queries: &[usize]) -> Vec<usize> {
        let field = self.field;
        let within = field.length(field.within);
        let of_clump = |(leader, members): &(usize, Vec<(usize, f64)>)| {
            let lengths = queries
                .iter()
                .map(|&query| field.length(field.distances_to(rows.row(query))(*leader)));
            let gap = lengths.fold(f64::INFINITY, f64::min);
            let reached = members
                .iter()
                .filter(|(_, length)| ROOM * (length + within) >= gap);
            Vec::from_iter(reached.map(|&(row, _)| row))
        };
        let mut members = self.each.iter().par_map(of_clump).concat();
        members.sort_unstable();
        members
    }
}

/// Joins the clumps among `rows` in `groups`.
pub fn join(field: Field, rows: Vec<usize>, groups: &Groups) -> Result<Rest> {
    let leaders = leaders(field, &rows);
    let within = field.length(field.within);
    // For each row, its nearest leader and how far that is, if it is a member.
    let mut homes = vec![None::<(usize, f64)>; rows.len()];
    let mut radii = vec![0.0f64; leaders.len()];
    let distances_from = |leader: usize| {
        let part = |rows: &[usize]| {
            rows.iter()
                .copied()
                .map(field.distances_from(leader))
                .collect::<Vec<_>>()
        };
        field
            .meter
            .check()
            .map(|()| rows.chunks(CHUNK).par_map(part).into_iter().flatten())
    };
    for (number, &leader) in leaders.iter().enumerate() {
        for (at, distance) in distances_from(leader)?
            .enumerate()
            .filter(|&(_, distance)| distance <= field.within)
        {
            groups.join(leader, rows[at]);
            homes[at] = homes[at]
                .filter(|&(_, own)| own <= field.length(distance))
                .or(Some((number, field.length(distance))));
        }
    }
    homes
        .iter()
        .flatten()
        .for_each(|&(number, length)| radii[number] = radii[number].max(length));

    let mut seeks = homes.iter().map(Option::is_none).collect::<Vec<_>>();
    let mut gaps = Vec::new();
    for (&leader, radius) in leaders.iter().zip(radii) {
        let group = groups.first(leader);
        let mut gap = f64::INFINITY;
        for (at, distance) in distances_from(leader)?
            .enumerate()
            .filter(|&(at, _)| groups.first(rows[at]) != group)
        {
            gap = gap.min(field.length(distance));
            seeks[at] |= field.length(distance) <= ROOM * (radius + within);
        }
        gaps.push(gap);
    }
    let is_listed = |at: usize| {
        homes[at].is_none_or(|(number, length)| ROOM * (length + within) >= gaps[number])
    };
    let those = |is: &dyn Fn(usize) -> bool| {
        (0..rows.len())
            .filter(|&at| is(at))
            .map(|at| rows[at])
            .collect()
    };
    Ok(Rest {
        seeking: those(&|at| seeks[at]),
        listed: those(&is_listed),
    })
}
