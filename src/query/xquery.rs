//! The public face of XQuery: compile once, bind variables, run many times.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::{Dialect, Variable, set_path};
use crate::node::IdRange;
use crate::xquery::atomic::{Atomic, QName};
use crate::xquery::core::Language;
use crate::xquery::item::Sequence;
use crate::xquery::{self, Inputs, Plan, Run};
use crate::{Error, Result};

/// A compiled XQuery. Cloning it is cheap, and it can be run on any index.
#[derive(Clone)]
pub struct XQuery {
    plan: Arc<Plan>,
    variables: Vec<(QName, Sequence)>,
}

impl XQuery {
    /// Compiles `source` in the default [`Dialect`].
    pub fn new(source: &str) -> Result<Self> {
        Dialect::new().compile_xquery(source)
    }

    /// Compiles the query in a file. Only such a query can import modules, from its own folder or below.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        Dialect::new().compile_xquery_file(path)
    }

    /// The same query with the external variable `$name` set to `value`. The query need not declare it.
    ///
    /// A string is an `xs:untypedAtomic`, like the value of a node, so it can serve as a number or a date and takes
    /// any type that the query declares. A whole number is an `xs:integer`, and any other an `xs:double`.
    #[must_use]
    pub fn bind(&self, name: &str, value: impl Into<Variable>) -> Self {
        self.bind_all(name, [value])
    }

    /// The same with a sequence of any number of values.
    #[must_use]
    pub fn bind_all<V: Into<Variable>>(&self, name: &str, values: impl IntoIterator<Item = V>) -> Self {
        let name = match name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')) {
            Some((uri, local)) => QName::new(uri, "", local),
            None => QName::as_written("", name),
        };
        // No budget is in force outside a query, so this cannot fail.
        let values =
            Sequence::collect(values.into_iter().map(|value| value.into().into_atomic())).unwrap_or_default();
        let mut bound = self.clone();
        bound.variables.push((name, values));
        bound
    }

    /// The query as it was given.
    pub fn source(&self) -> &str {
        self.plan.program.modules.first().map_or("", |main| &main.source)
    }

    /// Whether its prolog sets serialization parameters, as with `declare option output:method "html"`. Its result
    /// is then meant to be written by [`Items::serialize`](crate::Items::serialize).
    pub fn declares_output(&self) -> bool {
        self.plan.program.serialization.is_declared()
    }

    /// A run on the documents in `scope`, in which nothing has been evaluated yet.
    pub(crate) fn start(&self, scope: Vec<IdRange>) -> Run {
        let variables = self.variables.clone();
        Run::new(
            Arc::clone(&self.plan),
            Inputs { scope, variables, set_engine: Some(set_path), ..Inputs::default() },
        )
    }
}

impl Variable {
    fn into_atomic(self) -> Atomic {
        match self {
            Self::String(text) => Atomic::Untyped(text.into()),
            Self::Number(number) => Atomic::whole_or_double(number),
            Self::Boolean(truth) => Atomic::Boolean(truth),
        }
    }
}

impl Dialect {
    /// Compiles an XQuery. [`xql`](Self::xql) has no effect on it.
    pub fn compile_xquery(&self, source: &str) -> Result<XQuery> {
        self.compile_module(source, None)
    }

    /// Compiles the XQuery in a file, which must be UTF-8. It can import modules from its own folder or below.
    pub fn compile_xquery_file(&self, path: impl AsRef<Path>) -> Result<XQuery> {
        let path = path.as_ref();
        let source =
            std::fs::read_to_string(path).map_err(|error| Error::from(error).in_file(path.display()))?;
        self.compile_module(source.strip_prefix('\u{FEFF}').unwrap_or(&source), Some(path))
    }

    fn compile_module(&self, source: &str, file: Option<&Path>) -> Result<XQuery> {
        self.check_prefixes()?;
        let mut reading = self.reading(Language::XQuery);
        reading.file = file.map(Path::to_owned);
        let plan = Plan::new(xquery::compile(source, &reading)?, !self.literal);
        Ok(XQuery { plan: Arc::new(plan), variables: Vec::new() })
    }
}

impl fmt::Debug for XQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("XQuery").field("source", &self.source()).finish_non_exhaustive()
    }
}

/// An [`XQuery`], or a string to compile as one.
pub trait IntoXQuery {
    /// The compiled query.
    fn into_xquery(self) -> Result<XQuery>;
}

impl IntoXQuery for XQuery {
    fn into_xquery(self) -> Result<XQuery> {
        Ok(self)
    }
}

impl IntoXQuery for &XQuery {
    fn into_xquery(self) -> Result<XQuery> {
        Ok(self.clone())
    }
}

impl IntoXQuery for &str {
    fn into_xquery(self) -> Result<XQuery> {
        XQuery::new(self)
    }
}

impl IntoXQuery for &String {
    fn into_xquery(self) -> Result<XQuery> {
        XQuery::new(self)
    }
}
