//! Functions as values.

use std::sync::Arc;

use super::{Item, Sequence, Signature};
use crate::Result;
use crate::budget::Charge;
use crate::xquery::atomic::QName;
use crate::xquery::core::{CastTarget, FunctionId, StaticContext};
use crate::xquery::eval::Focus;
use crate::xquery::functions::Builtin;
use crate::xquery::with_stack;

#[derive(Debug)]
pub(crate) struct Function {
    pub name: Option<QName>,
    pub signature: Arc<Signature>,
    pub callee: Callee,
    /// For what it holds, which may be a chain of functions of any length.
    _charge: Charge,
}

/// What calling a function runs, once its arguments have the types of its signature.
#[derive(Debug)]
pub(crate) enum Callee {
    /// One that the query declares or writes inline, with the values of the variables that it captured.
    Declared { id: FunctionId, captured: Vec<Sequence> },
    /// One of the library, with the contexts in which it was named.
    Builtin { builtin: &'static Builtin, statics: Arc<StaticContext>, focus: Focus },
    /// The constructor of a type, such as `xs:date#1`.
    Cast { target: CastTarget, statics: Arc<StaticContext> },
    /// Another function, map or array. Each `None` is filled by the next argument of the call.
    /// With nothing but `None`, it is that function under another signature.
    Partial { target: Item, arguments: Vec<Option<Sequence>> },
}

impl Function {
    /// It fails if what the function holds does not fit in the budget.
    pub fn new(name: Option<QName>, signature: Arc<Signature>, callee: Callee) -> Result<Self> {
        let held: usize = match &callee {
            Callee::Declared { captured, .. } => captured.iter().map(Sequence::weight).sum(),
            Callee::Partial { arguments, .. } => arguments.iter().flatten().map(Sequence::weight).sum(),
            Callee::Builtin { .. } | Callee::Cast { .. } => 0,
        };
        Ok(Self { name, signature, callee, _charge: Charge::at_once(size_of::<Self>() + held)? })
    }

    pub fn arity(&self) -> usize {
        self.signature.parameters.len()
    }
}

/// Functions can hold each other to any depth.
impl Drop for Function {
    fn drop(&mut self) {
        let nothing = Callee::Partial { target: false.into(), arguments: Vec::new() };
        let callee = std::mem::replace(&mut self.callee, nothing);
        with_stack(|| drop(callee));
    }
}
