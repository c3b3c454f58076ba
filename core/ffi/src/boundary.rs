//! C's pointers and handles → Rust's references, and Rust's errors → status codes.

use core::mem::MaybeUninit;

use fly::Error;

#[derive(Clone, Copy)]
#[repr(i32)]
pub enum Status {
    Ok,
    BadPointer,
    BadHandle,
    BadArgument,
    BadLength,
    BadWiring,
    NotFinite,
    FloatOffsets,
    BadTag,
    BadBytes,
    NewerVersion,
    Misaligned,
    OtherModel,
    NoClass,
    NoWindow,
    NoScales,
    OtherWiring,
    Uncalibrated,
    OtherIndex,
    JournalFull,
    NotWritten,
    NoRow,
    BadName,
    NoStage,
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::Length { .. } => Self::BadLength,
            Error::IndexOutOfRange { .. } | Error::RepeatedIndex { .. } | Error::Bands => {
                Self::BadWiring
            }
            Error::NonFiniteValue { .. } | Error::NonFiniteSum { .. } => Self::NotFinite,
            Error::FloatOffsets => Self::FloatOffsets,
            Error::Tag => Self::BadTag,
            Error::Magic | Error::Damaged | Error::OtherLearner => Self::BadBytes,
            Error::Version { .. } => Self::NewerVersion,
            Error::Misaligned => Self::Misaligned,
            Error::OtherModel => Self::OtherModel,
            Error::Class => Self::NoClass,
            Error::NoWindow => Self::NoWindow,
            Error::NoScales => Self::NoScales,
            Error::OtherWiring => Self::OtherWiring,
            Error::Uncalibrated => Self::Uncalibrated,
            Error::OtherIndex => Self::OtherIndex,
            Error::JournalFull => Self::JournalFull,
            Error::NotWritten => Self::NotWritten,
            Error::NoSuchRow => Self::NoRow,
            Error::Name { .. } => Self::BadName,
            Error::NoStage => Self::NoStage,
            _ => Self::BadArgument,
        }
    }
}

/// Defines C functions whose bodies may use `?` and the unsafe helpers of this module.
macro_rules! exported {
    ($(fn $name:ident($($argument:ident: $type:ty),* $(,)?) $body:block)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> Status {
            let call = || -> Result<(), Status> { unsafe { $body } };
            call().err().unwrap_or(Status::Ok)
        }
    )*};
}
pub(crate) use exported;

fn check<T>(pointer: *const T, len: usize) -> Result<(), Status> {
    if pointer.is_null() || !pointer.is_aligned() {
        return Err(Status::BadPointer);
    }
    if len > isize::MAX as usize / size_of::<T>() {
        Err(Status::BadLength)
    } else {
        Ok(())
    }
}

pub unsafe fn slice<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T], Status> {
    check(pointer, len).map(|()| unsafe { core::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn slice_mut<'a, T>(pointer: *mut T, len: usize) -> Result<&'a mut [T], Status> {
    check(pointer, len).map(|()| unsafe { core::slice::from_raw_parts_mut(pointer, len) })
}

pub unsafe fn result<'a, T>(pointer: *mut T) -> Result<&'a mut MaybeUninit<T>, Status> {
    check(pointer, 1).map(|()| unsafe { &mut *pointer.cast() })
}

/// What C knows as so many opaque `WORDS`. `MARK` tells the kinds apart, and an open handle from a
/// zeroed or failed one.
#[repr(C)]
pub struct Handle<T, const MARK: u32, const WORDS: usize = 20> {
    mark: u32,
    value: MaybeUninit<T>,
}

impl<T, const MARK: u32, const WORDS: usize> Handle<T, MARK, WORDS> {
    pub unsafe fn fill(
        handle: *mut Self,
        make: impl FnOnce() -> Result<T, Status>,
    ) -> Result<(), Status> {
        const { assert!(size_of::<Self>() <= 8 * WORDS && align_of::<Self>() <= align_of::<u64>()) };
        let handle = unsafe { result(handle) }?.write(Self {
            mark: 0,
            value: MaybeUninit::uninit(),
        });
        handle.value.write(make()?);
        handle.mark = MARK;
        Ok(())
    }

    pub unsafe fn get<'a>(handle: *const Self) -> Result<&'a T, Status> {
        check(handle, 1)?;
        unsafe {
            if (*handle).mark == MARK {
                Ok((*handle).value.assume_init_ref())
            } else {
                Err(Status::BadHandle)
            }
        }
    }

    pub unsafe fn get_mut<'a>(handle: *mut Self) -> Result<&'a mut T, Status> {
        unsafe { Self::get(handle) }?;
        Ok(unsafe { (*handle).value.assume_init_mut() })
    }
}
