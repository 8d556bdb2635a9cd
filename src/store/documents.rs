//! The table `document`.

use rusqlite::params;

use super::{Batch, Store};
use crate::node::{DocumentId, ElementId, IdRange, PathId};
use crate::text::Language;
use crate::xml::Doctype;
use crate::{Error, Result};

macro_rules! select_documents {
    ($rest:literal) => {
        concat!(
            "SELECT id, name, collection, elements, bytes, edited, language, doctype, doctype_at, ids, source, member,
             digest FROM document ",
            $rest
        )
    };
}

/// Where a document came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub source: i64,
    /// Empty unless the source is an archive.
    pub member: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StoredDocument {
    pub id: DocumentId,
    pub name: String,
    pub collection: Option<String>,
    pub elements: u64,
    pub bytes: u64,
    pub edited: bool,
    pub language: Language,
    pub doctype: Option<Doctype>,
    pub doctype_at: usize,
    pub origin: Option<Origin>,
    pub digest: Option<i64>,
}

impl StoredDocument {
    pub fn new(id: DocumentId, name: String) -> Self {
        Self { id, name, ..Self::default() }
    }

    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let pair =
            |line: &str| line.split_once(' ').map(|(element, attribute)| (element.into(), attribute.into()));
        let ids = row.get_ref(9)?.as_str()?.lines().filter_map(pair).collect();
        let member = row.get(11)?;
        Ok(Self {
            id: row.get::<_, DocumentId>(0)?.min(DocumentId::LAST),
            name: row.get(1)?,
            collection: row.get(2)?,
            elements: row.get(3)?,
            bytes: row.get(4)?,
            edited: row.get(5)?,
            language: Language::of_tag(row.get_ref(6)?.as_str()?, Language::default()),
            doctype: row.get::<_, Option<String>>(7)?.map(|text| Doctype { text, ids }),
            doctype_at: row.get(8)?,
            origin: row.get::<_, Option<i64>>(10)?.map(|source| Origin { source, member }),
            digest: row.get(12)?,
        })
    }

    /// Takes over what the last batch says of the whole document.
    pub fn complete(&mut self, last: &mut Batch) {
        if let Some(totals) = &mut last.totals {
            (self.elements, self.doctype_at) = (totals.elements, totals.doctype_at);
            (self.doctype, self.digest) = (totals.doctype.take(), totals.digest.map(u64::cast_signed));
        }
    }
}

impl Store {
    pub fn document(&self, id: DocumentId) -> Result<StoredDocument> {
        let document = self.first(select_documents!("WHERE id = ?"), [id.number()], StoredDocument::read)?;
        document.ok_or_else(|| Error::damaged(format!("document {} is missing", id.number())))
    }

    pub fn document_name(&self, id: DocumentId) -> Result<String> {
        let name = self.first("SELECT name FROM document WHERE id = ?", [id.number()], |row| row.get(0))?;
        name.ok_or_else(|| Error::damaged(format!("document {} is missing", id.number())))
    }

    pub(super) fn document_language(&self, id: DocumentId) -> Result<Language> {
        let read =
            |row: &rusqlite::Row<'_>| Ok(Language::of_tag(row.get_ref(0)?.as_str()?, Language::default()));
        Ok(self.first("SELECT language FROM document WHERE id = ?", [id.number()], read)?.unwrap_or_default())
    }

    pub fn document_named(&self, name: &str) -> Result<Option<StoredDocument>> {
        self.first(select_documents!("WHERE name = ?"), [name], StoredDocument::read)
    }

    pub fn document_from(&self, origin: &Origin) -> Result<Option<StoredDocument>> {
        let key = params![origin.source, origin.member];
        self.first(select_documents!("WHERE source = ? AND member = ?"), key, StoredDocument::read)
    }

    /// The next few hundred documents, in index order.
    pub fn documents_after(&self, previous: Option<DocumentId>) -> Result<Vec<StoredDocument>> {
        let previous = previous.map_or(-1, |id| i64::from(id.number()));
        self.all(select_documents!("WHERE id > ? ORDER BY id LIMIT 500"), [previous], StoredDocument::read)
    }

    /// Visits every document in index order. `visit` may change the store.
    pub fn each_document(&self, mut visit: impl FnMut(StoredDocument) -> Result<()>) -> Result<()> {
        let mut previous = None;
        loop {
            let documents = self.documents_after(previous)?;
            match documents.last() {
                Some(last) if Some(last.id) > previous => previous = Some(last.id),
                _ => return Ok(()),
            }
            documents.into_iter().try_for_each(&mut visit)?;
        }
    }

