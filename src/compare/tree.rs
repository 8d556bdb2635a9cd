//! A document in memory, with a hash of every subtree.

use std::ops::Range;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::xml::{self, Binding, Doctype, IdAttribute, Sink, StartTag};
use crate::{Error, Result};

/// A node's place in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub const DOCUMENT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The node as far after `new_start` as this one is after `start`.
    pub fn rebased(self, start: Self, new_start: Self) -> Self {
        Self(self.0 - start.0 + new_start.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Document,
    Element,
    Text,
    Comment,
    Instruction,
}

/// An attribute or a namespace declaration, which is named `xmlns` or `xmlns:prefix`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AttributeRef<'a> {
    pub name: &'a str,
    pub uri: &'a str,
    pub value: &'a str,
}

impl AttributeRef<'_> {
    pub fn is_declaration(&self) -> bool {
        self.name == "xmlns" || self.name.starts_with("xmlns:")
    }

    pub fn hash(&self) -> u64 {
        xxh3_64_with_seed(self.value.as_bytes(), xxh3_64_with_seed(self.name.as_bytes(), 0))
    }
}

/// A place in `Tree::names`.
#[derive(Clone, Copy)]
struct NameId(u32);

struct Name {
    written: String,
    uri: String,
}

struct Node {
    kind: Kind,
    name: NameId,
    /// The first node after its descendants.
    end: NodeId,
    line: u32,
    serial: Option<u32>,
    /// In `Tree::attributes` for an element, and in `Tree::text` for any other node.
    data: Range<usize>,
    hash: u64,
}

struct Attribute {
    name: NameId,
    value: Range<usize>,
}

/// The DOCTYPE is no part of it, and the order of attributes does not count in a hash.
pub(crate) struct Tree {
    nodes: Vec<Node>,
    attributes: Vec<Attribute>,
    names: Vec<Name>,
    text: String,
    id_attributes: Vec<IdAttribute>,
}

impl Tree {
    fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn kind(&self, id: NodeId) -> Kind {
        self.node(id).kind
    }

    /// An element's name as written, or a processing instruction's target. Other nodes have an empty one.
    pub fn name(&self, id: NodeId) -> &str {
        &self.names[self.node(id).name.0 as usize].written
    }

    pub fn uri(&self, id: NodeId) -> &str {
        &self.names[self.node(id).name.0 as usize].uri
    }

    /// Empty for an element or the document.
    pub fn value(&self, id: NodeId) -> &str {
        let node = self.node(id);
        if node.kind == Kind::Element { "" } else { &self.text[node.data.clone()] }
    }

    /// The attributes that its DTD declares to be of type `ID`.
    pub fn id_attributes(&self) -> &[IdAttribute] {
        &self.id_attributes
    }

    /// The node's line. For a text, that of the last tag or remark that starts before it.
    pub fn nearest_line(&self, id: NodeId) -> u64 {
        let earlier = self.nodes[..=id.index()].iter().rfind(|node| node.kind != Kind::Text);
        earlier.map_or(0, |node| node.line.into())
    }

    /// Texts have none, and give 0.
    pub fn line(&self, id: NodeId) -> u64 {
        self.node(id).line.into()
    }

    /// See [`TreeBuilder::number_next_element`].
    pub fn serial(&self, id: NodeId) -> Option<u32> {
        self.node(id).serial
    }

    /// Of the node with all that it holds.
    pub fn hash(&self, id: NodeId) -> u64 {
        self.node(id).hash
    }

