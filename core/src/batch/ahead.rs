//! Asks for memory before it is needed, a line at a time between other work.

/// Memory that will soon be read or written. Without this, a block waits for its rows, and again
/// for the room of its tags.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    next: *const u8,
    end: *const u8,
}

impl Ahead {
    #[inline(always)]
    pub fn of<T>(items: &[T]) -> Self {
        let range = items.as_ptr_range();
        Self {
            next: range.start.cast(),
            end: range.end.cast(),
        }
    }

    /// Asks for the next cache line, if there is one. Stable Rust has the instruction only for x86.
    #[inline(always)]
    pub fn step(&mut self) {
        if cfg!(target_arch = "x86_64") && self.next < self.end {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
            // SAFETY: the build has SSE, and a prefetch reads nothing that a program can see.
            unsafe {
                core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(
                    self.next.cast(),
                );
            }
            self.next = self.next.wrapping_add(64);
        }
    }
}
