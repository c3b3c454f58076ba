//! Tag indexes.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use fly::{Details, EmptyIndex, Flash, Neighbours, TagIndex};

use crate::boundary::{Handle, Status, exported, result, slice, slice_mut};

type IndexHandle = Handle<TagIndex<'static, PlainFlash>, 0x464c_5949, { 5 * size_of::<usize>() }>;

const NO_LABEL: i32 = -1;
const _: () = assert!(
    EmptyIndex::words(0) == 26,
    "FLYHASH_EMPTY_INDEX_WORDS has this number"
);

#[derive(Clone, Copy)]
#[repr(C)]
pub struct PlainFlash {
    start: *const u32,
    len: usize,
    write: Option<unsafe extern "C" fn(*mut c_void, usize, *const u8, usize)>,
    context: *mut c_void,
}

impl Flash for PlainFlash {
    fn words(&self) -> &[u32] {
        unsafe { slice(self.start, self.len / 4) }.unwrap_or_default()
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) {
        if let Some(write) = self.write {
            unsafe { write(self.context, offset, bytes.as_ptr(), bytes.len()) }
        }
    }
}

#[repr(C)]
pub struct PlainDetails {
    name: *const u8,
    name_len: usize,
    label: i32,
    targets: *const f32,
    targets_len: usize,
}

#[repr(C)]
pub struct PlainNeighbour {
    row: u32,
    distance: f32,
    details: PlainDetails,
}

#[repr(C)]
pub struct PlainFacts {
    rows: usize,
    room: usize,
    journal_bytes: usize,
    near: f32,
}

#[repr(C)]
pub struct PlainEmptyIndex {
    inputs: usize,
    tag_bytes: usize,
    radius: u32,
    mean: *const i16,
    cosine: bool,
    targets: usize,
    seed: u64,
}

/// No items may be at a null pointer.
#[inline(never)]
unsafe fn maybe_empty<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T], Status> {
    if len == 0 {
        Ok(&[])
    } else {
        unsafe { slice(pointer, len) }
    }
}

/// What `pointer` points to, or nothing if it is null.
unsafe fn optional<'a, T>(pointer: *const T) -> Result<Option<&'a T>, Status> {
    Ok(unsafe { maybe_empty(pointer, usize::from(!pointer.is_null())) }?.first())
}

unsafe fn details<'a>(plain: *const PlainDetails) -> Result<Details<'a>, Status> {
    let Some(plain) = unsafe { optional(plain) }? else {
        return Ok(Details::default());
    };
    let label = (plain.label != NO_LABEL)
        .then(|| u16::try_from(plain.label))
        .transpose()
        .map_err(|_| Status::NoClass)?;
    unsafe {
        Ok(Details::new(
            maybe_empty(plain.name, plain.name_len)?,
            label,
            maybe_empty(plain.targets, plain.targets_len)?,
        ))
    }
}

/// Fills the first of `slots`, and gives their number.
#[inline(never)]
fn give(found: Neighbours, within: f32, slots: &mut [MaybeUninit<PlainNeighbour>]) -> usize {
    let fill = |(slot, neighbour): (&mut MaybeUninit<_>, fly::Neighbour)| {
        let Details {
            name,
            label,
            targets,
            ..
        } = neighbour.details;
        let details = PlainDetails {
            name: name.as_ptr(),
            name_len: name.len(),
            label: label.map_or(NO_LABEL, i32::from),
            targets: targets.as_ptr(),
            targets_len: targets.len(),
        };
        slot.write(PlainNeighbour {
            row: neighbour.row,
            distance: neighbour.distance,
            details,
        });
        1
    };
    slots.iter_mut().zip(found.within(within)).map(fill).sum()
}

macro_rules! for_each_sample {
    ($($sample:ty => $search:ident, $add:ident;)*) => {exported! {$(
        fn $search(
            index: *mut IndexHandle, query: *const $sample, inputs: usize, within: f32,
            neighbours: *mut MaybeUninit<PlainNeighbour>, count: usize, found: *mut usize,
        ) {
            let slots = slice_mut(neighbours, count)?;
            let found = result(found)?.write(0);
            *found = give(Handle::get_mut(index)?.search(slice(query, inputs)?, count)?, within, slots);
            Ok(())
        }

        fn $add(index: *mut IndexHandle, row: *const $sample, inputs: usize, plain: *const PlainDetails, number: *mut u32) {
            result(number)?.write(Handle::get_mut(index)?.add(slice(row, inputs)?, details(plain)?)?);
            Ok(())
        }
    )*}};
}

for_each_sample! {
    u8 => flyhash_index_search_u8, flyhash_index_add_u8;
    i16 => flyhash_index_search_i16, flyhash_index_add_i16;
    f32 => flyhash_index_search_f32, flyhash_index_add_f32;
}

exported! {
    fn flyhash_index_open(
        index: *mut IndexHandle, words: *const u32, len: usize, flash: *const PlainFlash, ram: *mut u32, ram_words: usize,
    ) {
        Handle::fill(index, || {
            let none = PlainFlash { start: core::ptr::null(), len: 0, write: None, context: core::ptr::null_mut() };
            let flash = optional(flash)?.copied().unwrap_or(none);
            maybe_empty(flash.start, flash.len / 4)?;
            Ok(TagIndex::open(slice(words, len / 4)?, flash, slice_mut(ram, ram_words)?)?)
        })
    }

    fn flyhash_index_remove(index: *mut IndexHandle, number: u32) {
        Ok(Handle::get_mut(index)?.remove(number)?)
    }

    fn flyhash_index_describe(index: *const IndexHandle, facts: *mut PlainFacts) {
        let index = Handle::get(index)?;
        let journal_bytes = index.journal().len();
        result(facts)?.write(PlainFacts { rows: index.len(), room: index.room(), journal_bytes, near: index.near() });
        Ok(())
    }

    fn flyhash_index_write_empty(plain: *const PlainEmptyIndex, words: *mut u32, len: usize) {
        let plain = optional(plain)?.ok_or(Status::BadPointer)?;
        let mut empty = EmptyIndex::new(plain.inputs, plain.tag_bytes, plain.radius);
        empty.mean = maybe_empty(plain.mean, if plain.mean.is_null() { 0 } else { plain.inputs })?;
        empty.cosine = plain.cosine;
        empty.targets = plain.targets;
        empty.seed = plain.seed;
        Ok(empty.write(slice_mut(words, len)?)?)
    }
}
