//! An index of the values of the attributes that have one name, for queries that follow ids.

use xxhash_rust::xxh3::xxh3_64;

use super::Tree;
use crate::node::{ElementId, IdRange, NameId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Listed {
    /// That of the value.
    hash: u64,
    owner: ElementId,
    /// The attribute's place in its start tag.
    place: u32,
}

/// The list is sorted.
pub(super) struct ValueIndex(Vec<Listed>);

impl ValueIndex {
    pub fn of(tree: &Tree, name: NameId) -> Self {
        let mut list = Vec::new();
        for document in tree.documents() {
            for offset in 0..=document.last_offset() {
                for (place, attribute) in (0..).zip(document.attributes(offset)) {
                    if tree.summary.path(attribute.path).name == name {
                        let hash = xxh3_64(document.markup(attribute.value).as_bytes());
                        list.push(Listed { hash, owner: document.id.id_at(offset), place });
                    }
                }
            }
        }
        list.sort_unstable();
        Self(list)
    }

    /// The elements in `ids` whose attribute has this value, in ascending order.
    pub fn owners(&self, tree: &Tree, value: &str, ids: IdRange) -> Vec<ElementId> {
        let hash = xxh3_64(value.as_bytes());
        let start = self.0.partition_point(|listed| (listed.hash, listed.owner) < (hash, ids.first));
        let has_value = |listed: &&Listed| {
            tree.document(listed.owner.document()).is_some_and(|document| {
                let attribute = document.attributes(listed.owner.offset())[listed.place as usize];
                document.markup(attribute.value) == value
            })
        };
        self.0[start..]
            .iter()
            .take_while(|listed| listed.hash == hash && listed.owner <= ids.last)
            .filter(has_value)
            .map(|listed| listed.owner)
            .collect()
    }
}
