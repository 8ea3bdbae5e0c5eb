//! On the sounds that `scripts/make-test-sounds` synthesises.

use std::f64::consts::TAU;
use std::ops::Range;

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use crate::audio::fields::position_of;
use crate::audio::reader::Sound;
use crate::audio::tests::{from_file, from_pipe};

/// The name, the rate, the channels, and the least ratio of signal to error in decibels. The error is the encoder's,
/// and ffmpeg decodes the same. A channel in the wrong place is below 0.
const GAPLESS: [(&str, f64, usize, f64); 13] = [
    ("vorbis-5.1.ogg", 44_100.0, 6, 10.0),
    ("opus-5.1.opus", 48_000.0, 6, 10.0),
    ("opus-discrete.opus", 48_000.0, 3, 20.0),
    ("opus.webm", 48_000.0, 2, 20.0),
    ("opus.mp4", 48_000.0, 2, 20.0),
    ("aac.m4a", 44_100.0, 2, 19.0),
    ("aac-5.1.m4a", 16_000.0, 6, 14.0),
    ("mp3.mp3", 44_100.0, 2, 20.0),
    ("alac.m4a", 8000.0, 2, 85.0),
    ("alac.caf", 8000.0, 1, 85.0),
    ("pcm.caf", 8000.0, 1, 85.0),
    ("flac.oga", 8000.0, 1, 85.0),
    ("flac.flac", 8000.0, 1, 85.0),
];
/// These do not say where the sound begins, or where it ends. With each are the frames before it.
const UNTRIMMED: [(&str, usize); 3] = [("vorbis.webm", 0), ("aac-fragments.mp4", 1024), ("aac.aac", 1024)];
const RECORDED: [&str; 2] = ["browser.webm", "browser.mp4"];

pub fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/sounds/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn names() -> impl Iterator<Item = &'static str> {
    GAPLESS.map(|(name, ..)| name).into_iter().chain(UNTRIMMED.map(|(name, _)| name)).chain(RECORDED)
}

