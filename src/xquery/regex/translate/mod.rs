//! Checks a pattern by the grammar of XPath 3.1 and XML Schema 1.1, and writes it in the syntax of the crates.
//!
//! Each set of characters is worked out here and written as plain ranges, so that neither crate's own idea of
//! `\w`, `.` or ignoring case comes into it.
//!
//! | File | Holds |
//! | --- | --- |
//! | `classes` | Reading escapes, and classes in brackets |
//! | `sets` | The characters that `\w`, `\p{Lu}` and the like stand for |

mod classes;
mod sets;

use std::fmt::Display;

use classes::Member;
use sets::CharacterSet;

use super::{Flags, Group, TOO_LARGE, unusable};
use crate::xml::is_space;
use crate::{Error, Result};

/// Groups, and subtractions, inside each other. It bounds the recursion here and in the crates.
const MOST_DEPTH: usize = 100;
/// One `\w` takes about 12 KB.
const MOST_TRANSLATED_BYTES: usize = 4 << 20;
/// Going round `(){1000000000}` takes no text and no backtracking, so no other limit would end it.
const MOST_IDLE_STEPS: usize = 100_000;

/// The highest count, and the longest shortest match. The crates multiply counts without looking for overflow.
const MOST_CHARACTERS: usize = i32::MAX as usize;

/// Which engine a translation is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Automaton,
    Backtracker,
}

#[derive(Default)]
pub(super) struct Translation {
    pub text: String,
    pub groups: Vec<Group>,
    pub has_back_reference: bool,
    /// Whether it has `^` or `$` under the flag `m`.
    pub has_line_anchor: bool,
}

pub(super) fn translate(pattern: &str, flags: Flags, target: Target) -> Result<Translation> {
    let mut translator = Translator {
        pattern,
        rest: pattern,
        flags,
        target,
        open_groups: Vec::new(),
        depth: 0,
        is_in_class: false,
        output: Translation::default(),
    };
    if flags.is_literal {
        for character in pattern.chars() {
            translator.write_set(&translator.range(character, character))?;
        }
    } else {
        translator.alternatives()?;
        if translator.peek().is_some() {
            return Err(translator.fault("unopened group"));
        }
    }
    Ok(translator.output)
}

/// The least that a part of a pattern can match.
#[derive(Clone, Copy)]
struct Shortest {
    characters: usize,
    /// If that is no characters, how many steps matching nothing can take.
    idle_steps: usize,
}

impl Shortest {
    const NOTHING: Self = Self { characters: 0, idle_steps: 1 };
    const ONE_CHARACTER: Self = Self { characters: 1, idle_steps: 0 };

    fn or(self, other: Self) -> Self {
        Self {
            characters: self.characters.min(other.characters),
            idle_steps: self.idle_steps.max(other.idle_steps),
        }
    }

    fn then(self, next: Self) -> Self {
        let characters = self.characters.saturating_add(next.characters);
        let idle_steps = if characters == 0 { self.idle_steps.saturating_add(next.idle_steps) } else { 0 };
        Self { characters, idle_steps }
    }

    fn repeated(self, turns: usize) -> Self {
        Self {
            characters: self.characters.saturating_mul(turns),
            idle_steps: self.idle_steps.saturating_mul(turns.max(1)),
        }
    }
}

/// How often something is to match.
struct Turns {
    least: usize,
    most: Option<usize>,
}

struct Translator<'p> {
    pattern: &'p str,
    rest: &'p str,
    flags: Flags,
    target: Target,
    /// The numbers of the groups that have yet to close.
    open_groups: Vec<usize>,
    depth: usize,
    is_in_class: bool,
    output: Translation,
}

