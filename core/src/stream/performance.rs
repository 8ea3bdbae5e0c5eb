//! Streams that play on a thread of their own, and can be replaced as they play.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::thread::JoinHandle;

use super::ends::spawn;
use super::interrupt::Listening;
use super::output::Order;
use super::plan::{Pace, Plan, Terms};
use super::rig::Rig;
use super::runner::{Report, Runner};
use crate::engine::{Diagnostic, Session};
use crate::error::{Result, error};

/// A plan to take over, and where to say how that went.
type Edit = (Plan, Sender<Result<Terms>>);

/// The streams of a script, playing in the background.
pub struct Performance {
    edits: Sender<Edit>,
    thread: JoinHandle<Report>,
    terms: Terms,
    _listening: Listening,
}

/// Why a [`Performance`] is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It was stopped, or its files ended. It could be run again.
    Repeatable,
    /// The user interrupted it, its time is up, or its microphone or pipe has ended.
    Final,
}

impl Performance {
    /// Starts the streams that the session's script sent somewhere, or puts them in the place of those `playing`.
    ///
    /// They are crossfaded where they can share the devices. Otherwise the old ones are stopped first. If the new
    /// ones cannot be made, the old ones play on.
    pub fn follow(playing: &mut Option<Self>, session: &Session) -> Result<(), Diagnostic> {
        let (run, rig) = (&session.run, &session.run.options.rig);
        let orders = rig.take_pending();
        let mut change = || {
            let terms = Terms::new(rig, &orders, None);
            if let Some(current) =
                playing.as_mut().filter(|current| !orders.is_empty() && current.suits(&terms))
                && current.crossfade_to(&orders)?
            {
                return Ok(());
            }
            let plan = Plan::new(&orders, terms)?;
            if let Some(old) = playing.take() {
                rig.conclude(old.stop(), run)?;
            }
            if orders.is_empty() {
                return rig.close_speaker_file(run);
            }
            *playing = Some(Self::start(rig, plan)?);
            Ok(())
        };
        change().map_err(|error| run.diagnose(&error))
    }

    pub(super) fn start(rig: &Arc<Rig>, plan: Plan) -> Result<Self> {
        let (listening, rig, (edits, to_make)) = (rig.listen(), rig.clone(), channel());
        let (terms, pace) = (plan.terms.clone(), plan.terms.pace);
        let thread = spawn("streams", move || perform(&rig, pace, &to_make))?;
        let mut performance = Self { edits, thread, terms, _listening: listening };
        performance.hand_over(plan)?;
        Ok(performance)
    }

    fn suits(&self, terms: &Terms) -> bool {
        let essentials =
            |Terms { pace, .. }: &Terms| (pace.paced, pace.period, pace.hears_device, pace.is_live);
        essentials(&self.terms) == essentials(terms)
            && self.terms.microphone.is_some() == terms.microphone.is_some()
    }

    fn crossfade_to(&mut self, orders: &[Order]) -> Result<bool> {
        self.hand_over(Plan::new(orders, self.terms.clone())?)
    }

    /// Returns false if the performance ended before it could take the plan.
    fn hand_over(&mut self, plan: Plan) -> Result<bool> {
        let (reply, answer) = channel();
        let _ = self.edits.send((plan, reply));
        let Ok(terms) = answer.recv() else { return Ok(false) };
        self.terms = terms?;
        Ok(true)
    }

    /// Whether its streams have ended, failed or been interrupted.
    pub fn is_over(&self) -> bool {
        self.thread.is_finished()
    }

    pub(super) fn stop(self) -> Report {
        drop(self.edits);
        let failed = |_| Report {
            failure: Some(error!("the streams have met a fault of their own")),
            ..Report::default()
        };
        self.thread.join().unwrap_or_else(failed)
    }

    /// Stops it if it still plays, completes its files and gives its warnings. `session` is the one it last followed.
    pub fn finish(self, session: &Session) -> Result<Ending, Diagnostic> {
        let (run, rig) = (&session.run, &session.run.options.rig);
        let _listening = rig.listen();
        let report = self.stop();
        let ending = if report.is_final || report.interrupted { Ending::Final } else { Ending::Repeatable };
        rig.conclude(report, run).map(|()| ending).map_err(|error| run.diagnose(&error))
    }
}

fn perform(rig: &Rig, pace: Pace, edits: &Receiver<Edit>) -> Report {
    let mut runner = Runner::new(rig, pace, rig.settings.duration);
    let mut first = edits.recv().ok();
    let mut play = || loop {
        match first.take().map_or_else(|| edits.try_recv(), Ok) {
            Ok((plan, reply)) => {
                runner.catch_up()?;
                let _ = reply.send(runner.graft(plan).map(|()| runner.terms()));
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
