//! A memory's answer for each row or window.

use flyhash::Error::OtherLearner;
use flyhash::{Prediction, Sensor};

use super::{Learner, Memory};
use crate::hash::PART_ROWS;
use crate::learn::embeddings::Imprints;
use crate::learn::plain::{Plain, TagLearner};
use crate::{Hasher, Result, Rows, Tags, Values};

/// A plain memory's answers for rows that come a few at a time: it runs on the calling thread and
/// keeps its working memory. A sensor has a [`Listener`](crate::Listener) for that.
#[derive(Debug)]
pub struct Answerer<'m> {
    plain: &'m Plain,
    /// What scores the novelty of embeddings.
    imprints: Option<&'m Imprints>,
    hasher: Hasher<'m>,
    tags: Tags,
}

impl<'m> Answerer<'m> {
    fn new(plain: &'m Plain, imprints: Option<&'m Imprints>) -> Self {
        Self {
            plain,
            imprints,
            hasher: Hasher::new(plain.model.get()),
            tags: Tags::default(),
        }
    }

    fn each<T>(
        &mut self,
        rows: &Rows,
        answer: impl Fn(&[u32]) -> Result<T, flyhash::Error>,
    ) -> Result<Vec<T>> {
        self.hasher.hash(rows, Values::None, &mut self.tags)?;
        Ok(self
            .tags
            .cells
            .chunks(self.plain.model.get().winners())
            .map(answer)
            .collect::<Result<_, _>>()?)
    }

    /// The class of each row, as [`Memory::classify`] gives it.
    pub fn classify(&mut self, rows: &Rows) -> Result<Vec<Prediction>> {
        let classifier = self.plain.classifier().ok_or(OtherLearner)?;
        self.each(rows, |tag| classifier.classify(tag))
    }

    /// The class of each row or `None`, as [`Memory::recognise`] gives it.
    pub fn recognise(&mut self, rows: &Rows) -> Result<Vec<Option<Prediction>>> {
        let classifier = self.plain.classifier().ok_or(OtherLearner)?;
        let threshold = self.plain.threshold;
        let Some(threshold) = threshold.filter(|_| self.imprints.is_some()) else {
            return self.each(rows, |tag| classifier.recognise(tag));
        };
        let each = self.classify(rows)?.into_iter().zip(self.novelty(rows)?);
        Ok(each
            .map(|(answer, score)| (score <= threshold).then_some(answer))
            .collect())
    }

    /// The probability of each class for each row, as [`Memory::probabilities`] gives it.
    pub fn probabilities(&mut self, rows: &Rows) -> Result<Vec<Vec<u16>>> {
        let classifier = self.plain.classifier().ok_or(OtherLearner)?;
        self.each(rows, |tag| {
            let mut probabilities = vec![0; classifier.classes()];
            classifier
                .probabilities(tag, &mut probabilities)
                .map(|()| probabilities)
        })
    }

    /// How new each row is, as [`Memory::novelty`] gives it.
    pub fn novelty(&mut self, rows: &Rows) -> Result<Vec<u16>> {
        if let Some(imprints) = self.imprints {
            return imprints.scores(rows);
        }
        let TagLearner::Novelty(novelty) = &self.plain.learner else {
            return Err(OtherLearner.into());
        };
        self.each(rows, |tag| novelty.score(tag))
    }
}

/// [`Sensor::probabilities`], in a list of their own.
pub fn probabilities(sensor: &mut Sensor<Vec<u32>>) -> Result<Vec<u16>, flyhash::Error> {
    let mut probabilities = vec![0; sensor.classes()];
    sensor
        .probabilities(&mut probabilities)
        .map(|()| probabilities)
}

impl Memory {
    /// What answers for rows that come a few at a time, unless the memory is for a sensor.
    pub fn answerer(&self) -> Option<Answerer<'_>> {
        match &self.learner {
            Learner::Plain(plain) => Some(Answerer::new(plain, None)),
            Learner::Embeddings(embeddings) => {
                Some(Answerer::new(&embeddings.plain, Some(&embeddings.imprints)))
            }
            Learner::Sensor(_) => None,
        }
    }

    fn answer<'m, T: Send + Clone>(
        &'m self,
        rows: &Rows,
        of_rows: impl Fn(&mut Answerer<'m>, &Rows) -> Result<Vec<T>> + Send + Sync,
        of_window: fn(&mut Sensor<'m, Vec<u32>>) -> Result<T, flyhash::Error>,
    ) -> Result<Vec<T>> {
        let (plain, imprints) = match &self.learner {
            Learner::Plain(plain) => (plain, None),
            Learner::Embeddings(embeddings) => (&embeddings.plain, Some(&embeddings.imprints)),
            Learner::Sensor(sensor) => return sensor.listener()?.each(rows, of_window),
        };
        let start = || Answerer::new(plain, imprints);
        Ok(rows
            .in_parts(PART_ROWS, start, |answerer, _, part| {
                of_rows(answerer, part)
            })?
            .concat())
    }

    /// The class of each row, or for a sensor of each window of one recording or of one clip, as
    /// its place among [`Memory::labels`].
    ///
    /// ```
    /// # use flyhash_engine::{Examples, LearnOptions, Rows, learn};
    /// let labels = ["left", "right"].into_iter().collect();
    /// let rows = Rows::from_bytes(4, &[9, 8, 0, 1, 0, 1, 9, 8])?;
    /// let memory = learn(&Examples::new(&rows).with_labels(&labels), &LearnOptions::default(), &())?.memory;
    /// let class = memory.classify(&Rows::from_bytes(4, &[1, 0, 7, 7])?)?[0].class;
    /// assert_eq!(memory.labels().get(class), Some(&b"right"[..]));
    /// # Ok::<(), flyhash_engine::Error>(())
    /// ```
    pub fn classify(&self, rows: &Rows) -> Result<Vec<Prediction>> {
        self.answer(rows, Answerer::classify, Sensor::classify)
    }

    /// As [`Memory::classify`], but with `None` for what is of none of the classes. That is what
    /// [`Memory::novelty`] finds above the threshold; or where there is none, what scores less for
    /// its best class than 99% of the held-out rows did.
    pub fn recognise(&self, rows: &Rows) -> Result<Vec<Option<Prediction>>> {
        self.answer(rows, Answerer::recognise, Sensor::recognise)
    }

    /// For each row, window or clip, the probability of each class in 65,535ths.
    pub fn probabilities(&self, rows: &Rows) -> Result<Vec<Vec<u16>>> {
        self.answer(rows, Answerer::probabilities, probabilities)
    }

    /// How new each row is, or for a sensor each window of one recording or one clip: from 0 for
    /// familiar to `u16::MAX`.
    ///
    /// ```
    /// # use flyhash_engine::{Examples, LearnOptions, Rows, learn};
    /// let seen = Rows::from_bytes(4, &[9, 8, 0, 1])?;
    /// let memory = learn(&Examples::new(&seen), &LearnOptions::default(), &())?.memory;
    /// let scores = memory.novelty(&Rows::from_bytes(4, &[8, 9, 1, 0, 0, 1, 9, 8])?)?;
    /// assert!(scores[0] < scores[1]);
    /// # Ok::<(), flyhash_engine::Error>(())
    /// ```
    pub fn novelty(&self, rows: &Rows) -> Result<Vec<u16>> {
        self.answer(rows, Answerer::novelty, Sensor::score)
    }
}
