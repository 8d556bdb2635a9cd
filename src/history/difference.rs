//! The changes between two revisions or two files, as rows.

use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::timeline::Moment;
use crate::compare::{Tree, TreeBuilder};
use crate::diff::{Change, Rules, Side, changes};
use crate::load::AddOptions;
use crate::query::Cell;
use crate::scope::Scope;
use crate::store::{Identity, Store, StoredDocument};
use crate::stream::{Ready, StoreStream};
use crate::xml::{self, Input, Reader};
use crate::{Error, Result};

pub(crate) const CHANGE_COLUMNS: [&str; 10] =
    ["document", "line", "change", "path", "old", "new", "old_path", "position", "indent", "key"];

pub(super) fn text_cell(text: Option<String>) -> Cell {
    text.map_or(Cell::Empty, Cell::Text)
}

/// The document that a row is about.
struct Heading<'a> {
    name: &'a str,
    key: Option<&'a str>,
}

impl<'a> Heading<'a> {
    fn of(document: &'a StoredDocument) -> Self {
        Self { name: &document.name, key: document.key.as_deref() }
    }
}

/// A deleted node's line is in the old document, and so its row names that.
fn row(change: Change, old: &Heading<'_>, new: &Heading<'_>) -> Vec<Cell> {
    let heading = if change.is_deletion() { old } else { new };
    vec![
        Cell::Text(heading.name.to_owned()),
        Cell::Number(change.place.line as f64),
        Cell::Text(change.kind.name().to_owned()),
        Cell::Text(change.place.path),
        text_cell(change.old),
        text_cell(change.new),
        text_cell(change.old_path),
        change.position.map_or(Cell::Empty, |position| Cell::Number(position as f64)),
        text_cell(change.indent),
        text_cell(heading.key.map(str::to_owned)),
    ]
}

/// One document in two revisions. At least one of them has it.
struct Versions {
    old: Option<StoredDocument>,
    new: Option<StoredDocument>,
}

/// The changes between two revisions, a document at a time.
pub(crate) struct RevisionDiff {
    from: Moment,
    to: Moment,
    rules: Rules,
    documents: std::vec::IntoIter<Versions>,
    has_rows: bool,
    /// Whether rows came from a record that is known only by its number in its file.
    has_keyless_rows: bool,
    /// Whether documents changed, but none that is in scope.
    misses_all: bool,
}

impl RevisionDiff {
    /// `only` limits it to some documents.
    pub fn new(
        store: &Store,
        from: Moment,
        to: Moment,
        only: Option<&HashSet<Identity>>,
        scope: &Scope,
        rules: Rules,
    ) -> Result<Self> {
        let earlier = from.min(to);
        let later = from.max(to);
        // Records that only have another name or other lines are not in the journal.
        let mut changed = HashSet::default();
        store.each_journal_entry(earlier.revision, later.revision, |entry| {
            changed.extend(
                Some(entry.identity).filter(|identity| only.is_none_or(|only| only.contains(identity))),
            );
        })?;
        let ids = store.ids_changed(earlier.step, later.step)?;
        let changed_at = |moment: Moment| -> Result<Vec<StoredDocument>> {
            let documents = ids.iter().filter_map(|&id| store.document_at(id, moment.step).transpose());
            documents
                .filter(|found| found.as_ref().map_or(true, |it| changed.contains(&Identity::of(it))))
                .collect()
        };

        let mut documents: Vec<Versions> = Vec::new();
        let mut places = HashMap::default();
        for new in changed_at(to)? {
            places.insert(Identity::of(&new), documents.len());
            documents.push(Versions { old: None, new: Some(new) });
        }
        for old in changed_at(from)? {
            match places.remove(&Identity::of(&old)) {
                Some(place) => documents[place].old = Some(old),
                None => documents.push(Versions { old: Some(old), new: None }),
            }
        }
        let is_in_scope =
            |document: &StoredDocument| scope.admits(&document.name, document.collection.as_deref());
        let has_changes = !documents.is_empty();
        documents.retain(|versions| versions.old.iter().chain(&versions.new).any(is_in_scope));
        let misses_all = has_changes && documents.is_empty();
        let documents = documents.into_iter();
        Ok(Self { from, to, rules, documents, has_rows: false, has_keyless_rows: false, misses_all })
    }

