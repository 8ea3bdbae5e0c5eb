use std::io::{Cursor, Read};

use holophone_base::random::Random;
use holophone_files::Disk;
use proptest::prelude::*;

use super::pcm::Sample;
use super::reader::Sound;
use super::writer::Spec;
use super::writer::wav::header;
use super::*;
use crate::testing::seeded;

const FRAMES: usize = 2000;

/// A pipe that gives a few bytes at a time.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, into: &mut [u8]) -> std::io::Result<usize> {
        let count = into.len().min(self.1);
        self.0.read(&mut into[..count])
    }
}

pub fn from_file(bytes: &[u8]) -> Result<Sound> {
    Reader::new(Input::from_bytes("it", bytes.to_vec()))?.read_all()
}

pub fn from_pipe(bytes: &[u8], step: usize) -> Result<Sound> {
    Reader::new(Input::from_pipe("it", Trickle(Cursor::new(bytes.to_vec()), step)))?.read_all()
}

pub fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    sized(name, body.len() as u32, body)
}

fn sized(name: &[u8], size: u32, body: &[u8]) -> Vec<u8> {
    [name, &size.to_le_bytes(), body].concat()
}

pub fn format(tag: u16, channels: u16, block: u16, bits: u16) -> Vec<u8> {
    [tag, channels, 8000, 0, 0, 0, block, bits].map(u16::to_le_bytes).concat()
}

pub fn riff(chunks: &[&[u8]]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

/// Two channels of 16 bits: the interleaved bytes, and the planar samples.
fn stereo() -> (Vec<u8>, Vec<f64>) {
    let level = |frame: usize, channel: usize| (9000.0 * (frame as f64 * 0.05 + channel as f64).sin()) as i16;
    let bytes =
        (0..FRAMES).flat_map(|frame| [0, 1].map(|channel| level(frame, channel).to_le_bytes())).flatten();
    let samples = (0..2 * FRAMES).map(|index| f64::from(level(index % FRAMES, index / FRAMES)) / 32768.0);
    (bytes.collect(), samples.collect())
}

/// The stereo sound in every wrapping that programs give it, with the warning that each deserves.
pub fn wrappings() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    let (samples, _) = stereo();
    let (fmt, data) = (&chunk(b"fmt ", &format(1, 2, 4, 16))[..], &chunk(b"data", &samples)[..]);
    let claiming = |size| sized(b"data", size, &samples);
    let list = &chunk(b"LIST", b"INFOINAM\x03\0\0\0ab\0")[..];
    let plain = riff(&[fmt, data]);
    let widened =
        |widen: fn(&[u8]) -> [u8; 4]| chunk(b"data", &samples.chunks(2).flat_map(widen).collect::<Vec<_>>());
    let padded = &chunk(b"fmt ", &format(1, 2, 8, 24))[..];
    let extensible = [&format(0xFFFE, 2, 4, 16)[..], &[22, 0, 16, 0, 3, 0, 0, 0, 1, 0], &[0; 14]].concat();
    let ds64 = chunk(b"ds64", &[0, samples.len() as u64, 0].map(u64::to_le_bytes).concat());
    let wide =
        |name: &[u8], body: &[u8]| [name, &[7; 12], &(body.len() as u64 + 24).to_le_bytes(), body].concat();
    let swapped: Vec<u8> = samples.chunks(2).flat_map(|sample| [sample[1], sample[0]]).collect();
    let big = |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_be_bytes(), body].concat();
    let common = [&[0, 2, 0, 0, 7, 0xD0, 0, 16][..], &[0x40, 0x0B, 0xFA, 0, 0, 0, 0, 0, 0, 0]].concat();
    let aiff = |kind: &[u8], code: &[u8], samples: &[u8]| {
        let sound = big(b"SSND", &[&[0, 0, 0, 2, 0, 0, 0, 0, 9, 9], samples].concat());
        big(b"FORM", &[kind, &big(b"COMM", &[&common, code].concat()), &sound, &big(b"ANNO", b"hi")].concat())
    };
    let rifx_format = [1, 2, 0, 8000, 0, 0, 4, 16].map(u16::to_be_bytes).concat();
    vec![
        ("plain", plain.clone(), ""),
        ("extensible", riff(&[&chunk(b"fmt ", &extensible), data]), ""),
        ("no block size", riff(&[&chunk(b"fmt ", &format(1, 2, 0, 16)), data]), ""),
        ("no size of the whole", [b"RIFF\0\0\0\0WAVE", fmt, data].concat(), ""),
        ("odd chunks", riff(&[list, &[0], fmt, list, b" ", data, list, &[0]]), ""),
        ("odd chunks without padding", riff(&[list, list, fmt, list, data, list]), ""),
        ("an unknown chunk after", riff(&[fmt, data, &chunk(b"minf", &[0x91; 3000])]), ""),
        ("tags around", [&b"ID3\x03\0\0\0\0\0\x02ab\0\0"[..], &plain, b"TAG", &[b'x'; 125]].concat(), ""),
        ("zeros after", [&plain[..], &[0; 4000]].concat(), ""),
        ("piped by ffmpeg", riff(&[fmt, &claiming(u32::MAX)]), ""),
        ("piped by SoX", riff(&[fmt, &claiming(0x7FFF_F000)]), ""),
        ("piped by arecord", riff(&[fmt, &claiming(0x8000_0000)]), ""),
        ("piped, with tags after", riff(&[fmt, &claiming(0x7FFF_0000), list, &[0]]), ""),
        ("24 bits low", riff(&[padded, &widened(|s| [0, s[0], s[1], (s[1] as i8 >> 7) as u8])]), ""),
        ("24 bits low, not extended", riff(&[padded, &widened(|s| [0, s[0], s[1], 0])]), ""),
        ("24 bits high", riff(&[padded, &widened(|s| [0, 0, s[0], s[1]])]), ""),
        ("RF64", [b"RF64\xFF\xFF\xFF\xFFWAVE", &ds64[..], fmt, &claiming(u32::MAX), list].concat(), ""),
        (
            "RIFX",
            big(b"RIFX", &[b"WAVE", &big(b"fmt ", &rifx_format)[..], &big(b"data", &swapped)].concat()),
            "",
        ),
        (
            "Wave64",
            wide(
                b"riff",
                &[b"wave", &[7; 12][..], &wide(b"fmt ", &fmt[8..]), &wide(b"data", &samples)].concat(),
            ),
            "",
        ),
        ("AIFF", aiff(b"AIFF", b"", &swapped), ""),
        ("AIFF-C", aiff(b"AIFC", b"sowt", &samples), ""),
        (
            "AU",
            [b".snd", &[24, u32::MAX, 3, 8000, 2].map(u32::to_be_bytes).concat()[..], &swapped].concat(),
            "",
        ),
        ("no size", riff(&[fmt, &claiming(0)]), "never finished"),
        (
            "a stale size",
            [riff(&[fmt, &sized(b"data", 4000, &samples[..4000])]), samples[4000..].to_vec()].concat(),
            "never finished",
        ),
        (
            "cut within a frame",
            [&riff(&[fmt, &claiming(16000)])[..], &[1, 2, 3]].concat(),
            "0.250 s of the 0.500 s",
        ),
        ("a huge claim", riff(&[fmt, &claiming(3_000_000_000)]), "cut short"),
        ("rubbish after", [&plain[..], &[0x91; 30]].concat(), "30 bytes after the end"),
        ("two joined", plain.repeat(2), "only the first"),
    ]
}

