//! Which labels are one class, and which may have been meant as one.

use std::collections::HashMap;

use crate::spelling::{composed, folded};
use crate::{Error, Note, Result, Strings};

/// The labels of classes. Those that differ only by Unicode form are one.
pub struct Classes {
    labels: Vec<Vec<u8>>,
    /// The first so many keep their spelling, as a memory has them.
    known: usize,
    /// By each label as it is, since an old memory may have both forms, and by its composed form.
    numbers: HashMap<Vec<u8>, usize>,
}

impl Classes {
    /// Those that a memory has.
    pub fn new(known: &Strings) -> Self {
        let labels: Vec<Vec<u8>> = known.iter().map(<[u8]>::to_vec).collect();
        let by_form = known
            .iter()
            .map(|label| composed(label).into_owned())
            .zip(0..);
        Self {
            numbers: by_form.chain(labels.iter().cloned().zip(0..)).collect(),
            known: labels.len(),
            labels,
        }
    }

    /// The number of the class that `label` names.
    pub fn find(&self, label: &[u8]) -> Option<usize> {
        self.numbers
            .get(label)
            .or_else(|| self.numbers.get(&*composed(label)))
            .copied()
    }

    /// `label` as its class spells it, if it names one.
    pub fn spelling<'l>(&'l self, label: &'l [u8]) -> &'l [u8] {
        self.find(label).map_or(label, |class| &self.labels[class])
    }

    /// Makes a class of `label` if it names none. Of two forms, the composed one is kept.
    pub fn add(&mut self, label: &[u8]) {
        match self.find(label) {
            Some(class)
                if class >= self.known
                    && self.labels[class] != label
                    && composed(label) == label =>
            {
                self.labels[class] = label.to_vec();
            }
            Some(_) => {}
            None => {
                self.numbers
                    .insert(composed(label).into_owned(), self.labels.len());
                self.labels.push(label.to_vec());
            }
        }
    }

    /// The label of each.
    pub fn labels(&self) -> Strings {
        self.labels.iter().collect()
    }

    /// Names the labels that are classes apart, though they differ only by case, a final stop,
    /// spaces at their ends, or as 1 and 1.0 do. Known ones alone were told of before.
    pub fn note(&self) -> Option<Note> {
        let mut alike = HashMap::<Vec<u8>, Vec<usize>>::new();
        for (class, label) in self.labels.iter().enumerate() {
            let folded = folded(label.trim_ascii());
            let is_whole = |whole: &&[u8]| whole.last().is_some_and(u8::is_ascii_digit);
            let stem = folded
                .strip_suffix(b".")
                .or(folded.strip_suffix("。".as_bytes()));
            let stem = stem
                .or(folded.strip_suffix(b".0").filter(is_whole))
                .unwrap_or(&folded);
            alike.entry(stem.to_vec()).or_default().push(class);
        }
        let mut sets: Vec<Vec<usize>> = alike
            .into_values()
            .filter(|set| set.len() > 1 && set[set.len() - 1] >= self.known)
            .collect();
        sets.sort();
        let labels = |set: Vec<usize>| set.into_iter().map(|class| &self.labels[class]).collect();
        (!sets.is_empty()).then(|| Note::LikeLabels(sets.into_iter().map(labels).collect()))
    }
}

/// The place of each of `wanted` among `labels`.
pub fn classes_of(wanted: &Strings, labels: &Strings) -> Result<Vec<usize>> {
    let classes = Classes::new(labels);
    wanted
        .iter()
        .map(|label| {
            classes
                .find(label)
                .ok_or_else(|| Error::NoSuchLabel(label.to_vec()))
        })
        .collect()
}

/// Puts numbers in their order, and before other labels.
pub fn label_order(a: &[u8], b: &[u8]) -> std::cmp::Ordering {
    let number = |label: &[u8]| {
        str::from_utf8(label)
            .ok()
            .and_then(|text| text.parse().ok())
            .unwrap_or(f64::INFINITY)
    };
    number(a).total_cmp(&number(b)).then(a.cmp(b))
}
