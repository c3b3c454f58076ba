//! Distances between tags. A tag is its winning cells in ascending order.

use core::cmp::Ordering;
use core::mem::MaybeUninit;

use crate::error::check_length;
use crate::sample::Samples;
use crate::{Error, Model};

/// A way to hash a row that suits the model. It fills the whole tag, whose length is the model's.
pub(crate) type Fill = fn(&Model, Samples, &mut [MaybeUninit<u32>]);

#[inline(always)]
pub(crate) fn zeroed(tag: &mut [MaybeUninit<u32>]) -> &mut [u32] {
    tag.fill(MaybeUninit::new(0));
    // SAFETY: it has just been filled.
    unsafe { &mut *(core::ptr::from_mut(tag) as *mut [u32]) }
}

/// The number of cells that two tags share.
pub fn overlap(a: &[u32], b: &[u32]) -> usize {
    let mut i = 0;
    let mut j = 0;
    let mut shared = 0;
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        shared += usize::from(x == y);
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    shared
}

/// The number of cells that are in just one of two tags.
pub fn hamming(a: &[u32], b: &[u32]) -> usize {
    a.len() + b.len() - 2 * overlap(a, b)
}

/// The Euclidean distance between two valued tags, each given as its cells and their values. Other
/// cells count as 0.
pub fn euclidean(a: (&[u32], &[f32]), b: (&[u32], &[f32])) -> Result<f32, Error> {
    for (cells, values) in [a, b] {
        check_length(cells.len(), values.len())?;
        check_tag(cells, usize::MAX)?;
    }
    let mut a = a.0.iter().zip(a.1).peekable();
    let mut b = b.0.iter().zip(b.1).peekable();
    let value = |entry: Option<(&u32, &f32)>| entry.map_or(0.0, |(_, &value)| f64::from(value));
    let mut total = 0.0;
    loop {
        let order = match (a.peek(), b.peek()) {
            (Some(x), Some(y)) => x.0.cmp(y.0),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return Ok(wide::f64x2::splat(total).sqrt().to_array()[0] as f32),
        };
        let gap = value(a.next_if(|_| order.is_le())) - value(b.next_if(|_| order.is_ge()));
        total += gap * gap;
    }
}

pub(crate) fn check_tag(tag: &[u32], cells: usize) -> Result<(), Error> {
    let ascends = tag.is_sorted_by(|a, b| a < b);
    if ascends && tag.last().is_none_or(|&last| (last as usize) < cells) {
        Ok(())
    } else {
        Err(Error::Tag)
    }
}
