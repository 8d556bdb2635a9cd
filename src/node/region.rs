//! The part of the documents whose words count: what `--in` and `--not-in` leave.

use super::{ElementId, IdRange, Kind, Node, PathId};
use crate::xml::StoredAt;
use crate::{Error, Result};

/// As much as a region needs to know of an element.
#[derive(Clone, Copy)]
pub(crate) struct ElementOnPath {
    pub id: ElementId,
    pub path: PathId,
}

impl From<StoredAt> for ElementOnPath {
    fn from(stored: StoredAt) -> Self {
        Self { id: ElementId::from_number(stored.id), path: PathId::from_number(stored.path) }
    }
}

impl From<Node> for ElementOnPath {
    fn from(element: Node) -> Self {
        Self { id: element.id, path: element.path }
    }
}

/// An attribute: its element, and its place in the start tag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct AttributePlace {
    element: ElementId,
    place: usize,
}

/// Some elements with all that they hold, and some attributes.
#[derive(Default)]
pub(crate) struct Parts {
    /// Ascending. Every element on these is a part, which spares listing them.
    paths: Vec<PathId>,
    /// Ascending, and none inside another.
    subtrees: Vec<IdRange>,
    /// Ascending.
    attributes: Vec<AttributePlace>,
}

impl Parts {
    /// `paths` ascend, and with each path they have all the elements' paths below it.
    pub fn on_paths(paths: Vec<PathId>) -> Self {
        Self { paths, ..Self::default() }
    }

    /// `nodes` are in document order.
    pub fn of(nodes: &[Node]) -> Result<Self> {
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

    fn is_empty(&self) -> bool {
        self.paths.is_empty() && self.subtrees.is_empty() && self.attributes.is_empty()
    }

    fn has(&self, element: ElementOnPath, attribute: Option<usize>) -> bool {
        self.paths.binary_search(&element.path).is_ok() || self.lists(element.id, attribute)
    }

    fn lists(&self, element: ElementId, attribute: Option<usize>) -> bool {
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
    pub fn new(inside: Option<Parts>, outside: Parts) -> Self {
        Self { inside, outside }
    }

    pub fn is_everywhere(&self) -> bool {
        self.inside.is_none() && self.outside.is_empty()
    }

    /// Whether the words count that stand directly in an element, or in the attribute at this place in its tag.
    pub fn admits(&self, element: ElementOnPath, attribute: Option<usize>) -> bool {
        self.inside.as_ref().is_none_or(|parts| parts.has(element, attribute))
            && !self.outside.has(element, attribute)
    }

    /// Whether an element's text may count, as far as its id alone can tell.
    pub fn may_admit(&self, element: ElementId) -> bool {
        self.inside.as_ref().is_none_or(|parts| !parts.paths.is_empty() || parts.lists(element, None))
            && !self.outside.lists(element, None)
    }

    /// Whether `admits` may refuse what `may_admit` lets through.
    pub fn needs_paths(&self) -> bool {
        self.inside.iter().chain([&self.outside]).any(|parts| !parts.paths.is_empty())
    }

    /// Whether an element's attributes may count otherwise than its text.
    pub fn divides(&self, element: ElementId) -> bool {
        self.inside.iter().chain([&self.outside]).any(|parts| parts.has_attribute_of(element))
    }
}
