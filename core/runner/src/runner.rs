//! Runs a plan: opens its ends, and serves whichever output is furthest behind until all have ended.

use holophone_base::context::stop_requested;
use holophone_base::{ErrorKind, Result, error, wording};
use holophone_files::path;
use holophone_graph::{Fetch, Graph, Inlet, Job, Part, Shape, Source};

use crate::backend::DeviceRequest;
use crate::ends::Ends;
use crate::output::{Output, Sink};
use crate::report::{Observer, Report};
use crate::schedule::{Order, Pace, RunConfig, Schedule};
use crate::settings::Endpoint;

/// The steps in which progress is told.
const PROGRESS_STEPS: u64 = 1000;

pub struct Runner<'ends> {
    ends: &'ends Ends,
    pace: Pace,
    seconds: Option<f64>,
    graph: Graph,
    outputs: Vec<Output>,
    /// The sources that are open, and their nodes.
    inlets: Vec<(Inlet, Shape, usize)>,
    /// Counts the microphone's.
    dropouts: Option<Box<dyn Fn() -> u64 + Send>>,
    /// The seconds of the longest file, where that is known.
    longest: f64,
    report: Report,
}

impl<'ends> Runner<'ends> {
    /// Runs `orders` together, for at most so many `seconds`.
    pub(crate) fn run(
        ends: &'ends Ends,
        orders: &[Order],
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Report {
        let config = RunConfig::new(ends, orders, seconds);
        let mut runner = Self::new(ends, config.pace, seconds);
        let mut told = 0;
        let outcome = Schedule::new(orders, &config).and_then(|plan| runner.graft(plan)).and_then(|()| {
            let total = seconds
                .filter(|&seconds| seconds < runner.longest || runner.longest == 0.0)
                .unwrap_or(runner.longest);
            while runner.step()? {
                let done = ((runner.time() / total * PROGRESS_STEPS as f64) as u64).min(PROGRESS_STEPS - 1);
                if total > 0.0 && done > told {
                    told = done;
                    observer.progress(told, PROGRESS_STEPS);
                }
            }
            Ok(())
        });
        if told > 0 {
            observer.progress(PROGRESS_STEPS, PROGRESS_STEPS);
        }
        runner.finish(outcome)
    }

    pub(crate) fn new(ends: &'ends Ends, pace: Pace, seconds: Option<f64>) -> Self {
        let (graph, report) =
            (Graph::new(pace.max_frames), Report { heard_device: pace.hears_device, ..Report::default() });
        Self {
            ends,
            pace,
            seconds,
            graph,
            outputs: Vec::new(),
            inlets: Vec::new(),
            dropouts: None,
            longest: 0.0,
            report,
        }
    }

    pub fn config(&self) -> RunConfig {
        let microphone =
            self.inlets.iter().find(|(inlet, ..)| *inlet == Inlet::Microphone).map(|&(_, shape, _)| shape);
        let targets = self.outputs.iter().map(|output| (output.target.clone(), output.shape)).collect();
        RunConfig { pace: self.pace, microphone, targets }
    }

    /// How far the foremost output has come, in seconds.
    fn time(&self) -> f64 {
        self.outputs.iter().map(Output::time).fold(0.0, f64::max)
    }

    /// Puts `plan` in the place of whatever runs now. Sources that both need carry on, and outputs that both have
    /// are crossfaded. If anything cannot be opened, nothing changes.
    pub fn graft(&mut self, plan: Schedule) -> Result<()> {
        let now = self.time();
        let limit =
            |rate: f64| self.seconds.map_or(u64::MAX, |seconds| ((seconds - now) * rate).round() as u64);
        let mut sinks = Vec::new();
        for exit in &plan.exits {
            let is_new = self.outputs.iter().all(|output| output.target != exit.target);
            let limit = limit(exit.shape.rate);
            let sink = is_new.then(|| Sink::open(exit, self.ends, self.pace, limit));
            sinks.push((sink.transpose().map_err(|error| error.placed(exit.place))?, limit));
        }
        let nodes = self.add_parts(plan.parts)?;
        // Every new reader is attached before any old one leaves, or a source that both need would be closed.
        let ports: Vec<_> = plan.exits.iter().map(|exit| self.graph.attach(nodes[exit.part])).collect();
        let unwanted = |output: &mut Output| plan.exits.iter().all(|exit| exit.target != output.target);
        let leaving: Vec<_> = self.outputs.extract_if(.., unwanted).collect();
        for ((exit, port), (sink, limit)) in plan.exits.into_iter().zip(ports).zip(sinks) {
            match (sink, self.outputs.iter_mut().find(|output| output.target == exit.target)) {
                (Some(sink), _) => self.outputs.push(Output::new(exit, port, sink, limit, now, self.ends)),
                (None, Some(output)) => {
                    output.replace(&mut self.graph, port, exit.place, self.pace.max_frames)
                }
                (None, None) => self.graph.close(port),
            }
        }
        leaving
            .into_iter()
            .try_for_each(|output| output.finish(&mut self.graph, self.ends, self.pace, &mut self.report))
    }

    /// Returns the node of each part.
    fn add_parts(&mut self, mut parts: Vec<Part>) -> Result<Vec<usize>> {
        let mut open: Vec<_> =
            self.inlets.iter().filter(|&&(.., node)| self.graph.is_running(node)).cloned().collect();
        let mut inlets = Vec::new();
        let mut found = vec![None; parts.len()];
        for (index, part) in parts.iter_mut().enumerate() {
            let Job::Open(inlet) = &part.job else { continue };
            inlets.push((inlet.clone(), part.shape, index));
            match open.iter().position(|(other, shape, _)| other == inlet && *shape == part.shape) {
                Some(position) => found[index] = Some(open.remove(position).2),
                None => {
                    part.job = Job::Run(Box::new(
                        self.open(inlet, part.shape).map_err(|error| error.placed(part.place))?,
                    ))
                }
            }
        }
        let mut nodes: Vec<usize> = Vec::with_capacity(parts.len());
        for (part, found) in parts.into_iter().zip(found) {
            let inputs: Vec<_> = part.inputs.iter().map(|&input| nodes[input]).collect();
            nodes.extend(match part.job {
                Job::Run(step) => Some(self.graph.add(step, &inputs, part.shape.channels, part.place)),
                Job::Open(_) => found,
            });
        }
        self.inlets = inlets.into_iter().map(|(inlet, shape, part)| (inlet, shape, nodes[part])).collect();
        Ok(nodes)
    }

    fn open(&mut self, inlet: &Inlet, shape: Shape) -> Result<Fetch> {
        let ends = self.ends;
        let pause = self.seconds.map(|seconds| (seconds * shape.rate).round() as usize);
        let (source, pause): (Box<dyn Source>, _) = match (inlet, &ends.settings.microphone) {
            (Inlet::File(file), _) => {
                let opened = ends.backend.read(file, ends.warnings.clone())?;
                if opened.shape != shape {
                    return Err(error!(
                        "{} has been given another rate or other channels since it was opened",
                        path::show(file)
                    ));
                }
                self.longest = self.longest.max(opened.frames.unwrap_or(0) as f64 / shape.rate);
                (opened.source, None)
            }
            (Inlet::Pipe(pipe), _) => (Box::new(ends.pipe(pipe)?.1), pause),
            (Inlet::Microphone, Endpoint::File(file)) => {
                (Box::new(ends.microphone_file(file, shape)?), pause)
            }
            (Inlet::Microphone, Endpoint::Device(name)) => {
                let Shape { rate, channels } = shape;
                let request = DeviceRequest {
                    name: name.clone(),
                    rate,
                    channels,
                    period: self.pace.period,
                    adapts: false,
                };
                let microphone = ends.backend.microphone(request)?;
                self.dropouts = Some(microphone.dropouts);
                (microphone.source, None)
            }
            (Inlet::Caller, _) => {
                return Err(error!("a processor's input cannot be used outside that processor"));
            }
        };
        Ok(Fetch::new(source, pause))
    }

    /// Moves one block. Returns false when every output has ended, or the user has interrupted.
    pub fn step(&mut self) -> Result<bool> {
        let next = (0..self.outputs.len())
            .min_by(|&a, &b| self.outputs[a].turn().total_cmp(&self.outputs[b].turn()));
        next.map_or(Ok(false), |index| self.serve(index))
    }

    /// Brings the outputs level, so that none has a gap when the next graph takes over.
    pub fn catch_up(&mut self) -> Result<()> {
        let now = self.time();
        while let Some(index) = self.outputs.iter().position(|output| output.time() < now) {
            if !self.serve(index)? {
                break;
            }
        }
        Ok(())
    }

    fn serve(&mut self, index: usize) -> Result<bool> {
        let stepped = self.outputs[index].step(&mut self.graph, &mut self.report);
        if stop_requested() {
            return stepped.map(|_| false);
        }
        if !closed_pipe_ends(stepped)? {
            let output = self.outputs.remove(index);
            self.report.is_final |= output.is_at_limit();
            self.end(output)?;
        }
        Ok(true)
    }

    fn end(&mut self, output: Output) -> Result<()> {
        closed_pipe_ends(output.finish(&mut self.graph, self.ends, self.pace, &mut self.report)).map(drop)
    }

    /// What is no longer needed, for another thread to drop.
    pub fn take_retired(&mut self) -> Option<impl Send + use<>> {
        (!self.graph.retired.is_empty()).then(|| self.graph.retired.drain(..).collect::<Vec<_>>())
    }

    /// Completes every output that is left or, after a failure, gives them up.
    pub fn finish(mut self, mut outcome: Result<()>) -> Report {
        self.report.interrupted = stop_requested();
        self.report.is_final |= self.inlets.iter().any(|(inlet, ..)| !matches!(inlet, Inlet::File(_)));
        let mut kept = Vec::new();
        for output in std::mem::take(&mut self.outputs) {
            match outcome {
                Ok(()) => outcome = self.end(output),
                Err(_) => kept.extend(output.abandon(self.pace)),
            }
        }
        let mut report = self.report;
        report.failure = outcome.err();
        report.warnings.extend(
            kept.iter().map(|file| error!("what was recorded until the failure is in {}", path::show(file))),
        );
        report.dropouts += self.dropouts.map_or(0, |count| count());
        if report.dropouts > 0 && report.failure.is_none() {
            let larger = (4 * self.pace.max_frames).max(1024);
            let dropouts = wording::count(report.dropouts as usize, "dropout");
            let hint = format!("a larger block, such as --block {larger}, leaves more time and adds delay");
            report.warnings.push(error!("the sound had {dropouts}").with_hint(hint));
        }
        report
    }
}

/// When the next program of a pipeline has had enough, that output ends and the others go on.
fn closed_pipe_ends<T: Default>(outcome: Result<T>) -> Result<T> {
    outcome.or_else(|error| if error.kind() == ErrorKind::ClosedPipe { Ok(T::default()) } else { Err(error) })
}
