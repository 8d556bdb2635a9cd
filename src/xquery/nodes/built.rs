//! The trees that queries build. Each is one list of records in document order, so nothing here recurses.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use crate::Result;
use crate::budget::Charge;
use crate::node::{Axis, Kind};
use crate::xml::{Attribute, Binding, Sink, StartTag};
use crate::xquery::atomic::QName;

/// One node. An element is followed by its attributes, then by the namespaces that it declares, and then by its
/// children.
pub(super) struct Record {
    pub kind: Kind,
    /// A declaration of the default namespace has none.
    pub name: Option<QName>,
    /// The root is its own parent.
    pub parent: usize,
    /// The place after its last descendant.
    pub end: usize,
    /// Its bytes in `Tree::text`. An element or a document has none.
    pub value: Range<usize>,
    /// Whether an element has its parent's namespaces too.
    pub inherits: bool,
}

impl Record {
    pub fn is_in_tag(&self) -> bool {
        matches!(self.kind, Kind::Attribute | Kind::Namespace)
    }

    pub fn written_name(&self) -> &str {
        self.name.as_ref().map_or("", QName::written)
    }
}

#[derive(Default)]
pub(super) struct Tree {
    pub records: Vec<Record>,
    pub text: String,
    /// Trees sort in the order in which they were finished.
    pub serial: u64,
    pub base_uri: Option<String>,
    pub charge: Charge,
}

impl Tree {
    pub fn value(&self, record: &Record) -> &str {
        &self.text[record.value.clone()]
    }

    /// The attributes and namespace declarations of the record at `place`.
    pub fn tag(&self, place: usize) -> &[Record] {
        let inside = &self.records[place + 1..self.records[place].end];
        &inside[..inside.iter().take_while(|record| record.is_in_tag()).count()]
    }

    fn binding(&self, record: &Record) -> Binding {
        Binding { prefix: record.written_name().into(), uri: self.value(record).into() }
    }
}

#[derive(Clone)]
pub(crate) struct BuiltNode {
    pub(super) tree: Arc<Tree>,
    pub(super) place: usize,
}

impl BuiltNode {
    fn record(&self) -> &Record {
        &self.tree.records[self.place]
    }

    pub(super) fn at(&self, place: usize) -> Self {
        Self { tree: Arc::clone(&self.tree), place }
    }

    pub fn kind(&self) -> Kind {
        self.record().kind
    }

    pub fn name(&self) -> Option<&QName> {
        self.record().name.as_ref()
    }

    pub fn root(&self) -> Self {
        self.at(0)
    }

    pub fn parent(&self) -> Option<Self> {
        (self.place > 0).then(|| self.at(self.record().parent))
    }

