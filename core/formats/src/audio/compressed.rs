//! FLAC, MP3 and Ogg Vorbis, through Symphonia.

use std::io::{ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use holophone_base::{Result, error};
use holophone_files::{Input, failure};
use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as Fault;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions, ReadOnlySource};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::extent::Untagged;
use super::ogg::PageWatch;
use super::{Backlog, Decoder, cut_short, ogg, unsupported};

const FLAC: &[u8] = b"fLaC";
/// A longer leap in time, in frames, is not taken at its word.
const LONGEST_GAP: i64 = 1 << 19;

pub(super) fn begins(bytes: &[u8]) -> bool {
    // Eleven bits of sync, a layer, and a bit rate and a sample rate that exist. FF FE is the mark of UTF-16.
    let mpeg = matches!(bytes, [0xFF, second @ 0xE0..=0xFD, third, ..]
        if second & 0x06 != 0 && third >> 4 != 15 && third >> 2 & 3 != 3);
    mpeg || bytes.starts_with(FLAC) || bytes.starts_with(ogg::MAGIC)
}

pub(super) struct Compressed {
    name: String,
    format: Box<dyn FormatReader>,
    track: Track,
    /// The rate and the channels, once a packet has shown them.
    shape: Option<(u32, usize)>,
    backlog: Backlog,
    ended: bool,
    damaged: Arc<AtomicBool>,
    warnings: Vec<String>,
}

struct Track {
    id: u32,
    decoder: Box<dyn AudioDecoder>,
    claimed_frames: Option<u64>,
    /// The frames after the claimed ones that only fill the last packets.
    padding: u64,
    frames: u64,
    /// When the next packet is due.
    next_time: Option<i64>,
}

impl Track {
    fn open(format: &dyn FormatReader, name: &str) -> Result<Self> {
        let unknown = || unsupported(name, "audio in a rare encoding");
        let track = format.default_track(TrackType::Audio).ok_or_else(unknown)?;
        let parameters =
            track.codec_params.as_ref().and_then(|parameters| parameters.audio()).ok_or_else(unknown)?;
        if parameters.codec == CODEC_ID_OPUS {
            return Err(unsupported(name, "Opus audio"));
        }
        let decoder =
            symphonia::default::get_codecs().make_audio_decoder(parameters, &AudioDecoderOptions::default());
        Ok(Self {
            id: track.id,
            decoder: decoder.map_err(|_| unknown())?,
            claimed_frames: track.num_frames,
            padding: track.padding.unwrap_or(0).into(),
            next_time: None,
            frames: 0,
        })
    }

    /// The frames that were lost to damage just before `packet`.
    fn gap_before(&mut self, packet: &Packet) -> usize {
        let time = packet.pts.get();
        let length = packet.trim_start.get().saturating_add(packet.dur.get());
        let due = self.next_time.replace(time.saturating_add_unsigned(length)).unwrap_or(time);
        let gap = time.saturating_sub(due);
        if (0..=LONGEST_GAP).contains(&gap) && packet.dur.get() > 0 { gap as usize } else { 0 }
    }

    /// Whether `packet` is from a further MP3 file joined to the first, whose header counts only its own.
    fn is_overrun_by(&self, packet: &Packet) -> bool {
        let end = self.claimed_frames.filter(|_| self.decoder.codec_params().codec == CODEC_ID_MP3);
        end.is_some_and(|end| packet.pts.get() >= (end + self.padding) as i64)
    }
}

