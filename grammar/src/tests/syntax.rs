use super::tree;
use crate::ast::StatementKind;
use crate::{is_unfinished, parse};

fn assert_trees(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(tree(text), *expected, "{text:?}");
    }
}

#[test]
fn operators_bind_in_their_order() {
    assert_trees(&[
        ("-2^2", "(-(2 ^ 2))"),
        ("2^-1 * 3", "((2 ^ (-1)) * 3)"),
        ("2^3^2", "(2 ^ (3 ^ 2))"),
        ("-a * b @ c / d", "((((-a) * b) @ c) / d)"),
        ("a - b - c * d", "((a - b) - (c * d))"),
        ("-f(x)[0].y^2", "(-(f(x)[0].y ^ 2))"),
        ("0..n + 1 == r", "((0..(n + 1)) == r)"),
        ("not a < b and c or d", "(((not (a < b)) and c) or d)"),
        ("a or b |> f(1) |> m.g(k: 2)", "m.g(f((a or b), 1), k: 2)"),
        ("1 + if c then a else b + 2 |> f()", "(1 + (if c then a else f((b + 2))))"),
        ("if a then if b then 1 else 2 else 3", "(if a then (if b then 1 else 2) else 3)"),
        ("map(xs, fn(x, k = 2) = x |> f(), 1)", "map(xs, (fn(x, k = 2) = f(x)), 1)"),
        ("(a < b) == c", "((a < b) == c)"),
    ]);
}

#[test]
fn numbers_and_ranges_part_rightly() {
    assert_trees(&[
        ("1..=6", "(1..=6)"),
        ("0s..30s", "(0s..30s)"),
        ("1.5..2", "(1.5..2)"),
        ("[1e-3, 1E+2, 1_000, 2e3Hz, 1e-99999999999999999999]", "[0.001, 100, 1000, 2000Hz, 0]"),
        ("x[.., a.., ..-1, ..=b, a..b,]", "x[(..), (a..), (..(-1)), (..=b), (a..b)]"),
        ("min(s, 2min) * s", "(min(s, 120s) * s)"),
    ]);
}

#[test]
fn units_scale_in_decimal() {
    assert_trees(&[
        (
            "[0.3ms, 44.1kHz, 0.07kHz, 9us, 0.13min, 4.1min]",
            "[0.0003s, 44100Hz, 70Hz, 0.000009s, 7.8s, 246s]",
        ),
        ("[50%, 0.7%, -3dB, 180deg]", "[0.5, 0.007, (-3dB), 3.141592653589793]"),
    ]);
}

