//! Products of matrices. Each entry is summed on one thread, so that results do not depend on the
//! thread count.

use std::ops::Range;

use super::Matrix;
use crate::parallel::Parallel;

/// A borrowed matrix, which may be transposed or a band of another.
#[derive(Clone, Copy, Debug)]
pub struct View<'v> {
    // Invariant, relied on by unsafe code: it holds the entry of every row and column.
    values: &'v [f32],
    /// The number of rows and of columns.
    sizes: [usize; 2],
    /// The values from one row to the next, and from one column to the next.
    strides: [usize; 2],
}

impl<'v> View<'v> {
    /// Rows of `width` values, end to end.
    pub fn new(values: &'v [f32], width: usize) -> Self {
        Self {
            values,
            sizes: [values.len() / width, width],
            strides: [width, 1],
        }
    }

    /// Rows for columns.
    #[must_use]
    pub fn transpose(self) -> Self {
        let swapped = |[rows, columns]: [usize; 2]| [columns, rows];
        Self {
            values: self.values,
            sizes: swapped(self.sizes),
            strides: swapped(self.strides),
        }
    }

    /// Those of `rows` that it has.
    #[must_use]
    pub fn band(self, rows: Range<usize>) -> Self {
        let height = rows.end.min(self.sizes[0]).saturating_sub(rows.start);
        let values = self
            .values
            .get(rows.start * self.strides[0]..)
            .unwrap_or_default();
        Self {
            values,
            sizes: [height, self.sizes[1]],
            ..self
        }
    }
}

impl Matrix {
    /// For products.
    pub fn view(&self) -> View<'_> {
        View::new(&self.values, self.width())
    }
}

fn multiply(left: View, right: View, product: &mut [f32]) {
    let [height, depth] = left.sizes;
    let width = right.sizes[1];
    assert!(depth == right.sizes[0] && product.len() == height * width);
    let [[left_down, left_across], [right_down, right_across]] =
        [left, right].map(|view| view.strides.map(|stride| stride as isize));
    // SAFETY: each view holds all its entries, and the sizes of the three matrices were just
    // compared.
    unsafe {
        matrixmultiply::sgemm(
            height,
            depth,
            width,
            1.0,
            left.values.as_ptr(),
            left_down,
            left_across,
            right.values.as_ptr(),
            right_down,
            right_across,
            0.0,
            product.as_mut_ptr(),
            width as isize,
            1,
        );
    }
}

impl Matrix {
    /// The product `left × right`.
    pub fn product(left: View, right: View) -> Self {
        let mut product = Self::zeros(left.sizes[0], right.sizes[1]);
        multiply(left, right, &mut product.values);
        product
    }

    /// The same on all threads, in bands of a fixed height.
    pub fn parallel_product(left: View, right: View) -> Self {
        let mut product = Self::zeros(left.sizes[0], right.sizes[1]);
        let band = left.sizes[0].div_ceil(8).clamp(64, 512);
        let bands = product.values.chunks_mut(band * right.sizes[1]).enumerate();
        bands.par_map(|(n, values)| multiply(left.band(n * band..(n + 1) * band), right, values));
        product
    }

    /// The product of each pair of the columns of `rows`. Half of them are worked out, on all
    /// threads, and then mirrored.
    pub fn gram(rows: View) -> Self {
        const BAND: usize = 192;
        let columns = rows.transpose();
        let size = rows.sizes[1];
        let of_band = |first: usize| {
            Self::product(
                columns.band(first..first + BAND),
                columns.band(0..first + BAND).transpose(),
            )
        };
        let bands: Vec<Self> = (0..size).step_by(BAND).par_map(of_band);
        let mut whole = Self::zeros(size, size);
        for (row, entries) in bands.iter().flat_map(Self::rows).enumerate() {
            whole.row_mut(row)[..=row].copy_from_slice(&entries[..=row]);
            entries[..row]
                .iter()
                .enumerate()
                .for_each(|(column, &entry)| whole.values[column * size + row] = entry);
        }
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::Matrix;

    #[test]
    fn products_of_transposed_views_and_bands_match_the_plain_sums() {
        let whole = |height: usize, width| {
            Matrix::new(
                width,
                (0..height * width).map(|n| (n * n % 13) as f32).collect(),
            )
        };
        for (height, depth, width) in [(1, 1, 1), (3, 70, 5), (150, 300, 33)] {
            let left = whole(height, depth);
            let right = whole(width, depth);
            let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
            let plain: Vec<f32> = left
                .rows()
                .flat_map(|a| right.rows().map(move |b| dot(a, b)))
                .collect();
            assert_eq!(
                Matrix::product(left.view(), right.view().transpose()).values,
                plain
            );
            assert_eq!(
                Matrix::parallel_product(
                    left.transposed().view().transpose(),
                    right.transposed().view()
                )
                .values,
                plain
            );
            assert_eq!(
                Matrix::gram(left.view()),
                Matrix::product(left.view().transpose(), left.view())
            );
            assert_eq!(
                Matrix::product(left.view().band(1..1000), right.view().transpose()).values,
                plain[width..]
            );
        }
    }
}
