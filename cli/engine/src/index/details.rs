//! The labels and targets of an index's rows, and the answers that a query's neighbours give by
//! them.

use flyhash::Error::Damaged;
use flyhash::indexing::NO_LABEL;

use super::store::Section;
use super::{Index, RowSpool};
use crate::error::require;
use crate::learn::Classes;
use crate::{Error, Observer, Result, Strings};

/// Those of one segment's rows.
#[derive(Clone, Default)]
pub struct Details {
    /// Each row's class as `u16`, or [`NO_LABEL`]. Empty where no row has one.
    classes: Section,
    /// Each row's targets as `f32`.
    targets: Section,
}

impl Details {
    pub const SECTIONS: usize = 2;

    pub fn new(classes: &[u16], targets: &[f32]) -> Self {
        let has_labels = classes.iter().any(|&class| class != NO_LABEL);
        Self {
            classes: Section::of(if has_labels { classes } else { &[] }),
            targets: Section::of(targets),
        }
    }

    pub fn sections(&self) -> [Section; Self::SECTIONS] {
        [self.classes.clone(), self.targets.clone()]
    }

    /// For so many `rows`, each with so many `targets`.
    pub fn from_sections(
        [classes, values]: [Section; Self::SECTIONS],
        rows: usize,
        targets: usize,
    ) -> Result<Self> {
        require(
            (classes.is_empty() || classes.holds::<u16>(rows))
                && values.holds::<f32>(rows * targets),
            Damaged,
        )?;
        Ok(Self {
            classes,
            targets: values,
        })
    }

    pub fn has_labels(&self) -> bool {
        !self.classes.is_empty()
    }

    pub fn class(&self, row: usize) -> Result<u16> {
        if self.has_labels() {
            self.classes.item(row)
        } else {
            Ok(NO_LABEL)
        }
    }

    /// Those of a `row`, where each has this `count`.
    pub fn targets(&self, row: usize, count: usize) -> Result<&[f32]> {
        self.targets.get(row * count..(row + 1) * count)
    }
}

impl Index {
    /// The neighbours that answer for a query, unless another number is asked for.
    pub const VOTERS: usize = 3;

    /// The label of each class that the index's rows have, or none.
    pub fn labels(&self) -> &Strings {
        &self.labels
    }

    /// The name of each target that the index's rows have, or none.
    pub fn target_names(&self) -> &Strings {
        &self.target_names
    }

    /// The class of the row with this number, if it has one: the position of its label among
    /// [`Index::labels`].
    pub fn class(&self, number: usize) -> Result<Option<u16>> {
        let (segment, row) = self.locate(number)?;
        Ok(Some(segment.details.class(row)?)
            .filter(|&class| usize::from(class) < self.labels.len()))
    }

    /// The targets of the row with this number.
    pub fn targets(&self, number: usize) -> Result<&[f32]> {
        let (segment, row) = self.locate(number)?;
        segment.details.targets(row, self.target_names.len())
    }

    /// The class that most of a query's `neighbours` have, and its lead in votes. They are the
    /// rows' numbers, nearest first. Of equal classes, that of the nearest row wins.
    pub fn vote(&self, neighbours: impl IntoIterator<Item = u32>) -> Result<Option<(u16, usize)>> {
        let mut tallies: Vec<(u16, usize)> = Vec::new();
        for number in neighbours {
            let Some(class) = self.class(number as usize)? else {
                continue;
            };
            match tallies.iter_mut().find(|(known, _)| *known == class) {
                Some((_, votes)) => *votes += 1,
                None => tallies.push((class, 1)),
            }
        }
        tallies.sort_by_key(|&(_, votes)| std::cmp::Reverse(votes));
        Ok(tallies
            .first()
            .map(|&(class, votes)| (class, votes - tallies.get(1).map_or(0, |next| next.1))))
    }

    /// The mean of each target over a query's `neighbours`, which are the rows' numbers. It is NaN
    /// if there are none.
    pub fn mean_targets(&self, neighbours: impl IntoIterator<Item = u32>) -> Result<Vec<f32>> {
        let mut totals = vec![0.0; self.target_names.len()];
        let mut count = 0.0;
        for number in neighbours {
            count += 1.0;
            totals
                .iter_mut()
                .zip(self.targets(number as usize)?)
                .for_each(|(total, &target)| *total += f64::from(target));
        }
        Ok(totals
            .into_iter()
            .map(|total| (total / count) as f32)
            .collect())
    }

    /// The details of `rows` that are about to enter. New labels become classes.
    pub(super) fn details_of(
        &mut self,
        rows: &RowSpool,
        observer: &dyn Observer,
    ) -> Result<Details> {
        let lacks_labels = rows.labels.is_empty() && !self.labels.is_empty() && !self.is_empty();
        require(
            !lacks_labels,
            Error::Option {
                option: "rows that join an index with labels",
                wanted: "labelled too",
            },
        )?;
        if self.entered == 0 && self.target_names.is_empty() {
            self.target_names = rows.target_names.clone();
        }
        let expected = self.target_names.len();
        let found = rows.target_names.len();
        require(found == expected, Error::Targets { expected, found })?;
        let is_reordered = rows.target_names != self.target_names
            && rows
                .target_names
                .iter()
                .all(|name| self.target_names.iter().any(|own| own == name));
        require(
            !is_reordered,
            Error::Option {
                option: "the targets",
                wanted: "in the order that the index has them",
            },
        )?;
        let mut classes = Classes::new(&self.labels);
        rows.labels.iter().for_each(|label| classes.add(label));
        classes.note().inspect(|note| observer.note(note));
        self.labels = classes.labels();
        let refusal = Error::Option {
            option: "the classes of an index",
            wanted: "fewer than 65536; are those its names?",
        };
        require(self.labels.len() <= NO_LABEL.into(), refusal)?;
        let class = |label: &[u8]| classes.find(label).map_or(NO_LABEL, |class| class as u16);
        Ok(Details::new(
            &rows.labels.iter().map(class).collect::<Vec<_>>(),
            &rows.targets,
        ))
    }
}
