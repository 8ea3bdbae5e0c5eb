//! A hologram that listens, and that can be added to and erased meanwhile.
//!
//! It only says what it hears. The page plays the answers from sounds that were read out beforehand, so solving an
//! erased trace never breaks the sound.

use std::path::Path;
use std::sync::Arc;

use holophone_base::context::interrupted;
use holophone_base::{ErrorKind, Result, error, wording};
use holophone_dsp::processor::{Processor, Setup};
use holophone_dsp::resample::Resampler;
use holophone_files::{Input, MemoryFiles};
use holophone_formats::archive;
use holophone_formats::audio::{Format, wav_bytes};
use holophone_memory::sound::{Hologram, Listener, Matching, Sound};
use serde_json::{Value, json};

use crate::sounds::band_powers;
use crate::{Outcome, Page};

const BLOCK_FRAMES: usize = 1024;

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
pub struct Stage {
    page: Arc<dyn Page>,
    /// The memory as it would be with nothing erased here.
    whole: Hologram,
    memory: Hologram,
    ear: Option<Ear>,
}

struct Ear {
    matching: Matching,
    resampler: Resampler,
    listener: Listener,
    /// The listener is for an earlier erasure.
    is_stale: bool,
    frames: u64,
}

impl Stage {
    pub fn on(page: Arc<dyn Page>, seconds: f64, rate: f64) -> Outcome<Self> {
        let whole = Hologram::new((seconds * rate) as usize, rate, 0)?;
        Ok(Self { page, memory: whole.clone(), whole, ear: None })
    }

    /// Takes another memory, with none of the erasures that were made here.
    fn adopt(&mut self, whole: Result<Hologram>) -> Outcome<()> {
        self.whole = whole?;
        (self.memory, self.ear) = (self.whole.clone(), None);
        Ok(())
    }

    fn version(&self, is_erased: bool) -> &Hologram {
        if is_erased { &self.memory } else { &self.whole }
    }
}

#[cfg_attr(target_family = "wasm", wasm_bindgen::prelude::wasm_bindgen)]
impl Stage {
    pub fn store(&mut self, name: &str, samples: &[f32], rate: f64) -> Outcome<()> {
        let sound = Sound::new(samples.iter().map(|&sample| sample.into()).collect(), 1, rate)?;
        self.adopt(self.whole.store(&sound, Some(name), None))
    }

    pub fn forget(&mut self, name: &str) -> Outcome<()> {
        self.adopt(self.whole.forget(name))
    }

    pub fn resize(&mut self, seconds: f64) -> Outcome<()> {
        self.adopt(self.whole.resize((seconds * self.whole.rate()) as usize))
    }

    /// Takes the bytes of a `.hologram` file.
    pub fn open(&mut self, name: &str, bytes: Vec<u8>) -> Outcome<()> {
        let name = wording::quote(name);
        match archive::read(Input::from_bytes(&name, bytes))? {
            saved if saved.kind == "hologram" => self.adopt(Hologram::restore(saved)),
            _ => Err(error!("{name} holds another kind of memory than a hologram").into()),
        }
    }

    /// The bytes of a `.hologram` file.
    pub fn save(&self, is_erased: bool) -> Outcome<Vec<u8>> {
        let (files, path) = (MemoryFiles::new(), Path::new("stage.hologram"));
        archive::write(&self.version(is_erased).archive()?, &files, path)?;
        Ok(files.get(path).unwrap_or_default().to_vec())
    }

