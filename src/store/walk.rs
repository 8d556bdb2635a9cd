//! Replays stored rows as events.

use rusqlite::Rows;

use super::Store;
use super::rows::{Remark, SELECT_REMARKS, pieces};
use crate::node::{DocumentId, ElementId, IdRange, Lineage, Node, PathId, Row, Side, missing};
use crate::text::{Language, Passage};
use crate::xml::{Attribute, Binding, Sink, StartTag};
use crate::{Error, Result};

/// The rows of a table keyed by element, read alongside `structure`.
struct Companion<'a, T, F> {
    rows: Rows<'a>,
    read: F,
    next: Option<(ElementId, T)>,
}

impl<'a, T, F: Fn(&rusqlite::Row<'_>) -> rusqlite::Result<T>> Companion<'a, T, F> {
    fn new(rows: Rows<'a>, read: F) -> Result<Self> {
        let mut companion = Self { rows, read, next: None };
        companion.advance()?;
        Ok(companion)
    }

    fn advance(&mut self) -> Result<Option<(ElementId, T)>> {
        let next = self.rows.next()?.map(|row| Ok::<_, rusqlite::Error>((row.get(0)?, (self.read)(row)?)));
        Ok(std::mem::replace(&mut self.next, next.transpose()?))
    }

    fn take(&mut self, element: ElementId, list: &mut Vec<T>) -> Result<()> {
        list.clear();
        while self.next.as_ref().is_some_and(|(id, _)| *id <= element) {
            match self.advance()? {
                Some((id, value)) if id == element => list.push(value),
                Some((id, _)) => return Err(missing(id)),
                None => {}
            }
        }
        Ok(())
    }
}

fn emit(text: &str, remarks: &[Remark], sink: &mut dyn Sink) -> Result<()> {
    for (index, piece) in pieces(text, remarks).enumerate() {
        Some(piece?).filter(|piece| !piece.is_empty()).map_or(Ok(()), |piece| sink.text(piece))?;
        remarks.get(index).map_or(Ok(()), |remark| remark.item.emit(sink))?;
    }
    Ok(())
}

impl Store {
    /// Replays a document, or an element with all that it holds.
    pub fn walk(&self, top: Node, sink: &mut dyn Sink) -> Result<()> {
        if top.path != PathId::DOCUMENT {
            return self.walk_rows(top.ids(), sink);
        }
        let document = self.document(top.document_id())?;
        let prolog = self.items(top.id, Side::Head)?;
        let (before, after) = prolog.split_at(document.doctype_at.min(prolog.len()));
        before.iter().try_for_each(|item| item.emit(sink))?;
        document.doctype.as_ref().map_or(Ok(()), |doctype| sink.doctype(doctype))?;
        after.iter().try_for_each(|item| item.emit(sink))?;
        let root = self.root(top.document_id())?.node;
        self.walk_rows(IdRange { first: root.id, last: top.last() }, sink)?;
        self.items(root.id, Side::Tail)?.iter().try_for_each(|item| item.emit(sink))
    }

    pub fn root(&self, document: DocumentId) -> Result<Row> {
        self.first_row(document.ids())?.ok_or_else(|| Error::damaged("a document has no root element"))
    }

    /// Replays element `ids.first` and those of its descendants that lie in `ids`.
    pub(super) fn walk_rows(&self, ids: IdRange, sink: &mut dyn Sink) -> Result<()> {
        let (summary, range) = (self.summary(), [ids.first, ids.last]);
        let mut statement = self.statement(
            "SELECT element, name, value FROM attribute WHERE element BETWEEN ? AND ? ORDER BY element, asord",
        )?;
        let mut all_attributes = Companion::new(statement.query(range)?, |row| {
            let name = summary.name_by_id(row.get(1)?);
            Ok(Attribute { name: name.written.clone(), uri: name.uri.clone(), value: row.get(2)? })
        })?;
        let mut statement = self.statement(
            "SELECT element, prefix, uri FROM binding WHERE element BETWEEN ? AND ? ORDER BY element, ordinal",
        )?;
        let mut all_bindings = Companion::new(statement.query(range)?, |row| {
            Ok(Binding { prefix: row.get(1)?, uri: row.get(2)? })
        })?;
        let mut statement = self.statement(SELECT_REMARKS)?;
        let mut all_remarks = Companion::new(statement.query(range)?, Remark::read)?;
        let mut statement = self.statement(
            "SELECT id, up, path, text, tail, line FROM structure WHERE id BETWEEN ? AND ? ORDER BY id",
        )?;
        let mut rows = statement.query(range)?;

        let (mut attributes, mut bindings, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
        // Each open element's id, where its tail starts in `tails`, and the remarks in that tail.
        let (mut open, mut tails): (Vec<(ElementId, usize, Vec<Remark>)>, _) = (Vec::new(), String::new());
        let mut started = false;
        loop {
            let row = rows.next()?;
            let place: Option<(ElementId, i64)> =
                row.map(|row| Ok::<_, Error>((row.get(0)?, row.get(1)?))).transpose()?;
            let parent = place.map(|(id, up)| id.plus(up.saturating_neg()));
            while let Some((_, start, remarks)) = open.pop_if(|(id, ..)| Some(*id) != parent) {
                sink.end()?;
                if !open.is_empty() {
                    emit(&tails[start..], &remarks, sink)?;
                }
                tails.truncate(start);
            }
            let (Some(row), Some((id, _))) = (row, place) else { break };
            if open.is_empty() && id != ids.first {
                return Err(Error::damaged(format!("element {id} has no parent")));
            }
            started = true;
            all_attributes.take(id, &mut attributes)?;
            all_bindings.take(id, &mut bindings)?;
            all_remarks.take(id, &mut remarks)?;
            if attributes.iter().any(|attribute| attribute.name.is_empty()) {
                return Err(Error::damaged(format!("an attribute of element {id} has no name")));
            }
            let name = summary.name(summary.element_path(row.get(2)?)?);
            let (name, uri, line) = (&name.written, &name.uri, row.get(5)?);
            sink.identify(id.number());
            sink.start(&StartTag { name, uri, attributes: &attributes, bindings: &bindings, line })?;
            let in_tail = remarks.split_off(remarks.partition_point(|remark| remark.side == Side::Head));
            emit(row.get_ref(3)?.as_str()?, &remarks, sink)?;
            open.push((id, tails.len(), in_tail));
            tails.push_str(row.get_ref(4)?.as_str()?);
        }
        if started { Ok(()) } else { Err(missing(ids.first)) }
    }

    /// The language of the element's document, and the one that the element's own words are in.
    pub(super) fn languages_at(&self, row: Row, lineage: &mut Lineage) -> Result<(Language, Language)> {
        let default = self.document_language(row.node.document_id())?;
        lineage.descend(self, row)?;
        Ok((default, lineage.language(self)?.map_or(default, |tag| Language::of_tag(tag, default))))
    }

    /// The words that belong to an element. Only a mixed one needs its descendants for that.
    pub fn passage(&self, row: Row, lineage: &mut Lineage) -> Result<Passage> {
        let (default, inherited) = self.languages_at(row, lineage)?;
        let mut passage = Passage::new(default, inherited);
        self.walk_rows(if row.mixed { row.node.ids() } else { IdRange::one(row.node.id) }, &mut passage)?;
        Ok(passage)
    }
}
