//! What an Arduino library holds. `tests/arduino/run` builds and runs its sketches.

use std::collections::BTreeSet;
use std::io::Read;

use crate::sandbox::{Sandbox, repository};

fn with_memory() -> Sandbox {
    let sandbox = Sandbox::new();
    let rows = (0..400).map(|n| format!("{},{}.25\n", n * n % 17, n * 7 % 13));
    sandbox.write(
        "log.csv",
        format!("\"a,\"\"b\"\"\",@NAME@\\\n{}", String::from_iter(rows)),
    );
    sandbox.run("learn log.csv --window 16 -o log.mem");
    sandbox
}

#[test]
fn a_library_has_each_archive_where_arduino_looks_and_names_stay_text() {
    let sandbox = with_memory();
    for (name, bytes) in [
        ("include/flyhash.h", "header"),
        ("LICENSE", "licence"),
        ("lib/thumbv7em-none-eabi/libflyhash.a", "!<arch>\nsoft"),
        ("lib/thumbv7em-none-eabihf/libflyhash.a", "!<arch>\nhard"),
    ] {
        sandbox.write(&format!("flyhash-c/{name}"), bytes);
    }
    assert!(
        sandbox
            .both("export log.mem -o Pump-2.zip")
            .1
            .contains("no archive for thumbv6m-none-eabi")
    );
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(sandbox.read("Pump-2.zip"))).unwrap();
    let mut read = |name: &str| {
        let mut text = String::new();
        zip.by_name(&format!("flyhash_pump_2/{name}"))
            .unwrap()
            .read_to_string(&mut text)
            .unwrap();
        text
    };
    assert_eq!(read("src/cortex-m4/libflyhash.a"), "!<arch>\nsoft");
    assert_eq!(
        read("src/cortex-m4/fpv4-sp-d16-hard/libflyhash.a"),
        "!<arch>\nhard"
    );
    assert!(read("library.properties").contains("\nincludes=flyhash_pump_2.h\nprecompiled=true\n"));
    assert!(read("src/flyhash_pump_2.h").contains("#define PUMP_2_WINDOW 16"));
    let header = r#"Serial.println("\042a\054\042\042b\042\042\042,\042\100NAME\100\134\042");"#;
    assert!(read("examples/Record/Record.ino").contains(header));
}

#[test]
fn a_library_needs_a_memory_and_archives() {
    let sandbox = with_memory();
    sandbox.run("init --dim 4 -o model.fly");
    sandbox.refuses(2, "export model.fly -o model.zip", &["only a memory"]);
    sandbox.refuses(1, "export log.mem -o log.zip", &["prebuild", "--archives"]);
    sandbox.refuses(
        1,
        "export log.mem -o log.zip --archives none",
        &["flyhash.h"],
    );
    sandbox.write("c/include/flyhash.h", "header");
    sandbox.write("c/LICENSE", "licence");
    sandbox.refuses(1, "export log.mem -o log.zip --archives c", &["no archive"]);
    sandbox.write("c/lib/thumbv7m-none-eabi/libflyhash.a", "<html>");
    sandbox.refuses(
        1,
        "export log.mem -o log.zip --archives c",
        &["libflyhash.a", "no archive"],
    );
}

