//! The flags that several commands share.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use holophone_base::context::{Context, Limits};
use holophone_language::{Console, Host, Options, Session};
use holophone_runner::Settings;

use crate::commands::examples::EXAMPLES;
use crate::console::Terminal;
use crate::failure::{Failure, Outcome};
use crate::live;

const MOST_THREADS: i64 = 1024;

#[derive(Args, Clone, Default)]
pub struct PluginFlags {
    /// Look for plugins in this folder first; may be repeated
    #[arg(long, value_name = "DIR")]
    pub plugin_path: Vec<PathBuf>,
}

/// All that sessions are made from. Those of one setup share its devices and its limits.
#[derive(Clone)]
pub struct Setup {
    pub options: Options,
    pub host: Host,
}

impl Setup {
    pub fn with_console(mut self, console: Arc<dyn Console>) -> Self {
        self.host.console = console;
        self
    }

    pub fn session(self) -> Session {
        Session::new(holophone_nodes::registry(), self.host, self.options)
    }
}

impl PluginFlags {
    /// For a session that checks and documents, but runs no streams.
    pub fn setup(&self) -> Setup {
        self.setup_with(Settings::default(), Limits::default())
    }

    fn setup_with(&self, streams: Settings, limits: Limits) -> Setup {
        let context = Context::new(Limits { owns_process: true, ..limits }, live::interruption::stop_flag());
        Setup {
            options: Options { examples: EXAMPLES, context, ..Options::default() },
            host: holophone_native::host(Arc::new(Terminal), self.plugin_path.clone(), streams),
        }
    }
}

#[derive(Args, Clone)]
pub struct EngineFlags {
    /// Give a value to one of the script's params, such as --set length=2s; may be repeated
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = setting)]
    pub settings: Vec<(String, String)>,

    /// The seed of every random node that has none of its own
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,

    /// How many cores to use; the results are the same for any number [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,

    /// Refuse work that needs more than this, such as 500MB or 4GB [default: what the process may use]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,

    #[command(flatten)]
    pub plugins: PluginFlags,

    #[command(flatten)]
    pub streams: live::StreamFlags,
}

impl EngineFlags {
    pub fn setup(&self) -> Outcome<Setup> {
        let limits = Limits {
            threads: self.threads.map(usize::from),
            memory_bytes: self.max_memory,
            ..Limits::default()
        };
        let mut setup =
            self.plugins.setup_with(self.streams.settings().map_err(Failure::before_running)?, limits);
        (setup.options.seed, setup.options.settings) = (self.seed, self.settings.clone());
        Ok(setup)
    }
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as length=2s")?;
    Ok((name.trim().into(), value.into()))
}

fn size(text: &str) -> Result<u64, String> {
    let refusal = || "write a size such as 500MB, 4GB or 2GiB".to_owned();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_lowercase();
    let (prefix, base) = match unit.strip_suffix("ib") {
        Some(prefix) => (prefix, 1024f64),
        None => (unit.strip_suffix('b').unwrap_or(&unit), 1000.0),
    };
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix).ok_or_else(refusal)?;
    let bytes = number.trim().parse::<f64>().map_err(|_| refusal())? * base.powi(power as i32);
    if bytes >= 1.0 { Ok(bytes as u64) } else { Err(refusal()) }
}

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_read_as_people_write_them() {
        for (text, bytes) in [
            ("500MB", 500_000_000),
            ("1.5 gb", 1_500_000_000),
            ("2G", 2_000_000_000),
            ("2GiB", 2 << 30),
            ("4096", 4096),
        ] {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "MB", "-1GB", "0", "5 parsecs"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
