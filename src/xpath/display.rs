//! Writes expressions back as text, for explanations and messages.

use std::fmt::{self, Display, Formatter};

use super::tree::{Axis, Expr, Operator, Path, Start, Step, Test};
use crate::node::format_number;

fn separated<T: Display>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    separator: &str,
) -> fmt::Result {
    items
        .into_iter()
        .enumerate()
        .try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { separator }))
}

fn precedence(expr: &Expr) -> u8 {
    match expr {
        Expr::Or(_) => 0,
        Expr::And(_) => 1,
        Expr::Compare(..) => 2,
        Expr::Arithmetic(..) => 3,
        Expr::Negate(_) => 4,
        Expr::Union(_) => 5,
        _ => 6,
    }
}

/// An operand, in brackets unless it binds more tightly than its parent.
fn operand(expr: &Expr, parent: &Expr) -> String {
    if precedence(expr) > precedence(parent) { expr.to_string() } else { format!("({expr})") }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let operands = || self.operands().into_iter().map(|inner| operand(inner, self));
        match self {
            Self::Number(number) => f.write_str(&format_number(*number)),
            Self::Text(text) if text.contains('\'') => write!(f, "\"{text}\""),
            Self::Text(text) => write!(f, "'{text}'"),
            Self::Variable(name, _) => write!(f, "${name}"),
            Self::Given(number) => write!(f, "${}", number + 1),
            Self::Or(_) => separated(f, operands(), " or "),
            Self::And(_) => separated(f, operands(), " and "),
            Self::Union(_) => separated(f, operands(), " | "),
            Self::Compare(_, how, _) => separated(f, operands(), &format!(" {} ", how.symbol())),
            Self::Negate(inner) => write!(f, "-{}", operand(inner, self)),
            Self::Arithmetic(first, rest) => {
                f.write_str(&operand(first, self))?;
                let symbol = |operator: Operator| ["+", "-", "*", "div", "mod"][operator as usize];
                rest.iter().try_for_each(|(operator, next)| {
                    write!(f, " {} {}", symbol(*operator), operand(next, self))
                })
            }
            Self::Call(function, arguments) => {
                write!(f, "{}(", function.signature().name)?;
                separated(f, arguments, ", ")?;
                f.write_str(")")
            }
            Self::Path(path) => path.fmt(f),
        }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.start {
            Start::Root if self.steps.is_empty() => f.write_str("/")?,
            Start::Context if self.steps.first().is_none_or(|step| step.among_siblings) => {
                f.write_str(".")?
            }
            Start::Root | Start::Context => {}
            Start::Nodes(nodes, predicates) => {
                if matches!(**nodes, Expr::Call(..) | Expr::Given(_) | Expr::Variable(..)) {
                    write!(f, "{nodes}")?
                } else {
                    write!(f, "({nodes})")?
                }
                predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))?;
            }
        }
        for (index, step) in self.steps.iter().enumerate() {
            let leads = index == 0 && self.start == Start::Context;
            write!(
                f,
                "{}{step}",
                if step.among_siblings {
                    "//"
                } else if leads {
                    ""
                } else {
                    "/"
                }
            )?;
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
        self.predicates.iter().try_for_each(|predicate| write!(f, "[{predicate}]"))
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Node | Self::Container => f.write_str("node()"),
            Self::Text => f.write_str("text()"),
            Self::Comment => f.write_str("comment()"),
            Self::Instruction(None) => f.write_str("processing-instruction()"),
            Self::Instruction(Some(target)) => write!(f, "processing-instruction('{target}')"),
        }
    }
}
