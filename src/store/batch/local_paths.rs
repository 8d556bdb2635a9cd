//! The paths of one document. There may be millions, so they are kept compactly.

use foldhash::HashMap;

use super::LocalId;

/// A path of one document. They are numbered from 1 as they appear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::store) struct LocalPath(u32);

impl LocalPath {
    pub const DOCUMENT: Self = Self(0);

    /// Its place in a list that starts with the path of the document node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Stands for a string that `Strings` has seen.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct StringId(u32);

#[derive(Default)]
struct Strings(HashMap<Box<str>, StringId>);

impl Strings {
    fn id(&mut self, text: &str) -> StringId {
        if let Some(&id) = self.0.get(text) {
            return id;
        }
        let id = StringId(self.0.len() as u32);
        self.0.insert(text.into(), id);
        id
    }
}

/// The namespace that was asked for last, which is nearly always the next one too.
struct RecentUri {
    uri: String,
    id: StringId,
}

/// Namesakes are the paths below one parent that have the same written name, whatever their namespaces.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Namesakes {
    parent: LocalPath,
    /// Twice the name's number, plus 1 for an attribute. Packing the two keeps the key at eight bytes.
    name_and_kind: u32,
}

/// A path whose namespace is not that of its first namesake.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LaterNamesake {
    first: LocalPath,
    uri: StringId,
}

struct PathRecord {
    uri: StringId,
    /// The first of its namesakes, which counts the siblings for them all.
    first_namesake: LocalPath,
    /// The last element that had a child of this name.
    counted_parent: LocalId,
    /// How many such children that element has had.
    counted_children: u32,
}

/// What `LocalPaths::below` found.
pub(super) struct FoundPath {
    pub path: LocalPath,
    pub is_new: bool,
}

#[derive(Default)]
pub(super) struct LocalPaths {
    names: Strings,
    uris: Strings,
    recent_element_uri: Option<RecentUri>,
    recent_attribute_uri: Option<RecentUri>,
    /// One for each path but that of the document node.
    records: Vec<PathRecord>,
    first_namesakes: HashMap<Namesakes, LocalPath>,
    later_namesakes: HashMap<LaterNamesake, LocalPath>,
}

impl LocalPaths {
    /// The path one step below `parent`, which is added if it is new.
    pub fn below(&mut self, parent: LocalPath, name: &str, uri: &str, attribute: bool) -> FoundPath {
        let uri = self.uri_id(uri, attribute);
        let name_and_kind = self.names.id(name).0 << 1 | u32::from(attribute);
        let unused = LocalPath(self.records.len() as u32 + 1);
        let first = *self.first_namesakes.entry(Namesakes { parent, name_and_kind }).or_insert(unused);
        let path = if first == unused || self.record(first).uri == uri {
            first
        } else {
            *self.later_namesakes.entry(LaterNamesake { first, uri }).or_insert(unused)
        };
        let is_new = path == unused;
        if is_new {
            self.records.push(PathRecord {
                uri,
                first_namesake: first,
                counted_parent: LocalId::DOCUMENT,
                counted_children: 0,
            });
        }
        FoundPath { path, is_new }
    }

    /// Counts a child of `parent` that is on `path`. Returns how many of its name came before it.
    pub fn count_child(&mut self, path: LocalPath, parent: LocalId) -> u32 {
        let first_namesake = self.record(path).first_namesake;
        let counter = self.record(first_namesake);
        let before = if counter.counted_parent == parent { counter.counted_children } else { 0 };
        counter.counted_parent = parent;
        counter.counted_children = before + 1;
        before
    }

    #[inline]
    fn record(&mut self, path: LocalPath) -> &mut PathRecord {
        &mut self.records[path.index() - 1]
    }

    #[inline]
    fn uri_id(&mut self, uri: &str, attribute: bool) -> StringId {
        let recent = if attribute { &mut self.recent_attribute_uri } else { &mut self.recent_element_uri };
        match recent {
            Some(recent) if recent.uri == uri => recent.id,
            _ => recent.insert(RecentUri { uri: uri.to_owned(), id: self.uris.id(uri) }).id,
        }
    }
}
