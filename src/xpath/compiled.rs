//! The public face of XPath: compile once, bind variables, run many times.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::eval::{Evaluator, Memory, NodeStream};
use super::plan::{hints, improve, lower};
use super::table::{Cell, cells};
use super::to_pattern::to_pattern;
use super::tree::{Expr, Type};
use super::{Focus, Parser};
use crate::node::{IdRange, Node, NodeSource};
use crate::note::Note;
use crate::store::Store;
use crate::stream::Stream;
use crate::{Error, Result};

/// How a query is read. By default, names match as they are written in the documents.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    pub(super) namespaces: Vec<(String, String)>,
    pub(super) strict: bool,
    pub(super) xql: bool,
    literal: bool,
}

impl Dialect {
    /// The default dialect.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes `prefix` match by namespace, whatever prefix the documents use for it.
    #[must_use]
    pub fn namespace(mut self, prefix: impl Into<String>, uri: impl Into<String>) -> Self {
        self.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Matches names by the standard alone: every prefix must be bound, and no prefix means no namespace.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Counts subscripts from 0 and negative ones from the end, and adds `index()`.
    #[must_use]
    pub fn xql(self, xql: bool) -> Self {
        Self { xql, ..self }
    }

    /// With `false`, evaluates step by step as written, with no rewrite or look-up. The answers are
    /// the same, only slower; it is for checking that, and is no part of the stable API.
    #[doc(hidden)]
    #[must_use]
    pub fn optimize(self, optimize: bool) -> Self {
        Self { literal: !optimize, ..self }
    }

    /// Parses `source`.
    pub fn compile(&self, source: &str) -> Result<XPath> {
        if let Some((prefix, _)) = self.namespaces.iter().find(|(prefix, _)| !crate::xml::is_ncname(prefix)) {
            return Err(Error::query(format!("`{prefix}` cannot be a namespace prefix"))
                .with_hint("names with no prefix already match in any default namespace"));
        }
        let syntax = Arc::new((source.to_owned(), Parser::parse(source, self)?));
        Ok(XPath { syntax, xql: self.xql, optimize: !self.literal, variables: BTreeMap::new() })
    }
}

/// The value of a `$variable`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Variable {
    /// A string, which is never read as XPath.
    String(String),
    /// A number.
    Number(f64),
    /// True or false.
    Boolean(bool),
}

macro_rules! variable_from {
    ($($kind:ty => $variant:ident),*) => {$(
        impl From<$kind> for Variable {
            fn from(value: $kind) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

variable_from!(&str => String, String => String, f64 => Number, i32 => Number, u32 => Number, bool => Boolean);

/// A parsed query. Cloning it is cheap, and it can be run on any index.
#[derive(Clone, Debug)]
pub struct XPath {
    syntax: Arc<(String, Expr)>,
    xql: bool,
    pub(super) optimize: bool,
    variables: BTreeMap<String, Variable>,
}

pub(crate) enum Outcome {
    Nodes(Box<NodeStream>),
    Scalar(Cell, Vec<Note>),
}

impl XPath {
    /// Parses `source` in the default [`Dialect`].
    pub fn new(source: &str) -> Result<Self> {
        Dialect::new().compile(source)
    }

    /// The same query with `$name` set to `value`.
    #[must_use]
    pub fn bind(&self, name: impl Into<String>, value: impl Into<Variable>) -> Self {
        let mut bound = self.clone();
        bound.variables.insert(name.into(), value.into());
        bound
    }

    /// The query as it was given.
    pub fn source(&self) -> &str {
        &self.syntax.0
    }

    pub(crate) fn plan(&self) -> Result<Expr> {
        let plan = lower(&self.syntax.1, &self.syntax.0, &self.variables, self.xql)?;
        Ok(if self.optimize { improve(plan) } else { plan })
    }

    /// For callers that need nodes.
    pub(crate) fn nodes(&self, scope: Vec<IdRange>) -> Result<NodeStream> {
        let plan = self.plan()?;
        if plan.kind() != Type::Nodes {
            return Err(Error::query(format!(
                "`{}` gives a single value, and nodes are needed here",
                self.source()
            )));
        }
        Ok(NodeStream::new(plan, Memory::new(scope, self.optimize)))
    }

    pub(crate) fn run(&self, store: &Store, scope: Vec<IdRange>, context: Option<Node>) -> Result<Outcome> {
        let (plan, mut memory) = (self.plan()?, Memory::new(scope, self.optimize));
        if plan.kind() == Type::Nodes {
            return Ok(Outcome::Nodes(Box::new(NodeStream::new(plan, memory).from(context))));
        }
        let focus = if context.is_some() { Focus::on(context.as_slice()) } else { Focus::TOP };
        let mut values = cells(&mut Evaluator::new(store, &mut memory), &plan, focus)?;
        let notes = [hints(&plan, &store.summary(), context.is_none()), memory.notes()].concat();
        Ok(Outcome::Scalar(values.pop().unwrap_or(Cell::Empty), notes))
    }

    /// The query's value from each of `nodes`, as a column has it, and the notes on it.
    #[allow(dead_code)]
    pub(crate) fn values_from(
        &self,
        store: &dyn NodeSource,
        scope: Vec<IdRange>,
        nodes: &[Node],
    ) -> Result<(Vec<Cell>, Vec<Note>)> {
        let plan = self.plan()?;
        let mut memory = Memory::new(scope, self.optimize);
        let size = nodes.len() as u32;
        let positions: Vec<(u32, u32)> = (1..=size).map(|position| (position, size)).collect();
        let values = cells(&mut Evaluator::new(store, &mut memory), &plan, Focus::on(nodes).at(&positions))?;
        memory.note_hints(store, &[plan]);
        Ok((values, memory.notes()))
    }

    pub(crate) fn explain(&self, store: &dyn NodeSource, scope: Vec<IdRange>) -> Result<String> {
        let (plan, mut memory) = (self.plan()?, Memory::new(scope, self.optimize).traced());
        let (heading, rows_read) = (format!("plan: {plan}\n"), store.rows_read());
        let ending = if plan.kind() == Type::Nodes {
            let mut stream = NodeStream::new(plan, memory);
            let count = stream.count(store)?;
            format!("{}results: {count}", stream.memory.trace())
        } else {
            let value = cells(&mut Evaluator::new(store, &mut memory), &plan, Focus::TOP)?
                .pop()
                .unwrap_or(Cell::Empty);
            format!("{}result: {}", memory.trace(), value.joined(""))
        };
        Ok(format!("{heading}{ending}\nrows read: {}\n", store.rows_read() - rows_read))
    }

    pub(crate) fn sql(&self, store: &Store, scope: &[IdRange]) -> Result<String> {
        let (pattern, counts) = to_pattern(&improve(self.plan()?), &store.summary())?;
        if counts { store.sql_counting(&pattern, scope) } else { store.sql_listing(&pattern, scope) }
    }
}

/// An [`XPath`], or a string to compile as one.
pub trait IntoXPath {
    /// The compiled query.
    fn into_xpath(self) -> Result<XPath>;
}

impl IntoXPath for XPath {
    fn into_xpath(self) -> Result<XPath> {
        Ok(self)
    }
}

impl IntoXPath for &XPath {
    fn into_xpath(self) -> Result<XPath> {
        Ok(self.clone())
    }
}

impl IntoXPath for &str {
    fn into_xpath(self) -> Result<XPath> {
        XPath::new(self)
    }
}

impl IntoXPath for &String {
    fn into_xpath(self) -> Result<XPath> {
        XPath::new(self)
    }
}
