//! The table `source`, which has a row for each file that was read.

use rusqlite::params;
use rusqlite::types::{Assign, FromSql, FromSqlResult, ToSql, ValueRef};

use super::{ReadingId, SourceId, Store};
use crate::Result;

macro_rules! select_sources {
    ($rest:literal) => {
        concat!("SELECT id, file, link, home, size, modified, hash, reading FROM source ", $rest)
    };
}

/// Where a file lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    /// Absolute, with links resolved.
    pub file: Vec<u8>,
    /// The absolute path that it is reached by, if that is another.
    pub link: Option<Vec<u8>>,
    /// How many bytes of `file` are the index's own folder.
    pub home: usize,
}

impl Location {
    /// The absolute path that its documents are named by.
    pub fn path(&self) -> &[u8] {
        self.link.as_ref().unwrap_or(&self.file)
    }

    /// Whether the two have the same place beside the index, which may have moved.
    pub fn lies_alike(&self, other: &Self) -> bool {
        self.home > 0 && other.home > 0 && self.file.get(self.home..) == other.file.get(other.home..)
    }
}

/// When a file last changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Modified {
    /// Its time cannot be trusted.
    Unknown,
    /// In nanoseconds since 1970.
    At(i64),
    /// Edits were saved to it, or its edited document was renumbered. The index's lines and ids may then no
    /// longer show where its elements are.
    Saved,
}

/// What the column `modified` holds for `Modified::Saved`.
const SAVED: i64 = -1;

impl ToSql for Modified {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        match self {
            Self::Unknown => rusqlite::types::Null.to_sql(to),
            Self::At(time) => time.to_sql(to),
            Self::Saved => SAVED.to_sql(to),
        }
    }
}

impl FromSql for Modified {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        Ok(match Option::column_result(value)? {
            None => Self::Unknown,
            Some(SAVED) => Self::Saved,
            Some(time) => Self::At(time),
        })
    }
}

/// A row of `source`.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub id: SourceId,
    pub location: Location,
    pub size: Option<u64>,
    pub modified: Modified,
    pub hash: Option<i64>,
    pub reading: Option<ReadingId>,
}

impl Source {
    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            id: row.get(0)?,
            location: Location { file: row.get(1)?, link: row.get(2)?, home: row.get(3)? },
            size: row.get(4)?,
            modified: row.get(5)?,
            hash: row.get(6)?,
            reading: row.get(7)?,
        })
    }
}

/// A file that has the size and time that it had when it was read whole.
pub(crate) struct UnchangedSource {
    pub id: SourceId,
    /// How many documents it gave, apart from records.
    pub documents: u64,
    pub reading: Option<ReadingId>,
}

/// A document and the file that it was read from.
pub(crate) struct DocumentFile<'a> {
    pub name: &'a str,
    /// Its path in that file, if the file is an archive, and otherwise empty.
    pub member: &'a str,
    /// Absolute, with links resolved.
    pub file: &'a [u8],
    /// The absolute path that the file was reached by, if that is another.
    pub link: Option<&'a [u8]>,
}

impl Store {
    pub fn source(&self, id: SourceId) -> Result<Option<Source>> {
        self.first(select_sources!("WHERE id = ?"), [id], Source::read)
    }

    pub fn source_at(&self, file: &[u8]) -> Result<Option<Source>> {
        self.first(select_sources!("WHERE file = ?"), [file], Source::read)
    }

    /// The file that this path led to, directly or through links.
    pub fn source_reached_by(&self, path: &[u8]) -> Result<Option<Source>> {
        self.first(select_sources!("WHERE file = ?1 OR link = ?1"), [path], Source::read)
    }

