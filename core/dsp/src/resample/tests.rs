use std::f64::consts::TAU;

use super::*;
use crate::testing::{assert_close, noise, on_each_instruction_set, on_threads};

const RATES: [(f64, f64); 7] = [
    (44100.0, 48000.0),
    (48000.0, 44100.0),
    (48000.0, 16000.0),
    (8000.0, 48000.0),
    (48000.0, 47999.3),
    (22050.0, 1234.567),
    (0.5, 3.7),
];

fn tone(frequency: f64, rate: f64, frames: usize) -> Vec<f64> {
    (0..frames).map(|k| (TAU * frequency * k as f64 / rate + 1.0).sin()).collect()
}

/// Long enough that the middle third is out of the filter's reach of both ends.
fn frames_for(from: f64, to: f64) -> usize {
    (900.0 * (from / to).max(1.0)) as usize
}

fn worst_in_the_middle(a: &[f64], b: &[f64]) -> f64 {
    (a.len() / 3..a.len() * 2 / 3).map(|k| (a[k] - b[k]).abs()).fold(0.0, f64::max)
}

#[test]
fn a_tone_in_the_band_is_the_same_tone_with_no_delay() {
    for (from, to) in RATES {
        for part in [0.0, 0.1, 0.55, 0.9] {
            let frequency = part * from.min(to) / 2.0;
            let output = resample_rows(&tone(frequency, from, frames_for(from, to)), 1, from, to).unwrap();
            let error = worst_in_the_middle(&output, &tone(frequency, to, output.len()));
            assert!(error < 2e-7, "{from} to {to} at {frequency}: {error}");
        }
    }
}

#[test]
fn a_tone_above_the_new_band_is_removed() {
    for (from, to) in RATES.into_iter().filter(|(from, to)| *from > to * 1.05) {
        let output = resample_rows(&tone(to * 0.502, from, frames_for(from, to)), 1, from, to).unwrap();
        let alias = worst_in_the_middle(&output, &vec![0.0; output.len()]);
        assert!(alias < 1e-7, "{from} to {to}: {alias}");
    }
}

#[test]
fn lengths_are_rounded() {
    for (frames, from, to, length) in
        [(0, 2.0, 3.0, 0), (1, 48.0, 16.0, 0), (2, 48.0, 16.0, 1), (441, 44.1, 48.0, 480)]
    {
        assert_eq!(resample_rows(&vec![1.0; frames], 1, from, to).unwrap().len(), length);
    }
}

#[test]
fn impossible_rates_are_refused() {
    for rate in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-30, 1e30] {
        assert!(resample_rows(&[1.0; 8], 1, 48000.0, rate).is_err(), "{rate}");
    }
}

#[test]
fn blocks_give_the_whole_result_and_allocate_nothing() {
    for (from, to) in RATES {
        let input = tone(from.min(to) * 0.31, from, 20_000);
        let whole = resample_rows(&input, 1, from, to).unwrap();
        let mut resampler = Resampler::new(from, to, 1, 700).unwrap();
        let mut output = vec![0.0; whole.len()];
        let (mut rest, mut filled) = (&input[..], 0);
        let allocations = allocation_counter::measure(|| {
            for frames in [1, 700, 64, 3, 511].into_iter().cycle() {
                let block = rest.split_off(..frames.min(rest.len())).unwrap();
                if block.is_empty() {
                    resampler.finish()
                } else {
                    resampler.push(block, block.len())
                }
                let ready = resampler.ready();
                resampler.pull(&mut output[filled..], ready);
                filled += ready;
                if block.is_empty() {
                    break;
                }
            }
        });
        assert_eq!((filled, allocations.count_total), (whole.len(), 0), "{from} to {to}");
        assert!(whole == output, "{from} to {to}");
    }
}

#[test]
fn a_change_of_speed_is_a_change_of_pitch() {
    let mut resampler = Resampler::adjustable(48000.0, 48000.0, 1, 3000).unwrap();
    resampler.set_speed(1.001);
    resampler.push(&tone(5000.0, 48000.0, 3000), 3000);
    let frames = resampler.ready();
    let mut output = vec![0.0; frames];
    resampler.pull(&mut output, frames);
    assert!(worst_in_the_middle(&output, &tone(5005.0, 48000.0, frames)) < 2e-7);
}

/// Each output as its own dot product.
fn one_by_one(conversion: Conversion, input: &[f64]) -> Vec<f64> {
    let filter = Filter::new(conversion.from_rate, conversion.to_rate, false).unwrap();
    assert!(Polyphase::new(&filter, conversion.offset).is_some());
    let mut output = vec![0.0; conversion.length(input.len() as u64) as usize];
    filter.run(input, 0, filter.position_of(0, conversion.offset), filter.step, &mut output);
    output
}

#[test]
fn panels_give_what_single_dot_products_do() {
    on_each_instruction_set(|| {
        for (from, to) in [(441.0, 160.0), (160.0, 147.0), (3.0, 1.0), (1.0, 6.0), (5.0, 37.0), (100.0, 1.0)]
        {
            for (start, frames) in [(0, 1), (0, 300), (-7, 4000)] {
                let (conversion, input) = (Conversion::on_grid(from, to, start).unwrap().0, noise(frames, 1));
                assert_close(&conversion.apply(&input, 1).unwrap(), &one_by_one(conversion, &input), 1e-14);
            }
        }
    });
}

#[test]
fn a_sample_that_is_not_finite_spoils_only_the_outputs_that_it_reaches() {
    let (conversion, mut input) = (Conversion::new(441.0, 160.0).unwrap(), noise(6000, 2));
    (input[1500], input[4000]) = (f64::NAN, f64::INFINITY);
    let kinds = |output: Vec<f64>| output.into_iter().map(f64::classify).collect::<Vec<_>>();
    assert_eq!(kinds(conversion.apply(&input, 1).unwrap()), kinds(one_by_one(conversion, &input)));
}

#[test]
fn the_threads_change_no_bit() {
    let resample = || resample_rows(&noise(2 * 40_000, 3), 2, 44100.0, 48000.0).unwrap();
    assert!(on_threads(1, resample) == on_threads(3, resample));
}
