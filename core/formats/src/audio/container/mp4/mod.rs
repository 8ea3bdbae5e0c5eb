//! MP4, M4A and QuickTime (ISO/IEC 14496-12), whole or in the fragments that browsers record.

mod boxes;
mod samples;
mod timing;

use holophone_base::wording::quote;
use holophone_base::{Result, error};
use holophone_files::Input;

use self::boxes::FullBox;
use self::timing::Timing;
use super::indexed::Indexed;
use super::{Demuxer, Event, Track, esds, read_up_to};
use crate::audio::codec::{Codec, StreamInfo};
use crate::audio::fields::Fields;
use crate::audio::{damaged, unsupported};

/// An ID3v1 tag, or other rubbish this short, may follow the last box.
const LONGEST_TRAILER: u64 = 128;

pub(in crate::audio) fn begins(bytes: &[u8]) -> bool {
    matches!(bytes, [0, _, _, _, name @ ..] if name.starts_with(b"ftyp"))
}

/// The index may follow the packets, so a pipe is gathered first.
pub(in crate::audio) fn open(input: Input) -> Result<Box<dyn Demuxer>> {
    let mut input = input.into_seekable()?;
    let origin = input.position();
    let Some((_, movie)) = next_box(&mut input, b"moov")? else {
        return Err(damaged(&input, "it is MP4 or M4A media with no index, as when a recording is cut off"));
    };
    let (track, codec) = choose_track(&movie, input.name())?;
    let timing = Timing::of(&movie, track).unwrap_or_default();
    let warning = timing.is_spliced.then(|| {
        format!("{} lists several cuts to make in its sound; only that of the start was made", input.name())
    });
    let mut index = Indexed::new(input, Track { codec, delay: timing.delay, length: timing.length });
    index.preface.extend(warning.map(Event::Warning));
    samples::list_table(boxes::find(track, "mdia/minf/stbl").unwrap_or_default(), origin, &mut index)?;
    if let Some(defaults) = boxes::find(&movie, "mvex") {
        let number = FullBox::find(track, "tkhd").and_then(FullBox::after_dates).unwrap_or(1);
        while let Some((start, fragment)) = next_box(&mut index.input, b"moof")? {
            samples::Fragment { contents: &fragment, start, origin, defaults }.list(number, &mut index)?;
        }
        let trailer = index.input.peek(8)?.starts_with(b"TAG").then_some(LONGEST_TRAILER);
        index.is_whole &= index.input.remaining() <= trailer.or(Some(0));
    } else {
        (index.last_fit, index.claimed) = (timing.last_fit(), timing.claimed);
    }
    Ok(index.open())
}

/// Reads on to the next box of that name, and gives its place and contents. Stops before one that is cut short or
/// makes no sense.
fn next_box(input: &mut Input, wanted: &[u8; 4]) -> Result<Option<(u64, Vec<u8>)>> {
    loop {
        let (start, room) = (input.position(), input.remaining().unwrap_or(0));
        let Some((name, head, size)) = boxes::head(input.peek(16)?, room) else { return Ok(None) };
        // Tags come last in the index, so one that is cut short may still have all that is needed.
        if size > room && &name != b"moov" {
            return Ok(None);
        }
        if &name == wanted {
            input.skip(head)?;
            return Ok(Some((start, read_up_to(input, size - head)?)));
        }
        input.skip(size)?;
    }
}

/// The first track of sound that can be read, and an enabled one if there is one.
fn choose_track<'a>(movie: &'a [u8], name: &str) -> Result<(&'a [u8], Codec)> {
    let is_sound =
        |track: &&[u8]| boxes::find(track, "mdia/hdlr").and_then(|kind| kind.get(8..12)) == Some(b"soun");
    let mut tracks: Vec<&[u8]> = boxes::all(movie, "trak").filter(is_sound).collect();
    tracks.sort_by_key(|track| FullBox::find(track, "tkhd").is_none_or(|header| header.flags & 1 == 0));
    let mut refusal = None;
    for track in tracks {
        let descriptions = boxes::find(track, "mdia/minf/stbl/stsd").and_then(|contents| contents.get(8..));
        let Some((format, entry)) = descriptions.and_then(|entries| boxes::children(entries).next()) else {
            continue;
        };
        match codec(&format, entry) {
            Some(codec) => return Ok((track, codec)),
            None => refusal = refusal.or(Some(format)),
        }
    }
    Err(match refusal.as_ref() {
        Some(b"enca" | b"drms") => error!("{name} is encrypted"),
        Some(b"samr" | b"sawb") => unsupported(name, "AMR audio"),
        Some(format) => {
            unsupported(name, &format!("audio of MP4 encoding {}", quote(&String::from_utf8_lossy(format))))
        }
        None => error!("{name} has no track of sound"),
    })
}

fn codec(format: &[u8; 4], entry: &[u8]) -> Option<Codec> {
    // QuickTime has two longer forms of the entry, and may wrap the codec's box in another.
    let fixed_bytes = match Fields(entry).skip(8)?.number(2)? {
        1 => 44,
        2 => 64,
        _ => 28,
    };
    let extensions = entry.get(fixed_bytes..)?;
    let find =
        |name| boxes::find(extensions, name).or_else(|| boxes::find(boxes::find(extensions, "wave")?, name));
    match format {
        b"mp4a" => esds::codec(find("esds")?.get(4..)?),
        b"alac" => Some(Codec::Alac(find("alac")?.get(4..)?.to_vec())),
        b"Opus" => Some(Codec::Opus { header: find("dOps")?.to_vec(), big_endian: true }),
        b"fLaC" => StreamInfo::first_of(find("dfLa")?.get(4..)?).map(Codec::Flac),
        b".mp3" => Some(Codec::Mpeg(None)),
        _ => None,
    }
}
