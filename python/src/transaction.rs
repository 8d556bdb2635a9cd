//! Edits, inside a `with` statement.

use std::sync::{Arc, Mutex};

use metid::XPath;
use pyo3::prelude::*;

use crate::arguments::{Compiler, Pairs, Scalar};
use crate::errors::raise;
use crate::scope::Scope;
use crate::session::{Held, lock};

type Edits = Arc<Held<metid::Transaction>>;

/// Only entering it gives a `Transaction`, so no edit can be made that nothing would commit.
#[pyclass(frozen, module = "metid._native")]
pub struct TransactionContext {
    index: Held<metid::Index>,
    entered: Mutex<Option<Edits>>,
}

impl TransactionContext {
    pub fn new(index: Held<metid::Index>) -> Self {
        Self { index, entered: Mutex::default() }
    }
}

#[pymethods]
impl TransactionContext {
    fn __enter__(&self, py: Python<'_>) -> PyResult<Py<Transaction>> {
        if lock(&self.entered).is_some() {
            return Err(raise(py, "EditError", "this transaction has already begun"));
        }
        let (session, edits) = (&self.index.session, self.index.with(py, |index| index.transaction())?);
        let scope = Scope(session.hold(metid::Index::clone(&edits)));
        let edits = Arc::new(session.hold(edits));
        *lock(&self.entered) = Some(Arc::clone(&edits));
        Py::new(py, PyClassInitializer::from(scope).add_subclass(Transaction(edits)))
    }

    fn __exit__(
        &self,
        py: Python<'_>,
        kind: Option<&Bound<'_, PyAny>>,
        _exception: &Bound<'_, PyAny>,
        _traceback: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let keep = kind.is_none();
        // Closing has rolled it back, and the exception on its way says more than ours would.
        if !keep && self.index.session.is_closed() {
            return Ok(());
        }
        self.index.session.check(py)?;
        let Some(edits) = lock(&self.entered).take() else { return Ok(()) };
        edits.with_slot(py, |slot| slot.take().filter(|_| keep).map_or(Ok(()), metid::Transaction::commit))
    }
}

/// Edits that take effect together. Its queries see the edits so far.
///
/// Each edit applies to every node that its XPath selects, and returns how many those were.
#[pyclass(frozen, extends = Scope, module = "metid")]
pub struct Transaction(Edits);

impl Transaction {
    fn edit(
        &self,
        py: Python<'_>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        edit: impl FnOnce(&mut metid::Transaction, XPath) -> metid::Result<u64> + Send,
    ) -> PyResult<u64> {
        let compiler = Compiler::new(variables, namespaces, false, false);
        self.0.with(py, |edits| edit(edits, compiler.compile(xpath)?))
    }
}

#[pymethods]
impl Transaction {
    /// Insert a fragment of XML `first` or `last` in each node, or `before` or `after` it.
    #[pyo3(signature = (xpath, xml, *, at="last", variables=None, namespaces=None))]
    fn insert(
        &self,
        py: Python<'_>,
        xpath: &str,
        xml: &str,
        at: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.insert(xpath, xml, at.parse()?))
    }

    /// Delete nodes of any kind but the root.
    #[pyo3(signature = (xpath, *, variables=None, namespaces=None))]
    fn delete(
        &self,
        py: Python<'_>,
        xpath: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.delete(xpath))
    }

    /// Put a fragment of XML in the place of each node.
    #[pyo3(signature = (xpath, xml, *, variables=None, namespaces=None))]
    fn replace(
        &self,
        py: Python<'_>,
        xpath: &str,
        xml: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.replace(xpath, xml))
    }

    /// Set each node's value. An element's whole content becomes that text.
    #[pyo3(signature = (xpath, value, *, variables=None, namespaces=None))]
    fn set(
        &self,
        py: Python<'_>,
        xpath: &str,
        value: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.set(xpath, value))
    }

    /// Add an attribute to each element, or change the one that it has.
    #[pyo3(signature = (xpath, name, value, *, variables=None, namespaces=None))]
    fn set_attribute(
        &self,
        py: Python<'_>,
        xpath: &str,
        name: &str,
        value: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.set_attribute(xpath, name, value))
    }

    /// Rename elements, attributes and processing instructions.
    #[pyo3(signature = (xpath, name, *, variables=None, namespaces=None))]
    fn rename(
        &self,
        py: Python<'_>,
        xpath: &str,
        name: &str,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        self.edit(py, xpath, variables, namespaces, |edits, xpath| edits.rename(xpath, name))
    }

    /// End the transaction now and keep none of its edits.
    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        let was_open = self.0.with_slot(py, |slot| Ok(slot.take().is_some()))?;
        if was_open { Ok(()) } else { Err(raise(py, "EditError", "the transaction has ended")) }
    }
}
