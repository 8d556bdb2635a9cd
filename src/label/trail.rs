//! Text that grows by one piece for each level of the tree.

use std::fmt::{Display, Write};

/// The pieces from the root to the current element. They share one buffer, so memory is linear in depth.
#[derive(Debug, Default)]
pub(super) struct Trail {
    text: String,
    /// Where each level's piece ends.
    ends: Vec<usize>,
}

impl Trail {
    /// Keeps the pieces above `depth`, appends `piece` and gives the whole text.
    pub fn step(&mut self, depth: usize, piece: impl Display) -> &str {
        self.ends.truncate(depth);
        self.text.truncate(self.ends.last().copied().unwrap_or(0));
        // Writing to a `String` cannot fail.
        let _ = write!(self.text, "{piece}");
        self.ends.push(self.text.len());
        &self.text
    }
}
