//! The engine's errors, told in the words of flags and commands.

use anyhow::anyhow;
use flyhash_engine::internal::Conflict;
use flyhash_engine::{Error, FileKind, Index};
use flyhash_formats::message::Usage;

/// The message of `conflict`, with each option as its flag.
pub fn in_flags(conflict: Conflict) -> String {
    conflict.text(|name| {
        let name = name.trim_end_matches("=True").replace('_', "-");
        name.strip_suffix("=False")
            .map_or(format!("--{name}"), |name| format!("--no-{name}"))
    })
}

/// Where `error` comes from a flag, it is blamed on that flag; and where a command would help, that
/// is named.
pub fn advised(error: anyhow::Error) -> anyhow::Error {
    let Some(cause) = error.downcast_ref::<Error>() else {
        return error;
    };
    let usage = |text: String| Usage(text).into();
    match cause {
        Error::Sizes {
            inputs,
            cells,
            fan_in,
            cause,
        } => usage(format!(
            "--cells {cells} and --fan-in {fan_in} for {inputs} inputs: {cause}"
        )),
        Error::Winners { winners, cells } => usage(format!(
            "-k {winners}: there cannot be more winners than the {cells} cells"
        )),
        Error::CircularSizes => {
            usage("--cells-per-winner needs -k as a count, not a percentage".to_owned())
        }
        Error::LearntBands => usage(
            "--banded wiring is drawn from a seed, so it goes with no method that learns wiring"
                .to_owned(),
        ),
        Error::IndexWinners { winners } => usage(format!(
            "-k {winners}: an index takes at most {} winners",
            Index::MAX_WINNERS
        )),
        Error::TooLargeToLift => usage(format!("{error:#}; lower --cells or --rows")),
        Error::Ram { .. } => usage(format!(
            "{error:#}; raise --ram, or take fewer --columns or, with windows, shorter ones"
        )),
        Error::ClassesBeyondBudget { ram, flash, .. } => usage(format!(
            "{error:#}; take fewer classes, or give at least --ram {}KB --flash {}KB",
            ram.div_ceil(1024),
            flash.div_ceil(1024)
        )),
        Error::Flash { .. } => usage(format!("{error:#}; raise --flash")),
        Error::IndexFlash { .. } => usage(format!(
            "{error:#}; raise --flash, or take fewer rows or shorter names"
        )),
        Error::IndexRam { .. } => usage(format!("{error:#}; raise --ram, or take fewer --columns")),
        Error::TagIndex(_) => usage(format!("{error:#}")),
        Error::NotATagIndex => usage(format!(
            "{error:#}, which `flycli index` builds with --tag-bytes or --flash"
        )),
        Error::Targets { .. } | Error::NoTargets => usage(format!("{error:#}; see --targets")),
        Error::TooManyChannels { .. } => anyhow!("{error:#}, unless --channel-axis says otherwise"),
        Error::NoWindow { .. } => {
            anyhow!("{error:#}; see --window, or take each recording whole with --clips")
        }
        Error::NoSuchLabel(_) => usage(format!("--background: {cause}")),
        Error::NoAlarms => anyhow!("{cause}; give --sensor or --embeddings"),
        Error::NotForWatching => {
            anyhow!("{error:#}; `flycli learn` writes one with --sensor or --window")
        }
        Error::NotForSpotting => anyhow!("{error:#}; `flycli learn --clips` writes one"),
        Error::TagsOnly | Error::NoDot(_) | Error::NoNames => usage(format!("{error:#}")),
        Error::Core(flyhash::Error::Uncalibrated) => {
            anyhow!("{error:#}; learn them anew, from enough examples to hold some out")
        }
        Error::NoSeed => anyhow!("{error:#}; `train --method random` keeps the seed"),
        Error::File { cause, .. } => match **cause {
            Error::NotA(FileKind::Model) => {
                anyhow!("{error:#}; `flycli init` and `flycli train` write one")
            }
            Error::NotA(FileKind::Memory) => anyhow!("{error:#}; `flycli learn` writes one"),
            Error::NotA(FileKind::Index) => anyhow!("{error:#}; `flycli index` writes one"),
            _ => error,
        },
        _ => error,
    }
}
