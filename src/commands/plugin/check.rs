//! `holo plugin check`.

use std::path::PathBuf;
use std::time::Duration;

use holophone_base::wording::printable;
use holophone_language::Diagnostic;
use holophone_plugin_host::judge_name;

use super::probe;
use crate::console;
use crate::failure::{Failure, Outcome};

/// Try a library in a child process: its descriptor, its examples, a model's verbs and saving, and independence of block size
#[derive(clap::Args)]
pub struct Arguments {
    /// The built plugin, such as target/release/libNAME.so
    library: PathBuf,

    /// How many seconds each node's example may take
    #[arg(long, default_value = "10", value_name = "SECONDS", value_parser = seconds)]
    timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("write a number of seconds above zero, such as 30")
}

/// Refuses a name that no plugin may have, and warns of one that a newer built-in node has too.
pub fn try_name(name: &str) -> Outcome {
    if let Some(warning) = judge_name(name, &holophone_nodes::registry())? {
        console::show(&Diagnostic { is_warning: true, ..warning.into() });
    }
    Ok(())
}

pub fn run(Arguments { library, timeout }: &Arguments) -> Outcome {
    let file = printable(&library.display().to_string());
    let plugin = probe::describe(library, *timeout)
        .map_err(|trouble| Failure::new(format!("{file} does not load: {}", trouble.words.trim_end())))?;
    try_name(&plugin.name)?;
    console::print(&format!("ok       {} {}: the descriptor is sound", plugin.name, plugin.version));
    let mut failures = Vec::new();
    for (node, _) in &plugin.nodes {
        let name = format!("{}.{node}", plugin.name);
        match probe::audit(library, node, *timeout) {
            Ok((true, words)) => console::print(&format!("ok       {name}: {words}")),
            Ok((false, words)) => console::print(&format!("untried  {name}: {words}")),
            Err(trouble) => {
                console::print(&format!("FAILED   {name}"));
                failures.extend(Failure::new(format!("{name}: {}", trouble.words.trim_end())).diagnostics);
                if trouble.hung {
                    console::print("untried  any nodes after it");
                    break;
                }
            }
        }
    }
    let mut failure = Failure::new(format!("{file} failed the check"));
    failure.diagnostics.splice(..0, failures);
    if failure.diagnostics.len() > 1 { Err(failure) } else { Ok(()) }
}
