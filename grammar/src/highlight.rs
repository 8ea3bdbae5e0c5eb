//! What each stretch of a script is, for colouring it.

use crate::token::{Kind, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    Comment,
    Keyword,
    Number,
    Text,
    /// The name of a function where it is called or defined.
    Call,
}

/// Pieces that add up to `text`, which need not parse.
pub fn highlight(text: &str) -> Vec<(Role, &str)> {
    let (mut pieces, mut plain_from) = (Vec::new(), 0);
    for token in tokens(text) {
        let role = match token.kind {
            Kind::Comment => Role::Comment,
            Kind::Keyword => Role::Keyword,
            Kind::Operator if token.is("|>") => Role::Keyword,
            Kind::Number => Role::Number,
            Kind::Text | Kind::TextStart | Kind::TextMiddle | Kind::TextEnd | Kind::UnclosedText => {
                Role::Text
            }
            Kind::Name if text[token.span.end..].starts_with('(') => Role::Call,
            _ => continue,
        };
        pieces.extend([(Role::Plain, &text[plain_from..token.span.start]), (role, token.text)]);
        plain_from = token.span.end;
    }
    pieces.push((Role::Plain, &text[plain_from..]));
    pieces.retain(|(_, piece)| !piece.is_empty());
    pieces
}
