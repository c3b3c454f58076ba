//! Sensors.

use core::mem::MaybeUninit;

use fly::{Cause, Estimate, Sensor, SensorModel, Stages};

use crate::boundary::{Handle, Status, exported, result, slice, slice_mut};
use crate::stages::{Search, Stage, flyhash_spotter_any};

/// It holds many sizes, so it is smaller on a device.
pub type SensorHandle =
    Handle<Sensor<'static, &'static mut [u32]>, 0x464c_5953, { 4 * size_of::<usize>() + 8 }>;

#[repr(C)]
pub struct PlainEvent {
    start: u64,
    end: u64,
    number: usize,
    score: u16,
}

/// Opens a sensor with the `model`, `state` and `ram`, each of which is a pointer and a length.
#[inline(always)]
unsafe fn open(
    stages: Stages,
    sensor: *mut SensorHandle,
    model: (*const u8, usize),
    state: (*const u8, usize),
    ram: (*mut u32, usize),
) -> Result<(), Status> {
    unsafe {
        Handle::fill(sensor, || {
            let model = match model {
                (_, 0) => None,
                (start, len) => Some(SensorModel::from_bytes(slice(start, len)?)?),
            };
            let state = slice(state.0, state.1)?;
            Ok(Sensor::open_parts(
                stages,
                model,
                state,
                slice_mut(ram.0, ram.1)?,
            )?)
        })
    }
}

/// Lets `spotter` take samples off `buffer`, or end the stream, and gives any event.
unsafe fn search(
    spotter: &Search,
    sensor: *mut SensorHandle,
    buffer: Option<&mut &[i16]>,
    sensitivity: u16,
    event: *mut PlainEvent,
    found: *mut bool,
) -> Result<(), Status> {
    let slot = unsafe { result(event) }?;
    let found = unsafe { result(found) }?.write(false);
    if let Some(event) = spotter.0(unsafe { Handle::get_mut(sensor) }?, buffer, sensitivity)? {
        slot.write(PlainEvent {
            start: event.start,
            end: event.end,
            number: event.class,
            score: event.score,
        });
        *found = true;
    }
    Ok(())
}

