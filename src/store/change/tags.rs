//! Changes what an element's start tag says: its name and its attributes.

use std::collections::BTreeSet;

use foldhash::HashMap;
use rusqlite::params;

use crate::Result;
use crate::node::{ElementId, IdRange, Name, PathId, PathRoles, Row};
use crate::store::Store;
use crate::text::is_paragraph;
use crate::xml::Attribute;

fn language_of(attributes: &[Attribute]) -> Option<&str> {
    let found = attributes.iter().find(|attribute| attribute.name == "xml:lang");
    found.map(|attribute| attribute.value.as_str())
}

impl Store {
    /// Replaces all of an element's attributes.
    pub fn set_attributes(&self, element: ElementId, attributes: &[Attribute]) -> Result<()> {
        let row = self.row(element)?;
        // The words of every descendant may be stemmed differently from now on.
        if language_of(&self.attributes(element)?) != language_of(attributes) {
            self.withdraw_subtree_terms(row)?;
        }
        self.prepare_change_in(element)?;
        self.remove_from_groups(IdRange::one(element))?;
        self.execute("DELETE FROM attribute WHERE element = ?", [element])?;
        for (place_in_tag, attribute) in attributes.iter().enumerate() {
            let name = Name { written: attribute.name.clone(), uri: attribute.uri.clone() };
            let is_attribute = true;
            let path = self.path_below(row.node.path, &name, is_attribute)?;
            let name_id = self.summary().path(path).name;
            let values = params![element, place_in_tag, name_id, attribute.value];
            self.execute("INSERT OR FAIL INTO attribute VALUES (?, ?, ?, ?)", values)?;
        }
        self.execute("UPDATE OR FAIL structure SET ac = ? WHERE id = ?", params![attributes.len(), element])?;
        self.add_to_groups(IdRange::one(element))
    }

    /// Whether a new name would change what the markup says of an element, or of any that it holds.
    fn changes_standing(&self, row: Row, name: &Name) -> Result<bool> {
        let summary = self.summary();
        let mut roles = PathRoles::new(self.markup()?);
        let old = roles.standing(&summary, row.node.path);
        let parent = roles.standing(&summary, summary.path(row.node.path).parent);
        // Two names that have text attributes may have different ones.
        Ok(old.has_text_attribute || old != roles.markup.below(parent, &name.written, &name.uri))
    }

    /// Renames an element, which moves it and all that it holds to other paths.
    pub fn rename_element(&self, element: ElementId, name: &Name) -> Result<()> {
        let top = self.row(element)?;
        if self.changes_standing(top, name)? {
            self.withdraw_subtree_terms(top)?;
            self.prepare_change_in(top.parent)?;
        }
        if self.is_paragraph(top.node.path) != is_paragraph(&name.written, &name.uri) {
            self.prepare_change_in(element)?;
            self.mark_as_mixed(element)?;
        }
        let ids = top.node.ids();
        let mut old_paths = BTreeSet::new();
        self.each_entry(ids, |path, _| {
            old_paths.insert(path);
        })?;
        self.remove_from_groups(ids)?;
        let new_paths = self.renamed_paths(&old_paths, top.node.path, name)?;
        for node in self.nodes_in(ids)? {
            let path = new_paths.get(&node.path).unwrap_or(&node.path);
            self.execute("UPDATE OR FAIL structure SET path = ? WHERE id = ?", params![path, node.id])?;
        }
        // Its place among the siblings of its name has changed, and so may theirs.
        self.pending.borrow_mut().families.mark(top.parent, element);
        self.note_edit(element.document(), 0)?;
        self.add_to_groups(ids)
    }

    /// What each of `old_paths`, which are `top` and paths below it, becomes once `top` has `new_name`.
    fn renamed_paths(
        &self,
        old_paths: &BTreeSet<PathId>,
        top: PathId,
        new_name: &Name,
    ) -> Result<HashMap<PathId, PathId>> {
        let mut new_paths = HashMap::default();
        // A parent has a smaller id than its children, and so comes first.
        for &path in old_paths {
            let summary = self.summary();
            let old_parent = summary.path(path).parent;
            let attribute = summary.path(path).attribute;
            let name = if path == top { new_name.clone() } else { summary.name(path).clone() };
            // Adding a path would copy the whole summary if it were still shared.
            drop(summary);
            let parent = new_paths.get(&old_parent).copied().unwrap_or(old_parent);
            new_paths.insert(path, self.path_below(parent, &name, attribute)?);
        }
        Ok(new_paths)
    }
}
