//! Binds text to a statement without copying it, which for a long text saves as much memory again.

use std::marker::PhantomData;

use rusqlite::types::{Assign, ToSql};
use rusqlite::{CachedStatement, Result};

/// Text that SQLite reads in place.
struct Lent<'a>(&'a str);

impl ToSql for Lent<'_> {
    #[expect(unsafe_code, reason = "rusqlite has no safe way to bind without a copy")]
    fn to_sql(&self, to: Assign<'_>) -> Result<()> {
        // SAFETY: only `Borrower::lend` makes a `Lent`, from text that outlives the `Borrower`. No other
        // handle can run its statement until it is dropped, which clears the bindings.
        unsafe { to.assign_text(self.0, rusqlite::ffi::SQLITE_STATIC()) }
    }
}

/// A statement that may refer to text which lives for `'text`.
pub(super) struct Borrower<'store, 'text> {
    statement: CachedStatement<'store>,
    /// Invariant, so that `'text` cannot be shortened for one call of `lend`.
    text: PhantomData<fn(&'text str) -> &'text str>,
}

impl<'store, 'text> Borrower<'store, 'text> {
    pub fn new(statement: CachedStatement<'store>) -> Self {
        Self { statement, text: PhantomData }
    }

    pub fn lend(&mut self, place: usize, text: &'text str) -> Result<()> {
        self.statement.raw_bind_parameter(place, Lent(text))
    }

    pub fn bind(&mut self, place: usize, value: impl ToSql) -> Result<()> {
        self.statement.raw_bind_parameter(place, value)
    }

    pub fn execute(&mut self) -> Result<()> {
        self.statement.raw_execute().map(drop)
    }
}

impl Drop for Borrower<'_, '_> {
    fn drop(&mut self) {
        self.statement.clear_bindings();
    }
}
