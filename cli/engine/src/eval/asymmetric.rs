//! Methods under which only the stored rows are cut to codes, and a query keeps its real values.

use super::Dataset;
use crate::math::Matrix;
use crate::neighbours::Codes;
use crate::{Index, IndexOptions, Result, RowSpool, Strings, TagOptions};

/// The bits of a tag index's scale and bias.
pub const BITS_BESIDE_A_TAG: usize = 32;

/// A row is the signs of its `projections`, and each sign stands for the mean size of its column.
pub fn by_signs(projections: Matrix) -> Codes {
    let sizes = Matrix::new(
        projections.width(),
        projections.values.iter().map(|value| value.abs()).collect(),
    )
    .column_means();
    let signs = projections.rows().flat_map(|row| {
        row.iter()
            .zip(&sizes)
            .map(|(value, size)| size.copysign(*value))
    });
    let signs = Matrix::new(projections.width(), signs.collect());
    Codes::Scored(Box::new(move |query| {
        let products = Matrix::product(
            projections.view().band(query..query + 1),
            signs.view().transpose(),
        );
        products
            .values
            .into_iter()
            .map(|product| -product)
            .collect()
    }))
}

/// A row scores the query's sums at its own `winners` cells, which its `tags` list. The cells have
/// these `weights`.
pub fn by_sums(weights: Matrix, rows: Matrix, tags: Vec<u32>, winners: usize) -> Codes {
    Codes::Scored(Box::new(move |query| {
        let sums = Matrix::product(
            rows.view().band(query..query + 1),
            weights.view().transpose(),
        )
        .values;
        tags.chunks(winners)
            .map(|tag| -tag.iter().map(|&cell| sums[cell as usize]).sum::<f32>())
            .collect()
    }))
}

/// A tag index of so many `bits` a row. It is fitted to the training rows, as the other methods
/// are, and then gets the rest.
pub fn by_tag_index(dataset: &Dataset, bits: usize, seed: u64) -> Result<Codes> {
    let sizes = TagOptions {
        tag_bytes: Some((bits - BITS_BESIDE_A_TAG) / 8),
        seed,
        ..TagOptions::default()
    };
    let options = IndexOptions {
        tag_index: Some(sizes),
        ..IndexOptions::default()
    };
    let spool = |rows: &Matrix| RowSpool::of(&rows.as_rows(), &Strings::default());
    let first = dataset.training.height();
    let rows = dataset.prepared.clone();
    let index = Index::build(spool(&dataset.training)?, &options, &())?.append(
        spool(&rows)?,
        &Default::default(),
        &(),
    )?;
    let index = index.remove(&(0..first).map(|row| row.to_string()).collect(), &())?;
    Ok(Codes::Scored(Box::new(move |query| {
        let mut distances = vec![f32::INFINITY; rows.height()];
        let found = index.searcher().search(
            &rows.as_rows().part(query..query + 1),
            rows.height(),
            crate::Effort::EXACT,
        );
        // Estimates below zero are all given as 0, so a row's rank stands for its distance.
        for (rank, hit) in found.into_iter().flatten().flatten().enumerate() {
            distances[hit.row as usize - first] = rank as f32;
        }
        distances
    })))
}
