//! The figures of Dasgupta, Stevens and Navlakha (2017).

use std::path::Path;

use anyhow::{Context, Result, ensure};
use flyhash::Shape;
use flyhash_engine::Reservoir;
use flyhash_engine::eval::{Dataset, Effort, Method, Outcome, Point, Protocol, evaluate};

use super::Folder;
use super::page::{BY_WINNERS, Page, WINNERS, panel, share};
use crate::terminal::{Terminal, note};

const ROWS: usize = 10_000;
const MAP_HITS: usize = 0;
const RECALL: usize = 2;

/// A line in the figures.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    Lsh,
    SparseLsh,
    Simhash,
    /// m = 20 k and a fan-in of 10%.
    Narrow(Method),
    /// m = 10 d and this percentage for a fan-in, or else 6.
    Wide(Method, Option<usize>),
    /// As many dense projections as cost what `Wide(Fly, percent)` does.
    LshAtCost(Option<usize>),
    /// As many signs as the default binary tag has bits.
    SimhashAtSize,
}

use Line::{Lsh, LshAtCost, Narrow, Simhash, SimhashAtSize, SparseLsh, Wide};
use Method::{Fly, FlyBinary, FlyRandom};

const TENTH: Option<usize> = Some(10);

/// Each figure's file, heading and lines.
type Figure = (&'static str, &'static str, &'static [(&'static str, Line)]);
const FIGURES: [Figure; 5] = [
    (
        "fig-2a",
        "Fig. 2A: sparse against dense projections",
        &[("sparse binary", SparseLsh), ("dense Gaussian", Lsh)],
    ),
    (
        "fig-2b",
        "Fig. 2B: winners against random cells, m = 20 k",
        &[
            ("winner-take-all", Narrow(Fly)),
            ("random cells", Narrow(FlyRandom)),
        ],
    ),
    (
        "fig-3",
        "Fig. 3: the fly at m = 10 d against LSH",
        &[("fly", Wide(Fly, TENTH)), ("LSH", Lsh)],
    ),
    (
        "fig-s1",
        "Fig. S1: fan-in",
        &[
            ("10%", Wide(Fly, TENTH)),
            ("1%", Wide(Fly, Some(1))),
            ("50%", Wide(Fly, Some(50))),
            ("6", Wide(Fly, None)),
        ],
    ),
    (
        "fig-s3",
        "Fig. S3: binary tags against signs",
        &[
            ("binary fly tag", Wide(FlyBinary, TENTH)),
            ("simhash", Simhash),
        ],
    ),
];
/// The three panels of Fig. S2, which are Figs. 2A, 2B and 3 on other data.
const S2: [(&str, &[(&str, Line)]); 3] = [
    ("A", FIGURES[0].2),
    ("B", FIGURES[1].2),
    (
        "C",
        &[
            ("fly, m = 10 d", Wide(Fly, TENTH)),
            ("fly, m = 20 k", Narrow(Fly)),
            ("LSH", Lsh),
        ],
    ),
];
/// Its data in order of choice: a word of the file's name, and the name in the figure.
const S2_SETS: [(&str, &str); 2] = [
    ("gist", "GIST"),
    ("crops", "GIST of crops, not the paper's set"),
];
const FURTHER_LINES: [Line; 4] = [
    Wide(FlyBinary, None),
    SimhashAtSize,
    LshAtCost(None),
    LshAtCost(TENTH),
];

/// `map_hits` at k = 4, as the paper's text gives it.
const PUBLISHED: [(&str, &str, Line, f64); 4] = [
    ("SIFT", "k random cells", Narrow(FlyRandom), 0.177),
    ("SIFT", "fly, m = 20 k", Narrow(Fly), 0.324),
    ("MNIST", "LSH", Lsh, 0.160),
    ("MNIST", "fly, m = 10 d", Wide(Fly, TENTH), 0.448),
];

