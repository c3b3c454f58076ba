//! The groups that pairs join up.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// Rows joined into groups, by any thread. Each points to a lower row of its group, or to itself.
pub struct Groups(Vec<AtomicU32>);

impl Groups {
    /// Each row with the first that it is a copy of.
    pub fn new(copy_of: &[usize]) -> Self {
        Self(
            copy_of
                .iter()
                .map(|&first| AtomicU32::new(first as u32))
                .collect(),
        )
    }

    /// Those of two or more rows, ascending.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = BTreeMap::<usize, Vec<usize>>::new();
        for row in 0..self.0.len() {
            let first = self.first(row);
            if first != row {
                members
                    .entry(first)
                    .or_insert_with(|| vec![first])
                    .push(row);
            }
        }
        members.into_values().collect()
    }

    /// The first row of a row's group.
    pub fn first(&self, mut row: usize) -> usize {
        loop {
            let parent = self.0[row].load(Relaxed);
            let above = self.0[parent as usize].load(Relaxed);
            if above == parent {
                return parent as usize;
            }
            self.0[row].fetch_min(above, Relaxed);
            row = above as usize;
        }
    }

    pub fn join(&self, a: usize, b: usize) {
        loop {
            let a = self.first(a);
            let b = self.first(b);
            if a == b
                || self.0[a.max(b)]
                    .compare_exchange(a.max(b) as u32, a.min(b) as u32, Relaxed, Relaxed)
                    .is_ok()
            {
                return;
            }
        }
    }
}