    /// Erases the whole memory between each pair of `edges`, which are shares of the trace, and solves for its sounds.
    /// Gives false, and changes nothing, if the page abandons the solving.
    pub fn erase(&mut self, edges: &[f64]) -> Outcome<bool> {
        let sample = |share: f64| (share * self.whole.length() as f64).round() as usize;
        let erase = |memory: Hologram, pair: &[f64]| memory.erase(sample(pair[0])..sample(pair[1]));
        let memory = edges.chunks_exact(2).fold(self.whole.clone(), erase);
        match memory.decode(&|share| self.page.progress(share).then_some(()).ok_or_else(interrupted)) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(false),
            outcome => outcome?,
        }
        self.memory = memory;
        self.ear.iter_mut().for_each(|ear| ear.is_stale = true);
        Ok(true)
    }

    /// The table of contents. It solves nothing.
    pub fn contents(&self) -> String {
        let (rate, length) = (self.whole.rate(), self.whole.length() as f64);
        let sounds = self
            .whole
            .entries()
            .map(|entry| json!({"name": &*entry.name, "seconds": entry.frames as f64 / rate}));
        let lost =
            self.whole.erased().iter().map(|run| json!([run.start as f64 / length, run.end as f64 / length]));
        json!({
            "rate": rate,
            "seconds": length / rate,
            "used": self.whole.used() as f64 / length,
            "lost": Value::from_iter(lost),
            "sounds": Value::from_iter(sounds),
        })
        .to_string()
    }

    pub fn is_recoverable(&self) -> Outcome<bool> {
        Ok(self.memory.is_recoverable()?)
    }

    /// The ratio of a sound to the error that erasing has left in it, in decibels.
    pub fn quality(&self, name: &str) -> Outcome<f64> {
        let (truth, estimate) = (self.whole.recall(name)?, self.memory.recall(name)?);
        let pairs = truth.samples().iter().zip(estimate.samples());
        let (energy, error) =
            pairs.fold((0.0, 0.0), |(energy, error), (x, y)| (energy + x * x, error + (x - y) * (x - y)));
        Ok(if error == 0.0 { f64::INFINITY } else { 10.0 * f64::log10(energy / error) })
    }

    /// A sound as a WAV file.
    pub fn recall(&self, name: &str, is_erased: bool) -> Outcome<Vec<u8>> {
        let sound = self.version(is_erased).recall(name)?;
        Ok(wav_bytes(sound.samples(), sound.channels(), sound.rate(), Format::Float32)?)
    }

    /// The power of the unerased trace, by row and column.
    pub fn picture(&self, columns: usize, rows: usize) -> Outcome<Vec<f32>> {
        Ok(band_powers(self.whole.trace(), self.whole.rate(), columns, rows)?)
    }

    /// Begins to listen afresh, to sound of this `rate`. `matching` is as a script gives it for `match:`.
    pub fn listen(&mut self, rate: f64, matching: &str) -> Outcome<()> {
        let matching = match matching {
            "voice" => Matching::Voice,
            "pattern" => Matching::Pattern,
            _ => Matching::Waveform,
        };
        self.ear = Some(Ear {
            matching,
            resampler: Resampler::new(rate, self.memory.rate(), 1, BLOCK_FRAMES)?,
            listener: listener(&self.memory, matching)?,
            is_stale: false,
            frames: 0,
        });
        Ok(())
    }

    /// Hears more. Gives each sound's score, and the sound that is being recalled with the seconds into it and the
    /// time, on the listener's clock, at which it would have begun. It is null unless [`Stage::listen`] came first.
    pub fn hear(&mut self, samples: &[f32]) -> Outcome<String> {
        let Some(ear) = &mut self.ear else { return Ok(Value::Null.to_string()) };
        if ear.is_stale {
            let mut next = listener(&self.memory, ear.matching)?;
            next.take_over(&ear.listener);
            (ear.listener, ear.is_stale) = (next, false);
        }
        let (mut block, mut unheard) = ([0.0; BLOCK_FRAMES], [0.0; BLOCK_FRAMES]);
        for piece in samples.chunks(BLOCK_FRAMES) {
            ear.resampler.push(&Vec::from_iter(piece.iter().map(|&sample| sample.into())), piece.len());
            while let frames @ 1.. = ear.resampler.ready().min(BLOCK_FRAMES) {
                ear.resampler.pull(&mut block[..frames], frames);
                ear.listener.process(&block[..frames], &mut unheard[..frames], frames)?;
                ear.frames += frames as u64;
            }
        }
        let (monitor, now) = (ear.listener.monitor(), ear.frames as f64 / self.memory.rate());
        let scores = (0..self.memory.names().len()).map(|sound| monitor.score(sound));
        let answer =
            monitor.recalling().map(|(sound, at)| json!({"sound": sound, "at": at, "origin": now - at}));
        Ok(json!({"scores": Value::from_iter(scores), "answer": answer}).to_string())
    }
}

fn listener(memory: &Hologram, matching: Matching) -> Result<Listener> {
    let setup = Setup { rate: memory.rate(), channels: 1, max_frames: BLOCK_FRAMES, paced: true };
    Listener::new(memory, matching, setup, 1)
}
