//! Rewrites a start tag so that its names, values and namespaces are all in order.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::Mender;
use super::loose_tag::LooseTag;
use super::references::{malformed_reference, unknown_entity};
use crate::Result;
use crate::xml::chars::{is_name_char, is_name_start, is_ncname, is_qname};
use crate::xml::dtd::{AttributeDefault, normalise};
use crate::xml::event::split_name;
use crate::xml::lex::{Cursor, Position, Reference};
use crate::xml::limits::is_fault;
use crate::xml::mend::{MendKind, quoted};
use crate::xml::parse::content::{Content, Piece};
use crate::xml::writer::escape_attribute;

/// The namespace for a prefix that is not declared. Two are so common that nothing else can be meant.
pub(in crate::xml) fn stand_in_namespace(prefix: &str) -> String {
    match prefix {
        "xlink" => "http://www.w3.org/1999/xlink".into(),
        "xsi" => "http://www.w3.org/2001/XMLSchema-instance".into(),
        _ => format!("urn:metid:undeclared:{}", utf8_percent_encode(prefix, NON_ALPHANUMERIC)),
    }
}

/// `name` if XML can hold it. Otherwise it has `_` for each character that cannot stand where it does.
pub(in crate::xml) fn valid_name(name: &str) -> Cow<'_, str> {
    if is_qname(name) { Cow::Borrowed(name) } else { Cow::Owned(without_prefix(name)) }
}

fn without_prefix(name: &str) -> String {
    let mut valid: String = name.chars().map(|c| if is_name_char(c) { c } else { '_' }).collect();
    if !valid.starts_with(is_name_start) {
        valid.insert(0, '_');
    }
    valid
}

/// The prefix that an attribute of this name declares.
fn declared_prefix(name: &str) -> Option<&str> {
    if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:").filter(|prefix| is_ncname(prefix)) }
}

struct Rewritten {
    name: String,
    /// As it goes between double quotes.
    value: String,
}

/// The names of one tag, as they are settled.
struct Names<'a, 'c> {
    mender: &'a mut Mender,
    content: &'a Content<'c>,
    position: Position,
    /// The tag's own namespace declarations, by prefix.
    declared: HashMap<String, String>,
    /// Declarations to add.
    added: Vec<Rewritten>,
}

impl Names<'_, '_> {
    fn rename(&mut self, name: &mut String, new: String, why: &str) {
        let message = format!("{} {why}, and became {}", quoted(name), quoted(&new));
        self.mender.record(self.position, MendKind::BadName, message);
        *name = new;
    }

    fn make_valid(&mut self, name: &mut String) {
        if let Cow::Owned(valid) = valid_name(name) {
            self.rename(name, valid, "is not a valid name");
        }
    }

    /// Takes in a namespace declaration, or else makes it an ordinary attribute.
    fn declare(&mut self, attribute: &mut Rewritten) -> Result<()> {
        let Some(prefix) = declared_prefix(&attribute.name) else { return Ok(()) };
        let mut uri = String::new();
        normalise(&attribute.value, &self.content.dtd, self.content.expansion, &mut uri)
            .map_err(|fault| fault.error)?;
        match self.content.tags.scope().check(prefix, &uri) {
            Ok(()) if !self.declared.contains_key(prefix) => _ = self.declared.insert(prefix.to_owned(), uri),
            Err(error) if !is_fault(&error) => return Err(error),
            _ => {
                let new = format!("_{}", without_prefix(&attribute.name));
                self.rename(&mut attribute.name, new, "cannot be declared so");
            }
        }
        Ok(())
    }

    /// The namespace of a name's prefix, which is declared now if it has none.
    fn namespace_of(&mut self, name: &str) -> String {
        let (prefix, _) = split_name(name);
        let own = self.declared.get(prefix).map(String::as_str);
        let known = own.or_else(|| self.content.tags.scope().uri(prefix)).filter(|uri| !uri.is_empty());
        if prefix.is_empty() {
            return String::new();
        } else if let Some(uri) = known {
            return uri.to_owned();
        }
        let uri = stand_in_namespace(prefix);
        let message =
            format!("the prefix of {} is not declared, and was bound to {}", quoted(name), quoted(&uri));
        self.mender.record(self.position, MendKind::UnknownPrefix, message);
        self.declared.insert(prefix.to_owned(), uri.clone());
        self.added.push(Rewritten { name: format!("xmlns:{prefix}"), value: uri.clone() });
        uri
    }

