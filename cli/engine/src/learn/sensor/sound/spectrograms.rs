//! Clips of audio → the mel bands that a device would keep of each.

use flyhash::Sensor;
use flyhash::fitting::{Fitting, FrontEnd, Header};

use super::augmentation;
use super::sizes::Sound;
use crate::Result;
use crate::learn::sensor::input::spans::{Span, Spans};
use crate::learn::sensor::input::split::Split;
use crate::learn::sensor::selection::task::Task;
use crate::math::random::generator;
use crate::parallel::Parallel;

/// Clips are augmented until there are about so many, each so often at most. That gains 0.01 to
/// 0.04 with 10 to 40 clips a word, and with 300 too little for its time.
const ENOUGH_CLIPS: usize = 1500;
const MOST_VARIANTS: usize = 8;
/// A recording of background is cut up if it has so many pieces.
const FEWEST_PIECES: usize = 3;
/// Long recordings of background give up to so many pieces, or twice a class's clips if those are
/// more.
const MOST_PIECES: usize = 20;

/// Clips as their mel bands. Pieces and variants follow those that were given, and are learnt with
/// them but never held out.
pub struct Spectrograms {
    bands: Vec<i16>,
    split: Split,
    /// The contrast of each clip, those that were given first.
    pub contrasts: Vec<u32>,
}

impl Spectrograms {
    /// `task`, with these in place of its clips.
    pub fn task<'s>(&'s self, task: Task<'s>) -> Task<'s> {
        Task {
            samples: &self.bands,
            ..task.on(&self.split)
        }
    }
}

impl Sound {
    /// A minute of a room's noise has more to teach than its loudest moment. Each piece comes with
    /// its clip's place.
    fn pieces_of_background(self, task: &Task, front_end: FrontEnd) -> Vec<(usize, Span)> {
        let len = self.recorded_samples(front_end.window() << front_end.pooling().halvings);
        let is_long = |clip: &Span| {
            task.data.background.contains(&clip.class) && clip.len >= FEWEST_PIECES * len
        };
        let cut = |(at, &clip): (usize, &Span)| {
            (0..clip.len / len).map(move |piece| {
                (
                    at,
                    Span {
                        start: clip.start + piece * len,
                        len,
                        ..clip
                    },
                )
            })
        };
        let pieces: Vec<_> = task
            .spans
            .all
            .iter()
            .enumerate()
            .filter(|(_, clip)| is_long(clip))
            .flat_map(cut)
            .collect();
        let step = pieces
            .len()
            .div_ceil(MOST_PIECES.max(2 * task.spans.all.len() / task.spans.classes));
        pieces.into_iter().step_by(step.max(1)).collect()
    }

    /// What `front_end` keeps of the clips of `task`, to which it may add more.
    pub fn spectrograms(
        self,
        task: &Task,
        front_end: FrontEnd,
        may_augment: bool,
    ) -> Result<Spectrograms> {
        task.meter.describe("hearing");
        let mut clips: Vec<(usize, Span)> = task.spans.all.iter().copied().enumerate().collect();
        let mut copies = 1;
        if may_augment && task.data.has_labels {
            clips.extend(self.pieces_of_background(task, front_end));
            copies = (ENOUGH_CLIPS / clips.len()).clamp(1, 1 + MOST_VARIANTS);
        }
        let header = Header::new(front_end);
        let start = || Sensor::with_header(header, None, vec![0; header.ram_words()]);
        let of_clip = |sensor: &mut Sensor<Vec<u32>>, (_, clip): &(usize, Span)| -> Result<_> {
            task.meter.check()?;
            let mut bands = Vec::new();
            Ok((
                sensor.spectrogram(&self.samples(task, clip)?, &mut bands)?,
                bands,
            ))
        };
        let (contrasts, originals): (Vec<u32>, Vec<Vec<i16>>) = clips
            .iter()
            .try_par_map_with(start, of_clip)?
            .into_iter()
            .unzip();

        let mut bands = originals.concat();
        let rng = &mut generator(task.recipe.seed, 1);
        for _ in 1..copies {
            originals
                .iter()
                .for_each(|original| augmentation::add_variant(original, rng, &mut bands));
        }
        let len = front_end.window();
        let each = || clips.iter().cycle().take(copies * clips.len()).enumerate();
        let all = each()
            .map(|(at, &(_, clip))| Span {
                start: at * len,
                len,
                ..clip
            })
            .collect();
        let mut folds = task.folds.clone();
        for fold in &mut folds.each {
            let training =
                each().filter(|(_, (origin, _))| fold.training.binary_search(origin).is_ok());
            fold.training = training.map(|(at, _)| at).collect();
        }
        Ok(Spectrograms {
            bands,
            split: Split {
                spans: Spans { all, ..*task.spans },
                folds,
            },
            contrasts,
        })
    }
}
