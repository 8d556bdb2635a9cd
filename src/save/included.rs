//! Edits that lie in a file which the document includes as an external entity, such as a book's chapter.
//!
//! Such a file has no DTD, and need not have a single root. So it is parsed inside a made-up document: the
//! prolog of the real one, and a root that declares the namespaces in scope at the reference.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::original::{Original, Reference};
use super::patch::Patch;
use super::plan::changed_since_indexed;
use crate::compare::{Difference, Kind, NodeId, Pair, Tree};
use crate::xml::{Encoded, Replacement, Rereader, Splice, is_space};
use crate::{Error, Result};

const MADE_UP_ROOT: &str = "metid-included-file";

/// The change to an included file.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct IncludedChange {
    /// Canonical.
    pub path: PathBuf,
    /// Of the bytes that the splices apply to.
    pub hash: u64,
    pub splices: Vec<Splice>,
}

impl IncludedChange {
    pub fn old_bytes(&self) -> Result<Vec<u8>> {
        let bytes = std::fs::read(&self.path)?;
        if xxh3_64(&bytes) == self.hash { Ok(bytes) } else { Err(changed_since_indexed()) }
    }
}

/// A path as it is named to the user: from the working folder, if it lies there.
pub(super) fn shown(path: &Path) -> String {
    let here = std::env::current_dir().and_then(|here| here.canonicalize());
    let inside = here.ok().and_then(|here| path.strip_prefix(here).ok());
    inside.unwrap_or(path).display().to_string()
}

/// Patches a document's file, and those that it includes.
pub(super) struct FilePatcher<'a> {
    pub reader: &'a mut Rereader,
    pub new: &'a Tree,
    pub included: Vec<IncludedChange>,
    pub notes: Vec<String>,
}

/// The differences that lie in what one reference brings.
struct InEntity<'a> {
    reference: &'a Reference,
    path: PathBuf,
    differences: Vec<&'a Difference>,
}

impl FilePatcher<'_> {
    /// Gives the replacements in the text of `original`, and records the changes to files that it includes.
    pub fn patch(
        &mut self,
        name: &str,
        original: &Original,
        encoded: &Encoded<'_>,
        differences: &[Difference],
    ) -> Result<Vec<Replacement>> {
        let mut own = Vec::new();
        let mut entities: Vec<InEntity<'_>> = Vec::new();
        for difference in differences {
            let Pair { old, new } = difference.nodes;
            let is_in_entity = old != NodeId::DOCUMENT && original.place(old).is_none();
            let Some(reference) = original.reference_to(old).filter(|_| is_in_entity) else {
                own.push(difference);
                continue;
            };
            if original.tree.hash(old) == self.new.hash(new) {
                continue;
            }
            if let Some(entity) = entities.last_mut().filter(|last| last.reference.source == reference.source)
            {
                entity.differences.push(difference);
                continue;
            }
            let entity = original.text[reference.source.clone()].trim_matches(['&', ';']);
            match self.reader.path_of(&original.declarations, entity)? {
                Some(path) => entities.push(InEntity { reference, path, differences: vec![difference] }),
                // The patch refuses an edit in any other entity.
                None => own.push(difference),
            }
        }

        let patch = Patch::between(name, original, encoded, self.new, &own)?;
        self.notes.extend(patch.notes(name));
        for entity in entities {
            self.patch_entity(original, &entity).map_err(|error| error.in_file(shown(&entity.path)))?;
            let reference = &original.text[entity.reference.source.clone()];
            let file = shown(&entity.path);
            self.notes.push(format!("{name}: the edits inside `{reference}` go to its own file, {file}"));
        }
        Ok(patch.replacements)
    }

    fn patch_entity(&mut self, outer: &Original, entity: &InEntity<'_>) -> Result<()> {
        let name = shown(&entity.path);
        let bytes = std::fs::read(&entity.path)?;
        let encoded = self.reader.encoded_entity(&bytes)?;
        let text = encoded.text()?;
        let (declaration, content) = text.split_at(declaration_length(&text));

        let outer_first = first_markup_after(&outer.tree, entity.reference.last_before)?;
        let opening = opening(outer, outer_first)?;
        let made_up = format!("{opening}{content}</{MADE_UP_ROOT}>");
        // The mark outranks whatever encoding the prolog declares.
        let marked = format!("\u{FEFF}{made_up}");
        let mut inner = Original::read(self.reader, &name, marked.as_bytes(), made_up)?;
        let breaks = |text: &str| text.matches('\n').count() as u64;
        inner.added_lines = breaks(&opening).saturating_sub(breaks(declaration));

        let inner_first = first_markup_after(&inner.tree, root(&inner.tree)?)?;
        let rebase = |node: NodeId| node.rebased(outer_first, inner_first);
        let differences: Vec<Difference> =
            entity.differences.iter().map(|difference| difference.with_old_nodes(rebase)).collect();
        let is_alike = |(there, here): (&&Difference, &Difference)| {
            inner.tree.holds(NodeId::DOCUMENT, here.nodes.old)
                && inner.tree.hash(here.nodes.old) == outer.tree.hash(there.nodes.old)
        };
        if !entity.differences.iter().zip(&differences).all(is_alike) {
            return Err(lost());
        }

        let mut replacements = self.patch(&name, &inner, &encoded, &differences)?;
        let in_file = |offset: usize| offset - opening.len() + declaration.len();
        for Replacement { range, .. } in &mut replacements {
            *range = in_file(range.start)..in_file(range.end);
        }
        if !replacements.is_empty() {
            let splices = encoded.splices(&replacements);
            self.included.push(IncludedChange { path: entity.path.clone(), hash: xxh3_64(&bytes), splices });
        }
        Ok(())
    }
}

