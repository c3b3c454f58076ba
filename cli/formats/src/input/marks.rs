//! How the formats start whose readers a build may leave out.

pub const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
pub const PARQUET: &[u8] = b"PAR1";

/// MATLAB puts a block of its own first.
pub fn is_hdf5(head: &[u8]) -> bool {
    [0, 512, 1024, 2048]
        .iter()
        .any(|&at| head.get(at..).is_some_and(|rest| rest.starts_with(HDF5)))
}

/// The bytes of the MP3 frame that `head` starts with.
pub fn mp3_frame(head: &[u8]) -> Option<usize> {
    const KILOBITS: [[usize; 14]; 2] = [
        [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
        [
            32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320,
        ],
    ];
    let &[
        0xff,
        kind @ (0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb),
        rates,
        ..,
    ] = head
    else {
        return None;
    };
    let halvings = [2, 2, 1, 0][usize::from(kind >> 3 & 3)];
    let kilobits =
        KILOBITS[usize::from(halvings == 0)].get(usize::from(rates >> 4).checked_sub(1)?)?;
    let rate = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? >> halvings;
    Some(
        if halvings == 0 { 144_000 } else { 72_000 } * kilobits / rate
            + usize::from(rates >> 1 & 1),
    )
}

/// A bare MP3 has no mark of its own, but each frame says where the next begins.
pub fn is_mp3(head: &[u8]) -> bool {
    (0..3)
        .try_fold(head, |rest, _| rest.get(mp3_frame(rest)?..))
        .is_some()
}

/// The bytes of the tag of ID3's second version that `head` starts with.
pub fn id3_len(head: &[u8]) -> Option<usize> {
    const HEAD: usize = 10;
    const HAS_FOOTER: u8 = 0x10;
    let [b'I', b'D', b'3', 2..=4, 0, flags, size @ ..] = head.first_chunk::<HEAD>()? else {
        return None;
    };
    let size = size
        .iter()
        .fold(0, |size, byte| size << 7 | usize::from(byte & 127));
    Some(HEAD + size + if flags & HAS_FOOTER != 0 { HEAD } else { 0 })
}

pub fn is_compressed(head: &[u8]) -> bool {
    let marks = [b"fLaC\0", b"fLaC\x80", b"OggS\0"];
    marks.iter().any(|mark| head.starts_with(*mark)) || id3_len(head).is_some() || is_mp3(head)
}
