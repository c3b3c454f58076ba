//! `flycli eval`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use flyhash::Normalization;
use flyhash_engine::eval::{Dataset, Effort, Method, Point, Protocol, evaluate};
use flyhash_engine::{Amount, Cells, Error, OwnedModel, Reservoir, WiringOptions};
use flyhash_formats::input::{Expected, Options, Reader};
use flyhash_formats::message::count;
use flyhash_formats::output::{Output, print, refuse_overwrite};
use flyhash_formats::usage;

use crate::flags::{ReadingFlags, amount, choices, from, positive};
use crate::present::{eval_report, table};
use crate::terminal::{Terminal, note};

/// The longest dense code, which bounds its matrix.
const MOST_PROJECTIONS: usize = 8192;
/// The most dense weights that are learnt, which bounds the time.
const MOST_WEIGHTS: usize = 1 << 24;

/// Measure how well hashes keep each row's nearest neighbours
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flycli eval samples/digits.csv\n  flycli eval samples/digits.csv --method fly,lsh -k 2,4,8 --fan-in 10%,50% --report report.html"
)]
pub struct Eval {
    /// A file of vectors, or - for standard input
    input: PathBuf,
    /// Whose experiment to run [default: fly, or lifting with --train or a trained method]
    #[arg(long, value_parser = choices::protocol())]
    protocol: Option<Protocol>,
    /// The methods to compare [default: fly,fly-binary,lsh,simhash, or with -m none]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = choices::method())]
    method: Vec<Method>,
    /// A model to score. Its sizes are the default for the other methods
    #[arg(short, long)]
    model: Option<PathBuf>,
    /// Rows to train on [default: half of the input]
    #[arg(long, value_name = "FILE")]
    train: Option<PathBuf>,
    /// Repeats, each with new wiring and queries; the FlyHash paper has 50 [default: 5, or 2 with a
    /// trained method]
    #[arg(long, value_name = "N", value_parser = from(1..=1_000_000))]
    trials: Option<usize>,
    /// Queries in a trial
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = from(1..))]
    queries: usize,
    /// The most rows to use; a larger file is sampled
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = from(1..))]
    rows: usize,
    /// Print JSON in place of the table
    #[arg(long)]
    json: bool,
    /// Also write a page with plots
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    sweep: Sweep,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// The wiring flags, as lists.
#[derive(Args)]
#[command(next_help_heading = "Wiring, where lists such as 2,4,8 sweep")]
struct Sweep {
    /// The number of cells, m [default: 10 for each input, and at least 640]
    #[arg(long, value_name = "M", value_delimiter = ',', value_parser = from(1..), conflicts_with_all = ["expansion", "cells_per_winner"])]
    cells: Vec<usize>,
    /// Cells for each input: m = E d
    #[arg(long, value_name = "E", value_delimiter = ',', value_parser = positive, conflicts_with = "cells_per_winner")]
    expansion: Vec<f64>,
    /// Cells for each winner: m = R k
    #[arg(long, value_name = "R", value_delimiter = ',', value_parser = positive)]
    cells_per_winner: Vec<f64>,
    /// The inputs that a cell sums, or their share of all inputs [default: 6, or half of fewer than
    /// 12]
    #[arg(long, value_name = "C|P%", value_parser = amount, value_delimiter = ',')]
    fan_in: Vec<Amount>,
    /// The length of a tag, or its share of all cells [default: 32, or with no --method 8,16,32,64]
    #[arg(short = 'k', long, value_name = "K|P%", value_parser = amount, value_delimiter = ',')]
    winners: Vec<Amount>,
    /// Banded wiring for the methods fly and fly-binary
    #[arg(long)]
    banded: bool,
    /// The seed of the sample and the first trial
    #[arg(long, value_name = "S", default_value_t)]
    seed: u64,
    /// How valued tags rescale a row [default: divisive]
    #[arg(long, value_name = "HOW", value_parser = choices::normalization())]
    normalize: Option<Normalization>,
}

