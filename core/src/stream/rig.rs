//! The microphone, the speaker and their stand-ins, and the outputs that wait for the script's end.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::description::{Shape, Stream, Work};
use super::ends::{Converted, Drain, Feed, Lasting, Warnings, is_pipe, lock};
use super::interrupt::{Listening, interruption};
use super::output::{Order, Target};
use super::runner::{Report, Runner};
use crate::engine::Run;
use crate::error::{Error, Place, Result, error};
use crate::io::audio::{Format, Reader};
use crate::io::{self, path};
use crate::value::{Array, Axis, Time, Value};

/// The endings by which a name that leads to no file is still taken for a file's.
const AUDIO_ENDINGS: [&str; 12] =
    ["wav", "wave", "rf64", "flac", "mp3", "ogg", "oga", "opus", "m4a", "aif", "aiff", "au"];

/// A microphone or a speaker, or the file that stands in for it.
#[derive(Clone, Debug, PartialEq)]
pub enum Endpoint {
    /// The device that has this in its name, or the default one.
    Device(Option<String>),
    /// A sound file, or `-`.
    File(PathBuf),
}

impl Default for Endpoint {
    fn default() -> Self {
        Self::Device(None)
    }
}

impl Endpoint {
    /// Reads the value of `--mic`.
    pub fn microphone(text: &str) -> Self {
        let file = path::expand(text);
        if file.is_file() || Self::names_a_file(&file) {
            Self::File(file)
        } else {
            Self::Device(Some(text.into()))
        }
    }

    /// Reads the value of `--speaker`.
    pub fn speaker(text: &str) -> Result<Self> {
        let file = path::expand(text);
        if !Self::names_a_file(&file) {
            Ok(Self::Device(Some(text.into())))
        } else if is_pipe(&file) || path::ending(&file) == "wav" {
            Ok(Self::File(file))
        } else {
            Err(error!(
                "a file that stands in for the speaker is WAV, and {} is not named so",
                path::show(&file)
            )
            .with_hint("end its name in .wav"))
        }
    }

    fn names_a_file(file: &Path) -> bool {
        is_pipe(file)
            || file.is_absolute()
            || file.starts_with(".")
            || AUDIO_ENDINGS.contains(&&*path::ending(file))
    }

    pub(super) fn is_device(&self) -> bool {
        matches!(self, Self::Device(_))
    }

    /// Whether this is a file that goes to standard output.
    pub fn is_standard_output(&self) -> bool {
        matches!(self, Self::File(file) if io::atomic::is_standard_output(file))
    }
}

/// How streams are run.
#[derive(Clone, Default)]
pub struct Settings {
    /// What `mic()` hears.
    pub microphone: Endpoint,
    /// Where `play` goes.
    pub speaker: Endpoint,
    /// Feeds every graph in blocks of this many frames, as a device would.
    pub block: Option<usize>,
    /// The seconds after which the outputs end.
    pub duration: Option<f64>,
    /// Called before each run, when there is first a reason to catch Ctrl-C.
    pub before_running: Option<fn()>,
}

/// What the streams of a session share.
#[derive(Default)]
pub struct Rig {
    pub(super) settings: Settings,
    pub(super) warnings: Warnings,
    pending: Mutex<Vec<Order>>,
    pipes: Mutex<HashMap<PathBuf, (Shape, Lasting)>>,
    /// The microphone's file as it is, and then in the shape in which it was last heard.
    microphone_file: Mutex<Option<[(Shape, Lasting); 2]>>,
    /// The speaker's file, between one `play` and the next.
    pub(super) speaker_file: Mutex<Option<Drain>>,
}

impl Rig {
    /// Opens nothing until a stream runs.
    pub fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// The seconds after which the outputs end.
    pub fn duration(&self) -> Option<f64> {
        self.settings.duration
    }

    /// `stream(path)`.
    pub(crate) fn file(&self, path: PathBuf, place: Place) -> Result<Stream> {
        if is_pipe(&path) {
            let (shape, _) = self.pipe(&path)?;
            return Stream::new(Work::Pipe(path), Vec::new(), shape, 0, place);
        }
        let reader = Reader::open(&path)?;
        let shape = Shape { rate: reader.rate(), channels: reader.channels() };
        Stream::new(Work::File(path), Vec::new(), shape, 0, place)
    }

    /// `mic(rate:, channels:)`.
    pub(crate) fn microphone(rate: f64, channels: usize, place: Place) -> Result<Stream> {
        Stream::new(Work::Microphone, Vec::new(), Shape { rate, channels }, 0, place)
    }

    pub(super) fn pipe(&self, path: &Path) -> Result<(Shape, Lasting)> {
        let mut pipes = lock(&self.pipes);
        if !pipes.contains_key(path) {
            pipes.insert(path.into(), self.lasting(path)?);
        }
        Ok(pipes[path].clone())
    }

    fn lasting(&self, path: &Path) -> Result<(Shape, Lasting)> {
        let feed = Feed::start(Reader::open(path)?, self.warnings.clone())?;
        Ok((Shape { rate: feed.rate, channels: feed.channels }, Lasting::new(feed)))
    }

    /// The rest of the file that stands in for the microphone.
    pub(super) fn microphone_file(&self, path: &Path, shape: Shape) -> Result<Lasting> {
        let mut opened = lock(&self.microphone_file);
        let [raw, last] = match &mut *opened {
            Some(opened) => opened,
            None => {
                let raw = if is_pipe(path) { self.pipe(path)? } else { self.lasting(path)? };
                opened.insert([raw.clone(), raw])
            }
        };
        if last.0 != shape {
            *last = (shape, Lasting::new(Converted::new(raw.1.clone(), raw.0, shape)?));
        }
        Ok(last.1.clone())
    }

