//! The table `dump`. A dump is one piece of XML that was split into records, each of which is a document.

use rusqlite::params;

use super::documents::{read_id, too_many_documents};
use super::{DumpId, Origin, SourceId, Store, Upkeep};
use crate::node::DocumentId;
use crate::{Error, Result};

macro_rules! select_dumps {
    ($rest:literal) => {
        concat!(
            "SELECT id, name, source, member, ordinal, follows, turn, collection, documents, left_out, first,
             room, last FROM dump ",
            $rest
        )
    };
}

/// Records are removed so many at a time, which bounds the memory that takes.
const REMOVED_AT_ONCE: usize = 4096;

/// A dump keeps ids for one more record in so many, and for a few besides, so that it can grow in place.
const SPARE_SHARE: u32 = 4;
const SPARE_IDS: u32 = 16;

/// A row of `dump`.
#[derive(Clone, Debug)]
pub(crate) struct Dump {
    pub id: DumpId,
    /// That of its file, member or stream.
    pub name: String,
    /// It is `None` for a stream.
    pub source: Option<SourceId>,
    /// Its path in an archive, or empty.
    pub member: String,
    /// Its place in a series, from 1.
    pub ordinal: Option<u64>,
    /// For a stream with keys, the path of the file after which it applies.
    pub follows: Option<Vec<u8>>,
    /// Orders the streams that follow one file. It is 0 for a file.
    pub turn: u64,
    pub collection: Option<String>,
    /// How many of its records are documents now.
    pub documents: u64,
    /// How many records were left out for want of a key.
    pub left_out: u64,
    /// `room` ids from this one are kept for its records, so that they keep their place in the index when
    /// they come back or are read again.
    pub first: DocumentId,
    pub room: u32,
    /// The greatest id that it keeps or has used.
    pub last: DocumentId,
}

/// The ids for the records of a dump that is being read.
#[derive(Clone, Copy)]
pub(crate) struct IdRoom {
    first: u32,
    room: u32,
    /// The first id after all that are in use, from which the records that have no room are numbered.
    overflow: u32,
}

impl IdRoom {
    #[inline]
    pub(super) fn id(self, ordinal: u32) -> DocumentId {
        DocumentId::from_number(match ordinal.checked_sub(self.room + 1) {
            None => self.first + ordinal.saturating_sub(1),
            Some(beyond) => self.overflow.saturating_add(beyond),
        })
    }

    /// Fails unless there are ids for so many records.
    pub fn check(self, records: u32) -> Result<()> {
        if self.id(records) > DocumentId::LAST { Err(too_many_documents()) } else { Ok(()) }
    }
}

impl Dump {
    /// What the names of its records start with. Each goes on with its ordinal.
    pub fn name_prefix(&self) -> String {
        match self.ordinal {
            Some(ordinal) => format!("{}#{ordinal}.", self.name),
            None => format!("{}#", self.name),
        }
    }

    /// Whether a stream of the same name takes its place. One that had keys is updated instead.
    pub fn is_replaceable_stream(&self) -> bool {
        self.source.is_none() && self.follows.is_none()
    }

    /// Keeps ids for so many `records`, which have been numbered by `ids`.
    pub fn keep_ids(&mut self, ids: IdRoom, records: u32) {
        if ids.first + ids.room == ids.overflow {
            let wanted = records + records / SPARE_SHARE + SPARE_IDS;
            self.room = self.room.max(wanted).min(DocumentId::LAST.number() + 1 - ids.first);
            self.last = DocumentId::from_number(ids.first + self.room - 1);
        } else {
            self.last = ids.id(records.max(ids.room));
        }
    }

    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get(0)?,
            name: row.get(1)?,
            source: row.get(2)?,
            member: row.get(3)?,
            ordinal: row.get(4)?,
            follows: row.get(5)?,
            turn: row.get(6)?,
            collection: row.get(7)?,
            documents: row.get(8)?,
            left_out: row.get(9)?,
            first: read_id(row, 10)?,
            room: row.get::<_, u32>(11)?.min(DocumentId::LAST.number()),
            last: read_id(row, 12)?,
        })
    }
}

impl Store {
    pub fn has_dumps(&self) -> Result<bool> {
        Ok(self.first("SELECT 1 FROM dump", [], |_| Ok(()))?.is_some())
    }

    /// A dump that must exist.
    pub fn dump(&self, id: DumpId) -> Result<Dump> {
        let dump = self.first(select_dumps!("WHERE id = ?"), [id], Dump::read)?;
        dump.ok_or_else(|| Error::damaged("what some records were split from is missing"))
    }

    pub fn dump_from(&self, origin: &Origin) -> Result<Option<Dump>> {
        let sql = select_dumps!("WHERE source = ? AND member = ? AND ordinal IS ?");
        self.first(sql, params![origin.source, origin.member, origin.ordinal], Dump::read)
    }

    pub fn dumps_of(&self, source: SourceId) -> Result<Vec<Dump>> {
        self.all(select_dumps!("WHERE source = ?"), [source], Dump::read)
    }

    /// The dumps of a series in one file or member.
    pub fn dump_series_in(&self, source: SourceId, member: &str) -> Result<Vec<Dump>> {
        let sql = select_dumps!("WHERE source = ? AND member = ? AND ordinal > 0");
        self.all(sql, params![source, member], Dump::read)
    }

    /// There are several if the file is a series.
    pub fn dumps_named(&self, name: &str) -> Result<Vec<Dump>> {
        self.all(select_dumps!("WHERE name = ?"), [name], Dump::read)
    }

