//! Search: it finds the neighbours of some queries, enrols new rows, and still has those after a
//! restart. Each result is checked against the desktop's. RAM stands in for the journal's flash,
//! and a file of the host's keeps it over the restart.

#![no_std]
#![no_main]

use flyhash::{Details, Error, Flash, TagIndex};
use flyhash_firmware::{clock, exit, peak_stack, print_hex, read_file, report, require};
use references::{INDEX, INPUTS, RAM_WORDS, RECORD_BYTES, ROWS};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../../generated/references.rs"]
mod references;

const NEIGHBOURS: usize = 10;
static QUERIES: &[u8] = &include!("../../generated/search-queries.rs");
static NEW: &[u8] = &include!("../../generated/search-new.rs");
// The number of each of the desktop's neighbours, and the bits of its distance: before the changes,
// and after.
static BEFORE: &[u32] = &include!("../../generated/search-before.rs");
static AFTER: &[u32] = &include!("../../generated/search-after.rs");

/// A part's flash. Writing can only clear bits, and here the power fails halfway through the first
/// write.
struct Pages<'p> {
    words: &'p mut [u32],
    has_failed: bool,
}

impl Flash for Pages<'_> {
    fn words(&self) -> &[u32] {
        self.words
    }

    fn write(&mut self, offset: usize, bytes: &[u8]) {
        let written = bytes.len()
            / if core::mem::replace(&mut self.has_failed, true) {
                4
            } else {
                8
            };
        for (word, &bytes) in self
            .words
            .iter_mut()
            .skip(offset / 4)
            .zip(bytes.as_chunks().0)
            .take(written)
        {
            *word &= u32::from_le_bytes(bytes);
        }
    }
}

fn compare(index: &mut TagIndex<Pages>, mut expected: &[u32]) -> Result<(), Error> {
    for query in QUERIES.as_chunks::<INPUTS>().0 {
        for found in index.search(query, NEIGHBOURS)? {
            require(
                expected.split_off(..2) == Some(&[found.row, found.distance.to_bits()]),
                "a neighbour",
            );
            require(
                (found.details.name == b"enrolled") == (found.row as usize >= ROWS),
                "a name",
            );
        }
    }
    require(expected.is_empty(), "the number of neighbours");
    Ok(())
}

#[inline(never)]
fn run(words: &mut [u32], is_restart: bool) -> Result<(), Error> {
    let ram = &mut [0; RAM_WORDS];
    let index = &mut TagIndex::open(
        &INDEX,
        Pages {
            words,
            has_failed: false,
        },
        ram,
    )?;
    if !is_restart {
        let mut queries = QUERIES.as_chunks::<INPUTS>().0.iter();
        clock::measure("query", queries.len(), |_| {
            let query = queries.next().map_or(&[][..], |query| query);
            index
                .search(query, NEIGHBOURS)
                .map(|found| _ = core::hint::black_box(found.last()))
        });
        compare(index, BEFORE)?;
        let details = Details::new(b"enrolled", None, &[]);
        require(
            index.add(&[0u8; INPUTS], details) == Err(Error::NotWritten),
            "a write that is cut off",
        );
        let mut rows = NEW.as_chunks::<INPUTS>().0.iter();
        clock::measure("add", rows.len(), |_| {
            index
                .add(rows.next().map_or(&[][..], |row| row), details)
                .map(drop)
        });
        index.remove(BEFORE[0])?;
        print_hex("journal", index.journal());
    }
    compare(index, AFTER)
}

#[flyhash_firmware::entry]
fn main() -> ! {
    clock::start();
    let words = &mut [!0; 16 * RECORD_BYTES / 4];
    let is_restart = read_file(c"generated/journal.bin", words);
    let outcome = run(words, is_restart);
    report("ram", peak_stack() - size_of_val(words) as u32);
    exit(outcome.is_ok())
}
