//! The real path through cpal and ALSA, against a sound server of the tests' own.

use std::process::Command;

use super::{verify, with_hologram, with_input};
use crate::support::{Folder, Ran, project};

/// Shell functions for the scripts below. `record` takes down the speaker until `stop`, and `playing` and
/// `listening` wait for holo to open a device.
const SHELL: &str = r#"
    set -e
    holo() { timeout -k 5 60 "$HOLO" "$@"; }
    until_some() { for try in $(seq 600); do [ "$(pactl list short "$1" | wc -l)" -ge "$2" ] && return; sleep 0.1; done; exit 9; }
    record() { parec -d speaker.monitor --latency-msec=100 --format=float32le --rate=48000 --file-format=wav out.wav & recorder=$!; until_some source-outputs 1; }
    stop() { sleep 1; kill $recorder; wait $recorder || true; }
    listening() { until_some source-outputs "$1"; sleep 1; }
"#;

/// Runs a shell script in `folder`, with the server as the sound system.
fn with_server(folder: &Folder, script: &str) -> Ran {
    let mut command = Command::new(project("tests/virtual-audio"));
    command.args(["sh", "-c", &format!("{SHELL}{script}")]).env("HOLO", env!("CARGO_BIN_EXE_holo"));
    command.current_dir(folder.path("")).output().unwrap().into()
}

#[test]
fn with_no_sound_card_there_is_one_clear_message() {
    let folder = Folder::new();
    folder.write("alsa.conf", "pcm.default { type hw card 31 }");
    for script in ["play(mic())", "print(capture(mic(), 1s))", "play(noise(1s))"] {
        let mut command = folder.command();
        let ran: Ran = command
            .env("ALSA_CONFIG_PATH", folder.path("alsa.conf"))
            .args(["eval", script])
            .output()
            .unwrap()
            .into();
        ran.fails(1, &["that can be opened", "--mic FILE"]);
        assert!(ran.stderr.starts_with("error") && !ran.stderr.contains("ALSA"), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_scrap_played_into_the_input_brings_the_rest_out_of_the_output() {
    let assertions = r#"
        for start in [2.5s, 3s, 3.5s] {
          assert(is_heard(start))
        }"#;
    recall_through_the_server("--block 4096", assertions);
}

/// A busy machine may click at this block, and each click costs the pieces around it.
#[test]
#[ignore = "needs PulseAudio"]
fn the_default_block_carries_the_recall_too() {
    recall_through_the_server("", "assert(len([i for i in 0..28 if is_heard(2.5s + i * 50ms)]) >= 14)");
}

fn recall_through_the_server(block: &str, assertions: &str) {
    let folder = with_hologram();
    folder.write("live.holo", r#"mic() |> recall(read("sounds.hologram")) |> play()"#);
    let script = "
        record
        holo run live.holo BLOCK --duration 9s & live=$!
        listening 2
        paplay -d room --latency-msec=500 scrap.wav
        wait $live
        stop";
    with_server(&folder, &script.replace("BLOCK", block)).success();
    // Correcting drift may bend the sound by parts in a thousand, so it is looked for in short pieces.
    let definitions = r#"
        let heard = read("out.wav") |> mono()
        let tune = read("tune.wav") |> resample(48kHz)
        fn is_heard(start) {
          let piece = tune[start..start + 20ms]
          peak(correlate(heard, piece)).value > 0.75 * energy(piece)
        }"#;
    verify(&folder, &format!("{definitions}\n{assertions}"));
}

#[test]
#[ignore = "needs PulseAudio"]
fn no_thread_runs_ahead_of_a_sound_server() {
    let script = r#""$HOLO" eval --duration 5s 'play(mic())' & listening 1
        cut -d' ' -f40 /proc/$!/task/*/stat | sort -u; wait"#;
    assert_eq!(with_server(&Folder::new(), script).success(), "0");
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_signal_is_heard_exactly_and_to_its_end() {
    let folder = with_input();
    with_server(&folder, r#"record; holo eval --block 16384 'play(read("in.wav")[0s..1s])'; stop"#).success();
    let assertions = r#"
        let played = read("in.wav")[0s..1s]
        let heard = read("out.wav")
        let from = lag(heard[0], played[0])
        same(heard[from..from + 1s], played)"#;
    verify(&folder, assertions);
}

#[test]
#[ignore = "needs PulseAudio"]
fn the_limiter_guards_a_real_speaker() {
    let folder = Folder::new();
    let ran = with_server(
        &folder,
        "record; holo eval --block 16384 'play(10 * sine(440Hz, 0.5s, rate: 16kHz))'; stop",
    );
    ran.fails(0, &["limiter"]);
    verify(&folder, "let top = max(abs(read(\"out.wav\")))\nassert(top > 0.9 and top < 1)");
}

#[test]
#[ignore = "needs PulseAudio"]
fn ctrl_c_ends_a_recording_that_holds_what_was_played() {
    let folder = with_input();
    let script = r#"
        timeout -k 5 60 "$HOLO" eval --block 16384 'write(mic(channels: 2), "take.wav")' & live=$!
        listening 1
        paplay -d room --latency-msec=500 in.wav
        sleep 1
        kill -INT $live
        wait $live"#;
    with_server(&folder, script).success();
    let assertions = r#"
        let played = read("in.wav")[1s..2s]
        let take = read("take.wav")
        let from = lag(take[0], played[0])
        same(take[from..from + 1s], played)"#;
    verify(&folder, assertions);
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_device_that_vanishes_is_an_error() {
    for code in ["play(mic())", "play(noise(50s) / 9)"] {
        let script = format!(
            "holo eval --block 4096 '{code}' & live=$!
             until_some sink-inputs 1; sleep 2
             kill -KILL $SOUND_SERVER_PID
             wait $live"
        );
        let ran = with_server(&Folder::new(), &script);
        ran.fails(1, &["has stopped working"]);
        assert!(!ran.stderr.contains("ALSA"), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "needs PulseAudio"]
fn devices_are_listed_and_chosen_by_name() {
    let folder = Folder::new();
    let listed = with_server(&folder, "holo devices").success();
    assert_eq!(listed.matches("* default").count(), 2, "{listed}");
    let code = "eval 'print(len(capture(mic(rate: 16kHz), 0.25s)))'";
    assert_eq!(with_server(&folder, &format!("holo {code} --mic DEFAU")).success(), "4000");
    with_server(&folder, &format!("holo {code} --mic yeti")).fails(1, &["yeti", "holo devices"]);
}
