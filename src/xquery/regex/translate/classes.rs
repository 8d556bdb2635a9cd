//! Reading escapes, and classes in brackets.

use super::Translator;
use super::sets::{self, CharacterSet};
use crate::Result;
use crate::xquery::quoting::quoted;

/// What a backslash and its sequel stand for, or a member of a class.
pub(super) enum Member {
    Character(char),
    Set(CharacterSet),
}

impl Translator<'_> {
    /// What follows a backslash, other than a back-reference.
    pub(super) fn escape(&mut self) -> Result<Member> {
        match self.next() {
            Some('n') => Ok(Member::Character('\n')),
            Some('r') => Ok(Member::Character('\r')),
            Some('t') => Ok(Member::Character('\t')),
            Some(mark) if r"\|.?*+(){}-[]^$".contains(mark) => Ok(Member::Character(mark)),
            Some('p') => self.property().map(Member::Set),
            Some('P') => self.property().map(sets::complement).map(Member::Set),
            Some(letter) => sets::escaped(letter)
                .map(Member::Set)
                .ok_or_else(|| self.fault(format!(r"`\{letter}` has no meaning there in XPath"))),
            None => Err(self.stray('\\', "ends it")),
        }
    }

    /// The `{Lu}` of `\p{Lu}`.
    fn property(&mut self) -> Result<CharacterSet> {
        const NO_NAME: &str = r"`\p` needs a name in braces, as in `\p{Lu}`";
        if !self.take('{') {
            return Err(self.fault(NO_NAME));
        }
        let mut name = String::new();
        while !self.take('}') {
            name.push(self.next().ok_or_else(|| self.fault(NO_NAME))?);
        }
        sets::property(&name).ok_or_else(|| {
            self.fault(format!(
                "{} is no category such as `Lu`, and no block such as `IsGreek`",
                quoted(&name)
            ))
        })
    }

    /// What follows an opening bracket.
    pub(super) fn class(&mut self) -> Result<CharacterSet> {
        let is_negated = self.take('^');
        let mut set = self.class_part()?;
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            set.union(&self.class_part()?);
        }
        if is_negated {
            set.negate();
        }
        if self.take('-') && self.take('[') {
            set.difference(&self.nested(Self::class)?);
        }
        if !self.take(']') {
            return Err(self.fault("a subtraction must end its class, as in `[a-z-[aeiou]]`"));
        }
        Ok(set)
    }

    /// A character, a range or an escape in a class.
    fn class_part(&mut self) -> Result<CharacterSet> {
        if self.rest.starts_with("-[") {
            return Err(self.fault("a class has nothing to subtract from"));
        }
        let starts_with_hyphen = self.rest.starts_with('-');
        let first = match self.class_member()? {
            Member::Character(first) => first,
            Member::Set(set) => return Ok(set),
        };
        let is_last = ["-]", "-[", "--["].iter().any(|ending| self.rest.starts_with(ending));
        if is_last || !self.take('-') {
            return Ok(self.range(first, first));
        }
        if starts_with_hyphen || self.rest.starts_with('-') {
            return Err(self.stray('-', "starts or ends a range"));
        }
        match self.class_member()? {
            Member::Character(last) if first <= last => Ok(self.range(first, last)),
            Member::Character(last) => Err(self.fault(format!("the range `{first}-{last}` runs backwards"))),
            Member::Set(_) => Err(self.stray('-', "starts a range that does not end in one character")),
        }
    }

    fn class_member(&mut self) -> Result<Member> {
        match self.next() {
            Some('\\') => self.escape(),
            Some('[') => Err(self.stray('[', "is inside a class")),
            Some(']') => Err(self.stray(']', "closes a class that is empty")),
            Some(plain) => Ok(Member::Character(plain)),
            None => Err(self.fault("unclosed character class")),
        }
    }
}
