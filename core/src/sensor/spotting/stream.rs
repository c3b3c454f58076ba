//! How far spotting has come in a stream, and the events that it gives.

use bytemuck::{Pod, Zeroable};

/// A word, sound or gesture that [`Sensor::spot`](crate::Sensor::spot) found in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// The event's class.
    pub class: usize,
    /// The event's first sample, counted from the start of the stream.
    pub start: u64,
    /// The sample after the event's last.
    pub end: u64,
    /// The event's novelty, as [`Sensor::score`](crate::Sensor::score) gives it. A clearer event
    /// has less. Where the stream was learnt it is 4,096 at the threshold, and falls by 256 for each
    /// halving of the sensitivity that would still find the event.
    pub score: u16,
}

/// What a stretch was taken for.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Verdict {
    pub class: u32,
    pub score: u32,
}

/// What spotting keeps track of, in motion and in sound.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Stream {
    /// The samples so far, in two halves, as RAM is aligned to words only.
    samples: [u32; 2],
    /// The samples since the end of the last event.
    pub since_event: u32,
    /// The empty steps or frames that have followed the end of the stream.
    pub padding: u32,
    /// The samples of the best stretch that may yet become an event, or 0.
    pub len: u32,
    /// The samples since that stretch ended.
    pub age: u32,
    /// What that stretch was taken for.
    pub verdict: Verdict,
    /// The place of the next sample: in the ring of a motion, or in the frame of a detector.
    pub next: u32,
    /// For motion: the samples since the latest ones were last tried.
    pub since_try: u32,
}

impl Stream {
    /// The samples so far.
    pub fn samples(&self) -> u64 {
        u64::from(self.samples[1]) << u32::BITS | u64::from(self.samples[0])
    }

    pub fn advance(&mut self, samples: u32) {
        let total = self.samples().wrapping_add(samples.into());
        self.samples = [total as u32, (total >> u32::BITS) as u32];
        self.since_event = self.since_event.saturating_add(samples);
        self.age = self.age.saturating_add(samples);
    }

    /// Makes the best stretch an event. It starts no sooner than the last one ended.
    pub fn take_event(&mut self) -> Event {
        let end = self.samples().saturating_sub(self.age.into());
        let len = core::mem::take(&mut self.len).min(self.since_event.saturating_sub(self.age));
        self.since_event = self.age;
        let Verdict { class, score } = self.verdict;
        Event {
            class: class as usize,
            start: end.saturating_sub(len.into()),
            end,
            score: score as u16,
        }
    }
}
