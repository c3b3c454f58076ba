//! Clips of sound, brought to the rate and the channels of a memory or of an earlier file, and to a
//! level that suits it.

use anyhow::{Result, anyhow};
use flyhash_engine::internal::{Conversion, Converter, Levelling};

use super::feed::{self, Feed};
use crate::FileRows;
use crate::input::Options;
use crate::input::record::{Opened, Piece};

const ROWS_AT_A_TIME: usize = 4096;

struct Converting {
    file: Opened,
    piece: Piece,
    converter: Converter,
    has_ended: bool,
}

impl Feed for Converting {
    fn feed(&mut self, samples: &mut Vec<f32>) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        let file = &mut self.file;
        let piece = &mut self.piece;
        piece.records.clear();
        file.split.split(piece, ROWS_AT_A_TIME)?;
        self.has_ended = piece.records.is_empty();
        if self.has_ended {
            self.converter.finish(samples);
            return Ok(true);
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
        self.converter.push(&rows.samples().floats(), samples);
        Ok(true)
    }

    fn notes(&self) -> Vec<String> {
        [self.file.split.notes(), self.converter.notes()].concat()
    }
}

/// `file` as `options` expect it. It `is_live` if answers wait for its samples.
pub fn converted(mut file: Opened, options: &Options, is_live: bool) -> Result<Opened> {
    if !options.clips || file.named || options.label_column.is_some() {
        return Ok(file);
    }
    let own_rate = file.rate;
    let wanted_rate = options.expected_rate.as_ref().map(|expected| expected.0);
    let rate = wanted_rate.filter(|_| own_rate.is_some()).or(own_rate);
    let conversion = Conversion {
        channels: options
            .expected
            .as_ref()
            .map_or(file.dim, |expected| expected.dim),
        rates: own_rate.zip(rate).map(<[u32; 2]>::from),
        levelling: match (options.is_level_free && !file.has_16_bits, is_live) {
            (false, _) => Levelling::Never,
            (true, true) => Levelling::Live,
            (true, false) => Levelling::Recorded,
        },
    };
    let converter = Converter::new(file.dim, conversion)?;
    if converter.is_idle() {
        return Ok(file);
    }
    let mut notes = std::mem::take(&mut file.notes);
    let resampled = rate.filter(|_| rate != own_rate);
    notes.extend(resampled.map(|rate| format!("resampled it to {rate} Hz")));
    let kind = file.kind.clone();
    let channels = converter.channels();
    let Opened {
        is_sound,
        stated_rows,
        ..
    } = file;
    let converting = Converting {
        file,
        piece: Piece::default(),
        converter,
        has_ended: false,
    };
    Ok(Opened {
        notes,
        own_rate,
        is_sound,
        stated_rows,
        ..feed::open(kind, converting, channels, rate)
    })
}
