//! Parses a select statement. Its expressions are the XPath parser's.

use super::Select;
use crate::node::{NameTest, to_number};
use crate::xpath::{Axis, Expr, Parser, Path, Start, Step, Test, lower};
use crate::{Error, Result};

const MOST_VARIABLES: usize = 16;

/// An expression, and how it was written.
#[derive(Clone)]
pub(super) struct Written {
    pub expr: Expr,
    pub text: String,
    pub at: usize,
}

pub(super) struct Statement {
    pub source: String,
    pub distinct: bool,
    pub columns: Vec<(String, Written)>,
    pub variables: Vec<(String, Written)>,
    /// Joined with `and`.
    pub conditions: Vec<Written>,
    /// Each with whether it is descending.
    pub order: Vec<(Written, bool)>,
    pub limit: Option<u64>,
}

struct Reader<'a> {
    parser: Parser<'a>,
    select: &'a Select,
}

impl<'a> Reader<'a> {
    fn written(&mut self, parse: impl FnOnce(&mut Parser<'a>) -> Result<Expr>) -> Result<Written> {
        let (source, _) = (&self.select.statement, self.parser.rest());
        let at = self.parser.at;
        let expr = lower(&parse(&mut self.parser)?, source, &self.select.variables, false)?;
        Ok(Written { expr, text: source[at..self.parser.at].trim().to_owned(), at })
    }

    fn expect(&mut self, keyword: &str) -> Result<()> {
        if self.parser.keyword(keyword) { Ok(()) } else { Err(self.parser.expected(&format!("`{keyword}`"))) }
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.parser.symbol(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn column(&mut self) -> Result<(String, Written)> {
        let at = self.parser.at;
        if self.parser.keyword("from") {
            self.parser.at = at;
            return Err(self.parser.expected("a column"));
        }
        let written = self.written(Parser::expression)?;
        if !self.parser.keyword("as") {
            return Ok((written.text.clone(), written));
        }
        let name = self.parser.literal()?.or_else(|| self.parser.word());
        Ok((name.ok_or_else(|| self.parser.expected("the column's name"))?.to_owned(), written))
    }

    fn variable(&mut self) -> Result<(String, Written)> {
        let name = self.parser.word().ok_or_else(|| self.parser.expected("a variable's name"))?;
        self.expect("in")?;
        let mut source = self.written(Parser::expression)?;
        // A collection whose name is no XML name is given in quotes.
        if let Expr::Text(name) = source.expr {
            source.expr = Expr::Path(Path {
                start: Start::Context,
                steps: vec![Step::new(Axis::Child, Test::Name(NameTest::Written(name)), source.at)],
            });
        }
        Ok((name.to_owned(), source))
    }

    /// The parts of a `where` clause that `and` joins, each with its own text for `--relax` to quote.
    fn conditions(&mut self) -> Result<Vec<Written>> {
        let (at, mut conditions) = (self.parser.at, vec![self.written(Parser::negation)?]);
        while self.parser.keyword("and") {
            conditions.push(self.written(Parser::negation)?);
        }
        if self.parser.keyword("or") {
            self.parser.at = at;
            return Ok(vec![self.written(Parser::expression)?]);
        }
        Ok(conditions)
    }

    fn order(&mut self) -> Result<(Written, bool)> {
        let key = self.written(Parser::expression)?;
        let mut says = |words: [&str; 2]| words.iter().any(|word| self.parser.keyword(word));
        Ok((key, !says(["asc", "ascending"]) && says(["desc", "descending"])))
    }

    fn limit(&mut self) -> Result<u64> {
        let limit = self.written(Parser::expression)?;
        let number = match &limit.expr {
            Expr::Number(number) => *number,
            Expr::Text(text) => to_number(text),
            _ => f64::NAN,
        };
        if number >= 0.0 && number.fract() == 0.0 {
            Ok(number as u64)
        } else {
            Err(self.parser.error(limit.at, "`limit` takes a whole number"))
        }
    }
}

impl Statement {
    pub fn parse(select: &Select) -> Result<Self> {
        let mut reader = Reader { parser: Parser::for_statement(&select.statement, &select.dialect), select };
        reader.expect("select")?;
        let distinct = reader.parser.keyword("distinct");
        let columns = reader.list(Reader::column)?;
        reader.expect("from")?;
        let variables = reader.list(Reader::variable)?;
        let conditions = if reader.parser.keyword("where") { reader.conditions()? } else { Vec::new() };
        let order = if reader.parser.keyword("order") {
            reader.expect("by").and_then(|()| reader.list(Reader::order))?
        } else {
            Vec::new()
        };
        let limit = reader.parser.keyword("limit").then(|| reader.limit()).transpose()?;
        reader.parser.symbol(";");
        if !reader.parser.rest().is_empty() {
            return Err(reader.parser.expected("an operator, the next clause or the end"));
        }
        let mut statement =
            Self { source: select.statement.clone(), distinct, columns, variables, conditions, order, limit };
        for (named, what) in [(&statement.columns, "column"), (&statement.variables, "variable")] {
            if let Some((index, _)) = named
                .iter()
                .enumerate()
                .find(|(index, (name, _))| named[..*index].iter().any(|(other, _)| other == name))
            {
                return Err(statement.error(
                    named[index].1.at,
                    format!("there is already a {what} named `{}`", named[index].0),
                ));
            }
        }
        // A key may be a column's name or number. Any other constant would sort nothing.
        for (key, _) in &mut statement.order {
            let named = |name: &str| statement.columns.iter().find(|(known, _)| known == name);
            let column = match &key.expr {
                Expr::Number(number) => (1..)
                    .zip(&statement.columns)
                    .find(|(place, _)| f64::from(*place) == *number)
                    .map(|(_, column)| column),
                Expr::Text(name) => named(name),
                _ if named(&key.text).is_none() => continue,
                _ => named(&key.text),
            };
            *key = column
                .ok_or_else(|| reader.parser.error(key.at, format!("there is no column {}", key.text)))?
                .1
                .clone();
        }
        match statement.variables.get(MOST_VARIABLES) {
            Some((_, extra)) => {
                Err(statement
                    .error(extra.at, format!("a statement can have at most {MOST_VARIABLES} variables")))
            }
            None => Ok(statement),
        }
    }

    pub fn error(&self, at: usize, message: impl Into<String>) -> Error {
        Error::query(message).pointing(&self.source, at)
    }
}
