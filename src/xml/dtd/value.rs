//! Attribute-value normalisation.

use super::{Dtd, Entity, Meaning};
use crate::xml::chars::is_space;
use crate::xml::lex::{At, Cursor, Fault, Lexed, Reference, less_than_in_value};
use crate::xml::limits::{Expansion, MAX_MARKUP, check_nesting, too_large};

/// Appends `raw` with references expanded and white space turned into spaces.
/// A fault's offset is in `raw`; inside an entity, it is that of the outermost reference.
#[inline]
pub(in crate::xml) fn normalise(raw: &str, dtd: &Dtd, expansion: &Expansion, out: &mut String) -> Lexed<()> {
    if !raw.bytes().fold(false, |any, byte| any | is_special(byte)) {
        out.push_str(raw);
        return Ok(());
    }
    let mut value = Value { cursor: Cursor::new(raw, 0), outer: Vec::new(), start: 0 };
    value.expand(dtd, expansion, out).map_err(|fault| Fault { at: value.start, ..fault })
}

#[inline]
fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'&') | (byte == b'<')
}

struct Value<'a> {
    cursor: Cursor<'a>,
    outer: Vec<OpenEntity<'a>>,
    start: usize,
}

struct OpenEntity<'a> {
    name: &'a str,
    /// Where to go on after it.
    resume: Cursor<'a>,
}

impl<'a> Value<'a> {
    fn expand(&mut self, dtd: &'a Dtd, expansion: &Expansion, out: &mut String) -> Lexed<()> {
        loop {
            let rest = self.cursor.rest();
            let plain = rest.bytes().position(is_special).unwrap_or(rest.len());
            if out.len() + plain > MAX_MARKUP {
                return Err(too_large("this attribute value")).at(0);
            }
            out.push_str(&rest[..plain]);
            self.cursor.at += plain;
            if self.outer.is_empty() {
                self.start = self.cursor.at;
            }
            match self.cursor.peek() {
                None => match self.outer.pop() {
                    Some(entity) => self.cursor = entity.resume,
                    None => return Ok(()),
                },
                Some(b'<') => return Err(less_than_in_value(0)),
                Some(b'&') => match self.cursor.reference(dtd.version)? {
                    Reference::Char(c) => out.push(c),
                    Reference::Entity(name) => self.enter(name, dtd, expansion, out)?,
                },
                Some(byte) => {
                    // In XML 1.1, an entity may hold any control character.
                    out.push(if is_space(byte) { ' ' } else { char::from(byte) });
                    self.cursor.at += 1;
                }
            }
        }
    }

    fn enter(&mut self, name: &'a str, dtd: &'a Dtd, expansion: &Expansion, out: &mut String) -> Lexed<()> {
        match dtd.entity(name).at(0)? {
            Meaning::Standard(text) => out.push_str(text),
            Meaning::Declared(Entity::Internal(text)) => {
                check_nesting(name, self.outer.iter().map(|entity| entity.name)).at(0)?;
                expansion.charge(text.len()).at(0)?;
                let resume = std::mem::replace(&mut self.cursor, Cursor::new(text, 0));
                self.outer.push(OpenEntity { name, resume });
            }
            Meaning::Declared(_) => {
                return Err(Fault::new(0, format!("an attribute cannot use the external entity `&{name};`")));
            }
        }
        Ok(())
    }
}

/// The further step for every declared type but `CDATA`: no spaces at the ends, single ones between.
pub(in crate::xml) fn collapse_spaces(value: &mut String) {
    if value.starts_with(' ') || value.ends_with(' ') || value.contains("  ") {
        let mut previous = ' ';
        value.retain(|c| std::mem::replace(&mut previous, c) != ' ' || c != ' ');
        value.truncate(value.trim_end_matches(' ').len());
    }
}
