//! The arithmetic operators, and what they do to numbers.

use super::exact::{Exact, decimal_of, whole_part};
use super::lexical::double_or_error;
use super::{Atomic, Decimal, Rounding, Zone, time_arithmetic};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

impl Operator {
    /// As a query writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "div",
            Self::IntegerDivide => "idiv",
            Self::Modulo => "mod",
        }
    }

    fn divides(self) -> bool {
        matches!(self, Self::Divide | Self::IntegerDivide | Self::Modulo)
    }
}

impl Atomic {
    /// `+`, `div` and the rest, on numbers, durations and dates. An untyped value counts as a double.
    #[inline]
    pub fn calculate(&self, operator: Operator, other: &Self, zone: Zone) -> Result<Self> {
        match (self, other) {
            (Self::Integer(left, _), Self::Integer(right, _)) => on_integers(*left, operator, *right),
            (Self::Double(left), Self::Double(right)) => on_doubles(*left, operator, *right),
            _ => self.calculate_mixed(operator, other, zone),
        }
    }

    fn calculate_mixed(&self, operator: Operator, other: &Self, zone: Zone) -> Result<Self> {
        match (self, other) {
            (Self::Untyped(left), _) => Self::Double(double_or_error(left)?).calculate(operator, other, zone),
            (_, Self::Untyped(right)) => {
                self.calculate(operator, &Self::Double(double_or_error(right)?), zone)
            }
            _ if !self.is_numeric() || !other.is_numeric() => {
                time_arithmetic::calculate(self, operator, other, zone)
            }
            (Self::Double(_), _) | (_, Self::Double(_)) => {
                on_doubles(self.number(), operator, other.number())
            }
            (Self::Float(_), _) | (_, Self::Float(_)) => {
                on_floats(self.number() as f32, operator, other.number() as f32)
            }
            _ => on_decimals(self, operator, other),
        }
    }

    /// Unary `-`, or unary `+` if `is_minus` is false.
    pub fn signed(&self, is_minus: bool) -> Result<Self> {
        Ok(match *self {
            Self::Untyped(ref text) => return Self::Double(double_or_error(text)?).signed(is_minus),
            Self::Integer(number, _) if !is_minus => Self::integer(number),
            Self::Decimal(_) | Self::Float(_) | Self::Double(_) if !is_minus => self.clone(),
            Self::Integer(number, _) => Self::integer(number.checked_neg().ok_or_else(integer_overflow)?),
            // A decimal has no negative zero.
            Self::Decimal(number) => Self::Decimal(if number.is_zero() { number } else { -number }),
            Self::Float(number) => Self::Float(-number),
            Self::Double(number) => Self::Double(-number),
            _ => {
                let message = format!("only a number can have a sign, not {}", self.description());
                return Err(Error::coded("XPTY0004", message));
            }
        })
    }

    /// An integer or a decimal, as a decimal if it fits.
    pub(super) fn as_decimal(&self) -> Option<Decimal> {
        match *self {
            Self::Integer(number, _) => decimal_of(number),
            Self::Decimal(number) => Some(number),
            _ => None,
        }
    }
}

#[inline]
fn on_integers(left: i128, operator: Operator, right: i128) -> Result<Atomic> {
    let result = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        _ if right == 0 => return Err(division_by_zero()),
        Operator::Divide => return on_decimals(&Atomic::integer(left), operator, &Atomic::integer(right)),
        Operator::IntegerDivide => left.checked_div(right),
        Operator::Modulo => Some(left.wrapping_rem(right)),
    };
    result.map(Atomic::integer).ok_or_else(integer_overflow)
}

#[inline]
fn on_doubles(left: f64, operator: Operator, right: f64) -> Result<Atomic> {
    Ok(Atomic::Double(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Modulo => left % right,
        Operator::IntegerDivide if right == 0.0 => return Err(division_by_zero()),
        Operator::IntegerDivide => return whole_quotient(left / right),
    }))
}

fn on_floats(left: f32, operator: Operator, right: f32) -> Result<Atomic> {
    Ok(Atomic::Float(match operator {
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left * right,
        Operator::Divide => left / right,
        Operator::Modulo => left % right,
        Operator::IntegerDivide if right == 0.0 => return Err(division_by_zero()),
        Operator::IntegerDivide => return whole_quotient((left / right).into()),
    }))
}

fn whole_quotient(quotient: f64) -> Result<Atomic> {
    if !quotient.is_finite() {
        let message = format!("`idiv` gives {}, which is not an integer", Atomic::Double(quotient));
        return Err(Error::coded("FOAR0002", message));
    }
    whole_part(quotient).map(Atomic::integer).ok_or_else(integer_overflow)
}

/// Each operand is an integer or a decimal.
pub(super) fn on_decimals(left: &Atomic, operator: Operator, right: &Atomic) -> Result<Atomic> {
    if operator.divides() && right.as_decimal().is_some_and(|divisor| divisor.is_zero()) {
        return Err(division_by_zero());
    }
    let quickly = left.as_decimal().zip(right.as_decimal()).and_then(|(left, right)| match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        // These need the quotient before it is rounded.
        Operator::IntegerDivide | Operator::Modulo => None,
    });
    match quickly {
        Some(result) if result.is_zero() => Ok(Atomic::Decimal(Decimal::ZERO)),
        Some(result) => Ok(Atomic::Decimal(result)),
        None if operator == Operator::IntegerDivide => {
            exactly(left, operator, right).ok_or_else(integer_overflow)
        }
        None => exactly(left, operator, right).ok_or_else(decimal_overflow),
    }
}

/// `None` if the result is too large.
fn exactly(left: &Atomic, operator: Operator, right: &Atomic) -> Option<Atomic> {
    /// So many that cutting the quotient here cannot change how it is rounded to a decimal.
    const QUOTIENT_PLACES: i32 = 100;
    let left = Exact::of(left)?;
    let right = Exact::of(right)?;
    let whole_quotient = || left.divided(&right, 0, Rounding::TowardsZero);
    let result = match operator {
        Operator::Add => left.plus(&right),
        Operator::Subtract => left.minus(&right),
        Operator::Multiply => left.times(&right),
        Operator::Divide => left.divided(&right, QUOTIENT_PLACES, Rounding::TowardsZero)?,
        Operator::IntegerDivide => return whole_quotient()?.to_integer().map(Atomic::integer),
        Operator::Modulo => left.minus(&whole_quotient()?.times(&right)),
    };
    result.to_decimal().map(Atomic::Decimal)
}

#[cold]
fn division_by_zero() -> Error {
    Error::coded("FOAR0001", "division by zero")
}

#[cold]
pub(super) fn integer_overflow() -> Error {
    Error::coded("FOAR0002", "the result is too large for an xs:integer, which has 38 digits")
        .with_hint("calculate with xs:double")
}

#[cold]
pub(super) fn decimal_overflow() -> Error {
    Error::coded("FOAR0002", "the result is too large for an xs:decimal, which has 28 digits")
        .with_hint("calculate with xs:double")
}
