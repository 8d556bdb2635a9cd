//! Lowest common ancestors and their least distances, in one pass over the postings.
//!
//! Here a "word" is any clause of the query, known by its number. The pass keeps a stack of the open
//! ancestors. Each has a table that gives, for every subset of the words, the fewest edges that connect it
//! to one occurrence of each. A finished child's table is folded into its parent's, so no combination of
//! occurrences is ever listed.

use crate::Result;
use crate::node::{Groups, Node, PathId};

/// A table has a cell for every subset of this many words. Distances leave out any further words.
pub(super) const MEASURED_WORDS: usize = 8;
/// The distance of a subset that has no occurrences yet. Two such can be added without overflow.
const UNREACHED: u32 = u32::MAX / 4;

/// An element that holds one of the words. Postings are sorted by element, and then by word.
#[derive(Clone, Copy)]
pub(super) struct Posting {
    pub node: Node,
    pub word: u8,
    /// How often the element has the word.
    pub count: u32,
    /// The length in bytes of the element's text before any child.
    pub length: u32,
}

/// A set of words, with a bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct WordSet(u64);

impl WordSet {
    #[inline]
    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    /// Those of its words that are measured, as the index of their cell in a table.
    #[inline]
    fn measured(self) -> usize {
        (self.0 & ((1 << MEASURED_WORDS) - 1)) as usize
    }

    #[inline]
    fn is_all_measured(self) -> bool {
        self.0 >> MEASURED_WORDS == 0
    }
}

/// Every subset of the measured words in `set`, the empty one last.
#[inline]
fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&subset| (subset != 0).then(|| (subset - 1) & set))
}

/// What a cell remembers of the occurrences that it chose.
pub(super) trait Trail: Copy + Default {
    /// The trail for one word, found at this place in the list of postings.
    fn of(word: usize, posting: usize) -> Self;
    /// The trail for the words of both, which have none in common.
    fn join(self, other: Self) -> Self;
}

/// Ranking needs only the distances.
#[derive(Clone, Copy, Default)]
pub(super) struct NoTrail;

impl Trail for NoTrail {
    #[inline]
    fn of(_: usize, _: usize) -> Self {
        Self
    }

    #[inline]
    fn join(self, _: Self) -> Self {
        Self
    }
}

/// For each measured word, the place in the list of the posting that was chosen for it.
#[derive(Clone, Copy, Default)]
pub(super) struct ChosenPostings(pub [Option<u32>; MEASURED_WORDS]);

impl Trail for ChosenPostings {
    fn of(word: usize, posting: usize) -> Self {
        let mut chosen = Self::default();
        chosen.0[word] = Some(posting as u32);
        chosen
    }

    fn join(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word].or(other.0[word])))
    }
}

/// The smallest tree found so far for one subset of the words.
#[derive(Clone, Copy)]
pub(super) struct Cell<T> {
    /// How many edges the tree has.
    pub distance: u32,
    pub trail: T,
}

impl<T: Trail> Cell<T> {
    #[inline]
    fn unreached() -> Self {
        Self { distance: UNREACHED, trail: T::default() }
    }

    /// Both trees, with `edges` more to link them.
    #[inline]
    fn join(self, other: Self, edges: u32) -> Self {
        Self { distance: self.distance + other.distance + edges, trail: self.trail.join(other.trail) }
    }

    /// Takes `other` if it is smaller.
    #[inline]
    fn improve(&mut self, other: Self) {
        if other.distance < self.distance {
            *self = other;
        }
    }
}

/// An element that connects all the words that it holds.
pub(super) struct Connection<'a, T> {
    pub node: Node,
    pub words: WordSet,
    pub best: Cell<T>,
    /// How many occurrences of each word are inside it.
    pub counts: &'a [u32],
    /// The length in bytes of the texts that have them.
    pub length: u64,
}

/// The elements that `Search::within` names. They are reported in place of the ancestors themselves.
pub(super) struct Units {
    /// For each path, whether its elements are units.
    pub by_path: Vec<bool>,
}

