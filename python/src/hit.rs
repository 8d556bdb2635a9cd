//! One node of a result, and the ways from it to its neighbours.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arguments::{Compiler, Pairs, Scalar};
use crate::records::{self, Object};
use crate::results::{self, Hits};
use crate::session::{Held, Session};

#[derive(PartialEq, Eq, Hash)]
struct Place {
    document: String,
    path: String,
}

fn place(hit: &metid::Hit) -> metid::Result<Place> {
    Ok(Place { document: hit.document()?, path: hit.path()? })
}

/// A node. Its details are read when asked for, from the index as the query saw it.
#[pyclass(frozen, subclass, module = "metid")]
pub struct Hit(Held<metid::Hit>);

impl Hit {
    pub fn new(session: &Arc<Session>, hit: metid::Hit) -> Self {
        Self(session.hold(hit))
    }

    fn one(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&metid::Hit) -> metid::Result<Option<metid::Hit>> + Send,
    ) -> PyResult<Option<Self>> {
        Ok(self.0.with(py, |hit| step(hit))?.map(|hit| Self::new(&self.0.session, hit)))
    }

    fn many(
        &self,
        py: Python<'_>,
        step: impl FnOnce(&metid::Hit) -> metid::Result<metid::Hits> + Send,
    ) -> PyResult<Hits> {
        Ok(Hits::new(&self.0.session, self.0.with(py, |hit| step(hit))?))
    }
}

#[pymethods]
impl Hit {
    /// The name of its document.
    #[getter]
    fn document(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.document())
    }

    /// The file that its line is in: its document's name, less the `#2` of a record or of one of a series.
    #[getter]
    fn file(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.file())
    }

    /// Its line in the source, from 1.
    #[getter]
    fn line(&self, py: Python<'_>) -> PyResult<u64> {
        self.0.with(py, |hit| hit.line())
    }

    /// An XPath that selects exactly this node in its document.
    #[getter]
    fn path(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.path())
    }

    /// Which of XPath's seven kinds of node it is.
    #[getter]
    fn kind(&self, py: Python<'_>) -> PyResult<&'static str> {
        self.0.with(py, |hit| Ok(records::kind_name(hit.kind())))
    }

    /// Its name as written, with any prefix; empty for a node that has none.
    #[getter]
    fn name(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.name())
    }

    /// The namespace of its name; empty for none.
    #[getter]
    fn namespace(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.namespace())
    }

    /// An element's METID, as `/cn/ac/ps/pss/cd/cs/css` in base 62.
    #[getter]
    fn metid(&self, py: Python<'_>) -> PyResult<Option<String>> {
        Ok(self.0.with(py, |hit| hit.metid())?.map(|metid| metid.to_string()))
    }

    /// Its string value: for an element, all the text inside it, unchanged.
    #[getter]
    fn text(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.text())
    }

    /// The node as XML, with the namespace declarations that it inherits.
    #[getter]
    fn xml(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |hit| hit.xml())
    }

    /// An element's attributes by their names as written, in the order of its start tag.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.with(py, |hit| hit.attributes())?.into_py_dict(py)
    }

    /// Evaluate XPath with this node as the context. `/` is its own document.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None, strict=false, xql=false))]
    fn query<'py>(
        &self,
        py: Python<'py>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> Object<'py> {
        let compiler = Compiler::new(variables, namespaces, strict, xql);
        results::value(py, &self.0.session, self.0.with(py, |hit| hit.query(compiler.compile(xpath)?))?)
    }

    /// The element that holds it; `None` for a root.
    fn parent(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        self.one(py, metid::Hit::parent)
    }

    /// The sibling element just after it.
    fn next_sibling(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        self.one(py, metid::Hit::next_sibling)
    }

    /// The sibling element just before it.
    fn previous_sibling(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        self.one(py, metid::Hit::previous_sibling)
    }

    /// The nearest element of this name that holds it.
    fn enclosing(&self, py: Python<'_>, name: &str) -> PyResult<Option<Self>> {
        self.one(py, |hit| hit.enclosing(name))
    }

    /// Its child elements.
    fn children(&self, py: Python<'_>) -> PyResult<Hits> {
        self.many(py, |hit| Ok(hit.children()))
    }

    /// The other child elements of its parent.
    fn siblings(&self, py: Python<'_>) -> PyResult<Hits> {
        self.many(py, metid::Hit::siblings)
    }

    /// The elements that hold it, from the root down.
    fn ancestors(&self, py: Python<'_>) -> PyResult<Hits> {
        self.many(py, |hit| Ok(hit.ancestors()))
    }

    /// The elements of this name inside it, at any depth.
    #[pyo3(signature = (name="*"))]
    fn enclosed(&self, py: Python<'_>, name: &str) -> PyResult<Hits> {
        self.many(py, |hit| Ok(hit.enclosed(name)))
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        if !Arc::ptr_eq(&self.0.session, &other.0.session) {
            return Ok(false);
        }
        let other = other.0.with(py, |hit| Ok(hit.clone()))?;
        // An edit or a removal can give an id to another node.
        self.0.with(py, |hit| Ok(*hit == other && place(hit)? == place(&other)?))
    }

    fn __hash__(&self, py: Python<'_>) -> PyResult<u64> {
        let mut hasher = DefaultHasher::new();
        self.0.with(py, |hit| place(hit))?.hash(&mut hasher);
        Ok(hasher.finish())
    }

    fn __repr__(this: &Bound<'_, Self>) -> PyResult<String> {
        let place = this
            .get()
            .0
            .with(this.py(), |hit| Ok(format!("{}:{} {}", hit.file()?, hit.line()?, hit.path()?)));
        // Debuggers and tracebacks show hits that can no longer be read.
        let place = match place {
            Err(error) if error.is_instance_of::<pyo3::exceptions::PyException>(this.py()) => {
                "(unreadable)".into()
            }
            place => place?,
        };
        Ok(format!("<{} {place}>", this.get_type().name()?))
    }
}

/// A `Hit` that connects the words of a search.
#[pyclass(frozen, extends = Hit, module = "metid")]
pub struct Match(Held<metid::Match>);

impl Match {
    pub fn create(py: Python<'_>, session: &Arc<Session>, found: metid::Match) -> PyResult<Py<Self>> {
        let hit = PyClassInitializer::from(Hit::new(session, found.hit().clone()));
        Py::new(py, hit.add_subclass(Self(session.hold(found))))
    }
}

#[pymethods]
impl Match {
    /// The percentage of the words asked for that it holds.
    #[getter]
    fn score(&self, py: Python<'_>) -> PyResult<f64> {
        self.0.with(py, |found| Ok(found.score()))
    }

    /// The edges in the smallest tree that connects one occurrence of each word.
    #[getter]
    fn distance(&self, py: Python<'_>) -> PyResult<u32> {
        self.0.with(py, |found| Ok(found.distance()))
    }

    /// Its BM25 weight, which means something only beside those of the same search.
    #[getter]
    fn relevance(&self, py: Python<'_>) -> PyResult<f64> {
        self.0.with(py, |found| Ok(found.relevance()))
    }

    /// The text around the words, each of them between `«` and `»`.
    #[getter]
    fn snippet(&self, py: Python<'_>) -> PyResult<String> {
        self.0.with(py, |found| Ok(found.snippet()?.to_string()))
    }
}
