//! How ids are spaced, and how they pass to and from SQLite.

use rusqlite::types::{Assign, FromSql, FromSqlResult, ToSql, ValueRef};

use crate::node::{DocumentId, ElementId, NameId, PathId, Side};
use crate::xml::Version;

/// The space between the ids of neighbouring elements in a fresh document. Wider gaps would postpone
/// renumbering, but lengthen every delta in the groups and the word index.
pub(super) const STEP: i64 = 8;

/// An element's position, from 1, among the elements of its document when that was loaded. It is `None` for
/// an id that no load gives. Once the document has been saved or renumbered, it is only a guess.
pub(crate) fn loaded_position(id: ElementId) -> Option<u32> {
    let step = STEP as u32;
    id.offset().is_multiple_of(step).then(|| id.offset() / step)
}

macro_rules! stored_as_number {
    ($($id:ty),*) => {$(
        impl ToSql for $id {
            #[inline]
            fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
                self.number().to_sql(to)
            }
        }

        impl FromSql for $id {
            #[inline]
            fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
                FromSql::column_result(value).map(Self::from_number)
            }
        }
    )*};
}

macro_rules! row_ids {
    ($($(#[$comment:meta])* $id:ident),*) => {$(
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $id(i64);

        impl $id {
            pub(super) fn from_number(number: i64) -> Self {
                Self(number)
            }

            fn number(self) -> i64 {
                self.0
            }
        }
    )*};
}

row_ids!(
    /// A row of `source`.
    SourceId,
    /// A row of `reading`.
    ReadingId,
    /// A row of `dump`.
    DumpId,
    /// A row of `shelf`.
    ShelfId
);

stored_as_number!(ElementId, DocumentId, PathId, NameId, SourceId, ReadingId, DumpId, ShelfId);

/// The column `side` of `remark` is 0 for the head and 1 for the tail.
impl ToSql for Side {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        (*self == Self::Tail).to_sql(to)
    }
}

impl FromSql for Side {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        Ok(if bool::column_result(value)? { Self::Tail } else { Self::Head })
    }
}

/// The columns `xml_1_1` are 0 for XML 1.0.
impl ToSql for Version {
    fn to_sql(&self, to: Assign<'_>) -> rusqlite::Result<()> {
        (*self == Self::V1_1).to_sql(to)
    }
}

impl FromSql for Version {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        Ok(if bool::column_result(value)? { Self::V1_1 } else { Self::V1_0 })
    }
}
