//! What a user should know about a query, whatever its result.

use std::fmt;

/// A remark on a query, with its wording.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Note {
    /// `<`, `>` or the like with a literal that is not a number, which never holds.
    NotANumber(String),
    /// A name that matches nothing where it is used.
    AbsentName(String),
    /// `document()` was given a name that no indexed document has.
    NotIndexed(String),
    /// An aggregate that looks as if it went over all the rows, and is worked out for each.
    PerRow(String),
}

impl Note {
    /// Whether the query probably selects other nodes than were meant. Under `not()`, that may be all of them.
    pub fn is_doubt(&self) -> bool {
        match self {
            Self::NotANumber(_) | Self::NotIndexed(_) => true,
            Self::AbsentName(_) | Self::PerRow(_) => false,
        }
    }

    pub fn messages(notes: &[Self]) -> Vec<String> {
        notes.iter().map(Self::to_string).collect()
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber(text) | Self::AbsentName(text) | Self::NotIndexed(text) | Self::PerRow(text) => {
                f.write_str(text)
            }
        }
    }
}
