//! The part of the documents whose words count: what `--in` and `--not-in` leave.

use super::{ElementId, IdRange, Kind, Node};
use crate::{Error, Result};

/// An attribute: its element, and its place in the start tag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AttributePlace {
    element: ElementId,
    place: usize,
}

/// Some elements with all that they hold, and some attributes.
#[derive(Default)]
struct Parts {
    /// Ascending, and none inside another.
    subtrees: Vec<IdRange>,
    /// Ascending.
    attributes: Vec<AttributePlace>,
}

impl Parts {
    /// `nodes` are in document order.
    fn of(nodes: &[Node]) -> Result<Self> {
        let mut parts = Self::default();
        for node in nodes {
            if node.is_container() {
                if parts.subtrees.last().is_none_or(|outer| outer.last < node.id) {
                    parts.subtrees.push(node.ids());
                }
            } else if node.kind() == Kind::Attribute {
                parts.attributes.push(AttributePlace { element: node.id, place: node.index() as usize });
            } else {
                return Err(Error::query("words can only be limited to elements and attributes")
                    .with_hint("select the element that holds the text, and leave out its children"));
            }
        }
        Ok(parts)
    }

    fn has(&self, element: ElementId, attribute: Option<usize>) -> bool {
        let is_listed = |place| self.attributes.binary_search(&AttributePlace { element, place }).is_ok();
        IdRange::any_holds(&self.subtrees, element) || attribute.is_some_and(is_listed)
    }

    fn has_attribute_of(&self, element: ElementId) -> bool {
        self.attributes.binary_search_by_key(&element, |attribute| attribute.element).is_ok()
    }
}

/// The default is everywhere.
#[derive(Default)]
pub(crate) struct Region {
    inside: Option<Parts>,
    outside: Parts,
}

impl Region {
    /// Both lists are in document order.
    pub fn new(inside: Option<&[Node]>, outside: &[Node]) -> Result<Self> {
        Ok(Self { inside: inside.map(Parts::of).transpose()?, outside: Parts::of(outside)? })
    }

    pub fn is_everywhere(&self) -> bool {
        self.inside.is_none() && self.outside.subtrees.is_empty() && self.outside.attributes.is_empty()
    }

    /// Whether the words count that stand directly in an element, or in the attribute at this place in its tag.
    pub fn admits(&self, element: ElementId, attribute: Option<usize>) -> bool {
        self.inside.as_ref().is_none_or(|parts| parts.has(element, attribute))
            && !self.outside.has(element, attribute)
    }

    /// Whether an element's attributes may count otherwise than its text.
    pub fn divides(&self, element: ElementId) -> bool {
        self.inside.iter().chain([&self.outside]).any(|parts| parts.has_attribute_of(element))
    }
}
