//! Helium, the vector extension of the Cortex-M55 and M85. Stable Rust has no intrinsics for it, so
//! each use is assembly. The firmware's checks hold them all to the desktop's results.

/// As `asm!`, for lines that may use Helium, `lr` and `q0` to `q3`. They must restore any higher
/// vector. The compiler does not know that they use the predicate, so a function that has them is
/// never inlined.
macro_rules! mve {
    ([$($line:expr),* $(,)?] $($operands:tt)*) => {
        core::arch::asm!(
            ".cpu cortex-m55", $($line,)* $($operands)*
            out("lr") _, out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _, out("d5") _, out("d6") _, out("d7") _,
        )
    };
}

/// The same for lines that are repeated for `len` items, in lanes of so many bits. Lanes past the
/// last item are masked.
macro_rules! mve_each {
    ($len:expr, $bits:literal, [$($line:expr),* $(,)?] $($operands:tt)*) => {
        $crate::helium::mve!(
            [concat!("wlstp.", $bits, " lr, r12, 3f"), "2:", $($line,)* "letp lr, 2b", "3:"] in("r12") $len, $($operands)*
        )
    };
}

pub(crate) use {mve, mve_each};
