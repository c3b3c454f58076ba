//! Samples that are worked out a few at a time → records.

use anyhow::Result;

use crate::input::arrays::dense::Scalar;
use crate::input::record::{Opened, Piece, Record, Split};

pub trait Feed: Send {
    /// Adds some whole samples, or says that there are no more.
    fn feed(&mut self, samples: &mut Vec<f32>) -> Result<bool>;

    /// What was passed over or changed so far.
    fn notes(&self) -> Vec<String>;
}

struct Fed<F> {
    feed: F,
    channels: usize,
    waiting: Vec<f32>,
    row: u64,
}

impl<F: Feed> Split for Fed<F> {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        while self.waiting.is_empty() && self.feed.feed(&mut self.waiting)? {}
        let rows = most_rows.min(self.waiting.len() / self.channels);
        let size = 4 * self.channels;
        piece.bytes.clear();
        piece
            .bytes
            .extend_from_slice(bytemuck::cast_slice(&self.waiting[..rows * self.channels]));
        piece.records.extend((0..rows).map(|n| Record {
            span: n * size..(n + 1) * size,
            place: self.row + n as u64,
        }));
        self.waiting.drain(..rows * self.channels);
        self.row += rows as u64;
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.feed.notes()
    }
}

pub fn open(kind: String, feed: impl Feed + 'static, channels: usize, rate: Option<u32>) -> Opened {
    Opened {
        rate,
        ..Opened::new(
            kind,
            channels,
            Fed {
                feed,
                channels,
                waiting: Vec::new(),
                row: 0,
            },
            Scalar::FLOAT,
        )
    }
}
