//! One node of a result, and what can be read from it.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use serde::Serialize;

use crate::node::{DocumentId, Groups, IdRange, Item, Kind, Lineage, Node, Row, Side};
use crate::store::{Access, Store, lock};
use crate::xml::DomBuilder;
use crate::{Error, Metid, Result};

/// Longer values are not read ahead, so that a page stays small.
const SHORT_TEXT: usize = 4096;

/// The seven kinds of node in XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    ProcessingInstruction,
}

/// What was read for the last hit, which the next one is likely to need too.
#[derive(Default)]
struct Recent {
    lineage: Lineage,
    document: Option<(DocumentId, String)>,
    /// For a few parents, their texts, comments and processing instructions, sorted by kind.
    items: Vec<(Node, Vec<Node>)>,
}

/// What all the hits of one result share.
pub(super) struct Shared {
    access: Access,
    recent: Mutex<Recent>,
}

impl Shared {
    pub fn new(access: Access) -> Arc<Self> {
        Arc::new(Self { access, recent: Mutex::default() })
    }
}

/// Neighbouring hits. When one is asked for its row or text, those of all are read in one pass.
pub(super) struct Page {
    shared: Arc<Shared>,
    nodes: Vec<Node>,
    rows: OnceLock<Vec<Option<Row>>>,
    texts: OnceLock<Vec<Option<String>>>,
}

impl Page {
    pub fn new(shared: Arc<Shared>, nodes: Vec<Node>) -> Arc<Self> {
        Arc::new(Self { shared, nodes, rows: OnceLock::new(), texts: OnceLock::new() })
    }

    fn read_rows(&self, store: &Store) -> Result<Vec<Option<Row>>> {
        let has_row = |node: &Node| !node.id.is_document();
        let mut rows = store
            .rows(&self.nodes.iter().filter(|node| has_row(node)).map(|node| node.id).collect::<Vec<_>>())?
            .into_iter();
        Ok(self.nodes.iter().map(|node| if has_row(node) { rows.next() } else { None }).collect())
    }

    fn read_texts(&self, store: &Store) -> Result<Vec<Option<String>>> {
        let small = |index: &usize| !self.nodes[*index].is_container() || self.nodes[*index].span == 0;
        let (places, mut texts): (Vec<usize>, _) =
            ((0..self.nodes.len()).filter(small).collect(), vec![None; self.nodes.len()]);
        store.nodes().strings(
            &places.iter().map(|&place| self.nodes[place]).collect::<Vec<_>>(),
            |index, text| -> Result<()> {
                texts[places[index]] = (text.len() <= SHORT_TEXT).then(|| text.to_owned());
                Ok(())
            },
        )?;
        Ok(texts)
    }
}

/// A node. Its details are read when asked for, from the snapshot that the query saw.
///
/// While any hit lives, SQLite keeps that snapshot in its log, so drop hits that are no longer needed.
#[derive(Clone)]
pub struct Hit {
    page: Arc<Page>,
    index: usize,
}

impl Hit {
    pub(super) fn on(page: Arc<Page>, index: usize) -> Self {
        Self { page, index }
    }

    pub(super) fn alone(access: Access, node: Node) -> Self {
        Self::on(Page::new(Shared::new(access), vec![node]), 0)
    }

    /// Another node of the same snapshot.
    pub(super) fn relative(&self, node: Node) -> Self {
        Self::on(Page::new(Arc::clone(&self.page.shared), vec![node]), 0)
    }

    pub(super) fn node(&self) -> Node {
        self.page.nodes[self.index]
    }

    pub(super) fn access(&self) -> &Access {
        &self.page.shared.access
    }

