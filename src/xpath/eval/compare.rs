//! XPath's comparisons, where a node set compares true if any of its nodes does.

use std::hash::Hash;
use std::ops::Range;

use foldhash::HashMap;

use super::column::{PerRow, rows_of};
use super::{Column, Evaluated, Evaluator};
use crate::node::{Comparison, to_number};

/// Lists up to this long are compared item by item.
const SHORT: usize = 8;
/// The extremes of a long list are put together from those of blocks this long.
const BLOCK: usize = 256;

/// Each row's values, as a stretch of `items`.
struct Side<T> {
    items: Vec<T>,
    /// `None` gives each row the item of its own number.
    spans: Option<Vec<(usize, usize)>>,
}

impl<T> Side<T> {
    fn rows(&self) -> usize {
        self.spans.as_ref().map_or(self.items.len(), Vec::len)
    }

    fn span(&self, row: usize) -> Range<usize> {
        let row = if self.rows() == 1 { 0 } else { row };
        self.spans.as_ref().map_or(row..row + 1, |spans| spans[row].0..spans[row].1)
    }

    fn map<U>(self, change: impl FnMut(T) -> U) -> Side<U> {
        Side { items: self.items.into_iter().map(change).collect(), spans: self.spans }
    }
}

/// Runs `test` on each row's two stretches. Rows that share both share the answer.
fn each_row<T>(sides: [&Side<T>; 2], mut test: impl FnMut([Range<usize>; 2]) -> bool) -> PerRow<bool> {
    let mut known = HashMap::default();
    let mut answer = |spans: [Range<usize>; 2]| match spans.each_ref().map(Range::len) {
        [0, _] | [_, 0] => false,
        [left, right] if left.min(right) > SHORT => {
            *known.entry(spans.clone()).or_insert_with(|| test(spans))
        }
        _ => test(spans),
    };
    PerRow((0..rows_of(sides.map(Side::rows))).map(|row| answer(sides.map(|side| side.span(row)))).collect())
}

/// A hash join: the shorter list's values are looked up among the places of the longer's. `None` is NaN.
fn equal<K: Copy + Eq + Hash>(sides: [&Side<Option<K>>; 2]) -> PerRow<bool> {
    let mut places: [Option<HashMap<K, Vec<usize>>>; 2] = [None, None];
    each_row(sides, |spans| {
        let long = usize::from(spans[1].len() > spans[0].len());
        let (mut wanted, among) =
            (sides[1 - long].items[spans[1 - long].clone()].iter().flatten(), &spans[long]);
        if among.len() <= SHORT {
            return wanted.any(|&value| sides[long].items[among.clone()].contains(&Some(value)));
        }
        let places = places[long].get_or_insert_with(|| {
            let mut places: HashMap<K, Vec<usize>> = HashMap::default();
            (0..).zip(&sides[long].items).for_each(|(place, value)| {
                value.iter().for_each(|&value| places.entry(value).or_default().push(place))
            });
            places
        });
        wanted.filter_map(|value| places.get(value)).any(|list| {
            list.get(list.partition_point(|&place| place < among.start))
                .is_some_and(|&place| place < among.end)
        })
    })
}

/// Two lists have an unequal pair unless every item of both is one and the same value.
fn unequal<K: Copy + Eq>(sides: [&Side<Option<K>>; 2]) -> PerRow<bool> {
    // For each item, where the run of its value starts.
    let runs = sides.map(|side| {
        let starts = (0..side.items.len()).scan(0, |start, index| {
            *start = if index > 0 && side.items[index] == side.items[index - 1] { *start } else { index };
            Some(*start)
        });
        starts.collect::<Vec<usize>>()
    });
    each_row(sides, |spans| {
        let [left, right] = [0, 1].map(|side| {
            sides[side].items[spans[side].start]
                .filter(|_| runs[side][spans[side].end - 1] <= spans[side].start)
        });
        left.is_none() || left != right
    })
}

/// Some pair is in order if the least of one list and the greatest of the other are.
fn ordered(sides: [&Side<f64>; 2], how: Comparison) -> PerRow<bool> {
    // These two pass over NaN, as the comparison would.
    let picks: [fn(f64, f64) -> f64; 2] = if matches!(how, Comparison::Less | Comparison::AtMost) {
        [f64::min, f64::max]
    } else {
        [f64::max, f64::min]
    };
    let fold = |side: usize, items: &[f64]| items.iter().copied().fold(f64::NAN, picks[side]);
    let blocks = [0, 1]
        .map(|side| sides[side].items.chunks(BLOCK).map(|block| fold(side, block)).collect::<Vec<f64>>());
    each_row(sides, |spans| {
        let [left, right] = [0, 1].map(|side| {
            let (items, Range { start, end }) = (&sides[side].items, spans[side].clone());
            if end - start <= 2 * BLOCK {
                return fold(side, &items[start..end]);
            }
            let (first, last) = (start.div_ceil(BLOCK), end / BLOCK);
            let parts = [&items[start..first * BLOCK], &blocks[side][first..last], &items[last * BLOCK..end]];
            fold(side, &parts.map(|part| fold(side, part)))
        });
        how.holds(left, right)
    })
}

impl Evaluator<'_> {
    pub(super) fn compare(
        &mut self,
        left: Column,
        how: Comparison,
        right: Column,
    ) -> Evaluated<PerRow<bool>> {
        let either = |test: fn(&Column) -> bool| test(&left) || test(&right);
        let has_nodes = either(|column| matches!(column, Column::Nodes(_)));
        if either(|column| matches!(column, Column::Booleans(_))) && (has_nodes || how.is_equality()) {
            return Ok(left
                .into_booleans()
                .zip(&right.into_booleans(), |left, right| how.holds(left.into(), right.into())));
        }
        if how.is_equality() && !either(|column| matches!(column, Column::Numbers(_))) {
            let mut strings = |column: Column| -> Evaluated<_> {
                Ok(match column {
                    Column::Nodes(lists) => (self.values(&lists)?, Some(lists.spans)),
                    other => (self.as_texts(other)?, None),
                })
            };
            let ((left, left_spans), (right, right_spans)) = (strings(left)?, strings(right)?);
            if !has_nodes {
                return Ok(left.zip(&right, |left, right| (left == right) == (how == Comparison::Equal)));
            }
            let sides = [
                &Side { items: left.map(Some).0, spans: left_spans },
                &Side { items: right.map(Some).0, spans: right_spans },
            ];
            return Ok(if how == Comparison::Equal { equal(sides) } else { unequal(sides) });
        }
        let mut numbers = |column: Column| -> Evaluated<_> {
            Ok(match column {
                Column::Nodes(lists) => {
                    Side { items: self.values(&lists)?.map(to_number).0, spans: Some(lists.spans) }
                }
                other => Side { items: self.as_numbers(other)?.0, spans: None },
            })
        };
        let (left, right) = (numbers(left)?, numbers(right)?);
        if !has_nodes {
            return Ok(PerRow(left.items).zip(&PerRow(right.items), |left, right| how.holds(left, right)));
        }
        if !how.is_equality() {
            return Ok(ordered([&left, &right], how));
        }
        // Adding 0 turns -0 into 0.
        let [left, right] =
            [left, right].map(|side| side.map(|number| (!number.is_nan()).then(|| (number + 0.0).to_bits())));
        Ok(if how == Comparison::Equal { equal([&left, &right]) } else { unequal([&left, &right]) })
    }
}
