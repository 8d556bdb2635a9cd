//! Writes time zones, and moves a moment into the zone of a place such as `Europe/Paris`.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::Flaw;
use super::digits::{DigitFamily, DigitPattern, Side};
use super::english::Case;
use super::marker::{Component, Marker};
use crate::xquery::atomic::{Moment, Zone};

/// A moment as it is written.
pub(super) struct LocalMoment {
    pub moment: Moment,
    /// Such as `CEST`, if the place is known.
    zone_name: Option<String>,
}

impl LocalMoment {
    /// The moment stays as it is if it has no zone, or if the system's list of zones lacks the place.
    pub fn new(moment: Moment, place: Option<&str>) -> Self {
        place.and_then(|place| Self::moved(moment, place)).unwrap_or(Self { moment, zone_name: None })
    }

    fn moved(moment: Moment, place: &str) -> Option<Self> {
        let offset = Offset::from_seconds(i32::from(moment.zone?.minutes) * 60).ok()?;
        let date = jiff::civil::Date::new(moment.year.try_into().ok()?, moment.month as i8, moment.day as i8);
        let time = jiff::civil::Time::new(moment.hour as i8, moment.minute as i8, moment.second as i8, 0);
        let instant = offset.to_timestamp(DateTime::from_parts(date.ok()?, time.ok()?)).ok()?;

        let time_zone = TimeZone::get(place).ok()?;
        let there = time_zone.to_offset_info(instant);
        // Before standard time, offsets had seconds, which a `Zone` has not.
        let minutes = there.offset().seconds() / 60;
        let local = Offset::from_seconds(minutes * 60).ok()?.to_datetime(instant);
        let moment = Moment {
            year: local.year().into(),
            month: local.month() as u8,
            day: local.day() as u8,
            hour: local.hour() as u8,
            minute: local.minute() as u8,
            zone: Some(Zone { minutes: minutes as i16 }),
            ..moment
        };
        // A zone without a name of its own has its offset for one.
        let name = Some(there.abbreviation()).filter(|name| name.starts_with(char::is_alphabetic));
        Some(Self { moment, zone_name: name.map(String::from) })
    }

    pub fn write_zone(&self, marker: &Marker<'_>, output: &mut String) -> Result<(), Flaw> {
        let pattern = DigitPattern::of_token(marker.token, Side::Whole)?;
        if marker.token == "Z"
            && let Some(letter) = military_letter(self.moment.zone)
        {
            output.push(letter);
            return Ok(());
        }
        let Some(zone) = self.moment.zone else { return Ok(()) };
        let name = self.zone_name.as_deref().or((zone.minutes == 0).then_some("GMT"));
        if let Some((case, name)) = Case::of_name_token(marker.token).zip(name) {
            output.push_str(&case.apply(&name.to_lowercase()));
        } else if marker.is_traditional && zone.minutes == 0 {
            output.push('Z');
        } else {
            if marker.component == Component::ZoneFromGmt {
                output.push_str("GMT");
            }
            write_offset(zone, pattern.as_ref(), output);
        }
        Ok(())
    }
}

/// Only whole hours up to twelve have a letter. `J` is local time.
fn military_letter(zone: Option<Zone>) -> Option<char> {
    const FROM_WEST_TO_EAST: &str = "YXWVUTSRQPONZABCDEFGHIKLM";
    let Some(Zone { minutes }) = zone else { return Some('J') };
    let place = usize::try_from(minutes / 60 + 12).ok().filter(|_| minutes % 60 == 0)?;
    FROM_WEST_TO_EAST.chars().nth(place)
}

/// With no pattern, it is written as `+01:00`.
fn write_offset(zone: Zone, pattern: Option<&DigitPattern>, output: &mut String) {
    let hours = zone.minutes.unsigned_abs() / 60;
    let minutes = zone.minutes.unsigned_abs() % 60;
    let family = pattern.map_or(DigitFamily::ASCII, |pattern| pattern.family);
    let write = |number: u16, digits: usize, output: &mut String| {
        DigitPattern::plain(family, digits).write_whole(number.to_string().as_bytes(), output);
    };

    output.push(if zone.minutes < 0 { '-' } else { '+' });
    match pattern {
        Some(pattern) if !pattern.separators.is_empty() => {
            let separator = pattern.separators[0];
            write(hours, pattern.mandatory.saturating_sub(separator.distance), output);
            output.push(separator.symbol);
        }
        Some(pattern) if pattern.digit_signs() > 2 => {
            write(hours, pattern.mandatory.saturating_sub(2), output)
        }
        Some(pattern) if minutes == 0 => return write(hours, pattern.mandatory, output),
        _ => {
            write(hours, pattern.map_or(2, |pattern| pattern.mandatory), output);
            output.push(':');
        }
    }
    write(minutes, 2, output);
}
