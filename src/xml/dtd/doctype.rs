//! The DOCTYPE as a whole, and the cache that lets many documents share one reading of it.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::subset::Subset;
use super::{Dtd, grammar};
use crate::xml::event::{Doctype, Version};
use crate::xml::lex::{Cursor, Fault, Lexed, Position};
use crate::xml::resolve::{Location, Resolver};
use crate::{Error, ErrorKind, Result};

const CACHE_BYTES: usize = 32 << 20;
const MAX_REPORTED: usize = 100;
const IGNORE_HINT: &str = "correct the DTD, or pass --ignore-dtd to read the document without it";

/// The length of the DOCTYPE that `text` begins with, going by quotes, comments and brackets alone.
/// `None` when more text is needed. In a broken one, quotes mislead: the first `]>` ends it.
pub(in crate::xml) fn doctype_length(text: &str, is_all: bool) -> Option<usize> {
    let first_end = || {
        let mut ends = text.match_indices(']').map(|(at, _)| Cursor::new(text, at + 1));
        ends.find_map(|mut cursor| {
            cursor.space();
            cursor.eat(">").then_some(cursor.at)
        })
    };
    let mut cursor = Cursor::new(text, "<!DOCTYPE".len());
    let mut in_subset = false;
    while let Some(plain) = cursor.bytes().iter().position(|b| b"\"'<>[]".contains(b)) {
        cursor.at += plain;
        let skipped = match cursor.bytes() {
            [b'"' | b'\'', ..] => cursor.literal(),
            _ if cursor.eat("<!--") => cursor.until("-->", 0, ""),
            _ if cursor.eat("<?") => cursor.until("?>", 0, ""),
            [b'>', ..] if !in_subset => return Some(cursor.at + 1),
            // A tag: we have run on into the document.
            [b'<', next, ..] if *next != b'!' => return Some(first_end().unwrap_or(cursor.at)),
            rest => {
                in_subset = rest.starts_with(b"[") || (in_subset && !rest.starts_with(b"]"));
                cursor.at += 1;
                continue;
            }
        };
        if skipped.is_err() {
            break;
        }
    }
    is_all.then(|| first_end().unwrap_or(text.len()))
}

/// A DOCTYPE and its meaning.
#[derive(Debug)]
pub(in crate::xml) struct Prolog {
    pub doctype: Doctype,
    pub dtd: Arc<Dtd>,
}

/// Everything that decides what an identifier resolves to, and how that is read.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Place {
    location: Location,
    boundary: Option<PathBuf>,
    archive: Option<u64>,
    version: Version,
}

