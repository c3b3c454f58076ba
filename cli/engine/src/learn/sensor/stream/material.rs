//! A task's clips and long background → frames in folds, and the sizes that suit them.

use flyhash::fitting::detector::{MAX_BLOCK, MAX_HOP, Sizes};
use flyhash::fitting::{AXES, MELS, SIXTEENTHS, Scale, scale, z_score};

use super::background::{LongSound, STRETCH_FRAMES, bands};
use super::frames::{Fold, Frames, Scene, Take};
use super::scenes::Stage;
use super::scenes::motion::{self, Grip, MotionStage};
use super::scenes::sound::{self, SoundStage};
use super::training::Effort;
use super::trial::Caution;
use crate::hash::PART_ROWS;
use crate::learn::sensor::input::spans::Span;
use crate::learn::sensor::selection::task::Task;
use crate::learn::sensor::sound::Sound;
use crate::math::quantile;
use crate::math::random::Generator;
use crate::parallel::Parallel;
use crate::{Error, Gain, Result};

/// The most folds. Those of motion are fewer, which loses nothing and halves its time.
const FOLDS_OF_SOUND: usize = 5;
const FOLDS_OF_MOTION: usize = 3;
/// The blocks of a usual event.
const EVENT_BLOCKS: f64 = 11.0;
/// The frames of a usual gesture. Twice as many see too little of it at a time.
const GESTURE_FRAMES: f64 = 42.0;
/// A mel band is cut off 60 dB below the recent peak, and an input counts 16ths of an octave.
const DEPTH: u16 = 20 * 256;
const BAND_SPREAD: u32 = 8 * 256;
/// An input of motion reaches its limit at four spreads.
const SPREADS_OF_MOTION: f32 = 2.0;
/// A block is still if it moves by less than this share of what a take does.
const STILL: f64 = 0.25;

/// All that a detector is learnt from.
pub struct Material {
    pub folds: Vec<Fold>,
    pub stage: Box<dyn Stage>,
    /// With the most tiles that gain enough for their cost.
    pub sizes: Sizes,
    pub scales: Vec<Scale>,
    pub effort: Effort,
    pub caution: Caution,
}

/// The sensor's classes that are events.
pub fn event_classes(task: &Task) -> Vec<usize> {
    let is_event = |class: &usize| !task.data.background.contains(class);
    (0..task.spans.classes).filter(is_event).collect()
}

/// The clips of `task` that are no pieces of long background, each with its place.
fn whole_clips<'t>(task: &'t Task) -> impl Iterator<Item = (usize, &'t Span)> + Clone {
    let clips = task.spans.all.iter().enumerate();
    clips.filter(|(_, clip)| !task.data.is_long_background(clip.start))
}

/// Puts each clip's scene in the fold that holds the clip out, and `background` in all in turn: a
/// run of stretches in each, as neighbours are mostly of one speaker.
fn in_folds(
    task: &Task,
    most: usize,
    scenes: Vec<(usize, Scene)>,
    background: Vec<Frames>,
) -> Vec<Fold> {
    let numbers = event_classes(task);
    let of_clips = Some(&task.folds.each).filter(|each| each.len() > 1);
    let count = of_clips.map_or(most, Vec::len).min(most);
    let mut folds = vec![Fold::default(); count];
    for (at, scene) in scenes {
        let mut held_out = of_clips.into_iter().flatten().map(|fold| &fold.held_out);
        let home = held_out.position(|places| places.binary_search(&at).is_ok());
        let fold = &mut folds[home.unwrap_or(at) % count];
        match numbers.binary_search(&task.spans.all[at].class) {
            Ok(class) => fold.takes.push(Take { scene, class }),
            Err(_) => fold.others.push(scene),
        }
    }
    let total: usize = background.iter().map(Frames::len).sum();
    let share = total.div_ceil(count).max(1);
    let mut done = 0;
    for stretch in background {
        let mut start = 0;
        while start < stretch.len() {
            let len = (share - done % share).min(stretch.len() - start);
            folds[done / share]
                .background
                .push(stretch.part(start..start + len));
            start += len;
            done += len;
        }
    }
    folds
}