    /// The namespace declarations, then the attributes.
    pub fn attributes(&self, id: NodeId) -> impl Iterator<Item = AttributeRef<'_>> {
        let node = self.node(id);
        let range = if node.kind == Kind::Element { node.data.clone() } else { 0..0 };
        self.attributes[range].iter().map(|attribute| {
            let name = &self.names[attribute.name.0 as usize];
            AttributeRef { name: &name.written, uri: &name.uri, value: &self.text[attribute.value.clone()] }
        })
    }

    pub fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let end = self.node(id).end;
        let inside = move |child: NodeId| (child < end).then_some(child);
        std::iter::successors(inside(NodeId(id.0 + 1)), move |&child| inside(self.node(child).end))
    }

    /// The node and its descendants, in document order.
    pub fn subtree(&self, id: NodeId) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator + use<> {
        (id.0..self.node(id).end.0).map(NodeId)
    }

    /// Whether `inner` is a descendant of `outer`.
    pub fn holds(&self, outer: NodeId, inner: NodeId) -> bool {
        outer < inner && inner < self.node(outer).end
    }

    pub fn is_empty(&self, id: NodeId) -> bool {
        self.subtree(id).len() == 1
    }

    /// Gives `sink` the node's own event, which for an element is its start.
    pub fn deliver(&self, id: NodeId, sink: &mut dyn Sink) -> Result<()> {
        let line = self.line(id);
        match self.kind(id) {
            Kind::Document => Ok(()),
            Kind::Text => sink.text(self.value(id)),
            Kind::Comment => sink.comment(self.value(id), line),
            Kind::Instruction => sink.instruction(self.name(id), self.value(id), line),
            Kind::Element => {
                let mut bindings = Vec::new();
                let mut attributes = Vec::new();
                for attribute @ AttributeRef { name, uri, value } in self.attributes(id) {
                    if attribute.is_declaration() {
                        let prefix = name.strip_prefix("xmlns:").unwrap_or_default();
                        bindings.push(Binding { prefix: prefix.into(), uri: value.into() });
                    } else {
                        attributes.push(xml::Attribute {
                            name: name.into(),
                            uri: uri.into(),
                            value: value.into(),
                        });
                    }
                }
                let name = self.name(id);
                let uri = self.uri(id);
                sink.start(&StartTag { name, uri, attributes: &attributes, bindings: &bindings, line })
            }
        }
    }

    /// Gives `sink` the events of the node and all that it holds.
    pub fn deliver_subtree(&self, top: NodeId, sink: &mut dyn Sink) -> Result<()> {
        let mut open: Vec<NodeId> = Vec::new();
        for id in self.subtree(top) {
            while open.pop_if(|element| !self.holds(*element, id)).is_some() {
                sink.end()?;
            }
            self.deliver(id, sink)?;
            open.extend((self.kind(id) == Kind::Element).then_some(id));
        }
        open.iter().try_for_each(|_| sink.end())
    }

    /// The children's hashes must be known.
    fn work_out_hash(&self, id: NodeId) -> u64 {
        let mut hash = self.kind(id) as u64;
        for part in [self.name(id), self.value(id)] {
            hash = xxh3_64_with_seed(part.as_bytes(), hash);
        }
        let attributes = self.attributes(id).map(|attribute| attribute.hash()).fold(0, u64::wrapping_add);
        for part in std::iter::once(attributes).chain(self.children(id).map(|child| self.hash(child))) {
            hash = xxh3_64_with_seed(&part.to_le_bytes(), hash);
        }
        hash
    }
}

/// Builds a [`Tree`] from events.
pub(crate) struct TreeBuilder {
    tree: Tree,
    /// By name as written, and then by namespace.
    name_ids: HashMap<String, HashMap<String, NameId>>,
    open: Vec<NodeId>,
    /// Whether the last event was text, which more text would continue.
    in_text: bool,
    next_serial: Option<u32>,
}

impl TreeBuilder {
    /// The first entry of `Tree::names`.
    const NO_NAME: NameId = NameId(0);

    pub fn new() -> Self {
        let document = Node {
            kind: Kind::Document,
            name: Self::NO_NAME,
            end: NodeId(1),
            line: 1,
            serial: None,
            data: 0..0,
            hash: 0,
        };
        let names = vec![Name { written: String::new(), uri: String::new() }];
        Self {
            tree: Tree {
                nodes: vec![document],
                attributes: Vec::new(),
                names,
                text: String::new(),
                id_attributes: Vec::new(),
            },
            name_ids: HashMap::default(),
            open: Vec::new(),
            in_text: false,
            next_serial: None,
        }
    }

