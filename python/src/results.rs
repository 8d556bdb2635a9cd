//! The lazy iterators that queries return.

use std::path::PathBuf;
use std::sync::Arc;

use metid::{Cell, Value};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyString};

use crate::arguments::{Compiler, Pairs, Scalar};
use crate::cursor::Cursor;
use crate::errors::{OrRaise, raise};
use crate::hit::{Hit, Match};
use crate::items::Items;
use crate::question::Asked;
use crate::records::{self, Object};
use crate::session::Session;
use crate::{cells, table};

/// What an XPath evaluates to.
pub fn value<'py>(py: Python<'py>, session: &Arc<Session>, value: Value) -> Object<'py> {
    match value {
        Value::Nodes(hits) => Hits::new(session, hits).into_bound_py_any(py),
        Value::Items(items) => Ok(Items::new(session, items, Asked::default()).to_list(py)?.into_any()),
        Value::Number(number) => number.into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Boolean(truth) => truth.into_bound_py_any(py),
        _ => Err(raise(py, "QueryError", "Python has no type for the value of this query")),
    }
}

/// An iterator of `Hit`, in document order.
#[pyclass(frozen, module = "metid")]
pub struct Hits {
    cursor: Cursor<metid::Hits>,
    asked: Asked,
}

impl Hits {
    pub fn new(session: &Arc<Session>, hits: metid::Hits) -> Self {
        Self { cursor: Cursor::new(session, hits, metid::Hits::notes), asked: Asked::default() }
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self { asked, ..self }
    }

    fn table(&self, py: Python<'_>) -> PyResult<&metid::Table> {
        self.cursor.table(py, cells::HIT_COLUMNS, |hit| cells::of_hit(&hit?))
    }
}

#[pymethods]
impl Hits {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Hit>> {
        Ok(self.cursor.advance(py, Iterator::next)?.map(|hit| Hit::new(self.cursor.session(), hit)))
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.asked.explain(py)
    }

    /// The query as one statement that any SQLite runs on the index file.
    fn sql(&self, py: Python<'_>) -> PyResult<String> {
        self.asked.sql(py)
    }

    /// The hits not yet taken, as Arrow batches with a row for each.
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

    /// Count, and use up, the hits not yet taken. It is much faster than taking them.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.cursor.count(py, metid::Hits::total)
    }

    /// What to know about the hits so far, such as a misspelled name that explains why there are none.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.cursor.notes(py)
    }
}

/// An iterator of `Match`, best first.
#[pyclass(frozen, module = "metid")]
pub struct Matches {
    cursor: Cursor<metid::Matches>,
    asked: Asked,
}

impl Matches {
    pub fn new(session: &Arc<Session>, matches: metid::Matches) -> Self {
        Self { cursor: Cursor::new(session, matches, metid::Matches::notes), asked: Asked::default() }
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self { asked, ..self }
    }

    fn as_table(&self, py: Python<'_>) -> PyResult<&metid::Table> {
        self.cursor.table(py, cells::match_columns(), |found| cells::of_match(&found))
    }
}

#[pymethods]
impl Matches {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Py<Match>>> {
        let found = self.cursor.advance(py, |matches| matches.next().map(Ok))?;
        found.map(|found| Match::create(py, self.cursor.session(), found)).transpose()
    }

