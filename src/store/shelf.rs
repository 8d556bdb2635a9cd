//! The tables `shelf` and `contested`: everything that has a say in which record a key stands for.
//!
//! A record that a later record or a deletion displaces is kept on the shelf, whole. So it can come back
//! without its file, and in the same transaction as whatever lets it.

use rusqlite::params;

use super::documents::{read_id, read_language};
use super::ids::ShelfId;
use super::{Builder, DumpId, PathMap, Store, StoredDocument, Tape, replay};
use crate::node::{DocumentId, Node};
use crate::{Error, Result};

/// A key that a dump says to drop.
pub(crate) struct Deletion {
    pub key: String,
    /// How many of the dump's records stand before it.
    pub records_before: u64,
}

/// A record or a deletion that has some key.
#[derive(Clone, Copy)]
pub(crate) struct Claim {
    pub dump: DumpId,
    /// A record's place in the dump. A deletion has that of the record before it.
    pub ordinal: u64,
    pub standing: Standing,
}

#[derive(Clone, Copy)]
pub(crate) enum Standing {
    /// A record that is in the index.
    Document {
        id: DocumentId,
        edited: bool,
    },
    /// A record that is on the shelf.
    Displaced(ShelfId),
    Deletion,
}

impl Store {
    pub fn add_deletion(&self, dump: DumpId, deletion: &Deletion) -> Result<()> {
        let sql = "INSERT OR FAIL INTO shelf (key, dump, ordinal) VALUES (?, ?, ?)";
        self.execute(sql, params![deletion.key, dump, deletion.records_before]).map(drop)
    }

    /// Marks those of the dump's keys for which its coming or going can change what counts.
    pub fn contest_keys_of(&self, dump: DumpId) -> Result<()> {
        let sql = "INSERT OR IGNORE INTO contested
                   SELECT key FROM document own WHERE dump = ?1 AND key IS NOT NULL AND (
                       EXISTS (SELECT 1 FROM document other WHERE other.key = own.key AND other.id <> own.id
                               AND other.collection IS own.collection)
                       OR EXISTS (SELECT 1 FROM shelf WHERE shelf.key = own.key))
                   UNION ALL SELECT key FROM shelf WHERE dump = ?1";
        self.execute(sql, [dump]).map(drop)
    }

    /// The first `most` contested keys after `previous`. No key is empty.
    pub fn contested_after(&self, previous: &str, most: usize) -> Result<Vec<String>> {
        let sql = "SELECT key FROM contested WHERE key > ? ORDER BY key LIMIT ?";
        self.all(sql, params![previous, most], |row| row.get(0))
    }

    pub fn end_contest(&self, key: &str) -> Result<()> {
        self.execute("DELETE FROM contested WHERE key = ?", [key]).map(drop)
    }

    /// The claims to a key, in every collection and in no order.
    pub fn claims(&self, key: &str) -> Result<Vec<Claim>> {
        let sql = "SELECT dump, ordinal, id, edited FROM document WHERE key = ?";
        let mut claims = self.all(sql, [key], |row| {
            let standing = Standing::Document { id: read_id(row, 2)?, edited: row.get(3)? };
            Ok(Claim { dump: row.get(0)?, ordinal: row.get(1)?, standing })
        })?;
        let sql = "SELECT dump, ordinal, id, document IS NULL FROM shelf WHERE key = ?";
        claims.extend(self.all(sql, [key], |row| {
            let standing = if row.get(3)? { Standing::Deletion } else { Standing::Displaced(row.get(2)?) };
            Ok(Claim { dump: row.get(0)?, ordinal: row.get(1)?, standing })
        })?);
        Ok(claims)
    }

    /// Copies a record to the shelf. `remove_records` must follow.
    pub fn shelve(&self, record: &StoredDocument) -> Result<()> {
        let mut tape = Tape::default();
        self.walk(Node::document(record.id), &mut tape)?;
        let sql = "INSERT OR FAIL INTO shelf (key, dump, ordinal, document, bytes, edited, language, xml_1_1, mends, events)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let values = params![
            record.key,
            record.dump,
            record.ordinal,
            record.id,
            record.bytes,
            record.edited,
            record.language.name(),
            record.version,
            record.mends,
            tape.bytes,
        ];
        self.execute(sql, values).map(drop)
    }

    /// Removes records, which are in the order of their ids, and leaves their dumps as they are.
    pub fn remove_records(&self, records: &[StoredDocument]) -> Result<()> {
        let ids: Vec<DocumentId> = records.iter().map(|record| record.id).collect();
        self.empty_documents(&ids)?;
        for record in records {
            self.execute("DELETE FROM document WHERE id = ?", [record.id])?;
            record.dump.map_or(Ok(()), |dump| self.count_records(dump, -1))?;
        }
        Ok(())
    }

    /// Makes a displaced record a document again, and returns it.
    pub fn restore(&self, id: ShelfId, builder: &mut Builder) -> Result<StoredDocument> {
        let missing = || Error::damaged("a displaced record is missing");
        let sql = "SELECT document, key, dump, ordinal, bytes, edited, language, xml_1_1, mends FROM shelf WHERE id = ?";
        let record = self.first(sql, [id], |row| {
            Ok(StoredDocument {
                id: read_id(row, 0)?,
                key: row.get(1)?,
                dump: row.get(2)?,
                ordinal: row.get(3)?,
                bytes: row.get(4)?,
                edited: row.get(5)?,
                language: read_language(row, 6)?,
                version: row.get(7)?,
                mends: row.get(8)?,
                ..StoredDocument::default()
            })
        })?;
        let mut record = record.ok_or_else(missing)?;
        let dump = self.dump(record.dump.ok_or_else(missing)?)?;
        record.name =
            self.unused_name(&format!("{}{}", dump.name_prefix(), record.ordinal.ok_or_else(missing)?))?;
        record.collection = dump.collection;

        let events: Option<Vec<u8>> =
            self.first("SELECT events FROM shelf WHERE id = ?", [id], |row| row.get(0))?;
        let mut paths = PathMap::default();
        let mut write = |batch| self.insert_batch(record.id, batch, &mut paths);
        let mut building = builder.begin(record.language, &mut write);
        replay(&events.ok_or_else(missing)?, &mut building)?;
        let last = building.finish();
        let elements = last.totals.as_ref().map_or(0, |totals| totals.elements);
        write(last)?;
        record.elements = elements;

        self.save_document(&record)?;
        self.execute("DELETE FROM shelf WHERE id = ?", [id])?;
        self.count_records(dump.id, 1)?;
        Ok(record)
    }
}
