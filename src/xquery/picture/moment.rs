//! `format-date()`, `format-time()` and `format-dateTime()` (Functions and Operators 3.1, section 9.8).

use jiff::civil::Date;

use super::Flaw;
use super::digits::{DigitFamily, DigitPattern, Side};
use super::english::{self, Case};
use super::integer::Numbering;
use super::marker::{Component, Marker};
use super::zone::LocalMoment;
use crate::budget::room_for;
use crate::xml::is_space;
use crate::xquery::atomic::{AtomicType, Moment};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// For whom a date is written.
#[derive(Clone, Copy, Default)]
pub(crate) struct Locale<'l> {
    pub language: Option<&'l str>,
    pub calendar: Calendar,
    pub place: Option<&'l str>,
}

/// All are Gregorian, with the weeks of ISO 8601. They differ in how they name the era.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Calendar {
    #[default]
    AnnoDomini,
    Iso,
    /// One that we lack. The result says that it is in `AD` instead.
    Other,
}

impl Calendar {
    /// The calendar that the standard gives this name, which is in no namespace.
    pub fn designated(name: &str) -> Option<Self> {
        const OTHERS: [&str; 26] = [
            "AH", "AME", "AM", "AP", "AS", "BE", "CB", "CE", "CL", "CS", "EE", "FE", "JE", "KE", "KY", "ME",
            "MS", "NS", "OS", "RS", "SE", "SH", "SS", "TE", "VE", "VS",
        ];
        match name {
            "AD" => Some(Self::AnnoDomini),
            "ISO" => Some(Self::Iso),
            _ => OTHERS.contains(&name).then_some(Self::Other),
        }
    }
}

/// `moment` is of `moment_type`. It fails with `FOFD1340`, or with `FOFD1350` if the type lacks a component.
pub(crate) fn format_moment(
    moment: Moment,
    moment_type: AtomicType,
    picture: &str,
    locale: Locale<'_>,
) -> Result<String> {
    let flawed = |flaw: Flaw| flaw.in_picture(picture, "FOFD1340");
    let writer = Writer { local: LocalMoment::new(moment, locale.place), calendar: locale.calendar };
    let mut output = fallback_notes(locale);
    let mut rest = picture;
    while let Some(bracket) = rest.find(['[', ']']) {
        output.push_str(&rest[..bracket]);
        rest = &rest[bracket..];
        if rest.starts_with("[[") || rest.starts_with("]]") {
            output.push_str(&rest[..1]);
            rest = &rest[2..];
            continue;
        }
        let Some((inside, after)) = rest.strip_prefix('[').and_then(|opened| opened.split_once(']')) else {
            return Err(flawed(Flaw("has a bracket that lacks its partner"))
                .with_hint("write [[ or ]] for the bracket itself"));
        };
        let inside = inside.replace(is_space, "");
        let marker = Marker::read(&inside).map_err(flawed)?;
        let is_lacking = match moment_type {
            AtomicType::Date => marker.component.is_of_time(),
            AtomicType::Time => marker.component.is_of_date(),
            _ => false,
        };
        if is_lacking {
            let message =
                format!("an xs:{} has nothing to put for the marker {}", moment_type.name(), quoted(&inside));
            return Err(Error::coded("FOFD1350", message).with_hint("[M] is the month, and [m] the minute"));
        }
        writer.write(&marker, &mut output).map_err(flawed)?;
        room_for(output.len())?;
        rest = after;
    }
    Ok(output + rest)
}

/// The standard has a result say when it is not in the language or calendar that was asked for.
fn fallback_notes(locale: Locale<'_>) -> String {
    let mut notes = String::new();
    if locale.calendar == Calendar::Other {
        notes.push_str("[Calendar: AD]");
    }
    let language = locale.language.and_then(|tag| tag.trim().split('-').next()).unwrap_or("");
    if !language.is_empty() && !language.eq_ignore_ascii_case("en") {
        notes.push_str("[Language: en]");
    }
    notes
}

struct Writer {
    local: LocalMoment,
    calendar: Calendar,
}

