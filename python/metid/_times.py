"""XQuery's dates, times and durations as Python's, where those hold them exactly."""

import re
from datetime import date, datetime, time, timedelta

# Years and months have no fixed length, and Python keeps no more than six digits of a second.
_DURATION = re.compile(
    r"(?P<minus>-)?P(?:(?P<days>\d+)D)?"
    r"(?:T(?:(?P<hours>\d+)H)?(?:(?P<minutes>\d+)M)?(?:(?P<seconds>\d+)(?:\.(?P<fraction>\d{1,6}))?S)?)?"
)
_CLOCK = re.compile(r"(?P<whole>[^.]*?\d\d:\d\d:\d\d)(?:\.(?P<fraction>\d{1,6}))?(?P<zone>Z|[+-]\d\d:\d\d)?")


def native(type_name: str, text: str) -> date | time | datetime | timedelta | str:
    """The value of an XQuery type that is written as `text`, or else `text` itself."""
    try:
        if type_name == "xs:date":
            return date.fromisoformat(text)
        if type_name == "xs:time":
            return time.fromisoformat(_in_full(text))
        if type_name in ("xs:dateTime", "xs:dateTimeStamp"):
            return datetime.fromisoformat(_in_full(text))
        if type_name in ("xs:dayTimeDuration", "xs:duration"):
            return _duration(text)
    except (ValueError, OverflowError):
        # Such as a date with a time zone, a year before 1 or after 9999, or nanoseconds.
        pass
    return text


def _in_full(text: str) -> str:
    """A time, with or without a date, as Python 3.10 reads it: with no `Z` and no short fraction."""
    parts = _CLOCK.fullmatch(text)
    if not parts:
        raise ValueError(text)
    zone = "+00:00" if parts["zone"] == "Z" else parts["zone"] or ""
    return f"{parts['whole']}.{parts['fraction'] or '':0<6}{zone}"


def _duration(text: str) -> timedelta:
    parts = _DURATION.fullmatch(text)
    if not parts:
        raise ValueError(text)
    whole = {unit: int(parts[unit] or 0) for unit in ("days", "hours", "minutes", "seconds")}
    length = timedelta(**whole, microseconds=int(f"{parts['fraction'] or '':0<6}"))
    return -length if parts["minus"] else length
