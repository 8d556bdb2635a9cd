//! The table `block`, which holds the groups: for each path, its nodes in document order. Each node is
//! one *entry*, and each row of the table is a *block* of entries. Queries read them through `node::Groups`.
//!
//! | File | Holds |
//! | --- | --- |
//! | `coding` | The bytes of one block |
//! | `read` | Reading blocks, and the cache of those read |
//! | `write` | Adding entries to a group and removing them |

mod coding;
mod read;
mod write;

pub(super) use coding::decode;
pub(super) use read::BlockCache;
pub(super) use write::WaitingEntries;
