//! What an entry in the list of functions consists of.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Call;
use crate::Result;
use crate::xml::split_name;
use crate::xquery::atomic::QName;
use crate::xquery::item::{Sequence, Signature};
use crate::xquery::namespace;

pub(crate) type Body = fn(&mut Call<'_, '_>) -> Result<Sequence>;

/// A function's name, signature and body.
pub(crate) struct Builtin {
    /// Such as `map:get(map(*), xs:anyAtomicType) as item()*`.
    declaration: &'static str,
    last: Last,
    pub reads: Reads,
    /// Whether two calls can differ although all that they read is the same, as by making new nodes.
    pub is_unrepeatable: bool,
    pub body: Body,
}

/// How many arguments may be given for the last parameters.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    /// So many may be left out.
    Optional(usize),
    DefaultsToContext,
    DefaultsToContextString,
    Repeats,
}

/// What a body looks at besides its arguments. Plans rely on this to move a call, or to make it only once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reads {
    ArgumentsOnly,
    ContextItem,
    /// The context item's position, or the size of the sequence that it is in; and perhaps the item too.
    Position,
}

impl Builtin {
    /// A function that needs an argument for each parameter, and looks at nothing else.
    pub(super) const fn new(declaration: &'static str, body: Body) -> Self {
        Self {
            declaration,
            last: Last::Optional(0),
            reads: Reads::ArgumentsOnly,
            is_unrepeatable: false,
            body,
        }
    }

    /// The last `count` arguments may be left out.
    pub(super) const fn optional(self, count: usize) -> Self {
        Self { last: Last::Optional(count), ..self }
    }

    /// The last argument may be left out, and is then `.`. The body always gets it.
    pub(super) const fn defaulting_to_context(self) -> Self {
        Self { last: Last::DefaultsToContext, ..self }
    }

    /// The same, with `string(.)`.
    pub(super) const fn defaulting_to_context_string(self) -> Self {
        Self { last: Last::DefaultsToContextString, ..self }
    }

    /// The last argument may be given more than once.
    pub(super) const fn repeating(self) -> Self {
        Self { last: Last::Repeats, ..self }
    }

    pub(super) const fn reading(self, reads: Reads) -> Self {
        Self { reads, ..self }
    }

    pub(super) const fn unrepeatable(self) -> Self {
        Self { is_unrepeatable: true, ..self }
    }

    /// As a query writes it: `count`, `map:get`.
    pub fn name(&self) -> &'static str {
        self.declaration.split('(').next().unwrap_or("")
    }

    pub fn local_name(&self) -> &'static str {
        split_name(self.name()).1
    }

    pub fn uri(&self) -> &'static str {
        match split_name(self.name()).0 {
            "map" => namespace::MAP,
            "array" => namespace::ARRAY,
            "math" => namespace::MATH,
            _ => namespace::FN,
        }
    }

    pub fn qname(&self) -> QName {
        match split_name(self.name()) {
            ("", local) => QName::new(namespace::FN, "fn", local),
            _ => QName::as_written(self.uri(), self.name()),
        }
    }

    /// With every parameter.
    pub fn full_signature(&self) -> Signature {
        crate::xquery::item::parse_signature(&self.declaration[self.name().len()..])
    }

    /// It counts the commas outside the brackets of types, which is much quicker than reading the signature.
    fn parameter_count(&self) -> usize {
        let list = &self.declaration[self.name().len() + "(".len()..];
        let mut count = usize::from(!list.starts_with(')'));
        let mut depth = 0;
        for byte in list.bytes() {
            match byte {
                b'(' => depth += 1,
                b')' if depth == 0 => break,
                b')' => depth -= 1,
                b',' if depth == 0 => count += 1,
                _ => {}
            }
        }
        count
    }

    /// How many arguments it can be called with.
    pub fn arities(&self) -> RangeInclusive<usize> {
        let parameters = self.parameter_count();
        match self.last {
            Last::Optional(count) => parameters - count..=parameters,
            Last::DefaultsToContext | Last::DefaultsToContextString => parameters - 1..=parameters,
            Last::Repeats => parameters..=MOST_ARGUMENTS,
        }
    }

    pub fn accepts(&self, arity: usize) -> bool {
        self.arities().contains(&arity)
    }

    /// Its signature for a number of arguments that it accepts.
    pub fn signature(&self, arity: usize) -> Arc<Signature> {
        let mut signature = self.full_signature();
        if let Some(last) = signature.parameters.last().cloned() {
            signature.parameters.resize(arity, last);
        }
        Arc::new(signature)
    }

    /// Whether a call with so many arguments looks at the focus.
    pub fn needs_focus(&self, arity: usize) -> bool {
        self.reads != Reads::ArgumentsOnly || self.implied_argument(arity).is_some()
    }

    /// What stands for the last argument of a call that has only `arity`, if anything does.
    pub fn implied_argument(&self, arity: usize) -> Option<Implied> {
        let implied = match self.last {
            Last::DefaultsToContext => Implied::ContextItem,
            Last::DefaultsToContextString => Implied::ContextString,
            Last::Optional(_) | Last::Repeats => return None,
        };
        (arity < self.parameter_count()).then_some(implied)
    }
}

/// How many arguments `concat` can take.
const MOST_ARGUMENTS: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Implied {
    ContextItem,
    ContextString,
}

impl fmt::Debug for Builtin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.declaration)
    }
}
