//! The mean and the scale that make points of an index's rows, and the grid on which those are
//! bytes.

use flyhash::indexing::{Header, Image, REACH, SCALED_BITS, SPHERE_BITS, place};

use super::readings;
use super::words::Head;
use crate::index::vectors::Vectors;
use crate::math::quantile;
use crate::math::random::{generator, sample};
use crate::{Result, Samples};

/// The rows that the medians are taken from.
const SAMPLE_ROWS: usize = 2001;
/// A row that lies so many times as far out as the median one does not set the scale. The others
/// keep 7 bits or more.
const FAR: f64 = 32.0;
/// Fewer rows do not show how far later ones will lie from them, so the scale allows for their own
/// length.
const FEW_ROWS: usize = 16;

/// A head with no lists and no wiring.
pub struct Frame {
    pub head: Head,
    /// The bytes that a coordinate takes if nothing is to be lost: 1 or 2.
    pub exact_planes: u32,
}

/// `row` as the metric sees it.
fn prepared(header: &Header, row: Samples, values: &mut Vec<f64>) {
    values.clear();
    values.extend(row.floats().iter().map(|&value| f64::from(value)));
    if header.is_cosine() {
        let length = apart(values, &vec![0.0; values.len()]).max(f64::MIN_POSITIVE);
        values.iter_mut().for_each(|value| *value /= length);
    }
}

fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Whether each row is a usual one, and not far from all others; and the mean of the usual ones.
fn usual_rows(header: &Header, vectors: &Vectors) -> Result<(Vec<bool>, Vec<f64>)> {
    let some = vectors.select(&sample(vectors.len(), SAMPLE_ROWS, &mut generator(0, 0)))?;
    let floats = some.samples().floats();
    let column = |input: usize| {
        floats[input..]
            .iter()
            .step_by(vectors.dim)
            .map(|&value| f64::from(value))
    };
    let median: Vec<f64> = (0..vectors.dim)
        .map(|input| quantile(column(input), 0.5))
        .collect();
    let from_median = |row: &[f32]| {
        apart(
            &row.iter().map(|&value| value.into()).collect::<Vec<_>>(),
            &median,
        )
    };
    let usual = quantile(
        floats
            .chunks(vectors.dim)
            .map(from_median)
            .filter(|&distance| distance > 0.0),
        0.5,
    );
    let limit = if header.is_cosine() || usual == 0.0 {
        f64::INFINITY
    } else {
        FAR * usual
    };

    let mut are_usual = Vec::new();
    let mut totals = vec![0.0; vectors.dim];
    let mut values = Vec::new();
    vectors.for_each(|_, row| {
        prepared(header, row, &mut values);
        let is_usual = apart(&values, &median) <= limit;
        totals
            .iter_mut()
            .zip(&values)
            .filter(|_| is_usual)
            .for_each(|(total, value)| *total += value);
        are_usual.push(is_usual);
        Ok(())
    })?;
    let count = are_usual.iter().filter(|&&is_usual| is_usual).count() as f64;
    Ok((
        are_usual,
        totals.into_iter().map(|total| total / count).collect(),
    ))
}

/// The power of two that leaves room for rows twice as far out as the furthest usual one.
fn exponent(header: &Header, vectors: &Vectors, are_usual: &[bool], mean: &[f64]) -> Result<i32> {
    let mut furthest = 0f64;
    let mut largest = 0f64;
    let mut values = Vec::new();
    vectors.for_each(|row, readings| {
        if are_usual[row] {
            prepared(header, readings, &mut values);
            furthest = furthest.max(apart(&values, mean));
            // A constant column may saturate, as its mean does too.
            let varying = values
                .iter()
                .zip(mean)
                .filter(|(value, mean)| **value as f32 != **mean as f32);
            largest = varying.fold(largest, |largest, (value, _)| largest.max(value.abs()));
        }
        Ok(())
    })?;
    if vectors.len() < FEW_ROWS || furthest == 0.0 {
        furthest = furthest.max(apart(mean, &vec![0.0; mean.len()]).min(
            FAR * if furthest > 0.0 {
                furthest
            } else {
                f64::INFINITY
            },
        ));
    }
    let factor = (f64::from(REACH) / 2.0 / if furthest > 0.0 { furthest } else { 255.0 })
        .min(f64::from(1 << (SCALED_BITS - 1)) / largest);
    Ok((factor.log2().floor() as i32).clamp(-255, 255))
}

