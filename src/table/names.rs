//! Names: looking things up by those of elements and attributes, and keeping those of columns apart.

use foldhash::HashMap;

use crate::xml::{Attribute, StartTag, is_space, split_name};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A map whose key is a name as written together with its namespace.
#[derive(Clone, Debug)]
pub(super) struct NameMap<T> {
    /// One spelling nearly always has one namespace, so that is not hashed.
    by_spelling: HashMap<String, Vec<InNamespace<T>>>,
}

#[derive(Clone, Debug)]
struct InNamespace<T> {
    uri: String,
    value: T,
}

impl<T> Default for NameMap<T> {
    fn default() -> Self {
        Self { by_spelling: HashMap::default() }
    }
}

impl<T: Copy> NameMap<T> {
    #[inline]
    pub fn get(&self, name: &str, uri: &str) -> Option<T> {
        let entries = self.by_spelling.get(name)?;
        let is_wanted =
            |entry: &&InNamespace<T>| (uri.is_empty() && entry.uri.is_empty()) || entry.uri == uri;
        entries.iter().find(is_wanted).map(|entry| entry.value)
    }

    /// Adds a name that is not there yet. Returns whether its spelling is there in another namespace.
    pub fn insert(&mut self, name: &str, uri: &str, value: T) -> bool {
        let entries = self.by_spelling.entry(name.to_owned()).or_default();
        entries.push(InNamespace { uri: uri.to_owned(), value });
        entries.len() > 1
    }
}

fn is_nil_attribute(attribute: &Attribute) -> bool {
    attribute.uri == SCHEMA_INSTANCE && split_name(&attribute.name).1 == "nil"
}

/// Whether the tag says `xsi:nil="true"`.
pub(super) fn is_nil(tag: &StartTag<'_>) -> bool {
    let is_true = |attribute: &Attribute| matches!(attribute.value.trim_matches(is_space), "true" | "1");
    tag.attributes.iter().any(|attribute| is_nil_attribute(attribute) && is_true(attribute))
}

/// The attributes that are values of their own, which `xsi:nil` is not.
pub(super) fn data_attributes<'a>(tag: &StartTag<'a>) -> impl Iterator<Item = &'a Attribute> + use<'a> {
    tag.attributes.iter().filter(|attribute| !is_nil_attribute(attribute))
}

pub(super) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| is_space(char::from(byte)))
}

/// Hands out names, adding a number to one that is taken.
#[derive(Default)]
pub(super) struct UniqueNames {
    taken: foldhash::HashSet<String>,
}

impl UniqueNames {
    pub fn claim_exactly(&mut self, name: &str) -> String {
        self.claim(name, str::to_owned)
    }

    /// As SQL compares names.
    pub fn claim_in_any_case(&mut self, name: &str) -> String {
        self.claim(name, str::to_lowercase)
    }

    fn claim(&mut self, name: &str, key: fn(&str) -> String) -> String {
        let mut candidate = name.to_owned();
        let mut number = 1;
        while !self.taken.insert(key(&candidate)) {
            number += 1;
            candidate = format!("{name}_{number}");
        }
        candidate
    }
}
