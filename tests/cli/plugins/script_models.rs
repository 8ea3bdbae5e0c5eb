//! Models that are modules or records, and the files of their memories.

use holophone_base::saved::{Archive, Array};
use holophone_files::{Disk, FileSystem};
use holophone_formats::archive;
use serde_json::json;

use crate::support::Folder;

const LEDGER: &str = r#"# Sums and names.

let version = "1.0"

# Adds a value. It is scaled
# by `weight` first.
fn store(state, value, name = "none", weight = 1) = {
  trace: state.trace + weight * array(value),
  names: append(state.names, name),
}

fn recall(cue, state, offset = 0) = dot(cue, state.trace) + offset
fn forget(state, name) = {trace: state.trace, names: filter(state.names, fn(own) = own != name)}
fn erase(state, range) = {trace: 0 * state.trace, names: state.names, erased: range}
"#;
const MADE: &str = r#"use "models/ledger.holo" as book
    let m = new_memory(book, {trace: zeros(2), names: []}) |> store([1, 2], "a") |> store([1, 0], weight: 3, name: "b")
"#;
const PLAIN: &str =
    "let plain = {name: \"plain\", store: fn(state, value) = value, recall: fn(cue, state) = state}\n";

fn with_ledger() -> Folder {
    let folder = Folder::new();
    folder.write("models/ledger.holo", LEDGER);
    folder
}

fn saved(folder: &Folder, name: &str) -> Archive<'static> {
    archive::read(Disk.open(&folder.path(name)).unwrap()).unwrap()
}