impl Units {
    #[inline]
    fn include(&self, node: Node) -> bool {
        self.by_path.get(node.path.index()) == Some(&true)
    }
}

/// A connection at or below an element that no unit has been reported for.
#[derive(Clone, Copy)]
struct Unclaimed<T> {
    words: WordSet,
    best: Cell<T>,
}

/// An open ancestor, with what has been seen inside it so far.
struct Frame<T> {
    node: Node,
    words: WordSet,
    has_own_word: bool,
    /// How many of its children hold any word.
    branches: u32,
    counts: Vec<u32>,
    length: u64,
    /// For each subset, the smallest tree that links this element to those words.
    reach: Vec<Cell<T>>,
    /// For each subset, the smallest tree that links those words to each other and has its top here.
    meet: Vec<Cell<T>>,
    /// The closest of those below it that have the most words.
    unclaimed: Option<Unclaimed<T>>,
}

impl<T: Trail> Frame<T> {
    fn new(node: Node, word_count: usize, cells: usize) -> Self {
        Self {
            node,
            words: WordSet::default(),
            has_own_word: false,
            branches: 0,
            counts: vec![0; word_count],
            length: 0,
            reach: vec![Cell::unreached(); cells],
            meet: vec![Cell::unreached(); cells],
            unclaimed: None,
        }
    }

    /// Starts on another element. Only the cells that the last one can have touched are cleared.
    #[inline]
    fn reset(&mut self, node: Node) {
        for subset in subsets(self.words.measured()) {
            self.reach[subset] = Cell::unreached();
            self.meet[subset] = Cell::unreached();
        }
        self.reach[0].distance = 0;
        self.node = node;
        self.words = WordSet::default();
        self.has_own_word = false;
        self.branches = 0;
        self.counts.fill(0);
        self.length = 0;
        self.unclaimed = None;
    }

    /// Takes in a word of the element's own, from the posting at `place`. These come before any child.
    #[inline]
    fn add_own(&mut self, posting: &Posting, place: usize) {
        let word = usize::from(posting.word);
        if word < MEASURED_WORDS {
            let here = Cell { distance: 0, trail: T::of(word, place) };
            for others in subsets(self.words.measured()) {
                let cell = self.reach[others].join(here, 0);
                self.reach[others | 1 << word] = cell;
                self.meet[others | 1 << word] = cell;
            }
        }
        self.has_own_word = true;
        self.words.0 |= 1 << word;
        self.counts[word] += posting.count;
        self.length = posting.length.into();
    }

    /// Takes in a finished child. `earlier` is room for a copy of one table.
    #[inline]
    fn add_child(&mut self, child: &Self, earlier: &mut [Cell<T>]) {
        // A tree may use the child's edge only once, so it is joined to the table as it was before.
        let known = self.words.measured();
        for subset in subsets(known) {
            earlier[subset] = self.reach[subset];
        }
        for below in subsets(child.words.measured()).take_while(|&below| below != 0) {
            for others in subsets(known & !below) {
                let cell = earlier[others].join(child.reach[below], 1);
                self.reach[others | below].improve(cell);
                if others != 0 {
                    self.meet[others | below].improve(cell);
                }
            }
        }
        self.words.0 |= child.words.0;
        self.branches = self.branches.saturating_add(1);
        self.length += child.length;
        for (sum, count) in self.counts.iter_mut().zip(&child.counts) {
            *sum = sum.saturating_add(*count);
        }
    }

    /// Takes over a connection from a child that has just been added.
    #[inline]
    fn offer(&mut self, offered: Unclaimed<T>) {
        // Only a connection of all this element's words will count, and its words only grow.
        if offered.words != self.words {
            return;
        }
        match &mut self.unclaimed {
            Some(kept) if kept.words == offered.words => kept.best.improve(offered.best),
            outdated => *outdated = Some(offered),
        }
    }

