//! A whole query in the core form.

use std::sync::Arc;

use super::{Expr, Language};
use crate::Error;
use crate::xquery::atomic::QName;
use crate::xquery::item::{SequenceType, Signature};
use crate::xquery::serialize::Parameters;

/// A main module, with all that it imports.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub language: Language,
    pub main: Body,
    /// Those that are declared and those that are written inline, by `FunctionId`.
    pub functions: Vec<DeclaredFunction>,
    /// By `GlobalId`.
    pub globals: Vec<Global>,
    pub context_item: Option<ContextItem>,
    pub serialization: Parameters,
    /// The main module comes first.
    pub modules: Vec<Module>,
}

/// An expression that has its own local variables.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub expr: Expr,
    /// The name of each `Slot`, without its `$`. Every binding has a slot of its own.
    pub slots: Vec<Arc<str>>,
}

#[derive(Clone, Debug)]
pub(crate) struct DeclaredFunction {
    /// `None` for one that is written inline.
    pub name: Option<QName>,
    pub signature: Arc<Signature>,
    /// Its first slots are the parameters.
    pub body: Body,
    /// The slots that get the values which an inline function has captured, in the order of `Kind::Closure`.
    pub captures: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub(crate) struct Global {
    pub name: QName,
    pub declared_type: Option<SequenceType>,
    /// Whether the caller may give it a value.
    pub is_external: bool,
    /// Whether the query uses it without declaring it. It is then external, and must be given a value.
    pub is_undeclared: bool,
    pub value: Option<Body>,
    pub at: Position,
}

/// `declare context item`
#[derive(Clone, Debug)]
pub(crate) struct ContextItem {
    pub declared_type: SequenceType,
    pub is_external: bool,
    pub value: Option<Body>,
    pub at: Position,
}

#[derive(Clone, Debug)]
pub(crate) struct Module {
    /// For errors to name.
    pub file: Option<String>,
    pub source: String,
    /// The position of its first byte.
    pub start: Position,
}

/// A byte of the query. The bytes of each module are numbered on from those of the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(pub usize);

/// A local variable of a [`Body`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Slot(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GlobalId(pub usize);

impl Module {
    /// Gives an error that has an offset its file, its line and its caret.
    pub fn place(modules: &[Self], error: Error) -> Error {
        let Some(offset) = error.offset() else { return error };
        let Some(module) = modules.iter().rfind(|module| module.start.0 <= offset) else { return error };
        let error = error.pointing(&module.source, offset - module.start.0);
        match &module.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}
