//! The globs that choose documents: those that may match anywhere in a name, and anchored paths.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use globset::{GlobBuilder, GlobMatcher};

use crate::load::path_of;
use crate::store::{DocumentFile, Store};
use crate::{Error, Result, xml};

/// The name of a record or of a document in a series, such as `dump.xml#12`.
pub(crate) struct PartName<'a> {
    pub file: &'a str,
    /// Digits, with a dot between a document's number and its record's.
    pub ordinal: &'a str,
}

impl<'a> PartName<'a> {
    pub fn of(name: &'a str) -> Option<Self> {
        let (file, ordinal) = name.rsplit_once('#')?;
        let is_ordinal =
            !ordinal.is_empty() && ordinal.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        is_ordinal.then_some(Self { file, ordinal })
    }
}

/// What `--document` was given.
pub(crate) enum DocumentGlob {
    /// Matches a whole name, what follows any `/` in it, or a folder or archive that it starts with.
    Loose(Pattern),
    Anchored(AnchoredPath),
}

impl DocumentGlob {
    /// Whether `glob` is a path, which is matched from its start, and needs `anchored`.
    pub fn is_anchored(glob: &str) -> bool {
        let path = Path::new(glob);
        path.has_root() || matches!(path.components().next(), Some(Component::CurDir | Component::ParentDir))
    }

    pub fn loose(glob: &str) -> Result<Self> {
        Pattern::new(glob).map(Self::Loose)
    }

    /// Looks up which documents' files lie at the path, as seen from the working folder. Only a store
    /// records those files; without one, names alone decide.
    pub fn anchored(glob: &str, store: Option<&Store>) -> Result<Self> {
        AnchoredPath::new(glob, store).map(Self::Anchored)
    }

    /// A file's name also chooses its records, and the documents of its series.
    pub fn matches(&self, name: &str) -> bool {
        self.matches_name(name) || PartName::of(name).is_some_and(|part| self.matches_name(part.file))
    }

    fn matches_name(&self, name: &str) -> bool {
        match self {
            Self::Loose(pattern) => {
                let mut ends = name.match_indices('/').map(|(at, _)| &name[at + 1..]);
                pattern.matches_start(name) || ends.any(|end| pattern.matches(end))
            }
            Self::Anchored(path) => path.matches(name),
        }
    }
}

/// A glob that also matches its own spelling, since a file's name may hold `[` or `*`.
pub(crate) struct Pattern(GlobMatcher);

impl Pattern {
    fn new(glob: &str) -> Result<Self> {
        let glob = GlobBuilder::new(glob.trim_end_matches('/')).build();
        Ok(Self(glob.map_err(|error| Error::query(error.to_string()))?.compile_matcher()))
    }

    fn matches(&self, text: &str) -> bool {
        self.0.glob().glob() == text || self.0.is_match(text)
    }

    /// Whether it matches the whole name, or a folder or archive that the name starts with.
    fn matches_start(&self, name: &str) -> bool {
        let mut folders = name.match_indices('/').map(|(at, _)| &name[..at]);
        self.matches(name) || folders.any(|folder| self.matches(folder))
    }
}

/// A glob that starts with `./`, `../` or `/`.
///
/// A name is the path that was given when the file was indexed, perhaps absolute or from another working
/// folder. So the path chooses the documents whose files lie at it, whatever their names. It also
/// chooses those whose names start with it, since an index may be used far from its files.
pub(crate) struct AnchoredPath {
    /// `None` for the working folder itself, which every name that leads down from it starts with.
    spelling: Option<Pattern>,
    /// The names of the documents whose files lie at the path.
    at_path: HashSet<String>,
    /// The names that start with the path but stand for other files, if any file does lie at the path.
    namesakes: HashSet<String>,
}

impl AnchoredPath {
    fn new(glob: &str, store: Option<&Store>) -> Result<Self> {
        let spelling = match without_leading_dots(glob) {
            "" | "." => None,
            spelling => Some(Pattern::new(spelling)?),
        };
        let mut path = Self { spelling, at_path: HashSet::new(), namesakes: HashSet::new() };
        let Some(store) = store else { return Ok(path) };
        let Some(place) = Place::of(Path::new(glob))? else { return Ok(path) };
        store.each_document_file(|document| {
            if place.holds(&document) {
                path.at_path.insert(document.name.to_owned());
            } else if path.starts(document.name) && path_of(document.file).exists() {
                path.namesakes.insert(document.name.to_owned());
            }
        })?;
        if path.at_path.is_empty() {
            path.namesakes.clear();
        }
        Ok(path)
    }

    /// Whether `name` starts with the path as it was spelled.
    fn starts(&self, name: &str) -> bool {
        let name = without_leading_dots(name);
        match &self.spelling {
            Some(pattern) => pattern.matches_start(name),
            None => !DocumentGlob::is_anchored(name),
        }
    }

    fn matches(&self, name: &str) -> bool {
        self.at_path.contains(name) || (self.starts(name) && !self.namesakes.contains(name))
    }
}

/// `a.xml` for `./a.xml`, and for `././/a.xml`.
pub(crate) fn without_leading_dots(mut path: &str) -> &str {
    while let Some(rest) = path.strip_prefix("./") {
        path = rest.trim_start_matches('/');
    }
    path
}

/// A path on this machine: its longest start that exists, and a glob for what lies below that.
struct Place {
    /// The start as an absolute path, with links resolved.
    resolved: PathBuf,
    /// The same with its links left in.
    reached: PathBuf,
    /// `None` if the whole path exists.
    rest: Option<Pattern>,
}

impl Place {
    /// `None` if no part of the path exists.
    fn of(path: &Path) -> Result<Option<Self>> {
        for start in path.ancestors() {
            let (Ok(resolved), Ok(reached)) = (start.canonicalize(), xml::as_reached(start)) else {
                continue;
            };
            let rest = path.strip_prefix(start).unwrap_or(path).to_string_lossy();
            let rest = if rest.is_empty() { None } else { Some(Pattern::new(&rest)?) };
            return Ok(Some(Self { resolved, reached, rest }));
        }
        Ok(None)
    }

    fn holds(&self, document: &DocumentFile<'_>) -> bool {
        self.leads_to(&self.resolved, document.file, document.member)
            || document.link.is_some_and(|link| self.leads_to(&self.reached, link, document.member))
    }

    /// Whether `file` is at or below `start`, and the way from there to its `member` matches the rest.
    fn leads_to(&self, start: &Path, file: &[u8], member: &str) -> bool {
        let file = path_of(file);
        let Ok(below) = file.strip_prefix(start) else { return false };
        let Some(rest) = &self.rest else { return true };
        let mut steps: Vec<_> = below.iter().map(|step| step.to_string_lossy()).collect();
        if !member.is_empty() {
            steps.push(member.into());
        }
        !steps.is_empty() && rest.matches_start(&steps.join("/"))
    }
}
