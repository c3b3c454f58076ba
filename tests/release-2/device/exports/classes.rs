// A flyhash sensor, written by `flycli export`. Open it with `flyhash::Sensor::open(MODEL, &STATE, ram)`.

/// The numbers in a sample.
pub const CHANNELS: usize = 2;

/// The samples in a window.
pub const WINDOW: usize = 32;

/// The samples from one window to the next.
pub const HOP: usize = 32;

/// The features of a window.
pub const FEATURES: usize = 18;

/// The 32-bit words of RAM to open the sensor with.
pub const RAM_WORDS: usize = 441;

/// The most bytes that a seal gives.
pub const MOST_STATE_BYTES: usize = 900;

// A reading in the recordings' units becomes a sample by `flyhash::to_sample(reading, offset, gain)`.
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
pub static OFFSETS: [f32; CHANNELS] = [
    0.0, 19.99,
];
#[rustfmt::skip]
#[allow(clippy::approx_constant)]
pub static GAINS: [f32; CHANNELS] = [
    2048.0, 1024.0,
];

/// The wiring of the taught classes.
pub static MODEL: Option<flyhash::Model<'static>> = Some(wiring::MODEL);

#[rustfmt::skip]
mod wiring {
// A flyhash model, written by `flycli export`.

pub const INPUTS: usize = 72;
pub const CELLS: usize = 64;
pub const FAN_IN: usize = 6;
pub const WINNERS: usize = 8;

#[rustfmt::skip]
static BANDS: [u16; 84] = [
    19, 10, 49, 14, 16, 11, 70, 4, 33, 64, 32, 26, 22, 15, 3, 41, 0, 47,
    34, 18, 53, 5, 38, 50, 58, 60, 6, 59, 51, 55, 46, 37, 52, 56, 31, 7,
    43, 42, 28, 25, 36, 71, 29, 13, 21, 62, 57, 63, 65, 39, 30, 48, 20, 17,
    44, 27, 8, 45, 66, 40, 23, 12, 2, 69, 1, 9, 54, 67, 35, 68, 61, 24,
    9, 14, 40, 55, 57, 62, 17, 32, 36, 46, 60, 63,
];

#[allow(long_running_const_eval)]
pub static MODEL: flyhash::Model<'static> = {
    let Ok(shape) = flyhash::Shape::new(INPUTS, CELLS, FAN_IN) else { panic!("bad sizes") };
    let Ok(wiring) = flyhash::Wiring::banded(shape, &BANDS) else { panic!("bad wiring") };
    let Ok(model) = flyhash::Model::new(wiring, WINNERS) else { panic!("bad number of winners") };
    let Ok(model) = model.with_offsets(flyhash::Offsets::None) else { panic!("bad offsets") };
    model.with_normalization(flyhash::Normalization::Divisive)
};
}