    /// Gives a number to each attribute whose name an earlier one has.
    fn tell_apart(&mut self, attributes: &mut [Rewritten]) {
        let mut seen = HashSet::default();
        // Namespaces can be long, so each is kept once and known by a number.
        let mut numbers = HashMap::default();
        let mut number_of_prefix = HashMap::default();
        let mut suffix = 1;
        for attribute in attributes.iter_mut().filter(|attribute| declared_prefix(&attribute.name).is_none())
        {
            let prefix = split_name(&attribute.name).0.to_owned();
            let namespace = *number_of_prefix.entry(prefix).or_insert_with(|| {
                let count = numbers.len();
                *numbers.entry(self.namespace_of(&attribute.name)).or_insert(count)
            });
            let mut name = attribute.name.clone();
            while !seen.insert(format!("{namespace} {}", split_name(&name).1)) {
                suffix += 1;
                name = format!("{}_{suffix}", attribute.name);
            }
            if name != attribute.name {
                self.rename(&mut attribute.name, name, "is given twice");
            }
        }
    }
}

impl Mender {
    /// `tag` is at the piece's cursor.
    pub(super) fn rewrite_tag(
        &mut self,
        tag: &LooseTag<'_>,
        content: &Content<'_>,
        piece: &Piece<'_>,
    ) -> Result<String> {
        let position = self.locate(content, piece.cursor.text, piece.cursor.at);
        let mut attributes = Vec::with_capacity(tag.attributes.len());
        for span in &tag.attributes {
            let value = Cursor::new(
                &piece.cursor.text[..piece.cursor.at + span.value.end],
                piece.cursor.at + span.value.start,
            );
            attributes.push(Rewritten {
                name: tag.text[span.name.clone()].to_owned(),
                value: self.rewrite_value(value, content)?,
            });
        }

        let mut names =
            Names { mender: self, content, position, declared: HashMap::default(), added: Vec::new() };
        let mut name = tag.name.to_owned();
        names.make_valid(&mut name);
        if name.starts_with("xmlns:") {
            let new = without_prefix(&name);
            names.rename(&mut name, new, "cannot name an element");
        }
        for attribute in &mut attributes {
            names.make_valid(&mut attribute.name);
            names.declare(attribute)?;
        }
        let defaults = content.dtd.attributes(&name).map_or(&[][..], |list| &list.defaults);
        for AttributeDefault { name, value } in defaults {
            if let Some(prefix) = declared_prefix(name) {
                names.declared.entry(prefix.to_owned()).or_insert_with(|| value.clone());
            }
        }
        names.namespace_of(&name);
        for default in defaults.iter().filter(|default| declared_prefix(&default.name).is_none()) {
            names.namespace_of(&default.name);
        }
        names.tell_apart(&mut attributes);
        // In XML 1.1, a tag may undeclare the very prefix that it uses.
        let added: HashSet<&str> = names.added.iter().map(|added| added.name.as_str()).collect();
        attributes.retain(|attribute| !added.contains(attribute.name.as_str()));

        let mut rewritten = format!("<{name}");
        for Rewritten { name, value } in names.added.iter().chain(&attributes) {
            rewritten.extend([" ", name, "=\"", value, "\""]);
        }
        rewritten.push_str(if tag.is_empty { "/>" } else { ">" });
        if tag.is_malformed {
            let message =
                format!("the malformed tag {} was read as {}", quoted(tag.text), quoted(&rewritten));
            self.record(position, MendKind::MalformedMarkup, message);
        }
        Ok(rewritten)
    }

    /// The value runs from the cursor to the end of its text.
    fn rewrite_value(&mut self, mut cursor: Cursor<'_>, content: &Content<'_>) -> Result<String> {
        let mut value = String::new();
        while let Some(plain) = memchr::memchr3(b'&', b'<', b'"', cursor.bytes()) {
            value.push_str(&cursor.rest()[..plain]);
            cursor.at += plain;
            let start = cursor.at;
            if cursor.eat("\"") {
                value.push_str("&quot;");
                continue;
            } else if cursor.eat("<") {
                let position = self.locate(content, cursor.text, start);
                self.record(position, MendKind::BareBracket, "a bare `<` in a value was kept".into());
                value.push_str("&lt;");
                continue;
            }
            let reference = cursor.reference(content.dtd.version);
            let written = &cursor.text[start..cursor.at];
            let mended = match reference {
                Ok(Reference::Char(_)) => None,
                Ok(Reference::Entity(name)) => {
                    match normalise(written, &content.dtd, content.expansion, &mut String::new()) {
                        Ok(()) => None,
                        Err(fault) if is_fault(&fault.error) => {
                            Some(unknown_entity(name, &content.dtd, &fault.error))
                        }
                        Err(fault) => return Err(fault.error),
                    }
                }
                Err(_) => Some(malformed_reference(&cursor.text[start..])),
            };
            let Some(mended) = mended else {
                value.push_str(written);
                continue;
            };
            value.push_str(&escape_attribute(&mended.text));
            cursor.at = start + mended.length;
            let position = self.locate(content, cursor.text, start);
            self.record(position, mended.kind, mended.message);
        }
        value.push_str(cursor.rest());
        Ok(value)
    }
}
