//! What has become of each child of one node, texts included.

use std::ops::Range;

use foldhash::HashMap;

use super::Side;
use super::change::{Change, ChangeKind, Place};
use super::pairing::{Pairing, gaps, pair_up};
use crate::Result;
use crate::compare::{Common, Kind, NodeId, Pair, common_items};

/// A node that is in both versions, and differs in itself or somewhere below.
pub(super) struct Differing {
    pub nodes: Pair,
    pub old: Place,
    pub new: Place,
}

pub(super) enum Task {
    Report(Change),
    Compare(Differing),
}

/// What has become of a child.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lot {
    Unpaired,
    /// It is a blank text that goes with the next child.
    Indent,
    /// The other version has it at this place, in the same order among its siblings.
    Kept(usize),
    Moved(usize),
}

/// The children of one version of a node.
struct Children<'a> {
    side: &'a Side<'a>,
    parent_path: &'a str,
    /// All of them, even the blank texts that do not count, since paths count those.
    nodes: Vec<NodeId>,
    /// Each one's position among those that the same step of a path selects.
    ordinals: Vec<usize>,
    lots: Vec<Lot>,
}

impl<'a> Children<'a> {
    fn new(side: &'a Side<'a>, parent: NodeId, parent_path: &'a str) -> Self {
        let nodes: Vec<NodeId> = side.tree.children(parent).collect();
        let mut counts: HashMap<&str, usize> = HashMap::default();
        let mut ordinals = Vec::with_capacity(nodes.len());
        for &node in &nodes {
            let count = counts.entry(node_test(side, node)).or_default();
            *count += 1;
            ordinals.push(*count);
        }
        Self { side, parent_path, lots: vec![Lot::Unpaired; nodes.len()], nodes, ordinals }
    }

    fn place(&self, at: usize) -> Place {
        let node = self.nodes[at];
        let path = format!("{}/{}[{}]", self.parent_path, node_test(self.side, node), self.ordinals[at]);
        Place { path, line: self.side.tree.nearest_line(node) }
    }

    fn is_ignored(&self, at: usize) -> bool {
        self.side.rules.ignore_blank && self.side.is_blank(self.nodes[at])
    }

    /// The places of all but the texts.
    fn markup(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&at| !self.side.is_text(self.nodes[at])).collect()
    }

    fn unpaired_texts(&self, places: Range<usize>) -> Vec<usize> {
        let is_open = |&at: &usize| self.lots[at] == Lot::Unpaired && !self.is_ignored(at);
        places.filter(|&at| self.side.is_text(self.nodes[at])).filter(is_open).collect()
    }

    fn blank_before(&self, at: usize) -> Option<&'a str> {
        let before = self.nodes[at.checked_sub(1)?];
        self.side.is_blank(before).then(|| self.side.tree.value(before))
    }

    /// Lets each child that has no other version take its indentation along.
    fn attach_indents(&mut self) {
        for at in self.markup() {
            if self.lots[at] == Lot::Unpaired && self.blank_before(at).is_some() {
                self.lots[at - 1] = Lot::Indent;
            }
        }
    }

    fn indent(&self, at: usize) -> Option<String> {
        self.blank_before(at).filter(|_| self.lots[at - 1] == Lot::Indent).map(str::to_owned)
    }
}

fn node_test<'a>(side: &'a Side<'_>, node: NodeId) -> &'a str {
    match side.tree.kind(node) {
        Kind::Element | Kind::Document => side.tree.name(node),
        Kind::Text => "text()",
        Kind::Comment => "comment()",
        Kind::Instruction => "processing-instruction()",
    }
}

/// The children of both versions of a node.
struct Family<'a> {
    old: Children<'a>,
    new: Children<'a>,
}

