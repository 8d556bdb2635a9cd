//! The members of an archive that later ones of the same name replace, as after `tar -r`.
//!
//! Unpacking leaves only the last, so only that is read. That takes a look at all the names first.

use foldhash::HashMap;

use super::archive::path_key;

/// A member by its path's key and its position among the archive's members.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Listed {
    key: u64,
    position: usize,
}

/// A member that is another name for an earlier one.
struct HardLink {
    path: String,
    position: usize,
    target_key: u64,
}

/// The names in an archive, gathered in stored order.
#[derive(Default)]
pub(super) struct Listing {
    members: Vec<Listed>,
    hard_links: Vec<HardLink>,
}

impl Listing {
    pub fn add(&mut self, position: usize, path: &str) {
        self.members.push(Listed { key: path_key(path), position });
    }

    pub fn add_hard_link(&mut self, position: usize, path: &str, target: &str) {
        // `tar` stores a file that it is given twice as a link to itself, which replaces nothing.
        if path != target {
            self.add(position, path);
            self.hard_links.push(HardLink { path: path.to_owned(), position, target_key: path_key(target) });
        }
    }

    pub fn replaced(mut self) -> Replaced {
        self.members.sort_unstable();
        let mut heirs = HashMap::default();
        for pair in self.members.windows(2) {
            if pair[0].key == pair[1].key {
                heirs.insert(pair[0].position, None);
            }
        }
        for link in self.hard_links {
            let is_replaced_itself = heirs.contains_key(&link.position);
            let bound = Listed { key: link.target_key, position: link.position };
            let before = &self.members[..self.members.partition_point(|member| *member < bound)];
            if let Some(target) = before.last().filter(|member| member.key == link.target_key)
                && let Some(heir) = heirs.get_mut(&target.position)
                && !is_replaced_itself
            {
                heir.get_or_insert(link.path);
            }
        }
        Replaced { heirs }
    }
}

pub(super) struct Replaced {
    /// The position of each replaced member, and the path of any hard link that keeps its content.
    heirs: HashMap<usize, Option<String>>,
}

impl Replaced {
    /// The path at which unpacking would leave the content of the member at `position`, if at any.
    pub fn final_path<'a>(&'a self, position: usize, path: &'a str) -> Option<&'a str> {
        self.heirs.get(&position).map_or(Some(path), Option::as_deref)
    }
}
