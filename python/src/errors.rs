//! The library's errors as the exceptions of `metid/_errors.py`.

use metid::ErrorKind;
use pyo3::prelude::*;

fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("metid._errors")?.getattr(name)
}

fn raised(exception: PyResult<Bound<'_, PyAny>>) -> PyErr {
    exception.map_or_else(|failure| failure, PyErr::from_value)
}

/// An exception of the binding's own, with no place.
pub fn raise(py: Python<'_>, name: &str, message: &str) -> PyErr {
    raised(class(py, name).and_then(|class| class.call1((message,))))
}

pub fn exception<'py>(py: Python<'py>, error: &metid::Error) -> PyResult<Bound<'py, PyAny>> {
    let name = match error.kind() {
        ErrorKind::Xml => "XmlError",
        ErrorKind::Query => "QueryError",
        ErrorKind::Edit => "EditError",
        ErrorKind::NotFound => "NotFoundError",
        ErrorKind::NotAnIndex => "NotAnIndexError",
        ErrorKind::Damaged => "DamagedError",
        ErrorKind::Busy => "BusyError",
        ErrorKind::Io => "StorageError",
        _ => "Error",
    };
    let text = crate::wording::error_text(error);
    class(py, name)?.call1((text, error.file(), error.line(), error.column(), error.code()))
}

pub fn bad_files(report: &Bound<'_, PyAny>) -> PyErr {
    raised(class(report.py(), "AddError").and_then(|class| class.call1((report,))))
}

pub trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for metid::Result<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| raised(exception(py, &error)))
    }
}
