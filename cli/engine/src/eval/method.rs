//! The hashes that are compared, and what each costs.

use std::fmt::{self, Display};

use flyhash::indexing::MAX_TAG_BYTES;
use flyhash::{Model, Normalization, Shape};

use super::Protocol;
use super::asymmetric::BITS_BESIDE_A_TAG;
use crate::index::MOST_TAG_FAN_IN;

/// A way to turn a row into a short code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// k dense Gaussian projections.
    Lsh,
    /// k sparse binary projections.
    SparseLsh,
    /// The fly's tag: valued, but binary under the protocol lifting.
    Fly,
    /// The fly's tag without values.
    FlyBinary,
    /// k fixed random cells out of m.
    FlyRandom,
    /// The signs of k Gaussian projections of centred rows.
    Simhash,
    /// Wiring from optimal sparse lifting.
    Osl,
    /// Wiring from [`TrainMethod::Auto`](crate::TrainMethod::Auto).
    Auto,
    /// The k hidden units of a trained autoencoder.
    Autoencoder,
    /// The model of [`Point::of_model`].
    Model,
    /// The sign of every cell, for a row that is centred on its own mean.
    DenseFly,
    /// The k strongest of m cells with learnt dense weights.
    BioHash,
    /// The signs of k principal components, after iterative quantisation has turned them.
    Itq,
    /// A tag index of k bits a row, its scale and bias included.
    TagIndex,
    /// [`Method::Simhash`], where the query keeps its projections.
    SimhashReal,
    /// [`Method::Itq`], where the query keeps its projections.
    ItqReal,
    /// [`Method::BioHash`], where a row scores the query's sums at its winners.
    BioHashReal,
}

impl Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Method {
    /// What tables call the method.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Lsh => "lsh",
            Self::SparseLsh => "sparse-lsh",
            Self::Fly => "fly",
            Self::FlyBinary => "fly-binary",
            Self::FlyRandom => "fly-random",
            Self::Simhash => "simhash",
            Self::Osl => "osl",
            Self::Auto => "auto",
            Self::Autoencoder => "autoencoder",
            Self::Model => "model",
            Self::DenseFly => "densefly",
            Self::BioHash => "biohash",
            Self::Itq => "itq",
            Self::TagIndex => "tag-index",
            Self::SimhashReal => "simhash-real",
            Self::ItqReal => "itq-real",
            Self::BioHashReal => "biohash-real",
        }
    }

    /// The method that gives the stored rows the same codes, and cuts the query to one too.
    #[doc(hidden)]
    pub fn symmetric(self) -> Self {
        match self {
            Self::SimhashReal => Self::Simhash,
            Self::ItqReal => Self::Itq,
            Self::BioHashReal => Self::BioHash,
            method => method,
        }
    }

    /// Whether the method needs rows to train on.
    pub fn is_trained(self) -> bool {
        matches!(
            self.symmetric(),
            Self::Osl | Self::Auto | Self::Autoencoder | Self::BioHash | Self::Itq | Self::TagIndex
        )
    }

    fn is_dense(self) -> bool {
        matches!(
            self.symmetric(),
            Self::Lsh | Self::Simhash | Self::Autoencoder | Self::BioHash | Self::Itq
        )
    }

    /// Whether it has m cells, and not just k sums.
    #[doc(hidden)]
    pub fn has_cells(self) -> bool {
        !matches!(
            self.symmetric(),
            Self::Lsh
                | Self::SparseLsh
                | Self::Simhash
                | Self::Autoencoder
                | Self::Itq
                | Self::TagIndex
        )
    }
}

/// One method at one setting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point<'m> {
    /// The method that is scored.
    pub method: Method,
    /// The wiring's sizes. Dense methods use only its inputs.
    pub shape: Shape,
    /// The length of a code.
    pub winners: usize,
    /// The normalisation of valued tags.
    pub normalization: Normalization,
    /// Whether the wiring of a seeded tag is banded.
    pub banded: bool,
    pub(super) model: Option<Model<'m>>,
}