    /// The finished element's smallest tree, if it is the lowest common ancestor of some choice of
    /// occurrences, one for each of its words.
    #[inline]
    fn own_connection(&self) -> Option<Cell<T>> {
        let is_ancestor = self.has_own_word || (self.branches > 1 && self.words.len() > 1);
        // A word that is not measured may be the one that makes the tree come up to here.
        let table = if self.words.is_all_measured() { &self.meet } else { &self.reach };
        is_ancestor.then(|| table[self.words.measured()])
    }

    /// The smaller of `own` and the unclaimed connection below, if that has all the element's words.
    #[inline]
    fn closest_connection(&self, own: Option<Cell<T>>) -> Option<Cell<T>> {
        let mut closest = self.unclaimed.filter(|below| below.words == self.words).map(|below| below.best);
        if let Some(own) = own {
            closest.get_or_insert(own).improve(own);
        }
        closest
    }
}

struct Pass<'a, T> {
    word_count: usize,
    units: Option<&'a Units>,
    /// The open ancestors are the first `depth`. Those beyond are kept so that their tables can be reused.
    frames: Vec<Frame<T>>,
    depth: usize,
    spare_table: Vec<Cell<T>>,
}

impl<T: Trail> Pass<'_, T> {
    #[inline]
    fn innermost(&self) -> Option<Node> {
        self.depth.checked_sub(1).map(|top| self.frames[top].node)
    }

    fn open(&mut self, node: Node) {
        if self.depth == self.frames.len() {
            self.frames.push(Frame::new(node, self.word_count, self.spare_table.len()));
        }
        self.frames[self.depth].reset(node);
        self.depth += 1;
    }

    /// Finishes the innermost element, reports it if it is a result, and folds it into its parent.
    fn close(&mut self, report: &mut impl FnMut(Connection<'_, T>)) {
        self.depth -= 1;
        let (outer, inner) = self.frames.split_at_mut(self.depth);
        let frame = &inner[0];
        let own = frame.own_connection();
        let mut closest = frame.closest_connection(own);
        let reported = match self.units {
            None => own,
            Some(units) => closest.take_if(|_| units.include(frame.node)),
        };
        if let Some(best) = reported {
            let Frame { node, words, length, .. } = *frame;
            report(Connection { node, words, best, counts: &frame.counts, length });
        }
        if let Some(parent) = outer.last_mut() {
            parent.add_child(frame, &mut self.spare_table);
            if let Some(best) = closest {
                parent.offer(Unclaimed { words: frame.words, best });
            }
        }
    }
}

/// Reports each lowest common ancestor once, inner ones first. With `units`, it reports instead each
/// unit that is the nearest around an ancestor, with the least distance of any.
pub(super) fn connect<T: Trail>(
    groups: &mut Groups<'_>,
    postings: &[Posting],
    word_count: usize,
    units: Option<&Units>,
    mut report: impl FnMut(Connection<'_, T>),
) -> Result<()> {
    let spare_table = vec![Cell::unreached(); 1 << word_count.min(MEASURED_WORDS)];
    let mut pass = Pass { word_count, units, frames: Vec::new(), depth: 0, spare_table };
    let mut climbed = Vec::new();
    for (place, posting) in postings.iter().enumerate() {
        while pass.innermost().is_some_and(|open| open.last() < posting.node.id) {
            pass.close(&mut report);
        }
        // What is still open holds the posting, so its path alone tells when the climb has reached it.
        let open_path = pass.innermost().map_or(PathId::DOCUMENT, |open| open.path);
        let mut next = Some(posting.node);
        while let Some(node) = next.filter(|node| node.path != open_path && node.path != PathId::DOCUMENT) {
            climbed.push(node);
            let is_child_of_open = groups.summary.path(node.path).parent == open_path;
            next = if is_child_of_open { None } else { groups.parent(node)? };
        }
        while let Some(node) = climbed.pop() {
            pass.open(node);
        }
        pass.frames[pass.depth - 1].add_own(posting, place);
    }
    while pass.depth > 0 {
        pass.close(&mut report);
    }
    Ok(())
}
