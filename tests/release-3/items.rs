//! Each public item that release 3 added to `flyhash` and `flyhash-engine` has its signature.
//! Most of this test is done when it compiles.

use std::path::Path;

use flyhash::{Cause, Classifier, Event, Model, Prediction, Sensor};
use flyhash_engine::*;

type Core<T> = std::result::Result<T, flyhash::Error>;
type Device = Sensor<'static, Vec<u32>>;
type Classes = Classifier<Vec<u8>>;

/// Each item must be a function of the type after it.
macro_rules! signatures {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

#[test]
fn the_core_has_clips_streams_and_probabilities() {
    signatures! {
        Device::end_clip => fn(&mut Device) -> Core<()>;
        Device::spot => fn(&mut Device, &mut &[i16], u16) -> Core<Option<Event>>;
        Device::end_stream => fn(&mut Device, u16) -> Core<Option<Event>>;
        Device::recognise => fn(&mut Device) -> Core<Option<Prediction>>;
        Device::probabilities => fn(&mut Device, &mut [u16]) -> Core<()>;
        Device::causes => fn(&mut Device, &mut [Cause]) -> Core<()>;
        Classes::recognise => fn(&Classes, &[u32]) -> Core<Option<Prediction>>;
        Classes::probabilities => fn(&Classes, &[u32], &mut [u16]) -> Core<()>;
        Model::with_readout => fn(Model<'static>, &'static [u32]) -> Model<'static>;
        Model::readout => fn(&Model<'static>) -> Option<&'static [u32]>;
    }
    let _ = |Event { class, start, end, score, .. }| -> (usize, u64, u64, u16) { (class, start, end, score) };
    let _ = |Cause { feature, channel, gap, .. }| -> (u16, u16, i16) { (feature, channel, gap) };
    assert_eq!(Cause::NO_CHANNEL, u16::MAX);
    assert!(!flyhash::Error::Uncalibrated.to_string().is_empty());
}

#[test]
fn the_engine_has_its_verbs() {
    type Shown = Examples<'static>;
    signatures! {
        dedup_against => fn(&Rows, &Rows, f64, &DedupOptions, &dyn Observer) -> Result<Duplicates>;
        Shown::with_hertz => fn(Shown, f32) -> Shown;
        Shown::with_gaps => fn(Shown, &'static [usize]) -> Shown;
        Shown::with_groups => fn(Shown, &'static Strings) -> Shown;
        Shown::with_weights => fn(Shown, &'static [f32]) -> Shown;
        Shown::with_background => fn(Shown, &'static Strings) -> Shown;
        Answerer::recognise => fn(&mut Answerer<'static>, &Rows) -> Result<Vec<Option<Prediction>>>;
        Answerer::probabilities => fn(&mut Answerer<'static>, &Rows) -> Result<Vec<Vec<u16>>>;
        Memory::recognise => fn(&Memory, &Rows) -> Result<Vec<Option<Prediction>>>;
        Memory::probabilities => fn(&Memory, &Rows) -> Result<Vec<Vec<u16>>>;
        Memory::reasons => fn(&Memory, &[Cause]) -> Vec<Reason>;
        Memory::spotter => fn(&Memory, u16) -> Result<Spotter<'_>>;
        Memory::spot => fn(&Memory, &Rows, u16) -> Result<Vec<Event>>;
        Memory::background => fn(&Memory) -> Strings;
        Memory::set_background => fn(&mut Memory, &Strings) -> Result<()>;
        Memory::has_embeddings => fn(&Memory) -> bool;
        Memory::is_calibrated => fn(&Memory) -> bool;
        Learnt::set_false_alarms => fn(&mut Learnt, f64) -> Result<()>;
        Learnt::set_known_faults => fn(&mut Learnt, &[u16]) -> Result<()>;
        Listener::pools => fn(&mut Listener<'static>, &Rows) -> Result<Vec<i16>>;
        Spotter::push => fn(&mut Spotter<'static>, &Rows) -> Result<Vec<Event>>;
        Spotter::end => fn(&mut Spotter<'static>) -> Result<Vec<Event>>;
        Reason::name => fn(&Reason) -> String;
        SensorMemory::hertz => fn(&SensorMemory) -> Option<f32>;
        SensorMemory::spotting_bytes => fn(&SensorMemory) -> (usize, usize);
        Export::checked => fn(Export<'static>) -> Result<Export<'static>>;

        Index::empty => fn(usize, &IndexOptions) -> Result<Index>;
        Index::is_empty => fn(&Index) -> bool;
        Index::has_names => fn(&Index) -> bool;
        Index::columns => fn(&Index) -> &Strings;
        Index::find_all => fn(&Index, &Strings) -> Result<Vec<usize>>;
        Index::vectors => fn(&Index, &[usize]) -> Result<Rows<'static>>;
        Index::from_bytes => fn(&[u8]) -> Result<Index>;
        Index::save_in_place => fn(&Index, &Path) -> Result<bool>;
        Searcher::within => fn(Searcher<'static>, f64) -> Result<Searcher<'static>>;
        Searcher::among => fn(Searcher<'static>, &[usize]) -> Result<Searcher<'static>>;
        Searcher::rows => fn(&Searcher<'static>) -> usize;
    }
    use SensorMemory as S;
    let _: [fn(&S) -> usize; 3] = [S::mel_bands, S::dilations, S::averaging];
    let _: [fn(&S) -> bool; 3] = [S::has_clips, S::takes_any_orientation, S::can_spot];
    let _ = |listener: &mut Listener, rows: &Rows| {
        listener.push_all(rows, 0..1, |sensor| sensor.score().map(drop))?;
        listener.each(rows, |sensor| sensor.score())
    };
}

#[test]
fn options_and_results_have_their_fields() {
    assert!(matches!(
        SensorOptions::for_clips(),
        SensorOptions { clips: true, pools: true, mel: None, any_orientation: false, flash: None, .. }
    ));
    assert!(matches!(Default::default(), LearnOptions { embeddings: false, .. }));
    assert!(matches!(Default::default(), DedupOptions { chains: true, .. }));
    assert!(matches!(Default::default(), AppendOptions { columns: _, .. }));
    let _ = |found: Duplicates| -> Vec<(usize, f64)> { found.wide_groups };
    let _ = |learnt: Learnt| -> Option<Calibration> { learnt.calibration };
    let _ = |Calibration { examples, accuracy, error, .. }| -> (usize, f64, f64) { (examples, accuracy, error) };
    let _ = |BudgetCost { accuracy, ram, flash, .. }| -> (f64, Option<usize>, Option<usize>) { (accuracy, ram, flash) };
    let _ = |held: HeldOut| -> (bool, usize, Option<BudgetCost>) {
        (held.shares_groups, held.drift_recordings, held.budget_cost)
    };
    let _ = |window: HeldOutWindow| -> bool { window.is_set_aside };
    let _ = |Reason { channel, feature, spreads, .. }| -> (String, String, f32) { (channel, feature, spreads) };
    let errors = [Error::NotForSpotting, Error::NotForDevice, Error::NoVectors, Error::NoSuchLabel(Vec::new())];
    assert!(errors.iter().all(|error| !error.to_string().is_empty()));
}
