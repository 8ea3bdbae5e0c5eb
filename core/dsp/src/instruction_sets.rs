//! Lets a test run the vector kernels in instructions other than the processor's best.

use std::cell::Cell;

use pulp::{Simd, WithSimd};
use rayon::ThreadPoolBuilder;

/// What [`dispatch`](crate::simd::dispatch) can be told to use in place of the processor's best.
#[derive(Clone, Copy, Debug)]
pub(crate) enum InstructionSet {
    Scalar,
    /// Vectors as wide as AVX-512's, in plain arithmetic, so that any processor can test that width.
    Emulated512,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
}

thread_local! {
    pub(crate) static INSTRUCTION_SET: Cell<Option<InstructionSet>> = const { Cell::new(None) };
}

impl InstructionSet {
    pub fn run<Kernel: WithSimd>(self, kernel: Kernel) -> Kernel::Output {
        match self {
            Self::Scalar => Simd::vectorize(pulp::Scalar, kernel),
            Self::Emulated512 => Simd::vectorize(pulp::Scalar512b, kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Simd::vectorize(simd, kernel),
        }
    }
}

/// Runs `test` with the processor's best vector instructions, with each lesser set, and at the width of AVX-512.
pub(crate) fn on_each_instruction_set(test: impl Fn() + Sync) {
    let sets = [None, Some(InstructionSet::Scalar), Some(InstructionSet::Emulated512)].into_iter();
    #[cfg(target_arch = "x86_64")]
    let sets = sets.chain(pulp::x86::V4::try_new().map(|simd| Some(InstructionSet::Avx2(*simd))));
    for set in sets {
        println!("with {set:?}");
        let pool = ThreadPoolBuilder::new().num_threads(2).start_handler(move |_| INSTRUCTION_SET.set(set));
        pool.build().unwrap().install(&test);
    }
}
