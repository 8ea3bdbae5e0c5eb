//! One output of a running graph: a file, the speaker or a capture.

use std::path::PathBuf;

use holophone_base::limits::ensure_numbers;
use holophone_base::{Error, Place, Result, error, wording};
use holophone_files::path;
use holophone_graph::{Block, Graph, Port, Shape, View};

use crate::backend::{DeviceRequest, FileSink, FlushPolicy, Speaker};
use crate::ends::{Ends, lock};
use crate::report::Report;
use crate::schedule::{Exit, Pace, Target};
use crate::settings::Endpoint;

const CROSSFADE_SECONDS: f64 = 0.05;
/// How far the other outputs may fall behind a speaker that a microphone feeds, so that they never hold it up.
const SPEAKER_LEAD: f64 = 0.05;

pub(super) enum Sink {
    File(Box<dyn FileSink>),
    Speaker(Box<dyn Speaker>),
    /// A row for each channel.
    Memory(Vec<Vec<f64>>),
}

impl Sink {
    pub fn open(exit: &Exit, ends: &Ends, pace: Pace, limit: u64) -> Result<Self> {
        let Shape { rate, channels } = exit.shape;
        let create = |path, format| {
            let policy = match (pace.is_live, ends.files.is_pipe(path)) {
                (true, true) => FlushPolicy::EveryBlock,
                (false, _) if !pace.paced => FlushPolicy::Batched,
                _ => FlushPolicy::Prompt,
            };
            ends.backend.write(path, exit.shape, format, policy)
        };
        Ok(match (&exit.target, &ends.settings.speaker) {
            (Target::File(path, format), _) => Self::File(create(path, format.as_deref())?),
            (Target::Speaker, Endpoint::File(path)) => Self::File(
                lock(&ends.speaker_file).take().map_or_else(|| create(path, None), |(_, file)| Ok(file))?,
            ),
            (Target::Speaker, Endpoint::Device(name)) => {
                let adapts = ends.settings.block.is_none();
                let request =
                    DeviceRequest { name: name.clone(), rate, channels, period: pace.period, adapts };
                Self::Speaker(ends.backend.speaker(request, pace.hears_device)?)
            }
            (Target::Memory, _) => {
                if pace.hears_device {
                    ensure_capture(limit as f64 * channels as f64)?;
                }
                Self::Memory(vec![Vec::new(); channels])
            }
        })
    }

    fn write(&mut self, view: View) -> Result<()> {
        match self {
            Self::File(file) => file.write(view),
            Self::Speaker(speaker) => speaker.write(view),
            Self::Memory(rows) => {
                let needed = rows[0].len() + view.frames;
                if needed > rows[0].capacity() {
                    ensure_capture(2.0 * needed as f64 * rows.len() as f64)?;
                }
                rows.iter_mut()
                    .enumerate()
                    .for_each(|(channel, row)| row.extend_from_slice(view.row(channel)));
                Ok(())
            }
        }
    }
}

fn ensure_capture(samples: f64) -> Result<()> {
    ensure_numbers(samples, || "this capture".into())
}

/// The stream that an edit has replaced, on its way out.
struct Fade {
    old: Port,
    done: usize,
    mixed: Block,
}

pub(super) struct Output {
    pub target: Target,
    pub shape: Shape,
    place: Place,
    port: Port,
    sink: Sink,
    written: u64,
    limit: u64,
    /// When it began, on the runner's clock.
    began: f64,
    lead: f64,
    fade: Option<Fade>,
    /// The target was a file before this run began.
    replaces: bool,
}

impl Output {
    pub fn new(exit: Exit, port: Port, sink: Sink, limit: u64, began: f64, ends: &Ends) -> Self {
        let lead = if exit.hears_microphone && matches!(sink, Sink::Speaker(_)) { SPEAKER_LEAD } else { 0.0 };
        let replaces = matches!(&exit.target, Target::File(path, _) if ends.files.is_file(path));
        let Exit { target, shape, place, .. } = exit;
        Self { target, shape, place, port, sink, written: 0, limit, began, lead, fade: None, replaces }
    }

    /// How far it has come, in seconds.
    pub fn time(&self) -> f64 {
        self.began + self.written as f64 / self.shape.rate
    }

    /// The output for which this is least goes next.
    pub fn turn(&self) -> f64 {
        self.time() - self.lead
    }

    pub fn is_at_limit(&self) -> bool {
        self.written == self.limit
    }

    /// Crossfades to the stream at `port`, which has the same shape.
    pub fn replace(&mut self, graph: &mut Graph, port: Port, place: Place, max_frames: usize) {
        let old = std::mem::replace(&mut self.port, port);
        let fade = Fade { old, done: 0, mixed: Block::with_room(self.shape.channels, max_frames) };
        self.fade.replace(fade).inspect(|earlier| graph.close(earlier.old));
        self.place = place;
    }

