//! Whether a value has a type.

use super::{ItemType, NodeTest, SequenceType};
use crate::Result;
use crate::xquery::atomic::AtomicType;
use crate::xquery::item::{Array, Item, Map, Sequence};
use crate::xquery::nodes::Nodes;
use crate::xquery::with_stack;

impl SequenceType {
    /// `instance of`
    pub fn matches(&self, value: &Sequence, nodes: &mut Nodes<'_>) -> Result<bool> {
        if !self.occurrence.allows(value.len()) {
            return Ok(false);
        }
        if matches!(self.item, ItemType::Any) {
            return Ok(true);
        }
        let Some(items) = value.as_slice() else {
            // The integers of a range all have the same type.
            return self.item.matches(&0_i128.into(), nodes);
        };
        for item in items {
            if !self.item.matches(item, nodes)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn matches_each<'v>(
        &self,
        values: impl Iterator<Item = &'v Sequence>,
        nodes: &mut Nodes<'_>,
    ) -> Result<bool> {
        if self.is_any() {
            return Ok(true);
        }
        with_stack(|| {
            for value in values {
                if !self.matches(value, nodes)? {
                    return Ok(false);
                }
            }
            Ok(true)
        })
    }
}

impl ItemType {
    #[inline]
    pub fn matches(&self, item: &Item, nodes: &mut Nodes<'_>) -> Result<bool> {
        match (item, self) {
            (_, Self::Any) | (Item::Node(_), Self::Node(NodeTest::Any)) => Ok(true),
            (Item::Atomic(value), Self::Atomic(wanted)) => Ok(value.atomic_type().derives_from(*wanted)),
            (Item::Node(node), Self::Node(test)) => nodes.passes(node, test),
            (Item::Map(map), _) => self.matches_map(map, nodes),
            (Item::Array(array), _) => self.matches_array(array, nodes),
            (Item::Function(function), Self::Function(wanted)) => {
                Ok(wanted.as_ref().is_none_or(|wanted| function.signature.is_subtype_of(wanted)))
            }
            (Item::Atomic(_) | Item::Node(_) | Item::Function(_), _) => Ok(false),
        }
    }

    fn matches_map(&self, map: &Map, nodes: &mut Nodes<'_>) -> Result<bool> {
        let values = map.entries().map(|(_, value)| value);
        match self {
            Self::Any | Self::Function(None) => Ok(true),
            Self::Map { key: key_type, value: value_type } => {
                let keys_match = *key_type == AtomicType::AnyAtomic
                    || map.entries().all(|(key, _)| key.atomic_type().derives_from(*key_type));
                Ok(keys_match && value_type.matches_each(values, nodes)?)
            }
            // As a function, a map gives nothing for a key that it lacks.
            Self::Function(Some(signature)) => Ok(signature.passes_only(AtomicType::AnyAtomic)
                && signature.result.occurrence.allows(0)
                && signature.result.matches_each(values, nodes)?),
            Self::Atomic(_) | Self::Node(_) | Self::Array(_) => Ok(false),
        }
    }

    fn matches_array(&self, array: &Array, nodes: &mut Nodes<'_>) -> Result<bool> {
        match self {
            Self::Any | Self::Function(None) => Ok(true),
            Self::Array(member_type) => member_type.matches_each(array.members(), nodes),
            Self::Function(Some(signature)) => Ok(signature.passes_only(AtomicType::Integer)
                && signature.result.matches_each(array.members(), nodes)?),
            Self::Atomic(_) | Self::Node(_) | Self::Map { .. } => Ok(false),
        }
    }
}
