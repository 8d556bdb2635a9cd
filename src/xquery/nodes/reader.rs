//! Reads any node.

use foldhash::HashMap;

use super::{NodeRef, Reach};
use crate::Result;
use crate::budget::room_for;
use crate::node::{Axis, Groups, Kind, Lineage, Name, NameTest, Node, NodeSource, PathId, Side};
use crate::xml::{Binding, Sink, StartTag};
use crate::xquery::atomic::{Atomic, QName, Text};
use crate::xquery::item::NodeTest;

pub(crate) struct Nodes<'s> {
    pub source: &'s dyn NodeSource,
    pub groups: Groups<'s>,
    /// The ancestors that were read last, which the next node is likely to share.
    pub(super) lineage: Lineage,
    names: HashMap<PathId, QName>,
}

impl<'s> Nodes<'s> {
    pub fn new(source: &'s dyn NodeSource) -> Self {
        Self { source, groups: Groups::new(source), lineage: Lineage::default(), names: HashMap::default() }
    }

    /// An instruction's target and a namespace's prefix are names too.
    pub fn name(&mut self, node: &NodeRef) -> Result<Option<QName>> {
        let node = match node {
            NodeRef::Built(node) => return Ok(node.name().cloned()),
            NodeRef::Stored(node) => *node,
        };
        let qname = |name: &Name| QName::as_written(&name.uri, &name.written);
        if matches!(node.kind(), Kind::Element | Kind::Attribute) {
            let known =
                self.names.entry(node.path).or_insert_with(|| qname(self.groups.summary.name(node.path)));
            return Ok(Some(known.clone()));
        }
        let name = self.source.name_of(node)?;
        Ok((!name.written.is_empty()).then(|| qname(&name)))
    }

    #[inline]
    pub fn string(&mut self, node: &NodeRef) -> Result<Text> {
        match node {
            NodeRef::Stored(node) => self.stored_string(*node),
            NodeRef::Built(node) => {
                room_for(node.texts().map(str::len).sum())?;
                Ok(node.texts().collect::<String>().into())
            }
        }
    }

    fn stored_string(&mut self, node: Node) -> Result<Text> {
        let kind = node.kind();
        let is_in_leaf = kind == Kind::Text && node.side() == Some(Side::Head) && node.span == 0;
        let is_large = node.is_container() && node.span > LARGE_SPAN;
        if (matches!(kind, Kind::Element | Kind::Attribute) || is_in_leaf)
            && !is_large
            && let Some(value) = self.groups.value(node.path, node.id)?
            && (!is_in_leaf || value.is_whole_content)
        {
            return Ok(value.text);
        }
        if !is_large {
            return Ok(self.source.string(node)?.into());
        }
        // The text of a whole document may be far more than the budget.
        let enough = crate::budget::room_left();
        let mut text = String::new();
        self.source.subtree_text(node, enough, &mut text)?;
        room_for(text.len().saturating_add(1))?;
        Ok(text.into())
    }

    /// Its typed value.
    #[inline]
    pub fn atomize(&mut self, node: &NodeRef) -> Result<Atomic> {
        let text = self.string(node)?;
        Ok(match node.kind() {
            Kind::Comment | Kind::Instruction | Kind::Namespace => Atomic::string(text),
            Kind::Document | Kind::Element | Kind::Attribute | Kind::Text => Atomic::Untyped(text),
        })
    }

    pub fn parent(&mut self, node: &NodeRef) -> Result<Option<NodeRef>> {
        Ok(match node {
            NodeRef::Stored(node) => self.groups.parent(*node)?.map(NodeRef::Stored),
            NodeRef::Built(node) => node.parent().map(NodeRef::Built),
        })
    }

    /// All the nodes on an axis that pass `test`, nearest first.
    pub fn along(&mut self, node: &NodeRef, axis: Axis, test: &NodeTest) -> Result<Vec<NodeRef>> {
        Ok(self.nearest(node, axis, test, usize::MAX, &mut Reach::default())?.nodes)
    }

    pub fn children(&mut self, node: &NodeRef) -> Result<Vec<NodeRef>> {
        self.along(node, Axis::Child, &NodeTest::Any)
    }

