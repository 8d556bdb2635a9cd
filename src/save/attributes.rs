//! The replacements in a start tag's attributes.

use foldhash::{HashMap, HashSet};

use super::patch::Patcher;
use crate::compare::{AttributeRef, NodeId, Pair, Tree};
use crate::xml::{WrittenTag, is_space};
use crate::{Error, Result};

fn values(tree: &Tree, element: NodeId) -> HashMap<&str, &str> {
    tree.attributes(element).map(|attribute| (attribute.name, attribute.value)).collect()
}

impl Patcher<'_> {
    pub(super) fn patch_attributes(&mut self, nodes: Pair, tag: &WrittenTag) -> Result<()> {
        let original = self.original;
        let text = original.text.as_str();
        let element = self.new.name(nodes.new);
        let old_values = values(&original.tree, nodes.old);
        let new_values = values(self.new, nodes.new);
        self.check_defaults(nodes, &old_values, &new_values)?;

        let written: HashSet<&str> = tag.attributes.iter().map(|span| &text[span.name.clone()]).collect();
        let stays_unwritten = |attribute: &AttributeRef<'_>| {
            old_values.get(attribute.name) == Some(&attribute.value)
                && original.declarations.default_value(element, attribute.name) == Some(attribute.value)
        };
        let mut added: Vec<AttributeRef<'_>> = self
            .new
            .attributes(nodes.new)
            .filter(|attribute| !written.contains(attribute.name) && !stays_unwritten(attribute))
            .collect();

        let mut previous_end = tag.name.end;
        for span in &tag.attributes {
            let name = &text[span.name.clone()];
            let old_value = old_values.get(name).copied().unwrap_or_default();
            let end = span.value.end + 1;
            if let Some(&new_value) = new_values.get(name) {
                if new_value != old_value {
                    self.patch_value(span.value.clone(), old_value, new_value)?;
                }
            } else if let Some(renamed) = added.iter().position(|attribute| attribute.value == old_value) {
                let new_name = self.speller.verbatim(added.remove(renamed).name, "a name")?;
                self.replace(span.name.clone(), new_name);
            } else {
                self.replace(previous_end..end, "");
            }
            previous_end = end;
        }

        // A new attribute is spaced and quoted as the last one is.
        let last = tag.attributes.last();
        let quote = last.map_or(self.speller.habits.quote, |last| text.as_bytes()[last.value.end].into());
        let separator = last.map_or(" ", |last| {
            let before = &text[..last.name.start];
            let space = &before[before.trim_end_matches(is_space).len()..];
            space.rfind('\n').map_or(" ", |line_end| &space[line_end..])
        });
        let mut addition = String::new();
        for attribute in added {
            addition.push_str(separator);
            self.speller.attribute(attribute.name, attribute.value, quote, &mut addition)?;
        }
        self.replace(previous_end..previous_end, &addition);
        Ok(())
    }

    /// Refuses the deletion or renaming of an attribute that the DTD would supply again. An element that has
    /// changed in other ways may be a new one, and those take the DTD's defaults.
    fn check_defaults(
        &self,
        nodes: Pair,
        old_values: &HashMap<&str, &str>,
        new_values: &HashMap<&str, &str>,
    ) -> Result<()> {
        let old = &self.original.tree;
        let element = self.new.name(nodes.new);
        let comes_back = |attribute: &AttributeRef<'_>| {
            !new_values.contains_key(attribute.name)
                && !attribute.is_declaration()
                && self.original.declarations.default_value(element, attribute.name).is_some()
        };
        let Some(lost) = old.attributes(nodes.old).find(comes_back) else { return Ok(()) };

        let old_children = old.children(nodes.old).map(|child| old.hash(child));
        let new_children = self.new.children(nodes.new).map(|child| self.new.hash(child));
        let is_otherwise_same = old.name(nodes.old) == element
            && old_children.eq(new_children)
            && new_values.iter().all(|(name, value)| old_values.get(name).is_none_or(|old| old == value));
        if !is_otherwise_same {
            return Ok(());
        }
        let message =
            format!("`<{element}>` cannot be saved without `{}`, which its DTD supplies", lost.name);
        Err(Error::edit(message)
            .with_hint("give it another value, change the DTD, or read the file with --ignore-dtd"))
    }
}
