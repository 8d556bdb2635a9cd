//! Functions on single numbers.

use super::Parameter::Value;
use super::{Body, Function, Last};

pub(super) const FUNCTIONS: &[Function] = &[
    NUMBER,
    Function::new("floor", &[Value], Body::Number(|call| Ok(call.numbers(0)?.map(f64::floor)))),
    Function::new("ceiling", &[Value], Body::Number(|call| Ok(call.numbers(0)?.map(f64::ceil)))),
    Function::new("round", &[Value], Body::Number(|call| Ok(call.numbers(0)?.map(round)))),
];

pub(in crate::query) const NUMBER: Function =
    Function::new("number", &[Value], Body::Number(|call| call.numbers(0)))
        .with_last(Last::DefaultsToContext);

/// Halves go up, not away from zero as with `f64::round`. So -0.5 becomes -0.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    let nearest = if number - floor >= 0.5 { floor + 1.0 } else { floor };
    nearest.copysign(number)
}
