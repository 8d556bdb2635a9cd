//! Python arguments as the library's types.

use std::path::PathBuf;

use metid::{Dialect, Variable, XPath};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyList, PyMapping, PyString, PyTuple};

use crate::errors::OrRaise;

/// Above this, neighbouring integers are the same XPath number.
const EXACT_INTEGERS: u64 = 1 << 53;

fn expected(what: &str, given: &Bound<'_, PyAny>) -> PyErr {
    given
        .get_type()
        .name()
        .map_or_else(|e| e, |name| PyTypeError::new_err(format!("expected {what}, not {name}")))
}

/// A mapping with string keys, in its own order.
#[derive(Clone)]
pub struct Pairs<T>(pub Vec<(String, T)>);

impl<'py, T: FromPyObjectOwned<'py>> FromPyObject<'_, 'py> for Pairs<T> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let mapping = given.cast::<PyMapping>().map_err(|_| expected("a mapping", &given))?;
        let pair = |item: Bound<'py, PyAny>| {
            Ok((item.get_item(0)?.extract()?, item.get_item(1)?.extract::<T>().map_err(Into::into)?))
        };
        mapping.items()?.iter().map(pair).collect::<PyResult<_>>().map(Self)
    }
}

pub fn pairs<T>(given: Option<Pairs<T>>) -> Vec<(String, T)> {
    given.map_or_else(Vec::new, |pairs| pairs.0)
}

/// The value of a `$variable`.
pub struct Scalar(pub Variable);

impl FromPyObject<'_, '_> for Scalar {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(if given.is_instance_of::<PyString>() {
            Variable::String(given.extract()?)
        } else if let Ok(truth) = given.extract() {
            Variable::Boolean(truth)
        } else if given.is_instance_of::<PyFloat>() {
            Variable::Number(given.extract()?)
        } else if given.hasattr("__index__")? {
            let exact = given.extract::<i64>().ok().filter(|number| number.unsigned_abs() <= EXACT_INTEGERS);
            let too_large = || PyValueError::new_err("XPath would round this integer; pass it as a str");
            Variable::Number(exact.ok_or_else(too_large)? as f64)
        } else {
            return Err(expected("a str, int, float or bool", &given));
        }))
    }
}

/// The value of a `$variable` of XQuery: one scalar, a list or tuple of them, or `None` for none.
pub struct Scalars(pub Vec<Variable>);

impl FromPyObject<'_, '_> for Scalars {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let scalars: Vec<Scalar> = if given.is_none() {
            Vec::new()
        } else if given.is_instance_of::<PyList>() || given.is_instance_of::<PyTuple>() {
            given.extract()?
        } else {
            vec![given.extract()?]
        };
        Ok(Self(scalars.into_iter().map(|scalar| scalar.0).collect()))
    }
}

/// A number from 0, or an inclusive `(least, most)` in which `None` leaves an end open.
pub struct Count(metid::Count);

impl From<Count> for metid::Count {
    fn from(count: Count) -> Self {
        count.0
    }
}

impl FromPyObject<'_, '_> for Count {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let number = |end: &Bound<'_, PyAny>| -> PyResult<i64> {
            if end.is_instance_of::<PyBool>() || !end.hasattr("__index__")? {
                return Err(expected("an int or a tuple (least, most)", end));
            }
            end.extract()
        };
        let written = if given.is_instance_of::<PyTuple>() {
            let (least, most): (Option<Bound<'_, PyAny>>, Option<Bound<'_, PyAny>>) = given.extract()?;
            let most = most.as_ref().map(number).transpose()?.map_or(String::new(), |most| most.to_string());
            format!("{}..{most}", least.as_ref().map_or(Ok(0), number)?)
        } else {
            number(&given)?.to_string()
        };
        written.parse().or_raise(given.py()).map(Self)
    }
}

/// The form's attribute conditions, each `NAME` or `NAME=VALUE`.
pub struct Attributes(pub Vec<String>);

impl FromPyObject<'_, '_> for Attributes {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if given.is_instance_of::<PyString>() {
            return Ok(Self(vec![given.extract()?]));
        }
        let written = |(name, value): (String, Option<String>)| match value {
            Some(value) => format!("{name}={value}"),
            None => name,
        };
        Ok(Self(given.extract::<Pairs<_>>()?.0.into_iter().map(written).collect()))
    }
}

/// One glob, name or XPath, or a sequence of them.
pub struct Globs(pub Vec<String>);

impl Globs {
    /// Those of an optional argument.
    pub fn all(given: Option<Self>) -> impl Iterator<Item = String> {
        given.into_iter().flat_map(|strings| strings.0)
    }
}

impl FromPyObject<'_, '_> for Globs {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(if given.is_instance_of::<PyString>() { vec![given.extract()?] } else { given.extract()? }))
    }
}

/// A document's name, or the path of its file.
pub struct Name(pub String);

impl FromPyObject<'_, '_> for Name {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let name = given.extract::<PathBuf>()?.into_os_string().into_string();
        name.map(Self).map_err(|_| PyValueError::new_err("give this document's name as `documents()` has it"))
    }
}

/// The keyword arguments of everything that takes XPath.
pub struct Compiler {
    dialect: Dialect,
    variables: Vec<(String, Scalar)>,
    is_plain: bool,
}

impl Compiler {
    pub fn new(
        variables: Option<Pairs<Scalar>>,
        namespaces: Option<Pairs<String>>,
        strict: bool,
        xql: bool,
    ) -> Self {
        let is_plain = variables.is_none() && namespaces.is_none() && !strict && !xql;
        let dialect = Dialect::new().strict(strict).xql(xql);
        let dialect = pairs(namespaces)
            .into_iter()
            .fold(dialect, |dialect, (prefix, uri)| dialect.namespace(prefix, uri));
        Self { dialect, variables: pairs(variables), is_plain }
    }

    /// Whether none of the arguments was given.
    pub fn is_plain(&self) -> bool {
        self.is_plain
    }

    pub fn dialect(&self) -> &Dialect {
        &self.dialect
    }

    pub fn compile(&self, source: &str) -> metid::Result<XPath> {
        let xpath = self.dialect.compile(source)?;
        Ok(self.variables.iter().fold(xpath, |xpath, (name, value)| xpath.bind(name, value.0.clone())))
    }
}

/// Calls a builder's method if its argument was given.
pub trait Maybe: Sized {
    fn maybe<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl Maybe for metid::AddOptions {}
impl Maybe for metid::Form {}
impl Maybe for metid::Search {}
impl Maybe for metid::Subscription {}
impl Maybe for metid::TableOptions {}
impl Maybe for metid::WordList {}

/// A column's XPath, left for the library to compile, since that names the column in any error.
pub struct Column<'a> {
    compiler: &'a Compiler,
    source: String,
    is_list: bool,
}

impl metid::IntoXPath for Column<'_> {
    fn into_xpath(self) -> metid::Result<metid::XPath> {
        let xpath = self.compiler.compile(&self.source)?;
        Ok(if self.is_list { xpath.list() } else { xpath })
    }
}

impl Compiler {
    /// The plain columns and then the lists, each with its name.
    pub fn columns(
        &self,
        plain: Option<Pairs<String>>,
        lists: Option<Pairs<String>>,
    ) -> Vec<(String, Column<'_>)> {
        let column = |(name, source), is_list| (name, Column { compiler: self, source, is_list });
        let plain = pairs(plain).into_iter().map(|pair| column(pair, false));
        let lists = pairs(lists).into_iter().map(|pair| column(pair, true));
        plain.chain(lists).collect()
    }
}
