//! Functions on regular expressions, which have the syntax of the regex crate.

use regex::{Regex, RegexBuilder};

use super::Parameter::Value;
use super::{Body, Call, Function, Last};
use crate::query::eval::Evaluated;
use crate::query::value::{PerRow, Texts, common_rows};
use crate::{Error, Result};

pub(super) const FUNCTIONS: &[Function] = &[
    Function::new("matches", &[Value, Value, Value], Body::Boolean(matches)).with_last(Last::Optional),
    Function::new("replace", &[Value, Value, Value, Value], Body::Text(replace)).with_last(Last::Optional),
];

fn matches(call: &mut Call<'_, '_>) -> Evaluated<PerRow<bool>> {
    let texts = call.texts(0)?;
    let mut regexes = Regexes { patterns: call.texts(1)?, flags: call.texts_or(2, "")?, latest: None };
    let rows = common_rows([texts.rows(), regexes.rows()]);
    (0..rows).map(|row| Ok(regexes.at(row, call)?.is_match(texts.at(row)))).collect()
}

fn replace(call: &mut Call<'_, '_>) -> Evaluated<Texts> {
    let texts = call.texts(0)?;
    let replacements = call.texts(2)?;
    let mut regexes = Regexes { patterns: call.texts(1)?, flags: call.texts_or(3, "")?, latest: None };
    let mut results = Texts::default();
    for row in 0..common_rows([texts.rows(), replacements.rows(), regexes.rows()]) {
        let regex = regexes.at(row, call)?;
        let replacement = translate_replacement(replacements.at(row), regex.captures_len())?;
        results.push(&regex.replace_all(texts.at(row), replacement));
    }
    Ok(results)
}

/// A regular expression as a query gives it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::query) struct RegexSource {
    pattern: String,
    flags: String,
}

impl RegexSource {
    fn compile(&self) -> Result<Regex> {
        let Self { pattern, flags } = self;
        if let Some(flag) = flags.chars().find(|flag| !"imsxq".contains(*flag)) {
            let error = Error::query(format!("unknown regular expression flag `{flag}`"));
            return Err(error.with_hint("the flags are i, m, s, x and q"));
        }
        let is_literal = flags.contains('q');
        RegexBuilder::new(&if is_literal { regex::escape(pattern) } else { pattern.clone() })
            .case_insensitive(flags.contains('i'))
            .multi_line(flags.contains('m'))
            .dot_matches_new_line(flags.contains('s'))
            .ignore_whitespace(flags.contains('x') && !is_literal)
            .build()
            .map_err(|error| {
                // The lines before the last quote the pattern, with a caret.
                let report = error.to_string();
                let cause = report.lines().last().unwrap_or("").trim_start_matches("error: ");
                Error::query(format!("`{pattern}` is not a regular expression that can be used: {cause}"))
            })
    }
}

/// The regular expression of each row.
struct Regexes {
    patterns: Texts,
    flags: Texts,
    /// That of the row before, which is nearly always the one wanted.
    latest: Option<Compiled>,
}

struct Compiled {
    source: RegexSource,
    regex: Regex,
}

impl Regexes {
    fn rows(&self) -> usize {
        common_rows([self.patterns.rows(), self.flags.rows()])
    }

    fn at(&mut self, row: usize, call: &mut Call<'_, '_>) -> Result<&Regex> {
        let pattern = self.patterns.at(row);
        let flags = self.flags.at(row);
        let compiled = match self.latest.take() {
            Some(latest) if latest.source.pattern == pattern && latest.source.flags == flags => latest,
            _ => {
                let source = RegexSource { pattern: pattern.to_owned(), flags: flags.to_owned() };
                let regex = call.evaluator.state.regexes.get_or_make(source.clone(), RegexSource::compile)?;
                Compiled { source, regex }
            }
        };
        Ok(&self.latest.insert(compiled).regex)
    }
}

/// Turns XPath's `$1`, `\$` and `\\` into the regex crate's `${1}`, `$$` and `\`. `groups` is how many
/// groups the expression has, counting the whole match.
fn translate_replacement(text: &str, groups: usize) -> Result<String> {
    let stray =
        |c: char| Error::query(format!("in the replacement `{text}`, write `\\{c}` for a plain `{c}`"));
    let digit_of = |c: &char| c.to_digit(10).map(|digit| digit as usize);
    let mut translated = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' => match characters.next() {
                Some('$') => translated.push_str("$$"),
                Some('\\') => translated.push('\\'),
                _ => return Err(stray('\\')),
            },
            '$' => {
                let mut group = characters.next().as_ref().and_then(digit_of).ok_or_else(|| stray('$'))?;
                // A further digit belongs to the number only if there is such a group.
                while let Some(digit) = characters.peek().and_then(digit_of)
                    && group * 10 + digit < groups
                {
                    group = group * 10 + digit;
                    characters.next();
                }
                translated.push_str(&format!("${{{group}}}"));
            }
            plain => translated.push(plain),
        }
    }
    Ok(translated)
}
