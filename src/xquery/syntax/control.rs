//! Parses the expressions that choose what to evaluate: `if`, `some`, `every`, `switch`, `typeswitch` and `try`.

use super::parser::Parser;
use super::tree::{Catch, Expr, Kind, SwitchCase, TypeCase};
use crate::Result;

impl<'a> Parser<'a> {
    /// Parses an expression that has no comma outside brackets.
    pub fn single(&mut self) -> Result<Expr<'a>> {
        self.nested(|parser| {
            let at = parser.scanner.position();
            // No word is reserved, so what follows it tells a keyword from the name of an element.
            let mut ahead = parser.scanner;
            let kind = match ahead.word().unwrap_or("") {
                "for" | "let" if parser.is_at_binding_clause() => parser.flwor()?,
                word @ ("some" | "every") if ahead.is_at("$") => {
                    parser.scanner = ahead;
                    parser.quantified(word == "every")?
                }
                "if" if ahead.is_at("(") => parser.conditional()?,
                "switch" if ahead.is_at("(") => {
                    parser.xquery_only(at, "`switch`")?;
                    parser.switch()?
                }
                "typeswitch" if ahead.is_at("(") => {
                    parser.xquery_only(at, "`typeswitch`")?;
                    parser.typeswitch()?
                }
                "try" if ahead.is_at("{") => {
                    parser.xquery_only(at, "`try`")?;
                    parser.try_catch()?
                }
                _ => return parser.operation(),
            };
            Ok(kind.at(at))
        })
    }

    /// Parses `keyword (expression)`.
    fn keyword_and_operand(&mut self, keyword: &str) -> Result<Box<Expr<'a>>> {
        self.scanner.expect_keyword(keyword)?;
        self.scanner.expect_symbol("(")?;
        let operand = self.expression()?;
        self.scanner.expect_symbol(")")?;
        Ok(Box::new(operand))
    }

    /// Parses `keyword expression`.
    pub fn introduced_by(&mut self, keyword: &str) -> Result<Expr<'a>> {
        self.scanner.expect_keyword(keyword)?;
        self.single()
    }

    fn conditional(&mut self) -> Result<Kind<'a>> {
        let condition = self.keyword_and_operand("if")?;
        let then = Box::new(self.introduced_by("then")?);
        let otherwise = Box::new(self.introduced_by("else")?);
        Ok(Kind::If { condition, then, otherwise })
    }

    /// Parses what follows `some`, `every`, or a comma after one of their variables.
    fn quantified(&mut self, is_every: bool) -> Result<Kind<'a>> {
        let variable = Box::new(self.clause_variable()?);
        let source = Box::new(self.introduced_by("in")?);
        let condition = if self.scanner.symbol(",") {
            let at = self.scanner.position();
            self.nested(|parser| parser.quantified(is_every))?.at(at)
        } else {
            self.introduced_by("satisfies")?
        };
        Ok(Kind::Quantified { is_every, variable, source, condition: Box::new(condition) })
    }

    fn switch(&mut self) -> Result<Kind<'a>> {
        let operand = self.keyword_and_operand("switch")?;
        let mut cases = Vec::new();
        while cases.is_empty() || !self.is_at_default()? {
            let mut values = vec![self.introduced_by("case")?];
            while self.scanner.keyword("case") {
                values.push(self.single()?);
            }
            cases.push(SwitchCase { values, result: self.case_result()? });
        }
        self.scanner.expect_keyword("default")?;
        Ok(Kind::Switch { operand, cases, default: Box::new(self.case_result()?) })
    }

    fn typeswitch(&mut self) -> Result<Kind<'a>> {
        let operand = self.keyword_and_operand("typeswitch")?;
        let mut cases = Vec::new();
        while cases.is_empty() || !self.is_at_default()? {
            self.scanner.expect_keyword("case")?;
            let variable = self.optional_variable_name()?;
            if variable.is_some() {
                self.scanner.expect_keyword("as")?;
            }
            let types = self.separated("|", Self::sequence_type)?;
            cases.push(TypeCase { variable, types, result: self.case_result()? });
        }
        self.scanner.expect_keyword("default")?;
        let variable = self.optional_variable_name()?;
        let default = Box::new(TypeCase { variable, types: Vec::new(), result: self.case_result()? });
        Ok(Kind::Typeswitch { operand, cases, default })
    }

    /// Whether `default` comes next, rather than another `case`.
    fn is_at_default(&mut self) -> Result<bool> {
        let mut ahead = self.scanner;
        ahead.either("default", "case")
    }

    fn case_result(&mut self) -> Result<Expr<'a>> {
        if !self.scanner.keyword("return") {
            return Err(self.scanner.expected("`return` and the result of this case"));
        }
        self.single()
    }

    fn try_catch(&mut self) -> Result<Kind<'a>> {
        self.scanner.expect_keyword("try")?;
        let body = Box::new(self.enclosed()?);
        self.scanner.expect_keyword("catch")?;
        let mut catches = vec![self.catch()?];
        while self.scanner.keyword("catch") {
            catches.push(self.catch()?);
        }
        Ok(Kind::Try(body, catches))
    }

    fn catch(&mut self) -> Result<Catch<'a>> {
        let codes = self.separated("|", |parser| {
            parser.scanner.name_test().ok_or_else(|| parser.scanner.expected("the name of an error, or `*`"))
        })?;
        Ok(Catch { codes, result: self.enclosed()? })
    }
}
