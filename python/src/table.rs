//! Tables whose columns are worked out, and the Arrow stream by which any rows leave for other libraries.

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use metid::{AddOptions, Datum, Field, FieldType, ReadTable, Survey, TableOptions, TableRows, WholeFile};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyCapsule, PyDict, PyList};

use crate::arguments::{Compiler, Globs, Maybe, Pairs, Scalar};
use crate::cursor::Cursor;
use crate::reading::{MendList, Reading};
use crate::records::{self, Object};
use crate::session::{Held, Session};
use crate::wording;

/// Rows that all have the same fields, which may be lists and dicts. Each use reads them afresh.
///
/// Iterating gives a dict for each row. pandas, Polars, DuckDB and pyarrow take the table as it is.
#[pyclass(frozen, module = "metid")]
pub struct Table {
    held: Held<metid::Table>,
    /// What to know about the table, such as which elements were picked as its records.
    #[pyo3(get)]
    notes: Vec<String>,
}

impl Table {
    pub fn new(session: &Arc<Session>, table: metid::Table) -> Self {
        Self { notes: wording::notes(table.notes()), held: session.hold(table) }
    }
}

/// The capsule of the Arrow PyCapsule interface. Whoever takes it moves the stream out.
pub fn arrow_stream<'py>(py: Python<'py>, table: &metid::Table) -> PyResult<Bound<'py, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(table.batches())), c"arrow_array_stream")
}

pub fn to_pandas<'py>(rows: &Bound<'py, PyAny>) -> Object<'py> {
    rows.py().import("metid._frames")?.call_method1("to_pandas", (rows,))
}

pub fn save_parquet(table: &metid::Table, path: PathBuf) -> metid::Result<u64> {
    let mut file = WholeFile::create(path)?;
    let count = table.write_parquet(&mut file)?;
    file.finish().map(|()| count)
}

#[pymethods]
impl Table {
    fn __iter__(&self, py: Python<'_>) -> PyResult<TableIterator> {
        let fields = self.held.with(py, |table| Ok(table.fields().to_vec()))?;
        let rows = self.held.with(py, |table| table.rows())?;
        Ok(TableIterator { fields, cursor: Cursor::new(&self.held.session, rows, |_| Vec::new()) })
    }

    /// The rows as Arrow batches. The stream has its own schema, whatever is requested.
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        arrow_stream(py, &self.held.clone_on_any_thread(py)?)
    }

    /// The keys of every row, in order.
    #[getter]
    fn columns(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.held.with(py, |table| Ok(table.fields().iter().map(|field| field.name.clone()).collect()))
    }

    /// The type of each column: a name such as "text", a dict for an object, or a list that holds its items' type.
    #[getter]
    fn schema<'py>(&self, py: Python<'py>) -> Object<'py> {
        describe(py, &FieldType::Object(self.held.with(py, |table| Ok(table.fields().to_vec()))?))
    }

    /// The number of rows.
    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.held.with(py, |table| table.count())
    }

    /// The same table with only these columns. `author/last` names a part of one.
    #[pyo3(signature = (*columns))]
    fn keep(&self, py: Python<'_>, columns: Vec<String>) -> PyResult<Self> {
        let kept = self.held.with(py, |table| table.keep(columns))?;
        Ok(Self { held: self.held.session.hold(kept), notes: self.notes.clone() })
    }

    /// A pandas DataFrame whose columns rest on Arrow. It needs pyarrow.
    fn to_pandas<'py>(this: &Bound<'py, Self>) -> Object<'py> {
        to_pandas(this.as_any())
    }

    /// Write a Parquet file, whole or not at all, and return the number of rows.
    fn to_parquet(&self, py: Python<'_>, path: PathBuf) -> PyResult<u64> {
        self.held.with(py, |table| save_parquet(table, path))
    }

    /// Write an SQLite file with a table for each thing that repeats, and return each one's number of rows.
    fn to_sqlite<'py>(&self, py: Python<'py>, path: PathBuf) -> PyResult<Bound<'py, PyDict>> {
        let written = self.held.with(py, |table| {
            let file = WholeFile::create(path)?;
            let written = table.write_relational(file.draft_path())?;
            file.finish().map(|()| written)
        })?;
        written.into_iter().map(|table| (table.name, table.rows)).into_py_dict(py)
    }
}

fn describe<'py>(py: Python<'py>, kind: &FieldType) -> Object<'py> {
    match kind {
        FieldType::List(item) => vec![describe(py, item)?].into_bound_py_any(py),
        FieldType::Object(fields) => {
            let parts = PyDict::new(py);
            fields.iter().try_for_each(|field| parts.set_item(&field.name, describe(py, &field.kind)?))?;
            Ok(parts.into_any())
        }
        scalar => scalar.name().into_bound_py_any(py),
    }
}

/// An iterator of dicts, one for each row of a `Table`.
#[pyclass(frozen, module = "metid._native")]
pub struct TableIterator {
    fields: Vec<Field>,
    cursor: Cursor<TableRows>,
}

