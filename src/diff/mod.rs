//! What changed between two versions of a document, as people would put it.
//!
//! `compare` serves a save, which must keep spelling and knows where each element came from. Here spelling is
//! no change, and only ids and content can say which node became which.
//!
//! | File | Answers |
//! | --- | --- |
//! | `options` | What counts as a change, and what identifies an element? |
//! | `side` | What does each node of one version mean? |
//! | `pairing` | Which sibling became which? |
//! | `family` | What has become of each child of a node? |
//! | `walk`, `change` | Which nodes were inserted, deleted, changed or moved? |

mod change;
mod family;
mod options;
mod pairing;
mod side;
mod walk;

pub(crate) use change::Change;
pub use options::DiffOptions;
pub(crate) use options::Rules;
pub(crate) use pairing::pair_up;
pub(crate) use side::Side;
pub(crate) use walk::changes;
