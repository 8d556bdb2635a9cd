//! The standard's XML form of JSON to JSON, for `xml-to-json()`.

use foldhash::HashSet;

use super::strings::{Piece, canonical, pieces};
use super::{Container, Punctuation, push_escaped};
use crate::budget::room_for;
use crate::node::Kind;
use crate::xml::{Sink, StartTag, is_space, split_name};
use crate::xquery::atomic::{Atomic, AtomicType};
use crate::xquery::namespace;
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::xquery::quoting::quoted;
use crate::{Error, Result};

/// It fails with `FOJS0006` or `FOJS0007`.
pub(crate) fn from_xml(node: &NodeRef, indents: bool, nodes: &mut Nodes<'_>) -> Result<String> {
    if !matches!(node.kind(), Kind::Document | Kind::Element) {
        return Err(invalid(format!("it is {}", node.description())));
    }
    let mut writer = Writer {
        json: String::new(),
        punctuation: Punctuation::new(indents),
        open: Vec::new(),
        leaf: None,
        leaf_text: String::new(),
    };
    nodes.replay(node, &mut writer)?;
    if writer.json.is_empty() { Err(invalid("it has no element".into())) } else { Ok(writer.json) }
}

fn invalid(cause: String) -> Error {
    Error::coded("FOJS0006", format!("the XML does not stand for JSON: {cause}"))
}

struct Open {
    container: Container,
    /// Its keys so far, each in one spelling.
    keys: HashSet<String>,
}

#[derive(Clone, Copy)]
enum Leaf {
    String { is_escaped: bool },
    Number,
    Boolean,
    Null,
}

struct Writer {
    json: String,
    punctuation: Punctuation,
    open: Vec<Open>,
    /// The element that is open, if it can hold no others.
    leaf: Option<Leaf>,
    leaf_text: String,
}

/// What an element's attributes say.
#[derive(Default)]
struct Marks<'t> {
    key: Option<&'t str>,
    has_escaped_key: bool,
    is_escaped: bool,
}

impl<'t> Marks<'t> {
    fn of(tag: &StartTag<'t>) -> Result<Self> {
        let mut marks = Self::default();
        for attribute in tag.attributes {
            match attribute.name.as_str() {
                "key" => marks.key = Some(&attribute.value),
                "escaped-key" => marks.has_escaped_key = boolean(&attribute.value)?,
                "escaped" => marks.is_escaped = boolean(&attribute.value)?,
                name if matches!(attribute.uri.as_str(), "" | namespace::FN) => {
                    return Err(invalid(format!("it has the attribute {}", quoted(name))));
                }
                _ => {}
            }
        }
        Ok(marks)
    }
}

impl Writer {
    /// Writes what comes before a value: a comma and a key, as need be.
    fn begin_value(&mut self, marks: &Marks<'_>) -> Result<()> {
        let Some(parent) = self.open.last_mut() else {
            return if self.json.is_empty() { Ok(()) } else { Err(invalid("it has several roots".into())) };
        };
        self.punctuation.begin_member(&mut self.json);
        match (parent.container, marks.key) {
            (Container::Array, None) => Ok(()),
            (Container::Array, Some(key)) => {
                Err(invalid(format!("a member of an array has the key {}", quoted(key))))
            }
            (Container::Object, None) => Err(invalid("a member of a map has no key".into())),
            (Container::Object, Some(key)) => {
                let start = self.json.len();
                push_string(key, marks.has_escaped_key, &mut self.json)?;
                if !parent.keys.insert(canonical(&self.json[start..])) {
                    return Err(invalid(format!("a map has the key {} twice", quoted(key))));
                }
                self.punctuation.end_key(&mut self.json);
                Ok(())
            }
        }
    }

    fn enter(&mut self, container: Container) {
        self.punctuation.open(container, &mut self.json);
        self.open.push(Open { container, keys: HashSet::default() });
    }

    fn write_leaf(&mut self, leaf: Leaf) -> Result<()> {
        let text = &self.leaf_text;
        match leaf {
            Leaf::String { is_escaped } => push_string(text, is_escaped, &mut self.json)?,
            Leaf::Boolean => self.json.push_str(if boolean(text)? { "true" } else { "false" }),
            Leaf::Null if text.chars().all(is_space) => self.json.push_str("null"),
            Leaf::Null => return Err(invalid(format!("a null holds {}", quoted(text)))),
            Leaf::Number => match Atomic::string(text.as_str()).cast(AtomicType::Double) {
                Ok(number) if number.as_double().is_some_and(f64::is_finite) => {
                    self.json.push_str(&number.text())
                }
                _ => return Err(invalid(format!("{} is not a finite number", quoted(text)))),
            },
        }
        self.leaf_text.clear();
        Ok(())
    }
}

impl Sink for Writer {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        if self.leaf.is_some() {
            return Err(invalid(format!(
                "the element {} is in neither a map nor an array",
                quoted(tag.name)
            )));
        }
        if tag.uri != namespace::FN {
            return Err(invalid(format!("the element {} is in the wrong namespace", quoted(tag.name)))
                .with_hint(format!("put it in {}", namespace::FN)));
        }
        let marks = Marks::of(tag)?;
        self.begin_value(&marks)?;
        match split_name(tag.name).1 {
            "map" => self.enter(Container::Object),
            "array" => self.enter(Container::Array),
            "string" => self.leaf = Some(Leaf::String { is_escaped: marks.is_escaped }),
            "number" => self.leaf = Some(Leaf::Number),
            "boolean" => self.leaf = Some(Leaf::Boolean),
            "null" => self.leaf = Some(Leaf::Null),
            _ => return Err(invalid(format!("it has the element {}", quoted(tag.name)))),
        }
        room_for(self.json.len())
    }

    fn end(&mut self) -> Result<()> {
        if let Some(leaf) = self.leaf.take() {
            self.write_leaf(leaf)?;
        } else if let Some(closed) = self.open.pop() {
            self.punctuation.close(closed.container, &mut self.json);
        }
        room_for(self.json.len())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if self.leaf.is_some() {
            self.leaf_text.push_str(text);
        } else if !text.chars().all(is_space) {
            return Err(invalid(format!("the text {} is in no string", quoted(text.trim()))));
        }
        Ok(())
    }
}

fn boolean(text: &str) -> Result<bool> {
    match text.trim_matches(is_space) {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(invalid(format!("{} is neither true nor false", quoted(text)))),
    }
}

/// If `is_escaped`, the escapes that the text has are kept as they are.
fn push_string(text: &str, is_escaped: bool, json: &mut String) -> Result<()> {
    json.push('"');
    if is_escaped {
        for piece in pieces(text) {
            match piece {
                Piece::Escape(escape) => json.push_str(escape.written),
                Piece::Plain('\\') => {
                    let message = format!("{} has a backslash that starts no escape of JSON", quoted(text));
                    return Err(Error::coded("FOJS0007", message));
                }
                Piece::Plain(c) => push_escaped(c, json),
            }
        }
    } else {
        text.chars().for_each(|c| push_escaped(c, json));
    }
    json.push('"');
    Ok(())
}
