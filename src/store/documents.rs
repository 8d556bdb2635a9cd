//! The table `document`, which has a row for each document.

use rusqlite::params;
use rusqlite::types::{Assign, FromSql, FromSqlError, FromSqlResult, ToSql, ValueRef};

use super::{Batch, Deletion, DumpId, Identity, SourceId, Store};
use crate::node::{DocumentId, IdAttribute};
use crate::text::Language;
use crate::xml::{Doctype, Version};
use crate::{Error, Result};

/// A statement whose rows `StoredDocument::read` can read.
macro_rules! select_documents {
    ($rest:literal) => {
        concat!(
            "SELECT id, name, collection, elements, bytes, edited, language, doctype, doctype_at, ids, source, member,
             digest, xml_1_1, mends, conversion, ordinal, dump, key FROM document ",
            $rest
        )
    };
}

/// Where a document came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub source: SourceId,
    /// Its path inside that file, which is empty unless the file is an archive.
    pub member: String,
    /// Its place, from 1, if the file or member is a series.
    pub ordinal: Option<u64>,
}

/// Why a document is not what its file says as XML.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conversion {
    Html,
    /// Some `xi:include` was expanded.
    XInclude,
}

impl ToSql for Conversion {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Self::Html => "html".to_sql(to),
            Self::XInclude => "xinclude".to_sql(to),
        }
    }
}

impl FromSql for Conversion {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        match value.as_str()? {
            "html" => Ok(Self::Html),
            "xinclude" => Ok(Self::XInclude),
            _ => Err(FromSqlError::InvalidType),
        }
    }
}

/// A row of `document`.
#[derive(Clone, Debug, Default)]
pub(crate) struct StoredDocument {
    pub id: DocumentId,
    pub name: String,
    /// The collection that it was put in, if any.
    pub collection: Option<String>,
    /// How many elements it has.
    pub elements: u64,
    /// The size of the XML that it was read from.
    pub bytes: u64,
    /// Whether it has edits that its file does not.
    pub edited: bool,
    /// The language of those of its words that no `xml:lang` covers.
    pub language: Language,
    pub doctype: Option<Doctype>,
    /// How many comments and processing instructions stand before the doctype.
    pub doctype_at: usize,
    /// It is `None` for a document that came from no file, and for a record, whose dump has it.
    pub origin: Option<Origin>,
    /// For a member of an archive or a series, a hash by which to tell whether it has changed.
    pub digest: Option<i64>,
    pub version: Version,
    /// How many faults were mended as it was read.
    pub mends: u64,
    pub conversion: Option<Conversion>,
    /// Its place, from 1, in a series or a dump.
    pub ordinal: Option<u64>,
    /// What it was split from, if it is a record.
    pub dump: Option<DumpId>,
    /// A record's key, as it was when the record was read.
    pub key: Option<String>,
}

/// Reads a document's id. Only a damaged file has one past the last, which would make element ids overflow.
pub(super) fn read_id(row: &rusqlite::Row<'_>, column: usize) -> rusqlite::Result<DocumentId> {
    Ok(row.get::<_, DocumentId>(column)?.min(DocumentId::LAST))
}

pub(super) fn read_language(row: &rusqlite::Row<'_>, column: usize) -> rusqlite::Result<Language> {
    Ok(Language::of_tag(row.get_ref(column)?.as_str()?, Language::default()))
}

fn missing_document(id: DocumentId) -> Error {
    Error::damaged(format!("document {} is missing", id.number()))
}

pub(super) fn too_many_documents() -> Error {
    let most = DocumentId::LAST.number() + 1;
    Error::xml(format!("the index has reached its limit of {most} documents"))
        .with_hint("spread the documents over several index files")
}

impl StoredDocument {
    pub fn new(id: DocumentId, name: String) -> Self {
        Self { id, name, ..Self::default() }
    }

    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        // The column `ids` has a line for each attribute of type ID: its element's name, a space and its own.
        let id_lines = row.get_ref(9)?.as_str()?.lines().filter_map(|line| line.split_once(' '));
        let ids = id_lines
            .map(|(element, attribute)| IdAttribute { element: element.into(), attribute: attribute.into() })
            .collect();
        let doctype: Option<String> = row.get(7)?;
        let source: Option<SourceId> = row.get(10)?;
        let ordinal = row.get(16)?;
        let member = row.get(11)?;
        Ok(Self {
            id: read_id(row, 0)?,
            name: row.get(1)?,
            collection: row.get(2)?,
            elements: row.get(3)?,
            bytes: row.get(4)?,
            edited: row.get(5)?,
            language: read_language(row, 6)?,
            doctype: doctype.map(|text| Doctype { text, ids }),
            doctype_at: row.get(8)?,
            origin: source.map(|source| Origin { source, member, ordinal }),
            digest: row.get(12)?,
            version: row.get(13)?,
            mends: row.get(14)?,
            conversion: row.get(15)?,
            ordinal,
            dump: row.get(17)?,
            key: row.get(18)?,
        })
    }

    /// What the column `ids` holds for it.
    fn id_lines(&self) -> String {
        let declared = self.doctype.iter().flat_map(|doctype| &doctype.ids);
        declared.flat_map(|id| [&id.element, " ", &id.attribute, "\n"]).collect()
    }

    /// Takes over what the document's last batch says of the whole.
    pub fn complete(&mut self, last: &mut Batch) {
        if let Some(totals) = &mut last.totals {
            self.elements = totals.elements;
            self.doctype = totals.doctype.take();
            self.doctype_at = totals.doctype_at;
            self.version = totals.version;
            self.digest = totals.digest.map(u64::cast_signed);
        }
    }
}

