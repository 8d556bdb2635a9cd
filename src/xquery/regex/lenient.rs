//! Reading a pattern in the `regex` crate's own syntax where it can be, and otherwise in XPath's.
//!
//! The exception is XPath's subtraction, `[a-z-[aeiou]]`, which the crate would accept and take for a union.

use regex::RegexBuilder;
use regex_syntax::ast::ErrorKind;
use regex_syntax::ast::parse::ParserBuilder;

use super::{Engine, Flags, Group, Reading, TOO_LARGE, unusable};
use crate::Result;

/// Enough for `\w{1,1000}`. The crate's own limit is reached before `\w{1,255}`.
const MOST_AUTOMATON_BYTES: usize = 64 << 20;

pub(super) fn read(pattern: &str, flags: Flags) -> Result<Reading> {
    let rewritten = if flags.is_literal {
        regex::escape(pattern)
    } else {
        let rewritten = rewrite_subtractions(pattern);
        if rewritten != pattern
            && let Ok(standard) = Reading::standard(pattern, flags)
        {
            return Ok(standard);
        }
        rewritten
    };
    let built = RegexBuilder::new(&rewritten)
        .case_insensitive(flags.ignores_case)
        .multi_line(flags.is_multi_line)
        .dot_matches_new_line(flags.dot_matches_all)
        .ignore_whitespace(flags.ignores_space)
        .size_limit(MOST_AUTOMATON_BYTES)
        .build();
    match built {
        Ok(regex) => Ok(Reading {
            groups: vec![Group::default(); regex.captures_len() - 1],
            engine: Engine::Automaton(regex),
            at_final_newline: None,
            is_standard: false,
        }),
        // Read as XPath's, it might work, but `\w` would change its meaning with the count after it.
        Err(regex::Error::CompiledTooBig(_)) => Err(unusable(pattern, TOO_LARGE)),
        Err(_) if seems_meant_as_xpath(&rewritten, flags) => Reading::standard(pattern, flags),
        Err(error) => Reading::standard(pattern, flags).map_err(|_| {
            // The lines before the last quote the pattern, with a caret.
            let report = error.to_string();
            unusable(pattern, report.lines().last().unwrap_or("").trim_start_matches("error: "))
        }),
    }
}

/// Whether the crate stops at something such as `\1` or `\i`, so that its complaint would mislead.
fn seems_meant_as_xpath(pattern: &str, flags: Flags) -> bool {
    let parsed = ParserBuilder::new().ignore_whitespace(flags.ignores_space).build().parse(pattern);
    parsed.is_err_and(|error| {
        matches!(error.kind(), ErrorKind::UnsupportedBackreference | ErrorKind::EscapeUnrecognized)
    })
}

/// A class in brackets that has yet to close. Its places are bytes of the rewritten pattern.
struct OpenClass {
    bracket: usize,
    /// Where its members start, after any `^`.
    members: usize,
    /// Whether it follows one plain hyphen, which follows a member of another class.
    follows_hyphen: bool,
}

/// Turns each `[a-z-[aeiou]]` into the crate's `[[a-z]--[aeiou]]`.
fn rewrite_subtractions(pattern: &str) -> String {
    let mut rewritten = String::new();
    let mut open: Vec<OpenClass> = Vec::new();
    let mut hyphens_in_a_row = 0_usize;
    let mut characters = pattern.chars().peekable();
    while let Some(character) = characters.next() {
        let place = rewritten.len();
        rewritten.push(character);
        match character {
            '\\' => rewritten.extend(characters.next()),
            '[' => {
                let follows_hyphen = hyphens_in_a_row == 1
                    && open.last().is_some_and(|outer| outer.members + 1 < place)
                    // `[:alpha:]` is one of the crate's named classes.
                    && !starts_named_class(characters.clone());
                rewritten.extend(characters.next_if_eq(&'^'));
                open.push(OpenClass { bracket: place, members: rewritten.len(), follows_hyphen });
            }
            // To the crate, a `]` that comes first is a member.
            ']' => {
                if let Some(inner) = open.pop_if(|class| class.members < place)
                    && let Some(outer) = open.last()
                    && inner.follows_hyphen
                    && characters.peek() == Some(&']')
                {
                    rewritten.insert_str(inner.bracket - 1, "]-");
                    rewritten.insert(outer.bracket, '[');
                }
            }
            _ => {}
        }
        hyphens_in_a_row = if character == '-' { hyphens_in_a_row + 1 } else { 0 };
    }
    rewritten
}

/// Whether what follows a bracket is like `:alpha:`.
fn starts_named_class(mut characters: impl Iterator<Item = char>) -> bool {
    characters.next() == Some(':') && characters.find(|&c| !c.is_ascii_lowercase() && c != '^') == Some(':')
}