    pub fn dump_named(&self, name: &str, ordinal: Option<u64>) -> Result<Option<Dump>> {
        self.first(select_dumps!("WHERE name = ? AND ordinal IS ?"), params![name, ordinal], Dump::read)
    }

    /// The paths by which the dumps of a collection sort.
    pub fn dump_paths(&self, collection: Option<&str>) -> Result<Vec<Vec<u8>>> {
        let sql = "SELECT DISTINCT coalesce(link, file, follows, x'') FROM dump
                   LEFT JOIN source ON source.id = dump.source WHERE collection IS ?";
        self.all(sql, [collection], |row| row.get(0))
    }

    /// A turn after that of every stream so far.
    pub fn next_turn(&self) -> Result<u64> {
        Ok(self.first("SELECT coalesce(max(turn), 0) + 1 FROM dump", [], |row| row.get(0))?.unwrap_or(1))
    }

    /// A dump with no records, which is yet to be saved.
    pub fn new_dump(&self, name: String) -> Result<Dump> {
        let id = self.first("SELECT coalesce(max(id), 0) + 1 FROM dump", [], |row| row.get(0))?;
        let first = self.new_document_id()?;
        Ok(Dump {
            id: DumpId::from_number(id.unwrap_or(1)),
            name,
            source: None,
            member: String::new(),
            ordinal: None,
            follows: None,
            turn: 0,
            collection: None,
            documents: 0,
            left_out: 0,
            first,
            room: 0,
            last: first,
        })
    }

    pub fn id_room(&self, dump: &Dump) -> Result<IdRoom> {
        let overflow = self.last_document_id()?.map_or(0, |last| last.number() + 1);
        Ok(IdRoom { first: dump.first.number(), room: dump.room, overflow })
    }

    /// Writes the dump's own row, in place of any that has its id.
    pub fn save_dump(&self, dump: &Dump) -> Result<()> {
        let values = params![
            dump.id,
            dump.name,
            dump.source,
            dump.member,
            dump.ordinal,
            dump.follows,
            dump.turn,
            dump.collection,
            dump.documents,
            dump.left_out,
            dump.first,
            dump.room,
            dump.last,
        ];
        self.execute("INSERT OR REPLACE INTO dump VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(())
    }

    /// Counts `change` more of the dump's records as documents, or fewer if it is negative.
    pub(super) fn count_records(&self, dump: DumpId, change: i64) -> Result<()> {
        let sql = "UPDATE OR FAIL dump SET documents = documents + ? WHERE id = ?";
        self.execute(sql, params![change, dump]).map(drop)
    }

    /// The name of one of its records that has been edited, if there is any.
    pub fn edited_record(&self, dump: DumpId) -> Result<Option<String>> {
        self.first("SELECT name FROM document WHERE dump = ? AND edited", [dump], |row| row.get(0))
    }

    /// Removes a dump's records and deletions, but not its own row. Their keys are left contested.
    pub fn empty_dump(&self, dump: DumpId, upkeep: &mut Upkeep) -> Result<()> {
        self.contest_keys_of(dump)?;
        self.execute("DELETE FROM shelf WHERE dump = ?", [dump])?;
        let sql = "SELECT coalesce(sum(elements), 0) FROM document WHERE dump = ?";
        upkeep.expect(self, self.first(sql, [dump], |row| row.get(0))?.unwrap_or(0))?;
        loop {
            self.tick()?;
            let sql = "SELECT id FROM document WHERE dump = ? ORDER BY id LIMIT ?";
            let records = self.all(sql, params![dump, REMOVED_AT_ONCE], |row| read_id(row, 0))?;
            let Some(last) = records.last() else { return Ok(()) };
            self.empty_documents(&records)?;
            if self.execute("DELETE FROM document WHERE dump = ? AND id <= ?", params![dump, last])? == 0 {
                return Err(Error::damaged("a record's id is out of range"));
            }
        }
    }

    /// Removes a dump whole. Its keys are left contested.
    pub fn remove_dump(&self, dump: &Dump, upkeep: &mut Upkeep) -> Result<()> {
        self.empty_dump(dump.id, upkeep)?;
        self.execute("DELETE FROM dump WHERE id = ?", [dump.id])?;
        dump.source.map_or(Ok(()), |source| self.note_loss_from(source))
    }

    /// Puts a dump and its records in `collection`. Their keys are left contested.
    pub fn move_dump(&self, dump: DumpId, collection: &str) -> Result<()> {
        self.contest_keys_of(dump)?;
        let values = params![collection, dump];
        self.execute("UPDATE OR FAIL dump SET collection = ? WHERE id = ?", values)?;
        self.execute("UPDATE OR FAIL document SET collection = ? WHERE dump = ?", values)?;
        self.contest_keys_of(dump)
    }

    /// Names the dumps of a file or an archive after `name`, and their records with them.
    pub(super) fn rename_dumps(&self, source: SourceId, name: &str) -> Result<()> {
        for mut dump in self.dumps_of(source)? {
            dump.name =
                if dump.member.is_empty() { name.to_owned() } else { format!("{name}/{}", dump.member) };
            if self.dump_named(&dump.name, dump.ordinal)?.is_none()
                && !self.has_name_from(&dump.name_prefix())?
            {
                self.save_dump(&dump)?;
                let sql = "UPDATE OR FAIL document SET name = ? || ordinal WHERE dump = ?";
                self.execute(sql, params![dump.name_prefix(), dump.id])?;
            }
        }
        Ok(())
    }
}
