//! Equality and order.

use std::cmp::Ordering;

use super::exact::decimal_of;
use super::lexical::double_or_error;
use super::{Atomic, AtomicType, Decimal, Zone};
use crate::node::Comparison;
use crate::xquery::collation::Collation;
use crate::{Error, Result};

/// What a comparison depends on besides the two values.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub collation: &'a Collation,
    /// The zone of a date or time that has none.
    pub zone: Zone,
}

/// How two values stand to each other.
enum Relation {
    /// Their type has an order. `None` if either is NaN.
    Ordered(Option<Ordering>),
    /// Their type has only equality.
    Unordered {
        are_equal: bool,
    },
    Incomparable,
}

impl Atomic {
    /// `eq`, `lt` and the rest. An untyped value counts as a string. It fails with `XPTY0004`.
    #[inline]
    pub fn compare(&self, how: Comparison, other: &Self, rules: Rules<'_>) -> Result<bool> {
        if how.is_equality() {
            let are_equal = self.equals(other, rules).ok_or_else(|| self.incomparable(other, rules))?;
            return Ok(are_equal == (how == Comparison::Equal));
        }
        Ok(self.order(other, rules)?.is_some_and(|order| match order {
            Ordering::Less => matches!(how, Comparison::Less | Comparison::AtMost),
            Ordering::Equal => matches!(how, Comparison::AtMost | Comparison::AtLeast),
            Ordering::Greater => matches!(how, Comparison::Greater | Comparison::AtLeast),
        }))
    }

    /// One pair of `=`, `<` and the rest, in which an untyped value takes the other's type.
    #[inline]
    pub fn compare_generally(&self, how: Comparison, other: &Self, rules: Rules<'_>) -> Result<bool> {
        self.compare_generally_with(how, other, rules, &|_| None)
    }

    /// The same, where `uri_of` expands the prefix of an untyped value that is compared with an `xs:QName`.
    #[inline]
    pub fn compare_generally_with(
        &self,
        how: Comparison,
        other: &Self,
        rules: Rules<'_>,
        uri_of: &dyn Fn(&str) -> Option<String>,
    ) -> Result<bool> {
        let taking_type_of = |untyped: &Self, typed: &Self| match typed {
            Self::Duration(_, kind) => untyped.cast(*kind),
            _ => untyped.cast_with(typed.atomic_type().primitive(), uri_of),
        };
        match (self, other) {
            (Self::Untyped(_) | Self::String(..), Self::Untyped(_) | Self::String(..)) => {
                self.compare(how, other, rules)
            }
            (Self::Untyped(text), _) if other.is_numeric() => {
                Ok(how.holds(double_or_error(text)?, other.number()))
            }
            (_, Self::Untyped(text)) if self.is_numeric() => {
                Ok(how.holds(self.number(), double_or_error(text)?))
            }
            (Self::Untyped(_), _) => taking_type_of(self, other)?.compare(how, other, rules),
            (_, Self::Untyped(_)) => self.compare(how, &taking_type_of(other, self)?, rules),
            _ => self.compare(how, other, rules),
        }
    }

    /// The order of `lt`, or `None` if either is NaN. It fails with `XPTY0004` if the types have no order.
    #[inline]
    pub fn order(&self, other: &Self, rules: Rules<'_>) -> Result<Option<Ordering>> {
        match self.relation(other, rules) {
            Relation::Ordered(order) => Ok(order),
            Relation::Unordered { .. } | Relation::Incomparable => Err(self.incomparable(other, rules)),
        }
    }

    /// As `deep-equal`, `distinct-values` and `group by` have it: NaN equals itself, and nothing fails.
    #[inline]
    pub fn is_same(&self, other: &Self, rules: Rules<'_>) -> bool {
        self.equals(other, rules) == Some(true) || (self.is_nan() && other.is_nan())
    }

