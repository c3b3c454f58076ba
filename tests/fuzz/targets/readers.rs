//! Any bytes as a file of vectors give whole, finite rows or an error.

#![no_main]

use flyhash_formats::input::{ChannelAxis, Listings, Options, Reader};

/// A small file may rightly stand for any number of values, as a dataset that was never written
/// does.
const MOST_VALUES: usize = 1 << 20;

fn read_listing(data: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("info.labels"), data).unwrap();
    _ = Listings::default().of(&folder.path().join("0.json"));
}

fn read(data: &[u8]) {
    if data.starts_with(b"{\"version\"") {
        read_listing(data);
    }
    let is_every = |n: usize| data.len().is_multiple_of(n);
    let options = Options {
        skip_bad_rows: is_every(3),
        header: is_every(11),
        fill_gaps: is_every(5),
        clips: is_every(2),
        channel_axis: [None, Some(ChannelAxis::First), Some(ChannelAxis::None)][data.len() / 2 % 3],
        window: data.len() / 3 % 2 * 16,
        label_column: is_every(13)
            .then(|| ["activity", "class", "label"][data.len() % 3].to_owned()),
        pivot: is_every(4).then(|| ["2", "entity_id", "1,3"][data.len() / 4 % 3].to_owned()),
        bits: is_every(17),
        is_level_free: (data.len() / 5).is_multiple_of(2),
        expected_hertz: is_every(19).then(|| (50.0, "memory".to_owned())),
        ..Options::default()
    };
    let name = ["a", "a", "a.ibin", "a.fvecs", "a.json", "a.svm", "a.fbin"][data.len() % 7];
    let Ok(mut reader) =
        Reader::from_stream(name, std::io::Cursor::new(data.to_vec()), &options, &())
    else {
        return;
    };
    let mut values = 0;
    _ = reader.for_each(|rows| {
        assert_eq!(rows.samples().count(), rows.len() * rows.dim());
        assert_eq!(rows.places.len(), rows.len());
        assert!(
            [&rows.names, &rows.labels]
                .iter()
                .all(|each| each.is_empty() || each.len() == rows.len())
        );
        assert!(rows.after_gaps.iter().all(|&row| row < rows.len()));
        assert!(
            rows.samples()
                .floats()
                .iter()
                .all(|value| value.is_finite())
        );
        values += rows.samples().count();
        if values < MOST_VALUES {
            Ok(())
        } else {
            Err(std::fmt::Error.into())
        }
    });
}

libfuzzer_sys::fuzz_target!(init: {
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
}, |data: &[u8]| read(data));