#[test]
fn every_wrapping_gives_the_same_sound_from_a_file_and_from_a_pipe() {
    let (_, samples) = stereo();
    for (kind, bytes, warning) in wrappings() {
        for sound in [from_file(&bytes), from_pipe(&bytes, 1001), from_pipe(&bytes, usize::MAX)] {
            let sound = sound.unwrap_or_else(|error| panic!("{kind}: {error}"));
            assert_eq!((sound.rate, sound.channels, sound.samples.len()), (8000.0, 2, 2 * FRAMES), "{kind}");
            assert!(sound.samples == samples, "{kind}");
            assert_eq!(
                sound.warnings.len(),
                usize::from(!warning.is_empty()),
                "{kind}: {:?}",
                sound.warnings
            );
            assert!(sound.warnings.concat().contains(warning), "{kind}: {:?}", sound.warnings);
        }
    }
}

#[test]
fn samples_may_come_before_their_format_and_may_be_none() {
    let (bytes, samples) = stereo();
    let fmt = &chunk(b"fmt ", &format(1, 2, 4, 16));
    assert_eq!(from_file(&riff(&[&chunk(b"data", &bytes), fmt])).unwrap().samples, samples);
    let empty = from_file(&riff(&[fmt, &chunk(b"data", &[]), &chunk(b"LIST", b"INFO")])).unwrap();
    assert_eq!((empty.samples, empty.warnings), (vec![], vec![]));
}

#[test]
fn a_file_cut_anywhere_is_refused_or_gives_its_beginning_with_a_warning() {
    let (_, samples) = stereo();
    let (_, whole, _) = wrappings().remove(0);
    for length in 0..100 {
        for sound in [from_file(&whole[..length]), from_pipe(&whole[..length], 7)] {
            assert_eq!(sound.is_ok(), length >= 44, "{length}");
            if let Ok(sound) = sound {
                let frames = (length - 44) / 4;
                assert_eq!(sound.samples, [&samples[..frames], &samples[FRAMES..][..frames]].concat());
                assert!(sound.warnings[0].contains("cut short"));
            }
        }
    }
}

