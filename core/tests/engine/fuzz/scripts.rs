//! The parser, the formatter and the checker.

use holophone_grammar::{format, is_unfinished, parse};
use holophone_language::Source;

use super::{Dice, fuzz, session};

/// What the examples of the nodes do not show.
const SYNTAX: &str = r#"# A comment.
use "other.holo" as other
param level = -3dB  # Another.
fn scale(x, by = 50%) = x * by ^ -2
fn both(a) {
  let r = {"two words": [a, 1e-3], f: fn(y) = y @ y,}
  if not a < 2ms and true or false
  then r.f(a)[0, .., 1..=2]
  else "{a / 1s} \u{e9} {{"
}
for i in 0..3 { print('C:\raw') }
[both(t) for t in [1s, 2min]]
  |> print()
"#;
const WORDS: &str = "( ) [ ] { } \" ' \\ , : . .. ..= = == < |> + - * / ^ @ # % \n \r\n \r \t let fn for in if then else \
    use as param not and or true 0 1e999 2s 3dB 1kHz µs − “ é 😀 \u{FEFF} \u{A0} \u{0} x _ fn(x)= {x} \\u{ \"{ }\"";

#[test]
#[ignore = "fuzzing"]
fn scripts() {
    let entries = Vec::from_iter(session().chapters().into_iter().flat_map(|chapter| chapter.entries));
    let mut seeds: Vec<String> = entries.into_iter().map(|entry| entry.example).collect();
    seeds.extend(vec![SYNTAX.to_owned(); seeds.len() / 4]);
    let words: Vec<&str> = WORDS.split(' ').chain([" "]).collect();
    fuzz(
        |dice| {
            let mut case = dice.pick(&seeds).clone();
            (0..=dice.below(3)).for_each(|_| mutate(&mut case, dice, &seeds, &words));
            case.into_bytes()
        },
        |case, _| {
            let text = str::from_utf8(case).unwrap();
            let parsed = parse(text).is_ok();
            assert!(!(parsed && is_unfinished(text)), "a whole script is called unfinished");
            let formatted = format(text);
            assert_eq!(formatted.is_ok(), parsed, "only the parser or only the formatter accepts it");
            if let Ok(formatted) = formatted {
                assert!(
                    format(&formatted).is_ok_and(|again| again == formatted),
                    "formatting again changes it"
                );
            }
            for error in session().check(Source::new("case", text)).err().unwrap_or_default() {
                assert!(error.render(false).contains("case:"), "an error has no place");
            }
            parsed
        },
    );
}

/// Cuts mostly between words, so that many cases get past the parser.
fn mutate(text: &mut String, dice: &mut Dice, donors: &[String], words: &[&str]) {
    let piece = |text: &str, dice: &mut Dice| {
        let anywhere = dice.below(5) == 0;
        let is_cut = |&(place, c): &(usize, char)| {
            anywhere || !c.is_alphanumeric() || !text[..place].ends_with(char::is_alphanumeric)
        };
        let cuts: Vec<usize> =
            text.char_indices().filter(is_cut).map(|(place, _)| place).chain([text.len()]).collect();
        let first = dice.below(cuts.len());
        cuts[first]..cuts[(first + dice.pick(&[0, 1, 1, 1, 2, 3, 5, 12])).min(cuts.len() - 1)]
    };
    let place = piece(text, dice);
    let new = match dice.below(8) {
        0..=2 => (*dice.pick(words)).to_owned(),
        3 => text[place.clone()].repeat(*dice.pick(&[0, 2, 3, 40, 300])),
        4 => {
            let (open, close) = dice.pick(&[
                ("(", ")"),
                ("[", ",]"),
                ("{a: ", "}"),
                ("\"{", "}\""),
                ("( # c\n", "\n)"),
                ("-", ""),
            ]);
            let depth = *dice.pick(&[1, 1, 2, 30, 199, 250]);
            [&open.repeat(depth), &text[place.clone()], &close.repeat(depth)].concat()
        }
        _ => {
            let donor = dice.pick(donors);
            donor[piece(donor, dice)].to_owned()
        }
    };
    text.replace_range(place, &new);
}
