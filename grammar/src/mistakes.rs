//! Says in the user's terms why a text does not parse, and how to mend it.

use pest::error::{Error, ErrorVariant, InputLocation};

use crate::Rule;
use crate::ast::{Span, SyntaxError};
use crate::literal::intended_unit;
use crate::token::{Kind, Token, tokens};

const REMAINDER: &str = "`%` only makes a percentage, as in `50%`; for a remainder, write `mod(a, b)`";
const NO_CHANGE: &str = "values never change: bind the new one with `let`, or build it up with `fold`";
const CHOICE: &str = "a choice reads `if condition then a else b`, or `if condition { … }`";
const FUNCTION: &str = "a function reads `fn name(x) = x * 2`, or has its statements in `{ … }`";
const CLOSURE: &str = "a function without a name reads `fn(x) = x * 2`, or `fn(x) { … }`";
const PATTERN: &str = "a value is taken apart as in `let [a, b] = list` or `let {a, b: other} = record`";

/// A symbol that is no part of the language.
pub(crate) fn foreign(token: Token, in_text: bool) -> SyntaxError {
    let hint = match token.text {
        "\\" if in_text => "between `{` and `}`, quotes need no backslash; for a brace itself, write `\\{`",
        _ if in_text && token.text != "%" => {
            "in text, `{` begins an expression; for the brace itself, write `\\{`"
        }
        "\\" => "to go on in the next line, end this one with an operator, or begin that one with `|>`",
        "//" => "a comment begins with `#`; to divide and round down, write `floor(a / b)`",
        "/*" => "a comment begins with `#` and ends with its line",
        "**" | "²" | "³" => "write a power with `^`, as in `x^2`",
        "&&" | "&" => "write `and`",
        "||" => "write `or`",
        "|" => "write `|>` for a pipe, or `or`",
        "!" | "~" | "¬" => "write `not`, or `!=` for unequal",
        "===" => "write `==`",
        "!==" | "<>" | "≠" => "write `!=`",
        "≤" => "write `<=`",
        "≥" => "write `>=`",
        "..." | "…" => "write a range as `a..b`, or as `a..=b` to include `b`",
        "->" | "=>" | "→" => "write `|>` for a pipe, or `fn(x) = …` for a function",
        "+=" | "-=" | "*=" | "/=" => NO_CHANGE,
        ":=" => "write `let name = …`",
        "%" => REMAINDER,
        "?" => CHOICE,
        "−" | "–" | "—" | "‐" | "‑" => "this dash is typographic: write the plain `-`",
        "×" | "·" | "⋅" | "∗" => "write `*`",
        "÷" => "write `/`",
        "°" => "write `deg` straight after the number, as in `90deg`",
        "“" | "”" | "„" | "«" | "»" | "`" => "put text in straight quotes: \"…\"",
        "‘" | "’" | "‚" | "´" => "put text in straight quotes: '…' or \"…\"",
        "\0" => "this is not a text file, or it is UTF-16: save it as UTF-8",
        _ => "remove it, or put it in quotes if it is text",
    };
    let first = token.text.chars().next().unwrap_or_default();
    let shown = if first.is_ascii_graphic() || first.escape_debug().len() == 1 {
        format!("`{}`", token.text)
    } else {
        format!("the invisible character U+{:04X}", u32::from(first))
    };
    SyntaxError::new(token.span, format!("{shown} has no meaning here")).hint(hint)
}

/// The place where pest could go no further.
struct Impasse<'a> {
    text: &'a str,
    /// The tokens of the statement so far, without comments and line ends.
    before: Vec<Token<'a>>,
    /// Nothing, at the end of the script.
    found: Option<Token<'a>>,
    after: Option<Token<'a>>,
    /// The innermost open bracket, and whether a value stands right before it.
    bracket: Option<(Token<'a>, bool)>,
    expected: &'a [Rule],
}

