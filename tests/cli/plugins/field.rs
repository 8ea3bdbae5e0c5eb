//! `field`, `transmit`, and the verbs of every memory on a field.

use super::{holds, in_folder, refused};
use crate::support::{Folder, eval};

#[test]
fn a_million_neurons_meet_the_closed_forms() {
    holds(
        "let n = 2 ^ 20
        for code in [mrm, drc] {
          let a = code.wavefront(n)
          let b = code.wavefront(n)
          fn measure(f) = [project(transmit(a, f), a), project(recall(a, f), b)]
          fn more(f, i) = if i == 1 then store(f, b, key: a) else store(f, code.wavefront(n), key: code.wavefront(n))
          let measured = map(scan(1..=6, field(n, code: code, alpha: 0.1, lambda: 0.8), more), measure)
          let theory = code.transmission(1..=6, 0.2)
          near(transpose(measured) / (0.8 * [theory.direct, theory.reconstruction]), 1, 3%)
        }",
    );
}

#[test]
fn nothing_becomes_nan_at_ten_thousand_items_or_a_huge_exposure() {
    holds(
        "for code in [mrm, drc] {
          let a = code.wavefront(64)
          fn more(f, i) = store(f, code.wavefront(64), key: a)
          let full = fold(0..10000, field(64, code: code, alpha: 0.1), more)
          near(mean(trace(full)), -2000, 10)
          for f in [full, more(field(64, code: code, alpha: 500), 0)] {
            assert(all(abs(recall(a, f)) <= 1) and all(abs(transmit(a, f)) <= 1), \"no NaN\")
          }
        }",
    );
}

#[test]
fn the_trace_follows_the_exposures_and_the_old_field_is_unchanged() {
    holds(
        "let empty = field(2, code: drc, alpha: 0.5, lambda: 2, decay: 1)
        let once = store(empty, [1, 1], key: [1, -1], exposure: 3)
        let twice = store(once, [1, 1], key: [0, 1])
        near([trace(empty), trace(once), trace(twice)], ln(2) - [[0, 0], [6, 0], [6 / exp(1) + 0.5, 2]], 1e-14)
        near(transmit([[1, 2], [3, 4]], with_trace(once, ln([5, 7]))), [[5, 14], [15, 28]], 1e-13)
        assert(twice.items == 2 and twice.neurons == 2 and twice.code == \"drc\", \"its properties\")",
    );
}

#[test]
fn a_saved_field_recalls_without_its_code_and_asks_for_it_to_store() {
    let folder = Folder::new();
    folder.write("plain.holo", "fn wavefront(n) = ones(n)\nfn exposure(a, b) = a * b");
    let made = "use \"plain.holo\" as plain
        write(field(2, code: plain, alpha: 1) |> store([1, 2], key: [1, 1]), \"f.hologram\")";
    in_folder(&folder, made).success();
    assert_eq!(folder.eval("ln(transmit([1, 1], read(\"f.hologram\")))").success(), "[-1, -2]");
    let store = "trace(store(read(\"f.hologram\"), [1, 1], key: [1, 3]))";
    folder.eval(store).fails(1, &["the code `plain`, which is not in use", "use plain"]);
    assert_eq!(folder.eval(&format!("use \"plain.holo\" as plain\n{store}")).success(), "[-2, -5]");
}

/// The file was written by release 0.1.0 and must never be replaced. It holds `wavefront(256, seed: 2)` under
/// `wavefront(256, seed: 1)`, then seed 4 under seed 3.
#[test]
fn a_field_saved_by_the_first_release_still_recalls() {
    let folder = Folder::new();
    folder.write("old.hologram", include_bytes!("../../saved/field.hologram"));
    let script = "let old = read(\"old.hologram\")
        fn wave(seed) = mrm.wavefront(256, seed: seed)
        assert(old.code == \"mrm\" and old.items == 2, \"its manifest\")
        near([old.alpha, old.lambda, old.decay], [0.1, 0.9, 0.25], 0)
        let lit = exp(-0.25) * abs(wave(1) + wave(2)) ^ 2 + abs(wave(3) + wave(4)) ^ 2
        near(trace(old), ln(0.9) - 0.1 * lit, 1e-14)
        assert(project(recall(wave(3), old), wave(4)) > 5 * abs(project(recall(wave(3), old), wave(2))), \"recall\")";
    in_folder(&folder, script).success();
}

#[test]
fn misuse_is_named() {
    let field = "field(3, code: drc, alpha: 1)";
    refused(&format!("store({field}, [1, 1, 1])"), &["under a key"]);
    refused(&format!("store({field}, [1, 1], key: [1, 1, 1])"), &["3 neurons", "`value` has the shape [2]"]);
    refused(&format!("store({field}, [1, 1, sqrt(-1)], key: [1, 1, 1])"), &["at neuron 2"]);
    refused(&format!("store({field}, [1, 1, 1], key: [1, 1, 1], exposure: -1)"), &["negative"]);
    refused(&format!("recall(\"a\", {field})"), &["takes a wavefront", "drc.wavefront(3)"]);
    refused(&format!("with_trace({field}, [0, 0])"), &["ln τ", "[3]"]);
    refused("field(3, code: reichardt, alpha: 1)", &["no function `wavefront`"]);
    refused("field(1e15, code: mrm, alpha: 1)", &["memory limit"]);
    refused("transmit([1], hologram(1s, rate: 8kHz))", &["needs a field"]);
    let summing = "{wavefront: fn(n) = ones(n), exposure: fn(a, b) = [sum(a + b)]}";
    refused(
        &format!("store(field(2, code: {summing}, alpha: 1), [1, 1], key: [1, 1])"),
        &["wrong shape", "[2]"],
    );
    assert_eq!(eval(&format!("use drc\n{field}")), "field of 3 neurons in the code drc, 0 items");
}
