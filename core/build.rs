//! Stable Rust does not show Thumb-2, the DSP extension or Helium as target features, so the
//! target's name and the feature `helium` have to tell.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = std::env::var("TARGET").unwrap_or_default();
    let with_helium: &[&str] = if cfg!(feature = "helium") {
        &["thumbv8m.main"]
    } else {
        &[]
    };
    let kinds: [(&str, &[&str]); 4] = [
        (
            "cortex_m",
            &["thumbv6m", "thumbv7m", "thumbv7em", "thumbv8m"],
        ),
        ("thumb2", &["thumbv7m", "thumbv7em", "thumbv8m.main"]),
        ("dsp", &["thumbv7em"]),
        ("helium", with_helium),
    ];
    for (name, starts) in kinds {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if starts.iter().any(|start| target.starts_with(start)) {
            println!("cargo::rustc-cfg={name}");
        }
    }
}
