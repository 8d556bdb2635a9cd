//! The tables `reading` and `folder`: the options that files were read with, and that new ones are to be.

use rusqlite::params;

use super::{ReadingId, Store};
use crate::text::Language;
use crate::xml::Syntax;
use crate::{Error, Result};

/// The options that decide what a file's rows are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings {
    pub language: Option<Language>,
    pub encoding: Option<String>,
    pub dtd_dir: Option<Vec<u8>>,
    pub ignore_dtd: bool,
    pub syntax: Syntax,
    pub splitting: Option<Splitting>,
}

/// How XML is split into records.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Splitting {
    /// The names of the records as written, or `*` for each child of the root. They are sorted.
    pub names: Vec<String>,
    /// The XPath that gives a record's key.
    pub key: Option<String>,
    /// The XPath that selects the keys to drop.
    pub deletions: Option<String>,
}

/// A row of `reading`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    pub settings: Settings,
    pub members: Option<String>,
    pub parts: Vec<u8>,
}

/// A row of `folder`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Folder {
    pub settings: Settings,
    /// The globs that chose its files, one to a line.
    pub globs: Option<String>,
    pub collection: Option<String>,
}

/// What the columns `split`, `key` and `deletions` hold.
#[derive(Default)]
struct SplitColumns<'a> {
    split: Option<String>,
    key: Option<&'a str>,
    deletions: Option<&'a str>,
}

impl Settings {
    fn split_columns(&self) -> SplitColumns<'_> {
        self.splitting.as_ref().map_or_else(SplitColumns::default, |splitting| SplitColumns {
            split: Some(splitting.names.join(" ")),
            key: splitting.key.as_deref(),
            deletions: splitting.deletions.as_deref(),
        })
    }
}

impl Reading {
    /// The id of a new row, which lets the files that were read alike share it.
    ///
    /// It is the XXH3-64 of the columns in order. NULL is the byte 0. Any other value is the byte 1, its
    /// length as eight bytes with the lowest first, and its bytes.
    ///
    /// Rows written in format 1 have other ids. So a stored row is only ever reached through its id, and
    /// is compared by its columns.
    fn id(&self) -> ReadingId {
        let Self { settings, members, parts } = self;
        let Settings { language, encoding, dtd_dir, ignore_dtd, syntax, splitting: _ } = settings;
        let SplitColumns { split, key, deletions } = settings.split_columns();
        let columns: [Option<&[u8]>; 13] = [
            language.map(|language| language.name().as_bytes()),
            encoding.as_deref().map(str::as_bytes),
            dtd_dir.as_deref(),
            Some(&[u8::from(*ignore_dtd)]),
            members.as_deref().map(str::as_bytes),
            Some(parts),
            Some(&[u8::from(syntax.recover)]),
            Some(&[u8::from(syntax.series)]),
            Some(&[u8::from(syntax.xinclude)]),
            Some(&[u8::from(syntax.html)]),
            split.as_deref().map(str::as_bytes),
            key.map(str::as_bytes),
            deletions.map(str::as_bytes),
        ];
        let mut hasher = xxhash_rust::xxh3::Xxh3Default::new();
        for column in columns {
            hasher.update(&[u8::from(column.is_some())]);
            if let Some(bytes) = column {
                hasher.update(&(bytes.len() as u64).to_le_bytes());
                hasher.update(bytes);
            }
        }
        ReadingId::from_number(hasher.digest().cast_signed())
    }

    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let language: Option<String> = row.get("language")?;
        let split: Option<String> = row.get("split")?;
        let key = row.get("key")?;
        let deletions = row.get("deletions")?;
        let names = split.map(|names| names.split(' ').map(str::to_owned).collect());
        let settings = Settings {
            language: language.map(|name| Language::of_tag(&name, Language::default())),
            encoding: row.get("encoding")?,
            dtd_dir: row.get("dtd_dir")?,
            ignore_dtd: row.get("ignore_dtd")?,
            syntax: Syntax {
                recover: row.get("recover")?,
                series: row.get("series")?,
                xinclude: row.get("xinclude")?,
                html: row.get("html")?,
            },
            splitting: names.map(|names| Splitting { names, key, deletions }),
        };
        Ok(Self { settings, members: row.get("members")?, parts: row.get("parts")? })
    }
}

