//! Decides which child of one node became which child of another.

use std::cmp::Reverse;
use std::hash::Hash;

use foldhash::{HashMap, HashSet};

use super::sequence::common_items;
use super::tree::{Kind, NodeId, Tree};

/// One node in its two versions. They are of the same kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pair {
    pub old: NodeId,
    pub new: NodeId,
}

/// What the [serials](super::TreeBuilder::number_next_element) of two trees are worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Serials {
    /// An element that is in both versions has the same serial in both.
    Certain,
    /// Elements may have been numbered anew, so serials only settle what content leaves open.
    Doubtful,
}

/// Which children of two nodes are the same.
#[derive(Default)]
pub(super) struct Pairing {
    pub pairs: Vec<Pair>,
    /// See [`Difference::rivals`](super::Difference::rivals).
    pub rivals: Vec<Vec<NodeId>>,
}

/// Siblings other than texts, in both versions.
#[derive(Clone, Copy)]
struct Siblings<'a> {
    old_tree: &'a Tree,
    new_tree: &'a Tree,
    old: &'a [NodeId],
    new: &'a [NodeId],
}

/// A sign that two siblings are one node. Each is tried on what those before it have left unpaired.
#[derive(Clone, Copy)]
enum Clue {
    SerialAndLine,
    ContentAndLine,
    Content,
    /// An attribute or a child that no other sibling has, such as a record's key.
    RarePart,
    Name,
    /// Even unlike elements are better paired than not: what they do share is then found.
    Kind,
}

const BY_CONTENT: [Clue; 4] = [Clue::Content, Clue::RarePart, Clue::Name, Clue::Kind];
const BY_ORIGIN: [Clue; 2] = [Clue::SerialAndLine, Clue::ContentAndLine];

pub(super) fn pair_children(old_tree: &Tree, new_tree: &Tree, parents: Pair, serials: Serials) -> Pairing {
    let children = |tree: &Tree, parent| -> Vec<NodeId> {
        tree.children(parent).filter(|&child| tree.kind(child) != Kind::Text).collect()
    };
    let old = children(old_tree, parents.old);
    let new = children(new_tree, parents.new);
    let siblings = Siblings { old_tree, new_tree, old: &old, new: &new };
    if parents.old == NodeId::DOCUMENT {
        let roots = siblings.by_key(|tree, node| (tree.kind(node) == Kind::Element).then_some(()));
        return Pairing { pairs: siblings.fill_gaps(&roots, Siblings::best_pairs), rivals: Vec::new() };
    }

    let mut pairing = match serials {
        Serials::Certain => Pairing { pairs: siblings.by_clue(Clue::SerialAndLine), rivals: Vec::new() },
        Serials::Doubtful => siblings.line_by_line(parents).unwrap_or_else(|| siblings.guess()),
    };
    // What is left over was deleted or is new, or is no element. Pairing it keeps what spelling it can.
    pairing.pairs = siblings.fill_gaps(&pairing.pairs, Siblings::best_pairs);
    pairing.pairs.retain(|pair| !siblings.is_replaced_by_empty(pair, serials));
    pairing
}

