//! Clips of sound, brought to the rate and the channels of a memory or of an earlier file.

use anyhow::{Result, anyhow};
use flyhash_engine::internal::{Resampler, mono};

use super::feed::{self, Feed};
use crate::FileRows;
use crate::input::Options;
use crate::input::record::{Opened, Piece};

const ROWS_AT_A_TIME: usize = 4096;

struct Conversion {
    file: Opened,
    piece: Piece,
    channels: usize,
    resampler: Option<Resampler>,
}

impl Feed for Conversion {
    fn feed(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        let file = &mut self.file;
        let piece = &mut self.piece;
        piece.records.clear();
        file.split.split(piece, ROWS_AT_A_TIME)?;
        if piece.records.is_empty() {
            return Ok(self
                .resampler
                .take()
                .map(|resampler| resampler.finish(samples))
                .is_some());
        }
        let mut rows = FileRows::new(file.dim);
        if !file.decode.decode_all(piece, &mut rows) {
            rows.truncate(0);
            for record in &piece.records {
                let decoded = file
                    .decode
                    .decode(&piece.bytes[record.span.clone()], &mut rows);
                decoded.map_err(|fault| anyhow!(fault.at(file.unit, record.place)))?;
            }
        }
        let readings = rows.samples().floats();
        let mixed = match (file.dim, self.channels) {
            (2, 1) => mono(&readings).into(),
            (1, 2) => readings.iter().flat_map(|&reading| [reading; 2]).collect(),
            _ => readings,
        };
        match &mut self.resampler {
            Some(resampler) => resampler.push(&mixed, samples),
            None => samples.extend_from_slice(&mixed),
        }
        Ok(true)
    }
}

/// `file` as `options` expect it. Stereo and mono become each other, and other counts of channels
/// stay as they are.
pub fn converted(mut file: Opened, options: &Options) -> Result<Opened> {
    let channels = options
        .expected
        .as_ref()
        .map(|expected| expected.dim)
        .filter(|dim| dim + file.dim == 3);
    let rates = file
        .rate
        .zip(options.expected_rate.as_ref())
        .map(|(own, expected)| [own, expected.0])
        .filter(|[own, rate]| own != rate);
    if !options.clips
        || file.named
        || options.label_column.is_some()
        || (channels.is_none() && rates.is_none())
    {
        return Ok(file);
    }
    let kind = file.kind.clone();
    let mut notes = std::mem::take(&mut file.notes);
    let own_rate = file.rate;
    notes.extend(channels.map(|channels| {
        if channels == 1 {
            "mixed its two channels"
        } else {
            "doubled its channel"
        }
        .to_owned()
    }));
    notes.extend(rates.map(|[_, rate]| format!("resampled it to {rate} Hz")));
    let channels = channels.unwrap_or(file.dim);
    let resampler = rates
        .map(|rates| Resampler::new(rates, channels))
        .transpose()?;
    let conversion = Conversion {
        file,
        piece: Piece::default(),
        channels,
        resampler,
    };
    Ok(Opened {
        notes,
        own_rate,
        ..feed::open(
            kind,
            conversion,
            channels,
            rates.map(|[_, rate]| rate).or(own_rate),
        )
    })
}
