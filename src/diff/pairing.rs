//! Decides which sibling became which: by key or id, by equal content, by likeness, and last by name.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::Side;
use crate::compare::{Common, Kind, NodeId, common_items};

/// Pairs of places in two lists of siblings.
#[derive(Default)]
pub(crate) struct Pairing {
    /// They ascend in both lists.
    pub in_order: Vec<Common>,
    pub moved: Vec<Common>,
}

/// The places between two pairs that are in order, and the second of those pairs.
pub(super) struct Gap {
    pub old: Range<usize>,
    pub new: Range<usize>,
    /// `None` for the last gap.
    pub next: Option<Common>,
}

/// The gaps before, between and after `pairs`. `ends` has the lengths of the two lists.
pub(super) fn gaps(pairs: &[Common], ends: Common) -> impl Iterator<Item = Gap> {
    let starts = pairs.iter().map(|pair| Common { old: pair.old + 1, new: pair.new + 1 });
    let nexts = pairs.iter().copied().map(Some).chain([None]);
    std::iter::once(Common { old: 0, new: 0 }).chain(starts).zip(nexts).map(move |(start, next)| {
        let end = next.unwrap_or(ends);
        Gap { old: start.old..end.old, new: start.new..end.new, next }
    })
}

/// For each key, the one place that has it, or `None` if several do.
fn sole_places<K: Eq + Hash>(keyed: impl Iterator<Item = (usize, K)>) -> HashMap<K, Option<usize>> {
    let mut places = HashMap::default();
    for (place, key) in keyed {
        places.entry(key).and_modify(|sole| *sole = None).or_insert(Some(place));
    }
    places
}

/// The siblings of one version.
struct Siblings<'a> {
    side: &'a Side<'a>,
    nodes: &'a [NodeId],
    identities: Vec<Option<u64>>,
    /// Each one's identity if no sibling shares that, and otherwise its content.
    tokens: Vec<u64>,
    names: HashMap<u64, Option<usize>>,
    is_paired: Vec<bool>,
}

impl<'a> Siblings<'a> {
    fn new(side: &'a Side<'a>, nodes: &'a [NodeId]) -> Self {
        let identities: Vec<Option<u64>> = nodes.iter().map(|&node| side.identity(node)).collect();
        let owners = sole_places(identities.iter().copied().enumerate());
        let token = |(&node, &identity): (&NodeId, &Option<u64>)| {
            identity.filter(|_| owners[&identity].is_some()).unwrap_or(side.hash(node))
        };
        let tokens = nodes.iter().zip(&identities).map(token).collect();
        let names = sole_places(nodes.iter().map(|&node| side.name_hash(node)).enumerate());
        Self { side, nodes, identities, tokens, names, is_paired: vec![false; nodes.len()] }
    }

    fn unpaired(&self, places: Range<usize>) -> Vec<usize> {
        places.filter(|&place| !self.is_paired[place]).collect()
    }

    fn all_unpaired(&self) -> Vec<usize> {
        self.unpaired(0..self.nodes.len())
    }

    fn name(&self, place: usize) -> u64 {
        self.side.name_hash(self.nodes[place])
    }

    fn content(&self, place: usize) -> u64 {
        self.side.hash(self.nodes[place])
    }

    fn parts(&self, place: usize) -> Vec<u64> {
        self.side.parts(self.nodes[place])
    }

    /// Whether it has several fields, and siblings of its name.
    fn is_record(&self, place: usize) -> bool {
        let node = self.nodes[place];
        let children = self.side.children(node).filter(|&child| self.side.tree.kind(child) == Kind::Element);
        self.names[&self.name(place)].is_none() && self.side.attributes(node).count() + children.count() > 1
    }
}

/// Two siblings that have parts which no other has.
struct Likeness {
    pair: Common,
    rare_parts: usize,
    /// Of the one that has more.
    parts: usize,
}

struct Matcher<'a> {
    old: Siblings<'a>,
    new: Siblings<'a>,
}

