//! The verbs of memories, which pass their arguments on to the memory's model.

use crate::support::{Folder, eval};

const SOUND: &str = "let a = noise(0.5s, rate: 8kHz)\n";

#[test]
fn a_verb_that_the_model_cannot_answer_is_found_before_the_run_where_the_model_is_known() {
    for (memory, status) in [("hologram(1s)", 2), ("[hologram(1s)][0]", 1)] {
        let ran = Folder::new().eval(&format!("store({memory}, [1], key: [1])"));
        ran.fails(status, &["no use for `key`", "`cue:`"]);
    }
    for (line, phrases) in [
        ("identify(a, M)", ["`identify` needs a hologram, not a holophone", "answers `store` and `recall`"]),
        ("erase(M, 0s..1s)", ["`erase` needs a hologram", "`with_trace`"]),
        ("store(M, a, name: \"a\")", ["a holophone has no use for `name`", "its `store` takes `key:`"]),
        ("store(M, a, kye: a)", ["no use for `kye`", "did you mean `key`?"]),
        ("store(M, a, a, a)", ["takes at most 3 arguments", "store(memory, value, key:)"]),
        ("store(M, a, a, key: a)", ["`key` twice", "store(memory, value, key:)"]),
        ("store(M, \"a.wav\")", ["for `value`, not text", "`read` it first"]),
        ("recall(a, M, match: \"voice\")", ["needs \"waveform\" for `match`", "voice"]),
    ] {
        for (memory, status) in [("store(holophone(), a)", 2), ("[holophone()][0]", 1)] {
            Folder::new().eval(&format!("{SOUND}{}", line.replace('M', memory))).fails(status, &phrases);
        }
    }
}

#[test]
fn arguments_reach_the_model_by_name_or_by_place() {
    let script = "use drc
        let b = noise(0.5s, rate: 8kHz)
        let m = store(cue: b, value: a, name: \"a\", memory: hologram(2s, rate: 8kHz))
        let h = store(holophone(rate: 8kHz), a, b)
        let f = store(field(3, code: drc, alpha: 1), [1, 1, 1], [1, -1, 0], exposure: 2)
        print(identify(memory: m, cue: b).name, identify(b, m, \"waveform\").name, trace(f))
        print(all(recall(b, h, \"waveform\") == recall(b, store(holophone(rate: 8kHz), a, key: b))))
        print(len(recall([1, 1, 1], f, match: \"waveform\")))";
    assert_eq!(eval(&format!("{SOUND}{script}")), "a a [-8, 0, -2]\ntrue\n3");
}

#[test]
fn a_verbs_page_has_the_arguments_of_each_built_in_model() {
    let page = Folder::new().holo(&["doc", "store"]).success();
    for phrase in
        ["store(memory, value, key:, name:, cue:", "For a hologram: its name", "For a field: how long"]
    {
        assert_eq!(page.matches(phrase).count(), 1, "{page}");
    }
}