impl Translator<'_> {
    fn fault(&self, cause: impl Display) -> Error {
        unusable(self.pattern, cause)
    }

    fn peek(&mut self) -> Option<char> {
        if self.flags.ignores_space && !self.is_in_class {
            self.rest = self.rest.trim_start_matches(is_space);
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        let character = self.peek()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// Passes over `wanted` if it comes next.
    fn take(&mut self, wanted: char) -> bool {
        self.peek() == Some(wanted) && self.next().is_some()
    }

    fn peek_digit(&mut self) -> Option<usize> {
        self.peek()?.to_digit(10).map(|digit| digit as usize)
    }

    fn write(&mut self, text: &str) {
        self.output.text.push_str(text);
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MOST_DEPTH {
            return Err(self.fault(TOO_LARGE));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// `a|b|c`, up to a closing parenthesis or the end.
    fn alternatives(&mut self) -> Result<Shortest> {
        let mut shortest = self.branch()?;
        while self.take('|') {
            self.write("|");
            shortest = shortest.or(self.branch()?);
        }
        Ok(shortest)
    }

    fn branch(&mut self) -> Result<Shortest> {
        let mut shortest = Shortest::NOTHING;
        while let Some(first) = self.peek().filter(|next| !matches!(next, '|' | ')')) {
            self.next();
            let piece = self.piece(first)?;
            shortest = shortest.then(piece);
            if piece.idle_steps > MOST_IDLE_STEPS
                || shortest.characters > MOST_CHARACTERS
                || self.output.text.len() > MOST_TRANSLATED_BYTES
            {
                return Err(self.fault(TOO_LARGE));
            }
        }
        Ok(shortest)
    }

    /// An atom, whose `first` character has been read, and its quantifier if it has one.
    fn piece(&mut self, first: char) -> Result<Shortest> {
        let start = self.output.text.len();
        let shortest = self.atom(first)?;
        let Some(Turns { least, most }) = self.quantifier()? else {
            return Ok(shortest);
        };
        if self.target == Target::Backtracker && most.unwrap_or(least) > 1 {
            // The look-ahead always passes. It makes the backtracker count the turns itself, rather than hand
            // the piece to an automaton that may be too large.
            self.output.text.insert_str(start, "(?:");
            self.write("(?=))");
        }
        self.write(&format!("{{{least},{}}}", most.map_or(String::new(), |most| most.to_string())));
        if self.take('?') {
            self.write("?");
        }
        Ok(shortest.repeated(least))
    }

    fn quantifier(&mut self) -> Result<Option<Turns>> {
        Ok(if self.take('?') {
            Some(Turns { least: 0, most: Some(1) })
        } else if self.take('*') {
            Some(Turns { least: 0, most: None })
        } else if self.take('+') {
            Some(Turns { least: 1, most: None })
        } else if self.take('{') {
            Some(self.counted_turns()?)
        } else {
            None
        })
    }

    /// What follows the brace of `{2}`, `{2,}` or `{2,5}`.
    fn counted_turns(&mut self) -> Result<Turns> {
        let least = self.number();
        let most = if self.take(',') { self.number() } else { least };
        let Some(least) = least.filter(|_| self.take('}')) else {
            return Err(self
                .fault("a `{` does not start a count such as `{2}`, `{2,}` or `{2,5}`")
                .with_hint(r"write `\{` for a plain `{`"));
        };
        if most.is_some_and(|most| most < least) {
            return Err(self.fault("a count's first number is more than its second"));
        }
        Ok(Turns { least, most })
    }

    /// A number that is too large for the crates is read as the largest that is not. No text tells them apart.
    fn number(&mut self) -> Option<usize> {
        let mut number = None;
        while let Some(digit) = self.peek_digit() {
            self.next();
            number =
                Some(number.unwrap_or(0_usize).saturating_mul(10).saturating_add(digit).min(MOST_CHARACTERS));
        }
        number
    }

    fn atom(&mut self, first: char) -> Result<Shortest> {
        let set = match first {
            '(' => return self.nested(Self::group),
            '^' | '$' => {
                self.anchor(first == '^');
                return Ok(Shortest::NOTHING);
            }
            '\\' if self.peek_digit().is_some() => {
                self.back_reference()?;
                return Ok(Shortest::NOTHING);
            }
            '\\' => match self.escape()? {
                Member::Character(character) => self.range(character, character),
                Member::Set(set) => set,
            },
            '[' => {
                self.is_in_class = true;
                let set = self.class()?;
                self.is_in_class = false;
                set
            }
            '.' => {
                let mut excluded = CharacterSet::empty();
                if !self.flags.dot_matches_all {
                    excluded.union(&sets::range('\n', '\n'));
                    excluded.union(&sets::range('\r', '\r'));
                }
                sets::complement(excluded)
            }
            '?' | '*' | '+' | '{' => return Err(self.stray(first, "has nothing before it to repeat")),
            ']' | '}' => return Err(self.stray(first, "closes nothing")),
            plain => self.range(plain, plain),
        };
        self.write_set(&set)?;
        Ok(Shortest::ONE_CHARACTER)
    }

    fn stray(&self, mark: char, cause: &str) -> Error {
        self.fault(format!("a `{mark}` {cause}")).with_hint(format!(r"write `\{mark}` for a plain `{mark}`"))
    }

    /// What follows an opening parenthesis.
    fn group(&mut self) -> Result<Shortest> {
        let captures = !self.take('?');
        if captures {
            self.output.groups.push(Group::default());
            self.open_groups.push(self.output.groups.len());
            self.write("(");
        } else if self.take(':') {
            self.write("(?:");
        } else {
            return Err(self.fault("in XPath, only `:` may follow `(?`").with_hint(
                "give flags such as `i` as the last argument; there is no looking ahead or behind",
            ));
        }
        let shortest = self.alternatives()?;
        if !self.take(')') {
            return Err(self.fault("unclosed group"));
        }
        if self.output.text.ends_with("(?:") {
            // The backtracker refuses to repeat a group that it can see is empty.
            self.write("x{0}");
        }
        self.write(")");
        if captures && let Some(number) = self.open_groups.pop() {
            self.output.groups[number - 1].last_inside = self.output.groups.len();
        }
        Ok(shortest)
    }

    fn anchor(&mut self, is_start: bool) {
        self.output.has_line_anchor |= self.flags.is_multi_line;
        let (start, end) = match self.target {
            _ if !self.flags.is_multi_line => (r"(?:\A)", r"(?:\z)"),
            Target::Automaton => ("(?m:^)", "(?m:$)"),
            Target::Backtracker => (r"(?:\A|(?<=\n)(?!\z))", r"(?:(?=\n)|(?<!\n)\z)"),
        };
        self.write(if is_start { start } else { end });
    }

    /// The digits of `\1`.
    fn back_reference(&mut self) -> Result<()> {
        let opened = self.output.groups.len();
        let mut number = self.peek_digit().unwrap_or(0);
        self.next();
        // A further digit belongs to the number only if there is such a group.
        while let Some(digit) = self.peek_digit()
            && number > 0
            && number * 10 + digit <= opened
        {
            number = number * 10 + digit;
            self.next();
        }
        if !(1..=opened).contains(&number) || self.open_groups.contains(&number) {
            return Err(self.fault(format!(r"`\{number}` refers to no group that ends before it")));
        }
        self.output.has_back_reference = true;
        // The condition makes it match the empty string if the group has matched nothing.
        let case = if self.flags.ignores_case { "i" } else { "" };
        self.write(&format!(r"(?{case}:(?({number})\{number}))"));
        Ok(())
    }

    /// The flag `i` widens characters and ranges, and leaves escapes such as `\p{Lu}` as they are.
    fn range(&self, first: char, last: char) -> CharacterSet {
        let mut set = sets::range(first, last);
        if self.flags.ignores_case {
            set.case_fold_simple();
        }
        set
    }

    fn write_set(&mut self, set: &CharacterSet) -> Result<()> {
        let code = |character: char| format!(r"\x{{{:X}}}", u32::from(character));
        match set.ranges() {
            [] => self.write(r"[^\x{0}-\x{10FFFF}]"),
            [only] if only.start() == only.end() => self.write(&code(only.start())),
            ranges => {
                self.write("[");
                for range in ranges {
                    self.write(&format!("{}-{}", code(range.start()), code(range.end())));
                }
                self.write("]");
            }
        }
        if self.output.text.len() > MOST_TRANSLATED_BYTES { Err(self.fault(TOO_LARGE)) } else { Ok(()) }
    }
}
