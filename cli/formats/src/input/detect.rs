//! Which format a file has: by its first bytes where they tell, else by its name, else by its look.

use anyhow::{Result, bail, ensure};
use flyhash_engine::internal::LEAST_SOUND_RATE;

use super::Expected;
use super::arrays::{cbor, fbin, idx, npy, npz, tensors, vecs, word2vec};
use super::record::{Cases, EMPTY, Opened, advised};
use super::sound::{converted, pcm, wav};
use super::source::Source;
use super::text::encoding::as_utf8;
use super::text::{arff, json, series, svmlight, table};
use super::{
    ChannelAxis, Format, Options, bits, cases, long, marks, matching, projection, refusals,
};

pub fn open(source: Source, name: &str, options: &Options) -> Result<Opened> {
    if options.pivot.is_some() {
        return long::pivoted(source, options, |source, options| {
            open_rows(source, name, options)
        });
    }
    if !options.clips || options.channel_axis != Some(ChannelAxis::None) {
        return open_rows(source, name, options);
    }
    let file = open_rows(
        source,
        name,
        &Options {
            clips: false,
            expected: None,
            ..options.clone()
        },
    )?;
    ensure!(
        file.cases == Cases::No,
        "it has channels of its own, so it takes no --channel-axis none"
    );
    cases::as_samples(file, 1, true, &Options::default())
}

fn open_rows(source: Source, name: &str, options: &Options) -> Result<Opened> {
    let (mut source, packing) = source.unpacked()?;
    // No answer is waited for before so much of a sound has come.
    let is_audible = options
        .expected_rate
        .as_ref()
        .is_some_and(|(rate, _)| *rate >= LEAST_SOUND_RATE);
    let expects_sound = options.clips && (is_audible || options.sample_rate.is_some());
    let wanted = if source.live && !expects_sound {
        1
    } else {
        4096
    };
    ensure!(!source.peek(wanted)?.is_empty(), EMPTY);
    wav::skip_tag_before(&mut source)?;
    let is_live = source.live;
    let name = name.to_lowercase();
    let extension = name
        .trim_end_matches(".gz")
        .trim_end_matches(".zst")
        .rsplit_once('.')
        .map_or("", |(_, extension)| extension);
    let mut notes = Vec::new();
    let format = match options.format {
        Some(format) => Some(format),
        None if expects_sound && is_pcm(source.buffered(), extension) => Some(Format::Pcm),
        None => binary_format(&mut source, extension, &mut notes)?,
    };
    let mut file = match format {
        Some(Format::Cbor) => cbor::open(source, options)?,
        Some(Format::Npy) => npy::open(source, options)?,
        Some(Format::Npz) => npz::open(source, options)?,
        Some(Format::Idx) => projection::apply(idx::open(source)?, options)?,
        Some(Format::Wav) => projection::apply(wav::open(source)?, options)?,
        Some(Format::Pcm) => projection::apply(pcm::open(source, options)?, options)?,
        Some(Format::Word2vec) => projection::apply(word2vec::open(source)?, options)?,
        Some(Format::Safetensors) => tensors::open(source, options)?,
        #[cfg(feature = "all-formats")]
        Some(Format::Compressed) => {
            projection::apply(super::sound::compressed::open(source)?, options)?
        }
        #[cfg(feature = "all-formats")]
        Some(Format::Hdf5) => super::arrays::hdf5::open(source, options)?,
        #[cfg(feature = "all-formats")]
        Some(Format::Parquet) => super::columnar::parquet::open(source, options)?,
        #[cfg(not(feature = "all-formats"))]
        Some(Format::Compressed | Format::Hdf5 | Format::Parquet) => bail!(crate::LEFT_OUT),
        Some(
            format @ (Format::Fbin | Format::F16bin | Format::U8bin | Format::I8bin | Format::Ibin),
        ) => projection::apply(fbin::open(source, format)?, options)?,
        Some(format @ (Format::Fvecs | Format::Bvecs | Format::Ivecs)) => {
            projection::apply(vecs::open(source, format)?, options)?
        }
        format => open_text(
            as_utf8(source, options.encoding, &mut notes)?,
            format,
            extension,
            options,
        )?,
    };
    file.is_sound = matches!(format, Some(Format::Wav | Format::Compressed | Format::Pcm));
    file.notes.splice(0..0, notes);
    file.kind.extend(packing.map(|how| format!(", {how}")));
    if let (Some(own), Some(stated)) = (file.rate, options.sample_rate) {
        ensure!(
            own == stated,
            "it has {own} samples a second, and --sample-rate says {stated}"
        );
    }
    file.rate = file.rate.or(options.sample_rate);
    let file = super::targets::apply(file, options)?;
    let file = if options.bits {
        bits::unpacked(file)?
    } else {
        file
    };
    let advice = file.advice.clone();
    let file = matching::apply(file, options).map_err(|error| advised(error, advice.as_ref()))?;
    if file.is_sound || (options.sample_rate.is_some() && file.cases == Cases::No && !file.has_keys)
    {
        converted(file, options, is_live)
    } else {
        Ok(file)
    }
}

