//! Why options do not go together, in words that each caller can spell its own way.

use crate::Error;

/// An option as Python spells it, such as `fan_in` or `pools=False`. It is only ever shown.
pub type Name = &'static str;

/// Options that do not go together, or do not suit the memory that is appended to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Conflict {
    /// The `option` is for `learners` of which the `other` option takes none.
    OtherLearner {
        option: Name,
        learners: &'static str,
        other: Name,
    },
    /// The first option does not go with the second.
    Exclusive(Name, Name),
    /// The first option changes nothing beside the second. Every caller has always taken the two
    /// together, so none may refuse them.
    NoEffect(Name, Name),
    /// Both options set the threshold.
    TwoThresholds(Name, Name),
    /// The option is for windows, and there are none.
    NeedsWindow(Name),
    /// The option is for clips, and there are none.
    NeedsClips(Name),
    /// The option is for classes, and there are no labels.
    NeedsLabels(Name),
    /// There is a background, and there are no clips.
    Background,
    /// There are groups, and no sensor to hold them out for.
    Groups,
    /// The memory is not for embeddings.
    NotEmbeddings,
    /// The memory is not for a sensor.
    NotSensor,
    /// The memory is for clips.
    KeepsClips,
    /// The memory is for rows or windows of these sizes.
    KeepsWindows { window: usize, hop: usize },
    /// The memory is for a sensor, and has no use for the options of plain ones.
    NotPlain,
    /// The memory holds classes, and there are no labels.
    HoldsClasses,
    /// The memory holds novelty, and there are labels.
    HoldsNovelty,
}

impl Conflict {
    /// Its message, with each option as the caller would `spell` its [`Name`].
    pub fn text(self, spell: impl Fn(&str) -> String) -> String {
        let [sensor, window, clips, labels, append] =
            ["sensor=True", "window", "clips", "labels", "append"].map(&spell);
        match self {
            Self::OtherLearner {
                option,
                learners,
                other,
            } => {
                format!(
                    "{} is for {learners}, and does not go with {}",
                    spell(option),
                    spell(other)
                )
            }
            Self::Exclusive(option, other) => {
                format!("{} does not go with {}", spell(option), spell(other))
            }
            Self::NoEffect(option, other) => {
                format!("{} has no effect with {}", spell(option), spell(other))
            }
            Self::TwoThresholds(first, second) => {
                format!(
                    "{} and {} each set the threshold, so give only one",
                    spell(first),
                    spell(second)
                )
            }
            Self::NeedsWindow(option) => format!("{} needs a window", spell(option)),
            Self::NeedsClips(option) => format!("{} is for {clips}", spell(option)),
            Self::NeedsLabels(option) => {
                format!("{} is for classes, so give {labels}", spell(option))
            }
            Self::Background => format!("{} is for {clips}", spell("background")),
            Self::Groups => format!(
                "groups are held out for {sensor}, {window} or {clips}, so give one of those"
            ),
            Self::NotEmbeddings => format!(
                "it is not for {}, and {append} keeps that",
                spell("embeddings")
            ),
            Self::NotSensor => format!("it is a plain memory, and {append} keeps that"),
            Self::KeepsClips => format!("it is for {clips}, and {append} keeps that"),
            Self::KeepsWindows { window: len, hop } => {
                format!(
                    "it is for a sensor with {window} {len} {} {hop}, and {append} keeps that",
                    spell("hop")
                )
            }
            Self::NotPlain => {
                "it is for a sensor, so no flag for plain memories applies".to_owned()
            }
            Self::HoldsClasses => format!("it holds classes, so give {labels}"),
            Self::HoldsNovelty => format!("it holds novelty, so give no {labels}"),
        }
    }
}

/// The errors that [`learn`](crate::learn()) and [`Memory::append`](crate::Memory::append) give for
/// these.
impl From<Conflict> for Error {
    fn from(conflict: Conflict) -> Self {
        match conflict {
            Conflict::Background => Self::NotForSpotting,
            Conflict::HoldsClasses | Conflict::HoldsNovelty => flyhash::Error::OtherLearner.into(),
            Conflict::OtherLearner { .. } => Self::Option {
                option: "embeddings",
                wanted: "learnt with no options for a sensor",
            },
            // No other can be put into `LearnOptions`.
            _ => Self::Option {
                option: "the window and the hop of clips",
                wanted: "left as they are",
            },
        }
    }
}
