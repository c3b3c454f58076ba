//! A sensor's novelty as a sign of a fault. A sensor's threshold is for single examples, of which a
//! few normal ones pass it. So a watch wants one far above it, or many above it.

use bytemuck::{Pod, Zeroable};

use super::signs::{Rule, Signs, Symptom, WARNING};

/// One example raises a warning at so many times the threshold. The running mean takes no more either.
const TIMES_THE_THRESHOLD: u32 = 2;
/// The running mean follows about so many examples, and counts in as many parts of a percent.
const MEAN_EXAMPLES: u32 = 8;
const OF_ONE: Rule = Rule {
    number: 0,
    release: 80,
    is_lasting: false,
};
const OF_THE_MEAN: Rule = Rule {
    number: 1,
    release: 85,
    is_lasting: true,
};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Novelty {
    mean: u32,
    pub signs: Signs,
}

impl Novelty {
    /// Takes the novelty of an example, in `percent` of the threshold.
    pub fn push(&mut self, percent: u32) {
        let counted = percent.min(TIMES_THE_THRESHOLD * WARNING);
        self.mean = (self.mean - self.mean / MEAN_EXAMPLES).saturating_add(counted);
        self.signs.begin();
        self.signs
            .add(OF_ONE, Symptom::Novel, percent / TIMES_THE_THRESHOLD);
        let mut lasting = self.mean / MEAN_EXAMPLES;
        // Once the mean has shown that a fault lasts, the example tells how bad it is.
        if lasting >= WARNING && percent > counted {
            lasting = lasting.saturating_mul(percent) / (TIMES_THE_THRESHOLD * WARNING);
        }
        self.signs.add(OF_THE_MEAN, Symptom::Novel, lasting);
    }
}
