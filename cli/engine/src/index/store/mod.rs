//! The bytes of an index: in memory, in a scratch file while it is built, or in its own file.

pub mod file;
mod guard;
mod spool;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bytemuck::{Pod, cast_slice, cast_slice_mut, try_cast_slice};
use flyhash::Error::Damaged;
use memmap2::Mmap;

use crate::Result;
pub use guard::{BLOCK, Guard};
pub use spool::Spool;

/// A cache line. All storage is aligned to one.
pub type Line = wide::f32x16;
pub const LINE: usize = size_of::<Line>();

pub enum Store {
    Memory(Vec<Line>),
    Mapped(Mmap),
    /// A file with no name. It is mapped only if it is searched, so that a build holds none of it
    /// in memory.
    Scratch(Mutex<File>, OnceLock<Mmap>),
}

impl Store {
    #[inline]
    fn bytes(&self) -> Result<&[u8]> {
        match self {
            Self::Memory(lines) => Ok(cast_slice(lines)),
            Self::Mapped(map) => Ok(map),
            Self::Scratch(file, map) => map
                .get()
                .map_or_else(|| map_scratch(file, map), |map| Ok(map)),
        }
    }
}

#[cold]
fn map_scratch<'m>(file: &Mutex<File>, slot: &'m OnceLock<Mmap>) -> Result<&'m [u8]> {
    // SAFETY: no one else can open the file, and its spool has finished writing.
    let map = unsafe { Mmap::map(&*file.lock().unwrap_or_else(PoisonError::into_inner)) }?;
    Ok(slot.get_or_init(|| map))
}

/// An array that never changes, and starts on a cache line. A clone shares it.
#[derive(Clone)]
pub struct Section {
    store: Arc<Store>,
    range: Range<usize>,
    /// The checksums of one that came from an index's file.
    guard: Option<Arc<Guard>>,
}

impl Default for Section {
    fn default() -> Self {
        Self::of::<u8>(&[])
    }
}

impl Section {
    /// A copy of `items` in memory.
    pub fn of<T: Pod>(items: &[T]) -> Self {
        let len = size_of_val(items);
        let mut lines = vec![Line::ZERO; len.div_ceil(LINE)];
        cast_slice_mut(&mut lines)[..len].copy_from_slice(cast_slice::<T, u8>(items));
        Self {
            store: Store::Memory(lines).into(),
            range: 0..len,
            guard: None,
        }
    }

    /// The bytes at `range` of a file, within those that `guard` covers.
    pub fn guarded(store: &Arc<Store>, range: Range<usize>, guard: Arc<Guard>) -> Self {
        Self {
            store: store.clone(),
            range,
            guard: Some(guard),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    /// The number of whole items.
    pub fn len<T>(&self) -> usize {
        self.range.len() / size_of::<T>()
    }

    /// Whether it is just so many items.
    pub fn holds<T>(&self, count: usize) -> bool {
        count.checked_mul(size_of::<T>()) == Some(self.range.len())
    }

    #[inline]
    fn place<T>(&self, items: Range<usize>) -> Result<Range<usize>> {
        if items.start > items.end || items.end > self.len::<T>() {
            return Err(Damaged.into());
        }
        Ok(self.range.start + items.start * size_of::<T>()
            ..self.range.start + items.end * size_of::<T>())
    }

    /// Some items, once their checksums are known to hold.
    #[inline]
    pub fn get<T: Pod>(&self, items: Range<usize>) -> Result<&[T]> {
        let place = self.place::<T>(items)?;
        let bytes = self.store.bytes()?;
        if let Some(guard) = &self.guard {
            guard.check(bytes, place.clone())?;
        }
        Ok(try_cast_slice(&bytes[place]).unwrap_or_default())
    }

    pub fn item<T: Pod>(&self, at: usize) -> Result<T> {
        Ok(self.get(at..at + 1)?[0])
    }

    pub fn all<T: Pod>(&self) -> Result<&[T]> {
        self.get(0..self.len::<T>())
    }

    /// All items with no check: for a section that was checked when it was opened, or to prefetch.
    /// A scratch file that is not mapped gives none.
    #[inline]
    pub fn trusted<T: Pod>(&self) -> &[T] {
        if matches!(&*self.store, Store::Scratch(_, map) if map.get().is_none()) {
            return &[];
        }
        self.store
            .bytes()
            .ok()
            .and_then(|bytes| try_cast_slice(&bytes[self.range.clone()]).ok())
            .unwrap_or_default()
    }

    /// As [`Section::get`], but a scratch file that is not mapped is read into `buffer`.
    pub fn fetch<'s, T: Pod>(
        &'s self,
        items: Range<usize>,
        buffer: &'s mut Vec<Line>,
    ) -> Result<&'s [T]> {
        let Store::Scratch(file, map) = &*self.store else {
            return self.get(items);
        };
        if map.get().is_some() {
            return self.get(items);
        }
        let place = self.place::<T>(items)?;
        buffer.resize(buffer.len().max(place.len().div_ceil(LINE)), Line::ZERO);
        let bytes = &mut cast_slice_mut::<Line, u8>(buffer)[..place.len()];
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(place.start as u64))?;
        file.read_exact(bytes)?;
        Ok(cast_slice(bytes))
    }

    /// Maps it if it is in a scratch file, as is quicker for many small reads.
    pub fn map(&self) -> Result<()> {
        self.store.bytes().map(drop)
    }

    /// Checks every block.
    pub fn check(&self) -> Result<()> {
        self.guard.as_ref().map_or(Ok(()), |guard| {
            guard.check(self.store.bytes()?, guard.body.clone())
        })
    }
}
