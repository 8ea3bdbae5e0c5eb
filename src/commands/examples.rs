//! `holo examples`.

use holophone_base::wording::suggestion;

use crate::console;
use crate::failure::{Failure, Outcome};

/// The name and the text of each.
pub const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// List the example scripts, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  holo examples gabor > gabor.holo && holo run gabor.holo")]
pub struct Arguments {
    /// The example to print
    name: Option<String>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let Some(wanted) = arguments.name else {
        let width = EXAMPLES.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        for (name, text) in EXAMPLES {
            let summary = text.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']);
            console::print(&format!("{name:width$}  {summary}"));
        }
        return Ok(());
    };
    let wanted = wanted.trim_end_matches(".holo");
    let (_, text) = EXAMPLES.iter().find(|(name, _)| *name == wanted).ok_or_else(|| {
        let hint = suggestion(wanted, EXAMPLES.iter().map(|(name, _)| *name), "there are");
        Failure::new(format!("there is no example called `{wanted}`")).with_hint(hint).before_running()
    })?;
    console::print(text.trim_end());
    Ok(())
}
