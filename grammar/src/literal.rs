//! Numbers with their units, and text with its escapes.

use std::f64::consts::PI;

use crate::ast::{Dimension, Expr, ExprKind, SyntaxError, TextPart};
use crate::expression::expression;
use crate::token::{Kind, tokens};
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

impl Unit {
    fn named(name: &str) -> Option<&'static Self> {
        UNITS.iter().find(|unit| unit.name == name)
    }

    /// So many of this unit, in its dimension's base.
    fn times(&self, numeral: &str) -> (f64, Dimension) {
        let value = scaled(numeral, self.digit, self.exponent);
        (if self.name == "deg" { value / 180.0 * PI } else { value }, self.dimension)
    }
}

/// Reads a number as people and programs write one: `-6 dB`, `.5`, `1e3Hz`, `inf`.
pub fn quantity(text: &str) -> Option<(f64, Dimension)> {
    let text = text.trim();
    let (sign, size) = match text.strip_prefix(['-', '−']) {
        Some(size) => (-1.0, size),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    let unit = UNITS.iter().filter(|unit| size.ends_with(unit.name)).max_by_key(|unit| unit.name.len());
    let numeral = size[..size.len() - unit.map_or(0, |unit| unit.name.len())].trim_end();
    let is_digit = |c: char| c.is_ascii_digit();
    let between_digits =
        |(at, _)| numeral[..at].ends_with(is_digit) && numeral[at + 1..].starts_with(is_digit);
    if numeral.starts_with(['-', '+']) || !numeral.match_indices('_').all(between_digits) {
        return None;
    }
    let plain: f64 = numeral.replace('_', "").parse().ok()?;
    let is_word = numeral.starts_with(char::is_alphabetic);
    let (value, dimension) = match unit {
        Some(unit) if !is_word => unit.times(numeral),
        _ => (plain, unit.map_or(Dimension::Plain, |unit| unit.dimension)),
    };
    (is_word || value.is_finite()).then_some((sign * value, dimension))
}

/// `text` with no space between a number and its unit, as a script needs it.
pub fn with_units_attached(text: &str) -> String {
    let (mut attached, mut copied, mut after_number) = (String::new(), 0, false);
    for token in tokens(text) {
        let from = if after_number && Unit::named(token.text).is_some() { token.span.start } else { copied };
        attached.push_str(&text[from..token.span.end]);
        (copied, after_number) = (
            token.span.end,
            token.kind == Kind::Number && token.text.ends_with(|c: char| c.is_ascii_digit()),
        );
    }
    attached
}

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
            Unit::named(written.as_str()).ok_or_else(|| unknown_unit(numeral, &written))?.times(numeral)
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

/// Either kind of quoted text, or a format specification.
pub(crate) fn text(pair: Pair) -> Result<Vec<TextPart>> {
    let mut parts = Vec::new();
    let mut literal = String::new();
    if pair.as_rule() == Rule::raw_text {
        literal.push_str(pair.as_str().trim_matches('\''));
    }
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::characters | Rule::options => literal.push_str(part.as_str()),
            Rule::escape => literal.push(escape(&part)?),
            _ => {
                if !literal.is_empty() {
                    parts.push(TextPart::Literal(std::mem::take(&mut literal)));
                }
                parts.push(interpolation(part)?);
            }
        }
    }
    if !literal.is_empty() || parts.is_empty() {
        parts.push(TextPart::Literal(literal));
    }
    Ok(parts)
}

fn interpolation(pair: Pair) -> Result<TextPart> {
    let mut parts = pair.into_inner();
    let value = expression(take(&mut parts))?;
    let Some(specification) = parts.next() else { return Ok(TextPart::Interpolated(value)) };
    let specification = Expr { span: span_of(&specification), kind: ExprKind::Text(text(specification)?) };
    Ok(TextPart::Formatted { value, specification })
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
