//! The lifting paper's baseline: one hidden layer of tanh units and a linear output, trained by
//! Adam on squared error.

use crate::math::Matrix;
use crate::math::random::{Generator, sample};

const STEPS: i32 = 2000;
const BATCH: usize = 64;
const LEARNING_RATE: f32 = 0.004;

/// A trained network.
pub struct Autoencoder {
    /// Brings rows to a mean squared length of 1.
    scale: f32,
    /// Hidden × inputs, the hidden biases, and hidden × outputs. Rows are centred, so the output
    /// needs no bias.
    layers: [Matrix; 3],
}

impl Autoencoder {
    fn scaled(&self, rows: &Matrix) -> Matrix {
        Matrix::new(
            rows.width(),
            rows.values.iter().map(|value| value * self.scale).collect(),
        )
    }

    fn hidden(&self, scaled: &Matrix) -> Matrix {
        let mut hidden = Matrix::product(scaled.view(), self.layers[0].view().transpose())
            .less(&self.layers[1].values);
        hidden
            .values
            .iter_mut()
            .for_each(|unit| *unit = unit.tanh());
        hidden
    }

    /// The output less the input.
    fn errors(&self, scaled: &Matrix, hidden: &Matrix) -> Matrix {
        let mut errors = Matrix::product(hidden.view(), self.layers[2].view());
        errors
            .values
            .iter_mut()
            .zip(&scaled.values)
            .for_each(|(output, input)| *output -= input);
        errors
    }

    /// The hidden units of each row.
    pub fn encode(&self, rows: &Matrix) -> Matrix {
        self.hidden(&self.scaled(rows))
    }

    /// The squared error of the output, as a share of the rows' own squares.
    #[cfg(test)]
    pub fn loss(&self, rows: &Matrix) -> f64 {
        let scaled = self.scaled(rows);
        self.errors(&scaled, &self.hidden(&scaled)).squared_norm() / scaled.squared_norm()
    }

    fn gradients(&self, scaled: &Matrix) -> [Matrix; 3] {
        let hidden = self.hidden(scaled);
        let errors = self.errors(scaled, &hidden);
        let mut back = Matrix::product(errors.view(), self.layers[2].view().transpose());
        back.values
            .iter_mut()
            .zip(&hidden.values)
            .for_each(|(slope, unit)| *slope *= 1.0 - unit * unit);
        let biases = back
            .column_means()
            .iter()
            .map(|mean| -mean * scaled.height() as f32)
            .collect();
        let outer =
            |left: &Matrix, right: &Matrix| Matrix::product(left.view().transpose(), right.view());
        [
            outer(&back, scaled),
            Matrix::new(back.width(), biases),
            outer(&hidden, &errors),
        ]
    }
}

/// Trains `units` hidden units on centred `rows`. The output layer starts as a copy of the hidden
/// one.
pub fn train(rows: &Matrix, units: usize, rng: &mut Generator) -> Autoencoder {
    let length = (rows.squared_norm() / rows.height() as f64).sqrt() as f32;
    let weights = Matrix::gaussian(units, rows.width(), rng).with_lengths(|_| 0.1);
    let scale = if length.is_normal() {
        length.recip()
    } else {
        1.0
    };
    let mut network = Autoencoder {
        scale,
        layers: [weights.clone(), Matrix::zeros(1, units), weights],
    };
    let mut moments = network
        .layers
        .each_ref()
        .map(|layer| vec![(0.0f32, 0.0f32); layer.values.len()]);
    for step in 1..=STEPS {
        let gradients =
            network.gradients(&network.scaled(&rows.select(&sample(rows.height(), BATCH, rng))));
        let decay = 1.0 - (step - 1) as f32 / STEPS as f32;
        let rate =
            LEARNING_RATE * decay * (1.0 - 0.999f32.powi(step)).sqrt() / (1.0 - 0.9f32.powi(step));
        for ((layer, gradient), moments) in
            network.layers.iter_mut().zip(&gradients).zip(&mut moments)
        {
            for ((weight, slope), (mean, square)) in
                layer.values.iter_mut().zip(&gradient.values).zip(moments)
            {
                (*mean, *square) = (
                    0.9 * *mean + 0.1 * slope,
                    0.999 * *square + 0.001 * slope * slope,
                );
                *weight -= rate * *mean / (square.sqrt() + 1e-8);
            }
        }
    }
    network
}
