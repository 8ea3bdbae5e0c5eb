//! Small pieces of English that messages share.

/// "1 item", "3 items", "2 axes".
pub fn count(amount: usize, noun: &str) -> String {
    match (amount, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "axis") => format!("{amount} axes"),
        (_, "index") => format!("{amount} indices"),
        _ => format!("{amount} {noun}s"),
    }
}

/// "a, b or c", with `last` as the joining word.
pub fn series<S: AsRef<str>>(items: impl IntoIterator<Item = S>, last: &str) -> String {
    let items: Vec<S> = items.into_iter().collect();
    match items.iter().map(AsRef::as_ref).collect::<Vec<_>>().as_slice() {
        [] => String::new(),
        [only] => (*only).to_owned(),
        [most @ .., final_item] => format!("{} {last} {final_item}", most.join(", ")),
    }
}

/// The candidate that `typed` is most likely a slip for, if any is close.
pub fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    if typed.len() > LONGEST_COMPARED {
        return None;
    }
    let typed = typed.to_lowercase();
    let allowed = (typed.chars().count() + 1) / 3;
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(typed.len()) <= 2 * allowed)
        .map(|candidate| (strsim::osa_distance(&typed, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "did you mean `x`?" when a candidate is close; otherwise `introduction` and the candidates.
pub fn suggestion<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
    introduction: &str,
) -> String {
    const MOST_LISTED: usize = 20;
    let candidates: Vec<&str> = candidates.into_iter().collect();
    if let Some(near) = nearest(typed, candidates.iter().copied()) {
        return format!("did you mean `{near}`?");
    }
    let mut listed: Vec<String> =
        candidates.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    match candidates.len() {
        0 => listed.push("none".into()),
        all if all > MOST_LISTED => listed.push(format!("{} more", all - MOST_LISTED)),
        _ => {}
    }
    format!("{introduction} {}", series(listed, "and"))
}

/// Text as it may be shown on a terminal: control characters other than tab and newline are spelt out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && !matches!(character, '\n' | '\t') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Text from a file, made safe and short enough to stand in a message.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("\"{}…\"", one_line(&text[..end])),
        None => format!("\"{}\"", one_line(text)),
    }
}

/// `text` with its control characters spelt out, newlines too.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { c.escape_default().collect() } else { c.to_string() }).collect()
}

/// `number` to at most `digits` significant digits, with an exponent only when it is very large or small.
pub fn number(number: f64, digits: usize) -> String {
    if number.is_nan() {
        return "NaN".into();
    }
    let rounded: f64 = format!("{number:.*e}", digits.saturating_sub(1)).parse().unwrap_or(number);
    match number.abs() {
        0.0 => "0".into(),
        size if size < 1e16 && number.fract() == 0.0 => format!("{number}"),
        size if (1e-5..1e16).contains(&size) => format!("{rounded}"),
        size if size.is_finite() && rounded.is_infinite() => format!("{number:e}"),
        _ => format!("{rounded:e}"),
    }
}

/// Tells neighbouring samples apart in minutes of sound.
pub const MEASURE_DIGITS: usize = 7;

/// A time in the unit in which people would give it: (20, "ms").
pub fn scaled_seconds(seconds: f64) -> (f64, &'static str) {
    // A hair more, so that what is shown as 1 ms is not shown as 1000 us.
    match seconds.abs() * (1.0 + 1e-12) {
        1e-9..1e-3 => (seconds * 1e6, "us"),
        1e-3..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    }
}

/// "20 ms".
pub fn seconds(seconds: f64) -> String {
    let (amount, unit) = scaled_seconds(seconds);
    format!("{} {unit}", number(amount, MEASURE_DIGITS))
}
