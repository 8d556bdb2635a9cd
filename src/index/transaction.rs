//! Edits, many to a transaction.

use std::ops::Deref;

use super::Index;
use crate::Result;
use crate::edit::{Action, At, apply, prepare};
use crate::query::IntoXPath;
use crate::store::{Access, Store};

/// Edits that take effect together at [`commit`](Self::commit), or not at all if it is dropped.
///
/// Each edit applies to every node that its XPath selects, and returns how many those were. An edit
/// that is refused changes nothing, and the transaction carries on; a failure while writing, such as
/// a full disk, ends it.
///
/// It dereferences to an [`Index`] whose queries see the edits so far. Their results can be read until
/// the next edit.
///
/// ```
/// # let index = metid::Index::temporary()?;
/// # index.add_xml("birds.xml", "<birds><bird>otter</bird></birds>")?;
/// let mut edits = index.transaction()?;
/// edits.set("//bird[. = 'otter']", "heron")?;
/// edits.insert("/birds", "<bird>tern</bird>", metid::At::Last)?;
/// assert_eq!(edits.query("count(//bird)")?.into_string()?, "2");
/// edits.commit()?;
/// # Ok::<(), metid::Error>(())
/// ```
#[derive(Debug)]
pub struct Transaction {
    index: Index,
}

impl Index {
    /// Starts a transaction, waiting up to ten seconds for any other writer. Readers are not held up.
    pub fn transaction(&self) -> Result<Transaction> {
        Ok(Transaction { index: Self { pinned: Some(self.begin()?), ..self.clone() } })
    }
}

impl Transaction {
    fn edit(&mut self, xpath: impl IntoXPath, action: Action<'_>) -> Result<u64> {
        let (xpath, access) = (xpath.into_xpath()?, self.index.unsettled_access()?);
        let targets = access.with(|store| {
            prepare(store, &xpath.nodes(self.index.scope.ranges(store)?)?.collect(store)?, action)
        })?;
        let count = targets.len() as u64;
        if count > 0 {
            access.with(|store| store.irrevocably(|| apply(store, targets)))?;
            access.outdate();
        }
        Ok(count)
    }

    /// Inserts a fragment: any mix of elements, text, comments and processing instructions. It may use
    /// the namespace prefixes in scope where it goes.
    pub fn insert(&mut self, xpath: impl IntoXPath, xml: &str, at: At) -> Result<u64> {
        self.edit(xpath, Action::Insert(xml, at))
    }

    /// Deletes nodes of any kind but the root.
    pub fn delete(&mut self, xpath: impl IntoXPath) -> Result<u64> {
        self.edit(xpath, Action::Delete)
    }

    /// Puts a fragment in the place of each node.
    pub fn replace(&mut self, xpath: impl IntoXPath, xml: &str) -> Result<u64> {
        self.edit(xpath, Action::Replace(xml))
    }

    /// Sets each node's value. An element's whole content becomes that text.
    pub fn set(&mut self, xpath: impl IntoXPath, value: &str) -> Result<u64> {
        self.edit(xpath, Action::Set(value))
    }

    /// Adds an attribute to each element, or changes the one that it has.
    pub fn set_attribute(&mut self, xpath: impl IntoXPath, name: &str, value: &str) -> Result<u64> {
        self.edit(xpath, Action::SetAttribute(name, value))
    }

    /// Renames elements, attributes and processing instructions.
    pub fn rename(&mut self, xpath: impl IntoXPath, name: &str) -> Result<u64> {
        self.edit(xpath, Action::Rename(name))
    }

    /// Makes the edits permanent.
    pub fn commit(self) -> Result<()> {
        self.index.unsettled_access()?.with(Store::commit)
    }
}

impl Deref for Transaction {
    type Target = Index;

    fn deref(&self) -> &Index {
        &self.index
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        self.index.pinned.iter().for_each(Access::release);
    }
}
