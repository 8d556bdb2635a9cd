//! Edits, inside a `with` statement.

use std::sync::{Arc, Mutex};

use metid::XPath;
use pyo3::prelude::*;

use crate::arguments::{Compiler, Pairs, Scalar};
use crate::errors::raise;
use crate::scope::Scope;
use crate::session::{Held, lock};
use crate::wording;

pub struct Options {
    pub in_place: bool,
    pub indent: bool,
    pub refuse_doubtful: bool,
    pub rewrite_mended: bool,
}

/// A transaction, and what is still known of it after its end.
struct Edits {
    transaction: Held<metid::Transaction>,
    notes: Mutex<Vec<String>>,
    files_saved: Mutex<u64>,
}

impl Edits {
    fn keep(&self, transaction: metid::Transaction, in_place: bool) -> metid::Result<()> {
        if !in_place {
            return transaction.commit();
        }
        let saved = transaction.save()?;
        lock(&self.notes).extend(saved.notes);
        *lock(&self.files_saved) = saved.files;
        Ok(())
    }
}

/// Only entering it gives a `Transaction`, so no edit can be made that nothing would commit.
#[pyclass(frozen, module = "metid._native")]
pub struct TransactionContext {
    index: Held<metid::Index>,
    options: Options,
    entered: Mutex<Option<Arc<Edits>>>,
}

impl TransactionContext {
    pub fn new(index: Held<metid::Index>, options: Options) -> Self {
        Self { index, options, entered: Mutex::default() }
    }
}

#[pymethods]
impl TransactionContext {
    fn __enter__(&self, py: Python<'_>) -> PyResult<Py<Transaction>> {
        if lock(&self.entered).is_some() {
            return Err(raise(py, "EditError", "this transaction has already begun"));
        }
        let session = &self.index.session;
        let mut edits = self.index.with(py, |index| index.transaction())?;
        edits.indent(self.options.indent).refuse_doubtful(self.options.refuse_doubtful);
        edits.rewrite_mended(self.options.rewrite_mended);
        let scope = Scope(session.hold(metid::Index::clone(&edits)));
        let transaction = session.hold(edits);
        let edits = Arc::new(Edits { transaction, notes: Mutex::default(), files_saved: Mutex::default() });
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
        edits.transaction.with_slot(py, |slot| match slot.take() {
            Some(transaction) if keep => edits.keep(transaction, self.options.in_place),
            _ => Ok(()),
        })
    }
}

/// Edits that take effect together. Its queries see the edits so far.
///
/// Each edit applies to every node that its XPath selects, and returns how many those were.
#[pyclass(frozen, extends = Scope, module = "metid")]
pub struct Transaction(Arc<Edits>);

impl Transaction {
    fn edit(
        &self,
        py: Python<'_>,
        xpath: &str,
        compiler: &Compiler,
        edit: impl FnOnce(&mut metid::Transaction, XPath) -> metid::Result<u64> + Send,
    ) -> PyResult<u64> {
        self.0.transaction.with(py, |edits| {
            let earlier_notes = edits.notes().len();
            let changed = edit(edits, compiler.compile(xpath)?);
            lock(&self.0.notes).extend_from_slice(&edits.notes()[earlier_notes..]);
            changed
        })
    }
}

fn compiler(variables: Option<Pairs<Scalar>>, namespaces: Option<Pairs<String>>) -> Compiler {
    Compiler::new(variables, namespaces, false, false)
}

#[pymethods]
#[allow(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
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
        self.edit(py, xpath, &compiler(variables, namespaces), |edits, xpath| {
            edits.insert(xpath, xml, at.parse()?)
        })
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
        self.edit(py, xpath, &compiler(variables, namespaces), |edits, xpath| edits.delete(xpath))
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
        self.edit(py, xpath, &compiler(variables, namespaces), |edits, xpath| edits.replace(xpath, xml))
    }

    /// Set each node's value. An element's whole content becomes that text.
    ///
    /// With `eval`, the value is an XPath, evaluated from each node before any changes.
    #[pyo3(signature = (xpath, value, *, eval=false, variables=None, namespaces=None))]
    fn set(
        &self,
        py: Python<'_>,
        xpath: &str,
        value: &str,
        eval: bool,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        let compiler = compiler(variables, namespaces);
        self.edit(py, xpath, &compiler, |edits, xpath| match eval {
            true => edits.set_computed(xpath, compiler.compile(value)?),
            false => edits.set(xpath, value),
        })
    }

    /// Add an attribute to each element, or change the one that it has. `eval` is as for `set`.
    #[pyo3(signature = (xpath, name, value, *, eval=false, variables=None, namespaces=None))]
    fn set_attribute(
        &self,
        py: Python<'_>,
        xpath: &str,
        name: &str,
        value: &str,
        eval: bool,
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
    ) -> PyResult<u64> {
        let compiler = compiler(variables, namespaces);
        self.edit(py, xpath, &compiler, |edits, xpath| match eval {
            true => edits.set_attribute_computed(xpath, name, compiler.compile(value)?),
            false => edits.set_attribute(xpath, name, value),
        })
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
        self.edit(py, xpath, &compiler(variables, namespaces), |edits, xpath| edits.rename(xpath, name))
    }

    /// The notes on the edits so far, as a query has them, and after the block those on saving them.
    #[getter]
    fn notes(&self) -> Vec<String> {
        wording::notes(&lock(&self.0.notes))
    }

    /// How many files were written when the block ended.
    #[getter]
    fn files_saved(&self) -> u64 {
        *lock(&self.0.files_saved)
    }

    /// End the transaction now and keep none of its edits.
    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        let was_open = self.0.transaction.with_slot(py, |slot| Ok(slot.take().is_some()))?;
        if was_open { Ok(()) } else { Err(raise(py, "EditError", "the transaction has ended")) }
    }
}