fn lost() -> Error {
    Error::edit("the included file and the document's tree do not agree")
}

/// The length of the `<?xml … ?>` that an entity's text may start with.
fn declaration_length(text: &str) -> usize {
    let is_declared = text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_space));
    text.find("?>").filter(|_| is_declared).map_or(0, |end| end + "?>".len())
}

fn root(tree: &Tree) -> Result<NodeId> {
    tree.children(NodeId::DOCUMENT).find(|&node| tree.kind(node) == Kind::Element).ok_or_else(lost)
}

/// The next node that is no text. An entity's first text may have merged with the one before its reference,
/// but from this node on, its nodes are the same wherever it is parsed.
fn first_markup_after(tree: &Tree, node: NodeId) -> Result<NodeId> {
    let mut later = tree.subtree(NodeId::DOCUMENT).skip(node.index() + 1);
    later.find(|&next| tree.kind(next) != Kind::Text).ok_or_else(lost)
}

/// The made-up document, as far as its root's start tag, for an entity that brings `node` into `outer`.
fn opening(outer: &Original, node: NodeId) -> Result<String> {
    let tree = &outer.tree;
    let mut namespaces = BTreeMap::new();
    let mut ancestor = NodeId::DOCUMENT;
    while let Some(next) = tree.children(ancestor).find(|&child| tree.holds(child, node)) {
        ancestor = next;
        let declarations = tree.attributes(ancestor).filter(|attribute| attribute.is_declaration());
        namespaces.extend(declarations.map(|declaration| (declaration.name, declaration.value)));
    }

    let prolog = &outer.text[..outer.place(root(tree)?).ok_or_else(lost)?.start];
    let mut opening = format!("{prolog}<{MADE_UP_ROOT}");
    for (name, uri) in namespaces {
        let uri = uri.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        opening += &format!(" {name}=\"{uri}\"");
    }
    Ok(opening + ">")
}

/// Keeps one of several equal changes to a file. Unequal ones are refused, since the file cannot hold both.
pub(super) fn merge(known: &mut BTreeMap<PathBuf, IncludedChange>, change: IncludedChange) -> Result<()> {
    if *known.entry(change.path.clone()).or_insert_with(|| change.clone()) == change {
        return Ok(());
    }
    Err(Error::edit("this file is used in several places, and the edits to those differ")
        .in_file(shown(&change.path))
        .with_hint("make the same change in all, or give each a file of its own"))
}
