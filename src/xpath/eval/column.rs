//! The values of an expression in many rows. A column with one row stands for the same value in all.

use std::borrow::Cow;
use std::ops::Range;

use super::{CROWD_NODES, Evaluated, Halt};
use crate::node::Node;

/// The rows of a result made from columns of these lengths.
pub(super) fn rows_of(lengths: impl IntoIterator<Item = usize>) -> usize {
    lengths.into_iter().find(|&length| length != 1).unwrap_or(1)
}

pub(crate) struct PerRow<T>(pub Vec<T>);

impl<T: Copy> PerRow<T> {
    pub fn constant(value: T) -> Self {
        Self(vec![value])
    }

    #[inline]
    pub fn at(&self, row: usize) -> T {
        self.0[if self.0.len() == 1 { 0 } else { row }]
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> PerRow<U> {
        PerRow(self.0.into_iter().map(change).collect())
    }

    pub fn zip<U>(&self, other: &Self, combine: impl Fn(T, T) -> U) -> PerRow<U> {
        PerRow(
            (0..rows_of([self.0.len(), other.0.len()]))
                .map(|row| combine(self.at(row), other.at(row)))
                .collect(),
        )
    }
}

/// Strings in one buffer.
#[derive(Default)]
pub(crate) struct Texts {
    pub text: String,
    pub spans: Vec<(usize, usize)>,
}

impl Texts {
    pub fn constant(text: &str) -> Self {
        Self { text: text.to_owned(), spans: vec![(0, text.len())] }
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn at(&self, row: usize) -> &str {
        let (start, end) = self.spans[if self.spans.len() == 1 { 0 } else { row }];
        &self.text[start..end]
    }

    /// Adds the string that `write` appends.
    #[inline]
    pub fn push(&mut self, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.spans.push((start, self.text.len()));
    }

    pub fn build(rows: usize, mut write: impl FnMut(usize, &mut String)) -> Self {
        let mut texts = Self::default();
        (0..rows).for_each(|row| texts.push(|out| write(row, out)));
        texts
    }

    pub fn map<'a, T>(&'a self, mut change: impl FnMut(&'a str) -> T) -> PerRow<T> {
        PerRow((0..self.rows()).map(|row| change(self.at(row))).collect())
    }

    pub fn zip<T>(&self, other: &Self, combine: impl Fn(&str, &str) -> T) -> PerRow<T> {
        PerRow(
            (0..rows_of([self.rows(), other.rows()]))
                .map(|row| combine(self.at(row), other.at(row)))
                .collect(),
        )
    }
}

impl FromIterator<String> for Texts {
    fn from_iter<I: IntoIterator<Item = String>>(strings: I) -> Self {
        let mut texts = Self::default();
        strings.into_iter().for_each(|string| texts.push(|out| out.push_str(&string)));
        texts
    }
}

/// A node set for each row, as a stretch of `nodes` in document order. Rows may share stretches: that
/// is what keeps "all my following siblings" linear for a whole family.
#[derive(Default)]
pub(crate) struct Lists {
    pub nodes: Vec<Node>,
    pub spans: Vec<(usize, usize)>,
}

impl Lists {
    /// One row.
    pub fn all(nodes: Vec<Node>) -> Self {
        Self { spans: vec![(0, nodes.len())], nodes }
    }

    /// A row for each node.
    pub fn each(nodes: &[Node]) -> Self {
        Self { nodes: nodes.to_vec(), spans: (0..nodes.len()).map(|row| (row, row + 1)).collect() }
    }

    pub fn rows(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        let (start, end) = self.spans[if self.spans.len() == 1 { 0 } else { row }];
        start..end
    }

    #[inline]
    pub fn at(&self, row: usize) -> &[Node] {
        &self.nodes[self.span(row)]
    }

    /// Adds a row of the nodes that `fill` appends.
    #[inline]
    pub fn push(&mut self, fill: impl FnOnce(&mut Vec<Node>)) {
        let start = self.nodes.len();
        fill(&mut self.nodes);
        self.spans.push((start, self.nodes.len()));
    }

    /// Adds a row of these nodes, put in order.
    pub fn push_set(&mut self, mut nodes: Vec<Node>) {
        into_set(&mut nodes);
        self.push(|list| list.append(&mut nodes));
    }