    /// `eq`, or `None` if the types cannot be compared.
    #[inline]
    pub fn equals(&self, other: &Self, rules: Rules<'_>) -> Option<bool> {
        if let (Some(left), Some(right)) = (self.as_str(), other.as_str())
            && rules.collation.is_codepoint()
        {
            return Some(left == right);
        }
        match self.relation(other, rules) {
            Relation::Ordered(order) => Some(order == Some(Ordering::Equal)),
            Relation::Unordered { are_equal } => Some(are_equal),
            Relation::Incomparable => None,
        }
    }

    #[inline]
    fn relation(&self, other: &Self, rules: Rules<'_>) -> Relation {
        match (self, other) {
            (Self::Integer(left, _), Self::Integer(right, _)) => Relation::Ordered(Some(left.cmp(right))),
            (Self::Double(left), Self::Double(right)) => Relation::Ordered(left.partial_cmp(right)),
            _ => match (self.as_str(), other.as_str()) {
                (Some(left), Some(right)) => Relation::Ordered(Some(rules.collation.compare(left, right))),
                _ => self.rarer_relation(other, rules.zone),
            },
        }
    }

    fn rarer_relation(&self, other: &Self, zone: Zone) -> Relation {
        use AtomicType::{Date, DateTime, Time};
        let order = match (self, other) {
            (Self::Decimal(left), Self::Decimal(right)) => left.cmp(right),
            (Self::Integer(left, _), Self::Decimal(right)) => integer_against_decimal(*left, right),
            (Self::Decimal(left), Self::Integer(right, _)) => integer_against_decimal(*right, left).reverse(),
            _ if self.is_numeric() && other.is_numeric() => {
                let left = self.number();
                let right = other.number();
                let has_double = matches!(self, Self::Double(_)) || matches!(other, Self::Double(_));
                let order = if has_double {
                    left.partial_cmp(&right)
                } else {
                    (left as f32).partial_cmp(&(right as f32))
                };
                return Relation::Ordered(order);
            }
            (Self::Boolean(left), Self::Boolean(right)) => left.cmp(right),
            (Self::Duration(left, kind), Self::Duration(right, other_kind)) => {
                if kind != other_kind || *kind == AtomicType::Duration {
                    return Relation::Unordered { are_equal: left == right };
                }
                left.months.cmp(&right.months).then(left.seconds.cmp(&right.seconds))
            }
            (Self::Moment(left, kind), Self::Moment(right, other_kind))
                if kind.primitive() == other_kind.primitive() =>
            {
                let order = left.instant(zone).cmp(&right.instant(zone));
                if !matches!(kind.primitive(), DateTime | Date | Time) {
                    return Relation::Unordered { are_equal: order.is_eq() };
                }
                order
            }
            (Self::Binary(left, kind), Self::Binary(right, other_kind)) if kind == other_kind => {
                left.cmp(right)
            }
            (Self::QName(left), Self::QName(right)) => {
                return Relation::Unordered { are_equal: left == right };
            }
            _ => return Relation::Incomparable,
        };
        Relation::Ordered(Some(order))
    }

    #[cold]
    fn incomparable(&self, other: &Self, rules: Rules<'_>) -> Error {
        let both = format!("{} and {}", self.description(), other.description());
        if self.equals(other, rules).is_some() {
            return Error::coded(
                "XPTY0004",
                format!("{both} have no order, and can only be tested for equality"),
            );
        }
        let error = Error::coded("XPTY0004", format!("{both} cannot be compared"));
        let typed = match (self.as_str(), other.as_str()) {
            (Some(_), _) => other,
            (_, Some(_)) => self,
            _ => return error,
        };
        if typed.is_numeric() {
            error.with_hint("convert the text with number()")
        } else {
            error.with_hint(format!("convert the text with {}()", typed.atomic_type()))
        }
    }
}

fn integer_against_decimal(integer: i128, decimal: &Decimal) -> Ordering {
    // An integer that does not fit is further from zero than any decimal.
    decimal_of(integer).map_or(integer.cmp(&0), |integer| integer.cmp(decimal))
}