impl Siblings<'_> {
    /// Pairs elements only with those of the same line. An element keeps its line through edits, and a new
    /// one has that of a neighbour or of its parent. `None` if the lines show that they are out of date.
    fn line_by_line(self, parents: Pair) -> Option<Pairing> {
        let elements = |tree: &Tree, nodes: &[NodeId]| -> Vec<NodeId> {
            nodes.iter().copied().filter(|&node| tree.kind(node) == Kind::Element).collect()
        };
        let old = elements(self.old_tree, self.old);
        let new = elements(self.new_tree, self.new);
        let old_line = |node: &NodeId| self.old_tree.line(*node);
        let new_line = |node: &NodeId| self.new_tree.line(*node);
        let parent_line = old_line(&parents.old);
        let is_known = |line: u64| line == parent_line || old.binary_search_by_key(&line, old_line).is_ok();
        if new_line(&parents.new) != parent_line || !new.iter().map(new_line).all(is_known) {
            return None;
        }

        let mut pairing = Pairing::default();
        let mut rest = new.as_slice();
        for on_line in old.chunk_by(|one, next| old_line(one) == old_line(next)) {
            let line = old_line(&on_line[0]);
            rest = &rest[rest.iter().take_while(|node| new_line(node) < line).count()..];
            let count = rest.iter().take_while(|node| new_line(node) == line).count();
            let guess = Siblings { old: on_line, new: &rest[..count], ..self }.guess();
            pairing.pairs.extend(guess.pairs);
            pairing.rivals.extend(guess.rivals);
            rest = &rest[count..];
        }
        Some(pairing)
    }

    /// The likeliest pairs, where nothing is known for certain.
    fn guess(self) -> Pairing {
        let pairs = self.best_pairs();
        if self.old.len() < 2 {
            return Pairing { pairs, rivals: Vec::new() };
        }
        let unchanged: HashSet<NodeId> =
            pairs.iter().filter(|pair| self.is_unchanged(pair)).map(|pair| pair.old).collect();
        let hash = |node: &NodeId| self.old_tree.hash(*node);
        let mut sorted = self.old.to_vec();
        sorted.sort_by_key(hash);
        // If all were changed in place, or all deleted, there was nothing to choose.
        let are_all_paired = pairs.len() == self.old.len();
        let paired: HashSet<NodeId> = pairs.iter().map(|pair| pair.old).collect();
        let is_open = |equal: &&[NodeId]| {
            equal.len() > 1
                && !(are_all_paired && equal.iter().all(|node| !unchanged.contains(node)))
                && equal.iter().any(|node| paired.contains(node))
                && equal.iter().any(|node| !unchanged.contains(node))
        };
        let rivals = sorted.chunk_by(|one, next| hash(one) == hash(next)).filter(is_open);
        Pairing { rivals: rivals.map(<[NodeId]>::to_vec).collect(), pairs }
    }

    /// Whether a new, empty element has taken the place of a full one of another name. As a pair, it
    /// would inherit an end tag.
    fn is_replaced_by_empty(self, pair: &Pair, serials: Serials) -> bool {
        let Self { old_tree, new_tree, .. } = self;
        if !new_tree.is_empty(pair.new)
            || old_tree.is_empty(pair.old)
            || old_tree.name(pair.old) == new_tree.name(pair.new)
        {
            return false;
        }
        match serials {
            Serials::Certain => old_tree.serial(pair.old) != new_tree.serial(pair.new),
            Serials::Doubtful => new_tree.attributes(pair.new).next().is_none(),
        }
    }

    fn best_pairs(self) -> Vec<Pair> {
        let in_order = self.in_order();
        let kept_its_place = |pair: &Pair| {
            self.old_tree.serial(pair.old) == self.new_tree.serial(pair.new)
                && self.old_tree.line(pair.old) == self.new_tree.line(pair.new)
                && (self.old_tree.serial(pair.old).is_some() || self.is_unchanged(pair))
        };
        if let Some(pairs) = in_order.as_ref().filter(|pairs| pairs.iter().all(kept_its_place)) {
            return pairs.clone();
        }
        // Serials and lines may be out of date, so they count only if they need no more changes than
        // content alone does. Of equally good candidates, the first wins.
        let by_origin = self.by_clues(BY_ORIGIN.into_iter().chain(BY_CONTENT));
        let candidates = [Some(by_origin), in_order, Some(self.by_clues(BY_CONTENT))];
        let cost = |pairs: &Vec<Pair>| (self.changes(pairs), Reverse(self.likeness(pairs)));
        candidates.into_iter().flatten().min_by_key(cost).unwrap_or_default()
    }

    /// How many names, attributes and children the pairs that differ still have in common.
    fn likeness(self, pairs: &[Pair]) -> usize {
        let shared = |pair: &Pair| {
            let old_parts: HashSet<u64> = parts(self.old_tree, pair.old).collect();
            let has_same_name = self.old_tree.name(pair.old) == self.new_tree.name(pair.new);
            usize::from(has_same_name)
                + parts(self.new_tree, pair.new).filter(|part| old_parts.contains(part)).count()
        };
        pairs.iter().filter(|pair| !self.is_unchanged(pair)).map(shared).sum()
    }

    fn is_unchanged(self, pair: &Pair) -> bool {
        self.old_tree.hash(pair.old) == self.new_tree.hash(pair.new)
    }

    /// How many siblings these pairs leave deleted, inserted or changed.
    fn changes(self, pairs: &[Pair]) -> usize {
        let changed = pairs.iter().filter(|pair| !self.is_unchanged(pair)).count();
        self.old.len() + self.new.len() - 2 * pairs.len() + changed
    }

    /// The first with the first and so on, if nothing need have been inserted or deleted.
    fn in_order(self) -> Option<Vec<Pair>> {
        let old_kinds = self.old.iter().map(|&node| self.old_tree.kind(node));
        let new_kinds = self.new.iter().map(|&node| self.new_tree.kind(node));
        let pairs = self.old.iter().zip(self.new).map(|(&old, &new)| Pair { old, new });
        old_kinds.eq(new_kinds).then(|| pairs.collect())
    }

    fn by_clues(self, clues: impl IntoIterator<Item = Clue>) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for clue in clues {
            pairs = self.fill_gaps(&pairs, |gap| gap.by_clue(clue));
        }
        pairs
    }

    /// `pairs`, with those that `pair_up` finds among the siblings between each two of them.
    fn fill_gaps(self, pairs: &[Pair], pair_up: impl Fn(Self) -> Vec<Pair>) -> Vec<Pair> {
        let mut all = Vec::with_capacity(pairs.len());
        let mut rest = self;
        for next in pairs.iter().map(Some).chain([None]) {
            let old_count =
                rest.old.iter().take_while(|&&node| next.is_none_or(|next| node < next.old)).count();
            let new_count =
                rest.new.iter().take_while(|&&node| next.is_none_or(|next| node < next.new)).count();
            if old_count > 0 && new_count > 0 {
                all.extend(pair_up(Self {
                    old: &rest.old[..old_count],
                    new: &rest.new[..new_count],
                    ..self
                }));
            }
            if let Some(&next) = next {
                all.push(next);
                rest = Self { old: &rest.old[old_count + 1..], new: &rest.new[new_count + 1..], ..self };
            }
        }
        all
    }

    fn by_clue(self, clue: Clue) -> Vec<Pair> {
        match clue {
            Clue::SerialAndLine => self.by_key(|tree, node| Some((tree.serial(node)?, tree.line(node)))),
            Clue::ContentAndLine => self.by_key(|tree, node| Some((tree.hash(node), tree.line(node)))),
            Clue::Content => self.by_key(|tree, node| Some(tree.hash(node))),
            Clue::RarePart => self.by_rare_parts(),
            Clue::Name => self.by_key(|tree, node| Some((tree.kind(node), tree.name(node).to_owned()))),
            Clue::Kind => self.by_key(|tree, node| Some(tree.kind(node))),
        }
    }

    /// Pairs siblings whose keys are equal. One with no key is left out.
    fn by_key<K: Eq + Hash>(self, key: impl Fn(&Tree, NodeId) -> Option<K>) -> Vec<Pair> {
        let old = self.old.iter().filter_map(|&node| Some((node, key(self.old_tree, node)?)));
        let new = self.new.iter().filter_map(|&node| Some((node, key(self.new_tree, node)?)));
        pair_keyed(old, new)
    }

    /// Pairs each new element with the old one that has the most of its rare parts.
    fn by_rare_parts(self) -> Vec<Pair> {
        let old_owners = sole_owners(self.old_tree, self.old);
        let new_owners = sole_owners(self.new_tree, self.new);
        let likeliest = |node: NodeId| {
            let rare = parts(self.new_tree, node).filter(|part| new_owners[part].is_some());
            let mut votes: Vec<NodeId> = rare.filter_map(|part| *old_owners.get(&part)?).collect();
            votes.sort_unstable();
            votes.chunk_by(|one, other| one == other).max_by_key(|same| same.len()).map(|same| same[0])
        };
        let old = self.old.iter().map(|&node| (node, node));
        pair_keyed(old, self.new.iter().filter_map(|&node| Some((node, likeliest(node)?))))
    }
}

