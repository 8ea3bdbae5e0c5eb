//! Criterion benchmarks of the kernels, through the public interface. Each case takes another path.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use holophone_core::dsp::{Convolver, Mode, convolve, correlate, deconvolve};

/// A deterministic wave with a roughly flat spectrum.
fn wave(length: usize) -> Vec<f64> {
    (0..length).map(|index| (index as f64).powi(2).sin()).collect()
}

fn whole_signals(criterion: &mut Criterion) {
    let signal = wave(1 << 20);
    let mut group = criterion.benchmark_group("2^20 samples");
    group.throughput(Throughput::Elements(signal.len() as u64)).sample_size(20);
    for (name, taps) in [("direct", 32), ("small blocks", 1000), ("large blocks", 48_000), ("whole", 1 << 20)]
    {
        let kernel = &signal[..taps];
        group.bench_function(format!("convolve, {name}"), |timer| {
            timer.iter(|| convolve(black_box(&signal), kernel, Mode::Full));
        });
    }
    group.bench_function("correlate, 1000 lags", |timer| {
        timer.iter(|| correlate(black_box(&signal), &signal[999..], Mode::Valid));
    });
    group.bench_function("deconvolve", |timer| {
        timer.iter(|| deconvolve(black_box(&signal), &signal[..48_000], 1e-6));
    });
    group.finish();
}

fn blocks(criterion: &mut Criterion) {
    let (input, mut output) = (wave(64), [0.0; 64]);
    let mut group = criterion.benchmark_group("64 frames");
    group.throughput(Throughput::Elements(64));
    for taps in [64, 4800, 480_000] {
        let mut convolver = Convolver::real_time(&[&wave(taps)], 1).expect("the kernel is not empty");
        group.bench_function(format!("{taps} taps"), |timer| {
            timer.iter(|| convolver.filter(black_box(&input), black_box(&mut output)));
        });
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    whole_signals(&mut criterion);
    blocks(&mut criterion);
    criterion.final_summary();
}
