//! XPath's comparisons, in which a node set compares true if any one of its nodes does.
//!
//! Trying every pair would be quadratic, so each operator has its own way to compare two long lists.

use foldhash::HashMap;

use super::state::Work;
use super::{Evaluated, Evaluator};
use crate::node::Comparison;
use crate::query::value::{Column, HashIndex, Key, KeyKind, KeyLists, Keys, PerRow, Span, common_rows};

/// Lists up to this long are compared item by item.
const SHORT_LIST: usize = 8;
/// The extreme of a long list is put together from those of chunks this long.
const CHUNK: usize = 256;

impl Evaluator<'_> {
    /// The rules are those of section 3.4 of XPath 1.0.
    pub(super) fn compare(
        &mut self,
        left: Column,
        how: Comparison,
        right: Column,
    ) -> Evaluated<PerRow<bool>> {
        let either = |test: fn(&Column) -> bool| test(&left) || test(&right);
        let has_nodes = either(|column| matches!(column, Column::Nodes(_)));
        let has_booleans = either(|column| matches!(column, Column::Booleans(_)));
        let has_numbers = either(|column| matches!(column, Column::Numbers(_)));

        if has_booleans && (has_nodes || how.is_equality()) {
            let holds = |left: bool, right: bool| how.holds(left.into(), right.into());
            return Ok(left.into_booleans().zip(&right.into_booleans(), holds));
        }
        let kind = if how.is_equality() && !has_numbers { KeyKind::Text } else { KeyKind::Number };
        if !has_nodes {
            return self.compare_single_values(left, how, right, kind);
        }
        let left = self.convert_to_keys(left, kind)?;
        let right = self.convert_to_keys(right, kind)?;
        let work = &mut self.state.work;
        Ok(match how {
            Comparison::Equal => any_equal(&left, &right, work),
            Comparison::NotEqual => any_unequal(&left, &right),
            Comparison::Less | Comparison::AtMost => any_in_order(&left, how, &right, work),
            Comparison::Greater | Comparison::AtLeast => any_in_order(&right, how.flipped(), &left, work),
        })
    }

    /// Whether the two columns have a key of this kind in common, in each row.
    pub(super) fn share_key(
        &mut self,
        left: Column,
        right: Column,
        kind: KeyKind,
    ) -> Evaluated<PerRow<bool>> {
        let left = self.convert_to_keys(left, kind)?;
        let right = self.convert_to_keys(right, kind)?;
        Ok(any_equal(&left, &right, &mut self.state.work))
    }

    fn compare_single_values(
        &mut self,
        left: Column,
        how: Comparison,
        right: Column,
        kind: KeyKind,
    ) -> Evaluated<PerRow<bool>> {
        if kind == KeyKind::Text {
            let wants_equal = how == Comparison::Equal;
            let left = self.convert_to_texts(left)?;
            let right = self.convert_to_texts(right)?;
            return Ok(left.zip(&right, |left, right| (left == right) == wants_equal));
        }
        let left = self.convert_to_numbers(left)?;
        let right = self.convert_to_numbers(right)?;
        Ok(left.zip(&right, |left, right| how.holds(left, right)))
    }
}

/// The two lists that one row compares.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Pair {
    left: Span,
    right: Span,
}

/// Runs `test` for each row whose lists both have something. Rows that share both share the answer.
fn for_each_row(left: &KeyLists, right: &KeyLists, mut test: impl FnMut(Pair) -> bool) -> PerRow<bool> {
    let mut known: HashMap<Pair, bool> = HashMap::default();
    let answer = |row: usize| {
        let pair = Pair { left: left.span(row), right: right.span(row) };
        match pair.left.len().min(pair.right.len()) {
            0 => false,
            1..=SHORT_LIST => test(pair),
            _ => *known.entry(pair).or_insert_with(|| test(pair)),
        }
    };
    (0..common_rows([left.rows(), right.rows()])).map(answer).collect()
}

/// Searches the spans of one list of keys. It hashes the list when a long span is first searched.
struct Searcher<'a> {
    keys: &'a Keys,
    index: Option<HashIndex<&'a Keys>>,
}