#[test]
fn text_interpolates_and_escapes() {
    assert_trees(&[
        (r#""a {f("b {c}", '}')} d""#, "<a >~f(<b >~c, <}>)~< d>"),
        (r#""\{ # \n\u{3c4}\"\\ }""#, "<{ # \nτ\"\\ }>"),
        (r"'C:\data\{new}.wav'", r"<C:\data\{new}.wav>"),
        (r#""{ {a: 1}.a }{b}""#, "{a: 1}.a~b"),
        (r#"["", '', " a "]"#, "[<>, <>, < a >]"),
    ]);
}

#[test]
fn a_colon_in_text_begins_a_specification_only_outside_brackets() {
    assert_trees(&[
        (r#""{x:.2f} {f(a: 1):#>8}{ {a: 1}.a :}""#, "(x:<.2f>)~< >~(f(a: 1):<#>8>)~({a: 1}.a:<>)"),
        (r#""{x: >{w + 1}.{n}f}: {true:'^6}""#, "(x:< >>~(w + 1)~<.>~n~<f>)~<: >~(true:<'^6>)"),
    ]);
}

#[test]
fn a_block_holds_lines_even_within_brackets() {
    assert_trees(&[
        ("map(xs,\n fn(x) {\n let y = f(1\n + x)\n -y\n }\n)", "map(xs, (fn(x) {let y = f((1 + x)); (-y)}))"),
        ("fn(x) = {a: x}; fn() {{a: 1}}", "(fn(x) = {a: x}); (fn() {{a: 1}})"),
        ("if a { b }\n-c", "(if a {b}); (-c)"),
        ("if a {\n} else if b { c; d }\nelse { e }", "(if a {} else {(if b {c; d} else {e})})"),
        ("if a then {b: 1} else {b: 2}", "(if a then {b: 1} else {b: 2})"),
        ("[if a { 1 } else { 2 } for a in b if c]", "[(if a {1} else {2}) for a in b if c]"),
    ]);
}

#[test]
fn values_are_taken_apart_wherever_a_name_is_bound() {
    assert_trees(&[
        ("let {a, in: [b, {c}],} = r", "let {a: a, in: [b, {c: c}]} = r"),
        ("for [a,\n b] in z {}", "for [a, b] in z {}"),
        ("[a for {a} in z]", "[a for {a: a} in z if ]"),
    ]);
}

#[test]
fn numbers_are_read_from_text_as_from_a_script() {
    use crate::ast::Dimension::{Frequency, Level, Plain, Time};
    let read = [
        (" 0.3 ms\n", 0.0003, Time),
        ("44.1kHz", 44100.0, Frequency),
        ("-inf dB", f64::NEG_INFINITY, Level),
        ("+.5", 0.5, Plain),
        ("−1_000.e-1%", -1.0, Plain),
    ];
    for (text, value, dimension) in read {
        assert_eq!(crate::quantity(text), Some((value, dimension)), "{text:?}");
    }
    for text in ["", "s", "1 2", "1,5", "--1", "1_", "1 sec", "1ss", "1e999", "0x10", "1 + 1", "."] {
        assert_eq!(crate::quantity(text), None, "{text:?}");
    }
    assert_eq!(crate::with_units_attached("[2 s, 50 % * min, '1 s']"), "[2s, 50% * min, '1 s']");
}

#[test]
fn keywords_may_name_fields_and_arguments() {
    assert_trees(&[
        ("f(in: r.then, if: {for: 1, \"a b\": true})", "f(in: r.then, if: {for: 1, a b: true})"),
        ("let input = notes + iffy or order + τ", "let input = ((notes + iffy) or (order + τ))"),
        ("[x for x in xs if x > 0]", "[x for x in xs if (x > 0)]"),
    ]);
}

#[test]
fn statements_end_with_their_lines_unless_they_cannot() {
    assert_trees(&[
        ("a\n(b)\n[c]\n-d", "a; b; [c]; (-d)"),
        ("let a =\n  1 + # why\n\n  2", "let a = (1 + 2)"),
        ("x # one\n\n  # two\n  |> f() |>\n g()\ny", "g(f(x)); y"),
        ("if a\nthen b\nelse\n c\nelsewhere", "(if a then b else c); elsewhere"),
        ("f(\n1\n+ 2, # c\n k\n: [\n3,\n],\n)\n{\na: 1,\n}", "f((1 + 2), k: [3]); {a: 1}"),
        ("fn f(a,\n b = 1,) {\n let c = a\n {c: c}\n}\nf(1)", "fn f(a, b = 1) {let c = a; {c: c}}; f(1)"),
        ("for x in xs { a; b }\nfor y in [{}] {\n}", "for x in xs {a; b}; for y in [{}] {}"),
        ("use mrm; use \"a.holo\" as a;; param p = 1;", "use mrm as mrm; use \"a.holo\" as a; param p = 1"),
        ("use todam as t", "use todam as t"),
        ("# nothing", ""),
    ]);
}

#[test]
fn scripts_read_the_same_however_they_were_saved() {
    let clean = "let a = f(1, # one\n  2)\n  |> g()\nprint(a)\n";
    let saved = [
        format!("\u{FEFF}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace(' ', "\t"),
        clean.replace(' ', "\u{A0}"),
        clean.replace(' ', "\u{202F}"),
        clean.trim_end().to_owned(),
    ];
    for text in saved {
        assert_eq!(tree(&text), tree(clean), "{text:?}");
    }
}

#[test]
fn spans_cover_their_text_and_no_more() {
    let text = "let a = x |> f(r.b)  # note\nuse mrm  \nfn g() = 1 \n";
    let statements = parse(text).unwrap().statements;
    let covered: Vec<_> = statements.iter().map(|statement| statement.span.of(text)).collect();
    assert_eq!(covered, ["let a = x |> f(r.b)", "use mrm", "fn g() = 1"]);
    let StatementKind::Let { value, .. } = &statements[0].kind else { panic!("not a let") };
    assert_eq!(value.span.of(text), "x |> f(r.b)");
}

#[test]
fn a_prompt_waits_only_for_what_can_be_finished() {
    for text in ["f(1,", "let a =", "fn f(x) {\n x", "1 +", "x |>", "if a then b"] {
        assert!(is_unfinished(text), "{text:?}");
    }
    for text in ["", "1", "f(1]", "\"open", "1 2", "x = 1", "let", "r."] {
        assert!(!is_unfinished(text), "{text:?}");
    }
}
