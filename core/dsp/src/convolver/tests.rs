use super::*;
use crate::testing::{assert_close, noise, on_each_instruction_set, on_threads, run_in_blocks};
use crate::{Mode, convolve};

fn setup(channels: usize, max_frames: usize, paced: bool) -> Setup {
    Setup { rate: 48_000.0, channels, max_frames, paced }
}

fn check(inputs: &[Vec<f64>], kernels: &[Vec<f64>], sizes: &[usize], paced: bool) -> Vec<Vec<f64>> {
    let slices: Vec<&[f64]> = kernels.iter().map(Vec::as_slice).collect();
    let mut convolver =
        Convolver::new(&slices, setup(inputs.len(), *sizes.iter().max().unwrap(), paced)).unwrap();
    let channels = convolver.channels();
    let outputs = run_in_blocks(&mut convolver, inputs, channels, sizes);
    for (channel, output) in outputs.iter().enumerate() {
        let expected =
            convolve(for_channel::<Vec<_>>(inputs, channel), slices[channel % slices.len()], Mode::Full);
        assert_close(output, &expected.unwrap(), 2e-6);
    }
    outputs
}

#[test]
fn any_kernel_and_any_split_give_the_whole_convolution() {
    let input = [noise(9000, 1)];
    for taps in [1, 2, 63, 64, 65, 128, 129, 1000, 2049, 5003, 20_000] {
        let kernel = [noise(taps, 2)];
        let paced = check(&input, &kernel, &[64], true);
        assert!(paced == check(&input, &kernel, &[1, 341, 7, 64, 1000], true));
        for sizes in [&[4096][..], &[1024], &[5000, 1, 1023, 3000], &[100]] {
            check(&input, &kernel, sizes, false);
        }
    }
}

#[test]
fn a_long_kernel_reaches_the_largest_partitions() {
    check(&[noise(70_000, 3)], &[noise(400_000, 4)], &[480], true);
    check(&[noise(170_000, 3)], &[noise(144_000, 4)], &[1 << 16], false);
}

#[test]
fn every_size_of_partition_works_with_and_without_vectors() {
    on_each_instruction_set(|| {
        check(&[noise(3000, 1)], &[noise(9000, 2)], &[64, 5], true);
        for size in (10..=15).map(|power| 1 << power) {
            check(&[noise(size + 11, 3)], &[noise(3 * size, 4)], &[size, 3], false);
        }
    });
}

#[test]
fn the_threads_change_no_bit() {
    let filter = || check(&[noise(30_000, 1), noise(30_000, 2)], &[noise(5000, 3)], &[1 << 14], false);
    assert!(on_threads(1, filter) == on_threads(3, filter));
}

#[test]
fn channels_pair_up_or_share() {
    let rows =
        |count: u64, length| (0..count).map(|row| noise(length, row + length as u64)).collect::<Vec<_>>();
    for (inputs, kernels) in [(3, 1), (1, 3), (2, 2)] {
        check(&rows(inputs, 6000), &rows(kernels, 5000), &[100, 37], true);
        check(&rows(inputs, 6000), &rows(kernels, 5000), &[2048, 1500], false);
    }
    let refusal = Convolver::new(&[&[1.0], &[1.0]], setup(3, 64, true)).err().unwrap();
    assert_eq!(refusal.message(), "a stream of 3 channels cannot go through a kernel of 2");
    assert!(Convolver::new(&[&[]], setup(1, 64, true)).is_err());
}

#[test]
fn the_kernel_may_have_any_scale() {
    for scale in [1e-200, 1e200, 0.0] {
        check(&[noise(500, 5)], &[noise(300, 6).iter().map(|tap| tap * scale).collect()], &[64], true);
    }
}

#[test]
fn samples_too_faint_for_fast_arithmetic_become_silence() {
    let mut convolver = Convolver::new(&[&noise(500, 7)], setup(1, 64, true)).unwrap();
    let output = run_in_blocks(&mut convolver, &[vec![1e-40; 1000]], 1, &[64]);
    assert!(output[0].iter().all(|&sample| sample == 0.0));
}

#[test]
fn a_sample_that_is_not_finite_spoils_only_what_the_kernel_reaches() {
    let mut rows = [vec![1.0; 5000], vec![1.0; 5000]];
    (rows[1][100], rows[1][2000]) = (f64::NAN, f64::INFINITY);
    for (block, paced) in [(37, true), (2048, false)] {
        let mut convolver = Convolver::new(&[&[1.0; 200]], setup(2, block, paced)).unwrap();
        let outputs = run_in_blocks(&mut convolver, &rows, 2, &[block]);
        let spoilt = |row: &[f64]| (0..row.len()).filter(|&frame| row[frame].is_nan()).collect::<Vec<_>>();
        assert_eq!(spoilt(&outputs[0]), [0usize; 0]);
        assert_eq!(spoilt(&outputs[1]), (100..300).chain(2000..2200).collect::<Vec<_>>());
        assert_close(&outputs[1][300..2000], &[200.0; 1700], 2e-6);
    }
}

#[test]
fn a_paced_block_allocates_nothing() {
    let mut convolver = Convolver::new(&[&noise(100_000, 8)], setup(2, 100, true)).unwrap();
    let (input, mut output) = (noise(200, 9), vec![0.0; 200]);
    let counted = allocation_counter::measure(|| {
        (0..700).for_each(|_| convolver.process(&input, &mut output, 100).unwrap());
    });
    assert_eq!(counted.count_total, 0);
}
