//! What an engine is given of the world.

mod unthreaded;

use std::sync::Arc;
use std::time::Duration;

use holophone_base::Error;
use holophone_files::MemoryFiles;
use holophone_language::{self as language, Console, Diagnostic, Silent};
use holophone_plugin_host::StandardPlugins;
use holophone_runner::{Settings, StreamIo};

pub use self::unthreaded::Unthreaded;

/// The files, plugins, devices and clock of an [`Engine`](crate::Engine), and where its words go.
///
/// Unless told otherwise, printed lines go to standard output and warnings to standard error.
#[must_use]
pub struct Host {
    world: language::Host,
    console: Callbacks,
}

struct Callbacks {
    print: Box<dyn Fn(&str) + Send + Sync>,
    warn: Box<dyn Fn(&Error) + Send + Sync>,
    progress: Box<dyn Fn(u64, u64) + Send + Sync>,
}

impl Host {
    /// The disk, the installed plugins and, with the feature `live`, the default microphone and speaker.
    #[cfg(not(target_family = "wasm"))]
    pub fn desktop() -> Self {
        Self::of(holophone_native::host(Arc::new(Silent), Vec::new(), Settings::default()))
    }

    /// These files and no others, the built-in plugins, and no devices. Its streams start no thread.
    pub fn in_memory(files: MemoryFiles) -> Self {
        let files = Arc::new(files);
        Self::of(language::Host {
            console: Arc::new(Silent),
            streams: Arc::new(StreamIo::new(Settings::default(), files.clone(), Unthreaded(files.clone()))),
            files,
            clock: system_clock(),
            plugins: Arc::new(StandardPlugins),
        })
    }

    fn of(world: language::Host) -> Self {
        use std::io::{Write, stderr, stdout};
        let console = Callbacks {
            print: Box::new(|text| drop(writeln!(stdout(), "{text}"))),
            warn: Box::new(|warning| drop(write!(stderr(), "{}", warning.report()))),
            progress: Box::new(|_, _| {}),
        };
        Self { world, console }
    }

    /// Takes what a script prints, without its last newline.
    pub fn on_print(mut self, print: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.console.print = Box::new(print);
        self
    }

    /// Takes each warning.
    pub fn on_warning(mut self, warn: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        self.console.warn = Box::new(warn);
        self
    }

    /// Is told how many steps of how many long work has done. The two are equal at its end.
    pub fn on_progress(mut self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.console.progress = Box::new(progress);
        self
    }

    /// Gives the time since any fixed moment. WebAssembly has no clock, so without one there `clock()` stays at 0.
    pub fn clock(mut self, clock: impl Fn() -> Duration + Send + Sync + 'static) -> Self {
        self.world.clock = Arc::new(clock);
        self
    }

    pub(crate) fn into_inner(self) -> language::Host {
        language::Host { console: Arc::new(self.console), ..self.world }
    }
}

/// The desktop, or in WebAssembly a host in memory.
impl Default for Host {
    fn default() -> Self {
        #[cfg(target_family = "wasm")]
        return Self::in_memory(MemoryFiles::new());
        #[cfg(not(target_family = "wasm"))]
        Self::desktop()
    }
}

fn system_clock() -> language::Clock {
    if cfg!(target_family = "wasm") {
        return Arc::new(|| Duration::ZERO);
    }
    let began = std::time::Instant::now();
    Arc::new(move || began.elapsed())
}

impl Console for Callbacks {
    fn print(&self, text: &str) {
        (self.print)(text);
    }

    fn warn(&self, warning: &Diagnostic) {
        (self.warn)(&warning.clone().into_error());
    }

    fn progress(&self, done: u64, total: u64) {
        (self.progress)(done, total);
    }
}
