//! Makes the core form from XPath 3.1, by way of XQuery's. Whatever XPath 1.0 has stays what it is there, and the
//! rest is [embedded](super::embedded).

use super::{Expr, Kind, LocationPath, Lowering, Start, Step, Test, Type, Wanted};
use crate::Result;
use crate::node::Axis;
use crate::query::functions::{self, Function, Parameter};
use crate::query::operator::{Operation, Operator};
use crate::query::syntax::{DEEPEST_NESTING, Position, too_deep};
use crate::xquery::atomic::{self, Atomic, AtomicType};
use crate::xquery::core::{self as newer, Kind as Newer, Language, Program, SetOperator};
use crate::xquery::item::{ItemType, NodeTest, Occurrence};
use crate::xquery::{self, Gives, with_stack};

#[derive(Clone, Copy)]
pub(super) struct Converter<'a> {
    pub lowering: Lowering<'a>,
    /// With an empty body.
    pub program: &'a Program,
    pub depth: usize,
}

impl Lowering<'_> {
    /// Lowers `text`, which stands at `at` in the source, as XPath 3.1.
    pub fn lower_newer(&self, text: &str, at: Position) -> Result<Expr> {
        // With spaces in place of what comes before, every place is one in the whole source.
        let padded = " ".repeat(at.0) + text;
        let compiled = xquery::compile(&padded, &self.dialect.reading(Language::XPath));
        let mut program = compiled.map_err(|error| match error.offset() {
            Some(offset) => error.pointing(self.source, offset),
            None => error,
        })?;
        program.modules.iter_mut().for_each(|module| self.source.clone_into(&mut module.source));
        // The caller's variables arrive as operands, and `bind` reports any that has no value.
        program.globals.iter_mut().for_each(|global| global.is_undeclared = false);
        let mut body = program.main.expr.take();
        xquery::spell_out_arguments(&mut body);
        let converter = Converter { lowering: *self, program: &program, depth: 0 };
        let mut expr = match converter.shared_type(&body) {
            Some(_) => converter.convert(&body)?,
            None => converter.embed(&body, Some(text.trim()))?,
        };
        expr.at = at;
        Ok(expr)
    }
}

