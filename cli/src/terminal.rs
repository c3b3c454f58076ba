//! Standard error: notes and progress.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use flyhash_engine::{Note, Observer, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The bar of the task at hand. It clears itself when it is dropped.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes one line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn note(text: impl Display) {
    let write = || _ = writeln!(io::stderr(), "flycli: {text}");
    bar().as_ref().map_or_else(write, |bar| bar.suspend(write));
}

/// A bar, or a counter if the total is unknown.
fn new_bar(progress: &Progress) -> ProgressBar {
    let (bar, template) = match progress.total {
        Some(total) => (
            ProgressBar::new(total),
            "{prefix} {spinner} {elapsed} {wide_bar} {percent}% {eta} {msg}",
        ),
        None => (
            ProgressBar::no_length(),
            "{prefix} {spinner} {elapsed} {msg}",
        ),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar
        .with_style(style)
        .with_prefix(progress.task)
        .with_finish(ProgressFinish::AndClear);
    // A step may take seconds, and the work must not seem to have stopped.
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}

/// Shows notes, and on a terminal progress too.
pub struct Terminal;

impl Observer for Terminal {
    fn progress(&self, progress: &Progress) {
        if !io::stderr().is_terminal() {
            return;
        }
        let mut bar = bar();
        let bar = bar.get_or_insert_with(|| new_bar(progress));
        progress.total.inspect(|&total| bar.set_length(total));
        bar.set_message(progress.detail.clone());
        bar.set_position(progress.done);
    }

    fn finished(&self) {
        bar().take().inspect(ProgressBar::finish_and_clear);
    }

    fn note(&self, said: &Note) {
        match said {
            Note::AbsentClasses(_) => note(format_args!(
                "{said}; a memory begun with --rule counts does not"
            )),
            Note::TookSensor(blindness) => note(format_args!(
                "{blindness}; so this takes --sensor, and no flag for plain memories applies (--no-sensor keeps the plain tags)"
            )),
            Note::Blind(_) => note(format_args!(
                "{said}; learn with --sensor, and with no wiring flags"
            )),
            Note::ManyMicrophones(_) => note(format_args!("{said} with --columns 1")),
            Note::NearCopies => note(format_args!("{said}; `flycli dedup` finds them")),
            Note::LikeEmbeddings => note(format_args!("{said}, which --embeddings learns better")),
            Note::IgnoresStrength => note(format_args!("{said} without --sensor")),
            Note::KnownNames {
                replaced: false, ..
            } => note(format_args!("{said} (--replace removes them)")),
            _ => note(said),
        }
    }
}
