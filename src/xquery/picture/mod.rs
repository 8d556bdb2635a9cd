//! Writes numbers, dates and times as a *picture* such as `#,##0.00` or `[D1o] [MNn]` asks.
//!
//! | File | Holds |
//! | --- | --- |
//! | `number` | `format-number()` |
//! | `number_picture` | How its picture is read |
//! | `integer` | `format-integer()`, whose numberings the parts of a date use too |
//! | `digits` | Patterns of digits and separators |
//! | `english` | Numbers in words, and the names of months and days |
//! | `moment` | `format-date()`, `format-time()` and `format-dateTime()` |
//! | `marker` | How one `[…]` of their picture is read |
//! | `zone` | Time zones, and the places that have them |

mod digits;
mod english;
mod integer;
mod marker;
mod moment;
mod number;
mod number_picture;
mod zone;

#[cfg(test)]
mod tests;

pub(crate) use digits::DigitFamily;
pub(crate) use integer::format_integer;
pub(crate) use moment::{Calendar, Locale, format_moment};
pub(crate) use number::format_number;

use crate::Error;
use crate::xquery::quoting::quoted;

/// Why a picture cannot be used, as the end of a sentence that starts with it.
#[derive(Clone, Copy, Debug)]
struct Flaw(&'static str);

impl Flaw {
    fn in_picture(self, picture: &str, code: &'static str) -> Error {
        Error::coded(code, format!("the picture {} {}", quoted(picture), self.0))
    }
}
