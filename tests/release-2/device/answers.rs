//! Release 2's exports of its fixtures, and the answers that it gave with them. It runs on the desktop and as firmware.

#![allow(dead_code, clippy::approx_constant, reason = "an export has items that its user need not use")]

use flyhash::{Error, Sensor, to_sample};

#[rustfmt::skip]
#[path = "exports/banded.rs"]
mod banded;
#[rustfmt::skip]
#[path = "exports/classes.rs"]
mod classes;

static RECORDING: &[[f32; classes::CHANNELS]] = include!("exports/recording.rs").as_chunks().0;

/// Whether each window has its label, margin and score.
fn answers(sensor: &mut Sensor<&mut [u32]>, expected: [(&str, u32, u16); 3]) -> Result<bool, Error> {
    let (mut expected, mut holds) = (expected.into_iter(), true);
    for reading in RECORDING {
        if sensor.push(&[0, 1].map(|n| to_sample(reading[n], classes::OFFSETS[n], classes::GAINS[n])))? {
            let found = sensor.classify()?;
            holds &= expected.next() == Some((classes::LABELS[found.class], found.margin, sensor.score()?));
        }
    }
    Ok(holds && expected.next().is_none() && sensor.features()?.len() == classes::FEATURES)
}

pub fn all_hold() -> Result<bool, Error> {
    let tag: [u32; banded::WINNERS] = banded::MODEL.hash(&[0u8, 5, 0, 8, 16, 2, 0, 0, 0, 8, 16, 3])?;
    let mut ram = [0; classes::RAM_WORDS];
    let mut sensor = Sensor::open(classes::MODEL, &classes::STATE, &mut ram[..])?;
    Ok(tag == [6, 15, 21, 44]
        && answers(&mut sensor, [("slow", 8291, 36), ("fast", 7406, 42), ("loud", 412, 29)])?
        && sensor.threshold() == 203
        && sensor.seal() == classes::STATE)
}
