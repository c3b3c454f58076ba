//! What each row would gain in recall by having each cell in its tag.
//!
//! A row's list ends at some number of shared winners. Rows near that cut-off can still be won or
//! lost, so a cell is worth sharing with true neighbours there, and not with other rows there. Both
//! rows of such a pair get the gain: that is how rows which are near to many others come to share
//! cells with many.

use crate::hash::Postings;
use crate::math::Matrix;
use crate::parallel::Parallel;

/// The queries are divided into this many parts at any thread count, which fixes the order of all
/// sums.
const PARTS: usize = 8;

/// The width of the bell around the cut-off, in √k shared winners.
const SOFTNESS: f32 = 0.14;
/// A pair with less weight than this is passed over.
const NEGLIGIBLE: f32 = 0.02;

/// Tags and the true neighbours that they should find.
pub struct Ranking<'r> {
    tags: &'r [u32],
    k: usize,
    neighbours: &'r [Vec<u32>],
    postings: Postings,
    /// Each tag cut down to the chosen cells, by their place among those.
    columns: Vec<Vec<u32>>,
    /// The rows in which each chosen cell wins.
    sizes: Vec<f32>,
}

impl<'r> Ranking<'r> {
    /// For the gains from the `chosen` of all `cells`.
    pub fn new(
        tags: &'r [u32],
        cells: usize,
        neighbours: &'r [Vec<u32>],
        chosen: &[usize],
    ) -> Self {
        let k = tags.len() / neighbours.len();
        let postings = Postings::new(tags, k, cells);
        let mut places = vec![None; cells];
        (0..)
            .zip(chosen)
            .for_each(|(place, &cell)| places[cell] = Some(place));
        let columns = tags
            .chunks(k)
            .map(|tag| {
                tag.iter()
                    .filter_map(|&cell| places[cell as usize])
                    .collect()
            })
            .collect();
        let sizes = chosen
            .iter()
            .map(|&cell| postings.of(cell as u32).len() as f32)
            .collect();
        Self {
            tags,
            k,
            neighbours,
            postings,
            columns,
            sizes,
        }
    }

    /// The gain of each row (down) from each chosen cell (across).
    pub fn gains(&self) -> Matrix {
        let parts: Vec<Matrix> = (0..PARTS).par_map(|part| self.gains_of_part(part));
        let mut total = Matrix::zeros(self.neighbours.len(), self.sizes.len());
        parts.iter().for_each(|part| {
            total
                .values
                .iter_mut()
                .zip(&part.values)
                .for_each(|(total, gain)| *total += gain)
        });
        total
    }

    fn gains_of_part(&self, part: usize) -> Matrix {
        let rows = self.neighbours.len();
        let k = self.k;
        let mut gains = Matrix::zeros(rows, self.sizes.len());
        let mut everyones_loss = vec![0.0; self.sizes.len()];
        let mut shared = vec![0u32; rows];
        let mut touched = vec![0u32; rows + 1];
        let softness = SOFTNESS * (k as f32).sqrt();
        for query in (part..rows).step_by(PARTS) {
            let mut len = 0;
            for &cell in &self.tags[query * k..][..k] {
                for &other in self.postings.of(cell) {
                    touched[len] = other;
                    len += usize::from(shared[other as usize] == 0);
                    shared[other as usize] += 1;
                }
            }
            let touched = &touched[..len];
            let neighbours = &self.neighbours[query];
            let mut histogram = vec![0; k + 1];
            touched
                .iter()
                .for_each(|&other| histogram[shared[other as usize] as usize] += 1);
            (histogram[0], histogram[k]) = (rows - len, histogram[k] - 1);

            // The list has a fixed length, so true neighbours gain as much in all as the other rows
            // lose.
            let weights = closeness_to_cut(&histogram, neighbours.len(), softness);
            let weight = |other: u32| weights[shared[other as usize] as usize];
            let all_weight: f32 = histogram
                .iter()
                .zip(&weights)
                .map(|(&rows, weight)| rows as f32 * weight)
                .sum();
            let loss =
                neighbours.iter().map(|&other| weight(other)).sum::<f32>() / all_weight.max(1e-9);
            let mut pair = |other: usize, amount: f32| {
                for (row, partner) in [(query, other), (other, query)] {
                    let gains = gains.row_mut(row);
                    self.columns[partner]
                        .iter()
                        .for_each(|&column| gains[column as usize] += amount);
                }
            };
            neighbours
                .iter()
                .for_each(|&other| pair(other as usize, weight(other)));
            for &other in touched.iter().filter(|&&other| {
                other as usize != query && (weight(other) - weights[0]).abs() > NEGLIGIBLE
            }) {
                pair(other as usize, -loss * (weight(other) - weights[0]));
            }
            // Most rows share nothing with the query. Their loss is charged to all rows at once,
            // less the query itself.
            pair(query, loss * weights[0]);
            gains
                .row_mut(query)
                .iter_mut()
                .zip(&self.sizes)
                .for_each(|(gain, size)| *gain -= loss * weights[0] * size);
            self.columns[query]
                .iter()
                .for_each(|&column| everyones_loss[column as usize] += loss * weights[0]);
            touched.iter().for_each(|&other| shared[other as usize] = 0);
        }
        gains.less(&everyones_loss)
    }
}

/// For each number of shared winners, a bell around the number at which a list of `length` rows
/// ends.
fn closeness_to_cut(histogram: &[usize], length: usize, softness: f32) -> Vec<f32> {
    let mut cut = 0.0;
    let mut left = length;
    for (shared, &rows) in histogram.iter().enumerate().rev() {
        if rows > left {
            cut = shared as f32 + 0.5 - left as f32 / rows as f32;
            break;
        }
        left -= rows;
    }
    (0..histogram.len())
        .map(|shared| ((shared as f32 - cut) / (2.0 * softness)).cosh().powi(-2))
        .collect()
}
