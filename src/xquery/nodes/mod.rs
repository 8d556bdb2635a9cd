//! Nodes, whether a source holds them or a query has built them.

use super::atomic::{Atomic, QName, Text};
use super::item::NodeTest;
use crate::Result;
use crate::node::{Kind, Node, NodeSource};
use crate::xml::{Binding, Sink, StartTag};

/// Nodes compare by identity, and sort in document order. Cloning one is cheap.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum NodeRef {
    Stored(Node),
}

impl NodeRef {
    pub fn kind(&self) -> Kind {
        todo!()
    }
    pub fn weight(&self) -> usize {
        0
    }
    pub fn description(&self) -> &'static str {
        "a node"
    }
}

/// Reads any node.
pub(crate) struct Nodes<'s> {
    pub source: &'s dyn NodeSource,
}

impl<'s> Nodes<'s> {
    pub fn new(source: &'s dyn NodeSource) -> Self {
        Self { source }
    }

    /// An instruction's target and a namespace's prefix are names too.
    pub fn name(&mut self, node: &NodeRef) -> Result<Option<QName>> {
        todo!()
    }
    pub fn string(&mut self, node: &NodeRef) -> Result<Text> {
        todo!()
    }
    pub fn parent(&mut self, node: &NodeRef) -> Result<Option<NodeRef>> {
        todo!()
    }
    pub fn children(&mut self, node: &NodeRef) -> Result<Vec<NodeRef>> {
        todo!()
    }
    pub fn attributes(&mut self, node: &NodeRef) -> Result<Vec<NodeRef>> {
        todo!()
    }
    /// The namespaces in scope on an element, without `xml`.
    pub fn namespaces(&mut self, node: &NodeRef) -> Result<Vec<Binding>> {
        todo!()
    }
    pub fn passes(&mut self, node: &NodeRef, test: &NodeTest) -> Result<bool> {
        todo!()
    }
    /// Gives `sink` the events of any node but an attribute or a namespace. The first start tag has all the
    /// namespaces in scope, and each later one those that differ from its parent's. A document that a query has
    /// built may have text and any number of elements at the top.
    pub fn replay(&mut self, node: &NodeRef, sink: &mut dyn Sink) -> Result<()> {
        todo!()
    }
}

/// Builds one tree. It is also a [`Sink`].
pub(crate) struct TreeBuilder {}

impl TreeBuilder {
    /// With `document`, the root is a document node. Otherwise it is the first node that is added.
    pub fn new(base_uri: Option<&str>) -> Self {
        todo!()
    }
    pub fn document(base_uri: Option<&str>) -> Self {
        todo!()
    }
    /// The namespaces of element and attribute names are declared as need be.
    pub fn start_element(&mut self, name: QName) -> Result<()> {
        todo!()
    }
    pub fn attribute(&mut self, name: QName, value: &str) -> Result<()> {
        todo!()
    }
    pub fn add_text(&mut self, text: &str) -> Result<()> {
        todo!()
    }
    pub fn end_element(&mut self) {
        todo!()
    }
    /// The root.
    pub fn finish(self) -> NodeRef {
        todo!()
    }
}

impl Sink for TreeBuilder {
    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        todo!()
    }
    fn end(&mut self) -> Result<()> {
        todo!()
    }
    fn text(&mut self, text: &str) -> Result<()> {
        todo!()
    }
}
