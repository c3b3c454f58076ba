//! The words that flags take for the libraries' enums.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use flyhash::Normalization;
use flyhash_engine::eval::{Method, Protocol};
use flyhash_engine::{Metric, TrainMethod};
use flyhash_formats::input::{ChannelAxis, Decimal, Format};
use flyhash_formats::output::Form;

/// Each choice is a value, its word and its help. A word after a `|` is accepted too, and not
/// shown.
fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(T, &str, &str)],
) -> impl TypedValueParser<Value = T> {
    let possible = choices
        .iter()
        .map(|&(_, words, help)| match words.split_once('|') {
            Some((word, alias)) => PossibleValue::new(word).alias(alias).help(help),
            None => PossibleValue::new(words).help(help),
        });
    PossibleValuesParser::new(possible).try_map(|given| {
        let chosen = choices
            .iter()
            .find(|choice| choice.1.split('|').any(|word| word == given));
        chosen
            .map(|choice| choice.0)
            .ok_or("not one of the choices")
    })
}

pub fn format() -> impl TypedValueParser<Value = Format> {
    one_of(&[
        (
            Format::Table,
            "table",
            "A table, with its separator guessed",
        ),
        (Format::Csv, "csv", "A table separated by commas"),
        (
            Format::Semicolon,
            "semicolon",
            "A table separated by semicolons",
        ),
        (Format::Tsv, "tsv", "A table separated by tabs"),
        (Format::Text, "text", "A table separated by spaces"),
        (
            Format::Words,
            "words",
            "A word and its numbers on each line: GloVe, word2vec or fastText text",
        ),
        (Format::Word2vec, "word2vec", "word2vec binary"),
        (Format::Json, "json|jsonl", "JSON or JSON Lines"),
        (Format::Cbor, "cbor", "Edge Impulse's CBOR"),
        (Format::Svmlight, "svmlight", "svmlight or libsvm"),
        (Format::Npy, "npy", "A numpy array"),
        (Format::Npz, "npz", "An archive of numpy arrays"),
        (Format::Fvecs, "fvecs", "Rows of f32, each after its length"),
        (
            Format::Bvecs,
            "bvecs",
            "Rows of bytes, each after its length",
        ),
        (Format::Ivecs, "ivecs", "Rows of i32, each after its length"),
        (Format::Idx, "idx", "The format of MNIST"),
        (
            Format::Wav,
            "wav",
            "Sound or vibration, with a column for each channel",
        ),
        (
            Format::Compressed,
            "flac|ogg|mp3",
            "FLAC, Ogg Vorbis or MP3",
        ),
        (
            Format::Pcm,
            "pcm|raw",
            "Bare samples of 16 bits, low byte first; see --sample-rate, and --dim for stereo",
        ),
        (Format::Arff, "arff", "Weka's attributes and rows"),
        (Format::Ts, "ts", "Time series of sktime and aeon"),
        (
            Format::Parquet,
            "parquet",
            "A column of lists, or a column for each input",
        ),
        (Format::Safetensors, "safetensors", "One tensor"),
        (Format::Hdf5, "hdf5|h5", "One dataset"),
        (Format::Fbin, "fbin", "Two sizes, then rows of f32"),
        (Format::F16bin, "f16bin", "The same with f16"),
        (Format::U8bin, "u8bin", "The same with u8"),
        (Format::I8bin, "i8bin", "The same with i8"),
        (Format::Ibin, "ibin", "The same with i32"),
    ])
}

pub fn decimal() -> impl TypedValueParser<Value = Decimal> {
    one_of(&[
        (Decimal::Point, "point", "1,234.5"),
        (Decimal::Comma, "comma", "1.234,5"),
    ])
}

pub fn channel_axis() -> impl TypedValueParser<Value = ChannelAxis> {
    one_of(&[
        (
            ChannelAxis::First,
            "first",
            "An array is cases × channels × samples, as in aeon",
        ),
        (
            ChannelAxis::Last,
            "last",
            "An array is cases × samples × channels",
        ),
        (
            ChannelAxis::None,
            "none",
            "Each row of a table or matrix is a clip of one channel",
        ),
    ])
}

