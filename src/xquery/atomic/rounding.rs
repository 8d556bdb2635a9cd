//! Rounding a number to so many places.

use rust_decimal::RoundingStrategy;

use super::Atomic;
use super::arithmetic::{decimal_overflow, integer_overflow};
use super::exact::{Exact, double_power_of_ten};
use crate::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    TowardsZero,
    /// To the nearest, and from halfway towards positive infinity.
    HalfUp,
    HalfToEven,
}

/// No number has a digit further than this from its point, so more places than this change nothing.
const MOST_PLACES: i128 = 1100;

impl Atomic {
    /// A number rounded to `places` after the point, or before it if that is negative. It keeps its type, except
    /// that any integer becomes an `xs:integer`. What is not a number stays as it is.
    pub fn rounded(&self, places: i128, rounding: Rounding) -> Result<Self> {
        let places = places.clamp(-MOST_PLACES, MOST_PLACES) as i32;
        let exactly = || Exact::of(self).map(|number| number.rounded(places, rounding));
        Ok(match *self {
            Self::Integer(number, _) if places >= 0 => Self::integer(number),
            Self::Integer(..) => {
                Self::integer(exactly().and_then(|exact| exact.to_integer()).ok_or_else(integer_overflow)?)
            }
            Self::Decimal(number) if places >= 0 => {
                let strategy = rounding.strategy(number.is_sign_negative());
                Self::Decimal(number.round_dp_with_strategy(places.unsigned_abs(), strategy).normalize())
            }
            Self::Decimal(_) => {
                Self::Decimal(exactly().and_then(|exact| exact.to_decimal()).ok_or_else(decimal_overflow)?)
            }
            Self::Float(number) if places == 0 => Self::Float(rounding.whole(number.into()) as f32),
            Self::Float(number) => {
                Self::Float(exactly().and_then(|exact| exact.to_binary()).unwrap_or(number).copysign(number))
            }
            Self::Double(number) => {
                let rounded = rounding.quickly(number, places).or_else(|| exactly()?.to_binary());
                Self::Double(rounded.unwrap_or(number).copysign(number))
            }
            _ => self.clone(),
        })
    }
}

impl Rounding {
    fn strategy(self, is_negative: bool) -> RoundingStrategy {
        match self {
            Self::Floor => RoundingStrategy::ToNegativeInfinity,
            Self::Ceiling => RoundingStrategy::ToPositiveInfinity,
            Self::TowardsZero => RoundingStrategy::ToZero,
            Self::HalfUp if is_negative => RoundingStrategy::MidpointTowardZero,
            Self::HalfUp => RoundingStrategy::MidpointAwayFromZero,
            Self::HalfToEven => RoundingStrategy::MidpointNearestEven,
        }
    }

    /// A double rounded to a whole number.
    #[inline]
    pub fn whole(self, number: f64) -> f64 {
        match self {
            Self::Floor => number.floor(),
            Self::Ceiling => number.ceil(),
            Self::TowardsZero => number.trunc(),
            Self::HalfUp if number.fract() == -0.5 => number.trunc(),
            Self::HalfUp => number.round(),
            Self::HalfToEven => number.round_ties_even(),
        }
    }

    /// Rounds by the arithmetic of doubles, unless the error of that could change the result.
    fn quickly(self, number: f64, places: i32) -> Option<f64> {
        /// Below this, scaling is off by far less than `MARGIN`.
        const LARGEST: f64 = 1e12;
        const MARGIN: f64 = 1e-3;
        if places == 0 {
            return Some(self.whole(number));
        }
        let scale = double_power_of_ten(places.try_into().ok()?)?;
        let scaled = number * scale;
        let is_clear = scaled.abs() < LARGEST && self.whole(scaled - MARGIN) == self.whole(scaled + MARGIN);
        is_clear.then(|| self.whole(scaled) / scale)
    }
}
