//! What an Arduino library holds. `tests/arduino/run` builds and runs its sketches.

use std::io::Read;

use crate::sandbox::Sandbox;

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
