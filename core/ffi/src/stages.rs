//! The objects by which C names a sensor's stages and its spotter. The linker keeps the code of only
//! those that are named.

#![allow(non_upper_case_globals, reason = "they have C's names")]

use fly::{Error, Event, Sensor, Spotter, Stages};

/// A stage, which can add itself to others.
pub struct Stage(fn(&mut Stages));

impl Stage {
    pub fn add_to(&self, stages: &mut Stages) {
        self.0(stages);
    }
}

macro_rules! stages {
    ($($name:ident: $with:ident,)*) => {$(
        #[unsafe(no_mangle)]
        static $name: Stage = Stage(|stages| *stages = stages.$with());
    )*};
}

stages! {
    flyhash_stage_clips: with_clips,
    flyhash_stage_sound: with_sound,
    flyhash_stage_orientation: with_orientation,
    flyhash_stage_statistics: with_statistics,
    flyhash_stage_spectrum: with_spectrum,
    flyhash_stage_pairs: with_pairs,
    flyhash_stage_trends: with_trends,
    flyhash_stage_pools: with_pools,
    flyhash_stage_receptors: with_receptors,
}

/// Takes samples off a buffer at some sensitivity, until an event has ended. Without one, the stream
/// has ended.
type Seek = fn(
    &mut Sensor<'static, &'static mut [u32]>,
    Option<&mut &[i16]>,
    u16,
) -> Result<Option<Event>, Error>;

/// A spotter.
pub struct Search(pub Seek);

macro_rules! spotters {
    ($($name:ident: $spotter:ident,)*) => {$(
        #[unsafe(no_mangle)]
        pub static $name: Search = Search(|sensor, buffer, sensitivity| match buffer {
            Some(buffer) => sensor.spot_by(Spotter::$spotter, buffer, sensitivity),
            None => sensor.end_stream_by(Spotter::$spotter, sensitivity),
        });
    )*};
}

spotters! {
    flyhash_spotter_motion: Motion,
    flyhash_spotter_sound: Sound,
    flyhash_spotter_detector: Detector,
    flyhash_spotter_any: Any,
}
