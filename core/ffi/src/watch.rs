//! Watches.

use fly::{Status as Standing, Symptom, Watch};

use crate::boundary::{Handle, Status, exported, result, slice, slice_mut};
use crate::sensor::SensorHandle;

type WatchHandle = Handle<Watch<&'static mut [u32]>, 0x464c_5957, 4>;

// As `FLYHASH_WORDS_OF_WATCH` has them.
const _: () = assert!(Watch::ram_words(0) == 29 && Watch::ram_words(1) == 29 + 177);

#[repr(C)]
pub struct Condition {
    score: u32,
    channel: u16,
    level: u8,
    symptom: u8,
    has_changed: bool,
    is_new_normal: bool,
}

/// In C the symptoms count from 1, and 0 is none.
fn number(symptom: Symptom) -> u8 {
    symptom as u8 + 1
}

impl From<Standing> for Condition {
    fn from(status: Standing) -> Self {
        Self {
            score: status.score,
            channel: status.cause.map_or(0, |cause| cause.channel as u16),
            level: status.level as u8,
            symptom: status.cause.map_or(0, |cause| number(cause.symptom)),
            has_changed: status.has_changed,
            is_new_normal: status.is_new_normal,
        }
    }
}

exported! {
    fn flyhash_watch_init(watch: *mut WatchHandle, channels: usize, warm_up: u32, ram: *mut u32, words: usize) {
        Handle::fill(watch, || Ok(Watch::new(channels, warm_up, slice_mut(ram, words)?)?))
    }

    fn flyhash_watch_open(watch: *mut WatchHandle, state: *const u8, len: usize, ram: *mut u32, words: usize) {
        Handle::fill(watch, || Ok(Watch::open(slice(state, len)?, slice_mut(ram, words)?)?))
    }

    fn flyhash_watch_set_clock(watch: *mut WatchHandle, seconds: u32) {
        Handle::get_mut(watch).map(|watch| watch.set_clock(seconds))
    }

    fn flyhash_watch_set_sensitivity(watch: *mut WatchHandle, percent: u16) {
        Handle::get_mut(watch).map(|watch| watch.set_sensitivity(percent))
    }

    fn flyhash_watch_push(watch: *mut WatchHandle, readings: *const i32, channels: usize, condition: *mut Condition) {
        result(condition)?.write(Handle::get_mut(watch)?.push(slice(readings, channels)?)?.into());
        Ok(())
    }

    fn flyhash_watch_follow(watch: *mut WatchHandle, sensor: *mut SensorHandle, condition: *mut Condition) {
        result(condition)?.write(Handle::get_mut(watch)?.follow(Handle::get_mut(sensor)?)?.into());
        Ok(())
    }

    fn flyhash_watch_seal(watch: *mut WatchHandle, state: *mut *const u8, len: *mut usize) {
        let state = result(state)?;
        let len = result(len)?;
        let sealed = Handle::get_mut(watch)?.seal();
        state.write(sealed.as_ptr());
        len.write(sealed.len());
        Ok(())
    }
}
