//! Long recordings of background → pieces that are as long as the takes. As whole clips they would be
//! told from those by their length alone.

use super::dataset::{Dataset, Segment};
use crate::math::quantile;

/// A recording is long if it has room for so many of the longer takes.
const FEWEST_PIECES: usize = 3;
/// A class of background gets so many pieces, or twice an event's takes if those are more.
const MOST_PIECES: usize = 20;
/// Background shows what a stream is like once it has room for so many takes.
const TAKES_OF_A_STREAM: usize = 20;

impl Dataset<'_> {
    fn take_lengths(&self) -> Vec<usize> {
        let takes = self
            .segments
            .iter()
            .filter(|segment| !self.background.contains(&segment.class));
        takes.map(|segment| segment.rows.len()).collect()
    }

    /// Replaces each long segment of background by some pieces of it, and keeps its rows in
    /// `long_background`.
    pub fn cut_long_background(&mut self) {
        let lengths = self.take_lengths();
        let room = quantile(lengths.iter().map(|&len| len as f64), 0.9) as usize;
        let is_long = |segment: &Segment| {
            room > 0
                && self.background.contains(&segment.class)
                && segment.rows.len() >= FEWEST_PIECES * room
        };
        let mut places = vec![0; self.labels.len()];
        for segment in self.segments.iter().filter(|segment| is_long(segment)) {
            places[segment.class] += segment.rows.len() / room;
        }
        let events = self
            .labels
            .len()
            .saturating_sub(self.background.len())
            .max(1);
        let wanted = MOST_PIECES.max(2 * lengths.len() / events);
        let mut seen = vec![0usize; places.len()];
        let mut lengths = lengths.into_iter().cycle();
        let mut segments = Vec::new();
        let mut groups = Vec::new();
        for (at, segment) in self.segments.iter().enumerate() {
            let before = segments.len();
            if is_long(segment) {
                self.long_background.push(segment.rows.clone());
                for start in (segment.rows.start..=segment.rows.end - room).step_by(room) {
                    if seen[segment.class].is_multiple_of(places[segment.class].div_ceil(wanted)) {
                        let len = lengths.next().unwrap_or(room).min(room);
                        segments.push(Segment {
                            rows: start..start + len,
                            ..*segment
                        });
                    }
                    seen[segment.class] += 1;
                }
            } else {
                segments.push(segment.clone());
            }
            groups.extend(
                self.groups
                    .get(at)
                    .into_iter()
                    .cycle()
                    .take(segments.len() - before),
            );
        }
        self.segments = segments;
        self.groups = groups;
    }

    /// Whether `row` lies in a long recording of background.
    pub fn is_long_background(&self, row: usize) -> bool {
        let later = self.long_background.partition_point(|rows| rows.end <= row);
        self.long_background
            .get(later)
            .is_some_and(|rows| rows.contains(&row))
    }

    /// Whether there is enough long background to learn a stream from.
    pub fn has_stream(&self) -> bool {
        let usual = quantile(self.take_lengths().into_iter().map(|len| len as f64), 0.5) as usize;
        let rows: usize = self.long_background.iter().map(|rows| rows.len()).sum();
        self.more_background.is_some() || rows >= (TAKES_OF_A_STREAM * usual).max(1)
    }
}
