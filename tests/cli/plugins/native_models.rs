//! Models that are libraries: `todam`, `sdm`, and those that `holo plugin new` writes.

use std::fs;

use super::libraries::{compile, library_name, shell, standard_library};
use crate::support::{Folder, Ran, project};

const NEAR: &str = "fn near(x, y) = assert(max(abs(x - y)) < 1e-12)\n";

fn with_todam() -> Folder {
    let folder = Folder::new();
    folder.write(&library_name("todam"), fs::read(standard_library("todam")).unwrap());
    folder
}

fn with_sdm() -> Folder {
    let folder = Folder::new();
    let (include, source) = (project("plugins/sdk/include"), project("plugins/sdm/sdm.c"));
    let build = format!(
        "cc -O2 -shared -fPIC -I'{}' '{}' -lm -o {}",
        include.display(),
        source.display(),
        library_name("sdm")
    );
    shell(&folder, &build).success();
    folder
}

/// The model that `holo plugin new` writes in C, with one piece of its code changed.
pub fn starter_with(old: &str, new: &str) -> Folder {
    let (folder, source) =
        (Folder::new(), fs::read_to_string(project("plugins/starter/model/plugin.c")).unwrap());
    assert!(source.contains(old), "{old}");
    folder.write("plugin.c", source.replace(old, new));
    compile(&folder, folder.path("plugin.c").to_str().unwrap(), "starter", &[]);
    folder
}

fn run(folder: &Folder, script: &str) -> Ran {
    folder.run(script, &["--plugin-path", "."])
}

fn check(folder: &Folder, name: &str) -> Ran {
    folder.holo(&["plugin", "check", &library_name(name), "--timeout", "120"])
}

#[test]
fn todam_and_sdm_pass_the_check_and_meet_their_capacities() {
    for (folder, name, verbs) in [(with_todam(), "todam", 4), (with_sdm(), "sdm", 2)] {
        let report = check(&folder, name).success();
        assert!(report.lines().all(|line| line.starts_with("ok")), "{report}");
        assert_eq!(report.matches("from a saved memory too").count(), verbs, "{report}");
        let example = fs::read_to_string(project(&format!("plugins/{name}/example.holo"))).unwrap();
        assert_eq!(run(&folder, &example).success().matches("in theory\n").count(), 1);
    }
}

#[test]
fn todam_follows_its_equation_and_is_saved_under_its_own_name() {
    let folder = with_todam();
    let script = r#"use todam as t
        let v = vectors(4, 64, seed: 1)
        let empty = t.memory(64, alpha: 0.5, gamma: 2, omega: 3)
        fn pair(f, g) = 2 * (f + g) + 3 * bind(f, g)
        let m = empty |> store(v[1], key: v[0]) |> store(v[3], v[2])
        near(trace(m), 0.5 * pair(v[0], v[1]) + pair(v[2], v[3]))
        near(trace(store(empty, [v[1], v[3]], key: [v[0], v[2]])), trace(m))
        near(trace(empty), 0)
        near(store(new_memory(t, {trace: v[0]}), v[1]).trace, v[0] + v[1])  # The other fields have defaults.
        near(recall(v, m), unbind(m.trace, v))
        near(identify(v[3], m).strength, dot(v[3], m.trace))
        near(trace(erase(m, 2..=5)), m.trace * (range(64) < 2 or range(64) > 5))
        write(m, "m.hologram")
        print(t.version, read("m.hologram"))"#;
    let version = env!("CARGO_PKG_VERSION");
    assert_eq!(
        run(&folder, &format!("{NEAR}{script}")).success(),
        format!("{version} memory of the model todam {version}, with trace, alpha, gamma and omega")
    );
    for (line, status, phrase) in [
        ("store(todam.memory(2), [1, 2], cue: 1)", 2, "its `store` takes `key:`"),
        ("forget(todam.memory(2), \"a\")", 2, "the model `todam` has no `forget`"),
        (
            "recall([1, 2], read(\"m.hologram\"))",
            1,
            "`cue` must have the shape […, dim] with dim = 64, not [2]",
        ),
        ("store(todam.memory(2), [1, 0 / 0])", 1, "NaN"),
        ("erase(todam.memory(2), 1s..2s)", 1, "whole numbers"),
        ("todam.memory(2, alpha: 2)", 1, "`alpha` must be from 0 to 1"),
    ] {
        run(&folder, &format!("use todam\nprint({line})")).fails(status, &[phrase]);
    }
}