    /// The file or archive that was indexed under this name.
    pub fn source_named(&self, name: &str) -> Result<Option<Source>> {
        // `$` is the character after `#`, and `0` the one after `/`.
        let sql = select_sources!(
            "WHERE id = coalesce(
                (SELECT source FROM document WHERE name = ?1 AND member = '' AND ordinal IS NULL),
                (SELECT source FROM dump WHERE name = ?1 AND member = ''),
                (SELECT source FROM dump WHERE name > ?1 || '/' AND name < ?1 || '0' AND name = ?1 || '/' || member),
                (SELECT source FROM document WHERE name > ?1 || '#' AND name < ?1 || '$'
                    AND member = '' AND name = ?1 || '#' || ordinal),
                (SELECT source FROM document WHERE name > ?1 || '/' AND name < ?1 || '0'
                    AND name = ?1 || '/' || member || coalesce('#' || ordinal, '')))"
        );
        self.first(sql, [name], Source::read)
    }

    /// Visits every document that was read from a file.
    pub fn each_document_file(&self, mut visit: impl FnMut(DocumentFile<'_>)) -> Result<()> {
        let sql = "SELECT name, member, file, link FROM document JOIN source ON source.id = document.source
                   UNION ALL SELECT document.name, dump.member, file, link
                   FROM dump JOIN source ON source.id = dump.source JOIN document ON document.dump = dump.id";
        let read = |row: &rusqlite::Row<'_>| {
            visit(DocumentFile {
                name: row.get_ref(0)?.as_str()?,
                member: row.get_ref(1)?.as_str()?,
                file: row.get_ref(2)?.as_blob()?,
                link: row.get_ref(3)?.as_blob_or_null()?,
            });
            Ok(())
        };
        self.all(sql, [], read).map(drop)
    }

    /// The first few hundred sources whose files, or else whose links, sort from `first` up to `end`.
    pub fn sources_from(&self, first: &[u8], end: &[u8], by_link: bool) -> Result<Vec<Source>> {
        let sql = match by_link {
            true => select_sources!("WHERE link >= ? AND link < ? ORDER BY link LIMIT 500"),
            false => select_sources!("WHERE file >= ? AND file < ? ORDER BY file LIMIT 500"),
        };
        self.all(sql, [first, end], Source::read)
    }

    pub fn unchanged_source(
        &self,
        file: &[u8],
        link: Option<&[u8]>,
        size: u64,
        modified: i64,
    ) -> Result<Option<UnchangedSource>> {
        let sql = "SELECT id, (SELECT count(*) FROM document WHERE source = source.id), reading FROM source
                   WHERE file = ? AND +link IS ? AND size = ? AND modified = ?";
        self.first(sql, params![file, link, size, modified], |row| {
            Ok(UnchangedSource { id: row.get(0)?, documents: row.get(1)?, reading: row.get(2)? })
        })
    }

    /// The sources whose files or links are `path`, or lie between `first` and `end`.
    pub fn source_ids_in(&self, path: &[u8], first: &[u8], end: &[u8]) -> Result<Vec<SourceId>> {
        let sql = "SELECT id FROM source WHERE file > ?2 AND file < ?3
                   UNION ALL SELECT id FROM source WHERE link > ?2 AND link < ?3
                   UNION ALL SELECT id FROM source WHERE file = ?1 OR link = ?1";
        self.all(sql, [path, first, end], |row| row.get(0))
    }

    /// Records a file that has not been read whole yet.
    pub fn add_source(&self, location: &Location, reading: Option<ReadingId>) -> Result<SourceId> {
        let sql = "INSERT OR FAIL INTO source (file, link, home, reading) VALUES (?, ?, ?, ?)";
        self.execute(sql, params![location.file, location.link, location.home, reading])?;
        Ok(SourceId::from_number(self.db.last_insert_rowid()))
    }

    pub fn save_source(&self, source: &Source) -> Result<()> {
        let Source { id, location, size, modified, hash, reading } = source;
        let earlier = self.first("SELECT reading FROM source WHERE id = ?", [id], |row| row.get(0))?;
        let row = params![id, location.file, location.link, location.home, size, modified, hash, reading];
        self.execute("DELETE FROM source WHERE id = ?", [id])?;
        self.execute("INSERT OR FAIL INTO source VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)?;
        self.drop_reading_if_unused(earlier.flatten())
    }

    /// Records that its documents no longer stand for the file as it was.
    pub fn distrust_source(&self, id: SourceId) -> Result<()> {
        let sql = "UPDATE OR FAIL source SET size = NULL, modified = NULL, hash = NULL WHERE id = ?";
        self.execute(sql, [id]).map(drop)
    }

    pub fn drop_source_if_unused(&self, id: SourceId) -> Result<()> {
        let sql = "SELECT reading FROM source WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM document WHERE source = ?1)
                   AND NOT EXISTS (SELECT 1 FROM dump WHERE source = ?1)";
        let Some(reading) = self.first(sql, [id], |row| row.get(0))? else { return Ok(()) };
        self.execute("DELETE FROM source WHERE id = ?", [id])?;
        self.drop_reading_if_unused(reading)
    }
}
