//! Rows → the codes of each method.

use std::ops::{Add, Mul};

use flyhash::{Model, Normalization, Shape, Wiring};

use super::{Dataset, Method, Point, Protocol, asymmetric, autoencoder, biohash, itq};
use crate::error::require;
use crate::hash::{Tags, Values, hash_rows};
use crate::math::Matrix;
use crate::math::random::{Generator, generator, sample};
use crate::neighbours::{Codes, Signs};
use crate::observer::Meter;
use crate::parallel::Parallel;
use crate::rows::Rows;
use crate::train::{Task, TrainMethod};
use crate::{Error, Result};

/// The bin width of the FlyHash paper.
const BIN_WIDTH: f32 = 10.0;

/// Dense projections of one row in the plain way, for any number type, so that benchmarks can count
/// its operations. Like the papers, it adds each sum's first term to zero. `Point::encode` does the
/// same as a matrix product.
pub fn project<T: Copy + Add<Output = T> + Mul<Output = T> + From<i16>>(
    matrix: &[T],
    row: &[T],
    projections: &mut [T],
) {
    for (weights, projection) in matrix.chunks_exact(row.len()).zip(projections) {
        *projection = weights
            .iter()
            .zip(row)
            .fold(T::from(0), |sum, (&weight, &value)| sum + weight * value);
    }
}

/// Whether each cell's sum is at least 0 once a row is centred on its own mean.
fn cell_signs(model: Model, rows: &Matrix) -> Result<Signs> {
    let cells: Vec<u32> = (0..model.shape().cells() as u32).collect();
    let model = model
        .with_winners(cells.len())?
        .with_normalization(Normalization::Center);
    let mut signs = Signs::new(cells.len());
    let mut sums = vec![0.0; cells.len()];
    for row in rows.rows() {
        model.values(row, &cells, None, &mut sums)?;
        signs.push(&sums);
    }
    Ok(signs)
}

impl Point<'_> {
    /// The code of every row, with the wiring or matrix of `seed`.
    pub(super) fn encode(&self, dataset: &Dataset, seed: u64) -> Result<Codes> {
        // The purposes of trials count up from 0, so this one counts down.
        let rows = &dataset.prepared;
        let k = self.winners;
        let rng = &mut generator(seed, u64::MAX - 1);
        let task = Task {
            shape: self.shape,
            winners: k,
            seed,
        };
        let tags = |model: Model, rows: &Rows| -> Result<Codes> {
            let values = if self.is_valued(dataset.protocol) {
                Values::Binned(Some(BIN_WIDTH))
            } else {
                Values::None
            };
            let Tags {
                cells: tags,
                values,
            } = hash_rows(model, rows, values, &())?;
            Ok(Codes::Tags {
                tags,
                values,
                k,
                cells: self.shape.cells(),
            })
        };
        let projected = |rng: &mut Generator| {
            Matrix::parallel_product(
                rows.view(),
                Matrix::gaussian(k, rows.width(), rng).view().transpose(),
            )
        };
        let is_asymmetric = self.method != self.method.symmetric();
        let signs = |values: Matrix| {
            if is_asymmetric {
                asymmetric::by_signs(values)
            } else {
                Codes::Signs(Signs::of(&values))
            }
        };
        let dense = match (self.method.symmetric(), self.model) {
            (_, Some(model)) => return tags(model, &dataset.raw),
            (Method::Lsh, _) => projected(rng),
            (Method::Simhash, _) => {
                // Projection is linear, so centring its results centres the rows.
                let projections = projected(rng);
                return Ok(signs(projections.clone().less(&projections.column_means())));
            }
            (Method::Itq, _) => {
                let directions = itq::train(&dataset.training, k, rng);
                let projections =
                    Matrix::parallel_product(rows.view(), directions.view().transpose());
                return Ok(signs(projections));
            }
            (Method::TagIndex, _) => return asymmetric::by_tag_index(dataset, k, seed),
            (Method::DenseFly, _) => {
                return Ok(Codes::Signs(cell_signs(
                    task.model(&task.random_table()?)?,
                    rows,
                )?));
            }
            (Method::BioHash, _) => {
                let cells = self.shape.cells();
                let weights = biohash::train(&dataset.training, cells, rng);
                let tags = biohash::tags(&weights, rows, k);
                if is_asymmetric {
                    return Ok(asymmetric::by_sums(
                        weights,
                        rows.clone().standardised(),
                        tags,
                        k,
                    ));
                }
                return Ok(Codes::Tags {
                    tags,
                    values: Vec::new(),
                    k,
                    cells,
                });
            }
            (Method::Autoencoder, _) => autoencoder::train(&dataset.training, k, rng).encode(rows),
            (Method::SparseLsh, _) => self.fixed_cells(
                dataset,
                Task {
                    shape: Shape::new(rows.width(), k, self.shape.fan_in())?,
                    ..task
                },
                rng,
            )?,
            (Method::FlyRandom, _) => self.fixed_cells(dataset, task, rng)?,
            (method, _) if self.banded => {
                require(!method.is_trained(), Error::LearntBands)?;
                let mut numbers = vec![0; Wiring::banded_len(self.shape)];
                let model = Model::new(Wiring::draw_banded(self.shape, seed, &mut numbers)?, k)?;
                return tags(
                    model.with_normalization(self.normalization),
                    &rows.as_rows(),
                );
            }
            (method, _) => {
                let method = match method {
                    Method::Osl => TrainMethod::Osl,
                    Method::Auto => TrainMethod::Auto,
                    _ => TrainMethod::Random,
                };
                let table =
                    crate::train::find_wiring(&task, method, &dataset.training, &Meter::silent())?
                        .table;
                let table = table.map_or_else(|| task.random_table(), Ok)?;
                return tags(
                    task.model(&table)?.with_normalization(self.normalization),
                    &rows.as_rows(),
                );
            }
        };
        // Distances are taken through inner products, which lose less about the mean.
        Ok(Codes::Dense(
            dense.clone().less(&dense.column_means()).standardised(),
        ))
    }

    /// The core's values for the same k random cells in every row.
    fn fixed_cells(&self, dataset: &Dataset, task: Task, rng: &mut Generator) -> Result<Matrix> {
        let table = task.random_table()?;
        let mut cells = sample(task.shape.cells(), self.winners, rng);
        cells.sort_unstable();
        let cells: Vec<u32> = cells.into_iter().map(|cell| cell as u32).collect();
        let (normalization, width) = if dataset.protocol == Protocol::Fly {
            (self.normalization, Some(BIN_WIDTH))
        } else {
            (Normalization::None, None)
        };
        let model = task.model(&table)?.with_normalization(normalization);
        let mut codes = Matrix::zeros(dataset.len(), cells.len());
        let each = codes.values.chunks_mut(cells.len()).enumerate();
        each.try_par_map(|(row, values)| {
            model.values(dataset.prepared.row(row), &cells, width, values)
        })?;
        Ok(codes)
    }
}
