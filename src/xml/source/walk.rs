//! Listing the files under a path, without opening them.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fmt::Write;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::Include;
use crate::{Error, Result};

/// Begins the name of a file that a save is still writing, or that a killed one has left. It is no document.
pub(crate) const UNFINISHED_PREFIX: &str = ".metid-unfinished-";

/// A file that may hold XML.
#[derive(Clone, Debug)]
pub(crate) struct FoundFile {
    pub path: PathBuf,
    /// The path as given, with `/` between its steps. No two files have the same.
    pub name: String,
    /// Absolute, with links resolved.
    pub canonical: PathBuf,
    /// The absolute path that it was reached by, if that is another.
    pub link: Option<PathBuf>,
    pub size: u64,
    pub modified: Option<SystemTime>,
    /// Named by the user rather than found in a folder.
    pub explicit: bool,
    /// False for a pipe, which can be read only once and whose size and time mean nothing.
    pub is_regular: bool,
    /// The folder it stands in, and the one outside which it may read nothing; both canonical.
    pub(in crate::xml) folder: Arc<Path>,
    pub boundary: Arc<Path>,
}

impl FoundFile {
    /// Whether it was found in a folder, and is named as an editor's backup or an unfinished copy is.
    pub fn is_leftover(&self) -> bool {
        const ENDINGS: [&str; 8] = ["~", "#", ".bak", ".orig", ".tmp", ".part", ".partial", ".crdownload"];
        !self.explicit && ENDINGS.iter().any(|ending| self.name.ends_with(ending))
    }
}

/// The file at `path`, or every regular file below that folder in the order of their names.
pub(crate) fn walk(path: &Path, include: &Include) -> impl Iterator<Item = Result<FoundFile>> + use<> {
    let mut walk =
        Walk { include: include.clone(), root: path.into(), open: Vec::new(), linked: HashSet::new() };
    let first = walk.begin(path).map_err(|error| error.in_file(path.display())).transpose();
    first.into_iter().chain(walk)
}

/// Absolute, with only those links resolved that a `..` follows.
pub(crate) fn as_reached(path: &Path) -> std::io::Result<PathBuf> {
    let absolute = std::path::absolute(path)?;
    let start = absolute.ancestors().find(|start| start.ends_with("..")).unwrap_or(Path::new(""));
    let resolved = if start.as_os_str().is_empty() { PathBuf::new() } else { start.canonicalize()? };
    Ok(resolved.components().chain(absolute.components().skip(start.components().count())).collect())
}

struct Folder {
    path: PathBuf,
    link: Option<PathBuf>,
    canonical: Arc<Path>,
    /// What the names of its files start with.
    prefix: String,
    /// Last first.
    names: Vec<OsString>,
}

struct Walk {
    include: Include,
    root: PathBuf,
    open: Vec<Folder>,
    /// The folders entered through links, each of which is listed once.
    linked: HashSet<PathBuf>,
}

