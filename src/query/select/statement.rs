//! A select statement whose expressions are in the core form.
//!
//! Their paths are still as written: the first step names a variable, a collection or a view, and
//! later ones may name concepts. [`translate`](super::translate) makes them concrete.

use super::Select;
use super::grammar::{self, Named, Quoted};
use crate::node::{NameTest, to_number};
use crate::query::axis::Axis;
use crate::query::core::{
    Arrangement, BoundVariable, Expr, Kind, LocationPath, Lowering, Start, Step, Subscripts, Test,
    VariableId, bind,
};
use crate::query::syntax::{self, Position};
use crate::{Error, Result};

pub(super) struct Statement {
    pub source: String,
    pub columns: Vec<ResultColumn>,
    pub declarations: Vec<Declaration>,
    /// All of them must hold.
    pub conditions: Vec<Condition>,
    pub sort_keys: Vec<Expr>,
    pub arrangement: Arrangement,
}

pub(super) struct ResultColumn {
    pub name: String,
    pub value: Expr,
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
    pub fn parse(select: &Select) -> Result<Self> {
        let source = &select.statement;
        let clauses = grammar::parse(source)?;
        refuse_repeated_names(&clauses.columns, "column", source)?;
        refuse_repeated_names(&clauses.variables, "variable", source)?;

        let mut scope = Names { select, variables: Vec::new() };
        let limit = clauses.limit.as_ref().map(|limit| scope.limit(&limit.expr)).transpose()?;
        let mut declarations = Vec::new();
        for (index, declared) in clauses.variables.iter().enumerate() {
            declarations.push(scope.declare(index, declared)?);
        }
        let mut columns = Vec::new();
        for Named { name, value } in &clauses.columns {
            columns.push(ResultColumn { name: (*name).to_owned(), value: scope.lower(value)? });
        }
        let mut conditions = Vec::new();
        for Quoted { expr, text } in &clauses.conditions {
            conditions.push(Condition { expr: scope.lower(expr)?, text: (*text).to_owned() });
        }
        let sort_keys =
            clauses.order.iter().map(|item| scope.sort_key(&item.key, &columns)).collect::<Result<_>>()?;
        let order = clauses.order.iter().map(|item| item.direction).collect();
        let arrangement = Arrangement { order, distinct: clauses.distinct, limit };
        Ok(Self { source: source.clone(), columns, declarations, conditions, sort_keys, arrangement })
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

/// What the names in a statement's expressions can refer to.
struct Names<'a> {
    select: &'a Select,
    /// Those of the statement's variables so far that `$name` refers to.
    variables: Vec<BoundVariable>,
}

impl Names<'_> {
    fn lower(&self, expr: &syntax::Expr<'_>) -> Result<Expr> {
        let source = &self.select.statement;
        let lowering = Lowering { source, dialect: &self.select.dialect, variables: &self.variables };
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
        let mut source = self.lower(&declared.value)?;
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

    /// A key may be a column's name or number. Any other constant would sort nothing, and is refused.
    fn sort_key(&self, key: &Quoted<'_>, columns: &[ResultColumn]) -> Result<Expr> {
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
