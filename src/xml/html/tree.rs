//! The tree that html5ever builds: nodes in one list, linked by their numbers.

use std::borrow::Cow;
use std::cell::{Cell, Ref, RefCell};
use std::ops::{Index, IndexMut};

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, QualName, local_name, ns};

use crate::xml::limits::{EXPANSION_RATIO, FREE_SEARCHING, MAX_DEPTH, MAX_HTML_TREE, too_deep};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeId(u32);

pub(super) enum Data {
    Document,
    /// With its name.
    Doctype(StrTendril),
    Element {
        name: QualName,
        attributes: Vec<Attribute>,
        holds_html: bool,
    },
    Text(StrTendril),
    Comment(StrTendril),
}

pub(super) struct Node {
    pub data: Data,
    pub line: u64,
    pub parent: Option<NodeId>,
    pub first_child: Option<NodeId>,
    last_child: Option<NodeId>,
    previous: Option<NodeId>,
    pub next: Option<NodeId>,
    /// As of when it was attached. It serves to stop early, and the exact depth is checked later.
    depth: u32,
}

pub(super) struct Tree(Vec<Node>);

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.0[id.0 as usize]
    }
}

impl IndexMut<NodeId> for Tree {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.0[id.0 as usize]
    }
}

impl Tree {
    pub const DOCUMENT: NodeId = NodeId(0);

    fn detach(&mut self, id: NodeId) {
        let Some(parent) = self[id].parent.take() else { return };
        let previous = self[id].previous.take();
        let next = self[id].next.take();
        self.link(parent, previous, next);
    }

    /// Makes two children of `parent` neighbours. `None` is the start or the end of its children.
    fn link(&mut self, parent: NodeId, left: Option<NodeId>, right: Option<NodeId>) {
        match left {
            Some(left) => self[left].next = right,
            None => self[parent].first_child = right,
        }
        match right {
            Some(right) => self[right].previous = left,
            None => self[parent].last_child = left,
        }
    }

    /// The child of `parent` before `next`, or else its last.
    fn child_before(&self, parent: NodeId, next: Option<NodeId>) -> Option<NodeId> {
        next.map_or(self[parent].last_child, |next| self[next].previous)
    }

    fn attach(&mut self, id: NodeId, parent: NodeId, next: Option<NodeId>) {
        self.detach(id);
        self.link(parent, self.child_before(parent, next), Some(id));
        self.link(parent, Some(id), next);
        self[id].parent = Some(parent);
        self[id].depth = self[parent].depth + 1;
    }
}

/// A tree that is being built, and what that has cost.
pub(super) struct Growing {
    tree: RefCell<Tree>,
    /// Where the current token begins.
    pub line: Cell<u64>,
    bytes: Cell<usize>,
    is_too_deep: Cell<bool>,
    /// How often html5ever has looked at a node. For one tag, it may look at all the open elements.
    steps: Cell<u64>,
    most_steps: u64,
    /// Stands for the name of a node that has none, which html5ever does not ask for.
    no_name: RefCell<QualName>,
}

impl Growing {
    pub fn new(input_bytes: usize) -> Self {
        let growing = Self {
            tree: RefCell::new(Tree(Vec::new())),
            line: Cell::new(1),
            bytes: Cell::new(0),
            is_too_deep: Cell::new(false),
            steps: Cell::new(0),
            most_steps: FREE_SEARCHING.max(input_bytes as u64 * EXPANSION_RATIO),
            no_name: RefCell::new(QualName::new(None, ns!(), local_name!(""))),
        };
        growing.add(Data::Document, 0);
        growing
    }

    /// Fails once the tree is past a limit.
    pub fn check(&self) -> Result<()> {
        let error = if self.is_too_deep.get() {
            too_deep()
        } else if self.bytes.get() > MAX_HTML_TREE {
            Error::xml(format!("its tree takes more than the limit of {} MiB", MAX_HTML_TREE >> 20))
                .with_hint("HTML is read whole; split the file")
        } else if self.steps.get() > self.most_steps {
            Error::xml(format!(
                "matching its tags takes more than the limit of {EXPANSION_RATIO} steps for each byte"
            ))
            .with_hint("look for start tags that are never closed")
        } else {
            return Ok(());
        };
        Err(error.at(self.line.get(), 1))
    }

    fn weigh(&self, bytes: usize) {
        self.bytes.set(self.bytes.get() + bytes);
    }

    fn count_steps(&self, steps: usize) {
        self.steps.set(self.steps.get() + steps as u64);
    }

    /// `bytes` is what `data` holds outside the node.
    fn add(&self, data: Data, bytes: usize) -> NodeId {
        self.weigh(size_of::<Node>() + bytes);
        let nodes = &mut self.tree.borrow_mut().0;
        let line = self.line.get();
        nodes.push(Node {
            data,
            line,
            parent: None,
            first_child: None,
            last_child: None,
            previous: None,
            next: None,
            depth: 0,
        });
        NodeId(nodes.len() as u32 - 1)
    }