    fn recent(&self) -> MutexGuard<'_, Recent> {
        lock(&self.page.shared.recent)
    }

    fn ahead<'a, T>(
        &self,
        cell: &'a OnceLock<Vec<T>>,
        read: fn(&Page, &Store) -> Result<Vec<T>>,
    ) -> Result<&'a T> {
        let all = match cell.get() {
            Some(all) => all,
            None => {
                self.access().with(|store| read(&self.page, store)).map(|all| cell.get_or_init(|| all))?
            }
        };
        Ok(&all[self.index])
    }

    /// The row that the node is stored in.
    pub(super) fn row(&self) -> Result<Option<Row>> {
        self.ahead(&self.page.rows, Page::read_rows).copied()
    }

    /// What kind of node it is.
    pub fn kind(&self) -> NodeKind {
        match self.node().kind() {
            Kind::Document => NodeKind::Document,
            Kind::Element => NodeKind::Element,
            Kind::Attribute => NodeKind::Attribute,
            Kind::Namespace => NodeKind::Namespace,
            Kind::Text => NodeKind::Text,
            Kind::Comment => NodeKind::Comment,
            Kind::Instruction => NodeKind::ProcessingInstruction,
        }
    }

    /// An element's id in the SQL tables. It holds until its document is edited, refreshed or compacted.
    pub fn id(&self) -> Option<i64> {
        (self.node().kind() == Kind::Element).then(|| self.node().id.number())
    }

    /// The name of its document.
    pub fn document(&self) -> Result<String> {
        let (id, mut recent) = (self.node().document_id(), self.recent());
        if let Some((_, name)) = recent.document.as_ref().filter(|(known, _)| *known == id) {
            return Ok(name.clone());
        }
        Ok(recent.document.insert((id, self.access().with(|store| store.document_name(id))?)).1.clone())
    }

    /// Its line in the source, from 1. An attribute or a text has that of the start tag before it, and
    /// an inserted node that of the place where it was inserted.
    pub fn line(&self) -> Result<u64> {
        let node = self.node();
        match node.kind() {
            Kind::Comment | Kind::Instruction => match self.access().with(|store| store.remark(node))? {
                Item::Comment { line, .. } | Item::Instruction { line, .. } => Ok(line),
                Item::Text(_) => Ok(0),
            },
            Kind::Text if node.side() == Some(Side::Tail) && node.span > 0 => {
                Ok(self.access().with(|store| store.row(node.last()))?.line)
            }
            _ => Ok(self.row()?.map_or(1, |row| row.line)),
        }
    }

    /// An XPath that selects exactly this node in its document, such as `/PLAY[1]/ACT[3]/@n`.
    pub fn path(&self) -> Result<String> {
        let (node, row, recent) = (self.node(), self.row()?, &mut *self.recent());
        self.access().with(|store| {
            match row {
                Some(row) if node.side() != Some(Side::Tail) => recent.lineage.descend(store, row)?,
                _ => recent.lineage.move_to(store, row.map_or(node.id, |row| row.parent))?,
            }
            let step = match node.kind() {
                Kind::Element => return Ok(recent.lineage.path().to_owned()),
                Kind::Document => String::new(),
                Kind::Attribute => format!("@{}", store.nodes().name_of(node)?.written),
                Kind::Namespace => {
                    format!("namespace::*[name() = '{}']", store.nodes().name_of(node)?.written)
                }
                Kind::Text => format!("text()[{}]", recent.position(store, node)?),
                Kind::Comment => format!("comment()[{}]", recent.position(store, node)?),
                Kind::Instruction => format!("processing-instruction()[{}]", recent.position(store, node)?),
            };
            Ok(format!("{}/{step}", recent.lineage.path()))
        })
    }

    /// Its name as written, with any prefix; empty for a node that has none.
    pub fn name(&self) -> Result<String> {
        Ok(self.access().with(|store| store.nodes().name_of(self.node()))?.written)
    }

    /// The namespace of its name; empty for none.
    pub fn namespace(&self) -> Result<String> {
        Ok(self.access().with(|store| store.nodes().name_of(self.node()))?.uri)
    }

    /// An element's METID.
    pub fn metid(&self) -> Result<Option<Metid>> {
        if self.id().is_some() { Ok(self.row()?.map(|row| row.metid)) } else { Ok(None) }
    }

    /// Its string value: for an element, all the text inside it, unchanged.
    pub fn text(&self) -> Result<String> {
        match self.ahead(&self.page.texts, Page::read_texts)? {
            Some(text) => Ok(text.clone()),
            None => self.access().with(|store| store.nodes().string(self.node())),
        }
    }

    /// The start of its text on one line, cut with `…` after `characters`. It reads no more than that.
    pub fn excerpt(&self, characters: usize) -> Result<String> {
        self.access().with(|store| store.nodes().excerpt(self.node(), characters))
    }

    /// The node as XML, with the namespace declarations that it inherits.
    pub fn xml(&self) -> Result<String> {
        let mut recent = self.recent();
        self.access().with(|store| store.nodes().xml(self.node(), &mut recent.lineage))
    }

    /// An element, or a document's root, as a DOM.
    pub fn dom(&self) -> Result<xmltree::Element> {
        let (node, mut recent) = (self.node(), self.recent());
        if !node.is_container() {
            return Err(Error::query("only an element or a document can become a DOM"));
        }
        self.access().with(|store| {
            let element =
                store.first_row(IdRange { first: node.id, last: node.last() })?.map_or(node, |row| row.node);
            let mut builder = DomBuilder::new(recent.lineage.inherited(store, element.id)?);
            store.walk(element, &mut builder)?;
            builder.finish()
        })
    }
}

impl Recent {
    /// The position from 1 of a text, comment or processing instruction among those of its parent,
    /// which ends the lineage.
    fn position(&mut self, store: &Store, node: Node) -> Result<usize> {
        let parent =
            self.lineage.rows().next_back().map_or(Node::document(node.document_id()), |row| row.node);
        while self.items.pop_if(|(known, _)| !known.holds(node) || parent.holds(*known)).is_some() {}
        let order = |item: &Node| (item.kind() as u8, item.key());
        if self.items.last().is_none_or(|(known, _)| *known != parent) {
            let mut items = Vec::new();
            store.item_nodes(&[parent], Side::Head, true, &mut items)?;
            store.item_nodes(&Groups::new(store).children(parent)?, Side::Tail, true, &mut items)?;
            items.sort_by_key(order);
            self.items.push((parent, items));
        }
        let items = self.items.last().map_or(&[][..], |(_, items)| items);
        Ok(items.partition_point(|item| order(item) <= order(&node))
            - items.partition_point(|item| order(item).0 < order(&node).0))
    }
}

/// Two hits are equal if they are the same node, which means something only in one state of one index.
impl PartialEq for Hit {
    fn eq(&self, other: &Self) -> bool {
        self.node() == other.node()
    }
}

impl Eq for Hit {}

impl fmt::Debug for Hit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hit")
            .field("document", &self.document().ok())
            .field("path", &self.path().ok())
            .finish()
    }
}
