//! The bytes of compressed sound, checked on their way to the decoder and rid of their tags. The
//! decoder passes over damage as a player does, which would shift all that follows.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Result, ensure};
use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::input::marks::{id3_len, is_mp3, mp3_frame};
use crate::input::source::Source;

/// A tag of ID3's first version, which ends a file.
const OLD_TAG: usize = 128;
const APE_HEAD: usize = 32;
const OGG_HEAD: usize = 27;
/// Three frames of MP3 fit in so many bytes.
const MP3_LOOK_AHEAD: usize = 4400;

enum Container {
    /// Its decoder checks all of it.
    Flac,
    /// With the serial number and the sequence number of the last page of sound.
    Ogg(Option<[u32; 2]>),
    Mp3,
}

pub struct Framing {
    source: Source,
    container: Container,
    /// The bytes at hand that have been checked.
    checked: usize,
    has_begun: bool,
    /// The bytes since the last frame or page that were neither that nor a tag.
    pub stray: Arc<AtomicU64>,
}

fn word(bytes: &[u8], at: usize) -> u32 {
    bytemuck::pod_read_unaligned(&bytes[at..at + 4])
}

impl Framing {
    pub fn new(source: Source) -> Result<Self> {
        let mut framing = Self {
            source,
            container: Container::Mp3,
            checked: 0,
            has_begun: false,
            stray: Arc::default(),
        };
        while framing.skip_tag()? {}
        match framing.source.peek(4)? {
            [b'f', b'L', b'a', b'C', ..] => framing.container = Container::Flac,
            [b'O', b'g', b'g', b'S', ..] => framing.container = Container::Ogg(None),
            _ => {}
        }
        Ok(framing)
    }

    /// Says whether a tag or padding came next.
    fn skip_tag(&mut self) -> Result<bool> {
        let head = self.source.peek(APE_HEAD)?;
        let len = match head {
            [0, ..] if !self.has_begun => 1,
            [b'T', b'A', b'G', ..] => OLD_TAG,
            _ if head.starts_with(b"APETAGEX") && head.len() >= APE_HEAD => {
                APE_HEAD + word(head, 12) as usize
            }
            _ => id3_len(head).unwrap_or(0),
        };
        io::copy(&mut self.source.by_ref().take(len as u64), &mut io::sink())?;
        Ok(len > 0)
    }

    /// The length of the page that comes next, if one does.
    fn ogg_page(&mut self) -> Result<Option<usize>> {
        let offset = self.source.offset;
        let head = self.source.peek(OGG_HEAD)?;
        let Some(&segments) = head.get(OGG_HEAD - 1).filter(|_| head.starts_with(b"OggS")) else {
            return Ok(None);
        };
        let head_len = OGG_HEAD + usize::from(segments);
        let sizes = self
            .source
            .peek(head_len)?
            .iter()
            .take(head_len)
            .skip(OGG_HEAD);
        let len = head_len + sizes.map(|&size| usize::from(size)).sum::<usize>();
        let page = self.source.peek(len)?;
        ensure!(page.len() >= len, "byte {offset}: the file is cut short");
        let mut checksum = Crc32::new(0);
        for part in [&page[..22], &[0; 4], &page[26..len]] {
            checksum.process_buf_bytes(part);
        }
        ensure!(
            checksum.crc() == word(page, 22),
            "byte {offset}: the file is damaged: the page here fails its checksum"
        );
        let [serial, number] = [word(page, 14), word(page, 18)];
        if let Container::Ogg(Some([last_serial, last])) = self.container {
            ensure!(
                serial != last_serial || number == last.wrapping_add(1),
                "byte {offset}: the file is damaged: a page is missing here"
            );
        }
        // The capture of a broadcast has the headers, at position 0, and then goes on anywhere.
        let has_sound = page[6..14] != [0; 8];
        self.container = Container::Ogg(has_sound.then_some([serial, number]));
        Ok(Some(len))
    }

    /// The length of the frame that comes next, if a whole one does. Other bytes may look like a
    /// frame by chance, so there it takes several.
    fn mp3_frame(&mut self) -> Result<Option<usize>> {
        let Some(len) = mp3_frame(self.source.peek(4)?) else {
            return Ok(None);
        };
        let is_in_step = self.stray.load(Relaxed) == 0;
        let is_frame = is_in_step || is_mp3(self.source.peek(MP3_LOOK_AHEAD)?);
        Ok((is_frame && self.source.peek(len)?.len() >= len).then_some(len))
    }

    /// The bytes that may be passed on next, or 0 at the end.
    fn check_more(&mut self) -> Result<usize> {
        while !self.source.peek(1)?.is_empty() {
            let unit = match self.container {
                Container::Flac => return self.flac_bytes(),
                Container::Ogg(_) => self.ogg_page()?,
                Container::Mp3 => self.mp3_frame()?,
            };
            if let Some(len) = unit {
                let stray = self.stray.swap(0, Relaxed);
                ensure!(
                    stray == 0 || !self.has_begun,
                    "byte {}: the file is damaged: the {stray} bytes before this are no sound",
                    self.source.offset
                );
                self.has_begun = true;
                return Ok(len);
            } else if !self.skip_tag()? {
                self.source.consume(1);
                self.stray.fetch_add(1, Relaxed);
            }
        }
        Ok(0)
    }

    /// All that is at hand, less what may be a tag at the end.
    fn flac_bytes(&mut self) -> Result<usize> {
        Ok(match self.source.peek(OLD_TAG + 1)? {
            rest if rest.len() > OLD_TAG => rest.len() - OLD_TAG,
            rest if rest.len() == OLD_TAG && rest.starts_with(b"TAG") => 0,
            rest => rest.len(),
        })
    }
}

impl Read for Framing {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.checked == 0 {
            self.checked = self.check_more().map_err(|error| {
                io::Error::new(io::ErrorKind::InvalidData, format!("{error:#}"))
            })?;
        }
        let len = bytes.len().min(self.checked);
        bytes[..len].copy_from_slice(&self.source.buffered()[..len]);
        self.source.consume(len);
        self.checked -= len;
        Ok(len)
    }
}
