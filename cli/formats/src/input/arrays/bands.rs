//! Arrays that are not stored row after row → a stream of their rows, put together a band of rows
//! at a time.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::input::source::Source;

struct Bands<F> {
    make: F,
    rows: Range<u64>,
    band_rows: u64,
    band: Cursor<Vec<u8>>,
}

impl<F: FnMut(Range<u64>) -> io::Result<Vec<u8>>> Read for Bands<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.band.position() == self.band.get_ref().len() as u64 && !self.rows.is_empty() {
            let end = self
                .rows
                .end
                .min(self.rows.start.saturating_add(self.band_rows));
            self.band = Cursor::new((self.make)(self.rows.start..end)?);
            self.rows.start = end;
        }
        self.band.read(bytes)
    }
}

/// So many `rows`, of which `make` gives up to `band_rows` at a time.
pub fn source(
    rows: u64,
    band_rows: u64,
    make: impl FnMut(Range<u64>) -> io::Result<Vec<u8>> + Send + 'static,
) -> Source {
    Source::new(Bands {
        make,
        rows: 0..rows,
        band_rows,
        band: Cursor::default(),
    })
}

/// The bytes of an array of this `shape`, in elements of `size`.
pub fn bytes_of(shape: &[u64], size: usize) -> u64 {
    shape
        .iter()
        .fold(size as u64, |bytes, &axis| bytes.saturating_mul(axis))
}

/// An array in Fortran's order, where the first axis is the fastest. All of it is in `file`, from
/// `start` on.
pub fn transposed(mut file: File, start: u64, shape: &[u64], size: usize) -> Source {
    const BAND_BYTES: usize = 16 << 20;
    // Where each column of the flattened row starts.
    let mut columns = vec![start];
    let mut stride = shape[0] * size as u64;
    for &axis in &shape[1..] {
        columns = columns
            .iter()
            .flat_map(|&base| (0..axis).map(move |n| base + n * stride))
            .collect();
        stride *= axis;
    }
    let row_bytes = size * columns.len();
    source(
        shape[0],
        (BAND_BYTES / row_bytes).max(1) as u64,
        move |rows| {
            let count = (rows.end - rows.start) as usize;
            let mut band = vec![0; count * row_bytes];
            let mut column = vec![0; count * size];
            for (n, start) in columns.iter().enumerate() {
                file.seek(SeekFrom::Start(start + rows.start * size as u64))?;
                file.read_exact(&mut column)?;
                for (row, item) in band
                    .chunks_exact_mut(row_bytes)
                    .zip(column.chunks_exact(size))
                {
                    row[n * size..][..size].copy_from_slice(item);
                }
            }
            Ok(band)
        },
    )
}
