//! Blocks, taking apart, formats, `attempt`, masks, and building a value piece by piece.

use crate::language::prints;
use crate::support::{Folder, eval};

#[test]
fn a_plugin_may_be_given_another_name() {
    assert_eq!(eval("use mrm as m; m.optimum(7.7)"), eval("use mrm; mrm.optimum(7.7)"));
    Folder::new().eval("use mrm as m; mrm.optimum(7.7)").fails(2, &["unknown name `mrm`"]);
}

#[test]
fn functions_and_choices_have_blocks() {
    let prelude = r#"
        let squares = map(1..4, fn(n) {
          let square = n * n
          -square
        })
        fn size(n) {
          if n > 9 { "large" } else if n > 3 {
            let n = n - 3
            "{n} more"
          }
          else { "small" }
        }"#;
    prints(prelude, &[("squares", "[-1, -4, -9]"), ("size(10), size(5), size(0)", "large 2 more small")]);
    let script = "let x = 1\nfor i in 0..3 {\n if i == 1 {\n let x = 5 + i\n print(x)\n }\n}";
    Folder::new().run(script, &[]).fails(2, &["cannot change the outer `x`"]);
    let script = "let x = 1\nif x == 1 {\n let x = 5\n print(x)\n}\nif x == 2 { print(0) }\nprint(x)";
    assert_eq!(Folder::new().run(script, &[]).success(), "5\n1");
    Folder::new().run("if true { let y = 1; print(y) }\nprint(y)", &[]).fails(2, &["unknown name `y`"]);
    Folder::new().run("fn f(x) {\n if x < 0 { 0 }\n x\n}", &[]).fails(2, &["would be lost"]);
    Folder::new().run("if true { use mrm }", &[]).fails(2, &["cannot stand within"]);
}

