//! Pictures whose results Functions and Operators 3.1 gives as examples, or decides by its rules.

use super::*;
use crate::xquery::atomic::{Atomic, AtomicType};
use crate::xquery::core::DecimalFormat;

fn value(text: &str, atomic_type: AtomicType) -> Atomic {
    Atomic::string(text).cast(atomic_type).unwrap()
}

/// The result, or the code of the error.
fn outcome(result: crate::Result<String>) -> String {
    result.unwrap_or_else(|error| error.code().unwrap().into())
}

#[test]
fn integers() {
    for (number, picture, expected) in [
        (123, "0000", "0123"),
        (123, "w", "one hundred and twenty-three"),
        (2_000_040, "Ww;o", "Two Million and Fortieth"),
        (21, "1;o", "21st"),
        (112, "1;o", "112th"),
        (7, "a", "g"),
        (27, "A", "AA"),
        (57, "I", "LVII"),
        (0, "I", "0"),
        (1234, "#;##0;", "1;234"),
        (-1_000_000, "0'000", "-1'000'000"),
        (15, "๐๐๑", "๐๑๕"),
        (1, "0#", "FODF1310"),
    ] {
        assert_eq!(outcome(format_integer(number, picture)), expected, "{picture}");
    }
    assert!(format_integer(i128::MIN, "w").unwrap().starts_with("-one hundred and seventy undecillion"));
}

#[test]
fn numbers() {
    for (number, picture, expected) in [
        ("12345.6", "#,###.00", "12,345.60"),
        ("12345678.9", "9,999.99", "12,345,678.90"),
        ("123.9", "9999", "0124"),
        ("0.14", "01%", "14%"),
        ("-6", "000", "-006"),
        ("-6", "0;(0)", "(6)"),
        ("1234.5678", "00.000e0", "12.346e2"),
        ("0.234", "0.0e0", "2.3e-1"),
        ("0.234", "#.00e0", "0.23e0"),
        ("0.234", ".00e0", ".23e0"),
        ("2.5", "0", "2"),
        ("0.0035", "0.000", "0.004"),
        ("999.95", "0.0", "1000.0"),
        ("100", "0", "100"),
        ("1", "0.0.0", "FODF1310"),
    ] {
        for number_type in [AtomicType::Decimal, AtomicType::Double] {
            let written = format_number(&value(number, number_type), picture, &DecimalFormat::default());
            assert_eq!(outcome(written), expected, "{number} as {picture}");
        }
    }
}

#[test]
fn dates_and_times() {
    let Atomic::Moment(moment, _) = value("2002-12-31T15:58:45.762+02:00", AtomicType::DateTime) else {
        panic!("not a moment");
    };
    for (picture, expected) in [
        ("[Y0001]-[M01]-[D01]", "2002-12-31"),
        ("[D1] [MI] [Y]", "31 XII 2002"),
        ("[D1o] [MNn], [Y]", "31st December, 2002"),
        ("[D01] [MN,*-3] [Y01]", "31 DEC 02"),
        ("[[[FNn]]] [d] [W]", "[Tuesday] 365 1"),
        ("[YWw]", "Two Thousand and Two"),
        ("[h]:[m01] [PN]", "3:58 PM"),
        ("[H01]:[m01]:[s01].[f001] [z]", "15:58:45.762 GMT+02:00"),
        ("[f01] [Z0] [Z0000] [ZZ]", "76 +2 +0200 B"),
        ("[Y", "FOFD1340"),
        ("[Y,99999999999999999999]", "FOFD1340"),
    ] {
        let written = format_moment(moment, AtomicType::DateTime, picture, Locale::default());
        assert_eq!(outcome(written), expected, "{picture}");
    }
    assert_eq!(outcome(format_moment(moment, AtomicType::Date, "[m]", Locale::default())), "FOFD1350");
    let german = Locale { language: Some("de"), ..Locale::default() };
    assert_eq!(outcome(format_moment(moment, AtomicType::Date, "[MNn]", german)), "[Language: en]December");
}
