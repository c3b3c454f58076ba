//! Chunks taken in order, worked on by all threads, and given out in order.
//!
//! A thread that finishes early parks its chunk and takes another, and whichever thread completes
//! the next chunk gives out all that are due. So a thread that the system holds up for a moment
//! does not stop the others.

use anyhow::{Error, Result};

use super::turns::Turns;

/// Bounds the memory when the output is slow.
const CHUNKS_A_THREAD: usize = 6;

#[derive(Default)]
struct Queue<C> {
    /// The number of the chunk to give out next. It rises only afterwards, so one thread gives out
    /// at a time.
    next: u64,
    parked: Vec<(u64, C)>,
    /// Chunks to use again, and the number of all others.
    spare: Vec<C>,
    in_use: usize,
    failure: Option<Error>,
}

impl<C: Default> Queue<C> {
    fn lend(&mut self) -> Option<C> {
        self.in_use += 1;
        self.failure
            .is_none()
            .then(|| self.spare.pop().unwrap_or_default())
    }

    fn park(&mut self, number: u64, chunk: C) -> Option<C> {
        self.parked.push((number, chunk));
        self.due()
    }

    fn due(&mut self) -> Option<C> {
        let at = self
            .parked
            .iter()
            .position(|(number, _)| *number == self.next)?;
        Some(self.parked.swap_remove(at).1)
    }

    fn retire(&mut self, chunk: C, outcome: Result<()>) -> Option<C> {
        self.failure = outcome.err();
        self.spare.push(chunk);
        self.in_use -= 1;
        self.failure.is_none().then(|| self.next += 1)?;
        self.due()
    }
}

/// Runs until `take` returns false or `give` fails. A thread keeps its state from `start`, and
/// chunks are used again.
pub fn run<S, C: Default + Send>(
    threads: usize,
    start: impl Fn() -> S + Sync,
    take: impl FnMut(&mut S, &mut C) -> bool + Send,
    work: impl Fn(&mut S, &mut C) + Sync,
    give: impl FnMut(&mut C) -> Result<()> + Send,
) -> Result<()> {
    let feed = Turns::new((take, 0..));
    let queue = Turns::new(Queue::default());
    let give = Turns::new(give);
    let has_room =
        |queue: &Queue<C>| queue.in_use < CHUNKS_A_THREAD * threads || queue.failure.is_some();
    let worker = || -> Option<()> {
        let mut state = start();
        loop {
            let mut chunk = queue.when(has_room, Queue::lend)?;
            let number =
                feed.with(|(take, numbers)| take(&mut state, &mut chunk).then(|| numbers.next()))??;
            work(&mut state, &mut chunk);
            let mut due = queue.with(|queue| queue.park(number, chunk));
            while let Some(mut chunk) = due {
                let outcome = give.with(|give| give(&mut chunk));
                due = queue.with(|queue| queue.retire(chunk, outcome));
            }
        }
    };
    std::thread::scope(|scope| {
        (1..threads).for_each(|_| _ = scope.spawn(worker));
        worker();
    });
    queue.into_inner().failure.map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    /// Chunk 0 is held up until the other threads have filled the queue. Returns what was given out
    /// and the number taken.
    fn count_to(end: usize, failing: usize) -> (Vec<usize>, usize, Result<()>) {
        let taken = AtomicUsize::new(0);
        let mut given = Vec::new();
        let take = |(): &mut (), chunk: &mut usize| {
            *chunk = taken.fetch_add(1, SeqCst);
            *chunk < end
        };
        let work = |(): &mut (), chunk: &mut usize| {
            while *chunk == 0 && taken.load(SeqCst) < 3 * CHUNKS_A_THREAD {
                std::thread::yield_now();
            }
        };
        let outcome = run(
            3,
            || (),
            take,
            work,
            |&mut chunk| {
                anyhow::ensure!(chunk != failing, "chunk {chunk}");
                given.push(chunk);
                Ok(())
            },
        );
        (given, taken.into_inner(), outcome)
    }

    #[test]
    fn chunks_leave_in_order_though_one_is_held_up() {
        let (given, _, outcome) = count_to(1000, usize::MAX);
        assert!(outcome.is_ok() && given.into_iter().eq(0..1000));
    }

    #[test]
    fn a_failure_stops_the_taking_and_nothing_later_leaves() {
        let (given, taken, outcome) = count_to(usize::MAX, 5);
        assert_eq!(
            (given, outcome.unwrap_err().to_string()),
            (vec![0, 1, 2, 3, 4], "chunk 5".to_owned())
        );
        assert!(taken <= 5 + 3 * CHUNKS_A_THREAD);
    }
}