impl Sweep {
    /// Every combination, where `base` fills in for the lists that were not given.
    fn settings(&self, mut base: WiringOptions) -> Vec<WiringOptions> {
        fn cross<T: Copy>(
            settings: Vec<WiringOptions>,
            list: &[T],
            set: fn(&mut WiringOptions, T),
        ) -> Vec<WiringOptions> {
            let with = |mut options, item| {
                set(&mut options, item);
                options
            };
            let crossed = settings
                .iter()
                .flat_map(|&options| list.iter().map(move |&item| with(options, item)));
            if list.is_empty() {
                settings
            } else {
                crossed.collect()
            }
        }
        base.normalization = self.normalize.unwrap_or_default();
        let all = cross(vec![base], &self.cells, |options, cells| {
            options.cells = Some(Cells::Count(cells))
        });
        let all = cross(all, &self.expansion, |options, cells| {
            options.cells = Some(Cells::PerInput(cells))
        });
        let all = cross(all, &self.cells_per_winner, |options, cells| {
            options.cells = Some(Cells::PerWinner(cells))
        });
        let all = cross(all, &self.fan_in, |options, fan_in| {
            options.fan_in = Some(fan_in)
        });
        cross(all, &self.winners, |options, winners| {
            options.winners = Some(winners)
        })
    }
}

fn dataset(protocol: Protocol, rows: &Reservoir, training: Option<&Reservoir>) -> Result<Dataset> {
    let is_fly = protocol == Protocol::Fly;
    if is_fly { Dataset::fly(rows) } else { Dataset::lifting(rows, training) }.map_err(|error| match error {
        Error::TooFewRows { needed, found } if is_fly => {
            anyhow!("{found} rows are too few: the protocol takes the nearest 2%, and needs {needed}")
        }
        Error::TooFewRows { needed, found } => anyhow!(
            "{found} rows that are not training rows are too few: the protocol takes the nearest 100, and needs {needed}"
        ),
        error => error.into(),
    })
}

