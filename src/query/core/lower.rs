//! Makes the core form from syntax: looks up functions, prefixes and variables, and checks that
//! whatever needs nodes is given nodes.

use super::{BoundVariable, Expr, Kind, LocationPath, Start, Step, Test, Type, Wanted};
use crate::node::NameTest;
use crate::query::Dialect;
use crate::query::functions::{self, Function, Last, Parameter};
use crate::query::operator::{Operation, Operator};
use crate::query::syntax::{self, Position};
use crate::xml::{XML_NAMESPACE, split_name};
use crate::{Error, Result};

/// What is needed to give meaning to the names in a query.
#[derive(Clone, Copy)]
pub(in crate::query) struct Lowering<'a> {
    /// The text that the syntax came from, for errors to quote.
    pub source: &'a str,
    pub dialect: &'a Dialect,
    /// The variables that `$name` can refer to. Any other name is an external variable.
    pub variables: &'a [BoundVariable],
    /// The expression is worked out for groups of rows. Its outermost aggregates then take a value from
    /// each row, which need not be nodes.
    pub is_for_groups: bool,
    /// It is in a select statement, where a path starts with the name of a variable.
    pub is_in_statement: bool,
}

impl Lowering<'_> {
    pub fn lower(&self, expr: &syntax::Expr<'_>) -> Result<Expr> {
        use syntax::Kind as Written;
        let kind = match &expr.kind {
            Written::Number(number) => Kind::Number(*number),
            Written::Text(text) => Kind::Text((*text).to_owned()),
            Written::Variable(name) => self.variable(name),
            Written::Bracketed(inner) => return self.lower(inner),
            Written::Newer { text, older } => {
                let lowered = older.as_ref().and_then(|older| self.lower(older).ok());
                return lowered.map_or_else(|| self.lower_newer(text, expr.at), Ok);
            }
            Written::Or(operands) => Kind::Or(self.conditions(operands)?),
            Written::And(operands) => Kind::And(self.conditions(operands)?),
            Written::Not(operand) => {
                Kind::Call(&functions::NOT, self.conditions(std::slice::from_ref(operand))?)
            }
            Written::Contains(subject, words) => {
                Kind::Call(&functions::CONTAINS_TEXT, vec![self.lower(subject)?, self.lower(words)?])
            }
            Written::Compare(left, how, right) => Kind::compare(self.lower(left)?, *how, self.lower(right)?),
            Written::Arithmetic(first, operations) => self.arithmetic(first, operations)?,
            // Two minus signs cancel out, but still make a number of the operand.
            Written::Signed { minus_signs, operand } if minus_signs % 2 == 0 => {
                Kind::Call(&functions::NUMBER, vec![self.lower(operand)?])
            }
            Written::Signed { operand, .. } => Kind::Negate(Box::new(self.lower(operand)?)),
            Written::Union(operands) => {
                let operands = operands.iter().map(|operand| self.lower_nodes(operand, || "`|`".into()));
                Kind::Union(operands.collect::<Result<_>>()?)
            }
            Written::Call { name, arguments } => self.call(name, arguments, expr.at)?,
            Written::Path { start, steps } => Kind::Path(self.path(start, steps)?),
        };
        let lowered = kind.at(expr.at);
        if lowered.operands().into_iter().any(|operand| operand.result_type() == Type::Items) {
            return Err(self
                .error(expr.at, "this needs nodes or a single value, and has a sequence".into())
                .with_hint("contains-text(…) and the other functions take one"));
        }
        Ok(lowered)
    }

    fn conditions(&self, list: &[syntax::Expr<'_>]) -> Result<Vec<Expr>> {
        list.iter().map(|expr| Ok(self.lower(expr)?.wanting(Wanted::Truth))).collect()
    }

    fn lower_each(&self, list: &[syntax::Expr<'_>]) -> Result<Vec<Expr>> {
        list.iter().map(|expr| self.lower(expr)).collect()
    }

    /// Predicates are evaluated for nodes, never for groups.
    fn predicates(&self, list: &[syntax::Expr<'_>]) -> Result<Vec<Expr>> {
        Self { is_for_groups: false, ..*self }.lower_each(list)
    }

    /// Lowers an expression that must give nodes. `user` names what needs them, for the error.
    fn lower_nodes(&self, expr: &syntax::Expr<'_>, user: impl FnOnce() -> String) -> Result<Expr> {
        let lowered = self.lower(expr)?;
        if lowered.gives_nodes() {
            Ok(lowered)
        } else {
            Err(self.error(expr.at, format!("{} needs a node set, and this is not one", user())))
        }
    }

    pub(super) fn variable(&self, name: &str) -> Kind {
        match self.variables.iter().find(|variable| &*variable.name == name) {
            Some(variable) => Kind::Variable(variable.clone()),
            None => Kind::External(name.to_owned()),
        }
    }

    fn arithmetic(
        &self,
        first: &syntax::Expr<'_>,
        operations: &[Operation<syntax::Expr<'_>>],
    ) -> Result<Kind> {
        let first = self.lower(first)?;
        let mut lowered = Vec::with_capacity(operations.len());
        for Operation { operator, operand } in operations {
            lowered.push(Operation { operator: *operator, operand: self.lower(operand)? });
        }
        Ok(Kind::Arithmetic(Box::new(first), lowered))
    }

    fn call(&self, name: &str, arguments: &[syntax::Expr<'_>], at: Position) -> Result<Kind> {
        if name == "index" && self.dialect.xql {
            return self.xql_index(arguments, at);
        }
        let Some(function) = functions::named(name) else {
            return Err(self.error(at, format!("XPath 1.0 has no function `{name}()`")));
        };
        let mut lowered = self.arguments(function, arguments)?;
        if !function.accepts(arguments.len()) {
            let wanted = function.describe_arity();
            return Err(self.error(at, format!("{name}() takes {wanted}, not {}", arguments.len())));
        }
        if function.last == Last::DefaultsToContext && lowered.len() < function.parameters.len() {
            lowered.push(Expr::context(at));
        }
        Ok(Kind::Call(function, lowered))
    }

    fn arguments(&self, function: &Function, arguments: &[syntax::Expr<'_>]) -> Result<Vec<Expr>> {
        if self.is_for_groups && function.is_aggregate() {
            return Self { is_for_groups: false, ..*self }.lower_each(arguments);
        }
        let lower_argument = |(index, argument)| match function.parameter(index) {
            Some(Parameter::Nodes) => self.lower_nodes(argument, || format!("{}()", function.name)),
            Some(Parameter::Value) | None => self.lower(argument),
        };
        arguments.iter().enumerate().map(lower_argument).collect()
    }

    /// XQL's `index()` is `position() - 1`.
    fn xql_index(&self, arguments: &[syntax::Expr<'_>], at: Position) -> Result<Kind> {
        if !arguments.is_empty() {
            return Err(self.error(at, format!("index() takes 0 arguments, not {}", arguments.len())));
        }
        let position = Kind::Call(&functions::POSITION, Vec::new()).at(at);
        let less_one = Operation { operator: Operator::Subtract, operand: Kind::Number(1.0).at(at) };
        Ok(Kind::Arithmetic(Box::new(position), vec![less_one]))
    }

    fn path(&self, start: &syntax::Start<'_>, steps: &[syntax::Step<'_>]) -> Result<LocationPath> {
        let start = match start {
            syntax::Start::Root => Start::Root,
            syntax::Start::Context => Start::Context,
            syntax::Start::Nodes { nodes, predicates } => Start::Nodes {
                nodes: Box::new(self.lower_nodes(nodes, || "a step or predicate".into())?),
                predicates: self.predicates(predicates)?,
            },
        };
        let steps = steps.iter().map(|step| self.step(step)).collect::<Result<_>>()?;
        Ok(LocationPath { start, steps })
    }

    fn step(&self, step: &syntax::Step<'_>) -> Result<Step> {
        let test = match step.test {
            syntax::Test::Name { written, at } => Test::Name(self.name_test(written, at)?),
            syntax::Test::Node => Test::Node,
            syntax::Test::Text => Test::Text,
            syntax::Test::Comment => Test::Comment,
            syntax::Test::Instruction { target } => Test::Instruction { target: target.map(str::to_owned) },
        };
        let predicates = self.predicates(&step.predicates)?;
        Ok(Step { predicates, ..Step::new(step.axis, test, step.at) })
    }

    /// A name matches by namespace if its prefix is bound, and otherwise as it is written.
    fn name_test(&self, written: &str, at: Position) -> Result<NameTest> {
        if written.starts_with('*') {
            return Ok(NameTest::as_written(written));
        }
        let (prefix, local) = split_name(written);
        let uri = match self.dialect.uri_of(prefix) {
            Some(uri) => uri,
            None if prefix == "xml" => XML_NAMESPACE,
            None if !self.dialect.strict => return Ok(NameTest::as_written(written)),
            None if prefix.is_empty() => "",
            None => {
                let error = self.error(at, format!("the prefix `{prefix}` is not bound"));
                return Err(error.with_hint(format!("pass --ns {prefix}=URI")));
            }
        };
        Ok(NameTest::Expanded { uri: uri.into(), local: (local != "*").then(|| local.to_owned()) })
    }

    fn error(&self, at: Position, message: String) -> Error {
        at.error(self.source, message)
    }
}
