//! Streams and devices, as the command offers them.

mod demo;
pub mod interruption;
mod watch;

use holophone_files::Disk;
use holophone_runner::{Endpoint, Settings};

pub use self::demo::demo;
pub use self::watch::watch;
use crate::console;
use crate::failure::Outcome;

#[derive(clap::Args, Clone, Default)]
pub struct StreamFlags {
    /// The microphone: part of a name from `holo devices`, or a sound file that stands in for it
    #[arg(long, value_name = "DEVICE|FILE")]
    mic: Option<String>,

    /// The speaker: part of a name from `holo devices`, or a WAV file that stands in for it
    #[arg(long, value_name = "DEVICE|FILE")]
    speaker: Option<String>,

    /// Run streams in blocks of this many frames; smaller means less delay, larger fewer dropouts
    #[arg(long, value_name = "FRAMES", value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    block: Option<u32>,

    /// End the streams after this time, such as 30s or 2min
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    duration: Option<f64>,
}

impl StreamFlags {
    pub fn settings(&self) -> Outcome<Settings> {
        let speaker = self
            .speaker
            .as_deref()
            .map(|text| Endpoint::speaker(text, &Disk))
            .transpose()?
            .unwrap_or_default();
        if speaker.is_standard_output() {
            console::give_up_standard_output();
        }
        Ok(Settings {
            microphone: self.mic.as_deref().map(|text| Endpoint::microphone(text, &Disk)).unwrap_or_default(),
            speaker,
            block: self.block.map(|frames| frames as usize),
            duration: self.duration,
            before_running: Some(interruption::catch),
        })
    }
}

fn seconds(text: &str) -> Result<f64, String> {
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let scale = match unit {
        "us" | "µs" => 1e-6,
        "ms" => 1e-3,
        "s" | "" => 1.0,
        "min" => 60.0,
        "h" => 3600.0,
        _ => f64::NAN,
    };
    let seconds = number.trim().parse::<f64>().map(|number| number * scale);
    seconds
        .ok()
        .filter(|seconds| seconds.is_finite() && *seconds >= 0.0)
        .ok_or("write a time such as 30s, 500ms or 2min".into())
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn times_read_as_in_a_script() {
        for (text, expected) in [("30s", 30.0), ("500ms", 0.5), ("1.5min", 90.0), ("2 s", 2.0), ("3", 3.0)] {
            assert_eq!(seconds(text), Ok(expected), "{text}");
        }
        for text in ["", "s", "-1s", "2kHz", "inf", "NaN"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