/// What was learnt. Opening it copies it to the sensor's RAM.
#[rustfmt::skip]
pub static STATE: [u8; 620] = [
    70, 76, 89, 83, 69, 78, 83, 69, 1, 0, 0, 0, 2, 0, 0, 0, 32, 0, 0, 0, 32, 0, 0, 0,
    0, 0, 0, 0, 1, 0, 0, 0, 64, 0, 0, 0, 8, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0,
    6, 0, 0, 0, 10, 0, 0, 0, 3, 0, 0, 0, 238, 160, 232, 234, 203, 0, 0, 0, 100, 0, 0, 0,
    72, 0, 0, 0, 0, 0, 0, 0, 12, 0, 0, 0, 0, 0, 0, 0, 5, 0, 128, 8, 86, 12, 128, 6,
    198, 0, 128, 6, 193, 0, 128, 6, 10, 0, 128, 6, 244, 9, 150, 8, 107, 10, 130, 7, 196, 8, 131, 9,
    10, 0, 128, 6, 96, 10, 128, 6, 222, 0, 128, 6, 228, 0, 128, 6, 255, 255, 187, 7, 29, 8, 177, 8,
    113, 8, 133, 7, 55, 7, 163, 9, 0, 0, 128, 6, 109, 253, 226, 9, 17, 17, 17, 17, 17, 31, 26, 34,
    17, 17, 17, 17, 17, 30, 26, 32, 17, 33, 7, 254, 8, 2, 60, 0, 248, 254, 5, 2, 13, 249, 185, 5,
    12, 250, 6, 0, 7, 1, 254, 244, 203, 255, 23, 252, 251, 254, 234, 6, 199, 253, 230, 242, 244, 255, 1, 253,
    10, 0, 220, 0, 207, 250, 253, 9, 247, 253, 241, 0, 56, 16, 13, 0, 0, 254, 0, 2, 251, 0, 1, 255,
    243, 12, 6, 196, 4, 250, 0, 232, 255, 253, 5, 0, 254, 254, 1, 255, 237, 247, 7, 236, 1, 17, 7, 251,
    6, 203, 248, 254, 249, 4, 252, 0, 239, 5, 13, 246, 11, 254, 53, 3, 251, 4, 8, 255, 4, 0, 0, 0,
    86, 248, 255, 255, 10, 0, 242, 255, 59, 0, 226, 255, 167, 255, 189, 4, 220, 3, 179, 251, 226, 255, 28, 255,
    244, 255, 148, 255, 60, 0, 99, 4, 157, 3, 162, 252, 148, 0, 62, 251, 14, 0, 61, 67, 0, 254, 239, 0,
    46, 234, 218, 28, 0, 70, 251, 68, 238, 23, 26, 235, 25, 9, 15, 224, 0, 156, 22, 0, 37, 70, 203, 239,
    0, 179, 8, 0, 226, 201, 76, 41, 0, 28, 22, 186, 24, 235, 0, 167, 194, 231, 221, 17, 0, 3, 246, 70,
    24, 0, 236, 245, 22, 158, 27, 243, 238, 247, 255, 255, 246, 255, 14, 0, 197, 255, 30, 0, 89, 0, 67, 251,
    36, 252, 77, 4, 30, 0, 228, 0, 12, 0, 108, 0, 196, 255, 157, 251, 99, 252, 94, 3, 108, 255, 194, 4,
    242, 0, 195, 189, 0, 2, 17, 0, 210, 22, 38, 228, 0, 186, 5, 188, 18, 233, 230, 21, 231, 247, 241, 32,
    0, 100, 234, 0, 219, 186, 53, 17, 0, 77, 248, 0, 30, 55, 180, 215, 0, 228, 234, 70, 232, 21, 0, 89,
    62, 25, 35, 239, 0, 253, 10, 186, 232, 0, 20, 11, 234, 98, 229, 13, 0, 0, 25, 0, 2, 0, 0, 0,
    13, 0, 253, 255, 240, 255, 245, 0, 191, 0, 3, 255, 251, 255, 8, 0, 244, 255, 253, 255, 27, 0, 243, 0,
    185, 0, 65, 255, 21, 0, 251, 254, 1, 0, 25, 0, 2, 0, 3, 0, 247, 255, 7, 0, 21, 0, 10, 255,
    66, 255, 0, 1, 9, 0, 252, 255, 18, 0, 7, 0, 233, 255, 16, 255, 73, 255, 193, 0, 238, 255, 4, 1,
    2, 0, 12, 0, 81, 0, 69, 4, 190, 255, 183, 255, 1, 0, 45, 1, 124, 2, 9, 2, 53, 0, 213, 3,
    148, 255, 221, 255, 20, 0, 29, 1, 86, 2, 62, 1, 207, 255, 238, 0, 174, 208, 184, 168,
];

/// The label of each class.
#[rustfmt::skip]
pub static LABELS: [&str; 3] = [
    "fast",
    "slow",
    "loud",
];