pub(crate) fn explain(text: &str, failure: &Error<Rule>) -> SyntaxError {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
    let ErrorVariant::ParsingError { positives: expected, .. } = &failure.variant else {
        return SyntaxError::new(Span { start: at, end: at }, "this is nested too deeply to read");
    };
    let mut code = tokens(text).filter(Token::is_code).peekable();
    let (mut before, mut brackets) = (Vec::<Token>::new(), Vec::new());
    while let Some(token) = code.next_if(|token| token.span.end <= at) {
        match token.kind {
            Kind::Open | Kind::TextStart => {
                brackets.push((token, before.last().is_some_and(Token::ends_value)))
            }
            Kind::Close | Kind::TextEnd => drop(brackets.pop()),
            _ => {}
        }
        before.push(token);
    }
    let impasse =
        Impasse { text, before, found: code.next(), after: code.next(), bracket: brackets.pop(), expected };
    impasse.known_slip().unwrap_or_else(|| impasse.unmet_expectation())
}

impl<'a> Impasse<'a> {
    /// The token `steps` before the one found.
    fn back(&self, steps: usize) -> Option<Token<'a>> {
        self.before.len().checked_sub(steps).map(|index| self.before[index])
    }

    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    /// A name that is being bound, not just any value.
    fn expects_name(&self) -> bool {
        self.expects(Rule::name) && !self.expects(Rule::numeral)
    }

    fn expects_statement(&self) -> bool {
        self.expects(Rule::script) || self.expects(Rule::kw_let)
    }

    fn line_ends_between(&self, first: Token, second: Token) -> bool {
        self.text[first.span.end..second.span.start].contains(['\n', '\r'])
    }

    fn begins_line(&self) -> bool {
        self.found.zip(self.back(1)).is_none_or(|(found, last)| self.line_ends_between(last, found))
    }

    /// Whether the token `steps` back is the first of its statement.
    fn begins_statement(&self, steps: usize) -> bool {
        self.back(steps).zip(self.back(steps + 1)).is_none_or(|(token, last)| {
            last.is(";") || last.is("{") || (last.ends_value() && self.line_ends_between(last, token))
        })
    }

    fn within(&self, bracket: &str, after_value: bool) -> bool {
        self.bracket.is_some_and(|(open, attached)| open.is(bracket) && attached == after_value)
    }

    /// Whether the token `steps` back is one that a pattern follows.
    fn follows_binder(&self, steps: usize) -> bool {
        self.back(steps).is_some_and(|token| token.is("let") || token.is("for"))
    }

    fn among_statements(&self) -> bool {
        self.bracket.is_none_or(|(open, _)| open.opens_block)
    }

    fn known_slip(&self) -> Option<SyntaxError> {
        self.number_slip()
            .or_else(|| self.name_slip())
            .or_else(|| self.symbol_slip())
            .or_else(|| self.habit())
    }

    fn number_slip(&self) -> Option<SyntaxError> {
        let last = self.back(1);
        if let Some((number, dot)) =
            self.back(2).zip(last).filter(|(a, b)| a.kind == Kind::Number && b.is("."))
        {
            let error = SyntaxError::new(number.span.to(dot.span), "a number cannot end with a point");
            return Some(error.hint("leave the point out, or write a digit after it"));
        }
        let found = self.found?;
        if let Some(digits) = self.after.filter(|after| found.is(".") && after.kind == Kind::Number) {
            let error = SyntaxError::new(found.span.to(digits.span), "a number cannot begin with a point");
            return Some(error.hint(format!("write `0.{}`", digits.text)));
        }
        let number = last.filter(|last| last.kind == Kind::Number && !self.begins_line())?;
        let both = number.span.to(found.span);
        if number.text.ends_with('%') && matches!(found.kind, Kind::Number | Kind::Name) {
            return Some(SyntaxError::new(both, "`%` is not a remainder").hint(REMAINDER));
        }
        let unit =
            intended_unit(found.text).filter(|_| number.text.ends_with(|c: char| c.is_ascii_digit()))?;
        let error = SyntaxError::new(both, "a unit follows its number without a space");
        Some(error.hint(format!("write `{}{unit}`", number.text)))
    }

    fn name_slip(&self) -> Option<SyntaxError> {
        let found = self.found.filter(|found| found.kind == Kind::Keyword)?;
        (self.expects_name() && !self.begins_line()).then(|| {
            SyntaxError::new(found.span, format!("`{}` is a keyword, so it cannot be a name", found.text))
                .hint(format!("choose another name, such as `{}_`", found.text))
        })
    }

    fn symbol_slip(&self) -> Option<SyntaxError> {
        let found = self.found?;
        let error = |message: &str, hint: &str| Some(SyntaxError::new(found.span, message).hint(hint));
        let last = self.back(1);
        let name = last.filter(|last| last.kind == Kind::Name).map(|name| name.text);
        let in_text = self.bracket.is_some_and(|(open, _)| open.kind == Kind::TextStart);
        let begins_item = self.back(2).is_some_and(|token| token.kind == Kind::Open || token.is(","));
        match (found.text, name) {
            _ if in_text
                && last.is_some_and(|last| matches!(last.kind, Kind::TextStart | Kind::TextMiddle)) =>
            {
                error("`{…}` in text needs an expression", "for a brace itself, write `\\{`")
            }
            ("=", Some(name)) if begins_item && (self.within("(", true) || self.expects(Rule::colon)) => {
                error("a name and its value are joined by `:` here", &format!("write `{name}: …`"))
            }
            ("=", Some(name)) if self.among_statements() && self.begins_statement(1) => {
                error(&format!("`{name}` is given a value without `let`"), &format!("write `let {name} = …`"))
            }
            ("=", _) if self.expects(Rule::EOI) && last.is_some_and(|last| last.is("]")) => error(
                "an element cannot be assigned to",
                "values never change: build a new list, or compare with `==`",
            ),
            ("=", _) if self.expects(Rule::infix) => error("a single `=` does not compare", "write `==`"),
            (":", _) if self.within("[", true) => error(
                "`:` does not make a range",
                "write `x[a..b]`; either end may be left out, as in `x[.., 0]`",
            ),
            (":", Some(name)) if self.expects(Rule::equals) && self.within("(", true) => error(
                "a parameter takes only a default, after `=`",
                &format!("write `{name} = …`, or `{name}` alone"),
            ),
            (",", _) if self.within("(", false) && self.expects(Rule::infix) => error(
                "round brackets hold one value",
                "a list is written `[a, b]`, and a decimal point is `.`",
            ),
            (".." | "..=", _) if !self.expects(Rule::infix) => {
                error("this range has no start", "an end may be left out only in an index, as in `x[..5]`")
            }
            (",", Some(_)) if self.follows_binder(2) => error("several names need brackets", PATTERN),
            ("(", _) if self.follows_binder(1) => error("round brackets take nothing apart", PATTERN),
            ("for", _) if self.within("[", false) && self.expects(Rule::infix) => error(
                "a comprehension has one item and one `for`",
                "nest two, as in `[[f(a, b) for b in bs] for a in as_]`",
            ),
            ("if", _) if self.expects(Rule::infix) && !self.begins_line() => {
                error("`if` comes before its values", CHOICE)
            }
            ("+", _) if !self.expects_statement() => error("`+` needs a value on its left", "leave it out"),
            _ if (found.kind == Kind::Operator || found.is("and") || found.is("or"))
                && self.expects_statement()
                && last.is_some_and(|last| last.ends_value())
                && self.begins_line() =>
            {
                let message = format!("a line cannot begin with `{}`", found.text);
                error(
                    &message,
                    "move it to the end of the line above, or put the whole expression in brackets",
                )
            }
            _ => None,
        }
    }

    /// A word that is a keyword in some other language.
    fn habit(&self) -> Option<SyntaxError> {
        if self.found.is_some_and(|found| found.text == "elif") {
            return Some(
                SyntaxError::new(self.found?.span, "`elif` is not a keyword").hint("write `else if`"),
            );
        }
        let word = self.back(1).filter(|last| last.kind == Kind::Name && !self.begins_line())?;
        let hint = match word.text {
            _ if !self.expects(Rule::infix) || self.found?.kind == Kind::Close => return None,
            "lambda" => CLOSURE,
            _ if !self.begins_statement(1) || !self.among_statements() => return None,
            "def" | "function" | "func" | "fun" => FUNCTION,
            "var" | "const" | "val" | "Let" => "write `let name = …`",
            "return" => "a function's value is its last expression: leave `return` out",
            "import" | "from" | "include" => "write `use plugin`, or `use \"file.holo\" as name`",
            "while" => "repeat with `for x in list { … }`, a comprehension or `fold`",
            "print" | "assert" | "plot" | "play" | "write" => {
                let error =
                    SyntaxError::new(word.span, format!("the arguments of `{}` need brackets", word.text));
                return Some(error.hint(format!("write `{}(…)`", word.text)));
            }
            _ => return None,
        };
        Some(SyntaxError::new(word.span, format!("`{}` is not a keyword", word.text)).hint(hint))
    }

    /// What should have come, and a reminder of the form.
    fn wanted(&self) -> (&'static str, Option<&'static str>) {
        let after = |word| self.back(1).is_some_and(|last| last.is(word));
        let in_function = self
            .before
            .iter()
            .rfind(|token| token.is("fn") || token.is("for"))
            .is_some_and(|token| token.is("fn"));
        match () {
            () if self.expects(Rule::kw_then) => ("`then` or `{`", Some(CHOICE)),
            () if after("else") && self.expects(Rule::block) => ("`{` or `if`", Some(CHOICE)),
            () if self.expects(Rule::kw_else) && !after("}") => (
                "`else`",
                Some("`if … then` gives a value, so it needs both branches; `if … { … }` does not"),
            ),
            () if self.expects(Rule::kw_in) => ("`in`", Some("write `for x in list`")),
            () if self.expects(Rule::block) && in_function => ("`=` or `{`", Some(FUNCTION)),
            () if self.expects(Rule::block) => ("`{`", Some("a loop reads `for x in list { … }`")),
            () if self.expects(Rule::parameters) => ("a list of parameters", Some(FUNCTION)),

            () if self.expects(Rule::equals) && self.within("(", true) && !after(")") => ("`,` or `)`", None),
            () if self.expects(Rule::equals) => ("`=`", Some("a name is given its value as in `let x = 1`")),
            () if after("use") => {
                ("a plugin's name or a path", Some("write `use mrm`, or `use \"file.holo\" as name`"))
            }
            () if after(".") => ("the name of a field", None),
            () if self.expects(Rule::colon) => ("`:`", Some("a record reads `{name: value}`")),
            () if self.expects(Rule::word) => ("the name of a field", Some("a record reads `{name: value}`")),
            () if self.expects_name() => ("a name", None),
            () if after("..") || after("..=") => {
                ("a value", Some("an end may be left out only in an index: `x[5..]`"))
            }
            () if self.expects_statement() => ("a statement", None),
            () if !self.back(1).is_some_and(|last| last.ends_value()) => ("a value", None),
            () if self.among_statements() => {
                ("an operator or the end of the line", Some("put each statement on a line of its own"))
            }
            () if self.within("(", false) => ("an operator or `)`", None),
            () if self.bracket.is_some_and(|(open, _)| open.kind == Kind::TextStart) => (
                "an operator or `}`",
                Some("in text, `{` begins an expression; for the brace itself, write `\\{`"),
            ),
            () => ("`,` or an operator", Some("put a comma between one item and the next")),
        }
    }

    fn unmet_expectation(&self) -> SyntaxError {
        let (wanted, hint) = self.wanted();
        let stray = self
            .found
            .filter(|_| !self.begins_line() || !self.among_statements() || self.expects_statement());
        let error = match (stray.or(self.found.filter(|_| self.before.is_empty())), self.back(1)) {
            (Some(found), _) => {
                SyntaxError::new(found.span, format!("expected {wanted}, but found {}", shown(found)))
                    .label(format!("expected {wanted}"))
            }
            // What stands on a later line is not at fault: the statement stopped short.
            (None, Some(last)) => {
                SyntaxError::new(last.span, format!("expected {wanted} after {}", shown(last)))
                    .label("the statement stops after this")
            }
            (None, None) => SyntaxError::new(Span::default(), format!("expected {wanted}")),
        };
        SyntaxError { hint: hint.map(str::to_owned), ..error }
    }
}

fn shown(token: Token) -> String {
    match token.kind {
        Kind::Text | Kind::TextStart => "a text".to_owned(),
        Kind::TextMiddle | Kind::TextEnd => "`}`".to_owned(),
        Kind::Keyword => format!("the keyword `{}`", token.text),
        _ => format!("`{}`", token.text),
    }
}
