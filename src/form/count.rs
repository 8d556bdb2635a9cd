//! The number, or range of numbers, that a numeric field of the form takes.

use std::fmt;
use std::num::ParseIntError;
use std::ops::{RangeFrom, RangeInclusive, RangeToInclusive};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A number, or an inclusive range of them. Written `2`, `2..5`, `3..` or `..4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "WrittenCount")]
pub struct Count {
    pub(super) least: u64,
    /// `None` sets no upper bound.
    pub(super) most: Option<u64>,
}

/// A count as JSON may give it.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a number from 0, or a range such as \"2..5\" or \"3..\"")]
enum WrittenCount {
    Number(u64),
    Range(String),
}

impl TryFrom<WrittenCount> for Count {
    type Error = Error;

    fn try_from(written: WrittenCount) -> Result<Self> {
        match written {
            WrittenCount::Number(number) => Ok(number.into()),
            WrittenCount::Range(text) => text.parse(),
        }
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Self {
        (number..=number).into()
    }
}

impl From<RangeInclusive<u64>> for Count {
    fn from(range: RangeInclusive<u64>) -> Self {
        Self { least: *range.start(), most: Some(*range.end()) }
    }
}

impl From<RangeFrom<u64>> for Count {
    fn from(range: RangeFrom<u64>) -> Self {
        Self { least: range.start, most: None }
    }
}

impl From<RangeToInclusive<u64>> for Count {
    fn from(range: RangeToInclusive<u64>) -> Self {
        (0..=range.end).into()
    }
}

impl From<Count> for String {
    fn from(count: Count) -> Self {
        count.to_string()
    }
}

/// Reads one end of a range, which may be left out.
fn parse_bound(text: &str) -> Result<Option<u64>, ParseIntError> {
    match text.trim() {
        "" => Ok(None),
        digits => digits.parse().map(Some),
    }
}

impl FromStr for Count {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unreadable =
            || Error::query(format!("`{text}` is neither a number from 0 nor a range such as 2..5 or 3.."));
        // A single number is both ends of its range.
        let (start, end) = text.split_once("..").unwrap_or((text, text));
        let least = parse_bound(start).map_err(|_| unreadable())?;
        let most = parse_bound(end).map_err(|_| unreadable())?;
        if least.is_none() && most.is_none() {
            return Err(unreadable());
        }
        let least = least.unwrap_or(0);
        if most.is_some_and(|most| most < least) {
            return Err(Error::query(format!("the range `{text}` ends before it starts")));
        }
        Ok(Self { least, most })
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.most {
            Some(most) if most == self.least => write!(f, "{most}"),
            Some(most) => write!(f, "{}..{most}", self.least),
            None => write!(f, "{}..", self.least),
        }
    }
}
