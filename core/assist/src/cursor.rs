//! What surrounds a place in a script that may be half written.

use holophone_grammar::token::{Kind, Token, tokens};

/// A call whose bracket is still open.
pub(super) struct OpenCall {
    /// With its module, if it has one.
    pub callee: String,
    /// The names given to arguments so far.
    pub named: Vec<String>,
    /// The argument being written: its name, or its place among the unnamed.
    pub argument: Result<String, usize>,
}

/// A name that the script gives to something.
#[derive(Clone, Copy)]
pub(super) struct Binding<'a> {
    pub name: Token<'a>,
    /// The keyword that made it: `let`, `param`, `fn`, `for`, `use` or `as`. A parameter has none.
    pub keyword: Option<&'a str>,
    /// The plugin that it stands for.
    pub plugin: Option<&'a str>,
    /// The `.holo` file that it stands for.
    pub file: Option<&'a str>,
}

pub(super) struct Cursor<'a> {
    /// The code before the place.
    code: Vec<Token<'a>>,
    /// The open brackets, by their places in `code`, each with the call that it begins.
    brackets: Vec<(usize, Option<OpenCall>)>,
    /// The names in reach, oldest first.
    pub bindings: Vec<Binding<'a>>,
}

impl<'a> Cursor<'a> {
    /// The place at the end of `text`.
    pub fn after(text: &'a str) -> Self {
        let mut cursor = Self { code: Vec::new(), brackets: Vec::new(), bindings: Vec::new() };
        // Bindings from here on belong to the present statement of the script's top level.
        let (mut lasting, mut on_new_line) = (0, false);
        for token in tokens(text) {
            if matches!(token.kind, Kind::Comment | Kind::LineEnd) {
                on_new_line =
                    cursor.brackets.is_empty() && cursor.back(1).is_some_and(|last| last.ends_value());
                continue;
            }
            if std::mem::take(&mut on_new_line) && !token.continues_statement() {
                cursor.bindings.truncate(lasting);
            }
            if let Some(binding) = cursor.binding_of(token) {
                let is_outermost = cursor.brackets.len() == cursor.open_patterns().count();
                let lasts = is_outermost && binding.keyword != Some("for");
                cursor.bindings.insert(if lasts { lasting } else { cursor.bindings.len() }, binding);
                lasting += usize::from(lasts);
            }
            cursor.follow(token);
        }
        if on_new_line {
            cursor.bindings.truncate(lasting);
        }
        cursor
    }

    /// The token `steps` before the place.
    pub fn back(&self, steps: usize) -> Option<Token<'a>> {
        self.code.len().checked_sub(steps).map(|index| self.code[index])
    }

    pub fn follows(&self, symbols: &[&str]) -> bool {
        self.back(1).is_some_and(|last| symbols.iter().any(|symbol| last.is(symbol)))
    }

    /// The name before a dot that stands right before the place.
    pub fn owner(&self) -> Option<&'a str> {
        self.back(2).filter(|owner| owner.kind == Kind::Name && self.follows(&["."])).map(|owner| owner.text)
    }

    /// The call that the place is directly in.
    pub fn call(&self) -> Option<&OpenCall> {
        self.brackets.last()?.1.as_ref()
    }

    pub fn binding(&self, name: &str) -> Option<Binding<'a>> {
        self.bindings.iter().rfind(|binding| binding.name.text == name).copied()
    }

    /// The open brackets of the pattern that the place is in, outermost first.
    fn open_patterns(&self) -> impl Iterator<Item = &(usize, Option<OpenCall>)> {
        let begins_pattern =
            |open: usize| open > 0 && ["let", "for"].iter().any(|word| self.code[open - 1].is(word));
        self.brackets.iter().skip_while(move |(open, _)| !begins_pattern(*open))
    }

    fn binding_of(&self, name: Token<'a>) -> Option<Binding<'a>> {
        let last = self.back(1).filter(|_| name.kind == Kind::Name)?;
        if self.follows(&["let", "param", "fn", "for", "use", "as"]) {
            let plugin = match last.text {
                "use" => Some(name),
                "as" => self.back(2).filter(|plugin| plugin.kind == Kind::Name),
                _ => None,
            };
            let path = self.back(2).filter(|path| path.kind == Kind::Text && last.is("as"));
            return Some(Binding {
                name,
                keyword: Some(last.text),
                plugin: plugin.map(|plugin| plugin.text),
                file: path.map(|path| path.text.trim_matches(['"', '\''])),
            });
        }
        if let Some(&(outermost, _)) = self.open_patterns().next() {
            return Some(Binding {
                name,
                keyword: Some(self.code[outermost - 1].text),
                plugin: None,
                file: None,
            });
        }
        let (open, _) = self.brackets.last()?;
        let in_parameters = self.code[open.saturating_sub(2)..*open].iter().any(|before| before.is("fn"))
            && self.call().is_none()
            && self.code[*open].is("(")
            && !self.code[open - 1].is("(");
        (in_parameters && self.follows(&["(", ","])).then_some(Binding {
            name,
            keyword: None,
            plugin: None,
            file: None,
        })
    }

    fn follow(&mut self, token: Token<'a>) {
        let last = self.back(1).map_or("", |last| last.text);
        match (token.kind, self.brackets.last_mut()) {
            (Kind::Open | Kind::TextStart, _) => {
                let call = token.is("(").then(|| self.call_beginning()).flatten();
                self.brackets.push((self.code.len(), call));
            }
            (Kind::Close | Kind::TextEnd, _) => drop(self.brackets.pop()),
            (_, Some((_, Some(call)))) if token.is(":") => {
                call.named.push(last.into());
                call.argument = Ok(last.into());
            }
            (_, Some((_, Some(call)))) if token.is(",") => {
                call.argument =
                    Err(call.argument.as_ref().map_or_else(|place| place.saturating_add(1), |_| usize::MAX));
            }
            _ => {}
        }
        self.code.push(token);
    }

    /// The call that a `(` at this place would begin.
    fn call_beginning(&self) -> Option<OpenCall> {
        let is = |steps, symbol| self.back(steps).is_some_and(|token| token.is(symbol));
        let name = self.back(1).filter(|name| name.kind == Kind::Name && !is(2, "fn"))?.text;
        let (callee, length) = match self.back(3) {
            Some(module) if is(2, ".") => (format!("{}.{name}", module.text), 3),
            _ => (name.to_owned(), 1),
        };
        Some(OpenCall { callee, named: Vec::new(), argument: Err(usize::from(is(length + 1, "|>"))) })
    }
}
