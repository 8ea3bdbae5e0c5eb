use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::tree;
use crate::token::{KEYWORDS, Kind, tokens};
use crate::{format, highlight, parse};

const PIECES: &[&str] = &[
    "x", "f", "1", "2.5s", "1e", "%", "\"", "'", "\"a\"", "\"{", "}\"", "\\", "\\u{", "(", ")", "()", "[",
    "]", "[0]", "{", "}", ",", ":", ";", ".", "..", "..=", "=", "==", "<", "+", "-", "*", "^", "|>", " ",
    " ", "\n", "\r", "# c", "é", "−",
];

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn soup() -> impl Strategy<Value = String> {
    let piece = prop_oneof![
        8 => select(PIECES).prop_map(str::to_owned),
        2 => select(&KEYWORDS[..]).prop_map(|word| format!(" {word} ")),
        1 => any::<char>().prop_map(String::from),
    ];
    vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

/// Sound scripts, with `~` where any space may stand and `¶` where a line may also end.
fn script() -> impl Strategy<Value = String> {
    const ATOMS: &[&str] = &[
        "x",
        "1",
        "2.5ms",
        "50%",
        "true",
        "'a  b'",
        "\"{~-x~} # {~{a~:~1}~.a}\"",
        "r~.~in",
        "\"{x~: >{~w~}}\"",
    ];
    const EXPRESSIONS: &[&str] = &[
        "A~+¶B",
        "A~-¶B",
        "-¶A",
        "A~^¶B",
        "A and B",
        "not A",
        "(A~..¶B)",
        "(¶A¶<=¶B¶)",
        "(A¶|>¶f(B))",
        "[¶A¶,¶B¶,¶]",
        "f~(¶A¶,¶if:¶B¶)",
        "x~[¶..¶,(A)~..¶]",
        "{¶a~:¶A¶}",
        "if A ¶then¶ B ¶else¶ 0",
        "fn~(a~=~A)~=¶B",
        "(fn~(a)~{¶A\n~B¶})",
        "(if A {¶B¶}¶else¶{~0~})",
        "[A ¶for x in B ¶if c]",
    ];
    const STATEMENTS: &[&str] = &[
        "A",
        "let a~=¶A",
        "A¶|>~f()",
        "fn f(¶a¶)¶{¶A\n~B¶}",
        "for a in A~{¶B~;¶}",
        "A~;~B",
        "let {¶a¶,¶b~:¶[c]¶}~=~A",
        "if A {¶B¶}",
    ];
    let fill = |forms, inner: BoxedStrategy<String>| {
        (select(forms), inner.clone(), inner)
            .prop_map(|(form, a, b): (&str, _, _)| form.replace('A', &a).replace('B', &b))
    };
    let expression =
        select(ATOMS).prop_map(str::to_owned).prop_recursive(3, 12, 2, move |inner| fill(EXPRESSIONS, inner));
    let statements = vec(fill(STATEMENTS, expression.boxed()), 0..4);
    (statements, vec(0..6usize, 64)).prop_map(|(statements, choices)| {
        const GAPS: [&str; 6] = ["", " ", "\t ", "\n", " # note \n", "\n\n\n  # aside\n"];
        let mut choices = choices.into_iter().cycle();
        let mut gap = |kinds: usize| GAPS[choices.next().unwrap() % kinds].to_owned();
        let spaced = |c| match c {
            '~' => gap(3),
            '¶' => gap(6),
            _ => c.to_string(),
        };
        statements.join("\n¶").chars().map(spaced).collect()
    })
}

fn assert_formats_faithfully(text: &str) {
    let comments =
        |text| tokens(text).filter(|token| token.kind == Kind::Comment).map(|token| token.text.trim_end());
    let formatted = format(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}"));
    assert_eq!(tree(&formatted), tree(text));
    assert!(comments(&formatted).eq(comments(text)));
    assert_eq!(format(&formatted).unwrap(), formatted);
}

proptest! {
    #![proptest_config(config(30_000))]

    #[test]
    fn any_text_parses_or_gets_a_diagnostic(text in soup()) {
        prop_assert_eq!(&highlight(&text).into_iter().map(|(_, piece)| piece).collect::<String>(), &text);
        match parse(&text) {
            Ok(_) => assert_formats_faithfully(&text),
            Err(error) => {
                prop_assert!(text.get(error.span.start..error.span.end).is_some_and(|place| !place.is_empty()));
                prop_assert!(!error.message.is_empty() && !error.message.contains("kw_"));
            }
        }
    }
}

proptest! {
    #![proptest_config(config(1_500))]

    #[test]
    fn formatting_keeps_meaning_and_comments_and_settles_at_once(text in script()) {
        assert_formats_faithfully(&text);
    }
}
