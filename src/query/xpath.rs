//! The public face of XPath: compile once, bind variables, run many times.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::core::{
    self, Expr, Kind, LocationPath, Lowering, Shape, Start, Step, Subscripts, Test, Type, Wanted,
};
use super::eval::{Evaluator, NodeStream, Origin, QueryState, stored_nodes};
use super::hints::{StartsAt, hints};
use super::plan::{Plan, Planner};
use super::syntax::{self, Position};
use super::{Axis, Cell, Dialect, Settings, reach, sql};
use crate::node::{IdRange, NameTest, Node, NodeSource, PathId, Summary};
use crate::note::Note;
use crate::store::Store;
use crate::stream::Stream;
use crate::xquery::item::{Item, Sequence};
use crate::{Error, Result};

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
    compiled: Arc<Compiled>,
    variables: BTreeMap<String, Variable>,
    /// Whether, as a column, it always gives a list. See [`XPath::list`].
    pub(super) is_list: bool,
}

/// All that stays the same when variables are bound.
#[derive(Debug)]
struct Compiled {
    source: String,
    expr: Expr,
    subscripts: Subscripts,
    optimize: bool,
}

/// What a query gives.
pub(crate) enum Outcome {
    /// A node set, whose nodes are found as the stream is read.
    Nodes(Box<NodeStream>),
    /// A string, a number or a truth value, and the notes that evaluating it gave rise to.
    Scalar { value: Cell, notes: Vec<Note> },
    /// Nodes in an order of the query's own, perhaps with repeats.
    Listed { nodes: Vec<Node>, notes: Vec<Note> },
    /// Any other sequence.
    Items { items: Sequence, notes: Vec<Note> },
}

impl XPath {
    /// Parses `source` in the default [`Dialect`].
    pub fn new(source: &str) -> Result<Self> {
        Dialect::new().compile(source)
    }

    pub(super) fn compile(source: &str, dialect: &Dialect) -> Result<Self> {
        let lowering =
            Lowering { source, dialect, variables: &[], is_for_groups: false, is_in_statement: false };
        // Whatever is valid as XPath 1.0 is read so. XQL's subscripts are for that alone.
        let expr = match syntax::parse(source).and_then(|syntax| lowering.lower(&syntax)) {
            Err(error) if dialect.xql || error.code() == Some(syntax::TOO_DEEP) => return Err(error),
            Err(_) => lowering.lower_newer(source, Position(0))?,
            Ok(expr) => expr,
        };
        let compiled = Compiled {
            source: source.to_owned(),
            expr,
            subscripts: dialect.subscripts(),
            optimize: !dialect.literal,
        };
        Ok(Self { compiled: Arc::new(compiled), variables: BTreeMap::new(), is_list: false })
    }

    /// The same query with `$name` set to `value`.
    #[must_use]
    pub fn bind(&self, name: impl Into<String>, value: impl Into<Variable>) -> Self {
        let mut bound = self.clone();
        bound.variables.insert(name.into(), value.into());
        bound
    }

    /// The same query, marked so that as a column it always gives a [`Cell::List`], however many values
    /// there are. Anywhere but in a column the mark has no effect.
    #[must_use]
    pub fn list(&self) -> Self {
        Self { is_list: true, ..self.clone() }
    }

    /// The query as it was given.
    pub fn source(&self) -> &str {
        &self.compiled.source
    }

    /// The core form, with the variables' values in it.
    pub(super) fn bound(&self) -> Result<Expr> {
        core::bind(self.compiled.expr.clone(), self.source(), &self.variables, self.compiled.subscripts)
    }

    /// The core form with the variables' values in it, and simplified unless rewrites are off.
    pub(super) fn prepared(&self) -> Result<Expr> {
        let expr = self.bound()?;
        Ok(if self.compiled.optimize { core::simplify(expr) } else { expr })
    }

    pub(super) fn settings(&self) -> Settings {
        Settings { optimize: self.compiled.optimize, explain: false }
    }

    /// Evaluates the query from `context`, or without one from the documents in `scope`.
    pub(crate) fn run(
        &self,
        source: &dyn NodeSource,
        scope: Vec<IdRange>,
        context: Option<Node>,
    ) -> Result<Outcome> {
        let expr = self.prepared()?;
        let origin = context.map_or_else(|| Origin::Documents(scope.into()), Origin::Node);
        if expr.gives_nodes() {
            return Ok(Outcome::Nodes(Box::new(NodeStream::new(expr, origin, self.settings()))));
        }
        let mut state = QueryState::starting_from(&origin, self.settings());
        if let Some(items) = items_of(&expr, &origin, source, &mut state)? {
            state.add_notes(hints(&expr, &source.summary(), StartsAt::of(&origin)));
            return Ok(Outcome::of_items(&expr, items, state.notes()));
        }
        let value = single_value(&expr, &origin, source, &mut state)?;
        Ok(Outcome::Scalar { value, notes: state.notes() })
    }

    /// Evaluates the query from the documents in `scope`. It is an error if it gives no node set.
    pub(crate) fn nodes(&self, scope: Vec<IdRange>) -> Result<NodeStream> {
        self.stream(scope, Wanted::Nodes)
    }

