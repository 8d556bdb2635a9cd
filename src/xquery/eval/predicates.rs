//! Predicates, in which a number is a position.

use super::{Evaluator, Focus};
use crate::Result;
use crate::node::Comparison;
use crate::xquery::atomic::Atomic;
use crate::xquery::collation::Collation;
use crate::xquery::core::{Expr, Kind, Manner, Predicate, StepHop};
use crate::xquery::item::{Item, Sequence, SequenceBuilder};
use crate::xquery::nodes::NodeRef;

/// Each look along an axis goes this many times as far as the one before.
const EFFORT_GROWTH: usize = 4;

/// What the value of a predicate lets through.
enum Passing {
    All,
    Nothing,
    /// The item at this position, from 1.
    Position(usize),
}

impl Evaluator<'_> {
    fn passing(&self, value: &Sequence) -> Result<Passing> {
        let number = match value.single() {
            Some(Item::Atomic(number)) if number.is_numeric() => number,
            _ => return Ok(if value.truth()? { Passing::All } else { Passing::Nothing }),
        };
        let position = match number {
            Atomic::Integer(position, _) => usize::try_from(*position).unwrap_or(0),
            other => {
                let nearest = other.number() as usize;
                let collation = Collation::default();
                let whole = Atomic::integer(nearest as i128);
                if other.compare(Comparison::Equal, &whole, self.rules(&collation))? { nearest } else { 0 }
            }
        };
        Ok(if position == 0 { Passing::Nothing } else { Passing::Position(position) })
    }

    /// Whether a predicate lets the item at `position` pass.
    pub fn passes_at(&mut self, predicate: &Expr, position: usize, focus: &Focus) -> Result<bool> {
        let value = self.evaluate(predicate, focus)?;
        Ok(match self.passing(&value).map_err(|error| error.at_offset(predicate.at.0))? {
            Passing::All => true,
            Passing::Nothing => false,
            Passing::Position(wanted) => wanted == position,
        })
    }

    /// The items for which a condition that counts no positions is true.
    pub(super) fn keep(&mut self, items: &Sequence, condition: &Expr) -> Result<Sequence> {
        let mut kept = SequenceBuilder::default();
        for item in items.iter() {
            self.tick()?;
            if self.truth(condition, &Focus::on(item.clone()))? {
                kept.push(item)?;
            }
        }
        Ok(kept.finish())
    }

    fn narrow(&mut self, items: Sequence, predicate: &Predicate) -> Result<Sequence> {
        let at_predicate = |error: crate::Error| error.at_offset(predicate.expr.at.0);
        match predicate.manner {
            _ if items.is_empty() => Ok(items),
            Manner::Test => self.keep(&items, &predicate.expr),
            Manner::Last => Ok(items.part(items.len() - 1..items.len())),
            Manner::Fixed => {
                let value = self.evaluate(&predicate.expr, &Focus::ABSENT)?;
                Ok(match self.passing(&value).map_err(at_predicate)? {
                    Passing::All => items,
                    Passing::Nothing => Sequence::EMPTY,
                    Passing::Position(position) => items.part(position - 1..position),
                })
            }
            Manner::Bounded | Manner::General => {
                let places = match predicate.manner {
                    Manner::Bounded => self.places_within(&predicate.expr)?,
                    _ => 0..items.len(),
                };
                let mut kept = SequenceBuilder::default();
                for (item, position) in
                    items.part(places.clone()).iter().zip(places.start.min(items.len()) + 1..)
                {
                    self.tick()?;
                    if self.passes_at(
                        &predicate.expr,
                        position,
                        &Focus::at(item.clone(), position, items.len()),
                    )? {
                        kept.push(item)?;
                    }
                }
                Ok(kept.finish())
            }
        }
    }

    /// The one position that a predicate takes, if that is known without evaluating anything.
    fn plain_position(&self, predicate: &Predicate) -> Option<usize> {
        let value = match &predicate.expr.kind {
            _ if predicate.manner != Manner::Fixed => return None,
            Kind::Constant(value) => value,
            Kind::Local(slot) => self.slot(*slot),
            _ => return None,
        };
        if let Ok(Passing::Position(position)) = self.passing(value) { Some(position) } else { None }
    }

    /// How many items at the start of a sequence are enough to apply a predicate. It is at least 1.
    fn items_needed(&mut self, predicate: &Predicate) -> Result<usize> {
        Ok(match predicate.manner {
            Manner::Bounded => self.places_within(&predicate.expr)?.end.max(1),
            _ => self.plain_position(predicate).unwrap_or(usize::MAX),
        })
    }

    /// `source[predicate]`
    pub(super) fn pick(&mut self, source: &Expr, predicate: &Predicate, focus: &Focus) -> Result<Sequence> {
        let items = match self.items_needed(predicate)? {
            usize::MAX => self.evaluate(source, focus)?,
            enough => self.leading(source, enough, focus)?,
        };
        self.narrow(items, predicate)
    }

    /// What a step selects from one node. For `following::x[@a][1]` it looks no further than it must.
    pub(super) fn step_from(&mut self, node: &NodeRef, hop: &StepHop) -> Result<Vec<NodeRef>> {
        let tests = hop.predicates.iter().take_while(|predicate| predicate.manner == Manner::Test).count();
        let (tests, others) = hop.predicates.split_at(tests);
        let enough = others.first().map_or(Ok(usize::MAX), |predicate| self.items_needed(predicate))?;
        let mut effort = enough;
        let mut items = loop {
            let reach = &mut self.state.sites[hop.site.0].reach;
            let nearest = self.nodes.nearest(node, hop.step.axis, &hop.step.test, effort, reach)?;
            if hop.predicates.is_empty() {
                return Ok(nearest.nodes);
            }
            self.tick_for(nearest.nodes.len())?;
            let mut items = Sequence::collect(nearest.nodes)?;
            for test in tests {
                items = self.keep(&items, &test.expr)?;
            }
            if nearest.is_complete || items.len() >= enough {
                break items;
            }
            effort = effort.saturating_mul(EFFORT_GROWTH);
        };
        for predicate in others {
            items = self.narrow(items, predicate)?;
        }
        Ok(items.iter().filter_map(|item| item.as_node().cloned()).collect())
    }
}
