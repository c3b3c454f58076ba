//! The kinds of sensor. `format.rs` decodes the kind once, and all else matches on it.

/// What a sensor takes as one example, and which features it finds there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Each sample is an example, and its numbers are its features.
    Row,
    /// A window of samples has statistics for features.
    Window,
    /// A window of samples has statistics, and is hashed over time too.
    PooledWindow,
    /// A clip of any length is hashed over time.
    Clip,
    /// A clip of one channel of audio becomes mel bands, which are hashed over time.
    Sound,
}

/// What one answer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Example {
    /// One row of numbers.
    Row,
    /// A fixed number of samples of a recording.
    Window,
    /// A whole recording, of any length.
    Clip,
}

/// What the hash gives the readout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// The tag of the features' receptors. The weights are few, so they lie in RAM, where a device
    /// can correct them.
    Tag,
    /// The pools of the tags of all patches. The weights are many, so they stay in flash.
    Pools,
}

impl Kind {
    /// What one answer of this kind of sensor is for.
    pub const fn example(self) -> Example {
        match self {
            Self::Row => Example::Row,
            Self::Window | Self::PooledWindow => Example::Window,
            Self::Clip | Self::Sound => Example::Clip,
        }
    }

    /// What the hash of this kind of sensor gives its readout.
    pub const fn encoding(self) -> Encoding {
        match self {
            Self::Row | Self::Window => Encoding::Tag,
            Self::PooledWindow | Self::Clip | Self::Sound => Encoding::Pools,
        }
    }
}

impl Example {
    /// The word for one such example.
    pub const fn noun(self) -> &'static str {
        match self {
            Self::Row => "row",
            Self::Window => "window",
            Self::Clip => "clip",
        }
    }
}
