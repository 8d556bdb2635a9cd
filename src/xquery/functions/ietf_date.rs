//! Reading the dates of mail and HTTP, for `parse-ietf-date()`.

use crate::xml::is_space;
use crate::xquery::atomic::{Moment, Zone, nanoseconds_of_fraction};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

const DAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// It fails with `FORG0010`.
pub(super) fn parse(text: &str) -> Result<Moment> {
    Reader(text).moment().ok_or_else(|| {
        Error::coded("FORG0010", format!("{} is not a date as mail and HTTP write them", quoted(text)))
            .with_hint("write it like Tue, 31 Dec 2024 23:59:00 GMT")
    })
}

/// The text that is yet to be read. Each method gives `None` if what it reads does not come next.
struct Reader<'t>(&'t str);

impl<'t> Reader<'t> {
    fn moment(&mut self) -> Option<Moment> {
        self.space();
        if self.attempt(Self::day_name).is_some() {
            self.take(',');
            self.space()?;
        }
        let written = self.attempt(Self::day_first).or_else(|| self.month_first())?;
        self.space();
        if !self.0.is_empty() {
            return None;
        }
        if written.is_end_of_day() {
            return Moment { hour: 0, ..written }.checked()?.next_day().ok();
        }
        written.checked()
    }

    /// `31 Dec 2024 23:59`
    fn day_first(&mut self) -> Option<Moment> {
        let day = self.one_or_two_digits()?;
        self.separator()?;
        let month = self.month()?;
        self.separator()?;
        let year = self.year()?;
        self.space()?;
        Some(Moment { year, month, day, ..self.time()? })
    }

    /// `Dec 31 23:59 2024`
    fn month_first(&mut self) -> Option<Moment> {
        let month = self.month()?;
        self.separator()?;
        let day = self.one_or_two_digits()?;
        self.space()?;
        let time = self.time()?;
        self.space()?;
        Some(Moment { year: self.year()?, month, day, ..time })
    }

    /// It need not be the right day for the date.
    fn day_name(&mut self) -> Option<()> {
        let word = self.word();
        DAYS.iter()
            .any(|day| word.eq_ignore_ascii_case(day) || word.eq_ignore_ascii_case(&day[..3]))
            .then_some(())
    }

    fn month(&mut self) -> Option<u8> {
        let word = self.word();
        (1..).zip(MONTHS).find(|(_, name)| word.eq_ignore_ascii_case(name)).map(|(number, _)| number)
    }

    fn year(&mut self) -> Option<i32> {
        let digits = self.digits();
        let year: i32 = digits.parse().ok()?;
        match digits.len() {
            2 => Some(1900 + year),
            4 => Some(year),
            _ => None,
        }
    }

    /// With its zone, which is UTC if none is given.
    fn time(&mut self) -> Option<Moment> {
        let mut time = Moment::REFERENCE;
        time.hour = self.one_or_two_digits()?;
        self.take(':')?;
        time.minute = self.two_digits()?;
        if self.take(':').is_some() {
            time.second = self.two_digits()?;
            if self.take('.').is_some() {
                let digits = Some(self.digits()).filter(|digits| !digits.is_empty())?;
                time.nanosecond = nanoseconds_of_fraction(digits);
            }
        }
        time.zone = Some(self.attempt(Self::zone).unwrap_or(Zone::UTC));
        Some(time)
    }

    fn zone(&mut self) -> Option<Zone> {
        self.space();
        if let Some(zone) = self.attempt(Self::zone_name) {
            return Some(zone);
        }
        let zone = self.zone_offset()?;
        self.attempt(Self::zone_comment);
        Some(zone)
    }

    fn zone_name(&mut self) -> Option<Zone> {
        let hours = match self.word().to_ascii_uppercase().as_str() {
            "UT" | "UTC" | "GMT" => 0,
            "EDT" => -4,
            "EST" | "CDT" => -5,
            "CST" | "MDT" => -6,
            "MST" | "PDT" => -7,
            "PST" => -8,
            _ => return None,
        };
        Zone::new(hours * 60)
    }

    /// `-5`, `-05:`, `-05:00` or `-0500`
    fn zone_offset(&mut self) -> Option<Zone> {
        let sign = if self.take('+').is_some() { 1 } else { self.take('-').map(|()| -1)? };
        let digits = self.digits();
        let (hours, minutes) = match digits.len() {
            1 | 2 => (digits, self.take(':').map_or("", |()| self.digits())),
            3 | 4 => digits.split_at(digits.len() - 2),
            _ => return None,
        };
        let minutes = match minutes.len() {
            0 => 0,
            2 => minutes.parse().ok().filter(|&minutes: &i128| minutes < 60)?,
            _ => return None,
        };
        Zone::new(sign * (hours.parse::<i128>().ok()? * 60 + minutes))
    }

    /// `(EST)` after an offset. The offset is what counts.
    fn zone_comment(&mut self) -> Option<()> {
        self.space();
        self.take('(')?;
        self.space();
        self.zone_name()?;
        self.space();
        self.take(')')
    }

    /// White space, a hyphen, or both.
    fn separator(&mut self) -> Option<()> {
        let space = self.space();
        let hyphen = self.take('-');
        self.space();
        space.or(hyphen)
    }

    /// Reads nothing unless `read` succeeds.
    fn attempt<T>(&mut self, read: fn(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = Self(self.0);
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn one_or_two_digits(&mut self) -> Option<u8> {
        Some(self.digits()).filter(|digits| digits.len() <= 2)?.parse().ok()
    }

    fn two_digits(&mut self) -> Option<u8> {
        Some(self.digits()).filter(|digits| digits.len() == 2)?.parse().ok()
    }

    fn digits(&mut self) -> &'t str {
        self.run_of(|c| c.is_ascii_digit())
    }

    fn word(&mut self) -> &'t str {
        self.run_of(|c| c.is_ascii_alphabetic())
    }

    fn space(&mut self) -> Option<()> {
        (!self.run_of(is_space).is_empty()).then_some(())
    }

    fn take(&mut self, wanted: char) -> Option<()> {
        self.0 = self.0.strip_prefix(wanted)?;
        Some(())
    }

    /// It may be empty.
    fn run_of(&mut self, is_wanted: fn(char) -> bool) -> &'t str {
        let (run, rest) = self.0.split_at(self.0.find(|c| !is_wanted(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        run
    }
}

#[cfg(test)]
mod tests {
    use super::parse;
    use crate::xquery::atomic::{Atomic, AtomicType};

    #[test]
    fn reads_the_three_forms_of_http_and_refuses_others() {
        let read =
            |text| parse(text).ok().map(|moment| Atomic::Moment(moment, AtomicType::DateTime).to_string());
        for text in
            ["Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994"]
        {
            assert_eq!(read(text).as_deref(), Some("1994-11-06T08:49:37Z"), "{text}");
        }
        assert_eq!(read("31 dec 1999 24:00 -330 (est)").as_deref(), Some("2000-01-01T00:00:00-03:30"));
        for text in ["", "31 Nov 1994 08:49", "6 Nov 1994 08:49 +1500", "6 Nov 1994 08:49 é"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