impl Converter<'_> {
    /// The type that it has in XPath 1.0, if that can write it, perhaps with embedded parts.
    pub fn shared_type(self, expr: &newer::Expr) -> Option<Type> {
        let is_plain = |operand: &newer::Expr| self.type_of(operand) != Type::Items;
        let is_nodes = |operand: &newer::Expr| self.type_of(operand) == Type::Nodes;
        with_stack(|| match &expr.kind {
            Newer::Constant(value) => match value.single()?.as_atomic()? {
                Atomic::String(..) => Some(Type::Text),
                value => value.is_numeric().then_some(Type::Number),
            },
            Newer::Global(id) => Some(self.global(*id).at(Position::default()).result_type()),
            Newer::ContextItem | Newer::Root => Some(Type::Nodes),
            Newer::Step(step) => test_of(step).map(|_| Type::Nodes),
            Newer::Slash(start, last) => {
                let is_step = matches!(&last.kind, Newer::Step(step) if test_of(step).is_some());
                (is_step && is_nodes(start)).then_some(Type::Nodes)
            }
            Newer::Filter(source, _) => is_nodes(source).then_some(Type::Nodes),
            Newer::Set(left, SetOperator::Union, right) => {
                (is_nodes(left) && is_nodes(right)).then_some(Type::Nodes)
            }
            Newer::Or(_) | Newer::And(_) => Some(Type::Boolean),
            Newer::GeneralComparison(left, _, right, _) => {
                (is_plain(left) && is_plain(right)).then_some(Type::Boolean)
            }
            Newer::Arithmetic(left, operator, right) => {
                (operator_of(*operator).is_some() && is_plain(left) && is_plain(right))
                    .then_some(Type::Number)
            }
            Newer::Signed { operand, .. } => is_plain(operand).then_some(Type::Number),
            Newer::Builtin(call) => {
                let function = function_of(call)?;
                let fits = |(index, argument)| match function.parameter(index) {
                    Some(Parameter::Nodes) => is_nodes(argument),
                    Some(Parameter::Value) | None => is_plain(argument),
                };
                let takes_anything =
                    takes_truth(function) || (self.lowering.is_for_groups && function.is_aggregate());
                (takes_anything || call.arguments.iter().enumerate().all(fits))
                    .then(|| function.result_type())
            }
            _ => None,
        })
    }

    fn type_of(self, expr: &newer::Expr) -> Type {
        self.shared_type(expr).unwrap_or_else(|| natural_want(expr).result_type())
    }

    pub fn global(self, id: newer::GlobalId) -> Kind {
        self.lowering.variable(self.program.globals[id.0].name.written())
    }

    /// For a part that is one level further in.
    pub fn deeper(self, at: newer::Position) -> Result<Self> {
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep(self.lowering.source, Position(at.0)));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    /// For what is evaluated for nodes or rows, and never for groups.
    fn outside_groups(self) -> Self {
        Self { lowering: Lowering { is_for_groups: false, ..self.lowering }, ..self }
    }

    pub fn convert(self, expr: &newer::Expr) -> Result<Expr> {
        if self.shared_type(expr).is_none() {
            return self.embed(expr, None);
        }
        Ok(with_stack(|| self.shared_kind(expr))?.at(Position(expr.at.0)))
    }

    /// The first operand of a chain such as `a/b/c` or `a + b + c` becomes part of one list, so it is no deeper.
    fn shared_kind(self, expr: &newer::Expr) -> Result<Kind> {
        let at = Position(expr.at.0);
        let inner = self.deeper(expr.at)?;
        let truths = |operands: &[newer::Expr]| {
            operands
                .iter()
                .map(|operand| Ok(inner.convert(operand)?.wanting(Wanted::Truth)))
                .collect::<Result<_>>()
        };
        Ok(match &expr.kind {
            Newer::Constant(value) => match value.single().and_then(|item| item.as_atomic()) {
                Some(Atomic::String(text, _)) => Kind::Text(text.to_string()),
                number => Kind::Number(number.map_or(f64::NAN, Atomic::number)),
            },
            Newer::Global(id) => self.global(*id),
            Newer::Root => Kind::Path(LocationPath { start: Start::Root, steps: Vec::new() }),
            Newer::Step(step) => {
                Kind::Path(LocationPath { start: Start::Context, steps: vec![inner.step(step, at)?] })
            }
            Newer::Slash(start, last) => {
                let mut path = into_path(self.convert(start)?);
                if let Newer::Step(step) = &last.kind {
                    path.steps.push(inner.step(step, Position(last.at.0))?);
                }
                Kind::Path(path)
            }
            Newer::Filter(source, predicate) => {
                inner.convert(source)?.followed_by(vec![inner.predicate(predicate)?], Vec::new()).kind
            }
            Newer::Set(left, _, right) => {
                let mut operands = match self.convert(left)? {
                    Expr { kind: Kind::Union(operands), .. } => operands,
                    other => vec![other],
                };
                operands.push(inner.convert(right)?);
                Kind::Union(operands)
            }
            Newer::Or(operands) => Kind::Or(truths(operands)?),
            Newer::And(operands) => Kind::And(truths(operands)?),
            Newer::GeneralComparison(left, how, right, _) => {
                Kind::compare(inner.convert(left)?, *how, inner.convert(right)?)
            }
            Newer::Arithmetic(left, operator, right) => {
                let operator = operator_of(*operator).unwrap_or(Operator::Divide);
                let operation = Operation { operator, operand: inner.convert(right)? };
                match self.convert(left)? {
                    Expr { kind: Kind::Arithmetic(first, mut operations), .. } => {
                        operations.push(operation);
                        Kind::Arithmetic(first, operations)
                    }
                    first => Kind::Arithmetic(Box::new(first), vec![operation]),
                }
            }
            Newer::Signed { is_minus: true, operand } => Kind::Negate(Box::new(inner.convert(operand)?)),
            Newer::Signed { operand, .. } => inner.convert(operand)?.passed_to(&functions::NUMBER).kind,
            Newer::Builtin(call) => match function_of(call) {
                Some(function) if takes_truth(function) => Kind::Call(function, truths(&call.arguments)?),
                Some(function) => {
                    let inner = if function.is_aggregate() { inner.outside_groups() } else { inner };
                    Kind::Call(
                        function,
                        call.arguments
                            .iter()
                            .map(|argument| inner.convert(argument))
                            .collect::<Result<_>>()?,
                    )
                }
                None => self.embed(expr, None)?.kind,
            },
            Newer::ContextItem => Expr::context(at).kind,
            _ => self.embed(expr, None)?.kind,
        })
    }

    fn step(self, step: &newer::Step, at: Position) -> Result<Step> {
        let predicates =
            step.predicates.iter().map(|predicate| self.predicate(predicate)).collect::<Result<_>>()?;
        Ok(Step { predicates, ..Step::new(step.axis, test_of(step).unwrap_or(Test::Node), at) })
    }

    fn predicate(self, predicate: &newer::Expr) -> Result<Expr> {
        let converted = self.outside_groups().convert(predicate)?;
        if converted.result_type() != Type::Items || !predicate.gives().may_be_number() {
            return Ok(converted.wanting(Wanted::Truth));
        }
        let mut converted = converted.wanting(Wanted::Position);
        if let Kind::Embedded(_, operands) = &mut converted.kind {
            operands.push(Kind::Call(&functions::POSITION, Vec::new()).at(converted.at));
        }
        Ok(converted)
    }
}

