//! XPath's regular expressions, which are translated for the `regex` crate or, where it cannot serve, `fancy-regex`.
//!
//! | File | Holds |
//! | --- | --- |
//! | `flags` | The flags `s`, `m`, `i`, `x` and `q` |
//! | `translate` | Checking a pattern, and writing it in the crates' syntax |
//! | `lenient` | Reading a pattern in the `regex` crate's own syntax, as `metid query` allows |
//! | `engine` | The two crates behind one type |
//! | `matches`, `replace` | Going through the matches in a text, and replacing them |

mod engine;
mod flags;
mod lenient;
mod matches;
mod replace;
#[cfg(test)]
mod tests;
mod translate;

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use engine::Engine;
use flags::Flags;
pub(crate) use matches::Matches;
pub(crate) use replace::Replacement;
use translate::{Target, translate};

use super::quoting::quoted;
use crate::{Error, Result};

/// Which patterns are understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// XPath's, and no others.
    Standard,
    /// The `regex` crate's, with its meaning of `\w`, `.` and the flags, and then those of XPath that it lacks.
    Lenient,
}

/// A regular expression as a query gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Source<'s> {
    pub pattern: &'s str,
    pub flags: &'s str,
    pub dialect: Dialect,
}

/// A compiled regular expression.
pub(crate) struct Regex {
    pattern: String,
    written_flags: String,
    dialect: Dialect,
    flags: Flags,
    reading: Reading,
    matches_empty_text: bool,
}

/// What a pattern was understood to mean.
struct Reading {
    engine: Engine,
    /// To the `regex` crate, another line starts after a text's final newline, and to XPath none does. If the
    /// pattern can tell, this slower engine checks any match that reaches that place.
    at_final_newline: Option<Engine>,
    /// Those in parentheses, in the order in which they open.
    groups: Vec<Group>,
    /// Whether it was read by XPath's rules, rather than the crate's.
    is_standard: bool,
}

#[derive(Clone, Copy, Default)]
struct Group {
    /// The highest number of a group inside it, or else no more than its own.
    last_inside: usize,
}

thread_local! {
    /// The expressions that were used last, the latest first.
    static RECENT: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) };
}

impl Regex {
    /// Compiles an expression, unless that was done lately. It fails with `FORX0001` or `FORX0002`.
    pub fn cached(source: Source<'_>) -> Result<Rc<Self>> {
        /// A query that needs more takes them from its data, and is unlikely to need one twice.
        const MOST_KEPT: usize = 64;
        RECENT.with_borrow_mut(|recent| {
            match recent.iter().position(|regex| regex.source() == source) {
                Some(0) => {}
                Some(place) => recent[..=place].rotate_right(1),
                None => {
                    recent.insert(0, Rc::new(Self::compile(source)?));
                    recent.truncate(MOST_KEPT);
                }
            }
            Ok(Rc::clone(&recent[0]))
        })
    }

    fn compile(source: Source<'_>) -> Result<Self> {
        let flags = Flags::parse(source.flags)?;
        let reading = match source.dialect {
            Dialect::Standard => Reading::standard(source.pattern, flags)?,
            Dialect::Lenient => lenient::read(source.pattern, flags)?,
        };
        Ok(Self {
            pattern: source.pattern.to_owned(),
            written_flags: source.flags.to_owned(),
            dialect: source.dialect,
            flags,
            matches_empty_text: reading.engine.is_match("")?,
            reading,
        })
    }

    fn source(&self) -> Source<'_> {
        Source { pattern: &self.pattern, flags: &self.written_flags, dialect: self.dialect }
    }

    /// Whether it matches anywhere in `text`.
    pub fn is_match(&self, text: &str) -> Result<bool> {
        if self.reading.at_final_newline.is_some() && text.ends_with('\n') {
            return Ok(self.matches(text).next_match()?.is_some());
        }
        self.reading.engine.is_match(text)
    }

    /// Fails with `FORX0003` if it matches the empty string, and so cannot divide a text.
    pub fn check_divides(&self) -> Result<()> {
        if !self.matches_empty_text {
            return Ok(());
        }
        let message = format!("the regular expression {} matches an empty string", quoted(&self.pattern));
        Err(Error::coded("FORX0003", message)
            .with_hint("make it need a character, as with `+` in place of `*`"))
    }

    /// How many groups it has in parentheses. They are numbered from 1.
    pub fn group_count(&self) -> usize {
        self.reading.groups.len()
    }

    /// Whether the group numbered `inner` is known to be written inside `outer`.
    pub fn encloses(&self, outer: usize, inner: usize) -> bool {
        let group = outer.checked_sub(1).and_then(|place| self.reading.groups.get(place));
        group.is_some_and(|group| outer < inner && inner <= group.last_inside)
    }
}

impl Reading {
    fn standard(pattern: &str, flags: Flags) -> Result<Self> {
        let plain = translate(pattern, flags, Target::Automaton)?;
        let backtracker = || {
            let translation = translate(pattern, flags, Target::Backtracker)?;
            Engine::backtracker(&translation.text).ok_or_else(|| unusable(pattern, TOO_LARGE))
        };
        // An automaton has a copy of `\w` for each turn of `\w{1,255}`, so it can be too large where a
        // backtracker, which counts the turns, is not.
        let automaton = if plain.has_back_reference { None } else { Engine::automaton(&plain.text) };
        let at_final_newline =
            if automaton.is_some() && plain.has_line_anchor { Some(backtracker()?) } else { None };
        let engine = automaton.map_or_else(backtracker, Ok)?;
        Ok(Self { engine, at_final_newline, groups: plain.groups, is_standard: true })
    }
}

const TOO_LARGE: &str = "it is too large or too deeply nested";

fn unusable(pattern: &str, cause: impl fmt::Display) -> Error {
    let message = format!("{} is not a regular expression that can be used: {cause}", quoted(pattern));
    Error::coded("FORX0002", message)
}