    fn insert(&self, child: NodeOrText<NodeId>, parent: NodeId, next: Option<NodeId>) {
        let id = match child {
            NodeOrText::AppendNode(id) => id,
            NodeOrText::AppendText(text) => {
                self.weigh(text.len());
                let mut tree = self.tree.borrow_mut();
                if let Some(previous) = tree.child_before(parent, next)
                    && let Data::Text(earlier) = &mut tree[previous].data
                {
                    return earlier.push_tendril(&text);
                }
                drop(tree);
                self.add(Data::Text(text), 0)
            }
        };
        let mut tree = self.tree.borrow_mut();
        tree.attach(id, parent, next);
        if tree[id].depth as usize > MAX_DEPTH && matches!(tree[id].data, Data::Element { .. }) {
            self.is_too_deep.set(true);
        }
    }
}

fn weight(attribute: &Attribute) -> usize {
    size_of::<Attribute>() + attribute.name.local.len() + attribute.value.len()
}

impl TreeSink for Growing {
    type Handle = NodeId;
    type Output = Tree;
    type ElemName<'a> = Ref<'a, QualName>;

    fn finish(self) -> Tree {
        self.tree.into_inner()
    }

    /// HTML says what becomes of every fault, so none is a mend.
    fn parse_error(&self, _message: Cow<'static, str>) {}

    fn get_document(&self) -> NodeId {
        Tree::DOCUMENT
    }

    fn elem_name<'a>(&'a self, target: &'a NodeId) -> Ref<'a, QualName> {
        self.count_steps(1);
        let name = Ref::filter_map(self.tree.borrow(), |tree| match &tree[*target].data {
            Data::Element { name, .. } => Some(name),
            _ => None,
        });
        name.unwrap_or_else(|_| self.no_name.borrow())
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, flags: ElementFlags) -> NodeId {
        let bytes = name.local.len() + attributes.iter().map(weight).sum::<usize>();
        self.add(
            Data::Element { name, attributes, holds_html: flags.mathml_annotation_xml_integration_point },
            bytes,
        )
    }

    fn create_comment(&self, text: StrTendril) -> NodeId {
        let bytes = text.len();
        self.add(Data::Comment(text), bytes)
    }

    /// HTML reads a processing instruction as a comment.
    fn create_pi(&self, target: StrTendril, data: StrTendril) -> NodeId {
        self.create_comment(format!("?{target} {data}?").into())
    }

    fn append(&self, parent: &NodeId, child: NodeOrText<NodeId>) {
        self.insert(child, *parent, None);
    }

    fn append_based_on_parent_node(&self, element: &NodeId, previous: &NodeId, child: NodeOrText<NodeId>) {
        let has_parent = self.tree.borrow()[*element].parent.is_some();
        if has_parent { self.append_before_sibling(element, child) } else { self.append(previous, child) }
    }

    fn append_doctype_to_document(&self, name: StrTendril, _public: StrTendril, _system: StrTendril) {
        self.append(&Tree::DOCUMENT, NodeOrText::AppendNode(self.add(Data::Doctype(name), 0)));
    }

    /// They are its children, as when the page is written out.
    fn get_template_contents(&self, template: &NodeId) -> NodeId {
        *template
    }

    fn same_node(&self, one: &NodeId, other: &NodeId) -> bool {
        self.count_steps(1);
        one == other
    }

    fn set_quirks_mode(&self, _mode: QuirksMode) {}

    fn append_before_sibling(&self, sibling: &NodeId, child: NodeOrText<NodeId>) {
        let parent = self.tree.borrow()[*sibling].parent;
        if let Some(parent) = parent {
            self.insert(child, parent, Some(*sibling));
        }
    }

    fn add_attrs_if_missing(&self, target: &NodeId, more: Vec<Attribute>) {
        let mut tree = self.tree.borrow_mut();
        let Data::Element { attributes, .. } = &mut tree[*target].data else { return };
        self.count_steps(attributes.len());
        let known: foldhash::HashSet<QualName> =
            attributes.iter().map(|attribute| attribute.name.clone()).collect();
        for attribute in more.into_iter().filter(|attribute| !known.contains(&attribute.name)) {
            self.weigh(weight(&attribute));
            attributes.push(attribute);
        }
    }

    fn remove_from_parent(&self, target: &NodeId) {
        self.tree.borrow_mut().detach(*target);
    }

    fn reparent_children(&self, node: &NodeId, new_parent: &NodeId) {
        let mut tree = self.tree.borrow_mut();
        while let Some(child) = tree[*node].first_child {
            self.count_steps(1);
            tree.attach(child, *new_parent, None);
        }
    }

    fn is_mathml_annotation_xml_integration_point(&self, handle: &NodeId) -> bool {
        matches!(self.tree.borrow()[*handle].data, Data::Element { holds_html: true, .. })
    }

    fn allow_declarative_shadow_roots(&self, _parent: &NodeId) -> bool {
        false
    }
}
