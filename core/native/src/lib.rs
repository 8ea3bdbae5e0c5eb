//! The host on a desktop: the disk, the system's clock, devices, threads for streams' files, and loaded plugins.

#[cfg(target_os = "linux")]
mod allocator;
mod backend;
mod device;
mod live;
pub mod plugins;
mod standard_output;
mod threads;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

#[cfg(target_os = "linux")]
pub use allocator::Allocator;
pub use device::{Device, Direction, devices};
use holophone_files::Disk;
use holophone_language::{Console, Host};
use holophone_runner::{Settings, StreamIo};
pub use live::{Ending, LiveRunner};
pub use standard_output::reserve_standard_output;

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// For a `holo` that runs within another program, as it does within Python.
pub fn set_program(path: PathBuf) {
    let _ = PROGRAM.set(std::path::absolute(&path).unwrap_or(path));
}

/// The path by which `holo` can be started again.
pub fn program() -> std::io::Result<PathBuf> {
    PROGRAM.get().cloned().map_or_else(std::env::current_exe, Ok)
}

/// `use` looks in `plugin_paths` first.
pub fn host(console: Arc<dyn Console>, plugin_paths: Vec<PathBuf>, streams: Settings) -> Host {
    let began = Instant::now();
    Host {
        console,
        files: Arc::new(Disk),
        clock: Arc::new(move || began.elapsed()),
        plugins: Arc::new(plugins::Installed { given: plugin_paths }),
        streams: Arc::new(StreamIo::new(streams, Arc::new(Disk), backend::Desktop)),
    }
}
