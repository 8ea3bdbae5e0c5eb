//! The real path through cpal and ALSA, against a card of fixed period and no sound server.

use std::process::Command;

use crate::support::{Folder, Ran, project};

const BARE: (&str, &str) = ("CARD_IS_BARE", "1");

fn on_card(folder: &Folder, card: &[(&str, &str)], command: &[&str]) -> Ran {
    let mut run = Command::new(project("tests/sound-card/run"));
    run.args(["timeout", "-k", "5", "60"])
        .args(command)
        .envs(card.iter().copied())
        .env("CARD_OUTPUT", "played");
    run.current_dir(folder.path("")).output().unwrap().into()
}

fn eval(folder: &Folder, card: &[(&str, &str)], code: &str) -> Ran {
    on_card(folder, card, &[env!("CARGO_BIN_EXE_holo"), "eval", code])
}

/// The frames that the card was given, without the silent ones.
fn played(folder: &Folder, channels: usize) -> Vec<Vec<f64>> {
    let bytes = folder.read("played");
    let samples: Vec<f64> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&sample| f64::from(i32::from_le_bytes(sample)) / 2f64.powi(31))
        .collect();
    samples
        .chunks(channels)
        .filter(|frame| frame.iter().any(|&sample| sample != 0.0))
        .map(Vec::from)
        .collect()
}

#[test]
#[ignore = "needs ALSA's headers"]
fn a_card_of_fixed_period_plays_and_records_at_the_default_block() {
    for card in [&[][..], &[BARE]] {
        let folder = Folder::new();
        eval(&folder, card, "play(signal(ones(14400) / 4, rate: 48kHz))").success();
        assert_eq!(played(&folder, 2), vec![[0.25, 0.25]; 14400]);
        assert_eq!(eval(&folder, card, "capture(mic(channels: 2), 0.1s)[1, -1]").success(), "0.125");

        let folder = Folder::new();
        eval(&folder, card, "play(mic(channels: 2)[0s..1s])").success();
        let is_input = |frame: &&Vec<f64>| (frame[0] - 0.0625).abs() + (frame[1] - 0.125).abs() < 1e-4;
        assert!(played(&folder, 2).iter().filter(is_input).count() > 24000);
    }
}

#[test]
#[ignore = "needs ALSA's headers"]
fn one_input_of_an_interface_keeps_its_level() {
    let (folder, interface) = (Folder::new(), [BARE, ("CARD_CHANNELS", "8")]);
    let last_of =
        |input| eval(&folder, &interface, &format!("16 * capture(mic(input: {input}), 0.1s)[.., -1]"));
    assert_eq!(last_of("[6, 0]").success(), "[7, 1]");
    assert_eq!(eval(&folder, &interface, "16 * capture(mic(input: 3), 0.1s)[-1]").success(), "4");
    last_of("8").fails(1, &["no input 8", "has 8 inputs"]);
}

#[test]
#[ignore = "needs ALSA's headers"]
fn five_point_one_reaches_the_speakers_in_the_order_of_alsa() {
    let folder = Folder::new();
    let code = "play(signal(ones([6, 4800]) * [[1], [2], [3], [4], [5], [6]] / 16, rate: 48kHz))";
    eval(&folder, &[BARE, ("CARD_CHANNELS", "6")], code).success();
    assert_eq!(played(&folder, 6)[100], [1.0, 2.0, 5.0, 6.0, 3.0, 4.0].map(|channel| channel / 16.0));
}

#[test]
#[ignore = "needs ALSA's headers"]
fn sound_carries_on_when_the_default_device_changes() {
    let card = [BARE, ("CARD_VANISHES", "vanished")];
    let folder = Folder::new();
    let ran =
        eval(&folder, &card, "let x = capture(mic(input: 1), 1.5s); print(len(x), round(16000 * x[-1]))");
    assert_eq!(ran.success(), "72000 2000");
    assert!(folder.path("vanished").exists() && ran.stderr.contains("dropout"), "{}", ran.stderr);

    let folder = Folder::new();
    eval(&folder, &card, "play(signal(concat(ones(72000) / 4, ones(4800) / 2), rate: 48kHz))").success();
    let ending = played(&folder, 2).iter().filter(|frame| (frame[0] - 0.5).abs() < 0.05).count();
    assert!(
        folder.path("vanished").exists() && (4380..4440).contains(&ending),
        "{ending} frames at 44.1 kHz"
    );
}

#[test]
#[ignore = "needs ALSA's headers"]
fn the_graph_and_the_audio_thread_run_in_real_time_where_that_is_granted() {
    let is_granted = Command::new("chrt").args(["-r", "6", "true"]).output().unwrap().status.success();
    let script = r#""$0" eval 'play(noise(3s) / 99)' & until [ -s played ]; do sleep 0.1; done; sleep 0.5
        cut -d' ' -f40 /proc/$!/task/*/stat | grep -v '^0$' | sort | xargs; wait"#;
    let priorities =
        on_card(&Folder::new(), &[], &["sh", "-c", script, env!("CARGO_BIN_EXE_holo")]).success();
    assert_eq!(priorities, if is_granted { "5 6" } else { "" });
}

#[test]
#[ignore = "needs ALSA's headers"]
fn under_nohup_a_hangup_does_not_end_a_recording() {
    let folder = Folder::new();
    let script = r#"nohup "$0" eval --duration 2s 'write(mic(), "take.wav")' &
        until [ -s take.partial.wav ]; do sleep 0.05; done; kill -HUP $!; wait $!"#;
    on_card(&folder, &[], &["sh", "-c", script, env!("CARGO_BIN_EXE_holo")]).success();
    assert_eq!(folder.eval("read('take.wav').duration").success(), "2 s");
}
