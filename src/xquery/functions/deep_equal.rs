//! The comparison of `deep-equal()`, as a loop, since documents, maps and arrays can be nested to any depth.

use crate::node::Kind;
use crate::xquery::atomic::{QName, Rules, Text};
use crate::xquery::eval::Evaluator;
use crate::xquery::item::{Item, Sequence};
use crate::xquery::nodes::{NodeRef, Nodes};
use crate::{Error, Result};

/// It fails with `FOTY0015` if it comes to a function before it has found a difference.
pub(super) fn deep_equal(
    evaluator: &mut Evaluator<'_>,
    left: &Sequence,
    right: &Sequence,
    rules: Rules<'_>,
) -> Result<bool> {
    let mut comparer = Comparer { rules, waiting: Vec::new() };
    if !comparer.add(left.clone(), right.clone()) {
        return Ok(false);
    }
    while let Some(pair) = comparer.waiting.last_mut() {
        evaluator.tick()?;
        let Some((left, right)) = pair.left.get(pair.compared).zip(pair.right.get(pair.compared)) else {
            comparer.waiting.pop();
            continue;
        };
        pair.compared += 1;
        if !comparer.items_agree(&left, &right, &mut evaluator.nodes)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Each of its methods returns false if it finds a difference, and leaves what is nested for later.
struct Comparer<'r> {
    rules: Rules<'r>,
    waiting: Vec<Pair>,
}

/// Two sequences of the same length.
struct Pair {
    left: Sequence,
    right: Sequence,
    /// How many items of each have been looked at.
    compared: usize,
}

struct Attribute {
    name: QName,
    value: Text,
}

impl Comparer<'_> {
    fn add(&mut self, left: Sequence, right: Sequence) -> bool {
        let lengths_agree = left.len() == right.len();
        self.waiting.push(Pair { left, right, compared: 0 });
        lengths_agree
    }

    fn items_agree(&mut self, left: &Item, right: &Item, nodes: &mut Nodes<'_>) -> Result<bool> {
        Ok(match (left, right) {
            (Item::Function(_), _) | (_, Item::Function(_)) => {
                return Err(Error::coded("FOTY0015", "deep-equal() cannot compare a function"));
            }
            (Item::Atomic(left), Item::Atomic(right)) => left.is_same(right, self.rules),
            (Item::Node(left), Item::Node(right)) => left == right || self.nodes_agree(left, right, nodes)?,
            (Item::Map(left), Item::Map(right)) => {
                left.len() == right.len()
                    && left.entries().rev().all(|(key, value)| {
                        right.get(key).is_some_and(|other| self.add(value.clone(), other.clone()))
                    })
            }
            (Item::Array(left), Item::Array(right)) => {
                let mut pairs = left.members().rev().zip(right.members().rev());
                left.len() == right.len() && pairs.all(|(left, right)| self.add(left.clone(), right.clone()))
            }
            (Item::Atomic(_) | Item::Node(_) | Item::Map(_) | Item::Array(_), _) => false,
        })
    }

    fn nodes_agree(&mut self, left: &NodeRef, right: &NodeRef, nodes: &mut Nodes<'_>) -> Result<bool> {
        if left.kind() != right.kind() || nodes.name(left)? != nodes.name(right)? {
            return Ok(false);
        }
        Ok(match left.kind() {
            Kind::Element if !self.attributes_agree(left, right, nodes)? => false,
            Kind::Document | Kind::Element => self.add(content(left, nodes)?, content(right, nodes)?),
            Kind::Namespace => nodes.string(left)? == nodes.string(right)?,
            Kind::Attribute | Kind::Text | Kind::Comment | Kind::Instruction => {
                self.rules.collation.compare(&nodes.string(left)?, &nodes.string(right)?).is_eq()
            }
        })
    }

    fn attributes_agree(&self, left: &NodeRef, right: &NodeRef, nodes: &mut Nodes<'_>) -> Result<bool> {
        let left = sorted_attributes(left, nodes)?;
        let right = sorted_attributes(right, nodes)?;
        let agree = |(left, right): (&Attribute, &Attribute)| {
            left.name == right.name && self.rules.collation.compare(&left.value, &right.value).is_eq()
        };
        Ok(left.len() == right.len() && left.iter().zip(&right).all(agree))
    }
}

/// The children that count, which comments and instructions do not.
fn content(parent: &NodeRef, nodes: &mut Nodes<'_>) -> Result<Sequence> {
    let children = nodes.children(parent)?.into_iter();
    Sequence::collect(children.filter(|child| matches!(child.kind(), Kind::Element | Kind::Text)))
}

fn sorted_attributes(element: &NodeRef, nodes: &mut Nodes<'_>) -> Result<Vec<Attribute>> {
    let mut attributes = Vec::new();
    for node in nodes.attributes(element)? {
        if let Some(name) = nodes.name(&node)? {
            attributes.push(Attribute { name, value: nodes.string(&node)? });
        }
    }
    attributes
        .sort_by(|a, b| a.name.local().cmp(b.name.local()).then_with(|| a.name.uri().cmp(b.name.uri())));
    Ok(attributes)
}
