//! Models and tags.

use fly::{Model, Normalization, Offsets, Shape, Wiring};

use crate::boundary::{Handle, Status, exported, result, slice, slice_mut};

pub type ModelHandle = Handle<Model<'static>, 0x464c_594d>;

exported! {
    fn flyhash_model_open(model: *mut ModelHandle, bytes: *const u8, len: usize) {
        Handle::fill(model, || Ok(Model::from_bytes(slice(bytes, len)?)?))
    }

    fn flyhash_model_open_banded(model: *mut ModelHandle, bytes: *const u8, len: usize) {
        Handle::fill(model, || Ok(Model::from_bare_banded_bytes(slice(bytes, len)?)?))
    }

    fn flyhash_model_draw_banded(
        model: *mut ModelHandle, inputs: usize, cells: usize, fan_in: usize, winners: usize,
        seed: u64, numbers: *mut u16, len: usize,
    ) {
        Handle::fill(model, || {
            let wiring = Wiring::draw_banded(Shape::new(inputs, cells, fan_in)?, seed, slice_mut(numbers, len)?)?;
            Ok(Model::new(wiring, winners)?)
        })
    }

    fn flyhash_model_draw(
        model: *mut ModelHandle, inputs: usize, cells: usize, fan_in: usize, winners: usize,
        seed: u64, table: *mut u16, table_len: usize,
    ) {
        Handle::fill(model, || {
            let shape = Shape::new(inputs, cells, fan_in)?;
            let wiring = match (table.is_null(), table_len) {
                (true, 0) => Wiring::tableless(shape, seed)?,
                _ => Wiring::draw(shape, seed, slice_mut(table, table_len)?)?,
            };
            Ok(Model::new(wiring, winners)?)
        })
    }

    fn flyhash_model_set_offsets(model: *mut ModelHandle, offsets: *const i16, len: usize) {
        let model = Handle::get_mut(model)?;
        *model = model.with_offsets(Offsets::Integer(slice(offsets, len)?))?;
        Ok(())
    }

    fn flyhash_model_set_normalization(model: *mut ModelHandle, normalization: u32) {
        let kinds = [Normalization::Divisive, Normalization::Center, Normalization::None];
        let model = Handle::get_mut(model)?;
        *model = model.with_normalization(*kinds.get(normalization as usize).ok_or(Status::BadArgument)?);
        Ok(())
    }

    fn flyhash_model_sizes(model: *const ModelHandle, sizes: *mut [usize; 4]) {
        let model = Handle::get(model)?;
        let shape = model.shape();
        result(sizes)?.write([shape.inputs(), shape.cells(), shape.fan_in(), model.winners()]);
        Ok(())
    }

    fn flyhash_overlap(a: *const u32, b: *const u32, winners: usize, shared: *mut usize) {
        result(shared)?.write(fly::overlap(slice(a, winners)?, slice(b, winners)?));
        Ok(())
    }
}

macro_rules! for_samples {
    ($($sample:ty: $hash:ident, $in_room:ident, $values:ident;)*) => {$(exported! {
        fn $hash(model: *const ModelHandle, row: *const $sample, inputs: usize, tag: *mut u32, winners: usize) {
            Ok(Handle::get(model)?.hash_into(slice(row, inputs)?, slice_mut(tag, winners)?)?)
        }

        fn $in_room(model: *const ModelHandle, row: *const $sample, inputs: usize, tag: *mut u32, winners: usize, room: *mut i64) {
            Ok(Handle::get(model)?.hash_in_room(slice(row, inputs)?, slice_mut(tag, winners)?, slice_mut(room, winners)?)?)
        }

        fn $values(
            model: *const ModelHandle, row: *const $sample, inputs: usize, tag: *const u32, winners: usize,
            bin_width: f32, values: *mut f32,
        ) {
            let bin_width = (bin_width != 0.0).then_some(bin_width);
            Ok(Handle::get(model)?.values(slice(row, inputs)?, slice(tag, winners)?, bin_width, slice_mut(values, winners)?)?)
        }
    })*};
}

for_samples! {
    u8: flyhash_hash_u8, flyhash_hash_in_room_u8, flyhash_values_u8;
    i16: flyhash_hash_i16, flyhash_hash_in_room_i16, flyhash_values_i16;
    f32: flyhash_hash_f32, flyhash_hash_in_room_f32, flyhash_values_f32;
}
