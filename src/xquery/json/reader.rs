//! Checks JSON text against RFC 7159, and gives its events one at a time.

use super::Container;
use super::strings::Escape;
use crate::xml::is_space;
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// Strings and numbers are as written, strings without their quotation marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event<'t> {
    Open(Container),
    Close,
    Key(&'t str),
    String(&'t str),
    Number(&'t str),
    Boolean(bool),
    Null,
}

#[derive(Clone, Copy)]
enum Expecting {
    Value,
    /// A member or the end of the container.
    FirstMember,
    /// A comma or the end of the container, or of the text.
    Separator,
}

pub(super) struct Reader<'t> {
    text: &'t str,
    /// What has not been read.
    rest: &'t str,
    open: Vec<Container>,
    expecting: Expecting,
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str) -> Self {
        let rest = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        Self { text, rest, open: Vec::new(), expecting: Expecting::Value }
    }

    /// `None` at the end of the text. It fails with `FOJS0001`.
    pub fn next_event(&mut self) -> Result<Option<Event<'t>>> {
        let container = match (self.expecting, self.open.last()) {
            (Expecting::Value, _) => return self.value().map(Some),
            (_, Some(&container)) => container,
            (_, None) => {
                self.skip_space();
                return if self.rest.is_empty() { Ok(None) } else { Err(self.expected("the end")) };
            }
        };
        let closer = if container == Container::Array { "]" } else { "}" };
        if self.take(closer) {
            self.open.pop();
            self.expecting = Expecting::Separator;
            return Ok(Some(Event::Close));
        }
        if matches!(self.expecting, Expecting::Separator) && !self.take(",") {
            return Err(self.expected(&format!("`,` or `{closer}`")));
        }
        match container {
            Container::Array => self.value().map(Some),
            Container::Object => self.key().map(Some),
        }
    }

    /// Passes over the value of the key that was read last.
    pub fn skip_value(&mut self) -> Result<()> {
        let depth = self.open.len();
        while self.next_event()?.is_some() && self.open.len() > depth {}
        Ok(())
    }

    fn key(&mut self) -> Result<Event<'t>> {
        if !self.take("\"") {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.rest_of_string()?;
        if !self.take(":") {
            return Err(self.expected("`:`"));
        }
        self.expecting = Expecting::Value;
        Ok(Event::Key(key))
    }

    fn value(&mut self) -> Result<Event<'t>> {
        self.expecting = Expecting::Separator;
        if self.take("\"") {
            self.rest_of_string().map(Event::String)
        } else if self.rest.starts_with(|c: char| c == '-' || c.is_ascii_digit()) {
            self.number().map(Event::Number)
        } else if self.take("[") {
            Ok(self.enter(Container::Array))
        } else if self.take("{") {
            Ok(self.enter(Container::Object))
        } else if self.take("true") {
            Ok(Event::Boolean(true))
        } else if self.take("false") {
            Ok(Event::Boolean(false))
        } else if self.take("null") {
            Ok(Event::Null)
        } else {
            Err(self.expected("a value"))
        }
    }

    fn enter(&mut self, container: Container) -> Event<'t> {
        self.open.push(container);
        self.expecting = Expecting::FirstMember;
        Event::Open(container)
    }

    /// Reads on from just after an opening quotation mark.
    fn rest_of_string(&mut self) -> Result<&'t str> {
        let start = self.rest;
        loop {
            let plain = self.rest.bytes().position(|byte| matches!(byte, b'"' | b'\\' | 0..=0x1F));
            self.rest = &self.rest[plain.unwrap_or(self.rest.len())..];
            if let Some(after) = self.rest.strip_prefix('"') {
                let string = &start[..start.len() - self.rest.len()];
                self.rest = after;
                return Ok(string);
            }
            match Escape::at_start_of(self.rest) {
                Some(escape) => self.rest = &self.rest[escape.written.len()..],
                None if self.rest.is_empty() => return Err(self.expected("a closing `\"`")),
                None => return Err(self.expected("an escape such as `\\n` or `\\u00E9`")),
            }
        }
    }

    fn number(&mut self) -> Result<&'t str> {
        let start = self.rest;
        self.take_one_of(&['-']);
        if !self.take_one_of(&['0']) {
            self.digits()?;
        }
        if self.take_one_of(&['.']) {
            self.digits()?;
        }
        if self.take_one_of(&['e', 'E']) {
            self.take_one_of(&['+', '-']);
            self.digits()?;
        }
        Ok(&start[..start.len() - self.rest.len()])
    }

    fn digits(&mut self) -> Result<()> {
        let count = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        self.rest = &self.rest[count..];
        if count == 0 { Err(self.expected("a digit")) } else { Ok(()) }
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches(is_space);
    }

    /// Passes over white space, and then over `token` if that comes next.
    fn take(&mut self, token: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(token).inspect(|after| self.rest = after).is_some()
    }

    fn take_one_of(&mut self, characters: &[char]) -> bool {
        self.rest.strip_prefix(characters).inspect(|after| self.rest = after).is_some()
    }

    fn expected(&self, wanted: &str) -> Error {
        let place = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        let found = match self.rest.lines().next() {
            None => "its end".into(),
            Some("") => "the end of a line".into(),
            Some(line) => quoted(line),
        };
        Error::coded("FOJS0001", format!("at character {place}, the JSON needs {wanted} and has {found}"))
    }
}