fn sound(name: &str) -> Sound {
    from_file(&file(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn channels(sound: &Sound) -> impl Iterator<Item = &[f64]> {
    sound.samples.chunks((sound.samples.len() / sound.channels).max(1))
}

/// How far the error lies below the chirp of that channel, `shift` frames later, in decibels.
fn likeness(samples: &[f64], channel: usize, rate: f64, shift: f64) -> f64 {
    let start = [300.0, 500.0, 700.0, 40.0, 900.0, 1100.0][channel];
    let chirps = (0..)
        .map(|frame| (f64::from(frame) + shift) / rate)
        .map(|t| 0.4 * (TAU * start * t * (1.0 + t)).sin());
    let error: f64 = samples.iter().zip(chirps).map(|(sample, chirp)| (sample - chirp).powi(2)).sum();
    10.0 * (0.08 * samples.len() as f64 / error).log10()
}

#[test]
fn each_channel_is_in_its_place_with_no_delay_and_no_padding() {
    for (name, rate, count, least) in GAPLESS {
        let sound = sound(name);
        let frames = rate as usize / 4 + 1;
        assert_eq!(
            (sound.rate, sound.channels, sound.samples.len()),
            (rate, count, count * frames),
            "{name}"
        );
        for (channel, samples) in channels(&sound).enumerate() {
            let found = likeness(samples, channel, rate, 0.0);
            assert!(found > least, "{name}, channel {channel}: {found:.1} dB");
        }
        let [early, exact, late] =
            [-1.0, 0.0, 1.0].map(|shift| likeness(&sound.samples[..frames], 0, rate, shift));
        assert!(exact > early.max(late), "{name} is out of time");
    }
    for (name, delay) in UNTRIMMED {
        let Sound { samples, rate, .. } = sound(name);
        let found = likeness(&samples[delay..][..rate as usize / 4], 0, rate, 0.0);
        assert!(found > 20.0, "{name}: {found:.1} dB");
    }
}

#[test]
fn what_a_browser_records_is_read() {
    for name in RECORDED {
        let sound = sound(name);
        let settled = &channels(&sound).next().unwrap()[4800..][..12_000];
        let part = |wave: fn(f64) -> f64| {
            settled
                .iter()
                .zip(0..)
                .map(|(sample, frame)| sample * wave(TAU * 440.0 * f64::from(frame) / 48e3))
                .sum::<f64>()
        };
        let height = part(f64::sin).hypot(part(f64::cos)) / 6000.0;
        assert!((height - 0.4).abs() < 0.02, "{name}: {height}");
    }
}

#[test]
fn a_pipe_gives_what_the_file_gives_and_tags_around_it_change_nothing() {
    for name in names() {
        let (bytes, sound) = (file(name), sound(name));
        assert_eq!(sound.warnings, [""; 0], "{name}");
        let tagged = [&b"ID3\x03\0\0\0\0\0\x02ab"[..], &bytes, b"TAG", &[b'x'; 125]].concat();
        for other in [from_pipe(&bytes, 97), from_file(&tagged), from_pipe(&tagged, 1000)] {
            let other = other.unwrap_or_else(|error| panic!("{name}: {error}"));
            assert!(other == sound, "{name}: {:?}", other.warnings);
        }
    }
}

/// The places of an Ogg file's pages.
pub fn pages(bytes: &[u8]) -> Vec<Range<usize>> {
    let starts =
        Vec::from_iter((0..=bytes.len()).filter(|&at| at == bytes.len() || bytes[at..].starts_with(b"OggS")));
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

pub fn mend_checksums(bytes: &mut [u8], pages: &[Range<usize>]) {
    for page in pages.iter().filter(|page| page.len() > 26) {
        let page = &mut bytes[page.clone()];
        page[22..26].fill(0);
        let mut sum = Crc32::new(0);
        sum.process_buf_bytes(page);
        page[22..26].copy_from_slice(&sum.crc().to_le_bytes());
    }
}

#[test]
fn nonsense_in_metadata_changes_nothing() {
    // A word that stands in the file, and the bytes to spoil, counted from it.
    let spoilt: [(&str, &[u8], Range<isize>); 12] = [
        ("flac.flac", b"fLaC", 8..10),
        ("flac.flac", b"fLaC", 10..12),
        ("flac.flac", b"fLaC", 12..18),
        ("flac.flac", b"fLaC", 26..42),
        ("flac.flac", b"title=", -12..6),
        ("flac.oga", b"title=", -12..6),
        ("flac.oga", b"fLaC", 8..18),
        ("vorbis-5.1.ogg", b"\x03vorbis", 7..20),
        ("opus-5.1.opus", b"OpusTags", 8..20),
        ("aac.m4a", b"udta", 4..60),
        ("aac-5.1.m4a", b"ilst", -4..24),
        ("opus.webm", b"\x12\x54\xC3\x67", 4..30),
    ];
    for (name, word, range) in spoilt {
        for filling in [0, 1, 0xFF] {
            let mut bytes = file(name);
            let (at, pages) =
                (bytes.windows(word.len()).rposition(|window| window == word).unwrap(), pages(&bytes));
            range.clone().for_each(|offset| bytes[at.strict_add_signed(offset)] = filling);
            mend_checksums(&mut bytes, &pages);
            let read =
                from_file(&bytes).unwrap_or_else(|error| panic!("{name}, {range:?}, {filling}: {error}"));
            assert!(read == sound(name), "{name}, {range:?}, {filling}: {:?}", read.warnings);
        }
    }
    for name in ["flac.flac", "vorbis-5.1.ogg", "mp3.mp3"] {
        let understated = [&b"ID3\x03\0\0\0\0\0\x02a longer tag"[..], &file(name)].concat();
        assert!(from_file(&understated).unwrap() == sound(name), "{name}");
    }
}

#[test]
fn apples_tag_gives_the_delay_where_there_is_no_edit_list() {
    let mut bytes = file("aac.m4a");
    let [edits, movie] = [b"edts", b"moov"].map(|name| position_of(name, &bytes).unwrap());
    bytes[edits..][..4].copy_from_slice(b"free");
    let frames = sound("aac.m4a").samples.len() / 2;
    assert_eq!(from_file(&bytes).unwrap().samples.len() / 2, 1024 + frames);

    let boxed = |name: &[u8], body: &[u8]| [&(body.len() as u32 + 8).to_be_bytes(), name, body].concat();
    let text = format!("\0\0\0\x01\0\0\0\0 00000000 00000400 000000EE {frames:016X} 00000000");
    bytes.extend(boxed(
        b"udta",
        &[boxed(b"name", b"\0\0\0\0iTunSMPB"), boxed(b"data", text.as_bytes())].concat(),
    ));
    let size = (bytes.len() - movie + 4) as u32;
    bytes[movie - 4..movie].copy_from_slice(&size.to_be_bytes());
    assert!(from_file(&bytes).unwrap() == sound("aac.m4a"));
}

#[test]
fn aac_in_caf_is_trimmed_as_its_table_says() {
    let (adts, mut packets) = (file("aac.aac"), Vec::new());
    let mut rest = &adts[..];
    while let [_, _, _, high, middle, low, ..] = *rest {
        let length = u32::from_be_bytes([0, high, middle, low]) as usize >> 5 & 0x1FFF;
        packets.push(&rest.split_off(..length).unwrap()[7..]);
    }
    let chunk = |name: &[u8], body: &[u8]| [name, &(body.len() as u64).to_be_bytes(), body].concat();
    let description =
        [&16e3f64.to_be_bytes()[..], b"aac ", &[2, 0, 1024, 1, 0].map(u32::to_be_bytes).concat()].concat();
    let cookie = [&[3, 22, 0, 0, 0, 4, 17, 0x40][..], &[0; 12], &[5, 2, 0x14, 0x08]].concat();
    let count = packets.len() as u32;
    let mut table = [0, count, 0, 4001, 1024, 1024 * (count - 1) - 4001].map(u32::to_be_bytes).concat();
    table.extend(
        packets.iter().flat_map(|packet| [0x80 | (packet.len() >> 7) as u8, packet.len() as u8 & 0x7F]),
    );
    let data = [&[0; 4], &packets.concat()[..]].concat();
    let chunks = [(b"desc", description), (b"kuki", cookie), (b"pakt", table), (b"data", data)];
    let caf = [b"caff\0\x01\0\0".to_vec(), chunks.map(|(name, body)| chunk(name, &body)).concat()].concat();
    assert!(from_file(&caf).unwrap().samples == sound("aac.aac").samples[1024..][..4001]);
}

#[test]
fn a_lost_page_is_silence_of_its_length() {
    for name in ["vorbis-5.1.ogg", "opus-5.1.opus", "flac.oga"] {
        let mut bytes = file(name);
        let page = pages(&bytes).into_iter().nth_back(3).unwrap();
        bytes[page.end - 5] ^= 1;
        let (read, whole) = (from_file(&bytes).unwrap(), sound(name));
        assert_eq!(read.samples.len(), whole.samples.len(), "{name}");
        assert!(read.samples != whole.samples && read.warnings.concat().contains("damaged"), "{name}");
    }
}

#[test]
fn joined_files_are_read_one_after_the_other() {
    for name in ["vorbis-5.1.ogg", "opus-discrete.opus", "opus.webm", "browser.webm"] {
        let (joined, once) = (from_file(&file(name).repeat(2)).unwrap(), sound(name));
        assert!(
            channels(&joined).zip(channels(&once)).all(|(joined, once)| joined == once.repeat(2)),
            "{name}"
        );
        assert_eq!(joined.warnings, [""; 0], "{name}");
    }
}

#[test]
fn a_file_that_is_cut_is_refused_or_gives_its_beginning_with_a_warning() {
    for name in names() {
        let (bytes, whole) = (file(name), sound(name));
        let mut unnoticed = 0;
        for length in (0..40).map(|step| bytes.len() * step / 40) {
            let Ok(cut) = from_file(&bytes[..length]) else { continue };
            assert!(
                channels(&cut).zip(channels(&whole)).all(|(cut, whole)| whole.starts_with(cut)),
                "{name}, {length}"
            );
            unnoticed += usize::from(cut.samples.len() < whole.samples.len() && cut.warnings.is_empty());
        }
        // A file that gives no length can end after any packet or fragment.
        let gives_no_length = RECORDED.contains(&name) || ["aac.aac", "aac-fragments.mp4"].contains(&name);
        assert!(unnoticed <= usize::from(gives_no_length), "{name}: {unnoticed}");
    }
}
