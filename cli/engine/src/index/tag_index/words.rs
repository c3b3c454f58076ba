//! A tag index's words, taken apart to be changed and put together again.

use std::path::Path;

use bytemuck::{Pod, cast_slice};
use flyhash::indexing::{BLOCK_ROWS, Code, Header, Image, MAGIC, NO_LABEL, OWN_TABLE, Region};

use super::plan::Load;
use crate::index::Index;
use crate::index::store::{Section, Spool};
use crate::{Error, Result};

/// All that does not change as rows come and go.
#[derive(Clone, Default)]
pub struct Head {
    pub header: Header,
    pub mean: Vec<i32>,
    pub middle: Vec<i16>,
    pub cells: Vec<u16>,
    pub centres: Vec<u32>,
    /// For each centre, whether its list has a table of its own.
    pub own_tables: Vec<bool>,
}

/// Rows as an index stores them, in any order.
pub struct Tagged {
    pub numbers: Vec<u32>,
    codes: Vec<Code>,
    tags: Vec<u8>,
    kept: Spool,
}

impl Tagged {
    /// None yet. What is kept of them goes to a scratch file in `folder`, if given.
    pub fn new(folder: Option<&Path>) -> Self {
        Self {
            numbers: Vec::new(),
            codes: Vec::new(),
            tags: Vec::new(),
            kept: Spool::new(folder),
        }
    }

    /// The rows of `image` that are still `wanted`.
    pub fn of(image: &Image, wanted: impl Fn(u32) -> bool, folder: Option<&Path>) -> Result<Self> {
        let mut rows = Self::new(folder);
        let mut tag = vec![0; image.header().tag_bytes as usize];
        for list in 0..image.header().lists() {
            for position in image
                .list(list)
                .0
                .filter(|&position| wanted(image.number(position)))
            {
                let code = image.read(list, position, &mut tag);
                rows.push(image.number(position), code, &tag, image.kept(position))?;
            }
        }
        Ok(rows)
    }

    pub fn push(&mut self, number: u32, code: Code, tag: &[u8], kept: &[u32]) -> Result<()> {
        self.numbers.push(number);
        self.codes.push(code);
        self.tags.extend(tag);
        if kept.is_empty() {
            Ok(())
        } else {
            self.kept.push(kept)
        }
    }
}

/// Words on their way to a section, and their checksum.
struct Writer {
    spool: Spool,
    pending: Vec<u8>,
    checksum: crc32fast::Hasher,
}

impl Writer {
    fn put<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        self.pending.extend(cast_slice::<_, u8>(items));
        if self.pending.len() >= 1 << 16 && self.pending.len().is_multiple_of(4) {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// Writes a whole region, with its padding.
    fn region<T: Pod>(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        items.into_iter().try_for_each(|item| self.put(&[item]))?;
        self.pending
            .resize(self.pending.len().next_multiple_of(4), 0);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.checksum.update(&self.pending);
        self.spool.push(&std::mem::take(&mut self.pending))
    }

    fn finish(mut self) -> Result<Section> {
        self.flush()?;
        self.spool.push(&[self.checksum.finalize()])?;
        Ok(self.spool.finish())
    }
}

/// The name that a device has for a row: none, if it is just the row's number.
pub fn device_name(index: &Index, number: u32) -> Result<Vec<u8>> {
    let name = index
        .name(number as usize)?
        .filter(|name| **name != *number.to_string().as_bytes());
    Ok(name.unwrap_or_default().into_owned())
}

impl Head {
    pub fn of(image: &Image) -> Self {
        let header = *image.header();
        Self {
            header,
            mean: image.region(Region::Mean).to_vec(),
            middle: image.region(Region::Middle).to_vec(),
            cells: image.region(Region::Cells).to_vec(),
            centres: image.region(Region::Centres).to_vec(),
            own_tables: (0..header.centres as usize)
                .map(|list| image.list(list).1)
                .collect(),
        }
    }

    /// The words of an index with no rows.
    pub fn words(&self) -> Result<Vec<u32>> {
        Ok(self.write(Tagged::new(None), None, None)?.all()?.to_vec())
    }

    /// The words of an index of `rows`. For a device they hold the names, labels and targets that
    /// an `index` has for those.
    pub fn write(
        &self,
        rows: Tagged,
        index: Option<&Index>,
        folder: Option<&Path>,
    ) -> Result<Section> {
        let Tagged {
            numbers,
            codes,
            tags,
            kept,
        } = rows;
        let mut order: Vec<usize> = (0..numbers.len()).collect();
        order.sort_unstable_by_key(|&row| (codes[row].list, numbers[row]));
        let in_order = || order.iter().map(|&row| numbers[row]);
        let entered = numbers.iter().max().map_or(0, |&last| last as usize + 1);
        let load = index.map_or(
            Ok(Load {
                rows: numbers.len(),
                entered,
                ..Load::default()
            }),
            Index::load,
        )?;
        let header = load.put(self.header);
        let words_of = |region: Region| header.region_words()[region as usize];

        let mut out = Writer {
            spool: Spool::new(folder),
            pending: MAGIC.to_vec(),
            checksum: Default::default(),
        };
        out.put(&[header])?;
        out.put(&self.mean)?;
        out.put(&self.middle[..2 * words_of(Region::Middle)])?;
        out.put(&self.cells)?;
        let end = |(list, &has_own_table): (usize, &bool)| {
            let end = order.partition_point(|&row| usize::from(codes[row].list) <= list) as u32;
            if has_own_table { end | OWN_TABLE } else { end }
        };
        out.region(self.own_tables.iter().enumerate().map(end))?;
        out.put(&self.centres)?;
        let tag_bytes = header.tag_bytes as usize;
        for block in order.chunks(BLOCK_ROWS) {
            let lanes = || std::array::from_fn::<_, BLOCK_ROWS, _>(|lane| block.get(lane).copied());
            for byte in 0..tag_bytes {
                out.put(&lanes().map(|row| row.map_or(0, |row| tags[row * tag_bytes + byte])))?;
            }
            out.put(&lanes().map(|row| row.map_or(0, |row| codes[row].scale)))?;
            out.put(&lanes().map(|row| row.map_or(0, |row| codes[row].bias)))?;
        }
        if header.has_wide_numbers() {
            out.region(in_order())?;
        } else {
            out.region(in_order().map(|number| number as u16))?;
        }
        if let Some(index) = index {
            write_details(&mut out, &header, index, &in_order().collect::<Vec<_>>())?;
        }
        let kept = kept.finish();
        let words = header.byte_row_words(header.planes);
        for &row in order.iter().filter(|_| words > 0) {
            out.put(kept.get::<u32>(row * words..(row + 1) * words)?)?;
        }
        out.finish()
    }
}

fn write_details(out: &mut Writer, header: &Header, index: &Index, numbers: &[u32]) -> Result<()> {
    if header.has_labels > 0 {
        let class = |&number: &u32| Ok(index.class(number as usize)?.unwrap_or(NO_LABEL));
        out.region(numbers.iter().map(class).collect::<Result<Vec<u16>>>()?)?;
    }
    numbers
        .iter()
        .try_for_each(|&number| out.put(index.targets(number as usize)?))?;
    if header.name_bytes > 0 {
        let mut names = Vec::new();
        for &number in numbers {
            names.extend(device_name(index, number)?);
            out.put(&[u32::try_from(names.len()).map_err(|_| Error::TooManyRows)?])?;
        }
        out.region(names)?;
    }
    Ok(())
}