    /// With no document, the side is empty.
    fn side(&self, store: &Store, document: Option<&StoredDocument>, moment: Moment) -> Result<Side<'_>> {
        let mut builder = TreeBuilder::new();
        if let Some(document) = document {
            store.walk_at(document, moment.step, &mut builder)?;
        }
        Ok(Side::new(builder.finish(), &self.rules))
    }
}

impl StoreStream<Vec<Cell>> for RevisionDiff {
    fn next_chunk(&mut self, store: &Store) -> Result<Option<Vec<Vec<Cell>>>> {
        let Some(Versions { old, new }) = self.documents.next() else { return Ok(None) };
        let Some(either) = new.as_ref().or(old.as_ref()) else { return Ok(Some(Vec::new())) };
        let old_side = self.side(store, old.as_ref(), self.from)?;
        let new_side = self.side(store, new.as_ref(), self.to)?;
        let changes = changes(&old_side, &new_side, &|| store.tick())?;
        self.has_rows |= !changes.is_empty();
        let is_keyless = old.is_some() && new.is_some() && either.ordinal.is_some() && either.key.is_none();
        self.has_keyless_rows |= is_keyless && !changes.is_empty();
        let old_heading = Heading::of(old.as_ref().unwrap_or(either));
        Ok(Some(changes.into_iter().map(|change| row(change, &old_heading, &Heading::of(either))).collect()))
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = if self.has_rows { self.rules.notes() } else { Vec::new() };
        if self.has_keyless_rows {
            let note =
                "records without a key are compared by their number in the file; index them with --key";
            notes.push(note.to_owned());
        }
        if self.misses_all {
            notes.push("other documents changed, but none of those that were chosen".to_owned());
        }
        notes
    }
}

/// The one document of a file, or of standard input for `-`.
fn read_tree(path: &Path, reader: &mut Reader, notes: &mut Vec<String>) -> Result<Tree> {
    let not_one = |what: &str| {
        let hint = "to compare many documents, index them with --history, and again when they have changed";
        Error::query(format!("{what}, and a comparison takes one document"))
            .in_file(path.display())
            .with_hint(hint)
    };
    if path.is_dir() {
        return Err(not_one("it is a folder"));
    }
    let mut tree = None;
    let mut visit = |entry: xml::Entry<'_>| {
        if tree.is_some() {
            return Err(not_one("it holds several"));
        }
        let name = entry.name().to_owned();
        let mut builder = TreeBuilder::new();
        notes.extend(entry.parse(&mut builder).map_err(|error| error.in_file(name))?.notes);
        tree = Some(builder.finish());
        Ok(())
    };
    if path.as_os_str() == "-" {
        reader.read(Input::Stream { name: "stdin", bytes: &mut std::io::stdin() }, &mut visit)?;
    } else {
        for file in xml::walk(path, &xml::Include::default()) {
            reader.read(Input::File(&file?), &mut visit)?;
        }
    }
    tree.ok_or_else(|| Error::xml("there is no XML in it").in_file(path.display()))
}

/// The changes between the documents of two files.
pub(crate) fn file_diff(
    old: &Path,
    new: &Path,
    reading: &AddOptions,
    rules: &Rules,
) -> Result<Ready<Vec<Cell>>> {
    if reading.splits() {
        return Err(Error::query("a comparison of files does not split them"));
    }
    let mut reader = Reader::new(reading.read_options()?)?;
    let mut notes = Vec::new();
    let old_side = Side::new(read_tree(old, &mut reader, &mut notes)?, rules);
    let new_side = Side::new(read_tree(new, &mut reader, &mut notes)?, rules);
    let changes = changes(&old_side, &new_side, &|| Ok(()))?;
    if !changes.is_empty() {
        notes.extend(rules.notes());
    }
    let old_heading = Heading { name: &old.to_string_lossy(), key: None };
    let new_heading = Heading { name: &new.to_string_lossy(), key: None };
    let rows = changes.into_iter().map(|change| row(change, &old_heading, &new_heading));
    Ok(Ready { results: Some(rows.collect()), notes })
}
