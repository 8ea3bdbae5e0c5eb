//! A checked script: the syntax tree with every name resolved.

use std::sync::{Arc, OnceLock};

use holophone_base::Place;
use holophone_grammar::ast::{BinaryOperator, UnaryOperator};
use holophone_value::{Module, Signature, Value};
use indexmap::IndexMap;

use super::Node;

/// A script that has passed its check.
pub struct Program {
    pub(crate) steps: Vec<Step>,
    /// The last statement, if its value is given back.
    pub(crate) result: Option<Op>,
    /// How many variables it has.
    pub(crate) slots: usize,
    /// The names that outlive the run, in the order of their definition, with their slots.
    pub(crate) exports: Vec<(String, usize)>,
    /// Whether a file goes to standard output, so that printed text must not.
    pub writes_standard_output: bool,
    /// Its source's name, without folder and ending.
    pub(crate) stem: String,
}

pub(crate) struct Step {
    pub kind: StepKind,
    pub place: Place,
}

pub(crate) enum StepKind {
    Bind {
        slot: usize,
        value: Op,
    },
    /// Binds each item of a value, which must have just so many.
    Unpack {
        slots: Vec<usize>,
        value: Op,
    },
    /// Binds the functions of a group to consecutive slots.
    Functions {
        first_slot: usize,
        group: Group,
    },
    For {
        slot: usize,
        items: Op,
        body: Vec<Step>,
    },
    Use {
        slot: usize,
        name: String,
        import: Import,
    },
    /// An expression that should give nothing.
    Discard(Op),
}

pub(crate) enum Import {
    Plugin(Arc<Module>),
    File(Arc<FileModule>),
}

/// A `.holo` file. However often it is used, it runs once.
pub(crate) struct FileModule {
    pub program: Program,
    pub members: OnceLock<IndexMap<String, Value>>,
}

/// Functions that are defined together, and so can call one another.
pub(crate) struct Group {
    pub functions: Arc<[Code]>,
    /// Gives the outer values that they use.
    pub captures: Vec<Op>,
}

pub(crate) struct Code {
    pub signature: Arc<Signature>,
    /// One for each parameter. Parameter `i` is in slot `i`.
    pub defaults: Vec<Option<Op>>,
    pub steps: Vec<Step>,
    pub result: Op,
    pub slots: usize,
}

pub(crate) struct Op {
    pub kind: OpKind,
    pub place: Place,
}

impl Op {
    /// The node that it names, if that is known before the script runs.
    pub fn node(&self) -> Option<&Node> {
        if let OpKind::Constant(Value::Function(function)) = &self.kind { function.body() } else { None }
    }
}

pub(crate) enum OpKind {
    Constant(Value),
    Local {
        slot: usize,
        /// Whether the variable is never read again, so that its value can be taken.
        is_last: bool,
    },
    Captured(usize),
    /// A function of the group that is running.
    Sibling(usize),
    Text(Vec<Op>),
    /// A part of a text.
    Formatted {
        value: Box<Op>,
        specification: Box<Op>,
    },
    List(Vec<Op>),
    /// The body is a function of the item.
    Comprehension {
        items: Box<Op>,
        body: Group,
    },
    /// The body of a comprehension: the item, or nothing if the condition is false.
    Item {
        condition: Option<Box<Op>>,
        item: Box<Op>,
    },
    Record(Vec<(String, Op)>),
    Field {
        target: Box<Op>,
        name: String,
        name_place: Place,
        /// Whether the target is a variable of which only other fields are read later.
        is_last: bool,
    },
    Index {
        target: Box<Op>,
        indices: Vec<Op>,
    },
    Range {
        start: Option<Box<Op>>,
        end: Option<Box<Op>>,
        inclusive: bool,
    },
    Call {
        callee: Box<Op>,
        arguments: Vec<Argument>,
    },
    Unary {
        operator: UnaryOperator,
        operand: Box<Op>,
    },
    Binary {
        operator: BinaryOperator,
        operator_place: Place,
        left: Box<Op>,
        right: Box<Op>,
    },
    If {
        condition: Box<Op>,
        then: Box<Op>,
        otherwise: Box<Op>,
    },
    Block {
        steps: Vec<Step>,
        result: Box<Op>,
    },
    Function(Group),
}

impl OpKind {
    pub fn local(slot: usize) -> Self {
        Self::Local { slot, is_last: false }
    }
}

/// Whether none of them has a name.
pub(crate) fn are_unnamed(arguments: &[Argument]) -> bool {
    arguments.iter().all(|argument| argument.name.is_none())
}

pub(crate) struct Argument {
    pub name: Option<String>,
    /// The place of its name, or else of its value.
    pub place: Place,
    pub value: Op,
}
