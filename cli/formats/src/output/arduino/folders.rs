//! Where in a library Arduino looks for a board's archive.
//!
//! It looks in the folder of the platform's `build.mcu`. Teensy and ESP32 platforms name the chip
//! there, and others its core. For hard floats it first looks in a folder within that. That is
//! named by the values of the compiler's flags. From arduino-cli 1.5.1 on, where a platform
//! has `build.fpu` and `build.float-abi`, it is named by those, and they are the whole flags.

/// The archive of one of Rust's targets, and the processors that it serves.
pub struct Archive {
    pub target: &'static str,
    mcus: &'static [&'static str],
    /// Each value of `-mfpu`, if floats are hard. An M55 may have none, as its core implies it.
    fpus: &'static [&'static str],
}

const fn archive(
    target: &'static str,
    mcus: &'static [&'static str],
    fpus: &'static [&'static str],
) -> Archive {
    Archive { target, mcus, fpus }
}

#[rustfmt::skip]
pub const ARCHIVES: [Archive; 12] = [
    archive("thumbv6m-none-eabi", &["cortex-m0", "cortex-m0plus", "mkl26z64"], &[]),
    archive("thumbv7m-none-eabi", &["cortex-m3"], &[]),
    archive("thumbv7em-none-eabi", &["cortex-m4", "cortex-m7", "mk20dx128", "mk20dx256"], &[]),
    archive("thumbv7em-none-eabihf", &["cortex-m4", "mk64fx512", "mk66fx1m0"], &["fpv4-sp-d16"]),
    archive("thumbv7em-none-eabihf", &["cortex-m7"], &["fpv4-sp-d16", "fpv5-sp-d16", "fpv5-d16"]),
    archive("thumbv7em-none-eabihf", &["imxrt1062"], &["fpv5-d16"]),
    archive("thumbv8m.base-none-eabi", &["cortex-m23"], &[]),
    archive("thumbv8m.main-none-eabi", &["cortex-m33"], &[]),
    archive("thumbv8m.main-none-eabihf", &["cortex-m33"], &["fpv4-sp-d16", "fpv5-sp-d16"]),
    archive("thumbv8m.main-none-eabi+helium", &["cortex-m55", "cortex-m85"], &[]),
    archive("thumbv8m.main-none-eabihf+helium", &["cortex-m55", "cortex-m85"], &["", "fpv5-d16"]),
    archive("riscv32imc-unknown-none-elf", &["esp32c2", "esp32c3", "esp32c5", "esp32c6", "esp32h2", "rv32imac"], &[]),
];

impl Archive {
    /// The folders that the builder may look in for a board with this `mcu`.
    fn folders(&self, mcu: &str) -> Vec<String> {
        let of_fpu = |&fpu: &&str| match fpu {
            "" => vec![format!("{mcu}/hard")],
            _ if is_teensy(mcu) => vec![format!("{mcu}/{fpu}-hard")],
            _ => vec![
                format!("{mcu}/{fpu}-hard"),
                format!("{mcu}/-mfpu={fpu}--mfloat-abi=hard"),
            ],
        };
        match self.fpus {
            [] => vec![mcu.to_owned()],
            fpus => fpus.iter().flat_map(of_fpu).collect(),
        }
    }

    /// The path of each copy, from the library's `src`.
    pub fn paths(&self) -> Vec<String> {
        let mut paths = Vec::new();
        for mcu in self.mcus {
            for folder in self.folders(mcu) {
                paths.push(format!("{folder}/libflyhash.a"));
                // Teensy's link recipe has no place for `-lflyhash`. An archive whose name does not
                // start with "lib" is put among the objects.
                paths.extend(is_teensy(mcu).then(|| format!("{folder}/flyhash.a")));
            }
        }
        paths
    }
}

fn is_teensy(mcu: &str) -> bool {
    mcu.starts_with("mk") || mcu.starts_with("imxrt")
}
