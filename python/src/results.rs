//! The lazy iterators that queries return.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use metid::Value;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyString};

use crate::errors::{OrRaise, raise};
use crate::hit::{Hit, Match};
use crate::question::Asked;
use crate::records::{self, Object};
use crate::session::{Held, Session, lock};
use crate::{table, wording};

/// An iterator that gives up its snapshot at its end, and never passes off a failure as its end.
pub struct Cursor<I: Send + 'static> {
    held: Held<I>,
    read_notes: fn(&I) -> Vec<String>,
    final_notes: Mutex<Vec<String>>,
    failed: AtomicBool,
}

impl<I: Send + 'static> Cursor<I> {
    pub fn new(session: &Arc<Session>, iterator: I, read_notes: fn(&I) -> Vec<String>) -> Self {
        Self { held: session.hold(iterator), read_notes, final_notes: Mutex::default(), failed: false.into() }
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

    fn count(&self, py: Python<'_>, total: fn(&mut I) -> metid::Result<u64>) -> PyResult<u64> {
        let count = self.advance(py, |iterator| Some(total(iterator)))?;
        self.advance::<()>(py, |_| None)?;
        Ok(count.unwrap_or(0))
    }

    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.held.with_slot(py, |slot| {
            let notes = slot.as_ref().map_or_else(|| lock(&self.final_notes).clone(), self.read_notes);
            Ok(notes.iter().map(|note| wording::for_python(note)).collect())
        })
    }
}

/// What an XPath evaluates to.
pub fn value<'py>(py: Python<'py>, session: &Arc<Session>, value: Value) -> Object<'py> {
    match value {
        Value::Nodes(hits) => Hits::new(session, hits).into_bound_py_any(py),
        Value::Number(number) => number.into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Boolean(truth) => truth.into_bound_py_any(py),
        _ => Err(raise(py, "QueryError", "Python has no type for the value of this query")),
    }
}

/// An iterator of `Hit`, in document order.
#[pyclass(frozen, module = "metid")]
pub struct Hits(Cursor<metid::Hits>, Asked);

impl Hits {
    pub fn new(session: &Arc<Session>, hits: metid::Hits) -> Self {
        Self(Cursor::new(session, hits, metid::Hits::notes), Asked::default())
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self(self.0, asked)
    }
}

#[pymethods]
impl Hits {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Hit>> {
        Ok(self.0.advance(py, Iterator::next)?.map(|hit| Hit::new(&self.0.held.session, hit)))
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.1.explain(py)
    }

    /// The query as one statement that any SQLite runs on the index file.
    fn sql(&self, py: Python<'_>) -> PyResult<String> {
        self.1.sql(py)
    }

    /// Count, and use up, the hits not yet taken. It is much faster than taking them.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.count(py, metid::Hits::total)
    }

    /// What to know about the hits so far, such as a misspelled name that explains why there are none.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.notes(py)
    }
}

/// An iterator of `Match`, best first.
#[pyclass(frozen, module = "metid")]
pub struct Matches(Cursor<metid::Matches>, Asked);

impl Matches {
    pub fn new(session: &Arc<Session>, matches: metid::Matches) -> Self {
        Self(Cursor::new(session, matches, metid::Matches::notes), Asked::default())
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self(self.0, asked)
    }
}

#[pymethods]
impl Matches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Py<Match>>> {
        let found = self.0.advance(py, |matches| matches.next().map(Ok))?;
        found.map(|found| Match::create(py, &self.0.held.session, found)).transpose()
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.1.explain(py)
    }

    /// Count, and use up, the matches not yet taken.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.count(py, |matches| Ok(matches.len() as u64))
    }

    /// What to know about the search, such as the stop words that it left out.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.notes(py)
    }
}

/// An iterator of dicts, one for each row, which `pandas.DataFrame` takes as it is.
#[pyclass(frozen, module = "metid")]
pub struct Rows {
    cursor: Cursor<metid::Rows>,
    columns: Vec<Py<PyString>>,
    asked: Asked,
    /// The rows that were left when Arrow first asked. Some readers ask once more, after the schema.
    table: OnceLock<metid::Table>,
}

impl Rows {
    pub fn new(py: Python<'_>, session: &Arc<Session>, rows: metid::Rows) -> Self {
        let columns = rows.columns().iter().map(|name| PyString::new(py, name).unbind()).collect();
        Self {
            cursor: Cursor::new(session, rows, metid::Rows::notes),
            columns,
            asked: Asked::default(),
            table: OnceLock::new(),
        }
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self { asked, ..self }
    }

    fn table(&self, py: Python<'_>) -> PyResult<&metid::Table> {
        if let Some(table) = self.table.get() {
            return Ok(table);
        }
        let table = match self.cursor.advance(py, |rows| Some(rows.to_table()))? {
            Some(table) => table,
            None => {
                let names = self.columns.iter().map(|name| name.bind(py).to_string());
                metid::TableBuilder::new(names).and_then(metid::TableBuilder::finish).or_raise(py)?
            }
        };
        self.cursor.advance::<()>(py, |_| None)?;
        Ok(self.table.get_or_init(|| table))
    }
}

#[pymethods]
impl Rows {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(cells) = self.cursor.advance(py, Iterator::next)? else { return Ok(None) };
        let row = PyDict::new(py);
        for (name, cell) in self.columns.iter().zip(cells) {
            row.set_item(name, records::cell(py, cell)?)?;
        }
        Ok(Some(row))
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.asked.explain(py)
    }

    /// The rows not yet taken, as Arrow batches. A column that ever has a list has one in every row.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        table::arrow_stream(py, self.table(py)?)
    }

    /// The same as a pandas DataFrame whose columns rest on Arrow. It needs pyarrow.
    fn to_pandas<'py>(this: &Bound<'py, Self>) -> Object<'py> {
        table::to_pandas(this.as_any())
    }

    /// Write the same to a Parquet file, whole or not at all, and return the number of rows.
    fn to_parquet(&self, py: Python<'_>, path: PathBuf) -> PyResult<u64> {
        let rows = self.table(py)?;
        py.detach(|| table::save_parquet(rows, path)).or_raise(py)
    }

    /// The keys of every row, in order.
    #[getter]
    fn columns(&self) -> &[Py<PyString>] {
        &self.columns
    }

    /// Count, and use up, the rows not yet taken.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.cursor.count(py, metid::Rows::total)
    }

    /// What to know about the rows so far, such as references to documents that are not indexed.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.cursor.notes(py)
    }
}

type Listing = Box<dyn Iterator<Item = metid::Result<metid::Document>> + Send>;

/// An iterator of `Document`, in index order.
#[pyclass(frozen, module = "metid._native")]
pub struct Documents(Cursor<Listing>);

impl Documents {
    pub fn new(session: &Arc<Session>, listing: Listing) -> Self {
        Self(Cursor::new(session, listing, |_| Vec::new()))
    }
}

#[pymethods]
impl Documents {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.advance(py, Iterator::next)?.map(|document| records::document(py, document)).transpose()
    }
}
