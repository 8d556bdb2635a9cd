//! XPath's rules for strings and numbers, as pure functions.

use regex::{Regex, RegexBuilder};

use crate::xml::is_space;
use crate::{Error, Result};

/// Halves go up, so -0.5 becomes -0.
pub(super) fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

pub(super) fn substring(text: &str, start: f64, length: Option<f64>) -> impl Iterator<Item = char> {
    let (first, end) = (round(start), length.map_or(f64::INFINITY, |length| round(start) + round(length)));
    let places = (1u32..).map(f64::from).zip(text.chars());
    places
        .take_while(move |&(place, _)| place < end)
        .filter(move |&(place, _)| place >= first)
        .map(|(_, c)| c)
}

pub(super) fn normalize_space(text: &str, out: &mut String) {
    for (index, word) in text.split(is_space).filter(|word| !word.is_empty()).enumerate() {
        out.push_str(if index == 0 { "" } else { " " });
        out.push_str(word);
    }
}

pub(super) fn translate(text: &str, from: &str, to: &str, out: &mut String) {
    out.extend(text.chars().filter_map(|c| {
        from.chars().position(|other| other == c).map_or(Some(c), |place| to.chars().nth(place))
    }));
}

/// Whether the `xml:lang` value `tag` is the language `wanted` or a variety of it.
pub(super) fn is_language(tag: &str, wanted: &str) -> bool {
    tag.split_at_checked(wanted.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(wanted) && (rest.is_empty() || rest.starts_with('-'))
    })
}

pub(super) fn regex(pattern: &str, flags: &str) -> Result<Regex> {
    if let Some(flag) = flags.chars().find(|flag| !"imsxq".contains(*flag)) {
        return Err(Error::query(format!("unknown regular expression flag `{flag}`"))
            .with_hint("the flags are i, m, s, x and q"));
    }
    let mut builder =
        RegexBuilder::new(&if flags.contains('q') { regex::escape(pattern) } else { pattern.to_owned() });
    builder
        .case_insensitive(flags.contains('i'))
        .multi_line(flags.contains('m'))
        .dot_matches_new_line(flags.contains('s'));
    builder.ignore_whitespace(flags.contains('x') && !flags.contains('q')).build().map_err(|error| {
        let cause = error.to_string();
        let cause = cause.lines().last().unwrap_or("").trim_start_matches("error: ");
        Error::query(format!("`{pattern}` is not a regular expression that can be used: {cause}"))
    })
}

/// Turns XPath's `$1` and `\$` into the regex crate's `${1}` and `$$`.
pub(super) fn replacement(text: &str, groups: usize) -> Result<String> {
    let (mut out, mut chars) = (String::new(), text.chars().peekable());
    while let Some(c) = chars.next() {
        match (
            c,
            chars.next_if(|next| {
                (c == '\\' && matches!(next, '\\' | '$')) || (c == '$' && next.is_ascii_digit())
            }),
        ) {
            ('\\', Some('$')) => out.push_str("$$"),
            ('\\', Some(_)) => out.push('\\'),
            ('$', Some(digit)) => {
                let mut group = digit as usize - '0' as usize;
                while let Some(digit) = chars.next_if(|next| {
                    next.to_digit(10).is_some_and(|next| group * 10 + (next as usize) < groups)
                }) {
                    group = group * 10 + (digit as usize - '0' as usize);
                }
                out.push_str(&format!("${{{group}}}"));
            }
            ('\\' | '$', None) => {
                return Err(Error::query(format!(
                    "in the replacement `{text}`, write `\\{c}` for a plain `{c}`"
                )));
            }
            _ => out.push(c),
        }
    }
    Ok(out)
}

/// The name of the document that `reference` points to from the document named `base`.
pub(super) fn resolve_reference(base: &str, reference: &str) -> String {
    let reference = reference.trim_matches(is_space).split('#').next().unwrap_or("");
    if reference.is_empty() {
        return base.to_owned();
    }
    let mut parts: Vec<&str> =
        if reference.starts_with('/') { Vec::new() } else { base.split('/').collect() };
    parts.pop();
    for part in reference.split('/') {
        match part {
            "." => {}
            ".." if parts.last().is_some_and(|last| !matches!(*last, ".." | "")) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