/// The type of XPath 1.0 that an embedded expression is sure to have, if any.
pub(super) fn natural_want(expr: &newer::Expr) -> Wanted {
    let builds_nodes = || {
        expr.descendants().any(|part| match &part.kind {
            Newer::Builtin(call) => call.builtin.is_unrepeatable,
            other => {
                matches!(other, Newer::Apply { .. } | Newer::BuiltinReference { .. } | Newer::Closure { .. })
            }
        })
    };
    match &expr.kind {
        // Nodes in an order of their own are no set.
        Newer::Builtin(call) if call.signature.result.item == ItemType::Any => Wanted::Items,
        Newer::Slash(..) | Newer::Set(..) | Newer::Step(_) | Newer::Builtin(_)
            if expr.gives() == Gives::Nodes =>
        {
            if builds_nodes() {
                Wanted::Items
            } else {
                Wanted::Nodes
            }
        }
        Newer::GeneralComparison(..)
        | Newer::Quantified { .. }
        | Newer::InstanceOf(..)
        | Newer::Castable(_) => Wanted::Truth,
        Newer::Concatenate(_) => Wanted::Text,
        Newer::Builtin(call) if call.signature.result.occurrence == Occurrence::One => {
            match call.signature.result.item {
                ItemType::Atomic(AtomicType::Boolean) => Wanted::Truth,
                ItemType::Atomic(AtomicType::String) => Wanted::Text,
                _ => Wanted::Items,
            }
        }
        _ => Wanted::Items,
    }
}

fn into_path(start: Expr) -> LocationPath {
    match start.kind {
        Kind::Path(path) => path,
        _ => LocationPath {
            start: Start::Nodes { nodes: Box::new(start), predicates: Vec::new() },
            steps: Vec::new(),
        },
    }
}

fn function_of(call: &newer::Call) -> Option<&'static Function> {
    functions::named(call.builtin.name()).filter(|function| function.accepts(call.arguments.len()))
}

fn takes_truth(function: &Function) -> bool {
    *function == functions::NOT || *function == functions::BOOLEAN
}

fn operator_of(operator: atomic::Operator) -> Option<Operator> {
    match operator {
        atomic::Operator::Add => Some(Operator::Add),
        atomic::Operator::Subtract => Some(Operator::Subtract),
        atomic::Operator::Multiply => Some(Operator::Multiply),
        atomic::Operator::Divide => Some(Operator::Divide),
        atomic::Operator::Modulo => Some(Operator::Modulo),
        atomic::Operator::IntegerDivide => None,
    }
}

fn test_of(step: &newer::Step) -> Option<Test> {
    Test::equivalent_to(step.axis, &step.test)
}

impl Test {
    /// The test of XPath 1.0 that takes the same nodes on this axis. There, the axis says what a name is that of.
    pub fn equivalent_to(axis: Axis, test: &NodeTest) -> Option<Self> {
        match (test, axis) {
            (NodeTest::Element(_), Axis::Attribute | Axis::Namespace) => None,
            (NodeTest::Element(name), _)
            | (NodeTest::Attribute(name), Axis::Attribute)
            | (NodeTest::Namespace(name), Axis::Namespace) => Some(Self::Name(name.clone())),
            (NodeTest::Any, _) => Some(Self::Node),
            (NodeTest::Text, _) => Some(Self::Text),
            (NodeTest::Comment, _) => Some(Self::Comment),
            (NodeTest::Instruction { target }, _) => Some(Self::Instruction { target: target.clone() }),
            (
                NodeTest::Attribute(_)
                | NodeTest::Namespace(_)
                | NodeTest::Document(_)
                | NodeTest::Typed { .. },
                _,
            ) => None,
        }
    }
}
