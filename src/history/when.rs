//! The ways to name a revision.

use std::fmt;
use std::time::SystemTime;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// A revision of an index that [keeps its history](crate::Index::keep_history).
///
/// From a string, `3` is a revision's number, `-1` the one before the latest, and `2026-03-01` or
/// `2026-03-01T18:30Z` a time. A time without an offset is local, and a date is the start of its day.
/// Anything else is a tag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum When {
    /// The revision with this number.
    Revision(u64),
    /// The revision so many before the latest.
    Back(u64),
    /// The revision that was given this name.
    Tag(String),
    /// The latest revision that had been made by then.
    Time(SystemTime),
}

impl When {
    /// The latest revision.
    pub const NOW: Self = Self::Back(0);
}

fn parse_number(digits: &str) -> Option<u64> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u64::MAX))
}

fn parse_time(text: &str) -> Option<SystemTime> {
    let local =
        || Some(text.parse::<DateTime>().ok()?.to_zoned_datetime(TimeZone::system()).ok()?.timestamp());
    text.parse::<Timestamp>().ok().or_else(local)?.try_into().ok()
}

/// In UTC, to the millisecond, so that the text names exactly that revision again.
pub(super) fn time_text(milliseconds: i64) -> String {
    Timestamp::from_millisecond(milliseconds)
        .map_or_else(|_| milliseconds.to_string(), |time| format!("{time:.3}"))
}

pub(super) fn milliseconds(time: SystemTime) -> i64 {
    let out_of_range = if time < SystemTime::UNIX_EPOCH { i64::MIN } else { i64::MAX };
    Timestamp::try_from(time).map_or(out_of_range, Timestamp::as_millisecond)
}

impl From<&str> for When {
    fn from(text: &str) -> Self {
        if let Some(number) = parse_number(text) {
            Self::Revision(number)
        } else if let Some(back) = text.strip_prefix('-').and_then(parse_number) {
            Self::Back(back)
        } else {
            parse_time(text).map_or_else(|| Self::Tag(text.to_owned()), Self::Time)
        }
    }
}

impl From<u64> for When {
    fn from(number: u64) -> Self {
        Self::Revision(number)
    }
}

impl From<SystemTime> for When {
    fn from(time: SystemTime) -> Self {
        Self::Time(time)
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Revision(number) => number.fmt(f),
            Self::Back(back) => write!(f, "-{back}"),
            Self::Tag(name) => f.write_str(name),
            Self::Time(time) => f.write_str(&time_text(milliseconds(*time))),
        }
    }
}
