//! Release 3's export of a memory of clips, and the answers that it gave with it. It runs on the desktop and as firmware.

#![allow(dead_code, clippy::approx_constant, reason = "an export has items that its user need not use")]

use flyhash::{Cause, Error, Sensor};

#[rustfmt::skip]
#[path = "exports/clips.rs"]
mod clips;

static ZED: &[i16] = &include!("exports/zed.rs");

pub fn all_hold() -> Result<bool, Error> {
    let mut ram = [0; clips::SPOT_RAM_WORDS];
    let mut sensor = Sensor::open(clips::MODEL, &clips::STATE, &mut ram[..])?;
    for sample in ZED.as_chunks::<{ clips::CHANNELS }>().0 {
        sensor.push(sample)?;
    }
    sensor.end_clip()?;
    let found = sensor.classify()?;
    sensor.causes(&mut [Cause::default(); 2])?;
    let clip_holds = (clips::LABELS[found.class], found.margin, sensor.score()?) == ("tick", 197, 126);
    sensor.restart();
    let event = match sensor.spot(&mut &ZED[..], 100)? {
        None => sensor.end_stream(100)?,
        event => event,
    };
    Ok(clip_holds && event.is_some_and(|event| (event.start, event.end, event.class) == (13, 88, found.class)))
}
