//! What follows the colon in `"{x:>8.2f}"`: Python's format specification, with units.

use holophone_base::{Result, error, limits, wording};

use super::{Items, Kind, Quantity, Unit, Value};

const MOST_DIGITS: usize = 100;
const DEFAULT_DIGITS: usize = 6;

/// `[[fill]align][sign][z][#][0][width][grouping][.precision][style]`
pub struct Specification {
    fill: Option<char>,
    align: Option<char>,
    sign: Option<char>,
    /// `z`: a number that rounds to zero has no minus.
    unsigned_zero: bool,
    /// `#`: a base has its prefix, and a fraction keeps its point and its zeros.
    alternate: bool,
    pads_with_zeros: bool,
    width: usize,
    grouping: Option<char>,
    precision: Option<usize>,
    style: Option<char>,
}

/// Takes the first character, if it is one of `among`.
fn take_one(rest: &mut &str, among: &str) -> Option<char> {
    let first = rest.chars().next().filter(|&first| among.contains(first))?;
    *rest = &rest[first.len_utf8()..];
    Some(first)
}

fn take_count(rest: &mut &str) -> Option<usize> {
    let digits;
    (digits, *rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

impl Specification {
    pub fn parse(text: &str) -> Result<Self> {
        const ALIGNS: &str = "<>^=";
        let mut characters = text.chars();
        let fill = characters.next().filter(|_| characters.as_str().starts_with(|c| ALIGNS.contains(c)));
        let rest = &mut if fill.is_some() { characters.as_str() } else { text };
        let mut lacks_precision = false;
        let specification = Self {
            fill,
            align: take_one(rest, ALIGNS),
            sign: take_one(rest, "+- "),
            unsigned_zero: take_one(rest, "z").is_some(),
            alternate: take_one(rest, "#").is_some(),
            pads_with_zeros: take_one(rest, "0").is_some(),
            width: take_count(rest).unwrap_or(0),
            grouping: take_one(rest, ",_"),
            precision: take_one(rest, ".").and_then(|_| {
                let precision = take_count(rest);
                lacks_precision = precision.is_none();
                precision
            }),
            style: take_one(rest, "fFeEgG%dboxXs"),
        };
        if lacks_precision || !rest.is_empty() {
            return Err(error!("{} is not a format", wording::quote(text))
                .with_hint("formats are Python's, such as `.2f`, `.1e`, `.0%`, `03d` and `>8`"));
        }
        match (specification.precision, specification.style) {
            (Some(_), Some(style @ ('d' | 'b' | 'o' | 'x' | 'X'))) => {
                Err(error!("the format `{style}` is for whole numbers, and takes no precision")
                    .with_hint("for decimals, use `f`"))
            }
            (Some(digits), style) if digits > MOST_DIGITS && style != Some('s') => {
                Err(error!("the limit is {MOST_DIGITS} digits"))
            }
            _ => Ok(specification),
        }
    }

    /// Whether it asks for what only a number has.
    fn is_numeric(&self) -> bool {
        self.style.is_some_and(|style| style != 's')
            || self.sign.is_some()
            || self.grouping.is_some()
            || self.align == Some('=')
    }

    /// Refuses a value that can be of no kind that it suits.
    pub fn accept(&self, kind: Kind, what: impl FnOnce() -> String) -> Result<()> {
        if !self.is_numeric() || kind.intersects((Kind::NUMERIC - Kind::SIGNAL) | Kind::BOOL) {
            return Ok(());
        }
        let error = error!("this format is for numbers, not for {}", what());
        Err(if kind == Kind::TEXT { error.with_hint("`number(text)` reads one") } else { error })
    }

    /// A format for numbers goes to each number of a list or an array.
    pub fn apply(&self, value: &Value) -> Result<String> {
        self.accept(value.kind(), || value.describe())?;
        limits::ensure_room(8.0 * self.width as f64, || "this text".into())?;
        let is_for_each = self.is_numeric() || self.precision.is_some() && self.style.is_none();
        match value {
            Value::Number(number) if self.style != Some('s') => self.number(*number),
            Value::Bool(flag) if self.is_numeric() => self.apply(&f64::from(*flag).into()),
            Value::Array(array) if is_for_each && array.is_complex() => {
                Err(error!("this format is for real numbers, and these are complex")
                    .with_hint("take `real`, `imag` or `abs` of them"))
            }
            Value::List(_) | Value::Range(_) | Value::Array(_)
                if is_for_each && value.kind() != Kind::SIGNAL =>
            {
                let mut text = String::from("[");
                for (position, item) in value.to::<Items>()?.iter().enumerate() {
                    let item = self.apply(&item)?;
                    if text.len() + item.len() + 2 > text.capacity() {
                        limits::ensure_room(3.0 * (text.len() + item.len()) as f64, || "this text".into())?;
                    }
                    text.extend([if position > 0 { ", " } else { "" }, &item]);
                }
                Ok(text + "]")
            }
            _ => {
                let text: String =
                    value.to_string().chars().take(self.precision.unwrap_or(usize::MAX)).collect();
                Ok(self.padded("", &text, '<'))
            }
        }
    }

    fn number(&self, quantity: Quantity) -> Result<String> {
        let style = self.style.map(|style| style.to_ascii_lowercase());
        let (value, symbol) = match (style, quantity.unit) {
            // Whole kilohertz would say too little.
            (Some('e'), unit) | (Some('d'), unit @ Unit::HERTZ) => (quantity.value, unit.symbol()),
            (Some('f'), Unit::HERTZ) if self.precision == Some(0) => (quantity.value, Unit::HERTZ.symbol()),
            (Some('%' | 'b' | 'o' | 'x'), unit) if unit != Unit::PLAIN => {
                return Err(error!("this format is for plain numbers, not for {}", unit.describe()));
            }
            _ => quantity.scaled(),
        };
        let mut digits = match (style, self.precision) {
            (None, None) => {
                Quantity::new(quantity.value.abs(), quantity.unit).to_string().split(' ').take(1).collect()
            }
            _ => self.digits(value.abs(), style, quantity)?,
        };
        if self.style.is_some_and(char::is_uppercase) {
            digits.make_ascii_uppercase();
        }
        let is_zero = value.is_finite()
            && !digits
                .chars()
                .take_while(|&c| c != 'e' || style == Some('x'))
                .any(|c| c.is_ascii_hexdigit() && c != '0');
        let mut prefix = match self.sign {
            _ if value < 0.0 && !(self.unsigned_zero && is_zero) => "-".to_owned(),
            Some(sign @ ('+' | ' ')) => sign.to_string(),
            _ => String::new(),
        };
        let has_base = matches!(style, Some('b' | 'o' | 'x'));
        if has_base && self.alternate {
            prefix.extend(std::iter::once('0').chain(self.style));
        }
        let end_of_whole = if has_base { None } else { digits.find(|c: char| !c.is_ascii_digit()) };
        let (whole, fraction) = digits.split_at(end_of_whole.unwrap_or(digits.len()));
        let rest = if symbol.is_empty() { fraction.to_owned() } else { format!("{fraction} {symbol}") };
        let align = if self.pads_with_zeros { '=' } else { '>' };
        // Leading zeros are grouped like any other digits.
        let least = match (self.fill(), self.align.unwrap_or(align)) {
            ('0', '=') if !whole.is_empty() => self.width.saturating_sub(prefix.len() + rest.len()),
            _ => 0,
        };
        Ok(self.padded(&prefix, &(self.grouped(whole, if has_base { 4 } else { 3 }, least) + &rest), align))
    }

    /// `size` is the magnitude of `quantity`, in the unit that is shown.
    fn digits(&self, size: f64, style: Option<char>, quantity: Quantity) -> Result<String> {
        let precision = self.precision.unwrap_or(DEFAULT_DIGITS);
        let point = |decimals| if self.alternate && decimals == 0 { "." } else { "" };
        let fixed = |size: f64, decimals: usize| format!("{size:.decimals$}{}", point(decimals));
        let scientific = |decimals: usize| {
            let text = format!("{size:.decimals$e}");
            let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
            (format!("{mantissa}{}", point(decimals)), exponent.parse::<i32>().unwrap_or(0))
        };
        let with_exponent = |(mantissa, exponent): (String, i32)| format!("{mantissa}e{exponent:+03}");
        Ok(match style {
            Some(style @ ('d' | 'b' | 'o' | 'x')) => {
                let whole = super::whole_number(size).ok_or_else(|| {
                    error!("the format `{style}` is for whole numbers, and this is {quantity}")
                        .with_hint("`.0f` rounds a number")
                })?;
                match style {
                    'b' => format!("{whole:b}"),
                    'o' => format!("{whole:o}"),
                    'x' => format!("{whole:x}"),
                    _ => whole.to_string(),
                }
            }
            _ if !size.is_finite() => {
                size.to_string().to_lowercase() + if style == Some('%') { "%" } else { "" }
            }
            Some('f') => fixed(size, precision),
            Some('%') => fixed(size * 100.0, precision) + "%",
            Some('e') => with_exponent(scientific(precision)),
            _ => {
                let trimmed = |text: String| match text.contains('.') && !self.alternate {
                    true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
                    false => text,
                };
                let decimals = precision.max(1) - 1;
                match scientific(decimals) {
                    (_, exponent @ -4..) if exponent <= decimals as i32 => {
                        trimmed(fixed(size, (decimals as i32 - exponent) as usize))
                    }
                    (mantissa, exponent) => with_exponent((trimmed(mantissa), exponent)),
                }
            }
        })
    }

    /// The digits with a separator after each `size` from the right, and zeros before them up to `least` characters.
    fn grouped(&self, digits: &str, size: usize, least: usize) -> String {
        let (mut backwards, mut digits) = (String::new(), digits.chars().rev().peekable());
        let mut count = 0;
        while digits.peek().is_some() || backwards.len() < least {
            backwards.extend(self.grouping.filter(|_| count > 0 && count % size == 0));
            backwards.push(digits.next().unwrap_or('0'));
            count += 1;
        }
        backwards.chars().rev().collect()
    }

    fn fill(&self) -> char {
        self.fill.unwrap_or(if self.pads_with_zeros { '0' } else { ' ' })
    }

    fn padded(&self, sign: &str, body: &str, align: char) -> String {
        let missing = self.width.saturating_sub(sign.len() + body.chars().count());
        let fill = |count| self.fill().to_string().repeat(count);
        match self.align.unwrap_or(align) {
            '<' => [sign, body, &fill(missing)].concat(),
            '^' => [&fill(missing / 2), sign, body, &fill(missing.div_ceil(2))].concat(),
            '=' => [sign, &fill(missing), body].concat(),
            _ => [&fill(missing), sign, body].concat(),
        }
    }
}