impl Store {
    /// A document that must exist.
    pub fn document(&self, id: DocumentId) -> Result<StoredDocument> {
        self.document_if_any(id)?.ok_or_else(|| missing_document(id))
    }

    pub(super) fn document_if_any(&self, id: DocumentId) -> Result<Option<StoredDocument>> {
        self.first(select_documents!("WHERE id = ?"), [id], StoredDocument::read)
    }

    pub fn document_known_as(&self, identity: &Identity) -> Result<Option<StoredDocument>> {
        match identity {
            Identity::Name(name) => Ok(self.document_named(name)?.filter(|document| document.key.is_none())),
            Identity::Key { collection, key } => {
                let sql = select_documents!("WHERE key = ? AND collection IS ?");
                self.first(sql, params![key, collection], StoredDocument::read)
            }
        }
    }

    /// The records that have this key, one for each collection.
    pub fn documents_with_key(&self, key: &str) -> Result<Vec<StoredDocument>> {
        self.all(select_documents!("WHERE key = ?"), [key], StoredDocument::read)
    }

    pub fn document_name(&self, id: DocumentId) -> Result<String> {
        let name = self.first("SELECT name FROM document WHERE id = ?", [id], |row| row.get(0))?;
        name.ok_or_else(|| missing_document(id))
    }

    pub(super) fn document_language(&self, id: DocumentId) -> Result<Language> {
        let sql = "SELECT language FROM document WHERE id = ?";
        Ok(self.first(sql, [id], |row| read_language(row, 0))?.unwrap_or_default())
    }

    /// The attributes that the document's DTD declares to be of type `ID`.
    pub(super) fn id_attributes(&self, id: DocumentId) -> Result<Vec<IdAttribute>> {
        Ok(self.document(id)?.doctype.map(|doctype| doctype.ids).unwrap_or_default())
    }

    pub fn document_named(&self, name: &str) -> Result<Option<StoredDocument>> {
        self.first(select_documents!("WHERE name = ?"), [name], StoredDocument::read)
    }

    pub fn document_from(&self, origin: &Origin) -> Result<Option<StoredDocument>> {
        let sql = select_documents!("WHERE source = ? AND member = ? AND ordinal IS ?");
        self.first(sql, params![origin.source, origin.member, origin.ordinal], StoredDocument::read)
    }

    /// The documents of a series in one file or member.
    pub fn series_in(&self, source: SourceId, member: &str) -> Result<Vec<DocumentId>> {
        let sql = "SELECT id FROM document WHERE source = ? AND member = ? AND ordinal > 0";
        self.all(sql, params![source, member], |row| read_id(row, 0))
    }

    /// The documents of the series that has this name.
    pub fn series_named(&self, name: &str) -> Result<Vec<DocumentId>> {
        // `$` is the character after `#`.
        let sql = "SELECT id FROM document WHERE name > ?1 || '#' AND name < ?1 || '$'
                   AND +dump IS NULL AND name = ?1 || '#' || ordinal";
        self.all(sql, [name], |row| read_id(row, 0))
    }

    /// Whether any document's name is `prefix` and a number, or could be taken for that.
    pub fn has_name_from(&self, prefix: &str) -> Result<bool> {
        // `:` is the character after `9`.
        let sql = "SELECT 1 FROM document WHERE name >= ?1 || '0' AND name < ?1 || ':'";
        Ok(self.first(sql, [prefix], |_| Ok(()))?.is_some())
    }

    /// `name`, with a number in brackets if a document has it already.
    pub fn unused_name(&self, name: &str) -> Result<String> {
        let mut unused = name.to_owned();
        for copy in 2.. {
            if self.document_named(&unused)?.is_none() {
                break;
            }
            unused = format!("{name} ({copy})");
        }
        Ok(unused)
    }

    /// The next few hundred documents after `previous`, or else the first, by ascending id.
    pub fn documents_after(&self, previous: Option<DocumentId>) -> Result<Vec<StoredDocument>> {
        let least = previous.map_or(0, |id| i64::from(id.number()) + 1);
        self.all(select_documents!("WHERE id >= ? ORDER BY id LIMIT 500"), [least], StoredDocument::read)
    }

