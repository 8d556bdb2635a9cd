//! Arithmetic, ranges, strings, sets of nodes, and making and reading maps and arrays.

use super::{Evaluator, Focus};
use crate::budget::room_for;
use crate::xquery::atomic::{Atomic, AtomicType, Operator};
use crate::xquery::core::{Expr, LookupKey, SetOperator};
use crate::xquery::item::{Array, Item, ItemType, Map, Occurrence, Sequence, SequenceBuilder, SequenceType};
use crate::xquery::nodes::NodeRef;
use crate::{Error, Result};

impl Evaluator<'_> {
    pub(super) fn arithmetic(
        &mut self,
        left: &Expr,
        operator: Operator,
        right: &Expr,
        focus: &Focus,
    ) -> Result<Sequence> {
        let Some(left) = self.operand(left, focus)? else { return Ok(Sequence::EMPTY) };
        let Some(right) = self.operand(right, focus)? else { return Ok(Sequence::EMPTY) };
        if self.is_compatible() {
            return self.arithmetic_of_xpath(&left, operator, &right);
        }
        Ok(left.calculate(operator, &right, self.zone())?.into())
    }

    /// By the standard, compatibility mode turns every number into a double. But whoever casts to `xs:decimal` or
    /// `xs:integer` wants an exact result, and gets one if there is any.
    fn arithmetic_of_xpath(&self, left: &Atomic, operator: Operator, right: &Atomic) -> Result<Sequence> {
        let are_integers = matches!((left, right), (Atomic::Integer(..), Atomic::Integer(..)));
        if !(are_integers && operator == Operator::Divide)
            && let Ok(exact) = left.calculate(operator, right, self.zone())
        {
            return Ok(exact.into());
        }
        let as_double = |value: &Atomic| value.as_double().map_or_else(|| value.clone(), Atomic::Double);
        Ok(as_double(left).calculate(operator, &as_double(right), self.zone())?.into())
    }

    pub(super) fn signed(&mut self, is_minus: bool, operand: &Expr, focus: &Focus) -> Result<Sequence> {
        Ok(self.operand(operand, focus)?.map(|value| value.signed(is_minus)).transpose()?.into())
    }

    #[inline]
    fn operand(&mut self, expr: &Expr, focus: &Focus) -> Result<Option<Atomic>> {
        if !self.is_compatible() {
            return self.optional_atomic(expr, "an operand of arithmetic", focus);
        }
        let value = self.evaluate(expr, focus)?;
        Ok(Some(match self.atomize(value.part(0..1))?.get(0) {
            Some(Item::Atomic(
                value
                @ (Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::Moment(..) | Atomic::Duration(..)),
            )) => value,
            first => Atomic::Double(self.first_number(first.into())?),
        }))
    }

    pub(super) fn range(&mut self, first: &Expr, last: &Expr, focus: &Focus) -> Result<Sequence> {
        match (self.end_of_range(first, focus)?, self.end_of_range(last, focus)?) {
            (Some(first), Some(last)) => Sequence::integers(first, last),
            _ => Ok(Sequence::EMPTY),
        }
    }

    fn end_of_range(&mut self, expr: &Expr, focus: &Focus) -> Result<Option<i128>> {
        const INTEGER: SequenceType =
            SequenceType { item: ItemType::Atomic(AtomicType::Integer), occurrence: Occurrence::Optional };
        let value = self.evaluate(expr, focus)?;
        Ok(match self.coerce(value, &INTEGER, &|| "each side of `to`".into())?.single() {
            Some(Item::Atomic(Atomic::Integer(number, _))) => Some(*number),
            _ => None,
        })
    }

    /// `a || b`
    pub(super) fn concatenate(&mut self, parts: &[Expr], focus: &Focus) -> Result<Sequence> {
        let mut text = String::new();
        for part in parts {
            let mut value = self.evaluate(part, focus)?;
            if self.is_compatible() {
                value = value.part(0..1);
            }
            let value = self.at_most_one_atomic(value, "an operand of `||`");
            if let Some(value) = value.map_err(|error| error.at_offset(part.at.0))? {
                self.append_text(&value, &mut text)?;
            }
        }
        Ok(text.into())
    }

    /// The atomized values of the parts, with a space between those of one part.
    pub(super) fn template(&mut self, parts: &[Expr], focus: &Focus) -> Result<String> {
        let mut text = String::new();
        for part in parts {
            let value = self.evaluate(part, focus)?;
            self.append_spaced(value, &mut text)?;
        }
        Ok(text)
    }

    pub(super) fn append_spaced(&mut self, value: Sequence, text: &mut String) -> Result<()> {
        for (place, item) in self.atomize(value)?.iter().enumerate() {
            if place > 0 {
                text.push(' ');
            }
            if let Item::Atomic(value) = &item {
                self.append_text(value, text)?;
            }
        }
        Ok(())
    }

    fn append_text(&mut self, value: &Atomic, text: &mut String) -> Result<()> {
        /// Copying so many bytes takes as long as a turn of a loop.
        const BYTES_PER_TURN: usize = 1024;
        let more = value.text();
        self.tick_for(1 + more.len() / BYTES_PER_TURN)?;
        room_for(text.len() + more.len())?;
        text.push_str(&more);
        Ok(())
    }

    pub(super) fn combine_sets(
        &mut self,
        left: &Expr,
        operator: SetOperator,
        right: &Expr,
        focus: &Focus,
    ) -> Result<Sequence> {
        let mut left = self.node_set(left, focus)?;
        let mut right = self.node_set(right, focus)?;
        self.tick_for(left.len() + right.len())?;
        match operator {
            SetOperator::Union => {
                left.append(&mut right);
                make_set(&mut left);
            }
            SetOperator::Intersect => left.retain(|node| right.binary_search(node).is_ok()),
            SetOperator::Except => left.retain(|node| right.binary_search(node).is_err()),
        }
        Sequence::collect(left)
    }

    fn node_set(&mut self, expr: &Expr, focus: &Focus) -> Result<Vec<NodeRef>> {
        let mut nodes = Vec::new();
        for item in self.evaluate(expr, focus)?.iter() {
            let Item::Node(node) = item else {
                let message =
                    format!("`|`, `intersect` and `except` need nodes, and this is {}", item.description());
                let hint = "a comma joins any values, and distinct-values() drops repeats";
                return Err(Error::coded("XPTY0004", message).with_hint(hint).at_offset(expr.at.0));
            };
            nodes.push(node);
        }
        make_set(&mut nodes);
        Ok(nodes)
    }

    pub(super) fn map_of(&mut self, keys_and_values: &[Expr], focus: &Focus) -> Result<Sequence> {
        let mut map = Map::default();
        for entry in keys_and_values.chunks_exact(2) {
            let fault = |code, message: String| Error::coded(code, message).at_offset(entry[0].at.0);
            let Some(key) = self.optional_atomic(&entry[0], "the key of a map", focus)? else {
                return Err(fault("XPTY0004", "the key of a map is empty".into())
                    .with_hint("a name as a key needs quotes"));
            };
            if map.get(&key).is_some() {
                return Err(fault("XQDY0137", format!("the map has the key `{}` twice", key.text())));
            }
            map.put(key, self.evaluate(&entry[1], focus)?)?;
        }
        Ok(map.into())
    }

    pub(super) fn array_of_members(&mut self, members: &[Expr], focus: &Focus) -> Result<Sequence> {
        let mut array = Array::default();
        for member in members {
            array.push(self.evaluate(member, focus)?)?;
        }
        Ok(array.into())
    }

    pub(super) fn array_of_items(&mut self, content: &Expr, focus: &Focus) -> Result<Sequence> {
        let mut array = Array::default();
        for item in self.evaluate(content, focus)?.iter() {
            self.tick()?;
            array.push(item.into())?;
        }
        Ok(array.into())
    }

    /// `a?key`
    pub(super) fn look_up(&mut self, subject: &Expr, key: &LookupKey, focus: &Focus) -> Result<Sequence> {
        let subjects = self.evaluate(subject, focus)?;
        let keys = match key {
            LookupKey::Keys(keys) if !subjects.is_empty() => {
                let keys = self.evaluate(keys, focus)?;
                Some(self.atomize(keys)?)
            }
            LookupKey::Keys(_) | LookupKey::All => None,
        };
        let mut found = SequenceBuilder::default();
        for subject in subjects.iter() {
            self.tick()?;
            match (&subject, &keys) {
                (Item::Map(map), None) => {
                    map.entries().try_for_each(|(_, value)| found.append(value.clone()))?
                }
                (Item::Array(array), None) => {
                    array.members().try_for_each(|member| found.append(member.clone()))?
                }
                (Item::Map(_) | Item::Array(_), Some(keys)) => {
                    for key in keys.iter() {
                        found.append(self.apply(&subject, vec![key.into()])?)?;
                    }
                }
                _ => {
                    let message =
                        format!("`?` needs a map or an array, and this is {}", subject.description());
                    return Err(Error::coded("XPTY0004", message));
                }
            }
        }
        Ok(found.finish())
    }
}

/// Puts nodes in document order, and drops repeats.
#[inline]
pub(super) fn make_set<T: Ord>(nodes: &mut Vec<T>) {
    if !nodes.is_sorted_by(|one, next| one < next) {
        nodes.sort();
        nodes.dedup();
    }
}
