//! The two memories for sound, and the demo.

pub mod demo;
mod upkeep;

use crate::support::{Folder, eval, project};

const TWO_SOUNDS: &str = r#"
let a = noise(1s, rate: 8kHz, seed: 1)
let b = noise(2s, rate: 8kHz, seed: 2, channels: 2)
let m = hologram(5s, rate: 8kHz) |> store(a, name: "a") |> store(b, name: "b")
"#;

fn with_two_sounds(code: &str) -> String {
    format!("{TWO_SOUNDS}{code}")
}

#[test]
fn a_hologram_full_to_the_brim_survives_saving_and_its_file_holds_only_the_trace() {
    let folder = Folder::new();
    let script = r#"
        write(m, "full.hologram")
        let again = read("full.hologram")
        assert(snr(recall("a", again), a) > 250dB and snr(recall("b", again), b) > 250dB)
        let damaged = with_trace(again, trace(again) + 0.1 * noise(5s, rate: 8kHz))
        assert(abs(snr(recall("a", damaged), a) - 20dB) < 0.5dB and abs(snr(recall("b", damaged), b) - 20dB) < 0.5dB)
        print(again)"#;
    assert_eq!(
        folder.eval(&with_two_sounds(script)).success(),
        "hologram of 5 s at 8 kHz, 2 sounds, 0 s free"
    );
    assert!(folder.read("full.hologram").len() < 40_000 * 8 + 1500);
}

#[test]
fn sounds_and_cues_are_brought_to_the_memory_s_rate() {
    let script = r#"
        let sweep = chirp(100Hz, 3kHz, 2s, rate: 44.1kHz) |> fade()
        let m = hologram(3s, rate: 16kHz) |> store(sweep)
        assert(snr(recall("sound 1", m), resample(sweep, 16kHz)) > 250dB)
        let heard = identify(stack([sweep, sweep])[0.5s..1s], m)
        print(heard.found, heard.name, heard.at, m.used)"#;
    assert_eq!(eval(script), "true sound 1 500 ms 2 s");
}

