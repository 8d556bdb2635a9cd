//! Writes the core form back as text, for explanations and messages.

use std::fmt::{self, Display, Formatter};

use super::{Expr, Kind, LocationPath, Start, Step, Test};
use crate::node::Axis;
use crate::node::format_number;

/// How tightly an expression binds, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Comparison,
    Arithmetic,
    Sign,
    Union,
    Operand,
}

fn precedence(expr: &Expr) -> Precedence {
    match expr.kind {
        Kind::Or(_) | Kind::Embedded(..) => Precedence::Or,
        Kind::And(_) => Precedence::And,
        Kind::Compare(..) | Kind::SharesNode(..) => Precedence::Comparison,
        Kind::Arithmetic(..) => Precedence::Arithmetic,
        Kind::Negate(_) => Precedence::Sign,
        Kind::Union(_) => Precedence::Union,
        Kind::Number(_)
        | Kind::Text(_)
        | Kind::External(_)
        | Kind::Variable(_)
        | Kind::Slot(_)
        | Kind::Documents(_)
        | Kind::Call(..)
        | Kind::Path(_) => Precedence::Operand,
    }
}

/// Writes an operand of `parent`, in brackets unless it binds more tightly.
fn write_operand(f: &mut Formatter<'_>, operand: &Expr, parent: &Expr) -> fmt::Result {
    if precedence(operand) > precedence(parent) { write!(f, "{operand}") } else { write!(f, "({operand})") }
}

/// Writes the operands of `parent` with `operator` between them.
fn write_infix(f: &mut Formatter<'_>, parent: &Expr, operator: &str) -> fmt::Result {
    for (index, operand) in parent.operands().into_iter().enumerate() {
        if index > 0 {
            write!(f, " {operator} ")?;
        }
        write_operand(f, operand, parent)?;
    }
    Ok(())
}

fn write_predicates(f: &mut Formatter<'_>, predicates: &[Expr]) -> fmt::Result {
    predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Number(number) => f.write_str(&format_number(*number)),
            Kind::Text(text) if text.contains('\'') => write!(f, "\"{text}\""),
            Kind::Text(text) => write!(f, "'{text}'"),
            Kind::External(name) => write!(f, "${name}"),
            Kind::Variable(variable) => write!(f, "${}", variable.name),
            Kind::Slot(slot) => f.write_str(&slot.text),
            Kind::Embedded(embedded, _) => f.write_str(&embedded.program.text),
            Kind::Documents(_) => f.write_str("collection()"),
            Kind::Or(_) => write_infix(f, self, "or"),
            Kind::And(_) => write_infix(f, self, "and"),
            Kind::Union(_) => write_infix(f, self, "|"),
            Kind::Compare(_, how, _) => write_infix(f, self, how.symbol()),
            Kind::SharesNode(..) => write_infix(f, self, "intersect"),
            Kind::Negate(operand) => {
                f.write_str("-")?;
                write_operand(f, operand, self)
            }
            Kind::Arithmetic(first, operations) => {
                write_operand(f, first, self)?;
                for operation in operations {
                    write!(f, " {} ", operation.operator.symbol())?;
                    write_operand(f, &operation.operand, self)?;
                }
                Ok(())
            }
            Kind::Call(function, arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Self::to_string).collect();
                write!(f, "{}({})", function.name, arguments.join(", "))
            }
            Kind::Path(path) => path.fmt(f),
        }
    }
}

impl Display for LocationPath {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.start {
            Start::Root if self.steps.is_empty() => f.write_str("/")?,
            Start::Context if self.steps.first().is_none_or(|step| step.among_siblings) => {
                f.write_str(".")?
            }
            Start::Root | Start::Context => {}
            Start::Nodes { nodes, predicates } => {
                match nodes.kind {
                    Kind::Call(..) | Kind::Variable(_) | Kind::Documents(_) => write!(f, "{nodes}")?,
                    _ => write!(f, "({nodes})")?,
                }
                write_predicates(f, predicates)?;
            }
        }
        for (index, step) in self.steps.iter().enumerate() {
            let opens_relative_path = index == 0 && matches!(self.start, Start::Context);
            if step.among_siblings {
                f.write_str("//")?;
            } else if !opens_relative_path {
                f.write_str("/")?;
            }
            step.fmt(f)?;
        }
        Ok(())
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.axis, &self.test) {
            (Axis::Parent, Test::Node) => f.write_str("..")?,
            (Axis::Itself, Test::Node) => f.write_str(".")?,
            (Axis::Attribute, test) => write!(f, "@{test}")?,
            (axis, test) if axis == Axis::Child || self.among_siblings => write!(f, "{test}")?,
            (axis, test) => write!(f, "{}::{test}", axis.name())?,
        }
        write_predicates(f, &self.predicates)
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Node | Self::Container => f.write_str("node()"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction { target: None } => f.write_str("processing-instruction()"),
            Self::Instruction { target: Some(target) } => write!(f, "processing-instruction('{target}')"),
        }
    }
}
