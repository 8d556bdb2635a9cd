//! Atomic values: their types, casts, comparisons and arithmetic, by XPath Functions and Operators 3.1 and
//! XML Schema 1.1.
//!
//! | File | Holds |
//! | --- | --- |
//! | `types` | The types, and which derives from which |
//! | `qname`, `moment`, `duration` | Names; dates and times; lengths of time |
//! | `exact` | Decimals of any size, for the steps that `i128` and `Decimal` cannot take exactly |
//! | `lexical`, `lexical_time` | Reading a value from text |
//! | `print` | Writing a value as text |
//! | `cast` | `cast as` |
//! | `compare` | Equality and order |
//! | `keys` | What stands for a value in a hash table |
//! | `arithmetic`, `time_arithmetic` | The operators on numbers; on dates and durations |
//! | `rounding` | Rounding a number to so many places |
//!
//! An integer has 128 bits. A decimal has 28 digits or a little more, of which at most 28 follow the point:
//! further places are rounded, and a whole part that is too large is an error. Times and durations are exact to
//! a nanosecond.

mod arithmetic;
mod cast;
mod compare;
mod duration;
mod exact;
mod keys;
mod lexical;
mod lexical_time;
mod moment;
mod print;
mod qname;
mod rounding;
#[cfg(test)]
mod tests;
mod time_arithmetic;
mod types;

use std::sync::Arc;

pub(crate) use arithmetic::Operator;
pub(crate) use compare::Rules;
pub(crate) use duration::Duration;
pub(crate) use keys::Key;
pub(crate) use lexical::parse_double;
pub(crate) use lexical_time::nanoseconds_of_fraction;
pub(crate) use moment::{Moment, Zone};
pub(crate) use qname::QName;
pub(crate) use rounding::Rounding;
pub(crate) use rust_decimal::Decimal;
pub(crate) use types::AtomicType;

use super::quoting::quoted;

/// A string that is cheap to copy.
pub(crate) type Text = Arc<str>;

#[derive(Clone, Debug)]
pub(crate) enum Atomic {
    Untyped(Text),
    /// `xs:string`, or a type derived from it.
    String(Text, AtomicType),
    AnyUri(Text),
    Boolean(bool),
    /// `xs:integer`, or a type derived from it.
    Integer(i128, AtomicType),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
    /// Any of the three types of duration.
    Duration(Duration, AtomicType),
    /// A date, a time, both, or a part of a date such as `xs:gYear`.
    Moment(Moment, AtomicType),
    /// `xs:hexBinary` or `xs:base64Binary`.
    Binary(Arc<[u8]>, AtomicType),
    QName(QName),
}

const _: () = assert!(size_of::<Atomic>() <= 32);

impl Atomic {
    pub fn string(text: impl Into<Text>) -> Self {
        Self::String(text.into(), AtomicType::String)
    }

    #[inline]
    pub fn integer(number: i128) -> Self {
        Self::Integer(number, AtomicType::Integer)
    }

    #[inline]
    pub fn atomic_type(&self) -> AtomicType {
        match self {
            Self::Untyped(_) => AtomicType::Untyped,
            Self::AnyUri(_) => AtomicType::AnyUri,
            Self::Boolean(_) => AtomicType::Boolean,
            Self::Decimal(_) => AtomicType::Decimal,
            Self::Float(_) => AtomicType::Float,
            Self::Double(_) => AtomicType::Double,
            Self::QName(_) => AtomicType::QName,
            Self::String(_, kind)
            | Self::Integer(_, kind)
            | Self::Duration(_, kind)
            | Self::Moment(_, kind)
            | Self::Binary(_, kind) => *kind,
        }
    }

    /// What casting it to `xs:string` gives. `Display` writes the same.
    #[inline]
    pub fn text(&self) -> Text {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Arc::clone(text),
            _ => self.to_string().into(),
        }
    }

    /// The text of a string, a URI or an untyped value.
    #[inline]
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// A number of any type, as a double.
    #[inline]
    pub fn as_double(&self) -> Option<f64> {
        match *self {
            Self::Double(number) => Some(number),
            Self::Float(number) => Some(number.into()),
            // The processor converts 64 bits itself, whereas 128 take a call.
            Self::Integer(number, _) => {
                Some(i64::try_from(number).map_or_else(|_| number as f64, |small| small as f64))
            }
            Self::Decimal(number) => Some(exact::nearest_double(number)),
            _ => None,
        }
    }

    #[inline]
    pub fn is_numeric(&self) -> bool {
        matches!(self, Self::Integer(..) | Self::Decimal(_) | Self::Float(_) | Self::Double(_))
    }

    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Self::Float(number) => number.is_nan(),
            Self::Double(number) => number.is_nan(),
            _ => false,
        }
    }

    /// `fn:number`: NaN if it cannot be cast to a double.
    #[inline]
    pub fn number(&self) -> f64 {
        match self {
            Self::Untyped(text) | Self::String(text, _) => parse_double(text).unwrap_or(f64::NAN),
            Self::Boolean(truth) => u8::from(*truth).into(),
            _ => self.as_double().unwrap_or(f64::NAN),
        }
    }

    /// Its type and value, for an error: "the xs:string `ten`".
    pub fn description(&self) -> String {
        format!("the {} {}", self.atomic_type(), quoted(&self.text()))
    }
}
