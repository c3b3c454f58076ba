//! The pages of a column, unpacked here so that no size that a file claims is allocated unseen.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::input::packed::{Unpacked, unpack_lz4};

/// Writers make pages of about 1 MiB, and some of a whole row group.
const MOST_PAGE_BYTES: usize = 256 << 20;
const MOST_PAGE_VALUES: u32 = 1 << 26;

pub struct Pages {
    stored: SerializedPageReader<File>,
    codec: Compression,
    /// No page has more.
    most_values: u32,
}

fn refusal(cause: impl ToString) -> ParquetError {
    ParquetError::General(cause.to_string())
}

impl Pages {
    pub fn new(file: &Arc<File>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        if let Some(other) = chunk.file_path().filter(|path| !path.is_empty()) {
            return Err(refusal(format!(
                "its values are in the file {other:?}; name the folder"
            )));
        }
        let (start, len) = chunk.byte_range();
        if start.saturating_add(len) > file.metadata()?.len() {
            return Err(refusal(format!(
                "it claims {len} bytes from byte {start}, beyond the end of the file"
            )));
        }
        let as_stored = chunk
            .clone()
            .into_builder()
            .set_compression(Compression::UNCOMPRESSED)
            .build()?;
        Ok(Self {
            stored: SerializedPageReader::new(file.clone(), &as_stored, rows, None)?,
            codec: chunk.compression(),
            most_values: chunk.num_values().clamp(0, MOST_PAGE_VALUES.into()) as u32,
        })
    }

    /// `page` with all but its first `plain` bytes unpacked.
    fn unpack(&self, page: &[u8], plain: usize) -> Result<Vec<u8>> {
        let (levels, packed) = page
            .split_at_checked(plain)
            .ok_or_else(|| refusal("a page is shorter than its levels"))?;
        let mut bytes = levels.to_vec();
        let too_large = || refusal("a page is larger than the limit of 256 MiB");
        match self.codec {
            _ if packed.is_empty() => {}
            Compression::SNAPPY => {
                // No byte of snappy stands for more than 22.
                let len = snap::raw::decompress_len(packed).map_err(refusal)?;
                let len = Some(len)
                    .filter(|&len| len <= MOST_PAGE_BYTES.min(32 * packed.len()))
                    .ok_or_else(too_large)?;
                bytes.resize(plain + len, 0);
                snap::raw::Decoder::new()
                    .decompress(packed, &mut bytes[plain..])
                    .map_err(refusal)?;
            }
            Compression::ZSTD(_) | Compression::GZIP(_) => {
                Unpacked::new(packed)
                    .take(MOST_PAGE_BYTES as u64)
                    .read_to_end(&mut bytes)?;
                if bytes.len() >= MOST_PAGE_BYTES {
                    return Err(too_large());
                }
            }
            Compression::LZ4_RAW => {
                unpack_lz4(packed, MOST_PAGE_BYTES, &mut bytes)
                    .ok_or_else(|| refusal("a page is not LZ4, or is above 256 MiB"))?;
            }
            other => {
                let other = other.to_string();
                return Err(refusal(format!(
                    "{} is not read; convert it: python -c \"import pyarrow.parquet as p; p.write_table(p.read_table('FILE'), 'rows.parquet')\"",
                    other.split('(').next().unwrap_or_default()
                )));
            }
        }
        Ok(bytes)
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.stored.get_next_page()? else {
            return Ok(None);
        };
        let (bytes, plain) = match &mut page {
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, Some(0)),
            Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                is_compressed,
                ..
            } => (
                buf,
                is_compressed
                    .then_some(*def_levels_byte_len as usize + *rep_levels_byte_len as usize),
            ),
        };
        if let Some(plain) = plain.filter(|_| self.codec != Compression::UNCOMPRESSED) {
            *bytes = self.unpack(bytes, plain)?.into();
        }
        let most = if page.is_dictionary_page() {
            page.buffer().len() as u32
        } else {
            self.most_values
        };
        if page.num_values() > most {
            return Err(refusal(format!(
                "a page claims {} values, where {most} is the most",
                page.num_values()
            )));
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
