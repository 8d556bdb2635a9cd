//! The parser's state, and the small pieces of grammar that its other files share.

use super::scanner::Scanner;
use super::tree::{Expr, Kind, ListOperator, Name, Variable};
use super::{error_at, syntax_error};
use crate::xquery::core::{Language, Position};
use crate::xquery::with_stack;
use crate::{Error, Result};

/// Every later stage recurses over the tree, so this bounds their stacks too.
pub(crate) const DEEPEST_NESTING: usize = 500;

pub(crate) fn too_deep(at: Position) -> Error {
    error_at(at, "XPDY0130", format!("the query is nested more than {DEEPEST_NESTING} levels deep"))
        .with_hint("each operator of a chain and each clause is a level; move a part into a function")
}

pub(super) struct Parser<'a> {
    pub scanner: Scanner<'a>,
    pub language: Language,
    /// How many expressions, tags and types enclose what is being read.
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, start: Position, language: Language) -> Self {
        Self { scanner: Scanner::new(source, start), language, depth: 0 }
    }

    /// Every rule that can contain itself is parsed through this.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= DEEPEST_NESTING {
            return Err(too_deep(self.scanner.position()));
        }
        self.depth += 1;
        let parsed = with_stack(|| parse(self));
        self.depth -= 1;
        parsed
    }

    /// Refuses a `construct` that XPath lacks, if XPath is being read.
    pub fn xquery_only(&self, at: Position, construct: &str) -> Result<()> {
        match self.language {
            Language::XQuery => Ok(()),
            Language::XPath => Err(syntax_error(at, format!("XPath has no {construct}"))
                .with_hint("this is XQuery, which `metid xquery` runs")),
        }
    }

    /// Parses one expression, or several with commas between them.
    pub fn expression(&mut self) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        let first = self.single()?;
        if !self.scanner.is_at(",") {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.scanner.symbol(",") {
            operands.push(self.single()?);
        }
        Ok(Kind::List(ListOperator::Comma, operands).at(at))
    }

    /// Parses `{ expression }`.
    pub fn enclosed(&mut self) -> Result<Expr<'a>> {
        self.scanner.expect_symbol("{")?;
        self.expression_until("}")
    }

    /// Parses an expression, which may be left out, and then the symbol `end`.
    pub fn expression_until(&mut self, end: &str) -> Result<Expr<'a>> {
        let at = self.scanner.position();
        if self.scanner.symbol(end) {
            return Ok(Kind::Empty.at(at));
        }
        let expr = self.expression()?;
        self.scanner.expect_symbol(end)?;
        Ok(expr)
    }

    /// Parses one item, or several with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.scanner.symbol(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses any number of items with commas between them, and then the symbol `end`.
    pub fn list_until<T>(&mut self, end: &str, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.scanner.symbol(end) {
            return Ok(Vec::new());
        }
        let items = self.separated(",", item)?;
        if self.scanner.symbol(end) {
            Ok(items)
        } else {
            Err(self.scanner.expected(&format!("`,` or `{end}`")))
        }
    }

    /// Parses what `parse` does if `keyword` comes next.
    pub fn after_keyword<T>(
        &mut self,
        keyword: &str,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.scanner.keyword(keyword) { parse(self).map(Some) } else { Ok(None) }
    }

    /// Parses `$name`.
    pub fn variable_name(&mut self) -> Result<Name<'a>> {
        self.scanner.expect_symbol("$")?;
        self.scanner.expect_name("a variable's name")
    }

    /// Parses `$name` if it comes next.
    pub fn optional_variable_name(&mut self) -> Result<Option<Name<'a>>> {
        if self.scanner.is_at("$") { self.variable_name().map(Some) } else { Ok(None) }
    }

    /// Parses `$name`, and `as type` if that follows.
    pub fn variable(&mut self) -> Result<Variable<'a>> {
        let name = self.variable_name()?;
        Ok(Variable { name, declared_type: self.after_keyword("as", Self::sequence_type)? })
    }

    /// The same for a variable of `for`, `let`, `some` or `every`, which has no type in XPath.
    pub fn clause_variable(&mut self) -> Result<Variable<'a>> {
        let variable = self.variable()?;
        if variable.declared_type.is_some() {
            self.xquery_only(variable.name.at, "types for variables")?;
        }
        Ok(variable)
    }
}