#[test]
fn a_loss_too_great_is_a_warning() {
    let ran =
        Folder::new().eval(&with_two_sounds(r#"print(round(snr(recall("b", erase(m, 0s..2.5s)), b)))"#));
    assert_eq!(ran.success(), "3 dB");
    assert!(ran.stderr.contains("50% of the trace survives, and 100% is in use"), "{}", ran.stderr);
}

#[test]
fn mistakes_name_their_cause() {
    let cases = [
        ("store(m, a)", "the room left is 0 s"),
        ("store(m, a, name: \"a\")", "already holds a sound named \"a\""),
        ("store(m, fft(a))", "a sound is needed"),
        ("store(hologram(1s), [1, 0 / 0])", "NaN"),
        ("recall(\"c\", m)", "it holds \"a\", \"b\""),
        ("erase(m, 3s..1s)", "runs forwards"),
        ("with_trace(m, a)", "[40000]"),
        ("recall(\"a\", holophone())", "keeps no names"),
        ("hologram(1000000min)", "memory limit"),
    ];
    for (code, phrase) in cases {
        Folder::new().eval(&with_two_sounds(code)).fails(1, &[phrase]);
    }
}

#[test]
fn a_hologram_answers_a_microphone_at_another_rate_in_its_own_channels() {
    let folder = Folder::new();
    let cue = r#"write(m, "m.hologram")
        write(b[0.25s..0.75s] |> resample(48kHz) |> normalize(), "in.wav")"#;
    folder.eval(&with_two_sounds(cue)).success();
    let flags = ["--mic", "in.wav", "--speaker", "out.wav", "--block", "256"];
    folder.run(r#"mic() |> recall(read("m.hologram")) |> play()"#, &flags).success();
    let check = r#"let out = read("out.wav")
        print(out.channels, out.duration, snr(out[0.5s..], b[0.75s..]) > 120dB)"#;
    assert_eq!(folder.eval(&with_two_sounds(check)).success(), "2 1.75 s true");
}

#[test]
fn a_live_holophone_that_has_heard_half_of_its_key_plays_on_at_half_gain() {
    let script = r#"
        let key = noise(8s, rate: 8kHz)
        let value = noise(8s, rate: 8kHz)
        let m = holophone(rate: 8kHz) |> store(value, key: key)
        write(stack([key, key])[0s..4s], "half.wav")
        let played = stream("half.wav") |> recall(m) |> capture()
        print(round(project(played[4s..], value[4s..]), 1), round(project(recall(key, m), value), 1))"#;
    assert_eq!(eval(script), "0.5 1");
}

/// The two files were written by the first release. They must never be written again.
#[test]
fn memories_saved_by_the_first_release_still_recall() {
    let folder = Folder::new();
    for name in ["hologram.hologram", "holophone.hologram"] {
        folder.write(name, std::fs::read(project("tests/saved").join(name)).unwrap());
    }
    let script = r#"
        let tone = sine(440Hz, 25ms, rate: 8kHz)
        let pair = stack([tone, -0.5 * tone])
        let clean = read("hologram.hologram")
        assert(clean.names == ["tone", "pair"] and clean.erased == 50ms)
        assert(snr(recall("tone", clean), tone) > 100dB and snr(recall("pair", clean), pair) > 100dB)
        assert(snr(recall(noise(50ms, rate: 8kHz, seed: 1), clean), pair) > 100dB)
        let classical = read("holophone.hologram")
        let key = noise(250ms, rate: 8kHz, seed: 2)
        assert(snr(recall(key, classical), correlate(convolve(tone, key), key)[0s..] / energy(key)) > 200dB)"#;
    folder.eval(script).success();
}

mod recordings {
    use super::demo::assert_demo_succeeds;
    use super::*;
    use crate::support::shared;

    fn recordings() -> Vec<String> {
        let entries = std::fs::read_dir(shared("audio/recordings")).unwrap();
        let mut paths: Vec<String> =
            entries.map(|entry| entry.unwrap().path().display().to_string()).collect();
        paths.sort();
        paths
    }

    /// Runs one of the measuring scripts, whose assertions are the test. `--nocapture` shows its figures.
    fn measure(script: &str, settings: &[String]) {
        let script = project("tests/accuracy").join(script).display().to_string();
        let flags = settings.iter().flat_map(|setting| ["--set", setting]);
        println!(
            "{}",
            Folder::new().holo(&["run", &script].into_iter().chain(flags).collect::<Vec<_>>()).success()
        );
    }

    fn files_and_room() -> [String; 2] {
        let (rooms, files): (Vec<_>, Vec<_>) =
            recordings().into_iter().partition(|path| path.contains("rir-"));
        [format!("files={}", files.join(",")), format!("room={}", rooms[0])]
    }

    #[test]
    #[ignore = "needs the recordings"]
    fn scraps_are_identified_in_noise_and_in_a_room_and_strangers_are_not() {
        measure("scraps.holo", &files_and_room());
    }

    #[test]
    #[ignore = "needs the recordings"]
    fn live_answers_begin_soon_with_five_minutes_stored() {
        measure("listening.holo", &files_and_room());
    }

    #[test]
    #[ignore = "needs the recordings"]
    fn new_takes_of_spoken_digits_are_accepted_and_other_digits_are_not() {
        // Neither these takes nor the last speaker set any threshold.
        let unseen = || {
            vec![
                digits(),
                format!("more={}", shared("audio/more-digits").display()),
                "takes=[11,13,15,17,19]".into(),
            ]
        };
        measure("voices.holo", &unseen());
        measure("voices.holo", &[unseen(), vec!["stored=3".into(), "least_right=95%".into()]].concat());
    }

    #[test]
    #[ignore = "needs the recordings"]
    fn talk_tones_and_rumble_are_not_answered_as_words() {
        let talk: Vec<_> = recordings().into_iter().filter(|path| path.contains("speech-")).collect();
        measure("talk.holo", &[digits(), format!("files={}", talk.join(","))]);
    }

    fn digits() -> String {
        format!("folder={}", shared("audio/digits").display())
    }

    #[test]
    #[ignore = "needs the recordings"]
    fn the_demo_runs_on_each_recording() {
        for path in recordings() {
            assert_demo_succeeds(&Folder::new(), &[&path], 1);
        }
    }
}
