//! Runs a loop on the widest vectors that the processor has.
//!
//! Each operation rounds alike at any width, and the compiler never fuses or reorders them, so no
//! result depends on the processor.

/// Mark the closure `#[inline(always)]`: only what is inlined is compiled for each width.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    work()
}
