//! Lets a test run this crate's kernels in instructions other than the processor's best.

use std::cell::Cell;

use pulp::Arch;

thread_local!(static CHOSEN: Cell<Arch> = Cell::new(Arch::new()));

#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    CHOSEN.get().dispatch(work)
}

/// Runs `test` with no vectors, with AVX2 where the processor has it, and with its best.
pub fn on_each_instruction_set(test: impl Fn(Arch)) {
    let sets = [Arch::Scalar].into_iter();
    #[cfg(target_arch = "x86_64")]
    let sets = sets.chain(pulp::x86::V3::try_new().map(Arch::V3));
    for set in sets.chain([Arch::new()]) {
        CHOSEN.set(set);
        test(set);
    }
}
