//! Small pieces of English that messages share.

/// "1 item", "3 items", "2 axes".
pub(crate) fn count(amount: usize, noun: &str) -> String {
    match (amount, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "axis") => format!("{amount} axes"),
        (_, "index") => format!("{amount} indices"),
        _ => format!("{amount} {noun}s"),
    }
}

/// "a, b or c", with `last` as the joining word.
pub(crate) fn series<S: AsRef<str>>(items: impl IntoIterator<Item = S>, last: &str) -> String {
    let items: Vec<S> = items.into_iter().collect();
    match items.iter().map(AsRef::as_ref).collect::<Vec<_>>().as_slice() {
        [] => String::new(),
        [only] => (*only).to_owned(),
        [most @ .., final_item] => format!("{} {last} {final_item}", most.join(", ")),
    }
}

/// The candidate that `typed` is most likely a slip for, if any is close.
pub(crate) fn nearest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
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
