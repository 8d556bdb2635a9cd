//! Opening and closing an index, and changing what it holds.

use std::ffi::OsString;
use std::path::PathBuf;

use metid::{AddOptions, Subscription};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};

use crate::arguments::{Globs, Maybe, Name, Pairs, pairs};
use crate::cursor::Cursor;
use crate::errors::OrRaise;
use crate::history::{NewsContext, Watch, When};
use crate::reading::{MendList, Reading};
use crate::records::{self, Object, Objects};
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

    /// Add or refresh files and folders now, and again whenever they change, as the iterator is advanced.
    ///
    /// A bad file raises nothing here. It is in a report's `errors`, and its stored version stays.
    #[pyo3(signature = (
        *paths, include=None, prune=false, collection=None, language=None,
        encoding=None, dtd_dir=None, ignore_dtd=false,
        recover=false, series=false, xinclude=false, html=false, split=None, key=None, deletions=None,
    ))]
    fn watch(
        &self,
        py: Python<'_>,
        paths: Vec<PathBuf>,
        include: Option<Globs>,
        prune: bool,
        collection: Option<&str>,
        language: Option<&str>,
        encoding: Option<&str>,
        dtd_dir: Option<PathBuf>,
        ignore_dtd: bool,
        recover: bool,
        series: bool,
        xinclude: bool,
        html: bool,
        split: Option<Globs>,
        key: Option<&str>,
        deletions: Option<&str>,
    ) -> PyResult<Watch> {
        let reading =
            Reading { encoding, dtd_dir, ignore_dtd, recover, series, xinclude, html, split, key, deletions };
        let options = Globs::all(include)
            .fold(reading.options(), AddOptions::include)
            .maybe(collection, AddOptions::collection)
            .maybe(language, AddOptions::language)
            .prune(prune);
        let watch = self.held.with(py, |index| index.watch(paths, &options))?;
        Ok(Watch(Cursor::new(&self.held.session, watch, |_| Vec::new())))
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
    fn views<'py>(&self, py: Python<'py>) -> Objects<'py> {
        let mappings = self.held.with(py, |index| index.views())?;
        mappings.into_iter().map(|mapping| records::view_mapping(py, mapping)).collect()
    }

    /// A view to start from, as TOML text that matches elements across collections, or None if nothing is alike.
    #[pyo3(signature = (*collections))]
    fn suggest_view(&self, py: Python<'_>, collections: Vec<String>) -> PyResult<Option<String>> {
        let collections: Vec<&str> = collections.iter().map(String::as_str).collect();
        self.held.with(py, |index| index.suggest_view(&collections))
    }

    /// From now on, keep what each load, edit and removal replaces.
    fn keep_history(&self, py: Python<'_>) -> PyResult<()> {
        self.held.with(py, |index| index.keep_history())
    }

    /// Drop all revisions, keep no more, and return how many there were.
    fn drop_history(&self, py: Python<'_>) -> PyResult<u64> {
        self.held.with(py, |index| index.drop_history())
    }

    /// The revisions, from the oldest. Given a document's name, file or key, only those that concern it.
    #[pyo3(signature = (document=None))]
    fn history<'py>(&self, py: Python<'py>, document: Option<Name>) -> Objects<'py> {
        let document = document.map(|name| name.0);
        records::revisions(py, self.held.with(py, |index| index.history(document.as_deref()))?)
    }

    /// Name a revision, the latest unless another is given, and return its number.
    #[pyo3(signature = (name, when=None, *, force=false))]
    fn tag(&self, py: Python<'_>, name: &str, when: Option<When>, force: bool) -> PyResult<u64> {
        self.held.with(py, |index| index.tag(name, when.map_or(metid::When::NOW, |when| when.0), force))
    }

    /// Drop the revisions before this one, with their tags, and return them.
    fn forget_before<'py>(&self, py: Python<'py>, when: When) -> Objects<'py> {
        records::revisions(py, self.held.with(py, |index| index.forget_before(when.0))?)
    }

    /// Follow the results of an XPath from now on. `key` is the XPath that identifies a result in any document.
    #[pyo3(signature = (name, xpath, *, key=None, collection=None, matching=None, variables=None, namespaces=None))]
    fn subscribe<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        xpath: &str,
        key: Option<&str>,
        collection: Option<&str>,
        matching: Option<&str>,
        variables: Option<Pairs<String>>,
        namespaces: Option<Pairs<String>>,
    ) -> Object<'py> {
        let mut subscription = Subscription::new(name, xpath)
            .maybe(key, Subscription::key)
            .maybe(collection, Subscription::collection)
            .maybe(matching, Subscription::matching);
        subscription =
            pairs(variables).into_iter().fold(subscription, |so_far, (name, value)| so_far.bind(name, value));
        subscription = pairs(namespaces)
            .into_iter()
            .fold(subscription, |so_far, (prefix, uri)| so_far.namespace(prefix, uri));
        records::subscribed(py, self.held.with(py, |index| index.subscribe(&subscription))?)
    }

    /// The stored subscriptions, in order of name.
    fn subscriptions<'py>(&self, py: Python<'py>) -> Objects<'py> {
        let subscriptions = self.held.with(py, |index| index.subscriptions())?;
        subscriptions.into_iter().map(|subscription| records::subscription(py, subscription)).collect()
    }

    /// Drop a subscription, with any news that has not been taken.
    fn unsubscribe(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.held.with(py, |index| index.unsubscribe(name))
    }

    /// For a `with` statement, which gives a row for each result that has appeared, changed or gone.
    ///
    /// The news counts as told if the block ends normally, unless `peek` is set. Otherwise it comes again.
    #[pyo3(signature = (name, *, peek=false))]
    fn news(&self, py: Python<'_>, name: &str, peek: bool) -> PyResult<NewsContext> {
        Ok(NewsContext { news: self.held.session.hold(self.held.with(py, |index| index.news(name))?), peek })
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
