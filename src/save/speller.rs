//! Writes new text and markup in a file's habits and within its encoding.

use std::fmt::Write;

use super::habits::{EmptyElement, Habits};
use crate::compare::{Kind, NodeId, Tree};
use crate::xml::Encoded;
use crate::{Error, Result};

pub(super) const CDATA_START: &str = "<![CDATA[";
pub(super) const CDATA_END: &str = "]]>";

pub(super) struct Speller<'a> {
    pub habits: Habits,
    pub encoded: &'a Encoded<'a>,
}

impl Speller<'_> {
    /// A file that goes beyond the encoding that it names may go on using the characters that it has.
    fn is_encodable(&self, c: char) -> bool {
        self.encoded.can_encode(c) && (self.encoded.is_standard(c) || self.habits.literals.contains(&c))
    }

    /// Whether `c` may stand as itself in text. XML 1.1 takes some controls for line ends, and forbids others.
    fn is_plain(&self, c: char) -> bool {
        !matches!(c, '\0'..='\u{8}' | '\u{B}'..='\u{1F}' | '\u{7F}'..='\u{9F}' | '\u{2028}')
            && self.is_encodable(c)
    }

    fn numeric_reference(&self, c: char, out: &mut String) {
        let number = u32::from(c);
        let _ = match self.habits.has_hexadecimal_references {
            true => write!(out, "&#x{number:X};"),
            false => write!(out, "&#{number};"),
        };
    }

    fn character(&self, c: char, out: &mut String) {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' if self.habits.escapes_greater_than => out.push_str("&gt;"),
            _ => match self.habits.references.get(&c) {
                Some(reference) => out.push_str(reference),
                None if self.is_plain(c) => out.push(c),
                None => self.numeric_reference(c, out),
            },
        }
    }

    /// Character data. `before` is the text that it continues.
    pub fn text(&self, text: &str, before: &str, out: &mut String) {
        let mut after_bracket = before.ends_with(']');
        for c in text.chars() {
            if c == '>' && after_bracket {
                out.push_str("&gt;");
            } else {
                self.character(c, out);
            }
            after_bracket = c == ']';
        }
    }

    /// Character data as a CDATA section, which is broken off for whatever cannot stand in one.
    pub fn cdata(&self, text: &str, out: &mut String) {
        let mut is_open = false;
        for c in text.chars() {
            let is_plain = self.is_plain(c);
            if is_open && (!is_plain || (c == '>' && out.ends_with("]]"))) {
                out.push_str(CDATA_END);
                is_open = false;
            }
            if !is_plain {
                self.character(c, out);
                continue;
            }
            if !is_open {
                out.push_str(CDATA_START);
                is_open = true;
            }
            out.push(c);
        }
        if is_open {
            out.push_str(CDATA_END);
        }
    }

    /// Part of an attribute's value, between two of `quote`.
    pub fn value(&self, value: &str, quote: char, out: &mut String) {
        for c in value.chars() {
            match c {
                '"' if c == quote => out.push_str("&quot;"),
                '\'' if c == quote => out.push_str("&apos;"),
                '\t' | '\n' => self.numeric_reference(c, out),
                _ => self.character(c, out),
            }
        }
    }

    /// A name, or the text of a comment or processing instruction, where no reference can stand.
    pub fn verbatim<'t>(&self, text: &'t str, what: &str) -> Result<&'t str> {
        let Some(c) = text.chars().find(|&c| !c.is_ascii() && !self.is_encodable(c)) else { return Ok(text) };
        let encoding = self.encoded.name();
        let message = format!("{what} cannot hold `{c}` (U+{:04X}), which {encoding} lacks", u32::from(c));
        Err(Error::edit(message).with_hint("choose another character, or convert the file to UTF-8 first"))
    }

    /// `name="value"`.
    pub fn attribute(&self, name: &str, value: &str, quote: char, out: &mut String) -> Result<()> {
        out.push_str(self.verbatim(name, "a name")?);
        out.push('=');
        out.push(quote);
        self.value(value, quote, out);
        out.push(quote);
        Ok(())
    }

    /// A node with all that it holds.
    pub fn subtree(&self, tree: &Tree, top: NodeId, out: &mut String) -> Result<()> {
        let mut open: Vec<NodeId> = Vec::new();
        for next in tree.subtree(top).map(Some).chain([None]) {
            while let Some(element) =
                open.pop_if(|element| next.is_none_or(|node| !tree.holds(*element, node)))
            {
                out.extend(["</", tree.name(element), ">"]);
            }
            let Some(node) = next else { break };
            let name = self.verbatim(tree.name(node), "a name")?;
            match tree.kind(node) {
                Kind::Document => {}
                Kind::Text => self.text(tree.value(node), "", out),
                Kind::Comment => out.extend(["<!--", self.verbatim(tree.value(node), "a comment")?, "-->"]),
                Kind::Instruction => {
                    let data = self.verbatim(tree.value(node), "a processing instruction")?;
                    out.extend(["<?", name, if data.is_empty() { "" } else { " " }, data, "?>"]);
                }
                Kind::Element => {
                    out.extend(["<", name]);
                    for attribute in tree.attributes(node) {
                        out.push(' ');
                        self.attribute(attribute.name, attribute.value, self.habits.quote, out)?;
                    }
                    match self.habits.empty_element {
                        EmptyElement::Closed if tree.is_empty(node) => out.push_str("/>"),
                        EmptyElement::ClosedAfterSpace if tree.is_empty(node) => out.push_str(" />"),
                        _ => {
                            out.push('>');
                            open.push(node);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
