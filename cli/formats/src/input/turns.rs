//! Threads taking turns at what they share.
//!
//! A wait here is usually shorter than it takes to put a thread to sleep and wake it, so a thread
//! first keeps trying.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(1);

/// A value that one thread at a time may use.
pub struct Turns<T> {
    value: Mutex<T>,
    changed: Condvar,
}

impl<T> Turns<T> {
    pub fn new(value: T) -> Self {
        Self {
            value: Mutex::new(value),
            changed: Condvar::new(),
        }
    }

    /// Waits until the value is free and `is_ready`, and then lets `act` use it.
    pub fn when<R>(&self, is_ready: impl Fn(&T) -> bool, act: impl FnOnce(&mut T) -> R) -> R {
        let result = act(&mut self.wait(is_ready));
        self.changed.notify_all();
        result
    }

    /// Waits until the value is free, and then lets `act` use it.
    pub fn with<R>(&self, act: impl FnOnce(&mut T) -> R) -> R {
        self.when(|_| true, act)
    }

    fn wait(&self, is_ready: impl Fn(&T) -> bool) -> MutexGuard<'_, T> {
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            if let Some(value) = self.value.try_lock().ok().filter(|value| is_ready(value)) {
                return value;
            }
            std::thread::yield_now();
        }
        let value = self.value.lock().unwrap_or_else(PoisonError::into_inner);
        self.changed
            .wait_while(value, |value| !is_ready(value))
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn into_inner(self) -> T {
        self.value
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
    }
}
