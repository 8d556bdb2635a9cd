//! What a DTD means to a reader that does not validate: entities, attribute defaults and types.

mod doctype;
mod grammar;
mod standard;
mod subset;
mod value;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

pub(super) use doctype::{Cache, Prolog, doctype_length};
pub(super) use standard::characters as standard_entity;
pub(super) use value::{collapse_spaces, normalise};

use super::event::{IdAttribute, Version};
use super::resolve::Location;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(super) enum Entity {
    Internal(Arc<str>),
    External { system: Arc<str>, base: Arc<Location> },
    Unparsed,
}

/// What a reference to a general entity stands for.
pub(super) enum Meaning<'a> {
    Declared(&'a Entity),
    /// Characters from the standard sets, which are never markup.
    Standard(&'static str),
}

#[derive(Clone, Debug)]
struct General {
    entity: Entity,
    /// Declared where a document that says `standalone="yes"` may not rely on it.
    is_outside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Id,
    Tokens,
}

/// The attributes declared for one element. The first declaration of each is the one that counts.
#[derive(Clone, Debug, Default)]
pub(super) struct AttributeList {
    kinds: HashMap<String, Kind>,
    /// In the order declared.
    pub defaults: Vec<AttributeDefault>,
}

#[derive(Clone, Debug)]
pub(super) struct AttributeDefault {
    pub name: String,
    /// Normalised.
    pub value: String,
}

impl AttributeList {
    pub fn is_tokenised(&self, name: &str) -> bool {
        self.kinds.get(name).is_some_and(|&kind| kind != Kind::Text)
    }

    fn declare(&mut self, name: &str, kind: Kind, default: Option<String>) {
        if !self.kinds.contains_key(name) {
            self.kinds.insert(name.to_owned(), kind);
            self.defaults.extend(default.map(|value| AttributeDefault { name: name.to_owned(), value }));
        }
    }

    fn extend(&mut self, later: &Self) {
        let added = later.defaults.iter().filter(|default| !self.kinds.contains_key(&default.name));
        self.defaults.extend(added.cloned());
        for (name, &kind) in &later.kinds {
            self.kinds.entry(name.clone()).or_insert(kind);
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Dtd {
    entities: HashMap<String, General>,
    parameters: HashMap<String, Entity>,
    attributes: HashMap<String, AttributeList>,
    /// An external subset that other documents use too. Our own declarations come first.
    shared: Option<Arc<Dtd>>,
    /// The system identifiers of the parts that were not found.
    missing: Vec<String>,
    pub version: Version,
    ignored: bool,
    standalone: bool,
    /// Whether an attribute default refers to an entity, which an internal subset could redefine.
    defaults_use_entities: bool,
    /// Those on disk that it was read from, and any links that led to them.
    pub files: Vec<PathBuf>,
    /// Roughly the bytes held, without `shared`.
    weight: usize,
}

impl Dtd {
    /// For a document that has no DOCTYPE, or whose DTD is not to be read.
    pub fn empty(ignored: bool, version: Version) -> Self {
        Self { ignored, version, ..Self::default() }
    }

    /// What `--ignore-dtd` keeps: the document's own entities, so that no standard name takes their place.
    pub fn own_entities(&self) -> Self {
        Self { entities: self.entities.clone(), ..Self::empty(true, self.version) }
    }

    #[inline]
    pub fn attributes(&self, element: &str) -> Option<&AttributeList> {
        self.attributes.get(element).or_else(|| self.shared.as_ref()?.attributes.get(element))
    }

    pub fn entity(&self, name: &str) -> Result<Meaning<'_>> {
        match self.entities.get(name).or_else(|| self.shared.as_ref()?.entities.get(name)) {
            Some(general) if general.is_outside && self.standalone => Err(Error::xml(format!(
                "entity `&{name};` is declared outside a document that says standalone=\"yes\""
            ))
            .with_hint("remove `standalone` from the XML declaration")),
            Some(general) => Ok(Meaning::Declared(&general.entity)),
            None => match standard::characters(name) {
                Some(text) if self.ignored || !self.missing.is_empty() => Ok(Meaning::Standard(text)),
                standard => Err(self.undeclared(name, standard.is_some())),
            },
        }
    }

    /// `None` unless the entity is external.
    pub fn system_identifier(&self, name: &str) -> Option<&str> {
        match self.entity(name) {
            Ok(Meaning::Declared(Entity::External { system, .. })) => Some(system),
            _ => None,
        }
    }

    fn undeclared(&self, name: &str, is_standard: bool) -> Error {
        Error::xml(format!("entity `&{name};` is not declared")).with_hint(match self.missing.first() {
            Some(file) => format!(
                "its DTD, {file}, was not found in the folder or archive being indexed, and no link or `..` \
                 may lead out of that; copy it beside the file or pass --dtd-dir"
            ),
            None if self.ignored => {
                "with --ignore-dtd, only the standard HTML and ISO names and the document's own resolve"
                    .into()
            }
            None if is_standard => {
                "write the character itself, or pass --ignore-dtd to accept the standard HTML names".into()
            }
            None if self.entities.is_empty() && self.shared.is_none() => {
                "declare it in a DTD, or write a literal ampersand as `&amp;`; if another file includes this \
                 one, give that file or their folder instead"
                    .into()
            }
            None => "declare it in the DTD, or write a literal ampersand as `&amp;`".into(),
        })
    }

    /// JATS and SVG, among others, declare their prefixes through attribute defaults.
    pub fn blame_for_prefix(&self, error: Error) -> Error {
        match (self.missing.first(), error.hint().filter(|hint| hint.starts_with("add xmlns:"))) {
            (Some(file), Some(hint)) => {
                let hint =
                    format!("its DTD, {file}, may declare it but was not found: pass --dtd-dir, or {hint}");
                error.with_hint(hint)
            }
            _ => error,
        }
    }

    /// Puts an external subset behind the declarations made so far.
    fn share(&mut self, shared: Arc<Self>) {
        for (element, list) in &mut self.attributes {
            if let Some(later) = shared.attributes.get(element) {
                list.extend(later);
            }
        }
        self.missing.extend(shared.missing.iter().cloned());
        self.files.extend_from_slice(&shared.files);
        self.shared = Some(shared);
    }

    /// Sorted.
    fn ids(&self) -> Vec<IdAttribute> {
        let shared = self.shared.iter().flat_map(|shared| &shared.attributes);
        let lists = shared.filter(|(element, _)| !self.attributes.contains_key(*element));
        let mut ids = Vec::new();
        for (element, list) in lists.chain(&self.attributes) {
            let names = list.kinds.iter().filter(|&(_, &kind)| kind == Kind::Id);
            ids.extend(
                names.map(|(name, _)| IdAttribute { element: element.clone(), attribute: name.clone() }),
            );
        }
        ids.sort_unstable();
        ids
    }
}
