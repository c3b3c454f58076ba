//! Stereo → mono. A microphone that is wired the other way round would cancel the other, so its
//! channel is subtracted.

/// The samples of both channels that are mixed in one way: 16 ms at 16 kHz.
const BLOCK: usize = 2 * 256;
/// Channels are opposed if their difference has so many times the power of their sum. Two that are
/// unrelated have as much of each.
const DIFFERENCE_TO_SUM: f64 = 4.0;

#[derive(Default)]
pub struct Mixer {
    waiting: Vec<f32>,
    /// The power so far of the channels' sum and of their difference, less any offset.
    of_sum: f64,
    of_difference: f64,
}

/// The sum of the squares of `values` about their mean.
fn power(values: impl ExactSizeIterator<Item = f32>) -> f64 {
    let count = values.len() as f64;
    let (sum, squares) = values
        .map(f64::from)
        .fold((0.0, 0.0), |(sum, squares), value| {
            (sum + value, squares + value * value)
        });
    (squares - sum * sum / count).max(0.0)
}

impl Mixer {
    /// Whether the channels so far would mostly cancel.
    pub fn is_opposed(&self) -> bool {
        self.of_difference > DIFFERENCE_TO_SUM * self.of_sum
    }

    /// The mono samples that these `stereo` ones complete.
    pub fn push(&mut self, stereo: &[f32], is_last: bool) -> Vec<f32> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.extend_from_slice(stereo);
        let rest = if is_last { 0 } else { waiting.len() % BLOCK };
        self.waiting = waiting.split_off(waiting.len() - rest);
        let mut mono = Vec::with_capacity(waiting.len() / 2);
        for block in waiting.chunks(BLOCK) {
            let pairs = block.as_chunks().0.iter();
            self.of_sum += power(pairs.clone().map(|[left, right]| left + right));
            self.of_difference += power(pairs.clone().map(|[left, right]| left - right));
            let sign = if self.is_opposed() { -1.0 } else { 1.0 };
            mono.extend(pairs.map(|[left, right]| left / 2.0 + sign * right / 2.0));
        }
        mono
    }
}