#[test]
fn lists_and_records_are_taken_apart() {
    let prelude = "
        let {a, b: [c, _, _], in: {d}} = {a: 1, b: 2..5, in: {d: 3}, unused: 0}
        let [left, right] = stack(ones(2), zeros(2))
        let {rate} = silence(1ms)";
    prints(
        prelude,
        &[
            ("a, c, d, left, right, rate", "1 2 3 [1, 1] [0, 0] 48 kHz"),
            ("[x * y for [x, y] in zip([1, 2], [3, 4]) if x > 1]", "[8]"),
        ],
    );
    assert_eq!(eval(r#"for {index, value} in enumerate(["a", "b"]) { print(index, value) }"#), "0 a\n1 b");
    Folder::new().eval("let [a, b] = [1, 2, 3]").fails(1, &["takes 2 items, but is given 3"]);
    Folder::new().eval("let [a, b] = {a: 1, b: 2}").fails(2, &["not a record"]);
    Folder::new().eval("let {lenght} = {length: 1}").fails(2, &["did you mean `length`?"]);
    Folder::new().eval("let [a, a] = [1, 2]").fails(2, &["`a` is given two"]);
}

#[test]
fn formats_give_what_python_gives() {
    let cases = [
        ("pi:.2f", "3.14"),
        ("2.5:.0f", "2"),
        ("1234.5:.1e", "1.2e+03"),
        ("-0.00012:E", "-1.200000E-04"),
        ("12:>8", "      12"),
        ("12:<4", "12  "),
        ("'ab':4", "ab  "),
        ("'née':*^6", "*née**"),
        ("'abcdef':.3", "abc"),
        ("-7:05d", "-0007"),
        ("1234567.891:+,.1f", "+1,234,567.9"),
        ("1234:08,", "0,001,234"),
        ("0.256:.1%", "25.6%"),
        ("255:#06x", "0x00ff"),
        ("5:b", "101"),
        ("0.00001234:.3g", "1.23e-05"),
        ("999.9:.3g", "1e+03"),
        ("12.5:g", "12.5"),
        ("pi:.3", "3.14"),
        ("-0.001:.1f", "-0.0"),
        ("-0.001:z.1f", "0.0"),
        ("-1 / 0:6.2f", "  -inf"),
        ("pi:{2 * 4}.{1 + 1}f", "    3.14"),
        // Python has none of the rest.
        ("0.46ms:.1f", "460.0 us"),
        ("-6.02dB:>9.1f", "  -6.0 dB"),
        ("1499Hz:.2f", "1.50 kHz"),
        ("1499Hz:.0f", "1499 Hz"),
        ("20ms:.1e", "2.0e-02 s"),
        ("20ms:>6", " 20 ms"),
        ("[[1, 2]] / 3:.2f", "[[0.33, 0.67]]"),
        ("true:>5", " true"),
    ];
    let written = cases.map(|(code, expected)| (format!("\"|{{{code}}}|\""), format!("|{expected}|")));
    prints("", &written.each_ref().map(|(code, expected)| (code.as_str(), expected.as_str())));
    Folder::new().eval(r#""{1:.2q}""#).fails(2, &["\".2q\" is not a format"]);
    Folder::new().eval(r#""{'a':.2f}""#).fails(2, &["for numbers, not for text"]);
    Folder::new().eval(r#""{1.5:d}""#).fails(1, &["for whole numbers"]);
    Folder::new().eval(r#""{1:99999999999999999999999}""#).fails(1, &["would need"]);
}

#[test]
fn texts_become_numbers_and_have_parts_replaced() {
    prints(
        "",
        &[
            (
                r#"number("0.3 ms") == 0.3ms, number("-6dB"), number(" 1e3 "), number("50%")"#,
                "true -6 dB 1000 0.5",
            ),
            (r#"number(text(44.1kHz)) == 44.1kHz, number(text(db(0)))"#, "true -inf dB"),
            (r#"replace("a.b.c", ".", "::"), replace("aaa", "aa", "")"#, "a::b::c a"),
        ],
    );
    Folder::new().eval(r#"number("1,5")"#).fails(1, &["\"1,5\" is not a number"]);
    Folder::new().eval(r#"replace("a", "", "b")"#).fails(1, &["`old` cannot be empty"]);
}

#[test]
fn an_attempt_outlives_a_failure() {
    prints(
        "fn down(n) = down(n + 1)",
        &[
            ("attempt(fn() = 1 + 1)", r#"{ok: true, value: 2, error: ""}"#),
            ("attempt(fn() = assert(true)).ok", "true"),
            (
                r#"attempt(fn() = assert(false, "no"))"#,
                r#"{ok: false, value: false, error: "assertion failed: no"}"#,
            ),
            (r#"contains(attempt(fn() = read("absent.wav")).error, "absent.wav")"#, "true"),
            ("[attempt(fn() = down(0)).ok for i in 0..2]", "[false, false]"),
        ],
    );
    Folder::new().eval("attempt(fn(x) = x)").fails(1, &["missing its argument `x`"]);
    // An item that runs ahead of its turn is stopped at `print`, which is no failure.
    let script = "print(all([attempt(fn() = print(len(noise(50000)) + i)).ok for i in 0..8]))";
    let expected: String = (50000..50008).map(|number| format!("{number}\n")).collect();
    assert_eq!(Folder::new().run(script, &["--threads", "4"]).success(), expected + "true");
}

#[test]
fn an_attempt_runs_the_streams_that_it_writes_to_files() {
    let script = r#"
        write(0.1 * noise(1s, rate: 8kHz), "in.wav")
        write(stream("in.wav"), "last.wav")
        fn echo(level, path) = stream("in.wav") |> feedback(fn(x, y) = x + level * y, delay: 1) |> write(path)
        let jobs = [[0.5, "out.wav"], [2, "out-loud.wav"], [0.5, "in.wav/out.wav"]]
        print([attempt(fn() = echo(level, path)).ok for [level, path] in jobs], files("out*"), len(read("out.wav")))
        assert(attempt(fn() = write(mic(), "heard.wav")).ok)
        print(files("last*"), files("heard*"))"#;
    let folder = Folder::new();
    folder.eval(r#"write(0.1 * noise(1s), "room.wav")"#).success();
    let printed = folder.run(script, &["--mic", "room.wav"]).success();
    assert_eq!(printed, "[true, false, false] [\"out.wav\"] 8000\n[] []");
    assert!(folder.path("last.wav").exists() && folder.path("heard.wav").exists());
}

#[test]
fn an_attempt_does_not_catch_a_stop() {
    let mut engine = holophone_core::Engine::new();
    let stopper = engine.stopper();
    let run =
        std::thread::spawn(move || engine.run("attempt(fn() = fold(0..1e15, 0, fn(a, b) = b))").map(drop));
    while !run.is_finished() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        stopper.stop();
    }
    assert_eq!(run.join().unwrap().unwrap_err().kind(), holophone_core::ErrorKind::Interrupted);
}

#[test]
fn what_is_made_of_masks_chooses_as_a_mask() {
    prints(
        "let x = array(0..6)",
        &[
            ("x[(x > 1) * (x < 4)], x[x > 1 and x < 4], x[(x < 1) + (x > 4)]", "[2, 3] [2, 3] [0, 5]"),
            ("x[reverse(x > 3)], x[roll(x > 4, 2)], x[max(x < 1, x > 4)]", "[0, 1] [1] [0, 5]"),
            ("x[concat(x[..3] > 1, x[3..] > 4)], x[repeat(x[..2] > 0, 3)]", "[2, 5] [1, 3, 5]"),
            ("((x > 1) * (x < 4))[2] + 1, [7, 8, 9][(x > 1) + (x > 3)]", "2 [7, 7, 8, 8, 9, 9]"),
        ],
    );
}

#[test]
fn traps_keep_their_results_and_warn() {
    for (code, result, warning) in [
        ("atan2(y: 1, x: 0)", "0", "other libraries call it `y`"),
        ("format(1499Hz, 0)", "1 kHz", "counts in kHz"),
        ("round(0.46ms, 2)", "0 s", "rounded in seconds"),
    ] {
        let ran = Folder::new().eval(code);
        assert!(ran.success() == result && ran.stderr.contains(warning), "{ran:?}");
    }
    assert_eq!(Folder::new().eval("atan2(1, 0); format(1499Hz, 2); format(2kHz, 0); round(0s)").stderr, "");
}

#[test]
fn lists_that_share_themselves_are_compared_once() {
    prints(
        "fn tree(leaf) = fold(0..100, [leaf], fn(inner, i) = [inner, {again: inner}])\nlet spoilt = tree(0 / 0)",
        &[("tree(1) == tree(1), tree(1) == tree(2), spoilt == spoilt", "true false false")],
    );
}

#[test]
fn growing_in_place_never_changes_a_value_that_is_still_held() {
    let prelude = "
        fn step(s, i) = {
          odd: if mod(i, 2) == 1 then append(s.odd, i) else s.odd,
          all: concat(s.all, array([i])),
          lengths: concat(s.lengths, [len(s.odd)]),
        }
        let start = {odd: [], all: zeros(1), lengths: [0]}
        fn twice(r) = [append(r.a, 2), r]
        fn either(c, xs) = concat(if c then append(xs, 1) else xs, xs)";
    prints(
        prelude,
        &[
            ("fold(1..4, start, step)", "{odd: [1, 3], all: [0, 1, 2, 3], lengths: [0, 0, 1, 1]}"),
            ("[s.odd for s in scan(1..4, start, step)], start.all", "[[1], [1], [1, 3]] [0]"),
            ("twice({a: [1]}), either(true, [0]), either(false, [0])", "[[1, 2], {a: [1]}] [0, 1, 0] [0, 0]"),
        ],
    );
}

#[test]
fn a_false_assertion_shows_its_two_sides() {
    let prelude = "let x = array([[1, 2], [3, 4]]); let third = 1 / 3; let name = \"low\"";
    for (claim, sides) in [
        ("third * 1s < 20ms * 2", &["333.3333 ms", "40 ms"][..]),
        ("0.1 + 0.2 == 0.6 / 2", &["0.30000000000000004", " 0.3\n"]),
        ("name == replace(name, \"o\", \"a\")", &["\"low\"", "\"law\""]),
        ("x * 7 < 2 * 10", &["21 at [1, 0]", "20"]),
        ("all(x * 7 != x + 12)", &["14 at [0, 1]"]),
        ("third > 0 and third * 75 > 7 * 7", &["25", "49"]),
        ("[1, 2 * 6] == [1, 2 * 7]", &["[1, 12]", "[1, 14]"]),
    ] {
        Folder::new().eval(&format!("{prelude}\nassert({claim})")).fails(1, sides);
    }
    let ran =
        Folder::new().eval("let x = array([1, 2])\nassert((6 * 7 < 0 or any(x * 9 > 10)) and 5 * 5 < 0)");
    ran.fails(1, &["25"]);
    assert!(!ran.stderr.contains("42") && !ran.stderr.contains("at [0]"), "{ran:?}");
}