    /// Gives `visit` each document's id, name and collection, in index order.
    pub fn each_name(&self, mut visit: impl FnMut(DocumentId, &str, Option<&str>)) -> Result<()> {
        let read = |row: &rusqlite::Row<'_>| {
            let id = row.get::<_, DocumentId>(0)?.min(DocumentId::LAST);
            visit(id, row.get_ref(1)?.as_str()?, row.get_ref(2)?.as_str_or_null()?);
            Ok(())
        };
        self.all("SELECT id, name, collection FROM document ORDER BY id", [], read).map(drop)
    }

    pub fn documents_of(&self, source: i64) -> Result<Vec<DocumentId>> {
        self.all("SELECT id FROM document WHERE source = ?", [source], |row| row.get(0))
    }

    pub fn last_document_id(&self) -> Result<Option<DocumentId>> {
        Ok(self.first("SELECT max(id) FROM document", [], |row| row.get(0))?.flatten())
    }

    /// An id after all those in use.
    pub fn new_document_id(&self) -> Result<DocumentId> {
        match self.last_document_id()? {
            Some(last) if last >= DocumentId::LAST => Err(Error::xml(format!(
                "the index has reached its limit of {} documents",
                DocumentId::LAST.number() + 1
            ))
            .with_hint("spread the documents over several index files")),
            last => Ok(DocumentId::from_number(last.map_or(0, |last| last.number() + 1))),
        }
    }

    pub fn save_document(&self, d: &StoredDocument) -> Result<()> {
        let ids: String =
            d.doctype.iter().flat_map(|doctype| &doctype.ids).flat_map(|(e, a)| [e, " ", a, "\n"]).collect();
        let doctype = d.doctype.as_ref().map(|doctype| &doctype.text);
        let (source, member) =
            d.origin.as_ref().map_or((None, ""), |origin| (Some(origin.source), &origin.member));
        self.execute("DELETE FROM document WHERE id = ?", [d.id.number()])?;
        self.execute(
            "INSERT OR FAIL INTO document VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                d.id.number(),
                d.name,
                d.collection,
                d.elements,
                d.bytes,
                d.edited,
                d.language.name(),
                doctype,
                d.doctype_at,
                ids,
                source,
                member,
                d.digest
            ],
        )
        .map(drop)
    }

    /// Marks the document as edited, with `change` more elements than before.
    pub(super) fn note_edit(&self, id: ElementId, change: i64) -> Result<()> {
        let sql = "UPDATE OR FAIL document SET edited = 1, elements = elements + ? WHERE id = ?";
        self.execute(sql, params![change, id.document()]).map(drop)
    }

    /// Returns the collection that each document moved was in.
    pub fn set_collection(&self, source: i64, collection: &str) -> Result<Vec<Option<String>>> {
        let sql = "SELECT collection FROM document WHERE source = ?2 AND collection IS NOT ?1";
        let left = self.all(sql, params![collection, source], |row| row.get(0))?;
        if !left.is_empty() {
            self.execute(
                "UPDATE OR FAIL document SET collection = ? WHERE source = ?",
                params![collection, source],
            )?;
        }
        Ok(left)
    }

    /// Removes a document's elements and all that derives from them, but not its own row.
    pub fn empty_document(&self, id: DocumentId) -> Result<()> {
        self.settle_groups()?;
        let root = self.root(id)?;
        self.withdraw_subtree(root, false)?;
        self.settle_terms()?;
        self.remove_from_group(PathId::DOCUMENT, IdRange::one(id.ids().first))?;
        self.delete_rows(id.ids()).map(drop)
    }

    pub fn remove_document(&self, document: &StoredDocument) -> Result<()> {
        self.empty_document(document.id)?;
        self.execute("DELETE FROM document WHERE id = ?", [document.id.number()])?;
        if let Some(origin) = &document.origin {
            // What remains of an archive no longer stands for all of it.
            self.distrust_source(origin.source)?;
            self.drop_source_if_unused(origin.source)?;
        }
        Ok(())
    }

    /// Names the documents of a file or an archive after `name`, where no other has that name already.
    pub fn rename_documents(&self, source: i64, name: &str) -> Result<()> {
        let sql =
            "UPDATE OR IGNORE document SET name = ? || iif(member = '', '', '/' || member) WHERE source = ?";
        self.execute(sql, params![name, source]).map(drop)
    }
}
