//! What `holo demo --live` does, without its display: a hologram that answers the microphone, and that can be
//! added to, erased and saved while it plays.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use holophone_base::context::{Context, check_stop};
use holophone_base::{Error, Place, Result, error};
use holophone_dsp::processor::Processor;
use holophone_files::{Disk, FileSystem, path};
use holophone_formats::{archive, audio};
use holophone_graph::{Inlet, Shape, Stream, remix};
use holophone_language::{Diagnostic, Session};
use holophone_memory::sound::{Hologram, Listener, Matching, Monitor, Sound};
use holophone_native::LiveRunner;
use holophone_runner::{Observer, Order, Schedule, Target, lock};

use super::change::{Change, Settings, TENTHS};
use super::processor::{Answer, Controls, DemoProcessor};

/// Enough for speech and most music, and light enough to decode again at a key press.
const RATE: f64 = 24000.0;
/// Room for recordings, beyond what the files take.
const SPARE_SECONDS: f64 = 60.0;
/// The trace is this many times as long as the files, so that they survive the loss of half of it.
const REDUNDANCY: f64 = 2.5;
/// Short enough that an answer is reported near its true time.
const FILE_BLOCK: usize = 512;
/// A recording that never passes this level is taken for silence.
const QUIETEST: f64 = 1e-3;

/// A hologram that is listening.
pub struct LiveDemo {
    /// What is listened to, and the settings that made it.
    memory: Hologram,
    settings: Settings,
    is_recoverable: bool,
    /// What the keys have asked for since.
    change: Option<Change>,
    context: Context,
    channels: usize,
    controls: Controls,
    monitor: Arc<Monitor>,
    recording: Option<Vec<f64>>,
    runner: LiveRunner,
}

/// What there is to show at one moment.
pub struct Scene {
    /// The peak of the input since the last scene.
    pub peak: f64,
    /// The name of each stored sound, and its score, where 1 is recognised.
    pub sounds: Vec<(String, f64)>,
    /// The number of the sound that is playing, and the seconds into it.
    pub recalling: Option<(usize, f64)>,
    /// The answers that have begun since the last scene.
    pub recalls: Vec<Recall>,
    /// The seconds recorded so far, during a recording.
    pub recorded: Option<f64>,
    /// The length of the trace, in seconds.
    pub seconds: f64,
    /// The fraction of the trace that is in use.
    pub used: f64,
    /// The parts of the trace that are lost, as fractions of it.
    pub erased: Vec<Range<f64>>,
    /// Whether enough is left to bring everything back exactly.
    pub is_recoverable: bool,
    /// Whether a new take of the same words is a cue.
    pub matches_voice: bool,
    /// During a change: the share of the work that is done, and the fraction of the trace that the keys have erased.
    pub changing: Option<(f64, f64)>,
}

/// The start of an answer.
pub struct Recall {
    /// The stored sound.
    pub name: String,
    /// When, in seconds since the start.
    pub time: f64,
    /// From where in the sound, in seconds.
    pub from: f64,
}

impl LiveDemo {
    /// Starts listening. `files` are sounds, of which one may be a saved hologram to add the others to.
    pub fn open(files: &[PathBuf], is_lenient: bool, session: &Session) -> Result<Self> {
        let memory = load(files, is_lenient, session)?;
        // Whoever records at the microphone will say the words again, and not play the recording.
        let matching = if files.is_empty() { Matching::Voice } else { Matching::Pattern };
        let (channels, slot) = (memory.channels(), Arc::new(Mutex::new(None)));
        let (heard, filled) = (memory.clone(), slot.clone());
        let make = move |setup| {
            let (processor, controls) =
                DemoProcessor::new(Listener::new(&heard, matching, setup, channels)?, setup);
            *lock(&filled) = Some(controls);
            Ok(Box::new(processor) as Box<dyn Processor>)
        };
        let place = Place::NOWHERE;
        let stream = Stream::inlet(Inlet::Microphone, Shape { rate: memory.rate(), channels: 1 }, place)?
            .through(place, channels, make)?;
        let orders = [Order { stream, target: Target::Speaker, place }];
        let mut config = session.run.host.streams.config_for(&orders);
        if !config.pace.paced {
            config.pace.max_frames = FILE_BLOCK;
        }
        let schedule = Schedule::new(&orders, &config)?;
        let controls: Controls = lock(&slot).take().ok_or_else(|| error!("the listener did not start"))?;
        Ok(Self {
            is_recoverable: memory.is_recoverable()?,
            settings: Settings { whole: memory.clone(), erased_tenths: 0, matching },
            memory,
            change: None,
            context: session.run.options.context.with_own_threads(),
            channels,
            monitor: controls.monitor.clone(),
            controls,
            recording: None,
            runner: LiveRunner::start(&session.run, schedule, config)?,
        })
    }

