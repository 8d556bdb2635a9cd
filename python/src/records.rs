//! The library's plain values as Python's, and as the dataclasses of `metid/_records.py`.

use metid::{Cell, Document, PathSummary, Report, ViewMapping};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::errors::{bad_files, exception};

pub type Object<'py> = PyResult<Bound<'py, PyAny>>;

fn class<'py>(py: Python<'py>, name: &str) -> Object<'py> {
    py.import("metid._records")?.getattr(name)
}

pub fn cell(py: Python<'_>, cell: Cell) -> Object<'_> {
    match cell {
        Cell::Empty => Ok(py.None().into_bound(py)),
        Cell::Text(text) => text.into_bound_py_any(py),
        Cell::List(texts) => texts.into_bound_py_any(py),
        Cell::Number(number) => number.into_bound_py_any(py),
        Cell::Boolean(truth) => truth.into_bound_py_any(py),
        other => other.joined("").into_bound_py_any(py),
    }
}

pub fn document(py: Python<'_>, of: Document) -> Object<'_> {
    class(py, "Document")?.call1((of.name, of.collection, of.elements, of.bytes, of.edited))
}

pub fn path_summary(py: Python<'_>, of: PathSummary) -> Object<'_> {
    class(py, "PathSummary")?.call1((of.path, of.namespace, of.count, of.sample))
}

pub fn view_mapping(py: Python<'_>, of: ViewMapping) -> Object<'_> {
    class(py, "ViewMapping")?.call1((of.view, of.concept, of.collection, of.path, of.matches))
}

/// Raises if any file was bad, because a return value is easily ignored.
pub fn report(py: Python<'_>, of: Report) -> Object<'_> {
    let errors = of.errors.iter().map(|error| exception(py, error)).collect::<PyResult<Vec<_>>>()?;
    let report = class(py, "Report")?.call1((
        of.added,
        of.updated,
        of.unchanged,
        of.removed,
        of.skipped,
        of.elements,
        of.bytes,
        PyTuple::new(py, errors)?,
        PyTuple::new(py, of.notes)?,
    ))?;
    if of.errors.is_empty() { Ok(report) } else { Err(bad_files(&report)) }
}