    /// The same, but nodes that XPath 3.1 has put in an order of its own stay in that.
    pub(crate) fn listed_nodes(&self, scope: Vec<IdRange>) -> Result<NodeStream> {
        self.stream(scope, Wanted::NodesAsGiven)
    }

    fn stream(&self, scope: Vec<IdRange>, wanted: Wanted) -> Result<NodeStream> {
        let expr = self.prepared()?.wanting(wanted);
        if !expr.gives_nodes() {
            return Err(Error::query(format!(
                "`{}` gives a single value, and nodes are needed here",
                self.source()
            )));
        }
        Ok(NodeStream::new(expr, Origin::Documents(scope.into()), self.settings()))
    }

    /// The paths of the elements that the query selects and of all inside them, if the summary can tell.
    pub(crate) fn paths_covered(&self, summary: &Summary) -> Result<Option<Vec<PathId>>> {
        Ok(reach::paths_covered(summary, &self.prepared()?))
    }

    /// Notes on the parts of the query that can never match, when it starts from the documents.
    pub(crate) fn hints(&self, summary: &Summary) -> Result<Vec<Note>> {
        Ok(hints(&self.prepared()?, summary, StartsAt::Documents).into_iter().collect())
    }

    /// Runs the query, and describes how.
    pub(crate) fn explain(&self, source: &dyn NodeSource, scope: Vec<IdRange>) -> Result<String> {
        let expr = self.prepared()?;
        let origin = Origin::Documents(scope.into());
        let settings = Settings { explain: true, ..self.settings() };
        let rows_read_before = source.rows_read();
        let mut state = QueryState::starting_from(&origin, settings);
        let result = if expr.gives_nodes() {
            let mut nodes = NodeStream::new(expr.clone(), origin, settings);
            let count = nodes.count(source)?;
            state = nodes.state;
            format!("results: {count}")
        } else if let Some(items) = items_of(&expr, &origin, source, &mut state)? {
            format!("results: {}", items.len())
        } else {
            format!("result: {}", single_value(&expr, &origin, source, &mut state)?.joined(""))
        };
        let trace = state.trace;
        let work = state.work.total();
        let rows_read = source.rows_read() - rows_read_before;
        Ok(format!("plan: {expr}\n{trace}{result}\nwork: {work}\nrows read: {rows_read}\n"))
    }

    /// The query as one SQL statement.
    pub(crate) fn sql(&self, store: &Store, scope: &[IdRange]) -> Result<String> {
        match sql::as_pattern(&core::simplify(self.bound()?), &store.summary())? {
            sql::PatternQuery::Nodes(pattern) => store.sql_listing(&pattern, scope),
            sql::PatternQuery::Count(pattern) => store.sql_counting(&pattern, scope),
        }
    }
}

impl Outcome {
    fn of_items(expr: &Expr, items: Sequence, notes: Vec<Note>) -> Self {
        let shape = if let Kind::Embedded(embedded, _) = &expr.kind {
            embedded.program.shape
        } else {
            Shape::Unknown
        };
        if let Some(Item::Atomic(value)) = items.single()
            && shape != Shape::Values
        {
            return Self::Scalar { value: Cell::of_atomic(value), notes };
        }
        match stored_nodes(&items).filter(|_| shape == Shape::Unknown) {
            Some(nodes) => Self::Listed { nodes, notes },
            None => Self::Items { items, notes },
        }
    }
}

/// The value of an expression, if only running it tells what sort of thing that is.
fn items_of(
    expr: &Expr,
    origin: &Origin,
    source: &dyn NodeSource,
    state: &mut QueryState,
) -> Result<Option<Sequence>> {
    if expr.result_type() != Type::Items {
        return Ok(None);
    }
    let Plan::Embedded(plan) = Planner::new(state.settings).plan(expr) else { return Ok(None) };
    let mut items = None;
    Evaluator::new(source, state).in_batches(origin.focus(), |evaluator, focus| {
        items = Some(evaluator.sequences(&plan, focus)?.at(0).clone());
        Ok(())
    })?;
    Ok(items)
}

/// The value of an expression that gives no nodes.
fn single_value(
    expr: &Expr,
    origin: &Origin,
    source: &dyn NodeSource,
    state: &mut QueryState,
) -> Result<Cell> {
    let plan = Planner::new(state.settings).plan(expr);
    let mut cells = Evaluator::new(source, state).cells_of_all(&plan, origin.focus())?;
    Ok(cells.pop().unwrap_or(Cell::Empty))
}

/// The elements on one axis of `node` that have this name, as written: `axis::name`.
pub(crate) fn elements_along(node: Node, axis: Axis, name: &str) -> NodeStream {
    let nowhere = Position::default();
    let step = Step::new(axis, Test::Name(NameTest::as_written(name)), nowhere);
    let path = Kind::Path(LocationPath { start: Start::Context, steps: vec![step] }).at(nowhere);
    NodeStream::new(path, Origin::Node(node), Settings::OPTIMIZED)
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
