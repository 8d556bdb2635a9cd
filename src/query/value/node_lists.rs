//! A node set for each row.
//!
//! A *set* is a list of nodes in document order with no repeats.

use std::borrow::Cow;

use super::{Span, common_rows};
use crate::node::Node;

/// A batch of several rows is split rather than add more nodes than this, which take 48 MB.
pub(crate) const MOST_BATCH_NODES: usize = 1 << 21;

/// A batch's values have grown too large. It must be tried again with fewer rows.
pub(crate) struct Crowded;

/// Sorts the nodes into document order and drops repeats. The sort merges runs that are in order
/// already, so sets laid end to end cost little.
pub(crate) fn make_set(nodes: &mut Vec<Node>) {
    if !is_set(nodes) {
        nodes.sort();
        nodes.dedup();
    }
}

fn is_set(nodes: &[Node]) -> bool {
    nodes.is_sorted_by(|one, next| one < next)
}

/// A set for each row, or a single one that stands for all.
///
/// Each set is a span of one list, and the spans of different rows may overlap. That is what keeps
/// "all my following siblings" linear for a whole family.
#[derive(Default)]
pub(crate) struct NodeLists {
    pub nodes: Vec<Node>,
    pub spans: Vec<Span>,
}

/// The nodes of all rows as one set.
pub(crate) struct Distinct<'a> {
    pub set: Cow<'a, [Node]>,
    /// Where each of the original nodes is in `set`, or `None` if nothing moved.
    places: Option<Vec<usize>>,
}

impl Distinct<'_> {
    /// Where the node that was at `index` is in the set.
    #[inline]
    pub fn place_of(&self, index: usize) -> usize {
        self.places.as_ref().map_or(index, |places| places[index])
    }

    pub fn has_moved_any(&self) -> bool {
        self.places.is_some()
    }
}

impl NodeLists {
    /// The same set in every row.
    pub fn constant(set: Vec<Node>) -> Self {
        Self { spans: vec![Span::new(0, set.len())], nodes: set }
    }

    /// A row for each node, which holds only that node.
    pub fn singletons(nodes: Vec<Node>) -> Self {
        Self { spans: (0..nodes.len()).map(Span::single).collect(), nodes }
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn span(&self, row: usize) -> Span {
        self.spans[if self.spans.len() == 1 { 0 } else { row }]
    }

    #[inline]
    pub fn at(&self, row: usize) -> &[Node] {
        &self.nodes[self.span(row).range()]
    }

    /// The sum of the rows' sizes, in which a node that they share counts for each.
    pub fn total_length(&self) -> usize {
        self.spans.iter().map(|span| span.len()).sum()
    }

    /// Adds a row of these nodes, which must be a set.
    #[inline]
    pub fn push(&mut self, set: impl IntoIterator<Item = Node>) {
        let start = self.nodes.len();
        self.nodes.extend(set);
        self.spans.push(Span::new(start, self.nodes.len()));
    }

    /// Adds a row of these nodes, which may be in any order and repeated.
    pub fn push_unordered(&mut self, mut nodes: Vec<Node>) {
        make_set(&mut nodes);
        self.push(nodes);
    }

    /// If one set stands for all rows, gives each of so many rows a span of its own.
    pub fn spread_over(&mut self, rows: usize) {
        if let [span] = self.spans[..] {
            self.spans = vec![span; rows];
        }
    }

    /// Adds the rows of `other` after these.
    pub fn append(&mut self, mut other: Self) {
        let offset = self.nodes.len();
        self.spans.extend(other.spans.iter().map(|span| Span::new(offset + span.start, offset + span.end)));
        self.nodes.append(&mut other.nodes);
    }

    /// Fails if it has grown too far beyond the `given` nodes that it was made from. A batch of one
    /// row cannot be split, so `batch_rows` of 1 never fails.
    pub fn check_growth(&self, given: usize, batch_rows: usize) -> Result<(), Crowded> {
        if batch_rows > 1 && self.nodes.len() > given + MOST_BATCH_NODES { Err(Crowded) } else { Ok(()) }
    }

    /// Fails if the rows share so much that [`flattened`](Self::flattened) would grow too far.
    pub fn check_flattening(&self) -> Result<(), Crowded> {
        if self.rows() > 1 && self.total_length() > self.nodes.len() + MOST_BATCH_NODES {
            Err(Crowded)
        } else {
            Ok(())
        }
    }

    /// Only the first node of each row.
    pub fn firsts(&self) -> Self {
        let mut firsts =
            Self { nodes: Vec::with_capacity(self.rows()), spans: Vec::with_capacity(self.rows()) };
        for row in 0..self.rows() {
            firsts.push(self.at(row).first().copied());
        }
        firsts
    }

    /// The same rows, laid end to end: none shares a node with another, and no node is left unused.
    pub fn flattened(&self) -> Self {
        let mut flat = Self { nodes: Vec::with_capacity(self.total_length()), spans: Vec::new() };
        for span in &self.spans {
            flat.push(self.nodes[span.range()].iter().copied());
        }
        flat
    }

    /// The row of each node that [`flattened`](Self::flattened) would have.
    pub fn row_of_each_node(&self) -> impl Iterator<Item = usize> + Clone {
        self.spans.iter().enumerate().flat_map(|(row, span)| std::iter::repeat_n(row, span.len()))
    }

    /// Sorts `nodes` and drops repeats, and remembers where each went.
    pub fn distinct(&self) -> Distinct<'_> {
        if is_set(&self.nodes) {
            return Distinct { set: Cow::Borrowed(&self.nodes), places: None };
        }
        let mut in_order: Vec<usize> = (0..self.nodes.len()).collect();
        in_order.sort_by_key(|&index| self.nodes[index]);
        let mut set = Vec::new();
        let mut places = vec![0; self.nodes.len()];
        for index in in_order {
            let node = self.nodes[index];
            if set.last() != Some(&node) {
                set.push(node);
            }
            places[index] = set.len() - 1;
        }
        Distinct { set: Cow::Owned(set), places: Some(places) }
    }

