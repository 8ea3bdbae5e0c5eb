//! Streams that play on a thread of their own, and can be replaced as they play.

use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread::JoinHandle;

use holophone_base::context::Streaming;
use holophone_base::{Result, error};
use holophone_language::{Diagnostic, Run, Session};
use holophone_runner::{Observer, Order, Report, RunConfig, Schedule, StreamIo};

use crate::threads::spawn;

/// A schedule to take over, and where to say how that went.
type Edit = (Schedule, Sender<Result<RunConfig>>);

/// The streams of a script, playing in the background.
pub struct LiveRunner {
    edits: Sender<Edit>,
    thread: JoinHandle<Report>,
    config: RunConfig,
    _streaming: Streaming,
}

/// Why a [`LiveRunner`] is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It was stopped, or its files ended. It could be run again.
    Repeatable,
    /// The user interrupted it, its time is up, or its microphone or pipe has ended.
    Final,
}

impl LiveRunner {
    /// Starts the streams that the session's script sent somewhere, or puts them in the place of those `playing`.
    ///
    /// They are crossfaded where they can share the devices. Otherwise the old ones are stopped first. If the new
    /// ones cannot be made, the old ones play on.
    pub fn follow(playing: &mut Option<Self>, session: &Session) -> Result<(), Diagnostic> {
        let (run, io) = (&session.run, &session.run.host.streams);
        let orders = io.take_pending();
        let change = || {
            let config = io.config_for(&orders);
            if let Some(current) =
                playing.as_mut().filter(|current| !orders.is_empty() && current.suits(&config))
                && current.crossfade_to(&orders)?
            {
                return Ok(());
            }
            let schedule = Schedule::new(&orders, &config)?;
            if let Some(old) = playing.take() {
                io.conclude(old.stop(), run)?;
            }
            if orders.is_empty() {
                return io.close_speaker_file(run);
            }
            *playing = Some(Self::start(run, schedule, config)?);
            Ok(())
        };
        run.options.context.enter(change).map_err(|error| run.diagnose(&error))
    }

    /// Starts `schedule`, which was made with `config`.
    pub fn start(run: &Run, schedule: Schedule, config: RunConfig) -> Result<Self> {
        let (io, (edits, to_make)) = (run.host.streams.clone(), channel());
        let _streaming = io.begin(run.stop());
        // The script may be evaluated again while this plays.
        let (context, first) = (run.options.context.with_own_threads(), config.clone());
        let thread = spawn("streams", move || {
            let played = context.run(move || Ok(play(&io, &first, &to_make)));
            played.unwrap_or_else(|failure| Report { failure: Some(failure), ..Report::default() })
        })?;
        let mut runner = Self { edits, thread, config, _streaming };
        runner.hand_over(schedule)?;
        Ok(runner)
    }

    fn suits(&self, config: &RunConfig) -> bool {
        let essentials =
            |RunConfig { pace, .. }: &RunConfig| (pace.paced, pace.period, pace.hears_device, pace.is_live);
        essentials(&self.config) == essentials(config)
            && self.config.microphone.is_some() == config.microphone.is_some()
    }

    fn crossfade_to(&mut self, orders: &[Order]) -> Result<bool> {
        self.hand_over(Schedule::new(orders, &self.config)?)
    }

    /// Returns false if the runner ended before it could take the schedule.
    fn hand_over(&mut self, schedule: Schedule) -> Result<bool> {
        let (reply, answer) = channel();
        let _ = self.edits.send((schedule, reply));
        let Ok(config) = answer.recv() else { return Ok(false) };
        self.config = config?;
        Ok(true)
    }

    /// Whether its streams have ended, failed or been interrupted.
    pub fn is_over(&self) -> bool {
        self.thread.is_finished()
    }

    fn stop(self) -> Report {
        drop(self.edits);
        let failed = |_| Report {
            failure: Some(error!("the streams have met a fault of their own")),
            ..Report::default()
        };
        self.thread.join().unwrap_or_else(failed)
    }

    /// Stops it if it still plays, completes its files and gives its warnings. `session` is the one it last followed.
    pub fn finish(self, session: &Session) -> Result<Ending, Diagnostic> {
        let (run, io) = (&session.run, &session.run.host.streams);
        let _streaming = io.begin(run.stop());
        let report = self.stop();
        let ending = if report.is_final || report.interrupted { Ending::Final } else { Ending::Repeatable };
        io.conclude(report, run).map(|()| ending).map_err(|error| run.diagnose(&error))
    }
}

fn play(io: &StreamIo, config: &RunConfig, edits: &Receiver<Edit>) -> Report {
    let mut runner = io.runner(config);
    let mut first = edits.recv().ok();
    let mut play = || loop {
        match first.take().map_or_else(|| edits.try_recv(), Ok) {
            Ok((schedule, reply)) => {
                runner.catch_up()?;
                let _ = reply.send(runner.graft(schedule).map(|()| runner.config()));
            }
            Err(TryRecvError::Disconnected) => return runner.catch_up(),
            Err(TryRecvError::Empty) => {}
        }
        if !runner.step()? {
            return Ok(());
        }
        if let Some(retired) = runner.take_retired() {
            spawn("retire", move || drop(retired))?;
        }
    };
    let outcome = play();
    runner.finish(outcome)
}
