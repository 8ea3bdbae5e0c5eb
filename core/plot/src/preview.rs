//! A sound file as a web page can hold it: something to play and something to look at.

use holophone_base::Result;
use holophone_base::limits::ensure_numbers;
use holophone_dsp::resample::resample_rows;
use holophone_dsp::spectrogram::Stft;
use holophone_files::Input;
use holophone_formats::audio::{Format, Reader, wav_bytes};
use ndarray::ArcArray2;

use super::scene::Picture;
use super::{Axis, Content, Map, Panel, Positions, framing, raster};

const LONGEST_SECONDS: f64 = 120.0;
/// The rates that every browser plays.
const PLAYABLE_RATES: [f64; 2] = [8_000.0, 96_000.0];
const BLOCK_FRAMES: usize = 4096;
const PIXELS: [usize; 2] = [1200, 220];
/// The largest sample that 16 bits hold.
const FULL_SCALE: f64 = 32_767.0 / 32_768.0;

/// The first two minutes of a sound file.
pub struct SoundPreview {
    /// The file's own rate, in hertz.
    pub rate: f64,
    /// The file's own channels. More than two are mixed into one.
    pub channels: usize,
    /// The length of the whole file.
    pub whole_seconds: f64,
    /// The length of what is previewed.
    pub seconds: f64,
    /// The largest magnitude. Above 1, the preview is turned down to fit.
    pub peak: f64,
    /// A 16-bit WAV file.
    pub wav: Vec<u8>,
    /// A PNG without axes, from 0 Hz up to half the rate.
    pub spectrogram: Vec<u8>,
}

impl SoundPreview {
    /// Reads only as much of the file as it shows.
    pub fn read(input: Input) -> Result<Self> {
        let mut reader = Reader::new(input)?;
        let (rate, channels, whole_frames) = (reader.rate(), reader.channels(), reader.frames());
        let (rows, peak) = opening(&mut reader, whole_frames)?;
        let frames = rows[0].len();
        let playable = rate.clamp(PLAYABLE_RATES[0], PLAYABLE_RATES[1]);
        let mut samples = rows.concat();
        if playable != rate {
            samples = resample_rows(&samples, rows.len(), rate, playable)?;
        }
        let loudest = samples.iter().fold(FULL_SCALE, |loudest, sample| sample.abs().max(loudest));
        samples.iter_mut().for_each(|sample| *sample *= FULL_SCALE / loudest);
        Ok(Self {
            rate,
            channels,
            whole_seconds: whole_frames.unwrap_or(frames as u64) as f64 / rate,
            seconds: frames as f64 / rate,
            peak,
            wav: wav_bytes(&samples, rows.len(), playable, Format::Pcm16)?,
            spectrogram: spectrogram(&rows, rate)?,
        })
    }
}

/// One or two channels of the start of a sound, and its peak.
fn opening(reader: &mut Reader, whole_frames: Option<u64>) -> Result<(Vec<Vec<f64>>, f64)> {
    let wanted = ((LONGEST_SECONDS * reader.rate()) as u64).min(whole_frames.unwrap_or(u64::MAX)) as usize;
    ensure_numbers(8.0 * wanted as f64, || "the preview of a sound".into())?;
    let channels = reader.channels();
    let mut rows = vec![Vec::new(); if channels == 2 { 2 } else { 1 }];
    let (mut block, mut peak, mut done) = (vec![0.0; channels * BLOCK_FRAMES], 0.0, 0);
    while done < wanted {
        let frames = reader.read(&mut block, BLOCK_FRAMES.min(wanted - done))?;
        if frames == 0 {
            break;
        }
        let kept = rows.len();
        for (channel, samples) in block.chunks(frames).take(channels).enumerate() {
            rows[channel % kept].resize(done + frames, 0.0);
            for (mixed, sample) in rows[channel % kept][done..].iter_mut().zip(samples) {
                *mixed += sample / (channels / kept) as f64;
                peak = sample.abs().max(peak);
            }
        }
        done += frames;
    }
    Ok((rows, peak))
}

fn spectrogram(rows: &[Vec<f64>], rate: f64) -> Result<Vec<u8>> {
    let (window, length) = (Stft::usual_window(rate), rows[0].len());
    let stft = Stft::new(window, (length / PIXELS[0]).clamp(1, (window / 2).max(1)));
    let mut levels = vec![f64::NEG_INFINITY; stft.bins() * stft.frames(length)];
    for row in rows {
        for (level, magnitude) in levels.iter_mut().zip(stft.magnitudes(row)?) {
            *level = level.max(20.0 * magnitude.log10());
        }
    }
    let map = Map {
        values: ArcArray2::from_shape_vec((stft.bins(), stft.frames(length)), levels)
            .expect("one level for each cell"),
        x: Positions::INDICES,
        y: Positions::INDICES,
        colour: Axis { unit: "dB".into(), ..Axis::default() },
        is_image: false,
    };
    let content = Content::Map(Box::new(map.clone()));
    let panel = Panel { title: String::new(), x: Axis::default(), y: Axis::default(), content };
    let (colours, ramp) = map.colours();
    let shades = map.shades(&framing::scales(&panel), &colours, PIXELS);
    raster::picture_png(&Picture { width: PIXELS[0], shades, ramp })
}
