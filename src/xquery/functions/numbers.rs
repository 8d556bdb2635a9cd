//! Functions on one number, and those of the `math` namespace.

use super::{Builtin, Call};
use crate::Result;
use crate::xquery::atomic::{Atomic, Rounding};
use crate::xquery::item::Sequence;

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("abs(xs:numeric?) as xs:numeric?", |call| {
        Ok(call.atomic(0).map(absolute).transpose()?.into())
    }),
    Builtin::new("ceiling(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Ceiling)),
    Builtin::new("floor(xs:numeric?) as xs:numeric?", |call| round(call, Rounding::Floor)),
    Builtin::new("round(xs:numeric?, xs:integer) as xs:numeric?", |call| round(call, Rounding::HalfUp))
        .optional(1),
    Builtin::new("round-half-to-even(xs:numeric?, xs:integer) as xs:numeric?", |call| {
        round(call, Rounding::HalfToEven)
    })
    .optional(1),
    Builtin::new("number(xs:anyAtomicType?) as xs:double", |call| {
        Ok(call.atomic(0).map_or(f64::NAN, Atomic::number).into())
    })
    .defaulting_to_context(),
    Builtin::new("math:pi() as xs:double", |_| Ok(std::f64::consts::PI.into())),
    Builtin::new("math:exp(xs:double?) as xs:double?", |call| on_double(call, f64::exp)),
    Builtin::new("math:exp10(xs:double?) as xs:double?", |call| on_double(call, |power| 10_f64.powf(power))),
    Builtin::new("math:log(xs:double?) as xs:double?", |call| on_double(call, f64::ln)),
    Builtin::new("math:log10(xs:double?) as xs:double?", |call| on_double(call, f64::log10)),
    Builtin::new("math:pow(xs:double?, xs:numeric) as xs:double?", |call| {
        Ok(call.double(0).zip(call.atomic(1)).map(|(base, exponent)| power(base, exponent)).into())
    }),
    Builtin::new("math:sqrt(xs:double?) as xs:double?", |call| on_double(call, f64::sqrt)),
    Builtin::new("math:sin(xs:double?) as xs:double?", |call| on_double(call, f64::sin)),
    Builtin::new("math:cos(xs:double?) as xs:double?", |call| on_double(call, f64::cos)),
    Builtin::new("math:tan(xs:double?) as xs:double?", |call| on_double(call, f64::tan)),
    Builtin::new("math:asin(xs:double?) as xs:double?", |call| on_double(call, f64::asin)),
    Builtin::new("math:acos(xs:double?) as xs:double?", |call| on_double(call, f64::acos)),
    Builtin::new("math:atan(xs:double?) as xs:double?", |call| on_double(call, f64::atan)),
    Builtin::new("math:atan2(xs:double, xs:double) as xs:double", |call| {
        Ok(call.double(0).zip(call.double(1)).map(|(y, x)| y.atan2(x)).into())
    }),
];

fn absolute(number: &Atomic) -> Result<Atomic> {
    number.signed(number.number().is_sign_negative())
}

fn round(call: &Call<'_, '_>, rounding: Rounding) -> Result<Sequence> {
    let places = call.integer(1).unwrap_or(0);
    Ok(call.atomic(0).map(|number| number.rounded(places, rounding)).transpose()?.into())
}

fn on_double(call: &Call<'_, '_>, function: fn(f64) -> f64) -> Result<Sequence> {
    Ok(call.double(0).map(function).into())
}

fn power(base: f64, exponent: &Atomic) -> f64 {
    let result = base.powf(exponent.number());
    match exponent {
        // A large odd integer becomes even as a double, which would lose the sign.
        Atomic::Integer(whole, _) if whole % 2 != 0 => result.copysign(base),
        _ => result,
    }
}