impl Compressed {
    /// Gives the decoder, the rate and the number of channels.
    pub fn open(mut input: Input) -> Result<(Self, f64, usize)> {
        let name = input.name().to_owned();
        let damaged = Arc::<AtomicBool>::default();
        // A FLAC frame ends where the next begins, so a tag after the last would spoil it.
        let input: Box<dyn Read + Send + Sync> = match input.peek(FLAC.len())?.starts_with(FLAC) {
            true => Box::new(Untagged(input)),
            false => Box::new(PageWatch::new(input, damaged.clone())?),
        };
        // Given a file that can seek, Symphonia guesses the length of an untagged MP3, and stops at its guess.
        let stream =
            MediaSourceStream::new(Box::new(ReadOnlySource::new(input)), MediaSourceStreamOptions::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
            .map_err(|_| error!("{name} is not audio, or is cut short or damaged before its sound begins"))?;
        let track = Track::open(&*format, &name)?;
        let parameters = track.decoder.codec_params();
        let declared =
            parameters.sample_rate.zip(parameters.channels.as_ref().map(|channels| channels.count()));
        let (backlog, warnings) = Default::default();
        let mut decoder = Self { name, format, track, shape: None, backlog, ended: false, damaged, warnings };
        decoder.ready()?;
        let (rate, channels) = decoder.shape.or(declared).unwrap_or_default();
        Ok((decoder, rate.into(), channels))
    }

    fn decode_packet(&mut self) -> Result<()> {
        let mut packet = match self.format.next_packet() {
            Ok(Some(packet)) if packet.track_id == self.track.id => packet,
            Ok(Some(_)) => return Ok(()),
            Ok(None) => return self.end(false),
            // Ogg files may be joined end to end.
            Err(Fault::ResetRequired) => {
                return Track::open(&*self.format, &self.name).map(|next| self.track = next);
            }
            Err(Fault::IoError(cause)) if cause.kind() != ErrorKind::UnexpectedEof => {
                return Err(failure("read", &self.name, &cause));
            }
            Err(_) => return self.end(true),
        };
        if self.track.is_overrun_by(&packet) {
            packet.trim_end = Duration::ZERO;
        }
        let gap = self.track.gap_before(&packet);
        self.backlog.taken = 0;
        match self.track.decoder.decode(&packet) {
            Ok(decoded) => {
                let shape = (decoded.spec().rate(), decoded.num_planes());
                if *self.shape.get_or_insert(shape) != shape {
                    return Err(error!(
                        "{} changes its rate or its channels part of the way through",
                        self.name
                    )
                    .with_hint("convert it first, as in: ffmpeg -i FILE sound.wav"));
                }
                decoded.copy_to_vecs_planar(&mut self.backlog.channels);
            }
            Err(Fault::DecodeError(_) | Fault::IoError(_)) => {
                // Silence in place of a damaged packet keeps the rest in time.
                self.damaged.store(true, Ordering::Relaxed);
                let frames = packet.dur.get().min(u16::MAX.into()) as usize;
                self.backlog.channels.iter_mut().for_each(|channel| *channel = vec![0.0; frames]);
            }
            Err(_) => return Err(error!("{} is damaged: its audio cannot be decoded", self.name)),
        }
        if gap > 0 {
            self.damaged.store(true, Ordering::Relaxed);
            self.backlog.channels.iter_mut().for_each(|channel| drop(channel.splice(..0, vec![0.0; gap])));
        }
        self.track.frames += self.backlog.frames() as u64;
        Ok(())
    }

    fn end(&mut self, abruptly: bool) -> Result<()> {
        self.ended = true;
        let (name, Track { frames, claimed_frames, .. }) = (&self.name, &self.track);
        let rate = self.shape.map_or(1.0, |(rate, _)| f64::from(rate));
        if let Some(claimed) = claimed_frames.filter(|claimed| claimed > frames) {
            self.warnings.push(cut_short(name, *frames as f64 / rate, claimed as f64 / rate));
        } else if abruptly && claimed_frames.is_none() {
            self.warnings.push(format!("{name} is cut short after {:.3} s", *frames as f64 / rate));
        }
        if self.damaged.load(Ordering::Relaxed) {
            self.warnings.push(format!("parts of {name} are damaged, and are silent or missing"));
        }
        Ok(())
    }
}

impl Decoder for Compressed {
    fn ready(&mut self) -> Result<usize> {
        while self.backlog.frames() == 0 && !self.ended {
            self.decode_packet()?;
        }
        Ok(self.backlog.frames())
    }

    fn take(&mut self, frames: usize, block: &mut [f64], stride: usize) -> Result<()> {
        self.backlog.take(frames, block, stride);
        Ok(())
    }

    fn warnings(&mut self) -> &mut Vec<String> {
        &mut self.warnings
    }
}
