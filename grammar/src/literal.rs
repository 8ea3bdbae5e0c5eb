//! Numbers with their units, and text with its escapes.

use std::f64::consts::PI;

use crate::ast::{Dimension, ExprKind, SyntaxError, TextPart};
use crate::expression::expression;
use crate::{Pair, Result, Rule, span_of, take};

struct Unit {
    name: &'static str,
    dimension: Dimension,
    /// The unit is `digit` × 10^`exponent` of its dimension's base.
    digit: u32,
    exponent: i64,
    /// What people write for it, in lower case.
    spellings: &'static [&'static str],
}

const fn unit(
    name: &'static str,
    dimension: Dimension,
    (digit, exponent): (u32, i64),
    spellings: &'static [&'static str],
) -> Unit {
    Unit { name, dimension, digit, exponent, spellings }
}

const UNITS: [Unit; 9] = [
    unit("us", Dimension::Time, (1, -6), &["µs", "μs", "usec", "microseconds"]),
    unit("ms", Dimension::Time, (1, -3), &["msec", "msecs", "millis", "milliseconds"]),
    unit("s", Dimension::Time, (1, 0), &["sec", "secs", "second", "seconds"]),
    unit("min", Dimension::Time, (6, 1), &["mins", "minute", "minutes"]),
    unit("Hz", Dimension::Frequency, (1, 0), &["hertz"]),
    unit("kHz", Dimension::Frequency, (1, 3), &["kilohertz"]),
    unit("dB", Dimension::Level, (1, 0), &["dbfs", "decibels"]),
    unit("deg", Dimension::Plain, (1, 0), &["°", "degree", "degrees"]),
    unit("%", Dimension::Plain, (1, -2), &["percent"]),
];

/// The unit that someone who writes `written` means.
pub(crate) fn intended_unit(written: &str) -> Option<&'static str> {
    let lower = written.to_lowercase();
    let meant =
        |unit: &&Unit| unit.name.eq_ignore_ascii_case(written) || unit.spellings.contains(&lower.as_str());
    UNITS.iter().find(meant).map(|unit| unit.name)
}

pub(crate) fn number(pair: Pair) -> Result<ExprKind> {
    let span = span_of(&pair);
    let mut parts = pair.into_inner();
    let numeral = take(&mut parts).as_str();
    let (value, dimension) = match parts.next() {
        None => (scaled(numeral, 1, 0), Dimension::Plain),
        Some(written) => {
            let unit = UNITS.iter().find(|unit| unit.name == written.as_str());
            let unit = unit.ok_or_else(|| unknown_unit(numeral, &written))?;
            let value = scaled(numeral, unit.digit, unit.exponent);
            (if unit.name == "deg" { value / 180.0 * PI } else { value }, unit.dimension)
        }
    };
    if value.is_infinite() {
        return Err(SyntaxError::new(span, "this number is too large").hint("the largest is about 1.8e308"));
    }
    Ok(ExprKind::Number { value, dimension })
}

/// `numeral` × `factor` × 10^`shift`, worked in decimal so that it is rounded only once.
fn scaled(numeral: &str, factor: u32, shift: i64) -> f64 {
    let numeral = numeral.replace('_', "");
    let (mantissa, exponent) = numeral.split_once(['e', 'E']).unwrap_or((&numeral, "0"));
    let mut carry = 0;
    let mut times_factor = |c: char| {
        c.to_digit(10).map_or(c, |digit| {
            let product = digit * factor + carry;
            carry = product / 10;
            char::from(b'0' + (product % 10) as u8)
        })
    };
    let backwards: Vec<char> = mantissa.chars().rev().map(&mut times_factor).collect();
    let digits: String = backwards.iter().rev().collect();
    let exponent = (exponent.parse::<f64>().unwrap_or_default() as i64).saturating_add(shift);
    format!("{carry}{digits}e{exponent}").parse().unwrap_or(f64::INFINITY)
}

fn unknown_unit(numeral: &str, written: &Pair) -> SyntaxError {
    let name = written.as_str();
    let hint = match (intended_unit(name), name) {
        (Some(unit), _) => format!("write `{numeral}{unit}`"),
        (_, "i" | "j") => format!("write an imaginary number as `complex(0, {numeral})`"),
        (_, "k" | "K") => format!("write `{numeral}kHz` for a frequency, or `{numeral}e3` for a count"),
        (_, "h" | "hr" | "hours") => format!("write `{numeral} * 60min`"),
        (_, "rad") => format!("a plain number is in radians already: write `{numeral}`"),
        _ if name.starts_with('_') => "`_` may stand only between two digits, as in `1_000`".to_owned(),
        _ => format!(
            "the units are us, ms, s, min, Hz, kHz, dB, deg and %; to multiply, write `{numeral} * {name}`"
        ),
    };
    SyntaxError::new(span_of(written), format!("`{name}` is not a unit")).label("unknown unit").hint(hint)
}

/// Either kind of quoted text.
pub(crate) fn text(pair: Pair) -> Result<Vec<TextPart>> {
    let mut parts = Vec::new();
    let mut literal = String::new();
    if pair.as_rule() == Rule::raw_text {
        literal.push_str(pair.as_str().trim_matches('\''));
    }
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::characters => literal.push_str(part.as_str()),
            Rule::escape => literal.push(escape(&part)?),
            _ => {
                if !literal.is_empty() {
                    parts.push(TextPart::Literal(std::mem::take(&mut literal)));
                }
                parts.push(TextPart::Interpolated(expression(take(&mut part.into_inner()))?));
            }
        }
    }
    if !literal.is_empty() || parts.is_empty() {
        parts.push(TextPart::Literal(literal));
    }
    Ok(parts)
}

/// Text that must be known before the script runs. `what` begins the refusal.
pub(crate) fn fixed_text(pair: Pair, what: &str) -> Result<String> {
    let span = span_of(&pair);
    match text(pair)?.as_slice() {
        [TextPart::Literal(text)] => Ok(text.clone()),
        _ => Err(SyntaxError::new(span, format!("{what} cannot have `{{…}}` in it"))
            .hint("write it out in full; in raw quotes, '…', a brace is only a brace")),
    }
}

fn escape(pair: &Pair) -> Result<char> {
    let written = pair.as_str();
    if let Some(code) = written.strip_prefix("\\u{") {
        let code = u32::from_str_radix(code.trim_end_matches('}'), 16).ok();
        return code.and_then(char::from_u32).ok_or_else(|| {
            SyntaxError::new(span_of(pair), format!("`{written}` is not a character"))
                .hint("give a Unicode code point in hexadecimal, as in `\\u{3c4}` for τ")
        });
    }
    match written.chars().nth(1) {
        Some('n') => Ok('\n'),
        Some('t') => Ok('\t'),
        Some('r') => Ok('\r'),
        Some(itself @ ('\\' | '"' | '\'' | '{' | '}')) => Ok(itself),
        _ => Err(SyntaxError::new(span_of(pair), format!("`{written}` is not an escape"))
            .label("unknown escape")
            .hint(r"in raw quotes a backslash is only a backslash, as in 'C:\data\new.wav'; or write `\\`")),
    }
}
