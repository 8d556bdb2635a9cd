//! The form, as users fill it in.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Count;
use crate::{Error, Result};

/// Which elements a form returns, given those that match it. Each comes once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Retrieve {
    /// The matches themselves.
    #[default]
    #[serde(rename = "self")]
    Itself,
    /// Their parents.
    Parent,
    /// Their children.
    Children,
    /// The other children of their parents.
    Siblings,
    /// Their siblings of the same name.
    SameSiblings,
    /// Every element that holds one.
    Ancestors,
    /// Every element that one holds.
    Descendants,
}

impl FromStr for Retrieve {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        // Serde knows the names, and lists them all in its error.
        let name = serde::de::value::StrDeserializer::<serde::de::value::Error>::new(name);
        Self::deserialize(name)
            .map_err(|error| Error::query(error.to_string().replace("variant", "relation")))
    }
}

/// Conditions on an element, joined with AND. An empty form matches every element.
///
/// Names match as written in the file; `*:p` matches `p` with any prefix. Orders and depths count from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Form {
    pub(super) element: Option<String>,
    pub(super) keyword: Option<String>,
    pub(super) text: Option<String>,
    /// Each is `NAME` or `NAME=VALUE`.
    pub(super) attribute: Vec<String>,
    pub(super) parent: Option<String>,
    pub(super) children: Option<Count>,
    pub(super) attributes: Option<Count>,
    pub(super) descendants: Option<Count>,
    pub(super) depth: Option<Count>,
    pub(super) sord: Option<Count>,
    pub(super) ssord: Option<Count>,
    pub(super) retrieve: Retrieve,
}

/// For each field, a method of the same name that sets it.
macro_rules! setters {
    ($($(#[$doc:meta])* $field:ident: $kind:ty),* $(,)?) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $field(self, $field: impl Into<$kind>) -> Self {
            Self { $field: Some($field.into()), ..self }
        }
    )*};
}

impl Form {
    /// A form with no conditions yet.
    pub fn new() -> Self {
        Self::default()
    }

    setters! {
        /// Its name.
        element: String,
        /// Words in its own text, matched by stem. Quote a phrase.
        keyword: String,
        /// Its whole string value, exactly.
        text: String,
        /// Its parent's name.
        parent: String,
        /// Its number of child elements.
        children: Count,
        /// Its number of attributes.
        attributes: Count,
        /// Its number of descendant elements.
        descendants: Count,
        /// Its depth; a root has 0.
        depth: Count,
        /// Its position among its siblings.
        sord: Count,
        /// Its position among its siblings of the same name.
        ssord: Count,
    }

    /// An attribute that it has, as `NAME` or `NAME=VALUE`. May be given several times.
    #[must_use]
    pub fn attribute(mut self, attribute: impl Into<String>) -> Self {
        self.attribute.push(attribute.into());
        self
    }

    /// Returns these relatives of the matches instead.
    #[must_use]
    pub fn retrieve(self, retrieve: Retrieve) -> Self {
        Self { retrieve, ..self }
    }
}