#[test]
fn every_verb_reaches_the_module_and_the_old_memory_is_unchanged() {
    let script = "print(m)
        print(recall([1, 1], m), recall([1, 1], m, offset: 1), m.names, forget(m, \"a\").names, erase(m, 1s..2s).erased)
        print(trace(store(m, [1, 1])), trace(with_trace(m, [7, 8])), trace(m))";
    assert_eq!(
        with_ledger().run(&format!("{MADE}{script}"), &[]).success(),
        "memory of the model ledger 1.0, with trace and names\n6 7 [\"a\", \"b\"] [\"b\"] 1s..2s\n[5, 3] [7, 8] [4, 2]"
    );
}

#[test]
fn misuse_is_named() {
    let folder = with_ledger();
    for (line, phrases) in [
        (
            "store(m, [1, 1], wieght: 2)",
            ["the model `ledger` has no use for `wieght`", "takes `name:` and `weight:`"],
        ),
        ("identify([1, 1], m)", ["the model `ledger` has no `identify`", "`forget`"]),
        ("m.nmaes", ["has no `nmaes`", "did you mean `names`?"]),
        ("with_trace(m, [1, 2, 3])", ["[2]", "[3]"]),
        ("with_trace(m, [1, 0 / 0])", ["new trace", "NaN"]),
        ("transmit([1], m)", ["needs a field", "not a model's memory"]),
        ("trace(new_memory(plain, {a: 1}))", ["no array as its field `trace`", "with a"]),
        ("new_memory(plain, {a: [1, {b: sin}]})", ["a function in its field `a`", "could not be saved"]),
        (
            "store(new_memory(plain, {}), {inner: m})",
            ["the `store` of the model `plain` gives", "a memory in"],
        ),
        (
            "store(new_memory(plain, {}), [1])",
            ["the `store` of the model `plain` gives", "a state is a record"],
        ),
        ("new_memory(plain, holophone())", ["a holophone is built in", "trace(memory)"]),
        ("new_memory({store: plain.store, recall: plain.recall}, {})", ["a record", "`name`"]),
        ("new_memory({name: \"x\", store: plain.store}, {})", ["`x` is not a model", "no function `recall`"]),
        (
            "new_memory({name: \"x\", store: fn(x) = x, recall: plain.recall}, {})",
            ["too few", "store(state, value"],
        ),
        (
            "write(new_memory(plain, {a: fold(0..40, \"\", fn(x, i) = [x])}), \"x.hologram\")",
            ["\"a\" nests", "32"],
        ),
    ] {
        folder.eval(&format!("{MADE}{PLAIN}{line}")).fails(1, &phrases);
    }
}

#[test]
fn reading_runs_no_code_and_a_verb_asks_for_the_model() {
    let folder = with_ledger();
    folder.run(&format!("{MADE}write(m, \"m.hologram\")"), &[]).success();
    let read =
        |before: &str, line: &str| folder.eval(&format!("{before}\nlet m = read(\"m.hologram\")\n{line}"));
    assert_eq!(
        read("", "[trace(with_trace(m, 2 * trace(m))), m.names]").success(),
        "[[8, 4], [\"a\", \"b\"]]"
    );
    read("", "recall([1, 0], m)")
        .fails(1, &["the model `ledger`, which is not in use", "use \"ledger.holo\""]);
    assert_eq!(read(PLAIN, "recall(0, new_memory(plain, m)).names").success(), "[\"a\", \"b\"]");

    let used = "use \"models/ledger.holo\" as any_name";
    let same = read(used, "recall([1, 0], store(m, [1, 1]))");
    assert_eq!((same.success().as_str(), same.stderr.as_str()), ("5", ""));
    folder.write("models/ledger.holo", LEDGER.replace("1.0", "2.0"));
    let newer = read(used, "recall([1, 0], m)");
    assert_eq!(newer.success(), "4");
    assert!(
        ["warning", "version 1.0", "version 2.0"].iter().all(|part| newer.stderr.contains(part)),
        "{newer:?}"
    );
}

#[test]
fn a_state_comes_back_bit_for_bit_with_its_units_and_axes() {
    let folder = Folder::new();
    let state = r#"
        let sound = crop(noise(20ms, rate: 8kHz, seed: 1), 5ms..15ms)
        let state = {
          trace: sound, spectrum: rfft(sound), whole: fft(sound), picture: spectrogram(sound, window: 16),
          z: complex(0.1, -0.2), times: array([1ms, 2ms]) / 3, area: 1s * 1s / 7, level: -6dB, mask: sound > 0,
          odd: [0.1 + 0.2, -0, 0 / 0, -1 / 0, 5e-324], lone: 1 / 0, mixed: [1, 2Hz, true, "é\n", 1..=3],
          inner: {rows: [zeros([2, 0]), ones(1)], none: {}, nothing: []}, "../a": ones(1), "..|a": ones(2),
        }
    "#;
    let written = "write(new_memory(plain, state), \"1.hologram\")";
    folder.run(&format!("{PLAIN}{state}{written}"), &[]).success();
    let compared = r#"let m = read("1.hologram")
        write(m, "2.hologram")
        let back = recall(0, new_memory(plain, m))
        assert("{back}" == "{state}" and m.odd[0] == 0.1 + 0.2 and 1 / m.odd[1] < 0 and m.area == state.area)
        assert(all(m.trace == sound) and all(m.spectrum == rfft(sound)) and all(m.times == state.times))
        assert(m.trace.start == 5ms and ifft(m.whole).start == 5ms and irfft(m.spectrum).rate == 8kHz)
        assert(frequencies(m.picture) == frequencies(state.picture))
        assert(all(sound[m.mask] == sound[sound > 0]) and len(append(m.odd, "still a list")) == 6)"#;
    folder.run(&format!("{PLAIN}{state}{compared}"), &[]).success();
    assert_eq!(folder.read("1.hologram"), folder.read("2.hologram"));
    let names: Vec<_> = saved(&folder, "1.hologram").arrays.into_iter().map(|(name, _)| name).collect();
    assert_eq!(
        names.join(" "),
        "trace spectrum whole picture z times mask odd inner/rows/0 inner/rows/1 ~~~a ~~~a#11"
    );
}

#[test]
fn a_damaged_state_is_refused() {
    let folder = Folder::new();
    let array = |more: serde_json::Value| json!([["a", {"array": more}]]);
    for (state, phrase) in [
        (array(json!({"name": "other"})), "no array \"other\""),
        (array(json!({"name": "a", "role": "mask"})), "not what the manifest says"),
        (array(json!({"name": "a", "role": "list"})), "not what the manifest says"),
        (array(json!({"name": "a", "axis": {"time": {"rate": -1, "start": 0}}})), "impossible axis"),
        (json!([["a", {"text": "x"}], ["a", {"text": "y"}]]), "two fields called \"a\""),
        (json!([["a", {"array": {"name": "a"}}], ["b", {"array": {"name": "a"}}]]), "no array \"a\""),
        (json!([["a", {"function": "print"}]]), "manifest is not that of a model"),
    ] {
        let archive = Archive::new("model", &json!({"model": "plain", "state": state})).unwrap();
        archive::write(
            &archive.with("a", Array::real(&[1, 1], vec![0.5])),
            &Disk,
            &folder.path("x.hologram"),
        )
        .unwrap();
        folder.eval("read(\"x.hologram\")").fails(1, &["x.hologram", "damaged", phrase]);
    }
}

#[test]
fn the_comments_above_a_modules_functions_are_its_documentation() {
    let folder = with_ledger();
    let listing = folder.holo(&["doc", "models/ledger.holo"]).success();
    assert!(
        listing.starts_with("ledger: Sums and names.\n  ledger.store   Adds a value.\n  ledger.recall"),
        "{listing}"
    );
    let page = "ledger.store(state, value, name: \"none\", weight: 1)\n\nAdds a value.\n\nIt is scaled by `weight` first.";
    assert_eq!(folder.holo(&["doc", "models/ledger.store"]).success(), page);
    folder.holo(&["doc", "models/ledger.stroe"]).fails(2, &["did you mean `ledger.store`?"]);
    for line_end in ["\r\n", "\r"] {
        folder.write("ledger.HOLO", LEDGER.replace('\n', line_end));
        assert_eq!(folder.holo(&["doc", "ledger.HOLO"]).success(), listing);
    }
    folder.holo(&["doc", "nowhere.holo"]).fails(2, &["no file"]);
    folder.write("typed", "use \"models/ledger.holo\" as book\nuse mrm as m\n?book.store\n?m.optimum\n");
    let typed = std::fs::File::open(folder.path("typed")).unwrap();
    let shown =
        crate::support::Ran::from(folder.command().arg("repl").stdin(typed).output().unwrap()).success();
    assert!(shown.starts_with(&page.replace("ledger", "book")) && shown.contains("mrm.optimum("), "{shown}");
}

#[test]
fn doc_searches_the_descriptions() {
    let doc = |words: &[&str]| Folder::new().holo(&[&["doc"], words].concat());
    let names = |words: &[&str]| -> Vec<String> {
        doc(words)
            .success()
            .lines()
            .skip(1)
            .map(|line| line.split_whitespace().next().unwrap().into())
            .collect()
    };
    assert!(names(&["Circular", "correl"]).contains(&"unbind".into()));
    assert!(!names(&["Circular", "correl"]).contains(&"cosh".into()));
    assert!(names(&["receptor"]).contains(&"reichardt.detect".into()));
    let found = names(&["--search", "bind"]);
    assert!(found[0] == "bind" && found.contains(&"unbind".into()), "{found:?}");
    doc(&["circular", "zebra"]).fails(2, &["no description has that"]);
}
