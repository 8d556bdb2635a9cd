//! Opening and closing an index, and changing what it holds.

use std::ffi::OsString;
use std::path::PathBuf;

use metid::AddOptions;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};

use crate::arguments::{Globs, Maybe, Name};
use crate::errors::OrRaise;
use crate::reading::{MendList, Reading};
use crate::records::{self, Object};
use crate::scope::Scope;
use crate::session::{Held, Session};
use crate::wording;

/// An index file, created if it is missing unless `create` is false.
///
/// It and its results belong to the thread that opened it. Use it in a `with` statement, or call `close`.
#[pyclass(frozen, extends = Scope, module = "metid")]
pub struct Index {
    held: Held<metid::Index>,
    /// The index's file, as an absolute path.
    #[pyo3(get)]
    path: PathBuf,
}

impl Index {
    fn open(
        py: Python<'_>,
        open: impl FnOnce() -> metid::Result<metid::Index> + Send,
    ) -> PyResult<PyClassInitializer<Self>> {
        let index = py.detach(open).or_raise(py)?;
        let held = Session::start(&index);
        let scope = Scope(held.session.hold(held.with(py, |index| Ok(index.clone()))?));
        Ok(PyClassInitializer::from(scope).add_subclass(Self { held, path: index.path().to_owned() }))
    }
}

#[pymethods]
#[allow(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
impl Index {
    #[new]
    #[pyo3(signature = (path, *, create=true))]
    fn new(py: Python<'_>, path: PathBuf, create: bool) -> PyResult<PyClassInitializer<Self>> {
        Self::open(py, || if create { metid::Index::create(path) } else { metid::Index::open(path) })
    }

    /// An empty index in the temporary folder, removed when it is closed.
    #[staticmethod]
    fn temporary(py: Python<'_>) -> PyResult<Py<Self>> {
        Py::new(py, Self::open(py, metid::Index::temporary)?)
    }

    /// Add or refresh files, folders and archives, reading only what has changed.
    ///
    /// If any file is bad, all the good ones are kept and then `AddError` is raised.
    #[pyo3(signature = (
        *paths, include=None, prune=false, force=false,
        collection=None, language=None, markup=None, encoding=None, dtd_dir=None, ignore_dtd=false,
        recover=false, series=false, xinclude=false, html=false, list_mends=false,
        split=None, key=None, deletions=None,
    ))]
    fn add<'py>(
        &self,
        py: Python<'py>,
        paths: Vec<PathBuf>,
        include: Option<Globs>,
        prune: bool,
        force: bool,
        collection: Option<&str>,
        language: Option<&str>,
        markup: Option<&str>,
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
    ) -> Object<'py> {
        let reading =
            Reading { encoding, dtd_dir, ignore_dtd, recover, series, xinclude, html, split, key, deletions };
        let mends = MendList::default();
        let options = mends
            .watching(reading.options(), list_mends)
            .maybe(collection, AddOptions::collection)
            .maybe(language, AddOptions::language)
            .maybe(markup, AddOptions::markup)
            .maybe(include, |options, globs| globs.0.into_iter().fold(options, AddOptions::include))
            .prune(prune)
            .force(force);
        records::report(py, self.held.with(py, |index| index.add_with(paths, &options))?, mends.take())
    }

    /// Add a document from memory, in place of any that was added under this name before.
    ///
    /// Bytes may be in any encoding, compressed, or an archive.
    #[pyo3(signature = (
        name, xml, *, force=false, collection=None, language=None, markup=None,
        encoding=None, dtd_dir=None, ignore_dtd=false,
        recover=false, series=false, xinclude=false, html=false, list_mends=false,
        split=None, key=None, deletions=None,
    ))]
    fn add_xml<'py>(
        &self,
        name: &str,
        xml: &Bound<'py, PyAny>,
        force: bool,
        collection: Option<&str>,
        language: Option<&str>,
        markup: Option<&str>,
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
    ) -> Object<'py> {
        let py = xml.py();
        let reading =
            Reading { encoding, dtd_dir, ignore_dtd, recover, series, xinclude, html, split, key, deletions };
        let mends = MendList::default();
        let mut options = mends
            .watching(reading.options(), list_mends)
            .maybe(collection, AddOptions::collection)
            .maybe(language, AddOptions::language)
            .maybe(markup, AddOptions::markup)
            .force(force);
        let bytes = if let Ok(text) = xml.cast::<PyString>() {
            if encoding.is_some() {
                return Err(PyTypeError::new_err("`encoding` is for bytes; a str is decoded already"));
            }
            options = options.encoding("utf-8");
            text.to_str()?.as_bytes()
        } else {
            xml.cast::<PyBytes>().map_err(|_| PyTypeError::new_err("`xml` must be str or bytes"))?.as_bytes()
        };
        records::report(
            py,
            self.held.with(py, |index| index.add_reader(name, bytes, &options))?,
            mends.take(),
        )
    }

    /// Drop documents, given by name or by the path of their file, and return how many. If one is
    /// unknown, none is dropped.
    #[pyo3(signature = (*documents))]
    fn remove(&self, py: Python<'_>, documents: Vec<Name>) -> PyResult<u64> {
        self.held.with(py, |index| index.remove(documents.iter().map(|name| &name.0)))
    }

    /// Store a view, given as TOML text, in place of any of the same name. Return its name.
    fn add_view(&self, py: Python<'_>, definition: &str) -> PyResult<String> {
        self.held.with(py, |index| index.add_view(definition))
    }

    /// Drop a view.
    fn remove_view(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.held.with(py, |index| index.remove_view(name))
    }

    /// Every path of every concept of the stored views, with the number of its matches.
    fn views<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let mappings = self.held.with(py, |index| index.views())?;
        mappings.into_iter().map(|mapping| records::view_mapping(py, mapping)).collect()
    }

    /// Compute everything derived from the rows again, and describe each difference. None means sound.
    fn check(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.held.with(py, |index| index.check())
    }

    /// Renumber and shrink the file. It needs free disk space of about twice the index's size.
    fn compact(&self, py: Python<'_>) -> PyResult<()> {
        self.held.with(py, |index| index.compact())
    }

    /// What has been done to the file unasked since the last call, such as bringing it from an older format
    /// to the current one. `add` and `add_xml` move these notes into their report.
    fn take_notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.held.with(py, |index| Ok(wording::notes(&index.take_notes())))
    }

    /// Release the file, rolling back any open transaction. Its hits and iterators end with it.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.held.session.close(py)
    }

    /// Whether it has been closed.
    #[getter]
    fn closed(&self) -> bool {
        self.held.session.is_closed()
    }

    fn __enter__(this: Bound<'_, Self>) -> PyResult<Bound<'_, Self>> {
        this.get().held.session.check(this.py())?;
        Ok(this)
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&self, py: Python<'_>, _exception: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close(py)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let path = OsString::from(&self.path).into_pyobject(py)?.repr()?;
        Ok(format!("<{}Index {path}>", if self.closed() { "closed " } else { "" }))
    }
}