    pub fn holds(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) && (self.place + 1..self.record().end).contains(&other.place)
    }

    /// That of its tree, before any `xml:base`.
    pub fn base_uri(&self) -> Option<&str> {
        self.tree.base_uri.as_deref()
    }

    /// A name that no other node has.
    pub fn unique_name(&self) -> String {
        format!("t{}n{}", self.tree.serial, self.place)
    }

    pub fn weight(&self) -> usize {
        self.tree.charge.untaken() / Arc::strong_count(&self.tree)
    }

    /// For each element in it, in document order, whether that has its parent's namespaces too.
    pub fn inheritances(&self) -> impl Iterator<Item = bool> {
        let records = &self.tree.records[self.place..self.record().end];
        records.iter().filter(|record| record.kind == Kind::Element).map(|element| element.inherits)
    }

    /// Its string value, in pieces.
    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        let inside = &self.tree.records[self.place + 1..self.record().end];
        let texts = inside.iter().filter(|record| record.kind == Kind::Text);
        [self.record()].into_iter().chain(texts).map(|record| self.tree.value(record))
    }

    /// The places of the declarations that are in force on an element, innermost first.
    fn declarations(&self) -> Vec<usize> {
        let records = &self.tree.records;
        let mut found: Vec<usize> = Vec::new();
        let mut place = self.place;
        loop {
            for (record, own_place) in self.tree.tag(place).iter().zip(place + 1..) {
                let is_hidden = || found.iter().any(|&inner| records[inner].name == record.name);
                if record.kind == Kind::Namespace && !is_hidden() {
                    found.push(own_place);
                }
            }
            if place == 0 || !records[place].inherits {
                found.retain(|&place| !records[place].value.is_empty());
                return found;
            }
            place = records[place].parent;
        }
    }

    /// The namespaces in scope on an element, without `xml`.
    pub fn namespaces(&self) -> Vec<Binding> {
        let mut places = self.declarations();
        places.sort_unstable();
        places.into_iter().map(|place| self.tree.binding(&self.tree.records[place])).collect()
    }

    /// The places of the nodes on an axis, nearest first.
    pub(super) fn axis(&self, axis: Axis) -> Box<dyn Iterator<Item = usize> + '_> {
        let records = &self.tree.records;
        let place = self.place;
        let own = self.record();
        let parent_of = move |&place: &usize| (place > 0).then(|| records[place].parent);
        let is_content = move |&place: &usize| !records[place].is_in_tag();
        let siblings_in = move |places: Range<usize>| {
            let first = (places.start < places.end).then_some(places.start);
            std::iter::successors(first, move |&place| {
                Some(records[place].end).filter(|&next| next < places.end)
            })
        };
        let has_siblings = place > 0 && !own.is_in_tag();
        match axis {
            Axis::Itself => Box::new(place..place + 1),
            Axis::Parent => Box::new(parent_of(&place).into_iter()),
            Axis::Ancestor => Box::new(std::iter::successors(parent_of(&place), parent_of)),
            Axis::AncestorOrSelf => Box::new(std::iter::successors(Some(place), parent_of)),
            Axis::Child => Box::new(siblings_in(place + 1..own.end).filter(is_content)),
            Axis::Attribute => {
                Box::new((place + 1..own.end).take_while(|&place| records[place].kind == Kind::Attribute))
            }
            Axis::Namespace => Box::new(self.declarations().into_iter()),
            Axis::Descendant => Box::new((place + 1..own.end).filter(is_content)),
            Axis::DescendantOrSelf => {
                Box::new([place].into_iter().chain((place + 1..own.end).filter(is_content)))
            }
            Axis::FollowingSibling | Axis::PrecedingSibling if !has_siblings => Box::new(0..0),
            Axis::FollowingSibling => Box::new(siblings_in(own.end..records[own.parent].end)),
            Axis::PrecedingSibling => {
                // The record before a node is its parent, or is in the sibling before it.
                let before = move |&place: &usize| {
                    let mut holders = std::iter::successors(Some(place - 1), parent_of);
                    holders
                        .find(|&holder| holder == own.parent || records[holder].parent == own.parent)
                        .filter(|holder| *holder != own.parent && is_content(holder))
                };
                Box::new(std::iter::successors(before(&place), before))
            }
            Axis::Following => Box::new((own.end..records.len()).filter(is_content)),
            Axis::Preceding => Box::new(
                (0..place).rev().filter(move |earlier| records[*earlier].end <= place && is_content(earlier)),
            ),
        }
    }

    /// See [`Nodes::replay`](super::Nodes::replay).
    pub(super) fn replay(&self, sink: &mut dyn Sink) -> Result<()> {
        let tree = &*self.tree;
        let mut open_ends: Vec<usize> = Vec::new();
        let mut tag = TagBuffer::default();
        for place in self.place..self.record().end {
            while open_ends.pop_if(|end| *end <= place).is_some() {
                sink.end()?;
            }
            let record = &tree.records[place];
            match record.kind {
                Kind::Element => {
                    tag.read(tree, place);
                    if place == self.place && place > 0 {
                        tag.bindings = self.namespaces();
                    }
                    sink.start(&StartTag {
                        name: record.written_name(),
                        uri: record.name.as_ref().map_or("", QName::uri),
                        attributes: &tag.attributes[..tag.attribute_count],
                        bindings: &tag.bindings,
                        line: 0,
                    })?;
                    open_ends.push(record.end);
                }
                Kind::Text if !record.value.is_empty() => sink.text(tree.value(record))?,
                Kind::Comment => sink.comment(tree.value(record), 0)?,
                Kind::Instruction => sink.instruction(record.written_name(), tree.value(record), 0)?,
                Kind::Text | Kind::Document | Kind::Attribute | Kind::Namespace => {}
            }
        }
        open_ends.iter().try_for_each(|_| sink.end())
    }
}

/// A start tag as events have it. Its strings are used again for the next one.
#[derive(Default)]
struct TagBuffer {
    attributes: Vec<Attribute>,
    attribute_count: usize,
    bindings: Vec<Binding>,
}

impl TagBuffer {
    fn read(&mut self, tree: &Tree, element: usize) {
        self.attribute_count = 0;
        self.bindings.clear();
        for record in tree.tag(element) {
            if record.kind == Kind::Namespace {
                self.bindings.push(tree.binding(record));
                continue;
            }
            if self.attribute_count == self.attributes.len() {
                self.attributes.push(Attribute::default());
            }
            let attribute = &mut self.attributes[self.attribute_count];
            record.written_name().clone_into(&mut attribute.name);
            record.name.as_ref().map_or("", QName::uri).clone_into(&mut attribute.uri);
            tree.value(record).clone_into(&mut attribute.value);
            self.attribute_count += 1;
        }
    }
}

impl Ord for BuiltNode {
    fn cmp(&self, other: &Self) -> Ordering {
        self.tree.serial.cmp(&other.tree.serial).then(self.place.cmp(&other.place))
    }
}

impl PartialOrd for BuiltNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for BuiltNode {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for BuiltNode {}

impl Hash for BuiltNode {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.tree.serial.hash(state);
        self.place.hash(state);
    }
}

impl fmt::Debug for BuiltNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.kind(), self.record().written_name())
    }
}
