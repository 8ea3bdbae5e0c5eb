//! Reading JSON, with the `NaN` and `Infinity` that Python writes.

use holophone_base::wording::quote;
use holophone_base::{Error, Result, error, limits};
use serde_json::Value;

/// As deep as the parser goes.
pub const MOST_NESTING: usize = 127;
/// What one number, text or bracket takes once parsed, and once more as a value of the language.
const BYTES_PER_ITEM: f64 = 200.0;
/// Python's words, and the texts that carry them through the parser.
const NON_FINITE: [(&str, &str, f64); 3] = [
    ("NaN", "\0NaN", f64::NAN),
    ("Infinity", "\0Inf", f64::INFINITY),
    ("-Infinity", "\0-Inf", f64::NEG_INFINITY),
];

pub fn parse(text: &str, name: &str) -> Result<Value> {
    let items = text.bytes().filter(|byte| b",:[{".contains(byte)).count();
    limits::ensure_room(items as f64 * BYTES_PER_ITEM + 2.0 * text.len() as f64, || {
        format!("the contents of {name}")
    })?;
    serde_json::from_str(text).or_else(|_| {
        let text = with_non_finite_quoted(text);
        serde_json::from_str(&text).map_err(|cause| explain(&cause, &text, name))
    })
}

/// The number that a parsed `text` stands for, if it was `NaN` or `Infinity` in the file.
pub fn non_finite(text: &str) -> Option<f64> {
    NON_FINITE.iter().find(|(_, carrier, _)| *carrier == text).map(|(.., number)| *number)
}

fn with_non_finite_quoted(text: &str) -> String {
    let (mut quoted, mut rest, mut in_text, mut escaped) = (String::new(), text, false, false);
    while let Some(next) = rest.chars().next() {
        if let Some((word, carrier, _)) =
            NON_FINITE.iter().find(|(word, ..)| !in_text && rest.starts_with(word))
        {
            quoted += &Value::from(*carrier).to_string();
            rest = &rest[word.len()..];
            continue;
        }
        in_text ^= next == '"' && !escaped;
        escaped = next == '\\' && !escaped;
        quoted.push(next);
        rest = &rest[next.len_utf8()..];
    }
    quoted
}

fn explain(cause: &serde_json::Error, text: &str, name: &str) -> Error {
    if text.trim().is_empty() {
        return error!("{name} is empty");
    }
    if cause.is_eof() {
        return error!(
            "{name} is cut short: it ends on line {} with a bracket or a quote still open",
            cause.line()
        );
    }
    let words = cause.to_string();
    let words = words.split(" at line ").next().unwrap_or_default();
    if words.starts_with("recursion") {
        return error!("{name} nests too deeply: the limit is {MOST_NESTING} levels");
    }
    let line = text.split('\n').nth(cause.line().saturating_sub(1)).unwrap_or_default();
    let rest = line[line.floor_char_boundary(cause.column().saturating_sub(1))..].trim_end();
    let error = error!("{name} is not valid JSON on line {}, at {}: {words}", cause.line(), quote(rest));
    match rest.chars().next() {
        Some('/' | '#') => error.with_hint("JSON has no comments"),
        Some('\'' | '“' | '”' | '‘') => error.with_hint("JSON needs straight double quotes"),
        Some('T' | 'F' | 'N') => error.with_hint("JSON writes true, false and null in lower case"),
        _ if words == "trailing characters" => {
            error.with_hint("to hold several values, put them in one list")
        }
        _ => error,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pythons_words_are_numbers_except_within_text() {
        let parsed = parse(r#"["\" NaN\\", -Infinity]"#, "it").unwrap();
        assert_eq!(parsed[0], "\" NaN\\");
        assert_eq!(non_finite(parsed[1].as_str().unwrap()), Some(f64::NEG_INFINITY));
    }

    #[test]
    fn mistakes_are_named() {
        for (text, cause) in [
            ("{\n  'a': 1}", "line 2, at \"'a': 1}\""),
            ("[1, 2,]", "trailing comma"),
            ("[1] // one", "no comments"),
            ("{}\n{}", "one list"),
            ("[1, 2", "cut short"),
            (&"[".repeat(100_000), "127 levels"),
        ] {
            let refusal = parse(text, "it").unwrap_err().to_string();
            assert!(refusal.contains(cause), "{refusal}");
        }
    }
}
