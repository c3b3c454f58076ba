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

/// Clips as their mel bands. Variants follow those that were given, and are learnt with them but
/// never held out.
pub struct Spectrograms {
    bands: Vec<i16>,
    split: Split,
    /// The contrast of each clip that was given.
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
    /// What `front_end` keeps of the clips of `task`, to which it may add more.
    pub fn spectrograms(
        self,
        task: &Task,
        front_end: FrontEnd,
        may_augment: bool,
    ) -> Result<Spectrograms> {
        task.meter.describe("hearing");
        let clips = &task.spans.all;
        let copies = match may_augment && task.data.has_labels {
            true => (ENOUGH_CLIPS / clips.len()).clamp(1, 1 + MOST_VARIANTS),
            false => 1,
        };
        let header = Header::new(front_end);
        let start = || Sensor::with_header(header, None, vec![0; header.ram_words()]);
        let of_clip = |sensor: &mut Sensor<Vec<u32>>, clip: &Span| -> Result<_> {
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
            .map(|(at, &clip)| Span {
                start: at * len,
                len,
                ..clip
            })
            .collect();
        let mut folds = task.folds.clone();
        for fold in &mut folds.each {
            let training =
                each().filter(|(at, _)| fold.training.binary_search(&(at % clips.len())).is_ok());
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
