//! Finding and loading external DTDs and entities: never from the network or outside the boundary.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::charset::Charset;
use super::decode::{Decoding, decode_whole};
use super::event::Version;
use super::lex::{Cursor, Declaring, Position};
use super::limits::{Expansion, MAX_MARKUP, too_large};
use super::source::as_reached;
use crate::{Error, Result};

/// The members of the archive that a document is in, by their tidied paths.
pub(super) trait Members {
    fn contains(&self, path: &str) -> Result<bool>;

    /// At most `MAX_MARKUP + 1` bytes of a member.
    fn read(&self, path: &str) -> Result<Vec<u8>>;
}

/// A file, or the folder that relative identifiers start from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Location {
    /// The folder of a stream.
    Nowhere,
    /// With links resolved.
    Disk(PathBuf),
    Member(String),
}

impl Location {
    pub fn folder(&self) -> Self {
        match self {
            Self::Nowhere => Self::Nowhere,
            Self::Disk(path) => Self::Disk(path.parent().unwrap_or(path).to_owned()),
            Self::Member(path) => Self::Member(path.rsplit_once('/').map_or("", |(folder, _)| folder).into()),
        }
    }
}

/// The archive around a document.
#[derive(Clone, Copy)]
pub(super) struct Archive<'a> {
    pub name: &'a str,
    /// Tells it from every other archive that this reader opens.
    pub serial: u64,
    pub members: &'a dyn Members,
    /// The document's own path in it.
    pub member: &'a str,
}

/// Where a document came from, which decides what it may read.
#[derive(Clone, Copy, Default)]
pub(super) struct Origin<'a> {
    /// The folder being indexed.
    pub boundary: Option<&'a Path>,
    /// The folder that holds the file.
    pub folder: Option<&'a Path>,
    pub archive: Option<Archive<'a>>,
    pub drafts: Option<&'a Drafts>,
}

/// Bytes to read in place of those that some files have, by the files' canonical paths.
pub(crate) type Drafts = BTreeMap<PathBuf, Vec<u8>>;

/// The text of an external entity, after its declaration.
#[derive(Clone, Debug)]
pub(super) struct Loaded {
    pub name: Arc<str>,
    pub text: Arc<str>,
    pub start: usize,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Resolver<'a> {
    pub origin: Origin<'a>,
    pub dtd_dir: Option<&'a Path>,
    pub encoding: Option<Charset>,
    /// The document's, by whose rules its DTD and entities are read.
    pub version: Version,
    /// Gathers each file found on disk, and the path that led to it if a link is in that.
    pub found: Option<&'a RefCell<BTreeSet<PathBuf>>>,
    /// Set in a series. Its internal subsets would otherwise each have the whole allowance of a small file.
    pub series_expansion: Option<&'a Expansion>,
    /// If set, any other file on disk counts as missing.
    pub only: Option<&'a BTreeSet<PathBuf>>,
}

