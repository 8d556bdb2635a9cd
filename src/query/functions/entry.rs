//! What an entry in the list of functions consists of.

use std::fmt;

use super::Call;
use crate::query::core::Type;
use crate::query::eval::{Evaluated, Evaluator, Focus};
use crate::query::plan::CallPlan;
use crate::query::value::{Column, NodeLists, PerRow, Texts};

/// A function's name, signature and body.
pub(crate) struct Function {
    pub(in crate::query) name: &'static str,
    pub(in crate::query) parameters: &'static [Parameter],
    pub(in crate::query) last: Last,
    pub(in crate::query) reads: Reads,
    body: Body,
}

/// What may be passed for a parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) enum Parameter {
    /// Anything. The body converts it to the type that it wants.
    Value,
    /// A node set. Anything else is refused when the query is compiled.
    Nodes,
}

/// How many arguments may be given for the last parameter. Every other one takes exactly one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) enum Last {
    Required,
    /// It may be left out, which the body must allow for.
    Optional,
    /// It may be left out, and is then `.`. The body always gets it.
    DefaultsToContext,
    /// One or more.
    Repeats,
}

/// What a body looks at besides its arguments. Plans rely on this to move a call, or to make it once
/// for many nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::query) enum Reads {
    ArgumentsOnly,
    /// [`Call::context`]
    ContextNode,
    /// [`Call::positions`]
    Position,
}

/// The code of a function. The variant says what type it gives.
pub(super) enum Body {
    Boolean(fn(&mut Call<'_, '_>) -> Evaluated<PerRow<bool>>),
    Number(fn(&mut Call<'_, '_>) -> Evaluated<PerRow<f64>>),
    Text(fn(&mut Call<'_, '_>) -> Evaluated<Texts>),
    Nodes(fn(&mut Call<'_, '_>) -> Evaluated<NodeLists>),
}

impl Function {
    /// A function that needs an argument for each parameter, and looks at nothing else.
    pub(super) const fn new(name: &'static str, parameters: &'static [Parameter], body: Body) -> Self {
        Self { name, parameters, last: Last::Required, reads: Reads::ArgumentsOnly, body }
    }

    pub(super) const fn with_last(self, last: Last) -> Self {
        Self { last, ..self }
    }

    pub(super) const fn reading(self, reads: Reads) -> Self {
        Self { reads, ..self }
    }

    pub(in crate::query) fn result_type(&self) -> Type {
        match self.body {
            Body::Boolean(_) => Type::Boolean,
            Body::Number(_) => Type::Number,
            Body::Text(_) => Type::Text,
            Body::Nodes(_) => Type::Nodes,
        }
    }

    /// The parameter that the argument at `index` is for, if there is one.
    pub(in crate::query) fn parameter(&self, index: usize) -> Option<Parameter> {
        let repeated = self.parameters.last().filter(|_| self.last == Last::Repeats);
        self.parameters.get(index).or(repeated).copied()
    }

    /// Whether it can be called with so many arguments.
    pub(in crate::query) fn accepts(&self, arguments: usize) -> bool {
        let parameters = self.parameters.len();
        match self.last {
            Last::Required => arguments == parameters,
            Last::Optional | Last::DefaultsToContext => {
                arguments == parameters || arguments + 1 == parameters
            }
            Last::Repeats => arguments >= parameters,
        }
    }

    /// How many arguments it takes, in words.
    pub(in crate::query) fn describe_arity(&self) -> String {
        let parameters = self.parameters.len();
        match self.last {
            Last::Required if parameters == 1 => "1 argument".to_owned(),
            Last::Required => format!("{parameters} arguments"),
            Last::Optional | Last::DefaultsToContext => {
                format!("{} or {parameters} arguments", parameters - 1)
            }
            Last::Repeats => format!("at least {parameters} arguments"),
        }
    }

    /// Runs the body for one batch of rows.
    pub(in crate::query) fn apply(
        &self,
        evaluator: &mut Evaluator<'_>,
        plan: &CallPlan,
        focus: Focus<'_>,
    ) -> Evaluated<Column> {
        let call = &mut Call::new(evaluator, plan, focus);
        Ok(match self.body {
            Body::Boolean(body) => Column::Booleans(body(call)?),
            Body::Number(body) => Column::Numbers(body(call)?),
            Body::Text(body) => Column::Texts(body(call)?),
            Body::Nodes(body) => Column::Nodes(body(call)?),
        })
    }
}

/// No two functions have the same name.
impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}()", self.name)
    }
}
