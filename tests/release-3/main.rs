//! What was written against release 3 still works, beyond the earlier releases. Nothing in this folder may change: a
//! test that fails here shows a broken promise, and is never out of date.
//!
//! `device/run` does the same for the C interface and for firmware, and `python` for the Python package.

#![allow(clippy::all, deprecated, reason = "newer lints must not force a change here")]

#[path = "device/answers.rs"]
mod answers;
mod commands;
mod items;

#[test]
fn an_exported_memory_of_clips_gives_its_answers() {
    assert_eq!(answers::all_hold(), Ok(true));
}
