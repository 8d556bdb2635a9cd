//! Edits, many to a transaction.

use std::ops::Deref;

use super::Index;
use crate::edit::{Action, At, apply, computed_strings, prepare, refuse_nan};
use crate::node::Node;
use crate::note::Note;
use crate::query::{IntoXPath, XPath};
use crate::store::{self, Access, Store};
use crate::{Error, Result};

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
    indent: bool,
    refuses_doubts: bool,
    notes: Vec<String>,
}

impl Index {
    /// Starts a transaction, waiting up to ten seconds for any other writer. Readers are not held up.
    pub fn transaction(&self) -> Result<Transaction> {
        let index = Self { pinned: Some(self.begin(store::Action::Edit)?), ..self.clone() };
        Ok(Transaction { index, indent: false, refuses_doubts: false, notes: Vec::new() })
    }
}

impl Transaction {
    /// Whether later insertions, deletions and replacements follow the indentation around them, outside
    /// running text. At first they do not.
    pub fn indent(&mut self, indent: bool) -> &mut Self {
        self.indent = indent;
        self
    }

    /// Whether to refuse a later edit whose XPath names a document that is not indexed, or compares by `<`
    /// or `>` with a literal that is not a number. Under `not()`, either selects everything. A computed
    /// value that is NaN is refused too. At first such an edit only gets a note.
    pub fn refuse_doubtful(&mut self, refuse: bool) -> &mut Self {
        self.refuses_doubts = refuse;
        self
    }

    /// Whether [`save`](Self::save) may write the file of a document that was [mended](crate::AddOptions::recover).
    /// That writes the whole file anew, with the mends. At first it is refused.
    pub fn rewrite_mended(&mut self, rewrite: bool) -> &mut Self {
        self.index.rewrites_mended = rewrite;
        self
    }

    /// The notes on the edits so far, in order: all that a query with the same XPath would have.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Keeps the notes, and fails if one is a reason to refuse the edit.
    fn heed(&mut self, notes: &[Note]) -> Result<()> {
        let is_refused = |note: &&Note| self.refuses_doubts && note.is_doubt();
        let (doubts, others): (Vec<&Note>, Vec<&Note>) = notes.iter().partition(is_refused);
        self.notes.extend(others.into_iter().map(Note::to_string));
        if doubts.is_empty() {
            return Ok(());
        }
        let reasons: Vec<String> = doubts.into_iter().map(Note::to_string).collect();
        Err(Error::edit(format!("the XPath may not mean what it seems to: {}", reasons.join("; and ")))
            .with_hint("the edit was not made; correct the XPath, or pass --force to go on"))
    }

    fn edit(&mut self, xpath: impl IntoXPath, action: Action<'_>) -> Result<u64> {
        let nodes = self.select_targets(&xpath.into_xpath()?)?;
        self.change(&nodes, |_| action)
    }

    fn select_targets(&mut self, xpath: &XPath) -> Result<Vec<Node>> {
        let (nodes, notes) = self.index.unsettled_access()?.with(|store| {
            let mut stream = xpath.nodes(self.index.scope.ranges(store)?)?;
            Ok((stream.collect(store)?, stream.typed_notes()))
        })?;
        self.heed(&notes)?;
        Ok(nodes)
    }

    /// The string that `value` gives from each node.
    fn compute(&mut self, nodes: &[Node], value: &XPath) -> Result<Vec<String>> {
        let access = self.index.unsettled_access()?;
        let computed = access.with(|store| value.values_from(store, nodes))?;
        self.heed(&computed.notes)?;
        if self.refuses_doubts {
            refuse_nan(value.source(), &computed.cells)?;
        }
        Ok(computed_strings(value.source(), computed.cells, &mut self.notes))
    }

    /// `action` is given each node's place in `nodes`.
    fn change<'a>(&mut self, nodes: &[Node], action: impl Fn(usize) -> Action<'a>) -> Result<u64> {
        let access = self.index.unsettled_access()?;
        let targets = access.with(|store| prepare(store, nodes, action, self.indent))?;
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

    /// As [`set`](Self::set), with the string that the XPath `value` gives from each node. All are worked
    /// out before any node changes.
    pub fn set_computed(&mut self, xpath: impl IntoXPath, value: impl IntoXPath) -> Result<u64> {
        let value = value.into_xpath()?;
        let nodes = self.select_targets(&xpath.into_xpath()?)?;
        let values = self.compute(&nodes, &value)?;
        self.change(&nodes, |place| Action::Set(&values[place]))
    }

    /// As [`set_attribute`](Self::set_attribute), with the string that the XPath `value` gives from each
    /// element. All are worked out before any element changes.
    pub fn set_attribute_computed(
        &mut self,
        xpath: impl IntoXPath,
        name: &str,
        value: impl IntoXPath,
    ) -> Result<u64> {
        let value = value.into_xpath()?;
        let nodes = self.select_targets(&xpath.into_xpath()?)?;
        let values = self.compute(&nodes, &value)?;
        self.change(&nodes, |place| Action::SetAttribute(name, &values[place]))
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
