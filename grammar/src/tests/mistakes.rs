use crate::{MAX_DEPTH, MAX_NESTING, MAX_SCRIPT_BYTES, parse};

/// A faulty script, the text that must be underlined, and words that the message or its hint must hold.
const CASES: &[(&str, &str, &str)] = &[
    ("let a = f(1, g(2)\nlet b = 3", "(", "this `(` is not closed"),
    ("[1, 2)", "[", "add the `]`"),
    ("fn f() {\n g(1\n}", "(", "add the `)`"),
    ("f(1))", ")", "closes nothing"),
    ("print(\"abc)\nprint(1)", "\"abc)", "text is not closed"),
    ("\"a {b} c", "\"a {b} c", "text is not closed"),
    ("print(\"a {b\")", "{", "write `\\{`"),
    ("\"{}\"", "}\"", "needs an expression"),
    ("\"{x:.2f\"", "{", "close it with `}`"),
    (r#""{f(\"a\")}""#, "\\", "no backslash"),
    (r#"read("C:\data.wav")"#, r"\d", "raw quotes"),
    (r#""\u{d800}""#, r"\u{d800}", "not a character"),
    ("if a = 1 then 2 else 3", "=", "write `==`"),
    ("assert(a + 1 = 2)", "=", "write `==`"),
    ("let a = 1\nx = 1", "=", "write `let x = …`"),
    ("x[0] = 1", "=", "never change"),
    ("x += 1", "+=", "never change"),
    ("0 < x < 1", "<", "with `and`"),
    ("0..10..2", "..", "two ends"),
    ("n % 2", "%", "mod(a, b)"),
    ("7%2", "7%2", "mod(a, b)"),
    ("2 ** 3", "**", "`^`"),
    ("a && b", "&&", "write `and`"),
    ("// it's a note", "//", "begins with `#`"),
    ("x[1:2]", ":", "x[a..b]"),
    ("x[:, 0]", ":", "x[a..b]"),
    ("f(1, a=1)", "=", "write `a: …`"),
    ("{a = 1}", "=", "write `a: …`"),
    ("fn f(a: 1) = a", ":", "write `a = …`"),
    ("x |> mono", "mono", "write `mono()`"),
    ("x |> f() * 2", "f() * 2", "in brackets"),
    ("let in = 1", "in", "is a keyword"),
    ("fn f(a, then) = 1", "then", "is a keyword"),
    ("fn if(a) = 1", "if", "is a keyword"),
    ("use \"lib/tools.holo\"", "\"lib/tools.holo\"", "write `use \"lib/tools.holo\" as tools`"),
    ("noise(2 s)", "2 s", "write `2s`"),
    ("16 khz", "16 khz", "write `16kHz`"),
    ("2khz", "khz", "write `2kHz`"),
    ("5µs", "µs", "write `5us`"),
    ("3parsecs", "parsecs", "the units are"),
    ("1e999", "1e999", "too large"),
    ("gain(x, −3dB)", "−", "plain `-`"),
    ("print(“hi”)", "“", "straight quotes"),
    ("print(\"hi”)", "\"hi”)", "not a curly one"),
    ("a\u{200B}", "\u{200B}", "U+200B"),
    ("a \u{1b}[2J", "\u{1b}", "U+001B"),
    ("x * .5", ".5", "write `0.5`"),
    ("f(2.)", "2.", "end with a point"),
    ("f(1 2)", "2", "comma"),
    ("[1,\n 2\n 3]", "3", "comma"),
    ("f(1,, 2)", ",", "expected a value"),
    ("(1, 2)", ",", "[a, b]"),
    ("let a = 1\n  + 2", "+", "end of the line above"),
    ("let a = 1 +\nlet b = 2", "+", "expected a value after `+`"),
    ("let a 1", "1", "expected `=`"),
    ("let = 1", "=", "expected a name"),
    ("let a = 1 let b = 2", "let", "line of its own"),
    ("if a then b\nprint(1)", "b", "expected `else`"),
    ("if a: b", ":", "`then` or `{`"),
    ("if a { b } else c", "c", "`{` or `if`"),
    ("if a { b } c", "c", "line of its own"),
    ("let a, b = c", ",", "let [a, b]"),
    ("for (a, b) in c {}", "(", "let [a, b]"),
    ("let [a, 1] = c", "1", "expected a name"),
    ("for x in xs:\n print(x)", ":", "for x in list {"),
    ("map(xs, fn(x) x)", "x", "`=` or `{`"),
    ("fn f(x)\nprint(1)", ")", "`=` or `{`"),
    ("def f(x): 1", "def", "fn name(x)"),
    ("fn f(x) { return x }", "return", "last expression"),
    ("print \"a\"", "print", "print(…)"),
    ("let r = 1..\n", "..", "only in an index"),
    ("{a, b}", ",", "expected `:`"),
    ("else 1", "else", "expected a statement"),
];

#[test]
fn each_mistake_gets_its_place_and_its_mend() {
    let wrong = CASES.iter().filter_map(|(text, place, words)| {
        let error = parse(text).expect_err(text);
        let said = format!("{} / {}", error.message, error.hint.unwrap_or_default());
        let underlined = error.span.of(text);
        (underlined != *place || !said.contains(words))
            .then(|| format!("{text:?}: at {underlined:?}: {said}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>().join("\n"), "");
}

/// Runs on a stack that is smaller than any thread's by default.
fn refusal(text: String) -> Option<String> {
    let thread = std::thread::Builder::new().stack_size(1 << 20);
    thread.spawn(move || parse(&text).err().map(|error| error.message)).unwrap().join().unwrap()
}

#[test]
fn nesting_is_read_up_to_its_limit_and_refused_beyond() {
    let shapes = [
        ("(", ")"),
        ("[", "]"),
        ("f(", ")"),
        ("{a: ", "}"),
        ("\"{", "}\""),
        ("if c then ", " else 0"),
        ("fn f() {", "}"),
        ("if c {", "}"),
        ("fn(a = ", ") {}"),
    ];
    for (open, close) in shapes {
        let nested = |levels| format!("{}1{}", open.repeat(levels), close.repeat(levels));
        assert_eq!(refusal(nested(MAX_NESTING)), None, "{open}");
        assert!(refusal(nested(MAX_NESTING + 1)).unwrap().contains("limit of 200 levels"), "{open}");
        assert!(refusal(nested(MAX_NESTING).replace('1', "1 1")).unwrap().starts_with("expected"), "{open}");
    }
}

#[test]
fn chains_are_read_up_to_their_limit_and_refused_beyond() {
    let links = ["-", "not ", "1^", "1 +\n", "fn() = ", "if c then 1 else "].map(|before| (before, ""));
    for (before, after) in links.into_iter().chain(["\n|> f()", ".a", "[0]", "()"].map(|after| ("", after))) {
        let chain = |links| format!("{}x{}", before.repeat(links), after.repeat(links));
        assert_eq!(refusal(chain(MAX_DEPTH)), None, "{before}{after}");
        assert!(refusal(chain(MAX_DEPTH + 1)).unwrap().contains("limit of 5000"), "{before}{after}");
    }
    let chains_within_chains = format!("{}1{}", "(".repeat(10), format!("{})", "+1".repeat(1000)).repeat(10));
    assert!(refusal(chains_within_chains).unwrap().contains("limit of 5000"));
}

#[test]
fn width_is_limited_only_by_the_size_of_the_script() {
    assert_eq!(refusal(format!("[{}]", "-1, ".repeat(3 * MAX_DEPTH))), None);
    assert_eq!(refusal("if a { b }\n".repeat(3 * MAX_NESTING)), None);
    assert_eq!(refusal("f(1 + 2)\n".repeat(3 * MAX_DEPTH)), None);
    assert!(refusal(" ".repeat(MAX_SCRIPT_BYTES + 1)).unwrap().contains("limit of 4 MB"));
}