    /// Visits every document by ascending id. `visit` may change the store.
    pub fn each_document(&self, mut visit: impl FnMut(StoredDocument) -> Result<()>) -> Result<()> {
        let mut previous = None;
        loop {
            let documents = self.documents_after(previous)?;
            let last = documents.last().map(|document| document.id);
            // In a damaged file the ids may fail to ascend, and the loop must still end.
            if last <= previous {
                return Ok(());
            }
            previous = last;
            documents.into_iter().try_for_each(&mut visit)?;
        }
    }

    /// Gives `visit` each document's id, name and collection, by ascending id.
    pub fn each_name(&self, mut visit: impl FnMut(DocumentId, &str, Option<&str>)) -> Result<()> {
        self.all("SELECT id, name, collection FROM document ORDER BY id", [], |row| {
            visit(read_id(row, 0)?, row.get_ref(1)?.as_str()?, row.get_ref(2)?.as_str_or_null()?);
            Ok(())
        })?;
        Ok(())
    }

    /// The documents that were read from one file, apart from records.
    pub fn documents_of(&self, source: SourceId) -> Result<Vec<DocumentId>> {
        self.all("SELECT id FROM document WHERE source = ?", [source], |row| row.get(0))
    }

    /// The greatest id that is in use, or that a dump keeps.
    pub fn last_document_id(&self) -> Result<Option<DocumentId>> {
        let sql = "SELECT (SELECT max(id) FROM document), (SELECT max(last) FROM dump)";
        let greater = |row: &rusqlite::Row<'_>| Ok(Option::<DocumentId>::max(row.get(0)?, row.get(1)?));
        Ok(self.first(sql, [], greater)?.flatten().map(|last| last.min(DocumentId::LAST)))
    }

    /// An id after all those in use.
    pub fn new_document_id(&self) -> Result<DocumentId> {
        let Some(last) = self.last_document_id()? else { return Ok(DocumentId::from_number(0)) };
        if last >= DocumentId::LAST {
            return Err(too_many_documents());
        }
        Ok(DocumentId::from_number(last.number() + 1))
    }

    /// Writes the document's own row, in place of any that has its id.
    pub fn save_document(&self, document: &StoredDocument) -> Result<()> {
        let origin = document.origin.as_ref();
        let values = params![
            document.id,
            document.name,
            document.collection,
            document.elements,
            document.bytes,
            document.edited,
            document.language.name(),
            document.doctype.as_ref().map(|doctype| &doctype.text),
            document.doctype_at,
            document.id_lines(),
            origin.map(|origin| origin.source),
            origin.map_or("", |origin| &origin.member),
            document.digest,
            document.version,
            document.mends,
            document.conversion,
            document.ordinal,
            document.dump,
            document.key,
        ];
        self.execute("DELETE FROM document WHERE id = ?", [document.id])?;
        let sql =
            "INSERT OR FAIL INTO document VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.execute(sql, values)?;
        Ok(())
    }

    /// Marks the document as edited. It has `more_elements` than before, or fewer if that is negative.
    pub(super) fn note_edit(&self, document: DocumentId, more_elements: i64) -> Result<()> {
        let sql = "UPDATE OR FAIL document SET edited = 1, elements = elements + ? WHERE id = ?";
        self.execute(sql, params![more_elements, document])?;
        Ok(())
    }

    /// Puts the documents of one file in `collection`. For each that this moves, it returns the
    /// collection that it was in before.
    pub fn set_collection(&self, source: SourceId, collection: &str) -> Result<Vec<Option<String>>> {
        let values = params![collection, source];
        let sql = "SELECT collection FROM document WHERE source = ?2 AND collection IS NOT ?1";
        let former = self.all(sql, values, |row| row.get(0))?;
        if !former.is_empty() {
            self.execute("UPDATE OR FAIL document SET collection = ? WHERE source = ?", values)?;
        }
        Ok(former)
    }

    /// Removes a document with all that it holds. Nothing comes back in the place of a record.
    pub fn remove_document(&self, document: &StoredDocument) -> Result<()> {
        self.empty_documents(&[document.id])?;
        self.execute("DELETE FROM document WHERE id = ?", [document.id])?;
        let mut source = document.origin.as_ref().map(|origin| origin.source);
        if let Some(dump) = document.dump {
            self.count_records(dump, -1)?;
            source = self.dump(dump)?.source;
            if let Some(key) = document.key.clone() {
                self.add_deletion(dump, &Deletion { key, records_before: document.ordinal.unwrap_or(0) })?;
            }
        }
        source.map_or(Ok(()), |source| self.note_loss_from(source))
    }

    /// What remains of a file no longer stands for all of it.
    pub(super) fn note_loss_from(&self, source: SourceId) -> Result<()> {
        self.distrust_source(source)?;
        self.drop_source_if_unused(source)
    }

    /// Names the documents of a file or an archive after `name`, where no other has that name already.
    pub fn rename_documents(&self, source: SourceId, name: &str) -> Result<()> {
        let sql = "UPDATE OR IGNORE document
                   SET name = ? || iif(member = '', '', '/' || member) || coalesce('#' || ordinal, '') WHERE source = ?";
        self.execute(sql, params![name, source])?;
        self.rename_dumps(source, name)
    }
}