impl Walk {
    fn begin(&mut self, path: &Path) -> Result<Option<FoundFile>> {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            let canonical = path.canonicalize()?;
            let link = Some(as_reached(path)?).filter(|link| *link != canonical);
            return self.enter(path.to_owned(), link, canonical).map(|()| None);
        }
        let absolute = std::path::absolute(path)?;
        let folder: Arc<Path> = absolute.parent().unwrap_or(&absolute).canonicalize()?.into();
        // The pipe behind `<(...)` has no path of its own.
        let canonical = path.canonicalize().unwrap_or(absolute);
        Ok(Some(FoundFile {
            explicit: true,
            link: Some(as_reached(path)?).filter(|link| *link != canonical),
            ..found((path.to_owned(), name_of(path)), canonical, &metadata, &folder, &folder)
        }))
    }

    fn enter(&mut self, path: PathBuf, link: Option<PathBuf>, canonical: PathBuf) -> Result<()> {
        let entries = fs::read_dir(&path)?.map(|entry| entry.map(|entry| entry.file_name()));
        let mut names = entries.collect::<Result<Vec<_>, _>>()?;
        names.sort_unstable_by(|a, b| b.cmp(a));
        let mut prefix = name_of(&path.join("x"));
        prefix.pop();
        self.open.push(Folder { path, link, canonical: canonical.into(), prefix, names });
        Ok(())
    }

    fn visit(&mut self, path: &Path, name: &OsString) -> Result<Option<FoundFile>> {
        let (Some(top), Some(folder)) = (self.open.first(), self.open.last()) else { return Ok(None) };
        let mut metadata = fs::symlink_metadata(path)?;
        let mut canonical = joined(&folder.canonical, name);
        let is_link = metadata.is_symlink();
        let link = folder
            .link
            .as_ref()
            .map(|link| joined(link, name))
            .or_else(|| is_link.then(|| canonical.clone()));
        if is_link {
            // A link that dangles or loops leads to nothing that could be lost.
            let (Ok(target), Ok(real)) = (fs::metadata(path), path.canonicalize()) else { return Ok(None) };
            (metadata, canonical) = (target, real);
        }
        if metadata.is_dir() {
            let is_loop = is_link && self.open.iter().any(|open| open.canonical.starts_with(&canonical));
            let is_repeat =
                is_link && canonical.starts_with(&top.canonical) || self.linked.contains(&canonical);
            if !(is_loop || is_repeat || [".git", ".hg", ".svn"].iter().any(|skipped| name == skipped)) {
                self.linked.extend(is_link.then(|| canonical.clone()));
                self.enter(path.to_owned(), link, canonical)?;
            }
            return Ok(None);
        }
        let is_wanted = metadata.is_file()
            && !name.as_encoded_bytes().starts_with(UNFINISHED_PREFIX.as_bytes())
            && (self.include.is_empty()
                || self.include.matches(path.strip_prefix(&self.root).unwrap_or(path)));
        let name = [folder.prefix.as_str(), &escaped(name.as_encoded_bytes())].concat();
        Ok(is_wanted.then(|| FoundFile {
            link,
            ..found((path.to_owned(), name), canonical, &metadata, &folder.canonical, &top.canonical)
        }))
    }
}

impl Iterator for Walk {
    type Item = Result<FoundFile>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let folder = self.open.last_mut()?;
            let Some(name) = folder.names.pop() else {
                self.open.pop();
                continue;
            };
            let path = joined(&folder.path, &name);
            if let Some(item) = self.visit(&path, &name).transpose() {
                return Some(item.map_err(|error: Error| error.in_file(name_of(&path))));
            }
        }
    }
}

/// `Path::join` in one allocation, which shows in a refresh of many files.
fn joined(folder: &Path, name: &OsString) -> PathBuf {
    let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.len());
    path.extend([folder.as_os_str(), name]);
    path
}

fn found(
    (path, name): (PathBuf, String),
    canonical: PathBuf,
    metadata: &Metadata,
    folder: &Arc<Path>,
    top: &Arc<Path>,
) -> FoundFile {
    FoundFile {
        name,
        path,
        canonical,
        link: None,
        size: metadata.len(),
        modified: metadata.modified().ok(),
        explicit: false,
        is_regular: metadata.is_file(),
        folder: Arc::clone(folder),
        boundary: Arc::clone(top),
    }
}

fn name_of(path: &Path) -> String {
    let tidy: PathBuf = path.strip_prefix(".").unwrap_or(path).components().collect();
    let separate = |&byte: &u8| if std::path::is_separator(char::from(byte)) { b'/' } else { byte };
    escaped(&tidy.as_os_str().as_encoded_bytes().iter().map(separate).collect::<Vec<_>>())
}

/// Spells bytes that are not UTF-8 as `\xFF`. A literal `\x` is escaped too, to keep names distinct.
pub(super) fn escaped(bytes: &[u8]) -> String {
    let mut name = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        name.push_str(&chunk.valid().replace("\\x", "\\x5Cx"));
        for byte in chunk.invalid() {
            _ = write!(name, "\\x{byte:02X}");
        }
    }
    name
}
