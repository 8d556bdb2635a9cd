//! The namespace bindings in force, with look-up in constant time.

use foldhash::HashMap;

use super::chars::is_name_start;
use super::event::{Attribute, Binding, Version, XML_NAMESPACE, split_name};
use super::limits::{MAX_MARKUP, MAX_NAME, too_large, too_long};
use crate::{Error, Result};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

#[derive(Debug, Default)]
pub(super) struct Scope {
    /// Outermost first.
    bindings: Vec<Binding>,
    /// For each binding, the one of the same prefix that it hides.
    hidden: Vec<Option<usize>>,
    default: Option<usize>,
    prefixes: HashMap<String, usize>,
    bytes: usize,
    version: Version,
}

impl Scope {
    pub fn new(version: Version) -> Self {
        Self { version, ..Self::default() }
    }

    pub fn with(bindings: &[Binding], version: Version) -> Result<Self> {
        let mut scope = Self::new(version);
        bindings.iter().try_for_each(|binding| scope.bind(&binding.prefix, &binding.uri))?;
        Ok(scope)
    }

    /// A mark for `since` and `rewind`.
    #[inline]
    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    #[inline]
    pub fn since(&self, mark: usize) -> &[Binding] {
        &self.bindings[mark..]
    }

    /// Whether this may be declared.
    pub fn check(&self, prefix: &str, uri: &str) -> Result<()> {
        if prefix == "xmlns" || uri == XMLNS_NAMESPACE {
            return Err(Error::xml("the prefix `xmlns` and its namespace cannot be declared"));
        } else if (prefix == "xml") != (uri == XML_NAMESPACE) {
            return Err(Error::xml(format!("the prefix `xml` and {XML_NAMESPACE} go only with each other")));
        } else if uri.is_empty() && !prefix.is_empty() && self.version == Version::V1_0 {
            return Err(Error::xml(format!("the prefix `{prefix}` cannot be bound to an empty namespace")));
        } else if uri.len() > MAX_NAME {
            return Err(too_long("this namespace"));
        }
        Ok(())
    }

    pub fn bind(&mut self, prefix: &str, uri: &str) -> Result<()> {
        self.check(prefix, uri)?;
        let binding = Binding { prefix: prefix.to_owned(), uri: uri.to_owned() };
        if self.bytes + weight(&binding) > MAX_MARKUP {
            return Err(
                too_large("the set of namespaces in force").with_hint("declare each once, further out")
            );
        }
        let index = self.bindings.len();
        self.hidden.push(match prefix {
            "" => self.default.replace(index),
            _ => self.prefixes.insert(prefix.to_owned(), index),
        });
        self.bytes += weight(&binding);
        self.bindings.push(binding);
        Ok(())
    }

    #[inline]
    pub fn rewind(&mut self, mark: usize) {
        while self.bindings.len() > mark {
            let (Some(binding), Some(hidden)) = (self.bindings.pop(), self.hidden.pop()) else { return };
            self.bytes -= weight(&binding);
            match hidden {
                _ if binding.prefix.is_empty() => self.default = hidden,
                Some(index) => _ = self.prefixes.insert(binding.prefix, index),
                None => _ = self.prefixes.remove(&binding.prefix),
            }
        }
    }

    /// The empty prefix always has a namespace, if only the empty one.
    #[inline]
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        match prefix {
            "" => Some(self.default.map_or("", |index| &self.bindings[index].uri)),
            "xml" => Some(XML_NAMESPACE),
            _ => self
                .prefixes
                .get(prefix)
                .map(|&index| self.bindings[index].uri.as_str())
                .filter(|uri| !uri.is_empty()),
        }
    }

    /// The namespace of an element, or of an attribute that has a prefix.
    #[inline]
    pub fn resolve(&self, prefix: &str, name: &str) -> Result<&str> {
        self.uri(prefix).ok_or_else(|| {
            Error::xml(format!("the prefix of `{name}` is not declared"))
                .with_hint(format!("add xmlns:{prefix}=\"...\" to this element or one around it"))
        })
    }
}

fn weight(binding: &Binding) -> usize {
    2 * binding.prefix.len() + binding.uri.len() + 128
}

/// The prefix, possibly empty, of a string of name characters and colons.
#[inline]
pub(super) fn prefix_of(name: &str) -> Result<&str> {
    let Some(colon) = name.as_bytes().iter().position(|&b| b == b':') else { return Ok("") };
    let local = &name[colon + 1..];
    if colon == 0 || !local.starts_with(is_name_start) || local.bytes().any(|b| b == b':') {
        return Err(Error::xml(format!("`{name}` is not a valid name: a colon may only follow a prefix")));
    }
    Ok(&name[..colon])
}

/// The index of the first item whose key an earlier one has too.
pub(super) fn first_repeat<'a, T, K: Eq + std::hash::Hash>(
    items: &'a [T],
    key: impl Fn(&'a T) -> K,
) -> Option<usize> {
    // Comparing all pairs is quicker than hashing for the few that most tags have.
    if items.len() <= 24 {
        return (1..items.len()).find(|&i| items[..i].iter().any(|earlier| key(earlier) == key(&items[i])));
    }
    let mut seen = foldhash::HashSet::with_capacity_and_hasher(items.len(), Default::default());
    items.iter().position(|item| !seen.insert(key(item)))
}

/// Refuses two attributes whose prefixes differ but stand for one namespace.
pub(super) fn check_expanded_names(attributes: &[Attribute]) -> Result<()> {
    let repeat = first_repeat(attributes, |a| [split_name(&a.name).1, &a.uri]);
    repeat.map_or(Ok(()), |index| {
        let Attribute { name, uri, .. } = &attributes[index];
        Err(Error::xml(format!("attribute `{name}` repeats another of the same name in {uri}")))
    })
}
