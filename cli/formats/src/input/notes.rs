//! What was skipped or guessed in each of many files, said once for all that were read alike.

use flyhash_engine::{Note, Observer};

use super::file::OpenFile;
use crate::message::count;

/// Further ways of reading are only counted.
const MOST_NOTES: usize = 8;

/// Each way of reading, the first file that was read so, and the number of others.
#[derive(Default)]
pub struct Notes(Vec<(String, String, usize)>);

impl Notes {
    pub fn add(&mut self, file: &OpenFile) {
        let notes = file.notes();
        let how = format!("read as {}; {}", file.opened.kind, notes.join("; "));
        match self.0.iter_mut().find(|(known, ..)| *known == how) {
            Some((.., others)) => *others += 1,
            None if notes.is_empty() => {}
            None => self.0.push((how, file.name.clone(), 0)),
        }
    }

    pub fn say(&mut self, observer: &dyn Observer) {
        for (how, first, others) in self.0.drain(..self.0.len().min(MOST_NOTES)) {
            let others = if others > 0 {
                format!(" and {}", count(others, "more file"))
            } else {
                String::new()
            };
            observer.note(&Note::Text(format!("{first}{others}: {how}")));
        }
        let left: usize = self.0.drain(..).map(|(.., others)| 1 + others).sum();
        if left > 0 {
            observer.note(&Note::Text(format!(
                "{} had other notes, which `flycli info FILE` shows",
                count(left, "file")
            )));
        }
    }
}
