use std::path::Path;

use holophone_base::random::Random;
use holophone_files::MemoryFiles;
use proptest::prelude::*;

use super::*;
use crate::audio::{Format, Writer, read, write};
use crate::testing::seeded;

/// Sounds that lead the encoder down each of its ways.
fn sample(kind: usize, channel: usize, frame: usize, random: Random) -> f64 {
    let noise = |lane: usize| 2.0 * random.uniform((8 * frame + lane) as u64) - 1.0;
    let tone = (frame as f64 * 0.03).sin();
    match kind {
        0 => 0.25 * channel as f64 - 1.0,
        1 => noise(channel),
        2 => 0.8 * tone + 0.01 * noise(channel),
        3 => 0.4 * noise(0) + 0.3 * channel as f64 * tone / 8.0 + 1e-4 * noise(channel),
        4 => (64.0 * tone).round() / 128.0,
        // The widest side channel, and the largest residuals.
        5 => [1.0, -1.0][(channel + usize::from(noise(0) > 0.9)) % 2],
        6 => f64::from(frame % 1500 == 700) * noise(channel),
        _ => 0.5 * tone * (1 + channel % 2) as f64 * noise(0).abs().powi(channel as i32 % 2),
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn what_is_written_reads_back_exactly_whatever_the_blocks(
        kind in 0..8usize,
        channels in prop_oneof![Just(2usize), 1..=8usize],
        frames in prop_oneof![0..40usize, Just(4096usize), 4000..9000usize],
        rate in prop::sample::select(&[8000.0, 11_025.0, 44_100.0, 65_537.0, 352_800.0][..]),
        format in prop::sample::select(&[Format::Pcm16, Format::Pcm24][..]),
        step in 1..5000usize,
        seed: u64,
    ) {
        let block = |from: usize, to: usize| -> Vec<f64> {
            let channel = |channel| (from..to).map(move |frame| sample(kind, channel, frame, Random::new(seed)));
            (0..channels).flat_map(channel).collect()
        };
        let files = MemoryFiles::new();
        let [whole, streamed, wav] = ["whole.flac", "streamed.flac", "same.wav"].map(Path::new);
        write(&files, whole, &block(0, frames), channels, rate, format).unwrap();
        write(&files, wav, &block(0, frames), channels, rate, format).unwrap();
        prop_assert!(read(&files, whole).unwrap() == read(&files, wav).unwrap());

        let mut writer = Writer::create(&files, streamed, rate, channels, format).unwrap();
        for from in (0..frames).step_by(step) {
            let to = frames.min(from + step);
            writer.write(&block(from, to), to - from).unwrap();
        }
        writer.finish().unwrap();
        prop_assert!(files.get(streamed) == files.get(whole));
    }
}

#[test]
fn a_tone_shrinks_and_unused_bits_cost_nothing() {
    let tone =
        Vec::from_iter((0..40_000).map(|frame| (9000.0 * (f64::from(frame) * 0.03).sin()).round() / 32768.0));
    let [narrow, wide] = [Format::Pcm16, Format::Pcm24].map(|format| {
        let files = MemoryFiles::new();
        write(&files, Path::new("a.flac"), &tone.repeat(2), 2, 48_000.0, format).unwrap();
        files.get("a.flac").unwrap().len()
    });
    assert!(narrow < 4 * tone.len() / 8 && wide < narrow + 40, "{narrow} and {wide} bytes");
}

#[test]
fn frame_numbers_are_coded_as_characters_are() {
    for character in ['\0', '\x7F', '\u{80}', '\u{7FF}', '\u{800}', '\u{FFFF}', '\u{10000}', '\u{10FFFF}'] {
        let mut coded = BitWriter::default();
        put_like_utf8(character.into(), &mut coded);
        coded.align();
        assert_eq!(coded.bytes, character.to_string().as_bytes());
    }
}
