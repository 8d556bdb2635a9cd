//! The text that has been written so far, and what becomes of each character on its way there.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_normalization::UnicodeNormalization;

use super::parameters::{Form, Parameters};
use crate::budget::Charge;
use crate::xml::Encoded;
use crate::xquery::json;
use crate::{Error, Result};

/// Where some characters stand, which decides how they are escaped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escaping {
    /// Where no escape would be understood.
    None,
    Text,
    /// Between double quotes.
    Attribute,
    /// The same, where `<` needs no escape.
    HtmlAttribute,
    Json,
    /// The same, with `/` as it is.
    PlainJson,
}

/// The bytes that start a character which some kind of escaping changes. The last two start U+0080 to U+009F,
/// and U+2028.
const MAY_NEED_ESCAPE: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < table.len() {
        table[byte] =
            matches!(byte as u8, 0..=0x1F | b'&' | b'<' | b'>' | b'"' | b'/' | b'\\' | 0x7F | 0xC2 | 0xE2);
        byte += 1;
    }
    table
};

pub(super) struct Output<'p> {
    pub text: String,
    parameters: &'p Parameters,
    /// The encoding, if it lacks some characters.
    narrow_encoding: Option<Encoded<'static>>,
    charge: Charge,
    /// How much of `text` is in `charge`.
    charged: usize,
}

impl<'p> Output<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        let encoding = parameters.encoding.as_deref().and_then(Encoded::empty);
        let narrow_encoding = encoding.filter(|encoding| !encoding.is_wide() && encoding.name() != "UTF-8");
        Self { text: String::new(), parameters, narrow_encoding, charge: Charge::default(), charged: 0 }
    }

    pub fn finish(mut self) -> Result<String> {
        self.check_budget()?;
        Ok(self.text)
    }

    /// Fails if the text has outgrown the budget.
    #[inline]
    pub fn check_budget(&mut self) -> Result<()> {
        let growth = self.text.len().saturating_sub(self.charged);
        self.charged += growth;
        self.charge.add(growth)
    }

    /// Adds markup, which is all ASCII.
    #[inline]
    pub fn push(&mut self, markup: &str) {
        self.text.push_str(markup);
    }

    /// Adds a name, a comment or the like, in which nothing can be escaped or mapped.
    #[inline]
    pub fn verbatim(&mut self, text: &str) -> Result<()> {
        if self.narrow_encoding.is_none() && self.parameters.normalization.is_none() {
            self.push(text);
            return Ok(());
        }
        self.unmapped(text, Escaping::None)
    }

    /// Adds text or a value. What the character map puts in is neither normalized nor escaped.
    pub fn content(&mut self, text: &str, escaping: Escaping) -> Result<()> {
        let map = &self.parameters.character_map;
        let mut start = 0;
        if !map.is_empty() {
            for (at, c) in text.char_indices() {
                if let Some(replacement) = map.get(&c) {
                    self.unmapped(&text[start..at], escaping)?;
                    self.escaped(replacement, Escaping::None)?;
                    start = at + c.len_utf8();
                }
            }
        }
        self.unmapped(&text[start..], escaping)
    }

    /// The same without the character map.
    pub fn unmapped(&mut self, text: &str, escaping: Escaping) -> Result<()> {
        self.escaped(&self.normalized(text), escaping)
    }

    /// Adds text as CDATA sections, with references between them for what they cannot hold.
    pub fn cdata(&mut self, text: &str) -> Result<()> {
        let mut is_open = false;
        for c in self.normalized(text).chars() {
            let fits = self.can_encode(c) && !needs_reference(c);
            let would_close = c == '>' && self.text.ends_with("]]");
            if is_open && (!fits || would_close) {
                self.push("]]>");
                is_open = false;
            }
            if !fits {
                self.reference(c);
                continue;
            }
            if !is_open {
                self.push("<![CDATA[");
                is_open = true;
            }
            self.text.push(c);
        }
        if is_open {
            self.push("]]>");
        }
        self.check_budget()
    }

    fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        match self.parameters.normalization {
            None => Cow::Borrowed(text),
            Some(Form::Nfc) => text.nfc().collect(),
            Some(Form::Nfd) => text.nfd().collect(),
            Some(Form::Nfkc) => text.nfkc().collect(),
            Some(Form::Nfkd) => text.nfkd().collect(),
        }
    }

    fn escaped(&mut self, text: &str, escaping: Escaping) -> Result<()> {
        let is_narrow = self.narrow_encoding.is_some();
        let is_notable = |byte: u8| MAY_NEED_ESCAPE[usize::from(byte)] || (is_narrow && !byte.is_ascii());
        let mut rest = text;
        while let Some(at) = rest.bytes().position(is_notable) {
            self.push(&rest[..at]);
            let mut characters = rest[at..].chars();
            if let Some(c) = characters.next() {
                self.character(c, escaping)?;
            }
            rest = characters.as_str();
        }
        self.push(rest);
        self.check_budget()
    }

    fn character(&mut self, c: char, escaping: Escaping) -> Result<()> {
        use Escaping::{Attribute, HtmlAttribute, Json, PlainJson, Text};
        match (c, escaping) {
            ('/', PlainJson) => self.text.push(c),
            (_, Json | PlainJson) if !self.can_encode(c) => json::push_numeric_escape(c, &mut self.text),
            (_, Json | PlainJson) => json::push_escaped(c, &mut self.text),
            (_, Escaping::None) if !self.can_encode(c) => {
                return Err(not_encodable(c, self.parameters.encoding_name()));
            }
            (_, Escaping::None) => self.text.push(c),
            ('&', _) => self.push("&amp;"),
            ('<', Text | Attribute) => self.push("&lt;"),
            ('>', _) => self.push("&gt;"),
            ('"', Attribute | HtmlAttribute) => self.push("&quot;"),
            ('\t' | '\n', Attribute | HtmlAttribute) => self.reference(c),
            _ if needs_reference(c) || !self.can_encode(c) => self.reference(c),
            _ => self.text.push(c),
        }
        Ok(())
    }

    fn reference(&mut self, c: char) {
        // Writing to a string cannot fail.
        _ = write!(self.text, "&#x{:X};", u32::from(c));
    }

    fn can_encode(&self, c: char) -> bool {
        self.narrow_encoding.as_ref().is_none_or(|encoding| has_character(encoding, c))
    }
}

/// Whether a parser would refuse the character as it is, or take it for the end of a line.
fn needs_reference(c: char) -> bool {
    (c.is_control() && !matches!(c, '\t' | '\n')) || c == '\u{2028}'
}

pub(super) fn has_character(encoding: &Encoded<'_>, c: char) -> bool {
    c.is_ascii() || (encoding.can_encode(c) && encoding.is_standard(c))
}

pub(super) fn not_encodable(c: char, encoding: &str) -> Error {
    let message =
        format!("{encoding} lacks `{c}` (U+{:04X}), which stands where it cannot be escaped", u32::from(c));
    Error::coded("SERE0008", message).with_hint("use the encoding UTF-8")
}