impl Searcher<'_> {
    fn has(&mut self, key: Key<'_>, span: Span, work: &mut Work) -> bool {
        if span.len() <= SHORT_LIST {
            work.add(span.len());
            return self.keys.in_span(span).any(|own| own == key);
        }
        let index = self.index.get_or_insert_with(|| {
            work.add(self.keys.len());
            HashIndex::of_places(self.keys)
        });
        work.add(1);
        !index.find(key, span).is_empty()
    }
}

/// A hash join: the keys of the shorter list are looked up in the longer.
fn any_equal(left: &KeyLists, right: &KeyLists, work: &mut Work) -> PerRow<bool> {
    let mut in_left = Searcher { keys: &left.keys, index: None };
    let mut in_right = Searcher { keys: &right.keys, index: None };
    for_each_row(left, right, |pair| {
        if pair.left.len() < pair.right.len() {
            left.keys.in_span(pair.left).any(|key| in_right.has(key, pair.right, work))
        } else {
            right.keys.in_span(pair.right).any(|key| in_left.has(key, pair.left, work))
        }
    })
}

/// Tells at once whether all the keys of a span are the same.
struct Runs<'a> {
    keys: &'a Keys,
    /// For each place, where the run of keys that are equal to its own starts.
    starts: Vec<usize>,
}

impl<'a> Runs<'a> {
    fn new(keys: &'a Keys) -> Self {
        let mut starts = Vec::with_capacity(keys.len());
        for place in 0..keys.len() {
            let continues = place > 0 && keys.get(place) == keys.get(place - 1);
            starts.push(if continues { starts[place - 1] } else { place });
        }
        Self { keys, starts }
    }

    /// The key that fills the whole span. `None` if there are several, or it is NaN.
    fn only_key(&self, span: Span) -> Option<Key<'a>> {
        self.keys.get(span.start).filter(|_| self.starts[span.end - 1] <= span.start)
    }
}

/// Two lists have an unequal pair unless every item of both is one and the same value.
fn any_unequal(left: &KeyLists, right: &KeyLists) -> PerRow<bool> {
    let left_runs = Runs::new(&left.keys);
    let right_runs = Runs::new(&right.keys);
    for_each_row(left, right, |pair| match left_runs.only_key(pair.left) {
        Some(key) => right_runs.only_key(pair.right) != Some(key),
        None => true,
    })
}

/// Finds the least, or the greatest, number in any span of a list.
struct Extremes<'a> {
    numbers: &'a [f64],
    /// `f64::min` or `f64::max`. Both pass over NaN, as a comparison would.
    choose: fn(f64, f64) -> f64,
    /// The extreme of each `CHUNK` numbers in turn.
    of_chunks: Vec<f64>,
}

impl<'a> Extremes<'a> {
    fn new(keys: &'a Keys, choose: fn(f64, f64) -> f64) -> Self {
        let numbers = keys.as_numbers();
        let of_chunks = numbers.chunks(CHUNK).map(|chunk| chunk.iter().copied().fold(f64::NAN, choose));
        Self { numbers, choose, of_chunks: of_chunks.collect() }
    }

    fn in_span(&self, span: Span, work: &mut Work) -> f64 {
        let mut extreme_of = |numbers: &[f64]| {
            work.add(numbers.len());
            numbers.iter().copied().fold(f64::NAN, self.choose)
        };
        if span.len() <= 2 * CHUNK {
            return extreme_of(&self.numbers[span.range()]);
        }
        let whole_chunks = span.start.div_ceil(CHUNK)..span.end / CHUNK;
        let before = extreme_of(&self.numbers[span.start..whole_chunks.start * CHUNK]);
        let after = extreme_of(&self.numbers[whole_chunks.end * CHUNK..span.end]);
        let between = extreme_of(&self.of_chunks[whole_chunks]);
        extreme_of(&[before, between, after])
    }
}

/// `how` is `<` or `<=`. It holds for some pair if it does for the least on the left and the greatest
/// on the right.
fn any_in_order(left: &KeyLists, how: Comparison, right: &KeyLists, work: &mut Work) -> PerRow<bool> {
    let least = Extremes::new(&left.keys, f64::min);
    let greatest = Extremes::new(&right.keys, f64::max);
    for_each_row(left, right, |pair| {
        how.holds(least.in_span(pair.left, work), greatest.in_span(pair.right, work))
    })
}