/// Samples may start with any bytes, so only the long marks of other formats count against them.
fn is_pcm(head: &[u8], extension: &str) -> bool {
    let is_marked = [npy::MAGIC, marks::PARQUET, b"PK\x03\x04"]
        .iter()
        .any(|mark| head.starts_with(mark))
        || refusals::has_mark(head)
        || [
            wav::is_wav,
            marks::is_compressed,
            marks::is_hdf5,
            cbor::is_cbor,
        ]
        .iter()
        .any(|is_format| is_format(head));
    ["", "raw", "pcm", "s16"].contains(&extension) && !is_marked && pcm::is_likely(head)
}

fn binary_format(
    source: &mut Source,
    extension: &str,
    notes: &mut Vec<String>,
) -> Result<Option<Format>> {
    let head = source.buffered();
    // These start with any number, so only their name tells.
    let sized = [
        ("fbin", Format::Fbin),
        ("f16bin", Format::F16bin),
        ("u8bin", Format::U8bin),
        ("i8bin", Format::I8bin),
        ("ibin", Format::Ibin),
    ];
    if let Some(&(_, format)) = sized.iter().find(|(ending, _)| *ending == extension) {
        return Ok(Some(format));
    }
    if let Some(advice) = refusals::advice(head).filter(|_| !tensors::is_safetensors(head)) {
        bail!(advice);
    }
    Ok(Some(match extension {
        _ if head.starts_with(npy::MAGIC) => Format::Npy,
        _ if head.starts_with(b"PK\x03\x04") => Format::Npz,
        _ if wav::is_wav(head) => Format::Wav,
        _ if marks::is_compressed(head) => Format::Compressed,
        _ if head.starts_with(marks::PARQUET)
            && head
                .iter()
                .take(64)
                .any(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace()) =>
        {
            Format::Parquet
        }
        _ if marks::is_hdf5(head) => Format::Hdf5,
        _ if tensors::is_safetensors(head) => Format::Safetensors,
        _ if idx::is_idx(head) => Format::Idx,
        _ if cbor::is_cbor(head) => Format::Cbor,
        "cbor" => Format::Cbor,
        "fvecs" => Format::Fvecs,
        "bvecs" => Format::Bvecs,
        "ivecs" => Format::Ivecs,
        "npy" => Format::Npy,
        "wav" => Format::Wav,
        "flac" | "ogg" | "mp3" => Format::Compressed,
        "npz" => Format::Npz,
        // Its mark may follow a block of any length.
        "h5" | "hdf5" if head.contains(&0) => Format::Hdf5,
        "parquet" => Format::Parquet,
        "safetensors" => Format::Safetensors,
        _ if word2vec::is_binary(source)? => Format::Word2vec,
        _ => {
            let format = vecs::guess(source)?;
            notes.extend(format.map(|_| {
                "guessed the format from the first rows (--format settles it)".to_owned()
            }));
            return Ok(format);
        }
    }))
}

fn open_text(
    mut source: Source,
    format: Option<Format>,
    extension: &str,
    options: &Options,
) -> Result<Opened> {
    let wanted = if source.live { 1 } else { 1 << 16 };
    let head = source.peek(wanted)?;
    let guess = || match extension {
        "json" | "jsonl" | "ndjson" => Format::Json,
        "svm" | "svmlight" | "libsvm" => Format::Svmlight,
        _ if arff::declares(head, "@relation") => Format::Arff,
        _ if arff::declares(head, "@problemname")
            || (extension == "ts" && arff::declares(head, "@data")) =>
        {
            Format::Ts
        }
        "arff" => Format::Arff,
        _ if json::is_json(head)
            && !super::text::capture::has_stamp(
                head.split(|&byte| byte == b'\n').next().unwrap_or(head),
            ) =>
        {
            Format::Json
        }
        _ if svmlight::is_svmlight(head) => Format::Svmlight,
        _ => Format::Table,
    };
    let format = format.unwrap_or_else(guess);
    let stored = options
        .expected
        .as_ref()
        .filter(|expected| expected.is_stored && expected.columns.is_empty());
    let file = match stored.filter(|_| {
        !options.clips && !options.bits && !matches!(format, Format::Json | Format::Svmlight)
    }) {
        Some(stored) => open_to_fit(stored, source, format, options),
        None => open_as(source, format, options),
    };
    Ok(Opened {
        unit: "line",
        ..file?
    })
}

fn open_as(source: Source, format: Format, options: &Options) -> Result<Opened> {
    match format {
        Format::Json => json::open(source, options),
        Format::Svmlight => svmlight::open(source, options),
        Format::Arff => arff::open(source, options),
        Format::Ts => series::open(source, options),
        format => table::open(source, format, options, false),
    }
}

/// Reads it as release 1 did, with a warning, if only that fits what is `stored`.
fn open_to_fit(
    stored: &Expected,
    source: Source,
    format: Format,
    options: &Options,
) -> Result<Opened> {
    let [source, again] = source.forked();
    let file = open_as(source, format, options);
    if file.as_ref().is_ok_and(|file| file.dim == stored.dim) {
        return file;
    }
    // Release 1 took ARFF and .ts for tables.
    let format = if matches!(format, Format::Arff | Format::Ts) {
        Format::Table
    } else {
        format
    };
    let Some(mut legacy) = table::open(again, format, options, true)
        .ok()
        .filter(|file| file.dim == stored.dim)
    else {
        return file;
    };
    let owner = &stored.owner;
    legacy.notes.push(format!(
        "warning: {owner} fits only the columns that release 1 took from such a file, so those are taken; make it anew"
    ));
    Ok(legacy)
}
