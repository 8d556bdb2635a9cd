//! Dates and times, in the Gregorian calendar carried back through a year 0.

use super::duration::{DAY, Duration, HOUR, MINUTE, SECOND};
use super::{AtomicType, Decimal};
use crate::{Error, Result};

/// The fields that its type lacks are those of 1972-12-31T00:00:00, or the first of the month or year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub year: i32,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub nanosecond: u32,
    pub zone: Option<Zone>,
}

/// How far a time zone is ahead of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Zone {
    pub minutes: i16,
}

impl Zone {
    pub const UTC: Self = Self { minutes: 0 };
    const MOST_MINUTES: i16 = 14 * 60;

    /// `None` if it is more than 14 hours from UTC.
    pub fn new(minutes: i128) -> Option<Self> {
        let minutes = i16::try_from(minutes).ok()?;
        (-Self::MOST_MINUTES..=Self::MOST_MINUTES).contains(&minutes).then_some(Self { minutes })
    }

    /// It fails with `FODT0003`.
    pub fn from_duration(offset: Duration) -> Result<Self> {
        let nanoseconds = offset.nanoseconds();
        Self::new(nanoseconds / MINUTE).filter(|_| nanoseconds % MINUTE == 0).ok_or_else(|| {
            let offset = super::Atomic::Duration(offset, AtomicType::DayTimeDuration);
            Error::coded("FODT0003", format!("{offset} is not a time zone"))
                .with_hint("give whole minutes, from -PT14H to PT14H")
        })
    }

    pub fn duration(self) -> Duration {
        Duration { months: 0, seconds: Decimal::from(i32::from(self.minutes) * 60) }
    }

    fn nanoseconds(self) -> i128 {
        i128::from(self.minutes) * MINUTE
    }
}

impl Moment {
    /// Supplies the fields that a type lacks. The year is a leap year and the month a long one, so that every
    /// `xs:gMonthDay` and `xs:gDay` is a real date.
    pub const REFERENCE: Self =
        Self { year: 1972, month: 12, day: 31, hour: 0, minute: 0, second: 0, nanosecond: 0, zone: None };

    /// Itself, if the calendar has such a day and the clock such a time.
    pub fn checked(self) -> Option<Self> {
        let is_date = (1..=12).contains(&self.month)
            && (1..=days_in_month(self.year.into(), self.month)).contains(&self.day);
        let is_time =
            self.hour < 24 && self.minute < 60 && self.second < 60 && i128::from(self.nanosecond) < SECOND;
        (is_date && is_time).then_some(self)
    }

    /// Whether its time is written 24:00:00, which stands for the start of the next day.
    pub fn is_end_of_day(&self) -> bool {
        self.time_of_day() == DAY && self.hour == 24
    }

    /// The present, in the system's time zone.
    pub fn now() -> Self {
        let now = jiff::ZonedDateTime::now();
        let zone = Zone::new((now.offset().seconds() / 60).into()).unwrap_or(Zone::UTC);
        let on_the_clock = now.timestamp().as_nanosecond() + zone.nanoseconds();
        // The years of jiff have four digits, so this cannot fail.
        Self::from_clock(on_the_clock, Some(zone)).unwrap_or(Self { zone: Some(zone), ..Self::REFERENCE })
    }

    /// Only the fields that `kind` has, and the zone.
    pub fn narrowed(self, kind: AtomicType) -> Self {
        let has = kind.fields().unwrap_or_default();
        let mut narrow = if has.time { self } else { Self { zone: self.zone, ..Self::REFERENCE } };
        narrow.year = if has.year { self.year } else { Self::REFERENCE.year };
        narrow.month = match (has.month, has.year) {
            (true, _) => self.month,
            (false, true) => 1,
            (false, false) => Self::REFERENCE.month,
        };
        narrow.day = match (has.day, has.year || has.month) {
            (true, _) => self.day,
            (false, true) => 1,
            (false, false) => Self::REFERENCE.day,
        };
        narrow
    }

    /// The seconds of the minute, with their fraction.
    pub fn seconds(&self) -> Decimal {
        Decimal::new((self.time_of_day() % MINUTE) as i64, 9).normalize()
    }

