// A flyhash model, written by `flycli export`.

pub const INPUTS: usize = 12;
pub const CELLS: usize = 48;
pub const FAN_IN: usize = 6;
pub const WINNERS: usize = 4;

#[rustfmt::skip]
static BANDS: [u16; 36] = [
    5, 10, 2, 3, 0, 11, 9, 4, 8, 1, 7, 6, 0, 1, 3, 7, 8, 10,
    0, 1, 4, 6, 7, 10, 0, 3, 4, 6, 7, 8, 2, 4, 5, 9, 10, 11,
];

#[allow(long_running_const_eval)]
pub static MODEL: flyhash::Model<'static> = {
    let Ok(shape) = flyhash::Shape::new(INPUTS, CELLS, FAN_IN) else { panic!("bad sizes") };
    let Ok(wiring) = flyhash::Wiring::banded(shape, &BANDS) else { panic!("bad wiring") };
    let Ok(model) = flyhash::Model::new(wiring, WINNERS) else { panic!("bad number of winners") };
    let Ok(model) = model.with_offsets(flyhash::Offsets::None) else { panic!("bad offsets") };
    model.with_normalization(flyhash::Normalization::Divisive)
};
