//! Revisions as arguments, comparing files, news, and watching.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use metid::DiffOptions;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyString};

use crate::arguments::Globs;
use crate::cursor::Cursor;
use crate::errors::raise;
use crate::reading::Reading;
use crate::records;
use crate::results::Rows;
use crate::session::{Held, Session};

/// The columns of a diff or of news that hold whole numbers.
pub const INTEGER_COLUMNS: &[&str] = &["line", "position"];

/// A revision: its number, a negative number of revisions back, a `datetime`, or a string as the command takes it.
pub struct When(pub metid::When);

impl FromPyObject<'_, '_> for When {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let when = if given.is_instance_of::<PyString>() {
            metid::When::from(given.extract::<String>()?.as_str())
        } else if given.hasattr("__index__")? && !given.is_instance_of::<PyBool>() {
            let number: i64 = given.extract()?;
            u64::try_from(number).map_or(metid::When::Back(number.unsigned_abs()), metid::When::Revision)
        } else if given.is_instance(&given.py().import("datetime")?.getattr("datetime")?)? {
            // Python knows the offset of a time that has none. The rounding undoes that of its float.
            let seconds: f64 = given.call_method0("timestamp")?.extract()?;
            metid::When::Time(SystemTime::UNIX_EPOCH + Duration::from_micros((seconds * 1e6).round() as u64))
        } else {
            return Err(PyTypeError::new_err("expected a revision's number, a tag or a datetime"));
        };
        Ok(Self(when))
    }
}

pub fn diff_options(ignore_blank: bool, ignore_order: bool, match_by: Option<Globs>) -> DiffOptions {
    let options = DiffOptions::new().ignore_blank(ignore_blank).ignore_order(ignore_order);
    Globs::all(match_by).fold(options, DiffOptions::key)
}

/// A row for each node that was inserted, deleted, changed or moved between the documents of two files.
#[pyfunction]
#[pyo3(signature = (
    old, new, *, ignore_blank=false, ignore_order=false, match_by=None,
    encoding=None, dtd_dir=None, ignore_dtd=false, recover=false, xinclude=false, html=false,
))]
#[allow(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
pub fn diff_files(
    py: Python<'_>,
    old: PathBuf,
    new: PathBuf,
    ignore_blank: bool,
    ignore_order: bool,
    match_by: Option<Globs>,
    encoding: Option<&str>,
    dtd_dir: Option<PathBuf>,
    ignore_dtd: bool,
    recover: bool,
    xinclude: bool,
    html: bool,
) -> PyResult<Rows> {
    let reading =
        Reading { encoding, dtd_dir, ignore_dtd, recover, xinclude, html, ..Reading::default() }.options();
    let options = diff_options(ignore_blank, ignore_order, match_by);
    let session = Session::new();
    let rows = session.hold(()).with(py, |()| metid::diff_files(old, new, &reading, &options))?;
    Ok(Rows::new(py, &session, rows).with_integers(INTEGER_COLUMNS))
}

/// Only entering it gives the rows, so that news is never acknowledged before it has been dealt with.
#[pyclass(frozen, module = "metid._native")]
pub struct NewsContext {
    pub news: Held<metid::News>,
    pub peek: bool,
}

#[pymethods]
impl NewsContext {
    fn __enter__(&self, py: Python<'_>) -> PyResult<Rows> {
        let rows = self.news.with_slot(py, |news| Ok(news.as_ref().map(metid::News::rows)))?;
        let rows = rows.ok_or_else(|| raise(py, "Error", "this news has been taken; call `news()` again"))?;
        Ok(Rows::new(py, &self.news.session, rows).with_integers(INTEGER_COLUMNS))
    }

    fn __exit__(
        &self,
        py: Python<'_>,
        kind: Option<&Bound<'_, PyAny>>,
        _exception: &Bound<'_, PyAny>,
        _traceback: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        if kind.is_some() || self.peek {
            return Ok(());
        }
        self.news.with_slot(py, |news| news.take().map_or(Ok(()), metid::News::acknowledge))
    }
}

/// An endless iterator of `Report`: one for the first load, and one for each refresh that has something to tell.
#[pyclass(frozen, module = "metid")]
pub struct Watch(pub Cursor<metid::Watch>);

#[pymethods]
impl Watch {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let report = self.0.advance(py, Iterator::next)?;
        report.map(|report| records::report_with_errors(py, report, Vec::new())).transpose()
    }
}