/// [`search`] in a `buffer` whose start and length are moved past the samples that were taken.
unsafe fn spot(
    spotter: &Search,
    sensor: *mut SensorHandle,
    buffer: (*mut *const i16, *mut usize),
    sensitivity: u16,
    event: *mut PlainEvent,
    found: *mut bool,
) -> Result<(), Status> {
    unsafe {
        let start = result(buffer.0)?.assume_init_mut();
        let len = result(buffer.1)?.assume_init_mut();
        result(found)?.write(false);
        let mut rest = slice(*start, *len)?;
        let outcome = search(spotter, sensor, Some(&mut rest), sensitivity, event, found);
        (*start, *len) = (rest.as_ptr(), rest.len());
        outcome
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn flyhash_to_sample(reading: f32, offset: f32, gain: f32) -> i16 {
    fly::to_sample(reading, offset, gain)
}

exported! {
    fn flyhash_sensor_init(sensor: *mut SensorHandle, channels: usize, window: usize, hop: usize, ram: *mut u32, words: usize) {
        Handle::fill(sensor, || Ok(Sensor::new(channels, window, hop, slice_mut(ram, words)?)?))
    }

    fn flyhash_sensor_open(
        sensor: *mut SensorHandle, model: *const u8, model_len: usize, state: *const u8, len: usize, ram: *mut u32, words: usize,
    ) {
        open(Stages::ALL, sensor, (model, model_len), (state, len), (ram, words))
    }

    fn flyhash_sensor_open_with(
        sensor: *mut SensorHandle, model: *const u8, model_len: usize, state: *const u8, len: usize, ram: *mut u32, words: usize,
        a: Option<&Stage>, b: Option<&Stage>, c: Option<&Stage>, d: Option<&Stage>, e: Option<&Stage>, f: Option<&Stage>,
    ) {
        let mut stages = Stages::NONE;
        [a, b, c, d, e, f].iter().flatten().for_each(|stage| stage.add_to(&mut stages));
        open(stages, sensor, (model, model_len), (state, len), (ram, words))
    }

    fn flyhash_sensor_push(sensor: *mut SensorHandle, sample: *const i16, channels: usize, complete: *mut bool) {
        result(complete)?.write(Handle::get_mut(sensor)?.push(slice(sample, channels)?)?);
        Ok(())
    }

    fn flyhash_sensor_push_buffer(sensor: *mut SensorHandle, buffer: *mut *const i16, len: *mut usize, complete: *mut bool) {
        let buffer = result(buffer)?.assume_init_mut();
        let len = result(len)?.assume_init_mut();
        let complete = result(complete)?.write(false);
        let mut rest = slice(*buffer, *len)?;
        let outcome = Handle::get_mut(sensor)?.push_buffer(&mut rest);
        (*buffer, *len) = (rest.as_ptr(), rest.len());
        *complete = outcome?;
        Ok(())
    }

    fn flyhash_sensor_end_clip(sensor: *mut SensorHandle) {
        Ok(Handle::get_mut(sensor)?.end_clip()?)
    }

    fn flyhash_sensor_spot(
        sensor: *mut SensorHandle, buffer: *mut *const i16, len: *mut usize, sensitivity: u16, event: *mut PlainEvent, found: *mut bool,
    ) {
        spot(&flyhash_spotter_any, sensor, (buffer, len), sensitivity, event, found)
    }

    fn flyhash_sensor_spot_by(
        spotter: Option<&Search>, sensor: *mut SensorHandle, buffer: *mut *const i16, len: *mut usize, sensitivity: u16,
        event: *mut PlainEvent, found: *mut bool,
    ) {
        spot(spotter.ok_or(Status::BadPointer)?, sensor, (buffer, len), sensitivity, event, found)
    }

    fn flyhash_sensor_end_stream(sensor: *mut SensorHandle, sensitivity: u16, event: *mut PlainEvent, found: *mut bool) {
        search(&flyhash_spotter_any, sensor, None, sensitivity, event, found)
    }

    fn flyhash_sensor_end_stream_by(
        spotter: Option<&Search>, sensor: *mut SensorHandle, sensitivity: u16, event: *mut PlainEvent, found: *mut bool,
    ) {
        search(spotter.ok_or(Status::BadPointer)?, sensor, None, sensitivity, event, found)
    }

    fn flyhash_sensor_reject_event(sensor: *mut SensorHandle) {
        Ok(Handle::get_mut(sensor)?.reject_event()?)
    }

    fn flyhash_sensor_restart(sensor: *mut SensorHandle) {
        Handle::get_mut(sensor).map(Sensor::restart)
    }

    fn flyhash_sensor_features(sensor: *mut SensorHandle, features: *mut *const i16, len: *mut usize) {
        let found = Handle::get_mut(sensor)?.features()?;
        result(features)?.write(found.as_ptr());
        result(len)?.write(found.len());
        Ok(())
    }

    fn flyhash_sensor_classify(sensor: *mut SensorHandle, number: *mut usize, margin: *mut u32) {
        let prediction = Handle::get_mut(sensor)?.classify()?;
        result(number)?.write(prediction.class);
        result(margin)?.write(prediction.margin);
        Ok(())
    }

    fn flyhash_sensor_recognise(sensor: *mut SensorHandle, number: *mut usize, known: *mut bool) {
        let number = result(number)?;
        let known = result(known)?.write(false);
        *known = Handle::get_mut(sensor)?.recognise()?.map(|prediction| number.write(prediction.class)).is_some();
        Ok(())
    }

    fn flyhash_sensor_probabilities(sensor: *mut SensorHandle, probabilities: *mut u16, classes: usize) {
        Ok(Handle::get_mut(sensor)?.probabilities(slice_mut(probabilities, classes)?)?)
    }

    fn flyhash_sensor_estimate(sensor: *mut SensorHandle, estimates: *mut Estimate, targets: usize) {
        // A caller's bytes need not be a `bool` yet.
        slice_mut(estimates.cast(), targets)?.fill(MaybeUninit::new(Estimate::default()));
        Ok(Handle::get_mut(sensor)?.estimate(slice_mut(estimates, targets)?)?)
    }

    fn flyhash_sensor_correct(sensor: *mut SensorHandle, truth: *const i32, targets: usize) {
        Ok(Handle::get_mut(sensor)?.correct(slice(truth, targets)?)?)
    }

    fn flyhash_sensor_forget_references(sensor: *mut SensorHandle) {
        Handle::get_mut(sensor).map(Sensor::forget_references)
    }

    fn flyhash_sensor_causes(sensor: *mut SensorHandle, causes: *mut Cause, count: usize) {
        Ok(Handle::get_mut(sensor)?.causes(slice_mut(causes, count)?)?)
    }

    fn flyhash_sensor_score(sensor: *mut SensorHandle, score: *mut u16) {
        result(score)?.write(Handle::get_mut(sensor)?.score()?);
        Ok(())
    }

    fn flyhash_sensor_learn(sensor: *mut SensorHandle, number: usize) {
        Ok(Handle::get_mut(sensor)?.learn(number)?)
    }

    fn flyhash_sensor_learn_normal(sensor: *mut SensorHandle) {
        Ok(Handle::get_mut(sensor)?.learn_normal()?)
    }

    fn flyhash_sensor_seal(sensor: *mut SensorHandle, state: *mut *const u8, len: *mut usize) {
        let state = result(state)?;
        let len = result(len)?;
        let sealed = Handle::get_mut(sensor)?.seal();
        state.write(sealed.as_ptr());
        len.write(sealed.len());
        Ok(())
    }

    fn flyhash_sensor_threshold(sensor: *const SensorHandle, threshold: *mut u16) {
        result(threshold)?.write(Handle::get(sensor)?.threshold());
        Ok(())
    }

    fn flyhash_sensor_set_sensitivity(sensor: *mut SensorHandle, percent: u16) {
        Handle::get_mut(sensor).map(|sensor| sensor.set_sensitivity(percent))
    }

    fn flyhash_sensor_classes(sensor: *const SensorHandle, classes: *mut usize) {
        result(classes)?.write(Handle::get(sensor)?.classes());
        Ok(())
    }
}
