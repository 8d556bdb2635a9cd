//! Reading a date, a time or a duration from text.
//!
//! Each function gives `None` for text that is not of the type, and an error for a value that is too large.

use super::duration::{DAY, HOUR, MINUTE, PLACES, SECOND};
use super::moment::year_out_of_range;
use super::{AtomicType, Duration, Moment, Zone};
use crate::Result;

/// The text that is yet to be read.
struct Reader<'t>(&'t str);

impl<'t> Reader<'t> {
    fn take(&mut self, wanted: char) -> bool {
        self.0.strip_prefix(wanted).inspect(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, wanted: char) -> Option<()> {
        self.take(wanted).then_some(())
    }

    /// One digit or more.
    fn digits(&mut self) -> Option<&'t str> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        Some(digits).filter(|digits| !digits.is_empty())
    }

    fn two_digits(&mut self) -> Option<u8> {
        self.digits().filter(|digits| digits.len() == 2)?.parse().ok()
    }

    /// The nanoseconds of a point and its digits, if those come next.
    fn fraction(&mut self) -> Option<u32> {
        if self.take('.') { self.digits().map(nanoseconds_of_fraction) } else { Some(0) }
    }

    /// A year that is too large for an `i128` is given as the largest.
    fn year(&mut self) -> Option<i128> {
        let is_negative = self.take('-');
        let digits = self.digits()?;
        if digits.len() < 4 || (digits.len() > 4 && digits.starts_with('0')) {
            return None;
        }
        let year = digits.parse().unwrap_or(i128::MAX);
        Some(if is_negative { -year } else { year })
    }

    fn zone(&mut self) -> Option<Zone> {
        if self.take('Z') {
            return Some(Zone::UTC);
        }
        let sign = if self.take('+') { 1 } else { self.expect('-').map(|()| -1)? };
        let hours = self.two_digits()?;
        self.expect(':')?;
        let minutes = self.two_digits().filter(|&minutes| minutes < 60)?;
        Zone::new(sign * (i128::from(hours) * 60 + i128::from(minutes)))
    }

    /// Reads those of `units` that come next, in their order, and gives their sum. `None` if none does.
    fn amounts(&mut self, units: &[Unit]) -> Option<i128> {
        let amounts = units.iter().filter_map(|unit| {
            let mut ahead = Reader(self.0);
            let whole = ahead.digits()?.parse().unwrap_or(i128::MAX);
            let fraction = if unit.size == SECOND { ahead.fraction()? } else { 0 };
            ahead.expect(unit.letter)?;
            self.0 = ahead.0;
            Some(whole.saturating_mul(unit.size).saturating_add(fraction.into()))
        });
        amounts.reduce(i128::saturating_add)
    }
}

/// What the digits after the point of a number of seconds come to. Those past the ninth are dropped.
pub(crate) fn nanoseconds_of_fraction(digits: &str) -> u32 {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(PLACES as usize);
    padded.fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'))
}

pub(super) fn moment(text: &str, kind: AtomicType) -> Result<Option<Moment>> {
    let Some((written, year)) = written_moment(text, kind) else { return Ok(None) };
    let year = i32::try_from(year).map_err(|_| year_out_of_range())?;
    let moment = Moment { year, ..written }.narrowed(kind);
    if !moment.is_end_of_day() {
        return Ok(moment.checked());
    }
    let Some(start_of_day) = (Moment { hour: 0, ..moment }).checked() else { return Ok(None) };
    Ok(Some(start_of_day.next_day()?.narrowed(kind)))
}

/// The fields as they are written, whether or not there is such a date, and beside them the year.
fn written_moment(text: &str, kind: AtomicType) -> Option<(Moment, i128)> {
    let has = kind.fields()?;
    let mut reader = Reader(text);
    let mut moment = Moment::REFERENCE;
    let year = if has.year { reader.year()? } else { moment.year.into() };
    // A hyphen stands for a missing year, and nothing for a missing month: `--12-31`, `---31`.
    if has.month || has.day {
        if !has.year {
            reader.expect('-')?;
        }
        reader.expect('-')?;
    }
    if has.month {
        moment.month = reader.two_digits()?;
    }
    if has.day {
        reader.expect('-')?;
        moment.day = reader.two_digits()?;
    }
    if has.time {
        if has.day {
            reader.expect('T')?;
        }
        moment.hour = reader.two_digits()?;
        reader.expect(':')?;
        moment.minute = reader.two_digits()?;
        reader.expect(':')?;
        moment.second = reader.two_digits()?;
        moment.nanosecond = reader.fraction()?;
    }
    if !reader.0.is_empty() || kind == AtomicType::DateTimeStamp {
        moment.zone = Some(reader.zone()?);
    }
    reader.0.is_empty().then_some((moment, year))
}

/// A letter of a duration, and the months or nanoseconds that it stands for.
struct Unit {
    letter: char,
    size: i128,
}

pub(super) fn duration(text: &str, kind: AtomicType) -> Result<Option<Duration>> {
    const OF_MONTHS: &[Unit] = &[Unit { letter: 'Y', size: 12 }, Unit { letter: 'M', size: 1 }];
    const OF_DAYS: &[Unit] = &[Unit { letter: 'D', size: DAY }];
    const OF_TIME: &[Unit] = &[
        Unit { letter: 'H', size: HOUR },
        Unit { letter: 'M', size: MINUTE },
        Unit { letter: 'S', size: SECOND },
    ];

    let mut reader = Reader(text);
    let sign = if reader.take('-') { -1 } else { 1 };
    if !reader.take('P') || reader.0.is_empty() {
        return Ok(None);
    }
    let mut months = 0;
    let mut nanoseconds = 0;
    if kind != AtomicType::DayTimeDuration {
        months = reader.amounts(OF_MONTHS).unwrap_or(0);
    }
    if kind != AtomicType::YearMonthDuration {
        nanoseconds = reader.amounts(OF_DAYS).unwrap_or(0);
        if reader.take('T') {
            let Some(time) = reader.amounts(OF_TIME) else { return Ok(None) };
            nanoseconds = nanoseconds.saturating_add(time);
        }
    }
    if !reader.0.is_empty() {
        return Ok(None);
    }
    Duration::new(sign * months, sign * nanoseconds).map(Some)
}
