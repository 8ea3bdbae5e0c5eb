//! A session's streams: those that run at once, and the outputs that wait for the script's end.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use holophone_base::context::{Stop, Streaming, interrupted};
use holophone_base::{Error, Place, Result, error, wording};
use holophone_files::{FileSystem, path};
use holophone_graph::{Inlet, Shape, Stream, Survey};

use crate::backend::Backend;
use crate::ends::{Ends, lock};
use crate::report::{Observer, Report};
use crate::runner::Runner;
use crate::schedule::{Order, RunConfig, Target};
use crate::settings::{Endpoint, Settings};

pub struct StreamIo {
    ends: Ends,
    pending: Mutex<Vec<Order>>,
}

impl StreamIo {
    /// Opens nothing until a stream runs.
    pub fn new(settings: Settings, files: Arc<dyn FileSystem>, backend: impl Backend + 'static) -> Self {
        Self { ends: Ends::new(settings, files, Box::new(backend)), pending: Mutex::default() }
    }

    pub fn settings(&self) -> &Settings {
        &self.ends.settings
    }

    /// The way of running that suits `orders`.
    pub fn config_for(&self, orders: &[Order]) -> RunConfig {
        RunConfig::new(&self.ends, orders, None)
    }

    /// A runner with nothing to run yet, for a caller that steps it.
    pub fn runner(&self, config: &RunConfig) -> Runner<'_> {
        Runner::new(&self.ends, config.pace, self.settings().duration)
    }

    /// `stream(path)`.
    pub fn file(&self, path: PathBuf, place: Place) -> Result<Stream> {
        if self.ends.files.is_pipe(&path) {
            let (shape, _) = self.ends.pipe(&path)?;
            return Stream::inlet(Inlet::Pipe(path), shape, place);
        }
        let shape = self.ends.backend.probe(&path)?;
        Stream::inlet(Inlet::File(path), shape, place)
    }

    /// `mic(rate:, input:)`: the microphone with all its channels apart, of which these are picked.
    pub fn microphone_inputs(&self, rate: f64, inputs: Vec<usize>, place: Place) -> Result<Stream> {
        let last = inputs.iter().copied().max().ok_or_else(|| error!("name at least one input"))?;
        let channels = self.ends.microphone_inputs(last.saturating_add(1))?;
        if last >= channels {
            let inputs = wording::count(channels, "input");
            return Err(error!("there is no input {last}: the microphone has {inputs}, counted from 0"));
        }
        let all = Stream::inlet(Inlet::Microphone, Shape { rate, channels }, place)?;
        all.select(inputs, place)
    }

    /// Refuses a stream that would fill the disk. A pipe's reader can end it, and so can `--duration`.
    fn ensure_an_end(&self, stream: &Stream, path: &Path) -> Result<()> {
        let files = &self.ends.files;
        let is_redirected = || path::is_standard_output(path) && files.is_file(Path::new("/dev/stdout"));
        if !stream.is_endless()
            || self.settings().duration.is_some()
            || files.is_pipe(path) && !is_redirected()
        {
            return Ok(());
        }
        Err(error!("this stream never ends, so it cannot go to the file {}", path::show(path))
            .with_hint("cut it, as in `x[..10s]`, give its generator a length, or run with `--duration 10s`")
            .at("x"))
    }

    pub fn write_later(
        &self,
        stream: Stream,
        path: PathBuf,
        format: Option<String>,
        place: Place,
    ) -> Result<()> {
        self.ensure_an_end(&stream, &path)?;
        let mut pending = lock(&self.pending);
        let same = |other: &Path| self.ends.files.absolute(other) == self.ends.files.absolute(&path);
        if matches!(&self.settings().speaker, Endpoint::File(speaker) if same(speaker))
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
    pub fn play_later(&self, stream: Stream, place: Place) -> Result<()> {
        if let Endpoint::File(path) = &self.settings().speaker {
            self.ensure_an_end(&stream, path)?;
        }
        let mut pending = lock(&self.pending);
        let Some(order) = pending.iter_mut().find(|order| order.target == Target::Speaker) else {
            pending.push(Order { stream, target: Target::Speaker, place });
            return Ok(());
        };
        order.stream = order.stream.mixed_with(&stream, place)?;
        Ok(())
    }

    /// Returns when the stream has been heard.
    pub fn play_now(&self, stream: Stream, place: Place, observer: &dyn Observer) -> Result<()> {
        self.run_now(&[Order { stream, target: Target::Speaker, place }], self.settings().duration, observer)
            .map(drop)
    }

    /// Runs a stream at once, for so many seconds or to its end. Gives its planar samples.
    pub fn capture(
        &self,
        stream: Stream,
        seconds: Option<f64>,
        place: Place,
        observer: &dyn Observer,
    ) -> Result<Vec<f64>> {
        let seconds = seconds.or(self.settings().duration);
        let hears_device =
            self.settings().microphone.is_device() && Survey::of([&stream]).microphone().is_some();
        match seconds {
            None if hears_device => Err(error!("a microphone never ends, so this capture needs a duration")
                .with_hint("write, for example, `capture(mic(), 2s)`")),
            None if stream.is_endless() => {
                Err(error!("this stream never ends, so its capture needs a duration")
                    .with_hint("write, for example, `capture(x, 2s)`"))
            }
            _ => self.run_now(&[Order { stream, target: Target::Memory, place }], seconds, observer),
        }
    }

    fn run_now(&self, orders: &[Order], seconds: Option<f64>, observer: &dyn Observer) -> Result<Vec<f64>> {
        let _streaming = self.begin(observer.stop());
        let mut report = Runner::run(&self.ends, orders, seconds, observer);
        let (captured, was_stopped) = (std::mem::take(&mut report.captured), report.interrupted);
        self.deliver(report, observer)?;
        if was_stopped {
            self.close_speaker_file(observer)?;
            return Err(interrupted());
        }
        Ok(captured)
    }

    /// Marks the time during which streams run.
    pub fn begin(&self, stop: &Stop) -> Streaming {
        let streaming = stop.streaming();
        self.settings().before_running.inspect(|prepare| prepare());
        streaming
    }

    /// Runs the streams that the script sent somewhere, all together.
    pub fn run_pending(&self, observer: &dyn Observer) -> Result<()> {
        let orders = self.take_pending();
        if orders.is_empty() {
            return self.close_speaker_file(observer);
        }
        let _streaming = self.begin(observer.stop());
        self.conclude(Runner::run(&self.ends, &orders, self.settings().duration, observer), observer)
    }

    /// How many outputs wait for the script's end.
    pub fn pending_count(&self) -> usize {
        lock(&self.pending).len()
    }

    /// Runs at once those waiting outputs, after the first `skipped`, that touch only files. A device or a pipe is
    /// shared with the outputs to come, so it must wait for them.
    pub fn run_pending_files(&self, skipped: usize, observer: &dyn Observer) -> Result<()> {
        let touches_only_files = |order: &mut Order| {
            matches!(&order.target, Target::File(path, _) if !self.ends.files.is_pipe(path) && !path::is_standard_output(path))
                && Survey::of([&order.stream]).inlets.iter().all(|(inlet, _)| matches!(inlet, Inlet::File(_)))
        };
        let orders: Vec<Order> = {
            let mut pending = lock(&self.pending);
            let first = skipped.min(pending.len());
            pending.extract_if(first.., touches_only_files).collect()
        };
        if orders.is_empty() {
            return Ok(());
        }
        self.run_now(&orders, self.settings().duration, observer).map(drop)
    }

    /// Tells the user how the last run of a script went.
    pub fn conclude(&self, report: Report, observer: &dyn Observer) -> Result<()> {
        // Ctrl-C is the ordinary way to end a microphone's stream.
        let cut_short = report.interrupted && !report.heard_device;
        self.deliver(report, observer).inspect_err(|_| self.discard_pending())?;
        self.close_speaker_file(observer)?;
        if cut_short { Err(interrupted()) } else { Ok(()) }
    }

    /// Whether there is no stream to run and no file to close.
    pub fn is_idle(&self) -> bool {
        lock(&self.pending).is_empty() && lock(&self.ends.speaker_file).is_none()
    }

    pub fn take_pending(&self) -> Vec<Order> {
        std::mem::take(&mut lock(&self.pending))
    }

    pub fn discard_pending(&self) {
        self.take_pending();
        lock(&self.ends.speaker_file).take();
    }

    pub fn close_speaker_file(&self, observer: &dyn Observer) -> Result<()> {
        let file = lock(&self.ends.speaker_file).take();
        if let (Some((_, file)), Endpoint::File(path)) = (file, &self.settings().speaker) {
            file.finish()?;
            observer.wrote(path);
        }
        Ok(())
    }

    fn deliver(&self, report: Report, observer: &dyn Observer) -> Result<()> {
        self.ends
            .warnings
            .take()
            .into_iter()
            .map(Error::new)
            .chain(report.warnings)
            .for_each(|warning| observer.warn(&warning));
        report.wrote.iter().for_each(|path| observer.wrote(path));
        match (report.failure, report.non_finite_origin) {
            (Some(error), Some(origin)) => Err(observer.with_origin(error, origin)),
            (failure, _) => failure.map_or(Ok(()), Err),
        }
    }
}
