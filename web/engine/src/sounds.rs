//! Sound files as the page needs them: to store, to play and to look at.

use holophone_base::{Result, error, wording};
use holophone_dsp::spectrogram::Stft;
use holophone_files::Input;
use holophone_formats::audio::Reader;
use holophone_graph::remix;
use holophone_plot::SoundPreview;

use crate::Outcome;

const BLOCK_FRAMES: usize = 4096;
/// The frequencies that a picture spans, in hertz.
const BAND: [f64; 2] = [70.0, 8000.0];

/// The start of a sound file, in mono.
#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen(getter_with_clone))]
pub struct Clip {
    pub samples: Vec<f32>,
    pub rate: f64,
    pub is_cut: bool,
    pub warnings: Vec<String>,
}

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
impl Clip {
    pub fn read(name: &str, bytes: Vec<u8>, most_seconds: f64) -> Outcome<Clip> {
        let name = wording::quote(name);
        let mut reader = Reader::new(Input::from_bytes(&name, bytes))?;
        let (rate, channels) = (reader.rate(), reader.channels());
        let (mut block, mut mono) = (vec![0.0; channels * BLOCK_FRAMES], vec![0.0; BLOCK_FRAMES]);
        let (most, mut samples) = ((most_seconds * rate) as usize, Vec::new());
        while samples.len() <= most
            && let frames @ 1.. = reader.read(&mut block, BLOCK_FRAMES)?
        {
            remix(&block[..channels * frames], &mut mono[..frames], frames);
            samples.extend(mono[..frames].iter().map(|&sample| sample as f32));
        }
        if samples.is_empty() {
            return Err(error!("{name} holds no sound").into());
        }
        let is_cut = samples.len() > most;
        samples.truncate(most);
        Ok(Self { samples, rate, is_cut, warnings: reader.take_warnings() })
    }

    /// Its power, by row and column.
    pub fn picture(&self, columns: usize, rows: usize) -> Outcome<Vec<f32>> {
        let samples = Vec::from_iter(self.samples.iter().map(|&sample| sample.into()));
        Ok(band_powers(&samples, self.rate, columns, rows)?)
    }
}

/// A sound file as the report shows it.
#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen(getter_with_clone))]
pub struct Preview {
    pub rate: f64,
    pub channels: usize,
    pub whole_seconds: f64,
    pub seconds: f64,
    pub peak: f64,
    pub wav: Vec<u8>,
    pub spectrogram: Vec<u8>,
}

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
impl Preview {
    pub fn read(name: &str, bytes: Vec<u8>) -> Outcome<Preview> {
        let SoundPreview { rate, channels, whole_seconds, seconds, peak, wav, spectrogram } =
            SoundPreview::read(Input::from_bytes(name, bytes))?;
        Ok(Self { rate, channels, whole_seconds, seconds, peak, wav, spectrogram })
    }
}

/// The power of a signal in `rows` bands of equal musical width, from the highest down, at `columns` even times.
pub(crate) fn band_powers(signal: &[f64], rate: f64, columns: usize, rows: usize) -> Result<Vec<f32>> {
    let window = 4 * Stft::usual_window(rate);
    let stft = Stft::new(window, signal.len() / columns.max(1));
    let (magnitudes, frames) = (stft.magnitudes(signal)?, stft.frames(signal.len()));
    let edge = |row: usize| {
        let hertz = BAND[1] * (BAND[0] / BAND[1]).powf(row as f64 / rows as f64);
        (hertz / rate * window as f64).round() as usize
    };
    let mut powers = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        let bins = edge(row + 1)..edge(row).max(edge(row + 1) + 1).min(stft.bins());
        powers.extend((0..columns).map(|column| {
            let magnitude = |bin| magnitudes.get(bin * frames + column * frames / columns);
            bins.clone().filter_map(magnitude).map(|magnitude| magnitude * magnitude).sum::<f64>() as f32
        }));
    }
    Ok(powers)
}
