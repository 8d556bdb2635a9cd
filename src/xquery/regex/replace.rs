//! Replacing the matches in a text.

use std::borrow::Cow;

use super::{Dialect, Regex};
use crate::budget::room_for;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// What takes the place of each match of an expression, such as `$2, $1`.
pub(crate) struct Replacement<'r> {
    regex: &'r Regex,
    parts: Vec<Part<'r>>,
}

enum Part<'r> {
    Text(&'r str),
    WholeMatch,
    Group(usize),
}

impl<'r> Replacement<'r> {
    /// It fails with `FORX0003` or `FORX0004`.
    pub fn new(regex: &'r Regex, text: &'r str) -> Result<Self> {
        // In the crate's own syntax, `^` and the like can be replaced.
        if regex.reading.is_standard {
            regex.check_divides()?;
        }
        let literal = || vec![Part::Text(text)];
        let parts = match regex.dialect {
            _ if !regex.flags.is_literal => parts(regex, text)?,
            Dialect::Standard => literal(),
            // Here the flag `q` is about the pattern, and leaves `$0` its meaning.
            Dialect::Lenient => parts(regex, text).unwrap_or_else(|_| literal()),
        };
        Ok(Self { regex, parts })
    }

    /// `text` with each match replaced, or `text` itself if it has none. It calls `tick` for each match, and
    /// fails if the result does not fit in the budget.
    pub fn apply<'t>(&self, text: &'t str, mut tick: impl FnMut() -> Result<()>) -> Result<Cow<'t, str>> {
        let mut matches = if self.parts.iter().any(|part| matches!(part, Part::Group(_))) {
            self.regex.matches_with_groups(text)
        } else {
            self.regex.matches(text)
        };
        let mut next = matches.next_match()?;
        if next.is_none() {
            return Ok(Cow::Borrowed(text));
        }

        room_for(text.len())?;
        let mut result = String::with_capacity(text.len());
        let mut append = |more: &str| room_for(result.len() + more.len()).map(|()| result.push_str(more));
        let mut done = 0;
        while let Some(found) = next {
            tick()?;
            append(&text[done..found.start])?;
            for part in &self.parts {
                append(match part {
                    Part::Text(plain) => plain,
                    Part::WholeMatch => &text[found.clone()],
                    Part::Group(number) => matches.group(*number).map_or("", |group| &text[group]),
                })?;
            }
            done = found.end;
            next = matches.next_match()?;
        }
        append(&text[done..])?;
        Ok(Cow::Owned(result))
    }
}

fn parts<'r>(regex: &Regex, text: &'r str) -> Result<Vec<Part<'r>>> {
    let stray = |mark: &str| {
        let message = format!(r"in the replacement {}, write `\{mark}` for a plain `{mark}`", quoted(text));
        Error::coded("FORX0004", message)
    };
    let mut parts = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        room_for(size_of_val(parts.as_slice()))?;
        let (part, after) = if let Some(escaped) = rest.strip_prefix('\\') {
            if !escaped.starts_with(['\\', '$']) {
                return Err(stray(r"\"));
            }
            (Part::Text(&escaped[..1]), &escaped[1..])
        } else if let Some(digits) = rest.strip_prefix('$') {
            group_reference(regex, digits).ok_or_else(|| stray("$"))?
        } else {
            let (plain, after) = rest.split_at(rest.find(['\\', '$']).unwrap_or(rest.len()));
            (Part::Text(plain), after)
        };
        parts.push(part);
        rest = after;
    }
    Ok(parts)
}

/// Reads the number that `text` starts with. Also returns what follows it.
fn group_reference<'r>(regex: &Regex, text: &'r str) -> Option<(Part<'r>, &'r str)> {
    // A further digit belongs to the number only while that is no higher than this.
    let highest = if regex.reading.is_standard { regex.group_count().max(9) } else { regex.group_count() };
    let mut digits = text.chars().map_while(|c| c.to_digit(10)).map(|digit| digit as usize);
    let mut number = digits.next()?;
    let mut length = 1;
    while let Some(longer) =
        digits.next().map(|digit| number * 10 + digit).filter(|&longer| longer <= highest)
    {
        number = longer;
        length += 1;
    }
    Some((if number == 0 { Part::WholeMatch } else { Part::Group(number) }, &text[length..]))
}
