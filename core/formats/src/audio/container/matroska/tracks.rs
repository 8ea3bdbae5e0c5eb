//! Which track to read, and how it is encoded.

use holophone_base::wording::quote;
use holophone_base::{Result, error};

use super::{NANOSECOND, ebml, lacing};
use crate::audio::codec::{Codec, Shape, StreamInfo};
use crate::audio::container::Track;
use crate::audio::fields::Fields;
use crate::audio::pcm::{Pcm, Sample};
use crate::audio::unsupported;

const TRACK_ENTRY: u32 = 0xAE;
const TRACK_NUMBER: u32 = 0xD7;
const TRACK_TYPE: u32 = 0x83;
const FLAG_DEFAULT: u32 = 0x88;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63A2;
const CODEC_DELAY: u32 = 0x56AA;
const CONTENT_ENCODINGS: u32 = 0x6D80;
const AUDIO: u32 = 0xE1;
const SAMPLING_FREQUENCY: u32 = 0xB5;
const CHANNELS: u32 = 0x9F;
const BIT_DEPTH: u32 = 0x6264;
/// The `TRACK_TYPE` of sound.
const SOUND: u64 = 2;

/// The first track of sound that can be read, and a default one if there is one, with its number.
pub(super) fn choose(tracks: &[u8], name: &str) -> Result<(u64, Track)> {
    let is_sound = |entry: &&[u8]| ebml::unsigned(entry, TRACK_TYPE) == Some(SOUND);
    let mut entries: Vec<&[u8]> = ebml::all(tracks, TRACK_ENTRY).filter(is_sound).collect();
    entries.sort_by_key(|entry| ebml::unsigned(entry, FLAG_DEFAULT) == Some(0));
    let mut refusal = None;
    for entry in entries {
        let id = String::from_utf8_lossy(ebml::find(entry, CODEC_ID).unwrap_or_default());
        let id = id.trim_end_matches('\0');
        let what = match codec(id, entry) {
            _ if ebml::find(entry, CONTENT_ENCODINGS).is_some() => "encrypted or packed audio".into(),
            None => format!("audio of Matroska encoding {}", quote(id)),
            Some(codec) => {
                // The first packet of Vorbis gives no sound, which is all the delay that it has. Opus has its delay in
                // its own header too, and only there does ffmpeg 5 get it right for a source of another rate.
                let knows_its_delay = matches!(codec, Codec::Vorbis { .. } | Codec::Opus { .. });
                let delay = ebml::unsigned(entry, CODEC_DELAY).filter(|&delay| delay > 0 && !knows_its_delay);
                let track =
                    Track { codec, delay: delay.map(|delay| delay as f64 * NANOSECOND), length: None };
                return Ok((ebml::unsigned(entry, TRACK_NUMBER).unwrap_or(1), track));
            }
        };
        refusal.get_or_insert_with(|| unsupported(name, &what));
    }
    Err(refusal.unwrap_or_else(|| error!("{name} has no track of sound")))
}

fn codec(id: &str, entry: &[u8]) -> Option<Codec> {
    let private = ebml::find(entry, CODEC_PRIVATE).unwrap_or_default();
    let pcm = |sample, big_endian| {
        let audio = ebml::find(entry, AUDIO)?;
        let width = usize::try_from(ebml::unsigned(audio, BIT_DEPTH)? / 8).ok()?;
        let pcm = Pcm::new(if width == 1 { Sample::Unsigned } else { sample }, width, big_endian)?;
        let channels = ebml::unsigned(audio, CHANNELS).unwrap_or(1).try_into().ok()?;
        Some(Codec::Pcm(
            pcm,
            Shape { rate: ebml::float(audio, SAMPLING_FREQUENCY).unwrap_or(8000.0), channels },
        ))
    };
    match id {
        "A_OPUS" => Codec::opus(private),
        "A_VORBIS" => {
            let [identification, _comments, setup] =
                lacing::split(Fields(private), lacing::XIPH)?.try_into().ok()?;
            Some(Codec::Vorbis { identification, setup })
        }
        "A_AAC" => Some(Codec::Aac(private.to_vec())),
        "A_ALAC" => Some(Codec::Alac(private.to_vec())),
        "A_FLAC" => StreamInfo::first_of(private).map(Codec::Flac),
        "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => Some(Codec::Mpeg(None)),
        "A_PCM/INT/LIT" => pcm(Sample::Signed, false),
        "A_PCM/INT/BIG" => pcm(Sample::Signed, true),
        "A_PCM/FLOAT/IEEE" => pcm(Sample::Float, false),
        _ => None,
    }
}