    /// Looks at the listener, and collects what is being recorded. Call it several times a second.
    pub fn scene(&mut self) -> Scene {
        while self.controls.former.pop().is_ok() {}
        self.collect();
        let (memory, length) = (&self.memory, self.memory.length() as f64);
        let names: Vec<&str> = memory.names().collect();
        let recall =
            |Answer { sound, time, from }| Some(Recall { name: (*names.get(sound)?).into(), time, from });
        Scene {
            peak: f64::from_bits(self.controls.panel.peak.swap(0, Relaxed)),
            sounds: names
                .iter()
                .enumerate()
                .map(|(sound, &name)| (name.into(), self.monitor.score(sound)))
                .collect(),
            recalling: self.monitor.recalling(),
            recalls: std::iter::from_fn(|| self.controls.answers.pop().ok()).filter_map(recall).collect(),
            recorded: self.recording.as_ref().map(|samples| samples.len() as f64 / memory.rate()),
            seconds: length / memory.rate(),
            used: memory.used() as f64 / length,
            erased: memory
                .erased()
                .iter()
                .map(|part| part.start as f64 / length..part.end as f64 / length)
                .collect(),
            is_recoverable: self.is_recoverable,
            matches_voice: self.settings.matching == Matching::Voice,
            changing: self.change.as_ref().map(|change| {
                (change.progress(), change.settings.erased_tenths as f64 / TENTHS.len() as f64)
            }),
        }
    }

    fn collect(&mut self) {
        let room = self.memory.length() - self.wanted().whole.used();
        while let Ok(sample) = self.controls.recorded.pop() {
            self.recording
                .iter_mut()
                .filter(|samples| samples.len() < room)
                .for_each(|samples| samples.push(sample));
        }
    }

    /// Begins a recording, or ends one and stores it. Gives the name of what was stored.
    pub fn record(&mut self) -> Result<Option<String>> {
        self.collect();
        self.controls.panel.recording.store(self.recording.is_none(), Relaxed);
        let Some(samples) = self.recording.take() else {
            self.recording = Some(Vec::new());
            return Ok(None);
        };
        let rate = self.memory.rate();
        let sound = Sound::new(trimmed(&samples, rate)?.into(), 1, rate)?;
        let whole = &self.wanted().whole;
        let name = free_name(whole, |number| format!("recording {number}"));
        self.ask(Settings { whole: whole.store(&sound, Some(&name), None)?, ..*self.wanted() });
        Ok(Some(name))
    }

    /// Erases one more tenth of the trace.
    pub fn erase(&mut self) {
        let erased_tenths = TENTHS.len().min(self.wanted().erased_tenths + 1);
        self.ask(Settings { erased_tenths, ..self.wanted().clone() });
    }

    /// Takes back the last erasure.
    pub fn restore(&mut self) {
        let erased_tenths = self.wanted().erased_tenths.saturating_sub(1);
        self.ask(Settings { erased_tenths, ..self.wanted().clone() });
    }

    /// Changes between cues that are pieces of a recording and cues that are new takes of its words.
    pub fn switch_matching(&mut self) {
        let matching =
            if self.wanted().matching == Matching::Voice { Matching::Pattern } else { Matching::Voice };
        self.ask(Settings { matching, ..self.wanted().clone() });
    }

    fn wanted(&self) -> &Settings {
        self.change.as_ref().map_or(&self.settings, |change| &change.settings)
    }

    fn ask(&mut self, settings: Settings) {
        // Sounds are only ever added, so the room that they take tells two versions apart.
        let contents = |settings: &Settings| (settings.whole.used(), settings.erased_tenths);
        let memory = (contents(&settings) == contents(&self.settings)).then(|| self.memory.clone());
        self.change =
            Some(Change::begin(settings, memory, self.controls.setup, self.channels, self.context.clone()));
    }

