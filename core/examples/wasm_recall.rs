//! The engine with no system under it. `scripts/check-targets` builds this for WebAssembly and calls it from Node.js.

use holophone_core::{Engine, Host, MemoryFiles, Result};

const SCRIPT: &str = r#"
    use mrm
    let tune = noise(3s, rate: 8kHz) |> lowpass(2kHz)
    hologram(10s, rate: 8kHz) |> store(tune, name: "tune") |> erase(2s..7s) |> write("sounds.hologram")
    write(tune[1s..2s] + 0.1 * noise(1s, rate: 8kHz), "scrap.wav")
    let scrap = capture(stream("scrap.wav"))
    snr(recall(scrap, read("sounds.hologram")), tune[1s..])"#;

fn recall_in_memory() -> Result<f64> {
    Engine::builder().host(Host::in_memory(MemoryFiles::new())).build().run(SCRIPT)?.number()
}

/// The quality of a sound that a noisy scrap brings back from a half-erased hologram, in decibels. NaN is a failure.
#[allow(unsafe_code, reason = "JavaScript calls it by name")]
#[unsafe(no_mangle)]
pub extern "C" fn recall_quality() -> f64 {
    recall_in_memory().unwrap_or(f64::NAN)
}

fn main() {
    println!("{:.0} dB", recall_quality());
}
