//! Streams from files and pipes, and files that stand in for devices.

#[cfg(all(target_os = "linux", feature = "live"))]
mod cards;
#[cfg(all(target_os = "linux", feature = "live"))]
mod devices;
mod loops;
#[cfg(unix)]
mod running;
mod settings;

use crate::support::Folder;

const FILES: [&str; 4] = ["--mic", "in.wav", "--speaker", "out.wav"];
/// Defines `same(a, b)`, which asserts that two signals are one.
const SAME: &str = "fn same(a, b) = assert(a.shape == b.shape and a.rate == b.rate and max(abs(a - b)) <= 1e-5 * max(abs(b)))\n";

/// A folder with `in.wav`, three seconds of stereo noise at 48 kHz.
fn with_input() -> Folder {
    let folder = Folder::new();
    folder.eval(r#"write(0.1 * stack(noise(3s), noise(3s)), "in.wav")"#).success();
    folder
}

#[track_caller]
fn verify(folder: &Folder, assertions: &str) {
    folder.eval(&format!("{SAME}{assertions}")).success();
}

/// Stores two sounds in `sounds.hologram`. `scrap.wav` is the second second of `tune.wav`, between silences.
fn with_hologram() -> Folder {
    let folder = Folder::new();
    let script = r#"
        let tune = 0.1 * noise(4s, rate: 16kHz, seed: 1)
        let other = 0.1 * noise(2s, rate: 16kHz, seed: 2)
        write(tune, "tune.wav")
        write(other, "other.wav")
        write(hologram(10s, rate: 16kHz) |> store(other, name: "other") |> store(tune, name: "tune"), "sounds.hologram")
        write(delay(tune[1s..2s], 0.5s) + silence(2s, rate: 16kHz), "scrap.wav")"#;
    folder.eval(script).success();
    folder
}

/// Asserts that `out.wav` holds the end of the tune, which the scrap does not.
const REST_IS_HEARD: &str = r#"
    let heard = read("out.wav") |> mono() |> resample(16kHz)
    let rest = read("tune.wav")[3s..3.25s]
    assert(abs(peak(correlate(heard, rest)).value) > 0.5 * energy(rest))"#;

#[test]
fn a_duration_ends_a_played_signal_and_a_watch_whose_files_have_ended() {
    let folder = with_input();
    let flags = ["--speaker", "out.wav", "--duration", "0.25s"];
    folder.run("play(read('in.wav'))", &flags).success();
    verify(&folder, "same(read('out.wav'), read('in.wav')[0s..0.25s])");
    folder.run("play(stream('in.wav')[0s..0.1s])", &[&flags[..], &["--watch"]].concat()).success();
    verify(&folder, "same(read('out.wav'), read('in.wav')[0s..0.1s])");
}

#[test]
fn a_node_that_cannot_take_a_stream_is_named_wherever_it_stands() {
    let folder = with_input();
    folder.eval("fn f(x) = normalize(x)\ncapture(f(stream('in.wav')))").fails(1, &["`normalize`", "capture"]);
    folder.eval("concat([stream('in.wav'), noise(1s)])").fails(1, &["`concat`", "capture"]);
}

#[test]
fn a_graph_that_branches_and_merges_gives_what_signals_give() {
    let folder = with_input();
    let script = r#"
        let h = 0.01 * noise(0.2s, seed: 1)
        fn outputs(x) {
          let wet = convolve(x, h)
          [wet, x + 0.5 * wet, resample(mono(wet), 16kHz)[0.5s..1s], x[1] * h]
        }"#;
    let write = "\nlet all = outputs(stream(\"in.wav\"))\nfor i in 0..4 { write(all[i], \"{i}.wav\") }";
    let check = "\nlet all = outputs(read(\"in.wav\"))\nfor i in 0..4 { same(read(\"{i}.wav\"), all[i]) }";
    for flags in [&[][..], &["--block", "61"]] {
        folder.run(&format!("{script}{write}"), flags).success();
        verify(&folder, &format!("{script}{check}"));
    }
}

#[test]
fn a_long_file_is_copied_exactly_onto_itself() {
    let folder = Folder::new();
    folder.eval(r#"write(stack(noise(9s), noise(9s)), "in.wav")"#).success();
    folder.write("old.wav", folder.read("in.wav"));
    folder.run(r#"stream("in.wav") |> write("in.wav")"#, &[]).success();
    verify(&folder, r#"assert(read("in.wav") == read("old.wav"))"#);
}

#[test]
fn captures_carry_on_through_the_microphones_file() {
    let folder = with_input();
    for (microphone, whole) in [("mic(channels: 2)", "x"), ("mic(rate: 16kHz)", "resample(mono(x), 16kHz)")] {
        let script = format!(
            "{SAME}let x = read(\"in.wav\")\nlet whole = {whole}
             same(capture({microphone}, 1s), whole[0s..1s])
             same(capture({microphone}, 0.5s), whole[1s..1.5s])
             same(capture({microphone}, 10s), whole[1.5s..])"
        );
        folder.run(&script, &FILES).success();
    }
}

#[test]
fn signals_are_played_in_turn_and_streams_together_with_no_limiter() {
    let folder = with_input();
    let tone = "let tone = 3 * sine(440Hz, 0.1s)\n";
    folder.run(&format!("{tone}play(mic())\nplay(tone)\nplay(2 * mic())\nplay(-tone)"), &FILES).success();
    verify(
        &folder,
        &format!(r#"{tone}same(read("out.wav"), concat(tone, -tone, 3 * mono(read("in.wav"))))"#),
    );
}

#[test]
fn duration_ends_the_outputs() {
    let folder = with_input();
    folder.run("mic(channels: 2) |> play()", &[&FILES[..], &["--duration", "1.25s"]].concat()).success();
    verify(&folder, r#"same(read("out.wav"), read("in.wav")[0s..1.25s])"#);
}

#[test]
fn nan_is_traced_to_its_line_and_the_old_file_stands() {
    let folder = with_input();
    folder.write("out.wav", "old");
    let script = "let x = mic()\nlet root = sqrt(x)\nlet late = delay(root, 1s) |> lowpass(1kHz)\n";
    for (end, verb) in [("play(late)", "played"), ("write(late, \"new.wav\")", "written")] {
        folder.run(&format!("{script}{end}"), &FILES).fails(1, &["NaN at 1", verb, "on line 2"]);
    }
    folder.run("let x = 1 / silence(1s)\n\nplay(x)", &FILES).fails(1, &["cannot be played", "on line 1"]);
    assert_eq!(folder.read("out.wav"), b"old");
    assert!(!folder.path("new.wav").exists() && !folder.path("out.partial.wav").exists());
}

#[test]
fn mistakes_with_streams_are_named() {
    let folder = with_input();
    let fails = |script, phrases: &[&str]| folder.run(script, &FILES).fails(1, phrases);
    fails("play(mic() + mic(rate: 8kHz))", &["48 kHz", "8 kHz", "resample"]);
    fails("play(mic(channels: 2) + mic(channels: 3))", &["2 channels and 3 channels"]);
    fails("play(mic()[-5..])", &["end is not known"]);
    fails("play(mic(channels: 0))", &["0 channels"]);
    fails("write(mic(), \"a.wav\")\nwrite(mic(), \"./a.wav\")", &["two streams"]);
    fails("play(stream(\"inn.wav\"))", &["there is no file", "in.wav"]);
    folder.run("play(mic())", &["--mic", "gone.wav", "--speaker", "out.wav"]).fails(1, &["there is no file"]);
    folder.run("play(mic())", &["--speaker", "out.flac"]).fails(2, &["WAV"]);
    folder.run("print(capture(mic()))", &[]).fails(1, &["needs a duration"]);
}

#[test]
fn a_scrap_brings_the_rest() {
    let folder = with_hologram();
    let script = r#"mic() |> recall(read("sounds.hologram")) |> play()"#;
    folder.run(script, &["--mic", "scrap.wav", "--speaker", "out.wav"]).success();
    verify(&folder, REST_IS_HEARD);
}

#[test]
fn the_live_demo_runs_on_files() {
    for sounds in [&["other.wav", "tune.wav"][..], &["sounds.hologram"]] {
        let folder = with_hologram();
        let flags = ["demo", "--live", "--mic", "scrap.wav", "--speaker", "out.wav"];
        let printed = folder.holo(&[&flags[..], sounds].concat()).success();
        assert!(printed.contains("recalled tune") && printed.lines().count() == 1, "{printed}");
        verify(&folder, REST_IS_HEARD);
    }
}

#[cfg(not(feature = "live"))]
#[test]
fn a_build_without_devices_says_how_to_get_them() {
    Folder::new().run("play(mic())", &[]).fails(1, &["built without", "libasound2-dev", "--mic FILE"]);
}

#[test]
fn inputs_are_picked_from_the_file_that_stands_in() {
    let folder = Folder::new();
    folder
        .eval("write(signal(ones([4, 100]) * [[1], [2], [3], [4]] / 8, rate: 48kHz), 'four.wav')")
        .success();
    let heard = |code| folder.holo(&["eval", "--mic", "four.wav", code]);
    assert_eq!(
        heard("8 * capture(stack(mic(input: [3, 0]), mic(), mic(input: 1)))[.., 50]").success(),
        "[4, 1, 2.5, 2]"
    );
    heard("mic(input: 4)").fails(1, &["no input 4", "has 4 inputs"]);
    heard("mic(input: [])").fails(1, &["at least one"]);
    heard("mic(input: [0, 1], channels: 3)").fails(1, &["cannot be 3"]);
}