#[test]
fn companded_and_adaptive_samples_have_their_published_values() {
    let levels = |format: &[u8], data: &[u8]| -> Vec<f64> {
        let sound = from_file(&riff(&[&chunk(b"fmt ", format), &chunk(b"data", data)])).unwrap();
        sound.samples.iter().map(|sample| sample * 32768.0).collect()
    };
    assert_eq!(levels(&format(1, 1, 1, 8), &[0, 128, 255]), [-32768.0, 0.0, 32512.0]);
    assert_eq!(levels(&format(7, 1, 1, 8), &[0x00, 0x80, 0xFF, 0xFE]), [-32124.0, 32124.0, 0.0, 8.0]);
    assert_eq!(levels(&format(6, 1, 1, 8), &[0x2A, 0xAA, 0x55, 0xD5]), [-32256.0, 32256.0, -8.0, 8.0]);
    // From 100 with the step 7, the code 7 adds 11 and makes the step 16; the code 15 then takes 30.
    assert_eq!(levels(&format(0x11, 1, 8, 4), &[100, 0, 0, 0, 0xF7, 0, 0, 0])[..3], [100.0, 111.0, 81.0]);
    // The second predictor continues the line through 10 and 20; the codes 1 and -1 are steps of 16.
    assert_eq!(levels(&format(2, 1, 8, 4), &[1, 16, 0, 20, 0, 10, 0, 0x1F]), [10.0, 20.0, 46.0, 56.0]);
}

