//! A memory or a tag index as a library that the Arduino IDE installs from a zip, and that
//! PlatformIO takes too.

mod sketch;

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use flyhash_engine::internal::c_identifier;
use flyhash_engine::{Export, Index, IndexExport, Memory};
use serde_json::json;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// Each target, and the folders in which Arduino looks for its archive: a platform's `build.mcu`,
/// and for hard floats its `-mfpu` within that. Teensy and ESP32 platforms name the chip there, and
/// others its core.
const FOLDERS: [(&str, &[&str]); 10] = [
    (
        "thumbv6m-none-eabi",
        &["cortex-m0", "cortex-m0plus", "mkl26z64"],
    ),
    ("thumbv7m-none-eabi", &["cortex-m3"]),
    (
        "thumbv7em-none-eabi",
        &["cortex-m4", "cortex-m7", "mk20dx256"],
    ),
    (
        "thumbv7em-none-eabihf",
        &[
            "cortex-m4/fpv4-sp-d16-hard",
            "cortex-m7/fpv4-sp-d16-hard",
            "cortex-m7/fpv5-sp-d16-hard",
            "cortex-m7/fpv5-d16-hard",
            "mk64fx512/fpv4-sp-d16-hard",
            "mk66fx1m0/fpv4-sp-d16-hard",
            "imxrt1062/fpv5-d16-hard",
        ],
    ),
    ("thumbv8m.base-none-eabi", &["cortex-m23"]),
    ("thumbv8m.main-none-eabi", &["cortex-m33"]),
    (
        "thumbv8m.main-none-eabihf",
        &["cortex-m33/fpv4-sp-d16-hard", "cortex-m33/fpv5-sp-d16-hard"],
    ),
    (
        "thumbv8m.main-none-eabi+helium",
        &["cortex-m55", "cortex-m85"],
    ),
    (
        "thumbv8m.main-none-eabihf+helium",
        &[
            "cortex-m55/hard",
            "cortex-m55/fpv5-d16-hard",
            "cortex-m85/hard",
            "cortex-m85/fpv5-d16-hard",
        ],
    ),
    (
        "riscv32imc-unknown-none-elf",
        &["esp32c2", "esp32c3", "esp32c6", "esp32h2"],
    ),
];

const VERSION: &str = env!("CARGO_PKG_VERSION");
const ABOUT: &str = "What flycli learnt, and the fruit fly's similarity hash that runs it.";

fn properties(library: &str) -> String {
    format!(
        "name={library}\nversion={VERSION}\nauthor=The flyhash contributors\nmaintainer=The flyhash contributors\n\
        sentence={ABOUT}\nparagraph=Written by flycli export.\ncategory=Data Processing\nurl=\narchitectures=*\n\
        includes={library}.h\nprecompiled=true\n"
    )
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| path.display().to_string())
}

/// A library's zip.
pub struct Library {
    /// The file.
    pub bytes: Vec<u8>,
    /// The targets that it has no archive for.
    pub lacks: Vec<&'static str>,
}

/// What a library holds: an export, and what that is of.
#[derive(Clone, Copy)]
pub enum Contents<'c> {
    /// A memory.
    Memory(&'c Export<'c>, &'c Memory),
    /// A tag index.
    Index(&'c IndexExport, &'c Index),
}

/// The library of `contents`, under a name like `name`. `archives` is a folder of prebuilt ones.
pub fn library(contents: Contents, name: &str, archives: &Path) -> Result<Library> {
    let name = c_identifier(name);
    let (header, sketches) = match contents {
        Contents::Memory(export, memory) => {
            (export.c_header(&name)?, sketch::sketches(memory, &name))
        }
        Contents::Index(export, index) => {
            (export.c_header(&name), vec![sketch::of_index(index, &name)])
        }
    };
    // Without the prefix, a name such as `math` would hide a header of the system's.
    let library = format!("flyhash_{name}");
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &str, bytes: &[u8]| -> Result<()> {
        zip.start_file(format!("{library}/{path}"), SimpleFileOptions::default())?;
        Ok(zip.write_all(bytes)?)
    };

    let manifest = json!({
        "name": library, "version": VERSION, "description": ABOUT, "license": "MIT",
        "build": {"extraScript": "extras/pick_archive.py"},
    });
    add("library.properties", properties(&library).as_bytes())?;
    add("library.json", format!("{manifest:#}\n").as_bytes())?;
    add("extras/pick_archive.py", include_bytes!("pick_archive.py"))?;
    add(
        "src/flyhash.h",
        &read(&archives.join("include").join("flyhash.h"))?,
    )?;
    add("LICENSE", &read(&archives.join("LICENSE"))?)?;
    add(
        &format!("src/{library}.h"),
        format!("#include \"flyhash.h\"\n\n{header}").as_bytes(),
    )?;
    for (title, text) in sketches {
        add(&format!("examples/{title}/{title}.ino"), text.as_bytes())?;
    }

    let mut lacks = Vec::new();
    for (target, folders) in FOLDERS {
        let path = archives.join("lib").join(target).join("libflyhash.a");
        if !path.exists() {
            lacks.push(target);
            continue;
        }
        let archive = read(&path)?;
        ensure!(
            archive.starts_with(b"!<arch>\n"),
            "{}: it is no archive",
            path.display()
        );
        folders
            .iter()
            .try_for_each(|folder| add(&format!("src/{folder}/libflyhash.a"), &archive))?;
    }
    ensure!(
        lacks.len() < FOLDERS.len(),
        "{}: it has no archive for a microcontroller",
        archives.join("lib").display()
    );
    Ok(Library {
        bytes: zip.finish()?.into_inner(),
        lacks,
    })
}