pub fn form() -> impl TypedValueParser<Value = Form> {
    one_of(&[
        (
            Form::Text,
            "text",
            "A line a row: its name and a tab, then the winners",
        ),
        (Form::Npy, "npy", "uint32, rows × winners (.npy)"),
        (
            Form::Npz,
            "npz",
            "A CSR matrix for scipy.sparse.load_npz (.npz)",
        ),
        (
            Form::Svmlight,
            "svmlight",
            "For scikit-learn; cells count from 1, and names are comments (.svm, .svmlight, .libsvm)",
        ),
        (
            Form::Spark,
            "spark|libsvm",
            "svmlight without names, as Spark and LIBSVM need it",
        ),
        (
            Form::Parquet,
            "parquet",
            "id, indices and any values (.parquet)",
        ),
        (
            Form::Jsonl,
            "jsonl",
            "id, indices and values, for vector databases (.jsonl, .ndjson)",
        ),
        (
            Form::Bits,
            "bits",
            "A bit a cell, lowest first, for FAISS's binary indexes (.bits, .bin)",
        ),
    ])
}

pub fn normalization() -> impl TypedValueParser<Value = Normalization> {
    one_of(&[
        (
            Normalization::Divisive,
            "divisive",
            "Scale each row to a mean absolute value of 100",
        ),
        (Normalization::Center, "center", "Subtract each row's mean"),
        (Normalization::None, "none", "Leave rows as they are"),
    ])
}

pub fn metric() -> impl TypedValueParser<Value = Metric> {
    one_of(&[
        (Metric::L2, "l2", "Euclidean distance"),
        (Metric::Cosine, "cosine", "1 less the cosine of the angle"),
        (
            Metric::Dot,
            "dot",
            "The negative of the dot product; not for dedup or --tags-only",
        ),
    ])
}

pub fn train_method() -> impl TypedValueParser<Value = TrainMethod> {
    one_of(&[
        (
            TrainMethod::Auto,
            "auto",
            "The best of several ways, judged on held-out rows",
        ),
        (TrainMethod::Osl, "osl", "Optimal sparse lifting"),
        (
            TrainMethod::Random,
            "random",
            "Seeded wiring; only the offsets are learnt",
        ),
    ])
}

pub fn protocol() -> impl TypedValueParser<Value = Protocol> {
    one_of(&[
        (
            Protocol::Fly,
            "fly",
            "The FlyHash paper: rows scaled to mean 100, the nearest 2%, valued tags",
        ),
        (
            Protocol::Lifting,
            "lifting",
            "The lifting paper: centred inputs, the nearest 100 among held-out rows, binary tags",
        ),
    ])
}

pub fn method() -> impl TypedValueParser<Value = Method> {
    one_of(&[
        (Method::Lsh, "lsh", "k dense Gaussian projections"),
        (
            Method::SparseLsh,
            "sparse-lsh",
            "k sparse binary projections",
        ),
        (
            Method::Fly,
            "fly",
            "The fly's tag: valued, but binary under the protocol lifting",
        ),
        (
            Method::FlyBinary,
            "fly-binary",
            "The fly's tag without values",
        ),
        (
            Method::FlyRandom,
            "fly-random",
            "k fixed random cells out of m",
        ),
        (
            Method::Simhash,
            "simhash",
            "The signs of k Gaussian projections of centred rows",
        ),
        (Method::Osl, "osl", "Wiring from optimal sparse lifting"),
        (Method::Auto, "auto", "Wiring from `train --method auto`"),
        (
            Method::Autoencoder,
            "autoencoder",
            "The k hidden units of a trained autoencoder",
        ),
        (Method::DenseFly, "densefly", "The signs of all m cells"),
        (
            Method::BioHash,
            "biohash",
            "The k strongest of m cells with learnt dense weights",
        ),
        (
            Method::Itq,
            "itq",
            "The signs of k principal components, turned by iterative quantisation",
        ),
        (
            Method::TagIndex,
            "tag-index",
            "A tag index of k bits a row, its scale and bias included",
        ),
        (
            Method::SimhashReal,
            "simhash-real",
            "simhash, where the query keeps its projections",
        ),
        (
            Method::ItqReal,
            "itq-real",
            "itq, where the query keeps its projections",
        ),
        (
            Method::BioHashReal,
            "biohash-real",
            "biohash, where a row scores the query's sums at its winners",
        ),
    ])
}
