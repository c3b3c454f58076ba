//! Recordings as a detector takes them: a frame after another.

use std::ops::Range;

/// Some frames, each with a number for each channel.
#[derive(Clone, Debug)]
pub struct Frames {
    pub channels: usize,
    pub values: Vec<i16>,
}

impl Frames {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            values: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.channels
    }

    pub fn at(&self, frame: usize) -> &[i16] {
        &self.values[frame * self.channels..][..self.channels]
    }

    pub fn each(&self) -> std::slice::ChunksExact<'_, i16> {
        self.values.chunks_exact(self.channels)
    }

    pub fn each_mut(&mut self) -> std::slice::ChunksExactMut<'_, i16> {
        self.values.chunks_exact_mut(self.channels)
    }

    pub fn part(&self, frames: Range<usize>) -> Self {
        Self {
            channels: self.channels,
            values: self.values[frames.start * self.channels..frames.end * self.channels].to_vec(),
        }
    }

    pub fn append(&mut self, more: &Self) {
        self.values.extend(&more.values);
    }

    pub fn reversed(&self) -> Self {
        Self {
            channels: self.channels,
            values: self.each().rev().flatten().copied().collect(),
        }
    }

    /// The frames at these `places`, which may lie between two or beyond an end.
    pub fn at_places(&self, places: impl Iterator<Item = f32>) -> Self {
        let mut found = Self::new(self.channels);
        for place in places {
            let place = place.clamp(0.0, (self.len() - 1) as f32);
            let before = place as usize;
            let share = place - before as f32;
            let pairs = self
                .at(before)
                .iter()
                .zip(self.at((before + 1).min(self.len() - 1)));
            let between =
                pairs.map(|(&a, &b)| f32::from(a) + (f32::from(b) - f32::from(a)) * share);
            found.values.extend(between.map(|value| value as i16));
        }
        found
    }
}

/// Frames with an event among them, or with none.
#[derive(Clone, Debug)]
pub struct Scene {
    pub frames: Frames,
    /// The frames of the event, or of all that is to be looked at.
    pub focus: Range<usize>,
}

/// One recording of an event.
#[derive(Clone, Debug)]
pub struct Take {
    pub scene: Scene,
    /// Its class's place among the detector's.
    pub class: usize,
}

/// The takes and the background that are held out together.
#[derive(Clone, Debug, Default)]
pub struct Fold {
    pub takes: Vec<Take>,
    /// Stretches of long recordings.
    pub background: Vec<Frames>,
    /// Short clips of background, such as other words.
    pub others: Vec<Scene>,
}
