//! Walks two versions from the top, and lists each change where it begins.

use foldhash::HashMap;

use super::change::{Change, Place};
use super::family::{Differing, Task, compare_children};
use super::side::{ExpandedName, Side};
use crate::Result;
use crate::compare::{Kind, NodeId, Pair};

fn compare_attributes(old: &Side<'_>, new: &Side<'_>, element: &Differing, changes: &mut Vec<Change>) {
    let mut left: HashMap<_, _> =
        old.attributes(element.nodes.old).map(|own| (ExpandedName::of(&own), own)).collect();
    for attribute in new.attributes(element.nodes.new) {
        let place = || element.new.of_attribute(attribute.name);
        match left.remove(&ExpandedName::of(&attribute)) {
            None => changes.push(Change::inserted(place(), attribute.value.to_owned())),
            Some(earlier) if earlier.value == attribute.value => {}
            Some(earlier) => {
                let old_place = element.old.of_attribute(earlier.name);
                changes.push(Change::changed(old_place, place(), earlier.value, attribute.value));
            }
        }
    }
    for gone in old.attributes(element.nodes.old).filter(|own| left.contains_key(&ExpandedName::of(own))) {
        changes.push(Change::deleted(element.old.of_attribute(gone.name), gone.value.to_owned()));
    }
}

/// The one value of a text, a remark, or an element that holds only text.
fn plain_value<'a>(side: &'a Side<'_>, node: NodeId) -> Option<&'a str> {
    match side.tree.kind(node) {
        Kind::Document => None,
        Kind::Element => side.sole_text(node),
        Kind::Text | Kind::Comment | Kind::Instruction => Some(side.tree.value(node)),
    }
}

/// The changes that lead from `old` to `new`, in the order of the new version.
pub(crate) fn changes(old: &Side<'_>, new: &Side<'_>, tick: &dyn Fn() -> Result<()>) -> Result<Vec<Change>> {
    let top = Place { path: String::new(), line: 1 };
    let nodes = Pair { old: NodeId::DOCUMENT, new: NodeId::DOCUMENT };
    let mut waiting = vec![Task::Compare(Differing { nodes, old: top.clone(), new: top })];
    let mut changes = Vec::new();
    while let Some(task) = waiting.pop() {
        let node = match task {
            Task::Report(change) => {
                changes.push(change);
                continue;
            }
            Task::Compare(node) => node,
        };
        tick()?;
        compare_attributes(old, new, &node, &mut changes);
        if let (Some(before), Some(after)) =
            (plain_value(old, node.nodes.old), plain_value(new, node.nodes.new))
        {
            let is_ignored = new.tree.kind(node.nodes.new) == Kind::Element
                && old.children(node.nodes.old).chain(new.children(node.nodes.new)).next().is_none();
            if before != after && !is_ignored {
                changes.push(Change::changed(node.old, node.new, before, after));
            }
            continue;
        }
        waiting.extend(compare_children(old, new, &node)?.into_iter().rev());
    }
    Ok(changes)
}
