//! A select statement whose expressions are in the core form.
//!
//! Their paths are still as written: the first step names a variable, a collection or a view, and
//! later ones may name concepts. [`translate`](super::translate) makes them concrete.

use super::Select;
use super::concepts::plain_name;
use super::grammar::{self, Named, Quoted};
use crate::node::Axis;
use crate::node::{NameTest, to_number};
use crate::query::core::{
    Arrangement, BoundVariable, Expr, Kind, LocationPath, Lowering, Output, Start, Step, Subscripts, Test,
    VariableId, Wanted, bind,
};
use crate::query::syntax::{self, Position};
use crate::{Error, Result};

pub(super) struct Statement {
    pub source: String,
    pub column_names: Vec<String>,
    pub declarations: Vec<Declaration>,
    /// All of them must hold.
    pub conditions: Vec<Condition>,
    /// What is worked out for each row: the columns, or with `group by` the slots of its grouping.
    pub outputs: Vec<Output>,
    pub sort_keys: Vec<Expr>,
    pub arrangement: Arrangement,
}

struct ResultColumn {
    name: String,
    value: Expr,
}

/// One `variable in source` of the `from` clause.
pub(super) struct Declaration {
    pub variable: BoundVariable,
    pub source: Expr,
}

pub(super) struct Condition {
    pub expr: Expr,
    /// As it was written, for `--relax` to quote.
    pub text: String,
}

impl Statement {
    /// Whatever is valid with XPath 1.0 alone is read so.
    pub fn parse(select: &Select) -> Result<Self> {
        match Self::read(select, false) {
            Err(error) if error.code() != Some(syntax::TOO_DEEP) => Self::read(select, true),
            outcome => outcome,
        }
    }

    fn read(select: &Select, allows_newer: bool) -> Result<Self> {
        let source = &select.statement;
        let clauses = grammar::parse(source, allows_newer)?;
        refuse_repeated_names(&clauses.columns, "column", source)?;
        refuse_repeated_names(&clauses.variables, "variable", source)?;

        let mut names = Names { select, variables: Vec::new(), is_for_groups: false };
        let limit = clauses.limit.as_ref().map(|limit| names.limit(&limit.expr)).transpose()?;
        let mut declarations = Vec::new();
        for (index, declared) in clauses.variables.iter().enumerate() {
            declarations.push(names.declare(index, declared)?);
        }
        let mut conditions = Vec::new();
        for Quoted { expr, text } in &clauses.conditions {
            conditions.push(Condition {
                expr: names.lower(expr)?.wanting(Wanted::Truth),
                text: (*text).to_owned(),
            });
        }

        names.is_for_groups = !clauses.group_keys.is_empty();
        let mut columns = Vec::new();
        for Named { name, value } in &clauses.columns {
            columns.push(ResultColumn { name: (*name).to_owned(), value: names.lower(value)? });
        }
        let sort_keys =
            clauses.order.iter().map(|item| names.key(&item.key, &columns)).collect::<Result<_>>()?;
        let group_keys: Vec<Expr> =
            clauses.group_keys.iter().map(|key| names.key(key, &columns)).collect::<Result<_>>()?;
        let mut having = clauses
            .having
            .as_ref()
            .map(|having| names.lower(having))
            .transpose()?
            .map(|having| having.wanting(Wanted::Truth));
        if let Some(having) = &mut having {
            use_columns_for_names(having, &columns, &declarations);
        }

        let order = clauses.order.iter().map(|item| item.direction).collect();
        let output = if select.xml { Output::Xml } else { Output::Value };
        let statement = Self {
            source: source.clone(),
            column_names: columns.iter().map(|column| column.name.clone()).collect(),
            declarations,
            conditions,
            outputs: columns.into_iter().map(|column| output(column.value)).collect(),
            sort_keys,
            arrangement: Arrangement { grouping: None, order, distinct: clauses.distinct, limit },
        };
        if group_keys.is_empty() { Ok(statement) } else { statement.grouped(group_keys, having) }
    }

    pub fn error(&self, at: Position, message: impl Into<String>) -> Error {
        at.error(&self.source, message)
    }
}

