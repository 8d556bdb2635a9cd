//! Comparisons of sequences, of single values and of nodes.

use super::key_table::KeyTable;
use super::{Evaluator, Focus};
use crate::node::Comparison;
use crate::note::Note;
use crate::xquery::atomic::{Atomic, AtomicType, Rules};
use crate::xquery::collation::Collation;
use crate::xquery::core::{Expr, NodeComparison};
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::NodeRef;
use crate::{Error, Result};

/// A sequence of at least so many items is worth a table, if it is compared again or with another as long.
const LONG: usize = 24;
const MOST_TABLES: usize = 4;

/// The long sequences that were compared last. A loop is likely to bring them again.
#[derive(Default)]
pub(super) struct RecentTables(Vec<Recent>);

struct Recent {
    items: Sequence,
    /// It is made when the items come for the second time.
    table: Option<KeyTable>,
}

impl Evaluator<'_> {
    pub(super) fn compare_generally(
        &mut self,
        left: &Expr,
        how: Comparison,
        right: &Expr,
        collation: &Collation,
        focus: &Focus,
    ) -> Result<bool> {
        let left = self.evaluate(left, focus)?;
        let right = self.evaluate(right, focus)?;
        let rules = self.rules(collation);
        let is_boolean = |side: &Sequence| matches!(side.single(), Some(Item::Atomic(Atomic::Boolean(_))));
        if self.is_compatible() && (is_boolean(&left) || is_boolean(&right)) {
            return Ok(how.holds(f64::from(left.truth()?), f64::from(right.truth()?)));
        }
        if left.is_empty() || right.is_empty() {
            return Ok(false);
        }
        if left.len() < right.len() {
            self.any_pair(right, how.flipped(), left, rules)
        } else {
            self.any_pair(left, how, right, rules)
        }
    }

    fn any_pair(
        &mut self,
        longer: Sequence,
        how: Comparison,
        shorter: Sequence,
        rules: Rules<'_>,
    ) -> Result<bool> {
        let shorter = self.atomize(shorter)?;
        if longer.len() >= LONG {
            if let (Some(range), Some(Item::Atomic(Atomic::Integer(number, _)))) =
                (longer.as_range(), shorter.single())
                && how == Comparison::Equal
            {
                return Ok(range.contains(number));
            }
            if longer.as_range().is_none()
                && rules.collation.is_codepoint()
                && let Some(truth) = self.by_table(&longer, how, &shorter)?
            {
                return Ok(truth);
            }
        }
        for item in longer.iter() {
            for left in self.atomize(item.into())?.iter() {
                for right in shorter.iter() {
                    self.tick()?;
                    if let (Item::Atomic(left), Item::Atomic(right)) = (&left, &right)
                        && self.compare_pair(left, how, right, rules)?
                    {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// `None` if there is no table of `longer` yet, or it cannot tell.
    fn by_table(&mut self, longer: &Sequence, how: Comparison, shorter: &Sequence) -> Result<Option<bool>> {
        let tables = &mut self.state.recent_tables.0;
        let known = tables.iter().position(|recent| recent.items.is_identical(longer));
        let mut recent =
            known.map_or(Recent { items: longer.clone(), table: None }, |place| tables.remove(place));
        tables.truncate(MOST_TABLES - 1);
        let are_plain = || longer.iter().all(|item| matches!(item, Item::Atomic(_) | Item::Node(_)));
        if recent.table.is_none() && (known.is_some() || shorter.len() >= LONG) && are_plain() {
            let mut table = KeyTable::new(true, self.is_compatible());
            table.add(0, &self.atomize(longer.clone())?)?;
            recent.table = Some(table);
        }
        self.tick_for(shorter.len())?;
        let zone = self.zone();
        let truth = recent.table.as_mut().map(|table| table.has_match(how, shorter, zone)).transpose()?;
        self.state.recent_tables.0.insert(0, recent);
        Ok(truth.flatten())
    }

    #[inline]
    fn compare_pair(
        &mut self,
        left: &Atomic,
        how: Comparison,
        right: &Atomic,
        rules: Rules<'_>,
    ) -> Result<bool> {
        if !self.is_compatible() {
            return left.compare_generally(how, right, rules);
        }
        // By the standard, this mode would order dates as numbers too, and so never find one before another.
        let is_time = |value: &Atomic| matches!(value, Atomic::Moment(..) | Atomic::Duration(..));
        let is_by_order = !how.is_equality() && !is_time(left) && !is_time(right);
        if is_by_order || left.is_numeric() || right.is_numeric() {
            let left_number = left.number();
            let right_number = right.number();
            if is_by_order && (left_number.is_nan() || right_number.is_nan()) {
                self.note_unordered(if left_number.is_nan() { left } else { right });
            }
            return Ok(how.holds(left_number, right_number));
        }
        let is_string = |value: &Atomic| matches!(value, Atomic::String(..));
        if how.is_equality() && (is_string(left) || is_string(right)) {
            return left.cast(AtomicType::String)?.compare(how, &right.cast(AtomicType::String)?, rules);
        }
        left.compare_generally(how, right, rules)
    }

    /// Here a literal may have come through a variable, so any value that is no number is a doubt that stops an edit.
    fn note_unordered(&mut self, value: &Atomic) {
        if !self.state.notes.iter().any(|note| matches!(note, Note::NotANumber(_)))
            && let Some(Note::Unordered(text)) = value.as_str().and_then(Note::unordered)
        {
            self.state.notes.insert(Note::NotANumber(text));
        }
    }

    pub(super) fn compare_values(
        &mut self,
        left: &Expr,
        how: Comparison,
        right: &Expr,
        collation: &Collation,
        focus: &Focus,
    ) -> Result<Sequence> {
        const WHAT: &str = "each side of `eq`, `lt` and their like";
        let Some(left) = self.optional_atomic(left, WHAT, focus)? else { return Ok(Sequence::EMPTY) };
        let Some(right) = self.optional_atomic(right, WHAT, focus)? else { return Ok(Sequence::EMPTY) };
        Ok(left.compare(how, &right, self.rules(collation))?.into())
    }

    pub(super) fn compare_nodes(
        &mut self,
        left: &Expr,
        how: NodeComparison,
        right: &Expr,
        focus: &Focus,
    ) -> Result<Sequence> {
        let left = self.optional_node(left, focus)?;
        let right = self.optional_node(right, focus)?;
        let truth = left.zip(right).map(|(left, right)| match how {
            NodeComparison::Is => left == right,
            NodeComparison::Precedes => left < right,
            NodeComparison::Follows => left > right,
        });
        Ok(truth.into())
    }

    fn optional_node(&mut self, expr: &Expr, focus: &Focus) -> Result<Option<NodeRef>> {
        let value = self.evaluate(expr, focus)?;
        match value.as_slice() {
            Some([]) => Ok(None),
            Some([Item::Node(node)]) => Ok(Some(node.clone())),
            _ => {
                let message =
                    format!("`is`, `<<` and `>>` compare single nodes, and this is {}", value.description());
                Err(Error::coded("XPTY0004", message).at_offset(expr.at.0))
            }
        }
    }
}
