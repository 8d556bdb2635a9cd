//! What `.`, `position()` and `last()` are.

use crate::xquery::item::Item;
use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(crate) struct Focus {
    pub subject: Subject,
    /// From 1.
    pub position: usize,
    pub size: usize,
}

/// What `.` is.
#[derive(Clone, Debug, Default)]
pub(crate) enum Subject {
    #[default]
    Absent,
    /// At the top of a query: every document in scope at once.
    Documents,
    Item(Item),
}

impl Focus {
    pub const ABSENT: Self = Self { subject: Subject::Absent, position: 0, size: 0 };

    /// For an item on its own, or one whose position is not asked for.
    #[inline]
    pub fn on(item: impl Into<Item>) -> Self {
        Self::at(item.into(), 1, 1)
    }

    #[inline]
    pub fn at(item: Item, position: usize, size: usize) -> Self {
        Self { subject: Subject::Item(item), position, size }
    }

    /// Fails if there is no focus.
    pub fn present(&self) -> Result<&Self> {
        if matches!(self.subject, Subject::Absent) { Err(Self::absent()) } else { Ok(self) }
    }

    pub fn absent() -> Error {
        Error::coded("XPDY0002", "there is no context item here")
            .with_hint("in a function, start from a parameter, a global variable or collection()")
    }
}