impl Resolver<'_> {
    /// Those gathered since the last call.
    pub fn take_found(&self) -> BTreeSet<PathBuf> {
        self.found.map(RefCell::take).unwrap_or_default()
    }

    /// The document's own folder.
    pub fn base(&self) -> Location {
        match (self.origin.archive, self.origin.folder) {
            (Some(archive), _) => Location::Member(archive.member.to_owned()).folder(),
            (None, Some(folder)) => Location::Disk(folder.to_owned()),
            (None, None) => Location::Nowhere,
        }
    }

    /// Finds the file for a system identifier. Only a DTD is looked for by base name when a relative
    /// path fails: for content, a namesake from another folder would be a wrong answer.
    pub fn find(&self, system: &str, base: &Location, is_dtd: bool) -> Result<Option<Location>> {
        let spelled = system.replace('\\', "/");
        let decoded = percent_decode_str(&spelled).decode_utf8().ok().filter(|decoded| *decoded != spelled);
        let decoded = decoded.map(|path| path.replace('\\', "/"));
        for path in std::iter::once(spelled.as_str()).chain(decoded.as_deref()) {
            let local = path.strip_prefix("file://").or(path.strip_prefix("file:")).unwrap_or(path);
            let is_url = local.split('/').next().is_some_and(|first| first.len() > 2 && first.contains(':'));
            if !is_url && let Some(found) = self.find_from(base, local)? {
                return Ok(Some(found));
            }
            if !is_url && let Some(found) = self.dtd_dir.and_then(|folder| self.on_disk(folder, local)) {
                return Ok(Some(found));
            }
            if is_dtd || is_url || local.starts_with('/') || local.contains(':') {
                let path = if is_url { local.split(['?', '#']).next().unwrap_or(local) } else { local };
                if let Some(found) =
                    self.find_by_name(base, path.rsplit(['/', ':']).next().unwrap_or(path))?
                {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    fn find_by_name(&self, base: &Location, name: &str) -> Result<Option<Location>> {
        if let Some(found) = self.find_from(base, name)? {
            return Ok(Some(found));
        }
        if let Some(found) = self.dtd_dir.and_then(|folder| self.on_disk(folder, name)) {
            return Ok(Some(found));
        }
        let top = self.find_from(&Location::Member(String::new()), name)?;
        Ok(top.or_else(|| self.on_disk(self.origin.boundary?, name)))
    }

    fn find_from(&self, base: &Location, path: &str) -> Result<Option<Location>> {
        Ok(match (base, self.origin.archive) {
            (Location::Disk(folder), _) => self.on_disk(folder, path),
            (Location::Member(folder), Some(archive)) if !path.starts_with('/') => {
                match tidy(&format!("{folder}/{path}")) {
                    Some(path) if archive.members.contains(&path)? => Some(Location::Member(path)),
                    _ => None,
                }
            }
            _ => None,
        })
    }

    fn on_disk(&self, folder: &Path, path: &str) -> Option<Location> {
        // On Windows, merely looking at `//host/share` goes to the network.
        if path.starts_with("//") {
            return None;
        }
        let spelled = folder.join(path);
        let path = spelled.canonicalize().ok()?;
        let inside = [self.origin.boundary, self.dtd_dir].iter().flatten().any(|root| path.starts_with(root));
        if !inside || !path.is_file() || self.only.is_some_and(|only| !only.contains(&path)) {
            return None;
        }
        if let Some(found) = self.found {
            found.borrow_mut().extend(as_reached(&spelled).into_iter().chain([path.clone()]));
        }
        Some(Location::Disk(path))
    }

    /// The file as messages name it.
    pub fn name_of(&self, location: &Location) -> String {
        match location {
            Location::Member(path) => {
                format!("{}/{path}", self.origin.archive.map_or("", |archive| archive.name))
            }
            Location::Disk(path) => {
                let here = std::env::current_dir().unwrap_or_default();
                path.strip_prefix(here).unwrap_or(path).display().to_string()
            }
            Location::Nowhere => String::new(),
        }
    }

    /// All the bytes of a file that was found. An error calls it `what`.
    pub fn read(&self, location: &Location, what: &str) -> Result<Vec<u8>> {
        let bytes = match (location, self.origin.archive) {
            (Location::Member(path), Some(archive)) => archive.members.read(path)?,
            (Location::Disk(path), _) => match self.origin.drafts.and_then(|drafts| drafts.get(path)) {
                Some(draft) => draft.clone(),
                None => read_bounded(File::open(path)?)?,
            },
            _ => return Err(Error::xml(format!("{what} is out of reach"))),
        };
        if bytes.len() > MAX_MARKUP {
            return Err(too_large(what).with_hint("make it a document of its own"));
        }
        Ok(bytes)
    }

    pub fn load(&self, location: &Location) -> Result<Loaded> {
        let name = self.name_of(location);
        let loaded = self.read(location, "this external entity").and_then(|bytes| {
            match decode_entity(&name, &bytes, None, self.version) {
                // `--encoding` describes the documents; a DTD from elsewhere is usually right about itself.
                Err(_) if self.encoding.is_some() => {
                    decode_entity(&name, &bytes, self.encoding, self.version)
                }
                loaded => loaded,
            }
        });
        loaded.map_err(|error| error.in_file(&name))
    }

    /// Records a file that was sought in vain, so that a refresh notices when it appears.
    pub fn note_missing(&self, system: &str, base: &Location) {
        let (Location::Disk(folder), Some(found)) = (base, self.found) else { return };
        let mut path = folder.clone();
        for step in Path::new(&*percent_decode_str(system).decode_utf8_lossy()).components() {
            match step {
                Component::Normal(name) => path.push(name),
                Component::ParentDir => _ = path.pop(),
                Component::CurDir => {}
                Component::RootDir | Component::Prefix(_) => return,
            }
        }
        // What exists and was not found is a folder, or lies behind a link that leads outside.
        if self.origin.boundary.is_some_and(|boundary| path.starts_with(boundary)) && !path.exists() {
            found.borrow_mut().insert(path);
        }
    }
}

pub(super) fn read_bounded(reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_MARKUP as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn decode_entity(name: &str, bytes: &[u8], forced: Option<Charset>, version: Version) -> Result<Loaded> {
    let text = decode_whole(bytes, Decoding { forced, version: Some(version), ..Decoding::default() })?;
    let mut cursor = Cursor::new(&text, 0);
    if cursor.is_at_declaration() {
        cursor
            .declaration(Declaring::Entity(version))
            .map_err(|fault| Position::START.after(&text[..fault.at]).mark(fault.error))?;
    }
    let start = cursor.at;
    Ok(Loaded { name: name.into(), text: text.into(), start })
}

/// A member's path without `.`, `..` or empty steps; `None` if it climbs out of the archive.
pub(super) fn tidy(path: &str) -> Option<String> {
    let mut steps = Vec::new();
    for step in path.split('/') {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop()?,
            _ => steps.push(step),
        }
    }
    Some(steps.join("/"))
}
