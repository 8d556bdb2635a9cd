//! One node of a result, and what can be read from it.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::page::{Page, Shared};
use super::recent::Recent;
use super::source::SourceHandle;
use crate::node::{ElementId, Item, Kind, Name, Node, NodeSource, Row, Side};
use crate::xml::DomBuilder;
use crate::{Error, Metid, Result};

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

impl NodeKind {
    pub(super) fn of(kind: Kind) -> Self {
        match kind {
            Kind::Document => Self::Document,
            Kind::Element => Self::Element,
            Kind::Attribute => Self::Attribute,
            Kind::Namespace => Self::Namespace,
            Kind::Text => Self::Text,
            Kind::Comment => Self::Comment,
            Kind::Instruction => Self::ProcessingInstruction,
        }
    }
}

/// A node. Its details are read when asked for, from the snapshot that the query saw.
///
/// While any hit lives, SQLite keeps that snapshot in its log, so drop hits that are no longer needed.
#[derive(Clone)]
pub struct Hit {
    page: Arc<Page>,
    /// Its place among the page's nodes.
    place: usize,
}

impl Hit {
    pub(super) fn on(page: Arc<Page>, place: usize) -> Self {
        Self { page, place }
    }

    /// A hit on a page of its own.
    pub(super) fn alone(shared: Arc<Shared>, node: Node) -> Self {
        Self::on(Page::new(shared, vec![node]), 0)
    }

    /// Another node of the same snapshot.
    pub(super) fn relative(&self, node: Node) -> Self {
        Self::alone(Arc::clone(&self.page.shared), node)
    }

    pub(super) fn node(&self) -> Node {
        self.page.nodes[self.place]
    }

    /// Its id, if it is an element.
    pub(super) fn element_id(&self) -> Option<ElementId> {
        (self.node().kind() == Kind::Element).then(|| self.node().id)
    }

    /// Its row, if it is an element.
    pub(super) fn element_row(&self) -> Result<Option<Row>> {
        if self.element_id().is_some() { self.page.row(self.place) } else { Ok(None) }
    }

    pub(super) fn source(&self) -> &SourceHandle {
        &self.page.shared.source
    }

    /// Lends `work` the source, and what was read for the hits before this one.
    fn with_recent<T>(&self, work: impl FnOnce(&dyn NodeSource, &mut Recent) -> Result<T>) -> Result<T> {
        let mut recent = self.page.shared.recent();
        self.source().with(|source| work(source, &mut recent))
    }

    fn full_name(&self) -> Result<Name> {
        self.source().with(|source| source.name_of(self.node()))
    }

    /// What kind of node it is.
    pub fn kind(&self) -> NodeKind {
        NodeKind::of(self.node().kind())
    }

    /// An element's id in the SQL tables. It holds until its document is edited, refreshed or compacted.
    pub fn id(&self) -> Option<i64> {
        self.element_id().map(ElementId::number)
    }

    /// The name of its document.
    pub fn document(&self) -> Result<String> {
        let id = self.node().document_id();
        let read_name = || self.source().with(|source| source.document_name(id));
        self.page.shared.recent().document_name(id, read_name)
    }

    /// The name of the file or archive member that its [`line`](Self::line) is in. That is the name of its
    /// document, less the `#2` of a record or of one of a series.
    pub fn file(&self) -> Result<String> {
        let mut name = self.document()?;
        if let Some(mark) = name.rfind('#')
            && self.source().is_numbered(self.node().document_id())?
        {
            name.truncate(mark);
        }
        Ok(name)
    }

    /// Its line in the source, from 1. An attribute or a text has that of the start tag before it, and
    /// an inserted node that of the place where it was inserted.
    pub fn line(&self) -> Result<u64> {
        let node = self.node();
        if matches!(node.kind(), Kind::Comment | Kind::Instruction) {
            return match self.source().with(|source| source.remark(node))? {
                Item::Comment { line, .. } | Item::Instruction { line, .. } => Ok(line),
                Item::Text(_) => Ok(0),
            };
        }
        // The start tag before a tail is that of the element's last descendant.
        if node.side() == Some(Side::Tail) && node.span > 0 {
            return Ok(self.source().with(|source| source.row(node.last()))?.line);
        }
        // A document node has no row, and starts on the first line.
        Ok(self.page.row(self.place)?.map_or(1, |row| row.line))
    }

    /// An XPath that selects exactly this node in its document, such as `/PLAY[1]/ACT[3]/@n`.
    pub fn path(&self) -> Result<String> {
        let row = self.page.row(self.place)?;
        self.with_recent(|source, recent| recent.path(source, self.node(), row))
    }

    /// Its name as written, with any prefix; empty for a node that has none.
    pub fn name(&self) -> Result<String> {
        Ok(self.full_name()?.written)
    }

    /// The namespace of its name; empty for none.
    pub fn namespace(&self) -> Result<String> {
        Ok(self.full_name()?.uri)
    }

    /// An element's METID.
    pub fn metid(&self) -> Result<Option<Metid>> {
        Ok(self.element_row()?.map(|row| row.metid))
    }

    /// Its string value: for an element, all the text inside it, unchanged.
    pub fn text(&self) -> Result<String> {
        match self.page.short_text(self.place)? {
            Some(text) => Ok(text.to_owned()),
            None => self.source().with(|source| source.string(self.node())),
        }
    }

    /// The start of its text on one line, cut with `…` after `characters`. It reads no more than that.
    pub fn excerpt(&self, characters: usize) -> Result<String> {
        self.source().with(|source| source.excerpt(self.node(), characters))
    }

    /// The node as XML, with the namespace declarations that it inherits.
    pub fn xml(&self) -> Result<String> {
        self.with_recent(|source, recent| source.xml(self.node(), &mut recent.lineage))
    }

    /// An element, or a document's root, as a DOM.
    pub fn dom(&self) -> Result<xmltree::Element> {
        let node = self.node();
        if !node.is_container() {
            return Err(Error::query("only an element or a document can become a DOM"));
        }
        self.with_recent(|source, recent| {
            let element =
                if node.kind() == Kind::Document { source.root(node.document_id())?.node } else { node };
            let mut builder = DomBuilder::new(recent.lineage.inherited(source, element.id)?);
            source.walk(element, &mut builder)?;
            builder.finish()
        })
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
