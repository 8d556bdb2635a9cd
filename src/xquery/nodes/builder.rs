//! Builds one tree, node by node.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;

use super::built::{Record, Tree};
use super::fixup::Namespaces;
use super::{BuiltNode, NodeRef};
use crate::node::Kind;
use crate::xml::{Sink, StartTag};
use crate::xquery::atomic::QName;
use crate::{Error, Result};

/// A start tag with more attributes than this is checked for repeats when it ends, and not at each one.
const FEW_ATTRIBUTES: usize = 16;

/// It is also a [`Sink`].
#[derive(Default)]
pub(crate) struct TreeBuilder {
    pub(super) tree: Tree,
    /// The places of the elements that have not ended, and of the document.
    pub(super) open: Vec<usize>,
    /// Whether the innermost element can still be given attributes and namespaces.
    is_in_tag: bool,
    pub(super) namespaces: Namespaces,
    /// The names that events have brought, as they were written.
    names: HashMap<Box<str>, QName>,
}

impl TreeBuilder {
    /// The root will be the first node that is added.
    pub fn new(base_uri: Option<&str>) -> Self {
        Self { tree: Tree { base_uri: base_uri.map(str::to_owned), ..Tree::default() }, ..Self::default() }
    }

    /// The root is a document node.
    pub fn document(base_uri: Option<&str>) -> Self {
        let mut builder = Self::new(base_uri);
        let record =
            Record { kind: Kind::Document, name: None, parent: 0, end: 1, value: 0..0, inherits: false };
        builder.tree.records.push(record);
        builder.open.push(0);
        builder
    }

    pub(super) fn push(&mut self, kind: Kind, name: Option<QName>, value: &str) -> Result<()> {
        self.tree.charge.add(size_of::<Record>() + value.len())?;
        let start = self.tree.text.len();
        self.tree.text.push_str(value);
        self.tree.records.push(Record {
            kind,
            name,
            parent: self.open.last().copied().unwrap_or(0),
            end: self.tree.records.len() + 1,
            value: start..self.tree.text.len(),
            inherits: true,
        });
        Ok(())
    }

    /// The namespaces of element and attribute names are declared as need be.
    pub fn start_element(&mut self, name: QName) -> Result<()> {
        self.end_tag()?;
        self.push(Kind::Element, Some(name), "")?;
        self.open.push(self.tree.records.len() - 1);
        self.is_in_tag = true;
        Ok(())
    }

    /// Keeps the element that has just started from having its parent's namespaces.
    pub fn withhold_namespaces(&mut self) {
        if let Some(&element) = self.open.last() {
            self.tree.records[element].inherits = false;
        }
    }

    pub fn attribute(&mut self, name: QName, value: &str) -> Result<()> {
        if let Some(&element) = self.open.last() {
            self.check_is_in_tag(|| format!("the attribute `{}`", name.written()))?;
            let earlier = &self.tree.records[element + 1..];
            if earlier.len() <= FEW_ATTRIBUTES
                && earlier.iter().any(|other| other.name.as_ref() == Some(&name))
            {
                return Err(repeated_attribute(&name));
            }
        }
        self.push(Kind::Attribute, Some(name), value)
    }

    /// Adds a namespace node, which no other of the element may contradict.
    pub fn namespace(&mut self, prefix: &str, uri: &str) -> Result<()> {
        if self.open.is_empty() {
            return self.push_declaration(prefix, uri);
        }
        self.check_is_in_tag(|| format!("the namespace node for `{uri}`"))?;
        self.require_binding(prefix, uri)
    }

    pub(super) fn push_declaration(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.push(Kind::Namespace, (!prefix.is_empty()).then(|| QName::new("", "", prefix)), uri)
    }

