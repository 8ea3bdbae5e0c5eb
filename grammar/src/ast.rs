//! The syntax tree.

use std::sync::Arc;

/// A stretch of the source text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    pub statements: Vec<Statement>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Let {
        pattern: Pattern,
        value: Expr,
    },
    Param {
        name: Name,
        default: Expr,
    },
    Function {
        name: Name,
        function: Arc<Function>,
    },
    For {
        pattern: Pattern,
        items: Expr,
        body: Vec<Statement>,
    },
    /// With no `as`, `name` is the plugin's own.
    UsePlugin {
        plugin: Name,
        name: Name,
    },
    UseFile {
        path: String,
        path_span: Span,
        name: Name,
    },
    Expression(Expr),
}

/// What a `let` or a `for` binds: a name, or the parts of a value.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    Name(Name),
    /// `[a, b]`
    Items(Vec<Pattern>, Span),
    /// `{a, b: c}`
    Fields(Vec<(Name, Pattern)>, Span),
}

impl Pattern {
    /// The names that it binds.
    pub fn names(&self) -> Vec<&Name> {
        match self {
            Self::Name(name) => vec![name],
            Self::Items(items, _) => items.iter().flat_map(Self::names).collect(),
            Self::Fields(fields, _) => fields.iter().flat_map(|(_, field)| field.names()).collect(),
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Name(Name { span, .. }) | Self::Items(_, span) | Self::Fields(_, span) => *span,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub parameters: Vec<Parameter>,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: Name,
    pub default: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Expression(Expr),
    Block(Vec<Statement>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    /// `value` is already in seconds, hertz or decibels: `5ms` holds 0.005, `50%` 0.5 and `180deg` π.
    Number {
        value: f64,
        dimension: Dimension,
    },
    Bool(bool),
    Text(Vec<TextPart>),
    Name(String),
    List(Vec<Expr>),
    /// `[item for pattern in items if condition]`
    Comprehension {
        item: Box<Expr>,
        pattern: Box<Pattern>,
        items: Box<Expr>,
        condition: Option<Box<Expr>>,
    },
    Record(Vec<(Name, Expr)>),
    Field {
        target: Box<Expr>,
        name: Name,
    },
    Index {
        target: Box<Expr>,
        indices: Vec<Expr>,
    },
    /// An end is missing only in a range that is itself an index.
    Range {
        start: Option<Box<Expr>>,
        end: Option<Box<Expr>>,
        inclusive: bool,
    },
    /// When `piped`, the first argument is what stood left of `|>`, and the span covers it too.
    Call {
        callee: Box<Expr>,
        arguments: Vec<Argument>,
        piped: bool,
    },
    Unary {
        operator: UnaryOperator,
        operand: Box<Expr>,
    },
    Binary {
        operator: BinaryOperator,
        operator_span: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// `if condition { … }`. An `else if` is the only statement of `otherwise`.
    IfBlock {
        condition: Box<Expr>,
        then: Vec<Statement>,
        otherwise: Option<Vec<Statement>>,
    },
    Function(Arc<Function>),
    Parenthesised(Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Plain,
    Time,
    Frequency,
    Level,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TextPart {
    /// Escapes are already resolved.
    Literal(String),
    Interpolated(Expr),
    /// `{value:specification}`. The specification is a text, which may have parts to fill in.
    Formatted {
        value: Expr,
        specification: Expr,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    MatrixProduct,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

impl BinaryOperator {
    /// The operator as a script spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Power => "^",
            Self::MatrixProduct => "@",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "and",
            Self::Or => "or",
        }
    }
}

/// Why a text is not a script, in the user's terms.
#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    /// A few words to stand under `span`.
    pub label: String,
    pub hint: Option<String>,
}