    /// Appends to `found` every node that is in any row. Where rows overlap, it is taken once.
    pub fn append_all_to(mut self, found: &mut Vec<Node>) {
        self.spans.sort_unstable();
        let mut taken = 0;
        for span in self.spans {
            found.extend_from_slice(&self.nodes[span.start.max(taken)..span.end.max(taken)]);
            taken = taken.max(span.end);
        }
    }

    /// For each row, the union of the operands' sets.
    pub fn union(operands: &[Self]) -> Result<Self, Crowded> {
        let rows = common_rows(operands.iter().map(Self::rows));
        let mut union = Self::default();
        for row in 0..rows {
            union.push_unordered(operands.iter().flat_map(|lists| lists.at(row)).copied().collect());
            union.check_growth(0, rows)?;
        }
        Ok(union)
    }

    /// Takes each row one step on: its new set is the union of what each of its nodes leads to.
    /// The node at `index` in `self.nodes` leads to row `row_of(index)` of `next`.
    pub fn followed_by(&self, next: Self, row_of: impl Fn(usize) -> usize) -> Result<Self, Crowded> {
        if self.spans.iter().all(|span| span.len() <= 1) {
            let next_span =
                |span: &Span| if span.is_empty() { Span::EMPTY } else { next.span(row_of(span.start)) };
            return Ok(Self { spans: self.spans.iter().map(next_span).collect(), nodes: next.nodes });
        }
        // With every node's results laid end to end, those of a span of nodes are a span too. So rows
        // can go on sharing, unless that span is out of order.
        let mut result = Self::default();
        for index in 0..self.nodes.len() {
            result.push(next.at(row_of(index)).iter().copied());
            result.check_growth(next.nodes.len(), self.rows())?;
        }
        let results_of_node = std::mem::take(&mut result.spans);
        // The places of the nodes that do not come after the node before them.
        let out_of_order: Vec<usize> =
            (1..result.nodes.len()).filter(|&index| result.nodes[index - 1] >= result.nodes[index]).collect();
        for own in &self.spans {
            if own.is_empty() {
                result.spans.push(Span::EMPTY);
                continue;
            }
            let span = Span::new(results_of_node[own.start].start, results_of_node[own.end - 1].end);
            let up_to_start = out_of_order.partition_point(|&index| index <= span.start);
            let is_out_of_order = out_of_order.get(up_to_start).is_some_and(|&index| index < span.end);
            if is_out_of_order {
                result.push_unordered(result.nodes[span.range()].to_vec());
                result.check_growth(next.nodes.len(), self.rows())?;
            } else {
                result.spans.push(span);
            }
        }
        Ok(result)
    }
}