#[test]
fn sdm_equals_the_plain_algorithm_on_any_threads() {
    // A word of ones, stored alone, shows which locations an address activates.
    let script = "use sdm
        let empty = sdm.memory(20000, 70, radius: 27, seed: 1)
        fn active(address) = trace(store(empty, ones(70), key: address))[.., 0]
        let addresses = sign(noise([5, 70], seed: 2))
        let words = sign(noise([5, 70], seed: 3))
        let chosen = array([active(address) for address in addresses])
        assert(abs(mean(chosen) / sdm.activation(70, 27) - 1) < 5%)
        let m = store(empty, words, key: addresses)
        near(trace(m), transpose(chosen) @ words)
        near(recall(addresses, m), sign(chosen @ trace(m)))
        near(recall(addresses, m, steps: 2), recall(recall(addresses, m), m))
        near([sdm.activation(4, 1), sdm.activation(4, 9), m.items], [5 / 16, 1, 5])
        near(trace(store(sdm.memory(9, 70, radius: 70), words[0] > 0)), words[0])";
    let folder = with_sdm();
    for threads in ["1", "3"] {
        folder.run(&format!("{NEAR}{script}"), &["--plugin-path", ".", "--threads", threads]).success();
    }
    for (line, phrase) in [
        ("store(sdm.memory(9, 2), [[1, 1], [1, 1]], key: [1, 1])", "there are 1 for 2"),
        ("recall([1, 0 / 0], sdm.memory(9, 2))", "NaN"),
        ("sdm.memory(1e12, 256)", "memory limit"),
        (
            "recall(zeros(0), new_memory(sdm, {trace: zeros([0, 0]), radius: 0, seed: 0, items: 0}))",
            "some locations",
        ),
    ] {
        run(&folder, &format!("use sdm\nprint({line})")).fails(1, &[phrase]);
    }
}

#[test]
fn a_foreign_state_never_reaches_the_plugin() {
    let folder = starter_with("const HoloValue *cue =", "__builtin_trap(); const HoloValue *cue =");
    let impostor = "{name: \"starter\", version: \"0.1.0\", store: fn(s, v) = s, recall: fn(c, s) = c}";
    for (state, phrase) in [
        ("{trace: zeros([2, 2])}", "no field `items`"),
        ("{trace: zeros([2, 2]), items: 0, more: 1}", "`more` too many"),
        ("{trace: zeros([2, 3]), items: 0}", "[dim, dim] with dim = 2, not [2, 3]"),
        ("{trace: zeros(4), items: 0}", "[dim, dim], not [4]"),
        ("{trace: complex(zeros([2, 2]), 1), items: 0}", "complex"),
        ("{trace: zeros([2, 2]) * 1s, items: 0}", "not a time"),
        ("{trace: \"zeros\", items: 0}", "not text"),
        ("{trace: zeros([2, 2]), items: -1}", "field `items`"),
    ] {
        let script = format!(
            "use starter\nwrite(new_memory({impostor}, {state}), \"m.hologram\")\nprint(recall([1, 0], read(\"m.hologram\")))"
        );
        run(&folder, &script).fails(1, &["not as the plugin declares it", phrase, "script.holo:3"]);
    }
}

#[test]
fn check_finds_the_faults_of_a_model() {
    for (old, new, phrase) in [
        (
            "call->writable(call, state->items[TRACE])",
            "(HoloValue *)state->items[TRACE]",
            "store: it writes to an argument",
        ),
        ("items->number += 1", "items->number -= 1", "store: it gives a state that it would not take"),
        ("(size_t[]){dim, dim}", "(size_t[]){dim, 1}", "a memory that its own `store` refuses"),
        ("{.name = \"recall\"", "{.name = \"other\"", "the plugin is no model"),
    ] {
        check(&starter_with(old, new), "starter").fails(1, &[phrase]);
    }
}

fn new_model_works(language: &str, build: &str, output: &str) {
    let script = format!(
        "holo plugin new mine --model --lang {language}; cd mine; {build}
        holo run example.holo --plugin-path {output}
        holo plugin check {output}/{} --timeout 120",
        library_name("mine")
    );
    let printed = shell(&Folder::new(), &script).success();
    assert!(printed.contains("8 pairs are stored") && printed.contains("ok       mine.recall"), "{printed}");
}

#[test]
fn a_new_model_in_rust_works() {
    new_model_works("rust", "cargo build; cargo test | grep 'exactly ... ok'", "target/debug");
}

#[test]
#[ignore = "needs make"]
fn a_new_model_in_c_works() {
    new_model_works("c", "make; make test", ".");
}
