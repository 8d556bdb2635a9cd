//! The events of an element as bytes, with their lines. A record waits in this form for its key. The shelf,
//! the history and subscriptions store it, so the coding is part of the file format.
//!
//! An event is a byte for its kind and then its fields. A number is LEB128, and a string is its length
//! and its UTF-8.

use crate::xml::{Attribute, Binding, Doctype, IdAttribute, Sink, StartTag, Version};
use crate::{Error, Result};

/// Line, name, namespace; the number of attributes, and each one's name, namespace and value; the number
/// of namespace declarations, and each one's prefix and namespace.
const START: u8 = 1;
const END: u8 = 2;
const TEXT: u8 = 3;
/// Line and text.
const COMMENT: u8 = 4;
/// Line, target and data.
const INSTRUCTION: u8 = 5;
/// Its text; the number of ID attributes, and each one's element and name. Only whole documents have this and the next.
const DOCTYPE: u8 = 6;
const VERSION_1_1: u8 = 7;

/// Set in each byte of a number but the last.
const MORE: u8 = 0x80;
/// In bytes.
pub(super) const LONGEST_NUMBER: usize = 10;

pub(super) fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= u64::from(MORE) {
        bytes.push(number as u8 | MORE);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// A sink that keeps its events.
#[derive(Default)]
pub(crate) struct Tape {
    pub bytes: Vec<u8>,
}

impl Tape {
    pub(super) fn keep_doctype(&mut self, doctype: &Doctype) {
        self.bytes.push(DOCTYPE);
        self.strings(&[&doctype.text]);
        self.number(doctype.ids.len() as u64);
        for id in &doctype.ids {
            self.strings(&[&id.element, &id.attribute]);
        }
    }

    pub(super) fn mark_version_1_1(&mut self) {
        self.bytes.push(VERSION_1_1);
    }

    fn number(&mut self, number: u64) {
        push_number(&mut self.bytes, number);
    }

    fn strings(&mut self, strings: &[&str]) {
        for string in strings {
            self.number(string.len() as u64);
            self.bytes.extend_from_slice(string.as_bytes());
        }
    }
}

impl Sink for Tape {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        self.bytes.push(START);
        self.number(tag.line);
        self.strings(&[tag.name, tag.uri]);
        self.number(tag.attributes.len() as u64);
        for attribute in tag.attributes {
            self.strings(&[&attribute.name, &attribute.uri, &attribute.value]);
        }
        self.number(tag.bindings.len() as u64);
        for binding in tag.bindings {
            self.strings(&[&binding.prefix, &binding.uri]);
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.bytes.push(END);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.bytes.push(TEXT);
        self.strings(&[text]);
        Ok(())
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.bytes.push(COMMENT);
        self.number(line);
        self.strings(&[text]);
        Ok(())
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.bytes.push(INSTRUCTION);
        self.number(line);
        self.strings(&[target, data]);
        Ok(())
    }
}

pub(super) fn garbled() -> Error {
    Error::damaged("something that it had put by is garbled")
}

/// What is left of a tape.
pub(super) struct Player<'a>(pub &'a [u8]);

impl<'a> Player<'a> {
    fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or_else(garbled)
    }

    pub fn number(&mut self) -> Result<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                return Ok(number);
            }
        }
        Err(garbled())
    }

    fn string(&mut self) -> Result<&'a str> {
        let length = usize::try_from(self.number()?).map_err(|_| garbled())?;
        let bytes = self.0.split_off(..length).ok_or_else(garbled)?;
        std::str::from_utf8(bytes).map_err(|_| garbled())
    }

    /// Reads a list into the start of `items`, whose strings are reused, and returns that start.
    fn list<'i, T: Default>(
        &mut self,
        items: &'i mut Vec<T>,
        read: impl Fn(&mut Self, &mut T) -> Result<()>,
    ) -> Result<&'i [T]> {
        let count = self.number()? as usize;
        for place in 0..count {
            if place == items.len() {
                items.push(T::default());
            }
            read(self, &mut items[place])?;
        }
        Ok(&items[..count])
    }

    fn attribute(&mut self, attribute: &mut Attribute) -> Result<()> {
        self.string()?.clone_into(&mut attribute.name);
        self.string()?.clone_into(&mut attribute.uri);
        self.string()?.clone_into(&mut attribute.value);
        Ok(())
    }

    fn doctype(&mut self) -> Result<Doctype> {
        let text = self.string()?.to_owned();
        let mut ids = Vec::new();
        for _ in 0..self.number()? {
            ids.push(IdAttribute {
                element: self.string()?.to_owned(),
                attribute: self.string()?.to_owned(),
            });
        }
        Ok(Doctype { text, ids })
    }

    fn binding(&mut self, binding: &mut Binding) -> Result<()> {
        self.string()?.clone_into(&mut binding.prefix);
        self.string()?.clone_into(&mut binding.uri);
        Ok(())
    }
}

/// Plays events, with buffers that serve one start tag after another.
#[derive(Default)]
pub(super) struct Deck {
    attributes: Vec<Attribute>,
    bindings: Vec<Binding>,
    /// How many elements are open.
    depth: usize,
}

impl Deck {
    /// Gives `sink` the next event, with `more_lines` added to its line.
    pub fn play(&mut self, player: &mut Player<'_>, more_lines: u64, sink: &mut dyn Sink) -> Result<()> {
        match player.byte()? {
            START => {
                self.depth += 1;
                sink.start(&StartTag {
                    line: player.number()?.saturating_add(more_lines),
                    name: player.string()?,
                    uri: player.string()?,
                    attributes: player.list(&mut self.attributes, Player::attribute)?,
                    bindings: player.list(&mut self.bindings, Player::binding)?,
                })
            }
            END => {
                self.depth = self.depth.checked_sub(1).ok_or_else(garbled)?;
                sink.end()
            }
            TEXT => sink.text(player.string()?),
            COMMENT => {
                let line = player.number()?.saturating_add(more_lines);
                sink.comment(player.string()?, line)
            }
            INSTRUCTION => {
                let line = player.number()?.saturating_add(more_lines);
                sink.instruction(player.string()?, player.string()?, line)
            }
            DOCTYPE => sink.doctype(&player.doctype()?),
            VERSION_1_1 => {
                sink.version(Version::V1_1);
                Ok(())
            }
            _ => Err(garbled()),
        }
    }
}

/// Gives `sink` the events of the element that `bytes` starts with.
pub(crate) fn replay(bytes: &[u8], sink: &mut dyn Sink) -> Result<()> {
    if bytes.first() != Some(&START) {
        return Err(garbled());
    }
    let mut player = Player(bytes);
    let mut deck = Deck::default();
    loop {
        deck.play(&mut player, 0, sink)?;
        if deck.depth == 0 {
            return Ok(());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::xml::{Writer, parse_fragment};

    #[test]
    fn a_tape_gives_its_element_back_and_any_shorter_one_is_refused() {
        let xml =
            format!("<a xmlns:p=\"u\" p:b=\"1\" c=\"é\"><!--x--><d e=\"\"/>{}<?t d?></a>", "w".repeat(200));
        let mut tape = Tape::default();
        parse_fragment(&xml, &[], &mut tape).unwrap();
        let mut writer = Writer::fragment(Vec::new(), Vec::new());
        replay(&tape.bytes, &mut writer).unwrap();
        assert_eq!(writer.finish().unwrap(), xml.as_bytes());
        for length in 0..tape.bytes.len() {
            assert!(replay(&tape.bytes[..length], &mut Tape::default()).is_err());
        }
    }
}
