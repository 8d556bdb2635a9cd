//! One version of a document, with a hash of what each node means.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Rules;
use crate::compare::{AttributeRef, Kind, NodeId, Tree};
use crate::xml::{Writer, is_space, split_name};
use crate::{Error, Result};

fn hash_of(seed: u64, texts: &[&str]) -> u64 {
    texts.iter().fold(seed, |hash, text| xxh3_64_with_seed(text.as_bytes(), hash))
}

/// A name apart from its prefix.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ExpandedName<'a> {
    uri: &'a str,
    local: &'a str,
}

impl<'a> ExpandedName<'a> {
    pub fn of(attribute: &AttributeRef<'a>) -> Self {
        Self { uri: attribute.uri, local: split_name(attribute.name).1 }
    }
}

fn attribute_hash(attribute: &AttributeRef<'_>) -> u64 {
    let ExpandedName { uri, local } = ExpandedName::of(attribute);
    hash_of(0, &[uri, local, attribute.value])
}

pub(crate) struct Side<'a> {
    pub tree: Tree,
    pub(super) rules: &'a Rules,
    /// By each node's index.
    hashes: Vec<u64>,
}

impl<'a> Side<'a> {
    pub fn new(tree: Tree, rules: &'a Rules) -> Self {
        let nodes = tree.subtree(NodeId::DOCUMENT);
        let mut side = Self { hashes: vec![0; nodes.len()], tree, rules };
        // Children come before their parents.
        for node in nodes.rev() {
            let attributes = side.attributes(node).map(|own| attribute_hash(&own)).fold(0, u64::wrapping_add);
            let own = hash_of(side.name_hash(node) ^ attributes, &[side.tree.value(node)]);
            let add_child = |hash, child| xxh3_64_with_seed(&side.hash(child).to_le_bytes(), hash);
            side.hashes[node.index()] = side.children(node).fold(own, add_child);
        }
        side
    }

    /// It is the same for two nodes between which there is no change.
    pub fn hash(&self, node: NodeId) -> u64 {
        self.hashes[node.index()]
    }

    /// Of the node's kind and expanded name. Only nodes that agree in it can be versions of each other.
    pub(super) fn name_hash(&self, node: NodeId) -> u64 {
        hash_of(self.tree.kind(node) as u64, &[self.tree.uri(node), split_name(self.tree.name(node)).1])
    }

    /// Of its name and its key or id, if it is an element that has one.
    pub(super) fn identity(&self, node: NodeId) -> Option<u64> {
        if self.tree.kind(node) != Kind::Element {
            return None;
        }
        Some(hash_of(!self.name_hash(node), &[&self.rules.identity(&self.tree, node)?]))
    }

    pub(super) fn is_text(&self, node: NodeId) -> bool {
        self.tree.kind(node) == Kind::Text
    }

    pub(super) fn is_blank(&self, node: NodeId) -> bool {
        self.is_text(node) && self.tree.value(node).chars().all(is_space)
    }

    /// Those that count.
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.tree.children(node).filter(|&child| !(self.rules.ignore_blank && self.is_blank(child)))
    }

    /// Without the namespace declarations.
    pub(super) fn attributes(&self, node: NodeId) -> impl Iterator<Item = AttributeRef<'_>> {
        self.tree.attributes(node).filter(|attribute| !attribute.is_declaration())
    }

    /// Hashes by which a changed node can be known again: of its attributes, its children and the words of its text.
    pub(super) fn parts(&self, node: NodeId) -> Vec<u64> {
        let words = |node| self.tree.value(node).split_whitespace().map(|word| hash_of(0, &[word]));
        let mut parts: Vec<u64> = self.attributes(node).map(|own| attribute_hash(&own)).collect();
        parts.extend(words(node));
        for child in self.children(node) {
            if self.is_text(child) { parts.extend(words(child)) } else { parts.push(self.hash(child)) }
        }
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    /// The text of an element that holds nothing else.
    pub fn sole_text(&self, element: NodeId) -> Option<&str> {
        let mut children = self.tree.children(element);
        match (children.next(), children.next()) {
            (None, _) => Some(""),
            (Some(only), None) if self.is_text(only) => Some(self.tree.value(only)),
            (Some(_), _) => None,
        }
    }

    /// A text as it is, and any other node as XML, with the prefixes that are in force where it stands.
    pub fn written(&self, node: NodeId) -> Result<String> {
        if self.is_text(node) {
            return Ok(self.tree.value(node).to_owned());
        }
        let mut writer = Writer::fragment(Vec::new(), Vec::new());
        self.tree.deliver_subtree(node, &mut writer)?;
        String::from_utf8(writer.finish()?).map_err(Error::damaged)
    }
}