    /// Gives the next element a *serial*: a number that it has in the other version too, as far as
    /// [`Serials`](super::Serials) says.
    pub fn number_next_element(&mut self, serial: Option<u32>) {
        self.next_serial = serial;
    }

    /// The node added last.
    pub fn last(&self) -> NodeId {
        NodeId(self.tree.nodes.len() as u32 - 1)
    }

    /// The element that the next end tag closes.
    pub fn innermost(&self) -> NodeId {
        self.open.last().copied().unwrap_or(NodeId::DOCUMENT)
    }

    pub fn finish(mut self) -> Tree {
        self.tree.nodes[0].end = NodeId(self.tree.nodes.len() as u32);
        for index in (0..self.tree.nodes.len()).rev() {
            self.tree.nodes[index].hash = self.tree.work_out_hash(NodeId(index as u32));
        }
        self.tree
    }

    fn name_id(&mut self, written: &str, uri: &str) -> NameId {
        if let Some(&id) = self.name_ids.get(written).and_then(|by_uri| by_uri.get(uri)) {
            return id;
        }
        let id = NameId(self.tree.names.len() as u32);
        self.tree.names.push(Name { written: written.into(), uri: uri.into() });
        self.name_ids.entry(written.into()).or_default().insert(uri.into(), id);
        id
    }

    fn keep_text(&mut self, text: &str) -> Range<usize> {
        let start = self.tree.text.len();
        self.tree.text.push_str(text);
        start..self.tree.text.len()
    }

    fn add_attribute(&mut self, name: &str, uri: &str, value: &str) {
        let attribute = Attribute { name: self.name_id(name, uri), value: self.keep_text(value) };
        self.tree.attributes.push(attribute);
    }

    fn add_node(&mut self, kind: Kind, name: NameId, data: Range<usize>, line: u64) -> Result<()> {
        let end = u32::try_from(self.tree.nodes.len() + 1)
            .map_err(|_| Error::edit("the document has too many nodes to be compared"))?;
        let line = u32::try_from(line).unwrap_or(u32::MAX);
        let serial = self.next_serial.take();
        self.tree.nodes.push(Node { kind, name, end: NodeId(end), line, serial, data, hash: 0 });
        self.in_text = kind == Kind::Text;
        Ok(())
    }
}

impl Sink for TreeBuilder {
    fn doctype(&mut self, doctype: &Doctype) -> Result<()> {
        self.tree.id_attributes.clone_from(&doctype.ids);
        Ok(())
    }

    fn start(&mut self, tag: &StartTag<'_>) -> Result<()> {
        let first = self.tree.attributes.len();
        for binding in tag.bindings {
            let colon = if binding.prefix.is_empty() { "" } else { ":" };
            self.add_attribute(&format!("xmlns{colon}{}", binding.prefix), "", &binding.uri);
        }
        for attribute in tag.attributes {
            self.add_attribute(&attribute.name, &attribute.uri, &attribute.value);
        }
        let name = self.name_id(tag.name, tag.uri);
        self.add_node(Kind::Element, name, first..self.tree.attributes.len(), tag.line)?;
        self.open.push(self.last());
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let element = self.open.pop().ok_or_else(|| Error::xml("an end tag has no start tag"))?;
        self.tree.nodes[element.index()].end = NodeId(self.tree.nodes.len() as u32);
        self.in_text = false;
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        let range = self.keep_text(text);
        if !self.in_text {
            return self.add_node(Kind::Text, Self::NO_NAME, range, 0);
        }
        let last = self.last();
        self.tree.nodes[last.index()].data.end = range.end;
        Ok(())
    }

    fn comment(&mut self, text: &str, line: u64) -> Result<()> {
        let range = self.keep_text(text);
        self.add_node(Kind::Comment, Self::NO_NAME, range, line)
    }

    fn instruction(&mut self, target: &str, data: &str, line: u64) -> Result<()> {
        let name = self.name_id(target, "");
        let range = self.keep_text(data);
        self.add_node(Kind::Instruction, name, range, line)
    }
}