/// The frames of a usual event among `folds`.
fn usual_frames(folds: &[Fold]) -> f64 {
    let takes = folds.iter().flat_map(|fold| &fold.takes);
    quantile(takes.map(|take| take.scene.focus.len() as f64), 0.5)
}

/// How far the inputs of a take move in a frame, on average.
fn usual_movement(folds: &[Fold], scales: &[Scale]) -> f64 {
    let mut total = 0.0;
    let mut frames = 0;
    for Take { scene, .. } in folds.iter().flat_map(|fold| &fold.takes) {
        let focus = scene.frames.part(scene.focus.clone());
        for (before, after) in focus.each().zip(focus.each().skip(1)) {
            let steps = before.iter().zip(after).zip(scales);
            let steps = steps.map(|((&before, &after), &[_, gain])| z_score(after, [before, gain]));
            total += steps
                .map(|step| f64::from(step.unsigned_abs()))
                .sum::<f64>();
            frames += 1;
        }
    }
    total / f64::from(frames.max(1))
}

fn block_for(usual_frames: f64) -> u16 {
    ((usual_frames / EVENT_BLOCKS).round() as u16).clamp(1, MAX_BLOCK)
}

/// The means of each `hop` samples. A clip that is shorter than that has one frame all the same.
fn averaged(samples: &[i16], channels: usize, hop: usize) -> Frames {
    let mut frames = Frames::new(channels);
    for run in samples.chunks_exact((hop * channels).min(samples.len())) {
        let total = |channel: usize| {
            run[channel..]
                .iter()
                .step_by(channels)
                .map(|&value| i32::from(value))
                .sum::<i32>()
        };
        let count = (run.len() / channels) as i32;
        frames
            .values
            .extend((0..channels).map(|channel| (total(channel) / count) as i16));
    }
    frames
}

impl Material {
    pub fn of_sound(task: &Task, sound: Sound, rng: &mut Generator) -> Result<Self> {
        task.meter.describe("hearing");
        let frame = sound.frame();
        let word = |(at, clip): (usize, &Span)| {
            let mut samples = sound.samples(task, clip)?;
            samples.resize(samples.len().max(frame.samples()), 0);
            Ok::<_, Error>((at, sound::word_of(bands(&samples, frame))))
        };
        let scenes = whole_clips(task).try_par_map(word)?;
        let mut long = LongSound::new(sound.recorded_rate());
        for rows in &task.data.long_background {
            for start in rows.clone().step_by(PART_ROWS) {
                task.meter.check()?;
                long.push(&task.data.rows.part(start..rows.end.min(start + PART_ROWS)))?;
            }
            long.end_recording();
        }
        let mut background = long.finish().0;
        background.extend(
            task.data
                .more_background
                .iter()
                .flat_map(|more| more.0.clone()),
        );
        background.iter_mut().par_map(sound::level);
        let minutes = background.iter().map(Frames::len).sum::<usize>() / STRETCH_FRAMES;
        let folds = in_folds(task, FOLDS_OF_SOUND, scenes, background);
        let classes = event_classes(task).len();
        Ok(Self {
            stage: Box::new(SoundStage::new(frame, &folds, rng)),
            sizes: Sizes {
                channels: MELS as u16,
                hop: frame.hop() as u16,
                block: block_for(usual_frames(&folds)).max(2),
                patience: 2,
                // 0.6 s. Longer means lose in noise.
                memory: 5,
                depth: DEPTH,
                // More would pass 3.5 million instructions a second on a Cortex-M4.
                tiles: 12,
                ..Sizes::default()
            },
            scales: vec![scale(0, SIXTEENTHS * BAND_SPREAD); MELS],
            effort: Effort {
                rounds: 7,
                events: (400 + 200 * classes).min(2000),
                backgrounds: (10 * minutes).clamp(150, 600),
                before: 1,
                after: 2,
                evened: 0,
                decay: 1e-5,
            },
            caution: Caution::OF_SOUND,
            folds,
        })
    }