    /// Puts a change into effect, if one is ready. One that has failed is dropped.
    pub fn apply_change(&mut self) -> Result<()> {
        let Some(outcome) = self.change.as_ref().and_then(Change::outcome) else { return Ok(()) };
        let settings = self.wanted().clone();
        self.change = None;
        let (memory, listener) = outcome?;
        let (monitor, is_recoverable) = (listener.monitor(), memory.is_recoverable()?);
        self.controls
            .next
            .push(listener)
            .map_err(|_| error!("the microphone gives no sound, so nothing can change"))?;
        (self.settings, self.memory, self.monitor, self.is_recoverable) =
            (settings, memory, monitor, is_recoverable);
        Ok(())
    }

    /// Saves the hologram as the keys have left it, erasures included.
    pub fn save(&self, path: &Path) -> Result<()> {
        archive::write(&self.wanted().memory().archive()?, &Disk, path)
    }

    /// Whether the microphone's file has ended, a device has failed, or the user has interrupted.
    pub fn is_over(&self) -> bool {
        self.runner.is_over()
    }

    /// Stops listening.
    pub fn close(self, session: &Session) -> Result<(), Diagnostic> {
        self.runner.finish(session).map(drop)
    }
}

fn read_mono(file: &Path, session: &Session) -> Result<Sound> {
    let read = audio::read(&Disk, file)?;
    read.warnings.into_iter().for_each(|warning| session.run.warn(&Error::new(warning)));
    let frames = read.samples.len() / read.channels;
    if frames == 0 {
        return Err(error!("{} holds no sound", path::show(file)));
    }
    let mut mono = vec![0.0; frames];
    remix(&read.samples, &mut mono, frames);
    Sound::new(mono, 1, read.rate)
}

fn load(files: &[PathBuf], is_lenient: bool, session: &Session) -> Result<Hologram> {
    let (saved, files): (Vec<_>, Vec<_>) = files.iter().partition(|file| path::ending(file) == "hologram");
    let mut sounds = Vec::new();
    for file in &files {
        check_stop()?;
        match read_mono(file, session) {
            Ok(sound) => sounds.push((file.file_stem().unwrap_or_default().to_string_lossy(), sound)),
            Err(cause) if is_lenient => session.run.warn(&error!("left out: {}", cause.message())),
            Err(cause) => return Err(cause),
        }
    }
    if sounds.is_empty() && !files.is_empty() {
        return Err(error!("none of the files can be used"));
    }
    let seconds: f64 = sounds.iter().map(|(_, sound)| sound.frames() as f64 / sound.rate()).sum();
    let memory = match saved[..] {
        [] => Hologram::new(
            ((REDUNDANCY * seconds + SPARE_SECONDS).ceil() * RATE) as usize,
            RATE,
            session.run.options.seed,
        )?,
        [file] => match archive::read(Disk.open(file)?)? {
            archive if archive.kind == "hologram" => Hologram::restore(archive)?,
            _ => return Err(error!("{} holds another kind of memory than a hologram", path::show(file))),
        },
        _ => return Err(error!("only one saved hologram can be loaded")),
    };
    sounds.iter().try_fold(memory, |memory, (stem, sound)| {
        let name =
            free_name(
                &memory,
                |number| if number == 1 { stem.to_string() } else { format!("{stem} {number}") },
            );
        memory.store(sound, Some(&name), None)
    })
}

/// The first of the numbered names that no stored sound has.
fn free_name(memory: &Hologram, numbered: impl Fn(usize) -> String) -> String {
    (1..).map(numbered).find(|name| memory.names().all(|taken| taken != name)).unwrap_or_default()
}

/// A recording without the pauses after the first key press and before the second.
fn trimmed(samples: &[f64], rate: f64) -> Result<&[f64]> {
    const MARGIN_SECONDS: f64 = 0.1;
    let peak = samples.iter().fold(0.0, |peak: f64, sample| peak.max(sample.abs()));
    let is_sound = |sample: &f64| sample.abs() > QUIETEST.max(peak / 20.0);
    let (Some(first), Some(last)) = (samples.iter().position(is_sound), samples.iter().rposition(is_sound))
    else {
        return Err(error!("nothing was heard, so nothing was stored"));
    };
    let margin = (MARGIN_SECONDS * rate) as usize;
    Ok(&samples[first.saturating_sub(margin)..samples.len().min(last + margin)])
}
