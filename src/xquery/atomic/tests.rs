//! Expected values come from the standards, from `jiff`, or from arithmetic by hand.

use super::Operator::{Add, Divide, IntegerDivide, Modulo, Multiply, Subtract};
use super::*;
use crate::Result;
use crate::node::Comparison;
use crate::xquery::collation::Collation;

/// Reads a type's name, a space and a value.
fn read(written: &str) -> Result<Atomic> {
    let (kind, text) = written.split_once(' ').unwrap();
    Atomic::string(text).cast(AtomicType::named(kind).unwrap())
}

fn value(written: &str) -> Atomic {
    read(written).unwrap()
}

/// The value's text, or the error's code.
fn outcome(result: Result<Atomic>) -> String {
    result.map_or_else(|error| error.code().unwrap().to_owned(), |value| value.to_string())
}

const LARGEST_INTEGER: &str = "integer 170141183460469231731687303715884105727";
const LEAST_INTEGER: &str = "integer -170141183460469231731687303715884105728";
const LARGEST_DECIMAL: &str = "decimal 79228162514264337593543950335";

#[test]
fn text_is_read_and_written_in_canonical_form() {
    for (written, expected) in [
        ("double  +INF ", "INF"),
        ("double inf", "FORG0001"),
        ("double -0", "-0"),
        ("double 1000000", "1.0E6"),
        ("float 0.000001", "0.000001"),
        ("double .00000015", "1.5E-7"),
        ("decimal -0.0", "0"),
        ("decimal +01.50", "1.5"),
        ("decimal 1e3", "FORG0001"),
        ("decimal 0.99999999999999999999999999999999", "1"),
        ("decimal 79228162514264337593543950336", "FOCA0001"),
        ("integer 170141183460469231731687303715884105728", "FOCA0003"),
        ("long 170141183460469231731687303715884105728", "FORG0001"),
        ("byte 128", "FORG0001"),
        ("token  a \n b ", "a b"),
        ("duration -P14M1DT36H0.50S", "-P1Y2M2DT12H0.5S"),
        ("duration P1DT", "FORG0001"),
        ("duration PT9223372036854775808S", "FODT0002"),
        ("dateTime 1999-12-31T24:00:00-00:00", "2000-01-01T00:00:00Z"),
        ("date 0000-02-29", "0000-02-29"),
        ("date 1900-02-29", "FORG0001"),
        ("dateTime 2147483647-12-31T24:00:00", "FODT0001"),
        ("gMonthDay --02-29+14:00", "--02-29+14:00"),
        ("gDay ---01+14:01", "FORG0001"),
        ("hexBinary 0fb7", "0FB7"),
        ("base64Binary AB==", "FORG0001"),
    ] {
        assert_eq!(outcome(read(written)), expected, "{written}");
    }
}

#[test]
fn arithmetic_is_exact_or_fails() {
    for (left, operator, right, expected) in [
        (LARGEST_INTEGER, Add, "integer 1", "FOAR0002"),
        (LEAST_INTEGER, IntegerDivide, "integer -1", "FOAR0002"),
        (LEAST_INTEGER, Modulo, "integer -1", "0"),
        (LARGEST_INTEGER, Divide, LARGEST_INTEGER, "1"),
        (
            "integer 707110503417151076327861796605",
            Divide,
            "integer 76905491157367690069795938358",
            "9.194538553433431468714758891",
        ),
        (LARGEST_INTEGER, Modulo, "decimal 2.5", "2"),
        (LARGEST_DECIMAL, Add, "integer 1", "FOAR0002"),
        (LARGEST_DECIMAL, IntegerDivide, "integer 2", "39614081257132168796771975167"),
        ("decimal 1", Modulo, "decimal 0", "FOAR0001"),
        ("decimal -3.5", IntegerDivide, "integer 3", "-1"),
        ("untypedAtomic 1", Divide, "integer 0", "INF"),
        ("yearMonthDuration P2Y11M", Multiply, "double 2.3", "P6Y9M"),
        ("dayTimeDuration PT2H10M", Multiply, "double 2.1", "PT4H33M"),
        ("date 2000-03-31", Subtract, "yearMonthDuration P1M", "2000-02-29"),
        ("time 23:12:00+03:00", Add, "dayTimeDuration P1DT3H15M", "02:27:00+03:00"),
        ("date 2000-10-15-05:00", Subtract, "date 2000-10-10+02:00", "P5DT7H"),
        ("date 2000-01-01", Add, "duration P1D", "XPTY0004"),
    ] {
        let result = value(left).calculate(operator, &value(right), Zone::UTC);
        assert_eq!(outcome(result), expected, "{left} {operator:?} {right}");
    }
}