#[test]
fn the_fast_decoders_equal_the_plain_one() {
    let bytes: Vec<u8> = (0..8 * 3 * 37).map(|index| Random::new(1).bits(index) as u8).collect();
    for (sample, width) in [
        (Sample::Signed, 2),
        (Sample::Signed, 3),
        (Sample::Signed, 4),
        (Sample::Float, 4),
        (Sample::Float, 8),
    ] {
        for (big_endian, channels) in [(false, 1), (false, 2), (false, 3), (true, 2)] {
            let pcm = Pcm::new(sample, width, big_endian).unwrap();
            for channel in 0..channels {
                let mut fast = [0.0; 37];
                pcm.decode(&bytes, channels, channel, &mut fast);
                for (frame, fast) in fast.iter().enumerate() {
                    let plain = pcm.value(&bytes[(frame * channels + channel) * width..][..width]);
                    assert!(*fast == plain || (fast.is_nan() && plain.is_nan()), "{pcm:?}");
                }
            }
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let with_format = |format: &[u8]| riff(&[&chunk(b"fmt ", format), &chunk(b"data", &[0; 8])]);
    for (bytes, cause) in [
        (vec![], "is empty"),
        (b"Dear listener".to_vec(), "is not audio"),
        (b"\0\0\0\x20ftypM4A ".to_vec(), "M4A"),
        (with_format(&format(0x31, 1, 65, 0)), "GSM"),
        (with_format(&format(1, 0, 0, 16)), "no channels"),
        (with_format(&format(1, 60000, 0, 16)), "the limit is 1 to 1024"),
        (with_format(&format(3, 1, 2, 16)), "16 bits"),
    ] {
        let refusal = from_file(&bytes).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
}

#[test]
fn clipping_is_announced_and_what_is_not_finite_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("take.wav");
    assert_eq!(write(&Disk, &path, &[1.0, -1.0], 1, 8000.0, Format::Pcm16), Ok(None));
    assert_eq!(write(&Disk, &path, &[2.0], 1, 8000.0, Format::Float32), Ok(None));
    let warning = write(&Disk, &path, &[1.5, 0.5, -2.0], 1, 8000.0, Format::Pcm16).unwrap().unwrap();
    assert!(warning.contains("2 samples: the peak is 2 (+6.0 dB)"), "{warning}");
    for (sample, format, cause) in [
        (f64::NAN, Format::Pcm24, "NaN at 0.5"),
        (f64::INFINITY, Format::Float64, "infinite"),
        (1e39, Format::Float32, "1.00e39"),
    ] {
        let refusal = write(&Disk, &path, &[0.0, 0.0, 0.0, sample], 2, 2.0, format).unwrap_err();
        assert!(refusal.message().contains(cause), "{refusal}");
    }
    assert_eq!(read(&Disk, &path).unwrap().samples, [32767.0 / 32768.0, 0.5, -1.0]);
}

#[test]
fn an_abandoned_recording_can_be_read() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer =
        Writer::create(&Disk, &folder.path().join("take.wav"), 8000.0, 1, Format::Float32).unwrap();
    writer.write(&[0.25; 100], 100).unwrap();
    let sound = read(&Disk, &writer.abandon().unwrap()).unwrap();
    assert_eq!(sound.samples, [0.25; 100]);
    assert!(sound.warnings[0].contains("never finished"));
}

#[test]
fn past_four_gigabytes_the_header_is_rf64_and_no_longer() {
    let spec = Spec::new("wav", 48000.0, 2, Format::Float32).unwrap();
    let (small, large) = (header(spec, Claim::Unfinished, true), header(spec, Claim::Bytes(5 << 30), true));
    assert_eq!((&small[..4], &large[..4], small.len()), (&b"RIFF"[..], &b"RF64"[..], large.len()));
    let claim = wav::read_header(&mut Input::from_bytes("it", large)).unwrap().claim;
    assert_eq!(claim, Claim::Bytes(5 << 30));
}

#[test]
fn more_than_two_channels_or_sixteen_bits_are_extensible_with_their_speakers() {
    for (channels, format, tag, mask) in [
        (2, Format::Pcm16, 1, None),
        (2, Format::Float64, 3, None),
        (1, Format::Pcm24, 0xFFFE, Some(0x4)),
        (4, Format::Pcm16, 0xFFFE, Some(0x33)),
        (6, Format::Float32, 0xFFFE, Some(0x3F)),
        (8, Format::Float64, 0xFFFE, Some(0x63F)),
        (1024, Format::Float64, 0xFFFE, Some(0)),
    ] {
        for rate in [48e3, 2e9] {
            let bytes = wav_bytes(&vec![0.5; channels], channels, rate, format).unwrap();
            let field = |place: usize, width| integer(&bytes[place..][..width], false);
            let found = (field(20, 2), (field(16, 4) == 40).then(|| field(40, 4)));
            assert_eq!(found, (tag, mask), "{channels} of {format:?}");
            assert_eq!(field(32, 2), channels as u64 * field(34, 2) / 8);
            let sound = Sound { rate, channels, samples: vec![0.5; channels], warnings: vec![] };
            assert_eq!(from_file(&bytes).unwrap(), sound);
        }
    }
}

#[test]
fn blocks_are_read_and_written_without_allocating() {
    let folder = tempfile::tempdir().unwrap();
    let mut reader = Reader::new(Input::from_bytes("it", wrappings().remove(0).1)).unwrap();
    let mut writer =
        Writer::create(&Disk, &folder.path().join("copy.wav"), 8000.0, 2, Format::Pcm16).unwrap();
    let mut block = [0.0; 128];
    let allocations = allocation_counter::measure(|| {
        while let frames @ 1.. = reader.read(&mut block, 64).unwrap() {
            writer.write(&block, frames).unwrap();
        }
    });
    assert_eq!(allocations.count_total, 0);
    writer.finish().unwrap();
    assert_eq!(read(&Disk, &folder.path().join("copy.wav")).unwrap().samples, stereo().1);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn what_is_written_reads_back_here_and_in_hound(
        channels in 1..5usize,
        frames in prop_oneof![0..9usize, 30_000..40_000usize],
        name in prop::sample::select(&Format::NAMES[..]),
        seed: u64,
    ) {
        let format = Format::from_name(name).unwrap();
        let samples: Vec<f64> = (0..channels * frames).map(|index| 1.9 * Random::new(seed).uniform(index as u64) - 1.0).collect();
        let stored = |sample: &f64| match format {
            Format::Float32 => f64::from(*sample as f32),
            Format::Float64 => *sample,
            Format::Pcm16 => (sample * 32768.0).round() / 32768.0,
            Format::Pcm24 => (sample * 8_388_608.0).round() / 8_388_608.0,
        };
        let expected = Sound { rate: 44100.0, channels, samples: samples.iter().map(stored).collect(), warnings: vec![] };
        let bytes = wav_bytes(&samples, channels, 44100.0, format).unwrap();
        prop_assert!(from_file(&bytes).unwrap() == expected);
        prop_assert!(from_pipe(&bytes, 4099).unwrap() == expected);
        if format != Format::Float64 {
            let other = hound::WavReader::new(&bytes[..]).unwrap();
            prop_assert_eq!((other.duration() as usize, other.spec().sample_rate), (frames, 44100));
        }

        let folder = tempfile::tempdir().unwrap();
        let mut writer = Writer::create(&Disk, &folder.path().join("take.wav"), 44100.0, channels, format).unwrap();
        writer.write(&samples, frames).unwrap();
        writer.finish().unwrap();
        prop_assert!(read(&Disk, &folder.path().join("take.wav")).unwrap() == expected);
    }
}
