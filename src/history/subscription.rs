//! What a subscriber asks for. The index stores it as JSON.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::query::{Dialect, XPath};
use crate::store::StoredSubscription;
use crate::{Error, Result};

/// A query whose results are followed from one state of an index to the next.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Subscription {
    /// What it is known by.
    pub name: String,
    /// The query.
    pub xpath: String,
    /// See [`key`](Self::key()).
    pub key: Option<String>,
    /// The collection that it is limited to.
    pub collection: Option<String>,
    /// The glob that its documents must match.
    pub document: Option<String>,
    namespaces: BTreeMap<String, String>,
    variables: BTreeMap<String, String>,
}

impl Subscription {
    /// Follows the results of `xpath` in all documents.
    pub fn new(name: impl Into<String>, xpath: impl Into<String>) -> Self {
        Self { name: name.into(), xpath: xpath.into(), ..Self::default() }
    }

    /// The XPath that identifies a result, evaluated from it. The result is then followed from one document to
    /// another. Without it, results are known by their document, the ids around them and their content.
    #[must_use]
    pub fn key(self, xpath: impl Into<String>) -> Self {
        Self { key: Some(xpath.into()), ..self }
    }

    /// Only the documents of this collection.
    #[must_use]
    pub fn collection(self, name: impl Into<String>) -> Self {
        Self { collection: Some(name.into()), ..self }
    }

    /// Only the documents that match this glob, as for [`Index::matching`](crate::Index::matching).
    #[must_use]
    pub fn matching(self, glob: impl Into<String>) -> Self {
        Self { document: Some(glob.into()), ..self }
    }

    /// Makes `prefix` match by namespace.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.insert(prefix.into(), uri.into());
        self
    }

    /// Sets `$name` to a string.
    #[must_use]
    pub fn bind(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.variables.insert(name.into(), value.into());
        self
    }

    /// Compiles its query or its key.
    pub(crate) fn compile(&self, source: &str) -> Result<XPath> {
        let dialect = self
            .namespaces
            .iter()
            .fold(Dialect::new(), |so_far, (prefix, uri)| so_far.namespace(prefix, uri));
        let xpath = dialect.compile(source)?;
        Ok(self.variables.iter().fold(xpath, |xpath, (name, value)| xpath.bind(name, value.as_str())))
    }

    pub(crate) fn definition(&self) -> Result<String> {
        serde_json::to_string(self).map_err(|error| Error::query(error.to_string()))
    }

    pub(crate) fn read(stored: &StoredSubscription) -> Result<Self> {
        serde_json::from_str(&stored.definition)
            .map_err(|error| Error::damaged(format!("the subscription `{}`: {error}", stored.name)))
    }
}