impl Line {
    fn point(self, d: usize, k: usize) -> Result<Point<'static>> {
        let dense = |method, k| Ok(Point::new(method, Shape::new(d, 1, 1)?, k));
        match self {
            Lsh => dense(Method::Lsh, k),
            Simhash => dense(Method::Simhash, k),
            SparseLsh => Ok(Point::new(
                Method::SparseLsh,
                Shape::new(d, k, share(d, 10))?,
                k,
            )),
            Narrow(method) => Ok(Point::new(method, Shape::new(d, 20 * k, share(d, 10))?, k)),
            Wide(method, percent) => Ok(Point::new(
                method,
                Shape::new(d, 10 * d, percent.map_or(6, |percent| share(d, percent)))?,
                k,
            )),
            LshAtCost(percent) => dense(
                Method::Lsh,
                Wide(Fly, percent).point(d, k)?.operations() / (2 * d),
            ),
            SimhashAtSize => dense(
                Method::Simhash,
                Wide(FlyBinary, None).point(d, k)?.bits(Protocol::Fly),
            ),
        }
    }
}

struct Measured {
    name: &'static str,
    dim: usize,
    points: Vec<Point<'static>>,
    outcomes: Vec<Outcome>,
}

impl Measured {
    fn new(name: &'static str, rows: &Reservoir, lines: &[Line], effort: Effort) -> Result<Self> {
        let dataset = Dataset::fly(rows)?;
        let dim = dataset.dim();
        let mut points = Vec::new();
        for line in lines {
            for k in WINNERS {
                let point = line.point(dim, k)?;
                points.extend((!points.contains(&point)).then_some(point));
            }
        }
        let outcomes = evaluate(&dataset, &points, effort, &Terminal)?;
        Ok(Self {
            name,
            dim,
            points,
            outcomes,
        })
    }

    fn at(&self, line: Line, k: usize) -> Option<&Outcome> {
        let point = line.point(self.dim, k).ok()?;
        self.outcomes
            .get(self.points.iter().position(|&known| known == point)?)
    }

    fn along(&self, lines: &[Line]) -> Vec<&Outcome> {
        lines
            .iter()
            .flat_map(|&line| WINNERS.into_iter().filter_map(move |k| self.at(line, k)))
            .collect()
    }
}

fn about(
    Effort {
        trials, queries, ..
    }: Effort,
) -> String {
    format!(
        "{trials} trials of {queries} queries; bars and ± are one standard deviation over the trials."
    )
}

/// Writes `s2.md` and its plot into `output`, from the paper's GIST set or else from descriptors of
/// crops. Without either it fails if it `is_required`.
pub fn s2(data: &Folder, is_required: bool, effort: Effort, output: &Path) -> Result<()> {
    let Some(&(word, name)) = S2_SETS
        .iter()
        .find(|(word, _)| data.file(&[word]).is_some())
    else {
        let cause = data.lacks("gist or crops");
        ensure!(!is_required, cause);
        note(format_args!("Fig. S2 is left out: {cause}"));
        return Ok(());
    };
    let rows = data.require(&[word], ROWS)?;
    let lines: Vec<_> = S2
        .iter()
        .flat_map(|(_, lines)| *lines)
        .map(|&(_, line)| line)
        .collect();
    let set = Measured::new(name, &rows, &lines, effort).context(name)?;
    let panels = S2.map(|(title, lines)| {
        let lines = lines
            .iter()
            .map(|&(label, line)| (label, set.along(&[line])))
            .collect();
        panel(format!("{title}: {name}"), BY_WINNERS, MAP_HITS, lines)
    });
    let mut page = Page::new(
        output,
        "s2",
        "The FlyHash paper's Fig. S2, measured",
        &about(effort),
    );
    page.plot("fig-s2", &format!("Fig. S2: {name}"), &panels, 3)?;
    page.finish([(name, &set.outcomes[..])])
}