#[test]
fn rounding_looks_at_the_exact_value() {
    for (number, places, rounding, expected) in [
        ("double 35.425", 2, Rounding::HalfUp, "35.42"),
        ("decimal 35.425", 2, Rounding::HalfUp, "35.43"),
        ("double -0.5", 0, Rounding::HalfUp, "-0"),
        ("double 0.49999999999999994", 0, Rounding::HalfUp, "0"),
        ("decimal -2.5", 0, Rounding::HalfUp, "-2"),
        ("float 150.015", 2, Rounding::HalfToEven, "150.01"),
        ("integer -250", -2, Rounding::HalfToEven, "-200"),
        ("double 1.5", i128::MIN, Rounding::HalfUp, "0"),
        (LARGEST_INTEGER, -1, Rounding::HalfUp, "FOAR0002"),
    ] {
        assert_eq!(outcome(value(number).rounded(places, rounding)), expected, "{number} to {places}");
    }
}

#[test]
fn map_keys_are_stricter_than_sameness() {
    let rules = Rules { collation: &Collation::default(), zone: Zone::UTC };
    for (left, right, is_same_key) in [
        ("decimal 0.50", "float 0.5", true),
        ("integer 0", "double -0", true),
        ("float NaN", "double NaN", true),
        ("duration P1Y", "yearMonthDuration P12M", true),
        ("decimal 0.1", "double 0.1", false),
        ("decimal 0.1", "float 0.1", false),
        ("date 2000-01-01", "date 2000-01-01Z", false),
    ] {
        let left = value(left);
        let right = value(right);
        assert!(left.is_same(&right, rules), "{left}");
        assert_eq!(left.hash_for_sameness(rules), right.hash_for_sameness(rules), "{left}");
        assert_eq!(left.map_key() == right.map_key(), is_same_key, "{left}");
    }
}

#[test]
fn the_calendar_agrees_with_jiff() {
    let mut expected = jiff::civil::date(-401, 1, 1);
    let date = |year, month, day| Moment { year, month, day, ..Moment::REFERENCE }.checked();
    let mut moment = date(-401, 1, 1).unwrap();
    while expected.year() < 2500 {
        assert_eq!(date(expected.year().into(), expected.month() as u8, expected.day() as u8), Some(moment));
        assert_eq!(moment.day_of_year() as i16, expected.day_of_year(), "{expected}");
        expected += jiff::Span::new().days(97);
        moment = moment.plus_nanoseconds(97 * duration::DAY).unwrap();
    }
}

#[test]
fn nothing_panics_at_the_limits() {
    let rules = Rules { collation: &Collation::default(), zone: Zone { minutes: -840 } };
    let extremes = [
        LARGEST_INTEGER,
        LEAST_INTEGER,
        LARGEST_DECIMAL,
        "integer 0",
        "decimal -0.0000000000000000000000000001",
        "double 1.7976931348623157E308",
        "double 5e-324",
        "float -INF",
        "double NaN",
        "untypedAtomic é",
        "yearMonthDuration -P9223372036854775807M",
        "dayTimeDuration PT9223372036854775807.999999999S",
        "dayTimeDuration -PT0.000000001S",
        "dateTime 2147483647-12-31T23:59:59.999999999-14:00",
        "dateTime -2147483648-01-01T00:00:00",
        "time 00:00:00",
    ]
    .map(value);
    for left in &extremes {
        left.map_key();
        outcome(left.signed(true));
        for places in [i128::MIN, -1, 0, 1, 29, i128::MAX] {
            outcome(left.rounded(places, Rounding::Ceiling));
        }
        for right in &extremes {
            outcome(left.cast(right.atomic_type()));
            outcome(left.compare_generally(Comparison::Less, right, rules).map(Atomic::Boolean));
            for operator in [Add, Subtract, Multiply, Divide, IntegerDivide, Modulo] {
                outcome(left.calculate(operator, right, rules.zone));
            }
        }
    }
}
