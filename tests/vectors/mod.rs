//! Reads and checks the test vectors without `std`, for the desktop tests and the firmware alike.

use flyhash::{Error, Model, Normalization, Offsets, Sample, Shape, Wiring};

pub const NORMALIZATIONS: [Normalization; 3] = [
    Normalization::Divisive,
    Normalization::Center,
    Normalization::None,
];

const MOST_INPUTS: usize = 784;
const MOST_WINNERS: usize = 100;

pub struct Case {
    sample_type: u32,
    pub seed: u64,
    pub shape: Shape,
    winners: usize,
    normalization: Normalization,
    has_offsets: bool,
    bin_width: Option<f32>,
    lines: [&'static str; 3],
}

fn numbers(line: &str) -> impl Iterator<Item = u32> {
    line.split_terminator(',')
        .map(|number| number.trim().parse().unwrap())
}

pub fn cases() -> impl Iterator<Item = Case> {
    cases_of(include_str!("vectors.txt"))
}

pub fn banded_cases() -> impl Iterator<Item = Case> {
    cases_of(include_str!("banded.txt"))
}

fn cases_of(text: &'static str) -> impl Iterator<Item = Case> {
    let mut lines = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("//"));
    core::iter::from_fn(move || {
        let mut head = numbers(lines.next()?);
        let [
            sample_type,
            low,
            high,
            d,
            m,
            c,
            k,
            normalization,
            offsets,
            width,
        ] = [(); 10].map(|()| head.next().unwrap());
        Some(Case {
            sample_type,
            seed: u64::from(high) << 32 | u64::from(low),
            shape: Shape::new(d as usize, m as usize, c as usize).unwrap(),
            winners: k as usize,
            normalization: NORMALIZATIONS[normalization as usize],
            has_offsets: offsets == 1,
            bin_width: (width > 0).then_some(width as f32),
            lines: [(); 3].map(|()| lines.next().unwrap()),
        })
    })
}

impl Case {
    /// Whether `wiring`, which is this case's seed held in one way or another, gives the pinned
    /// results.
    pub fn holds_with(&self, wiring: Wiring) -> Result<bool, Error> {
        static OFFSETS: [[i16; 7]; MOST_INPUTS / 7] = [[-3, -2, -1, 0, 1, 2, 3]; MOST_INPUTS / 7];
        let offsets = OFFSETS.as_flattened();
        let offsets = if self.has_offsets {
            Offsets::Integer(&offsets[..self.shape.inputs()])
        } else {
            Offsets::None
        };
        let model = Model::new(wiring, self.winners)?
            .with_normalization(self.normalization)
            .with_offsets(offsets)?;
        let last_cell = wiring
            .table()
            .map(|table| &table[table.len() - self.shape.fan_in()..]);
        let wired = last_cell.is_none_or(|cell| {
            numbers(self.lines[0]).eq(cell.iter().map(|&input| u32::from(input)))
        });
        let hashed = match self.sample_type {
            0 => self.hashes(&model, |x| f32::from(x - 125) / 7.0),
            1 => self.hashes(&model, |x| 200 * (x - 125)),
            _ => self.hashes(&model, |x| x as u8),
        };
        Ok(hashed? && wired)
    }

    #[inline(never)]
    fn hashes<S: Sample>(&self, model: &Model, sample: fn(i16) -> S) -> Result<bool, Error> {
        let d = self.shape.inputs();
        // Filled in place, because a Cortex-M0 has no stack for a copy.
        let mut row = [sample(0); MOST_INPUTS];
        (0..d).for_each(|i| row[i] = sample(((31 * i * i + 17 * i + d) % 251) as i16));
        let (tag, values) = (
            &mut [0; MOST_WINNERS][..self.winners],
            &mut [0.0; MOST_WINNERS][..self.winners],
        );
        model.hash_into(&row[..d], tag)?;
        model.values(&row[..d], tag, self.bin_width, values)?;
        Ok(numbers(self.lines[1]).eq(tag.iter().copied())
            && numbers(self.lines[2]).eq(values.iter().map(|y| y.to_bits())))
    }
}
