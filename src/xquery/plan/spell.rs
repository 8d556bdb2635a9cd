//! Writes a planned expression much as a query would, for explanations. What is long or rare becomes `…`.

use crate::node::Axis;
use crate::xquery::atomic::{Atomic, Operator};
use crate::xquery::core::{Expr, Hop, Kind, PlainStep, Program, Shortcut, Slot};
use crate::xquery::item::{Item, NodeTest};

/// Deeper parts are left out.
const MOST_DEPTH: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Speller<'a> {
    program: &'a Program,
    slots: &'a [std::sync::Arc<str>],
    /// From this slot on, a name is the text of an expression, and has no `$`.
    first_operand: Slot,
    depth: usize,
}

impl super::Plan {
    /// Its body, in which the slots from `first_operand` on are named by what they stand for.
    pub fn spelled(&self, first_operand: Slot) -> String {
        let main = &self.program.main;
        Speller { first_operand, ..Speller::new(&self.program, &main.slots) }.expr(&main.expr)
    }
}

impl<'a> Speller<'a> {
    pub fn new(program: &'a Program, slots: &'a [std::sync::Arc<str>]) -> Self {
        Self { program, slots, first_operand: Slot(slots.len()), depth: 0 }
    }

    pub fn expr(self, expr: &Expr) -> String {
        let inner = Self { depth: self.depth + 1, ..self };
        let joined = |parts: &[Expr], between: &str| {
            parts.iter().map(|part| inner.expr(part)).collect::<Vec<_>>().join(between)
        };
        let binary = |left: &Expr, symbol: &str, right: &Expr| {
            format!("{} {symbol} {}", inner.operand(left), inner.operand(right))
        };
        match &expr.kind {
            _ if self.depth > MOST_DEPTH => "…".into(),
            Kind::Constant(value) => match value.single() {
                Some(Item::Atomic(Atomic::String(text, _))) => format!("{text:?}"),
                Some(Item::Atomic(value)) => value.text().to_string(),
                _ => "()".into(),
            },
            Kind::Local(slot) if *slot >= self.first_operand => self.slots[slot.0].to_string(),
            Kind::Local(slot) => format!("${}", self.slots[slot.0]),
            Kind::Global(id) => format!("${}", self.program.globals[id.0].name.written()),
            Kind::ContextItem => ".".into(),
            Kind::Root => "/".into(),
            Kind::Sequence(parts) => format!("({})", joined(parts, ", ")),
            Kind::Or(parts) => format!("({})", joined(parts, " or ")),
            Kind::And(parts) => joined(parts, " and "),
            Kind::Concatenate(parts) => joined(parts, " || "),
            Kind::Range(first, last) => binary(first, "to", last),
            Kind::GeneralComparison(left, how, right, _) => binary(left, how.symbol(), right),
            Kind::ValueComparison(left, how, right, _) => binary(left, how.word(), right),
            Kind::Arithmetic(left, operator, right) => binary(left, operator_symbol(*operator), right),
            Kind::Cast(cast) => format!("xs:{}({})", cast.target.name(), inner.expr(&cast.operand)),
            Kind::Builtin(call) => format!("{}({})", call.builtin.name(), joined(&call.arguments, ", ")),
            Kind::Call(id, arguments) => {
                let name = self.program.functions[id.0].name.as_ref().map_or("", |name| name.written());
                format!("{name}({})", joined(arguments, ", "))
            }
            Kind::Shortcut(shortcut, operand) => {
                let name = match shortcut {
                    Shortcut::Count => "count",
                    Shortcut::Exists => "exists",
                    Shortcut::Empty => "empty",
                    Shortcut::Not => "not",
                };
                format!("{name}({})", inner.expr(operand))
            }
            Kind::Path(path) => {
                let hops = inner.hops(&path.hops);
                match (&path.start.kind, hops.strip_prefix('/')) {
                    (Kind::Root, Some(_)) => hops,
                    (Kind::ContextItem, Some(relative)) if !relative.starts_with('/') => relative.into(),
                    _ => inner.operand(&path.start) + &hops,
                }
            }
            Kind::Pick(source, predicate) => {
                format!("({})[{}]", inner.expr(source), inner.expr(&predicate.expr))
            }
            Kind::Once(once) => self.expr(&once.expr),
            Kind::Join(join) => self.expr(&join.direct),
            _ => "…".into(),
        }
    }

    fn operand(self, expr: &Expr) -> String {
        let needs_brackets = matches!(expr.kind, Kind::Arithmetic(..) | Kind::Range(..) | Kind::And(_));
        if needs_brackets { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    pub fn hops(self, hops: &[Hop]) -> String {
        let hop = |hop: &Hop| match hop {
            Hop::Down(descent) => descent.steps.iter().map(step).collect(),
            Hop::Step(hop) => {
                let predicates =
                    hop.predicates.iter().map(|predicate| format!("[{}]", self.expr(&predicate.expr)));
                step(&hop.step) + &predicates.collect::<String>()
            }
            Hop::Keep(test) => format!("[{}]", self.expr(test)),
            Hop::Each(expr) => format!("/{}", self.operand(expr)),
            Hop::Map(expr) => format!(" ! {}", self.operand(expr)),
            Hop::Indexed(indexed) => self.hops(&indexed.plain),
        };
        hops.iter().map(hop).collect()
    }
}

fn step(step: &PlainStep) -> String {
    match (step.axis, &step.test) {
        (Axis::Child, NodeTest::Element(name)) => format!("/{name}"),
        (Axis::Descendant, NodeTest::Element(name)) => format!("//{name}"),
        (Axis::Attribute, NodeTest::Attribute(name)) => format!("/@{name}"),
        (Axis::Parent, NodeTest::Any) => "/..".into(),
        (Axis::Child, test) => format!("/{test}"),
        (axis, NodeTest::Element(name)) => format!("/{}::{name}", axis.name()),
        (axis, test) => format!("/{}::{test}", axis.name()),
    }
}

fn operator_symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "div",
        Operator::IntegerDivide => "idiv",
        Operator::Modulo => "mod",
    }
}
