//! The one-pole filters behind each receptor.

use holophone_plugin::{Call, Kind, Param, Result};

pub const SLOW: Param =
    Param::new("slow", Kind::Time, "The time constant of the slow low-pass.").default("50ms");
pub const FAST: Param =
    Param::new("fast", Kind::Time, "The time constant of the fast low-pass; 0s for no filter.")
        .default("10ms");
pub const HIGHPASS: Param = Param::new(
    "highpass",
    Kind::Time,
    "The time constant of a high-pass in front of both, the paper's filter D.",
)
.optional();
pub const RATE: Param = Param::new("rate", Kind::Frequency, "Samples a second.").default("1kHz");

/// The share of the way to its input that each low-pass moves in one sample: 1 − e^(−1/(τ·rate)).
#[derive(Clone, Copy)]
pub struct Filters {
    pub slow: f64,
    pub fast: f64,
    /// The high-pass is the input less this low-pass of it. With no high-pass, it is 0.
    pub front: f64,
}

impl Filters {
    pub fn new(call: &Call, rate: f64) -> Result<Self> {
        let step = |seconds: f64| -(-1.0 / (seconds.abs() * rate)).exp_m1();
        let constant = |name| call.number_that(name, "be 0 or more", |seconds| seconds >= 0.0);
        let front = if call.has("highpass") { step(call.positive("highpass")?) } else { 0.0 };
        Ok(Self { slow: step(constant("slow")?), fast: step(constant("fast")?), front })
    }
}
