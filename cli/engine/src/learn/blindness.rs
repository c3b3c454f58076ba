//! Whether a plain memory would be blind to its rows.
//!
//! A tag ignores a row's level and strength, and large numbers drown small ones in it. That suits
//! odours and images, and is fatal for measurements.

use std::collections::HashSet;

use super::data::dataset::Dataset;
use super::plain::Plain;
use super::recipe::SensorRecipe;
use super::sensor::input::split::Split;
use super::sensor::{self, Outcome};
use crate::math::random::{generator, sample, shuffled};
use crate::observer::Unheard;
use crate::{Blindness, Observer, OwnedModel, Result};

/// The accuracy that a plain memory may lose to one for a sensor.
const TOLERATED_LOSS: f64 = 0.1;
/// Among a few rows, a loss of fewer than this many may be luck.
const FEWEST_LOST_ROWS: f64 = 5.0;
/// The rows whose tags are compared.
const SAMPLE_ROWS: usize = 200;
/// Fewer rows than this win in few cells anyway.
const FEWEST_SAMPLE_ROWS: usize = 50;
/// The cells that ever win are few if they would fill no more than so many tags, and all cells are
/// so many times more.
const FEW_TAGS_OF_CELLS: usize = 6;
const CELLS_TO_FEW: usize = 10;

/// Rows that tags tell apart keep bringing new cells to win. Those that a fixed pattern dominates,
/// or that have too few numbers to be put in many orders, share a few.
fn alike_tags(data: &Dataset, model: &OwnedModel, tags: &[u32]) -> Option<Blindness> {
    let model = model.get();
    let mut seen = HashSet::new();
    let mut rows = sample(data.rows.len(), 4 * SAMPLE_ROWS, &mut generator(0, 0));
    rows.retain(|&row| seen.insert(data.rows.row(row).identity()));
    rows.truncate(SAMPLE_ROWS);
    let tag = |&row: &usize| &tags[row * model.winners()..][..model.winners()];
    let cells = rows.iter().flat_map(tag).collect::<HashSet<_>>().len();
    let distinct = rows.iter().map(tag).collect::<HashSet<_>>().len();
    let are_alike = 2 * distinct <= rows.len()
        || (cells <= FEW_TAGS_OF_CELLS * model.winners()
            && CELLS_TO_FEW * cells <= model.shape().cells()
            && rows.len() >= FEWEST_SAMPLE_ROWS);
    are_alike.then_some(Blindness::AlikeTags {
        rows: rows.len(),
        cells,
    })
}

/// The accuracy of the default rule on the rows that `folds` hold out, after it has learnt all
/// others.
fn plain_accuracy(
    data: &Dataset,
    model: &OwnedModel,
    tags: &[u32],
    Split { spans, folds }: Split,
) -> Result<f64> {
    let classes = data.classes();
    let k = model.get().winners();
    let mut right = 0;
    let mut total = 0;
    let tags: Vec<&[u32]> = tags.chunks(k).collect();
    for fold in &folds.each {
        let held_out: HashSet<usize> = fold
            .held_out
            .iter()
            .map(|&at| spans.all[at].start)
            .collect();
        let learnt = shuffled(classes.len(), &mut generator(0, 0))
            .into_iter()
            .filter(|row| !held_out.contains(row));
        let mut plain = Plain::with_model(model.clone(), true, None)?;
        plain.learn_classes(&tags, &classes, data.labels.len(), learnt)?;
        let class_of = |row: usize| Some(plain.classifier()?.classify(tags[row]).ok()?.class);
        right += held_out
            .iter()
            .filter(|&&row| class_of(row) == Some(classes[row]))
            .count();
        total += held_out.len();
    }
    Ok(if total == 0 {
        1.0
    } else {
        right as f64 / total as f64
    })
}

/// Why `tags` are blind to the rows, if they are, and the memory for a sensor that could take their
/// place.
pub fn examine(
    data: &Dataset,
    model: &OwnedModel,
    tags: &[u32],
    observer: &dyn Observer,
) -> Result<Option<(Blindness, Option<Outcome>)>> {
    let alike = alike_tags(data, model, tags);
    let recipe = SensorRecipe::FOR_ANY_ROWS;
    let try_sensor = || sensor::learn(data, &recipe, &Unheard(observer)).ok();
    let Some(split) = data
        .has_labels
        .then(|| Split::new(data, recipe.input).ok())
        .flatten()
    else {
        return Ok(alike.map(|alike| (alike, try_sensor())));
    };
    let plain = plain_accuracy(data, model, tags, split)?;
    let tolerated = if alike.is_some() { 0.0 } else { TOLERATED_LOSS };
    let Some(found) = (plain + tolerated < 1.0).then(try_sensor).flatten() else {
        return Ok(None);
    };
    let sensor = found.held_out.accuracy();
    let held_out = found.held_out.windows.len() as f64;
    let loses = sensor - plain > TOLERATED_LOSS && (sensor - plain) * held_out >= FEWEST_LOST_ROWS;
    let blindness = if loses {
        Some(Blindness::Loses { plain, sensor })
    } else {
        alike.filter(|_| sensor > plain)
    };
    Ok(blindness.map(|blindness| (blindness, Some(found))))
}
