//! The expected values are from section 5.6 of Functions and Operators 3.1, and the `regex` crate's manual.

use super::Dialect::{Lenient, Standard};
use super::*;
use crate::budget::Budget;

fn is_match(dialect: Dialect, text: &str, pattern: &str, flags: &str) -> Result<bool> {
    Regex::cached(Source { pattern, flags, dialect })?.is_match(text)
}

fn replace(dialect: Dialect, text: &str, pattern: &str, with: &str, flags: &str) -> Result<String> {
    let regex = Regex::cached(Source { pattern, flags, dialect })?;
    Ok(Replacement::new(&regex, with)?.apply(text, || Ok(()))?.into_owned())
}

#[test]
fn patterns_have_xpaths_meaning() {
    for (text, pattern, flags, expected) in [
        ("a", "^[a-z-[aeiou]]$", "", false),
        ("b", "^[a-z-[aeiou]]$", "", true),
        ("i", "[A-Z-[IO]]", "i", false),
        ("m", r"\p{Lu}", "i", false),
        ("_", r"\w", "", false),
        ("+", r"\w", "", true),
        ("\u{A0}", r"\s", "", false),
        ("\u{2028}", r"\p{Zl}", "", true),
        ("\r", ".", "", false),
        ("\r", ".", "s", true),
        ("x:é-1", r"^\i\c*$", "", true),
        ("λ", r"\p{IsGreek}", "", true),
        ("a", r"\p{IsLowSurrogates}", "", false),
        ("a#b", "a # c", "x", false),
        ("a b", "a [ ] b", "x", true),
        ("A.", "a.", "qi", true),
        ("ab", "a.", "q", false),
        ("a\n", "a$", "", false),
        ("a\n", "a$", "m", true),
        ("a\n", "^$", "m", false),
        ("a\n\n", "^$", "m", true),
        ("Mum", r"([md])[aeiou]\1", "i", true),
        ("Mum", r"([md])[aeiou]\1", "", false),
        ("b", r"^(a)?b\1$", "", true),
        ("aa", r"(?:)*(?:){2}(a)\1", "", true),
        ("aa9", r"^(.)\19$", "", true),
        ("abc", r"^\w{1,255}$", "", true),
        ("abc", r"^\w{4,5000}$", "", false),
        ("aaa", "a{2147483647}", "", false),
    ] {
        assert_eq!(is_match(Standard, text, pattern, flags).unwrap(), expected, "{text:?} {pattern} {flags}");
    }
}

#[test]
fn what_xpath_lacks_is_refused() {
    let deep = "(".repeat(10_000);
    for pattern in [r"\b", "(?i)a", "a**", "a{2,1}", "[]", "[b-a]", r"(a\1)", r"\p{Greek}", "a]", "a)", &deep]
    {
        assert_eq!(is_match(Standard, "", pattern, "").unwrap_err().code(), Some("FORX0002"), "{pattern}");
    }
    assert_eq!(is_match(Standard, "", "a", "g").unwrap_err().code(), Some("FORX0001"));
    assert_eq!(replace(Standard, "a", "a*", "", "").unwrap_err().code(), Some("FORX0003"));
    assert_eq!(replace(Standard, "a", "a", "$", "").unwrap_err().code(), Some("FORX0004"));
}

#[test]
fn replacements_name_groups() {
    assert_eq!(replace(Standard, "abcd", "(ab)|(a)", "[1=$1][2=$2]", "").unwrap(), "[1=ab][2=]cd");
    assert_eq!(replace(Standard, "darted", "^(.*?)d(.*)$", r"$1c$20\$", "").unwrap(), "carted0$");
    assert_eq!(replace(Standard, "noon", r"(.)\1", "<$0$1>", "").unwrap(), "n<ooo>n");
    assert_eq!(replace(Standard, "a/b", "/", "$0", "q").unwrap(), "a$0b");
}

#[test]
fn the_lenient_dialect_has_both_syntaxes() {
    for (text, pattern, expected) in [
        ("a B", r"(?i)\bb", true),
        ("_", r"\w", true),
        ("a", "^[a-z-[aeiou]]$", false),
        ("a", r"\b[a-z-[aeiou]]", false),
        ("b", r"\b[a-z-[aeiou-[e]]]", true),
        ("1", r"\b[^a-z-[0-9]]", false),
        ("-", "[a-z--[aeiou]]", false),
        ("1", "[a-z-[:digit:]]", true),
        ("noon", r"(.)\1", true),
        ("a_c", r"^\w{1,255}$", true),
    ] {
        assert_eq!(is_match(Lenient, text, pattern, "").unwrap(), expected, "{text:?} {pattern}");
    }
    assert_eq!(replace(Lenient, "aéb", "b*", "-", "").unwrap(), "-a-é-");
}

#[test]
fn costly_work_ends_in_an_error() {
    let text = "a".repeat(1000);
    let error = Budget::new(100_000).enforce(|| replace(Standard, &text, "a", &text, "")).unwrap_err();
    assert!(error.message().contains("memory"), "{error}");
    assert!(is_match(Standard, "", "((a{2147483647}){2147483647}){2147483647}", "").is_err());
    assert!(
        !is_match(Standard, "", r"(a{9999999})(((\1{999}b){0,2147483647}){0,2147483647}){2,2147483647}", "")
            .unwrap()
    );
    assert!(is_match(Standard, "", "((){100000}){100000}", "").is_err());
}

#[test]
#[ignore = "takes some seconds without optimisation"]
fn endless_backtracking_ends_in_an_error() {
    let error = is_match(Standard, &"a".repeat(100), r"^(a|aa)+\1b", "").unwrap_err();
    assert_eq!(error.code(), Some("XPDY0130"));
}
