//! Novelty and classes.

use fly::{Classifier, Novelty, Rule};

use crate::boundary::{Handle, Status, exported, result, slice, slice_mut};
use crate::hash::ModelHandle;

/// A state in RAM or in flash, so that one copy of each learner's code serves both.
pub enum Bytes {
    Writable(&'static mut [u8]),
    ReadOnly(&'static [u8]),
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Writable(bytes) => bytes,
            Self::ReadOnly(bytes) => bytes,
        }
    }
}

impl AsMut<[u8]> for Bytes {
    fn as_mut(&mut self) -> &mut [u8] {
        match self {
            Self::Writable(bytes) => bytes,
            Self::ReadOnly(_) => &mut [],
        }
    }
}

pub struct Learner<T> {
    inner: T,
    is_writable: bool,
}

type NoveltyHandle = Handle<Learner<Novelty<Bytes>>, 0x464c_594e>;
type ClassifierHandle = Handle<Learner<Classifier<Bytes>>, 0x464c_5943>;

unsafe fn writable<'a, T, const MARK: u32>(
    handle: *mut Handle<Learner<T>, MARK>,
) -> Result<&'a mut T, Status> {
    let learner = unsafe { Handle::get_mut(handle) }?;
    if learner.is_writable {
        Ok(&mut learner.inner)
    } else {
        Err(Status::BadHandle)
    }
}

macro_rules! for_learners {
    ($($learner:ident, $handle:ty: $open:ident, $view:ident, $seal:ident;)*) => {$(exported! {
        fn $open(learner: *mut $handle, model: *const ModelHandle, state: *mut u8, len: usize) {
            Handle::fill(learner, || {
                let inner = $learner::open(Handle::get(model)?, Bytes::Writable(slice_mut(state, len)?))?;
                Ok(Learner { inner, is_writable: true })
            })
        }

        fn $view(learner: *mut $handle, model: *const ModelHandle, state: *const u8, len: usize) {
            Handle::fill(learner, || {
                let inner = $learner::open(Handle::get(model)?, Bytes::ReadOnly(slice(state, len)?))?;
                Ok(Learner { inner, is_writable: false })
            })
        }

        fn $seal(learner: *mut $handle, len: *mut usize) {
            result(len)?.write(writable(learner)?.seal().len());
            Ok(())
        }
    })*};
}

for_learners! {
    Novelty, NoveltyHandle: flyhash_novelty_open, flyhash_novelty_view, flyhash_novelty_seal;
    Classifier, ClassifierHandle: flyhash_classifier_open, flyhash_classifier_view, flyhash_classifier_seal;
}

// The header's macros for the size of a state.
const _: () = assert!(
    Novelty::byte_len(100) == 56 + 100 && Classifier::byte_len(100, 3) == 56 + (4 + 100) * 3
);

exported! {
    fn flyhash_novelty_init(
        novelty: *mut NoveltyHandle, model: *const ModelHandle, rate: u8, recovery: u32, state: *mut u8, len: usize,
    ) {
        Handle::fill(novelty, || {
            let mut inner = Novelty::new(Handle::get(model)?, Bytes::Writable(slice_mut(state, len)?))?;
            inner.set_rate(rate);
            inner.set_recovery(recovery);
            Ok(Learner { inner, is_writable: true })
        })
    }

    fn flyhash_novelty_score(novelty: *const NoveltyHandle, tag: *const u32, winners: usize, score: *mut u16) {
        result(score)?.write(Handle::get(novelty)?.inner.score(slice(tag, winners)?)?);
        Ok(())
    }

    fn flyhash_novelty_learn(novelty: *mut NoveltyHandle, tag: *const u32, winners: usize) {
        writable(novelty)?.learn(slice(tag, winners)?)?;
        Ok(())
    }

    fn flyhash_classifier_init(
        classifier: *mut ClassifierHandle, model: *const ModelHandle, rule: u32, margin: u32, state: *mut u8, len: usize,
    ) {
        Handle::fill(classifier, || {
            let rule = *[Rule::Perceptron { margin }, Rule::Counts].get(rule as usize).ok_or(Status::BadArgument)?;
            let inner = Classifier::new(Handle::get(model)?, rule, Bytes::Writable(slice_mut(state, len)?))?;
            Ok(Learner { inner, is_writable: true })
        })
    }

    fn flyhash_classifier_add_class(classifier: *mut ClassifierHandle, number: *mut usize) {
        result(number)?.write(writable(classifier)?.add_class()?);
        Ok(())
    }

    fn flyhash_classifier_learn(classifier: *mut ClassifierHandle, tag: *const u32, winners: usize, number: usize) {
        Ok(writable(classifier)?.learn(slice(tag, winners)?, number)?)
    }

    fn flyhash_classifier_classify(
        classifier: *const ClassifierHandle, tag: *const u32, winners: usize, number: *mut usize, margin: *mut u32,
    ) {
        let prediction = Handle::get(classifier)?.inner.classify(slice(tag, winners)?)?;
        result(number)?.write(prediction.class);
        result(margin)?.write(prediction.margin);
        Ok(())
    }

    fn flyhash_classifier_recognise(
        classifier: *const ClassifierHandle, tag: *const u32, winners: usize, number: *mut usize, known: *mut bool,
    ) {
        let number = result(number)?;
        let known = result(known)?.write(false);
        *known = Handle::get(classifier)?.inner.recognise(slice(tag, winners)?)?.map(|best| number.write(best.class)).is_some();
        Ok(())
    }

    fn flyhash_classifier_probabilities(
        classifier: *const ClassifierHandle, tag: *const u32, winners: usize, probabilities: *mut u16, classes: usize,
    ) {
        Ok(Handle::get(classifier)?.inner.probabilities(slice(tag, winners)?, slice_mut(probabilities, classes)?)?)
    }
}
