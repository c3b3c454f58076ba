//! Work on all threads. Each use of rayon's iterators compiles their machinery anew, which would be
//! a fifth of the code that this crate generates. So they are used once, behind a trait object.

use std::convert::Infallible;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

type Worker<'w> = Box<dyn FnMut(usize) + 'w>;

/// Gives each number below `count` to one of the workers that `start` makes.
#[inline(never)]
fn share_out<'w>(count: usize, start: &(dyn Fn() -> Worker<'w> + Sync)) {
    let longest_run = count.div_ceil(8 * rayon::current_num_threads()).max(1);
    (0..count)
        .into_par_iter()
        .with_max_len(longest_run)
        .for_each_init(start, |worker, at| worker(at));
}

enum Slot<I, T> {
    Waiting(I),
    Taken,
    Done(T),
}

/// Each gives what `work` makes of the items, in their order. An item should be worth a microsecond
/// or more.
pub trait Parallel: Iterator<Item: Send> + Sized {
    /// `work` gets a state from `start`, which serves for a run of items. Of several errors, that
    /// of the first item is given.
    fn try_par_map_with<S, T: Send, E: Send>(
        self,
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, Self::Item) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let mut slots = Vec::new();
        for item in self {
            slots.push(Mutex::new(Slot::Waiting(item)));
        }
        let first_failure = AtomicUsize::new(usize::MAX);
        let advance = |state: &mut S, at: usize| {
            let slot = &mut *slots[at].lock().unwrap_or_else(PoisonError::into_inner);
            if at < first_failure.load(Relaxed)
                && let Slot::Waiting(item) = std::mem::replace(slot, Slot::Taken)
            {
                let outcome = work(state, item);
                if outcome.is_err() {
                    first_failure.fetch_min(at, Relaxed);
                }
                *slot = Slot::Done(outcome);
            }
        };
        share_out(slots.len(), &|| {
            let mut state = start();
            let advance = &advance;
            Box::new(move |at| advance(&mut state, at))
        });
        let mut made = Vec::with_capacity(slots.len());
        for slot in slots {
            if let Ok(Slot::Done(outcome)) = slot.into_inner() {
                made.push(outcome?);
            }
        }
        Ok(made)
    }

    fn try_par_map<T: Send, E: Send>(
        self,
        work: impl Fn(Self::Item) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        self.try_par_map_with(|| (), |(), item| work(item))
    }

    fn par_map_with<S, T: Send>(
        self,
        start: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, Self::Item) -> T + Sync,
    ) -> Vec<T> {
        let Ok(made) =
            self.try_par_map_with(start, |state, item| Ok::<_, Infallible>(work(state, item)));
        made
    }

    fn par_map<T: Send>(self, work: impl Fn(Self::Item) -> T + Sync) -> Vec<T> {
        self.par_map_with(|| (), |(), item| work(item))
    }
}

impl<I: Iterator<Item: Send>> Parallel for I {}

#[cfg(test)]
mod tests {
    use super::Parallel;

    #[test]
    fn results_keep_their_order_and_the_first_error_wins() {
        assert!(
            (0..1000)
                .par_map(|number| 2 * number)
                .into_iter()
                .eq((0..2000).step_by(2))
        );
        assert!((0..0).par_map(|number| number).is_empty());
        let fails_late = |number| {
            if number % 300 == 299 {
                Err(number)
            } else {
                Ok(number)
            }
        };
        assert_eq!((0..1000).try_par_map(fails_late), Err(299));
    }
}