impl Place {
    fn new(location: Location, resolver: &Resolver<'_>) -> Self {
        let origin = resolver.origin;
        Self {
            location,
            boundary: origin.boundary.map(Into::into),
            archive: origin.archive.map(|a| a.serial),
            version: resolver.version,
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct PrologKey {
    text: String,
    standalone: bool,
    folder: Place,
}

#[derive(Debug, Default)]
pub(in crate::xml) struct Cache {
    /// Most documents of a collection repeat theirs exactly.
    prologs: HashMap<PrologKey, Arc<Prolog>>,
    /// External subsets by file, for documents whose internal subsets or folders differ.
    subsets: HashMap<Place, Arc<Dtd>>,
    bytes: usize,
    reported: HashSet<String>,
}

impl Cache {
    /// Reads the DOCTYPE `text`, which stands at `origin`.
    pub fn read(
        &mut self,
        text: &str,
        origin: Position,
        standalone: bool,
        resolver: &Resolver<'_>,
    ) -> Result<Arc<Prolog>> {
        let key =
            PrologKey { text: text.to_owned(), standalone, folder: Place::new(resolver.base(), resolver) };
        if let Some(prolog) = self.prologs.get(&key) {
            return Ok(Arc::clone(prolog));
        }
        if self.bytes > CACHE_BYTES {
            *self = Self { reported: std::mem::take(&mut self.reported), ..Self::default() };
        }
        let mut dtd = self.parse(text, origin, standalone, resolver).map_err(suggest_ignoring)?;
        dtd.files.extend(resolver.take_found());
        let ids = dtd.ids();
        self.bytes += 2 * text.len() + dtd.weight + 128 * ids.len() + 1024;
        let prolog = Arc::new(Prolog { doctype: Doctype { text: text.to_owned(), ids }, dtd: Arc::new(dtd) });
        self.prologs.insert(key, Arc::clone(&prolog));
        Ok(prolog)
    }

    /// Notes on the missing parts of `dtd`, each given once however many documents lack it.
    pub fn report_missing(&mut self, dtd: &Dtd, notes: &mut Vec<String>) {
        for file in &dtd.missing {
            if self.reported.len() < MAX_REPORTED && self.reported.insert(file.clone()) {
                notes.push(format!(
                    "the DTD {file} was not found, so any attribute defaults in it are not applied; \
                     to apply them, pass --dtd-dir"
                ));
            }
        }
    }

    fn parse(
        &mut self,
        text: &str,
        origin: Position,
        standalone: bool,
        resolver: &Resolver<'_>,
    ) -> Result<Dtd> {
        let place = |fault: Fault| origin.after(&text[..fault.at]).mark(fault.error);
        let mut dtd = Dtd { standalone, version: resolver.version, ..Dtd::default() };
        let mut cursor = Cursor::new(text, "<!DOCTYPE".len());
        let system = header(&mut cursor).map_err(place)?;
        let location = match system {
            Some(system) => resolver.find(system, &resolver.base(), true)?,
            None => None,
        };
        if location.is_none() {
            dtd.missing.extend(system.map(str::to_owned));
        }
        if cursor.eat("[") {
            cursor.at = Subset::read_internal(&mut dtd, resolver, cursor, origin)?;
            cursor.expect("]").map_err(place)?;
            cursor.space();
        }
        cursor.expect(">").map_err(place)?;
        if cursor.peek().is_some() {
            return Err(place(cursor.expected("the end of the DOCTYPE")));
        }
        if let Some(location) = location {
            self.add_external(&mut dtd, location, resolver)?;
        }
        Ok(dtd)
    }

    fn add_external(&mut self, dtd: &mut Dtd, location: Location, resolver: &Resolver<'_>) -> Result<()> {
        // The internal subset can change what the external one means only through entities.
        if dtd.parameters.is_empty() {
            match self.subset(location.clone(), resolver) {
                Ok(shared) if dtd.entities.is_empty() || !shared.defaults_use_entities => {
                    dtd.share(shared);
                    return Ok(());
                }
                Err(error) if dtd.entities.is_empty() => return Err(error),
                _ => {}
            }
        }
        Subset::read_external(dtd, resolver, &location)
    }

    fn subset(&mut self, location: Location, resolver: &Resolver<'_>) -> Result<Arc<Dtd>> {
        let place = Place::new(location, resolver);
        if let Some(shared) = self.subsets.get(&place) {
            return Ok(Arc::clone(shared));
        }
        let mut dtd = Dtd::empty(false, resolver.version);
        let found = Default::default();
        Subset::read_external(&mut dtd, &Resolver { found: Some(&found), ..*resolver }, &place.location)?;
        dtd.files.extend(found.into_inner());
        self.bytes += dtd.weight + 1024;
        Ok(Arc::clone(self.subsets.entry(place).or_insert(Arc::new(dtd))))
    }
}

/// Reads up to the internal subset, and gives the system identifier.
fn header<'a>(cursor: &mut Cursor<'a>) -> Lexed<Option<&'a str>> {
    cursor.expect_space()?;
    cursor.name()?;
    if !cursor.space() || matches!(cursor.peek(), Some(b'[' | b'>')) {
        return Ok(None);
    }
    let system = grammar::external_id(cursor, true)?;
    cursor.space();
    Ok(Some(system))
}

fn suggest_ignoring(error: Error) -> Error {
    let hint = match error.hint() {
        Some(hint) if error.kind() != ErrorKind::Xml || hint.contains("--ignore-dtd") => return error,
        Some(hint) => format!("{hint}; or pass --ignore-dtd to read the document without its DTD"),
        None => IGNORE_HINT.to_owned(),
    };
    error.with_hint(hint)
}
