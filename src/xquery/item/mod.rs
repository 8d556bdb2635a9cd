//! The values of expressions: sequences of items.
//!
//! | File | Holds |
//! | --- | --- |
//! | `sequence` | A sequence, and how one is built within the budget |
//! | `map`, `array`, `function` | The three kinds of item that can be called |
//! | `shared` | What maps and arrays are made of |
//! | `types` | Sequence types, and which values match them |

mod array;
mod function;
mod map;
mod sequence;
mod shared;
mod types;

use std::sync::Arc;

pub(crate) use array::Array;
pub(crate) use function::{Callee, Function};
pub(crate) use map::Map;
pub(crate) use sequence::{Sequence, SequenceBuilder};
pub(crate) use types::{ItemType, NodeTest, Occurrence, SequenceType, Signature, parse_signature};

use super::atomic::{Atomic, Text};
use super::nodes::NodeRef;

/// Cloning one is cheap.
#[derive(Clone, Debug)]
pub(crate) enum Item {
    Atomic(Atomic),
    Node(NodeRef),
    Map(Map),
    Array(Array),
    Function(Arc<Function>),
}

impl Item {
    #[inline]
    pub fn as_atomic(&self) -> Option<&Atomic> {
        if let Self::Atomic(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn as_node(&self) -> Option<&NodeRef> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    /// As [`Sequence::is_identical`].
    #[inline]
    pub fn is_identical(&self, other: &Self) -> bool {
        use Atomic::{Boolean, Double, Integer, String, Untyped};
        match (self, other) {
            (Self::Node(one), Self::Node(other)) => one == other,
            (Self::Function(one), Self::Function(other)) => Arc::ptr_eq(one, other),
            (Self::Atomic(one), Self::Atomic(other)) => match (one, other) {
                (Untyped(one), Untyped(other)) => Arc::ptr_eq(one, other),
                (String(one, kind), String(other, other_kind)) => {
                    Arc::ptr_eq(one, other) && kind == other_kind
                }
                (Integer(one, kind), Integer(other, other_kind)) => one == other && kind == other_kind,
                (Double(one), Double(other)) => one.to_bits() == other.to_bits(),
                (Boolean(one), Boolean(other)) => one == other,
                _ => false,
            },
            _ => false,
        }
    }

    /// About how many bytes keeping it takes that no `Charge` has taken yet. What is shared is divided
    /// among those who share it.
    #[inline]
    pub fn weight(&self) -> usize {
        let beyond_itself = match self {
            Self::Atomic(Atomic::Untyped(text) | Atomic::String(text, _) | Atomic::AnyUri(text)) => {
                text.len() / Arc::strong_count(text)
            }
            Self::Atomic(Atomic::Binary(bytes, _)) => bytes.len() / Arc::strong_count(bytes),
            Self::Atomic(_) => 0,
            Self::Node(node) => node.weight(),
            Self::Map(map) => map.weight(),
            Self::Array(array) => array.weight(),
            Self::Function(_) => 0,
        };
        size_of::<Self>() + beyond_itself
    }

    /// What sort of item it is, for an error: "an xs:integer", "a map".
    pub fn description(&self) -> String {
        match self {
            Self::Atomic(value) => format!("an xs:{}", value.atomic_type().name()),
            Self::Node(node) => node.description().into(),
            Self::Map(_) => "a map".into(),
            Self::Array(_) => "an array".into(),
            Self::Function(_) => "a function".into(),
        }
    }
}

/// Lets each of these types become an item, and a sequence of that one item.
macro_rules! item_from {
    ($($kind:ty => $make:expr),* $(,)?) => {$(
        impl From<$kind> for Item {
            #[inline]
            fn from(value: $kind) -> Self {
                $make(value)
            }
        }

        impl From<$kind> for Sequence {
            #[inline]
            fn from(value: $kind) -> Self {
                Item::from(value).into()
            }
        }
    )*};
}

item_from! {
    Atomic => Item::Atomic,
    NodeRef => Item::Node,
    Map => Item::Map,
    Array => Item::Array,
    Function => |function| Item::Function(Arc::new(function)),
    bool => |truth| Item::Atomic(Atomic::Boolean(truth)),
    f64 => |number| Item::Atomic(Atomic::Double(number)),
    i128 => |number| Item::Atomic(Atomic::integer(number)),
    usize => |number| Item::Atomic(Atomic::integer(number as i128)),
    &str => |text| Item::Atomic(Atomic::string(text)),
    String => |text| Item::Atomic(Atomic::string(text)),
    Text => |text| Item::Atomic(Atomic::string(text)),
}

impl Atomic {
    /// A number from XPath 1.0 or a caller, who have only doubles: an integer if it is exactly one.
    pub fn whole_or_double(number: f64) -> Self {
        /// Beyond this, not every integer is a double.
        const EXACT: f64 = (1_u64 << 53) as f64;
        if number.fract() == 0.0 && number.abs() <= EXACT {
            Self::integer(number as i128)
        } else {
            Self::Double(number)
        }
    }
}
