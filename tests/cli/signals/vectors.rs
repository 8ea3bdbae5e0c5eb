//! Symbols as vectors, through scripts.

use super::holds;
use crate::support::{Folder, eval};

#[test]
fn a_vocabulary_answers_by_name() {
    holds(
        r#"let names = ["red", "round", "new york"]
         let v = vocabulary(names, 512, seed: 1)
         let w = vocabulary(["one", "two"], 512, seed: 2)
         let both = bind(v.round, w.two)"#,
        r#"keys(v) == names and v["new york"] == vectors(3, 512, seed: 1)[2]
         cleanup(unbind(both, w.two), v).name == "round" and cleanup(unbind(both, w.two), v).index == 1
         cleanup([v.round, v.red], v).name == ["round", "red"] and cleanup([[v.red], [v.round]], v).name == [["red"], ["round"]]
         keys(cleanup(v.red, [v.red])) == ["index", "score"]
         near(similarity(v.red, v).red, 1) and factorize(both, [v, w]).names == ["round", "two"]"#,
    );
}

#[test]
fn bipolar_vectors_and_phasors_bind_by_their_product() {
    for kind in ["bipolar", "phasor"] {
        holds(
            &format!(
                "let v = vectors(200, 1000, kind: \"{kind}\", seed: 1)
                 let record = bundle(v[0..8] * v[100..108])"
            ),
            "near(abs(v), 1) and abs(mean(v)) < 0.01 and max(abs(similarity(v[0], v[1..]))) < 0.15
             near(v[0] * v[1] * conj(v[0]), v[1]) and near(similarity(v[0], -2 * v[0]), -1)
             cleanup(record * conj(v[0..8]), v).index == array(100..108) and cleanup(real(v[7]), v).index == 7
             near(similarity(v[0], v[1]), real(sum(v[0] * conj(v[1]))) / 1000)
             near(permute(v[0] * v[1]), permute(v[0]) * permute(v[1])) and near(norm(unit(v), axis: -1), 1)",
        );
    }
}

#[test]
fn a_vector_can_be_scaled_flattened_and_shuffled() {
    holds(
        "let v = vectors(2, 1024)",
        "near(unit([[3, 4], [0, 0], [3e-200, 4e-200]]), [[0.6, 0.8], [0, 0], [0.6, 0.8]])
         near(fft(unitary(v)), sign(fft(v))) and near(unbind(bind(v[0], unitary(v[1])), unitary(v[1])), v[0])
         near(unitary([2, 2, 2, 2]), [1, 0, 0, 0]) and near(unitary([0, 0, 0]), [1, 0, 0])
         permute(permute(v, times: 3), times: -3) == v and permute(permute(v)) == permute(v, times: 2)
         permute(v, times: 0) == v and all(permute(v) != v) and sort(permute(v)) == sort(v)
         max([abs(similarity(permute(v[0], times: n), v[0])) for n in 1..20]) < 0.15",
    );
}

#[test]
fn seeds_and_the_shuffle_stay_as_they_are() {
    assert_eq!(eval("print(permute(0..8))"), "[4, 2, 6, 1, 7, 0, 5, 3]");
    assert_eq!(eval("print(vectors(1, 8, kind: 'bipolar', seed: 1)[0])"), "[1, -1, 1, -1, 1, -1, -1, 1]");
    assert_eq!(
        eval("print(round(angle(vectors(1, 3, kind: 'phasor', seed: 1)[0]), 9))"),
        "[2.313402955, -0.354596395, 0.284358103]"
    );
}

#[test]
fn mistakes_name_their_cause() {
    for (code, phrase) in [
        ("vocabulary(['a', 'b', 'a'], 8)", "\"a\" is among the names twice"),
        ("cleanup([1, 2], {})", "empty"),
        ("cleanup([1, 2], {a: 1, b: 2})", "one vector"),
        ("bind(vectors(1, 4, kind: 'phasor'), ones(4))", "phasors bind by `a * b`"),
        ("similarity(vectors(1, 4, kind: 'phasor'), ones(5))", "4 and 5"),
        ("permute([1, 2], times: 0.5)", "whole number"),
    ] {
        Folder::new().eval(code).fails(1, &[phrase]);
    }
}
