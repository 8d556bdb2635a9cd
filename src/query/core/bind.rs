//! Puts the caller's values in place of external variables.
//!
//! Only then is every type known. So this is also where a predicate that turns out to be a number is
//! spelled out as a test of `position()`.

use std::collections::BTreeMap;

use super::{Expr, Kind, Type};
use crate::node::Comparison;
use crate::query::operator::{Operation, Operator};
use crate::query::syntax::Position;
use crate::query::{Variable, functions};
use crate::{Error, Result, suggest};

/// How a number in square brackets is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::query) enum Subscripts {
    /// The first node is 1.
    XPath,
    /// The first node is 0, and the last is -1.
    Xql,
}

/// `source` is the text that `expr` came from, for errors to quote.
pub(in crate::query) fn bind(
    mut expr: Expr,
    source: &str,
    values: &BTreeMap<String, Variable>,
    subscripts: Subscripts,
) -> Result<Expr> {
    expr.rewrite_upwards(&mut |part: &mut Expr| -> Result<()> {
        match &mut part.kind {
            Kind::External(name) => {
                let value =
                    values.get(name).ok_or_else(|| unknown_variable(name, values, source, part.at))?;
                *part = constant(value, part.at);
            }
            // Later stages look for constants, and `-1` is parsed as a minus sign and a 1.
            Kind::Negate(operand) => {
                if let Kind::Number(number) = operand.kind {
                    part.kind = Kind::Number(-number);
                }
            }
            Kind::Path(path) => {
                for predicate in path.predicates_mut() {
                    if predicate.result_type() == Type::Number {
                        predicate.replace_with(|subscript| position_test(subscript, subscripts));
                    }
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(expr)
}

fn constant(value: &Variable, at: Position) -> Expr {
    match value {
        Variable::String(text) => Kind::Text(text.clone()).at(at),
        Variable::Number(number) => Kind::Number(*number).at(at),
        Variable::Boolean(truth) => Expr::boolean(*truth, at),
    }
}

fn unknown_variable(name: &str, values: &BTreeMap<String, Variable>, source: &str, at: Position) -> Error {
    let hint = suggest::nearest(name, values.keys().map(String::as_str))
        .unwrap_or_else(|| format!("give it a value, as with --var {name}=VALUE"));
    at.error(source, format!("unknown variable `${name}`")).with_hint(hint)
}

/// `[2]` is `[position() = 2]`.
fn position_test(subscript: Expr, subscripts: Subscripts) -> Expr {
    let at = subscript.at;
    // One that is worked out from `last()` or `position()` counts from 1 already.
    let is_xql = subscripts == Subscripts::Xql && !subscript.is_positional();
    let wanted = if is_xql { position_of_xql_subscript(subscript) } else { subscript };
    let position = Kind::Call(&functions::POSITION, Vec::new()).at(at);
    Kind::compare(position, Comparison::Equal, wanted).at(at)
}

/// The position, counted from 1, that an XQL subscript stands for.
fn position_of_xql_subscript(subscript: Expr) -> Expr {
    let at = subscript.at;
    let number = |number: f64| Kind::Number(number).at(at);
    let plus = |operand: Expr| Operation { operator: Operator::Add, operand };
    let operations = match subscript.kind {
        Kind::Number(from_start) if from_start >= 0.0 => return number(from_start + 1.0),
        Kind::Number(from_end) => vec![plus(number(from_end + 1.0))],
        // Its sign is not known yet: `last() * (subscript < 0) + subscript + 1` serves for both.
        _ => {
            let is_negative = Kind::compare(subscript.clone(), Comparison::Less, number(0.0)).at(at);
            let times_sign = Operation { operator: Operator::Multiply, operand: is_negative };
            vec![times_sign, plus(subscript), plus(number(1.0))]
        }
    };
    let last = Kind::Call(&functions::LAST, Vec::new()).at(at);
    Kind::Arithmetic(Box::new(last), operations).at(at)
}