    /// Asks for a smaller batch if this one, of `rows` rows, has grown past what was `given` by too much.
    pub fn check_crowding(&self, given: usize, rows: usize) -> Evaluated<()> {
        if rows > 1 && self.nodes.len() > given + CROWD_NODES { Err(Halt::Crowded) } else { Ok(()) }
    }

    pub fn firsts(&self) -> Self {
        let mut firsts =
            Self { nodes: Vec::with_capacity(self.rows()), spans: Vec::with_capacity(self.rows()) };
        (0..self.rows()).for_each(|row| firsts.push(|nodes| nodes.extend(self.at(row).first())));
        firsts
    }

    /// `nodes` as a set; and where each is in it, unless they are one already.
    pub fn distinct(&self) -> (Cow<'_, [Node]>, Option<Vec<usize>>) {
        if self.nodes.is_sorted_by(|one, next| one < next) {
            return (Cow::Borrowed(&self.nodes), None);
        }
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&index| self.nodes[index].key());
        let (mut distinct, mut places) = (Vec::new(), vec![0; order.len()]);
        for index in order {
            if distinct.last() != Some(&self.nodes[index]) {
                distinct.push(self.nodes[index]);
            }
            places[index] = distinct.len() - 1;
        }
        (Cow::Owned(distinct), Some(places))
    }

    pub fn union(operands: &[Self]) -> Evaluated<Self> {
        let (rows, mut union) = (rows_of(operands.iter().map(Self::rows)), Self::default());
        for row in 0..rows {
            union.push_set(operands.iter().flat_map(|lists| lists.at(row)).copied().collect());
            union.check_crowding(0, rows)?;
        }
        Ok(union)
    }

    /// For each row, the union of what `next` has for each of its nodes. `place` gives the row of
    /// `next` for an index into `nodes`.
    pub fn then(&self, next: Self, place: impl Fn(usize) -> usize) -> Evaluated<Self> {
        if self.spans.iter().all(|(start, end)| end - start <= 1) {
            let spans = self
                .spans
                .iter()
                .map(|&(start, end)| if start == end { (0, 0) } else { next.spans[place(start)] })
                .collect();
            return Ok(Self { nodes: next.nodes, spans });
        }
        // Laid end to end, the results of a stretch of nodes are a stretch too, if they are in order.
        let mut joined = Self::default();
        for index in 0..self.nodes.len() {
            joined.push(|nodes| nodes.extend_from_slice(next.at(place(index))));
            joined.check_crowding(next.nodes.len(), self.rows())?;
        }
        let disorders: Vec<usize> =
            (1..joined.nodes.len()).filter(|&index| joined.nodes[index - 1] >= joined.nodes[index]).collect();
        let stretches = std::mem::take(&mut joined.spans);
        for &(first, end) in &self.spans {
            let (start, end) = if first == end { (0, 0) } else { (stretches[first].0, stretches[end - 1].1) };
            if disorders
                .get(disorders.partition_point(|&index| index <= start))
                .is_some_and(|&index| index < end)
            {
                joined.push_set(joined.nodes[start..end].to_vec());
                joined.check_crowding(next.nodes.len(), self.rows())?;
            } else {
                joined.spans.push((start, end));
            }
        }
        Ok(joined)
    }
}

/// Sorts and removes repeats. The sort merges runs, so concatenated sets cost little.
pub(super) fn into_set(nodes: &mut Vec<Node>) {
    if !nodes.is_sorted_by(|one, next| one < next) {
        nodes.sort();
        nodes.dedup();
    }
}

pub(crate) enum Column {
    Booleans(PerRow<bool>),
    Numbers(PerRow<f64>),
    Texts(Texts),
    Nodes(Lists),
}

impl Column {
    pub fn into_booleans(self) -> PerRow<bool> {
        match self {
            Self::Booleans(truths) => truths,
            Self::Numbers(numbers) => numbers.map(|number| number != 0.0 && !number.is_nan()),
            Self::Texts(texts) => texts.map(|text| !text.is_empty()),
            Self::Nodes(lists) => PerRow(lists.spans.iter().map(|(start, end)| start < end).collect()),
        }
    }
}
