//! The values that evaluation passes around.
//!
//! An expression is evaluated for a batch of rows at once, so its value is a [`Column`], with a value
//! for each row. A column that has exactly one row stands for the same value in all of them. That is
//! how a constant, or a path that does not depend on the row, is worked out only once.
//!
//! | File | Holds |
//! | --- | --- |
//! | `column` | A column of any type, and one of numbers or truth values |
//! | `texts`, `node_lists` | A column of strings; a column of node sets |
//! | `span` | The stretch of a shared list that belongs to one row |
//! | `keys`, `hash_index` | Values as `=` compares them, and the hash table that finds them |
//! | `tuples` | The nodes of bound variables |
//! | `cell` | One value of a result, as users get it |

mod cell;
mod column;
mod hash_index;
mod keys;
mod node_lists;
mod span;
mod texts;
mod tuples;

pub use cell::Cell;
pub(super) use column::{Column, PerRow, common_rows};
pub(super) use hash_index::HashIndex;
pub(super) use keys::{Key, KeyKind, KeyLists, Keys};
pub(super) use node_lists::{Crowded, MOST_BATCH_NODES, NodeLists, make_set};
pub(super) use span::Span;
pub(super) use texts::Texts;
pub(super) use tuples::Tuples;
