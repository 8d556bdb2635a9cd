//! The lazy result of an XQuery.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyList};

use crate::cursor::Cursor;
use crate::native::Recipe;
use crate::question::Asked;
use crate::records::Object;
use crate::results::Rows;
use crate::session::Session;
use crate::table;

/// An iterator of Python's own values, with a `Hit` for a node of the index and a `NewNode` for any other.
#[pyclass(frozen, module = "metid")]
pub struct Items {
    cursor: Cursor<metid::Items>,
    asked: Asked,
    /// The items that were left when rows were first asked for.
    rest_as_rows: OnceLock<Py<Rows>>,
}

impl Items {
    pub fn new(session: &Arc<Session>, items: metid::Items, asked: Asked) -> Self {
        let cursor = Cursor::new(session, items, metid::Items::notes);
        Self { cursor, asked, rest_as_rows: OnceLock::new() }
    }

    /// Uses up the items not yet taken.
    pub fn to_list<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let list = PyList::empty(py);
        while let Some(value) = self.__next__(py)? {
            list.append(value)?;
        }
        Ok(list)
    }

    fn rest_as_rows(&self, py: Python<'_>) -> PyResult<&Py<Rows>> {
        if let Some(rows) = self.rest_as_rows.get() {
            return Ok(rows);
        }
        let rows = self.cursor.convert(py, metid::Items::into_rows)?;
        let rows = Py::new(py, Rows::new(py, self.cursor.session(), rows))?;
        Ok(self.rest_as_rows.get_or_init(|| rows))
    }
}

#[pymethods]
impl Items {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let session = self.cursor.session();
        let recipe = self.cursor.advance(py, |items| Some(items.next()?.and_then(Recipe::of)))?;
        recipe.map(|recipe| recipe.make(py, session)).transpose()
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.asked.explain(py)
    }

    /// Use up the items not yet taken, and write them by the serialization parameters of the query's prolog.
    /// The bytes are UTF-8 unless those name another encoding.
    fn serialize<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = self.cursor.use_up(py, metid::Items::serialize)?;
        Ok(PyBytes::new(py, &bytes.unwrap_or_default()))
    }

    /// Use up the items not yet taken, and give a flat row for each. The keys of maps are the columns, and
    /// anything else is in the column `value`.
    fn rows(&self, py: Python<'_>) -> PyResult<Py<Rows>> {
        Ok(self.rest_as_rows(py)?.clone_ref(py))
    }

    /// Those rows as Arrow batches.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        table::arrow_stream(py, self.rest_as_rows(py)?.get().table(py)?)
    }

    /// The same as a pandas DataFrame whose columns rest on Arrow. It needs pyarrow.
    fn to_pandas<'py>(this: &Bound<'py, Self>) -> Object<'py> {
        table::to_pandas(this.as_any())
    }

    /// Write the same to a Parquet file, whole or not at all, and return the number of rows.
    fn to_parquet(&self, py: Python<'_>, path: PathBuf) -> PyResult<u64> {
        self.rest_as_rows(py)?.get().to_parquet(py, path)
    }

    /// Count, and use up, the items not yet taken. It can be much faster than taking them.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.cursor.count(py, metid::Items::total)
    }

    /// What to know about the items so far, such as a misspelled name, and what `trace()` was given.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let mut notes = self.cursor.notes(py)?;
        if let Some(rows) = self.rest_as_rows.get() {
            let later_notes = rows.get().notes(py)?;
            notes.retain(|note| !later_notes.contains(note));
            notes.extend(later_notes);
        }
        Ok(notes)
    }
}
