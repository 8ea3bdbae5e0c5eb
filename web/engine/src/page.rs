//! What the engine asks of the page.

use std::path::Path;
use std::sync::Arc;

use holophone_language::{Console, Diagnostic};

/// The worker's side is `src/engine/page.ts`. A method that waits blocks the worker.
pub trait Page: Send + Sync {
    fn print(&self, text: &str);

    fn problem(&self, report: &str, is_warning: bool);

    fn wrote(&self, path: &str);

    fn picture(&self, png: &[u8]);

    /// Is told the share of long work that is done. Gives false to abandon the solving of a hologram.
    fn progress(&self, share: f64) -> bool;

    /// Seconds since any fixed moment.
    fn now(&self) -> f64;

    /// The rate of the microphone and the speaker.
    fn device_rate(&self) -> f64;

    /// Waits for the visitor's leave. Gives the reason if there is no microphone to be had.
    fn open_microphone(&self) -> Option<String>;

    /// Waits for more of the microphone, as interleaved stereo. It is empty once the visitor has pressed Stop.
    fn hear(&self) -> Vec<f32>;

    fn close_microphone(&self);

    /// Queues a planar block for the speaker.
    fn play(&self, samples: &[f32], channels: usize);

    /// Waits until the speaker has no more than these seconds left to play. Gives false after Stop.
    fn drain(&self, seconds: f64) -> bool;
}

pub(crate) struct PageConsole(pub Arc<dyn Page>);

impl Console for PageConsole {
    fn print(&self, text: &str) {
        self.0.print(text);
    }

    fn warn(&self, warning: &Diagnostic) {
        self.0.problem(&warning.render(false), warning.is_warning);
    }

    fn wrote(&self, path: &Path) {
        self.0.wrote(&path.to_string_lossy());
    }

    fn shows_pictures(&self) -> bool {
        true
    }

    fn picture(&self, png: &[u8]) {
        self.0.picture(png);
    }

    fn progress(&self, done: u64, total: u64) {
        self.0.progress(done as f64 / total.max(1) as f64);
    }
}
