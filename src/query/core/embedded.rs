//! The parts of an XPath that XPath 1.0 does not have. XQuery's evaluator runs them, a row at a time.

use std::sync::Arc;

use super::{Expr, Kind, Type};
use crate::xquery::Plan;
use crate::xquery::atomic::QName;
use crate::xquery::core::{FocusUse, Kind as Newer, Slot};

/// The parts inside it that XPath 1.0 does have are its operands. So they are evaluated for a whole batch, keep
/// their meaning, and can name the variables and concepts of a select statement.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Embedded {
    pub program: Arc<EmbeddedProgram>,
    pub wanted: Wanted,
}

#[derive(Debug)]
pub(crate) struct EmbeddedProgram {
    pub plan: Arc<Plan>,
    /// One for each operand, but for the position of `Wanted::Position`, which comes last.
    pub parameters: Vec<Parameter>,
    /// What is left of its use of the focus beside the operands. Only a few functions have any.
    pub focus_use: FocusUse,
    pub shape: Shape,
    /// For explanations.
    pub text: String,
    /// Whether `text` is all that was written, so that two with the same text are the same.
    pub is_text_exact: bool,
}

impl EmbeddedProgram {
    /// The name of the function, if all of it is one call.
    pub fn outermost_call(&self) -> Option<&'static str> {
        if let Newer::Builtin(call) = &self.plan.program.main.expr.kind {
            Some(call.builtin.name())
        } else {
            None
        }
    }
}

impl PartialEq for EmbeddedProgram {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.is_text_exact && other.is_text_exact && self.text == other.text)
    }
}

/// What can be told of the result before it is known. The type that a caller gets follows this, so that it does not
/// change with the number of results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    AtMostOneValue,
    Values,
    /// It may have nodes, maps or arrays.
    Unknown,
}

/// How the value of an operand reaches the program.
#[derive(Debug)]
pub(crate) struct Parameter {
    pub place: ParameterPlace,
    /// Whether a string stands for the value of a node or of `--var`, and so has no type.
    pub is_untyped: bool,
}

#[derive(Debug)]
pub(crate) enum ParameterPlace {
    Slot(Slot),
    /// An inline function uses this variable.
    Global(QName),
}

/// What is made of the items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Items,
    Truth,
    /// Whether they let a node pass as a predicate, in which a number is a position.
    Position,
    Text,
    /// They must be stored nodes, and are put in document order.
    Nodes,
    /// The same, but they keep their order and their repeats. No step may follow.
    NodesAsGiven,
}

impl Wanted {
    pub fn result_type(self) -> Type {
        match self {
            Self::Items => Type::Items,
            Self::Truth | Self::Position => Type::Boolean,
            Self::Text => Type::Text,
            Self::Nodes | Self::NodesAsGiven => Type::Nodes,
        }
    }
}

impl Expr {
    /// If what it gives is known only when it runs, says what is to be made of that.
    #[must_use]
    pub fn wanting(mut self, wanted: Wanted) -> Self {
        if let Kind::Embedded(embedded, _) = &mut self.kind
            && embedded.wanted == Wanted::Items
        {
            embedded.wanted = wanted;
        }
        self
    }
}