/// Writes `flyhash.md` and its plots into `output`.
pub fn flyhash(
    data: &Folder,
    fashion: Option<&Folder>,
    effort: Effort,
    output: &Path,
) -> Result<()> {
    let mut sets = vec![
        ("SIFT", data.require(&["sift"], ROWS)?),
        ("GloVe", data.require(&["glove"], ROWS)?),
    ];
    sets.push(("MNIST", data.require(&["t10k", "images"], ROWS)?));
    sets.extend(
        fashion
            .map(|folder| folder.require(&["t10k", "images"], ROWS))
            .transpose()?
            .map(|rows| ("Fashion-MNIST", rows)),
    );
    sets.extend(data.find(&["gist"], ROWS)?.map(|rows| ("GIST", rows)));
    let lines: Vec<_> = FIGURES
        .iter()
        .flat_map(|figure| figure.2)
        .map(|&(_, line)| line)
        .chain(FURTHER_LINES)
        .collect();
    let sets = sets
        .into_iter()
        .map(|(name, rows)| Measured::new(name, &rows, &lines, effort).context(name))
        .collect::<Result<Vec<_>>>()?;

    let mut page = Page::new(
        output,
        "flyhash",
        "The FlyHash paper, measured",
        &about(effort),
    );
    page.section("Published beside measured, k = 4");
    let compared = PUBLISHED
        .iter()
        .filter_map(|&(name, what, line, published)| {
            let scores = sets
                .iter()
                .find(|set| set.name == name)?
                .at(line, 4)?
                .scores()
                .map(|(mean, std)| format!("{mean:.3} ± {std:.3}"));
            Some(
                [format!("{name}, {what}"), format!("{published:.3}")]
                    .into_iter()
                    .chain(scores)
                    .collect(),
            )
        });
    page.table(&["", "published", "map_hits", "map", "recall"], compared);

    let columns = if sets.len() == 4 { 2 } else { 3 };
    for (file, heading, lines) in FIGURES {
        let lines = |set| {
            lines
                .iter()
                .map(|&(label, line)| (label, Measured::along(set, &[line])))
                .collect()
        };
        page.plot(
            file,
            heading,
            &sets
                .iter()
                .map(|set| panel(set.name.to_owned(), BY_WINNERS, MAP_HITS, lines(set)))
                .collect::<Vec<_>>(),
            columns,
        )?;
    }
    let by_cost = |set: &Measured| {
        let wide = [None, TENTH]
            .into_iter()
            .filter_map(|percent| set.at(Wide(Fly, percent), 32))
            .collect();
        let lsh = set.along(&[Lsh, LshAtCost(None), LshAtCost(TENTH)]);
        let lines = vec![
            ("fly, m = 20 k, fan-in 10%", set.along(&[Narrow(Fly)])),
            ("LSH", lsh),
            ("fly, m = 10 d, k = 32, fan-in 6 and 10%", wide),
        ];
        panel(
            set.name.to_owned(),
            ("operations a hash", |outcome| outcome.ops),
            RECALL,
            lines,
        )
    };
    page.plot(
        "equal-operations",
        "Beyond the paper: equal operations",
        &sets.iter().map(by_cost).collect::<Vec<_>>(),
        columns,
    )?;
    let by_size = |set: &Measured| {
        let lines = [
            ("binary fly tag, fan-in 6", &[Wide(FlyBinary, None)][..]),
            ("LSH", &[Lsh]),
            ("valued fly tag, fan-in 6", &[Wide(Fly, None)]),
            ("simhash", &[Simhash, SimhashAtSize]),
        ];
        panel(
            set.name.to_owned(),
            ("bits a tag", |outcome| outcome.bits),
            RECALL,
            lines
                .map(|(label, lines)| (label, set.along(lines)))
                .to_vec(),
        )
    };
    page.plot(
        "equal-bits",
        "Beyond the paper: equal bits",
        &sets.iter().map(by_size).collect::<Vec<_>>(),
        columns,
    )?;
    page.finish(sets.iter().map(|set| (set.name, &set.outcomes[..])))
}
