//! A change to the live demo's hologram, worked out on another thread while the old listener plays on.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{Receiver, channel};

use holophone_base::Result;
use holophone_base::context::{Context, interrupted};
use holophone_dsp::processor::Setup;
use holophone_memory::sound::{Hologram, Listener, Matching};

/// The tenths of the trace, in the order in which they are erased.
pub(super) const TENTHS: [usize; 10] = [3, 7, 0, 5, 8, 1, 4, 9, 2, 6];

/// All that the keys decide.
#[derive(Clone)]
pub(super) struct Settings {
    /// The memory as it would be with nothing erased here.
    pub whole: Hologram,
    pub erased_tenths: usize,
    pub matching: Matching,
}

impl Settings {
    pub fn memory(&self) -> Hologram {
        let edge = |tenths: usize| self.whole.length() * tenths / TENTHS.len();
        let erase = |memory: Hologram, &tenth: &usize| memory.erase(edge(tenth)..edge(tenth + 1));
        TENTHS[..self.erased_tenths].iter().fold(self.whole.clone(), erase)
    }
}

/// Dropping it stops the work, so that of several quick key presses only the last is waited for.
pub(super) struct Change {
    pub settings: Settings,
    shared: Arc<Shared>,
    outcome: Receiver<Result<(Hologram, Listener)>>,
}

#[derive(Default)]
struct Shared {
    is_abandoned: AtomicBool,
    /// The bits of the share of the work that is done.
    progress: AtomicU64,
}

impl Change {
    /// `memory` is that of the settings, if it is at hand.
    pub fn begin(
        settings: Settings,
        memory: Option<Hologram>,
        setup: Setup,
        channels: usize,
        context: Context,
    ) -> Self {
        let (shared, (sender, outcome)) = (Arc::<Shared>::default(), channel());
        let change = Self { settings: settings.clone(), shared: shared.clone(), outcome };
        let report = move |share: f64| {
            shared.progress.store(share.to_bits(), Relaxed);
            if shared.is_abandoned.load(Relaxed) { Err(interrupted()) } else { Ok(()) }
        };
        let work = move || {
            report(0.0)?;
            let memory = memory.unwrap_or_else(|| settings.memory());
            memory.decode(&report)?;
            report(1.0)?;
            Listener::new(&memory, settings.matching, setup, channels).map(|listener| (memory, listener))
        };
        std::thread::spawn(move || sender.send(context.run(work)).is_ok());
        change
    }

    pub fn progress(&self) -> f64 {
        f64::from_bits(self.shared.progress.load(Relaxed))
    }

    pub fn outcome(&self) -> Option<Result<(Hologram, Listener)>> {
        self.outcome.try_recv().ok()
    }
}

impl Drop for Change {
    fn drop(&mut self) {
        self.shared.is_abandoned.store(true, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use holophone_base::random::Random;
    use holophone_memory::sound::Sound;

    use super::*;

    #[test]
    fn half_is_erased_and_solved_for_on_another_thread() {
        let samples: Vec<f64> = (0..4000).map(|index| Random::new(1).uniform(index) - 0.5).collect();
        let sound = Sound::new(samples.clone(), 1, 8000.0).unwrap();
        let whole = Hologram::new(16_000, 8000.0, 0).unwrap().store(&sound, Some("a"), None).unwrap();
        let settings = Settings { whole, erased_tenths: 5, matching: Matching::Pattern };
        let setup = Setup { rate: 8000.0, channels: 1, max_frames: 256, paced: true };
        let change = Change::begin(settings, None, setup, 1, Context::default());
        let (memory, _) = change.outcome.recv().unwrap().unwrap();
        assert_eq!(change.progress(), 1.0);
        assert_eq!(memory.erased().iter().map(ExactSizeIterator::len).sum::<usize>(), 8000);
        assert!(!memory.needs_solving());
        let recalled = memory.recall("a").unwrap();
        assert!(recalled.samples().iter().zip(&samples).all(|(a, b)| (a - b).abs() < 1e-4));
    }
}
