//! Feeds the real-time convolver as a device would, and prints how long its blocks take, as a Markdown table.

use std::hint::black_box;
use std::thread::sleep;
use std::time::{Duration, Instant};

use holophone_core::dsp::Convolver;

const RATE: usize = 48_000;
const FRAMES: usize = 64;
const SECONDS: usize = 30;
/// The blocks after which the convolver's work repeats: those of its largest partition.
const CYCLE: usize = (1 << 15) / FRAMES;

fn main() -> holophone_core::Result<()> {
    let period = Duration::from_secs_f64(FRAMES as f64 / RATE as f64);
    println!("| Kernel | Channels | Median | Heaviest step | 99.9% | Slowest | Under a quarter of a block |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for (kernel_seconds, channels) in [(10, 1), (3, 2)] {
        let wave = |length: usize| (0..length).map(|index| (index as f64).powi(2).sin()).collect::<Vec<_>>();
        let mut convolver = Convolver::real_time(&[&wave(kernel_seconds * RATE)], channels)?;
        let (input, mut output) = (wave(channels * FRAMES), vec![0.0; channels * FRAMES]);
        let start = Instant::now();
        let time_block = |block: u32| {
            sleep((start + period * block).saturating_duration_since(Instant::now()));
            let began = Instant::now();
            convolver.filter(black_box(&input), black_box(&mut output));
            began.elapsed()
        };
        let mut times: Vec<Duration> = (0..(SECONDS * RATE / FRAMES) as u32).map(time_block).collect();
        // The median over all the cycles leaves out the pauses that the system adds.
        let usual = |step: usize| {
            let mut times: Vec<_> = times[step..].iter().step_by(CYCLE).collect();
            times.sort();
            times[times.len() / 2].as_micros()
        };
        let heaviest = (0..CYCLE).map(usual).max().unwrap_or(0);
        times.sort();
        let [median, rare, slowest] =
            [0.5, 0.999, 1.0].map(|share| times[(share * (times.len() - 1) as f64) as usize].as_micros());
        let quick = 100.0 * times.partition_point(|&time| time < period / 4) as f64 / times.len() as f64;
        println!(
            "| {kernel_seconds} s | {channels} | {median} µs | {heaviest} µs | {rare} µs | {slowest} µs | {quick:.3}% |"
        );
    }
    Ok(())
}