    fn check_is_in_tag(&self, what: impl Fn() -> String) -> Result<()> {
        if self.is_in_tag {
            return Ok(());
        }
        if self.open.last().is_some_and(|&parent| self.tree.records[parent].kind == Kind::Document) {
            return Err(Error::coded("XPTY0004", format!("{} cannot be a child of a document", what())));
        }
        Err(Error::coded("XQTY0024", format!("{} comes after the element's content", what()))
            .with_hint("put attributes first; for its value as text, write string(…) around it"))
    }

    /// Text next to text joins it. An empty text is a node only if it is the root.
    pub fn add_text(&mut self, text: &str) -> Result<()> {
        let Some(&parent) = self.open.last() else { return self.push(Kind::Text, None, text) };
        if text.is_empty() {
            return Ok(());
        }
        self.end_tag()?;
        match self.tree.records.last_mut() {
            Some(last) if last.kind == Kind::Text && last.parent == parent => {
                self.tree.charge.add(text.len())?;
                self.tree.text.push_str(text);
                last.value.end = self.tree.text.len();
                Ok(())
            }
            _ => self.push(Kind::Text, None, text),
        }
    }

    fn end_tag(&mut self) -> Result<()> {
        let (true, Some(&element)) = (self.is_in_tag, self.open.last()) else { return Ok(()) };
        self.is_in_tag = false;
        let attributes = &self.tree.records[element + 1..];
        if attributes.len() > FEW_ATTRIBUTES {
            let mut seen = foldhash::HashSet::default();
            let mut names = attributes.iter().filter_map(|attribute| attribute.name.as_ref());
            if let Some(repeated) = names.find(|&name| !seen.insert(name)) {
                return Err(repeated_attribute(repeated));
            }
        }
        self.declare_namespaces(element)
    }

    /// A fault in the element's start tag is reported by whatever is added next, or by `close_element`.
    pub fn end_element(&mut self) {
        // Only names that a query has computed can clash, and constructors call `close_element`.
        let _ = self.close_element();
    }

    pub fn close_element(&mut self) -> Result<()> {
        let checked = self.end_tag();
        if let Some(element) = self.open.pop() {
            self.tree.records[element].end = self.tree.records.len();
            self.namespaces.leave(element);
        }
        checked
    }

    /// The root. With nothing added, that is an empty text.
    pub fn finish(mut self) -> NodeRef {
        static TREES_FINISHED: AtomicU64 = AtomicU64::new(0);
        while !self.open.is_empty() {
            self.end_element();
        }
        if self.tree.records.is_empty() {
            let record =
                Record { kind: Kind::Text, name: None, parent: 0, end: 1, value: 0..0, inherits: false };
            self.tree.records.push(record);
        }
        self.tree.serial = TREES_FINISHED.fetch_add(1, Relaxed);
        NodeRef::Built(BuiltNode { tree: Arc::new(self.tree), place: 0 })
    }

    fn shared_name(&mut self, uri: &str, written: &str) -> QName {
        if let Some(known) = self.names.get(written).filter(|known| known.uri() == uri) {
            return known.clone();
        }
        let name = QName::as_written(uri, written);
        self.names.insert(written.into(), name.clone());
        name
    }
}

fn repeated_attribute(name: &QName) -> Error {
    Error::coded("XQDY0025", format!("the element would have two attributes named `{}`", name.written()))
        .with_hint("for their values as text, write data(…) around them")
}

impl Sink for TreeBuilder {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let name = self.shared_name(tag.uri, tag.name);
        self.start_element(name)?;
        for binding in tag.bindings {
            self.offer_binding(binding);
        }
        for attribute in tag.attributes {
            let name = self.shared_name(&attribute.uri, &attribute.name);
            self.push(Kind::Attribute, Some(name), &attribute.value)?;
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        self.close_element()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.add_text(text)
    }

    fn comment(&mut self, text: &str, _line: u64) -> Result<()> {
        self.end_tag()?;
        self.push(Kind::Comment, None, text)
    }

    fn instruction(&mut self, target: &str, data: &str, _line: u64) -> Result<()> {
        self.end_tag()?;
        self.push(Kind::Instruction, Some(QName::new("", "", target)), data)
    }
}
