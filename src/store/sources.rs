//! The tables `source` and `reading`.

use rusqlite::params;

use super::Store;
use crate::text::Language;
use crate::{Error, Result};

macro_rules! select_sources {
    ($rest:literal) => {
        concat!("SELECT id, file, link, home, size, modified, hash, reading FROM source ", $rest)
    };
}

/// A row of `source`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    pub id: i64,
    pub file: Vec<u8>,
    pub link: Option<Vec<u8>>,
    pub home: usize,
    pub size: Option<u64>,
    pub modified: Option<i64>,
    pub hash: Option<i64>,
    pub reading: Option<i64>,
}

impl Source {
    /// The absolute path that its documents are named by.
    pub fn path(&self) -> &[u8] {
        self.link.as_ref().unwrap_or(&self.file)
    }

    /// Whether the two have the same place beside the index, which may have moved.
    pub fn lies_alike(&self, other: &Self) -> bool {
        self.home > 0 && other.home > 0 && self.file.get(self.home..) == other.file.get(other.home..)
    }

    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let (id, file, link, home, size, modified, hash, reading) = row.try_into()?;
        Ok(Self { id, file, link, home, size, modified, hash, reading })
    }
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

/// The options that decide what a file's rows are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings {
    pub language: Option<Language>,
    pub encoding: Option<String>,
    pub dtd_dir: Option<Vec<u8>>,
    pub ignore_dtd: bool,
}

/// A row of `reading`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    pub settings: Settings,
    pub members: Option<String>,
    pub parts: Vec<u8>,
}

impl Reading {
    /// The id of a new row, which lets the files that were read alike share it.
    ///
    /// It is the XXH3-64 of the columns in order. NULL is the byte 0. Any other value is the byte 1, its
    /// length as eight bytes with the lowest first, and its bytes.
    ///
    /// Rows written by metid 0.1 have other ids. So a stored row is only ever reached through
    /// `source.reading`, and is compared by its columns.
    fn hash(&self) -> i64 {
        let Self { settings, members, parts } = self;
        let Settings { language, encoding, dtd_dir, ignore_dtd } = settings;
        let columns: [Option<&[u8]>; 6] = [
            language.map(|language| language.name().as_bytes()),
            encoding.as_deref().map(str::as_bytes),
            dtd_dir.as_deref(),
            Some(&[u8::from(*ignore_dtd)]),
            members.as_deref().map(str::as_bytes),
            Some(parts),
        ];
        let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
        for column in columns {
            hasher.update(&[u8::from(column.is_some())]);
            if let Some(bytes) = column {
                hasher.update(&(bytes.len() as u64).to_le_bytes());
                hasher.update(bytes);
            }
        }
        hasher.digest().cast_signed()
    }
}

