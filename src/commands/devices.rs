//! `holo devices`.

use holophone_base::wording::printable;
use holophone_native::{Direction, devices};

use crate::console;
use crate::failure::Outcome;

/// List the microphones and speakers
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_arguments: Arguments) -> Outcome {
    let devices = devices()?;
    let width = devices.iter().map(|device| device.id.chars().count()).max().unwrap_or(0);
    for (direction, title) in [(Direction::Input, "Microphones"), (Direction::Output, "Speakers")] {
        let mut listed = devices.iter().filter(|device| device.direction == direction).peekable();
        console::print(&format!("{title}:{}", if listed.peek().is_none() { " none" } else { "" }));
        for device in listed {
            let mark = if device.is_default { '*' } else { ' ' };
            let format = format!(
                "{} Hz, {} channel{}",
                device.rate,
                device.channels,
                if device.channels == 1 { "" } else { "s" }
            );
            console::print(&printable(&format!("{mark} {:width$}  {} ({format})", device.id, device.name)));
        }
    }
    console::note(match devices.is_empty() {
        true => "\nFiles can stand in, with --mic FILE and --speaker FILE.",
        false => {
            "\n* marks the default. Choose another by part of its name, with --mic NAME or --speaker NAME."
        }
    });
    Ok(())
}
