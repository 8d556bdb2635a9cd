//! Writing a value as text, as casting it to `xs:string` does.

use std::fmt::{self, Display, Formatter, UpperExp, Write};

use arrayvec::ArrayString;
use base64::display::Base64Display;

use super::{Atomic, AtomicType, Duration, Moment, Zone};

impl Display for Atomic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Untyped(text) | Self::String(text, _) | Self::AnyUri(text) => f.write_str(text),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Integer(number, _) => write!(f, "{number}"),
            Self::Decimal(number) => write!(f, "{}", number.normalize()),
            Self::Float(number) => floating(f, *number, (1e-6..1e6).contains(&number.abs())),
            Self::Double(number) => floating(f, *number, (1e-6..1e6).contains(&number.abs())),
            Self::Duration(value, kind) => duration(f, value, *kind),
            Self::Moment(value, kind) => moment(f, value, *kind),
            Self::Binary(bytes, AtomicType::HexBinary) => {
                bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}"))
            }
            Self::Binary(bytes, _) => {
                write!(f, "{}", Base64Display::new(bytes, &base64::engine::general_purpose::STANDARD))
            }
            Self::QName(name) => f.write_str(name.written()),
        }
    }
}

/// With the fewest digits that tell it from its neighbours, and with an exponent unless `is_moderate`.
fn floating<F>(f: &mut Formatter<'_>, number: F, is_moderate: bool) -> fmt::Result
where
    F: Copy + Display + UpperExp + Into<f64>,
{
    let wide: f64 = number.into();
    if is_moderate || wide == 0.0 || wide.is_nan() {
        return write!(f, "{number}");
    }
    if wide.is_infinite() {
        return f.write_str(if wide < 0.0 { "-INF" } else { "INF" });
    }
    let mut text = ArrayString::<32>::new();
    write!(text, "{number:E}")?;
    match text.split_once('E') {
        Some((mantissa, exponent)) if !mantissa.contains('.') => write!(f, "{mantissa}.0E{exponent}"),
        _ => f.write_str(&text),
    }
}

fn duration(f: &mut Formatter<'_>, duration: &Duration, kind: AtomicType) -> fmt::Result {
    if *duration == Duration::default() {
        return f.write_str(if kind == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" });
    }
    let amount = |f: &mut Formatter<'_>, count: i128, letter: char| match count {
        0 => Ok(()),
        _ => write!(f, "{}{letter}", count.unsigned_abs()),
    };
    let parts = duration.components();
    f.write_str(if duration.is_negative() { "-P" } else { "P" })?;
    amount(f, parts.years, 'Y')?;
    amount(f, parts.months, 'M')?;
    amount(f, parts.days, 'D')?;
    if parts.hours != 0 || parts.minutes != 0 || !parts.seconds.is_zero() {
        f.write_char('T')?;
    }
    amount(f, parts.hours, 'H')?;
    amount(f, parts.minutes, 'M')?;
    if !parts.seconds.is_zero() {
        write!(f, "{}S", parts.seconds.abs())?;
    }
    Ok(())
}

fn moment(f: &mut Formatter<'_>, moment: &Moment, kind: AtomicType) -> fmt::Result {
    let has = kind.fields().unwrap_or_default();
    if has.year {
        let sign = if moment.year < 0 { "-" } else { "" };
        write!(f, "{sign}{:04}", moment.year.unsigned_abs())?;
    } else if has.month || has.day {
        f.write_str(if has.month { "-" } else { "--" })?;
    }
    if has.month {
        write!(f, "-{:02}", moment.month)?;
    }
    if has.day {
        write!(f, "-{:02}", moment.day)?;
    }
    if has.time {
        let separator = if has.day { "T" } else { "" };
        let padding = if moment.second < 10 { "0" } else { "" };
        write!(f, "{separator}{:02}:{:02}:{padding}{}", moment.hour, moment.minute, moment.seconds())?;
    }
    moment.zone.map_or(Ok(()), |zone| write!(f, "{zone}"))
}

/// `Z`, or such as `-05:00`.
impl Display for Zone {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if *self == Self::UTC {
            return f.write_char('Z');
        }
        let sign = if self.minutes < 0 { '-' } else { '+' };
        let minutes = self.minutes.unsigned_abs();
        write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}