fn pair_keyed<K: Eq + Hash>(
    old: impl Iterator<Item = (NodeId, K)>,
    new: impl Iterator<Item = (NodeId, K)>,
) -> Vec<Pair> {
    let (old_nodes, old_keys): (Vec<_>, Vec<_>) = old.unzip();
    let (new_nodes, new_keys): (Vec<_>, Vec<_>) = new.unzip();
    let common = common_items(&old_keys, &new_keys);
    common.into_iter().map(|at| Pair { old: old_nodes[at.old], new: new_nodes[at.new] }).collect()
}

/// The hashes of an element's attributes and children.
fn parts(tree: &Tree, node: NodeId) -> impl Iterator<Item = u64> {
    let attributes = tree.attributes(node).map(|attribute| attribute.hash());
    attributes.chain(tree.children(node).map(|child| tree.hash(child)))
}

/// For each part of these nodes, the one that has it, or `None` if several do.
fn sole_owners(tree: &Tree, nodes: &[NodeId]) -> HashMap<u64, Option<NodeId>> {
    let mut owners = HashMap::default();
    for &node in nodes {
        for part in parts(tree, node) {
            let owner = owners.entry(part).or_insert(Some(node));
            *owner = owner.filter(|&owner| owner == node);
        }
    }
    owners
}