/// The `build.mcu`, `build.fpu` and `build.float-abi` of real boards, or the like flags where their
/// platform has no such properties; and the target whose archive they can link.
#[rustfmt::skip]
const BOARDS: [(&str, &str, &str, &str, &str); 12] = [
    ("Zero", "cortex-m0plus", "", "", "thumbv6m-none-eabi"),
    ("Blue Pill", "cortex-m3", "", "", "thumbv7m-none-eabi"),
    ("Nano 33 BLE", "cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=softfp", "thumbv7em-none-eabi"),
    ("Portenta H7", "cortex-m7", "-mfpu=fpv5-d16", "-mfloat-abi=softfp", "thumbv7em-none-eabi"),
    ("Uno R4", "cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "thumbv7em-none-eabihf"),
    ("Portenta C33", "cortex-m33", "-mfpu=fpv5-sp-d16", "-mfloat-abi=hard", "thumbv8m.main-none-eabihf"),
    ("STM32F7", "cortex-m7", "-mfpu=fpv5-sp-d16", "-mfloat-abi=hard", "thumbv7em-none-eabihf"),
    ("STM32U5", "cortex-m33", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "thumbv8m.main-none-eabihf"),
    ("Teensy 3.0", "mk20dx128", "", "", "thumbv7em-none-eabi"),
    ("Pico 2", "cortex-m33", "", "-mfloat-abi=softfp", "thumbv8m.main-none-eabi"),
    ("Pico 2 on RISC-V", "rv32imac", "", "", "riscv32imc-unknown-none-elf"),
    ("ESP32-C3", "esp32c3", "", "", "riscv32imc-unknown-none-elf"),
];

#[test]
fn each_board_finds_its_archive_by_the_old_rule_and_by_the_new() {
    let sandbox = with_memory();
    sandbox.write("flyhash-c/include/flyhash.h", "header");
    sandbox.write("flyhash-c/LICENSE", "licence");
    for (.., target) in BOARDS {
        sandbox.write(
            &format!("flyhash-c/lib/{target}/libflyhash.a"),
            format!("!<arch>\n{target}"),
        );
    }
    sandbox.run("export log.mem -o log.zip");
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(sandbox.read("log.zip"))).unwrap();
    let mut read = |path: &str| {
        std::io::read_to_string(zip.by_name(&format!("flyhash_log/{path}")).ok()?).ok()
    };
    let value = |flag: &'static str| flag.split_once('=').map_or("", |(_, value)| value);
    for (board, mcu, fpu, abi, target) in BOARDS {
        for folder in [
            format!("{}-{}", value(fpu), value(abi)),
            format!("{fpu}-{abi}"),
        ] {
            let found = read(&format!("src/{mcu}/{folder}/libflyhash.a"))
                .or_else(|| read(&format!("src/{mcu}/libflyhash.a")));
            assert_eq!(
                found,
                Some(format!("!<arch>\n{target}")),
                "{board} in {folder}"
            );
        }
    }
    assert!(
        read("src/imxrt1062/fpv5-d16-hard/flyhash.a")
            .unwrap()
            .ends_with("eabihf")
    );
    assert!(
        read("extras/teensy/platform.local.txt")
            .unwrap()
            .ends_with("\ncompiler.libraries.ldflags=\n")
    );
}

/// The identifiers of C source, outside its comments.
fn identifiers(source: &str) -> BTreeSet<String> {
    let pieces = source
        .split("/*")
        .map(|piece| piece.split_once("*/").map_or(piece, |(_, code)| code));
    let lines = pieces
        .flat_map(str::lines)
        .map(|line| line.split("//").next().unwrap_or_default());
    let words = lines
        .flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric() && letter != '_'));
    words.map(str::to_owned).collect()
}

#[test]
fn no_name_of_an_export_can_be_one_of_the_header_or_of_a_sketch() {
    let sandbox = with_memory();
    let root = repository();
    let text = |path: &str| std::fs::read_to_string(root.join(path)).unwrap();
    let mut taken = identifiers(&text("core/ffi/include/flyhash.h"));
    for entry in std::fs::read_dir(root.join("cli/formats/src/output/arduino")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "ino") {
            taken.extend(identifiers(&std::fs::read_to_string(path).unwrap()));
        }
    }
    sandbox.write(
        "rows.csv",
        "a,b\n1,2\n2,9\n7,3\n4,4\n".to_owned() + &"5,1\n3,8\n9,9\n".repeat(9),
    );
    sandbox.run("index rows.csv --tag-bytes 2 -o rows.idx");
    // Each start of a name that is taken is a name that might make it again.
    let mut tried = 0;
    for file in ["log.mem", "rows.idx"] {
        let defined = |name: &str| {
            sandbox.run(&format!("export {file} -o {name}.h"));
            let source = String::from_utf8(sandbox.read(&format!("{name}.h"))).unwrap();
            let lines = source
                .lines()
                .filter(|line| line.starts_with("#define") || line.starts_with("static"));
            let names = lines.filter_map(|line| match line.strip_prefix("#define ") {
                Some(rest) => rest.split([' ', '(']).next(),
                None => line.split('[').next()?.rsplit(' ').next(),
            });
            names.map(str::to_owned).collect::<Vec<_>>()
        };
        let endings: Vec<String> = defined("q")
            .iter()
            .filter_map(|name| Some(name.strip_prefix(['q', 'Q'])?.to_owned()))
            .collect();
        let risky = taken.iter().flat_map(|name| {
            endings
                .iter()
                .filter_map(|ending| name.strip_suffix(ending))
        });
        for name in risky
            .filter(|name| !name.is_empty())
            .chain(["sensor", "flyhash"])
        {
            let twice: Vec<String> = defined(name)
                .into_iter()
                .filter(|own| taken.contains(own))
                .collect();
            assert!(twice.is_empty(), "{file} as {name}: {twice:?}");
            tried += 1;
        }
    }
    assert!(tried > 4);
}
