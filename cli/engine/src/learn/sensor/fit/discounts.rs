//! Discounts on the widest gap. Among many columns with heavy tails, nearly every normal row lies far
//! out in one, and that would drown a fault which shows a little in many. So each column's gap
//! counts only as far as normal rows do not reach it, and a steady column keeps all its weight.

use flyhash::fitting::{EIGHTHS, Kind, Scoring, discounted, share_of_widest_gap};

use super::{Fit, standardise};
use crate::Result;
use crate::math::quantile;

/// With fewer columns, the root mean square is seldom less than the widest gap's share.
const FEWEST_COLUMNS: usize = 24;
/// The widest gap may decide the score of about one normal row in so many. From 4 to 30 it matters
/// little.
const ROWS_A_WIDE_GAP: f64 = 10.0;
/// More rows are sampled.
const MOST_ROWS: usize = 4000;

impl Fit<'_> {
    /// The imprints must have been set.
    pub(super) fn set_discounts(&mut self) -> Result<()> {
        let header = self.fitted.header;
        let columns = header.front_end.features();
        if header.kind() != Kind::Row || columns < FEWEST_COLUMNS {
            return Ok(());
        }
        let mut parts = self.fitted.parts()?;
        let mut gaps: Vec<Vec<f64>> = Vec::new();
        for &at in self
            .learnt
            .iter()
            .step_by(self.learnt.len().div_ceil(MOST_ROWS))
        {
            standardise(&mut parts, self.features.row(at));
            parts.whiten();
            let nearest = parts
                .imprints
                .nearest_point(parts.point)
                .unwrap_or(parts.point);
            let gap = |(own, normal): (&i16, &i16)| f64::from(own.abs_diff(*normal));
            gaps.push(parts.point.iter().zip(nearest).map(gap).collect());
        }
        let distance = |gaps: &Vec<f64>| {
            (gaps.iter().map(|gap| gap * gap).sum::<f64>() / columns as f64).sqrt()
        };
        // A gap of this size gives the score of a usual row.
        let harmless = quantile(gaps.iter().map(distance), 0.5) * 256.0
            / f64::from(share_of_widest_gap(&header));
        let within = 1.0 - 1.0 / (ROWS_A_WIDE_GAP * columns as f64);
        let mut has_discounts = false;
        for (column, scale) in parts.scales.writable().iter_mut().enumerate() {
            let reach = quantile(gaps.iter().map(|gaps| gaps[column]), within);
            let eighths = (f64::from(EIGHTHS) * (1.0 - harmless / reach)).round() as u32;
            *scale = discounted(*scale, eighths);
            has_discounts |= eighths > 0;
        }
        if has_discounts {
            self.fitted.header.scoring = Scoring::DistanceOrDiscountedGap;
        }
        Ok(())
    }
}