    /// Moves one block to the sink. Returns false at the end, or on an interruption.
    pub fn step(&mut self, graph: &mut Graph, report: &mut Report) -> Result<bool> {
        let room = usize::try_from(self.limit - self.written).unwrap_or(usize::MAX);
        if room == 0 || !graph.fill(self.port)? {
            return Ok(false);
        }
        if let Some(fade) = &self.fade {
            graph.fill(fade.old)?;
        }
        let Some(view) = graph.view(self.port).map(|view| view.first(room)) else { return Ok(false) };
        if let Some(origin) = graph.non_finite_origin(self.port).filter(|_| self.target != Target::Memory)
            && let Some(error) = self.refusal(view)
        {
            report.non_finite_origin = Some(origin);
            return Err(error);
        }
        let frames = self.deliver(graph, view.frames).map_err(|error| error.placed(self.place))?;
        graph.consume(self.port, frames);
        self.written += frames as u64;
        Ok(true)
    }

    /// Writes at most `frames`, and says how many.
    fn deliver(&mut self, graph: &mut Graph, frames: usize) -> Result<usize> {
        if let (None, Sink::File(file), Some(block)) =
            (&self.fade, &mut self.sink, graph.exclusive(self.port))
            && block.frames == frames
            && file.exchange(block)?
        {
            return Ok(frames);
        }
        let Some(new) = graph.view(self.port).map(|view| view.first(frames)) else { return Ok(0) };
        let Some(fade) = &mut self.fade else { return self.sink.write(new).map(|()| frames) };

        let length = (CROSSFADE_SECONDS * self.shape.rate) as usize + 1;
        let old = graph.view(fade.old);
        let frames = old.map_or(frames, |old| old.frames.min(frames)).min(length - fade.done);
        for (channel, row) in fade.mixed.samples.chunks_mut(frames).take(self.shape.channels).enumerate() {
            for (index, sample) in row.iter_mut().enumerate() {
                let share =
                    (std::f64::consts::FRAC_PI_2 * (fade.done + index) as f64 / length as f64).sin().powi(2);
                let leaving = old.map(|old| old.row(channel)[index]).filter(|sample| sample.is_finite());
                *sample = share * new.row(channel)[index] + (1.0 - share) * leaving.unwrap_or(0.0);
            }
        }
        fade.mixed.frames = frames;
        self.sink.write(fade.mixed.view(self.shape.channels))?;
        if old.is_some() {
            graph.consume(fade.old, frames);
        }
        fade.done += frames;
        self.fade.take_if(|fade| fade.done == length).inspect(|fade| graph.close(fade.old));
        Ok(frames)
    }

    /// The error for a block that holds NaN or infinity.
    fn refusal(&self, view: View) -> Option<Error> {
        let first_bad =
            |channel| view.row(channel).iter().enumerate().find(|(_, sample)| !sample.is_finite());
        let (index, sample) =
            (0..self.shape.channels).filter_map(first_bad).min_by_key(|&(index, _)| index)?;
        let what = if sample.is_nan() { "NaN" } else { "infinite" };
        let when = wording::seconds((self.written + index as u64) as f64 / self.shape.rate);
        let verb = if self.target == Target::Speaker { "played" } else { "written" };
        Some(error!("the stream is {what} at {when}, and cannot be {verb}").placed(self.place))
    }

    /// Completes the output, after its stream has ended or been stopped.
    pub fn finish(self, graph: &mut Graph, ends: &Ends, pace: Pace, report: &mut Report) -> Result<()> {
        self.fade.iter().map(|fade| fade.old).chain([self.port]).for_each(|port| graph.close(port));
        let warning = |error: Error| error.placed(self.place);
        match (self.sink, self.target) {
            // Half of a result that can be made again is no reason to lose a whole file.
            (Sink::File(_), Target::File(path, _))
                if report.interrupted && self.replaces && !pace.is_live =>
            {
                report.warnings.push(warning(error!("{} is left as it was", path::show(&path))));
            }
            (Sink::File(file), Target::File(path, _)) => {
                report.warnings.extend(file.finish()?.map(Error::new).map(warning));
                report.wrote.push(path);
            }
            (Sink::File(file), _) => *lock(&ends.speaker_file) = Some((self.shape, file)),
            (Sink::Speaker(mut speaker), _) => {
                speaker.finish()?;
                report.dropouts += speaker.dropouts();
                if speaker.peak() > 1.0 {
                    let level = 20.0 * speaker.peak().log10();
                    let loud = error!(
                        "the sound went {level:.1} dB over full scale, and the limiter turned it down"
                    );
                    report.warnings.push(warning(loud.with_hint("`gain` or `normalize` leaves it room")));
                }
            }
            (Sink::Memory(rows), _) => {
                report.captured = rows
                    .into_iter()
                    .reduce(|mut all, mut row| {
                        all.append(&mut row);
                        all
                    })
                    .unwrap_or_default();
            }
        }
        Ok(())
    }

    /// Gives up after a failure. Says where a recording that cannot be made again has been left.
    pub fn abandon(self, pace: Pace) -> Option<PathBuf> {
        match self.sink {
            Sink::File(file) if pace.hears_device => file.abandon(),
            _ => None,
        }
    }
}