fn refuse_repeated_names(list: &[Named<'_>], what: &str, source: &str) -> Result<()> {
    for (index, Named { name, value }) in list.iter().enumerate() {
        if list[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(value.at.error(source, format!("there is already a {what} named `{name}`")));
        }
    }
    Ok(())
}

/// In `having`, a bare name that is no variable's may be a column's.
fn use_columns_for_names(expr: &mut Expr, columns: &[ResultColumn], declarations: &[Declaration]) {
    if let Kind::Path(LocationPath { start: Start::Context, steps }) = &expr.kind
        && let [step] = steps.as_slice()
        && let Some(name) = plain_name(step).filter(|_| step.predicates.is_empty())
        && declarations.iter().all(|declared| &*declared.variable.name != name)
        && let Some(column) = columns.iter().find(|column| column.name == name)
    {
        *expr = column.value.clone();
    } else {
        expr.operands_mut()
            .into_iter()
            .for_each(|operand| use_columns_for_names(operand, columns, declarations));
    }
}

/// What the names in a statement's expressions can refer to.
struct Names<'a> {
    select: &'a Select,
    /// Those of the statement's variables so far that `$name` refers to.
    variables: Vec<BoundVariable>,
    is_for_groups: bool,
}

impl Names<'_> {
    fn lower(&self, expr: &syntax::Expr<'_>) -> Result<Expr> {
        let source = &self.select.statement;
        let lowering = Lowering {
            source,
            dialect: &self.select.dialect,
            variables: &self.variables,
            is_for_groups: self.is_for_groups,
            is_in_statement: true,
        };
        bind(lowering.lower(expr)?, source, &self.select.variables, Subscripts::XPath)
    }

    fn error(&self, at: Position, message: impl Into<String>) -> Error {
        at.error(&self.select.statement, message)
    }

    fn declare(&mut self, index: usize, declared: &Named<'_>) -> Result<Declaration> {
        let Some(id) = VariableId::new(index) else {
            let message = format!("a statement can have at most {} variables", VariableId::LIMIT);
            return Err(self.error(declared.value.at, message));
        };
        let mut source = self.lower(&declared.value)?.wanting(Wanted::Nodes);
        // A collection whose name is no XML name is given in quotes.
        if let Kind::Text(name) = source.kind {
            let step = Step::new(Axis::Child, Test::Name(NameTest::Written(name)), source.at);
            source.kind = Kind::Path(LocationPath { start: Start::Context, steps: vec![step] });
        }
        let variable = BoundVariable { id, name: declared.name.into() };
        // If the caller gives a value to `$name`, that is what `$name` means.
        if !self.select.variables.contains_key(declared.name) {
            self.variables.push(variable.clone());
        }
        Ok(Declaration { variable, source })
    }

    /// A key of `order by` or `group by` may be a column's name or number. Any other string or number
    /// is refused, as a likely slip.
    fn key(&self, key: &Quoted<'_>, columns: &[ResultColumn]) -> Result<Expr> {
        let named = |name: &str| columns.iter().find(|column| column.name == name);
        let expr = self.lower(&key.expr)?;
        let column = match &expr.kind {
            Kind::Number(number) => whole_number(*number)
                .and_then(|number| usize::try_from(number).ok()?.checked_sub(1))
                .and_then(|index| columns.get(index)),
            Kind::Text(name) => named(name),
            _ => return Ok(named(key.text).map_or(expr, |column| column.value.clone())),
        };
        match column {
            Some(column) => Ok(column.value.clone()),
            None => Err(self.error(key.expr.at, format!("there is no column {}", key.text))),
        }
    }

    fn limit(&self, limit: &syntax::Expr<'_>) -> Result<u64> {
        let number = match self.lower(limit)?.kind {
            Kind::Number(number) => whole_number(number),
            // `--var` gives strings.
            Kind::Text(text) => whole_number(to_number(&text)),
            _ => None,
        };
        number.ok_or_else(|| self.error(limit.at, "`limit` takes a whole number"))
    }
}

fn whole_number(number: f64) -> Option<u64> {
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}
