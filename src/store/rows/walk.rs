//! Replays stored rows as the events that a parser would give.

use rusqlite::Rows;

use super::attributes::named_attribute;
use super::remarks::{Remark, SELECT_REMARKS, head_count, piece, read_remark};
use crate::node::{ElementId, IdRange, Node, PathId, Side, missing};
use crate::store::Store;
use crate::xml::{Binding, Sink, StartTag, StoredAt, Version};
use crate::{Error, Result};

/// The rows of a table that is keyed by element, read alongside those of `structure`.
struct Companion<'a, T, F> {
    /// Their first column is the element, and ascends.
    rows: Rows<'a>,
    read: F,
    ahead: Option<Keyed<T>>,
    /// The rows of the element that was last moved to.
    current: Vec<T>,
}

struct Keyed<T> {
    element: ElementId,
    value: T,
}

impl<'a, T, F: Fn(&rusqlite::Row<'_>) -> rusqlite::Result<T>> Companion<'a, T, F> {
    fn new(rows: Rows<'a>, read: F) -> Result<Self> {
        let mut companion = Self { rows, read, ahead: None, current: Vec::new() };
        companion.read_ahead()?;
        Ok(companion)
    }

    fn read_ahead(&mut self) -> Result<()> {
        if let Some(row) = self.rows.next()? {
            self.ahead = Some(Keyed { element: row.get(0)?, value: (self.read)(row)? });
        }
        Ok(())
    }

    /// Makes `current` the rows of `element`. It fails on a row of an element that the walk has not met.
    fn move_to(&mut self, element: ElementId) -> Result<()> {
        self.current.clear();
        while let Some(row) = self.ahead.take_if(|row| row.element <= element) {
            if row.element < element {
                return Err(missing(row.element));
            }
            self.current.push(row.value);
            self.read_ahead()?;
        }
        Ok(())
    }
}

/// Gives `sink` one side's text, cut at its remarks.
fn emit_side(text: &str, remarks: &[Remark], sink: &mut dyn Sink) -> Result<()> {
    for index in 0..=remarks.len() {
        let piece = piece(text, remarks, index)?;
        if !piece.is_empty() {
            sink.text(piece)?;
        }
        if let Some(remark) = remarks.get(index) {
            remark.item.emit(sink)?;
        }
    }
    Ok(())
}

/// The elements whose start tags a walk has given, and whose end tags and tails are still to come.
#[derive(Default)]
struct OpenElements {
    stack: Vec<OpenElement>,
    /// Their tails, one after another.
    tails: String,
}

struct OpenElement {
    id: ElementId,
    tail_start: usize,
    tail_remarks: Vec<Remark>,
}

impl OpenElements {
    fn open(&mut self, id: ElementId, tail: &str, tail_remarks: Vec<Remark>) {
        self.stack.push(OpenElement { id, tail_start: self.tails.len(), tail_remarks });
        self.tails.push_str(tail);
    }

    /// Ends elements until `parent` is the innermost, or until none is left.
    fn close_up_to(&mut self, parent: Option<ElementId>, sink: &mut dyn Sink) -> Result<()> {
        while let Some(element) = self.stack.pop_if(|element| Some(element.id) != parent) {
            sink.end()?;
            // The tail of the top element lies outside the walk.
            if !self.stack.is_empty() {
                emit_side(&self.tails[element.tail_start..], &element.tail_remarks, sink)?;
            }
            self.tails.truncate(element.tail_start);
        }
        Ok(())
    }
}

impl Store {
    /// Replays a document, or an element with all that it holds.
    pub fn walk(&self, top: Node, sink: &mut dyn Sink) -> Result<()> {
        if top.path != PathId::DOCUMENT {
            return self.walk_rows(top.ids(), sink);
        }
        let document = self.document(top.document_id())?;
        if document.version != Version::V1_0 {
            sink.version(document.version);
        }
        let prolog = self.items(top.id, Side::Head)?;
        let (before_doctype, after_doctype) = prolog.split_at(document.doctype_at.min(prolog.len()));
        before_doctype.iter().try_for_each(|item| item.emit(sink))?;
        if let Some(doctype) = &document.doctype {
            sink.doctype(doctype)?;
        }
        after_doctype.iter().try_for_each(|item| item.emit(sink))?;
        let root = self.nodes().root(top.document_id())?.node;
        self.walk_rows(IdRange { first: root.id, last: top.last() }, sink)?;
        self.items(root.id, Side::Tail)?.iter().try_for_each(|item| item.emit(sink))
    }

    /// Replays element `ids.first` and those of its descendants that lie in `ids`.
    pub(in crate::store) fn walk_rows(&self, ids: IdRange, sink: &mut dyn Sink) -> Result<()> {
        let summary = self.summary();
        let range = [ids.first, ids.last];
        let mut statement = self.statement(
            "SELECT element, name, value FROM attribute WHERE element BETWEEN ? AND ? ORDER BY element, asord",
        )?;
        let mut attributes = Companion::new(statement.query(range)?, |row| {
            Ok(named_attribute(&summary, row.get(1)?, row.get(2)?))
        })?;
        let mut statement = self.statement(
            "SELECT element, prefix, uri FROM binding WHERE element BETWEEN ? AND ? ORDER BY element, ordinal",
        )?;
        let mut bindings = Companion::new(statement.query(range)?, |row| {
            Ok(Binding { prefix: row.get(1)?, uri: row.get(2)? })
        })?;
        let mut statement = self.statement(SELECT_REMARKS)?;
        let mut remarks = Companion::new(statement.query(range)?, read_remark)?;
        let mut statement = self.statement(
            "SELECT id, up, path, text, tail, line FROM structure WHERE id BETWEEN ? AND ? ORDER BY id",
        )?;
        let mut rows = statement.query(range)?;

        let mut open = OpenElements::default();
        while let Some(row) = rows.next()? {
            let id: ElementId = row.get(0)?;
            let up: i64 = row.get(1)?;
            open.close_up_to(Some(id.plus(up.saturating_neg())), sink)?;
            if open.stack.is_empty() && id != ids.first {
                return Err(Error::damaged(format!("element {id} has no parent")));
            }
            attributes.move_to(id)?;
            bindings.move_to(id)?;
            remarks.move_to(id)?;
            if attributes.current.iter().any(|attribute| attribute.name.is_empty()) {
                return Err(Error::damaged(format!("an attribute of element {id} has no name")));
            }
            let path = summary.element_path(row.get(2)?)?;
            let name = summary.name(path);
            sink.identify(StoredAt { id: id.number(), path: path.number() });
            sink.start(&StartTag {
                name: &name.written,
                uri: &name.uri,
                attributes: &attributes.current,
                bindings: &bindings.current,
                line: row.get(5)?,
            })?;
            let tail_remarks = remarks.current.split_off(head_count(&remarks.current));
            emit_side(row.get_ref(3)?.as_str()?, &remarks.current, sink)?;
            open.open(id, row.get_ref(4)?.as_str()?, tail_remarks);
        }
        if open.stack.is_empty() {
            return Err(missing(ids.first));
        }
        open.close_up_to(None, sink)
    }
}
