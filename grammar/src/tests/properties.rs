use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::parse;
use crate::token::KEYWORDS;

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
        8 => proptest::sample::select(PIECES).prop_map(str::to_owned),
        2 => proptest::sample::select(&KEYWORDS[..]).prop_map(|word| format!(" {word} ")),
        1 => any::<char>().prop_map(String::from),
    ];
    proptest::collection::vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(config(30_000))]

    #[test]
    fn any_text_parses_or_gets_a_diagnostic(text in soup()) {
        if let Err(error) = parse(&text) {
            prop_assert!(text.get(error.span.start..error.span.end).is_some_and(|place| !place.is_empty()));
            prop_assert!(!error.message.is_empty() && !error.message.contains("kw_"));
        }
    }
}
