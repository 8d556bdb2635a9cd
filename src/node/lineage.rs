//! What a node inherits from its ancestors: its path with positions, namespaces and language.

use std::fmt::Write;

use super::{ElementId, IdRange, Node, NodeSource, Row, missing};
use crate::Result;
use crate::xml::{Binding, XML_NAMESPACE};

struct Ancestor {
    row: Row,
    /// Where its step ends in `Lineage::path`.
    path_end: usize,
    /// Each is read when first asked for.
    bindings: Option<Vec<Binding>>,
    language: Option<Option<String>>,
}

/// The chain from a root down to one element. Nodes near each other share most of it, so moving
/// through a result in document order reads each ancestor once.
#[derive(Default)]
pub(crate) struct Lineage {
    chain: Vec<Ancestor>,
    path: String,
}

impl Lineage {
    /// Makes `row` the end of the chain.
    pub fn descend(&mut self, source: &dyn NodeSource, row: Row) -> Result<()> {
        while self.chain.pop_if(|last| !last.row.node.ids().holds(row.node.id)).is_some() {}
        while self.chain.pop_if(|last| last.row.node.id > row.node.id).is_some() {}
        let known = self.chain.last().map(|last| last.row.node.id);
        let mut climbed = Vec::new();
        let mut next = Some(row).filter(|row| Some(row.node.id) != known);
        while let Some(row) = next {
            climbed.push(row);
            next =
                (Some(row.parent) > known && !row.is_root()).then(|| source.row(row.parent)).transpose()?;
        }
        self.path.truncate(self.chain.last().map_or(0, |last| last.path_end));
        let summary = source.summary();
        for row in climbed.into_iter().rev() {
            let _ = write!(
                self.path,
                "/{}[{}]",
                summary.name(row.node.path).written,
                u64::from(row.metid.css) + 1
            );
            self.chain.push(Ancestor { row, path_end: self.path.len(), bindings: None, language: None });
        }
        Ok(())
    }

    /// Makes element `id` the end of the chain. A document node's id empties it.
    pub fn move_to(&mut self, source: &dyn NodeSource, id: ElementId) -> Result<()> {
        let known = self.chain.iter().rev().find(|ancestor| ancestor.row.node.id == id);
        match known
            .map(|ancestor| ancestor.row)
            .map_or_else(|| source.first_row(IdRange::one(id)), |row| Ok(Some(row)))?
        {
            Some(row) => self.descend(source, row),
            None => {
                *self = Self::default();
                Ok(())
            }
        }
    }

    /// `/PLAY[1]/ACT[3]`; empty for a document node.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// From the root down.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &Row> {
        self.chain.iter().map(|ancestor| &ancestor.row)
    }

    /// From the root down, each with its path.
    pub fn steps(&self) -> impl Iterator<Item = (&Row, &str)> {
        self.chain.iter().map(|ancestor| (&ancestor.row, &self.path[..ancestor.path_end]))
    }

    /// The bindings in force, without `xml` and without a default namespace that was undeclared.
    pub fn scope(&mut self, source: &dyn NodeSource) -> Result<Vec<Binding>> {
        let mut scope: Vec<Binding> = Vec::new();
        for ancestor in &mut self.chain {
            if ancestor.bindings.is_none() {
                ancestor.bindings = Some(source.bindings(ancestor.row.node.id)?);
            }
            for binding in ancestor.bindings.iter().flatten() {
                scope.retain(|outer| outer.prefix != binding.prefix);
                scope.push(binding.clone());
            }
        }
        scope.retain(|binding| !binding.uri.is_empty() && binding.prefix != "xml");
        Ok(scope)
    }

    /// The bindings that an element takes from its ancestors.
    pub fn inherited(&mut self, source: &dyn NodeSource, element: ElementId) -> Result<Vec<Binding>> {
        self.move_to(source, element)?;
        self.move_to(source, self.chain.last().map_or(element, |last| last.row.parent))?;
        self.scope(source)
    }

    /// An element's namespace nodes, in order.
    pub fn namespaces(&mut self, source: &dyn NodeSource, element: ElementId) -> Result<Vec<Binding>> {
        self.move_to(source, element)?;
        let mut scope = self.scope(source)?;
        scope.insert(0, Binding { prefix: "xml".into(), uri: XML_NAMESPACE.into() });
        Ok(scope)
    }

    pub fn namespace(&mut self, source: &dyn NodeSource, node: Node) -> Result<Binding> {
        self.namespaces(source, node.id)?
            .into_iter()
            .nth(node.index() as usize)
            .ok_or_else(|| missing(node.id))
    }

    /// The nearest `xml:lang`.
    pub fn language(&mut self, source: &dyn NodeSource) -> Result<Option<&str>> {
        for ancestor in self.chain.iter_mut().rev() {
            if ancestor.language.is_none() {
                let attributes = if ancestor.row.metid.ac > 0 {
                    source.attributes(ancestor.row.node.id)?
                } else {
                    Vec::new()
                };
                ancestor.language =
                    Some(attributes.into_iter().find(|a| a.name == "xml:lang").map(|a| a.value));
            }
            if let Some(Some(tag)) = &ancestor.language {
                return Ok(Some(tag));
            }
        }
        Ok(None)
    }
}
