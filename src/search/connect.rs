//! Lowest common ancestors and their least distances, in one pass over the postings.
//!
//! Each open ancestor keeps, for every subset of the words, the fewest edges that connect it to one
//! occurrence of each. A finished child's table is folded into its parent's, so no combination of
//! occurrences is ever listed.

use crate::Result;
use crate::node::{Groups, Node, PathId};

/// A table has a cell for every subset of this many words. Distance leaves out any further ones.
pub(super) const MEASURED_WORDS: usize = 8;
const UNREACHED: u32 = u32::MAX / 4;

/// An element that holds one of the words. Postings are sorted by element, then by word.
#[derive(Clone, Copy)]
pub(super) struct Posting {
    pub node: Node,
    pub word: u8,
    pub count: u32,
    /// Of the element's text, in bytes.
    pub length: u32,
}

/// What a cell remembers of the occurrences that it chose.
pub(super) trait Trail: Copy + Default {
    fn of(word: usize, element: i64) -> Self;
    fn join(self, other: Self) -> Self;
}

impl Trail for () {
    fn of(_: usize, _: i64) {}
    fn join(self, (): Self) {}
}

/// The element chosen for each word, or 0.
impl Trail for [i64; MEASURED_WORDS] {
    fn of(word: usize, element: i64) -> Self {
        std::array::from_fn(|index| if index == word { element } else { 0 })
    }

    fn join(self, other: Self) -> Self {
        std::array::from_fn(|index| self[index].max(other[index]))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cell<T> {
    pub distance: u32,
    pub trail: T,
}

impl<T: Trail> Cell<T> {
    fn join(self, other: Self, edges: u32) -> Self {
        Self { distance: self.distance + other.distance + edges, trail: self.trail.join(other.trail) }
    }

    fn lower(&mut self, other: Self) {
        if other.distance < self.distance {
            *self = other;
        }
    }
}

/// An element that connects the words in `words`, which are all those that it holds.
pub(super) struct Connection<'a, T> {
    pub node: Node,
    pub words: u64,
    pub best: Cell<T>,
    /// The occurrences of each word inside it, and the length of the texts that have them.
    pub counts: &'a [u32],
    pub length: u64,
}

struct Frame<T> {
    node: Node,
    words: u64,
    holds_word: bool,
    branches: u32,
    length: u64,
    counts: Vec<u32>,
    /// By subset: the least tree from here; and the least of those whose top is here.
    reach: Vec<Cell<T>>,
    meet: Vec<Cell<T>>,
    /// The closest connection further down that no unit has claimed, with its words.
    inside: Option<(u64, Cell<T>)>,
}

/// Every subset of `set`, the empty one last.
fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&subset| (subset != 0).then(|| (subset - 1) & set))
}

struct Pass<'a, T> {
    word_count: usize,
    /// The bits of the measured words.
    measured: u64,
    /// By path: whether its elements are the units to report. `None` reports the ancestors themselves.
    units: Option<&'a [bool]>,
    /// Kept beyond `depth`, to reuse the tables.
    frames: Vec<Frame<T>>,
    depth: usize,
    before: Vec<Cell<T>>,
}