/// The least and the greatest of some scaled readings.
#[derive(Clone, Copy)]
struct Span(i32, i32);

impl Span {
    /// The multiple of 2^`grid` about which bytes of that step cover it, if they do.
    fn middle(self, grid: u32) -> Option<i32> {
        let low = self.0 >> grid;
        let high = -(-self.1 >> grid);
        (high - low < 256).then(|| {
            if low >= 0 && high < 256 {
                128 << grid
            } else {
                ((low + high + 1) >> 1) << grid
            }
        })
    }
}

/// Calls `visit` with each row and its point, and with whether it had to be pulled in.
pub fn for_each_point(
    image: &Image,
    vectors: &Vectors,
    mut visit: impl FnMut(usize, &[i16], bool),
) -> Result<()> {
    let mut point = vec![0; image.header().width()];
    vectors.for_each(|row, values| {
        let placed = place(image, readings!(image.header(), values)?, &mut point);
        visit(row, &point, placed.excess > 0);
        Ok(())
    })
}

impl Frame {
    /// That of `vectors`, for the inputs and the metric of `header`.
    pub fn of(mut header: Header, vectors: &Vectors) -> Result<Self> {
        let (are_usual, mean) = usual_rows(&header, vectors)?;
        header.exponent = if header.is_cosine() {
            SPHERE_BITS as i32
        } else {
            exponent(&header, vectors, &are_usual, &mean)?
        };
        let most = f64::from(1 << SCALED_BITS);
        let scaled = |mean: f64| {
            (mean * 2f64.powi(header.exponent))
                .round()
                .clamp(-most, most) as i32
        };
        let mut head = Head {
            header,
            mean: mean.into_iter().map(scaled).collect(),
            ..Head::default()
        };

        let means = || head.mean.iter().copied().chain([0; 4]);
        let mut spans = vec![Span(i32::MAX, i32::MIN); header.width()];
        let mut bits = 0;
        let mut has_far_rows = false;
        for_each_point(&Image::new(&head.words()?)?, vectors, |row, point, _| {
            has_far_rows |= !are_usual[row];
            for ((span, &value), mean) in spans
                .iter_mut()
                .zip(point)
                .zip(means())
                .filter(|_| are_usual[row])
            {
                let scaled = i32::from(value) + mean;
                *span = Span(span.0.min(scaled), span.1.max(scaled));
                bits |= scaled;
            }
        })?;
        let grid = (0..7)
            .find(|&grid| spans.iter().all(|span| span.middle(grid).is_some()))
            .unwrap_or(7);
        // Columns of one kind share a grid, so that one which was always 0 has room for what the
        // others have shown.
        let all = spans[..vectors.dim].iter().fold(spans[0], |all, span| {
            Span(all.0.min(span.0), all.1.max(span.1))
        });
        let middle = |(span, mean): (&Span, i32)| {
            let shared = all
                .middle(grid)
                .filter(|_| span.0 >= all.0 && span.1 <= all.1);
            (shared.or(span.middle(grid)).unwrap_or(mean) - mean) as i16
        };
        head.middle = spans.iter().zip(means()).map(middle).collect();
        head.header.grid = grid;
        Ok(Self {
            head,
            exact_planes: if bits.trailing_zeros() >= grid && !has_far_rows {
                1
            } else {
                2
            },
        })
    }

    /// That for rows of bytes, where no row has been seen.
    pub fn of_bytes(mut header: Header) -> Self {
        let longest = 255.0 * f64::from(header.inputs).sqrt();
        header.exponent = (f64::from(REACH) / longest).log2().floor() as i32;
        let head = Head {
            header,
            mean: vec![0; header.inputs as usize],
            middle: vec![0; header.width()],
            ..Head::default()
        };
        Self {
            head,
            exact_planes: 2,
        }
    }
}
