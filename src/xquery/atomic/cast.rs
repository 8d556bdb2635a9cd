//! `cast as`: turning a value of one type into one of another.

use std::sync::Arc;

use super::exact::{Exact, whole_part};
use super::lexical::{self, invalid, too_large};
use super::{Atomic, AtomicType};
use crate::{Error, Result, budget};

impl Atomic {
    /// `cast as`, where no prefix is bound.
    #[inline]
    pub fn cast(&self, target: AtomicType) -> Result<Self> {
        self.cast_with(target, &|_| None)
    }

    /// `cast as`. `uri_of` expands the prefix of a string that becomes an `xs:QName`; it is given "" for none.
    #[inline]
    pub fn cast_with(&self, target: AtomicType, uri_of: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        match (self, target) {
            (Self::Untyped(text), AtomicType::Double) => lexical::double_or_error(text).map(Self::Double),
            (Self::Untyped(text), AtomicType::String) => Ok(Self::string(Arc::clone(text))),
            _ if self.atomic_type() == target => Ok(self.clone()),
            _ => self.converted(target, uri_of),
        }
    }

    fn converted(&self, target: AtomicType, uri_of: &dyn Fn(&str) -> Option<String>) -> Result<Self> {
        let primitive = target.primitive();
        match (self, primitive) {
            (_, AtomicType::AnyAtomic | AtomicType::Notation) => {
                Err(Error::coded("XPST0080", format!("nothing can be cast to {target}")))
            }
            (_, AtomicType::Error) => Err(invalid(&self.text(), target)),
            (Self::Untyped(text) | Self::String(text, _), _) => lexical::parse(text, target, uri_of),
            (_, AtomicType::String | AtomicType::Untyped) => {
                if let Self::Binary(bytes, _) = self {
                    budget::room_for(bytes.len().saturating_mul(2))?;
                }
                lexical::parse(&self.text(), target, uri_of)
            }
            (Self::Boolean(_), AtomicType::Numeric) => Ok(Self::Double(self.number())),
            (Self::Boolean(truth), AtomicType::Decimal | AtomicType::Float | AtomicType::Double) => {
                Self::integer((*truth).into()).number_as(target)
            }
            _ if self.is_numeric() => self.number_as(target),
            (Self::Duration(duration, _), AtomicType::Duration) => {
                Ok(Self::Duration(duration.narrowed(target), target))
            }
            (Self::Moment(moment, kind), _) if is_moment_cast(kind.primitive(), primitive) => {
                if target == AtomicType::DateTimeStamp && moment.zone.is_none() {
                    return Err(invalid(&self.text(), target));
                }
                Ok(Self::Moment(moment.narrowed(target), target))
            }
            (Self::Binary(bytes, _), AtomicType::HexBinary | AtomicType::Base64Binary) => {
                Ok(Self::Binary(Arc::clone(bytes), target))
            }
            _ => Err(self.cannot_be(target)),
        }
    }

    /// Casts a number to any type but a string.
    fn number_as(&self, target: AtomicType) -> Result<Self> {
        match target.primitive() {
            AtomicType::Numeric => Ok(self.clone()),
            AtomicType::Double => Ok(Self::Double(self.number())),
            AtomicType::Float => Ok(Self::Float(self.number() as f32)),
            AtomicType::Boolean => Ok(Self::Boolean(self.number().abs() > 0.0)),
            AtomicType::Decimal if !self.number().is_finite() => {
                Err(Error::coded("FOCA0002", format!("{self} cannot be cast to {target}")))
            }
            AtomicType::Decimal if target == AtomicType::Decimal => {
                let decimal = self.as_decimal().or_else(|| Exact::of(self)?.to_decimal());
                decimal.map(Self::Decimal).ok_or_else(|| too_large(&self.text(), target))
            }
            AtomicType::Decimal => {
                let whole = match *self {
                    Self::Integer(number, _) => number,
                    Self::Decimal(number) => number.mantissa() / 10_i128.pow(number.scale()),
                    _ => whole_part(self.number()).ok_or_else(|| too_large(&self.text(), target))?,
                };
                if !target.integers().is_some_and(|range| range.contains(&whole)) {
                    return Err(invalid(&self.text(), target));
                }
                Ok(Self::Integer(whole, target))
            }
            _ => Err(self.cannot_be(target)),
        }
    }

    #[cold]
    fn cannot_be(&self, target: AtomicType) -> Error {
        Error::coded("XPTY0004", format!("{} cannot be cast to {target}", self.description()))
    }
}

/// Whether a date or time of one primitive type can become one of another.
fn is_moment_cast(source: AtomicType, target: AtomicType) -> bool {
    match source {
        AtomicType::DateTime => target.fields().is_some(),
        AtomicType::Date => target.fields().is_some() && target != AtomicType::Time,
        _ => false,
    }
}
