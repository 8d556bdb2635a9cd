//! Joins events from several files into one document, in which every name keeps its namespace.

use foldhash::HashSet;

use super::{attribute, join};
use crate::xml::event::{Attribute, Binding, Sink, StartTag, Version, XML_NAMESPACE, is_space};
use crate::xml::limits::{Expansion, MAX_DEPTH, too_deep};
use crate::xml::scope::Scope;
use crate::{Error, Result};

fn not_one_root() -> Error {
    Error::xml("an include that is the root element must give one element, and no text")
}

/// `attributes`, with this one of the `xml` namespace in place of any that it has of that name.
pub(super) fn with_xml_attribute(attributes: &[Attribute], name: &str, value: String) -> Vec<Attribute> {
    let mut attributes = attributes.to_vec();
    match attributes.iter_mut().find(|attribute| attribute.name == name) {
        Some(attribute) => attribute.value = value,
        None => attributes.push(Attribute { name: name.into(), uri: XML_NAMESPACE.into(), value }),
    }
    attributes
}

pub(super) struct Output<'a> {
    pub sink: &'a mut dyn Sink,
    expansion: &'a Expansion,
    scope: Scope,
    /// The scope's mark before each open element.
    marks: Vec<usize>,
    has_root: bool,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Sink, version: Version, expansion: &'a Expansion) -> Self {
        Self { sink, expansion, scope: Scope::new(version), marks: Vec::new(), has_root: false }
    }

    pub fn check_root(&self) -> Result<()> {
        if self.has_root { Ok(()) } else { Err(not_one_root()) }
    }

    /// `inherited` were in force around the tag where it was written, the innermost last.
    pub fn start(&mut self, tag: &StartTag<'_>, inherited: &[Binding]) -> Result<()> {
        if self.marks.len() == MAX_DEPTH {
            return Err(too_deep());
        } else if self.marks.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(not_one_root());
        }
        let mark = self.scope.mark();
        self.marks.push(mark);
        for binding in tag.bindings {
            self.scope.bind(&binding.prefix, &binding.uri)?;
        }
        if !inherited.is_empty() {
            let mut seen: HashSet<&str> =
                tag.bindings.iter().map(|binding| binding.prefix.as_str()).collect();
            for Binding { prefix, uri } in inherited.iter().rev() {
                self.expansion.charge(prefix.len() + uri.len())?;
                if seen.insert(prefix) && self.scope.uri(prefix).unwrap_or("") != uri {
                    self.scope.bind(prefix, uri)?;
                }
            }
        }
        self.sink.start(&StartTag { bindings: self.scope.since(mark), ..*tag })
    }

    pub fn end(&mut self) -> Result<()> {
        if let Some(mark) = self.marks.pop() {
            self.scope.rewind(mark);
        }
        self.sink.end()
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        match self.marks.is_empty() {
            _ if text.is_empty() => Ok(()),
            true if text.chars().all(is_space) => Ok(()),
            true => Err(not_one_root()),
            false => self.sink.text(text),
        }
    }
}

/// Puts the nodes of a part where its include stood. As with an entity, they have the line of that.
pub(super) struct Graft<'a, 'o> {
    pub output: &'a mut Output<'o>,
    pub line: u64,
    /// The part's address, as seen from the include's parent.
    pub base: &'a str,
    pub depth: usize,
}

impl Sink for Graft<'_, '_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let tag = StartTag { line: self.line, ..*tag };
        self.depth += 1;
        if self.depth > 1 {
            return self.output.start(&tag, &[]);
        }
        // No default namespace was in force around the part's root.
        let inherited = [Binding::default()];
        if !self.base.contains('/') {
            return self.output.start(&tag, &inherited);
        }
        // Relative links in a part from another folder must still lead where they did.
        let base = attribute(&tag, "xml:base").map_or(self.base.to_owned(), |own| join(self.base, own));
        let attributes = with_xml_attribute(tag.attributes, "xml:base", base);
        self.output.start(&StartTag { attributes: &attributes, ..tag }, &inherited)
    }

    fn end(&mut self) -> Result<()> {
        self.depth -= 1;
        self.output.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.output.text(text)
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.output.sink.comment(text, self.line)
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.output.sink.instruction(target, data, self.line)
    }
}