impl Matcher<'_> {
    fn ends(&self) -> Common {
        Common { old: self.old.nodes.len(), new: self.new.nodes.len() }
    }

    fn take(&mut self, pair: Common) {
        self.old.is_paired[pair.old] = true;
        self.new.is_paired[pair.new] = true;
    }

    /// Elements with different ids are never one, however alike.
    fn may_pair(&self, pair: Common) -> bool {
        let identities = self.old.identities[pair.old].zip(self.new.identities[pair.new]);
        self.old.name(pair.old) == self.new.name(pair.new) && identities.is_none_or(|(old, new)| old == new)
    }

    /// Two records that have nothing in common are not one that was rewritten.
    fn are_strangers(&self, pair: Common) -> bool {
        let shares_nothing = || {
            let old_parts = self.old.parts(pair.old);
            self.new.parts(pair.new).iter().all(|part| old_parts.binary_search(part).is_err())
        };
        self.old.is_record(pair.old) && self.new.is_record(pair.new) && shares_nothing()
    }

    /// Those left whose token no other sibling has.
    fn by_sole_token(&mut self) -> Vec<Common> {
        let old_places = sole_places(self.old.tokens.iter().copied().enumerate());
        let new_places = sole_places(self.new.tokens.iter().copied().enumerate());
        let mut pairs = Vec::new();
        for new in self.new.all_unpaired() {
            let token = self.new.tokens[new];
            if let (Some(&Some(old)), Some(_)) = (old_places.get(&token), new_places[&token]) {
                self.take(Common { old, new });
                pairs.push(Common { old, new });
            }
        }
        pairs
    }

    /// For each new sibling that is left, the old ones that share rare parts with it. The most alike come first.
    fn likenesses(&self) -> Vec<Likeness> {
        let parts_of = |siblings: &Siblings<'_>| -> HashMap<usize, Vec<u64>> {
            siblings.all_unpaired().into_iter().map(|place| (place, siblings.parts(place))).collect()
        };
        let owners_of = |parts: &HashMap<usize, Vec<u64>>| {
            sole_places(parts.iter().flat_map(|(&place, own)| own.iter().map(move |&part| (place, part))))
        };
        let old_parts = parts_of(&self.old);
        let new_parts = parts_of(&self.new);
        let old_owners = owners_of(&old_parts);
        let new_owners = owners_of(&new_parts);
        let mut likenesses = Vec::new();
        for (&new, parts) in &new_parts {
            let rare = parts.iter().filter(|part| new_owners[part].is_some());
            let mut votes: Vec<usize> = rare.filter_map(|part| *old_owners.get(part)?).collect();
            votes.sort_unstable();
            for same in votes.chunk_by(|one, next| one == next) {
                let parts = parts.len().max(old_parts[&same[0]].len());
                likenesses.push(Likeness {
                    pair: Common { old: same[0], new },
                    rare_parts: same.len(),
                    parts,
                });
            }
        }
        likenesses.sort_by_key(|like| (Reverse(like.rare_parts), like.pair.new, like.pair.old));
        likenesses
    }

    /// Any rare part will do for two in the same gap between `anchors`. One that has moved must have half its parts.
    fn by_likeness(&mut self, anchors: &[Common]) -> Vec<Common> {
        let mut pairs = Vec::new();
        for Likeness { pair, rare_parts, parts } in self.likenesses() {
            let is_in_place = anchors.partition_point(|anchor| anchor.old < pair.old)
                == anchors.partition_point(|anchor| anchor.new < pair.new);
            let is_free = !self.old.is_paired[pair.old] && !self.new.is_paired[pair.new];
            if is_free && (is_in_place || (rare_parts > 1 && 2 * rare_parts >= parts)) && self.may_pair(pair)
            {
                self.take(pair);
                pairs.push(pair);
            }
        }
        pairs
    }

    /// Takes as many of the pairs as it can to be in order.
    fn sort_out(mut pairs: Vec<Common>) -> Pairing {
        pairs.sort_by_key(|pair| pair.new);
        let as_they_come: Vec<usize> = pairs.iter().map(|pair| pair.old).collect();
        let mut as_they_came = as_they_come.clone();
        as_they_came.sort_unstable();
        let kept: HashSet<usize> =
            common_items(&as_they_came, &as_they_come).iter().map(|at| at.new).collect();
        let mut pairing = Pairing::default();
        for (place, pair) in pairs.into_iter().enumerate() {
            if kept.contains(&place) { pairing.in_order.push(pair) } else { pairing.moved.push(pair) }
        }
        pairing
    }

    /// `anchors`, with those of the same name in the gaps between them.
    fn with_namesakes(&self, anchors: &[Common]) -> Vec<Common> {
        let mut pairs = Vec::with_capacity(anchors.len());
        for gap in gaps(anchors, self.ends()) {
            let old = self.old.unpaired(gap.old);
            let new = self.new.unpaired(gap.new);
            if !old.is_empty() && !new.is_empty() {
                let old_names: Vec<u64> = old.iter().map(|&place| self.old.name(place)).collect();
                let new_names: Vec<u64> = new.iter().map(|&place| self.new.name(place)).collect();
                let namesakes = common_items(&old_names, &new_names).into_iter();
                let namesakes = namesakes.map(|at| Common { old: old[at.old], new: new[at.new] });
                pairs.extend(namesakes.filter(|&pair| self.may_pair(pair) && !self.are_strangers(pair)));
            }
            pairs.extend(gap.next);
        }
        pairs
    }

    /// How many siblings a pairing leaves inserted, deleted, changed or moved.
    fn cost(&self, pairing: &Pairing) -> usize {
        let pairs = pairing.in_order.iter().chain(&pairing.moved);
        let changed = pairs.clone().filter(|pair| self.old.content(pair.old) != self.new.content(pair.new));
        self.old.nodes.len() + self.new.nodes.len() - 2 * pairs.count()
            + changed.count()
            + pairing.moved.len()
    }

    /// The first with the first and so on, if that can be. Among many equal values it is often the best.
    fn by_position(&self) -> Option<Pairing> {
        let ends = self.ends();
        let in_order: Vec<Common> = (0..ends.old).map(|place| Common { old: place, new: place }).collect();
        let fits = |&pair: &Common| self.may_pair(pair) && !self.are_strangers(pair);
        (ends.old == ends.new && in_order.iter().all(fits)).then_some(Pairing { in_order, moved: Vec::new() })
    }
}

/// Pairs two lists of siblings, none of which is a text.
pub(crate) fn pair_up(old: &Side<'_>, old_nodes: &[NodeId], new: &Side<'_>, new_nodes: &[NodeId]) -> Pairing {
    let mut matcher = Matcher { old: Siblings::new(old, old_nodes), new: Siblings::new(new, new_nodes) };
    let anchors = common_items(&matcher.old.tokens, &matcher.new.tokens);
    if anchors.len() == old_nodes.len() || anchors.len() == new_nodes.len() {
        return Pairing { in_order: anchors, moved: Vec::new() };
    }
    anchors.iter().for_each(|&pair| matcher.take(pair));
    let mut pairs = matcher.by_sole_token();
    pairs.append(&mut matcher.by_likeness(&anchors));
    pairs.extend(anchors);
    let mut pairing = Matcher::sort_out(pairs);
    pairing.in_order = matcher.with_namesakes(&pairing.in_order);
    let cheaper = matcher.by_position().filter(|other| matcher.cost(other) < matcher.cost(&pairing));
    cheaper.unwrap_or(pairing)
}
