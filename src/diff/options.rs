//! What counts as a change, and what identifies an element.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::compare::{Kind, NodeId, Tree};
use crate::xml::{is_qname, is_space};
use crate::{Error, Result};

/// Attributes that identify their element unasked. Case does not count.
const ID_ATTRIBUTES: [&str; 3] = ["xml:id", "id", "key"];
/// Children that do, if the element has only one of that name.
const ID_CHILDREN: [&str; 2] = ["id", "guid"];

/// What a comparison takes for a change. Spelling never is one.
#[derive(Clone, Debug, Default)]
pub struct DiffOptions {
    ignore_blank: bool,
    ignore_order: bool,
    keys: Vec<String>,
}

impl DiffOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Leaves out texts that are only white space, such as indentation.
    #[must_use]
    pub fn ignore_blank(self, ignore_blank: bool) -> Self {
        Self { ignore_blank, ..self }
    }

    /// Leaves out nodes that have only moved among their siblings.
    #[must_use]
    pub fn ignore_order(self, ignore_order: bool) -> Self {
        Self { ignore_order, ..self }
    }

    /// Identifies elements by the value at this path of names, such as `@sku` or `MedlineCitation/PMID`.
    /// Several may be given, and an element goes by the first that it has.
    #[must_use]
    pub fn key(mut self, path: impl Into<String>) -> Self {
        self.keys.push(path.into());
        self
    }
}

/// A path of names that leads to an element's key.
struct KeyPath {
    source: String,
    elements: Vec<String>,
    attribute: Option<String>,
    is_used: AtomicBool,
}

fn child_named<'a>(tree: &'a Tree, parent: NodeId, name: &'a str) -> impl Iterator<Item = NodeId> + 'a {
    tree.children(parent).filter(move |&child| tree.kind(child) == Kind::Element && tree.name(child) == name)
}

fn trimmed_text(tree: &Tree, element: NodeId) -> String {
    let texts = tree.subtree(element).filter(|&node| tree.kind(node) == Kind::Text);
    texts.map(|node| tree.value(node)).collect::<String>().trim_matches(is_space).to_owned()
}

impl KeyPath {
    fn parse(source: &str) -> Result<Self> {
        let mut elements: Vec<&str> = source.split('/').collect();
        let attribute = elements.pop_if(|last| last.starts_with('@')).map(|last| &last[1..]);
        if !elements.iter().copied().chain(attribute).all(is_qname) {
            return Err(Error::query(format!("`{source}` is not a key that a comparison can use"))
                .with_hint("give names from the element down, such as `@sku` or `MedlineCitation/PMID`"));
        }
        Ok(Self {
            source: source.to_owned(),
            elements: elements.into_iter().map(str::to_owned).collect(),
            attribute: attribute.map(str::to_owned),
            is_used: false.into(),
        })
    }

    fn value(&self, tree: &Tree, element: NodeId) -> Option<String> {
        let holder = self.elements.iter().try_fold(element, |at, name| child_named(tree, at, name).next())?;
        let value = match &self.attribute {
            Some(name) => tree.attributes(holder).find(|attribute| attribute.name == name)?.value.to_owned(),
            None => trimmed_text(tree, holder),
        };
        self.is_used.store(true, Ordering::Relaxed);
        Some(value)
    }
}

/// Options that have been checked.
#[derive(Default)]
pub(crate) struct Rules {
    pub(super) ignore_blank: bool,
    pub(super) ignore_order: bool,
    keys: Vec<KeyPath>,
}

impl Rules {
    pub fn new(options: &DiffOptions) -> Result<Self> {
        let keys = options.keys.iter().map(|source| KeyPath::parse(source)).collect::<Result<_>>()?;
        Ok(Self { ignore_blank: options.ignore_blank, ignore_order: options.ignore_order, keys })
    }

    /// The element's key, or else its id.
    pub(super) fn identity(&self, tree: &Tree, element: NodeId) -> Option<String> {
        let by_attribute = || {
            let is_declared = |name: &str| {
                tree.id_attributes().iter().any(|id| id.attribute == name && id.element == tree.name(element))
            };
            let declared = tree.attributes(element).find(|attribute| is_declared(attribute.name));
            let named = |id: &str| tree.attributes(element).find(|own| own.name.eq_ignore_ascii_case(id));
            declared.or_else(|| ID_ATTRIBUTES.into_iter().find_map(named)).map(|id| id.value.to_owned())
        };
        let by_child = |name| {
            let mut children = child_named(tree, element, name);
            children.next().filter(|_| children.next().is_none()).map(|only| trimmed_text(tree, only))
        };
        let by_key = self.keys.iter().find_map(|key| key.value(tree, element));
        by_key.or_else(by_attribute).or_else(|| ID_CHILDREN.into_iter().find_map(by_child))
    }

    /// A note for each key that no element has had so far.
    pub fn notes(&self) -> Vec<String> {
        let unused = self.keys.iter().filter(|key| !key.is_used.load(Ordering::Relaxed));
        unused.map(|key| format!("no element beside a change has the key `{}`", key.source)).collect()
    }
}
