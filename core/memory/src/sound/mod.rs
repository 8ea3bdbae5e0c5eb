//! The two memories for sound, and how a hologram recognises what it hears.

mod best;
mod decimator;
mod decoded;
mod downmix;
mod frames;
mod hologram;
mod holophone;
mod identify;
mod listener;
mod pattern;
mod samples;
#[cfg(test)]
mod testing;
mod voice;
mod waveform;

pub use hologram::Hologram;
pub use holophone::Holophone;
pub use identify::{Identity, Matching};
pub use listener::{Listener, Monitor};
pub use samples::Sound;
