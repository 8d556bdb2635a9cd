//! Parses a select statement into its clauses. The expressions in them are the XPath parser's.

use crate::Result;
use crate::query::core::Direction;
use crate::query::syntax::{Expr, Grammar, Parser};

/// A statement as it was written.
pub(super) struct Clauses<'a> {
    pub distinct: bool,
    pub columns: Vec<Named<'a>>,
    pub variables: Vec<Named<'a>>,
    /// The parts of `where` that `and` joins.
    pub conditions: Vec<Quoted<'a>>,
    pub group_keys: Vec<Quoted<'a>>,
    pub having: Option<Expr<'a>>,
    pub order: Vec<OrderItem<'a>>,
    pub limit: Option<Quoted<'a>>,
}

/// An expression with its text, which names a column or is quoted by `--relax`.
pub(super) struct Quoted<'a> {
    pub expr: Expr<'a>,
    pub text: &'a str,
}

/// `value as name`, or `name in value`.
pub(super) struct Named<'a> {
    pub name: &'a str,
    pub value: Expr<'a>,
}

pub(super) struct OrderItem<'a> {
    pub key: Quoted<'a>,
    pub direction: Direction,
}

/// With `allows_newer`, the expressions may be XPath 3.1.
pub(super) fn parse(source: &str, allows_newer: bool) -> Result<Clauses<'_>> {
    let parser = &mut Parser::new(source, Grammar::Statement);
    parser.allows_newer = allows_newer;
    parser.scanner.expect_keyword("select")?;
    let distinct = parser.scanner.keyword("distinct");
    let columns = separated_by_commas(parser, column)?;
    parser.scanner.expect_keyword("from")?;
    let variables = separated_by_commas(parser, variable)?;
    let conditions = if parser.scanner.keyword("where") { conditions(parser)? } else { Vec::new() };
    let mut group_keys = Vec::new();
    let mut having = None;
    if parser.scanner.keyword("group") {
        parser.scanner.expect_keyword("by")?;
        group_keys = separated_by_commas(parser, |parser| quoted(parser, Parser::expression))?;
        if parser.scanner.keyword("having") {
            having = Some(parser.expression()?);
        }
    }
    let order = if parser.scanner.keyword("order") {
        parser.scanner.expect_keyword("by")?;
        separated_by_commas(parser, order_item)?
    } else {
        Vec::new()
    };
    let limit =
        if parser.scanner.keyword("limit") { Some(quoted(parser, Parser::expression)?) } else { None };
    parser.scanner.symbol(";");
    if !parser.scanner.is_at_end() {
        return Err(parser.scanner.expected("an operator, the next clause or the end"));
    }
    Ok(Clauses { distinct, columns, variables, conditions, group_keys, having, order, limit })
}

fn separated_by_commas<'a, T>(
    parser: &mut Parser<'a>,
    item: fn(&mut Parser<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = vec![item(parser)?];
    while parser.scanner.symbol(",") {
        items.push(item(parser)?);
    }
    Ok(items)
}

fn quoted<'a>(parser: &mut Parser<'a>, parse: fn(&mut Parser<'a>) -> Result<Expr<'a>>) -> Result<Quoted<'a>> {
    let start = parser.scanner.position();
    let expr = parse(parser)?;
    Ok(Quoted { expr, text: parser.scanner.text_since(start) })
}

fn column<'a>(parser: &mut Parser<'a>) -> Result<Named<'a>> {
    // Otherwise a missing column would make `from` a path, and the error would come later.
    let start = parser.scanner.position();
    if parser.scanner.keyword("from") {
        parser.scanner.rewind(start);
        return Err(parser.scanner.expected("a column"));
    }
    let Quoted { expr: value, text } = quoted(parser, Parser::expression)?;
    if !parser.scanner.keyword("as") {
        return Ok(Named { name: text, value });
    }
    match parser.scanner.string()?.or_else(|| parser.scanner.word()) {
        Some(name) => Ok(Named { name, value }),
        None => Err(parser.scanner.expected("the column's name")),
    }
}

fn variable<'a>(parser: &mut Parser<'a>) -> Result<Named<'a>> {
    let Some(name) = parser.scanner.word() else {
        return Err(parser.scanner.expected("a variable's name"));
    };
    parser.scanner.expect_keyword("in")?;
    Ok(Named { name, value: parser.expression()? })
}

fn conditions<'a>(parser: &mut Parser<'a>) -> Result<Vec<Quoted<'a>>> {
    let start = parser.scanner.position();
    let mut conditions = vec![quoted(parser, Parser::condition)?];
    while parser.scanner.keyword("and") {
        conditions.push(quoted(parser, Parser::condition)?);
    }
    // `or` binds more loosely, so with it the whole clause is a single condition.
    if parser.scanner.keyword("or") {
        parser.scanner.rewind(start);
        return Ok(vec![quoted(parser, Parser::expression)?]);
    }
    Ok(conditions)
}

fn order_item<'a>(parser: &mut Parser<'a>) -> Result<OrderItem<'a>> {
    let key = quoted(parser, Parser::expression)?;
    let mut says = |short: &str, long: &str| parser.scanner.keyword(short) || parser.scanner.keyword(long);
    let is_descending = !says("asc", "ascending") && says("desc", "descending");
    let direction = if is_descending { Direction::Descending } else { Direction::Ascending };
    Ok(OrderItem { key, direction })
}
