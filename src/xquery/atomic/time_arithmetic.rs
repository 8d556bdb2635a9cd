//! Arithmetic on dates, times and durations.

use super::AtomicType::{Date, DateTime, DayTimeDuration, Time, YearMonthDuration};
use super::arithmetic::on_decimals;
use super::duration::{DAY, too_long};
use super::exact::Exact;
use super::{Atomic, AtomicType, Duration, Moment, Operator, Rounding, Zone};
use crate::{Error, Result};

/// A duration of one of the two types that arithmetic is defined on, as a count of that type's unit: months for
/// an `xs:yearMonthDuration`, and nanoseconds for an `xs:dayTimeDuration`.
#[derive(Clone, Copy)]
struct Span {
    count: i128,
    kind: AtomicType,
}

/// What a value is to arithmetic.
enum Operand<'a> {
    Number(&'a Atomic),
    Span(Span),
    /// With `xs:dateTime`, `xs:date` or `xs:time`.
    Moment(Moment, AtomicType),
    Other,
}

impl<'a> Operand<'a> {
    fn of(value: &'a Atomic) -> Self {
        match *value {
            Atomic::Duration(duration, kind @ YearMonthDuration) => {
                Self::Span(Span { count: duration.months.into(), kind })
            }
            Atomic::Duration(duration, kind @ DayTimeDuration) => {
                Self::Span(Span { count: duration.nanoseconds(), kind })
            }
            Atomic::Moment(moment, kind) if matches!(kind.primitive(), DateTime | Date | Time) => {
                Self::Moment(moment, kind.primitive())
            }
            _ if value.is_numeric() => Self::Number(value),
            _ => Self::Other,
        }
    }
}

/// Any operation that is not on two numbers. `zone` is that of a date or time that has none.
pub(super) fn calculate(left: &Atomic, operator: Operator, right: &Atomic, zone: Zone) -> Result<Atomic> {
    use Operator::{Add, Divide, Multiply, Subtract};
    let sign = if operator == Subtract { -1 } else { 1 };
    match (Operand::of(left), operator, Operand::of(right)) {
        (Operand::Span(left), Add | Subtract, Operand::Span(right)) if left.kind == right.kind => {
            Span { count: left.count + sign * right.count, ..left }.into_value()
        }
        (Operand::Span(left), Divide, Operand::Span(right)) if left.kind == right.kind => {
            on_decimals(&Atomic::integer(left.count), Divide, &Atomic::integer(right.count))
        }
        (Operand::Span(span), Multiply | Divide, Operand::Number(factor))
        | (Operand::Number(factor), Multiply, Operand::Span(span)) => span.scaled(operator, factor),
        (Operand::Moment(moment, kind), Add | Subtract, Operand::Span(span))
        | (Operand::Span(span), Add, Operand::Moment(moment, kind))
            if kind != Time || span.kind == DayTimeDuration =>
        {
            let count = sign * span.count;
            let moved = match (span.kind, kind) {
                (YearMonthDuration, _) => moment.plus_months(count as i64)?,
                // A time has no date that could overflow.
                (_, Time) => moment.plus_nanoseconds(count % DAY)?,
                _ => moment.plus_nanoseconds(count)?,
            };
            Ok(Atomic::Moment(moved.narrowed(kind), kind))
        }
        (Operand::Moment(end, kind), Subtract, Operand::Moment(start, other_kind)) if kind == other_kind => {
            Span { count: end.instant(zone) - start.instant(zone), kind: DayTimeDuration }.into_value()
        }
        _ => Err(undefined(left, operator, right)),
    }
}

impl Span {
    fn into_value(self) -> Result<Atomic> {
        let duration = match self.kind {
            YearMonthDuration => Duration::new(self.count, 0)?,
            _ => Duration::new(0, self.count)?,
        };
        Ok(Atomic::Duration(duration, self.kind))
    }

    /// Multiplied or divided by a number, to the nearest unit.
    fn scaled(self, operator: Operator, factor: &Atomic) -> Result<Atomic> {
        if factor.is_nan() {
            return Err(Error::coded("FOCA0005", "a duration cannot be multiplied or divided by NaN"));
        }
        let count = Exact::from(self.count);
        let scaled = match (operator, Exact::as_printed(factor)) {
            (Operator::Divide, Some(divisor)) => count
                .divided(&divisor, 0, Rounding::HalfUp)
                .ok_or_else(|| Error::coded("FODT0002", "a duration cannot be divided by zero"))?,
            (_, Some(factor)) => count.times(&factor).rounded(0, Rounding::HalfUp),
            // What has no exact value is infinite.
            (Operator::Divide, None) => Exact::from(0),
            (_, None) => return Err(too_long()),
        };
        Self { count: scaled.to_integer().ok_or_else(too_long)?, ..self }.into_value()
    }
}

#[cold]
fn undefined(left: &Atomic, operator: Operator, right: &Atomic) -> Error {
    let message = format!(
        "`{}` does not apply to {} and {}",
        operator.symbol(),
        left.description(),
        right.description()
    );
    let error = Error::coded("XPTY0004", message);
    let kinds = [left.atomic_type(), right.atomic_type()];
    if kinds.contains(&AtomicType::String) {
        error.with_hint("convert the string with number() or xs:date(), or join strings with ||")
    } else if kinds.contains(&AtomicType::Duration) {
        error.with_hint("use xs:dayTimeDuration or xs:yearMonthDuration")
    } else {
        error
    }
}
