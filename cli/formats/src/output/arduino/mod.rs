//! A memory or a tag index as a library that the Arduino IDE installs from a zip, and that
//! PlatformIO takes too.

mod folders;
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

use folders::ARCHIVES;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const ABOUT: &str = "What flycli learnt, and the fruit fly's similarity hash that runs it.";

const FOR_TEENSY: &str = "\
# Teensy's platform links no precompiled library until it has this line. Put this file beside its platform.txt.
compiler.libraries.ldflags=
";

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
    let name = match contents {
        Contents::Memory(export, _) => export.c_name(name),
        Contents::Index(..) => c_identifier(name),
    };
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
    add("extras/teensy/platform.local.txt", FOR_TEENSY.as_bytes())?;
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
    let mut has_any = false;
    for served in &ARCHIVES {
        let target = served.target;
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
        for path in served.paths() {
            add(&format!("src/{path}"), &archive)?;
        }
        has_any = true;
    }
    lacks.dedup();
    ensure!(
        has_any,
        "{}: it has no archive for a microcontroller",
        archives.join("lib").display()
    );
    Ok(Library {
        bytes: zip.finish()?.into_inner(),
        lacks,
    })
}
