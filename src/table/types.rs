//! Which types a text could have without losing anything that matters, and its value in each.

use serde::{Deserialize, Serialize};

use super::{Datum, FieldType};
use crate::xml::is_space;

/// No text longer than this, with the white space around it, is taken for anything but text.
pub(super) const LONGEST_TYPED: usize = 256;
/// A double keeps any decimal number with this many significant digits.
const EXACT_DIGITS: usize = 15;
const MICROSECONDS_PER_SECOND: i64 = 1_000_000;
const SECONDS_PER_DAY: i64 = 86_400;

/// The types that every value so far could have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Candidates {
    /// Text is always possible, and has no bit.
    bits: u8,
    /// The fewest digits that follow a point.
    fewest_decimals: usize,
    /// The most digits that follow a point and end in a zero.
    most_padded_decimals: usize,
}

impl Candidates {
    pub const ALL: Self = Self { bits: u8::MAX, fewest_decimals: LONGEST_TYPED, most_padded_decimals: 0 };
    pub const NONE: Self = Self { bits: 0, ..Self::ALL };

    /// A type's bit is its place here. The first that is left wins.
    const TYPES: [FieldType; 6] = [
        FieldType::Integer,
        FieldType::Number,
        FieldType::Boolean,
        FieldType::Date,
        FieldType::Timestamp,
        FieldType::UtcTimestamp,
    ];

    fn has(self, bit: usize) -> bool {
        self.bits & (1 << bit) != 0
    }

    /// Drops the types that `text` does not have.
    #[inline]
    pub fn narrow(&mut self, text: &str) {
        if self.bits == 0 {
            return;
        }
        let mut left = 0;
        for (bit, kind) in Self::TYPES.iter().enumerate() {
            if self.has(bit) && text.len() <= LONGEST_TYPED && fits(text.trim_matches(is_space), kind) {
                left |= 1 << bit;
            }
        }
        self.bits = left;
        if let Some((_, decimals)) = text.trim_matches(is_space).split_once('.')
            && is_digits(decimals)
        {
            self.fewest_decimals = self.fewest_decimals.min(decimals.len());
            if decimals.ends_with('0') {
                self.most_padded_decimals = self.most_padded_decimals.max(decimals.len());
            }
        }
    }

    pub fn common(self, other: Self) -> Self {
        Self {
            bits: self.bits & other.bits,
            fewest_decimals: self.fewest_decimals.min(other.fewest_decimals),
            most_padded_decimals: self.most_padded_decimals.max(other.most_padded_decimals),
        }
    }

    /// The type of a column. One with no value at all is text.
    pub fn best(self) -> FieldType {
        let first = Self::TYPES.into_iter().enumerate().find(|(bit, _)| self != Self::ALL && self.has(*bit));
        let kind = first.map_or(FieldType::Text, |(_, kind)| kind);
        // Beside `9.95` the zero of `1.10` only fills a place. Beside `1.9` it may be that of a version.
        let may_zeros_matter = self.most_padded_decimals > self.fewest_decimals;
        if kind == FieldType::Number && may_zeros_matter { FieldType::Text } else { kind }
    }
}

fn fits(text: &str, kind: &FieldType) -> bool {
    match kind {
        FieldType::Integer => integer(text).is_some(),
        FieldType::Number => number(text).is_some(),
        FieldType::Boolean => text.parse::<bool>().is_ok(),
        FieldType::Date => days_since_1970(text).is_some(),
        FieldType::Timestamp => microseconds_since_1970(text).is_some(),
        FieldType::UtcTimestamp => text.strip_suffix('Z').and_then(microseconds_since_1970).is_some(),
        FieldType::Text => true,
        FieldType::List(_) | FieldType::Object(_) => false,
    }
}