impl Family<'_> {
    fn ends(&self) -> Common {
        Common { old: self.old.nodes.len(), new: self.new.nodes.len() }
    }

    fn keep(&mut self, pair: Common) {
        self.old.lots[pair.old] = Lot::Kept(pair.new);
        self.new.lots[pair.new] = Lot::Kept(pair.old);
    }

    /// Pairs those at some places of the two lists, and gives the pairs as places in the whole lists.
    fn pair_among(&self, old: &[usize], new: &[usize]) -> Pairing {
        let old_nodes: Vec<NodeId> = old.iter().map(|&at| self.old.nodes[at]).collect();
        let new_nodes: Vec<NodeId> = new.iter().map(|&at| self.new.nodes[at]).collect();
        let mut pairing = pair_up(self.old.side, &old_nodes, self.new.side, &new_nodes);
        for pair in pairing.in_order.iter_mut().chain(&mut pairing.moved) {
            *pair = Common { old: old[pair.old], new: new[pair.new] };
        }
        pairing
    }

    /// Two roots of one name are a pair, whatever their ids.
    fn pair_around_roots(&self) -> Option<Pairing> {
        let root = |children: &Children<'_>| {
            children.nodes.iter().position(|&node| children.side.tree.kind(node) == Kind::Element)
        };
        let roots = Common { old: root(&self.old)?, new: root(&self.new)? };
        if self.old.side.name_hash(self.old.nodes[roots.old])
            != self.new.side.name_hash(self.new.nodes[roots.new])
        {
            return None;
        }
        let mut pairing = Pairing::default();
        for gap in gaps(&[roots], self.ends()) {
            let mut beside = self.pair_among(&Vec::from_iter(gap.old), &Vec::from_iter(gap.new));
            pairing.in_order.extend(beside.in_order.into_iter().chain(gap.next));
            pairing.moved.append(&mut beside.moved);
        }
        Some(pairing)
    }

    fn pair_children(&mut self, is_document: bool) {
        let around_roots = if is_document { self.pair_around_roots() } else { None };
        let pairing = around_roots.unwrap_or_else(|| self.pair_among(&self.old.markup(), &self.new.markup()));
        pairing.in_order.iter().for_each(|&pair| self.keep(pair));
        for &Common { old, new } in &pairing.moved {
            self.old.lots[old] = Lot::Moved(new);
            self.new.lots[new] = Lot::Moved(old);
            let blank = self.old.blank_before(old);
            if blank.is_some() && blank == self.new.blank_before(new) {
                self.old.lots[old - 1] = Lot::Indent;
                self.new.lots[new - 1] = Lot::Indent;
            }
        }
        self.old.attach_indents();
        self.new.attach_indents();
        for gap in gaps(&pairing.in_order, self.ends()) {
            self.pair_texts(&self.old.unpaired_texts(gap.old), &self.new.unpaired_texts(gap.new));
        }
    }

    /// Equal texts first, and then the others in order.
    fn pair_texts(&mut self, old: &[usize], new: &[usize]) {
        let hashes = |children: &Children<'_>, places: &[usize]| -> Vec<u64> {
            places.iter().map(|&at| children.side.hash(children.nodes[at])).collect()
        };
        let equal = common_items(&hashes(&self.old, old), &hashes(&self.new, new));
        for gap in gaps(&equal, Common { old: old.len(), new: new.len() }) {
            let unequal = gap.old.zip(gap.new).map(|(old, new)| Common { old, new });
            for pair in unequal.chain(gap.next) {
                self.keep(Common { old: old[pair.old], new: new[pair.new] });
            }
        }
    }

    fn comparison(&self, pair: Common) -> Option<Task> {
        let nodes = Pair { old: self.old.nodes[pair.old], new: self.new.nodes[pair.new] };
        let differing = || Differing { nodes, old: self.old.place(pair.old), new: self.new.place(pair.new) };
        (self.old.side.hash(nodes.old) != self.new.side.hash(nodes.new)).then(|| Task::Compare(differing()))
    }

    fn add_deletions(&self, places: Range<usize>, tasks: &mut Vec<Task>) -> Result<()> {
        for at in places.filter(|&at| self.old.lots[at] == Lot::Unpaired && !self.old.is_ignored(at)) {
            let deleted = Change::deleted(self.old.place(at), self.old.side.written(self.old.nodes[at])?);
            tasks.push(Task::Report(Change { indent: self.old.indent(at), ..deleted }));
        }
        Ok(())
    }

    /// What to do for the children, in the order of the new version. A deletion comes before what takes its place.
    fn tasks(&self) -> Result<Vec<Task>> {
        let is_kept = |lot: &Lot| matches!(lot, Lot::Kept(_));
        let end_of_gap =
            |start: usize| start + self.old.lots[start..].iter().take_while(|lot| !is_kept(lot)).count();
        let mut tasks = Vec::new();
        self.add_deletions(0..end_of_gap(0), &mut tasks)?;
        for (new, &lot) in self.new.lots.iter().enumerate().filter(|&(at, _)| !self.new.is_ignored(at)) {
            let placed = |change| {
                Task::Report(Change { position: Some(new + 1), indent: self.new.indent(new), ..change })
            };
            match lot {
                Lot::Indent => {}
                Lot::Unpaired => {
                    let written = self.new.side.written(self.new.nodes[new])?;
                    tasks.push(placed(Change::inserted(self.new.place(new), written)));
                }
                Lot::Moved(old) => {
                    if !self.new.side.rules.ignore_order {
                        let moved = Change::bare(ChangeKind::Moved, self.new.place(new));
                        tasks.push(placed(Change { old_path: Some(self.old.place(old).path), ..moved }));
                    }
                    tasks.extend(self.comparison(Common { old, new }));
                }
                Lot::Kept(old) => {
                    tasks.extend(self.comparison(Common { old, new }));
                    self.add_deletions(old + 1..end_of_gap(old + 1), &mut tasks)?;
                }
            }
        }
        Ok(tasks)
    }
}

/// What is to be reported or compared among the children of a node.
pub(super) fn compare_children(old: &Side<'_>, new: &Side<'_>, node: &Differing) -> Result<Vec<Task>> {
    let mut family = Family {
        old: Children::new(old, node.nodes.old, &node.old.path),
        new: Children::new(new, node.nodes.new, &node.new.path),
    };
    family.pair_children(node.nodes.new == NodeId::DOCUMENT);
    family.tasks()
}
