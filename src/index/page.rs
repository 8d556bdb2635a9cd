//! What hits share, so that each need not read everything for itself.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::recent::Recent;
use super::source::SourceHandle;
use crate::Result;
use crate::node::{ElementId, Node, NodeSource, Row};
use crate::store::lock;

/// A string value of more bytes than this is not read ahead, so that a page stays small.
const SHORT_TEXT: usize = 4096;

/// What all the hits of one result share.
pub(super) struct Shared {
    pub source: SourceHandle,
    recent: Mutex<Recent>,
}

impl Shared {
    pub fn new(source: SourceHandle) -> Arc<Self> {
        Arc::new(Self { source, recent: Mutex::default() })
    }

    /// Where both are needed, take this before the source, so that two threads cannot wait for each other.
    pub fn recent(&self) -> MutexGuard<'_, Recent> {
        lock(&self.recent)
    }
}

/// Neighbouring hits. When one is asked for its row or its text, those of all are read in one pass.
pub(super) struct Page {
    pub shared: Arc<Shared>,
    pub nodes: Vec<Node>,
    /// Each list has an item for each node.
    rows: OnceLock<Vec<Option<Row>>>,
    short_texts: OnceLock<Vec<Option<String>>>,
}

impl Page {
    pub fn new(shared: Arc<Shared>, nodes: Vec<Node>) -> Arc<Self> {
        Arc::new(Self { shared, nodes, rows: OnceLock::new(), short_texts: OnceLock::new() })
    }

    /// The row of the element that the node at `place` is, or is a part of. A document node has none,
    /// and nor has what stands before its root.
    pub fn row(&self, place: usize) -> Result<Option<Row>> {
        Ok(self.read_once(&self.rows, read_rows)?[place])
    }

    /// The string value of the node at `place`, unless it is long or the node has child elements.
    pub fn short_text(&self, place: usize) -> Result<Option<&str>> {
        Ok(self.read_once(&self.short_texts, read_short_texts)?[place].as_deref())
    }

    fn read_once<'a, T>(
        &self,
        list: &'a OnceLock<Vec<T>>,
        read: fn(&dyn NodeSource, &[Node]) -> Result<Vec<T>>,
    ) -> Result<&'a [T]> {
        if let Some(known) = list.get() {
            return Ok(known);
        }
        let items = self.shared.source.with(|source| read(source, &self.nodes))?;
        Ok(list.get_or_init(|| items))
    }
}

fn read_rows(source: &dyn NodeSource, nodes: &[Node]) -> Result<Vec<Option<Row>>> {
    let elements: Vec<ElementId> = nodes.iter().map(|node| node.id).filter(|id| !id.is_document()).collect();
    let mut rows = source.rows(&elements)?.into_iter();
    Ok(nodes.iter().map(|node| if node.id.is_document() { None } else { rows.next() }).collect())
}

fn read_short_texts(source: &dyn NodeSource, nodes: &[Node]) -> Result<Vec<Option<String>>> {
    let is_leaf = |node: Node| !node.is_container() || node.span == 0;
    let leaf_places: Vec<usize> = (0..nodes.len()).filter(|&place| is_leaf(nodes[place])).collect();
    let leaves: Vec<Node> = leaf_places.iter().map(|&place| nodes[place]).collect();
    let mut texts = vec![None; nodes.len()];
    source.visit_strings(&leaves, &mut |leaf, text| {
        if text.len() <= SHORT_TEXT {
            texts[leaf_places[leaf]] = Some(text.to_owned());
        }
        Ok(())
    })?;
    Ok(texts)
}
