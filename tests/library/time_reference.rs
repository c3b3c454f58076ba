//! Hashing time in plain arithmetic. The core gives the same pools, bit for bit.

/// Each channel's samples.
pub type Signal = Vec<Vec<i64>>;

/// The means of pairs, rounded down. An odd sample stays.
pub fn halved(channel: &[i64]) -> Vec<i64> {
    channel
        .chunks(2)
        .map(|pair| pair.iter().sum::<i64>().div_euclid(pair.len() as i64))
        .collect()
}

/// The signal or its steps, divided by the least power of two that puts all within 10 bits; and
/// that power.
fn view(signal: &Signal, of_steps: bool) -> (Signal, i64) {
    let steps = |x: &Vec<i64>| (0..x.len()).map(|at| x[at] - x[at.max(1) - 1]).collect();
    let seen: Signal = if of_steps {
        signal.iter().map(steps).collect()
    } else {
        signal.clone()
    };
    let fits = |divisor: &i64| {
        seen.iter()
            .flatten()
            .all(|value| (-512..512).contains(&value.div_euclid(*divisor)))
    };
    let divisor = (0..8).map(|shift| 1 << shift).find(fits).unwrap();
    (
        seen.iter()
            .map(|x| x.iter().map(|value| value.div_euclid(divisor)).collect())
            .collect(),
        divisor,
    )
}

/// A square root to 8 bits: that of the middle of all numbers with the same 7 or 8 leading bits.
fn root(value: i64) -> i64 {
    if value == 0 {
        return 0;
    }
    let pairs = (0..16)
        .find(|pairs| value << (2 * pairs) >= 1 << 30)
        .unwrap();
    ((256 * (value << (2 * pairs) >> 24) + 128).isqrt() << 8) >> pairs
}

/// The four pools of each of eight `cells`, whose taps lie `step` samples apart. Outside the clip
/// the signal is 0.
fn of_group((signal, divisor): &(Signal, i64), step: usize, cells: &[Vec<usize>]) -> [[i16; 8]; 4] {
    let len = signal[0].len();
    let (mut wins, mut peaks, mut leads) = ([0; 8], [0; 8], [[0; 8]; 2]);
    for at in 0..len {
        let tap = |input: &usize| {
            let sample = (at + input % 16 * step).checked_sub(15 * step / 2);
            sample
                .and_then(|sample| signal[input / 16].get(sample))
                .copied()
                .unwrap_or(0)
        };
        let sums: Vec<i64> = cells
            .iter()
            .map(|inputs| inputs.iter().map(tap).sum())
            .collect();
        let winner = (0..8).rev().max_by_key(|&cell| sums[cell]).unwrap();
        let lead = divisor * (8 * sums[winner] - sums.iter().sum::<i64>());
        wins[winner] += 1;
        peaks[winner] = lead.max(peaks[winner]);
        leads[usize::from(2 * at >= len)][winner] += lead;
    }
    let share = (1 << 26) / len as i64;
    let mean = |half: usize, cell: usize| root((leads[half][cell] * share) >> 21);
    let of_cell = |cell: usize| {
        [
            root(wins[cell] * share),
            root(16 * peaks[cell]),
            mean(0, cell) + mean(1, cell),
            mean(0, cell) - mean(1, cell),
        ]
    };
    std::array::from_fn(|pool| std::array::from_fn(|cell| of_cell(cell)[pool].try_into().unwrap()))
}

/// The pools of each group. `cells` are the inputs of each cell, and each view at each dilation
/// takes as many in turn.
pub fn pools(mut signal: Signal, dilations: usize, cells: &[Vec<usize>]) -> Vec<[[i16; 8]; 4]> {
    let (mut banks, mut pools) = (cells.chunks(cells.len() / (2 * dilations)), Vec::new());
    // Dilations 1 and 2 take the signal itself. Each later one is dilation 2 of a signal that is
    // halved once more.
    let mut steps = if dilations == 1 { vec![1] } else { vec![1, 2] };
    while banks.len() > 0 {
        for of_steps in [false, true] {
            for &step in &steps {
                pools.extend(
                    banks
                        .next()
                        .unwrap()
                        .chunks(8)
                        .map(|group| of_group(&view(&signal, of_steps), step, group)),
                );
            }
        }
        (signal, steps) = (
            signal.iter().map(|channel| halved(channel)).collect(),
            vec![2],
        );
    }
    pools
}
