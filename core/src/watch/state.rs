//! A watch's RAM, all of which is its state.
//!
//! What `Watch::seal` gives: `FLYWATCH`; as `u32` the version, the channels that learn and those
//! that a memory guards; the rest of its header (`watch/state.rs`); a track (`watch/track.rs`) or a
//! guard (`watch/guard.rs`) for each channel; and the checksum of all before it.

use bytemuck::{Pod, Zeroable, try_cast_slice, try_cast_slice_mut};

use super::day::Day;
use super::guard::{Bounds, Guard};
use super::incident::Incident;
use super::novelty::Novelty;
use super::signs::WARNING;
use super::track::Track;
use crate::envelope::{self, Crc, Head, TAIL};
use crate::{Error, Watch};

const VERSION_1: Head = *b"FLYWATCH\x01\0\0\0";
/// As many as a sensor has.
pub const MOST_CHANNELS: usize = 1024;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    head: Head,
    /// The channels that learn, and those that a desktop set. One of the two is 0.
    pub tracks: u32,
    pub guards: u32,
    pub warm_up: u32,
    pub sensitivity: u32,
    /// The rows so far.
    pub age: u32,
    /// The rows with no incident since the tracks last learnt.
    pub unlearnt: u32,
    pub incident: Incident,
    pub novelty: Novelty,
    pub day: Day,
}

/// The words of a state with so many tracks and guards.
pub const fn words(tracks: usize, guards: usize) -> usize {
    (size_of::<Header>() + tracks * size_of::<Track>() + guards * size_of::<Guard>() + TAIL) / 4
}

pub struct Parts<'r> {
    pub header: &'r mut Header,
    pub tracks: &'r mut [Track],
    pub guards: &'r mut [Guard],
}

fn split<'r, T: Pod>(ram: &mut &'r mut [u32], count: u32) -> Option<&'r mut [T]> {
    let words = (count as usize).checked_mul(size_of::<T>() / 4)?;
    try_cast_slice_mut(ram.split_off_mut(..words)?).ok()
}

impl<'r> Parts<'r> {
    // Out of line, as every call needs it.
    #[inline(never)]
    pub fn new(mut ram: &'r mut [u32]) -> Result<Self, Error> {
        let mut cut = || {
            let header: &mut Header = split(&mut ram, 1)?.first_mut()?;
            Some(Self {
                tracks: split(&mut ram, header.tracks)?,
                guards: split(&mut ram, header.guards)?,
                header,
            })
        };
        cut().ok_or(Error::Damaged)
    }
}

/// The part of `ram` that a state with so many tracks and guards takes.
fn room(ram: &mut [u32], tracks: usize, guards: usize) -> Result<&mut [u32], Error> {
    if tracks.max(guards) > MOST_CHANNELS || tracks.min(guards) > 0 {
        return Err(Error::FrontEnd);
    }
    let expected = words(tracks, guards);
    let found = ram.len();
    ram.get_mut(..expected)
        .ok_or(Error::Length { expected, found })
}

/// Writes a state that has seen nothing.
pub fn blank(ram: &mut [u32], tracks: usize, guards: usize, warm_up: u32) -> Result<(), Error> {
    let ram = room(ram, tracks, guards)?;
    ram.fill(0);
    let header = Parts::new(ram)?.header;
    header.head = VERSION_1;
    header.tracks = tracks as u32;
    header.guards = guards as u32;
    header.warm_up = warm_up;
    header.sensitivity = WARNING;
    Ok(())
}

/// Checks the state at the start of `bytes`, and copies it to `ram`.
pub fn open(bytes: &[u8], ram: &mut [u32]) -> Result<(), Error> {
    let ([tracks, guards], _) = envelope::words(envelope::after_head(&VERSION_1, bytes)?)?;
    let [tracks, guards] = [tracks, guards].map(|count| (count as usize).min(MOST_CHANNELS));
    let state = bytes
        .get(..4 * words(tracks, guards))
        .ok_or(Error::Damaged)?;
    envelope::open(&VERSION_1, state)?;
    let ram = room(ram, tracks, guards)?;
    for (word, bytes) in ram.iter_mut().zip(state.as_chunks().0) {
        *word = u32::from_le_bytes(*bytes);
    }
    match Parts::new(ram)?.tracks.iter().all(Track::is_valid) {
        true => Ok(()),
        false => Err(Error::Damaged),
    }
}

/// Puts the checksum at the end of the state in `ram`, and gives its bytes.
pub fn seal(ram: &mut [u32]) -> Option<&[u8]> {
    let parts = Parts::new(ram).ok()?;
    let len = words(parts.tracks.len(), parts.guards.len());
    let state = ram.get_mut(..len)?;
    let (checksum, body) = state.split_last_mut()?;
    *checksum = Crc::START.update(try_cast_slice(body).ok()?).finish();
    try_cast_slice(state).ok()
}

/// The words of RAM for a watch that guards so many `channels`.
pub const fn guarded_words(channels: usize) -> usize {
    words(0, channels)
}

/// A watch that holds each channel to its `bounds`, and learns nothing.
pub fn with_guards<R: AsMut<[u32]>>(bounds: &[Bounds], mut ram: R) -> Result<Watch<R>, Error> {
    blank(ram.as_mut(), 0, bounds.len(), 0)?;
    for (guard, &bounds) in Parts::new(ram.as_mut())?.guards.iter_mut().zip(bounds) {
        *guard = Guard::new(bounds);
    }
    Ok(Watch { ram })
}
