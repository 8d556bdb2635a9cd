//! What every iterator of results is made of.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use metid::{Cell, TableBuilder};
use pyo3::prelude::*;

use crate::errors::{OrRaise, raise};
use crate::session::{Held, Session, lock};
use crate::wording;

/// An iterator that gives up its snapshot at its end, and never passes off a failure as its end.
pub struct Cursor<I: Send + 'static> {
    held: Held<I>,
    read_notes: fn(&I) -> Vec<String>,
    final_notes: Mutex<Vec<String>>,
    failed: AtomicBool,
    /// The items that were left when Arrow first asked. Some readers ask once more, after the schema.
    rest_as_table: OnceLock<metid::Table>,
}

impl<I: Send + 'static> Cursor<I> {
    pub fn new(session: &Arc<Session>, iterator: I, read_notes: fn(&I) -> Vec<String>) -> Self {
        Self {
            held: session.hold(iterator),
            read_notes,
            final_notes: Mutex::default(),
            failed: false.into(),
            rest_as_table: OnceLock::new(),
        }
    }

    pub fn advance<T: Send>(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&mut I) -> Option<metid::Result<T>> + Send,
    ) -> PyResult<Option<T>> {
        // `list(results)` runs no bytecode, so nothing else would look for Ctrl-C between short steps.
        py.check_signals().inspect_err(|_| self.failed.store(true, Relaxed))?;
        if self.failed.load(Relaxed) {
            self.held.session.check(py)?;
            return Err(raise(py, "Error", "these results were cut short by an error; run the query again"));
        }
        let item = self.held.with_slot(py, |slot| {
            self.failed.store(true, Relaxed);
            let item = slot.as_mut().and_then(step).transpose()?;
            if let Some(ended) = slot.take_if(|_| item.is_none()) {
                *lock(&self.final_notes) = (self.read_notes)(&ended);
            }
            Ok(item)
        })?;
        self.failed.store(false, Relaxed);
        Ok(item)
    }

    pub fn session(&self) -> &Arc<Session> {
        &self.held.session
    }

    pub fn count(&self, py: Python<'_>, total: fn(&mut I) -> metid::Result<u64>) -> PyResult<u64> {
        Ok(self.use_up(py, total)?.unwrap_or(0))
    }

    /// What `consume` makes of the items not yet taken. `None` if the iterator has ended already.
    pub fn use_up<T: Send>(
        &self,
        py: Python<'_>,
        consume: fn(&mut I) -> metid::Result<T>,
    ) -> PyResult<Option<T>> {
        let made = self.advance(py, |iterator| Some(consume(iterator)))?;
        self.release(py)?;
        Ok(made)
    }

    /// Uses up the items not yet taken, and makes a row of each.
    pub fn table(
        &self,
        py: Python<'_>,
        columns: impl IntoIterator<Item = impl Into<String>>,
        row: fn(I::Item) -> metid::Result<Vec<Cell>>,
    ) -> PyResult<&metid::Table>
    where
        I: Iterator,
    {
        if let Some(table) = self.rest_as_table.get() {
            return Ok(table);
        }
        let mut builder = TableBuilder::new(columns).or_raise(py)?;
        self.advance(py, |items| Some(items.try_for_each(|item| builder.push(row(item)?))))?;
        self.release(py)?;
        let table = builder.finish().or_raise(py)?;
        Ok(self.rest_as_table.get_or_init(|| table))
    }

    /// Hands over the items not yet taken, to make other results of them.
    pub fn convert<T: Send>(
        &self,
        py: Python<'_>,
        make: impl FnOnce(I) -> metid::Result<T> + Send,
    ) -> PyResult<T> {
        let made = self.held.with_slot(py, |slot| {
            let Some(items) = slot.take() else { return Ok(None) };
            *lock(&self.final_notes) = (self.read_notes)(&items);
            self.failed.store(true, Relaxed);
            let made = make(items)?;
            self.failed.store(false, Relaxed);
            Ok(Some(made))
        })?;
        made.ok_or_else(|| raise(py, "Error", "these results have been used up; run the query again"))
    }

    /// Gives up the snapshot of an iterator that has been used up.
    fn release(&self, py: Python<'_>) -> PyResult<()> {
        self.advance::<()>(py, |_| None).map(drop)
    }

    pub fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.held.with_slot(py, |slot| {
            let notes = slot.as_ref().map_or_else(|| lock(&self.final_notes).clone(), self.read_notes);
            Ok(wording::notes(&notes))
        })
    }
}
