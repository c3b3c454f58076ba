//! word2vec binary: a line with the number of rows and their length, then for each a word, a space
//! and its floats.

use anyhow::{Context, Result, bail, ensure};

use super::dense::Scalar;
use crate::FileRows;
use crate::input::record::{Decode, Fault, Opened, Piece, Split, checked_dim};
use crate::input::source::Source;
use crate::input::text::number;

const MOST_WORD_BYTES: usize = 1 << 16;

/// The rows and their length, if `line` is just those two numbers.
pub fn sizes(line: &[u8]) -> Option<(u64, u64)> {
    let mut numbers = str::from_utf8(line)
        .ok()?
        .split_ascii_whitespace()
        .map(str::parse);
    let sizes = (numbers.next()?.ok()?, numbers.next()?.ok()?);
    numbers.next().is_none().then_some(sizes)
}

fn first_line(head: &[u8]) -> Option<(u64, u64, usize)> {
    let end = head.iter().take(64).position(|&byte| byte == b'\n')?;
    sizes(&head[..end]).map(|(rows, dim)| (rows, dim, end + 1))
}

/// Whether the sizes are followed by bytes that no text has, and not by a line of numbers.
pub fn is_binary(source: &mut Source) -> Result<bool> {
    let Some((_, dim, start)) = first_line(source.buffered()) else {
        return Ok(false);
    };
    let body = &source.buffered()[start..];
    let mut tokens = body
        .split(|&byte| byte == b'\n')
        .next()
        .unwrap_or(body)
        .split(u8::is_ascii_whitespace)
        .skip(1);
    let numbers = tokens
        .by_ref()
        .filter(|token| number::parse(token).is_some())
        .count();
    let is_control = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    Ok((numbers as u64) < dim.min(3)
        && (body.iter().any(is_control) || str::from_utf8(body).is_err()))
}

struct Words {
    source: Source,
    vector_bytes: usize,
    claimed: u64,
    row: u64,
}

impl Split for Words {
    fn split(&mut self, piece: &mut Piece, most_rows: usize) -> Result<()> {
        while piece.has_room(most_rows) {
            // The original program ends each row with a line feed, and others do not.
            while self.source.peek(1)?.first() == Some(&b'\n') {
                self.source.consume(1);
            }
            let row = self.row;
            let claimed = self.claimed;
            let offset = self.source.offset;
            let rest = self.source.peek(MOST_WORD_BYTES + self.vector_bytes)?;
            if row == claimed {
                ensure!(
                    rest.is_empty(),
                    "byte {offset}: more data follows the {claimed} rows that the header claims"
                );
                break;
            }
            let word = memchr::memchr(b' ', rest).unwrap_or(rest.len());
            ensure!(
                word < MOST_WORD_BYTES,
                "row {row} (byte {offset}): a word is longer than {MOST_WORD_BYTES} bytes"
            );
            let Some(record) = rest.get(..word + 1 + self.vector_bytes) else {
                bail!(
                    "row {row} (byte {offset}): the file is cut short; its header claims {claimed} rows"
                );
            };
            piece.push(record, row);
            self.source.consume(word + 1 + self.vector_bytes);
            self.row += 1;
        }
        Ok(())
    }
}

struct WordAndFloats;

impl Decode for WordAndFloats {
    fn decode(&self, record: &[u8], rows: &mut FileRows) -> Result<(), Fault> {
        let word = memchr::memchr(b' ', record).unwrap_or(0);
        rows.names.push(&record[..word]);
        Scalar::FLOAT.decode(&record[word + 1..], rows)
    }
}

pub fn open(mut source: Source) -> Result<Opened> {
    let (claimed, dim, start) =
        first_line(source.peek(64)?).context("line 1: not the two sizes of a word2vec file")?;
    let dim = checked_dim(dim, "header")?;
    source.consume(start);
    let words = Words {
        source,
        vector_bytes: 4 * dim,
        claimed,
        row: 0,
    };
    Ok(Opened {
        named: true,
        ..Opened::new("word2vec binary", dim, words, WordAndFloats)
    })
}
