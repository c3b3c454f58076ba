//! The detector in plain arithmetic, with the whole stream at hand. The core must agree with it.

/// What a desktop chose, and fitted.
pub struct Detector {
    pub block: usize,
    pub memory: u32,
    /// 0 for motion.
    pub depth: i64,
    /// For each channel, the factor and the shift that make an input.
    pub gains: Vec<(i64, u32)>,
    /// For each cell, the frames back and the channel of each of its six inputs, or none. Eight
    /// cells in a row are a group, and 16 groups a tile.
    pub cells: Vec<[Option<(usize, usize)>; 6]>,
    pub classes: Vec<Class>,
    pub unit: i64,
    pub patience: usize,
    pub doubt: usize,
    pub clear: i64,
    pub stillness: i64,
    pub rest: usize,
}

pub struct Class {
    pub bias: i64,
    /// For each of the six parts, the weight of each cell.
    pub weights: Vec<Vec<i64>>,
    /// For each later part, the gain of a gap of 1 to 4 blocks.
    pub gaps: Vec<[i64; 4]>,
}

/// The last frame before it was given, its class, its margin and the blocks of its path.
pub type Peak = (usize, usize, i64, usize);

impl Detector {
    fn scaled(&self, channel: usize, distance: i64) -> i64 {
        let (factor, shift) = self.gains[channel];
        ((distance * factor) >> shift).clamp(-32768, 32767)
    }

    /// Each channel counts from its running mean. Sound is first smoothed, and cut off far below
    /// its recent peak.
    fn inputs(&self, frames: &[Vec<i64>]) -> Vec<Vec<i64>> {
        let mut means = vec![0; self.gains.len()];
        let mut peak = 0;
        let mut inputs = Vec::new();
        for (at, frame) in frames.iter().enumerate() {
            peak = *frame.iter().max().unwrap().max(&(peak - 8));
            let input = |channel: usize| {
                let smooth = (frame[channel] + frames[at.saturating_sub(1)][channel]) >> 1;
                let value = if self.depth == 0 {
                    frame[channel]
                } else {
                    smooth.max(peak - self.depth)
                };
                means[channel] +=
                    (256 * value - means[channel]) >> (at + 1).ilog2().min(self.memory);
                self.scaled(channel, value - (means[channel] >> 8))
                    .clamp(-255, 255)
            };
            inputs.push((0..frame.len()).map(input).collect());
        }
        inputs
    }

    /// In each group the greatest sum wins, or of equal ones the last. It leads their mean.
    fn leads(&self, inputs: &[Vec<i64>], at: usize) -> Vec<i64> {
        let input = |&(back, channel): &(usize, usize)| {
            at.checked_sub(back)
                .map_or(0, |frame| inputs[frame][channel])
        };
        let sums: Vec<i64> = self
            .cells
            .iter()
            .map(|cell| cell.iter().flatten().map(input).sum())
            .collect();
        let of_group = |sums: &[i64]| {
            let winner = (0..8).max_by_key(|&cell| sums[cell]).unwrap();
            let lead = ((8 * sums[winner] - sums.iter().sum::<i64>()) / 32).min(255);
            (0..8).map(move |cell| if cell == winner { lead } else { 0 })
        };
        sums.chunks(8).flat_map(of_group).collect()
    }

    /// The root of each cell's greatest lead in three blocks. Those of each tile end a frame later
    /// than those of the one before.
    fn pools(&self, leads: &[Vec<i64>], block: usize) -> Vec<i64> {
        let pool = |cell: usize| {
            let end = block * self.block + cell / 128 % self.block + 1;
            let frames = &leads[end.saturating_sub(3 * self.block)..end];
            match frames.iter().map(|leads| leads[cell]).max().unwrap() {
                0 => 0,
                lead => (256 * lead + 128).isqrt(),
            }
        };
        (0..self.cells.len()).map(pool).collect()
    }

    /// The score and the length of the best of all paths that have this `part` in this `block`.
    fn best(class: &Class, shares: &[Vec<i64>], part: usize, block: usize) -> Option<(i64, usize)> {
        if part == 0 {
            return Some((class.bias + shares[block][0], 0));
        }
        let after = |gap: usize| {
            let (score, len) = Self::best(class, shares, part - 1, block.checked_sub(gap)?)?;
            Some((
                score + class.gaps[part - 1][gap - 1] + shares[block][part],
                len + gap,
            ))
        };
        (1..=4)
            .rev()
            .filter_map(after)
            .max_by_key(|&(score, _)| score)
    }

    pub fn peaks(&self, frames: &[Vec<i64>]) -> Vec<Peak> {
        let inputs = self.inputs(frames);
        let leads: Vec<_> = (0..frames.len())
            .map(|at| self.leads(&inputs, at))
            .collect();
        let pools: Vec<_> = (0..frames.len() / self.block)
            .map(|block| self.pools(&leads, block))
            .collect();
        let dot = |a: &[i64], b: &[i64]| a.iter().zip(b).map(|(a, b)| a * b).sum();
        let shares = |class: &Class| -> Vec<Vec<i64>> {
            pools
                .iter()
                .map(|pools| class.weights.iter().map(|part| dot(part, pools)).collect())
                .collect()
        };
        let shares: Vec<_> = self.classes.iter().map(shares).collect();
        let step = |at: usize, channel: usize| {
            self.scaled(
                channel,
                frames[at][channel] - frames[at.saturating_sub(1)][channel],
            )
            .abs()
        };

        let mut peaks = Vec::new();
        let mut rising: Option<Peak> = None;
        let mut still = 0;
        for block in 0..pools.len() {
            for (number, class) in self.classes.iter().enumerate() {
                if let Some((score, len)) = Self::best(class, &shares[number], 5, block) {
                    let margin = ((score * self.unit) >> 20).clamp(-32768, 32767);
                    if rising.is_none_or(|rising| margin > rising.2) {
                        rising = Some((block, number, margin, len));
                    }
                }
            }
            let own = block * self.block..(block + 1) * self.block;
            let movement: i64 = own
                .clone()
                .flat_map(|at| (0..self.gains.len()).map(move |channel| step(at, channel)))
                .sum();
            still = if movement < self.stillness {
                still + 1
            } else {
                0
            };
            let has_passed = |&mut (at, _, margin, _): &mut Peak| {
                let doubt = if margin < self.clear && still < self.rest {
                    self.doubt
                } else {
                    0
                };
                block - at >= self.patience + doubt
            };
            if let Some((_, class, margin, len)) = rising.take_if(has_passed) {
                peaks.push((own.end - 1, class, margin, len));
            }
        }
        peaks
    }
}
