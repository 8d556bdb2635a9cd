//! Where references lead: to other documents by name, and to elements by id.

use super::{DocumentId, NodeSource, PathId};
use crate::Result;
use crate::xml::is_space;

/// The name of the document that `reference` points to from the document named `base`.
pub(crate) fn resolve_reference(reference: &str, base: &str) -> String {
    let without_fragment = reference.trim_matches(is_space).split('#').next().unwrap_or("");
    if without_fragment.is_empty() {
        return base.to_owned();
    }
    let mut parts: Vec<&str> = Vec::new();
    if !without_fragment.starts_with('/') {
        parts.extend(base.split('/'));
        parts.pop();
    }
    for part in without_fragment.split('/') {
        let can_go_up = parts.last().is_some_and(|folder| !matches!(*folder, ".." | ""));
        match part {
            "." => {}
            ".." if can_go_up => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// The paths of the attributes that are ids in a document: `xml:id`, and those that its DTD declares as `ID`.
pub(crate) fn paths_of_ids(source: &dyn NodeSource, document: DocumentId) -> Result<Vec<PathId>> {
    let declared = source.id_attributes(document)?;
    let summary = source.summary();
    let mut paths = Vec::new();
    for (id, path) in summary.paths().filter(|(_, path)| path.attribute) {
        let attribute = &summary.name(id).written;
        let element = &summary.name(path.parent).written;
        let is_declared =
            declared.iter().any(|known| known.element == *element && known.attribute == *attribute);
        if is_declared || attribute == "xml:id" {
            paths.push(id);
        }
    }
    Ok(paths)
}
