//! A tag index as source for firmware.

use flyhash::indexing::{Effort, Header, Image};

use super::source::{Size, items, stack};
use super::{c, rust};
use crate::index::TAG_INDEX_STACK_BYTES;
use crate::{Index, Result, Strings};

/// A tag index on its way to a device, which opens it as a [`flyhash::TagIndex`].
///
/// ```
/// use flyhash_engine::{Index, IndexExport, IndexOptions, RowSpool, Rows, Strings, TagOptions};
///
/// let mut options = IndexOptions::default();
/// options.tag_index = Some(TagOptions::default());
/// let rows = RowSpool::of(&Rows::from_bytes(2, &[0, 0, 9, 0, 0, 9])?, &Strings::default())?;
/// let export = IndexExport::of(&Index::build(rows, &options, &())?)?;
/// assert!(export.c_header("places").contains("#define PLACES_INPUTS 2"));
/// # Ok::<(), flyhash_engine::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct IndexExport {
    words: Vec<u32>,
    header: Header,
    labels: Strings,
    columns: Strings,
    target_names: Strings,
}

impl IndexExport {
    /// The export of an `index` that is a tag index.
    pub fn of(index: &Index) -> Result<Self> {
        let words = index.device_words()?;
        let header = *Image::new(&words)?.header();
        let [labels, columns, target_names] =
            [index.labels(), index.columns(), index.target_names()].map(Strings::clone);
        Ok(Self {
            words,
            header,
            labels,
            columns,
            target_names,
        })
    }

    /// The words that the device opens.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    fn sizes(&self) -> [Size; 8] {
        let header = &self.header;
        let ram_for = |neighbours: usize| header.ram_words(header.effort.finalists_for(neighbours));
        let each = flyhash::indexing::ENTRY_WORDS
            * (header.effort.finalists as usize).div_ceil(Effort::NEIGHBOURS);
        [
            ("INPUTS", header.inputs as usize, "The numbers in a row."),
            ("ROWS", header.rows as usize, "The stored rows."),
            (
                "TARGETS",
                header.targets as usize,
                "The targets of each row.",
            ),
            (
                "RAM_WORDS",
                ram_for(Effort::NEIGHBOURS),
                "The 32-bit words of RAM, for up to ten neighbours.",
            ),
            (
                "WORDS_A_NEIGHBOUR",
                each,
                "The words that each further neighbour takes.",
            ),
            (
                "RECORD_BYTES",
                4 * header.slot_words(),
                "The bytes of the journal that adding or removing a row takes.",
            ),
            (
                "LONGEST_NAME",
                header.longest_name(),
                "The most bytes in the name of a row that is added.",
            ),
            stack(TAG_INDEX_STACK_BYTES),
        ]
    }

    fn lines(&self) -> String {
        items(&self.words, 8, |word| format!("{word:#010x}"))
    }

    /// The index as the source of a Rust module.
    pub fn rust_module(&self) -> String {
        let mut out = String::from(
            "// A flyhash tag index, written by `flycli export`. Open it with `flyhash::TagIndex::open(&INDEX, flash, ram)`.\n",
        );
        out += &rust::constants(&self.sizes());
        out += &rust::strings(
            "The name of each input, if they have names.",
            "INPUT_NAMES",
            &self.columns,
        );
        out += &rust::strings(
            "The name of each target.",
            "TARGET_NAMES",
            &self.target_names,
        );
        out += &rust::labels(&self.labels);
        let len = self.words.len();
        let lines = self.lines();
        out + &format!(
            "\n/// The index. It stays in flash.\n#[rustfmt::skip]\npub static INDEX: [u32; {len}] = [\n{lines}];\n"
        )
    }

    /// The index as a C header whose names start with `name`, or with an identifier like it.
    pub fn c_header(&self, name: &str) -> String {
        let name = c::identifier(name);
        let upper = name.to_uppercase();
        let mut out = format!(
            "/* flyhash_index_open(&handle, {name}_words, sizeof {name}_words, &flash or NULL, ram, {upper}_RAM_WORDS) */\n\n"
        );
        out += &c::defines(&self.sizes(), &name);
        out += &c::names("INPUT_NAMES", &self.columns, &name);
        out += &c::names("TARGET_NAMES", &self.target_names, &name);
        out += &c::labels(&self.labels, &name);
        out += &format!(
            "\n/* The index. It stays in flash. */\nstatic const uint32_t {name}_words[] = {{\n{}}};\n",
            self.lines()
        );
        c::header(&out, &name)
    }
}