impl Store {
    /// `None` stands for a file that was read alone and with no options.
    pub fn reading(&self, id: Option<ReadingId>) -> Result<Reading> {
        let Some(id) = id else { return Ok(Reading::default()) };
        let reading = self.first("SELECT * FROM reading WHERE id = ?", [id], Reading::read)?;
        reading.ok_or_else(|| Error::damaged("the record of how a file was read is missing"))
    }

    /// Gives its id, which a source must then be saved with.
    pub fn save_reading(&self, reading: &Reading) -> Result<Option<ReadingId>> {
        if *reading == Reading::default() {
            return Ok(None);
        }
        let id = reading.id();
        let Reading { settings, members, parts } = reading;
        let SplitColumns { split, key, deletions } = settings.split_columns();
        let row = params![
            id,
            settings.language.map(Language::name),
            settings.encoding,
            settings.dtd_dir,
            settings.ignore_dtd,
            members,
            parts,
            settings.syntax.recover,
            settings.syntax.series,
            settings.syntax.xinclude,
            settings.syntax.html,
            split,
            key,
            deletions,
        ];
        self.execute("INSERT OR IGNORE INTO reading VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", row)?;
        Ok(Some(id))
    }

    pub(super) fn drop_reading_if_unused(&self, id: Option<ReadingId>) -> Result<()> {
        let sql = "DELETE FROM reading WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM source WHERE reading = ?1)
                   AND NOT EXISTS (SELECT 1 FROM folder WHERE reading = ?1)";
        id.map_or(Ok(()), |id| self.execute(sql, [id]).map(drop))
    }

    pub fn has_folders(&self) -> Result<bool> {
        Ok(self.first("SELECT 1 FROM folder", [], |_| Ok(()))?.is_some())
    }

    fn folder_reading(&self, path: &[u8]) -> Result<Option<ReadingId>> {
        self.first("SELECT reading FROM folder WHERE path = ?", [path], |row| row.get(0))
    }

    pub fn folder(&self, path: &[u8]) -> Result<Option<Folder>> {
        let sql = "SELECT * FROM folder JOIN reading ON reading.id = folder.reading WHERE path = ?";
        self.first(sql, [path], |row| {
            let Reading { settings, members, .. } = Reading::read(row)?;
            Ok(Folder { settings, globs: members, collection: row.get("collection")? })
        })
    }

    /// With `None`, it forgets the folder.
    pub fn save_folder(&self, path: &[u8], folder: Option<Folder>) -> Result<()> {
        let earlier = self.folder_reading(path)?;
        self.execute("DELETE FROM folder WHERE path = ?", [path])?;
        if let Some(Folder { settings, globs, collection }) = folder {
            let reading = self.save_reading(&Reading { settings, members: globs, parts: Vec::new() })?;
            self.execute("INSERT OR FAIL INTO folder VALUES (?, ?, ?)", params![path, reading, collection])?;
        }
        self.drop_reading_if_unused(earlier)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_readings_id_is_the_hash_of_its_documented_encoding() {
        let names = vec!["a".into(), "b".into()];
        let settings = Settings {
            language: Some(Language::parse("fr").unwrap()),
            encoding: None,
            dtd_dir: Some(b"/d".to_vec()),
            ignore_dtd: true,
            syntax: Syntax { series: true, ..Syntax::default() },
            splitting: Some(Splitting { names, key: Some("k".into()), deletions: None }),
        };
        let reading = Reading { settings, members: Some(String::new()), parts: b"p".to_vec() };
        let no = b"\x01\x01\0\0\0\0\0\0\0\0";
        let yes = b"\x01\x01\0\0\0\0\0\0\0\x01";
        let columns: [&[u8]; 13] = [
            b"\x01\x06\0\0\0\0\0\0\0french",
            b"\0",
            b"\x01\x02\0\0\0\0\0\0\0/d",
            yes,
            b"\x01\0\0\0\0\0\0\0\0",
            b"\x01\x01\0\0\0\0\0\0\0p",
            no,
            yes,
            no,
            no,
            b"\x01\x03\0\0\0\0\0\0\0a b",
            b"\x01\x01\0\0\0\0\0\0\0k",
            b"\0",
        ];
        let hash = xxhash_rust::xxh3::xxh3_64(&columns.concat());
        assert_eq!(reading.id(), ReadingId::from_number(hash.cast_signed()));
    }
}
