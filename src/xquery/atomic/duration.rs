//! Lengths of time.

use super::{AtomicType, Decimal};
use crate::{Error, Result};

// The units of time, in nanoseconds.
pub(super) const SECOND: i128 = 1_000_000_000;
pub(super) const MINUTE: i128 = 60 * SECOND;
pub(super) const HOUR: i128 = 60 * MINUTE;
pub(super) const DAY: i128 = 24 * HOUR;

/// How many places of a second are kept.
pub(super) const PLACES: u32 = 9;

/// Both parts have the same sign. Neither is further from zero than `i64::MAX`, and the seconds have at most
/// nine places.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Duration {
    pub months: i64,
    pub seconds: Decimal,
}

/// A duration as it is written. Each part has the sign of the whole.
pub(crate) struct Components {
    pub years: i128,
    pub months: i128,
    pub days: i128,
    pub hours: i128,
    pub minutes: i128,
    pub seconds: Decimal,
}

impl Duration {
    /// It fails with `FODT0002` if either part is too large.
    pub fn new(months: i128, nanoseconds: i128) -> Result<Self> {
        let most = u128::from(i64::MAX.unsigned_abs());
        if months.unsigned_abs() > most || (nanoseconds / SECOND).unsigned_abs() > most {
            return Err(too_long());
        }
        Ok(Self { months: months as i64, seconds: as_seconds(nanoseconds) })
    }

    /// The part that is not months.
    pub fn nanoseconds(&self) -> i128 {
        let seconds = self.seconds.trunc_with_scale(PLACES);
        seconds.mantissa() * 10_i128.pow(PLACES.saturating_sub(seconds.scale()))
    }

    pub fn is_negative(&self) -> bool {
        self.months < 0 || self.seconds < Decimal::ZERO
    }

    /// Only the parts that `kind` has.
    pub fn narrowed(self, kind: AtomicType) -> Self {
        match kind {
            AtomicType::YearMonthDuration => Self { seconds: Decimal::ZERO, ..self },
            AtomicType::DayTimeDuration => Self { months: 0, ..self },
            _ => self,
        }
    }

    pub fn components(&self) -> Components {
        let nanoseconds = self.nanoseconds();
        Components {
            years: (self.months / 12).into(),
            months: (self.months % 12).into(),
            days: nanoseconds / DAY,
            hours: nanoseconds % DAY / HOUR,
            minutes: nanoseconds % HOUR / MINUTE,
            seconds: as_seconds(nanoseconds % MINUTE),
        }
    }
}

/// A decimal has room for the nanoseconds of any duration.
fn as_seconds(nanoseconds: i128) -> Decimal {
    Decimal::from_i128_with_scale(nanoseconds, PLACES).normalize()
}

pub(super) fn too_long() -> Error {
    Error::coded("FODT0002", format!("the duration is longer than {} months or seconds", i64::MAX))
}