/// The value of `text` in a column of this type, if it has one.
#[inline]
pub(super) fn convert(text: &str, kind: &FieldType) -> Option<Datum> {
    let trimmed = || text.trim_matches(is_space);
    match kind {
        FieldType::Text => Some(Datum::Text(text.to_owned())),
        FieldType::Integer => integer(trimmed()).map(Datum::Integer),
        FieldType::Number => number(trimmed()).map(Datum::Number),
        FieldType::Boolean => trimmed().parse().ok().map(Datum::Boolean),
        FieldType::Date | FieldType::Timestamp | FieldType::UtcTimestamp => {
            fits(trimmed(), kind).then(|| Datum::Text(trimmed().to_owned()))
        }
        FieldType::List(_) | FieldType::Object(_) => None,
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Digits with no zero in front. Such a zero, like a `+`, marks a code or a telephone number.
fn is_plain_whole(text: &str) -> bool {
    is_digits(text) && (text == "0" || !text.starts_with('0'))
}

fn integer(text: &str) -> Option<i64> {
    let is_plain = is_plain_whole(text.strip_prefix('-').unwrap_or(text)) && text != "-0";
    if is_plain { text.parse().ok() } else { None }
}

fn number(text: &str) -> Option<f64> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let Some((whole, rest)) = unsigned.split_once('.') else {
        // An exponent needs a point before it, since `2310009E13` is more likely a code.
        return integer(text).filter(|_| unsigned.len() <= EXACT_DIGITS).map(|whole| whole as f64);
    };
    let fraction = rest.split(['e', 'E']).next().unwrap_or(rest);
    if !is_plain_whole(whole) || !is_digits(fraction) {
        return None;
    }
    let value: f64 = text.parse().ok()?;
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_matches('0');
    // More digits are fine if they are just those that a program printed for this very double.
    let is_as_printed = || {
        let printed = format!("{:e}", value.abs()).replace('.', "");
        printed.split('e').next() == Some(significant)
    };
    let is_kept = value.is_normal() && (significant.len() <= EXACT_DIGITS || is_as_printed());
    (significant.is_empty() || is_kept).then_some(value)
}

/// The numbers of `text`, if it is three groups of digits of these widths with `separator` between.
fn three_numbers(text: &str, separator: char, widths: [usize; 3]) -> Option<[i64; 3]> {
    let mut groups = text.split(separator);
    let mut numbers = [0; 3];
    for (number, width) in numbers.iter_mut().zip(widths) {
        *number = groups.next().filter(|group| group.len() == width && is_digits(group))?.parse().ok()?;
    }
    groups.next().is_none().then_some(numbers)
}

/// Of a date written as `YYYY-MM-DD`, in the Gregorian calendar.
pub(super) fn days_since_1970(text: &str) -> Option<i32> {
    const DAYS_FROM_YEAR_1_TO_1970: i64 = 719_162;
    let [year, month, day] = three_numbers(text, '-', [4, 2, 2])?;
    let is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let month_lengths = [31, 28 + i64::from(is_leap_year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let months_before = usize::try_from(month - 1).ok()?;
    if year == 0 || !(1..=*month_lengths.get(months_before)?).contains(&day) {
        return None;
    }
    let years_before = year - 1;
    let before_year = years_before * 365 + years_before / 4 - years_before / 100 + years_before / 400;
    let before_month: i64 = month_lengths[..months_before].iter().sum();
    i32::try_from(before_year + before_month + day - 1 - DAYS_FROM_YEAR_1_TO_1970).ok()
}

/// Of a time written as `YYYY-MM-DDThh:mm:ss`, with up to six decimals.
pub(super) fn microseconds_since_1970(text: &str) -> Option<i64> {
    const DECIMALS: usize = 6;
    let (date, time) = text.split_once('T')?;
    let (time, fraction) = time.split_once('.').unwrap_or((time, "0"));
    let [hour, minute, second] = three_numbers(time, ':', [2, 2, 2])?;
    if hour > 23 || minute > 59 || second > 59 || !is_digits(fraction) || fraction.len() > DECIMALS {
        return None;
    }
    let seconds = i64::from(days_since_1970(date)?) * SECONDS_PER_DAY + (hour * 60 + minute) * 60 + second;
    let microseconds = fraction.parse::<i64>().ok()? * 10_i64.pow((DECIMALS - fraction.len()) as u32);
    Some(seconds * MICROSECONDS_PER_SECOND + microseconds)
}