impl Writer {
    fn write(&self, marker: &Marker<'_>, output: &mut String) -> Result<(), Flaw> {
        let moment = &self.local.moment;
        let date = date_in_same_calendar(moment);
        let day_of_week = date.weekday().to_monday_zero_offset().unsigned_abs();
        let name_case = Case::of_name_token(marker.token);
        let named = |name: &str, output: &mut String| {
            write_name(name, name_case.unwrap_or(Case::Lower), marker, output);
            Ok(())
        };

        let number: u32 = match marker.component {
            Component::Zone | Component::ZoneFromGmt => return self.local.write_zone(marker, output),
            Component::Fraction => return write_fraction(moment.nanosecond, marker, output),
            Component::Era => return named(self.era(), output),
            Component::Calendar if self.calendar == Calendar::Iso => return named("iso", output),
            Component::Calendar => return named("ad", output),
            Component::HalfDay => return named(if moment.hour < 12 { "am" } else { "pm" }, output),
            Component::Month if name_case.is_some() => {
                return named(english::MONTHS[date.month() as usize - 1], output);
            }
            Component::DayOfWeek if Numbering::of_token(marker.token)?.is_none() => {
                return named(english::DAYS[usize::from(day_of_week)], output);
            }
            Component::Year => moment.year.unsigned_abs(),
            Component::Month => moment.month.into(),
            Component::Day => moment.day.into(),
            Component::DayOfYear => date.day_of_year().unsigned_abs().into(),
            Component::DayOfWeek => u32::from(day_of_week) + 1,
            Component::WeekOfYear => date.iso_week_date().week().unsigned_abs().into(),
            Component::WeekOfMonth => week_of_month(date).into(),
            Component::Hour => moment.hour.into(),
            Component::HourOfHalfDay => (u32::from(moment.hour) + 11) % 12 + 1,
            Component::Minute => moment.minute.into(),
            Component::Second => moment.second.into(),
        };
        write_number(number, marker, output)
    }

    fn era(&self) -> &'static str {
        match self.calendar {
            Calendar::Iso if self.local.moment.year < 0 => "-",
            Calendar::Iso => "",
            Calendar::AnnoDomini | Calendar::Other if self.local.moment.year > 0 => "ad",
            Calendar::AnnoDomini | Calendar::Other => "bc",
        }
    }
}

/// The same day in a year that `jiff` can hold and that has the same weekdays, as every 400th has.
fn date_in_same_calendar(moment: &Moment) -> Date {
    let year = 2000 + moment.year.rem_euclid(400) as i16;
    Date::new(year, moment.month as i8, moment.day as i8).unwrap_or_default()
}

/// A week belongs to the month that its Thursday is in.
fn week_of_month(date: Date) -> u8 {
    const THURSDAY: i8 = 4;
    let days_to_thursday = THURSDAY - date.weekday().to_monday_one_offset();
    let thursday = date.saturating_add(jiff::Span::new().days(days_to_thursday));
    thursday.day().unsigned_abs().div_ceil(7)
}

fn write_number(mut number: u32, marker: &Marker<'_>, output: &mut String) -> Result<(), Flaw> {
    let default_digits =
        if matches!(marker.component, Component::Minute | Component::Second) { 2 } else { 1 };
    let mut numbering =
        Numbering::of_token(marker.token)?.unwrap_or_else(|| Numbering::digits(default_digits));

    // Only a year loses its first digits for want of room.
    if marker.component == Component::Year {
        let pattern_width = match &numbering {
            Numbering::Digits(pattern) => Some(pattern.digit_signs()).filter(|&signs| signs > 1),
            _ => None,
        };
        let width = marker.most_width().or(pattern_width);
        if let Some(modulus) = width.and_then(|width| 10_u32.checked_pow(width.try_into().ok()?)) {
            number %= modulus;
        }
    }

    if let Numbering::Digits(pattern) = &mut numbering {
        pattern.mandatory = pattern.mandatory.max(marker.least_width());
    }
    let mut written = String::new();
    numbering.write(number.into(), marker.form, &mut written);
    write_padded(&written, marker, output);
    Ok(())
}

/// Digits for which there is no room are cut off, and not rounded.
fn write_fraction(nanosecond: u32, marker: &Marker<'_>, output: &mut String) -> Result<(), Flaw> {
    let pattern = DigitPattern::of_token(marker.token, Side::Fraction)?;
    let mut pattern = pattern.unwrap_or(DigitPattern::plain(DigitFamily::ASCII, 1));
    let most = match marker.width {
        Some(_) => marker.most_width().map(|most| most.max(pattern.mandatory)),
        None => Some(pattern.digit_signs()).filter(|&signs| signs > 1),
    };
    pattern.mandatory = pattern.mandatory.max(marker.least_width());

    let mut digits = format!("{nanosecond:09}");
    digits.truncate(most.unwrap_or(usize::MAX));
    pattern.write_fraction(digits.as_bytes(), output);
    Ok(())
}

/// A name that is too long is cut to its usual three letters, if the width allows that.
fn write_name(name: &str, case: Case, marker: &Marker<'_>, output: &mut String) {
    const USUAL_ABBREVIATION: usize = 3;
    let length = match marker.most_width() {
        Some(most) if most < name.len() => most.min(marker.least_width().max(USUAL_ABBREVIATION)),
        _ => name.len(),
    };
    if length > 0 {
        write_padded(&case.apply(&name[..length]), marker, output);
    }
}

fn write_padded(text: &str, marker: &Marker<'_>, output: &mut String) {
    output.push_str(text);
    output.extend(std::iter::repeat_n(' ', marker.least_width().saturating_sub(text.chars().count())));
}