impl<T: Trail> Pass<'_, T> {
    fn open(&mut self, node: Node) {
        let far = Cell { distance: UNREACHED, trail: T::default() };
        if self.depth == self.frames.len() {
            let (table, counts) = (vec![far; self.measured as usize + 1], vec![0; self.word_count]);
            let (reach, meet) = (table.clone(), table);
            self.frames.push(Frame {
                node,
                words: 0,
                holds_word: false,
                branches: 0,
                length: 0,
                counts,
                reach,
                meet,
                inside: None,
            });
        }
        let frame = &mut self.frames[self.depth];
        for subset in subsets((frame.words & self.measured) as usize) {
            (frame.reach[subset], frame.meet[subset]) = (far, far);
        }
        frame.reach[0].distance = 0;
        frame.counts.fill(0);
        (frame.node, frame.words, frame.holds_word, frame.branches, frame.length, frame.inside) =
            (node, 0, false, 0, 0, None);
        self.depth += 1;
    }

    /// A word of the innermost element's own. These come before any of its children.
    fn add(&mut self, posting: &Posting) {
        let (frame, word) = (&mut self.frames[self.depth - 1], usize::from(posting.word));
        if word < MEASURED_WORDS {
            let here = Cell { distance: 0, trail: T::of(word, posting.node.id.number()) };
            for subset in subsets((frame.words & self.measured) as usize) {
                frame.reach[subset | 1 << word] = frame.reach[subset].join(here, 0);
                frame.meet[subset | 1 << word] = frame.reach[subset | 1 << word];
            }
        }
        (frame.holds_word, frame.length) = (true, posting.length.into());
        frame.words |= 1 << word;
        frame.counts[word] += posting.count;
    }

    fn close(&mut self, report: &mut impl FnMut(Connection<'_, T>)) {
        self.depth -= 1;
        let (outer, rest) = self.frames.split_at_mut(self.depth);
        let frame = &mut rest[0];
        let set = (frame.words & self.measured) as usize;
        let is_ancestor = frame.holds_word || (frame.branches > 1 && frame.words.count_ones() > 1);
        let own =
            is_ancestor.then(|| if frame.words == set as u64 { frame.meet[set] } else { frame.reach[set] });
        let mut closest = frame.inside.filter(|(words, _)| *words == frame.words).map(|(_, cell)| cell);
        if let Some(own) = own {
            closest.get_or_insert(own).lower(own);
        }
        let best = match self.units {
            None => own,
            Some(units) => closest.take_if(|_| units.get(frame.node.path.index()) == Some(&true)),
        };
        if let Some(best) = best {
            report(Connection {
                node: frame.node,
                words: frame.words,
                best,
                counts: &frame.counts,
                length: frame.length,
            });
        }

        let Some(parent) = outer.last_mut() else { return };
        let known = (parent.words & self.measured) as usize;
        subsets(known).for_each(|subset| self.before[subset] = parent.reach[subset]);
        for below in subsets(set).take_while(|&below| below != 0) {
            for others in subsets(known & !below) {
                let cell = self.before[others].join(frame.reach[below], 1);
                parent.reach[others | below].lower(cell);
                if others != 0 {
                    parent.meet[others | below].lower(cell);
                }
            }
        }
        parent.words |= frame.words;
        parent.branches = parent.branches.saturating_add(1);
        parent.length += frame.length;
        parent
            .counts
            .iter_mut()
            .zip(&frame.counts)
            .for_each(|(sum, count)| *sum = sum.saturating_add(*count));
        // Only a connection of all the parent's words will count, and its words only grow.
        if let Some(cell) = closest.filter(|_| frame.words == parent.words) {
            match &mut parent.inside {
                Some((words, best)) if *words == frame.words => best.lower(cell),
                inside => *inside = Some((frame.words, cell)),
            }
        }
    }
}

/// Reports each lowest common ancestor once, inner ones first. With `units`, it reports instead each
/// unit that is the nearest around an ancestor, with the least distance of any.
pub(super) fn connect<T: Trail>(
    groups: &mut Groups<'_>,
    postings: &[Posting],
    (word_count, units): (usize, Option<&[bool]>),
    mut report: impl FnMut(Connection<'_, T>),
) -> Result<()> {
    let cells = 1 << word_count.min(MEASURED_WORDS);
    let before = vec![Cell { distance: UNREACHED, trail: T::default() }; cells];
    let mut pass =
        Pass { word_count, measured: cells as u64 - 1, units, frames: Vec::new(), depth: 0, before };
    let mut climbed = Vec::new();
    for posting in postings {
        while pass.depth > 0 && pass.frames[pass.depth - 1].node.last() < posting.node.id {
            pass.close(&mut report);
        }
        let open = pass.depth.checked_sub(1).map_or(PathId::DOCUMENT, |top| pass.frames[top].node.path);
        let mut next = Some(posting.node);
        while let Some(node) = next.filter(|node| node.path != open && node.path != PathId::DOCUMENT) {
            climbed.push(node);
            next = if groups.summary.path(node.path).parent == open { None } else { groups.parent(node)? };
        }
        climbed.drain(..).rev().for_each(|node| pass.open(node));
        pass.add(posting);
    }
    while pass.depth > 0 {
        pass.close(&mut report);
    }
    Ok(())
}