impl Eval {
    fn points<'m>(
        &mut self,
        dim: usize,
        protocol: Protocol,
        model: Option<&'m OwnedModel>,
    ) -> Result<Vec<Point<'m>>> {
        let mut base = WiringOptions::default();
        let mut points = Vec::new();
        let is_default = self.method.is_empty() && model.is_none();
        if let Some(model) = model.map(OwnedModel::get) {
            let shape = model.shape();
            let winners = model.winners();
            (base.cells, base.fan_in, base.winners) = (
                Some(Cells::Count(shape.cells())),
                Some(Amount::Count(shape.fan_in())),
                Some(Amount::Count(winners)),
            );
            points.push(Point::of_model(model));
        } else if self.method.is_empty() {
            self.method = vec![Method::Fly, Method::FlyBinary, Method::Lsh, Method::Simhash];
            self.method
                .retain(|&method| protocol == Protocol::Fly || method != Method::FlyBinary);
            if self.sweep.winners.is_empty() {
                let fits = |&winners: &Amount| {
                    let mut base = base;
                    base.winners = Some(winners);
                    self.sweep
                        .settings(base)
                        .iter()
                        .all(|options| options.sizes(dim).is_ok())
                };
                self.sweep.winners = [8, 16, 32, 64]
                    .map(Amount::Count)
                    .into_iter()
                    .filter(fits)
                    .collect();
            }
        }
        for &method in &self.method {
            for mut flags in self.sweep.settings(base) {
                // A method with no cells is not bound by their number.
                if let (false, Some(Amount::Count(winners))) = (method.has_cells(), flags.winners) {
                    if winners > MOST_PROJECTIONS {
                        usage!("-k {winners}: {method} takes at most {MOST_PROJECTIONS}");
                    }
                    flags.cells = Some(Cells::Count(winners));
                }
                let (shape, winners) = flags.sizes(dim)?;
                let mut point = Point::new(method, shape, winners);
                if point.has_too_many_bits() {
                    usage!("-k {winners}: itq has at most a bit for each of the {dim} inputs");
                }
                if point.has_odd_bits() {
                    usage!(
                        "-k {winners}: tag-index takes a row's bits, a multiple of 8 from 40 to 1056, such as -k 128"
                    );
                }
                if method.symmetric() == Method::BioHash && shape.cells() * dim > MOST_WEIGHTS {
                    usage!(
                        "biohash takes at most {} cells for {dim} inputs; give --cells",
                        MOST_WEIGHTS / dim
                    );
                }
                point.normalization = flags.normalization;
                point.banded = self.sweep.banded && method.has_cells();
                let key = |point: &Point| (point.method, point.winners, point.cells_and_fan_in());
                if !points.iter().any(|known| key(known) == key(&point)) {
                    points.push(point);
                }
            }
        }
        // Signs at as many bits as the longest binary tag, so that the advice knows where they are
        // the better choice.
        let binary = points
            .iter()
            .filter(|point| point.method.has_cells())
            .map(|point| point.bits(Protocol::Lifting));
        if let Some(bits) = binary
            .max()
            .filter(|&bits| is_default && bits <= MOST_PROJECTIONS)
        {
            points.push(Point::new(Method::Simhash, points[0].shape, bits));
        }
        Ok(points)
    }

    pub fn run(mut self) -> Result<()> {
        let trains = self.method.iter().any(|method| method.is_trained());
        let protocol = match (self.protocol, trains || self.train.is_some()) {
            (Some(Protocol::Fly), true) => {
                usage!("--train and the trained methods need --protocol lifting")
            }
            (Some(Protocol::Lifting), _) | (None, true) => Protocol::Lifting,
            _ => Protocol::Fly,
        };
        let inputs = || {
            [Some(&self.input), self.model.as_ref(), self.train.as_ref()]
                .into_iter()
                .flatten()
                .map(PathBuf::as_path)
        };
        refuse_overwrite(self.report.as_deref(), inputs())?;
        let report = self
            .report
            .as_deref()
            .map(|path| Output::create(Some(path)))
            .transpose()?;
        let model = self.model.as_deref().map(OwnedModel::load).transpose()?;
        let expected = model
            .as_ref()
            .zip(self.model.as_ref())
            .map(|(model, path)| Expected {
                dim: model.get().shape().inputs(),
                columns: model.columns().clone(),
                owner: path.display().to_string(),
                is_stored: true,
            });
        let options = self.reading.options();
        let mut reader = Reader::open(
            &self.input,
            &Options {
                expected,
                ..options.clone()
            },
            &Terminal,
        )?;
        let points = self.points(reader.dim(), protocol, model.as_ref())?;

        let seed = self.sweep.seed;
        let rows = reader.read_sample(self.rows, seed)?;
        let read_training = |path| {
            let options = options.expecting(reader.dim(), &reader.columns(), reader.name());
            Reader::open(path, &options, &Terminal)?.read_sample(Reservoir::DEFAULT_ROWS, seed)
        };
        let training = self.train.as_deref().map(read_training).transpose()?;
        let dataset = dataset(protocol, &rows, training.as_ref())
            .with_context(|| reader.name().to_owned())?;
        if self.train.is_none()
            && model
                .as_ref()
                .is_some_and(|model| model.get().wiring().seed().is_none())
        {
            note(
                "warning: if the model was trained on these rows its score is too high; --train FILE leaves a file's rows out",
            );
        }

        let mut effort = Effort::new(
            self.trials.unwrap_or(if trains { 2 } else { 5 }),
            self.queries.min(dataset.len()),
        );
        effort.seed = seed;
        let outcomes = evaluate(&dataset, &points, effort, &Terminal)?;
        let prepared = if protocol == Protocol::Fly {
            "Protocol fly: columns shifted up to zero, rows scaled to mean 100".to_owned()
        } else {
            format!(
                "Protocol lifting: inputs centred on {} training rows, binary tags",
                dataset.training_rows()
            )
        };
        let summary = format!(
            "{prepared}. The nearest {} of {} rows × {}; {} of {} queries.",
            dataset.neighbours(),
            dataset.len(),
            reader.dim(),
            count(effort.trials, "trial"),
            effort.queries
        );
        if let Some(mut report) = report {
            report.put(
                eval_report(reader.name(), &summary, &outcomes, self.sweep.banded)?.as_bytes(),
            )?;
            report.finish()?;
        }
        if self.json {
            return print(table::json(&outcomes));
        }
        let advice =
            table::advice(&outcomes, self.sweep.banded).map(|advice| advice.replace(". ", ".\n"));
        let remarks: String = table::least_bits(&outcomes)
            .into_iter()
            .chain(advice)
            .map(|remark| format!("\n{remark}\n"))
            .collect();
        print(format!(
            "{summary}\n\n{}{remarks}",
            table::aligned(&table::cells(&outcomes))
        ))
    }
}