    /// `task` has its samples, which these `gains` made.
    pub fn of_motion(task: &Task, gains: &[Gain], grip: Grip) -> Self {
        let channels = task.data.rows.dim();
        let numbers = event_classes(task);
        let scenes = |hop: usize| {
            let frames = |(at, clip): (usize, &Span)| {
                (at, averaged(clip.of(task.samples, channels), channels, hop))
            };
            let clips: Vec<(usize, Frames)> = whole_clips(task).map(frames).collect();
            let is_take = |(at, _): &&(usize, Frames)| numbers.contains(&task.spans.all[*at].class);
            let spreads = motion::spreads(
                clips.iter().filter(is_take).map(|(_, frames)| frames),
                channels,
            );
            let gesture = |(at, frames)| (at, motion::gesture_of(frames, &spreads));
            let scenes: Vec<(usize, Scene)> = clips.into_iter().map(gesture).collect();
            (scenes, spreads)
        };
        let usual_samples = usual_frames(&in_folds(task, 1, scenes(1).0, Vec::new()));
        let hop = ((usual_samples / GESTURE_FRAMES).round() as u16).clamp(1, MAX_HOP);
        let (scenes, mut spreads) = scenes(hop.into());
        let long = task
            .data
            .long_background
            .iter()
            .map(|rows| &task.samples[rows.start * channels..rows.end * channels]);
        let stretches =
            long.flat_map(|samples| samples.chunks(STRETCH_FRAMES * usize::from(hop) * channels));
        let background: Vec<Frames> = stretches
            .map(|samples| averaged(samples, channels, hop.into()))
            .collect();
        let mut folds = in_folds(task, FOLDS_OF_MOTION, scenes, background);
        // So few folds each lack much, so the weights of an empty one learn all.
        folds.push(Fold::default());
        let usual = usual_frames(&folds);
        let block = block_for(usual);
        // A channel that is taken as its log has no gain.
        let gains: Vec<f32> = gains
            .iter()
            .map(|gain| if gain.gain == 0.0 { 1.0 } else { gain.gain })
            .collect();
        if grip == Grip::Any {
            // Any axis may then get the motion of any other.
            for (spreads, gains) in spreads.chunks_mut(AXES).zip(gains.chunks(AXES)) {
                let squares = spreads
                    .iter()
                    .zip(gains)
                    .map(|(spread, gain)| (spread / gain).powi(2));
                let common = (squares.sum::<f32>() / AXES as f32).sqrt();
                spreads
                    .iter_mut()
                    .zip(gains)
                    .for_each(|(spread, gain)| *spread = common * gain);
            }
        }
        let scales: Vec<Scale> = spreads
            .iter()
            .map(|spread| scale(0, (SIXTEENTHS as f32 * SPREADS_OF_MOTION * spread) as u32))
            .collect();
        Self {
            sizes: Sizes {
                channels: channels as u16,
                hop,
                block,
                patience: 1,
                // Among other motion no rest may come, so an event waits little for it.
                doubt: 3,
                rest: 3,
                stillness: (STILL * usual_movement(&folds, &scales) * f64::from(block)) as u16,
                clear: 0,
                memory: 4,
                tiles: 6,
                ..Sizes::default()
            },
            scales,
            stage: Box::new(MotionStage {
                spreads,
                gains,
                grip,
                usual: (usual as usize).max(EVENT_BLOCKS as usize * usize::from(block)),
            }),
            effort: Effort {
                rounds: 5,
                events: (40 * numbers.len()).clamp(500, 1200),
                backgrounds: 150,
                before: 8,
                after: 12,
                evened: 24,
                decay: 1e-4,
            },
            caution: Caution::OF_MOTION,
            folds,
        }
    }
}
