//! What maps and arrays are made of. A changed copy of one shares nearly all its memory with the original, so
//! a query that adds a million entries one at a time does not copy a million maps.
//!
//! | File | Holds |
//! | --- | --- |
//! | `list` | Values by their place |
//! | `places` | Places by the hash of a key |
//! | `cost` | How memory that many copies share counts against the budget once |

mod cost;
mod list;
mod places;

pub(super) use list::{Element, SharedList};
pub(super) use places::{KeyHash, Places};

/// Whether two maps or arrays are joined more quickly by putting the earlier in front of the later than by
/// copying the later. An addition at the front costs several times as much as one at the end.
pub(super) fn is_far_longer(later: usize, earlier: usize) -> bool {
    const FACTOR: usize = 16;
    later / FACTOR > earlier
}
