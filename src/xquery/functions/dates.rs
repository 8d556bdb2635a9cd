//! Functions on dates, times and durations.

use super::{Builtin, Call, ietf_date};
use crate::xquery::atomic::{Atomic, AtomicType, Duration, Moment, Zone};
use crate::xquery::item::Sequence;
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Builtin] = &[
    Builtin::new("current-dateTime() as xs:dateTimeStamp", |call| now(call, AtomicType::DateTimeStamp)),
    Builtin::new("current-date() as xs:date", |call| now(call, AtomicType::Date)),
    Builtin::new("current-time() as xs:time", |call| now(call, AtomicType::Time)),
    Builtin::new(
        "implicit-timezone() as xs:dayTimeDuration",
        |call| Ok(offset(call.evaluator.zone()).into()),
    ),
    Builtin::new("dateTime(xs:date?, xs:time?) as xs:dateTime?", combine),
    Builtin::new("parse-ietf-date(xs:string?) as xs:dateTime?", |call| {
        let moment = call.optional_text(0).map(ietf_date::parse).transpose()?;
        Ok(moment.map(|moment| Atomic::Moment(moment, AtomicType::DateTime)).into())
    }),
    Builtin::new("years-from-duration(xs:duration?) as xs:integer?", |call| {
        Ok(duration(call, 0).map(|duration| duration.components().years).into())
    }),
    Builtin::new("months-from-duration(xs:duration?) as xs:integer?", |call| {
        Ok(duration(call, 0).map(|duration| duration.components().months).into())
    }),
    Builtin::new("days-from-duration(xs:duration?) as xs:integer?", |call| {
        Ok(duration(call, 0).map(|duration| duration.components().days).into())
    }),
    Builtin::new("hours-from-duration(xs:duration?) as xs:integer?", |call| {
        Ok(duration(call, 0).map(|duration| duration.components().hours).into())
    }),
    Builtin::new("minutes-from-duration(xs:duration?) as xs:integer?", |call| {
        Ok(duration(call, 0).map(|duration| duration.components().minutes).into())
    }),
    Builtin::new("seconds-from-duration(xs:duration?) as xs:decimal?", |call| {
        Ok(duration(call, 0).map(|duration| Atomic::Decimal(duration.components().seconds)).into())
    }),
    Builtin::new("year-from-dateTime(xs:dateTime?) as xs:integer?", year),
    Builtin::new("month-from-dateTime(xs:dateTime?) as xs:integer?", month),
    Builtin::new("day-from-dateTime(xs:dateTime?) as xs:integer?", day),
    Builtin::new("hours-from-dateTime(xs:dateTime?) as xs:integer?", hours),
    Builtin::new("minutes-from-dateTime(xs:dateTime?) as xs:integer?", minutes),
    Builtin::new("seconds-from-dateTime(xs:dateTime?) as xs:decimal?", seconds),
    Builtin::new("timezone-from-dateTime(xs:dateTime?) as xs:dayTimeDuration?", timezone),
    Builtin::new("year-from-date(xs:date?) as xs:integer?", year),
    Builtin::new("month-from-date(xs:date?) as xs:integer?", month),
    Builtin::new("day-from-date(xs:date?) as xs:integer?", day),
    Builtin::new("timezone-from-date(xs:date?) as xs:dayTimeDuration?", timezone),
    Builtin::new("hours-from-time(xs:time?) as xs:integer?", hours),
    Builtin::new("minutes-from-time(xs:time?) as xs:integer?", minutes),
    Builtin::new("seconds-from-time(xs:time?) as xs:decimal?", seconds),
    Builtin::new("timezone-from-time(xs:time?) as xs:dayTimeDuration?", timezone),
    Builtin::new("adjust-dateTime-to-timezone(xs:dateTime?, xs:dayTimeDuration?) as xs:dateTime?", |call| {
        adjust(call, AtomicType::DateTime)
    })
    .optional(1),
    Builtin::new("adjust-date-to-timezone(xs:date?, xs:dayTimeDuration?) as xs:date?", |call| {
        adjust(call, AtomicType::Date)
    })
    .optional(1),
    Builtin::new("adjust-time-to-timezone(xs:time?, xs:dayTimeDuration?) as xs:time?", |call| {
        adjust(call, AtomicType::Time)
    })
    .optional(1),
];

fn moment(call: &Call<'_, '_>, index: usize) -> Option<Moment> {
    if let Atomic::Moment(moment, _) = call.atomic(index)? { Some(*moment) } else { None }
}

fn duration(call: &Call<'_, '_>, index: usize) -> Option<Duration> {
    if let Atomic::Duration(duration, _) = call.atomic(index)? { Some(*duration) } else { None }
}

fn offset(zone: Zone) -> Atomic {
    Atomic::Duration(zone.duration(), AtomicType::DayTimeDuration)
}

fn now(call: &Call<'_, '_>, kind: AtomicType) -> Result<Sequence> {
    Ok(Atomic::Moment(call.evaluator.now().narrowed(kind), kind).into())
}

fn combine(call: &mut Call<'_, '_>) -> Result<Sequence> {
    let Some((date, time)) = moment(call, 0).zip(moment(call, 1)) else { return Ok(Sequence::EMPTY) };
    if let Some((of_date, of_time)) = date.zone.zip(time.zone)
        && of_date != of_time
    {
        let message = format!("the date is in the time zone {of_date}, but the time is in {of_time}");
        return Err(Error::coded("FORG0008", message).with_hint("use adjust-time-to-timezone()"));
    }
    let both =
        Moment { year: date.year, month: date.month, day: date.day, zone: date.zone.or(time.zone), ..time };
    Ok(Atomic::Moment(both, AtomicType::DateTime).into())
}

fn adjust(call: &Call<'_, '_>, kind: AtomicType) -> Result<Sequence> {
    let zone = match call.arity() {
        1 => Some(call.evaluator.zone()),
        _ => duration(call, 1).map(Zone::from_duration).transpose()?,
    };
    let Some(moment) = moment(call, 0) else { return Ok(Sequence::EMPTY) };
    Ok(Atomic::Moment(moment.adjusted(zone)?.narrowed(kind), kind).into())
}

fn year(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| i128::from(moment.year)).into())
}

fn month(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| i128::from(moment.month)).into())
}

fn day(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| i128::from(moment.day)).into())
}

fn hours(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| i128::from(moment.hour)).into())
}

fn minutes(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| i128::from(moment.minute)).into())
}

fn seconds(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).map(|moment| Atomic::Decimal(moment.seconds())).into())
}

fn timezone(call: &mut Call<'_, '_>) -> Result<Sequence> {
    Ok(moment(call, 0).and_then(|moment| moment.zone).map(offset).into())
}