    /// Run the query again, and describe how. The wording is for people and may change.
    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.asked.explain(py)
    }

    /// The matches not yet taken, as Arrow batches with a row for each.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        table::arrow_stream(py, self.as_table(py)?)
    }

    /// The same as a pandas DataFrame whose columns rest on Arrow. It needs pyarrow.
    fn to_pandas<'py>(this: &Bound<'py, Self>) -> Object<'py> {
        table::to_pandas(this.as_any())
    }

    /// Write the same to a Parquet file, whole or not at all, and return the number of rows.
    fn to_parquet(&self, py: Python<'_>, path: PathBuf) -> PyResult<u64> {
        let rows = self.as_table(py)?;
        py.detach(|| table::save_parquet(rows, path)).or_raise(py)
    }

    /// Use up the matches not yet taken, and give a row for each, with each column's XPath evaluated from it.
    #[pyo3(signature = (columns=None, *, lists=None, variables=None, namespaces=None))]
    fn table(
        &self,
        py: Python<'_>,
        columns: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<Rows> {
        let compiler = Compiler::new(variables, namespaces, false, false);
        let columns = compiler.columns(columns, lists);
        if columns.is_empty() {
            return Err(PyTypeError::new_err("give `columns` or `lists`"));
        }
        let rows = self.cursor.convert(py, |matches| matches.table(columns))?;
        Ok(Rows::new(py, self.cursor.session(), rows))
    }

    /// Use up the matches not yet taken, and count them by the value of `key`, as `Scope.group_by` counts nodes.
    #[pyo3(signature = (key, columns=None, *, lists=None, variables=None, namespaces=None))]
    fn group_by(
        &self,
        py: Python<'_>,
        key: &str,
        columns: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<Rows> {
        let compiler = Compiler::new(variables, namespaces, false, false);
        let columns = compiler.columns(columns, lists);
        let rows = self.cursor.convert(py, |matches| matches.group_by(compiler.compile(key)?, columns))?;
        Ok(Rows::new(py, self.cursor.session(), rows).with_integers(&["count"]))
    }

    /// Count, and use up, the matches not yet taken.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.cursor.count(py, |matches| Ok(matches.len() as u64))
    }

    /// What to know about the search, such as the stop words that it left out.
    #[getter]
    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.cursor.notes(py)
    }
}

/// An iterator of dicts, one for each row, which `pandas.DataFrame` takes as it is.
#[pyclass(frozen, module = "metid")]
pub struct Rows {
    cursor: Cursor<metid::Rows>,
    columns: Vec<Py<PyString>>,
    /// The names of the columns that hold a count or a line, which is an int. Any other number is a float.
    integer_columns: &'static [&'static str],
    asked: Asked,
}

impl Rows {
    pub fn new(py: Python<'_>, session: &Arc<Session>, rows: metid::Rows) -> Self {
        let columns = rows.columns().iter().map(|name| PyString::new(py, name).unbind()).collect();
        Self {
            cursor: Cursor::new(session, rows, metid::Rows::notes),
            columns,
            integer_columns: &[],
            asked: Asked::default(),
        }
    }

    pub fn with_integers(self, integer_columns: &'static [&'static str]) -> Self {
        Self { integer_columns, ..self }
    }

    pub fn answering(self, asked: Asked) -> Self {
        Self { asked, ..self }
    }

    pub fn table(&self, py: Python<'_>) -> PyResult<&metid::Table> {
        let names = self.columns.iter().map(|name| name.bind(py).to_string());
        self.cursor.table(py, names, |row| row)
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
            let is_integer = self.integer_columns.iter().any(|&integer| name.bind(py) == integer);
            match cell {
                Cell::Number(number) if is_integer => row.set_item(name, number as u64)?,
                cell => row.set_item(name, records::cell(py, cell)?)?,
            }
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
    pub fn to_parquet(&self, py: Python<'_>, path: PathBuf) -> PyResult<u64> {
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
    pub fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.cursor.notes(py)
    }
}

type Listing = Box<dyn Iterator<Item = metid::Result<metid::Document>> + Send>;

/// An iterator of `Document`, in index order.
#[pyclass(frozen, module = "metid")]
pub struct Documents {
    cursor: Cursor<Listing>,
}

impl Documents {
    pub fn new(session: &Arc<Session>, listing: Listing) -> Self {
        Self { cursor: Cursor::new(session, listing, |_| Vec::new()) }
    }

    fn table(&self, py: Python<'_>) -> PyResult<&metid::Table> {
        self.cursor.table(py, cells::DOCUMENT_COLUMNS, |document| Ok(cells::of_document(document?)))
    }
}

#[pymethods]
impl Documents {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.cursor.advance(py, Iterator::next)?.map(|document| records::document(py, document)).transpose()
    }

    /// The documents not yet taken, as Arrow batches with a row for each.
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
}
