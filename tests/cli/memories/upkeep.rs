//! Forgetting, replacing, resizing and merging, and several cues for one sound.

use super::with_two_sounds;
use crate::support::{Folder, eval, project};

#[test]
fn a_saved_hologram_can_be_kept_up() {
    let script = r#"
        write(m, "m.hologram")
        let old = read("m.hologram")
        let less = forget(old, "a")
        assert(snr(trace(less), trace(hologram(5s, rate: 8kHz) |> store(b))) > 250dB)
        assert(not identify(a, less).found)
        let changed = store(old, -a[..0.5s], name: "a", replace: true)
        assert(snr(recall("a", changed), -a[..0.5s]) > 250dB and snr(recall("b", changed), b) > 250dB)
        let longer = resize(old, 20s) |> store(a, name: "c", replace: true)
        assert(snr(recall("b", erase(longer, 0s..10s)), b) > 90dB)
        let both = merge(less, hologram(2s, rate: 16kHz, seed: 4) |> store(resample(a, 16kHz), name: "a"))
        assert(identify(a[0.25s..], both).at == 0.25s)
        print(less.free, changed.names, changed.free, longer.names, longer.free)
        print(both.names, both.rate, both.duration >= 7s and both.duration < 7.1s)"#;
    assert_eq!(
        eval(&with_two_sounds(script)),
        "1 s [\"a\", \"b\"] 500 ms [\"a\", \"b\", \"c\"] 14 s\n[\"b\", \"a\"] 8 kHz true"
    );
}

#[test]
fn each_of_several_cues_recalls_the_sound_and_only_then_is_the_file_of_a_newer_version() {
    let folder = Folder::new();
    let script = r#"
        let takes = [noise(0.5s, rate: 8kHz), noise(0.75s, rate: 16kHz, channels: 2)]
        let empty = hologram(6s, rate: 8kHz)
        write(empty |> store(b, name: "b", cue: takes) |> store(a[..0.5s], name: "a"), "several.hologram")
        write(empty |> store(b, cue: [takes[0]]) |> store(a, cue: [1, -1, 2]), "one.hologram")
        let again = read("several.hologram") |> resize(7s)
        for take in takes {
          assert(snr(recall(take[0.1s..], again), b) > 250dB)
        }
        print(again.sounds[0])
        print(again.sounds[1])"#;
    assert_eq!(
        folder.eval(&with_two_sounds(script)).success(),
        "{name: \"b\", duration: 2 s, channels: 2, cue: 1.25 s}\n{name: \"a\", duration: 500 ms, channels: 1, cue: 0 s}"
    );
    for (file, version) in [("one.hologram", 1), ("several.hologram", 2)] {
        assert!(
            String::from_utf8_lossy(&folder.read(file)).contains(&format!("\"version\": {version},")),
            "{file}"
        );
    }
}

/// The file is of version 2. It must never be written again.
#[test]
fn a_saved_hologram_with_several_cues_still_recalls() {
    let script = r#"
        let tone = sine(440Hz, 25ms, rate: 8kHz)
        let m = read("old.hologram")
        assert(m.names == ["pair", "tone"] and m.erased == 50ms and snr(recall("tone", m), tone) > 100dB)
        for take in [noise(50ms, rate: 8kHz, seed: 1), noise(75ms, rate: 8kHz, seed: 2)] {
          assert(snr(recall(take, m), stack([tone, -0.5 * tone])) > 100dB)
        }"#;
    let saved = std::fs::read(project("tests/saved/several-cues.hologram")).unwrap();
    Folder::new().write("old.hologram", saved).eval(script).success();
}

#[test]
fn upkeep_after_erasure_warns_only_if_it_is_not_exact() {
    let changes = [
        r#"forget(damaged, "a")"#,
        r#"store(damaged, a, name: "a", replace: true)"#,
        "resize(damaged, 6s)",
        "merge(hologram(1s, rate: 8kHz), damaged)",
    ];
    for change in changes {
        for (erased, is_exact) in [("2s", true), ("7s", false)] {
            let script = format!(
                "let damaged = erase(resize(m, 10s), 0s..{erased})\nprint(snr(recall(\"b\", {change}), b) > 90dB)"
            );
            let ran = Folder::new().eval(&with_two_sounds(&script));
            assert_eq!(ran.success(), is_exact.to_string(), "{change}");
            assert_eq!(ran.stderr.contains("best estimate"), !is_exact, "{change}: {}", ran.stderr);
        }
    }
}

#[test]
fn mistakes_in_upkeep_name_their_cause() {
    let cases = [
        ("forget(m, \"c\")", "it holds \"a\", \"b\""),
        ("resize(m, 4s)", "take 5 s (40000 samples), and do not fit in 4 s"),
        ("resize(m, 0)", "at least one sample"),
        ("merge(m, forget(m, \"a\"))", "both holograms hold a sound named \"b\""),
        ("store(m, a, replace: true)", "needs the `name`"),
        ("store(m, b, name: \"a\", replace: true)", "the room left is 1 s"),
        ("store(hologram(9s), a, cue: [a, a[..0]])", "a cue to store is empty"),
        ("store(hologram(9s), a, cue: [])", "empty"),
        ("store(hologram(9s), a, cue: [a, \"b.wav\"])", "a sound is needed"),
    ];
    for (code, phrase) in cases {
        Folder::new().eval(&with_two_sounds(code)).fails(1, &[phrase]);
    }
}

#[test]
fn a_thousand_sounds_are_stored_and_each_comes_back() {
    let script = r#"
        fn sound(i) = noise(0.1s, rate: 8kHz, seed: i)
        let m = fold(0..1000, hologram(100s, rate: 8kHz), fn(m, i) = store(m, sound(i), name: "{i}"))
        print(m.free, min([snr(recall("{i}", m), sound(i)) for i in 0..1000]) > 250dB)"#;
    assert_eq!(eval(script), "0 s true");
}