#[pymethods]
impl TableIterator {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.cursor.advance(py, Iterator::next)?.map(|row| object(py, &self.fields, row)).transpose()
    }
}

fn object<'py>(py: Python<'py>, fields: &[Field], values: Vec<Datum>) -> Object<'py> {
    let dict = PyDict::new(py);
    for (field, datum) in fields.iter().zip(values) {
        dict.set_item(&field.name, value(py, &field.kind, datum)?)?;
    }
    Ok(dict.into_any())
}

fn value<'py>(py: Python<'py>, kind: &FieldType, datum: Datum) -> Object<'py> {
    match (datum, kind) {
        (Datum::Text(text), FieldType::Date | FieldType::Timestamp | FieldType::UtcTimestamp) => {
            py.import("metid._frames")?.call_method1("moment", (text,))
        }
        (Datum::Text(text), _) => text.into_bound_py_any(py),
        (Datum::Integer(number), _) => number.into_bound_py_any(py),
        (Datum::Number(number), _) => number.into_bound_py_any(py),
        (Datum::Boolean(truth), _) => truth.into_bound_py_any(py),
        (Datum::List(items), FieldType::List(kind)) => {
            let items = items.into_iter().map(|item| value(py, kind, item)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyList::new(py, items)?.into_any())
        }
        (Datum::Object(values), FieldType::Object(fields)) => object(py, fields, values),
        (Datum::Null, _) => Ok(py.None().into_bound(py)),
        (other, _) => Err(PyTypeError::new_err(format!("Python has no type for {other:?}"))),
    }
}

pub fn options(xpath: Option<&str>, types: bool, compiler: &Compiler) -> metid::Result<TableOptions> {
    let options = TableOptions::new().types(types);
    match xpath {
        None => Ok(options),
        Some(xpath) if compiler.is_plain() => options.records(xpath),
        Some(xpath) => Ok(options.compiled_records(compiler.compile(xpath)?)),
    }
}

pub fn parse_survey(json: &str) -> PyResult<Survey> {
    serde_json::from_str(json)
        .map_err(|error| PyValueError::new_err(format!("this is not a survey: {error}")))
}

pub fn survey_text(survey: &Survey) -> PyResult<String> {
    serde_json::to_string(survey).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// One survey that covers the indexes of both.
#[pyfunction]
pub fn merge_surveys(first: &str, second: &str) -> PyResult<String> {
    let mut merged = parse_survey(first)?;
    merged.merge(&parse_survey(second)?);
    survey_text(&merged)
}

/// The table of an XML file, folder or archive, with no index: a row for each element of `xpath`, or for each
/// record if that is None. If any file is bad, `AddError` is raised.
#[pyfunction]
#[pyo3(signature = (
    path, xpath=None, *, types=false, variables=None, namespaces=None,
    include=None, encoding=None, dtd_dir=None, ignore_dtd=false,
    recover=false, series=false, xinclude=false, html=false, list_mends=false,
    split=None, key=None, deletions=None,
))]
#[allow(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
pub fn read_table(
    py: Python<'_>,
    path: PathBuf,
    xpath: Option<&str>,
    types: bool,
    variables: Option<Pairs<Scalar>>,
    namespaces: Option<Pairs<String>>,
    include: Option<Globs>,
    encoding: Option<&str>,
    dtd_dir: Option<PathBuf>,
    ignore_dtd: bool,
    recover: bool,
    series: bool,
    xinclude: bool,
    html: bool,
    list_mends: bool,
    split: Option<Globs>,
    key: Option<&str>,
    deletions: Option<&str>,
) -> PyResult<Table> {
    let reading =
        Reading { encoding, dtd_dir, ignore_dtd, recover, series, xinclude, html, split, key, deletions };
    let mends = MendList::default();
    let reading = mends
        .watching(reading.options(), list_mends)
        .maybe(include, |options, globs| globs.0.into_iter().fold(options, AddOptions::include));
    let compiler = Compiler::new(variables, namespaces, false, false);
    let session = Session::new();
    let interrupt = session.interrupt();
    let ReadTable { table, report, .. } = session.hold(()).with(py, |()| {
        // The table reads again later, perhaps from another working folder.
        let path = std::path::absolute(path)?;
        metid::Table::read([path], &reading, &options(xpath, types, &compiler)?.interrupt(interrupt))
    })?;
    let load_notes = report.folded_notes();
    let is_empty = report.added == 0;
    let mends = mends.take();
    let mend_notes: Vec<String> = mends.iter().map(ToString::to_string).collect();
    records::report(py, report, mends)?;
    if is_empty {
        let hint = "no XML was found there; for an index file, use `Index(path).table()`";
        return Err(crate::errors::raise(py, "NotFoundError", hint));
    }
    let mut table = Table::new(&session, table);
    table.notes.extend(wording::notes(&load_notes));
    table.notes.extend(mend_notes);
    Ok(table)
}