impl Store {
    pub fn source(&self, id: i64) -> Result<Option<Source>> {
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
        let sql = select_sources!(
            "WHERE id = coalesce(
                (SELECT source FROM document WHERE name = ?1 AND member = ''),
                (SELECT source FROM document WHERE name > ?1 || '/' AND name < ?1 || '0' AND name = ?1 || '/' || member))"
        );
        self.first(sql, [name], Source::read)
    }

    /// Visits every document that was read from a file.
    pub fn each_document_file(&self, mut visit: impl FnMut(DocumentFile<'_>)) -> Result<()> {
        let sql = "SELECT name, member, file, link FROM document JOIN source ON source.id = document.source";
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

    /// The id, number of documents and reading of a file that is as it was when it was read whole.
    pub fn unchanged_source(
        &self,
        (file, link): (&[u8], Option<&[u8]>),
        size: u64,
        modified: i64,
    ) -> Result<Option<(i64, u64, Option<i64>)>> {
        let sql = "SELECT id, (SELECT count(*) FROM document WHERE source = source.id), reading FROM source
                   WHERE file = ? AND +link IS ? AND size = ? AND modified = ?";
        self.first(sql, params![file, link, size, modified], |row| row.try_into())
    }

    /// The sources whose files or links are `path`, or lie between `first` and `end`.
    pub fn source_ids_in(&self, path: &[u8], first: &[u8], end: &[u8]) -> Result<Vec<i64>> {
        let sql = "SELECT id FROM source WHERE file > ?2 AND file < ?3
                   UNION ALL SELECT id FROM source WHERE link > ?2 AND link < ?3
                   UNION ALL SELECT id FROM source WHERE file = ?1 OR link = ?1";
        self.all(sql, [path, first, end], |row| row.get(0))
    }

    /// A source with id 0 is new, and is given one.
    pub fn save_source(&self, s: &mut Source) -> Result<()> {
        let before = self.first("SELECT reading FROM source WHERE id = ?", [s.id], |row| row.get(0))?;
        let row = params![
            Some(s.id).filter(|&id| id != 0),
            s.file,
            s.link,
            s.home,
            s.size,
            s.modified,
            s.hash,
            s.reading
        ];
        self.execute("DELETE FROM source WHERE id = ?", [s.id])?;
        self.execute("INSERT OR FAIL INTO source VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)?;
        s.id = self.db.last_insert_rowid();
        self.drop_reading_if_unused(before.flatten())
    }

    /// Records that its documents no longer stand for the file as it was.
    pub fn distrust_source(&self, id: i64) -> Result<()> {
        let sql = "UPDATE OR FAIL source SET size = NULL, modified = NULL, hash = NULL WHERE id = ?";
        self.execute(sql, [id]).map(drop)
    }

    pub fn drop_source_if_unused(&self, id: i64) -> Result<()> {
        let sql = "SELECT reading FROM source WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM document WHERE source = ?1)";
        let Some(reading) = self.first(sql, [id], |row| row.get(0))? else { return Ok(()) };
        self.execute("DELETE FROM source WHERE id = ?", [id])?;
        self.drop_reading_if_unused(reading)
    }

    pub fn reading(&self, id: Option<i64>) -> Result<Reading> {
        let Some(id) = id else { return Ok(Reading::default()) };
        let sql = "SELECT language, encoding, dtd_dir, ignore_dtd, members, parts FROM reading WHERE id = ?";
        let row = self.first(sql, [id], |row| row.try_into())?;
        let (language, encoding, dtd_dir, ignore_dtd, members, parts): (Option<String>, _, _, _, _, _) =
            row.ok_or_else(|| Error::damaged("the record of how a file was read is missing"))?;
        let language = language.map(|name| Language::of_tag(&name, Language::default()));
        Ok(Reading { settings: Settings { language, encoding, dtd_dir, ignore_dtd }, members, parts })
    }

    /// Gives its id, which a source must then be saved with.
    pub fn save_reading(&self, reading: &Reading) -> Result<Option<i64>> {
        if *reading == Reading::default() {
            return Ok(None);
        }
        let id = reading.hash();
        let Reading { settings, members, parts } = reading;
        let Settings { language, encoding, dtd_dir, ignore_dtd } = settings;
        let row = params![id, language.map(Language::name), encoding, dtd_dir, ignore_dtd, members, parts];
        self.execute("INSERT OR IGNORE INTO reading VALUES (?, ?, ?, ?, ?, ?, ?)", row)?;
        Ok(Some(id))
    }

    fn drop_reading_if_unused(&self, id: Option<i64>) -> Result<()> {
        let sql =
            "DELETE FROM reading WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM source WHERE reading = ?1)";
        id.map_or(Ok(()), |id| self.execute(sql, [id]).map(drop))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_readings_id_is_the_hash_of_its_documented_encoding() {
        let settings = Settings {
            language: Some(Language::parse("fr").unwrap()),
            encoding: None,
            dtd_dir: Some(b"/d".to_vec()),
            ignore_dtd: true,
        };
        let reading = Reading { settings, members: Some(String::new()), parts: b"p".to_vec() };
        let columns: [&[u8]; 6] = [
            b"\x01\x06\0\0\0\0\0\0\0french",
            b"\0",
            b"\x01\x02\0\0\0\0\0\0\0/d",
            b"\x01\x01\0\0\0\0\0\0\0\x01",
            b"\x01\0\0\0\0\0\0\0\0",
            b"\x01\x01\0\0\0\0\0\0\0p",
        ];
        assert_eq!(reading.hash(), xxhash_rust::xxh3::xxh3_64(&columns.concat()).cast_signed());
    }
}
