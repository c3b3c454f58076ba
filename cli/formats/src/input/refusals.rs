//! Files that are recognised and not read, with what to do instead.

macro_rules! python {
    ($kind:literal, $code:literal) => {
        concat!($kind, " is not read; convert it: python -c \"", $code, "\"")
    };
}

macro_rules! piped {
    ($kind:literal, $command:literal) => {
        concat!(
            $kind,
            " is not read; pipe it in: ",
            $command,
            " | flycli ..."
        )
    };
}

pub const PYTORCH: &str = python!(
    "a PyTorch file",
    "import numpy, torch; numpy.save('rows.npy', torch.load('FILE', weights_only=True).detach().float().cpu().numpy())"
);
pub const WORKBOOK: &str = "a workbook is not read; save the sheet as CSV";
const ARROW_FILE: &str = python!(
    "Arrow (Feather)",
    "import pyarrow.feather as f, pyarrow.parquet as p; p.write_table(f.read_table('FILE'), 'rows.parquet')"
);
const ARROW_STREAM: &str = python!(
    "an Arrow stream",
    "import pyarrow as a, pyarrow.parquet as p; p.write_table(a.ipc.open_stream('FILE').read_all(), 'rows.parquet')"
);
const PICKLE: &str = python!(
    "a pickle, which can run code,",
    "import numpy, pickle; numpy.save('rows.npy', numpy.asarray(pickle.load(open('FILE', 'rb')), float))"
);
const MATRIX_MARKET: &str = python!(
    "Matrix Market",
    "import numpy, scipy.io, scipy.sparse as s; numpy.save('rows.npy', s.coo_array(scipy.io.mmread('FILE')).toarray())"
);
const ORC: &str = python!(
    "ORC",
    "import pyarrow.orc as o, pyarrow.parquet as p; p.write_table(o.read_table('FILE'), 'rows.parquet')"
);
const MATLAB: &str = python!(
    "a MATLAB file",
    "import numpy, scipy.io; numpy.save('rows.npy', scipy.io.loadmat('FILE')['VARIABLE'])"
);
const FAISS: &str = python!(
    "a FAISS index",
    "import faiss, numpy; i = faiss.read_index('FILE'); numpy.save('rows.npy', i.reconstruct_n(0, i.ntotal))"
);
const CLASSIC_NETCDF: &str =
    "classic NetCDF is not read; convert it: nccopy -k netCDF-4 FILE rows.h5";
const UTF_32: &str = piped!("UTF-32", "iconv -f utf-32 -t utf-8 FILE");
const PICTURE: &str = "a picture is not read; save its pixels or its embedding as .npy";

/// Each by its first bytes.
const BY_START: &[(&[u8], &str)] = &[
    (b"ARROW1\0\0", ARROW_FILE),
    (b"FEA1\0\0\0\0", ARROW_FILE),
    (b"%%MatrixMarket", MATRIX_MARKET),
    (b"MATLAB 5.0 MAT-file", MATLAB),
    (
        b"PARE\x15",
        "encrypted Parquet is not read; decrypt it first",
    ),
    (b"\xfd7zXZ\0", piped!("xz", "xz -dc FILE")),
    (b"\x04\x22\x4d\x18", piped!("LZ4", "lz4 -dc FILE")),
    (
        b"7z\xbc\xaf\x27\x1c",
        "a 7-Zip archive is not read; unpack it, and name the file or the folder",
    ),
    (
        b"Rar!\x1a\x07",
        "a RAR archive is not read; unpack it, and name the file or the folder",
    ),
    (
        b"SQLite format 3\0",
        piped!(
            "an SQLite database",
            "sqlite3 -csv -header FILE 'select * from TABLE'"
        ),
    ),
    (
        b"Obj\x01",
        "Avro is not read; save it as Parquet or JSON Lines",
    ),
    (b"CDF\x01\0", CLASSIC_NETCDF),
    (b"CDF\x02\0", CLASSIC_NETCDF),
    (b"CDF\x05\0", CLASSIC_NETCDF),
    (
        b"\x0e\x03\x13\x01",
        "HDF4 is not read; convert it: h4toh5 FILE rows.h5",
    ),
    (
        b"GGUF\x03\0",
        "GGUF is not read; save the tensor as safetensors or .npy",
    ),
    (b"\xd0\xcf\x11\xe0", WORKBOOK),
    (b"\xff\xfe\0\0", UTF_32),
    (b"\0\0\xfe\xff", UTF_32),
    (
        b"\x1a\x45\xdf\xa3",
        piped!("WebM or Matroska", "ffmpeg -i FILE -f wav -"),
    ),
    (b"FORM\0", piped!("AIFF", "sox FILE -t wav -")),
    (b"riff.\x91\xcf\x11", piped!("Wave64", "sox FILE -t wav -")),
    (
        b"caff\0\x01",
        piped!("Core Audio", "ffmpeg -i FILE -f wav -"),
    ),
    (b".snd\0", piped!("Sun audio", "sox FILE -t wav -")),
    (b"\x89PNG", PICTURE),
    (b"\xff\xd8\xff", PICTURE),
    (b"%PDF-", "a PDF is not read; save its table as CSV"),
    (b"FLYMODEL", "this is a model, not a file of vectors"),
    (b"FLYINDEX", "this is an index, not a file of vectors"),
    (b"FLYLEARN", "this is a memory, not a file of vectors"),
];

/// Whether `head` starts with one of those marks that samples of sound are most unlikely to spell.
pub fn has_mark(head: &[u8]) -> bool {
    BY_START
        .iter()
        .any(|(start, _)| start.len() > 4 && head.starts_with(start))
}

/// The advice for a file that starts with `head`.
pub fn advice(head: &[u8]) -> Option<&'static str> {
    let is_binary = head.iter().take(64).any(|&byte| byte == 0);
    match head {
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
            Some(piped!("bzip2", "bzip2 -dc FILE"))
        }
        // A .fvecs file of 640 or 1,152 dimensions goes on with a zero.
        [0x80, 2..=5, 1..=255, ..] => Some(PICKLE),
        [0xff, 0xff, 0xff, 0xff, _, _, _, 0, _, 0, 0, 0, ..] => Some(ARROW_STREAM),
        [b'O', b'R', b'C', ..] if is_binary => Some(ORC),
        [b'I', b'x' | b'w' | b'H', ..] if is_binary && head.get(7) == Some(&0) => Some(FAISS),
        [0, 0, _, _, b'f', b't', b'y', b'p', ..] => {
            Some(piped!("MP4 or M4A", "ffmpeg -i FILE -f wav -"))
        }
        [
            b'R',
            b'I',
            b'F',
            b'X',
            _,
            _,
            _,
            _,
            b'W',
            b'A',
            b'V',
            b'E',
            ..,
        ] => Some(piped!("big-endian WAV (RIFX)", "sox FILE -L -t wav -")),
        _ if head.get(8..12) == Some(b"DUCK") && is_binary => {
            Some(piped!("a DuckDB database", "duckdb -csv FILE 'from TABLE'"))
        }
        _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
            Some("a tar archive is not read; unpack it, and name the file or the folder")
        }
        _ => BY_START
            .iter()
            .find(|(start, _)| head.starts_with(start))
            .map(|&(_, advice)| advice),
    }
}