    /// From 1.
    pub fn day_of_year(&self) -> u16 {
        let earlier_months = (1..self.month).map(|month| u16::from(days_in_month(self.year.into(), month)));
        earlier_months.sum::<u16>() + u16::from(self.day)
    }

    /// Nanoseconds since the start of 1970 in UTC. `implicit` is its zone if it has none.
    pub fn instant(&self, implicit: Zone) -> i128 {
        self.clock() - self.zone.unwrap_or(implicit).nanoseconds()
    }

    /// The same instant in another zone. If either zone is absent, the clock's reading stays as it is.
    pub fn adjusted(self, zone: Option<Zone>) -> Result<Self> {
        match (self.zone, zone) {
            (Some(old), Some(new)) => Self::from_clock(self.instant(old) + new.nanoseconds(), zone),
            _ => Ok(Self { zone, ..self }),
        }
    }

    /// A day that the new month lacks becomes its last day.
    pub fn plus_months(self, months: i64) -> Result<Self> {
        let since_year_zero = i128::from(self.year) * 12 + i128::from(self.month) - 1 + i128::from(months);
        let year = i32::try_from(since_year_zero.div_euclid(12)).map_err(|_| year_out_of_range())?;
        let month = since_year_zero.rem_euclid(12) as u8 + 1;
        Ok(Self { year, month, day: self.day.min(days_in_month(year.into(), month)), ..self })
    }

    pub fn plus_nanoseconds(self, nanoseconds: i128) -> Result<Self> {
        Self::from_clock(self.clock().saturating_add(nanoseconds), self.zone)
    }

    pub fn next_day(self) -> Result<Self> {
        self.plus_nanoseconds(DAY)
    }

    /// Days since 1970-01-01.
    fn day_number(&self) -> i64 {
        first_day_of_year(self.year.into()) + i64::from(self.day_of_year()) - 1
    }

    /// Nanoseconds since midnight.
    fn time_of_day(&self) -> i128 {
        i128::from(self.hour) * HOUR
            + i128::from(self.minute) * MINUTE
            + i128::from(self.second) * SECOND
            + i128::from(self.nanosecond)
    }

    /// Nanoseconds since the start of 1970 in its own zone.
    fn clock(&self) -> i128 {
        i128::from(self.day_number()) * DAY + self.time_of_day()
    }

    fn from_clock(clock: i128, zone: Option<Zone>) -> Result<Self> {
        let days = first_day_of_year(i32::MIN.into())..first_day_of_year(i64::from(i32::MAX) + 1);
        let day_number = i64::try_from(clock.div_euclid(DAY)).ok().filter(|day| days.contains(day));
        let day_number = day_number.ok_or_else(year_out_of_range)?;
        let year = year_of_day(day_number);
        let mut days_left = day_number - first_day_of_year(year);
        let mut month = 1;
        while days_left >= days_in_month(year, month).into() {
            days_left -= i64::from(days_in_month(year, month));
            month += 1;
        }
        let time = clock.rem_euclid(DAY);
        Ok(Self {
            year: year as i32,
            month,
            day: days_left as u8 + 1,
            hour: (time / HOUR) as u8,
            minute: (time % HOUR / MINUTE) as u8,
            second: (time % MINUTE / SECOND) as u8,
            nanosecond: (time % SECOND) as u32,
            zone,
        })
    }
}

pub(super) fn year_out_of_range() -> Error {
    Error::coded("FODT0001", format!("the date is not within the years {} to {}", i32::MIN, i32::MAX))
}

fn days_in_month(year: i64, month: u8) -> u8 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The days from 1970-01-01 to the start of `year`.
fn first_day_of_year(year: i64) -> i64 {
    let leap_years_up_to = |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    (year - 1970) * 365 + leap_years_up_to(year - 1) - leap_years_up_to(1969)
}

/// The year of the day that is so many days after 1970-01-01.
fn year_of_day(day_number: i64) -> i64 {
    const DAYS_IN_400_YEARS: i64 = 146_097;
    // A year never starts more than two days from where the average length would put it.
    let estimate = 1970 + (day_number * 400).div_euclid(DAYS_IN_400_YEARS);
    if day_number < first_day_of_year(estimate) {
        estimate - 1
    } else if day_number >= first_day_of_year(estimate + 1) {
        estimate + 1
    } else {
        estimate
    }
}
