//! Recall by a scrap that has moved, changed its speed, or shares only a background.

use crate::support::eval;

const TALK: &str = r#"
fn buzz(length, turn) = mix([sine(50Hz * k, length, rate: 16kHz, phase: turn * k) / k for k in 1..60])
fn talk(length, seed) {
  let hiss = noise(length, rate: 16kHz, seed: seed) |> lowpass(600Hz, order: 2)
  let bursts = hiss * max(sine(2Hz, length, rate: 16kHz, phase: seed), 0)^2
  bursts / rms(bursts)
}
let stored = talk(10s, 1) + 0.1 * buzz(10s, 0)
let memory = hologram(10s, rate: 16kHz) |> store(stored, name: "stored")
"#;

#[test]
fn a_stranger_is_not_accepted_for_its_buzz() {
    let script = r#"
        fn passes(seed) = identify(talk(1s, seed) + 0.1 * buzz(1s, seed - 1), memory, match: "pattern").found
        print(any(map(2..10, passes)), identify(stored[2s..3s], memory).at)"#;
    assert_eq!(eval(&format!("{TALK}{script}")), "false 2 s");
}

#[test]
fn identify_gives_the_speed() {
    let script = r#"
        fn hear(rate, how) = identify(signal(resample(stored[2s..5s], rate), rate: 16kHz), memory, match: how)
        for answer in [hear(15840Hz, "waveform"), hear(16640Hz, "pattern")] {
          print(answer.found, abs(answer.at - 2s) < 50ms, round(answer.speed, 2))
        }"#;
    assert_eq!(eval(&format!("{TALK}{script}")), "true true 1.01\ntrue true 0.96");
}

#[test]
fn a_pair_with_one_side_inverted_is_found() {
    let script = r#"
        let left = noise(3s, rate: 8kHz, seed: 1)
        let pair = stack(left, -left)
        let memory = hologram(6s, rate: 8kHz) |> store(pair)
        for answer in [identify(pair[1s..2s], memory), identify(left[1s..2s], memory)] {
          print(answer.found, answer.at)
        }"#;
    assert_eq!(eval(script), "true 1 s\ntrue 1 s");
}

mod recordings {
    use std::process::Command;

    use crate::support::{project, shared};

    /// The trial in `docs/recognition.md` on the tests' own recordings. Its marks are the test, and `--nocapture` shows
    /// its tables.
    fn trial(arguments: &str) {
        let arguments = format!(
            "--room recordings/rir-seminar-room-clap.wav --talk recordings/speech-barnett.wav \
             --cued recordings/speech-comira.wav recordings/speech-lankford.wav long/vibe-ace.ogg:0..30 \
             long/humpback.ogg:0..30 digits/*_theo_*.wav {arguments}"
        );
        let trial = Command::new("python3")
            .arg("-B")
            .arg(project("scripts/recognition/trial.py"))
            .arg(env!("CARGO_BIN_EXE_holo"))
            .args(arguments.split_whitespace())
            .current_dir(shared("audio"))
            .output()
            .unwrap();
        println!("{}{}", String::from_utf8_lossy(&trial.stdout), String::from_utf8_lossy(&trial.stderr));
        assert!(trial.status.success());
    }

    #[test]
    #[ignore = "needs the recordings, Python with SciPy, and FFmpeg"]
    fn every_kind_of_cue_is_found_and_answered() {
        trial("--cues 20");
    }

    #[test]
    #[ignore = "needs the recordings, Python with SciPy, and FFmpeg"]
    fn strangers_are_neither_accepted_nor_answered() {
        trial(
            "--cues 0 --stranger-cues 100 --strangers Takes more-digits/*_theo_*.wav --strangers Others \
             recordings/speech-barnett.wav long/brahms-strings.ogg recordings/music-trumpet.wav digits/*_nicolas_*.wav",
        );
    }
}
