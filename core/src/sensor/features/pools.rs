//! What hashing time adds to a sensor: a vote for each taught class, and features that hold the
//! signal's shape.

use core::cmp::Ordering;

use super::scale::{Scale, z_score};
use crate::Backend;
use crate::arithmetic::{log, rounded};
use crate::row::HAS_SIMD;
use crate::sensor::header::Header;
use crate::sensor::input::Extent;
use crate::sensor::kernels::products::{standardise_pools, weighted_sum};
use crate::sensor::kernels::sum;
use crate::sensor::layout::Misfit;
use crate::sensor::model::SensorModel;
use crate::sensor::parts::{FeatureParts, PoolParts};
use crate::sensor::readout::HEADROOM_BITS;
use crate::sensor::storage::Storage;
use crate::time::{self, Banks, FAN_IN, GROUP, Pooled, TAPS};

/// Is shown the z-scores of each group's pools.
pub type PoolVisitor<'v> = &'v mut dyn FnMut(&Pooled);

/// The checksum of the model's readout, if that and the wiring have the shapes that `header` needs.
pub fn checksum(model: &SensorModel, header: &Header) -> Option<u32> {
    let shape = model.bands.shape();
    let readout = model.readout;
    // A detector follows the readout, and is checked as it is used.
    let length = match header.front_end.has_detector() {
        true => Ordering::Greater,
        false => Ordering::Equal,
    };
    let suits = shape.inputs() == TAPS * header.front_end.channels()
        && shape.fan_in() == FAN_IN
        && shape.cells() == GROUP * model.winners
        && model.winners.is_multiple_of(header.front_end.banks())
        && readout.len().cmp(&header.readout_words()) == length;
    readout.first().copied().filter(|_| suits)
}

/// Takes its mean off a channel, and scales it.
// Out of line, so that its loop keeps all in registers.
#[inline(never)]
fn centre(channel: &mut [i16], [_, gain]: Scale) {
    let mean = rounded(sum(channel).into(), channel.len() as u64) as i16;
    channel
        .iter_mut()
        .for_each(|sample| *sample = z_score(*sample, [mean, gain]));
}

/// Fills the votes, and the features after the statistics. It uses the samples up.
pub fn extract(
    model: &SensorModel,
    header: &Header,
    parts: &mut FeatureParts,
    extent: Extent,
    visit: PoolVisitor,
) -> Result<(), Misfit> {
    let FeatureParts {
        samples,
        features,
        votes,
        patches,
        ..
    } = parts;
    let fitted = &PoolParts::new(header, Storage::Flash(model.readout))?;
    for (channel, &scale) in samples.chunks_mut(extent.len.max(1)).zip(&*fitted.channels) {
        centre(channel, scale);
    }

    let Some([length, projection @ ..]) = features.get_mut(header.front_end.statistics()..) else {
        return Err(Misfit);
    };
    *length = log(extent.pushed as u32) as i16;
    projection.fill(0);
    votes.fill(0);

    let banks = Banks {
        bands: model.bands,
        dilations: header.front_end.pooling().dilations.into(),
        backend: HAS_SIMD.then(Backend::fastest),
    };
    let mut weights = fitted.weights.iter();
    let mut group = 0;
    let of_group = &mut |bank: usize, pooled: &mut Pooled| {
        if let Some(scales) = fitted.scales.get(bank) {
            standardise_pools(pooled, scales);
        }
        visit(pooled);
        time::project(group, pooled, projection);
        for (vote, weights) in votes.iter_mut().zip(&mut weights) {
            *vote = (*vote as i32).saturating_add(weighted_sum(pooled, weights) >> HEADROOM_BITS)
                as u32;
        }
        group += 1;
    };
    banks
        .pool(samples, extent.len, patches, of_group)
        .ok_or(Misfit)
}
