//! Work without the GIL, which Ctrl-C can stop.
//!
//! Threads last for one call. So none is missing in a forked child, and small work starts none.

use std::ffi::CString;
use std::num::NonZero;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use flyhash_engine::{Error, Note, Observer, Result};
use pyo3::exceptions::{PyRuntimeError, PyUserWarning};
use pyo3::prelude::*;

/// How often the calling thread lets Python handle signals.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn check_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}

/// The `wanted` threads, or one a core; but no more than are `useful`.
pub fn count(wanted: Option<usize>, useful: usize) -> usize {
    if useful <= 1 {
        return 1;
    }
    wanted
        .unwrap_or_else(|| thread::available_parallelism().map_or(1, NonZero::get))
        .clamp(1, useful.min(1024))
}

/// What the engine tells and asks during one call.
#[derive(Default)]
pub struct Monitor {
    is_cancelled: AtomicBool,
    notes: Mutex<Vec<Note>>,
}

impl Observer for Monitor {
    fn note(&self, note: &Note) {
        locked(&self.notes).push(note.clone());
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

impl Monitor {
    /// Drops the notes so far, except those that are `wanted`.
    pub fn retain(&self, wanted: impl FnMut(&Note) -> bool) {
        locked(&self.notes).retain(wanted);
    }

    fn warn(&self, py: Python) -> PyResult<()> {
        for note in std::mem::take(&mut *locked(&self.notes)) {
            let text = CString::new(note.to_string().trim_start_matches("warning: "))?;
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &text, 2)?;
        }
        Ok(())
    }
}

/// Runs `work` in a pool of its own, whose size suits so many `rows`. Its notes become warnings.
pub fn in_pool<T: Send>(
    py: Python,
    threads: Option<usize>,
    rows: usize,
    work: impl FnOnce(&Monitor) -> Result<T> + Send,
) -> PyResult<Result<T>> {
    let monitor = Monitor::default();
    let supervise = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            let monitor = &monitor;
            scope.spawn(move |_| _ = sender.send(work(monitor)));
            loop {
                match receiver.recv_timeout(SIGNAL_PERIOD) {
                    Ok(result) => return Ok(result),
                    Err(RecvTimeoutError::Timeout) => {
                        check_signals()
                            .inspect_err(|_| monitor.is_cancelled.store(true, Relaxed))?;
                    }
                    // The work has panicked, and the scope passes that on.
                    Err(RecvTimeoutError::Disconnected) => return Ok(Err(Error::Cancelled)),
                }
            }
        })
    };
    let builder = || rayon::ThreadPoolBuilder::new().num_threads(count(threads, rows.div_ceil(64)));
    let result: PyResult<_> = py
        .detach(|| builder().build_scoped(rayon::ThreadBuilder::run, supervise))
        .map_err(|error| PyRuntimeError::new_err(format!("threads cannot be started: {error}")))?;
    result.and_then(|result| monitor.warn(py).map(|()| result))
}

/// Does each of `parts` on the calling thread or a helper. Each thread gets its worker from
/// `start`. Of several errors, that of the first part is given.
pub fn in_turns<P, W: FnMut(P) -> Result<()>>(
    py: Python,
    threads: Option<usize>,
    parts: impl ExactSizeIterator<Item = P> + Send,
    start: impl Fn() -> Result<W> + Sync,
) -> PyResult<Result<()>> {
    let total = parts.len();
    // It is emptied to end the work early.
    let queue = Mutex::new(Some(parts.enumerate()));
    let errors = Mutex::new(Vec::new());
    let take_turns = |between: &mut dyn FnMut() -> PyResult<()>| {
        let fail = |at: usize, error: Error| locked(&errors).push((at, error));
        let next = || locked(&queue).as_mut().and_then(Iterator::next);
        let mut signal = Ok(());
        if let Ok(mut work) = start().map_err(|error| fail(0, error)) {
            while let Some((at, part)) = next() {
                if work(part).map_err(|error| fail(at, error)).is_err() {
                    break;
                }
                signal = between();
                if signal.is_err() {
                    break;
                }
            }
        }
        *locked(&queue) = None;
        signal
    };
    py.detach(|| {
        if total <= 1 {
            return take_turns(&mut || Ok(()));
        }
        thread::scope(|scope| {
            for _ in 1..count(threads, total) {
                // Without a helper the work only takes longer.
                _ = thread::Builder::new().spawn_scoped(scope, || take_turns(&mut || Ok(())));
            }
            let mut checked = Instant::now();
            take_turns(&mut || {
                if checked.elapsed() < SIGNAL_PERIOD {
                    return Ok(());
                }
                check_signals().map(|()| checked = Instant::now())
            })
        })
    })?;
    let first = locked(&errors).drain(..).min_by_key(|&(at, _)| at);
    Ok(first.map_or(Ok(()), |(_, error)| Err(error)))
}
