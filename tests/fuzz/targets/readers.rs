//! Any bytes as a file of vectors give whole, finite rows or an error.

#![no_main]

use flyhash_formats::input::{ChannelAxis, Options, Reader};

fn read(data: &[u8]) {
    let name = ["a", "a", "a", "a.fvecs", "a.json", "a.svm", "a.fbin"][data.len() % 7];
    let (skip_bad_rows, header) = (data.len().is_multiple_of(3), data.len().is_multiple_of(11));
    let options = Options { skip_bad_rows, header, fill_gaps: data.len().is_multiple_of(5), ..Options::default() };
    let channel_axis = [None, Some(ChannelAxis::First), Some(ChannelAxis::None)][data.len() / 2 % 3];
    let options = Options { clips: data.len().is_multiple_of(2), channel_axis, ..options };
    let reader = Reader::from_stream(name, std::io::Cursor::new(data.to_vec()), &options, &());
    if let Ok(rows) = reader.and_then(|mut reader| reader.read_all()) {
        assert_eq!(rows.samples().count(), rows.len() * rows.dim());
        assert_eq!(rows.places.len(), rows.len());
        assert!(rows.names.is_empty() || rows.names.len() == rows.len());
        assert!(rows.samples().floats().iter().all(|value| value.is_finite()));
    }
}

libfuzzer_sys::fuzz_target!(init: {
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
}, |data: &[u8]| read(data));
