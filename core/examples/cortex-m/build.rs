//! Links with `memory.x` or `riscv.x`, and tells the code whether the processor has the DSP
//! extension.

fn main() {
    let target = std::env::var("TARGET").unwrap_or_default();
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    if target.starts_with("riscv") {
        println!("cargo::rustc-link-arg=-Triscv.x");
    }
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rerun-if-changed=riscv.x");
    println!("cargo::rustc-check-cfg=cfg(dsp)");
    if target.starts_with("thumbv7em") {
        println!("cargo::rustc-cfg=dsp");
    }
}
