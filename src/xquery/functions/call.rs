//! What the body of a function is given.

use std::sync::Arc;

use crate::Result;
use crate::xquery::atomic::{Atomic, Rules};
use crate::xquery::collation::Collation;
use crate::xquery::core::StaticContext;
use crate::xquery::eval::{Evaluator, Focus};
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::NodeRef;

/// One call. Arguments are numbered from 0, and have the types of the signature. One that was left out reads as
/// an empty sequence.
pub(crate) struct Call<'c, 'e> {
    /// For reading nodes, calling functions, and asking in a long loop whether to stop.
    pub evaluator: &'c mut Evaluator<'e>,
    pub arguments: &'c [Sequence],
    pub statics: &'c Arc<StaticContext>,
    /// A body that looks at it must say so in its entry.
    pub focus: &'c Focus,
}

impl<'c> Call<'c, '_> {
    pub fn arity(&self) -> usize {
        self.arguments.len()
    }

    pub fn sequence(&self, index: usize) -> &'c Sequence {
        static EMPTY: Sequence = Sequence::EMPTY;
        self.arguments.get(index).unwrap_or(&EMPTY)
    }

    /// An argument of at most one item.
    pub fn item(&self, index: usize) -> Option<&'c Item> {
        self.sequence(index).single()
    }

    pub fn atomic(&self, index: usize) -> Option<&'c Atomic> {
        self.item(index)?.as_atomic()
    }

    pub fn node(&self, index: usize) -> Option<&'c NodeRef> {
        self.item(index)?.as_node()
    }

    pub fn optional_text(&self, index: usize) -> Option<&'c str> {
        self.atomic(index)?.as_str()
    }

    /// An `xs:string?`, with "" for none.
    pub fn text(&self, index: usize) -> &'c str {
        self.optional_text(index).unwrap_or("")
    }

    pub fn double(&self, index: usize) -> Option<f64> {
        self.atomic(index)?.as_double()
    }

    pub fn integer(&self, index: usize) -> Option<i128> {
        if let Atomic::Integer(number, _) = self.atomic(index)? { Some(*number) } else { None }
    }

    /// The collation that an argument names, or the default one if it is empty or was left out.
    pub fn collation(&self, index: usize) -> Result<Collation> {
        match self.optional_text(index) {
            Some(uri) => Collation::named(uri, self.statics.base_uri.as_deref()),
            None => Ok(self.statics.collation.clone()),
        }
    }

    pub fn rules<'a>(&self, collation: &'a Collation) -> Rules<'a> {
        Rules { collation, zone: self.evaluator.zone() }
    }
}
