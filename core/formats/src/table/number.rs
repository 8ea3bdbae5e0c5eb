//! Numbers as they are written in different countries.

use std::fmt;

/// What people and programs write where a number is missing.
const MISSING: [&str; 9] = ["", "na", "n/a", "null", "none", "-", "–", "—", "?"];
const SPREADSHEET_ERRORS: [&str; 7] = ["#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"];
/// What may part the thousands under either decimal mark.
const NEUTRAL_GROUPERS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// The mark before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The number that `cell` is under this mark. The other mark may part the thousands.
    pub(super) fn read(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        if let Some(number) = cell.parse().ok().filter(|_| !cell.contains(other)) {
            return Some(number);
        }
        let (digits, scale) = cell.strip_suffix('%').map_or((cell, 1.0), |digits| (digits.trim_end(), 100.0));
        let unsigned = digits.strip_prefix(['-', '−', '–', '+']).unwrap_or(digits);
        let sign = if digits.starts_with(['-', '−', '–']) { -1.0 } else { 1.0 };
        let (whole, fraction) =
            unsigned.split_once(mark).map_or((unsigned, None), |(whole, rest)| (whole, Some(rest)));
        let is_grouper = |c| c == other || NEUTRAL_GROUPERS.contains(&c);
        let starts_well = unsigned.starts_with(|c: char| c.is_ascii_digit() || c == mark);
        if !starts_well
            || fraction == Some("")
            || (whole.contains(is_grouper) && !is_grouped(whole.split(is_grouper)))
        {
            return None;
        }
        let mut plain = whole.replace(is_grouper, "");
        plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
        Some(sign * plain.replace('−', "-").parse::<f64>().ok()? / scale)
    }
}

/// Whether these are the groups of a number such as 12,345,678.
fn is_grouped<'a>(mut groups: impl Iterator<Item = &'a str>) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    leads && groups.all(|group| group.len() == 3 && digits(group))
}

/// What a cell could be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    Missing,
    Text,
    /// The same number under either decimal mark: 12.
    Plain,
    /// A number under one mark only: 1.5, or 1.234,5.
    Only(Decimal),
    /// A different number under each: 1,234.
    Ambiguous,
}

impl Reading {
    pub fn of(cell: &str) -> Self {
        // Most cells are a bare number with a point, which only three decimals could make ambiguous.
        let has_point = cell.rsplit_once('.').is_some_and(|(_, fraction)| fraction.len() != 3);
        let point = Decimal::Point.read(cell);
        let comma = if has_point && cell.parse::<f64>().is_ok() { None } else { Decimal::Comma.read(cell) };
        match (point, comma) {
            (Some(_), Some(_)) if cell.contains(['.', ',']) => Self::Ambiguous,
            (Some(_), Some(_)) => Self::Plain,
            (Some(_), None) => Self::Only(Decimal::Point),
            (None, Some(_)) => Self::Only(Decimal::Comma),
            _ if MISSING.iter().chain(&SPREADSHEET_ERRORS).any(|word| cell.eq_ignore_ascii_case(word)) => {
                Self::Missing
            }
            _ => Self::Text,
        }
    }

    pub fn is_number(self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }
}

/// Shows the fewest digits that give a number back exactly.
pub struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
