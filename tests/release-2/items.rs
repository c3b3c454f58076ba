//! Each public item that release 2 added to `flyhash` and `flyhash-engine` has its signature.
//! Most of this test is done when it compiles.

use std::borrow::Cow;
use std::path::Path;

use flyhash::{Model, Prediction, Rule, Sensor, Shape, Wiring};
use flyhash_engine::eval::{self, Dataset, Method, Outcome, Point, Protocol};
use flyhash_engine::*;

type Core<T> = std::result::Result<T, flyhash::Error>;
type Device = Sensor<'static, Vec<u32>>;

/// Each item must be a function of the type after it.
macro_rules! signatures {
    ($($item:expr => $type:ty;)*) => { $(let _: $type = $item;)* };
}

#[test]
fn the_core_has_sensors_and_bands() {
    signatures! {
        Device::new => fn(usize, usize, usize, Vec<u32>) -> Core<Device>;
        Device::open => fn(Option<Model<'static>>, &[u8], Vec<u32>) -> Core<Device>;
        Device::push => fn(&mut Device, &[i16]) -> Core<bool>;
        Device::push_buffer => fn(&mut Device, &mut &[i16]) -> Core<bool>;
        Device::restart => fn(&mut Device);
        Device::features => fn(&mut Device) -> Core<&[i16]>;
        Device::classify => fn(&mut Device) -> Core<Prediction>;
        Device::score => fn(&mut Device) -> Core<u16>;
        Device::learn => fn(&mut Device, usize) -> Core<()>;
        Device::learn_normal => fn(&mut Device) -> Core<()>;
        Device::seal => fn(&mut Device) -> &[u8];
        Device::threshold => fn(&Device) -> u16;
        Device::set_sensitivity => fn(&mut Device, u16);
        Device::classes => fn(&Device) -> usize;
        flyhash::to_sample => fn(f32, f32, f32) -> i16;
        Model::from_banded_bytes => fn(&'static [u8]) -> Core<Model<'static>>;
        Wiring::draw_banded => fn(Shape, u64, &'static mut [u16]) -> Core<Wiring<'static>>;
    }
    const NUMBERS: Option<&[u16]> = {
        let Ok(shape) = Shape::new(3, 3, 2) else { panic!() };
        assert!(Wiring::banded_len(shape) == 5 && Wiring::MAX_BANDED_FAN_IN == 128);
        let Ok(wiring) = Wiring::banded(shape, &[2, 0, 1, 0, 2]) else { panic!() };
        wiring.bands()
    };
    assert_eq!(NUMBERS, Some(&[2, 0, 1, 0, 2][..]));
    fn is_plain<T: Clone + std::fmt::Debug + Send + Sync>() {}
    is_plain::<(Device, Memory, SensorMemory, OwnedModel, Learnt, Index)>();
    use flyhash::Error::{Bands, FrontEnd, NoScales, NoWindow, OtherWiring};
    assert!([Bands, FrontEnd, NoScales, NoWindow, OtherWiring].iter().all(|error| !error.to_string().is_empty()));
}

#[test]
fn the_engine_has_its_verbs() {
    type Hears<'o> = &'o dyn Observer;
    signatures! {
        hash => fn(&OwnedModel, &Rows, Values) -> Result<Tags>;
        train => fn(&Reservoir, &TrainOptions, Hears) -> Result<Trained>;
        learn => fn(&Examples, &LearnOptions, Hears) -> Result<Learnt>;
        dedup => fn(&Rows, f64, &DedupOptions, Hears) -> Result<Duplicates>;
        eval::evaluate => fn(&Dataset, &[Point], eval::Effort, Hears) -> Result<Vec<Outcome>>;
        Dataset::fly => fn(&Reservoir) -> Result<Dataset>;
        Dataset::lifting => fn(&Reservoir, Option<&Reservoir>) -> Result<Dataset>;
        Point::new => fn(Method, Shape, usize) -> Point<'static>;
        Point::of_model => fn(Model<'static>) -> Point<'static>;
        Point::bits => fn(&Point<'static>, Protocol) -> usize;
        Hasher::new => fn(Model<'static>) -> Hasher<'static>;
        Hasher::hash => fn(&mut Hasher<'static>, &Rows, Values, &mut Tags) -> Result<()>;
        Hasher::hash_into => fn(&mut Hasher<'static>, &Rows, &mut [u32]) -> Result<()>;
        WiringOptions::sizes => fn(&WiringOptions, usize) -> Result<(Shape, usize)>;
        WiringOptions::draw => fn(&WiringOptions, usize) -> Result<OwnedModel>;
        OwnedModel::new => fn(&Model) -> Result<OwnedModel>;
        OwnedModel::with_columns => fn(&OwnedModel, Strings) -> Result<OwnedModel>;
        OwnedModel::columns => fn(&OwnedModel) -> &Strings;
        OwnedModel::from_bytes => fn(&[u8]) -> Result<OwnedModel>;
        OwnedModel::load => fn(&Path) -> Result<OwnedModel>;
        OwnedModel::get => fn(&OwnedModel) -> Model<'_>;
        OwnedModel::bytes => fn(&OwnedModel) -> &[u8];
        FileKind::of => fn(&Path) -> Option<FileKind>;
        Reservoir::new => fn(usize, usize, u64) -> Result<Reservoir>;
        Reservoir::of => fn(&Rows) -> Result<Reservoir>;
        Reservoir::add => fn(&mut Reservoir, &Rows) -> Result<()>;
        Reservoir::rows => fn(&Reservoir) -> Rows<'static>;

        Examples::new => fn(&'static Rows<'static>) -> Examples<'static>;
        Examples::with_labels => fn(Examples<'static>, &'static Strings) -> Examples<'static>;
        Examples::with_recordings => fn(Examples<'static>, &'static [usize]) -> Examples<'static>;
        Examples::with_rate => fn(Examples<'static>, u32) -> Examples<'static>;
        Memory::append => fn(&Memory, &Examples, &LearnOptions, Hears) -> Result<Learnt>;
        Memory::classify => fn(&Memory, &Rows) -> Result<Vec<Prediction>>;
        Memory::novelty => fn(&Memory, &Rows) -> Result<Vec<u16>>;
        Memory::answerer => fn(&Memory) -> Option<Answerer<'_>>;
        Memory::sensor => fn(&Memory) -> Option<&SensorMemory>;
        Memory::model => fn(&Memory) -> Option<&OwnedModel>;
        Memory::dim => fn(&Memory) -> usize;
        Memory::columns => fn(&Memory) -> &Strings;
        Memory::labels => fn(&Memory) -> &Strings;
        Memory::rule => fn(&Memory) -> Option<Rule>;
        Memory::has_novelty => fn(&Memory) -> bool;
        Memory::threshold => fn(&Memory) -> Option<u16>;
        Memory::set_columns => fn(&mut Memory, Strings) -> Result<()>;
        Memory::set_threshold => fn(&mut Memory, u16) -> Result<()>;
        Memory::set_sensitivity => fn(&mut Memory, u16) -> Result<()>;
        Memory::state => fn(&Memory) -> Vec<u8>;
        Memory::import => fn(&mut Memory, &[u8]) -> Result<()>;
        Memory::import_file => fn(&mut Memory, &Path) -> Result<()>;
        Memory::to_bytes => fn(&Memory) -> Vec<u8>;
        Memory::from_bytes => fn(&[u8]) -> Result<Memory>;
        Memory::load => fn(&Path) -> Result<Memory>;
        Answerer::classify => fn(&mut Answerer<'static>, &Rows) -> Result<Vec<Prediction>>;
        Answerer::novelty => fn(&mut Answerer<'static>, &Rows) -> Result<Vec<u16>>;
        SensorMemory::listener => fn(&SensorMemory) -> Result<Listener<'_>>;
        SensorMemory::gains => fn(&SensorMemory) -> &[Gain];
        SensorMemory::rate => fn(&SensorMemory) -> Option<u32>;
        SensorMemory::sensitivity => fn(&SensorMemory) -> u16;
        Listener::push => fn(&mut Listener<'static>, &Rows, usize) -> Result<bool>;
        HeldOut::accuracy => fn(&HeldOut) -> f64;
        Confusion::add => fn(&mut Confusion, &[u8], &[u8]);
        Confusion::count => fn(&Confusion, &[u8], &[u8]) -> usize;
        Confusion::labels => fn(&Confusion) -> Vec<&[u8]>;
        Confusion::accuracy => fn(&Confusion) -> f64;
        Export::of_model => fn(&'static OwnedModel) -> Export<'static>;
        Export::of_memory => fn(&'static Memory) -> Export<'static>;
        Export::tableless => fn(Export<'static>) -> Result<Export<'static>>;
        Export::model_file => fn(&Export<'static>) -> Result<Vec<u8>>;
        Export::rust_module => fn(&Export<'static>) -> String;
        Export::c_header => fn(&Export<'static>, &str) -> Result<String>;

        RowSpool::new => fn(usize, Option<&Path>) -> Result<RowSpool>;
        RowSpool::of => fn(&Rows, &Strings) -> Result<RowSpool>;
        RowSpool::add => fn(&mut RowSpool, &Rows, &Strings) -> Result<()>;
        Index::build => fn(RowSpool, &IndexOptions, Hears) -> Result<Index>;
        Index::open => fn(&Path) -> Result<Index>;
        Index::append => fn(&Index, RowSpool, &AppendOptions, Hears) -> Result<Index>;
        Index::remove => fn(&Index, &Strings, Hears) -> Result<Index>;
        Index::rebuild => fn(&Index, Hears) -> Result<Index>;
        Index::search => fn(&Index, &Rows, usize) -> Result<Vec<Vec<Hit>>>;
        Index::searcher => fn(&Index) -> Searcher<'_>;
        Index::effort => fn(&Index) -> Effort;
        Index::recall => fn(&Index) -> f32;
        Index::metric => fn(&Index) -> Metric;
        Index::storage => fn(&Index) -> Storage;
        Index::model => fn(&Index) -> &OwnedModel;
        Index::name => fn(&Index, usize) -> Result<Option<Cow<'_, [u8]>>>;
        Index::find => fn(&Index, &[u8]) -> Result<Vec<usize>>;
        Searcher::search => fn(&mut Searcher<'static>, &Rows, usize, Effort) -> Result<Vec<Vec<Hit>>>;
        Searcher::search_row => fn(&mut Searcher<'static>, usize, usize, Effort) -> Result<Vec<Hit>>;
    }
    use SensorMemory as S;
    let _: [fn(&S) -> usize; 5] = [S::window, S::hop, S::features, S::ram_bytes, S::flash_bytes];
    let _: [fn(&Index) -> usize; 2] = [Index::len, Index::dim];
    assert_eq!((Rows::MAX_DIM, Index::MAX_WINNERS, Reservoir::DEFAULT_ROWS), (1 << 16, 255, 5000));
}

#[test]
fn options_and_results_have_their_fields() -> Result<()> {
    let WiringOptions { cells: None::<Cells>, fan_in: None::<Amount>, winners: None, banded: false, seed: 0, .. } =
        WiringOptions::default()
    else {
        panic!()
    };
    let IndexOptions { model: ModelSource::Drawn(_), metric: Metric::L2, tags_only: false, .. } = Default::default()
    else {
        panic!()
    };
    assert!(matches!(Default::default(), TrainOptions { method: TrainMethod::Auto, wiring: _, .. }));
    assert!(matches!(Default::default(), AppendOptions { replace: false, recall: None, .. }));
    assert!(matches!(Default::default(), DedupOptions { metric: Metric::L2, pairs: false, recall: _, .. }));
    assert!(matches!(Effort::EXACT, Effort { recall: 1.0, probes: None, candidates: None, finalists: None, .. }));
    let _ = |Duplicates { groups, pairs, checked_rows, true_pairs, found_pairs, .. }, Hit { row, distance, .. }| {
        (groups, pairs, checked_rows + true_pairs + found_pairs, row, distance)
    };
    let _ = |Tags { cells, values, .. }, Trained { model, report, .. }| (cells, values, model, report);
    let _ = |Progress { task, detail, done, total, .. }| (task, detail, done, total);

    let (mut options, mut sensor) = (LearnOptions::default(), SensorOptions::default());
    assert!(matches!(sensor, SensorOptions { window: 1, hop: None, ram: 12_288, seed: 0, .. }));
    assert!(matches!(options, LearnOptions { rule: None, offsets: true, passes: 1, in_order: false, .. }));
    assert!(matches!(options, LearnOptions { sensor: SensorUse::WhereNeeded, rate: None, recovery: None, .. }));
    (sensor.window, sensor.hop) = (16, Some(16));
    options.sensor = SensorUse::Always(sensor);
    let hum = |strength: f32| (0..800).map(move |at| strength * (at as f32).powf(1.1).sin());
    let rows = Rows::from_floats(1, hum(0.1).chain(hum(0.9)).collect::<Vec<_>>())?;
    let labels = Strings::from_iter(["quiet", "loud"]);
    let examples = Examples::new(&rows).with_recordings(&[0, 800]).with_labels(&labels);
    let Learnt { memory, windows: 100, threshold_rows: 0, held_out: Some(held_out), .. } =
        learn(&examples, &options, &())?
    else {
        panic!()
    };
    assert!(held_out.divides_recordings);
    assert!(matches!(held_out.windows[99], HeldOutWindow { recording: 1, row: 1584, classes: (0, 0), score: _, .. }));
    let mut listener = memory.sensor().unwrap().listener()?;
    assert_eq!((0..16).filter(|&row| listener.push(&rows, row).unwrap()).count(), 1);
    assert_eq!(listener.sensor.classify()?.class, 1);
    assert!(matches!(Gain::NONE, Gain { offset: 0.0, gain: 1.0, .. }));
    Ok(())
}