impl<'m> Point<'m> {
    /// ITQ has a bit for each principal component, and so no more than there are inputs.
    #[doc(hidden)]
    pub fn has_too_many_bits(&self) -> bool {
        self.method.symmetric() == Method::Itq && self.winners > self.shape.inputs()
    }

    /// A tag index has from 1 to 128 whole bytes of tag, besides its scale and bias.
    #[doc(hidden)]
    pub fn has_odd_bits(&self) -> bool {
        let bits = self.winners.saturating_sub(BITS_BESIDE_A_TAG);
        self.method == Method::TagIndex
            && !(bits.is_multiple_of(8) && (1..=MAX_TAG_BYTES).contains(&(bits / 8)))
    }

    /// A point with divisive normalisation.
    pub fn new(method: Method, shape: Shape, winners: usize) -> Self {
        Self {
            method,
            shape,
            winners,
            normalization: Normalization::Divisive,
            banded: false,
            model: None,
        }
    }

    /// The point of a model as it is, with its own offsets.
    pub fn of_model(model: Model<'m>) -> Self {
        Self {
            model: Some(model),
            ..Self::new(Method::Model, model.shape(), model.winners())
        }
    }

    /// The sums that a hash works out or chooses among, and the inputs of each.
    #[doc(hidden)]
    pub fn cells_and_fan_in(&self) -> (usize, usize) {
        if self.method == Method::TagIndex {
            // Eight cells for each four bits, with as many inputs as they may have.
            return (
                2 * self.winners.saturating_sub(BITS_BESIDE_A_TAG),
                self.shape.inputs().min(MOST_TAG_FAN_IN),
            );
        }
        let cells = if self.method.has_cells() {
            self.shape.cells()
        } else {
            self.winners
        };
        (
            cells,
            if self.method.is_dense() {
                self.shape.inputs()
            } else {
                self.shape.fan_in()
            },
        )
    }

    /// Operations a hash as the FlyHash paper counts them: 2 d for a dense projection, c for a
    /// cell, none for selection.
    pub fn operations(&self) -> usize {
        match self.method {
            method if method.is_dense() => 2 * self.shape.inputs() * self.cells_and_fan_in().0,
            Method::TagIndex => self.cells_and_fan_in().0 * self.cells_and_fan_in().1,
            Method::SparseLsh | Method::FlyRandom => self.winners * self.shape.fan_in(),
            _ => self.shape.synapses(),
        }
    }

    pub(super) fn is_valued(&self, protocol: Protocol) -> bool {
        protocol == Protocol::Fly && matches!(self.method, Method::Fly | Method::Model)
    }

    /// The winners whose numbers a code has, and its other bits: 32 for a value, 1 for a sign.
    fn parts(&self, protocol: Protocol) -> (usize, usize) {
        match self.method.symmetric() {
            Method::Simhash | Method::Itq | Method::TagIndex => (0, self.winners),
            Method::DenseFly => (0, self.shape.cells()),
            Method::Lsh | Method::SparseLsh | Method::FlyRandom | Method::Autoencoder => {
                (0, 32 * self.winners)
            }
            _ => (
                self.winners,
                if self.is_valued(protocol) {
                    32 * self.winners
                } else {
                    0
                },
            ),
        }
    }

    /// Bits a tag: ⌈log₂ m⌉ for a winner's number, 32 for a value, 1 for a sign.
    pub fn bits(&self, protocol: Protocol) -> usize {
        let (winners, others) = self.parts(protocol);
        winners * self.shape.cells().next_power_of_two().ilog2() as usize + others
    }

    /// The same with all winners in log₂ of m choose k bits, which is all that they hold.
    pub(super) fn least_bits(&self, protocol: Protocol) -> f64 {
        let (winners, others) = self.parts(protocol);
        let cells = self.shape.cells() as f64;
        let choices: f64 = (0..winners)
            .map(|n| ((cells - n as f64) / (n + 1) as f64).log2())
            .sum();
        choices.max(0.0) + others as f64
    }
}