    pub fn attributes(&mut self, node: &NodeRef) -> Result<Vec<NodeRef>> {
        self.along(node, Axis::Attribute, &NodeTest::Any)
    }

    /// The namespaces in scope on an element, without `xml`.
    pub fn namespaces(&mut self, node: &NodeRef) -> Result<Vec<Binding>> {
        match node {
            _ if node.kind() != Kind::Element => Ok(Vec::new()),
            NodeRef::Built(node) => Ok(node.namespaces()),
            NodeRef::Stored(node) => {
                self.lineage.move_to(self.source, node.id)?;
                self.lineage.scope(self.source)
            }
        }
    }

    pub fn passes(&mut self, node: &NodeRef, test: &NodeTest) -> Result<bool> {
        let kind = node.kind();
        Ok(match test {
            NodeTest::Any => true,
            NodeTest::Text => kind == Kind::Text,
            NodeTest::Comment => kind == Kind::Comment,
            NodeTest::Element(name) => kind == Kind::Element && self.has_name(node, name)?,
            NodeTest::Attribute(name) => kind == Kind::Attribute && self.has_name(node, name)?,
            NodeTest::Namespace(name) => kind == Kind::Namespace && self.has_name(node, name)?,
            NodeTest::Instruction { .. } if kind != Kind::Instruction => false,
            NodeTest::Instruction { target: None } => true,
            NodeTest::Instruction { target: Some(target) } => {
                self.name(node)?.is_some_and(|name| name.local() == target)
            }
            NodeTest::Document(_) if kind != Kind::Document => false,
            NodeTest::Document(None) => true,
            NodeTest::Document(Some(root_test)) => {
                let mut content = self.children(node)?;
                content.retain(|child| matches!(child.kind(), Kind::Element | Kind::Text));
                content.len() == 1 && self.passes(&content[0], root_test)?
            }
            NodeTest::Typed { .. } => false,
        })
    }

    fn has_name(&mut self, node: &NodeRef, test: &NameTest) -> Result<bool> {
        if let NodeRef::Stored(stored) = node
            && stored.kind() != Kind::Namespace
        {
            return Ok(test.matches(self.groups.summary.name(stored.path)));
        }
        Ok(match self.name(node)? {
            Some(name) => test.matches_parts(name.written(), name.uri()),
            None => test.matches_parts("", ""),
        })
    }

    /// Gives `sink` the events of any node but an attribute or a namespace. The first start tag has all the
    /// namespaces in scope, and each later one those that differ from its parent's. A document that a query has
    /// built may have text and any number of elements at the top.
    pub fn replay(&mut self, node: &NodeRef, sink: &mut dyn Sink) -> Result<()> {
        let stored = match node {
            NodeRef::Built(node) => return node.replay(sink),
            NodeRef::Stored(node) => *node,
        };
        match stored.kind() {
            Kind::Text => sink.text(&self.stored_string(stored)?),
            Kind::Comment | Kind::Instruction => self.source.remark(stored)?.emit(sink),
            Kind::Attribute | Kind::Namespace => Ok(()),
            Kind::Document => self.source.walk(stored, &mut Scoped { sink, first_bindings: None }),
            Kind::Element => {
                let first_bindings = Some(self.namespaces(node)?);
                self.source.walk(stored, &mut Scoped { sink, first_bindings })
            }
        }
    }
}

/// An element whose descendants' ids reach further than this is read with an eye on the budget.
const LARGE_SPAN: u32 = 1 << 16;

/// Passes on the events that belong to XPath's data model, with other namespaces in the first start tag.
struct Scoped<'a> {
    sink: &'a mut dyn Sink,
    first_bindings: Option<Vec<Binding>>,
}

impl Sink for Scoped<'_> {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        match self.first_bindings.take() {
            Some(bindings) => self.sink.start(&StartTag { bindings: &bindings, ..*tag }),
            None => self.sink.start(tag),
        }
    }

    fn end(&mut self) -> Result<()> {
        self.sink.end()
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.sink.text(text)
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        self.sink.comment(text, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        self.sink.instruction(target, data, line)
    }
}