    pub(super) fn write_later(
        &self,
        stream: Stream,
        path: PathBuf,
        format: Format,
        place: Place,
    ) -> Result<()> {
        let mut pending = lock(&self.pending);
        let same = |other: &Path| std::path::absolute(other).ok() == std::path::absolute(&path).ok();
        if matches!(&self.settings.speaker, Endpoint::File(speaker) if same(speaker))
            && !path.starts_with("/dev/null")
        {
            return Err(error!(
                "{} is the speaker's file, so no other stream can go to it",
                path::show(&path)
            )
            .at("path"));
        }
        let earlier =
            pending.iter().find(|order| matches!(&order.target, Target::File(other, _) if same(other)));
        if let Some(earlier) = earlier {
            return Err(error!("two streams would be written to {} at once", path::show(&path))
                .labelled(earlier.place, "the other is written here")
                .with_hint("give each its own file, or `mix` them"));
        }
        pending.push(Order { stream, target: Target::File(path, format), place });
        Ok(())
    }

    /// Plays a stream after the script's last statement, together with any others.
    pub(crate) fn play_later(&self, stream: Stream, place: Place) -> Result<()> {
        let mut pending = lock(&self.pending);
        let Some(order) = pending.iter_mut().find(|order| order.target == Target::Speaker) else {
            pending.push(Order { stream, target: Target::Speaker, place });
            return Ok(());
        };
        let both = [&order.stream, &stream];
        let shape = Shape {
            rate: both[0].rate().max(stream.rate()),
            channels: both[0].channels().max(stream.channels()),
        };
        let [first, second] = both.map(|stream| stream.fitted(shape, place).map(Value::from));
        let add = |sums: &mut [f64], others: &[f64]| {
            sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += other)
        };
        order.stream = super::combine(&first?, &second?, add, place)?;
        Ok(())
    }

    /// Returns when the stream has been heard.
    pub(crate) fn play_now(&self, stream: Stream, place: Place, run: &Run) -> Result<()> {
        self.run_now(Order { stream, target: Target::Speaker, place }, self.settings.duration, run).map(drop)
    }

    /// Runs a stream at once, for so many seconds or to its end.
    pub(crate) fn capture(
        &self,
        stream: Stream,
        seconds: Option<f64>,
        place: Place,
        run: &Run,
    ) -> Result<Array> {
        if seconds.or(self.settings.duration).is_none()
            && self.settings.microphone.is_device()
            && stream.hears_microphone()
        {
            return Err(error!("a microphone never ends, so this capture needs a duration")
                .with_hint("write, for example, `capture(mic(), 2s)`"));
        }
        let (channels, time) = (stream.channels(), Time { rate: stream.rate(), start: stream.start() });
        let samples = self.run_now(
            Order { stream, target: Target::Memory, place },
            seconds.or(self.settings.duration),
            run,
        )?;
        Ok(Array::signal(channels, samples, time.rate).with_axis(Axis::Time(time)))
    }

    fn run_now(&self, order: Order, seconds: Option<f64>, run: &Run) -> Result<Vec<f64>> {
        let _listening = self.listen();
        let mut report = Runner::run(self, &[order], seconds, &*run.host);
        let (captured, interrupted) = (std::mem::take(&mut report.captured), report.interrupted);
        self.deliver(report, run)?;
        if interrupted {
            self.close_speaker_file(run)?;
            return Err(interruption());
        }
        Ok(captured)
    }

    pub(super) fn listen(&self) -> Listening {
        let listening = Listening::begin();
        self.settings.before_running.inspect(|prepare| prepare());
        listening
    }

    /// Runs the streams that the script sent somewhere, all together.
    pub(crate) fn run_pending(&self, run: &Run) -> Result<()> {
        let orders = self.take_pending();
        if orders.is_empty() {
            return self.close_speaker_file(run);
        }
        let _listening = self.listen();
        self.conclude(Runner::run(self, &orders, self.settings.duration, &*run.host), run)
    }

    /// Tells the user how the last run of a script went.
    pub(super) fn conclude(&self, report: Report, run: &Run) -> Result<()> {
        // Ctrl-C is the ordinary way to end a microphone's stream.
        let cut_short = report.interrupted && !report.heard_device;
        self.deliver(report, run).inspect_err(|_| self.discard_pending())?;
        self.close_speaker_file(run)?;
        if cut_short { Err(interruption()) } else { Ok(()) }
    }

    pub(super) fn take_pending(&self) -> Vec<Order> {
        std::mem::take(&mut lock(&self.pending))
    }

    pub(crate) fn discard_pending(&self) {
        self.take_pending();
        lock(&self.speaker_file).take();
    }

    pub(super) fn close_speaker_file(&self, run: &Run) -> Result<()> {
        let drain = lock(&self.speaker_file).take();
        if let (Some(mut drain), Endpoint::File(path)) = (drain, &self.settings.speaker) {
            drain.finish()?;
            run.host.wrote(path);
        }
        Ok(())
    }

    fn deliver(&self, report: Report, run: &Run) -> Result<()> {
        self.warnings
            .take()
            .into_iter()
            .map(Error::new)
            .chain(report.warnings)
            .for_each(|warning| run.warn(&warning));
        report.wrote.iter().for_each(|path| run.host.wrote(path));
        match (report.failure, report.spoilt_at) {
            (Some(error), Some(origin)) => Err(run.with_origin(error, origin)),
            (failure, _) => failure.map_or(Ok(()), Err),
        }
    }
}
