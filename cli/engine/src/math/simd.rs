//! Run-time choice of instructions for plain loops that the compiler vectorises.

use std::env;
use std::sync::LazyLock;

/// Whether the engine may use AVX-512. The variable `FLYHASH_NO_AVX512` forbids it, so that one machine
/// can measure both.
#[inline]
pub fn allows_avx512() -> bool {
    static IS_ALLOWED: LazyLock<bool> =
        LazyLock::new(|| env::var_os("FLYHASH_NO_AVX512").is_none());
    *IS_ALLOWED
}

/// Defines a function whose body is compiled once for each instruction set, and runs the widest
/// that the processor has. The body fixes the order of its arithmetic, so every copy gives the same
/// result.
#[doc(hidden)]
#[macro_export]
macro_rules! widest {
    ($(#[$meta:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)? $body:block) => {
        $(#[$meta])*
        $visibility fn $name($($argument: $type),*) $(-> $result)? {
            #[inline(always)]
            fn portable($($argument: $type),*) $(-> $result)? $body
            #[cfg(target_arch = "x86_64")]
            {
                #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,avx512vpopcntdq,popcnt,bmi1")]
                fn avx512($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }
                #[target_feature(enable = "avx2,popcnt,bmi1")]
                fn avx2($($argument: $type),*) $(-> $result)? {
                    portable($($argument),*)
                }
                use std::arch::is_x86_feature_detected as has;
                if has!("avx2") && has!("popcnt") && has!("bmi1") {
                    if $crate::internal::allows_avx512() && has!("avx512vpopcntdq") && has!("avx512bw") && has!("avx512vl") && has!("avx512dq") {
                        // SAFETY: the features were just found, and each of the last four implies
                        // avx512f.
                        return unsafe { avx512($($argument),*) };
                    }
                    // SAFETY: the features were just found.
                    return unsafe { avx2($($argument),*) };
                }
            }
            portable($($argument),*)
        }
    };
}
