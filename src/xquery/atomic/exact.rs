//! Decimal numbers of any size, for the steps that `i128` and `Decimal` cannot take exactly.

use std::cmp::Ordering;
use std::fmt::Write;

use arrayvec::ArrayString;
use num_bigint::{BigInt, Sign};

use super::{Atomic, Decimal, Rounding};

/// `digits` times ten to the power of minus `places`. All are made from a few atomic values, so none has more
/// than about a thousand digits.
#[derive(Clone, Debug)]
pub(super) struct Exact {
    digits: BigInt,
    places: i32,
}

impl From<i128> for Exact {
    fn from(number: i128) -> Self {
        Self { digits: number.into(), places: 0 }
    }
}

impl From<Decimal> for Exact {
    fn from(number: Decimal) -> Self {
        Self { digits: number.mantissa().into(), places: number.scale() as i32 }
    }
}

impl Exact {
    /// The very value of a finite number.
    pub fn of(number: &Atomic) -> Option<Self> {
        match *number {
            Atomic::Integer(number, _) => Some(number.into()),
            Atomic::Decimal(number) => Some(number.into()),
            _ => Self::of_double(number.as_double()?),
        }
    }

    /// The value of a finite number as it prints. For `0.1e0` that is a tenth, which no double is.
    pub fn as_printed(number: &Atomic) -> Option<Self> {
        let printed = match number {
            Atomic::Float(number) => format!("{number:e}"),
            Atomic::Double(number) => format!("{number:e}"),
            _ => return Self::of(number),
        };
        let (mantissa, exponent) = printed.split_once('e')?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}").parse().ok()?;
        Some(Self { digits, places: fraction.len() as i32 - exponent.parse::<i32>().ok()? })
    }

    fn of_double(number: f64) -> Option<Self> {
        if !number.is_finite() {
            return None;
        }
        // Doubling is exact, and makes any double whole in the end. A half is five tenths.
        let mut whole = number;
        let mut places = 0;
        while whole.fract() != 0.0 {
            whole *= 2.0;
            places += 1;
        }
        let digits = format!("{whole:.0}").parse::<BigInt>().ok()? * BigInt::from(5).pow(places);
        Some(Self { digits, places: places as i32 })
    }

    pub fn is_zero(&self) -> bool {
        self.digits.sign() == Sign::NoSign
    }

    pub fn plus(&self, other: &Self) -> Self {
        let places = self.places.max(other.places);
        Self { digits: self.digits_at(places) + other.digits_at(places), places }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Self { digits: -&other.digits, places: other.places })
    }

    pub fn times(&self, other: &Self) -> Self {
        Self { digits: &self.digits * &other.digits, places: self.places + other.places }
    }

    /// The quotient to so many places. `None` if the divisor is zero.
    pub fn divided(&self, divisor: &Self, places: i32, rounding: Rounding) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let shifted = Self { digits: self.digits.clone(), places: self.places - places };
        let common = shifted.places.max(divisor.places);
        let digits = whole_quotient(&shifted.digits_at(common), &divisor.digits_at(common), rounding);
        Some(Self { digits, places })
    }

    /// With at most so many places. Fewer than none make a multiple of ten, a hundred and so on.
    pub fn rounded(&self, places: i32, rounding: Rounding) -> Self {
        if places >= self.places {
            return self.clone();
        }
        Self { digits: whole_quotient(&self.digits, &power_of_ten(self.places - places), rounding), places }
    }

    /// Its whole part, if that fits.
    pub fn to_integer(&self) -> Option<i128> {
        self.rounded(0, Rounding::TowardsZero).digits_at(0).try_into().ok()
    }

    /// The nearest decimal, unless its whole part is too large.
    pub fn to_decimal(&self) -> Option<Decimal> {
        let most_places = self.places.clamp(0, Decimal::MAX_SCALE as i32);
        (0..=most_places).rev().find_map(|places| {
            let digits = self.rounded(places, Rounding::HalfToEven).digits_at(places).try_into().ok()?;
            Some(Decimal::try_from_i128_with_scale(digits, places as u32).ok()?.normalize())
        })
    }

    /// The nearest float or double.
    pub fn to_binary<F: std::str::FromStr>(&self) -> Option<F> {
        format!("{}e{}", self.digits, -self.places).parse().ok()
    }

    /// Its digits if it is written with `places`, which are at least as many as it has.
    fn digits_at(&self, places: i32) -> BigInt {
        &self.digits * power_of_ten(places - self.places)
    }
}

fn power_of_ten(exponent: i32) -> BigInt {
    BigInt::from(10).pow(exponent.unsigned_abs())
}

/// The divisor is not zero.
fn whole_quotient(dividend: &BigInt, divisor: &BigInt, rounding: Rounding) -> BigInt {
    let towards_zero = dividend / divisor;
    let remainder = dividend % divisor;
    if remainder.sign() == Sign::NoSign {
        return towards_zero;
    }
    let is_negative = dividend.sign() != divisor.sign();
    let against_half = (remainder.magnitude() * 2_u8).cmp(divisor.magnitude());
    let goes_outwards = match (rounding, against_half) {
        (Rounding::TowardsZero, _) => false,
        (Rounding::Floor, _) => is_negative,
        (Rounding::Ceiling, _) | (Rounding::HalfUp, Ordering::Equal) => !is_negative,
        (Rounding::HalfToEven, Ordering::Equal) => towards_zero.magnitude().bit(0),
        (Rounding::HalfUp | Rounding::HalfToEven, _) => against_half.is_gt(),
    };
    match (goes_outwards, is_negative) {
        (false, _) => towards_zero,
        (true, false) => towards_zero + 1,
        (true, true) => towards_zero - 1,
    }
}

/// Ten to this power, if a double holds that exactly.
#[inline]
pub(super) fn double_power_of_ten(exponent: u32) -> Option<f64> {
    const POWERS: [f64; 23] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
        1e18, 1e19, 1e20, 1e21, 1e22,
    ];
    POWERS.get(exponent as usize).copied()
}

/// The double nearest to a decimal. `Decimal`'s own conversion can be off in the last place.
#[inline]
pub(super) fn nearest_double(number: Decimal) -> f64 {
    let digits = number.mantissa();
    // Dividing one exact double by another rounds only once.
    if digits.unsigned_abs() < 1 << f64::MANTISSA_DIGITS
        && let Some(divisor) = double_power_of_ten(number.scale())
    {
        return digits as i64 as f64 / divisor;
    }
    let mut text = ArrayString::<40>::new();
    write!(text, "{digits}e-{}", number.scale()).ok().and_then(|()| text.parse().ok()).unwrap_or(f64::NAN)
}

/// The whole part of a double, if it is finite and fits.
#[inline]
pub(super) fn whole_part(number: f64) -> Option<i128> {
    let least = i128::MIN as f64;
    (least..-least).contains(&number).then_some(number as i128)
}

/// An integer as a decimal, if it fits.
#[inline]
pub(super) fn decimal_of(number: i128) -> Option<Decimal> {
    Decimal::try_from_i128_with_scale(number, 0).ok()
}
